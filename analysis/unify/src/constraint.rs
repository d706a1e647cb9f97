//! Postponed constraints, and trying things out.

use lacuna_core::{Bound, Compared, Doubt, Meta, Mismatch, Origin, Refinements, Term, Val, Value};

use crate::Unifier;

#[derive(Clone, Copy)]
pub(crate) enum Goal<'a> {
    Equal(Val<'a>, Val<'a>),
    /// A type, and its sort.
    HasSort(Val<'a>, Val<'a>),
    SizeAtMost(Bound<'a>),
    LevelAtMost(Val<'a>, Val<'a>),
    SortAtMost(Val<'a>, Val<'a>),
    EqualOn {
        face: Val<'a>,
        left: Val<'a>,
        right: Val<'a>,
        ty: Val<'a>,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Constraint<'a> {
    goal: Goal<'a>,
    origin: Origin,
    refinements: Refinements<'a>,
    /// It is tried again when one of these is solved; with none, when anything is.
    blockers: &'a [&'a Meta<'a>],
    progress: usize,
}

/// A postponed constraint that turned out false.
#[derive(Clone, Copy)]
pub struct Failure<'a> {
    pub origin: Origin,
    pub mismatch: Mismatch<'a>,
    pub refinements: Refinements<'a>,
}

/// Ways to settle what has no single solution, from the most cautious. No mismatch is certain after any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guess {
    #[default]
    None,
    /// A size that satisfies its bounds so far. Only a mismatch of sizes is uncertain after it.
    Size,
    /// What the language's own checker is thought to choose too.
    Customary,
    /// Any solution that fits, with levels as low as they can be.
    Free,
    /// The same, with levels as high as they can be.
    FreeAndHigh,
}

pub struct Snapshot<'a> {
    progress: usize,
    metas: usize,
    constraints: Vec<Constraint<'a>>,
    failures: usize,
    doubt: Option<Doubt>,
    guessed: Guess,
}

impl<'a> Unifier<'a> {
    pub fn origin(&self) -> Origin {
        self.origin.get()
    }

    pub fn set_origin(&self, origin: Origin) {
        self.origin.set(origin);
    }

    pub(crate) fn postpone(&self, goal: Goal<'a>, blockers: &[&'a Meta<'a>]) {
        self.note_postponed();
        let (origin, refinements, progress) = (self.origin.get(), self.refinements(), self.progress());
        self.constraints.borrow_mut().push(Constraint {
            goal,
            origin,
            refinements,
            blockers: self.slice(blockers),
            progress,
        });
    }

    /// Makes the goal hold, and keeps a failure for `take_failures`.
    pub(crate) fn require(&self, goal: Goal<'a>) {
        let (origin, refinements) = (self.origin.get(), self.refinements());
        self.run_constraint(&Constraint { goal, origin, refinements, blockers: &[], progress: 0 });
    }

    fn run_constraint(&self, constraint: &Constraint<'a>) {
        if let Err(mismatch) = self.retry(constraint) {
            let Constraint { origin, refinements, .. } = *constraint;
            self.failures.borrow_mut().push(Failure { origin, mismatch: self.qualified(mismatch), refinements });
        }
    }

    fn retry(&self, constraint: &Constraint<'a>) -> Compared<'a> {
        let origin = self.origin.replace(constraint.origin);
        let result = self.under(constraint.refinements, || match constraint.goal {
            Goal::Equal(left, right) => self.equate(left, right),
            Goal::HasSort(ty, sort) => self.has_sort(ty, sort),
            Goal::EqualOn { face, left, right, ty } => self.rules().equal_on(face, left, right, ty),
            Goal::SizeAtMost(bound) => self.rules().size_within(bound),
            Goal::LevelAtMost(lower, upper) => self.rules().level_within(lower, upper),
            Goal::SortAtMost(lower, upper) => self.rules().sort_within(lower, upper),
        });
        self.origin.set(origin);
        result
    }

    /// Tries the postponed constraints that new solutions may have unblocked, until none is left.
    pub fn wake(&self) {
        self.expand_projected();
        while self.retry_where(|constraint| match constraint.blockers {
            [] => constraint.progress != self.progress(),
            blockers => blockers.iter().any(|meta| meta.is_solved()),
        }) {}
    }

    /// Tries them all, as is needed after a definition is finished.
    pub fn wake_all(&self) {
        self.retry_where(|_| true);
        self.wake();
    }

    fn retry_where(&self, mut is_ready: impl FnMut(&Constraint<'a>) -> bool) -> bool {
        self.spend(self.undecided());
        let ready: Vec<_> = self.constraints.borrow_mut().extract_if(.., |constraint| is_ready(constraint)).collect();
        ready.iter().for_each(|constraint| self.run_constraint(constraint));
        !ready.is_empty() && self.tick()
    }

    /// Gives up the constraints and metavariables of this origin and later ones, and goes back to an earlier doubt.
    pub fn abandon_since(&self, origin: Origin, doubt: Option<Doubt>) {
        self.constraints.borrow_mut().retain(|constraint| constraint.origin.0 < origin.0);
        let abandoned = self.unsolved_metas(0).into_iter().filter(|meta| meta.origin.0 >= origin.0);
        abandoned.for_each(|meta| self.assign(meta, Term::unknown()));
        self.set_doubt(doubt);
    }

    pub fn take_failures(&self) -> Vec<Failure<'a>> {
        self.failures.take()
    }

    pub fn has_failures(&self) -> bool {
        !self.failures.borrow().is_empty()
    }

    pub fn undecided(&self) -> usize {
        self.constraints.borrow().len()
    }

    /// The undecided constraints between sizes.
    pub(crate) fn bounds(&self) -> Vec<(Bound<'a>, Refinements<'a>)> {
        let bound = |it: &Constraint<'a>| {
            if let Goal::SizeAtMost(bound) = it.goal { Some((bound, it.refinements)) } else { None }
        };
        self.constraints.borrow().iter().filter_map(bound).collect()
    }

    /// The undecided inequalities between levels.
    pub(crate) fn level_bounds(&self) -> Vec<(Val<'a>, Val<'a>)> {
        let bound = |it: &Constraint<'a>| {
            if let Goal::LevelAtMost(lower, upper) = it.goal { Some((lower, upper)) } else { None }
        };
        self.constraints.borrow().iter().filter_map(bound).collect()
    }

    /// The origin and the two sides of each undecided constraint, oldest first.
    pub fn all_undecided(&self) -> Vec<(Origin, Val<'a>, Val<'a>, Refinements<'a>)> {
        let sides = |constraint: &Constraint<'a>| {
            let (Goal::Equal(left, right)
            | Goal::EqualOn { left, right, .. }
            | Goal::HasSort(left, right)
            | Goal::LevelAtMost(left, right)
            | Goal::SortAtMost(left, right)
            | Goal::SizeAtMost(Bound { lower: left, upper: right, .. })) = constraint.goal;
            (constraint.origin, left, right, constraint.refinements)
        };
        self.constraints.borrow().iter().map(sides).collect()
    }

    pub fn first_undecided(&self) -> Option<(Origin, Val<'a>, Val<'a>, Refinements<'a>)> {
        self.all_undecided().into_iter().next()
    }

    /// The undecided equations, each under its refinements.
    pub fn equations(&self) -> Vec<(Val<'a>, Val<'a>, Refinements<'a>)> {
        let sides = |it: &Constraint<'a>| {
            if let Goal::Equal(left, right) = it.goal { Some((left, right, it.refinements)) } else { None }
        };
        self.constraints.borrow().iter().filter_map(sides).collect()
    }

    /// The last resort: settles one stuck constraint by a solution that fits but need not be the only one.
    pub fn guess(&self, how: Guess) -> bool {
        let goals: Vec<_> = self.constraints.borrow().iter().map(|constraint| constraint.goal).collect();
        let count = goals.len();
        // A level is the least likely to be guessed right, and often follows from the rest.
        let is_level = |side: Val<'a>| matches!(self.whnf(side), Value::Level(..));
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by_cached_key(
            |at| matches!(goals[*at], Goal::Equal(left, right) if is_level(left) || is_level(right)),
        );
        order.into_iter().any(|at| {
            let snapshot = self.snapshot();
            let constraint = self.constraints.borrow_mut().remove(at);
            self.guessing.set(how);
            let fits = self.retry(&constraint).is_ok();
            self.guessing.set(Guess::None);
            let advanced = self.progress() > snapshot.progress || self.constraints.borrow().len() < count;
            if fits && advanced {
                self.wake();
                if self.failures.borrow().len() == snapshot.failures {
                    self.note_guess(how);
                    return true;
                }
            }
            self.rollback(snapshot);
            false
        })
    }

    /// The front end has made a choice that may be the wrong one.
    pub fn note_guess(&self, how: Guess) {
        self.guessed.set(self.guessed.get().max(how));
    }

    pub fn has_guessed(&self) -> bool {
        self.guessed.get() > Guess::Size
    }

    pub fn has_chosen_sizes(&self) -> bool {
        self.guessed.get() >= Guess::Size
    }

    pub fn has_guessed_freely(&self) -> bool {
        self.guessed.get() >= Guess::Free
    }

    pub(crate) fn is_guessing_freely(&self) -> bool {
        self.guessing.get() >= Guess::Free
    }

    pub fn snapshot(&self) -> Snapshot<'a> {
        self.spend(self.undecided());
        Snapshot {
            progress: self.progress(),
            metas: self.meta_count(),
            constraints: self.constraints.borrow().clone(),
            failures: self.failures.borrow().len(),
            doubt: self.doubt(),
            guessed: self.guessed.get(),
        }
    }

    pub fn rollback(&self, snapshot: Snapshot<'a>) {
        self.unassign_since(snapshot.progress, snapshot.metas);
        self.constraints.replace(snapshot.constraints);
        self.failures.borrow_mut().truncate(snapshot.failures);
        self.set_doubt(snapshot.doubt);
        self.guessed.set(snapshot.guessed);
    }

    /// Keeps what `work` did only if it succeeds.
    pub(crate) fn attempt(&self, work: impl FnOnce() -> Compared<'a>) -> bool {
        let snapshot = self.snapshot();
        let succeeded = work().is_ok();
        if !succeeded {
            self.rollback(snapshot);
        }
        succeeded
    }
}
