//! Dependent type theory by normalisation by evaluation, and a kernel that checks finished definitions. It names no
//! surface language. Each folder imports only from those before it in this order: `syntax`, `eval`, `convert`, `cases`,
//! `kernel`. The unifier is another crate, so the kernel cannot reach it.
//!
//! A front end stores [`Term`]s, and opens one [`Machine`] for each declaration that it checks. [`Value`]s,
//! variables and metavariables live in that machine's [`Arena`] and die with it.
//!
//! Variables are unique objects that carry their types, so a value stays valid when the context grows, shrinks or is
//! reordered. Pattern matching *refines* a variable in place instead of substituting for it.

mod cases;
mod convert;
mod eval;
pub mod kernel;
mod syntax;

pub use cases::*;
pub use convert::*;
pub use eval::*;
pub use syntax::*;
