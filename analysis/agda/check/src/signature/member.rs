//! What the kernel is given to check: each signature and definition of a unit, and where it came from.

use lacuna_agda_scope::hir::{DefId, NodeId};
use lacuna_core::{Clause, kernel};

use super::entry::global_id;
use super::library::Clearance;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    pub def: DefId,
    pub node: NodeId,
    /// How many of its first arguments are the variables around it.
    pub captured: u32,
    pub clearance: Clearance,
    pub waived: Waived,
    pub part: Part,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Signature,
    /// With the left-hand side of each clause that was written.
    Clauses(Vec<Clause>, Vec<NodeId>),
    Data,
    Record {
        says_induction: bool,
    },
}

/// The checks that pragmas have turned off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Waived {
    pub termination: bool,
    pub positivity: bool,
    pub coverage: bool,
    pub universes: bool,
}

/// A place where a clause names a definition of its own unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mention {
    pub clause: NodeId,
    pub def: DefId,
    pub node: NodeId,
}

impl Waived {
    pub fn and<P: AsRef<str>>(mut self, pragmas: impl IntoIterator<Item = P>) -> Waived {
        for pragma in pragmas {
            match pragma.as_ref() {
                "TERMINATING" | "NON_TERMINATING" | "NO_TERMINATION_CHECK" => self.termination = true,
                "NO_POSITIVITY_CHECK" => self.positivity = true,
                "NON_COVERING" => self.coverage = true,
                "NO_UNIVERSE_CHECK" => self.universes = true,
                _ => {}
            }
        }
        self
    }
}

impl Member {
    /// `None` for a signature.
    pub fn definition(&self) -> Option<kernel::Member<'_>> {
        let clauses = if let Part::Clauses(clauses, _) = &self.part { Some(&clauses[..]) } else { None };
        (self.part != Part::Signature).then_some(kernel::Member { id: global_id(self.def), clauses })
    }

    /// The left-hand side of this clause, or else the name.
    pub fn place(&self, clause: Option<usize>) -> NodeId {
        match (&self.part, clause) {
            (Part::Clauses(_, nodes), Some(at)) => nodes.get(at).copied().unwrap_or(self.node),
            _ => self.node,
        }
    }
}
