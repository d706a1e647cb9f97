//! Named definitions.

use smol_str::SmolStr;

use super::{Cubical, Polarity, Primitive, Term, Tree};

/// The front end gives the two numbers their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId {
    pub owner: u64,
    pub index: u32,
}

/// All that is needed to use a definition without looking inside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub name: SmolStr,
    /// Closed. The type of a constructor or projection starts with the parameters of its data or record type.
    pub ty: Term,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Also a postulate or primitive.
    Function,
    /// A data or record type.
    Type {
        params: u32,
    },
    Constructor {
        of: GlobalId,
        params: u32,
        arity: u32,
        numeral: Option<Numeral>,
    },
    Projection {
        of: GlobalId,
        params: u32,
        index: u32,
    },
}

/// The constructors that natural number literals stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numeral {
    Zero,
    Successor,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Definition {
    /// Never reduces: a postulate, or a definition that is hidden here.
    Opaque,
    /// Could not be checked, so it might reduce to anything.
    Unknown,
    /// Still being defined: these clauses hold so far.
    Pending(Tree),
    Cases(Tree),
    /// Computes on literals, and otherwise by its clauses.
    Primitive(Primitive, Option<Tree>),
    /// Reduces by `Host::compute`.
    Computed,
    Data {
        constructors: Vec<GlobalId>,
    },
    Record(RecordInfo),
}

impl Definition {
    pub fn has_unknown(&self) -> bool {
        match self {
            Definition::Cases(tree) => tree.bodies().iter().any(|(_, body)| body.has_unknown()),
            other => *other == Definition::Unknown,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordInfo {
    pub constructor: GlobalId,
    pub fields: Vec<GlobalId>,
    pub eta: bool,
    pub coinductive: bool,
    /// Whether its constructor may stand in a pattern.
    pub matchable: bool,
}

/// The definitions that literals, levels and primitives refer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Level,
    Nat,
    Word,
    Float,
    Char,
    String,
    Name,
    Meta,
    False,
    True,
    Nil,
    Cons,
    Refl,
    Sigma,
    Cubical(Cubical),
}

/// How a definition uses its arguments. Past the end of either list, an argument is `Mixed`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// Where each occurs in the definition, which is what positivity needs.
    pub occurrences: Vec<Polarity>,
    /// How conversion compares each: not at all, by subtyping in one direction, or by equality.
    pub variances: Vec<Polarity>,
}

impl Signature {
    /// The name of a function that stands for a lambda.
    pub const ANONYMOUS: &str = "λ";
}

/// A rewrite rule, as the closed term `(x₁ : A₁) … (xₙ : Aₙ) → left → right`. Its left side is in normal form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub head: GlobalId,
    pub variables: u32,
    /// Its first variables are the parameters of this module, and are no variables inside that.
    pub module: Option<GlobalId>,
    pub sides: Term,
}
