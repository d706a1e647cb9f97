//! The choices of rules that a front end can make.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Theory {
    /// Case analysis may not assume that identity proofs are unique.
    pub without_k: bool,
    /// Some types are propositions, whose proofs are irrelevant.
    pub propositions: bool,
    /// All levels are equal.
    pub type_in_type: bool,
    /// The universes above all levels are one.
    pub omega_in_omega: bool,
    /// A type of one universe lies in the higher ones too.
    pub cumulativity: bool,
    /// Levels have a universe of their own.
    pub level_universe: bool,
    /// A constructor's argument that its indices determine may be larger than the data type.
    pub large_indices: bool,
    /// Case analysis may conclude `A = B` from `List A = List B`.
    pub injective_type_constructors: bool,
    /// An irrelevant field may be projected in an irrelevant position.
    pub irrelevant_projections: bool,
    /// In a type, an irrelevant variable counts as shape-irrelevant.
    pub irrelevance_in_types: bool,
    /// Variables may be declared with a polarity.
    pub polarity: bool,
    /// A call under a coinductive projection counts as smaller.
    pub guardedness: bool,
    /// Some types are strict sets, which the others cannot be eliminated into.
    pub two_level: bool,
    /// An erased argument may be matched on where only one constructor fits.
    pub erased_matches: bool,
    /// The termination check ignores a constructor's argument that its indices determine.
    pub no_forced_recursion: bool,
    /// The host may have rewrite rules.
    pub rewriting: bool,
    /// Paths compute.
    pub cubical: bool,
    /// Unification may conclude `x = y` from `f x = f y`, where that works.
    pub lossy_unification: bool,
    /// How many constructors the termination check counts, beyond one.
    pub termination_depth: u8,
}
