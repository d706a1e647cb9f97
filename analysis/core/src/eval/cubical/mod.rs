//! Cubical type theory: the interval, paths, and the Kan operations `transp` and `hcomp` at each type former.
//!
//! A face is assumed by refining its variables to ends of the interval, as pattern matching refines any variable. A
//! path stores no end points: they are read off its type. A path constructor is therefore a `Value::Global`, which
//! keeps its parameters and so has a type.

mod build;
mod data;
mod family;
mod glue;
mod identity;
mod interval;
mod kan;
mod path;

use std::cell::Cell;

pub use interval::Face;

use super::{Block, Elim, Global, Machine, Spine, Val, Value};
use crate::syntax::{Builtin, Cubical, Definition, Param, Primitive, Term};

type Step<'a> = Result<Val<'a>, Block<'a>>;

#[derive(Default)]
pub(super) struct CubicalState<'a> {
    constants: [Cell<Option<Option<&'a Global<'a>>>>; Cubical::COUNT],

    suspends_kan: Cell<bool>,
    used_kan_rule: Cell<bool>,
    /// The binder and the codomain of a path type as a function type.
    path_view: Cell<Option<(&'a Param, &'a Term)>>,
}

impl<'a> Machine<'a> {
    fn constant(&self, constant: Cubical) -> Option<&'a Global<'a>> {
        let slot = &self.cubical.constants[constant as usize];
        let found =
            slot.get().unwrap_or_else(|| self.host.builtin(Builtin::Cubical(constant)).map(|id| self.global(id)));
        slot.set(Some(found));
        found
    }

    #[inline]
    pub fn is(&self, global: &'a Global<'a>, constant: Cubical) -> bool {
        self.theory.cubical && self.constant(constant) == Some(global)
    }

    /// The arguments of a value that is this constant with exactly that many.
    pub fn arguments_of<const N: usize>(&self, value: Val<'a>, constant: Cubical) -> Option<[Val<'a>; N]> {
        match value {
            Value::Global(head, spine, _) if spine.len() == N && self.is(head, constant) => Some(self.leading(spine)),
            _ => None,
        }
    }

    pub(crate) fn leading<const N: usize>(&self, spine: &[Elim<'a>]) -> [Val<'a>; N] {
        std::array::from_fn(|at| spine.get(at).and_then(Elim::argument).unwrap_or(self.unknown))
    }

    /// The operation that this definition is, if it is one with a side condition.
    pub fn conditional(&self, global: &'a Global<'a>) -> Option<Cubical> {
        let is_primitive = self.theory.cubical && self.signature(global).is_some_and(|it| it.name.starts_with("prim"));
        match is_primitive.then(|| self.definition(global))? {
            Definition::Primitive(Primitive::Cubical(constant), _) => {
                Some(*constant).filter(|it| it.has_side_condition())
            }
            _ => None,
        }
    }

    /// While this is set, `transp` and `hcomp` do not compute, which keeps the normal forms of proofs small.
    pub fn suspend_kan(&self, suspends: bool) {
        if self.cubical.suspends_kan.replace(suspends) != suspends {
            self.forget_reductions();
        }
    }

    /// Whether some transport or composition has computed.
    pub fn has_used_kan_rule(&self) -> bool {
        self.cubical.used_kan_rule.get()
    }

    pub(super) fn compute_cubical(&self, constant: Cubical, spine: Spine<'a>) -> Step<'a> {
        let (taken, rest) = spine.split_at_checked(constant.arity()).ok_or(Block::Underapplied)?;
        let result = match constant {
            Cubical::Transp | Cubical::HComp | Cubical::Comp if self.cubical.suspends_kan.get() => Err(Block::Rigid),
            Cubical::Meet | Cubical::Join | Cubical::Reverse => self.connect(constant, taken),
            Cubical::Everywhere => self.everywhere(self.leading::<1>(taken)[0]),
            Cubical::Either => {
                let [_, i, j, _, left, right] = self.leading(taken);
                match (self.end(i), self.end(j)) {
                    (Ok(true), _) | (_, Ok(false)) => Ok(left),
                    (Ok(false), _) | (_, Ok(true)) => Ok(right),
                    (Err(a), Err(b)) => Err(a.or(b)),
                }
            }
            Cubical::SubOut => {
                let [_, _, face, partial, element] = self.leading(taken);
                self.unless_total(
                    face,
                    || self.total(partial),
                    || {
                        let (element, block) = self.reduce(element);
                        self.arguments_of(element, Cubical::SubIn).map(|[_, _, _, inner]| inner).ok_or(block.stuck())
                    },
                )
            }
            Cubical::Transp => {
                let [level, line, face, base] = self.leading(taken);
                self.unless_total(face, || base, || self.transport(level, line, face, base, rest.first()))
            }
            Cubical::HComp => {
                let [level, ty, face, sides, base] = self.leading(taken);
                let top = || self.total(self.at(sides, self.endpoint(true)));
                self.unless_total(face, top, || {
                    self.compose(build::Open { level, ty, face, sides, base }, rest.first())
                })
            }
            Cubical::Comp => {
                let [level, line, face, sides, base] = self.leading(taken);
                Ok(self.comp(build::Line { level, ty: line }, face, sides, base))
            }
            Cubical::Glue | Cubical::GlueIn | Cubical::GlueOut | Cubical::BoxIn | Cubical::BoxOut => {
                self.compute_glue(constant, taken)
            }
            Cubical::IdFace | Cubical::IdPath | Cubical::IdElim => self.take_identity_apart(constant, taken),
            Cubical::PartialMeet => self.partial_meet(self.leading(taken)),
            _ => Err(Block::Rigid),
        };
        if result.is_ok()
            && matches!(constant, Cubical::Transp | Cubical::HComp | Cubical::Comp | Cubical::GlueOut | Cubical::BoxOut)
        {
            self.cubical.used_kan_rule.set(true);
        }
        result.map(|value| self.eliminate(value, rest))
    }

    /// `total` where the face holds, and `partial` elsewhere.
    fn unless_total(
        &self,
        face: Val<'a>,
        total: impl FnOnce() -> Val<'a>,
        partial: impl FnOnce() -> Step<'a>,
    ) -> Step<'a> {
        match self.end(face) {
            Ok(true) => Ok(total()),
            Ok(false) => partial(),
            Err(block) => partial().map_err(|own| if block.is_final() { own } else { block }),
        }
    }
}

impl<'a> Block<'a> {
    /// Of something that waits for a value which is blocked like this.
    fn stuck(self) -> Block<'a> {
        if self.is_final() { Block::Rigid } else { self }
    }

    /// Of something that either of two blocked values could set free.
    fn or(self, other: Block<'a>) -> Block<'a> {
        if self.is_final() { other.stuck() } else { self }
    }
}
