//! Matches. Deep and multiple ones split from left to right, and may not overlap.

use std::cell::Cell;

use lacuna_core::{Case, Elim, GlobalId, Info, Param, Term, Tree, Val, Value, Var};

use super::case_tree::{Branching, Node, leaf, unknown_tree};
use super::constructor::{Datatype, counted};
use super::expression::Typed;
use super::{Checker, Frame, Local, RESTS_ON_UNKNOWN, related};
use crate::ast::{Branch, Expr, ExprKind as E, Label, Match, Pattern, Span};

/// A branch, with the patterns that are still to be matched and the variables of the others.
#[derive(Clone)]
struct Row<'e, 'a> {
    branch: &'e Branch,
    patterns: Vec<&'e Pattern>,
    bound: Vec<Local<'a>>,
}

#[derive(Clone, Copy)]
enum Goal<'e, 'a> {
    Check(Val<'a>),
    /// A function of the indices and the discriminee.
    Motive(Val<'a>),
    /// Looks for a branch whose type needs no more than the variables of the frame.
    Find(Frame<'a>, &'e Cell<Option<Val<'a>>>),
}

#[derive(Clone)]
struct Problem<'e, 'a> {
    span: Span,
    /// One for each pattern of a row.
    subjects: Vec<Local<'a>>,
    rows: Vec<Row<'e, 'a>>,
    /// The discriminees and pattern variables so far. One of an empty type makes a branch needless.
    seen: Vec<Local<'a>>,
    goal: Goal<'e, 'a>,
    /// The constructors of the cases around it.
    path: Vec<GlobalId>,
    /// Whether the next split may refine its variable.
    refines: bool,
    is_higher: bool,
}

impl<'a> Checker<'a> {
    fn subject(&mut self, frame: Frame<'a>, expr: &Expr) -> Local<'a> {
        if matches!(expr.bare().kind, E::Local(_) | E::Face(..)) {
            let unknown = self.local(&Label { at: 0, name: "_".into() }, self.m.unknown, self.m.unknown);
            return self.variable(frame, expr.bare()).unwrap_or(unknown);
        }
        let (term, ty) = self.infer(frame, expr);
        Local { is_defined: true, ..self.local(&Label { at: 0, name: "_".into() }, self.eval(frame, &term), ty) }
    }

    fn problem<'e>(
        &mut self,
        span: Span,
        it: &'e Match,
        subjects: Vec<Local<'a>>,
        goal: Goal<'e, 'a>,
    ) -> Option<Problem<'e, 'a>> {
        if let Some(odd) = it.branches.iter().find(|branch| branch.patterns.len() != subjects.len()) {
            self.error(odd.span, "pattern-count", format!("each branch needs {}", counted(subjects.len(), "pattern")));
            return None;
        }
        let row = |branch: &'e Branch| Row { branch, patterns: branch.patterns.iter().collect(), bound: Vec::new() };
        let (rows, is_higher) = (it.branches.iter().map(row).collect(), false);
        let refines = it.motive.is_none() && matches!(goal, Goal::Check(_));
        Some(Problem { span, seen: subjects.clone(), subjects, rows, goal, path: Vec::new(), refines, is_higher })
    }

    pub(super) fn check_match(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        expr: &Expr,
        it: &Match,
        ty: Val<'a>,
    ) -> Option<Tree> {
        let span = Span { end: it.subjects.last().map_or(expr.span.start + 1, |last| last.span.end), ..expr.span };
        if it.subjects.is_empty() {
            return self.matching_abstraction(frame, node, span, it, ty);
        }
        let subjects: Vec<_> = it.subjects.iter().map(|subject| self.subject(frame, subject)).collect();
        let mut goal = Goal::Check(ty);
        if it.has_motive() {
            let (motive, found) = self.motive(frame, span, it, subjects[0])?;
            if self.coerce(frame, span, (Term::var(0), found), ty).has_unknown() {
                return None;
            }
            goal = Goal::Motive(motive);
        }
        let problem = self.problem(span, it, subjects, goal)?;
        Some(self.split(frame, node, problem))
    }

    fn matching_abstraction(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        span: Span,
        it: &Match,
        mut ty: Val<'a>,
    ) -> Option<Tree> {
        let (mut inner, mut subjects, whole) = (frame, Vec::<Local>::new(), ty);
        let count = it.branches.first().map(|branch| branch.patterns.len());
        // With no branch, it takes arguments up to one of an empty type.
        while count
            .map_or(!subjects.iter().any(|it| self.is_empty(it.ty) != Some(false)), |count| subjects.len() < count)
        {
            let label = pattern_label(it.branches.iter().filter_map(|branch| branch.patterns.get(subjects.len())));
            match self.introduce(&mut inner, &label, &mut ty).filter(|_| self.m.tick()) {
                Some(local) => subjects.push(local),
                None if count.is_none() && !subjects.is_empty() && self.shape(ty).is_some() => break,
                None => {
                    let shown = if self.shape(ty).is_some() { whole } else { ty };
                    self.misfit(frame, span, "not-a-function-type", "this pattern-matching abstraction", shown);
                    return None;
                }
            }
        }
        let problem = self.problem(span, it, subjects, Goal::Check(ty))?;
        Some(self.intro(frame, inner, node, |checker, node| checker.split(inner, node, problem)))
    }

    /// The motive, and its instance at the discriminee.
    fn motive(&mut self, frame: Frame<'a>, span: Span, it: &Match, subject: Local<'a>) -> Option<(Val<'a>, Val<'a>)> {
        let Some(data) = self.datatype(subject.ty) else {
            self.misfit(frame, span, "not-a-datatype", "a discriminee", subject.ty);
            return None;
        };
        if data.is_higher {
            self.give_up(span, "a motive for a higher-dimensional match is not checked");
            return None;
        }
        let (mut inner, mut family) =
            (frame, data.indices.iter().try_fold(data.ty, |ty, _| Some(self.m.split_last(ty)?.0))?);
        for _ in data.indices {
            let Value::Pi(_, domain, _) = self.shape(self.m.type_of(family)?)? else { return None };
            family = self.m.apply(
                family,
                self.fresh(&mut inner, "_".into(), Info::EXPLICIT, domain).value(),
                Info::EXPLICIT,
            );
        }
        self.fresh(&mut inner, "_".into(), Info::EXPLICIT, family);
        let ty = self.m.pi_over(inner.context.vars, frame.context.vars.len(), related::universe());
        let term = self.check(frame, it.motive.as_ref()?, self.eval(frame, &ty));
        let motive = self.eval(frame, &term);
        Some((motive, self.instance(motive, data.indices, subject.value)))
    }

    fn instance(&self, motive: Val<'a>, indices: &[Elim<'a>], subject: Val<'a>) -> Val<'a> {
        self.m.apply(self.m.eliminate(motive, indices), subject, Info::EXPLICIT)
    }

    pub(super) fn infer_match(&mut self, frame: Frame<'a>, expr: &Expr, it: &Match) -> Typed<'a> {
        let span = Span { end: it.subjects[0].span.end, ..expr.span };
        let subjects: Vec<_> = it.subjects.iter().map(|subject| self.subject(frame, subject)).collect();
        let typed = match it.has_motive() {
            true => self.motive(frame, span, it, subjects[0]).map(|(motive, ty)| (Goal::Motive(motive), ty)),
            false => self.find_type(frame, span, it, &subjects).map(|ty| (Goal::Check(ty), ty)),
        };
        let Some((problem, ty)) = typed.and_then(|(goal, ty)| Some((self.problem(span, it, subjects, goal)?, ty)))
        else {
            return self.skip_all(frame, &[expr]);
        };
        let lifted = self.lift(frame, &[], "_match", ty, false);
        self.define_lifted(lifted, |checker, node| {
            checker.split(lifted.frame, node, Problem { refines: false, ..problem })
        });
        (self.quote(frame, lifted.this), ty)
    }

    /// A first pass over the branches, whose errors count only if it finds no type.
    fn find_type(&mut self, frame: Frame<'a>, span: Span, it: &Match, subjects: &[Local<'a>]) -> Option<Val<'a>> {
        let (found, problems, excuse) = (Cell::new(None), self.problems.len(), self.excuse.take());
        if let Some(problem) = self.problem(span, it, subjects.to_vec(), Goal::Find(frame, &found)) {
            let lifted = self.lift(frame, &[], "_match", self.m.unknown, false);
            self.define_lifted(lifted, |checker, node| checker.split(lifted.frame, node, problem));
        }
        if found.get().is_some() {
            self.problems.truncate(problems);
        } else if self.problems.len() == problems && self.excuse.is_none() {
            let message = "no branch synthesizes a type that is free of its pattern variables: add `return` or a type";
            self.error(span, "not-synthesizing", message);
        }
        self.excuse = excuse.or(self.excuse);
        found.get()
    }

    /// `None` if it is not known.
    fn is_empty(&self, ty: Val<'a>) -> Option<bool> {
        self.shape(ty).map(|ty| self.datatype(ty).is_some_and(|data| data.constructors.is_empty()))
    }

    pub(super) fn skip_branch(&mut self, mut frame: Frame<'a>, branch: &Branch) {
        let mut pending: Vec<_> = branch.patterns.iter().rev().collect();
        while let Some(pattern) = pending.pop() {
            match pattern {
                Pattern::Variable(label) => drop(self.bind(&mut frame, label, Info::EXPLICIT, self.m.unknown)),
                Pattern::Constructor(_, arguments) => pending.extend(arguments.iter().rev()),
            }
        }
        self.skip(frame, &branch.body);
    }

    fn abandon(&mut self, frame: Frame<'a>, problem: &Problem<'_, 'a>) -> Tree {
        self.give_up(problem.span, RESTS_ON_UNKNOWN);
        problem.rows.iter().for_each(|row| self.skip_branch(frame, row.branch));
        unknown_tree()
    }

    fn split(&mut self, frame: Frame<'a>, node: Node<'a>, mut problem: Problem<'_, 'a>) -> Tree {
        if problem.rows.is_empty() {
            let shown = problem.subjects.first().and_then(|it| self.datatype(it.ty)?.constructors.first().copied());
            let missing = problem.path.last().copied().or(shown).map(|id| self.name_of(id));
            let message = missing
                .map_or("no discriminee has an empty datatype".into(), |it| format!("the case for `{it}.` is missing"));
            return self.refute(frame, node, problem.span, problem, "missing-case", message);
        } else if problem.subjects.is_empty() || !self.m.tick() {
            return self.body(frame, node, problem);
        }
        let is_variable = |row: &&Row| matches!(row.patterns[0], Pattern::Variable(_));
        if let Some(odd) = problem.rows.iter().find(|row| is_variable(row) != is_variable(&&problem.rows[0])) {
            self.error(odd.branch.span, "overlapping-patterns", "this branch overlaps an earlier one");
            return self.abandon(frame, &problem);
        }
        if !is_variable(&&problem.rows[0]) {
            return self.split_first(frame, node, problem);
        }
        let subject = problem.subjects.remove(0);
        for row in &mut problem.rows {
            if let Pattern::Variable(label) = row.patterns.remove(0) {
                row.bound.push(Local {
                    at: label.at,
                    name: self.m.param(Param::new(label.name.clone(), Info::EXPLICIT)),
                    ..subject
                });
            }
        }
        if let (Goal::Motive(motive), Some(data)) = (problem.goal, self.datatype(subject.ty)) {
            problem.goal = Goal::Check(self.instance(motive, data.indices, subject.value));
        }
        self.split(frame, node, problem)
    }

    /// Matches on whichever term so far has an empty datatype.
    fn refute(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        span: Span,
        problem: Problem<'_, 'a>,
        code: &'static str,
        message: String,
    ) -> Tree {
        if let Some(&empty) = problem.seen.iter().find(|it| self.is_empty(it.ty) == Some(true)) {
            return self.split_first(frame, node, Problem { subjects: vec![empty], rows: Vec::new(), ..problem });
        } else if problem.seen.iter().any(|it| self.is_empty(it.ty).is_none()) {
            self.give_up(span, RESTS_ON_UNKNOWN);
        } else {
            self.error(span, code, message);
        }
        unknown_tree()
    }

    fn body(&mut self, mut frame: Frame<'a>, node: Node<'a>, problem: Problem<'_, 'a>) -> Tree {
        if let Some(second) = problem.rows.get(1) {
            self.error(second.branch.span, "overlapping-patterns", "an earlier branch has the same patterns");
            return self.abandon(frame, &problem);
        }
        let Row { branch, bound, .. } = &problem.rows[0];
        if branch.body.kind == E::Dot {
            let message = "no pattern variable has an empty datatype".into();
            return self.refute(frame, node, branch.body.span, problem, "invalid-refutation", message);
        }
        let takes_cube = problem.seen.iter().any(|it| it.ends.is_some());
        if problem.is_higher != branch.cube && !(takes_cube && branch.cube) {
            self.error(branch.span, "implicitness", "a branch takes `⤇` exactly where the match is higher-dimensional");
        }
        bound.iter().for_each(|local| self.name(&mut frame, *local));
        match problem.goal {
            Goal::Check(ty) => return self.tree(frame, node, &branch.body, ty),
            Goal::Find(outer, found) if found.get().is_none() && branch.body.synthesizes() => {
                let ty = self.infer(frame, &branch.body).1;
                let term = self.m.strengthen(outer.context.vars, ty).filter(|_| !matches!(ty, Value::Unknown));
                found.set(term.map(|term| self.eval(outer, &term)));
            }
            Goal::Find(..) | Goal::Motive(_) => {}
        }
        unknown_tree()
    }

    fn free_variable(&self, frame: Frame<'a>, value: Val<'a>) -> Option<Var<'a>> {
        if let Value::Var(var, []) = self.m.whnf(value) {
            frame.context.vars.contains(var).then_some(*var)
        } else {
            None
        }
    }

    /// The indices, if they are distinct variables that the parameters do not mention.
    fn index_variables(&self, frame: Frame<'a>, data: Datatype<'a>) -> Option<Vec<Var<'a>>> {
        let mut vars = Vec::new();
        for index in data.indices {
            let var = self.free_variable(frame, index.argument()?)?;
            let mentions = |param| self.m.mentions(param, var) && self.m.mentions(self.m.normalise(param), var);
            if vars.contains(&var) || data.params.iter().filter_map(Elim::argument).any(mentions) {
                return None;
            }
            vars.push(var);
        }
        Some(vars)
    }

    fn check_constructors(&mut self, frame: Frame<'a>, problem: &Problem<'_, 'a>, ty: Val<'a>) -> Option<Datatype<'a>> {
        let Some(data) = self.datatype(ty) else {
            self.misfit(frame, problem.span, "not-a-datatype", "a discriminee", ty);
            return None;
        };
        for row in &problem.rows {
            let Pattern::Constructor(label, arguments) = row.patterns[0] else { continue };
            let Some(id) = self.constructor_named(data, &label.name) else {
                self.misfit(frame, label.span(), "no-such-constructor", &format!("the pattern `{}.`", label.name), ty);
                return None;
            };
            self.labels.push((label.at, id));
            let arity = self.constructor_at(data, id).1;
            if arity != arguments.len() {
                let message =
                    format!("`{}.` takes {}, not {}", label.name, counted(arity, "argument"), arguments.len());
                self.error(label.span(), "constructor-arity", message);
                return None;
            }
        }
        Some(data)
    }

    fn split_first(&mut self, frame: Frame<'a>, node: Node<'a>, problem: Problem<'_, 'a>) -> Tree {
        let subject = problem.subjects[0];
        let Some(data) = self.check_constructors(frame, &problem, subject.ty) else {
            return self.abandon(frame, &problem);
        };
        let var = self.free_variable(frame, subject.value).filter(|_| problem.refines && !subject.is_defined);
        if let Some((var, indices)) = var.and_then(|var| Some((var, self.index_variables(frame, data)?))) {
            return self.cases(frame, node, &problem, data, var, &indices);
        }
        let is_open = |index: &Elim<'a>| index.argument().is_some_and(|index| self.shape(index).is_none());
        if var.is_some() && data.indices.iter().any(is_open) {
            return self.abandon(frame, &problem);
        }
        // Nothing is refined: the discriminee becomes the argument of a helper, whose variable occurs nowhere else.
        let var = self.m.variable(subject.name, subject.ty);
        let result = match problem.goal {
            Goal::Check(ty) => ty,
            Goal::Motive(motive) => self.instance(motive, data.indices, var.value()),
            Goal::Find(..) => self.m.unknown,
        };
        let helper = self.lift(frame, &[var], "_match", result, false);
        self.set_alias(helper, node.alias);
        let call = self
            .m
            .split_last(helper.this)
            .map_or(self.m.unknown, |it| self.m.apply(it.0, subject.value, Info::EXPLICIT));
        let tree = leaf(frame, self.quote(frame, call));
        self.define_lifted(helper, |checker, inner| {
            checker.cases(helper.frame, Node { alias: node.alias, ..inner }, &problem, data, var, &[])
        });
        tree
    }

    /// Splits `var`. In each case it stands for the constructor, and `indices` for the constructor's indices.
    fn cases(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        problem: &Problem<'_, 'a>,
        data: Datatype<'a>,
        var: Var<'a>,
        indices: &[Var<'a>],
    ) -> Tree {
        let slot = frame.context.vars.iter().position(|it| *it == var).unwrap_or(0) as u32;
        let (before, mut done) = (self.m.refinements(), Vec::new());
        for &id in data.constructors {
            let Some((inner, mut case, result)) = self.open_case(frame, problem, data, id) else {
                return self.abandon(frame, problem);
            };
            let fields: Vec<_> = inner.context.vars[frame.context.vars.len()..].iter().map(|var| var.elim()).collect();
            let value = self.m.eliminate(self.m.eval_closed(&Term::con(id)), &fields);
            let own_indices = self.datatype(result).map_or(&[][..], |result| result.indices);
            let own_index = |at: usize| own_indices.get(at).and_then(Elim::argument).unwrap_or(self.m.unknown);
            indices.iter().enumerate().for_each(|(at, index)| self.m.refine(index, own_index(at)));
            self.m.refine(var, value);
            if let Goal::Motive(motive) = problem.goal {
                let is_known = own_indices.len() == data.indices.len();
                case.goal =
                    Goal::Check(if is_known { self.instance(motive, own_indices, value) } else { self.m.unknown });
            }
            let key = Case::Con(id, fields.len() as u32);
            let (step, tree) = self.descend(Branching::Case(slot, done, key.clone()), |it| it.split(inner, node, case));
            done = if let Some(Branching::Case(_, done, _)) = step { done } else { Vec::new() };
            done.push((key, tree));
            self.m.restore(before);
        }
        Tree::Split(slot, done, unknown_tree().into())
    }

    /// The frame with the constructor's arguments, what remains to be matched there, and the constructor's type.
    fn open_case<'e>(
        &mut self,
        mut frame: Frame<'a>,
        problem: &Problem<'e, 'a>,
        data: Datatype<'a>,
        id: GlobalId,
    ) -> Option<(Frame<'a>, Problem<'e, 'a>, Val<'a>)> {
        let row = |row: &Row<'e, 'a>| match row.patterns[0] {
            Pattern::Constructor(label, arguments) if label.name == self.name_of(id) => Some(Row {
                patterns: arguments.iter().chain(row.patterns[1..].iter().copied()).collect(),
                ..row.clone()
            }),
            _ => None,
        };
        let rows: Vec<_> = problem.rows.iter().filter_map(row).collect();
        let (mut ty, arity) = self.constructor_at(data, id);
        let argument =
            |at: usize| self.introduce(&mut frame, &pattern_label(rows.iter().map(|row| row.patterns[at])), &mut ty);
        let arguments = (0..arity).map(argument).collect::<Option<Vec<_>>>()?;
        let case = Problem {
            subjects: [&arguments, &problem.subjects[1..]].concat(),
            seen: [&arguments[..], &problem.seen].concat(),
            path: [&problem.path[..], &[id]].concat(),
            is_higher: problem.is_higher || data.is_higher,
            refines: !matches!(problem.goal, Goal::Find(..)),
            rows,
            ..*problem
        };
        Some((frame, case, ty))
    }
}

/// The name that the first branch to give one has for an argument.
fn pattern_label<'e>(mut patterns: impl Iterator<Item = &'e Pattern>) -> Label {
    let named = patterns.find_map(|pattern| match pattern {
        Pattern::Variable(label) if label.name != "_" => Some(label.clone()),
        _ => None,
    });
    named.unwrap_or(Label { at: 0, name: "_".into() })
}
