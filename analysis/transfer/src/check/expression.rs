//! Checking and inference of expressions.

use lacuna_core::{Info, Kind, Literal, MetaKind, Param, Term, TermKind, Val, Value};
use lacuna_unify::Guess;
use rustc_hash::FxHashSet;

use super::library::{Rule, Test};
use super::primitive::IF;
use super::{Checker, Frame, Typed, apply, arrow, universe};
use crate::ast::{Condition, Expr, ExprKind as E, Label, Span};

impl<'a> Checker<'a> {
    pub fn check(&mut self, mut frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        match &*expr.kind {
            _ if !self.m.tick() => Term::unknown(),
            E::Hole => {
                self.holes.push(self.site(expr.span, frame, ty));
                Term::unknown()
            }
            E::Meta => {
                let meta = self.meta(frame, expr.span, ty, true);
                self.quote(frame, meta)
            }
            E::Lambda(label, body) if !self.is_flexible(ty) => {
                let shape = if let Some(Value::Pi(_, domain, codomain)) = self.shape(ty) {
                    Some((*domain, *codomain))
                } else {
                    None
                };
                if shape.is_none() {
                    self.misfit(expr.span, "type-mismatch", ty, "is expected, but this is a function");
                }
                let var = self.bind(&mut frame, label, shape.map_or(self.m.unknown, |it| it.0));
                let body =
                    self.check(frame, body, shape.map_or(self.m.unknown, |it| self.m.instantiate(it.1, var.value())));
                if shape.is_some() { Term::lam(var.param.get().clone(), body) } else { Term::unknown() }
            }
            E::Let(bindings, body) => {
                self.bindings(&mut frame, bindings);
                self.check(frame, body, ty)
            }
            E::If(condition, yes, no) => apply(
                Term::global(IF),
                [self.condition(frame, condition), self.check(frame, yes, ty), self.check(frame, no, ty)],
            ),
            E::Case(subject, arms) => self.case(frame, expr.span, subject, arms, ty),
            E::Record(fields) if self.record(ty).is_some() => self.check_record(frame, expr.span, fields, ty),
            kind => {
                let found = match kind {
                    E::Apply(head, arguments) => self.application(frame, head, Some(0), arguments, Some(ty)),
                    E::Sugar(head, hidden, arguments) => self.application(frame, head, *hidden, arguments, Some(ty)),
                    _ => self.infer(frame, expr),
                };
                self.coerce(frame, expr.span, found, ty)
            }
        }
    }

    pub(super) fn condition(&mut self, frame: Frame<'a>, condition: &Condition) -> Term {
        let ty = self.check_type(frame, &condition.ty);
        self.check(frame, &condition.test, ty)
    }

    pub(super) fn check_type(&mut self, frame: Frame<'a>, expr: &Expr) -> Val<'a> {
        let term = self.check(frame, expr, self.m.any_sort);
        self.eval(frame, &term)
    }

    pub fn infer(&mut self, mut frame: Frame<'a>, expr: &Expr) -> Typed<'a> {
        let (m, span, outer) = (self.m, expr.span, frame);
        match &*expr.kind {
            E::Local(label) => match frame.locals().find(|it| it.span == label.span) {
                Some(local) => (self.quote(frame, local.value), local.ty),
                None => {
                    let message = format!("not every alternative of the pattern binds `{}`", label.name);
                    (self.error(span, "unbound-alternative", message), m.unknown)
                }
            },
            E::Global(id) => {
                let own = self.own_type.filter(|_| *id == self.library.id.global());
                let is_constructor = matches!(m.kind(m.global(*id)), Kind::Constructor { .. });
                (
                    if is_constructor { Term::con(*id) } else { Term::global(*id) },
                    own.unwrap_or_else(|| m.global_type(m.global(*id))),
                )
            }
            E::Universe => (universe(), m.any_sort),
            E::Literal(Some(literal)) => (Term::literal(literal.clone()), m.literal_type(literal)),
            E::Literal(None) => (Term::unknown(), m.literal_type(&Literal::Word(0))),
            E::Pi(label, domain, codomain) => {
                let domain = self.check(frame, domain, m.any_sort);
                let param = self.bind(&mut frame, label, self.eval(outer, &domain)).param.get().clone();
                (Term::pi(param, domain, self.check(frame, codomain, m.any_sort)), m.any_sort)
            }
            E::Lambda(label, body) => {
                let domain = self.type_meta(frame, label.span);
                let param = self.bind(&mut frame, label, domain).param.get().clone();
                let (body, codomain) = self.infer(frame, body);
                let ty = Term::pi(param.clone(), self.quote(outer, domain), self.quote(frame, codomain));
                (Term::lam(param, body), self.eval(outer, &ty))
            }
            E::Let(bindings, body) => {
                self.bindings(&mut frame, bindings);
                self.infer(frame, body)
            }
            E::Apply(head, arguments) => self.application(frame, head, Some(0), arguments, None),
            E::Sugar(head, hidden, arguments) => self.application(frame, head, *hidden, arguments, None),
            E::RecordType(fields, is_dependent) => (self.record_type(frame, fields, *is_dependent), m.any_sort),
            E::Record(fields) => self.infer_record(frame, fields),
            E::Project(record, label) => {
                let (term, ty) = self.infer(frame, record);
                match self.field(ty, self.eval(frame, &term), &label.name) {
                    Some((field, ty)) => (term.app(vec![lacuna_core::Step::Project(field)]), ty),
                    None => (
                        self.misfit(label.span, "no-such-field", ty, &format!("has no field `{}`", label.name)),
                        m.unknown,
                    ),
                }
            }
            E::Meta | E::Hole | E::If(..) | E::Case(..) => {
                let ty = self.type_meta(frame, span);
                (self.check(frame, expr, ty), ty)
            }
            E::Error => (self.give_up(span), m.unknown),
        }
    }

    /// The domain of a function type. A type that is still a metavariable becomes a plain function type.
    pub(super) fn domain(&mut self, frame: Frame<'a>, span: Span, ty: Val<'a>) -> Option<Val<'a>> {
        if self.is_flexible(ty) {
            let [domain, codomain] = [(); 2].map(|_| self.type_meta(frame, span)).map(|it| self.quote(frame, it));
            self.m.unify(ty, self.eval(frame, &arrow(domain, codomain.weaken(1)))).ok()?;
        }
        if let Value::Pi(_, domain, _) = self.shape(ty)? { Some(domain) } else { None }
    }

    /// Lets the type that is expected after `count` more arguments settle the `?` before them. Only a data type does,
    /// since it has no subtypes.
    fn anticipate(&self, mut ty: Val<'a>, count: usize, expected: Val<'a>) {
        let m = self.m;
        for _ in 0..count {
            let Some(Value::Pi(param, domain, codomain)) = self.shape(ty) else { return };
            let (var, rest) = m.open(param, domain, *codomain);
            if m.mentions(rest, var) {
                return;
            }
            ty = rest;
        }
        let is_data = |ty| matches!(self.shape(ty), Some(Value::Global(..))) && self.record(ty).is_none();
        if m.has_metas(ty) && is_data(ty) && is_data(expected) {
            let snapshot = m.snapshot();
            if m.unify(ty, expected).is_err() {
                m.rollback(snapshot);
            }
        }
    }

    fn application(
        &mut self,
        frame: Frame<'a>,
        head: &Expr,
        hidden: Option<usize>,
        arguments: &[Expr],
        expected: Option<Val<'a>>,
    ) -> Typed<'a> {
        let (m, (mut function, mut ty)) = (self.m, self.infer(frame, head));
        let hidden = hidden.unwrap_or_else(|| self.arity(ty).saturating_sub(arguments.len()));
        let has_open_domain = |ty| matches!(m.whnf(ty), Value::Pi(_, from, _) if m.has_metas(from));
        let (mut terms, mut later, mut follows_meta) = (Vec::new(), Vec::new(), false);
        for argument in std::iter::repeat_n(None, hidden).chain(arguments.iter().map(Some)) {
            if let Some(expected) = expected.filter(|_| follows_meta) {
                self.anticipate(ty, hidden + arguments.len() - terms.len(), expected);
            }
            follows_meta = argument.is_none_or(|it| *it.kind == E::Meta);
            let was_flexible = self.is_flexible(ty);
            let domain = self.domain(frame, head.span, ty).unwrap_or_else(|| {
                function =
                    self.misfit(argument.map_or(head.span, |it| it.span), "not-a-function", ty, "takes no argument");
                m.unknown
            });
            let term = match argument {
                // The later arguments often tell the type of a lambda's variable.
                Some(lambda) if matches!(*lambda.kind, E::Lambda(..)) && has_open_domain(domain) => {
                    let meta = m.new_meta(frame.context, domain, MetaKind::Reserved);
                    later.push((lambda, meta));
                    meta.term()
                }
                Some(argument) => self.check(frame, argument, domain),
                None => {
                    let meta = self.meta(frame, head.span, domain, false);
                    self.quote(frame, meta)
                }
            };
            // The result may depend on a type that is passed, and the guessed function type does not.
            if was_flexible && matches!(m.whnf(domain), Value::Sort(..)) {
                m.note_guess(Guess::Customary);
            }
            ty = m.codomain(ty, self.eval(frame, &term));
            terms.push(term);
        }
        later.into_iter().for_each(|(lambda, meta)| m.assign(meta, self.check(frame, lambda, meta.ty)));
        (if *function.kind() == TermKind::Unknown { function } else { apply(function, terms) }, ty)
    }

    pub fn arity(&self, mut ty: Val<'a>) -> usize {
        let mut count = 0;
        while let Some(Value::Pi(param, domain, codomain)) = self.shape(ty).filter(|_| self.m.tick()) {
            (count, ty) = (count + 1, self.m.open(param, domain, *codomain).1);
        }
        count
    }

    /// Each binding is inferred after those that it mentions. Those that mention each other get one type each.
    fn bindings(&mut self, frame: &mut Frame<'a>, bindings: &[(Label, Expr, Vec<Span>)]) {
        let mut waiting: Vec<_> = bindings.iter().collect();
        let mut unbound: FxHashSet<Span> = bindings.iter().map(|it| it.0.span).collect();
        while let Some(ready) = waiting.iter().position(|it| !it.2.iter().any(|span| unbound.contains(span))) {
            let (label, value, _) = waiting.remove(ready);
            unbound.remove(&label.span);
            let (term, ty) = self.infer(*frame, value);
            self.name(frame, label, self.eval(*frame, &term), ty);
        }
        let declare = |(label, ..): &&(Label, Expr, Vec<Span>)| {
            let (ty, (index, term)) = (self.type_meta(*frame, label.span), self.lift(*frame));
            self.name(frame, label, self.eval(*frame, &term), ty);
            (index, ty)
        };
        for ((index, ty), binding) in waiting.iter().map(declare).collect::<Vec<_>>().into_iter().zip(waiting) {
            let rule = Rule {
                tests: vec![Test::Any; frame.context.vars.len()],
                guard: None,
                body: self.check(*frame, &binding.1, ty),
            };
            self.library.own.borrow_mut().insert(index, [rule].into());
        }
    }
}

pub(super) fn lambda(name: &str, body: Term) -> Term {
    Term::lam(Param::new(name, Info::EXPLICIT), body)
}
