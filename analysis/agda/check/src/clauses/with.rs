//! `with` and `rewrite`: a new function that takes the scrutinees, and whose type is generalised over them.

use crate::signature::entry::Entry;
use lacuna_agda_scope::hir::{self, Binder, Clause, Expr, NodeId, Pattern, Scrutinee, Step};
use lacuna_core::{Block, Elim, Info, Kind, Param, Split, Term, Val, Value, Var};
use lacuna_core::{Domain, Face, Signature};
use lacuna_unify::Guess;

use crate::clauses::CheckedLhs;
use crate::clauses::lhs::{Failure, Matching};
use crate::clauses::pattern::{Fit, arg_node, fit};
use crate::expr::application::Ending;
use crate::signature::entry::{Key, Shape, def_id};
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Function;
use crate::state::frame::{Frame, Local, info};
use crate::state::frame::{Given, Lhs};

/// One new argument of the function.
#[derive(Clone, Copy)]
struct Subject<'a> {
    node: NodeId,
    value: Val<'a>,
    ty: Val<'a>,
    role: Role<'a>,
}

#[derive(Clone, Copy)]
enum Role<'a> {
    Matched(Info),
    /// The proof of a `rewrite`. Only its left side becomes the argument before it.
    Rewriting,
    /// The proof that the argument before it is what it was computed from.
    Remembered(&'a Binder),
}

/// The new function, while the variables that it retypes are refined to its own.
struct Abstracted<'a> {
    function: Function<'a>,
    /// Its call, in the frame of the parent clause.
    call: Term,
    /// The variables for the subjects that are not `Remembered`.
    matched: Vec<Var<'a>>,
}

impl<'a> Checker<'a> {
    fn subject(&mut self, frame: Frame<'a>, expr: &'a Expr, info: Info) -> Subject<'a> {
        let (mut term, mut ty) = self.infer(frame, expr, Ending::AsWritten);
        // Hidden arguments are filled in only where that leaves something to match on.
        if matches!(self.m.whnf(ty), Value::Pi(param, ..) if !param.info.is_explicit()) && self.hides_data(ty) {
            (term, ty) = self.apply(frame, expr.node, (term, ty), &[], Ending::Saturated);
        }
        self.settle();
        let mut open = Vec::new();
        self.m.metas_in(self.eval(frame, &term), &mut open);
        open.retain(|meta| {
            meta.kind == lacuna_core::MetaKind::Plain && self.holes.iter().all(|hole| hole.meta != *meta)
        });
        open.into_iter().for_each(|meta| _ = meta.is_solved() || self.m.solve_singleton(meta));
        Subject { node: expr.node, value: self.eval(frame, &term), ty, role: Role::Matched(info) }
    }

    fn hides_data(&self, ty: Val<'a>) -> bool {
        match self.m.whnf(ty) {
            Value::Pi(param, domain, codomain) => {
                !param.info.is_explicit() && self.hides_data(self.m.open(param, domain, *codomain).1)
            }
            Value::Global(head, ..) => matches!(self.m.kind(head), Kind::Type { .. }),
            _ => false,
        }
    }

    fn subjects(&mut self, frame: Frame<'a>, scrutinees: impl Iterator<Item = &'a Scrutinee>) -> Vec<Subject<'a>> {
        let mut subjects = Vec::new();
        for scrutinee in scrutinees {
            let info = info(scrutinee.hiding, scrutinee.modality);
            let subject = self.subject(frame.inside(self.m, info), &scrutinee.value, info);
            self.check_not_a_parameter(frame, subject);
            subjects.push(subject);
            subjects.extend(scrutinee.equation.as_ref().map(|binder| {
                let (value, ty) = self.reflexivity(frame, subject);
                Subject { node: binder.node, value, ty, role: Role::Remembered(binder) }
            }));
        }
        subjects
    }

    /// Inside a `where` block, the variables of the clause are parameters too.
    fn check_not_a_parameter(&mut self, frame: Frame<'a>, subject: Subject<'a>) {
        let variable = |value| if let &Value::Var(var, []) = self.m.whnf(value) { Some(var) } else { None };
        let Some(var) = variable(subject.value).filter(|var| !var.info().is_irrelevant()) else { return };
        let mut parameters = frame.sections.iter().take(1).flat_map(|it| it.args).filter_map(Elim::argument);
        if parameters.any(|it| variable(it) == Some(var)) {
            self.error(frame, subject.node, "with-on-parameter", |this| {
                let name = this.show(frame, subject.node, var.value());
                format!("`with` cannot match on `{name}`, which a module or an enclosing clause binds")
            });
        }
    }

    /// `refl`, and its type `e ≡ e`.
    fn reflexivity(&mut self, frame: Frame<'a>, subject: Subject<'a>) -> (Val<'a>, Val<'a>) {
        let m = self.m;
        let Some((equality, refl)) =
            self.library.named_builtin("EQUALITY").zip(self.library.constructor_of("EQUALITY", 0))
        else {
            self.give_up("it needs the built-in equality, which is not imported");
            return (m.unknown, m.unknown);
        };
        let side = crate::state::pending::Operand::Given(subject.node, subject.value, subject.ty);
        let head = (Term::global(equality), m.global_type(m.global(equality)));
        let (ty, _) = self.apply(frame, subject.node, head, m.slice(&[side, side]), Ending::AsWritten);
        (m.construct(m.global(refl), &[]), self.eval(frame, &ty))
    }

    /// An equation with one of its two sides replaced.
    fn with_side(&self, equation: Val<'a>, from_end: usize, side: Val<'a>) -> Val<'a> {
        let Value::Global(equality, spine, _) = self.m.whnf(equation) else { return self.m.unknown };
        let mut spine = spine.to_vec();
        if let Some(Elim::Apply(old, _)) = spine.iter_mut().rev().nth(from_end) {
            *old = side;
        }
        self.m.eliminate(self.m.global_value(equality.id), &spine)
    }

    /// Splits the context into the variables that the subjects need and the rest, which come after the subjects.
    fn split_context(&self, frame: Frame<'a>, subjects: &[Subject<'a>]) -> (Vec<Var<'a>>, Vec<Var<'a>>) {
        let mut needed = Vec::new();
        for subject in subjects {
            self.m.free_variables(subject.value, &mut needed);
            self.m.free_variables(subject.ty, &mut needed);
        }
        for var in frame.context.vars.iter().rev() {
            if needed.contains(var) {
                self.m.free_variables(var.ty, &mut needed);
            }
        }
        frame.context.vars.iter().partition(|var| needed.contains(var))
    }

    fn abstract_subjects(
        &mut self,
        parent: Function<'a>,
        frame: Frame<'a>,
        lhs: &Lhs<'a>,
        subjects: &[Subject<'a>],
    ) -> Abstracted<'a> {
        let m = self.m;
        m.suspend_kan(self.suspends_kan);
        let normal = |subject: &Subject<'a>| Subject {
            value: m.normalise(subject.value),
            ty: m.normalise(subject.ty),
            ..*subject
        };
        let subjects: Vec<_> = subjects.iter().map(normal).collect();
        if subjects
            .iter()
            .any(|subject| m.any_part(subject.value, |part| matches!(part, Value::Meta(..) | Value::Unknown)))
        {
            // Its occurrences cannot be told.
            m.note_guess(Guess::Customary);
        }
        let (before, after) = self.split_context(frame, &subjects);
        // The clause is known at the ends of its own paths, and so must the new function be.
        let is_own = |var: &Var<'a>| !parent.frame.context.vars.contains(var) || parent.paths.contains(var);
        let points: Vec<_> =
            after.iter().copied().filter(|var| var.info().domain == Domain::Path && is_own(var)).collect();
        if before.iter().any(|var| var.info().domain == Domain::Path && is_own(var)) {
            self.check_sorts_known(frame, &subjects);
        }
        let arguments = before.iter().map(|var| var.captured());
        let info = |subject: &Subject<'a>| if let Role::Matched(info) = subject.role { info } else { Info::EXPLICIT };
        let arguments: Vec<_> = arguments
            .chain(subjects.iter().map(|it| Elim::Apply(it.value, info(it))))
            .chain(after.iter().map(|var| if points.contains(var) { var.elim() } else { var.captured() }))
            .collect();
        let arguments = self.quote_spine(frame, &arguments);

        // Each subject is abstracted from all that follows it, the last one first.
        let mut new: Vec<(Subject<'a>, Var<'a>)> = Vec::new();
        let generalize = |ty: Val<'a>, new: &[(Subject<'a>, Var<'a>)]| {
            let abstracted = new.iter().rev().filter(|(subject, _)| !matches!(subject.role, Role::Remembered(_)));
            abstracted.fold(ty, |ty, (subject, var)| {
                let Some(general) = m.abstract_over(ty, subject.value, var) else { return ty };
                // Agda replaces it only where it has the same parameters, which a constructor does not store.
                if matches!(subject.value, Value::Con(it, _) if matches!(m.kind(it), Kind::Constructor { params: 1.., .. })) {
                    m.note_guess(Guess::Customary);
                }
                general
            })
        };
        for subject in &subjects {
            let ty = match (subject.role, &new[..]) {
                (Role::Rewriting, [.., (_, side)]) => self.with_side(subject.ty, 1, side.value()),
                (Role::Remembered(_), [.., (_, side)]) => self.with_side(subject.ty, 0, side.value()),
                _ => generalize(subject.ty, &new),
            };
            new.push((*subject, m.variable(m.param(Param::new("w", info(subject))), ty)));
        }
        let types: Vec<_> = after.iter().map(|var| generalize(var.ty, &new)).collect();
        let target = generalize(m.normalise(lhs.target), &new);
        let at_end = |var, end| m.on_face(&Face::from_iter([(var, end)]), || generalize(m.normalise(lhs.call), &new));
        let ends: Vec<_> = points.iter().map(|var| (*var, [false, true].map(|end| at_end(*var, end)))).collect();
        m.suspend_kan(false);
        let mut vars = [&before[..], &new.iter().map(|(_, var)| *var).collect::<Vec<_>>()].concat();
        let scrutinees = before.len() as u32..vars.len() as u32;
        for (old, ty) in after.into_iter().zip(types) {
            let var = if std::ptr::eq(old.ty, ty) { old } else { m.variable(old.param.get(), ty) };
            if var != old {
                var.born.set(old.born.get());
                m.refine(old, var.value());
            }
            vars.push(var);
        }

        self.recheck_abstraction(frame, subjects[0].node, &vars[before.len()..], frame.context.vars, target);
        let mut inner = Frame { context: m.context(frame.context, &vars), ..frame };
        let mut matched = Vec::new();
        for (subject, var) in new {
            match subject.role {
                Role::Remembered(binder) => {
                    inner.locals.push(m, Local::of(Key::Local(binder.local), &binder.name, var))
                }
                _ => matched.push(var),
            }
        }
        let shape = Shape::With { arity: vars.len() as u32, parent: self.quote(inner, lhs.call), scrutinees };
        let function =
            Function { paths: m.slice(&points), ..self.auxiliary_function(inner, subjects[0].node, target, shape) };
        if let Some(entry) = self.library.entry(function.def).filter(|_| !ends.is_empty()) {
            let ty = self.type_with_boundary(&vars, target, &ends);
            let signature = Signature { ty, ..(*entry.signature).clone() }.into();
            self.declare(function.def, Entry { signature, ..(*entry).clone() });
        }
        Abstracted {
            function,
            call: Term::global(crate::signature::entry::global_id(function.def)).app(arguments),
            matched,
        }
    }

    /// A path into the new function needs its sort, which an open metavariable would let vary along the path.
    fn check_sorts_known(&mut self, frame: Frame<'a>, subjects: &[Subject<'a>]) {
        let m = self.m;
        let is_open = |it: &&Subject<'a>| matches!(it.ty, Value::Meta(..) | Value::Sort(..)) && m.has_metas(it.ty);
        if let Some(subject) = subjects
            .iter()
            .find(is_open)
            .filter(|_| m.undecided() == 0 && self.postponed.is_empty() && self.holes.is_empty())
        {
            self.problems.push(crate::state::checker::Problem {
                node: subject.node,
                region: frame.region,
                code: "ill-typed-with",
                message: "Inside a path, the universe of a `with` expression must be known".into(),
            });
        }
    }

    /// A variable that stands for the parent's constructor pattern needs the fields at the types that they had there.
    fn check_whole_patterns(&mut self, frame: Frame<'a>, wholes: &[(NodeId, Var<'a>)]) {
        for (node, var) in wholes {
            if let Err(mismatch) = self.m.recheck_at(var.value(), Some(var.ty), frame.context.vars)
                && mismatch.certain
            {
                self.error(frame, *node, "ill-typed-with", |_| {
                    "The `with` has changed the types of its parts, so this can have no name. Write `_`".into()
                });
            }
        }
    }

    /// Agda stores neither every hidden argument nor what a local function captures, so it may leave those alone.
    fn abstracts_as_agda_does(&self, ty: Val<'a>, changed: &[Var<'a>]) -> bool {
        let is_changed = |value: Val<'a>| changed.iter().any(|var| self.m.mentions(value, var));
        let is_in_doubt = |part: Val<'a>| match part {
            Value::Global(global, spine, _) => {
                let is_local = self.library.entry(def_id(global.id)).is_none_or(|entry| {
                    entry.shape != Shape::Plain || entry.chain.last().is_some_and(|link| link.params > 0)
                });
                let is_function = self.m.kind(global) == Kind::Function;
                let is_unstored = |info: &Info| is_local || (is_function && !info.is_explicit());
                spine.iter().any(|elim| matches!(elim, Elim::Apply(it, info) if is_unstored(info) && is_changed(it)))
            }
            other => matches!(other, Value::Meta(..) | Value::Unknown),
        };
        !self.m.any_part(ty, is_in_doubt)
    }

    /// `later` are the subjects and the variables after them, of which those that are not `old` have new types.
    fn recheck_abstraction(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        later: &[Var<'a>],
        old: &[Var<'a>],
        target: Val<'a>,
    ) {
        let changed: Vec<_> = later.iter().copied().filter(|var| !old.contains(var)).collect();
        self.at(frame, node, Purpose::Other);
        let mut types = later.iter().map(|var| var.ty).chain([target]);
        match types.find_map(|ty| Some((ty, self.m.recheck(ty, &changed).err()?))) {
            Some((ty, mismatch)) if mismatch.certain && self.abstracts_as_agda_does(ty, &changed) => {
                let inner = changed.iter().fold(frame, |frame, var| self.with_variable(frame, var));
                self.error(frame, node, "ill-typed-with", |this| {
                    let [left, right] = [mismatch.left, mismatch.right].map(|it| this.show(inner, node, it));
                    let ty = this.show_indented(inner, node, ty, 2);
                    format!("Generalising over this leaves an ill-typed\n  {ty}\nbecause `{left}` is not `{right}`")
                });
            }
            Some(_) => {
                drop(self.give_up("generalising over this `with` or `rewrite` seems to leave an ill-typed goal"))
            }
            None => {}
        }
    }

    pub fn check_with(
        &mut self,
        parent: Function<'a>,
        frame: Frame<'a>,
        lhs: &'a Lhs<'a>,
        scrutinees: &'a [Scrutinee],
        clauses: &'a [Clause],
    ) -> Term {
        let (m, subjects) = (self.m, self.subjects(frame, scrutinees.iter()));
        if subjects.is_empty() {
            return self.give_up("it has a syntax or scope error");
        }
        m.under(m.refinements(), || {
            let Abstracted { function, call, matched } = self.abstract_subjects(parent, frame, lhs, &subjects);
            let scrutinees = m.slice(&[lhs.scrutinees, &matched].concat());
            // Its clauses are the user's own, so each has its own error.
            let function = Function { is_named: parent.is_named, ..function };
            self.check_each(function, clauses, |this, frame, clause| {
                this.check_with_lhs(function, frame, lhs, scrutinees, clause)
            });
            call
        })
    }

    fn check_with_lhs(
        &mut self,
        function: Function<'a>,
        frame: Frame<'a>,
        parent: &Lhs<'a>,
        scrutinees: &'a [Var<'a>],
        clause: &'a Clause,
    ) -> CheckedLhs<'a> {
        let Lhs { given, outer_locals, .. } = *parent;
        let mut state = Matching::new(self, frame, function.call(self), function.ty);
        let (mut args, mut wholes) = (clause.patterns.as_deref().unwrap_or_default(), Vec::new());
        for step in given.iter().filter(|_| clause.patterns.is_some()) {
            let is_taken = match (step, args.first()) {
                (Given::Argument(var), next) => match fit(next, var.param.get()) {
                    Fit::Takes(pattern) => {
                        let is_whole = matches!(
                            (&pattern.kind, self.m.force(var.value())),
                            (hir::PatternKind::Var(..), Value::Con(..))
                        );
                        wholes.extend(is_whole.then_some((pattern.node, *var)));
                        state.add(pattern, var);
                        true
                    }
                    Fit::Skips => continue,
                    Fit::Clashes => false,
                },
                (Given::Projection(field), Some(hir::Arg::Project { fields, .. })) => {
                    let takes_record = |name| self.reference(frame, name).is_none_or(|it| it.open_params().is_some());
                    fields
                        .iter()
                        .any(|name| crate::signature::entry::global_id(name.def) == field.id && takes_record(name))
                }
                (Given::Projection(_), _) => false,
            };
            if !is_taken {
                let node = args.first().map_or(clause.node, arg_node);
                self.error(frame, node, "with-pattern-mismatch", |_| {
                    "A `with` clause must repeat the patterns of its parent".into()
                });
                return Err(Failure::Final);
            }
            args = &args[1..];
        }
        let visible: Vec<_> = scrutinees
            .iter()
            .filter(|var| var.info().is_explicit() || clause.with_patterns.len() == scrutinees.len())
            .collect();
        if clause.with_patterns.len() > visible.len() || !(args.is_empty() || clause.trailing.is_empty()) {
            return Err(self.fail("a `with` clause in it has more patterns than its parent"));
        }
        let new = scrutinees[parent.scrutinees.len()..].iter().filter(|var| var.info().is_explicit()).count();
        if clause.with_patterns.len() < new {
            self.error(frame, clause.node, "with-pattern-mismatch", |_| {
                format!("This clause needs a pattern for each of the {new} expressions of its `with`")
            });
            return Err(Failure::Final);
        }
        if visible.iter().any(|var| !var.info().is_explicit()) {
            self.unsupported("patterns for hidden `with` expressions");
        }
        let first = visible.len() - clause.with_patterns.len();
        clause.with_patterns.iter().zip(&visible[first..]).for_each(|(pattern, var)| state.add(pattern, var));
        self.match_all(&mut state, if args.is_empty() { &clause.trailing } else { args })?;
        let (lhs, patterns) = self.conclude_lhs(state)?;
        self.check_whole_patterns(lhs.frame, &wholes);
        Ok((Lhs { given: self.m.slice(&[given, lhs.given].concat()), scrutinees, outer_locals, ..lhs }, patterns))
    }

    /// A `rewrite`, `with p ← e` or `using`, followed by the rest of the clause.
    pub fn check_step(
        &mut self,
        parent: Function<'a>,
        lhs: &'a Lhs<'a>,
        clause: &'a Clause,
        step: &'a Step,
        rest: &'a [Step],
    ) -> Option<Term> {
        let (m, frame) = (self.m, lhs.frame);
        let (subjects, patterns): (_, Vec<&'a Pattern>) = match step {
            Step::Using(pattern, expr) => {
                let (term, ty) = self.infer(frame, expr, Ending::Saturated);
                let frame = self.destructure(frame, pattern, self.eval(frame, &term), ty);
                return self.check_rhs(parent, m.alloc(Lhs { frame, ..*lhs }), clause, rest);
            }
            Step::Invert(pairs) => {
                (self.subjects(frame, pairs.iter().map(|(_, it)| it)), pairs.iter().map(|(it, _)| it).collect())
            }
            Step::Rewrite(expr) => (self.rewriting_subjects(frame, expr), Vec::new()),
        };
        let outer = m.refinements();
        let body = (!subjects.is_empty()).then(|| self.abstract_subjects(parent, frame, lhs, &subjects)).and_then(
            |Abstracted { function, call, matched }| {
                let abstracted = m.refinements();
                let mut state = Matching::new(self, function.frame, function.call(self), function.ty);
                patterns.iter().zip(&matched).for_each(|(pattern, var)| state.add(pattern, var));
                if let (Step::Rewrite(_), Some(proof)) = (step, matched.last()) {
                    let refl = state.splitter.constructors(proof).ok()?.into_iter().next()?;
                    matches!(state.splitter.split(proof, refl), Split::Possible).then_some(())?;
                }
                self.match_all(&mut state, &[]).ok()?;
                let (inner, patterns) = self.conclude_lhs(state).ok()?;
                let inner = m.alloc(Lhs {
                    given: m.slice(&[lhs.given, inner.given].concat()),
                    scrutinees: lhs.scrutinees,
                    outer_locals: lhs.outer_locals,
                    is_absurd: lhs.is_absurd || inner.is_absurd,
                    ..inner
                });
                let function = Function { is_named: parent.is_named, ..function };
                let cases = vec![inner.clause(patterns, self.check_rhs(function, inner, clause, rest))];
                m.restore(abstracted);
                self.conclude_function(function, cases, vec![clause.node]);
                Some(call)
            },
        );
        m.restore(outer);
        Some(body.unwrap_or_else(|| {
            let frame = patterns.iter().fold(frame, |frame, pattern| self.bind_as_unknown(frame, pattern));
            if self.problems.is_empty() {
                self.give_up("a `rewrite` or `with` in it could not be checked");
            }
            self.skim_rhs(frame, clause);
            Term::unknown()
        }))
    }

    /// The left side of the equation, and its proof. Empty if the expression proves no equation.
    fn rewriting_subjects(&mut self, frame: Frame<'a>, expr: &'a Expr) -> Vec<Subject<'a>> {
        let (term, ty) = self.infer(frame, expr, Ending::Saturated);
        self.settle();
        let proof = Subject { node: expr.node, value: self.eval(frame, &term), ty, role: Role::Rewriting };
        let equality = self.library.named_builtin("EQUALITY");
        match self.m.reduce(ty) {
            // With nothing to rewrite only the proof is matched on, which takes K unless both sides are constructors.
            (Value::Global(head, [.., Elim::Apply(left, _), Elim::Apply(right, _)], _), _)
                if Some(head.id) == equality && self.options.without_k && self.m.convertible(left, right) =>
            {
                vec![proof]
            }
            (Value::Global(head, [.., Elim::Apply(ty, _), Elim::Apply(value, _), _], _), _)
                if Some(head.id) == equality =>
            {
                vec![Subject { node: expr.node, value, ty, role: Role::Matched(Info::EXPLICIT) }, proof]
            }
            (_, Block::Rigid) if equality.is_some() => {
                self.wrong_shape(
                    frame,
                    expr.node,
                    ty,
                    "not-an-equation",
                    "Only a proof of an equation can rewrite, and this proves",
                );
                Vec::new()
            }
            _ => Vec::new(),
        }
    }
}
