//! The answers to the editor.

pub(crate) mod actions;
mod cases;
pub(crate) mod holes;
pub(crate) mod names;
mod placing;
pub(crate) mod report;
mod search;
