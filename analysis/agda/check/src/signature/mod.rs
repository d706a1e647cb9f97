//! What a unit leaves behind, and how it sees what the others have left.

pub(crate) mod builtin;
pub(crate) mod entry;
pub(crate) mod library;
pub(crate) mod member;

mod primitive;
