//! What a checker looks up once and keeps.

use std::sync::Arc;

use lacuna_agda_scope::hir::{DefId, Name};
use lacuna_core::{GlobalId, Term, Val};

use crate::signature::entry::{Entry, Link};

pub(crate) type ViewKey = (DefId, Vec<DefId>);

/// A name as a closed function of all the parameters around it.
pub(crate) struct Resolved<'a> {
    pub def: DefId,
    /// Whether it comes through an erased module application.
    pub is_erased: bool,
    pub entry: Arc<Entry>,
    pub chain: Vec<Link>,
    pub term: Term,
    pub ty_term: Term,
    pub value: Val<'a>,
    pub ty: Val<'a>,
    /// For a constructor or projection, how many hidden parameters come first. `None` once the record is supplied.
    pub params: Option<u32>,
}

/// The instances in scope at the start of the unit, each with the head of its type where that is a name.
pub(crate) type InstanceTable = Vec<(Name, Option<GlobalId>)>;
