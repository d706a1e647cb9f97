//! Matches. Deep and multiple ones split from left to right, and may not overlap.

use std::cell::Cell;
use std::sync::Arc;

use super::case_tree::{Node, Step};
use super::function::Introduced;
use super::refinement::Refinable;
use super::{Checker, Frame, Local, Typed, counted};
use crate::ast::{Branch, Expr, ExprKind as E, Label, Match, Pattern, Span};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::Dim;
use crate::theory::term::{Constructor, Modality, Term, Tree};
use crate::theory::unfold::Datatype;
use crate::theory::value::{Val, Value};

/// A discriminee. One that is no variable has been bound to one.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub local: Local<'a>,
    pub window: &'a Modality,
    /// The window is not written, but is the variable's own modality.
    pub is_implied: bool,
}

impl<'a> Subject<'a> {
    fn of(local: Local<'a>) -> Self {
        Subject { local, window: local.annotation.modality, is_implied: true }
    }
}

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
    subjects: Vec<Subject<'a>>,
    rows: Vec<Row<'e, 'a>>,
    /// The discriminees and pattern variables so far. One of an empty type makes a branch needless.
    seen: Vec<Subject<'a>>,
    goal: Goal<'e, 'a>,
    /// The constructor of the case around it.
    case: Option<&'a str>,
    /// Whether the next split may refine its variable.
    refines: bool,
    is_higher: bool,
    /// It is an abstraction over a cube.
    takes_cube: bool,
}

fn unnamed() -> Label {
    Label { at: 0, name: "_".into() }
}

impl<'a> Checker<'a> {
    /// The discriminees, and the values that had to be bound for them.
    fn subjects(&mut self, frame: &mut Frame<'a>, it: &Match) -> (Vec<Subject<'a>>, Vec<Step>) {
        let (mut subjects, mut steps) = (Vec::new(), Vec::new());
        for expr in &it.subjects {
            let (term, annotation) = match &expr.bare().kind {
                E::Ascribe(term, ty) if matches!(ty.kind, E::Modal(..)) => (term.bare(), Some(&**ty)),
                _ => (expr.bare(), None),
            };
            let before = self.problems.len();
            let local = self.lookup(*frame, term);
            self.problems.truncate(before);
            if let Some(local) =
                local.filter(|local| local.annotation.locks == frame.locks.len() && local.mode.is_some())
                && annotation.is_none()
                && !it.branches.is_empty()
            {
                subjects.push(Subject::of(local));
                continue;
            }
            let (window, (term, ty)) = match annotation {
                Some(ty) => self
                    .annotated_term(*frame, term, ty)
                    .unwrap_or_else(|| (self.m.plain, self.skip_all(*frame, &[term]))),
                None => (self.m.plain, self.infer(*frame, term)),
            };
            let local = local
                .filter(|local| !ty.has_unknown && !self.is_zeroed(self.lock(*frame, &window.word), *local))
                .unwrap_or_else(|| {
                    steps.push(Step::Let(term.clone()));
                    self.abbreviate(frame, &unnamed(), self.eval(*frame, &term), ty, window)
                });
            subjects.push(Subject { local, window, is_implied: false });
        }
        (subjects, steps)
    }

    fn problem<'e>(
        &mut self,
        span: Span,
        it: &'e Match,
        subjects: Vec<Subject<'a>>,
        goal: Goal<'e, 'a>,
    ) -> Option<Problem<'e, 'a>> {
        if let Some(odd) = it.branches.iter().find(|branch| branch.patterns.len() != subjects.len()) {
            return self.refuse(
                odd.span,
                "pattern-count",
                format!("each branch needs {}", counted(subjects.len(), "pattern")),
            );
        }
        let row = |branch: &'e Branch| Row { branch, patterns: branch.patterns.iter().collect(), bound: Vec::new() };
        let (rows, (case, is_higher, takes_cube)) = (it.branches.iter().map(row).collect(), Default::default());
        let refines = it.motive.is_none() && matches!(goal, Goal::Check(_));
        Some(Problem { span, seen: subjects.clone(), subjects, rows, goal, case, refines, is_higher, takes_cube })
    }

    pub(super) fn check_match(
        &mut self,
        mut frame: Frame<'a>,
        node: Node<'a>,
        expr: &Expr,
        it: &Match,
        ty: Val<'a>,
    ) -> Option<Tree> {
        let span = Span { end: it.subjects.last().map_or(expr.span.start + 1, |last| last.span.end), ..expr.span };
        if it.subjects.is_empty() {
            return self.matching_abstraction(frame, node, span, it, ty);
        }
        let (subjects, steps) = self.subjects(&mut frame, it);
        let mut goal = Goal::Check(ty);
        if let Some(motive) = it.motive.as_ref().filter(|_| it.has_motive()) {
            let motive = self.motive(frame, span, motive, subjects[0])?;
            self.coerce(frame, span, (Term::unknown(), self.instance(frame, motive, subjects[0])), ty);
            goal = Goal::Motive(motive);
        }
        let problem = self.problem(span, it, subjects, goal)?;
        Some(self.descend(steps, |checker| checker.split(frame, node, problem)))
    }

    fn matching_abstraction(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        span: Span,
        it: &Match,
        mut ty: Val<'a>,
    ) -> Option<Tree> {
        let (mut inner, mut taken, whole) = (frame, Vec::<Introduced>::new(), ty);
        let count = it.branches.first().map(|branch| branch.patterns.len());
        // With no branch, it takes arguments up to one of an empty type.
        while match count {
            Some(count) => taken.len() < count,
            None => taken.last().is_none_or(|last| matches!(self.empty_face(inner, Subject::of(last.local)), Ok(None))),
        } {
            let label = pattern_label(it.branches.iter().filter_map(|branch| branch.patterns.get(taken.len())));
            match self.introduce(&mut inner, &label, &mut ty).filter(|_| self.m.tick()) {
                Some(argument) => taken.push(argument),
                None if count.is_none() && !taken.is_empty() && self.is_known(ty) => break,
                None => {
                    let shown = if self.is_known(ty) { whole } else { ty };
                    return self.misfit(frame, span, "not-a-function-type", "this pattern-matching abstraction", shown);
                }
            }
        }
        let problem =
            self.problem(span, it, taken.iter().map(|it| Subject::of(it.local)).collect(), Goal::Check(ty))?;
        let problem = Problem { takes_cube: taken.iter().any(|it| !it.dims.is_empty()), ..problem };
        Some(self.intro(node, &taken, |checker, node| checker.split(inner, node, problem)))
    }

    pub(super) fn infer_match(&mut self, outer: Frame<'a>, expr: &Expr, it: &Match) -> Typed<'a> {
        let (span, mut frame) = (Span { end: it.subjects[0].span.end, ..expr.span }, outer);
        let (subjects, steps) = self.subjects(&mut frame, it);
        let typed = match it.motive.as_ref().filter(|_| it.has_motive()) {
            Some(motive) => self
                .motive(frame, span, motive, subjects[0])
                .map(|it| (Goal::Motive(it), self.instance(frame, it, subjects[0]))),
            None => self.find_type(frame, span, it, &subjects).map(|ty| (Goal::Check(ty), ty)),
        };
        let Some((problem, ty)) = typed.and_then(|(goal, ty)| Some((self.problem(span, it, subjects, goal)?, ty)))
        else {
            return self.skip_all(outer, &[expr]);
        };
        let build = |checker: &mut Self, node| {
            checker.descend(steps, |it| it.split(frame, node, Problem { refines: false, ..problem }))
        };
        (self.lift_tree(outer, "_match", ty, build).0, ty)
    }

    /// A first pass over the branches, whose errors count only if it finds no type.
    fn find_type(&mut self, frame: Frame<'a>, span: Span, it: &Match, subjects: &[Subject<'a>]) -> Option<Val<'a>> {
        let (found, problems, excuse) = (Cell::new(None), self.problems.len(), self.excuse.take());
        if let Some(problem) = self.problem(span, it, subjects.to_vec(), Goal::Find(frame, &found)) {
            self.lift_tree(frame, "_match", self.m.unknown, |checker, node| checker.split(frame, node, problem));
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

    /// A face of the discriminee that has an empty datatype. It fails where that is not known.
    fn empty_face(&self, frame: Frame<'a>, subject: Subject<'a>) -> Result<Option<Subject<'a>>, ()> {
        let faces =
            self.m.faces(subject.local.dims).into_iter().rev().map(|face| self.face_of(frame, subject.local, face));
        let faces: Vec<_> = faces.map(|local| Subject { local, ..subject }).collect();
        match faces.iter().find(|it| self.datatype(it.local.ty).is_some_and(|it| it.1.decl.constructors.is_empty())) {
            None if !faces.iter().all(|it| self.is_known(it.local.ty)) => Err(()),
            found => Ok(found.copied()),
        }
    }

    pub(super) fn skip_branch(&mut self, mut frame: Frame<'a>, branch: &Branch) {
        let mut pending: Vec<_> = branch.patterns.iter().rev().collect();
        while let Some(pattern) = pending.pop() {
            match pattern {
                Pattern::Variable(label) => drop(self.bind(&mut frame, label, self.m.unknown, self.m.plain)),
                Pattern::Constructor(_, arguments) => pending.extend(arguments.iter().rev()),
            }
        }
        self.skip(frame, &branch.body);
    }

    fn abandon(&mut self, frame: Frame<'a>, problem: &Problem<'_, 'a>) -> Tree {
        self.give_up(problem.span, RESTS_ON_UNKNOWN);
        problem.rows.iter().for_each(|row| self.skip_branch(frame, row.branch));
        Tree::Unknown
    }

    fn split(&mut self, frame: Frame<'a>, node: Node<'a>, mut problem: Problem<'_, 'a>) -> Tree {
        if problem.rows.is_empty() {
            let shown = problem.subjects.first().and_then(|it| self.datatype(it.local.ty)?.1.decl.constructors.first());
            let missing = problem.case.or(shown.map(|it| &*it.name));
            let message = missing
                .map_or("no discriminee has an empty datatype".into(), |it| format!("the case for `{it}.` is missing"));
            return self.refute(frame, problem.span, &problem, "missing-case", message);
        } else if problem.subjects.is_empty() || !self.m.tick() {
            return self.body(frame, node, problem);
        }
        let is_variable = |row: &&Row| matches!(row.patterns[0], Pattern::Variable(_));
        if let Some(odd) = problem.rows.iter().find(|row| is_variable(row) != is_variable(&&problem.rows[0])) {
            self.error(odd.branch.span, "overlapping-patterns", "this branch overlaps an earlier one");
            return self.abandon(frame, &problem);
        }
        if !is_variable(&&problem.rows[0]) {
            return self.split_first(frame, node, &problem).unwrap_or_else(|| self.abandon(frame, &problem));
        }
        let subject = problem.subjects.remove(0);
        for row in &mut problem.rows {
            if let Pattern::Variable(label) = row.patterns.remove(0) {
                row.bound.push(self.renamed(subject.local, label));
            }
        }
        if let Goal::Motive(motive) = problem.goal {
            problem.goal = Goal::Check(self.instance(frame, motive, subject));
        }
        self.split(frame, node, problem)
    }

    /// Matches on whichever term so far has an empty datatype.
    fn refute(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        problem: &Problem<'_, 'a>,
        code: &'static str,
        message: String,
    ) -> Tree {
        let found: Vec<_> = problem.seen.iter().map(|it| self.empty_face(frame, *it)).collect();
        if let Some(empty) = found.iter().find_map(|it| it.ok()?)
            && let Some((dims, data)) = self.datatype(empty.local.ty)
        {
            self.check_window(frame, span, empty, &dims, &data);
            return Tree::Match(empty.local.term(), dims.len() as u8, Vec::new());
        } else if found.iter().any(Result::is_err) {
            self.give_up(span, RESTS_ON_UNKNOWN);
        } else {
            self.error(span, code, message);
        }
        Tree::Unknown
    }

    fn body(&mut self, mut frame: Frame<'a>, node: Node<'a>, problem: Problem<'_, 'a>) -> Tree {
        if let Some(second) = problem.rows.get(1) {
            self.error(second.branch.span, "overlapping-patterns", "an earlier branch has the same patterns");
            return self.abandon(frame, &problem);
        }
        let Row { branch, bound, .. } = &problem.rows[0];
        if branch.body.kind == E::Dot {
            let message = "no pattern variable has an empty datatype".into();
            return self.refute(frame, branch.body.span, &problem, "invalid-refutation", message);
        }
        if problem.is_higher != branch.cube && !(problem.takes_cube && branch.cube) {
            self.error(branch.span, "implicitness", "a branch takes `⤇` exactly where the match is higher-dimensional");
        }
        bound.iter().for_each(|local| self.name(&mut frame, *local));
        match problem.goal {
            Goal::Check(ty) => return self.tree(frame, node, &branch.body, ty),
            Goal::Find(outer, found) if found.get().is_none() && branch.body.synthesizes() => {
                let ty = self.infer(frame, &branch.body).1;
                let escapes = self.m.mentions(ty, &|var| var.slot.is_some_and(|slot| slot.0 >= outer.env.len()));
                if self.rests_on_unknown(ty) && (escapes || ty.has_unknown) {
                    self.give_up(branch.body.span, RESTS_ON_UNKNOWN);
                } else if !escapes {
                    found.set(Some(self.eval(outer, &self.quote(outer, ty))));
                }
            }
            Goal::Find(..) | Goal::Motive(_) => {}
        }
        Tree::Unknown
    }

    /// Splits the first discriminee. Where it can, each case solves it and its indices.
    fn split_first(&mut self, frame: Frame<'a>, node: Node<'a>, problem: &Problem<'_, 'a>) -> Option<Tree> {
        let (m, subject) = (self.m, problem.subjects[0]);
        let Some((dims, data)) = self.datatype(subject.local.ty) else {
            return self.misfit(frame, problem.span, "not-a-datatype", "a discriminee", subject.local.ty);
        };
        for row in &problem.rows {
            if let Pattern::Constructor(label, arguments) = row.patterns[0] {
                self.constructor_named(frame, label.span(), label, arguments.len(), subject.local.ty)?;
            }
        }
        self.check_window(frame, problem.span, subject, &dims, &data)?;
        let may_refine = problem.refines && !subject.local.is_defined;
        let solved = match if may_refine { self.refinable(frame, subject, &dims, &data) } else { Refinable::No } {
            Refinable::Variables(vars) => vars,
            Refinable::No => Vec::new(),
            Refinable::Unknown => return None,
        };
        let (before, term, mut done) = (m.refinements(), subject.local.term().under(subject.window), Vec::new());
        let node = Node { computes: node.computes && !solved.is_empty(), ..node };
        for decl in &data.decl.constructors {
            let (inner, mut case, faces) = self.open_case(frame, problem, &dims, &data, decl);
            solved.iter().zip(&faces).for_each(|(var, value)| m.refine(*var, *value));
            if let Goal::Motive(motive) = problem.goal {
                case.goal = Goal::Check(faces.into_iter().fold(motive, |it, face| m.apply(it, face)));
            }
            let mark = self.enter([Step::Case(term.clone(), dims.len() as u8, done.clone(), decl.name.clone())]);
            let tree = self.split(inner, node, case);
            self.leave(mark);
            done.push((decl.name.clone(), Arc::new(tree)));
            m.restore(before);
        }
        Some(Tree::Match(term, dims.len() as u8, done))
    }

    /// The frame with the constructor's arguments, what remains to be matched there, and the faces of the pattern.
    fn open_case<'e>(
        &mut self,
        mut frame: Frame<'a>,
        problem: &Problem<'e, 'a>,
        dims: &[Dim],
        data: &Datatype<'a>,
        decl: &'a Constructor,
    ) -> (Frame<'a>, Problem<'e, 'a>, Vec<Val<'a>>) {
        let row = |row: &Row<'e, 'a>| match row.patterns[0] {
            Pattern::Constructor(label, arguments) if label.name == decl.name => Some(Row {
                patterns: arguments.iter().chain(row.patterns[1..].iter().copied()).collect(),
                ..row.clone()
            }),
            _ => None,
        };
        let rows: Vec<_> = problem.rows.iter().filter_map(row).collect();
        let (m, mut env, mut arguments) = (self.m, data.env.to_vec(), Vec::new());
        for (at, argument) in decl.arguments.iter().enumerate() {
            let label = pattern_label(rows.iter().map(|row| row.patterns[at]));
            let modality = m.modality(&[&*problem.subjects[0].window.word, &argument.modality.word].concat());
            let (local, value) = self.assume(&mut frame, &label, dims, m.eval(&env, &argument.body), modality);
            arguments.push(Subject::of(local));
            env.push(value);
        }
        let indices: Vec<_> = decl.indices.iter().map(|index| m.eval(&env, index)).collect();
        let faces = self.all_faces(dims, &indices, m.make(Value::Con(&decl.name, m.slice(&env[data.env.len()..]))));
        let case = Problem {
            subjects: [&arguments, &problem.subjects[1..]].concat(),
            seen: [&arguments[..], &problem.seen].concat(),
            case: Some(&decl.name),
            is_higher: problem.is_higher || !dims.is_empty(),
            refines: !matches!(problem.goal, Goal::Find(..)),
            rows,
            ..*problem
        };
        (frame, case, faces)
    }
}

/// The name that the first branch to give one has for an argument.
fn pattern_label<'e>(mut patterns: impl Iterator<Item = &'e Pattern>) -> Label {
    let named = patterns.find_map(|pattern| match pattern {
        Pattern::Variable(label) if label.name != "_" => Some(label.clone()),
        _ => None,
    });
    named.unwrap_or_else(unnamed)
}
