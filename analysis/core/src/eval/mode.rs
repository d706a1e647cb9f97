//! Which variables and definitions may be used at a place in a term.

use super::{List, Machine, Val, Var};
use crate::syntax::{Info, Polarity, Relevance};

/// The positions that a place lies inside of.
#[derive(Clone, Copy, Default)]
pub struct Mode<'a> {
    pub relevance: Relevance,
    pub erased: bool,
    /// Whether the place is part of a type.
    in_type: bool,
    /// A position changes the rights only of the variables that are older than it, so each comes with its age.
    positions: List<'a, (u32, Info)>,
}

/// Why something may not be used here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restriction {
    Irrelevant,
    Erased,
    NotCrisp,
    Polarity,
}

impl<'a> Mode<'a> {
    /// Inside an argument that is passed like this.
    #[inline]
    pub fn inside(mut self, m: &Machine<'a>, info: Info) -> Mode<'a> {
        if info.relevance != Relevance::Relevant || info.flat || m.theory.polarity {
            self.positions.push(m, (m.next_variable.get(), info));
        }
        Mode { relevance: self.relevance.max(info.relevance), erased: self.erased || info.erased, ..self }
    }

    /// Inside the body of a definition, or of a copattern, that is declared like this.
    pub fn defining(self, m: &Machine<'a>, info: Info) -> Mode<'a> {
        self.inside(m, Info { polarity: Polarity::Strict, ..info })
    }

    /// Inside the domain of a function type whose argument is passed like this.
    pub fn in_domain(self, m: &Machine<'a>, info: Info) -> Mode<'a> {
        self.inside(m, Info { flat: info.flat, erased: info.erased, polarity: Polarity::Negative, ..Info::EXPLICIT })
    }

    /// Inside the level of a sort.
    pub fn in_level(self, m: &Machine<'a>) -> Mode<'a> {
        self.inside(m, Info { relevance: Relevance::Shape, ..Info::EXPLICIT })
    }

    /// Inside a term of this type, which is irrelevant if it is a proof.
    #[inline]
    pub fn at_type(self, m: &Machine<'a>, ty: Val<'a>) -> Mode<'a> {
        let is_proof = m.theory.propositions && m.is_proposition(ty);
        if is_proof { self.defining(m, Info { relevance: Relevance::Irrelevant, ..Info::EXPLICIT }) } else { self }
    }

    /// Where all that is bound so far may be used, as in a dot pattern.
    pub fn unrestricted(m: &Machine<'a>) -> Mode<'a> {
        Mode::default().for_type(m).inside(m, Info { relevance: Relevance::Irrelevant, ..Info::EXPLICIT })
    }

    /// How a definition that is made here counts as declared.
    pub fn modality(self) -> Info {
        Info { relevance: self.relevance, erased: self.erased, ..Info::EXPLICIT }
    }

    /// Inside a type that only classifies, and so is absent at run time.
    pub fn for_type(self, m: &Machine<'a>) -> Mode<'a> {
        Mode { in_type: true, ..self.inside(m, Info { erased: true, polarity: Polarity::Unused, ..Info::EXPLICIT }) }
    }

    /// Whether all that may be used in `other` may be used here. It may err on the side of no.
    pub(crate) fn allows_all_of(self, other: Mode<'a>) -> bool {
        self.positions.is_empty()
            && other.positions.is_empty()
            && self.erased >= other.erased
            && self.in_type >= other.in_type
    }

    pub fn forbids(self, m: &Machine<'a>, var: Var<'a>) -> Option<Restriction> {
        let mut own = var.info();
        if self.in_type && m.theory.irrelevance_in_types {
            own.relevance = own.relevance.min(Relevance::Shape);
        }
        let (mut relevance, mut flat, mut polarity) = (Relevance::Relevant, false, Polarity::Strict);
        for (_, info) in self.positions.iter().take_while(|(age, _)| var.born.get() < *age) {
            (relevance, flat) = (relevance.max(info.relevance), flat || info.flat);
            polarity = polarity.times(info.polarity);
        }
        match own {
            _ if own.relevance > relevance => Some(Restriction::Irrelevant),
            _ if own.erased && !self.erased => Some(Restriction::Erased),
            _ if flat && !own.flat => Some(Restriction::NotCrisp),
            _ => (!own.polarity.allows(polarity)).then_some(Restriction::Polarity),
        }
    }

    pub fn forbids_definition(self, info: Info) -> Option<Restriction> {
        if info.relevance > self.relevance {
            Some(Restriction::Irrelevant)
        } else {
            (info.erased && !self.erased).then_some(Restriction::Erased)
        }
    }
}
