//! Equality and order of universe levels.

use super::{Compared, Converter, Open};
use crate::eval::{Level, Machine, Val, Value};

impl<'a> Machine<'a> {
    pub fn covers(&self, level: &Level<'a>, (offset, atom): (u32, Val<'a>)) -> bool {
        level.atoms.iter().any(|(more, other)| *more >= offset && self.same(atom, other))
            || level.atoms.iter().any(|(more, other)| *more >= offset && self.convertible(atom, other))
    }

    /// Whether `lower ≤ upper` for all values of the variables. `None` where that is not known yet.
    pub fn level_at_most(&self, lower: Val<'a>, upper: Val<'a>) -> Option<bool> {
        let (lower, upper) = (self.level(lower), self.level(upper));
        if lower.numeral <= upper.least() && lower.atoms.iter().all(|atom| self.covers(&upper, *atom)) {
            return Some(true);
        }
        lower.atoms.iter().chain(&upper.atoms).all(|(_, atom)| self.is_settled(atom)).then_some(false)
    }
}

impl<'a> Converter<'_, 'a> {
    pub fn equal_levels(&self, left_value: Val<'a>, right_value: Val<'a>) -> Compared<'a> {
        let m = self.m;
        if m.theory.type_in_type {
            return self.optional(left_value, right_value);
        }
        let (left, right) = (m.level(left_value), m.level(right_value));
        let within = |a: &Level<'a>, b: &Level<'a>| {
            a.numeral <= b.least() && a.atoms.iter().all(|x| b.atoms.iter().any(|y| x.0 <= y.0 && m.same(x.1, y.1)))
        };
        if within(&left, &right) && within(&right, &left) {
            return Ok(());
        }
        let atoms = || left.atoms.iter().chain(&right.atoms).map(|atom| atom.1);
        if atoms().any(|atom| matches!(atom, Value::Unknown)) {
            return self.hand_over(Open::Unknown, left_value, right_value);
        }
        if let ((0, [(a, x)]), (0, [(b, y)])) = ((left.numeral, &left.atoms[..]), (right.numeral, &right.atoms[..]))
            && a == b
        {
            return self.equal(x, y);
        }
        let exceeds = |one: &Level<'a>, other: &Level<'a>| other.atoms.is_empty() && one.least() > other.numeral;
        if !exceeds(&left, &right) && !exceeds(&right, &left) {
            if !atoms().all(|atom| m.is_settled(atom)) {
                return self.hand_over(Open::Levels(left_value, right_value), left_value, right_value);
            }
            let included = |a: &Level<'a>, b: &Level<'a>| a.atoms.iter().all(|atom| m.covers(b, *atom));
            if left.least() == right.least() && included(&left, &right) && included(&right, &left) {
                return Ok(());
            }
        }
        Err(m.mismatch(m.level_value(&left), m.level_value(&right)))
    }

    pub fn level_within(&self, lower: Val<'a>, upper: Val<'a>) -> Compared<'a> {
        match self.m.level_at_most(lower, upper) {
            _ if self.m.theory.type_in_type => Ok(()),
            Some(true) => Ok(()),
            Some(false) => Err(self.m.mismatch(lower, upper)),
            None => self.hand_over(Open::LevelAtMost(lower, upper), lower, upper),
        }
    }
}
