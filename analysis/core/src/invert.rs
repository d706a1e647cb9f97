//! Running a function backwards: `length ?xs = suc n` holds only if `?xs` is a cons.

use crate::tree::Slots;
use crate::{
    Case, Definition, Elim, Env, Global, GlobalId, Guess, Info, Kind, Machine, MetaKind, Mismatch, Numeral, Param,
    Spine, Tree, Val, Value,
};

/// Bounds the inversions in one declaration, since `?n + 1 = suc (?n + 1)` would go on for ever.
const MOST_INVERSIONS: u32 = 2000;

/// A search for the clauses that may give a value with the head of `wanted`.
struct Search<'a> {
    wanted: Val<'a>,
    /// For each such clause, the first blocked argument on the way and the case that it would have to fall under.
    found: Vec<Option<(Val<'a>, GlobalId)>>,
}

impl<'a> Machine<'a> {
    /// Solves the metavariable that `blocked` waits for part of the way, if only one clause can give `rigid`.
    pub(crate) fn invert(&self, blocked: Val<'a>, rigid: Val<'a>) -> Result<bool, Mismatch<'a>> {
        let Value::Global(function, spine, _) = blocked else { return Ok(false) };
        let (Definition::Cases(tree) | Definition::Primitive(_, Some(tree))) = self.definition(function) else {
            return Ok(false);
        };
        if self.inversions.get() >= MOST_INVERSIONS || self.speculation.get().is_some() {
            return Ok(false);
        }
        let mut search = Search { wanted: rigid, found: Vec::new() };
        self.search(tree, &mut Slots::new(), spine, None, &mut search);
        let [Some((scrutinee, constructor)), others @ ..] = &search.found[..] else { return Ok(false) };
        if !others
            .iter()
            .all(|other| other.is_some_and(|(value, case)| case == *constructor && self.same(value, scrutinee)))
        {
            return Ok(false);
        }
        self.inversions.set(self.inversions.get() + 1);
        let constructor = self.global(*constructor);
        match self.whnf(scrutinee) {
            flexible @ Value::Meta(meta, _, spine, _) if meta.kind == MetaKind::Plain && self.is_pattern(flexible) => {
                let Some((found, wanted)) = self.imitate(meta, spine.len(), |_| Some(constructor)) else {
                    return Ok(false);
                };
                self.under(meta.refinements, || self.unify(found, wanted)).map(|()| true)
            }
            inner @ Value::Global(..) => self.invert(inner, self.construct(constructor, &[])),
            _ => Ok(false),
        }
    }

    fn search(
        &self,
        tree: &'a Tree,
        slots: &mut Slots<'a>,
        spine: Spine<'a>,
        first: Option<(Val<'a>, GlobalId)>,
        search: &mut Search<'a>,
    ) {
        let filled = slots.len();
        match tree {
            Tree::Intro(count, rest) => match spine.split_at_checked(*count as usize) {
                Some((arguments, later)) => {
                    slots.extend(arguments.iter().map(|elim| elim.argument().unwrap_or(self.unknown)));
                    self.search(rest, slots, later, first, search);
                }
                None => search.found.push(None),
            },
            Tree::Cosplit(branches) => match spine {
                [Elim::Project(field), later @ ..] => {
                    branches
                        .iter()
                        .filter(|(id, _)| *id == field.id)
                        .for_each(|(_, rest)| self.search(rest, slots, later, first, search));
                }
                _ => search.found.push(first),
            },
            Tree::Project(slot, field, rest) => {
                slots.push(self.project(slots[*slot as usize], self.global(*field)));
                self.search(rest, slots, spine, first, search);
            }
            Tree::Split(slot, branches, otherwise) => {
                let (scrutinee, block) = self.reduce(slots[*slot as usize]);
                let is_known = matches!(scrutinee, Value::Con(..) | Value::Lit(_));
                if !is_known && (block.is_final() || self.is_stuck_function(search.wanted)) {
                    // It may stay stuck here, and so be equal to a stuck function.
                    if self.is_stuck_function(search.wanted) {
                        search.found.push(None);
                    }
                    return;
                }
                for (case, rest) in branches {
                    match (case, self.fields_in(case, scrutinee)) {
                        (_, Some(fields)) => {
                            slots.extend(fields.iter().filter_map(Elim::argument));
                            self.search(rest, slots, spine, first, search);
                        }
                        _ if is_known => {}
                        (Case::Con(id, arity), None) => {
                            slots.extend((0..*arity).map(|_| self.unknown));
                            self.search(rest, slots, spine, first.or(Some((scrutinee, *id))), search);
                        }
                        (Case::Lit(_), None) => search.found.push(first),
                    }
                    slots.truncate(filled);
                }
                if !branches.iter().any(|(case, _)| self.fields_in(case, scrutinee).is_some()) {
                    // No one constructor leads here.
                    let known = search.found.len();
                    self.search(otherwise, slots, spine, first, search);
                    if first.is_none() && !is_known {
                        search.found[known..].fill(None);
                    }
                }
            }
            Tree::Leaf(bound, body) => {
                if self.may_have_head_of(self.eliminate(self.run_leaf(bound, body, slots), spine), search.wanted) {
                    search.found.push(first);
                }
            }
            Tree::Alternatives(trees) => trees.iter().for_each(|tree| self.search(tree, slots, spine, first, search)),
        }
        slots.truncate(filled);
    }

    /// Whether each clause gives a value with a fixed head, or for a customary guess all but one. Then `f ?x = f y`,
    /// with `f y` stuck, is taken to mean `?x = y`.
    pub(crate) fn is_invertible(&self, function: &'a Global<'a>) -> bool {
        let (Definition::Cases(tree) | Definition::Primitive(_, Some(tree))) = self.definition(function) else {
            return false;
        };
        let is_guess = self.guessing.get() == Guess::Customary;
        let argument = if is_guess {
            self.variable(self.param(Param::new("_", Info::EXPLICIT)), self.unknown).value()
        } else {
            self.unknown
        };
        let mut open = tree.bodies();
        open.retain(|(slots, body)| {
            let (result, block) =
                self.reduce(self.run(slots.iter().fold(Env::default(), |env, _| self.push(env, argument)), body));
            !block.is_final() || self.is_stuck_function(result)
        });
        open.dedup_by_key(|(_, body)| std::ptr::from_ref(body.kind()));
        open.len() <= usize::from(is_guess)
    }

    fn is_stuck_function(&self, value: Val<'a>) -> bool {
        let has_clauses = |global| !matches!(self.definition(global), Definition::Opaque);
        matches!(value, Value::Global(global, ..) if self.kind(global) == Kind::Function && has_clauses(global))
    }

    fn may_have_head_of(&self, result: Val<'a>, wanted: Val<'a>) -> bool {
        let (result, block) = self.reduce(result);
        match (result, wanted) {
            _ if !block.is_final() => true,
            (Value::Con(f, _), Value::Con(g, _)) | (Value::Global(f, ..), Value::Global(g, ..)) => f == g,
            (Value::Var(x, _), Value::Var(y, _)) => x == y,
            (Value::Lit(a), Value::Lit(b)) => a == b,
            (Value::Con(constructor, _), Value::Lit(literal)) | (Value::Lit(literal), Value::Con(constructor, _)) => {
                matches!(
                    self.kind(constructor),
                    Kind::Constructor { numeral: Some(Numeral::Zero | Numeral::Successor), .. }
                ) && self.literal_fields(constructor.id, literal).is_some()
            }
            (Value::Con(constructor, _), _) | (_, Value::Con(constructor, _)) => {
                self.eta_record_of(constructor).is_some()
            }
            (Value::Pi(..), Value::Pi(..)) | (Value::Sort(..), Value::Sort(..)) => true,
            (Value::Lam(..) | Value::Level(..), _) | (_, Value::Lam(..) | Value::Level(..)) => true,
            _ => matches!(block, crate::Block::Underapplied),
        }
    }
}
