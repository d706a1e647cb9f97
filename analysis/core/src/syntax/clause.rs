//! Clauses. The types of their variables are not stored: `Machine::open_clause` reads them off the function's type.

use super::{GlobalId, Literal, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Binds nothing: its value follows from the other patterns.
    Forced,
    /// The position of the variable in the clause's context.
    Bind(u32),
    Con(GlobalId, Vec<Pattern>),
    /// A record with η-equality, which any value matches.
    Fields(Vec<(GlobalId, Pattern)>),
    Lit(Literal),
    /// An end of the interval, in a clause of a system.
    End(GlobalId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Copattern {
    Apply(Pattern),
    Project(GlobalId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    pub patterns: Vec<Copattern>,
    /// The size of the body's context.
    pub variables: u32,
    /// An absurd clause has none.
    pub body: Option<Term>,
    /// The positions of the patterns whose types only later patterns reveal, and which are therefore matched last.
    pub late: Vec<u32>,
}

impl Pattern {
    /// Whether some value of its type may fail to match it.
    pub fn is_refutable(&self) -> bool {
        match self {
            Pattern::Forced | Pattern::Bind(_) => false,
            Pattern::Fields(fields) => fields.iter().any(|(_, inner)| inner.is_refutable()),
            Pattern::Con(..) | Pattern::Lit(_) | Pattern::End(_) => true,
        }
    }

    fn names(&self, constructor: GlobalId) -> bool {
        match self {
            Pattern::Con(id, parts) => *id == constructor || parts.iter().any(|part| part.names(constructor)),
            Pattern::Fields(fields) => fields.iter().any(|(_, part)| part.names(constructor)),
            _ => false,
        }
    }
}

impl Clause {
    pub fn matches_anything(&self) -> bool {
        self.patterns.iter().all(|it| matches!(it, Copattern::Apply(pattern) if !pattern.is_refutable()))
    }

    pub fn matches_on(&self, constructor: GlobalId) -> bool {
        self.patterns.iter().any(|it| matches!(it, Copattern::Apply(pattern) if pattern.names(constructor)))
    }

    /// Whether it holds on a face, where other clauses may hold too.
    pub fn is_face(&self) -> bool {
        self.patterns.iter().any(|it| matches!(it, Copattern::Apply(Pattern::End(_))))
    }
}
