//! Universe levels: their normal form, and equations between them.

use smallvec::SmallVec;

use crate::constraint::Goal;
use crate::unify::Unified;
use crate::{Block, Machine, Val, Value};

/// The greatest of `numeral` and each atom plus its offset. No atom occurs twice.
#[derive(Clone, Default)]
pub struct Level<'a> {
    /// Zero where an atom's offset makes it redundant.
    pub numeral: u32,
    pub atoms: SmallVec<[(u32, Val<'a>); 4]>,
}

impl<'a> Level<'a> {
    /// The value it has where every atom is zero.
    pub fn least(&self) -> u32 {
        self.atoms.iter().map(|atom| atom.0).fold(self.numeral, u32::max)
    }

    fn lowered(&self, by: u32) -> Option<Level<'a>> {
        let atoms =
            self.atoms.iter().map(|(offset, atom)| Some((offset.checked_sub(by)?, *atom))).collect::<Option<_>>()?;
        (self.least() >= by).then(|| Level { numeral: self.numeral.saturating_sub(by), atoms })
    }
}

impl<'a> Machine<'a> {
    pub fn level(&self, value: Val<'a>) -> Level<'a> {
        let mut level = Level::default();
        self.gather(value, 0, &mut level);
        if level.atoms.iter().any(|atom| atom.0 >= level.numeral) {
            level.numeral = 0;
        }
        level
    }

    fn gather(&self, value: Val<'a>, offset: u32, level: &mut Level<'a>) {
        match if self.tick() { self.whnf(value) } else { self.unknown } {
            Value::Level(numeral, atoms) => {
                level.numeral = level.numeral.max(numeral.saturating_add(offset));
                atoms.iter().for_each(|(more, atom)| self.gather(atom, offset.saturating_add(*more), level));
            }
            atom => match level.atoms.iter_mut().find(|(_, known)| self.same(known, atom)) {
                Some(known) => known.0 = known.0.max(offset),
                None => level.atoms.push((offset, atom)),
            },
        }
    }

    pub fn level_value(&self, level: &Level<'a>) -> Val<'a> {
        match (level.numeral, &level.atoms[..]) {
            (0, [(0, atom)]) => atom,
            (numeral, atoms) => self.alloc(Value::Level(numeral, self.slice(atoms))),
        }
    }

    pub fn level_successor(&self, level: Val<'a>) -> Val<'a> {
        self.alloc(Value::Level(0, self.slice(&[(1, level)])))
    }

    pub fn level_join(&self, left: Val<'a>, right: Val<'a>) -> Val<'a> {
        self.alloc(Value::Level(0, self.slice(&[(0, left), (0, right)])))
    }

    /// Whether nothing that is learnt later can change the atom.
    fn is_settled(&self, atom: Val<'a>) -> bool {
        matches!(self.reduce(atom).1, Block::Rigid) && !self.has_metas(atom)
    }

    fn covers(&self, level: &Level<'a>, (offset, atom): (u32, Val<'a>)) -> bool {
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

    pub(crate) fn unify_levels(&self, left_value: Val<'a>, right_value: Val<'a>) -> Unified<'a> {
        let (left, right) = (self.level(left_value), self.level(right_value));
        let within = |a: &Level<'a>, b: &Level<'a>| {
            a.numeral <= b.least() && a.atoms.iter().all(|x| b.atoms.iter().any(|y| x.0 <= y.0 && self.same(x.1, y.1)))
        };
        if within(&left, &right) && within(&right, &left) {
            return Ok(());
        }
        let atoms = || left.atoms.iter().chain(&right.atoms).map(|atom| atom.1);
        if atoms().any(|atom| matches!(atom, Value::Unknown)) {
            self.rely_on_unknown();
            return Ok(());
        }
        let mismatch = || Err(self.mismatch(self.level_value(&left), self.level_value(&right)));
        if let ((0, [(a, x)]), (0, [(b, y)])) = ((left.numeral, &left.atoms[..]), (right.numeral, &right.atoms[..]))
            && a == b
        {
            return self.unify(x, y);
        }
        for (one, other) in [(&left, &right), (&right, &left)] {
            if other.atoms.is_empty() && one.least() > other.numeral {
                return mismatch();
            }
            if other.atoms.is_empty()
                && other.numeral == 0
                && one.atoms.iter().all(|atom| matches!(atom.1, Value::Meta(..)))
            {
                return one.atoms.iter().try_for_each(|(_, atom)| self.unify_flexible(atom, self.level_zero));
            }
            if let [(offset, flexible @ Value::Meta(..))] = one.atoms[..]
                && (one.numeral == 0 || one.numeral < other.least())
                && let Some(lowered) = other.lowered(offset)
                && self.try_solve(flexible, self.level_value(&lowered))?
            {
                return Ok(());
            }
        }
        if atoms().all(|atom| self.is_settled(atom)) {
            let included = |a: &Level<'a>, b: &Level<'a>| a.atoms.iter().all(|atom| self.covers(b, *atom));
            let equal = left.least() == right.least() && included(&left, &right) && included(&right, &left);
            return if equal { Ok(()) } else { mismatch() };
        }
        if self.is_guessing_freely() && self.guess_level(&left, &right)? {
            return self.unify_levels(left_value, right_value);
        }
        let blocker = |atom| match self.reduce(atom) {
            (Value::Meta(meta, env, [], _), _) if env.is(meta.context.env) => Some(Some(*meta)),
            (Value::Var(_, []), _) => Some(None),
            _ => None,
        };
        let blockers: Option<Vec<_>> = atoms().map(blocker).collect();
        self.postpone(
            Goal::Equal(left_value, right_value),
            &blockers.into_iter().flatten().flatten().collect::<Vec<_>>(),
        );
        Ok(())
    }

    /// Gives one metavariable whatever its side lacks, or else all of the other side.
    fn guess_level(&self, left: &Level<'a>, right: &Level<'a>) -> Result<bool, crate::Mismatch<'a>> {
        for (one, other) in [(left, right), (right, left)] {
            let is_open = |atom: &&(u32, Val<'a>)| matches!(atom.1, Value::Meta(..)) && !self.covers(other, **atom);
            let Some((offset, flexible)) = one.atoms.iter().find(is_open) else { continue };
            let high = self.guessing.get() == crate::Guess::FreeAndHigh;
            let atoms = other.atoms.iter().copied().filter(|atom| high || !self.covers(one, *atom)).collect();
            let numeral = if high || other.numeral > one.least() { other.numeral } else { 0 };
            let lacking = Level { numeral, atoms }.lowered(*offset).unwrap_or_default();
            if self.try_solve(flexible, self.level_value(&lacking))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
