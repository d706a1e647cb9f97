//! The sorts of types that are already known to be well formed.

use super::{Block, Machine, Pruner, Val, Value};
use crate::syntax::SortKind;

impl<'a> Machine<'a> {
    /// In weak head normal form. `Block::Rigid` for a function type that lies in no sort.
    pub fn sort_of(&self, ty: Val<'a>) -> Result<Val<'a>, Block<'a>> {
        self.sort_with(ty, None)
    }

    /// A `pruner` says that the sort is known to have a level, which therefore mentions no bound variable.
    pub fn sort_with(&self, ty: Val<'a>, pruner: Option<Pruner<'_, 'a>>) -> Result<Val<'a>, Block<'a>> {
        match if self.tick() { self.force(ty) } else { self.unknown } {
            Value::Sort(SortKind::Any, _) | Value::Unknown => Err(Block::Unknown),
            Value::Sort(kind, level) => Ok(self.sort_above(*kind, level)),
            Value::Pi(param, domain, codomain) => {
                let (var, codomain) = self.open(param, domain, *codomain);
                let (Value::Sort(from, a), Value::Sort(to, b)) =
                    (self.sort_with(domain, pruner)?, self.sort_with(codomain, pruner)?)
                else {
                    return Err(Block::Unknown);
                };
                let kind = from.arrow(*to).ok_or(Block::Rigid)?;
                if kind.is_large() {
                    let height = |kind: &SortKind, level| if kind.is_large() { level } else { self.level_zero };
                    return Ok(self.sort(kind, self.level_join(height(from, *a), height(to, *b))));
                } else if !kind.has_levels() {
                    return Ok(self.sort(kind, self.level_zero));
                } else if !self.mentions(b, var) {
                    return Ok(self.sort(kind, self.level_join(a, b)));
                } else if self.theory.type_in_type {
                    return Ok(self.sort(kind, self.level_zero));
                }
                let b = self.normalise(b);
                if self.mentions_rigidly(b, var) && !(pruner.is_some() && self.has_metas(b)) {
                    return Ok(self.sort(kind.enlarged(), self.level_zero));
                }
                self.avoid_with(b, var, pruner).map(|b| self.sort(kind, self.level_join(a, b))).ok_or(Block::Pending)
            }
            neutral => match self.type_of(neutral).map(|sort| self.reduce(sort)) {
                Some((sort @ Value::Sort(kind, _), _)) if *kind != SortKind::Any => Ok(sort),
                Some((_, block @ Block::Meta(_))) => Err(block),
                _ => match self.reduce(neutral) {
                    (reduct, _) if !std::ptr::eq(reduct, neutral) => self.sort_with(reduct, pruner),
                    (_, Block::Rigid | Block::Underapplied) => Err(Block::Pending),
                    (_, block) => Err(block),
                },
            },
        }
    }

    fn sort_above(&self, kind: SortKind, level: Val<'a>) -> Val<'a> {
        let above = match kind {
            SortKind::Size => return self.sort(SortKind::Omega, self.level_zero),
            SortKind::Strict | SortKind::Interval => SortKind::Strict,
            SortKind::StrictOmega => SortKind::StrictOmega,
            SortKind::Omega | SortKind::PropOmega => SortKind::Omega,
            _ => SortKind::Type,
        };
        self.sort(above, self.level_successor(level))
    }
}
