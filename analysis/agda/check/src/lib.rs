//! Elaborates Agda into the core, one unit at a time and only on demand.
//!
//! Every definition is lifted over the variables around it: module parameters, and for a local one the variables of its
//! clause. An error is reported only where it is certain. Whatever else goes wrong leaves the unit *unchecked*.

mod application;
mod binder;
mod builtin;
mod checker;
mod clause;
mod data;
mod decl;
mod deferred;
mod entry;
mod expr;
mod frame;
mod generalize;
mod instance;
mod interact;
mod lhs;
mod library;
mod modality;
mod module;
mod overload;
mod pattern;
mod postponed;
mod print;
mod problem;
mod query;
mod record;
mod record_value;
mod reference;
mod verdict;
mod with;

pub use interact::{Case, Form, Place, Session, Snippet, Splittable, Type, session, type_in_module};
pub use query::checked;
pub use verdict::{Checked, Finding, HoleGoal};
