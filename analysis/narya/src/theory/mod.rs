//! Narya's type theory, apart from its source text: terms, values, computation and equality.
//!
//! Narya counts dimensions by position, and here they have names. An element of `Id A x y` is a line `⟨i⟩ v` whose
//! ends are `x` and `y`, so reflexivity binds a name that is not used, and symmetry binds two in the other order.
//! What Narya writes `h p` for a higher function is `⟨i⟩ (h @ i) (p @ i)`, and so on for each form. No value ever
//! needs one name twice, so a higher abstraction may bind the names in its argument again.

pub(crate) mod builtins;
pub(crate) mod convert;
pub(crate) mod cube;
mod eval;
pub(crate) mod modes;
pub(crate) mod quote;
pub(crate) mod term;
mod transport;
pub(crate) mod unfold;
pub(crate) mod value;
