//! Expressions with their names resolved and their sugar translated.

use lacuna_base::TextRange;
use lacuna_core::{GlobalId, Literal};
use smol_str::SmolStr;

/// Bytes of a declaration's items, laid end to end.
pub(crate) type Span = TextRange;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Problem {
    pub span: Span,
    pub code: &'static str,
    pub message: String,
}

/// A variable is known by the span of its binder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub span: Span,
    pub name: SmolStr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Expr {
    pub span: Span,
    pub kind: Box<ExprKind>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ExprKind {
    Local(Label),
    Global(GlobalId),
    Universe,
    /// `None` for an integer that is too large to compute with.
    Literal(Option<Literal>),
    Meta,
    Hole,
    Error,
    Apply(Expr, Vec<Expr>),
    /// A function that is given its last arguments, and `?` for those before: so many, or all that its type has.
    Sugar(Expr, Option<usize>, Vec<Expr>),
    Lambda(Label, Expr),
    Pi(Label, Expr, Expr),
    /// Each binding with the variables that it mentions.
    Let(Vec<(Label, Expr, Vec<Span>)>, Expr),
    Case(Expr, Vec<Clause>),
    If(Condition, Expr, Expr),
    /// With `true`, a field's type mentions an earlier field.
    RecordType(Vec<(Label, Expr)>, bool),
    Record(Vec<(Label, Expr)>),
    Project(Expr, Label),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Condition {
    pub test: Expr,
    /// The `Bool` that is in scope.
    pub ty: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Clause {
    pub span: Span,
    pub patterns: Vec<Pattern>,
    pub guard: Option<Condition>,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Variable(Label),
    /// With `true`, its leading arguments are hidden. `None` if it is not in scope.
    Constructor(Span, Option<GlobalId>, bool, Vec<Pattern>),
    Literal(Span, Option<Literal>),
    Record(Span, Vec<(Label, Pattern)>),
    Or(Vec<Pattern>),
}

impl ExprKind {
    pub fn at(self, span: Span) -> Expr {
        Expr { span, kind: Box::new(self) }
    }
}
