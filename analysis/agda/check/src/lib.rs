//! Elaborates Agda into the core, one unit at a time and only on demand.
//!
//! Every definition is lifted over the variables around it: module parameters, and for a local one the variables of its
//! clause. An error is reported only where it is certain. Whatever else goes wrong leaves the unit *unchecked*.

mod certify;
mod clauses;
mod decl;
mod expr;
mod foundations;
mod interact;
mod passes;
mod print;
mod query;
mod reflect;
mod report;
mod signature;
mod state;

pub use certify::Certified;
pub use foundations::{Foundations, foundations};
pub use interact::{
    Answer, Fitting, Lemmas, LooseEnds, Move, MoveKind, Pattern, Quest, Statement, Variable, statements,
};
pub use interact::{Case, Form, Place, Session, Snippet, Splittable, Type, session, type_in_module};
pub use query::{certified, checked};
pub use report::verdict::{Checked, Finding, HoleGoal};
