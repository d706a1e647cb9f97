//! The long search: proof by cases and induction, for any language that can close a goal and split one.
//!
//! It grows a tree of goals, and goes over it in rounds. Each round allows more splitting or more effort at the leaves,
//! and no goal is tried twice with one effort.

use std::time::{Duration, Instant};

use crate::Db;

/// How long the search may take, unless the user has set a time.
pub const USUAL_TIME: Duration = Duration::from_secs(5);

/// What the splits on one path may cost in all, and the effort at its leaf. Sorted by the work that they tend to take.
#[rustfmt::skip]
const ROUNDS: &[(u32, usize)] = &[
    (0, 0), (2, 0), (0, 1), (3, 0), (2, 1), (4, 0), (0, 2), (3, 1), (5, 0), (6, 0), (4, 1), (2, 2), (0, 3), (7, 0),
    (5, 1), (8, 0), (3, 2), (6, 1), (2, 3), (0, 4), (4, 2), (10, 0), (8, 1), (6, 2), (4, 3), (12, 0), (2, 4), (10, 1),
];

/// The efforts are numbered from 0. Each should do about five times the work of the one before it.
pub const EFFORTS: usize = 5;

/// The effort with which a goal that was proved by cases is tried again without them.
const SHORTENING_EFFORT: usize = 1;

pub fn time_allowed(db: &dyn Db) -> Duration {
    db.settings().solve_time.unwrap_or(USUAL_TIME)
}

/// The time that a search has left.
#[derive(Clone, Copy)]
pub struct Clock<'db> {
    db: &'db dyn Db,
    start: Instant,
    limit: Duration,
}

impl<'db> Clock<'db> {
    /// `db` is the user's database, which knows when the request is cancelled.
    pub fn start(db: &'db dyn Db) -> Self {
        Self { db, start: Instant::now(), limit: time_allowed(db) }
    }

    /// Unwinds if the request is cancelled.
    pub fn is_over(&self) -> bool {
        self.db.unwind_if_revision_cancelled();
        self.start.elapsed() > self.limit
    }

    /// Whether this share of the time is gone. Any thread may ask.
    pub fn has_spent(&self, share: f32) -> impl Fn() -> bool + Sync + use<> {
        let (start, limit) = (self.start, self.limit);
        move || start.elapsed().as_secs_f32() > limit.as_secs_f32() * share
    }

    /// What to tell the user when nothing was found.
    pub fn failure(&self) -> String {
        match self.is_over() {
            true => format!("The search found nothing in {} s", self.limit.as_secs_f32()),
            false => "The search found nothing".into(),
        }
    }
}

/// One way to trade a goal for others.
pub struct Split<P: Prover> {
    /// 0 where there is no choice, 1 for a single case, 2 for the usual split, and more for one that is less likely.
    pub cost: u32,
    pub form: P::Form,
    pub cases: Vec<P::Goal>,
}

pub enum Proof<'t, P: Prover> {
    Open(&'t P::Goal),
    Closed(&'t P::Answer),
    Cases(&'t P::Form, Vec<Proof<'t, P>>),
}

impl<P: Prover> Proof<'_, P> {
    /// How many of its cases are closed, and how many are open.
    pub fn count(&self) -> (usize, usize) {
        match self {
            Self::Open(_) => (0, 1),
            Self::Closed(_) => (1, 0),
            Self::Cases(_, cases) => cases.iter().map(Self::count).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1)),
        }
    }
}

pub trait Prover: Sized {
    type Goal;
    /// What closes a goal.
    type Answer;
    /// What is written around the cases of a split.
    type Form;
    type Written;

    /// An answer that has passed the checker.
    fn close(&mut self, goal: &Self::Goal, effort: usize) -> Option<Self::Answer>;

    /// The likeliest first.
    fn splits(&mut self, goal: &Self::Goal) -> Vec<Split<Self>>;

    /// The text of a proof, with a hole for each open case, if it passes the checker as a whole.
    fn write(&mut self, proof: &Proof<Self>) -> Option<Self::Written>;
}

/// What a search ends with.
pub struct Found<T> {
    pub written: T,
    pub closed: usize,
    /// The cases that are left as holes.
    pub open: usize,
}

impl<T> Found<T> {
    /// The title of the action, where cases are left.
    pub fn partial_title(&self) -> Option<String> {
        (self.open > 0).then(|| format!("Solve {} of {} cases", self.closed, self.closed + self.open))
    }
}

struct Node<P: Prover> {
    goal: P::Goal,
    answer: Option<P::Answer>,
    /// `None` until they are needed.
    branches: Option<Vec<Branch<P>>>,
    /// The branch whose cases are all proved.
    chosen: Option<usize>,
    /// For each effort, the depth from which it is still to be searched.
    untried: [u32; EFFORTS],
}

struct Branch<P: Prover> {
    cost: u32,
    form: P::Form,
    cases: Vec<Node<P>>,
}

impl<P: Prover> Node<P> {
    fn new(goal: P::Goal) -> Self {
        Self { goal, answer: None, branches: None, chosen: None, untried: [0; EFFORTS] }
    }

    fn is_proved(&self) -> bool {
        self.answer.is_some() || self.chosen.is_some()
    }

    /// Tries the shallow proofs first.
    fn prove(&mut self, prover: &mut P, clock: Clock, deepest: u32, effort: usize) -> bool {
        while !self.is_proved() && self.untried[effort] <= deepest && !clock.is_over() {
            let depth = self.untried[effort];
            self.untried[effort] += 1;
            if depth == 0 {
                self.answer = prover.close(&self.goal, effort);
            }
            if self.answer.is_none() && (depth > 0 || self.branches.is_some()) {
                self.chosen = self.branches(prover).iter_mut().position(|Branch { cost, cases, .. }| {
                    *cost <= depth && cases.iter_mut().all(|case| case.prove(prover, clock, depth - *cost, effort))
                });
            }
        }
        self.is_proved()
    }

    fn branches(&mut self, prover: &mut P) -> &mut Vec<Branch<P>> {
        self.branches.get_or_insert_with(|| {
            let branch = |Split { cost, form, cases }: Split<P>| Branch {
                cost,
                form,
                cases: cases.into_iter().map(Node::new).collect(),
            };
            let mut branches: Vec<_> = prover.splits(&self.goal).into_iter().map(branch).collect();
            branches.sort_by_key(|branch| branch.cost);
            branches
        })
    }

    /// A search stops at the first case that fails. This gives the later cases of the first real splits their turn.
    fn try_all_cases(&mut self, prover: &mut P, clock: Clock, effort: usize) {
        for branch in self.branches.iter_mut().flatten().filter(|branch| branch.cost <= 2) {
            for case in &mut branch.cases {
                if branch.cost == 0 {
                    case.try_all_cases(prover, clock, effort);
                } else {
                    case.prove(prover, clock, 0, effort);
                }
            }
        }
    }

    /// Drops the splits that a little more effort makes needless.
    fn shorten(&mut self, prover: &mut P, clock: Clock) {
        let (Some(chosen), None) = (self.chosen, &self.answer) else { return };
        let is_choice = self.branches(prover)[chosen].cost > 0;
        if is_choice && self.untried[SHORTENING_EFFORT] == 0 && !clock.is_over() {
            self.untried[SHORTENING_EFFORT] = 1;
            self.answer = prover.close(&self.goal, SHORTENING_EFFORT);
        }
        if self.answer.is_none() {
            self.branches(prover)[chosen].cases.iter_mut().for_each(|case| case.shorten(prover, clock));
        }
    }

    /// Gives up the first real split of a proof that was refused as a whole.
    fn refuse(&mut self) {
        let (None, Some(chosen), Some(branches)) = (self.answer.take(), self.chosen.take(), &mut self.branches) else {
            return;
        };
        match &mut branches[chosen] {
            Branch { cost: 0, cases, .. } => cases.iter_mut().for_each(Self::refuse),
            _ => drop(branches.remove(chosen)),
        }
    }

    fn proof(&self) -> Proof<'_, P> {
        match (&self.answer, self.chosen.zip(self.branches.as_ref())) {
            (Some(answer), _) => Proof::Closed(answer),
            (None, Some((at, all))) => Proof::Cases(&all[at].form, all[at].cases.iter().map(Self::proof).collect()),
            (None, None) => Proof::Open(&self.goal),
        }
    }

    /// The split that closes the largest share of its cases, the likelier one where two are even.
    fn best_attempt(&self) -> Option<Proof<'_, P>> {
        let branches = self.branches.as_ref()?;
        if let [Branch { cost: 0, form, cases }] = &branches[..] {
            return Some(Proof::Cases(form, cases.iter().map(Self::best_attempt).collect::<Option<_>>()?));
        }
        let closed = |branch: &Branch<P>| branch.cases.iter().filter(|case| case.is_proved()).count();
        let useful = branches.iter().filter(|branch| branch.cost <= 2 && closed(branch) > 0);
        let best = useful.rev().max_by_key(|branch| 1000 * closed(branch) / branch.cases.len())?;
        Some(Proof::Cases(&best.form, best.cases.iter().map(Self::proof).collect()))
    }
}

/// A whole proof, or else the split that closes the most cases.
pub fn search<P: Prover>(prover: &mut P, goal: P::Goal, clock: Clock) -> Option<Found<P::Written>> {
    let written = |prover: &mut P, proof: Proof<P>| {
        let (closed, open) = proof.count();
        Some(Found { written: prover.write(&proof)?, closed, open })
    };
    let mut root = Node::new(goal);
    for &(depth, effort) in ROUNDS {
        if root.prove(prover, clock, depth, effort) {
            root.shorten(prover, clock);
            match written(prover, root.proof()) {
                Some(found) => return Some(found),
                None => root.refuse(),
            }
        } else if depth == 3 && effort <= 1 {
            root.try_all_cases(prover, clock, effort);
        }
    }
    written(prover, root.best_attempt()?)
}

/// The ways in which a recursive call is sure to end: the arguments that it keeps, and the one that it makes smaller.
///
/// `order` lists the arguments that were split on the way to a case, the first split first. All the cases of a proof
/// share the start of that list, so together they descend in one lexicographic order.
pub fn descents(order: &[usize], arity: usize) -> impl Iterator<Item = (&[usize], usize)> {
    let nested = order.iter().enumerate().map(|(at, &position)| (&order[..at], position));
    nested.chain((0..arity).filter(|position| !order.contains(position)).map(move |position| (order, position)))
}

/// The names in a draft, which the search tries first.
pub fn hints(draft: &str) -> Vec<&str> {
    draft.split(|c: char| c.is_whitespace() || "(){};".contains(c)).filter(|word| !word.is_empty()).collect()
}
