//! What is stored: terms, sorts, modalities, clauses, case trees and signatures.

mod clause;
mod compile;
mod modality;
mod primitive;
mod signature;
mod sort;
mod term;
mod theory;
mod tree;

pub use clause::{Clause, Copattern, Pattern};
pub use modality::{Domain, Hiding, Info, Polarity, Relevance};
pub use primitive::{Cubical, Primitive};
pub use signature::{Builtin, Definition, GlobalId, Kind, Numeral, RecordInfo, Rule, Signature, Usage};
pub use sort::SortKind;
pub use term::{Literal, Param, Step, Subst, Term, TermKind};
pub use theory::Theory;
pub use tree::{Case, Tree};
