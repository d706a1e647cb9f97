//! The front end, which supplies definitions on demand.

use std::sync::Arc;

use super::{Block, Machine, Spine, Val};
use crate::syntax::{Builtin, Definition, GlobalId, Info, Rule, Signature, Usage};

/// The front end, as the machine sees it. Each answer is asked for only when it is needed.
pub trait Host {
    fn signature(&self, id: GlobalId) -> Option<Arc<Signature>>;
    fn definition(&self, id: GlobalId) -> Arc<Definition>;
    fn builtin(&self, builtin: Builtin) -> Option<GlobalId>;
    /// Whether the definition itself is irrelevant or erased.
    fn modality(&self, _id: GlobalId) -> Info {
        Info::EXPLICIT
    }
    /// `None` until the definition's mutual block is closed.
    fn usage(&self, _id: GlobalId) -> Option<Arc<Usage>> {
        None
    }
    /// Whether it has a body that may not unfold here, unlike a postulate, which has none.
    fn is_concealed(&self, _id: GlobalId) -> bool {
        false
    }

    /// Whether it is declared, and the check has not come to its clauses yet.
    fn awaits_clauses(&self, _id: GlobalId) -> bool {
        false
    }

    /// Whether case analysis may conclude `x = y` from `f x = f y`, on the user's word.
    fn is_injective(&self, _id: GlobalId) -> bool {
        false
    }
    /// Whether unification should try `x = y` for `f x = f y` before it unfolds `f`.
    fn is_injective_for_inference(&self, _id: GlobalId) -> bool {
        false
    }
    /// Whether the termination check sees a call of it as its body.
    fn is_inlined(&self, _id: GlobalId) -> bool {
        false
    }
    /// Whether this postulate is the type of suspended computations, which counts as a coinductive record.
    fn is_suspension(&self, _id: GlobalId) -> bool {
        false
    }
    /// The rewrite rules whose left side starts with this definition or constructor.
    fn rules(&self, _id: GlobalId) -> Vec<Rule> {
        Vec::new()
    }

    /// Called now and then during long computations. May unwind to cancel them.
    fn poll(&self);
    /// One step of a [`Definition::Computed`].
    fn compute<'a>(&self, _machine: &Machine<'a>, _id: GlobalId, _spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
        Err(Block::Unknown)
    }
}
