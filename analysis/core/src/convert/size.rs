//! The order of sizes.

use super::{Compared, Converter, Open};
use crate::eval::{Bound, Machine, SizeType, Val, Value};

impl<'a> Machine<'a> {
    /// Whether the bound follows from the types of the variables, whatever the metavariables become.
    pub fn size_holds(&self, Bound { lower, offset, upper }: Bound<'a>) -> bool {
        let Some(atoms) = self.size(upper, 0) else { return true };
        let is_covered = |(offset, atom): (i32, Val<'a>)| {
            let own_bound = || self.size_bound(atom).filter(|_| !matches!(atom, Value::Meta(..)));
            let is_same = |other| self.same(atom, other) || self.converter(None).equal_calls(atom, other).is_ok();
            atoms.iter().any(|(more, other)| offset <= *more && is_same(other))
                || own_bound().is_some_and(|lower| self.size_holds(Bound { lower, offset: offset - 1, upper }))
        };
        self.tick() && self.size(lower, offset).is_some_and(|own| own.into_iter().all(is_covered))
    }
}

impl<'a> Converter<'_, 'a> {
    pub fn size_within(&self, bound: Bound<'a>) -> Compared<'a> {
        let (m, Bound { lower, upper, .. }) = (self.m, bound);
        let is_open = |size| m.size(size, 0).is_some_and(|atoms| atoms.iter().any(|atom| !m.is_settled(atom.1)));
        match m.size_holds(bound) {
            true => Ok(()),
            false if is_open(lower) || is_open(upper) => self.hand_over(Open::Size(bound), lower, upper),
            false => Err(m.mismatch(lower, upper)),
        }
    }

    fn same_size(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        // A solution's own bound is checked with all the others, at the end.
        let solves = |flexible, other| matches!(self.solve(self.m.force(flexible), other), Ok(true));
        if self.m.same(left, right) || solves(left, right) || solves(right, left) {
            return Ok(());
        }
        self.size_within(Bound { lower: left, offset: 0, upper: right })?;
        self.size_within(Bound { lower: right, offset: 0, upper: left })
    }

    /// Compares two sizes, or two types of sizes. `None` if they are neither.
    #[inline]
    pub(super) fn equal_sizes(&self, left: Val<'a>, right: Val<'a>) -> Option<Compared<'a>> {
        let m = self.m;
        m.sizes()?;
        if m.is_size(left) || m.is_size(right) {
            return Some(self.same_size(left, right));
        }
        let bound = |ty: Val<'a>| match m.size_type(Some(ty).filter(|ty| matches!(ty, Value::Global(..)))?)? {
            SizeType::Below(bound) => Some(bound),
            SizeType::Unbounded => m.infinity(),
        };
        Some(self.same_size(bound(left)?, bound(right)?))
    }
}
