//! Equations and `case`. A constructor pattern refines its variable and the indices of its type.

use lacuna_core::{Elim, GlobalId, Info, Kind, Literal, Term, Val, Value, Var};
use lacuna_unify::Guess;

use super::library::{Rule, Test};
use super::{Checker, Frame, apply};
use crate::ast::{Clause, Expr, Label, Pattern, Span};
use crate::lower::{Target, lowered_equations, lowered_type};
use crate::source::DeclId;

const MOST_ALTERNATIVES: usize = 256;

/// Every way to choose among the disjunctive patterns.
pub(super) fn alternatives(patterns: &[Pattern]) -> Vec<Vec<Pattern>> {
    patterns.iter().fold(vec![Vec::new()], |rows, pattern| {
        let choices: Vec<_> = match pattern {
            Pattern::Or(choices) => {
                choices.iter().flat_map(|it| alternatives(std::slice::from_ref(it))).flatten().collect()
            }
            Pattern::Constructor(span, id, hides, arguments) => {
                alternatives(arguments).into_iter().map(|it| Pattern::Constructor(*span, *id, *hides, it)).collect()
            }
            Pattern::Record(span, fields) => {
                let (labels, inner): (Vec<Label>, Vec<_>) = fields.iter().cloned().unzip();
                alternatives(&inner)
                    .into_iter()
                    .map(|it| Pattern::Record(*span, labels.iter().cloned().zip(it).collect()))
                    .collect()
            }
            plain => vec![plain.clone()],
        };
        let longer = rows.iter().flat_map(|row| choices.iter().map(|it| [&row[..], std::slice::from_ref(it)].concat()));
        longer.take(MOST_ALTERNATIVES).collect()
    })
}

impl<'a> Checker<'a> {
    pub(super) fn case(&mut self, frame: Frame<'a>, span: Span, subject: &Expr, arms: &[Clause], ty: Val<'a>) -> Term {
        let (term, subject_type) = self.infer(frame, subject);
        let ((index, function), subject) = (self.lift(frame), (self.eval(frame, &term), subject_type));
        self.note_match(self.site(span, frame, subject.1), Some(subject.0), arms);
        let rules = arms.iter().flat_map(|arm| self.clause(frame, arm, Some(subject), ty)).collect();
        self.library.own.borrow_mut().insert(index, rules);
        apply(function, [term])
    }

    /// An arm of a `case` on `subject`, or an equation of a function of type `ty`.
    pub(super) fn clause(
        &mut self,
        outer: Frame<'a>,
        clause: &Clause,
        subject: Option<(Val<'a>, Val<'a>)>,
        whole: Val<'a>,
    ) -> Vec<Rule> {
        let (m, rows) = (self.m, alternatives(&clause.patterns));
        if rows.len() == MOST_ALTERNATIVES {
            self.give_up(clause.span);
        }
        let rule = |patterns: Vec<Pattern>| {
            let (mut frame, mut ty, before, tolerance) = (outer, whole, m.refinements(), self.tolerance);
            let mut tests = vec![Test::Any; outer.context.vars.len()];
            for pattern in &patterns {
                let domain =
                    subject.map(|it| it.1).or_else(|| self.domain(outer, clause.span, ty)).unwrap_or_else(|| {
                        self.misfit(
                            clause.span,
                            "too-many-patterns",
                            ty,
                            "is no function type, so there are too many patterns",
                        );
                        m.unknown
                    });
                let known = subject.map(|it| it.0).filter(|_| !m.has_metas(ty));
                let (test, value) = self.pattern(&mut frame, pattern, known, domain);
                // A goal that mentions an argument matched by `_` shows it under its name in the signature.
                if let (Value::Var(var, []), Value::Pi(param, ..), None) = (value, m.whnf(ty), subject)
                    && var.param.get().name == "_"
                {
                    var.param.set(param);
                }
                ty = if subject.is_some() { ty } else { m.codomain(ty, value) };
                tests.push(test);
            }
            let guard = clause.guard.as_ref().map(|guard| self.condition(frame, guard));
            let body = self.check(frame, &clause.body, ty);
            let is_doubtful = std::mem::replace(&mut self.tolerance, tolerance) > tolerance;
            m.restore(before);
            if is_doubtful {
                Rule { tests: Vec::new(), guard: None, body: Term::unknown() }
            } else {
                Rule { tests, guard, body }
            }
        };
        rows.into_iter().map(rule).collect()
    }

    /// After a pattern that is wrong or undecided, no error in its clause is certain.
    fn doubt_clause(&mut self, span: Span) {
        self.give_up(span);
        self.tolerance += 1;
    }

    /// Adds a variable for each node of the pattern. `known` is the value that is matched, where that matters.
    pub(super) fn pattern(
        &mut self,
        frame: &mut Frame<'a>,
        pattern: &Pattern,
        known: Option<Val<'a>>,
        ty: Val<'a>,
    ) -> (Test, Val<'a>) {
        let m = self.m;
        let var = match pattern {
            Pattern::Variable(label) => {
                // In a later alternative, a variable is the one of the first alternative that has its name.
                let shared = self.shared_binder(label);
                self.bind(frame, &Label { span: shared, ..label.clone() }, ty)
            }
            _ => self.fresh(frame, "_", ty),
        };
        let (test, value) = match pattern {
            Pattern::Variable(_) | Pattern::Or(_) => (Test::Any, known),
            Pattern::Literal(span, literal) => {
                self.coerce(
                    *frame,
                    *span,
                    (Term::unknown(), m.literal_type(literal.as_ref().unwrap_or(&Literal::Word(0)))),
                    ty,
                );
                (Test::Literal(literal.clone()), literal.clone().map(|it| m.literal(it)))
            }
            Pattern::Record(_, fields) => {
                let record = known.unwrap_or(var.value());
                let field = |(label, inner): &(Label, Pattern)| {
                    let found = self.field(ty, record, &label.name);
                    if found.is_none() {
                        self.misfit(label.span, "no-such-field", ty, &format!("has no field `{}`", label.name));
                        self.doubt_clause(label.span);
                    }
                    let value = found.map(|it| m.project(record, m.global(it.0)));
                    let test = self.pattern(frame, inner, value, found.map_or(m.unknown, |it| it.1)).0;
                    Some((found?.0, test))
                };
                (Test::Fields(fields.iter().filter_map(field).collect()), known)
            }
            Pattern::Constructor(span, Some(id), hides, arguments) => {
                self.constructor_pattern(frame, *span, *id, *hides, arguments, ty)
            }
            Pattern::Constructor(span, None, _, arguments) => {
                self.doubt_clause(*span);
                self.bind_blindly(frame, arguments);
                (Test::Any, None)
            }
        };
        value.into_iter().for_each(|value| m.refine(var, value));
        if let (Some(known), Test::Constructor(..) | Test::Literal(_)) = (known, &test) {
            self.equate(known, var.value());
        }
        (test, var.value())
    }

    /// Gives the variables of patterns whose types cannot be known an unknown type.
    fn bind_blindly(&mut self, frame: &mut Frame<'a>, patterns: &[Pattern]) {
        for pattern in patterns {
            self.pattern(frame, pattern, None, self.m.unknown);
        }
    }

    fn constructor_pattern(
        &mut self,
        frame: &mut Frame<'a>,
        span: Span,
        id: GlobalId,
        hides: bool,
        arguments: &[Pattern],
        ty: Val<'a>,
    ) -> (Test, Option<Val<'a>>) {
        let m = self.m;
        // The indices are unified first, since the types of the inner patterns follow from them.
        let (mut own, mut scratch, mut fields) = (m.global_type(m.global(id)), *frame, Vec::new());
        while let Some(Value::Pi(param, domain, codomain)) = self.shape(own).filter(|_| m.tick()) {
            let field = self.fresh(&mut scratch, &param.name, domain);
            own = m.instantiate(*codomain, field.value());
            fields.push(field);
        }
        let hidden = if hides { fields.len().saturating_sub(arguments.len()) } else { 0 };
        let has_arity = fields.len() == hidden + arguments.len();
        if !has_arity && self.shape(own).is_some() {
            let name = DeclId::owner_of(id).name(self.library.db);
            let (takes, given) = (fields.len(), arguments.len());
            let noun = if takes == 1 { "argument" } else { "arguments" };
            self.error(
                span,
                "constructor-arity",
                format!("`{name}` takes {takes} {noun}, but this pattern has {given}"),
            );
        }
        self.unify_indices(*frame, span, own, ty);
        if !has_arity {
            self.give_up(span);
            self.bind_blindly(frame, arguments);
            return (Test::Literal(None), None);
        }
        let blank = Pattern::Variable(Label { span, name: "_".into() });
        let argument = |(field, inner): (&Var<'a>, &Pattern)| {
            let (test, value) = self.pattern(frame, inner, field.is_refined().then(|| field.value()), field.ty);
            if !field.is_refined() {
                m.refine(field, value);
            }
            test
        };
        let tests = fields.iter().zip(std::iter::repeat_n(&blank, hidden).chain(arguments)).map(argument).collect();
        let elims: Vec<_> = fields.iter().map(|it| Elim::Apply(it.value(), Info::EXPLICIT)).collect();
        (Test::Constructor(id, tests), Some(m.eliminate(m.eval_closed(&Term::con(id)), &elims)))
    }

    fn shared_binder(&self, label: &Label) -> Span {
        let (db, id) = (self.library.db, self.library.id);
        let lowered = if self.library.in_signature { lowered_type(db, id) } else { lowered_equations(db, id) };
        match lowered.uses.iter().find(|it| it.0 == label.span) {
            Some((_, Target::Local(first))) => *first,
            _ => label.span,
        }
    }

    fn unify_indices(&mut self, frame: Frame<'a>, span: Span, own: Val<'a>, ty: Val<'a>) {
        if let (true, Value::Global(data, spine, _)) = (self.is_flexible(ty), self.m.whnf(own)) {
            let instance = spine.iter().fold(self.m.global_value(data.id), |family, _| {
                let domain =
                    self.m.type_of(family).and_then(|it| self.domain(frame, span, it)).unwrap_or(self.m.unknown);
                self.m.apply(family, self.meta(frame, span, domain, false), Info::EXPLICIT)
            });
            self.coerce(frame, span, (Term::unknown(), instance), ty);
        }
        let verdict = self.equate(own, ty);
        if verdict == Some(false) {
            self.error(
                span,
                "type-mismatch",
                format!("this pattern has the type `{}`, but `{}` is expected", self.show(own), self.show(ty)),
            );
        }
        if verdict != Some(true) {
            self.doubt_clause(span);
        }
    }

    /// Makes two values equal by refining variables. `None` if that cannot be decided.
    pub(super) fn equate(&self, left: Val<'a>, right: Val<'a>) -> Option<bool> {
        let (m, (a, b)) = (self.m, (self.m.whnf(left), self.m.whnf(right)));
        let variable = |it: Val<'a>, other| if let Value::Var(var, []) = it { Some((*var, other)) } else { None };
        let is_type = |it| matches!(m.kind(it), Kind::Type { .. });
        if !m.tick() || m.same(a, b) {
            return Some(true);
        } else if let Some((var, value)) =
            variable(a, right).into_iter().chain(variable(b, left)).max_by_key(|it| it.0.id)
        {
            let occurs = m.mentions_rigidly(value, var);
            if !occurs {
                m.refine(var, value);
            }
            return (!occurs).then_some(true);
        }
        let (f, xs, g, ys) = match (a, b) {
            (Value::Con(f, xs), Value::Con(g, ys)) => (f, xs, g, ys),
            (Value::Global(f, xs, _), Value::Global(g, ys, _)) if is_type(f) && is_type(g) => (f, xs, g, ys),
            (Value::Lit(_), Value::Lit(_)) => return Some(false),
            // Each clause may need another index here.
            (Value::Meta(..), _) | (_, Value::Meta(..)) => {
                m.note_guess(Guess::Customary);
                return None;
            }
            (Value::Global(f, ..), Value::Pi(..) | Value::Sort(..) | Value::Var(..)) if is_type(f) => {
                return Some(false);
            }
            _ => return m.convertible(a, b).then_some(true),
        };
        let mut pairs = xs.iter().zip(*ys).filter_map(|(x, y)| x.argument().zip(y.argument()));
        if f == g { pairs.try_fold(true, |all, (x, y)| Some(all && self.equate(x, y)?)) } else { Some(false) }
    }
}
