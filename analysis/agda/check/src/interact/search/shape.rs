//! The outline of a type, by which most lemmas are ruled out before any unification.
//!
//! It names definitions by file and name, so it means the same in every database and outlives the checker that made it.

use std::hash::{Hash, Hasher};

use lacuna_core::{Block, Elim, Global, Kind, Literal, Numeral, Val, Value, Var};
use rustc_hash::FxHasher;

use crate::signature::entry::def_id;
use crate::state::checker::Checker;

/// How many levels of a type are kept.
const DEPTH: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A type or a constructor, which stays as it is.
    Rigid(u64),
    /// A call or a field that is stuck, and may compute once its arguments are known.
    Stuck(u64),
    Zero,
    Successor,
    Variable,
    Sort,
    Function,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Any,
    /// With its visible arguments.
    Node(Symbol, Box<[Shape]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    Never,
    /// Only if a call on one side computes.
    Loose,
    Close,
}

impl Shape {
    pub(crate) fn symbol(&self) -> Option<Symbol> {
        if let Shape::Node(symbol, _) = self { Some(*symbol) } else { None }
    }

    fn is_open(&self) -> bool {
        match self {
            Shape::Any => true,
            Shape::Node(_, arguments) => arguments.iter().any(Shape::is_open),
        }
    }

    pub(crate) fn fit(&self, other: &Shape) -> Fit {
        let may_compute = |shape: &Shape| matches!(shape.symbol(), Some(Symbol::Stuck(_))) && shape.is_open();
        match (self, other) {
            (Shape::Any, _) | (_, Shape::Any) => Fit::Close,
            (Shape::Node(f, left), Shape::Node(g, right)) if f == g => {
                let mut fits = left.iter().zip(right).map(|(a, b)| a.fit(b));
                fits.try_fold(Fit::Close, |all, one| (one != Fit::Never).then(|| all.min(one))).unwrap_or(Fit::Never)
            }
            _ if may_compute(self) || may_compute(other) => Fit::Loose,
            _ => Fit::Never,
        }
    }

    /// Whether it has all that `pattern` spells out.
    pub fn is_instance_of(&self, pattern: &Shape) -> bool {
        match (self, pattern) {
            (_, Shape::Any) | (Shape::Any, Shape::Node(Symbol::Variable, _)) => true,
            (Shape::Node(f, own), Shape::Node(g, wanted)) => {
                f == g && own.iter().zip(wanted).all(|(own, wanted)| own.is_instance_of(wanted))
            }
            (Shape::Any, _) => false,
        }
    }

    /// Whether it has an instance of `pattern` at any depth.
    pub fn contains(&self, pattern: &Shape) -> bool {
        matches!(self, Shape::Node(_, parts) if self.is_instance_of(pattern) || parts.iter().any(|it| it.contains(pattern)))
    }

    /// How much it spells out.
    pub fn size(&self) -> usize {
        match self {
            Shape::Any => 0,
            Shape::Node(_, arguments) => 1 + arguments.iter().map(Shape::size).sum::<usize>(),
        }
    }

    /// The two sides, if it is that of an equation.
    pub(crate) fn sides(&self) -> &[Shape] {
        match self {
            Shape::Node(_, arguments) => &arguments[arguments.len().saturating_sub(2)..],
            Shape::Any => &[],
        }
    }

    /// That of an equation, the other way round.
    pub fn flipped(&self) -> Shape {
        let mut flipped = self.clone();
        if let Shape::Node(_, arguments) = &mut flipped
            && let [.., left, right] = &mut arguments[..]
        {
            std::mem::swap(left, right);
        }
        flipped
    }
}

impl<'a> Checker<'a> {
    pub(crate) fn fingerprint(&self, global: &'a Global<'a>) -> u64 {
        let mut hasher = FxHasher::default();
        def_id(global.id).unit.file(self.db).path(self.db).as_os_str().hash(&mut hasher);
        self.m.signature(global).map(|signature| &signature.name).hash(&mut hasher);
        hasher.finish()
    }

    /// The variables in `open` may stand for anything, as metavariables do.
    pub(crate) fn shape(&self, value: Val<'a>, open: &[Var<'a>]) -> Shape {
        self.shape_within(value, open, DEPTH)
    }

    pub(crate) fn shape_within(&self, value: Val<'a>, open: &[Var<'a>], depth: u32) -> Shape {
        let (m, Some(depth)) = (self.m, depth.checked_sub(1)) else { return Shape::Any };
        let node = |symbol, spine: &[Elim<'a>]| {
            let visible = spine.iter().filter_map(|elim| match elim {
                Elim::Apply(_, info) if info.is_explicit() && info.is_irrelevant() => Some(Shape::Any),
                Elim::Apply(argument, info) if info.is_explicit() => Some(self.shape_within(argument, open, depth)),
                _ => None,
            });
            Shape::Node(symbol, visible.collect())
        };
        match m.reduce(value) {
            (_, Block::Underapplied | Block::Unknown) => Shape::Any,
            (Value::Var(_, spine) | Value::Global(_, spine, _), _)
                if let Some(at) = spine.iter().rposition(|elim| elim.argument().is_none())
                    && let Elim::Project(field) = spine[at] =>
            {
                node(Symbol::Stuck(self.fingerprint(field)), &spine[at..])
            }
            (Value::Var(var, spine), _) if !open.contains(var) => node(Symbol::Variable, spine),
            (Value::Global(global, spine, _), _) => match m.kind(global) {
                Kind::Function if matches!(m.definition(global), lacuna_core::Definition::Opaque) => {
                    node(Symbol::Rigid(self.fingerprint(global)), spine)
                }
                Kind::Function => node(Symbol::Stuck(self.fingerprint(global)), spine),
                _ => node(Symbol::Rigid(self.fingerprint(global)), spine),
            },
            (Value::Con(constructor, fields), _) if !m.lacks_fields(constructor, fields) => match m.kind(constructor) {
                Kind::Constructor { numeral: Some(Numeral::Zero), .. } => node(Symbol::Zero, fields),
                Kind::Constructor { numeral: Some(Numeral::Successor), .. } => node(Symbol::Successor, fields),
                _ if m.eta_record_of(constructor).is_some() => Shape::Any,
                _ => node(Symbol::Rigid(self.fingerprint(constructor)), fields),
            },
            (Value::Lit(Literal::Nat(number)), _) => numeral(u32::try_from(number).unwrap_or(u32::MAX), depth),
            (Value::Pi(..), _) => node(Symbol::Function, &[]),
            (Value::Sort(..), _) => node(Symbol::Sort, &[]),
            _ => Shape::Any,
        }
    }
}

fn numeral(number: u32, depth: u32) -> Shape {
    match (number, depth) {
        (0, _) => Shape::Node(Symbol::Zero, Box::new([])),
        (_, 0) => Shape::Node(Symbol::Successor, Box::new([Shape::Any])),
        _ => Shape::Node(Symbol::Successor, Box::new([numeral(number - 1, depth - 1)])),
    }
}
