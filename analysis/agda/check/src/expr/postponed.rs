//! Checks that wait for a type, and the last steps of a unit.

use crate::state::pending::{Postponed, Task};
use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{Block, MetaKind, Term, Val, Value};

use crate::expr::application::Ending;
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Frame;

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
            Task::Tactic(tactic, blockers) => {
                let is_ready = blockers.is_empty() || blockers.iter().any(|it| it.is_solved());
                if is_ready {
                    self.run_tactic(frame, node, tactic, meta);
                }
                return is_ready;
            }
            Task::Clauses(function, clauses) => (!self.must_wait(*function, clauses)).then(|| {
                self.check_clauses(*function, clauses);
                Term::unknown()
            }),
            Task::Guarded(value, origin) => {
                m.all_undecided().iter().all(|it| it.0 != origin).then(|| self.quote(frame, value))
            }
            Task::Check(_) | Task::Lambda(..) if is_blocked(meta.ty) => None,
            Task::Lambda(bindings, done, body) => Some(self.check_lambda(frame, node, (bindings, done), body, meta.ty)),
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
            if self.m.settle_ends()
                || self.check_fits()
                || self.settle_a_size()
                || self.force_sort()
                || self.force_small_sort()
                || (self.options.cumulativity && self.holes.is_empty() && self.m.choose_level())
            {
                continue;
            }
            let unsolved = self.m.unsolved_metas(0);
            if self.options.cubical
                && self.holes.is_empty()
                && self.problems.is_empty()
                && !unsolved.is_empty()
                && self.m.compare_solution_types()
            {
                continue;
            }
            let is_hole = |meta| self.holes.iter().any(|hole| hole.meta == meta);
            let singletons = unsolved
                .into_iter()
                .filter(|meta| !meta.is_solved() && !is_hole(*meta) && self.m.solve_singleton(meta));
            // A guess could put something in a goal that the user's answer need not have.
            let may_guess = self.holes.is_empty()
                && self.problems.is_empty()
                && self.unchecked.is_none()
                && self.m.doubt().is_none();
            if singletons.count() == 0 && !(may_guess && (self.choose_instance() || self.assume_record_type())) {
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
    pub fn settle_a_size(&mut self) -> bool {
        let first = std::mem::replace(&mut self.bounded_metas, self.m.meta_count());
        self.m.bound_size_metas(first);
        self.m.choose_size(self.holes.is_empty())
    }

    fn abandon_postponed(&mut self, Postponed { frame, node, meta, task, .. }: Postponed<'a>) {
        self.m.set_origin(meta.origin);
        self.leave_open();
        let checkpoint = self.checkpoint();
        match task {
            Task::Check(expr) => self.skim(frame, expr),
            Task::Lambda(bindings, done, body) => {
                let tolerant = std::mem::replace(&mut self.tolerant, true);
                self.check_lambda(frame, node, (bindings, done), body, self.m.unknown);
                self.tolerant = tolerant;
            }
            Task::Apply { operands, .. } => {
                drop(self.apply(frame, node, (Term::unknown(), self.m.unknown), operands, Ending::AsWritten))
            }
            Task::Clauses(function, clauses) => return self.check_clauses(*function, clauses),
            Task::Guarded(value, _) => return self.m.assign(meta, self.quote(frame, value)),
            // The search must end even where unification has found the argument.
            Task::Instance(_) if meta.is_solved() && self.holes.is_empty() => return self.frozen.push(meta),
            Task::Instance(_) | Task::Tactic(..) => return,
        }
        // It was gone through only for the sake of its holes.
        if self.holes.len() == checkpoint.holes {
            self.rollback(checkpoint);
        }
    }
}
