//! Equations and inequalities between levels that hold metavariables.

use lacuna_core::{Compared, Level, MetaKind, Mismatch, Val, Value};

use crate::constraint::Goal;
use crate::{Guess, Unifier};

impl<'a> Unifier<'a> {
    pub(crate) fn unify_levels(&self, left_value: Val<'a>, right_value: Val<'a>) -> Compared<'a> {
        let (mut left, mut right) = (self.level(left_value), self.level(right_value));
        // An atom that the other side has with a greater offset is not what makes the two equal.
        let is_below = |other: &Level<'a>, atom: &(u32, Val<'a>)| {
            other.atoms.iter().any(|it| it.0 > atom.0 && self.same(it.1, atom.1))
        };
        let whole_left = left.clone();
        left.atoms.retain(|atom| !is_below(&right, atom));
        right.atoms.retain(|atom| !is_below(&whole_left, atom));
        let atoms = || left.atoms.iter().chain(&right.atoms).map(|atom| atom.1);
        if self.expand_projected() {
            return self.rules().equal_levels(left_value, right_value);
        }
        for (one, other) in [(&left, &right), (&right, &left)] {
            if other.atoms.is_empty()
                && other.numeral == 0
                && one.least() == 0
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
        for (one, other) in [(&left, &right), (&right, &left)] {
            // `a ⊔ b = b` says that `a ≤ b`.
            let has = |level: &Level<'a>, atom: &(u32, Val<'a>)| {
                level.atoms.iter().any(|it| it.0 == atom.0 && self.same(it.1, atom.1))
            };
            if other.numeral <= one.least()
                && other.atoms.iter().all(|atom| has(one, atom))
                && !self.is_guessing_freely()
            {
                let rest = Level {
                    numeral: one.numeral,
                    atoms: one.atoms.iter().copied().filter(|atom| !has(other, atom)).collect(),
                };
                return self.rules().level_within(self.level_value(&rest), self.level_value(other));
            }
        }
        if self.is_guessing_freely() && self.guess_level(&left, &right)? {
            return self.rules().equal_levels(left_value, right_value);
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
    fn guess_level(&self, left: &Level<'a>, right: &Level<'a>) -> Result<bool, Mismatch<'a>> {
        for (one, other) in [(left, right), (right, left)] {
            let is_open = |atom: &&(u32, Val<'a>)| matches!(atom.1, Value::Meta(..)) && !self.covers(other, **atom);
            let Some((offset, flexible)) = one.atoms.iter().find(is_open) else { continue };
            let high = self.guessing.get() == Guess::FreeAndHigh;
            let atoms = other.atoms.iter().copied().filter(|atom| high || !self.covers(one, *atom)).collect();
            let numeral = if high || other.numeral > one.least() { other.numeral } else { 0 };
            let lacking = Level { numeral, atoms }.lowered(*offset).unwrap_or_default();
            if self.try_solve(flexible, self.level_value(&lacking))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `lower ≤ upper`.
    pub(crate) fn bound_level(&self, lower_value: Val<'a>, upper_value: Val<'a>) -> Compared<'a> {
        let (mut lower, upper) = (self.level(lower_value), self.level(upper_value));
        let is_rigid = |level: &Level<'a>| level.atoms.iter().all(|atom| self.is_settled(atom.1));
        if is_rigid(&upper) && lower.least() > upper.least() {
            return Err(self.mismatch(lower_value, upper_value));
        }
        lower.atoms.retain(|atom| !self.covers(&upper, *atom));
        lower.numeral = if lower.numeral > upper.least() { lower.numeral } else { 0 };
        if lower.atoms.len() > 1 && upper.atoms.len() + usize::from(upper.numeral > 0) <= 1 {
            let alone = |atom: &(u32, Val<'a>)| Level { numeral: lower.numeral, atoms: [*atom].into_iter().collect() };
            return lower
                .atoms
                .iter()
                .try_for_each(|it| self.rules().level_within(self.level_value(&alone(it)), upper_value));
        }
        let common = lower.least().min(upper.least());
        if let Some((lower, upper)) = lower.lowered(common).zip(upper.lowered(common)).filter(|_| common > 0) {
            return self.rules().level_within(self.level_value(&lower), self.level_value(&upper));
        }
        let lower_value = self.level_value(&lower);
        if upper.atoms.is_empty()
            && upper.numeral == 0
            && let [(0, atom @ Value::Meta(..))] = lower.atoms[..]
        {
            return self.unify_flexible(atom, self.level_zero);
        }

        let is_reverse =
            |(a, b): &(Val<'a>, Val<'a>)| self.convertible(a, upper_value) && self.convertible(b, lower_value);
        if self.level_bounds().iter().any(is_reverse) {
            for (one, other) in [(lower_value, upper_value), (upper_value, lower_value)] {
                if self.try_solve(self.whnf(one), other)? {
                    return Ok(());
                }
            }
        }
        self.postpone(Goal::LevelAtMost(lower_value, upper_value), &[]);
        Ok(())
    }

    /// Gives one open level the least value above all that must lie below it. False if there is none to choose.
    pub fn choose_level(&self) -> bool {
        let bounds = self.level_bounds();
        let is_level = |ty| self.same(self.whnf(ty), self.builtin(lacuna_core::Builtin::Level));
        let mut open = self.unsolved_metas(0);
        open.retain(|meta| meta.kind == MetaKind::Plain && is_level(meta.ty));
        // One whose lower bounds are all known goes first.
        [true, false].into_iter().any(|wants_known| {
            open.iter().any(|meta| {
                let (mut least, mut target) = (self.level_zero, self.meta_value(meta));
                for (lower, upper) in &bounds {
                    if let [(offset, flexible @ Value::Meta(found, ..))] = self.level(upper).atoms[..]
                        && found == meta
                    {
                        let mut lower = self.level(lower);
                        lower.atoms.retain(|atom| !self.same(atom.1, flexible));
                        lower.atoms.iter_mut().for_each(|atom| atom.0 = atom.0.saturating_sub(offset));
                        lower.numeral = lower.numeral.saturating_sub(offset);
                        (least, target) = (self.level_join(least, self.level_value(&lower)), flexible);
                    }
                }
                (!wants_known || !self.has_metas(least)) && matches!(self.try_solve(target, least), Ok(true))
            })
        })
    }
}
