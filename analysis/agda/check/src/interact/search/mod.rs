//! The search for what fills one hole, and for the ways to split its clause.
//!
//! It works on values and is free to be wrong: the editor's layer checks each answer as text before the user sees it.

mod cases;
mod chains;
mod facts;
mod fitting;
mod graph;
mod heads;
mod index;
mod lemmas;
mod names;
mod rewrite;
mod shape;
mod terms;
mod write;

use std::rc::Rc;

use lacuna_agda_scope::Scope;
use lacuna_agda_scope::hir::NodeId;
use lacuna_base::proof::{Clock, EFFORTS};
use lacuna_core::{Emptiness, Splitter, Val, Value, Var};
use lacuna_unify::Unifier;
use rustc_hash::FxHashMap;

pub use self::cases::{Move, MoveKind};
pub use self::fitting::{Fitting, Pattern};
use self::heads::{Head, Locals};
pub use self::index::{Statement, statements};
pub use self::lemmas::Lemmas;
use self::names::Namer;
use self::rewrite::Rewriter;

use self::terms::{Goal, Opened};
use self::write::{Detail, Proof, Writer, mentions};
use super::{Place, Session, Snippet};
use crate::print::Printer;
use crate::state::checker::{Checker, Hole, Purpose};

/// The steps of evaluation that one attempt may take.
const FUEL: u32 = 100_000;
/// The most that a term may cost: about one for each name in it.
const LARGEST_TERM: u32 = 24;
/// For each effort: how many heads are tried, how many terms rewriting may reach, and in how many steps.
const WORK: [(u32, usize, u32); EFFORTS] =
    [(200, 60, 3), (1_000, 400, 4), (5_000, 2_000, 7), (25_000, 8_000, 12), (100_000, 30_000, 20)];
/// A proof by rewriting that is longer than this reads better with `rewrite`.
const LONGEST_CHAIN: usize = 56;

/// What to search with, and what the text around the hole allows.
#[derive(Clone, Copy)]
pub struct Quest<'q> {
    pub lemmas: &'q Lemmas,
    pub clock: Option<Clock<'q>>,
    pub effort: usize,
    /// The arguments that were split so far, as [`lacuna_base::proof::descents`] takes them. `None` for no recursion.
    pub order: Option<&'q [usize]>,
    /// The keys of the answers that the checker has refused.
    pub refused: &'q [String],
    /// Whether the answer may be a lambda.
    pub may_open: bool,
    /// Whether the hole is a whole right-hand side, so that the clause may gain a `rewrite` or become absurd.
    pub may_rewrite: bool,
    /// Whether hidden arguments can be added to the left-hand side.
    pub may_bind: bool,
}

impl<'q> Quest<'q> {
    /// For a term alone, with the least effort and no recursion.
    fn short(lemmas: &'q Lemmas) -> Self {
        let (may_open, may_rewrite, may_bind) = (true, false, false);
        Quest { lemmas, clock: None, effort: 0, order: None, refused: &[], may_open, may_rewrite, may_bind }
    }
}

/// A variable that the hole's clause binds, or could bind.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub place: Place,
    /// The label of the argument before it, if that is hidden too.
    pub follows: Option<String>,
}

impl Variable {
    fn is_hidden(&self) -> bool {
        matches!(self.place, Place::Hidden { .. })
    }
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// This variable has an empty type.
    Absurd(Variable),
    Term {
        /// The hidden arguments that it uses, and that the clause does not name yet.
        binds: Vec<Variable>,
        rewrites: Vec<String>,
        body: Snippet,
    },
}

impl Answer {
    pub fn key(&self) -> String {
        match self {
            Answer::Absurd(variable) => format!("{} = ()", variable.name),
            Answer::Term { rewrites, body, .. } => {
                [&rewrites[..], std::slice::from_ref(&body.text)].concat().join(" | ")
            }
        }
    }
}

/// What a check leaves undone, apart from holes and missing cases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LooseEnds {
    metas: usize,
    constraints: usize,
    is_doubtful: bool,
}

impl LooseEnds {
    pub fn are_within(self, other: LooseEnds) -> bool {
        self.metas <= other.metas && self.constraints <= other.constraints && self.is_doubtful <= other.is_doubtful
    }
}

struct Search<'s, 'a> {
    checker: &'s mut Checker<'a>,
    m: &'a Unifier<'a>,
    hole: &'s Hole<'a>,
    quest: Quest<'s>,
    scope: Scope,
    variables: Vec<(Variable, Val<'a>)>,
    /// The variables of the context that are in scope.
    named: Vec<Var<'a>>,
    /// Those from this number on are the search's own.
    first_variable: u32,
    /// The hole's goal, under its arguments.
    root: Option<Opened<'a>>,
    lemma_heads: FxHashMap<usize, Option<Rc<Head<'a>>>>,
    /// How each goal so far is solved, by its metavariable.
    choices: Vec<(u32, Rc<Proof<'a>>)>,
    /// For each type, the largest budget with which no term was found.
    failures: FxHashMap<graph::Id, u32>,
    rewriter: Rewriter<'a>,
    attempts_left: u32,
    most_terms: usize,
    most_steps: u32,
    answers: Vec<Answer>,
}

impl<'s, 'a> Search<'s, 'a> {
    fn new(checker: &'s mut Checker<'a>, hole: &'s Hole<'a>, quest: Quest<'s>) -> Self {
        let (m, printer) = (checker.m, checker.printer(hole.frame, hole.node));
        let named = hole.frame.context.vars.iter().copied().filter(|var| printer.name_of(var).1).collect();
        let mut variables = Vec::new();
        if let Some((clause, lhs)) = hole.frame.clause.filter(|_| quest.clock.is_some()) {
            let written = clause.patterns.as_deref().filter(|_| quest.may_bind);
            for (it, value) in checker.clause_variables(hole, lhs, written) {
                let is_it = |var: Option<Var<'a>>| var.is_some_and(|var| std::ptr::eq(var.value(), value));
                let before =
                    lhs.given.windows(2).find(|pair| is_it(pair[1].variable())).and_then(|it| it[0].variable());
                let follows =
                    before.filter(|var| !var.info().is_explicit()).map(|var| var.param.get().name.to_string());
                variables.push((Variable { name: it.name, place: it.place, follows }, value));
            }
        }
        m.set_origin(hole.meta.origin);
        let (attempts_left, most_terms, most_steps) = WORK[quest.effort];
        Search {
            m,
            hole,
            quest,
            scope: printer.scope,
            variables,
            named,
            first_variable: m.fresh(m.unknown).id,
            root: None,
            lemma_heads: FxHashMap::default(),
            choices: Vec::new(),
            failures: FxHashMap::default(),
            rewriter: Rewriter::default(),
            attempts_left,
            most_terms,
            most_steps,
            answers: Vec::new(),
            checker,
        }
    }

    fn variable_for(&self, var: Var<'a>) -> Option<&Variable> {
        self.variables
            .iter()
            .find(|it| matches!(self.m.force(it.1), Value::Var(own, []) if *own == var))
            .map(|it| &it.0)
    }

    fn is_writable(&self, var: Var<'a>) -> bool {
        var.id >= self.first_variable || self.named.contains(&var) || self.variable_for(var).is_some()
    }

    fn is_hint(&self, var: Var<'a>) -> bool {
        self.variable_for(var).is_some_and(|it| self.quest.lemmas.hints.contains(&it.name))
    }

    fn is_root(&self, locals: &Rc<Locals<'a>>) -> bool {
        self.root.as_ref().is_some_and(|root| Rc::ptr_eq(&root.locals, locals))
    }

    /// A printer to which the hidden arguments that the clause could bind are in scope.
    fn printer(&self) -> (Printer<'_, 'a>, Namer) {
        let mut printer = self.checker.printer_in(self.hole.frame, self.scope.clone());
        for (variable, value) in self.variables.iter().filter(|it| it.0.is_hidden()) {
            if let Value::Var(var, []) = self.m.force(value) {
                printer.release(&variable.name);
                printer.bind(var, &variable.name);
            }
        }
        let namer = Namer::new(&printer, self.hole.frame);
        (printer, namer)
    }

    fn writer(&self, detail: Detail) -> Writer<'_, 's, 'a> {
        let (printer, namer) = self.printer();
        Writer { search: self, printer, namer, detail }
    }

    /// The hidden arguments that the clause must bind for this text.
    fn needed(&self, text: &str) -> Vec<Variable> {
        let is_used = |it: &&Variable| mentions(&text.replace(&format!("{{{} = ", it.name), ""), &it.name) > 0;
        self.variables.iter().map(|it| &it.0).filter(|it| it.is_hidden()).filter(is_used).cloned().collect()
    }

    /// Writes the solution down in each way that may pass, the best first. False if all have been refused before.
    fn keep_answers(&mut self) -> bool {
        let (proof, mut answers) = (Proof::Goal(self.hole.meta), Vec::<Answer>::new());
        // With no checker to choose for it, the short search writes what is likeliest to be enough.
        let details = [Detail::None, Detail::Undetermined, Detail::Values, Detail::All];
        for detail in if self.quest.clock.is_some() { &details[..] } else { &details[1..2] } {
            self.m.refuel(10 * FUEL);
            let mut rewrites = Vec::new();
            let term = self.writer(*detail).proof(&proof).map(|body| (Vec::new(), body));
            let rewritten = self.writer(*detail).as_rewrites(&proof, &mut rewrites).map(|body| (rewrites, body));
            let rewritten = rewritten.filter(|it| self.quest.may_rewrite && !it.0.is_empty());
            // One step reads well as a term, and several as `rewrite`.
            let is_chain = rewritten.as_ref().is_some_and(|it| it.0.len() > 2 || it.1.line().contains(' '))
                || term.as_ref().is_some_and(|it| it.1.line().chars().count() > LONGEST_CHAIN);
            for (rewrites, body) in if is_chain { [rewritten, term] } else { [term, rewritten] }.into_iter().flatten() {
                let binds = self.needed(&format!("{} {}", rewrites.join(" "), body.line()));
                let answer = Answer::Term { binds, rewrites, body: body.into() };
                let key = answer.key();
                if key != "_" && !self.quest.refused.contains(&key) && answers.iter().all(|it| it.key() != key) {
                    answers.push(answer);
                }
            }
        }
        self.answers = answers;
        !self.answers.is_empty()
    }

    fn absurd_clause(&self) -> Option<Answer> {
        let splitter = Splitter::new(self.m, self.hole.frame.context);
        let is_empty = |value| matches!(self.m.force(value), Value::Var(var, []) if matches!(splitter.emptiness(var), Emptiness::Empty));
        let mut answers = self.variables.iter().filter(|it| is_empty(it.1)).map(|it| Answer::Absurd(it.0.clone()));
        answers.find(|answer| self.quest.may_rewrite && !self.quest.refused.contains(&answer.key()))
    }

    fn root_goal(&mut self) -> Goal<'a> {
        // A constraint that waits may be waiting for the hole's value.
        let matters = self.m.undecided() > 0;
        let locals = self.locals(self.hole.frame);
        Goal { locals: self.with_injectivity(&locals), meta: self.hole.meta, matters, is_hidden: false }
    }

    fn run(&mut self) -> Vec<Answer> {
        if let Some(absurd) = self.absurd_clause() {
            return vec![absurd];
        }
        let goal = self.root_goal();
        let root = self.open(&goal);
        self.root = Some(root.clone());
        if self.quest.clock.is_some() && self.quest.may_open {
            self.prepare_rewriting(&root);
        }
        let part = self.part(true);
        for budget in 1..=LARGEST_TERM {
            if (self.attempts_left == 0 && budget > 2) || self.fill(std::slice::from_ref(&goal), budget, part) {
                break;
            }
        }
        std::mem::take(&mut self.answers)
    }
}

impl<'a> Session<'_, 'a> {
    fn searching<T: Default>(&mut self, hole: NodeId, quest: Quest, work: impl FnOnce(&mut Search<'_, 'a>) -> T) -> T {
        let search = |checker: &mut Checker<'a>, hole: &Hole<'a>| {
            let m = checker.m;
            if matches!(m.force(hole.meta.ty), Value::Unknown) || hole.meta.is_solved() {
                return T::default();
            }
            let was_hasty = m.is_hasty.replace(true);
            let found = work(&mut Search::new(checker, hole, quest));
            m.is_hasty.set(was_hasty);
            found
        };
        self.at_hole(hole, search).unwrap_or_default()
    }

    /// The lemmas in scope at the hole. `hints` are the words of its draft.
    pub fn lemmas(&mut self, hole: NodeId, hints: &[&str], clock: Clock) -> Lemmas {
        self.at_hole(hole, |checker, hole| checker.gather_lemmas(hole, hints, Some(clock))).unwrap_or_default()
    }

    /// The smallest solution that is found, written in several ways, the best first.
    pub fn answers(&mut self, hole: NodeId, quest: Quest) -> Vec<Answer> {
        self.searching(hole, quest, |search| search.run())
    }

    pub fn moves(&mut self, hole: NodeId, quest: Quest, may_add_with: bool) -> Vec<Move> {
        self.searching(hole, quest, |search| search.moves(may_add_with))
    }

    /// What unification has found for the hole, or else a short search in the context and among constructors.
    pub fn solve(&mut self, hole: NodeId) -> Option<Snippet> {
        if let Some((solution, is_faithful)) = self.solution(hole, Default::default()) {
            return is_faithful.then_some(solution);
        }
        let Answer::Term { body, .. } = self.answers(hole, Quest::short(&Lemmas::default())).into_iter().next()? else {
            return None;
        };
        Some(body)
    }

    /// Whether the goal is a function of a visible argument.
    pub fn takes_arguments(&mut self, hole: NodeId) -> bool {
        let is_visible = |var: &Var| var.info().is_explicit();
        self.at_hole(hole, |checker, hole| checker.m.telescope(hole.meta.ty).0.iter().any(is_visible)) == Some(true)
    }

    pub fn loose_ends(&self) -> LooseEnds {
        let (checker, m) = (&*self.checker, self.checker.m);
        let is_hole = |meta: &&lacuna_core::Meta| matches!(checker.site(meta.origin).purpose, Purpose::Hole);
        LooseEnds {
            metas: m.unsolved_metas(0).into_iter().filter(|meta| !is_hole(meta)).count(),
            constraints: m.undecided(),
            is_doubtful: checker.unchecked.is_some() || checker.left_open.is_some() || m.doubt().is_some(),
        }
    }
}
