//! Whether two values are equal, or one type is a subtype of another.
//!
//! The rules are written once. Where they meet a metavariable they hand over to a [`Solver`], and without one they
//! stop undecided. Comparison is directed by the type, but few steps need it, so it is computed only on demand.

mod abstraction;
mod cubical;
mod equal;
mod level;
mod size;
mod subtype;

use std::cell::Cell;

use crate::eval::{Block, Bound, Machine, Refinements, Val};

/// The innermost parts that differ.
#[derive(Clone, Copy)]
pub struct Mismatch<'a> {
    pub left: Val<'a>,
    pub right: Val<'a>,
    /// False where it may rest on a guess, or on something that is not known.
    pub certain: bool,
    /// The face on which they differ, where one was assumed.
    pub face: Option<Refinements<'a>>,
}

impl<'a> Mismatch<'a> {
    pub(crate) fn on(self, face: Refinements<'a>) -> Self {
        Mismatch { face: self.face.or(Some(face)), ..self }
    }
}

/// Without a solver, `Ok` means equal. With one, it means that the solver has taken on whatever is left.
pub type Compared<'a> = Result<(), Mismatch<'a>>;

#[derive(Clone, Copy)]
pub enum Conversion<'a> {
    Equal,
    Different(Mismatch<'a>),
    /// It waits for a metavariable, rests on something unknown, or has run out of fuel.
    Undecided(Mismatch<'a>),
}

impl<'a> From<Compared<'a>> for Conversion<'a> {
    fn from(compared: Compared<'a>) -> Self {
        match compared {
            Ok(()) => Conversion::Equal,
            Err(mismatch) if mismatch.certain => Conversion::Different(mismatch),
            Err(mismatch) => Conversion::Undecided(mismatch),
        }
    }
}

/// The type of both sides, if it can be told.
pub type Typing<'t, 'a> = &'t dyn Fn() -> Option<Val<'a>>;

/// A value in weak head normal form, and why it reduces no further.
pub type Reduced<'a> = (Val<'a>, Block<'a>);

/// A comparison that cannot be decided without knowing more about a metavariable.
#[derive(Clone, Copy)]
pub enum Open<'a> {
    /// One side is a metavariable.
    Flexible(Val<'a>, Val<'a>),
    /// One side may still reduce.
    Blocked(Reduced<'a>, Reduced<'a>),
    /// To be tried again as it is.
    Later(Val<'a>, Val<'a>),
    Levels(Val<'a>, Val<'a>),
    /// The first level is at most the second.
    LevelAtMost(Val<'a>, Val<'a>),
    /// The first sort is at most the second, and one is a metavariable.
    Subtype(Val<'a>, Val<'a>),
    Size(Bound<'a>),
    /// Two points of the interval.
    Points(Val<'a>, Val<'a>),
    /// Equality wherever a face holds that is not known yet.
    OnFace {
        face: Val<'a>,
        left: Val<'a>,
        right: Val<'a>,
        ty: Val<'a>,
    },
    /// They need not be equal, but nothing else may ever tell what a metavariable in them is.
    Optional(Val<'a>, Val<'a>),
    /// Two irrelevant arguments, of which one is a metavariable.
    Irrelevant(Val<'a>, Val<'a>),
    /// One side was not checked, or the fuel has run out.
    Unknown,
}

pub trait Solver<'a> {
    /// Solves the metavariable at the head of `flexible`. False where no single solution can be read off yet.
    fn solve(&self, flexible: Val<'a>, solution: Val<'a>) -> Result<bool, Mismatch<'a>>;
    fn take_on(&self, open: Open<'a>) -> Compared<'a>;
    /// Like `Machine::reduce`, but free to expand a metavariable of a record type.
    fn reduce(&self, value: Val<'a>) -> Reduced<'a>;
    /// Makes them equal if that leaves nothing open, and otherwise does nothing.
    fn try_equal(&self, left: Val<'a>, right: Val<'a>) -> bool;
    /// Makes the arguments of two calls equal if they can be, and otherwise does nothing.
    fn try_calls(&self, _left: Val<'a>, _right: Val<'a>) -> bool {
        false
    }

    /// Compares the arguments of two calls of one function before unfolding it, where the solver is told to.
    fn try_arguments(&self, left: Val<'a>, right: Val<'a>) -> bool;
}

#[derive(Clone, Copy)]
pub struct Converter<'c, 'a> {
    m: &'c Machine<'a>,
    solver: Option<&'c dyn Solver<'a>>,
    /// While arguments are compared on the off chance: the steps that are left for that.
    budget: Option<&'c Cell<u32>>,
}

impl<'a> Machine<'a> {
    pub fn converter<'c>(&'c self, solver: Option<&'c dyn Solver<'a>>) -> Converter<'c, 'a> {
        Converter { m: self, solver, budget: None }
    }

    /// Compares two values of type `ty`, and solves nothing.
    pub fn convert(&self, left: Val<'a>, right: Val<'a>, ty: Val<'a>) -> Conversion<'a> {
        self.converter(None).equal_at(left, right, &|| Some(ty)).into()
    }

    /// Whether they are certainly equal as they stand.
    pub fn convertible(&self, left: Val<'a>, right: Val<'a>) -> bool {
        self.converter(None).equal(left, right).is_ok()
    }

    pub fn mismatch(&self, left: Val<'a>, right: Val<'a>) -> Mismatch<'a> {
        Mismatch { left, right, certain: !self.is_exhausted(), face: None }
    }
}

impl<'a> Converter<'_, 'a> {
    fn hand_over(&self, open: Open<'a>, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        self.m.note_postponed();
        self.solver.map_or(Err(Mismatch { left, right, certain: false, face: None }), |solver| solver.take_on(open))
    }

    fn solve(&self, flexible: Val<'a>, solution: Val<'a>) -> Result<bool, Mismatch<'a>> {
        self.solver.map_or(Ok(false), |solver| solver.solve(flexible, solution))
    }

    fn reduce(&self, value: Val<'a>) -> Reduced<'a> {
        match (self.m.reduce(value), self.solver) {
            ((value, Block::Meta(_)), Some(solver)) => solver.reduce(value),
            (reduced, _) => reduced,
        }
    }
}
