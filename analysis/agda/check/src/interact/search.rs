//! A short search for a term: variables, constructors and lemmas, applied to what the search finds in turn.

use std::time::{Duration, Instant};

use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::{DefKind, Meaning};
use lacuna_core::{Definition, Elim, GlobalId, Kind, Meta, Term, Val, Value};

use super::{Session, Snippet};
use crate::report::verdict::PRINTING_FUEL;
use crate::signature::entry::Shape;
use crate::state::checker::{Checker, Hole};
use crate::state::frame::Frame;

/// The most names in a term that is found.
const LARGEST_TERM: u32 = 6;
/// Using a lemma counts as this many names, so that a proof from the context comes first.
const LEMMA_COST: u32 = 2;

#[derive(Clone, Copy)]
struct Head<'a> {
    value: Val<'a>,
    ty: Val<'a>,
    cost: u32,
}

struct Search<'c, 'a> {
    checker: &'c mut Checker<'a>,
    hole: &'c Hole<'a>,
    /// Each with the head of what it proves.
    lemmas: Vec<(GlobalId, Head<'a>)>,
    /// The metavariables from this number on are the search's own.
    first_meta: usize,
    undecided: usize,
    attempts_left: u32,
    deadline: Option<Instant>,
}

type Goal<'a> = (Frame<'a>, &'a Meta<'a>);

impl<'a> Search<'_, 'a> {
    /// The hole's value, if all of it is known and can be written here.
    fn answer(&mut self) -> Option<Snippet> {
        let (checker, m) = (&mut *self.checker, self.hole.meta);
        checker.settle();
        let is_complete = !checker.m.has_failures()
            && checker.m.unsolved_metas(self.first_meta).is_empty()
            && checker.m.undecided() <= self.undecided
            && checker.m.doubt().is_none();
        let mut printer = is_complete.then(|| checker.printer(self.hole.frame, self.hole.node))?;
        let shown = printer.shown(checker.m.meta_value(m));
        printer.is_faithful.then(|| shown.into())
    }

    fn is_over(&self) -> bool {
        self.attempts_left == 0 || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    /// Solves the goals, the last first, with terms of this size in all.
    fn solve(&mut self, goals: &[Goal<'a>], size: u32) -> Option<Snippet> {
        let Some((&(mut frame, meta), rest)) = goals.split_last() else { return self.answer() };
        if meta.is_solved() {
            return self.solve(rest, size);
        }
        let m = self.checker.m;
        let (mut goal, mut wanted) = (m.meta_value(meta), m.whnf(meta.ty));
        while let Value::Pi(param, domain, codomain) = wanted {
            let (var, codomain) = m.open(param, domain, *codomain);
            (frame, goal, wanted) =
                (self.checker.with_variable(frame, var), m.eliminate(goal, &[var.elim()]), m.whnf(codomain));
        }
        self.heads(frame, wanted).into_iter().filter(|head| head.cost <= size).find_map(|head| {
            if self.is_over() {
                return None;
            }
            self.attempts_left -= 1;
            m.refuel(PRINTING_FUEL / 20);
            let checkpoint = self.checker.checkpoint();
            let found = self
                .apply(frame, head, goal, wanted)
                .and_then(|new| self.solve(&[rest, &new].concat(), size - head.cost));
            self.checker.rollback(checkpoint);
            found
        })
    }

    /// Makes the goal an application of `head`, and returns the goals for its visible arguments.
    fn apply(
        &mut self,
        frame: Frame<'a>,
        Head { mut value, mut ty, .. }: Head<'a>,
        goal: Val<'a>,
        wanted: Val<'a>,
    ) -> Option<Vec<Goal<'a>>> {
        let (m, mut new) = (self.checker.m, Vec::new());
        while let Value::Pi(param, domain, codomain) = m.whnf(ty) {
            let meta = match param.info.hiding {
                lacuna_core::Hiding::Instance => self.checker.instance_meta(frame, self.hole.node, domain),
                _ => self.checker.meta(frame, self.hole.node, domain),
            };
            new.extend(param.info.is_explicit().then_some((frame, meta)));
            (value, ty) =
                (m.apply(value, m.meta_value(meta), param.info), m.instantiate(*codomain, m.meta_value(meta)));
        }
        m.unify(ty, wanted).and_then(|_| m.unify(goal, value)).ok()?;
        m.wake();
        (!m.has_failures()).then_some(new)
    }

    fn heads(&self, frame: Frame<'a>, wanted: Val<'a>) -> Vec<Head<'a>> {
        let (m, mut heads) = (self.checker.m, Vec::new());
        for var in frame.context.vars.iter().rev().filter(|var| !var.info().is_irrelevant() && !var.info().erased) {
            heads.push(Head { value: var.value(), ty: var.ty, cost: 1 });
            let fields = m.eta_fields(var.value()).into_iter().flat_map(|(_, fields)| fields);
            let relevant = fields.filter_map(|field| {
                if let Elim::Apply(value, info) = field { (!info.is_irrelevant()).then_some(value) } else { None }
            });
            heads.extend(relevant.filter_map(|value| Some(Head { value, ty: m.type_of(value)?, cost: 1 })));
        }
        let Value::Global(target, ..) = wanted else { return heads };
        let constructors = match m.definition(target) {
            Definition::Data { constructors } => constructors.clone(),
            Definition::Record(record) if !record.coinductive => vec![record.constructor],
            _ => Vec::new(),
        };
        let constructor = |id: GlobalId| {
            Some(Head {
                value: m.eval_closed(&Term::con(id)),
                ty: m.constructor_type(m.global(id), wanted)?.0,
                cost: 1,
            })
        };
        heads.extend(constructors.into_iter().filter_map(constructor));
        heads.extend(self.lemmas.iter().filter(|(proves, _)| *proves == target.id).map(|(_, head)| *head));
        heads
    }

    /// The functions in scope. Those of the hole's own unit are left out, since calling them might not terminate.
    fn gather_lemmas(&mut self) {
        let (checker, m) = (&*self.checker, self.checker.m);
        for (_, meaning) in checker.printer(self.hole.frame, self.hole.node).scope.names() {
            let Meaning::Global(kind, names) = meaning else { continue };
            let is_foreign = names.iter().all(|name| name.def.unit != checker.library.unit);
            let Some(reference) = names
                .first()
                .filter(|_| is_foreign && !matches!(kind, DefKind::Variable(_)) && !self.is_over())
                .and_then(|name| checker.reference(self.hole.frame, name))
            else {
                continue;
            };
            let entry = &reference.resolved.entry;
            m.refuel(PRINTING_FUEL);
            if let (Kind::Function | Kind::Projection { .. }, Shape::Plain, Value::Global(proves, ..)) =
                (entry.signature.kind, &entry.shape, m.final_codomain(reference.ty).0)
                && !entry.info.is_irrelevant()
                && !entry.info.erased
            {
                self.lemmas.push((
                    proves.id,
                    Head { value: checker.reference_value(&reference), ty: reference.ty, cost: LEMMA_COST },
                ));
            }
        }
    }
}

impl Session<'_, '_> {
    /// What unification has found for the hole, or else a search. Without `patience` that tries only the context and
    /// constructors, a few hundred times.
    pub fn solve(&mut self, hole: NodeId, patience: Option<Duration>) -> Option<Snippet> {
        self.at_hole(hole, |checker, hole| {
            let (first_meta, undecided) = (checker.m.meta_count(), checker.m.undecided());
            let deadline = patience.map(|patience| Instant::now() + patience);
            let attempts_left = if patience.is_some() { u32::MAX } else { 300 };
            let mut search =
                Search { checker, hole, lemmas: Vec::new(), first_meta, undecided, attempts_left, deadline };
            if hole.meta.is_solved() {
                return search.answer();
            }
            if patience.is_some() {
                search.gather_lemmas();
            }
            (1..=LARGEST_TERM).find_map(|size| search.solve(&[(hole.frame, hole.meta)], size))
        })?
    }
}
