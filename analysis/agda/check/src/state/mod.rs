//! The state of checking one unit.

pub(crate) mod caches;
pub(crate) mod checker;
pub(crate) mod frame;
pub(crate) mod pending;
