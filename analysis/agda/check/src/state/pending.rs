//! Work that waits: *postponed* until a type is known, or *deferred* to the end of the unit.

use lacuna_agda_scope::hir::DefId;
use lacuna_agda_scope::hir::{Arg, Binding, Clause, Expr, Name, NodeId};
use lacuna_core::{Hiding, Meta, Param, Val, Var};
use smol_str::SmolStr;

use super::frame::{Frame, Function, hiding};

#[derive(Clone, Copy)]
pub(crate) enum Operand<'a> {
    Written {
        hiding: Hiding,
        label: Option<&'a str>,
        expr: &'a Expr,
    },
    /// An explicit argument that has been elaborated already: its value and type.
    Given(NodeId, Val<'a>, Val<'a>),
    Project(NodeId, &'a [Name]),
}

impl<'a> Operand<'a> {
    pub fn of(arg: &'a Arg) -> Operand<'a> {
        match arg {
            Arg::Value { hiding: written, label, value } => {
                Operand::Written { hiding: hiding(*written), label: label.as_deref(), expr: value }
            }
            Arg::Project { node, fields, .. } => Operand::Project(*node, fields),
        }
    }

    pub fn node(&self) -> NodeId {
        match self {
            Operand::Written { expr, .. } => expr.node,
            Operand::Given(node, ..) | Operand::Project(node, _) => *node,
        }
    }

    pub fn is_explicit_argument(&self) -> bool {
        matches!(self, Operand::Written { hiding: Hiding::Explicit, .. } | Operand::Given(..))
    }

    pub fn fits(&self, param: &Param) -> bool {
        match self {
            Operand::Written { hiding, label, .. } => {
                *hiding == param.info.hiding && label.is_none_or(|label| label == param.name)
            }
            Operand::Given(..) => param.info.is_explicit(),
            Operand::Project(..) => false,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Task<'a> {
    Check(&'a Expr),
    /// The rest of a lambda, of whose first binding this many binders are done.
    Lambda(&'a [Binding], usize, &'a Expr),
    Apply {
        function: Val<'a>,
        ty: Val<'a>,
        operands: &'a [Operand<'a>],
    },
    Clauses(&'a Function<'a>, &'a [Clause]),
    /// A right-hand side that counts only once the equations of this origin hold.
    Guarded(Val<'a>, lacuna_core::Origin),
    /// With the number of searches that this one is nested in.
    Instance(u32),
    /// A tactic, and the metavariables of which it waits for one. With none, it waits for any.
    Tactic(Val<'a>, &'a [&'a Meta<'a>]),
}

/// `meta` stands for the result until the task is done.
#[derive(Clone, Copy)]
pub(crate) struct Postponed<'a> {
    pub frame: Frame<'a>,
    pub node: NodeId,
    pub meta: &'a Meta<'a>,
    pub task: Task<'a>,
    /// The machine's progress when it was last tried.
    pub tried_at: Option<usize>,
}

pub(crate) enum Deferred<'a> {
    IsSort(Val<'a>),
    /// Not every function type lies in a sort.
    HasSort(Val<'a>),
    /// A type of the sizes below a bound.
    HasSize(Val<'a>),
    EndsInSort(Val<'a>),
    IsEmpty(Var<'a>),
    /// With the left-hand side of each clause that was written.
    Covers(Function<'a>, Vec<lacuna_core::Clause>, Vec<NodeId>),
    /// A constructor's fields, and the type that it builds.
    Fits {
        fields: &'a [Var<'a>],
        target: Val<'a>,
    },
}

/// What the checker remembers about the macros of its unit.
#[derive(Default)]
pub(crate) struct Macros {
    /// How many are running.
    pub depth: u32,

    /// The definitions of an `unquoteDecl`, while they stand for their names.
    pub quoted: Vec<DefId>,
    /// The names that macros may declare.
    pub names: Vec<(DefId, SmolStr)>,
}
