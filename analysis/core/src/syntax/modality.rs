//! How an argument is passed: whether it is written, and where the function may use it.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hiding {
    #[default]
    Explicit,
    Implicit,
    Instance,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relevance {
    #[default]
    Relevant,
    /// Matters to types, but not to values.
    Shape,
    /// Conversion ignores it.
    Irrelevant,
}

/// How a variable occurs in a term, from the most harmless way to the least.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Polarity {
    Unused,
    /// Strictly positive, and inside a constructor of a data type.
    Guarded,
    /// Never to the left of an arrow.
    Strict,
    /// To the left of an even number of arrows.
    Positive,
    Negative,
    #[default]
    Mixed,
}

impl Polarity {
    /// Of a variable that occurs in both ways.
    pub fn join(self, other: Polarity) -> Polarity {
        match (self.min(other), self.max(other)) {
            (Polarity::Guarded | Polarity::Strict | Polarity::Positive, Polarity::Negative) => Polarity::Mixed,
            (_, worse) => worse,
        }
    }

    /// Of an occurrence that lies in one position inside another.
    pub fn times(self, other: Polarity) -> Polarity {
        match (self.min(other), self.max(other)) {
            (Polarity::Unused, _) => Polarity::Unused,
            (Polarity::Negative, Polarity::Negative) => Polarity::Positive,
            (Polarity::Guarded, Polarity::Strict) => Polarity::Guarded,
            (_, worse) => worse,
        }
    }

    /// Whether a variable that is declared with this polarity may occur in that way.
    pub fn allows(self, occurrence: Polarity) -> bool {
        self.join(occurrence) == self
    }
}

/// The function types that have rules of their own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Domain {
    #[default]
    Ordinary,
    /// The interval, where the function is a path and so is known at its two ends.
    Path,
    /// `IsOne φ`: two such functions are equal if they agree on each face of `φ`.
    Face,
    /// A tick of a clock, which only what is bound before it may be applied to.
    Tick,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Info {
    pub hiding: Hiding,
    pub relevance: Relevance,
    /// Absent at run time.
    pub erased: bool,
    /// Crisp: it may mention only variables that are crisp too.
    pub flat: bool,
    pub polarity: Polarity,
    pub domain: Domain,
}

impl Info {
    pub const EXPLICIT: Info = Info {
        hiding: Hiding::Explicit,
        relevance: Relevance::Relevant,
        erased: false,
        flat: false,
        polarity: Polarity::Mixed,
        domain: Domain::Ordinary,
    };
    pub const IMPLICIT: Info = Info { hiding: Hiding::Implicit, ..Info::EXPLICIT };
    pub const PATH: Info = Info { domain: Domain::Path, ..Info::EXPLICIT };
    pub const FACE: Info = Info { domain: Domain::Face, relevance: Relevance::Irrelevant, ..Info::EXPLICIT };

    /// For a variable that a local definition takes along, which does not make that a path or a partial element.
    pub fn captured(self) -> Info {
        if self.domain == Domain::Tick { self } else { Info { domain: Domain::Ordinary, ..self } }
    }

    pub fn is_explicit(self) -> bool {
        self.hiding == Hiding::Explicit
    }

    pub fn is_irrelevant(self) -> bool {
        self.relevance == Relevance::Irrelevant
    }

    /// For a part of a value that is passed as `whole`: the parts of an irrelevant, erased or crisp value are so too.
    pub fn within(self, whole: Info) -> Info {
        Info {
            relevance: self.relevance.max(whole.relevance),
            erased: self.erased || whole.erased,
            flat: self.flat || whole.flat,
            ..self
        }
    }
}
