//! Agda with its names resolved, its operators parsed and its sugar removed: the input of the type checker.
//!
//! Nothing here holds a text offset, and every id is numbered within its unit, so a unit compares equal to itself after
//! any edit elsewhere. Within a unit the signature is numbered before the clauses, so it also survives edits to them.

use std::sync::Arc;

use num_bigint::BigInt;
use smol_str::SmolStr;

pub use crate::unit_queries::UnitId;

/// Anything that a unit declares, at any depth: a function, type, constructor, field, module or module application.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefId {
    pub unit: UnitId,
    pub index: u32,
}

/// A definition or module, as seen through module applications.
///
/// After `module A = M x` and `module B = A`, the name `B.f` is `M.f` via `[B, A]`. Every name that the applied module
/// exports gains the application, also those of its submodules and those that it re-exports.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub def: DefId,
    pub via: Arc<[DefId]>,
}

/// A bound variable. The binders of the enclosing modules' telescopes take the first numbers, and a unit goes on from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub u32);

/// A place in a unit. The unit's source map turns it into a range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

/// What is checked in one go: one declaration, or one mutual block, written or implied by forward declarations.
///
/// A module that is not inside a mutual block or a `where` is a unit with no members, and so is a record: each member
/// is a unit of its own, with that module as its parent. A file's top module is such a unit too.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Unit {
    /// The enclosing module or record module.
    pub parent: Option<DefId>,
    /// In source order, which is the order of checking.
    pub decls: Vec<Decl>,
    /// Some part did not parse or resolve, and was left out or stands as an `Error`.
    pub broken: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decl {
    /// The declared name, or the keyword where there is none.
    pub node: NodeId,
    pub modifiers: Modifiers,
    pub kind: DeclKind,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modifiers {
    pub modality: Modality,
    pub is_abstract: bool,
    pub is_instance: bool,
    pub is_macro: bool,
    /// Inside `opaque`: the opaque definitions of other units that may unfold here, closed under what they unfold.
    pub opaque: Option<Arc<[DefId]>>,
    /// The pragmas that stand before it, such as `NON_TERMINATING`, `NON_COVERING` and `NO_UNIVERSE_CHECK`.
    pub pragmas: Vec<SmolStr>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DeclKind {
    /// Comes before the `Clauses` of the same `def`. Where the user wrote none, its type is `Meta`.
    Signature {
        def: DefId,
        name: SmolStr,
        ty: Scheme,
        role: Role,
    },
    Clauses {
        def: DefId,
        clauses: Vec<Clause>,
    },
    /// The head of a `data` or `record`. Comes before the `Data` or `Record` of the same `def`.
    TypeSignature {
        def: DefId,
        is_record: bool,
        name: SmolStr,
        variables: Vec<Name>,
        params: Vec<Binding>,
        ty: Expr,
    },
    /// `params` is `None` where the head is not written twice: its binders then stay in scope.
    /// Each constructor is a `Signature`.
    Data {
        def: DefId,
        params: Option<Vec<Binding>>,
        constructors: Vec<Decl>,
    },
    Record(Box<Record>),
    Module {
        def: DefId,
        name: SmolStr,
        variables: Vec<Name>,
        params: Vec<Binding>,
        members: Vec<Decl>,
    },
    /// Also what `open M x` and `import M x` apply. `instance` is `M {{...}}`.
    Apply {
        def: DefId,
        params: Vec<Binding>,
        module: Name,
        args: Vec<Arg>,
        instance: bool,
    },
    /// The instances that an `open` or `import` inside a unit brings into scope.
    Instances(Vec<Name>),
    /// A `BUILTIN` pragma on an earlier definition.
    Builtin {
        builtin: SmolStr,
        name: Name,
    },
    /// A `POLARITY` pragma, and how many polarities it gives.
    Polarity(DefId, u32),
    /// A `REWRITE` pragma.
    Rewrite(Vec<Name>),
    /// `unquoteDecl` or `unquoteDef`. In `action`, each of `defs` stands for its own name.
    Unquote {
        defs: Vec<(DefId, SmolStr)>,
        declares: bool,
        action: Expr,
    },
    /// Declarations that need a feature which Lacuna lacks.
    Unsupported {
        defs: Vec<DefId>,
        feature: &'static str,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Function,
    Postulate,
    Primitive,
    Constructor,
    /// Declared by `variable`.
    Variable,
}

/// A type, with the `variable`s that it mentions. It generalises over those that no enclosing telescope has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scheme {
    pub variables: Vec<Name>,
    pub ty: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub def: DefId,
    pub module: DefId,
    /// Present also where the user names none.
    pub constructor: DefId,
    pub constructor_name: Option<SmolStr>,
    pub instance_constructor: bool,
    /// As in `DeclKind::Data`. They stay in scope for the members.
    pub params: Option<Vec<Binding>>,
    pub eta: Option<bool>,
    pub coinductive: Option<bool>,
    pub allows_patterns: bool,
    /// The declarations up to the last field, read as a telescope: fields are binders, and the rest are `let`s.
    pub telescope: Vec<Binding>,
    /// One for each binder of `telescope`.
    pub fields: Vec<DefId>,
    /// Everything but the fields, read again as members of the record module. Empty where they are units of their own.
    pub members: Vec<Decl>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Hiding {
    #[default]
    Explicit,
    Implicit,
    Instance,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Modality {
    pub irrelevant: bool,
    pub shape_irrelevant: bool,
    pub erased: bool,
    /// `@relevant` and `@ω` say what holds anyway, but a lambda must then agree with its type.
    pub says_relevant: bool,
    pub says_plenty: bool,
    pub flat: bool,
    pub polarity: Option<Polarity>,
    /// An instance field that others of the same type may stand beside.
    pub overlap: bool,
    pub lock: bool,
    /// A `@tactic` in a place where Lacuna cannot run it.
    pub other: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    Unused,
    Strict,
    Positive,
    Negative,
    Mixed,
}

/// One entry of a telescope.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binding {
    /// `(x y : A)`, or `x` alone with no type. The type is outside the scope of all the binders.
    Bind {
        binders: Vec<Binder>,
        ty: Option<Expr>,
    },
    Let(Vec<Let>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binder {
    pub node: NodeId,
    pub local: LocalId,
    /// `_` where there is none.
    pub name: SmolStr,
    /// The `x` of `{x = y}`.
    pub label: Option<SmolStr>,
    pub hiding: Hiding,
    pub modality: Modality,
    /// `λ (a , b) → …` and `(p@(a , b) : A)`.
    pub pattern: Option<Box<Pattern>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Let {
    /// The arguments of `let f x = e` are a lambda in `value`.
    Value {
        binder: Binder,
        is_instance: bool,
        ty: Option<Expr>,
        value: Expr,
    },
    Pattern {
        pattern: Pattern,
        value: Expr,
    },
    /// An `Apply` or `Instances`.
    Decl(Decl),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub node: NodeId,
    pub kind: ExprKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    Local(LocalId),
    /// A function, type, postulate, primitive or macro.
    Global(Name),
    /// All that the name may mean.
    Constructor(Vec<Name>),
    Field(Vec<Name>),
    /// One of the `variables` of the enclosing scheme or telescope, and what it is called here.
    Variable(Name, SmolStr),
    /// `Set₂` has level 2. Plain `Set` has none, and may be applied to one.
    Sort(SortKind, Option<u32>),
    /// `overload` is the `fromNat`, `fromNeg` or `fromString` that is in scope.
    Literal {
        value: Literal,
        overload: Option<Name>,
    },
    /// Operators too. The head is never itself an `App`.
    App(Box<Expr>, Vec<Arg>),
    Lambda(Vec<Binding>, Box<Expr>),
    /// `λ { … }`, `λ where`, and `λ ()`.
    PatternLambda(Vec<Clause>),
    /// `λ @0 { … }`, around the pattern lambda.
    Erased(Box<Expr>),
    /// `A → B` has one binder named `_`.
    Pi(Vec<Binding>, Box<Expr>),
    Let(Vec<Let>, Box<Expr>),
    /// `record base { x = e; M }`. A module gives `defaults`: each name that it exports, for the fields not written out.
    Record {
        base: Option<Box<Expr>>,
        fields: Vec<FieldValue<Expr>>,
        modules: Vec<RecordModule>,
    },
    /// In a record's telescope, the type of a field or `let` that mentions `variable`s.
    Generalized(Box<Scheme>),
    /// `_`.
    Meta,
    /// A draft that does not parse or resolve is absent, and makes neither an error nor a broken unit.
    Hole {
        draft: Option<Box<Expr>>,
    },
    /// `quote f`, where `f` is seen through a module application.
    QuotedView(Name),
    /// The keywords, which take the next argument.
    QuoteTerm,
    Unquote,
    /// What Lacuna lacks, in words.
    Unsupported(&'static str),
    /// Did not parse or resolve, which is reported already. Holds the parts that did, for the sake of their holes.
    Error(Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldValue<T> {
    pub node: NodeId,
    pub name: SmolStr,
    pub value: T,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordModule {
    /// An `Apply`, where the module has arguments.
    pub apply: Option<Decl>,
    pub defaults: Vec<FieldValue<Expr>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SortKind {
    Set,
    Prop,
    StrictSet,
    SetOmega,
    PropOmega,
    StrictSetOmega,
    Level,
    Size,
    Interval,
    /// Nothing has this kind.
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Integer(BigInt),
    /// The bits of an `f64`.
    Float(u64),
    Char(char),
    String(SmolStr),
    /// `quote f`.
    Name(DefId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Arg<T = Expr> {
    /// `label` is the `x` of `{x = e}`.
    Value { hiding: Hiding, label: Option<SmolStr>, value: T },
    /// `e .field`, and on a left-hand side a copattern, prefix or postfix. `prefix` is how a prefix
    /// copattern passes its record.
    Project { node: NodeId, fields: Vec<Name>, prefix: Option<Hiding> },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// The left-hand side.
    pub node: NodeId,
    /// What the function's name is applied to. `None` for `...`, which keeps the parent clause's variables in scope.
    /// A `with` clause that writes them out binds new variables.
    pub patterns: Option<Vec<Arg<Pattern>>>,
    /// The pattern after each `|` that is written: with `...` only the new ones, and otherwise all.
    pub with_patterns: Vec<Pattern>,
    /// Arguments and copatterns that follow the last `with` pattern.
    pub trailing: Vec<Arg<Pattern>>,
    pub steps: Vec<Step>,
    /// In scope for `rhs` and for the last clause of a `with` chain, but not for `steps`.
    pub locals: Option<Where>,
    pub rhs: Rhs,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Where {
    pub module: DefId,
    pub is_erased: bool,
    pub is_named: bool,
    pub decls: Vec<Decl>,
}

/// What may stand between a left-hand side and its `=`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Rewrite(Expr),
    /// `with p ← e | q ← f`.
    Invert(Vec<(Pattern, Scrutinee)>),
    /// `using p ← e`.
    Using(Pattern, Expr),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rhs {
    Expr(Expr),
    /// There is no `=`.
    Absurd,
    With(Vec<Scrutinee>, Vec<Clause>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scrutinee {
    pub value: Expr,
    pub hiding: Hiding,
    pub modality: Modality,
    /// The `eq` of `with e in eq`. It is in scope in every clause below, with or without `...`.
    pub equation: Option<Binder>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub node: NodeId,
    pub kind: PatternKind,
}

/// Pattern synonyms are expanded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PatternKind {
    Wildcard,
    Var(LocalId, SmolStr),
    As(LocalId, SmolStr, Box<Pattern>),
    Constructor(Vec<Name>, Vec<Arg<Pattern>>),
    Literal(Literal),
    Record(Vec<FieldValue<Pattern>>),
    Dot(Expr),
    /// `(i = i0) (j = i1)`, which stand for one argument together.
    Faces(Vec<(Expr, Expr)>),
    Absurd,
    Unsupported(&'static str),
    Error,
}

impl SortKind {
    /// Whether its name may end in a numeral, as `Set₁` does.
    pub(crate) fn is_numbered(self) -> bool {
        !matches!(self, SortKind::Level | SortKind::Size | SortKind::Interval | SortKind::Other)
    }
}
