//! What follows from the context at once: the induction hypotheses and the assumptions, applied to variables.

use std::rc::Rc;

use lacuna_core::{Val, Value, Var};

use super::heads::{Callee, Head, Locals};
use super::lemmas::{HINT_COST, Lemma, Role};
use super::terms::{Application, Reach, visible};
use super::write::Proof;
use super::{FUEL, Search};

/// How many facts one head may give.
const MOST_INSTANCES: usize = 8;
/// How many arguments are tried for it, since most may not fit.
const MOST_TRIES: u32 = 200;

pub(super) struct Fact<'a> {
    pub proof: Rc<Proof<'a>>,
    pub ty: Val<'a>,
    /// For a recursive call, how many arguments it keeps before the one that gets smaller.
    pub kept: Option<usize>,
}

/// The arguments that were given, each with its place among the open ones.
type Instance<'a> = Vec<(usize, Val<'a>)>;

impl<'a> Search<'_, 'a> {
    /// Its metavariables stay solved for the rest of the search. Only a head that `is_wanted` is applied.
    pub(super) fn facts(&mut self, locals: &Locals<'a>, is_wanted: impl Fn(&Self, &Head<'a>) -> bool) -> Vec<Fact<'a>> {
        let hints = self.quest.lemmas.all.iter().enumerate().filter(|(_, lemma)| lemma.cost == HINT_COST);
        let mut heads = locals.heads.clone();
        heads.extend(hints.filter_map(|(number, _)| self.lemma_head(number)));
        heads.retain(|head| is_wanted(self, head));
        let is_plain = |head: &&Rc<Head<'a>>| head.route.is_empty();
        let variable = |head: &Rc<Head<'a>>| if let Callee::Variable(var) = head.callee { Some(var) } else { None };
        let mut variables: Vec<_> = locals.heads.iter().rev().filter(is_plain).filter_map(variable).collect();
        variables.sort_by_key(|var| self.checker.module_frame.context.vars.contains(var));
        let mut facts = Vec::new();
        for head in heads {
            let (mark, mut instances, mut tries) = (self.mark(), Vec::new(), MOST_TRIES);
            if let Some(applied) = self.apply(locals.frame, &head, Reach::All) {
                self.instances(&head, &applied, &variables, &mut Vec::new(), &mut instances, &mut tries);
            }
            self.undo(mark);
            for instance in instances {
                let (mark, part) = (self.mark(), self.part(false));
                let applied = self.apply(locals.frame, &head, Reach::All);
                match applied.filter(|it| instance.iter().all(|(at, value)| self.pass(it, *at, value))) {
                    Some(Application { proof, ty, .. }) if self.is_settled(part) => {
                        facts.push(Fact { proof: Rc::new(proof), ty, kept: head.fixed.len().checked_sub(1) })
                    }
                    _ => self.undo(mark),
                }
            }
        }
        facts
    }

    /// With what the injectivity lemmas in scope make of the hypotheses: `m ≡ n` of `suc m ≡ suc n`.
    pub(super) fn with_injectivity(&mut self, locals: &Locals<'a>) -> Rc<Locals<'a>> {
        let (m, mut heads) = (self.m, locals.heads.clone());
        let outer = |search: &Self, ty: Val<'a>| match search.checker.equation(ty)?.sides.map(|side| m.whnf(side)) {
            [left @ Value::Con(f, _), Value::Con(g, _)] if f == g => Some(left),
            _ => None,
        };
        let lemmas = self.quest.lemmas.all.iter().enumerate();
        let is_injectivity = |it: &Lemma| it.role == Role::Equation && it.arity == 1 && it.shape.size() == 1;
        let lemmas: Vec<_> = lemmas.filter(|it| is_injectivity(it.1)).map(|it| it.0).collect();
        let mut next = 0;
        while let Some(known) = heads.get(next).filter(|_| heads.len() < locals.heads.len() + MOST_INSTANCES).cloned() {
            next += 1;
            let Some(Value::Con(_, fields)) = outer(self, known.ty).filter(|_| known.route.is_empty()) else {
                continue;
            };
            let mut parts: Vec<_> = fields.iter().filter_map(visible).collect();
            for &number in &lemmas {
                m.refuel(FUEL);
                let (mark, part) = (self.mark(), self.part(false));
                let applied = self.lemma_head(number).and_then(|head| self.apply(locals.frame, &head, Reach::All));
                let derived = applied.and_then(|applied| {
                    let at = applied.open.iter().position(|it| it.1.is_explicit())?;
                    self.pass(&applied, at, known.value).then_some(())?;
                    self.choices.push((
                        applied.open[at].2.id,
                        Rc::new(Proof::Call(known.callee.clone(), known.ty, Vec::new())),
                    ));
                    let [left, _] = self.checker.equation(applied.ty)?.sides;
                    let place = parts.iter().position(|part| m.same(part, left)).filter(|_| self.is_settled(part))?;
                    parts.remove(place);
                    Some(Head::new(Callee::Derived(Rc::new(applied.proof)), applied.value, applied.ty, 1))
                });
                match derived {
                    Some(head) => self.add_routes(head, &mut heads),
                    None => self.undo(mark),
                }
            }
        }
        Rc::new(Locals { frame: locals.frame, heads })
    }

    fn pass(&self, applied: &Application<'a>, at: usize, value: Val<'a>) -> bool {
        let (m, meta) = (self.m, applied.open[at].2);
        self.type_of_part(value).is_none_or(|ty| self.agree(meta.ty, ty)) && self.agree(m.meta_value(meta), value)
    }

    /// Fills the open arguments from the right, since the type of a later one often tells the earlier ones.
    fn instances(
        &mut self,
        head: &Head<'a>,
        applied: &Application<'a>,
        variables: &[Var<'a>],
        given: &mut Instance<'a>,
        found: &mut Vec<Instance<'a>>,
        tries: &mut u32,
    ) {
        let next = |is_visible: bool| {
            applied.open.iter().rposition(|(_, info, meta)| info.is_explicit() == is_visible && !meta.is_solved())
        };
        let Some(at) = next(true).or(next(false).filter(|_| !head.fixed.is_empty())) else {
            return found.push(given.clone());
        };
        // A recursive call takes a part of the clause's own pattern, or all of it, wherever that fits.
        let (mut own, mut matching) = (Vec::new(), Vec::new());
        if let Some(pattern) = self.own_patterns().get(applied.open[at].0).filter(|_| !head.fixed.is_empty()) {
            self.checker.smaller_parts(pattern, false, &mut own);
            own.retain(|part| self.checker.data_type_of(part) == self.checker.data_type_of(pattern));
            // The part that stands where the smaller argument stood in its own pattern comes first.
            let place = head.fixed.last().and_then(|(at, part)| {
                let mut parts = Vec::new();
                self.checker.smaller_parts(self.own_patterns().get(*at)?, false, &mut parts);
                parts.retain(|it| self.checker.data_type_of(it) == self.checker.data_type_of(part));
                parts.iter().position(|it| std::ptr::eq(*it, *part))
            });
            matching.extend(place.and_then(|place| own.get(place)));
            own.push(pattern);
        }
        let before = found.len();
        for candidates in [matching, own, variables.iter().map(|var| var.value()).collect()] {
            for value in if found.len() == before { candidates } else { Vec::new() } {
                if found.len() >= MOST_INSTANCES || *tries == 0 {
                    return;
                }
                *tries -= 1;
                let mark = self.mark();
                if self.pass(applied, at, value) {
                    given.push((at, value));
                    self.instances(head, applied, variables, given, found, tries);
                    given.pop();
                }
                self.undo(mark);
            }
        }
    }
}
