//! What the user is told.

mod problem;
pub(crate) mod verdict;
