//! Weak head normal forms: following solutions and refinements, and unfolding definitions.

use super::matching::Outcome;
use super::value::{Memo, Reduct};
use super::{Elim, Global, Machine, Meta, Spine, Val, Value};
use crate::syntax::{Definition, Kind, Primitive};

/// Why a value reduces no further.
#[derive(Clone, Copy)]
pub enum Block<'a> {
    /// It never will: a constructor, a type, or stuck on a variable.
    Rigid,
    Meta(&'a Meta<'a>),
    /// A definition that waits for more arguments or a projection.
    Underapplied,
    /// A definition whose clauses are not all known yet.
    Pending,
    /// Something that was not checked.
    Unknown,
}

impl Block<'_> {
    /// Whether the head will stay as it is, whatever is learnt later.
    pub fn is_final(self) -> bool {
        matches!(self, Block::Rigid | Block::Underapplied)
    }
}

impl<'a> Machine<'a> {
    fn recall(&self, memo: &Memo<'a>) -> Option<&'a Reduct<'a>> {
        memo.0.get().filter(|reduct| reduct.generation == self.generation.get() && reduct.refinements.is_in_force())
    }

    fn remember(&self, memo: &Memo<'a>, value: Val<'a>, block: Block<'a>) {
        let (generation, refinements) = (self.generation.get(), self.refinements());
        memo.0.set(Some(self.alloc(Reduct { generation, refinements, value, block })));
    }

    /// Replaces a solved metavariable or refined variable at the head. Unfolds no definition.
    #[inline]
    pub fn force(&self, mut value: Val<'a>) -> Val<'a> {
        while let Some(next) = self.force_once(value) {
            value = next;
        }
        value
    }

    #[inline]
    pub(crate) fn force_once(&self, value: Val<'a>) -> Option<Val<'a>> {
        match value {
            Value::Delayed(..) => Some(self.undelay(value)),
            Value::Var(var, spine) => {
                let refinement = var.refinement.get()?;
                Some(if self.tick() { self.eliminate(refinement, spine) } else { self.unknown })
            }
            Value::Meta(meta, env, spine, memo) => {
                let solution = meta.solution.get()?;
                if !self.tick() {
                    return Some(self.unknown);
                }
                let head = env.is(meta.context.env).then_some(solution.value);
                if let (Some(head), []) = (head, spine) {
                    return Some(head);
                }
                Some(self.recall(memo).map(|reduct| reduct.value).unwrap_or_else(|| {
                    let result = self.eliminate(head.unwrap_or_else(|| self.run(*env, solution.term)), spine);
                    self.remember(memo, result, Block::Rigid);
                    result
                }))
            }
            _ => None,
        }
    }

    pub fn whnf(&self, value: Val<'a>) -> Val<'a> {
        self.reduce(value).0
    }

    pub fn reduce(&self, start: Val<'a>) -> (Val<'a>, Block<'a>) {
        let mut value = self.force(start);
        let block = loop {
            value = match value {
                // Remembered unfoldings can go round in a circle, so each costs fuel too.
                Value::Global(..) if !self.tick() => self.unknown,
                Value::Global(global, spine, memo) => match self.recall(memo) {
                    Some(reduct) if !std::ptr::eq(reduct.value, value) => reduct.value,
                    // An unfolding stays right when more is learnt, but what was stuck may come loose.
                    Some(reduct)
                        if reduct.refinements.is(self.refinements())
                            && !matches!(reduct.block, Block::Meta(meta) if meta.is_solved()) =>
                    {
                        break reduct.block;
                    }
                    _ => match self.step(value, global, spine).or_else(|block| self.rewrite(global, spine, block)) {
                        Ok(next) if std::ptr::eq(next, value) => self.unknown,
                        Ok(next) => {
                            self.remember(memo, next, Block::Rigid);
                            next
                        }
                        Err(block) => {
                            self.remember(memo, value, block);
                            break block;
                        }
                    },
                },
                Value::Var(_, spine @ [_, ..]) | Value::Meta(_, _, spine @ [_, ..], _)
                    if self.theory.cubical
                        && let Some(end) = self.path_end(value, spine)
                        && (end.is_ok() || matches!(value, Value::Var(..))) =>
                {
                    match end {
                        Ok(end) => end,
                        Err(block) => break block,
                    }
                }
                Value::Meta(meta, _, spine, _) => {
                    if let Some(arguments) = spine.iter().position(|elim| matches!(elim, Elim::Project(_))) {
                        self.projected.borrow_mut().push((meta, arguments));
                    }
                    break Block::Meta(meta);
                }
                Value::Con(constructor, fields)
                    if self.theory.rewriting
                        && self.tick()
                        && let Ok(next) = self.rewrite(constructor, fields, Block::Rigid) =>
                {
                    next
                }
                Value::Level(0, [(0, atom)]) => atom,
                Value::Unknown => break Block::Unknown,
                _ => break Block::Rigid,
            };
            value = self.force(value);
        };
        (value, block)
    }

    /// The calls that a reduced value went through on its way to weak head normal form, itself first.
    pub(crate) fn unfoldings(&self, value: Val<'a>) -> impl Iterator<Item = (&'a Global<'a>, Spine<'a>)> {
        let step = |value: Val<'a>| match self.force(value) {
            folded @ Value::Global(global, spine, memo) => self
                .recall(memo)
                .filter(|reduct| !std::ptr::eq(reduct.value, folded))
                .map(|reduct| (*global, *spine, reduct.value)),
            _ => None,
        };
        std::iter::successors(step(value), move |(_, _, next)| step(next)).map(|(global, spine, _)| (global, spine))
    }

    /// The end of a path is read off its type, which spares unfolding the path.
    #[inline]
    fn step(&self, call: Val<'a>, global: &'a Global<'a>, spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
        match self.theory.cubical.then(|| self.path_end(call, spine)).flatten() {
            None => self.unfold(global, spine),
            Some(Ok(end)) => Ok(end),
            Some(Err(block)) => self.unfold(global, spine).map_err(|own| if own.is_final() { block } else { own }),
        }
    }

    /// One step of unfolding.
    pub fn unfold(&self, global: &'a Global<'a>, spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
        if matches!(self.kind(global), Kind::Type { .. } | Kind::Constructor { .. }) {
            return Err(Block::Rigid);
        }
        let (tree, unmatched) = match self.definition(global) {
            Definition::Opaque | Definition::Data { .. } | Definition::Record(_) => return Err(Block::Rigid),
            Definition::Unknown => return Err(Block::Unknown),
            Definition::Computed => return self.host.compute(self, global.id, spine),
            Definition::Pending(tree) => (tree, Block::Pending),
            Definition::Cases(tree) => (tree, Block::Rigid),
            Definition::Primitive(Primitive::Cubical(constant), _) => return self.compute_cubical(*constant, spine),
            Definition::Primitive(primitive, clauses) => {
                match (self.compute(*primitive, spine, clauses.is_some()), clauses) {
                    (Err(_), Some(tree)) => (tree, Block::Rigid),
                    (result, _) => return result,
                }
            }
        };
        match self.run_tree(tree, spine) {
            Outcome::Reduced(value) => Ok(value),
            Outcome::Stuck(block) => Err(block),
            Outcome::Composed(composition) => self.match_composition(global, spine, composition),
            Outcome::Transported(transport) => self.match_transport(global, spine, transport),
            Outcome::NoMatch => Err(unmatched),
        }
    }
}
