//! The pairs of values that have been found equal. Unfolding copies arguments by reference, so one pair can come up
//! exponentially often.

use super::{Machine, Refinements, Val};

/// A comparison that takes fewer steps is as quick to repeat as to look up.
const WORTH_KEEPING: u32 = 48;

/// The generation and the refinements under which a pair is equal.
pub(super) type Evidence<'a> = (u32, Refinements<'a>);

/// In what sense two values are equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Likeness {
    AsWritten,
    Convertible,
}

fn key(left: Val<'_>, right: Val<'_>, likeness: Likeness) -> (usize, usize, Likeness) {
    (std::ptr::from_ref(left).addr(), std::ptr::from_ref(right).addr(), likeness)
}

impl<'a> Machine<'a> {
    #[inline]
    pub(crate) fn is_known(&self, left: Val<'a>, right: Val<'a>, likeness: Likeness) -> bool {
        let known = self.known.borrow();
        let holds = |(generation, refinements): &Evidence<'a>| {
            *generation == self.generation.get() && refinements.is_in_force()
        };
        !known.is_empty() && known.get(&key(left, right, likeness)).is_some_and(holds)
    }

    /// `fuel` is what was left when the comparison began.
    #[inline]
    pub(crate) fn note_equal(&self, left: Val<'a>, right: Val<'a>, likeness: Likeness, fuel: u32) {
        if fuel.saturating_sub(self.fuel_left()) > WORTH_KEEPING {
            self.known.borrow_mut().insert(key(left, right, likeness), (self.generation.get(), self.refinements()));
        }
    }

    /// A solver has left something for later, so the comparisons around it prove nothing yet.
    pub fn note_postponed(&self) {
        self.handed_over.set(self.handed_over.get().wrapping_add(1));
    }
}
