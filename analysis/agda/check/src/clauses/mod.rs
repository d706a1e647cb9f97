//! Functions by clauses, named or not.

mod boundary;
mod coverage;
mod inline;
pub(crate) mod lhs;
pub(crate) mod pattern;
mod with;

use lacuna_agda_scope::hir::{self, Clause, NodeId, Rhs};
use lacuna_core::Pattern;
use lacuna_core::{Block, Copattern, Definition, Elim, Kind, Term, Tree, Val, Value};
use lacuna_core::{Info, Signature};

use crate::signature::member::Part;
use crate::signature::member::Waived;
use crate::state::frame::Function;

use crate::clauses::lhs::{Failure, Matching};
use crate::clauses::pattern::patterns_of;
use crate::signature::entry::{Entry, Shape, auxiliary, global_id};
use crate::state::checker::Checker;
use crate::state::frame::Frame;
use crate::state::frame::Lhs;
use crate::state::pending::Deferred;

pub(crate) type CheckedLhs<'a> = Result<(Lhs<'a>, Vec<Copattern>), Failure>;

impl Lhs<'_> {
    pub fn clause(&self, patterns: Vec<Copattern>, body: Option<Term>) -> lacuna_core::Clause {
        lacuna_core::Clause {
            patterns,
            variables: self.frame.context.vars.len() as u32,
            body,
            late: self.late.to_vec(),
        }
    }
}

impl<'a> Function<'a> {
    /// The function applied to the variables of its frame.
    pub fn call(&self, checker: &Checker<'a>) -> Val<'a> {
        let passed = |var: &lacuna_core::Var<'a>| if self.paths.contains(var) { var.elim() } else { var.captured() };
        checker.m.eliminate(
            checker.m.global_value(global_id(self.def)),
            &self.frame.context.vars.iter().map(passed).collect::<Vec<_>>(),
        )
    }
}

impl<'a> Checker<'a> {
    fn check_lhs(&mut self, function: Function<'a>, frame: Frame<'a>, clause: &'a Clause) -> CheckedLhs<'a> {
        if clause.patterns.is_none() || !clause.with_patterns.is_empty() {
            return Err(self.fail("it has a `with` clause that belongs to no `with`"));
        }
        let mut state = Matching::new(self, frame, function.call(self), function.ty);
        self.match_all(&mut state, clause.patterns.as_deref().unwrap_or_default())?;
        self.conclude_lhs(state)
    }

    /// Whether a pattern needs a type that is not known yet.
    pub fn must_wait(&mut self, function: Function<'a>, clauses: &'a [Clause]) -> bool {
        // A clause after a copattern may need the ones before it, so only the first of those is tried.
        let is_copattern =
            |clause: &Clause| clause.patterns.iter().flatten().any(|arg| matches!(arg, hir::Arg::Project { .. }));
        // A local function can wait for its use in any case.
        let first =
            clauses.iter().position(is_copattern).filter(|_| !function.is_named || function.frame.clause.is_none());
        let tried = first.map_or(clauses, |at| &clauses[..=at]);
        let is_blocked = |this: &mut Self| {
            tried.iter().any(|clause| {
                let checkpoint = this.checkpoint();
                let outcome = this.check_lhs(function, function.frame, clause);
                let abstracts = matches!(clause.rhs, Rhs::With(..)) || !clause.steps.is_empty();
                let is_blocked = match outcome {
                    Ok((lhs, _)) => abstracts && matches!(this.m.reduce(lhs.target).1, Block::Meta(_)),
                    Err(failure) => matches!(failure, Failure::Blocked),
                };
                this.rollback(checkpoint);
                is_blocked
            })
        };
        self.m.meta_count() > self.m.progress()
            && self.m.has_metas(function.ty)
            && is_blocked(self)
            && (!self.settle() || is_blocked(self))
    }

    pub fn check_clauses(&mut self, function: Function<'a>, clauses: &'a [Clause]) {
        self.check_each(function, clauses, |this, frame, clause| this.check_lhs(function, frame, clause));
    }

    fn report_blocked(&mut self, frame: Frame<'a>, node: NodeId, is_named: bool) -> Failure {
        if is_named
            && self.holes.is_empty()
            && self.unchecked.is_none()
            && self.m.doubt().is_none()
            && !self.options.allow_unsolved_metas
        {
            self.error(frame, node, "undetermined-pattern", |_| {
                "These patterns cannot be checked, since nothing determines their types".into()
            });
        }
        self.leave_open();
        Failure::Final
    }

    fn note_variable_names(&self, clause: NodeId, frame: Frame<'a>) {
        let may_be_quoted = self.library.named_builtin("AGDATCM").is_some();
        let mut tables = self.library.own.borrow_mut();
        if may_be_quoted || tables.mentions.iter().any(|it| it.clause == clause) {
            let name = |var| frame.locals.iter().find(|it| it.variable() == Some(var)).map(|it| it.name.into());
            tables.variable_names.push((clause, frame.context.vars.iter().copied().map(name).collect()));
        }
    }

    /// Defines the function by these clauses, whose left-hand sides `check_lhs` checks.
    pub fn check_each(
        &mut self,
        function: Function<'a>,
        clauses: &'a [Clause],
        mut check_lhs: impl FnMut(&mut Self, Frame<'a>, &'a Clause) -> CheckedLhs<'a>,
    ) {
        let (m, mut cases, mut is_broken) = (self.m, Vec::new(), false);
        let (outer, mut nodes) = (m.refinements(), Vec::new());
        for (at, clause) in clauses.iter().enumerate() {
            let frame = if function.is_named { self.new_region(function.frame) } else { function.frame };
            let lhs = loop {
                let checkpoint = self.checkpoint();
                match check_lhs(self, frame, clause) {
                    Err(Failure::Blocked) => self.rollback(checkpoint),
                    outcome => break outcome,
                }
                if !self.settle() {
                    break Err(self.report_blocked(frame, clause.node, function.is_named));
                }
            };
            match lhs {
                Ok((lhs, patterns)) => {
                    let lhs =
                        m.alloc(Lhs { frame: Frame { clause: Some((clause, m.alloc(lhs))), ..lhs.frame }, ..lhs });
                    m.restore(lhs.refinements);
                    let case = lhs.clause(patterns, self.check_rhs(function, lhs, clause, &clause.steps));
                    self.note_variable_names(clause.node, lhs.frame);
                    self.inline_constructors(function.def, lhs.frame.context, case, &mut cases);
                    nodes.resize(cases.len(), clause.node);
                }
                Err(_) => {
                    m.restore(outer);
                    is_broken = true;
                    self.skim_clause(frame, clause);
                }
            }
            m.restore(outer);
            // Each clause may rely on those before it. Few but copatterns do, so long definitions skip the rebuilding.
            let is_copattern =
                || cases.last().is_some_and(|it| it.patterns.iter().any(|it| matches!(it, Copattern::Project(_))));
            if at + 1 < clauses.len() && !is_broken && (at < 16 || is_copattern() || (self.options.cubical && at < 128))
            {
                self.define(function.def, Definition::Pending(Tree::compile(&cases).unwrap_or_default()));
            }
        }
        if is_broken {
            self.define(function.def, Definition::Unknown)
        } else {
            self.conclude_function(function, cases, nodes)
        }
    }

    pub fn conclude_function(
        &mut self,
        function: Function<'a>,
        mut cases: Vec<lacuna_core::Clause>,
        nodes: Vec<NodeId>,
    ) {
        self.add_instance_fields(function, &mut cases);
        let Some(tree) = Tree::compile(&cases).filter(|_| !self.tolerant) else {
            self.give_up("its clauses overlap too much");
            return self.define(function.def, Definition::Unknown);
        };
        self.enlist(function.frame, function.def, function.node, Part::Clauses(cases.clone(), nodes.clone()));
        let definition = if function.is_named {
            self.library.function_definition(function.def, tree)
        } else {
            Definition::Cases(tree)
        };
        self.define(function.def, definition);
        self.m.wake_all();
        self.wake();
        if self.options.cubical {
            self.check_boundaries(function, &cases, &nodes);
        }
        if self.options.rewriting {
            self.check_clauses_confluent(
                function.frame,
                nodes.first().copied().unwrap_or(function.node),
                global_id(function.def),
            );
        }
        if !function.frame.waived.coverage {
            self.defer(function.frame, function.node, Deferred::Covers(function, cases, nodes));
        }
    }

    /// Goes through a clause whose left-hand side could not be checked, for the sake of its holes.
    pub fn skim_clause(&mut self, frame: Frame<'a>, clause: &'a Clause) {
        let written = patterns_of(clause.patterns.as_deref().unwrap_or_default())
            .chain(&clause.with_patterns)
            .chain(patterns_of(&clause.trailing));
        let frame = written.fold(frame, |frame, pattern| self.bind_as_unknown(frame, pattern));
        self.skim_rhs(frame, clause);
    }

    pub fn skim_rhs(&mut self, mut frame: Frame<'a>, clause: &'a Clause) {
        let tolerant = std::mem::replace(&mut self.tolerant, true);
        if let Some(locals) = &clause.locals {
            frame = self.check_where(frame, locals);
        }
        match &clause.rhs {
            Rhs::Expr(expr) => self.skim(frame, expr),
            Rhs::With(_, clauses) => clauses.iter().for_each(|clause| self.skim_clause(frame, clause)),
            Rhs::Absurd => {}
        }
        self.tolerant = tolerant;
    }

    fn check_where(&mut self, frame: Frame<'a>, locals: &'a hir::Where) -> Frame<'a> {
        let around = frame.sections.iter().flat_map(|section| section.args).filter_map(Elim::argument);
        if locals.is_named && around.into_iter().any(|it| matches!(it, Value::Var(var, []) if var.is_refined())) {
            let node = frame.clause.map_or(NodeId::default(), |it| it.0.node);
            self.error(frame, locals.decls.first().map_or(node, |it| it.node), "misplaced-declaration", |_| {
                "A `where` module cannot have a name once patterns have refined a module's parameter".into()
            });
        }
        let own = frame.defining(self.m, Info { erased: locals.is_erased, ..Info::EXPLICIT });
        let inner = self.declare_module(own, locals.module, &"_".into(), false);
        Frame {
            mode: frame.mode,
            erases_definitions: frame.erases_definitions,
            ..self.check_decls(inner, &locals.decls)
        }
    }

    /// The body of a clause, after `steps`. An absurd clause has none.
    pub fn check_rhs(
        &mut self,
        function: Function<'a>,
        lhs: &'a Lhs<'a>,
        clause: &'a Clause,
        steps: &'a [hir::Step],
    ) -> Option<Term> {
        let mut frame = lhs.frame;
        if let [step, rest @ ..] = steps {
            return self.check_step(function, lhs, clause, step, rest);
        }
        if let Some(locals) = &clause.locals {
            frame = self.check_where(frame, locals);
        }
        match &clause.rhs {
            // A definition with no signature is another name for its right-hand side, hidden arguments and all.
            Rhs::Expr(expr)
                if function.is_named
                    && lhs.given.is_empty()
                    && clause.locals.is_none()
                    && matches!(self.m.force(lhs.target), Value::Meta(..)) =>
            {
                let (term, ty) = self.infer_alias(frame, expr);
                Some(self.coerce(frame, expr.node, term, ty, lhs.target))
            }
            Rhs::Expr(expr) if function.is_named && frame.context.vars.is_empty() && !self.options.cubical => {
                Some(self.check_constant(frame, expr, lhs.target))
            }
            Rhs::Expr(expr) => Some(self.check(frame, expr, lhs.target)),
            Rhs::With(scrutinees, clauses) => Some(self.check_with(function, frame, lhs, scrutinees, clauses)),
            Rhs::Absurd if lhs.is_absurd => None,
            Rhs::Absurd => Some(self.error(frame, clause.node, "missing-right-hand-side", |_| {
                "A clause needs a right-hand side, unless it has an absurd pattern".into()
            })),
        }
    }

    /// A constant does not unfold until its type is known to fit, or its own body could be what makes it fit.
    fn check_constant(&mut self, frame: Frame<'a>, expr: &'a hir::Expr, ty: Val<'a>) -> Term {
        let term = self.check(frame, expr, ty);
        let mut origins = self.m.all_undecided().into_iter().map(|it| it.0);
        match origins
            .find(|origin| self.site(*origin).node == expr.node)
            .filter(|_| !matches!(expr.kind, hir::ExprKind::App(..)))
        {
            Some(origin) if self.holes.is_empty() => self.postpone(
                frame,
                expr.node,
                ty,
                crate::state::pending::Task::Guarded(self.eval(frame, &term), origin),
            ),
            _ => term,
        }
    }

    /// Declares a function that the user has not named, which first takes the variables of `frame`.
    pub fn auxiliary_function(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>, shape: Shape) -> Function<'a> {
        let def = if frame.is_generated {
            self.fresh_definition()
        } else {
            auxiliary(self.library.previewed.borrow().last().copied().unwrap_or(self.library.unit), node)
        };
        let outer = if let Shape::With { scrutinees, .. } = &shape { scrutinees.start as usize } else { usize::MAX };
        let entry = Entry::new(
            Signature::ANONYMOUS,
            self.close(frame, self.quote(frame, ty)),
            Kind::Function,
            Vec::new(),
            shape,
        );
        self.declare(def, Entry { info: frame.mode.modality(), ..entry });
        let context = self.m.context(frame.context, frame.context.vars.get(..outer).unwrap_or(frame.context.vars));
        self.enlist(Frame { context, ..frame }, def, node, Part::Signature);
        self.define(def, Definition::Pending(Tree::default()));
        Function { def, node, last_clause: node, frame, ty, is_named: false, paths: &[] }
    }

    pub fn is_sharp(&self, name: &hir::Name) -> bool {
        self.library.entry(name.def).is_some_and(|entry| entry.shape == Shape::Sharp)
    }

    /// Each `♯ e` is a function of its own, which unfolds to `e` only under `♭`.
    pub fn suspend(&mut self, frame: Frame<'a>, node: NodeId, sharp: &Term, ty: Val<'a>) -> Term {
        let (Some((_, Elim::Apply(delayed, _))), Some(flat)) =
            (self.m.split_last(self.m.force(self.eval(frame, sharp))), self.library.named_builtin("FLAT"))
        else {
            return self.unsupported("musical coinduction");
        };
        let captured = frame.context.vars.len() as u32;
        let function = self.auxiliary_function(frame.for_lambda(), node, ty, Shape::Lambda { captured });
        let taken = (0..captured).map(|at| Copattern::Apply(Pattern::Bind(at)));
        let (patterns, body) = (taken.chain([Copattern::Project(flat)]).collect(), Some(self.quote(frame, delayed)));
        let clauses = vec![lacuna_core::Clause { patterns, variables: captured, body, late: Vec::new() }];
        self.define(function.def, Tree::compile(&clauses).map_or(Definition::Unknown, Definition::Cases));
        let (place, waived) = (frame.clause.map_or(node, |it| it.0.node), Waived { coverage: true, ..frame.waived });
        self.enlist(Frame { waived, ..frame }, function.def, node, Part::Clauses(clauses, vec![place]));

        self.quote(frame, function.call(self))
    }

    /// `None` until the types of its patterns are known.
    pub fn check_pattern_lambda(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        clauses: &'a [Clause],
        ty: Val<'a>,
    ) -> Option<Term> {
        if matches!(self.inspect(ty).1, Block::Meta(_)) {
            return None;
        }
        let frame = frame.for_lambda();
        let function =
            self.auxiliary_function(frame, node, ty, Shape::Lambda { captured: frame.context.vars.len() as u32 });
        if self.must_wait(function, clauses) {
            return None;
        }
        self.check_clauses(function, clauses);
        Some(self.quote(frame, function.call(self)))
    }
}
