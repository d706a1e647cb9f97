//! The answers to the editor.

pub(crate) mod actions;
pub(crate) mod holes;
pub(crate) mod names;
mod placing;
pub(crate) mod report;
mod search;
