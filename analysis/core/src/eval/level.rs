//! The normal form of universe levels.

use smallvec::SmallVec;

use super::{Block, Machine, Val, Value};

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

    pub fn lowered(&self, by: u32) -> Option<Level<'a>> {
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
    pub fn is_settled(&self, atom: Val<'a>) -> bool {
        matches!(self.reduce(atom).1, Block::Rigid) && !self.has_metas(atom)
    }
}
