//! What pattern matching, or the choice of a face, has learnt about variables.

use std::cell::Cell;

use super::{Machine, Val, Var};

/// Newest first. All the states of one machine form a tree, of which one path is in force.
#[derive(Clone, Copy, Default)]
pub struct Refinements<'a>(Option<&'a Refinement<'a>>);

struct Refinement<'a> {
    var: Var<'a>,
    value: Val<'a>,
    earlier: Refinements<'a>,
    is_in_force: Cell<bool>,
}

impl<'a> Refinements<'a> {
    pub fn is(self, other: Self) -> bool {
        self.0.map(std::ptr::from_ref) == other.0.map(std::ptr::from_ref)
    }

    /// Whether the present state is this one, or goes on from it.
    pub(super) fn is_in_force(self) -> bool {
        self.0.is_none_or(|newest| newest.is_in_force.get())
    }

    fn entries(self) -> impl Iterator<Item = &'a Refinement<'a>> {
        std::iter::successors(self.0, |entry| entry.earlier.0)
    }
}

impl<'a> Machine<'a> {
    /// From now on `var` stands for `value`, until [`Self::restore`] brings back an earlier state.
    pub fn refine(&self, var: Var<'a>, value: Val<'a>) {
        var.refinement.set(Some(value));
        let entry = Refinement { var, value, earlier: self.refinements.get(), is_in_force: Cell::new(true) };
        self.refinements.set(Refinements(Some(self.alloc(entry))));
    }

    pub fn refinements(&self) -> Refinements<'a> {
        self.refinements.get()
    }

    /// Touches only the entries in which the two states differ.
    pub fn restore(&self, wanted: Refinements<'a>) {
        let current = self.refinements.replace(wanted);
        if current.is(wanted) {
            return;
        }
        let shared = Refinements(wanted.entries().find(|entry| entry.is_in_force.get()));
        let is_own = |entry: &&'a Refinement<'a>| !Refinements(Some(entry)).is(shared);
        for entry in current.entries().take_while(is_own) {
            entry.var.refinement.set(None);
            entry.is_in_force.set(false);
        }
        for entry in wanted.entries().take_while(is_own) {
            entry.var.refinement.set(Some(entry.value));
            entry.is_in_force.set(true);
        }
    }

    pub fn under<T>(&self, refinements: Refinements<'a>, work: impl FnOnce() -> T) -> T {
        let outer = self.refinements();
        self.restore(refinements);
        let result = work();
        self.restore(outer);
        result
    }

    /// Undoes whatever `work` refines.
    pub fn locally<T>(&self, work: impl FnOnce() -> T) -> T {
        self.under(self.refinements(), work)
    }
}
