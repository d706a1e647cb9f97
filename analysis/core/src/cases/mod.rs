//! Dependent case analysis: splitting a variable, unifying indices, coverage, and the types in a clause.

mod boundary;
mod clause;
mod coverage;
mod indices;
mod split;

pub use boundary::{Extent, Leaf};
pub use clause::OpenClause;
pub use coverage::{Coverage, Impasse, MissingCase};
pub use split::{Emptiness, Instance, Split, Splitter};
