//! The left-hand side of a clause: splitting variables until every pattern is matched.

use lacuna_agda_scope::hir::{Arg, NodeId, Pattern, PatternKind};
use lacuna_core::Kind;
use lacuna_core::SortKind;
use lacuna_core::{Block, Copattern, Elim, Global, Hiding, Literal, Param, Split, Splitter, Val, Value, Var};
use lacuna_core::{Mode, Restriction};

use crate::clauses::pattern::{Equation, Fit, arg_node, fit};
use crate::expr::literal;
use crate::signature::entry::Key;
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::last_variable;
use crate::state::frame::{Frame, Instance, Local, Source};
use crate::state::frame::{Given, Lhs};
use crate::state::pending::Deferred;

/// Agda expands a numeral in a pattern into successors, and refuses one above this.
const LARGEST_NUMERAL: u32 = 20;

pub(crate) enum Failure {
    /// A type that it needs is not known yet.
    Blocked,
    /// Reported, or given up on.
    Final,
}

/// A left-hand side in the making.
pub(crate) struct Matching<'a> {
    pub frame: Frame<'a>,
    pub splitter: Splitter<'a, 'a>,
    /// Patterns that are still to be matched, leftmost first.
    pub equations: Vec<Equation<'a>>,
    /// Variables, dot patterns and absurd patterns, which wait until all splitting is done.
    leaves: Vec<Equation<'a>>,
    /// The variables that were split, each with its pattern.
    matched: Vec<(NodeId, Var<'a>)>,
    /// Those that had to wait for their type.
    late: Vec<Var<'a>>,
    pub target: Val<'a>,
    pub call: Val<'a>,
    /// What the function is applied to after the variables of its context.
    pub taken: Vec<Given<'a>>,
}

/// The outcome of looking at one equation.
enum Progress<'a> {
    /// What replaces it.
    Made(Vec<Equation<'a>>),
    /// Another split may get it further. If none does, this is what is wrong.
    Stuck(Stuck<'a>),
}

#[derive(Clone, Copy)]
enum Stuck<'a> {
    Type,
    Value,
    Indices(Val<'a>, Val<'a>),
}

impl<'a> Matching<'a> {
    /// For a function that is `call` once it is applied to the variables of the frame, and then has the type `target`.
    pub fn new(checker: &Checker<'a>, frame: Frame<'a>, call: Val<'a>, target: Val<'a>) -> Self {
        let mut splitter = Splitter::new(checker.m, frame.context);
        splitter.mode = Some(frame.mode);
        Matching {
            frame,
            splitter,
            equations: Vec::new(),
            leaves: Vec::new(),
            matched: Vec::new(),
            late: Vec::new(),
            target,
            call,
            taken: Vec::new(),
        }
    }

    pub fn add(&mut self, pattern: &'a Pattern, var: Var<'a>) {
        self.equations.push(Equation { pattern, value: var.value(), ty: var.ty });
    }
}

impl<'a> Checker<'a> {
    /// Takes arguments and projections for `args`, and splits until all patterns are matched.
    pub fn match_all(&mut self, state: &mut Matching<'a>, mut args: &'a [Arg<Pattern>]) -> Result<(), Failure> {
        loop {
            self.take_arguments(state, &mut args);
            let (mut at, mut first_stuck) = (0, None);
            let mut advanced = false;
            while let Some(&equation) = state.equations.get(at) {
                match self.advance(state, equation)? {
                    Progress::Made(parts) => {
                        state.equations.splice(at..=at, parts);
                        (at, first_stuck, advanced) = (0, None, true);
                    }
                    Progress::Stuck(why) => (at, first_stuck) = (at + 1, first_stuck.or(Some((equation, why)))),
                }
                if !self.m.tick() {
                    return Err(Failure::Final);
                }
            }
            match (args.first(), first_stuck) {
                _ if advanced => {}
                (_, Some((equation, why))) => return Err(self.explain_stuck(state.frame, equation, why)),
                (Some(arg), None) => {
                    self.take_projection(state, arg)?;
                    args = &args[1..];
                }
                (None, None) => return Ok(()),
            }
        }
    }

    fn take_arguments(&mut self, state: &mut Matching<'a>, args: &mut &'a [Arg<Pattern>]) {
        while let Value::Pi(param, domain, codomain) = self.m.as_function(state.target) {
            let pattern = match fit(args.first(), param) {
                Fit::Takes(pattern) => Some(pattern),
                Fit::Skips => None,
                Fit::Clashes => return,
            };
            let var;
            (var, state.target) = self.m.open(param, domain, *codomain);
            state.splitter.introduce(var);
            state.taken.push(Given::Argument(var));
            state.call = self.m.eliminate(state.call, &[var.elim()]);
            if let Some(pattern) = pattern {
                state.add(pattern, var);
                *args = &args[1..];
            }
        }
    }

    fn take_projection(&mut self, state: &mut Matching<'a>, arg: &'a Arg<Pattern>) -> Result<(), Failure> {
        let (ty, block) = self.m.reduce(state.target);
        if matches!(block, Block::Meta(_)) {
            return Err(Failure::Blocked);
        }
        let (code, complaint) = match (arg, ty) {
            (Arg::Project { fields, prefix, .. }, _) => {
                if let Some((_, field)) = self.members_of(fields, ty).next() {
                    self.note_choice(arg_node(arg), fields, field);
                    self.check_copattern_view(state.frame, arg_node(arg), fields, prefix.is_some(), ty);
                    self.check_copattern(state.frame, arg_node(arg), fields, *prefix, ty);
                    state.target = self.m.field_type(field, state.call, ty).unwrap_or(self.m.unknown);
                    state.call = self.m.project(state.call, field);
                    state.taken.push(Given::Projection(field));
                    state.frame = state.frame.defining(self.m, self.m.modality(field));
                    state.splitter.mode = Some(state.frame.mode);
                    return Ok(());
                } else if !self.all_known(fields) {
                    self.rest_on_unchecked();
                    return Err(Failure::Final);
                }
                ("wrong-projection", "This is not a field of")
            }
            (_, Value::Pi(..)) => ("wrong-hiding", "This pattern is hidden, but the next argument is visible in"),
            _ => ("not-a-function", "There is one pattern too many, since this is not a function type:"),
        };
        self.wrong_shape(state.frame, arg_node(arg), state.target, code, complaint);
        Err(Failure::Final)
    }

    fn advance(&mut self, state: &mut Matching<'a>, equation: Equation<'a>) -> Result<Progress<'a>, Failure> {
        let Equation { pattern, value, .. } = equation;
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Var(..) | PatternKind::Dot(_) | PatternKind::Absurd | PatternKind::Faces(_) => {
                state.leaves.push(equation)
            }
            PatternKind::As(_, _, inner) => {
                state.leaves.push(equation);
                return Ok(Progress::Made(vec![Equation { pattern: inner, ..equation }]));
            }
            PatternKind::Constructor(..) | PatternKind::Record(_) => return self.match_constructor(state, equation),
            PatternKind::Literal(written) => match literal(written) {
                Some(literal) => return self.match_literal(state, equation, literal, value),
                None => return Err(self.fail("it has a negative literal in a pattern")),
            },
            PatternKind::Unsupported(feature) => {
                self.unsupported(feature);
                return Err(Failure::Final);
            }
            PatternKind::Error => return Err(self.fail("it has a syntax or scope error")),
        }
        Ok(Progress::Made(Vec::new()))
    }

    pub fn fail(&mut self, reason: &str) -> Failure {
        self.give_up(reason);
        Failure::Final
    }

    fn match_constructor(&mut self, state: &mut Matching<'a>, equation: Equation<'a>) -> Result<Progress<'a>, Failure> {
        let (m, Equation { pattern, .. }) = (self.m, equation);
        let value = m.whnf(equation.value);
        let ty = m.whnf(equation.current_type());
        let fits = match (&pattern.kind, ty) {
            (PatternKind::Constructor(names, _), _) => {
                self.members_of(names, ty).next().map(|(_, constructor)| constructor)
            }
            (_, Value::Global(head, ..)) => m.record(head).map(|record| m.global(record.constructor)),
            _ => None,
        };
        let Some(constructor) = fits else {
            state.late.extend(last_variable(equation.value));
            return Ok(Progress::Stuck(Stuck::Type));
        };
        let fields = match value {
            Value::Var(..) if m.convertible(ty, m.interval()) => {
                self.error(state.frame, pattern.node, "not-matchable", |_| {
                    "The interval can be matched on only in a system, as in `(i = i0)`".into()
                });
                return Err(Failure::Final);
            }
            Value::Var(var, []) => return self.split(state, equation, var, constructor),
            Value::Con(found, fields) => (*found == constructor).then(|| fields.to_vec()),
            Value::Lit(literal) => m.literal_fields(constructor.id, literal).map(<[_]>::to_vec),
            Value::Global(found, spine, _) if let Kind::Constructor { params, .. } = m.kind(found) => {
                (*found == constructor).then(|| spine[params as usize..].to_vec())
            }
            _ => match m.eta_record_of(constructor) {
                Some(record) => Some(
                    record
                        .fields
                        .iter()
                        .map(|id| Elim::Apply(m.project(value, m.global(*id)), Default::default()))
                        .collect(),
                ),
                None => return Ok(Progress::Stuck(Stuck::Value)),
            },
        };
        let fields = fields.ok_or_else(|| self.conflict(state.frame, pattern.node, value))?;
        self.subpatterns(state.frame, pattern, constructor, ty, &fields).map(Progress::Made).ok_or(Failure::Final)
    }

    fn conflict(&mut self, frame: Frame<'a>, node: NodeId, value: Val<'a>) -> Failure {
        self.error(frame, node, "pattern-mismatch", |this| {
            format!(
                "This pattern cannot match, since the value here is\n  {}",
                this.show_indented(frame, node, value, 2)
            )
        });
        Failure::Final
    }

    /// Splits `var`, and keeps the equation, whose value is then a constructor.
    fn split(
        &mut self,
        state: &mut Matching<'a>,
        equation: Equation<'a>,
        var: Var<'a>,
        constructor: &'a Global<'a>,
    ) -> Result<Progress<'a>, Failure> {
        let (m, node, frame) = (self.m, equation.pattern.node, state.frame);
        // An index that is an erased variable stays erased, whatever it is unified with.
        if let Value::Global(head, spine, _) = m.whnf(var.ty)
            && let Kind::Type { params } = m.kind(head)
            && self.options.erasure
        {
            for index in spine.iter().skip(params as usize).filter_map(Elim::argument) {
                if let Value::Var(index, []) = m.force(index)
                    && m.mentions(state.target, index)
                    && m.is_type(index.value())
                {
                    self.check_transportable(
                        frame,
                        node,
                        index.value(),
                        "in the type of a clause that matches on an indexed type",
                    );
                }
            }
        }
        match state.splitter.try_split(var, constructor) {
            Ok(()) | Err(Split::Possible) => {
                // Nothing that an erased constructor builds exists at run time, so neither does this clause.
                state.frame.mode.erased |= m.modality(constructor).erased;
                state.matched.push((node, var));
                Ok(Progress::Made(vec![equation]))
            }
            Err(Split::Stuck(left, right)) => Ok(Progress::Stuck(Stuck::Indices(left, right))),
            Err(Split::Impossible(left, right)) => {
                self.error(frame, node, "impossible-case", |this| {
                    format!(
                        "This case is impossible, because `{}` can never be `{}`",
                        this.show(frame, node, left),
                        this.show(frame, node, right)
                    )
                });
                Err(Failure::Final)
            }
        }
    }

    /// The limits that modalities, propositions and record directives put on matching.
    fn check_splittable(&mut self, state: &Matching<'a>, frame: Frame<'a>, node: NodeId, var: Var<'a>) {
        let m = self.m;
        let (record, has_indices) = match m.whnf(var.ty) {
            Value::Global(head, spine, _) => {
                (m.record(head), m.kind(head) != Kind::Type { params: spine.len() as u32 })
            }
            _ => (None, false),
        };
        if has_indices {
            self.check_transportable(
                frame,
                node,
                state.target,
                "in the type of a clause that matches on an indexed type",
            );
            let is_proof = |it: &Var<'a>| it.id > var.id && !it.is_refined() && m.is_proposition(it.ty);
            if self.options.cubical && self.options.prop && state.splitter.vars().iter().any(is_proof) {
                self.refuse_later_proof(state, frame, node, var);
            }
            if self.options.cubical_compatible
                && !self.options.cubical
                && matches!(m.sort_of(var.ty), Ok(Value::Sort(SortKind::Omega, _)))
            {
                self.give_up(
                    "it matches on an indexed type in `Setω`, for which Agda may fail to generate a cubical clause",
                );
            }
        }
        let is_strict = |ty| matches!(m.sort_of(ty), Ok(Value::Sort(kind, _)) if kind.is_strict());
        let is_interval = |ty| matches!(m.sort_of(ty), Ok(Value::Sort(SortKind::Interval, _)));
        let is_fibrant = |ty| matches!(m.sort_of(ty), Ok(Value::Sort(SortKind::Type | SortKind::Omega, _)));
        let is_later_strict =
            |it: &Var<'a>| it.id > var.id && !it.is_refined() && is_strict(it.ty) && !is_interval(it.ty);
        // Agda waits for the result's sort, which nothing after a top-level function can tell.
        let is_open = matches!(m.whnf(state.target), Value::Meta(meta, ..) if std::ptr::eq(meta.ty, m.any_sort));
        if self.options.two_level && record.is_none() && frame.clause.is_none() && is_open {
            self.give_up("it matches on a fibrant type before its result is known to be fibrant");
        }
        let (code, message) = match frame.mode.forbids(m, var) {
            Some(Restriction::Irrelevant) if !m.is_proposition(var.ty) => {
                ("irrelevant-use", "This argument is irrelevant, so it cannot be matched on")
            }
            _ if record.is_some_and(|record| record.eta) || self.awaits_eta(var.ty) => return,
            _ if self.options.two_level
                && record.is_none()
                && is_fibrant(var.ty)
                && (is_strict(state.target) || is_interval(state.target)) =>
            {
                ("not-matchable", "A value of a fibrant type can be matched on only to build another")
            }
            _ if self.options.two_level
                && record.is_none()
                && is_fibrant(var.ty)
                && state.splitter.vars().iter().any(is_later_strict) =>
            {
                ("not-matchable", "A value of a fibrant type cannot be matched on before an argument of a strict type")
            }

            _ if record.is_none() && !self.options.pattern_matching => {
                ("missing-option", "`--no-pattern-matching` forbids this pattern")
            }
            _ if record.is_some_and(|record| record.coinductive) => {
                ("not-matchable", "A coinductive record cannot be matched on")
            }
            _ if record.is_some_and(|record| !record.matchable) => {
                ("not-matchable", "A record without η-equality can be matched on only if it is declared with `pattern`")
            }

            _ if var.info().flat && !self.options.flat_split => {
                ("missing-option", "Matching on a `@♭` argument needs `--flat-split`")
            }
            _ if self.options.prop && m.is_proposition(m.whnf(var.ty)) && !m.is_proposition(state.target) => {
                if m.has_metas(state.target) {
                    return;
                }
                ("not-matchable", "A proof in `Prop` can be matched on only to build another")
            }
            _ => return,
        };
        self.error(frame, node, code, |_| message.into());
    }

    /// Cubical Agda transports the arguments after a match on an indexed type, and a proof in `Prop` cannot be.
    fn refuse_later_proof(&mut self, state: &Matching<'a>, frame: Frame<'a>, node: NodeId, matched: Var<'a>) {
        let later = state.taken.iter().filter_map(Given::variable).skip_while(|it| *it != matched).skip(1);
        // Where unification did more than solve a variable, Agda only warns that it writes no such clause.
        let solves_index = matches!(matched.ty, Value::Global(_, [.., Elim::Apply(Value::Var(index, []), _)], _) if index.is_refined());
        if solves_index
            && state.matched.len() == 1
            && !self.options.may_predate(lacuna_base::AgdaVersion::V2_6_4)
            && later.into_iter().any(|it| self.m.is_proposition(it.ty))
        {
            self.error(frame, node, "not-matchable", |_| {
                "A proof in `Prop` cannot be transported, so it must come before this match".into()
            });
        } else {
            self.give_up("it takes a proof after matching on an indexed type, for which Agda may fail to generate a cubical clause");
        }
    }

    fn match_literal(
        &mut self,
        state: &mut Matching<'a>,
        equation: Equation<'a>,
        mut literal: Literal,
        mut value: Val<'a>,
    ) -> Result<Progress<'a>, Failure> {
        let (m, node) = (self.m, equation.pattern.node);
        if !m.convertible(equation.ty, m.literal_type(&literal)) {
            return Ok(Progress::Stuck(Stuck::Type));
        }
        if matches!(&literal, Literal::Nat(number) if *number > LARGEST_NUMERAL.into()) {
            self.error(state.frame, node, "numeral-too-large", |_| {
                format!("A pattern cannot be a numeral above {LARGEST_NUMERAL}. Compare with an equality test instead")
            });
            return Err(Failure::Final);
        }
        loop {
            match (m.whnf(value), &literal) {
                (Value::Lit(found), _) if **found == literal => return Ok(Progress::Made(Vec::new())),
                (Value::Con(constructor, fields), _) => match (m.literal_fields(constructor.id, &literal), fields) {
                    (Some([Elim::Apply(Value::Lit(less), _)]), [Elim::Apply(inner, _)]) => {
                        (literal, value) = ((*less).clone(), inner)
                    }
                    (Some(_), _) => return Ok(Progress::Made(Vec::new())),
                    (None, _) => return Err(self.conflict(state.frame, node, equation.value)),
                },
                (Value::Lit(_), _) => return Err(self.conflict(state.frame, node, equation.value)),
                (Value::Var(var, []), Literal::Nat(_)) => {
                    state.matched.push((node, var));
                    let constructors = state.splitter.constructors(var).unwrap_or_default();
                    let fitting = constructors
                        .into_iter()
                        .find(|constructor| m.literal_fields(constructor.id, &literal).is_some());
                    if !fitting
                        .is_some_and(|constructor| matches!(state.splitter.split(var, constructor), Split::Possible))
                    {
                        return Ok(Progress::Stuck(Stuck::Value));
                    }
                }
                (Value::Var(var, []), _) => {
                    state.matched.push((node, var));
                    state.splitter.split_literal(var, literal.clone())
                }
                _ => return Ok(Progress::Stuck(Stuck::Value)),
            }
        }
    }

    fn explain_stuck(
        &mut self,
        frame: Frame<'a>,
        Equation { pattern, value, ty }: Equation<'a>,
        why: Stuck<'a>,
    ) -> Failure {
        let (m, node) = (self.m, pattern.node);
        let waits = match why {
            Stuck::Type => matches!(m.reduce(ty).1, Block::Meta(_)),
            Stuck::Value => m.has_metas(value),
            Stuck::Indices(left, right) => [left, right, ty].into_iter().any(|it| m.has_metas(it)),
        };
        match (why, &pattern.kind) {
            _ if waits => return Failure::Blocked,
            (Stuck::Type, PatternKind::Literal(_)) => {
                drop(self.wrong_shape(frame, node, ty, "wrong-constructor", "This literal is not a value of"))
            }
            (Stuck::Type, _) => drop(self.constructor_for(frame, pattern, m.whnf(ty))),
            (Stuck::Value, _) => drop(
                self.give_up(format!("Lacuna could not match a pattern against `{}`", self.show(frame, node, value))),
            ),
            (Stuck::Indices(left, right), _) => {
                self.report_stuck_indices(frame, node, "this case is possible", [left, right])
            }
        }
        Failure::Final
    }

    /// Binds the variables, and checks the dot and absurd patterns. Returns the patterns for the case tree too.
    pub fn conclude_lhs(&mut self, mut state: Matching<'a>) -> Result<(Lhs<'a>, Vec<Copattern>), Failure> {
        let m = self.m;
        let context = state
            .splitter
            .context()
            .ok_or_else(|| self.fail("the types of its pattern variables depend on each other"))?;
        let mut frame = Frame { context, ..state.frame };
        if self.options.irrelevant_projections {
            frame.mode = frame.mode.defining(m, frame.mode.modality());
        }
        for Equation { pattern, value, ty } in &state.leaves {
            if let PatternKind::Var(id, name) | PatternKind::As(id, name, _) = &pattern.kind {
                if self.is_identity_pattern(name, pattern.node) {
                    self.unsupported("matching on `reflId`");
                }
                let source = if matches!(pattern.kind, PatternKind::Var(..)) {
                    Source::Pattern(pattern.node)
                } else {
                    Source::Binder
                };
                frame.locals.push(m, Local { key: Key::Local(*id), name, value, ty, is_instance: false, source });
            }
        }
        for Equation { pattern, value, .. } in &state.leaves {
            if let PatternKind::Faces(faces) = &pattern.kind {
                self.assume_faces(&mut state.splitter, frame, pattern.node, faces, value)?;
                frame.context = m.context(
                    frame.context,
                    &frame.context.vars.iter().copied().filter(|var| !var.is_refined()).collect::<Vec<_>>(),
                );
            }
        }
        let context = frame.context;
        // An instance argument stays one when it is split.
        let refined_instances =
            state.frame.context.vars.iter().copied().chain(state.taken.iter().filter_map(Given::variable));
        for var in refined_instances.filter(|var| var.is_refined() && var.info().hiding == Hiding::Instance) {
            frame.instances.push(m, Instance::Matched(var));
        }
        let is_absurd = state.leaves.iter().any(|it| it.pattern.kind == PatternKind::Absurd);
        for (node, var) in &state.matched {
            self.check_splittable(&state, Frame { mode: frame.mode.at_type(m, state.target), ..frame }, *node, var);
        }
        self.check_repeated_variables(frame, &state.leaves);

        for equation in &state.leaves {
            let (Equation { pattern, value, .. }, ty) = (*equation, equation.current_type());
            match &pattern.kind {
                PatternKind::Dot(expr) => {
                    let term = self.check(Frame { mode: Mode::unrestricted(m), ..frame }, expr, ty);
                    self.require(
                        frame,
                        pattern.node,
                        Purpose::Values { written: self.eval(frame, &term), forced: value },
                    );
                }
                PatternKind::Var(_, name) | PatternKind::As(_, name, _) => {
                    self.note_type(frame, pattern.node, ty);
                    self.check_not_a_constructor(pattern.node, name, ty);
                }
                PatternKind::Absurd => {
                    let var = m.variable(m.param(Param::new("_", Default::default())), ty);
                    self.defer(self.with_variable(frame, var), pattern.node, Deferred::IsEmpty(var));
                }
                _ => {}
            }
        }
        let pattern = |given: Given<'a>| match given {
            Given::Argument(var) => Copattern::Apply(self.with_awaited_eta(state.splitter.pattern(var, context))),
            Given::Projection(field) => Copattern::Project(field.id),
        };
        let patterns = state
            .frame
            .context
            .vars
            .iter()
            .map(|var| Given::Argument(var))
            .chain(state.taken.iter().copied())
            .map(pattern)
            .collect();
        let is_late = |given: &Given<'a>| given.variable().is_some_and(|var| state.late.contains(&var));
        let first = state.frame.context.vars.len() as u32;
        let late: Vec<_> = (first..).zip(&state.taken).filter(|it| is_late(it.1)).map(|it| it.0).collect();
        let (target, call, given) = (state.target, state.call, m.slice(&state.taken));
        Ok((
            Lhs {
                frame,
                refinements: m.refinements(),
                target,
                call,
                given,
                scrutinees: &[],
                is_absurd,
                late: m.slice(&late),
                outer_locals: state.frame.locals.iter().count(),
            },
            patterns,
        ))
    }
}
