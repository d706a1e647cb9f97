//! Dependent type theory by normalisation by evaluation. Names no surface language.
//!
//! A front end stores [`Term`]s, and opens one [`Machine`] for each declaration that it checks. [`Value`]s,
//! variables and metavariables live in that machine's [`Arena`] and die with it.
//!
//! Variables are unique objects that carry their types, so a value stays valid when the context grows, shrinks or is
//! reordered. Pattern matching *refines* a variable in place instead of substituting for it.

mod abstraction;
mod compile;
mod constraint;
mod coverage;
mod eval;
mod global;
mod invert;
mod level;
mod machine;
mod meta;
mod primitive;
mod quote;
mod recheck;
mod reduce;
mod size;
mod solve;
mod split;
mod subtype;
mod term;
mod tree;
mod typing;
mod unify;
mod unused;
mod value;
mod walk;
mod zonk;

pub use constraint::{Failure, Guess, Origin, Snapshot};
pub use coverage::{Coverage, MissingCase};
pub use global::{Builtin, Definition, GlobalId, Host, Kind, Numeral, RecordInfo, Signature};
pub use level::Level;
pub use machine::{Arena, Doubt, Machine, Refinements, with_stack};
pub use meta::{Meta, MetaKind};
pub use primitive::Primitive;
pub use reduce::Block;
pub use size::SizeNames;
pub use split::{Emptiness, Instance, Split, Splitter};
pub use term::{Hiding, Info, Literal, Param, Relevance, SortKind, Step, Subst, Term, TermKind};
pub use tree::{Case, Clause, Copattern, Pattern, Tree};
pub use unify::Mismatch;
pub use value::{Closure, Context, Elim, Env, Global, Spine, Val, Value, Var, Variable};
pub use walk::Walk;
pub use zonk::Zonker;
