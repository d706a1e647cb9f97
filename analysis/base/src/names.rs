//! Names, as a language describes them to the editor features.

use smallvec::SmallVec;
use smol_str::SmolStr;
use text_size::TextRange;

use crate::Location;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SymbolKind {
    Module,
    /// A data type or a type synonym.
    Type,
    Record,
    Constructor,
    Field,
    Function,
    /// A postulate, axiom, primitive or constant.
    Constant,
    /// A local or generalisable variable.
    Variable,
    TypeVariable,
    Macro,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The place that the other occurrences lead to.
    Definition,
    Use,
    /// In an import or a list that selects or renames names.
    Import,
}

/// One place where a name is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occurrence {
    /// The name without its qualifier, or one part of an operator without any `_`.
    pub range: TextRange,
    /// The whole name as it is called here: `_+_` at the `+` of `a + b`, and the new name after a renaming import.
    /// Rename changes the occurrences that have the same target and the same `name`.
    pub name: SmolStr,
    /// Which of the pieces between the `_`s of `name` stands here, from 0, if it is not written whole.
    pub part: Option<u8>,
    pub kind: SymbolKind,
    pub role: Role,
    /// The name in its definition, which is its identity. Several where it is overloaded.
    pub targets: SmallVec<[Location; 1]>,
}

impl Occurrence {
    pub fn new(range: TextRange, name: impl Into<SmolStr>, kind: SymbolKind, role: Role, target: Location) -> Self {
        Self { range, name: name.into(), part: None, kind, role, targets: SmallVec::from_buf([target]) }
    }
}

/// What hover says of a name. Build one with `..Description::default()`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    pub name: String,
    pub ty: Option<String>,
    /// The type's normal form, where it differs.
    pub normal_form: Option<String>,
    /// The module that defines it.
    pub container: Option<String>,
    /// Its comment, as plain text without the comment marks.
    pub comment: Option<String>,
    /// What it takes for granted, as a sentence.
    pub rests_on: Option<String>,
}

/// A declaration in a file's outline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub name: SmolStr,
    pub kind: SymbolKind,
    /// The whole declaration.
    pub range: TextRange,
    pub name_range: TextRange,
    /// Its type as written, if that is at hand without checking.
    pub detail: Option<String>,
    pub children: Vec<Symbol>,
}

/// A name that can be written at some place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScopeEntry {
    pub name: SmolStr,
    pub kind: SymbolKind,
    /// The name in its definition. May be left out where it is dear to find.
    pub target: Option<Location>,
}
