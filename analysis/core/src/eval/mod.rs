//! Values, and computing with them. Nothing here solves a metavariable.

mod cubical;
mod eta;
mod evaluate;
mod host;
mod level;
mod machine;
mod matching;
mod meta;
mod mode;
mod primitive;
mod quote;
mod reduce;
mod refine;
mod rewrite;
mod same;
mod size;
mod sorting;
mod typing;
mod usable;
mod value;
mod walk;

pub use cubical::Face;
pub use host::Host;
pub use level::Level;
pub use machine::{Arena, Doubt, Machine, with_stack};
pub use matching::Slots;
pub use meta::{Meta, MetaKind, Origin, Solution};
pub use mode::{Mode, Restriction};
pub use quote::{Alias, Escape, Outside, Pruner, Quoter};
pub use reduce::Block;
pub use refine::Refinements;
pub use rewrite::OpenRule;
pub use size::{Bound, Size, SizeNames, SizeType};
pub use usable::Misuse;
pub use value::{Closure, Context, Elim, Env, Global, List, Spine, Val, Value, Var, Variable};
pub use walk::Walk;
