//! The answers to the editor, with tokens turned back into ranges.

pub(crate) mod actions;
pub(crate) mod imports;
pub(crate) mod names;
pub(crate) mod outline;
pub(crate) mod report;
mod search;
pub(crate) mod typed;
