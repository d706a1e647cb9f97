//! What a definition demands of its types.
//!
//! A subtype differs from its supertype only in its marks. So the facts are read twice: [`super::shapes`] unifies
//! the types without their marks, and [`super::marks`] then finds the least marks that satisfy them.

use lacuna_base::TextRange;
use smol_str::SmolStr;

use crate::types::{Mark, Type};

#[derive(Clone, Debug)]
pub enum Fact {
    /// What was found, and what is expected.
    Subtype(Type, Type),
    /// A field or payload is read into the value.
    Get(Part),
    /// The value is stored in a field or payload.
    Set(Part),
    /// `to` is `from` with `mark` on `names`.
    Update {
        from: Type,
        to: Type,
        names: Vec<SmolStr>,
        mark: Mark,
    },
    /// An unboxed record with these fields, and if `whole` no others.
    Fields {
        ty: Type,
        names: Vec<SmolStr>,
        whole: bool,
    },
    /// No other alternative can occur.
    Covered {
        ty: Type,
        tags: Vec<SmolStr>,
    },
    /// The first is an integer type that is no wider than the second.
    Widens(Type, Type),
    Integer {
        ty: Type,
        value: u64,
    },
    Comparable(Type),
    /// An element is read or stored, and none of `array` is taken.
    Element {
        array: Type,
        element: Type,
        index: Option<u64>,
        is_stored: bool,
    },
    /// The array `from` lacks at most the element `before`, and `to` is the same without the element `after`.
    Retake {
        from: Type,
        to: Type,
        before: Option<SmolStr>,
        after: Option<SmolStr>,
    },
    Permits {
        ty: Type,
        permission: u8,
        why: Why,
    },
    Fits {
        layout: Type,
        ty: Type,
    },
}

#[derive(Clone, Debug)]
pub struct Part {
    pub of: Type,
    pub name: SmolStr,
    pub is_tag: bool,
    pub value: Type,
}

/// Numbers are indices of locals.
#[derive(Clone, Debug)]
pub enum Why {
    Unused {
        local: usize,
        end: TextRange,
    },
    UnusedInBranch {
        local: usize,
        used: TextRange,
        branch: TextRange,
    },
    UsedAgain {
        local: usize,
        first: TextRange,
    },
    Escapes(Vec<usize>),
    /// With a few words for what is thrown away, if it has a name.
    Ignored(Option<String>),
    Member(Option<usize>),
    Constant,
    Argument(SmolStr),
}

pub type Located = (Fact, TextRange);
