//! Checks that wait for a type, and the last steps of a unit.

use crate::clause::Function;
use lacuna_agda_scope::hir::{Clause, Expr, NodeId};
use lacuna_core::{Block, Guess, Meta, MetaKind, Term, Val, Value};

use crate::application::{Ending, Operand};
use crate::checker::{Checker, Purpose};
use crate::frame::Frame;

#[derive(Clone, Copy)]
pub(crate) enum Task<'a> {
    Check(&'a Expr),
    Apply {
        function: Val<'a>,
        ty: Val<'a>,
        operands: &'a [Operand<'a>],
    },
    Clauses(&'a Function<'a>, &'a [Clause]),
    /// With the number of searches that this one is nested in.
    Instance(u32),
}

/// `meta` stands for the result until the task is done.
#[derive(Clone, Copy)]
pub(crate) struct Postponed<'a> {
    pub frame: Frame<'a>,
    pub node: NodeId,
    pub meta: &'a Meta<'a>,
    pub task: Task<'a>,
    /// The machine's progress when it was last tried.
    pub tried_at: Option<usize>,
}

impl<'a> Checker<'a> {
    pub fn postpone(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>, task: Task<'a>) -> Term {
        self.at(frame, node, Purpose::Other);
        let meta = self.m.new_meta(frame.context, ty, MetaKind::Reserved);
        self.postponed.push(Postponed { frame, node, meta, task, tried_at: Some(self.m.progress()) });
        meta.term()
    }

    /// Does all the postponed work that can be done. True if that solved anything.
    pub fn settle(&mut self) -> bool {
        let start = self.m.progress();
        self.wake();
        while let Some(at) = self.postponed.iter().position(|it| it.tried_at != Some(self.m.progress()))
            && self.m.tick()
        {
            self.m.spend(self.postponed.len());
            let (m, item) = (self.m, self.postponed.remove(at));
            if !m.under(item.meta.refinements, || self.resume(item)) {
                self.postponed.insert(at.min(self.postponed.len()), Postponed { tried_at: Some(m.progress()), ..item });
            }
            self.wake();
        }
        self.m.progress() != start
    }

    /// False if it must wait longer.
    fn resume(&mut self, Postponed { frame, node, meta, task, .. }: Postponed<'a>) -> bool {
        let m = self.m;
        let is_blocked = |ty: Val<'a>| matches!(m.reduce(ty).1, Block::Meta(_));
        let term = match task {
            Task::Instance(depth) => return self.search_instance(frame, node, meta, depth),
            Task::Clauses(function, clauses) => (!self.must_wait(*function, clauses)).then(|| {
                self.check_clauses(*function, clauses);
                Term::unknown()
            }),
            Task::Check(_) if is_blocked(meta.ty) => None,
            Task::Check(expr) if matches!(self.m.whnf(meta.ty), Value::Pi(param, ..) if !param.info.is_explicit()) => {
                Some(self.check(frame, expr, meta.ty))
            }
            Task::Check(expr) => self.try_check(frame, expr, meta.ty),
            Task::Apply { ty, .. } if is_blocked(ty) => None,
            Task::Apply { function, ty, operands } => {
                Some(self.apply(frame, node, (self.quote(frame, function), ty), operands, Ending::Against(meta.ty)).0)
            }
        };
        term.map(|term| self.m.assign(meta, term)).is_some()
    }

    /// Solves what can be solved at all, and runs the checks that were left for last.
    pub fn finish(&mut self) {
        self.m.wake_all();
        while self.m.tick() {
            self.settle();
            if self.settle_a_size() || self.force_sort() {
                continue;
            }
            let unsolved = self.m.unsolved_metas(0);
            let is_hole = |meta| self.holes.iter().any(|hole| hole.meta == meta);
            let singletons = unsolved
                .into_iter()
                .filter(|meta| !meta.is_solved() && !is_hole(*meta) && self.m.solve_singleton(meta));
            // A guess could put something in a goal that the user's answer need not have.
            let may_guess = self.holes.is_empty()
                && self.problems.is_empty()
                && self.unchecked.is_none()
                && self.m.doubt().is_none();
            if singletons.count() == 0 && !(may_guess && self.guess()) {
                break;
            }
        }
        while !self.postponed.is_empty() {
            let (m, item) = (self.m, self.postponed.remove(0));
            m.under(item.meta.refinements, || self.abandon_postponed(item));
        }
        self.run_deferred();
        self.check_inferred_uses();
    }

    /// No choice of a size can cause an error, so it is no guess. A size that a hole may tell is left open.
    fn settle_a_size(&mut self) -> bool {
        let first = std::mem::replace(&mut self.bounded_metas, self.m.meta_count());
        self.m.bound_size_metas(first);
        self.m.choose_size(self.holes.is_empty())
    }

    /// Settles one stuck problem by a choice that fits, but need not be Agda's.
    pub fn guess(&mut self) -> bool {
        let m = self.m;
        if m.undecided() == 0 && self.postponed.is_empty() && m.unsolved_metas(0).is_empty() {
            return false;
        }
        let entries: Vec<_> = self
            .library
            .own
            .borrow()
            .entries
            .iter()
            .filter(|(_, entry)| !entry.is_guessed)
            .map(|(def, entry)| (*def, entry.signature.clone()))
            .collect();
        let open: Vec<_> =
            entries.into_iter().filter(|(_, it)| it.ty.is_transient() && m.has_metas(m.eval_closed(&it.ty))).collect();
        let has_guessed = m.guess(Guess::Customary)
            || self.guess_instance()
            || self.guess_record_type()
            || m.guess(Guess::Free)
            || m.guess(Guess::FreeAndHigh)
            || self.guess_sort();
        let mut own = self.library.own.borrow_mut();
        for (def, _) in open.iter().filter(|_| has_guessed) {
            own.entries.entry(*def).and_modify(|entry| std::sync::Arc::make_mut(entry).is_guessed = true);
        }
        has_guessed
    }

    fn abandon_postponed(&mut self, Postponed { frame, node, meta, task, .. }: Postponed<'a>) {
        self.m.set_origin(meta.origin);
        self.give_up(match task {
            _ if !self.holes.is_empty() => "part of it waits for a hole to be filled".into(),
            Task::Instance(_) => format!("no single instance of `{}` could be chosen", self.show(frame, node, meta.ty)),
            _ => "a type in it could not be determined".to_owned(),
        });
        match task {
            Task::Check(expr) => self.skim(frame, expr),
            Task::Apply { operands, .. } => {
                self.apply(frame, node, (Term::unknown(), self.m.unknown), operands, Ending::AsWritten);
            }
            Task::Clauses(function, clauses) => self.check_clauses(*function, clauses),
            Task::Instance(_) => {}
        }
    }
}
