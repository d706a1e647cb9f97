//! The search for a term, backwards from its type: a head is applied to new goals, until none is left.

use std::rc::Rc;

use lacuna_core::{Definition, Elim, Emptiness, Hiding, Meta, MetaKind, Split, Splitter, Term, Val, Value, Var};

use super::heads::{Callee, Head, Locals};
use super::lemmas::{HINT_COST, Role, Tool};
use super::shape::{Fit, Shape};
use super::write::{Argument, Arm, Proof};
use super::{FUEL, Search};
use crate::state::checker::Checkpoint;
use crate::state::frame::Frame;

/// What a lemma costs more where it fits only if something computes.
const LOOSE_COST: u32 = 2;
/// What a lambda that matches on its argument costs.
const MATCHING_COST: u32 = 1;
/// How often calls that are stuck on both sides are compared by their arguments, for one unification.
const DECOMPOSITIONS: usize = 4;

#[derive(Clone)]
pub(super) struct Goal<'a> {
    pub locals: Rc<Locals<'a>>,
    pub meta: &'a Meta<'a>,
    /// The type of another goal depends on its value. Otherwise any one solution is as good as the next.
    pub matters: bool,
    pub is_hidden: bool,
}

/// A goal, under the arguments that it takes.
#[derive(Clone)]
pub(super) struct Opened<'a> {
    pub locals: Rc<Locals<'a>>,
    pub vars: Vec<Var<'a>>,
    pub value: Val<'a>,
    pub target: Val<'a>,
}

/// What must be settled for a part of the search to have succeeded.
#[derive(Clone, Copy)]
pub(super) struct Part {
    first_meta: usize,
    undecided: usize,
    is_whole: bool,
}

pub(super) struct Application<'a> {
    pub proof: Proof<'a>,
    pub value: Val<'a>,
    pub ty: Val<'a>,
    /// Each argument that is still to be found, with its position.
    pub open: Vec<(usize, lacuna_core::Info, &'a Meta<'a>)>,
}

/// How far a head is applied.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    All,
    /// To no argument: a function is passed on as it is.
    Nothing,
    /// Until its type is a call of this definition.
    Until(u64),
}

pub(super) struct Mark<'a>(Checkpoint<'a>, usize);

impl<'a> Search<'_, 'a> {
    pub(super) fn mark(&self) -> Mark<'a> {
        Mark(self.checker.checkpoint(), self.choices.len())
    }

    pub(super) fn undo(&mut self, Mark(checkpoint, choices): Mark<'a>) {
        self.m.refuel(FUEL);
        self.checker.rollback(checkpoint);
        self.choices.truncate(choices);
    }

    /// Undoes what `work` did, unless it succeeds.
    pub(super) fn attempt(&mut self, work: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.attempts_left.is_multiple_of(32) && self.quest.clock.is_some_and(|clock| clock.is_over()) {
            self.attempts_left = 0;
        }
        let Some(left) = self.attempts_left.checked_sub(1) else { return false };
        self.attempts_left = left;
        self.m.refuel(FUEL);
        let mark = self.mark();
        let has_succeeded = work(self);
        if !has_succeeded {
            self.undo(mark);
        }
        has_succeeded
    }

    pub(super) fn part(&self, is_whole: bool) -> Part {
        Part { first_meta: self.m.meta_count(), undecided: self.m.undecided(), is_whole }
    }

    pub(super) fn is_settled(&mut self, part: Part) -> bool {
        let (m, problems) = (self.m, self.checker.problems.len());
        self.checker.settle();
        while m.unsolved_metas(part.first_meta).into_iter().any(|meta| m.solve_singleton(meta)) {}
        m.wake();
        !m.has_failures()
            && self.checker.problems.len() == problems
            && m.unsolved_metas(part.first_meta).is_empty()
            && m.undecided() <= part.undecided
            && m.doubt().is_none()
    }

    /// Unifies, and takes two stuck calls of one function to have equal arguments.
    pub(super) fn agree(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let (m, undecided) = (self.m, self.m.undecided());
        if m.unify(left, right).is_err() {
            return false;
        }
        m.wake();
        for _ in 0..DECOMPOSITIONS {
            let progress = m.progress();
            for (left, right, _) in if m.undecided() > undecided { m.equations() } else { Vec::new() } {
                let (left, right, snapshot) = (m.whnf(left), m.whnf(right), m.snapshot());
                if matches!((left, right), (Value::Global(f, ..), Value::Global(g, ..)) if f == g)
                    && m.compare(|rules| rules.equal_calls(left, right)).is_err()
                {
                    m.rollback(snapshot);
                }
            }
            m.wake();
            if m.progress() == progress {
                break;
            }
        }
        !m.has_failures() && m.doubt().is_none()
    }

    /// A variable has its type also once a pattern has refined it.
    pub(super) fn type_of_part(&self, value: Val<'a>) -> Option<Val<'a>> {
        if let Value::Var(var, []) = value { Some(var.ty) } else { self.m.type_of(value) }
    }

    /// Applies a head to metavariables, along its route.
    pub(super) fn apply(&mut self, frame: Frame<'a>, head: &Head<'a>, reach: Reach) -> Option<Application<'a>> {
        let (m, mut value, mut ty, mut open) = (self.m, head.value, head.ty, Vec::new());
        let (mut proof, mut position) = (None::<Proof<'a>>, 0);
        for field in std::iter::once(None).chain(head.route.iter().map(Some)) {
            if let Some(field) = field {
                (ty, value) = (m.field_type(field, value, ty)?, m.project(value, field));
            }
            let (start, mut arguments) = (ty, Vec::new());
            while let Value::Pi(param, domain, codomain) = m.whnf(ty)
                && (reach == Reach::All
                    || reach != Reach::Nothing && self.checker.folded_head(ty).map(Reach::Until) != Some(reach))
            {
                let (argument, proof) = match head.fixed_at(position) {
                    Some(fixed) if self.type_of_part(fixed).is_none_or(|found| self.agree(domain, found)) => {
                        (fixed, Proof::Value(fixed))
                    }
                    Some(_) => return None,
                    None if param.info.hiding == Hiding::Instance => {
                        let meta = self.checker.instance_meta(frame, self.hole.node, domain);
                        (m.meta_value(meta), Proof::Goal(meta))
                    }
                    None => {
                        let meta = m.new_meta(frame.context, domain, MetaKind::Plain);
                        open.push((position, param.info, meta));
                        (m.meta_value(meta), Proof::Goal(meta))
                    }
                };
                arguments.push(Argument { param, proof });
                (value, ty) = (m.apply(value, argument, param.info), m.instantiate(*codomain, argument));
                position += 1;
            }
            proof = Some(match (field, proof) {
                (Some(field), Some(record)) => Proof::Field(field, Box::new(record), start, arguments),
                _ => Proof::Call(head.callee.clone(), start, arguments),
            });
        }
        Some(Application { proof: proof?, value, ty, open })
    }

    /// The goals for the arguments that unification has not found, the one to be solved first last.
    fn new_goals(&self, goal: &Goal<'a>, locals: &Rc<Locals<'a>>, applied: &Application<'a>) -> Vec<Goal<'a>> {
        let (m, mut needed) = (self.m, Vec::new());
        let open: Vec<_> = applied.open.iter().filter(|it| !it.2.is_solved()).collect();
        if !open.is_empty() {
            open.iter().map(|it| it.2.ty).chain([applied.ty]).for_each(|ty| m.metas_in(ty, &mut needed));
        }
        let new_goal = |&&(_, info, meta): &&(usize, lacuna_core::Info, &'a Meta<'a>)| {
            let locals = match info.is_irrelevant() || info.erased {
                true => Rc::new(Locals { frame: locals.frame.inside(m, info), heads: locals.heads.clone() }),
                false => locals.clone(),
            };
            Goal { locals, meta, matters: goal.matters || needed.contains(&meta), is_hidden: !info.is_explicit() }
        };
        let mut goals: Vec<_> = open.iter().rev().map(new_goal).collect();
        let is_flexible = |goal: &Goal<'a>| matches!(m.whnf(goal.meta.ty), Value::Meta(..));
        goals.sort_by_key(|goal| (!goal.is_hidden, !needed.contains(&goal.meta), !is_flexible(goal)));
        goals
    }

    /// Solves the goals, the last first, with terms of this size in all. It leaves its solutions in place.
    pub(super) fn fill(&mut self, goals: &[Goal<'a>], budget: u32, part: Part) -> bool {
        let m = self.m;
        let Some((goal, rest)) = goals.split_last() else {
            return self.is_settled(part) && (!part.is_whole || self.keep_answers());
        };
        // Unification is left to find a hidden type or level.
        if goal.meta.is_solved() || goal.is_hidden && self.checker.is_type_or_level(m.meta_value(goal.meta)) {
            return self.fill(rest, budget, part);
        }
        let pending = rest.iter().filter(|it| !it.matters && !it.is_hidden && !it.meta.is_solved()).count() as u32;
        let Some(own @ 1..) = budget.checked_sub(pending) else { return false };
        if goal.matters || goal.meta == self.hole.meta || m.has_metas(goal.meta.ty) {
            return self
                .expand(goal, own, &mut |search, new, cost| search.fill(&[rest, new].concat(), budget - cost, part));
        }
        let mark = self.mark();
        let is_filled = self.cheapest(goal, own).is_some_and(|cost| self.fill(rest, budget - cost, part));
        if !is_filled {
            self.undo(mark);
        }
        is_filled
    }

    /// Solves a goal that shares nothing with the others, and so is never taken up again. Returns the cost.
    fn cheapest(&mut self, goal: &Goal<'a>, most: u32) -> Option<u32> {
        let key = self.is_root(&goal.locals).then(|| self.stable_node(goal.meta.ty)).flatten();
        let (failed, part) = (key.and_then(|key| self.failures.get(&key).copied()).unwrap_or(0), self.part(false));
        let found = (failed + 1..=most)
            .find(|&budget| self.expand(goal, budget, &mut |search, new, cost| search.fill(new, budget - cost, part)));
        self.failures.extend(key.map(|key| (key, found.map_or(most.max(failed), |cost| cost - 1))));
        found
    }

    pub(super) fn open(&self, goal: &Goal<'a>) -> Opened<'a> {
        if let Some(opened) = self.root.as_ref().filter(|_| goal.meta == self.hole.meta) {
            return opened.clone();
        }
        let (m, mut frame, mut vars) = (self.m, goal.locals.frame, Vec::new());
        let (mut value, mut target) = (m.meta_value(goal.meta), goal.meta.ty);
        while let Value::Pi(param, domain, codomain) = m.whnf(target) {
            let var;
            (var, target) = m.open(param, domain, *codomain);
            (frame, value) = (self.checker.with_variable(frame, var), m.eliminate(value, &[var.elim()]));
            vars.push(var);
        }
        let locals = if vars.is_empty() { goal.locals.clone() } else { self.extended(&goal.locals, frame, &vars) };
        Opened { locals, vars, value, target }
    }

    /// Records how a goal is solved. Where its value does not matter, none is worked out.
    pub(super) fn choose(&mut self, goal: &Goal<'a>, vars: &[Var<'a>], proof: Proof<'a>) {
        if !goal.meta.is_solved() {
            self.m.assign(goal.meta, Term::unknown());
        }
        let proof = if vars.is_empty() { proof } else { Proof::Lambda(vars.to_vec(), Box::new(proof)) };
        self.choices.push((goal.meta.id, Rc::new(proof)));
    }

    /// Tries each way to begin a term for the goal, until `then` succeeds with its new goals and its cost.
    pub(super) fn expand(&mut self, goal: &Goal<'a>, budget: u32, then: Then<'_, 'a>) -> bool {
        let (m, is_root) = (self.m, goal.meta == self.hole.meta);
        if self.attempts_left == 0 && !is_root {
            return false;
        }
        if matches!(m.whnf(goal.meta.ty), Value::Pi(..)) && self.without_lambda(goal, budget, then) {
            return true;
        }
        if is_root && !self.quest.may_open {
            return false;
        }
        let opened = self.open(goal);
        let is_alone = !goal.matters && !m.has_metas(goal.meta.ty);
        if is_alone && self.refute(goal, &opened, then) {
            return true;
        }
        let heads = self.heads_for(goal, &opened, budget);
        heads.iter().any(|(head, cost)| self.try_head(goal, &opened, head, (*cost, Reach::All), then))
            || is_alone && self.is_root(&opened.locals) && self.by_rewriting(goal, &opened, budget, then)
            || is_alone && budget > MATCHING_COST && self.by_cases(goal, &opened, budget, then)
    }

    /// For a function: a variable as it is, or a lemma whose type ends in the definition that the goal's is a call of.
    fn without_lambda(&mut self, goal: &Goal<'a>, budget: u32, then: Then<'_, 'a>) -> bool {
        let (m, target) = (self.m, goal.meta.ty);
        let closed = Opened { locals: goal.locals.clone(), vars: Vec::new(), value: m.meta_value(goal.meta), target };
        let is_function = |head: &&Rc<Head<'a>>| {
            let is_allowed =
                matches!(head.callee, Callee::Variable(var) if goal.locals.frame.mode.forbids(m, var).is_none());
            is_allowed && head.route.is_empty() && matches!(m.whnf(head.ty), Value::Pi(..))
        };
        let mut heads: Vec<_> =
            goal.locals.heads.iter().filter(is_function).map(|it| (it.clone(), Reach::Nothing)).collect();
        if let Some(folded) = self.checker.folded_head(target) {
            let lemmas = self.quest.lemmas.all.iter().enumerate();
            let fitting = lemmas.filter(|(_, it)| it.folded == Some(folded) && it.cost <= budget);
            heads.extend(fitting.filter_map(|(number, _)| Some((self.lemma_head(number)?, Reach::Until(folded)))));
        }
        heads.iter().any(|(head, reach)| self.try_head(goal, &closed, head, (head.cost, *reach), then))
    }

    fn try_head(
        &mut self,
        goal: &Goal<'a>,
        opened: &Opened<'a>,
        head: &Head<'a>,
        (cost, reach): (u32, Reach),
        then: Then<'_, 'a>,
    ) -> bool {
        self.attempt(|search| {
            let Some(applied) = search.apply(opened.locals.frame, head, reach) else { return false };
            if !search.agree(applied.ty, opened.target) || goal.matters && !search.agree(opened.value, applied.value) {
                return false;
            }
            let new = search.new_goals(goal, &opened.locals, &applied);
            search.choose(goal, &opened.vars, applied.proof);
            then(search, &new, cost)
        })
    }

    /// The heads that may prove the goal, each with its cost, the cheapest first.
    fn heads_for(&mut self, goal: &Goal<'a>, opened: &Opened<'a>, budget: u32) -> Vec<(Rc<Head<'a>>, u32)> {
        let (m, wanted, frame) = (self.m, self.m.whnf(opened.target), opened.locals.frame);
        let shape = self.checker.shape(wanted, &[]);
        let price = |own: &Shape, cost: u32, loose_cost: u32| match own.fit(&shape) {
            Fit::Never => None,
            fit => Some(cost + if fit == Fit::Loose { loose_cost } else { 0 }).filter(|cost| *cost <= budget),
        };
        let is_allowed = |head: &&Rc<Head<'a>>| match head.callee {
            Callee::Variable(var) => frame.mode.forbids(m, var).is_none(),
            _ => shape != Shape::Any,
        };
        let local = |head: &Rc<Head<'a>>| Some((head.clone(), price(&head.shape, head.cost, 0)?));
        let mut heads: Vec<_> = opened.locals.heads.iter().filter(is_allowed).filter_map(local).collect();
        if let Value::Global(ty, ..) = wanted {
            let constructors = match m.definition(ty) {
                Definition::Data { constructors } => &constructors[..],
                Definition::Record(record) if !record.coinductive => std::slice::from_ref(&record.constructor),
                _ => &[],
            };
            let constructors = constructors.iter().map(|id| m.global(*id)).filter_map(|constructor| {
                let (value, (ty, _)) = (m.construct(constructor, &[]), m.constructor_type(constructor, wanted)?);
                Some((Rc::new(Head::new(Callee::Constructor(constructor), value, ty, 1)), 1))
            });
            // `refl` reads better than a hypothesis that happens to fit.
            let at = if self.checker.equation(wanted).is_some() { 0 } else { heads.len() };
            heads.splice(at..at, constructors);
        }
        if shape == Shape::Any || goal.is_hidden {
            return heads;
        }
        let is_rewritten = self.is_root(&opened.locals) && !goal.matters && !m.has_metas(wanted);
        let may_be_absurd = !goal.matters && (shape.size() > 1 || !self.is_empty(frame, wanted));
        for (number, lemma) in self.quest.lemmas.all.iter().enumerate().filter(|(_, it)| it.cost <= budget) {
            let is_wanted = match lemma.role {
                _ if lemma.cost == HINT_COST => true,
                Role::Tool(Tool::Symmetry | Tool::Transitivity) => !is_rewritten,
                Role::Tool(_) | Role::Shapeless => false,
                Role::Absurdity => may_be_absurd,
                Role::Plain | Role::Equation => !goal.matters || lemma.is_near,
            };
            if is_wanted && let Some(cost) = price(&lemma.shape, lemma.cost, LOOSE_COST) {
                heads.extend(self.lemma_head(number).map(|head| (head, cost)));
            }
        }
        heads.sort_by_key(|(head, cost)| (*cost, matches!(head.callee, Callee::Named(_)) && !self.is_hinted(head)));
        heads
    }

    fn is_hinted(&self, head: &Head<'a>) -> bool {
        !head.fixed.is_empty()
            || matches!(&head.callee, Callee::Named(name) if self.quest.lemmas.hints.iter().any(|it| it == name))
    }

    /// Whether no constructor at all fits the type.
    fn is_empty(&self, frame: Frame<'a>, ty: Val<'a>) -> bool {
        let var = self.m.fresh(ty);
        !self.m.has_metas(ty)
            && matches!(Splitter::new(self.m, self.m.extend(frame.context, var)).emptiness(var), Emptiness::Empty)
    }

    /// `λ ()`.
    fn refute(&mut self, goal: &Goal<'a>, opened: &Opened<'a>, then: Then<'_, 'a>) -> bool {
        let splitter = Splitter::new(self.m, opened.locals.frame.context);
        let is_absurd = |var: &Var<'a>| var.info().is_explicit() && matches!(splitter.emptiness(var), Emptiness::Empty);
        opened.vars.iter().position(is_absurd).is_some_and(|at| {
            self.attempt(|search| {
                search.choose(goal, &opened.vars[..at], Proof::Absurd);
                then(search, &[], 1)
            })
        })
    }

    /// A lambda that matches on one of its arguments.
    fn by_cases(&mut self, goal: &Goal<'a>, opened: &Opened<'a>, budget: u32, then: Then<'_, 'a>) -> bool {
        let (m, frame) = (self.m, opened.locals.frame);
        let splitter = Splitter::new(m, frame.context);
        opened.vars.iter().filter(|var| var.info().is_explicit() && !var.info().is_irrelevant()).any(|var| {
            let constructors = splitter.constructors(var).unwrap_or_default();
            let is_data = constructors.first().is_some_and(|it| m.eta_record_of(it).is_none());
            is_data
                && self.attempt(|search| {
                    let (mut arms, mut cost) = (Vec::new(), MATCHING_COST);
                    let is_covered = constructors.iter().all(|constructor| {
                        let mut branch = splitter.clone();
                        m.locally(|| match (branch.split(var, constructor), branch.context()) {
                            (Split::Impossible(..), _) => true,
                            (Split::Possible, Some(context)) => {
                                let meta = m.new_meta(context, opened.target, MetaKind::Plain);
                                let locals = search.locals(Frame { context, ..frame });
                                arms.push(Arm { refinements: m.refinements(), body: meta });
                                let inner = Goal { locals, meta, matters: false, is_hidden: false };
                                search.cheapest(&inner, budget - cost).inspect(|spent| cost += spent).is_some()
                            }
                            _ => false,
                        })
                    });
                    search.choose(goal, &[], Proof::Cases(opened.vars.clone(), arms));
                    is_covered && then(search, &[], cost)
                })
        })
    }
}

/// What remains to be done once a goal is traded for others, at a cost.
pub(super) type Then<'t, 'a> = &'t mut dyn for<'x> FnMut(&mut Search<'x, 'a>, &[Goal<'a>], u32) -> bool;

pub(super) fn visible<'a>(elim: &Elim<'a>) -> Option<Val<'a>> {
    if let Elim::Apply(argument, info) = elim { info.is_explicit().then_some(argument) } else { None }
}
