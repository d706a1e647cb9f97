//! User notations.

use smol_str::SmolStr;

use crate::source::CommandId;
use crate::theory::term::GlobalId;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Tightness(pub f64);

// None is ever NaN.
impl Eq for Tightness {}

impl Tightness {
    pub const ASCRIPTION: Tightness = Tightness(f64::NEG_INFINITY);
    pub const ABSTRACTION: Tightness = Tightness(f64::MIN);
    pub const ARROW: Tightness = Tightness(0.0);
    pub const APPLICATION: Tightness = Tightness(f64::MAX);
    pub const ATOM: Tightness = Tightness(f64::INFINITY);
}

/// The notations that may stand without parentheses in some place.
#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub least: Tightness,
    pub inclusive: bool,
}

impl Interval {
    pub const ALL: Interval = Interval::from(Tightness::ASCRIPTION);
    pub const ARGUMENT: Interval = Interval::from(Tightness::ATOM);

    pub const fn from(least: Tightness) -> Interval {
        Interval { least, inclusive: true }
    }

    pub fn admits(self, tightness: Tightness) -> bool {
        tightness > self.least || (self.inclusive && tightness == self.least)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Symbol(SmolStr),
    /// Which argument of the head stands here.
    Argument(usize),
}

/// How a notation is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub parts: Vec<Part>,
    pub tightness: Tightness,
    pub left_associative: bool,
    pub right_associative: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    Constant(GlobalId),
    Constructor(SmolStr),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Notation {
    pub declared_by: CommandId,
    pub shape: Shape,
    /// `None` if it is not in scope.
    pub head: Option<Head>,
}

impl Shape {
    fn argument(part: Option<&Part>) -> Option<usize> {
        if let Some(Part::Argument(index)) = part { Some(*index) } else { None }
    }

    pub fn left(&self) -> Option<usize> {
        Shape::argument(self.parts.first())
    }

    pub fn right(&self) -> Option<usize> {
        Shape::argument(self.parts.last())
    }

    /// From the first symbol to the last.
    pub fn inner(&self) -> &[Part] {
        &self.parts[usize::from(self.left().is_some())..self.parts.len() - usize::from(self.right().is_some())]
    }

    pub fn starts_with(&self, symbol: &str) -> bool {
        matches!(self.inner().first(), Some(Part::Symbol(first)) if first == symbol)
    }

    pub fn arity(&self) -> usize {
        self.parts.iter().filter(|part| matches!(part, Part::Argument(_))).count()
    }

    pub fn left_interval(&self) -> Interval {
        Interval { least: self.tightness, inclusive: self.left_associative }
    }

    pub fn right_interval(&self) -> Interval {
        Interval { least: self.tightness, inclusive: self.right_associative }
    }

    /// As in `«_ + _»`.
    pub fn name(&self) -> String {
        let pieces = self.parts.iter().map(|part| if let Part::Symbol(symbol) = part { symbol } else { "_" });
        format!("«{}»", pieces.collect::<Vec<_>>().join(" "))
    }
}

/// Each character of a superscript, with its plain form.
pub(crate) fn superscript_letters() -> impl Iterator<Item = (char, char)> + Clone {
    "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖ𐞥ʳˢᵗᵘᵛʷˣʸᶻ⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip(('a'..='z').chain('0'..='9').chain(['-']))
}
