//! Terms with their notations expanded. Places are numbers of tokens in the command.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::theory::term::{GlobalId, Hints, Opacity};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn token(at: u32) -> Span {
        Span { start: at, end: at + 1 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Problem {
    pub span: Span,
    pub code: &'static str,
    pub message: String,
}

impl Problem {
    pub fn new(span: Span, code: &'static str, message: impl Into<String>) -> Problem {
        Problem { span, code, message: message.into() }
    }
}

/// A name where it is written. A constructor's or field's has no period. A variable is known by its `at`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub at: u32,
    pub name: SmolStr,
}

impl Label {
    pub fn span(&self) -> Span {
        Span::token(self.at)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binder {
    pub label: Label,
    pub ty: Option<Arc<Expr>>,
    /// In braces: a boundary of a higher-dimensional argument.
    pub implicit: bool,
    /// Shares the type of the one before it, as `y` does in `(x y : A)`.
    pub repeats: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ExprKind {
    /// Not resolved yet.
    Name(SmolStr),
    Local(u32),
    /// `x.0`
    Face(u32, SmolStr),
    Global(GlobalId),
    Universe(u8),
    /// By the letters and digits of its superscript: `refl` is `e`, and `sym` is `21`.
    Degeneracy(SmolStr),
    /// `#α`, only as an argument.
    Key(SmolStr),
    /// The type after `:♭|`, with the names of the modality.
    Modal(Vec<Label>, Box<Expr>),
    Constructor(SmolStr),
    /// Only as an argument.
    Field(SmolStr),
    Number(SmolStr),
    Hole,
    Placeholder,
    /// The body of a refutation case.
    Dot,
    /// Its error has been reported.
    Error,
    /// What could be read of a term with a syntax error.
    Fragments(Vec<Expr>),
    Parenthesized(Box<Expr>),
    Braced(Box<Expr>),
    Apply(Box<Expr>, Vec<Expr>),
    Ascribe(Box<Expr>, Box<Expr>),
    /// With `true`, each variable is a cube.
    Lambda(Vec<Binder>, bool, Box<Expr>),
    Pi(Vec<Binder>, Box<Expr>),
    /// With the superscript of `→⁽ᵉ⁾`, or none for `⇒`.
    HigherPi(Option<SmolStr>, Vec<Binder>, Box<Expr>),
    Let(Box<Binding>, Box<Expr>),
    LetRec(Vec<Binding>, Box<Expr>),
    Tuple(Vec<(Option<Label>, Expr)>),
    Match(Box<Match>),
    /// With the place of its first `⤇`.
    Comatch(Vec<(Label, Expr)>, Option<u32>),
    Data(Attributes, Vec<ConstructorDecl>),
    Record(Box<RecordDecl>),
    /// The first term, and each later one with its reason.
    Calc(Box<Expr>, Vec<(Expr, Option<Expr>)>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub label: Label,
    pub ty: Option<Expr>,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Match {
    /// None in a pattern-matching abstraction.
    pub subjects: Vec<Expr>,
    pub motive: Option<Expr>,
    pub branches: Vec<Branch>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Branch {
    pub span: Span,
    pub patterns: Vec<Pattern>,
    /// Written with `⤇`.
    pub cube: bool,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Variable(Label),
    Constructor(Label, Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ConstructorDecl {
    pub label: Label,
    pub params: Vec<Binder>,
    pub ty: Option<Expr>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Attributes {
    pub nonparametric: bool,
    pub opacity: Opacity,
    pub positional: bool,
    pub hints: Hints,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RecordDecl {
    /// A `sig`, and not a `codata`.
    pub eta: bool,
    pub attributes: Attributes,
    /// The boundary, in the older `sig a b ↦ (…)`.
    pub ends: Vec<Label>,
    pub fields: Vec<FieldDecl>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FieldDecl {
    /// The `x` of `x .field`. Without it, later fields name this one as a variable.
    pub this: Option<Binder>,
    pub label: Label,
    pub ty: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Heading {
    pub label: Label,
    pub params: Vec<Binder>,
    pub ty: Option<Expr>,
    pub nonparametric: bool,
    /// It was not read to its end, so nothing can rest on it.
    pub broken: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Definition {
    pub heading: Heading,
    /// An axiom has none.
    pub body: Option<Expr>,
    pub broken: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Command {
    Definitions(Vec<Definition>),
    /// With `true` an `echo`, and otherwise a `synth`.
    Print(bool, Expr),
    #[default]
    Other,
}

impl Expr {
    pub fn bare(&self) -> &Expr {
        match &self.kind {
            ExprKind::Parenthesized(inner) => inner.bare(),
            _ => self,
        }
    }

    /// The head and all the arguments, through parentheses.
    pub fn spine(&self) -> (&Expr, Vec<&Expr>) {
        match &self.bare().kind {
            ExprKind::Apply(head, later) => {
                let (head, mut arguments) = head.spine();
                arguments.extend(later);
                (head, arguments)
            }
            _ => (self.bare(), Vec::new()),
        }
    }

    /// Whether its form lets it give its own type.
    pub fn synthesizes(&self) -> bool {
        use ExprKind as E;
        match &self.kind {
            E::Parenthesized(body) | E::Let(_, body) | E::LetRec(_, body) => body.synthesizes(),
            E::Lambda(binders, cube, body) => {
                !cube && binders.iter().all(|it| it.ty.is_some() && !it.implicit) && body.synthesizes()
            }
            E::Match(it) if it.subjects.is_empty() => false,
            E::Match(it) => it.has_motive() || it.branches.iter().any(|branch| branch.body.synthesizes()),
            E::Apply(..) => match self.spine() {
                (Expr { kind: E::Constructor(_), .. }, _) => false,
                (Expr { kind: E::Degeneracy(_), .. }, arguments) if arguments.len() == 1 => arguments[0].synthesizes(),
                (Expr { kind: E::Lambda(_, _, body), .. }, _) => body.under_lambdas().synthesizes(),
                _ => true,
            },
            E::Constructor(_) | E::Number(_) | E::Hole | E::Placeholder | E::Dot | E::Tuple(_) => false,
            E::Comatch(..) | E::Data(..) | E::Record(..) => false,
            _ => true,
        }
    }

    /// The names of the modality before a type, and the type.
    pub fn annotated(&self) -> (&[Label], &Expr) {
        match &self.kind {
            ExprKind::Modal(names, ty) => (names, ty),
            _ => (&[], self),
        }
    }

    pub fn under_lambdas(&self) -> &Expr {
        match &self.bare().kind {
            ExprKind::Lambda(_, _, body) => body.under_lambdas(),
            _ => self.bare(),
        }
    }
}

impl Match {
    /// `return _ ↦ _` only says that the type is constant.
    pub fn has_motive(&self) -> bool {
        self.motive.as_ref().is_some_and(|motive| motive.under_lambdas().kind != ExprKind::Placeholder)
    }
}
