//! Making values equal by solving metavariables. The rules of equality are the core's; this crate takes on the
//! comparisons that they leave open, and postpones what it cannot decide yet.

mod constraint;
mod flexible;
mod invert;
mod level;
mod meta;
mod path;
mod recheck;
mod size;
mod solve;
mod sort;
mod zonk;

use std::cell::{Cell, RefCell};

use lacuna_core::{Block, Compared, Converter, Doubt, Machine, Mismatch, Origin, Reduced, Term, Val, Var};

use constraint::Constraint;
pub use constraint::{Failure, Guess, Snapshot};
pub use zonk::Zonker;

/// A machine, with the constraints on its metavariables.
pub struct Unifier<'a> {
    machine: Machine<'a>,
    constraints: RefCell<Vec<Constraint<'a>>>,
    failures: RefCell<Vec<Failure<'a>>>,
    origin: Cell<Origin>,
    /// How far unification may go now in taking a solution that is not the only one.
    guessing: Cell<Guess>,
    /// The farthest that it has gone.
    guessed: Cell<Guess>,
    inversions: Cell<u32>,
    pruned: Cell<bool>,
    /// Whether to compare the arguments of two calls of one function first. At first, as the theory says.
    pub is_hasty: Cell<bool>,
    /// Whether the metavariables that are made now stand in an irrelevant position.
    pub is_in_irrelevant: Cell<bool>,
    misfits: RefCell<Vec<Origin>>,
    /// The metavariables of path types that have been solved, and whose ends are still to be compared.
    paths: RefCell<Vec<&'a lacuna_core::Meta<'a>>>,
}

/// How far two values that were not found to differ are known to be equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    Equal,
    /// Equal if the constraints that were left behind turn out to hold.
    Postponed,
    /// Nothing is known. The machine keeps the doubt too.
    Doubtful(Doubt),
}

pub type Unified<'a> = Result<Agreement, Mismatch<'a>>;

impl<'a> std::ops::Deref for Unifier<'a> {
    type Target = Machine<'a>;

    fn deref(&self) -> &Machine<'a> {
        &self.machine
    }
}

impl<'a> Unifier<'a> {
    pub fn new(machine: Machine<'a>) -> Unifier<'a> {
        let is_hasty = Cell::new(machine.theory.lossy_unification);
        let (constraints, failures, origin, guessing, guessed, inversions, pruned, misfits, paths) = Default::default();
        Unifier {
            machine,
            constraints,
            failures,
            origin,
            guessing,
            guessed,
            inversions,
            pruned,
            is_hasty,
            is_in_irrelevant: Cell::new(false),
            misfits,
            paths,
        }
    }

    fn rules(&self) -> Converter<'_, 'a> {
        self.converter(Some(self))
    }

    /// Whether an equation that is no pattern has taken an argument from a metavariable.
    pub fn has_pruned(&self) -> bool {
        self.pruned.get()
    }

    fn equate(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        self.rules().equal(left, right)
    }

    /// Runs a comparison, and tells what it has left behind.
    pub fn compare(&self, work: impl FnOnce(Converter<'_, 'a>) -> Compared<'a>) -> Unified<'a> {
        let (undecided, earlier) = (self.undecided(), self.take_doubt());
        let (compared, doubt) = (work(self.rules()), self.doubt());
        self.set_doubt(doubt.or(earlier));
        compared.map_err(|mismatch| self.qualified(mismatch))?;
        Ok(match doubt {
            Some(doubt) => Agreement::Doubtful(doubt),
            None if self.undecided() > undecided => Agreement::Postponed,
            None => Agreement::Equal,
        })
    }

    /// No mismatch is certain after a guess.
    fn qualified(&self, mismatch: Mismatch<'a>) -> Mismatch<'a> {
        Mismatch { certain: mismatch.certain && !self.has_guessed(), ..mismatch }
    }

    pub fn unify(&self, left: Val<'a>, right: Val<'a>) -> Unified<'a> {
        self.compare(|rules| rules.equal(left, right))
    }

    pub fn unify_at(&self, left: Val<'a>, right: Val<'a>, ty: Val<'a>) -> Unified<'a> {
        self.compare(|rules| rules.equal_at(left, right, &|| Some(ty)))
    }

    /// Lets `value`, of type `found`, stand where `expected` is wanted.
    pub fn coerce(&self, value: impl FnOnce() -> Val<'a>, found: Val<'a>, expected: Val<'a>) -> Unified<'a> {
        self.compare(|rules| rules.coerce(value, found, expected))
    }

    /// Makes `sort` the sort of `ty`, now or later.
    pub fn require_sort(&self, ty: Val<'a>, sort: Val<'a>) -> Unified<'a> {
        self.compare(|_| self.has_sort(ty, sort))
    }

    /// Like the machine's, but a metavariable under a projection becomes a record of new ones.
    pub fn reduce(&self, value: Val<'a>) -> Reduced<'a> {
        let mut reduced = self.machine.reduce(value);
        while matches!(reduced.1, Block::Meta(_)) && self.expand_projected() {
            reduced = self.machine.reduce(reduced.0);
        }
        reduced
    }

    pub fn whnf(&self, value: Val<'a>) -> Val<'a> {
        self.reduce(value).0
    }

    /// The term of `value` in `vars`, if it can do without every other variable. Metavariables are pruned for that.
    pub fn strengthen(&self, vars: &[Var<'a>], value: Val<'a>) -> Option<Term> {
        self.strengthen_with(vars, value, Some(&|meta, unwanted| self.prune(meta, unwanted)))
    }

    /// An equal value that does not mention `var`. Metavariables are pruned for that.
    pub fn avoid(&self, value: Val<'a>, var: Var<'a>) -> Option<Val<'a>> {
        self.avoid_with(value, var, Some(&|meta, unwanted| self.prune(meta, unwanted)))
    }

    /// The sort of a type that is known not to lie above all levels. Metavariables are pruned for that.
    pub fn small_sort_of(&self, ty: Val<'a>) -> Result<Val<'a>, Block<'a>> {
        self.sort_with(ty, Some(&|meta, unwanted| self.prune(meta, unwanted)))
    }
}
