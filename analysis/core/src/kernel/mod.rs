//! Checks finished definitions again, and closes their mutual block: termination, positivity and polarity.
//!
//! It trusts evaluation, conversion and case analysis, and nothing that an elaborator did. Give it a fresh machine, so
//! that it meets no metavariable.

mod definition;
mod occurrence;
mod polarity;
mod positivity;
mod term;
mod termination;

use rustc_hash::FxHashMap;

use crate::convert::Mismatch;
use crate::eval::{Machine, Restriction, Val};
use crate::syntax::{Clause, GlobalId};
pub use occurrence::Position;
pub use polarity::Occurrences;
pub use positivity::{Link, Recursion};
pub use termination::{Call, Termination};

/// One definition of a mutual block. The host has its signature and what it unfolds to.
#[derive(Clone, Copy)]
pub struct Member<'m> {
    pub id: GlobalId,
    /// For a function.
    pub clauses: Option<&'m [Clause]>,
}

/// The checks that a user has turned off for one definition.
#[derive(Clone, Copy, Default)]
pub struct Waivers {
    pub coverage: bool,
    pub universes: bool,
}

/// Why the kernel does not accept something.
#[derive(Clone, Copy)]
pub enum Refusal<'a> {
    Mismatch(Mismatch<'a>),
    /// This variable or definition may not be used where it is.
    Unusable(Restriction, Val<'a>),
    /// What is wrong with this value.
    Malformed(&'static str, Val<'a>),
    /// It holds something that was not checked, or the fuel has run out.
    Unknown,
}

impl<'a> From<Mismatch<'a>> for Refusal<'a> {
    fn from(mismatch: Mismatch<'a>) -> Self {
        Refusal::Mismatch(mismatch)
    }
}

pub type Accepted<'a, T = ()> = Result<T, Refusal<'a>>;

pub struct Kernel<'m, 'a> {
    m: &'m Machine<'a>,
    /// The shared terms that were accepted, by their address and environment, with their types and modes.
    shared: FxHashMap<(usize, usize), term::Judgment<'a>>,
    /// The clause that is being checked.
    pub clause: Option<usize>,
}

impl<'m, 'a> Kernel<'m, 'a> {
    pub fn new(m: &'m Machine<'a>) -> Self {
        Kernel { m, shared: FxHashMap::default(), clause: None }
    }
}
