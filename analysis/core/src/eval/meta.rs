//! The store of metavariables. Evaluation reads their solutions, and only a unifier or a front end writes them.

use std::cell::Cell;

use super::value::Memo;
use super::{Context, Env, Global, Machine, Refinements, Val, Value};
use crate::syntax::{Definition, Subst, Term, TermKind};

/// The front end's number for the place that asked for a constraint or a metavariable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Origin(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetaKind {
    Plain,
    /// Solved as a whole or not at all, so never split into the fields of a record.
    Whole,
    /// The front end will supply the solution, and unification waits for it.
    Reserved,
}

pub struct Meta<'a> {
    pub id: u32,
    pub kind: MetaKind,
    pub context: Context<'a>,
    pub refinements: Refinements<'a>,
    pub ty: Val<'a>,
    /// A metavariable that is made to solve another has the same origin.
    pub origin: Origin,
    /// The place whose equation has solved it. Until then, its origin.
    pub solved_by: Cell<Origin>,
    /// Whether it stands in an irrelevant position, so that any value of its type will do.
    pub is_irrelevant: Cell<bool>,
    pub(crate) solution: Cell<Option<Solution<'a>>>,
}

#[derive(Clone, Copy)]
pub struct Solution<'a> {
    pub term: &'a Term,
    /// `term` in the metavariable's own context.
    pub value: Val<'a>,
    /// Known to lead to no unsolved metavariable and no free variable.
    pub ground: bool,
}

impl<'a> Meta<'a> {
    pub fn solution(&self) -> Option<Solution<'a>> {
        self.solution.get()
    }

    pub fn is_solved(&self) -> bool {
        self.solution.get().is_some()
    }

    /// The metavariable in its own context.
    pub fn term(&self) -> Term {
        Term::new(TermKind::Meta(self.id, Subst::Drop(0)))
    }
}

impl PartialEq for Meta<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl<'a> Machine<'a> {
    pub fn meta_from(&self, origin: Origin, context: Context<'a>, ty: Val<'a>, kind: MetaKind) -> &'a Meta<'a> {
        let mut metas = self.metas.borrow_mut();
        let (id, refinements) = (metas.len() as u32, self.refinements());
        let meta = self.alloc(Meta {
            id,
            kind,
            context,
            refinements,
            ty,
            origin,
            solved_by: Cell::new(origin),
            is_irrelevant: Cell::new(false),
            solution: Cell::new(None),
        });
        metas.push(meta);
        meta
    }

    pub fn meta_value(&self, meta: &'a Meta<'a>) -> Val<'a> {
        self.alloc(Value::Meta(meta, meta.context.env, &[], Memo::default()))
    }

    pub fn metas(&self) -> Vec<&'a Meta<'a>> {
        self.metas.borrow().clone()
    }

    pub fn meta_count(&self) -> usize {
        self.metas.borrow().len()
    }

    /// Whether the metavariable stands in a clause of this definition, so that its solution may not call that.
    pub(super) fn defines_with(&self, global: &'a Global<'a>, meta: &'a Meta<'a>) -> bool {
        if meta.id >= global.defined_after.get() {
            return false;
        }
        let Definition::Cases(tree) = self.definition(global) else { return false };
        tree.bodies().iter().filter(|(_, body)| body.is_transient()).any(|(slots, body)| {
            let env = slots.iter().fold(Env::default(), |env, _| self.push(env, self.unknown));
            self.any_part(self.run(env, body), |part| matches!(part, Value::Meta(found, ..) if *found == meta))
        })
    }

    /// Those that were made after the first `skip`.
    pub fn unsolved_metas(&self, skip: usize) -> Vec<&'a Meta<'a>> {
        self.spend(self.meta_count().saturating_sub(skip));
        self.metas.borrow().iter().skip(skip).copied().filter(|meta| !meta.is_solved()).collect()
    }

    /// Grows with each solution.
    pub fn progress(&self) -> usize {
        self.trail.borrow().len()
    }

    /// Sets the solution, a term in the metavariable's context, with no check at all.
    pub fn assign(&self, meta: &'a Meta<'a>, term: Term) {
        self.assign_as(meta, term, false);
    }

    pub fn assign_as(&self, meta: &'a Meta<'a>, term: Term, ground: bool) {
        let term = self.keep(term);
        meta.solution.set(Some(Solution { term, value: self.run(meta.context.env, term), ground }));
        self.trail.borrow_mut().push(meta);
    }

    pub fn meta(&self, id: u32) -> Option<&'a Meta<'a>> {
        self.metas.borrow().get(id as usize).copied()
    }

    /// Goes back to an earlier `progress` and `meta_count`.
    pub fn unassign_since(&self, progress: usize, count: usize) {
        if self.progress() > progress {
            self.trail.borrow_mut().drain(progress..).for_each(|meta| meta.solution.set(None));
            self.forget_reductions();
        }
        self.metas.borrow_mut().truncate(count);
        self.projected.borrow_mut().retain(|(meta, _)| (meta.id as usize) < count);
    }

    /// A metavariable that evaluation has met under a projection, and the number of arguments before that.
    pub fn take_projected(&self) -> Option<(&'a Meta<'a>, usize)> {
        self.projected.borrow_mut().pop()
    }
}
