//! The kinds of universe, and which kind a function type lies in.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SortKind {
    Type,
    /// Its types have at most one element, by definition.
    Prop,
    /// Its types have uniqueness of identity proofs, and no transport.
    Strict,
    /// Above every `Type ℓ`. Its level is a numeral, as in the next two.
    Omega,
    PropOmega,
    StrictOmega,
    /// The universes of sizes, levels, the interval and clocks. Their level is zero.
    Size,
    Level,
    Interval,
    Lock,
    /// Stands for "some sort" while a type is elaborated. The kernel refuses a term that holds it.
    Any,
}

impl SortKind {
    pub fn is_large(self) -> bool {
        matches!(self, SortKind::Omega | SortKind::PropOmega | SortKind::StrictOmega)
    }

    pub fn is_prop(self) -> bool {
        matches!(self, SortKind::Prop | SortKind::PropOmega)
    }

    pub fn is_strict(self) -> bool {
        matches!(self, SortKind::Strict | SortKind::StrictOmega | SortKind::Interval)
    }

    /// Whether it takes any level as an argument.
    pub fn has_levels(self) -> bool {
        matches!(self, SortKind::Type | SortKind::Prop | SortKind::Strict)
    }

    /// The kind above all the levels of this one.
    pub fn enlarged(self) -> SortKind {
        match self {
            _ if self.is_prop() => SortKind::PropOmega,
            _ if self.is_strict() => SortKind::StrictOmega,
            _ => SortKind::Omega,
        }
    }

    /// The kind of the functions from this kind to `codomain`. `None` where there are no such functions.
    pub fn arrow(self, codomain: SortKind) -> Option<SortKind> {
        use SortKind::*;
        let small = match (self, codomain) {
            (Level, Level) => return Some(Level),
            (Any, _) | (_, Any | Lock) | (Interval, Size) => return None,
            (_, Level) if !self.is_large() => return None,
            (Lock | Size, _) => return Some(codomain),
            (_, Size) if !self.is_large() => return Some(Size),
            (Level, _) if !codomain.is_large() => return Some(codomain.enlarged()),
            // A line of types has transport, although the interval has none.
            (Interval, _) if codomain != Interval => return Some(codomain),
            _ if self.is_strict() || codomain.is_strict() => Strict,
            _ if codomain.is_prop() => Prop,
            _ => Type,
        };
        Some(if self.is_large() || codomain.is_large() { small.enlarged() } else { small })
    }
}
