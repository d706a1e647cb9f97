//! What a file rests on: the files that it imports, and what it takes on trust.

use text_size::TextRange;

use crate::{File, Location, Symbol, SymbolKind};

/// A direct import that was found. One that was not is an error in the importer's report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Import {
    /// Empty for an import that is not written, such as a prelude.
    pub range: TextRange,
    pub file: File,
    /// The file means something only as a part of its importer, so the importer's report answers for it: with an
    /// error, an [`INCOMPLETE_IMPORT`](crate::codes::INCOMPLETE_IMPORT) or an `unchecked`.
    pub is_inlined: bool,
}

impl Import {
    pub fn new(range: TextRange, file: File) -> Self {
        Self { range, file, is_inlined: false }
    }

    pub fn inlined(range: TextRange, file: File) -> Self {
        Self { range, file, is_inlined: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AssumptionKind {
    Postulate,
    Axiom,
    /// A pragma that turns a check off.
    Pragma,
    /// An option that turns a check off, or makes the logic inconsistent.
    Option,
}

impl AssumptionKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Postulate => "postulate",
            Self::Axiom => "axiom",
            Self::Pragma => "pragma",
            Self::Option => "option",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assumption {
    pub kind: AssumptionKind,
    /// The qualified name of a postulate or axiom, the first word of a pragma, or an option with its dashes.
    pub name: String,
    /// The declaration that a pragma speaks of.
    pub subject: Option<String>,
    pub location: Location,
}

impl Assumption {
    pub fn new(kind: AssumptionKind, name: impl Into<String>, location: Location) -> Self {
        Self { kind, name: name.into(), subject: None, location }
    }

    /// The constants of a file's outline, each named with the modules around it.
    pub fn axioms_in(file: File, outline: &[Symbol]) -> Vec<Self> {
        let of_symbol = |symbol: &Symbol| match symbol.kind {
            SymbolKind::Constant => {
                vec![Self::new(AssumptionKind::Axiom, &*symbol.name, Location { file, range: symbol.name_range })]
            }
            _ => (Self::axioms_in(file, &symbol.children).into_iter())
                .map(|inner| Self { name: format!("{}.{}", symbol.name, inner.name), ..inner })
                .collect(),
        };
        outline.iter().flat_map(of_symbol).collect()
    }
}
