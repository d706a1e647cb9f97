//! Signatures, data types, derived dictionaries and equations.

use lacuna_core::{Kind, Term, Value};

use super::query::is_typed;
use super::{Checker, Frame, apply, primitive};
use crate::ast::Span;
use crate::lower::{Lowered, lowered_equations, lowered_type};
use crate::source::{Sort, scope, sort};

impl<'a> Checker<'a> {
    /// Checks the signature or the equations. Returns the type that this gives the declaration.
    pub fn run(&mut self) -> Option<(Term, Kind)> {
        let (db, id) = (self.library.db, self.library.id);
        let lowered = if self.library.in_signature { lowered_type(db, id) } else { lowered_equations(db, id) };
        if lowered.broken {
            self.excuse = Some((Span::default(), "it has a syntax error"));
            self.tolerance += 1;
        }
        let found = if self.library.in_signature { self.declared_type(lowered) } else { self.equations(lowered) };
        self.settle(0);
        found.map(|(ty, kind)| (if lowered.broken { Term::unknown() } else { ty }, kind))
    }

    fn declared_type(&mut self, lowered: &Lowered) -> Option<(Term, Kind)> {
        let (m, db, id) = (self.m, self.library.db, self.library.id);
        let Some(expr) = &lowered.ty else {
            let ty = if let Sort::Derived(class, data) = sort(db, id) {
                Some(self.derived_type(class, data))
            } else {
                primitive::type_of(db, id)
            };
            return ty.map(|ty| (ty, Kind::Function));
        };
        let term = self.check(Frame::default(), expr, m.any_sort);
        let ty = m.eval_closed(&term);
        let kind = match sort(db, id) {
            Sort::Data => Kind::Type { params: 0 },
            Sort::Constructor(data) => {
                Kind::Constructor { of: data.global(), params: 0, arity: self.arity(ty) as u32, numeral: None }
            }
            _ => return Some((term, Kind::Function)),
        };
        match (kind, m.final_codomain(ty).0) {
            (Kind::Type { .. }, Value::Sort(..)) => {}
            (Kind::Constructor { of, .. }, Value::Global(head, ..)) if head.id == of => {}
            (Kind::Type { .. }, end) => {
                self.misfit(expr.span, "data-type", end, "cannot end the type of a data type, which ends in `Type`");
            }
            (_, end) => {
                self.misfit(expr.span, "constructor-type", end, "is not the data type of this constructor");
            }
        }
        Some((term, kind))
    }

    fn derived_type(&mut self, class: &str, data: &str) -> Term {
        let (m, db, span) = (self.m, self.library.db, Span::up_to(6.into()));
        let scope = scope(db, self.library.id.file(db));
        let (Some(class_id), Some(data), "Eq" | "Compos") =
            (scope.names.get(class), scope.names.get(data).filter(|it| *sort(db, **it) == Sort::Data), class)
        else {
            let message = "only `Eq` and `Compos` can be derived, for a data type, and both names must be in scope";
            return if scope.incomplete {
                self.give_up(span)
            } else {
                self.error(span, "cannot-derive", message.into())
            };
        };
        let (mut frame, mut ty, family) =
            (Frame::default(), m.global_type(m.global(data.global())), Term::global(data.global()));
        while let Some(Value::Pi(param, domain, codomain)) = self.shape(ty).filter(|_| m.tick()) {
            ty = m.instantiate(*codomain, self.fresh(&mut frame, &param.name, domain).value());
        }
        match (class, frame.context.vars) {
            ("Eq", vars) => m.pi_over(
                vars,
                0,
                apply(Term::global(class_id.global()), [apply(family, (0..vars.len()).rev().map(Term::var))]),
            ),
            (_, [index]) => apply(Term::global(class_id.global()), [self.quote(Frame::default(), index.ty), family]),
            _ => self.misfit(
                span,
                "cannot-derive",
                m.global_type(m.global(data.global())),
                "does not have the one index that `Compos` needs",
            ),
        }
    }

    fn equations(&mut self, lowered: &Lowered) -> Option<(Term, Kind)> {
        let (m, id, frame, first) = (self.m, self.library.id, Frame::default(), lowered.clauses.first()?);
        self.own_type = (!is_typed(self.library.db, id)).then(|| self.type_meta(frame, first.span));
        let (ty, mut rules) = (self.own_type.unwrap_or_else(|| m.global_type(m.global(id.global()))), Vec::new());
        self.note_match(self.site(first.span, frame, ty), None, &lowered.clauses);
        for clause in &lowered.clauses {
            if clause.patterns.len() != first.patterns.len() {
                self.error(
                    clause.span,
                    "pattern-count",
                    "all equations of a function have the same number of patterns".into(),
                );
            }
            rules.extend(self.clause(frame, clause, None, ty));
        }
        if !lowered.broken {
            self.library.own.borrow_mut().insert(0, rules.into());
        }
        self.own_type.map(|ty| (self.quote(frame, ty), Kind::Function))
    }
}
