//! Records, and subtyping as the coercion that drops fields.

use lacuna_core::{Elim, GlobalId, Info, Origin, Step, Term, Val, Value};

use super::expression::lambda;
use super::library::Shape;
use super::{Checker, Frame, Typed, apply};
use crate::ast::{Expr, Label, Span};

impl<'a> Checker<'a> {
    pub fn record(&self, ty: Val<'a>) -> Option<Shape> {
        if let Value::Global(head, ..) = self.m.whnf(ty) { Shape::of(head.id) } else { None }
    }

    pub fn field(&self, ty: Val<'a>, record: Val<'a>, label: &str) -> Option<(GlobalId, Val<'a>)> {
        let shape = self.record(ty)?;
        let field = shape.field(shape.labels(self.library.db).iter().position(|it| it == label)?);
        Some((field, self.m.field_type(self.m.global(field), record, ty)?))
    }

    /// Fields that do not depend on each other are sorted, so that their order does not matter.
    fn sorted<'f>(&self, fields: &'f [(Label, Expr)], is_dependent: bool) -> (Shape, Vec<&'f (Label, Expr)>) {
        let mut fields: Vec<_> = fields.iter().collect();
        fields.sort_by_key(|it| (!is_dependent).then_some(&it.0.name));
        (Shape::new(self.library.db, fields.iter().map(|it| it.0.name.clone()).collect::<Vec<_>>()), fields)
    }

    pub(super) fn record_type(&mut self, mut frame: Frame<'a>, fields: &[(Label, Expr)], is_dependent: bool) -> Term {
        let ((shape, fields), mut types) = (self.sorted(fields, is_dependent), Vec::new());
        for (at, (label, ty)) in fields.iter().enumerate() {
            let term = self.check(frame, ty, self.m.any_sort);
            let ty = self.eval(frame, &term);
            self.bind(&mut frame, label, ty);
            types.push(fields[..at].iter().rfold(term, |term, earlier| lambda(&earlier.0.name, term)));
        }
        apply(Term::global(shape.ty()), types)
    }

    pub(super) fn infer_record(&mut self, frame: Frame<'a>, fields: &[(Label, Expr)]) -> Typed<'a> {
        let (shape, fields) = self.sorted(fields, false);
        let (terms, types): (Vec<_>, Vec<_>) = fields.iter().map(|it| self.infer(frame, &it.1)).unzip();
        let constant = |(at, ty)| (0..at).fold(self.quote(frame, ty).weaken(at), |ty, _| lambda("_", ty));
        let ty = apply(Term::global(shape.ty()), types.into_iter().enumerate().map(constant));
        (apply(Term::con(shape.constructor()), terms), self.eval(frame, &ty))
    }

    /// A record of type `ty`, whose fields `value` gives from their labels and types.
    fn build(
        &mut self,
        frame: Frame<'a>,
        ty: Val<'a>,
        mut value: impl FnMut(&mut Self, &str, Val<'a>) -> Option<Term>,
    ) -> Option<Term> {
        let (shape, mut terms) = (self.record(ty)?, Vec::new());
        let mut so_far = self.m.eval_closed(&Term::con(shape.constructor()));
        for label in shape.labels(self.library.db) {
            let field_type = self.field(ty, so_far, label)?.1;
            let term = value(self, label, field_type)?;
            so_far = self.m.apply(so_far, self.eval(frame, &term), Info::EXPLICIT);
            terms.push(term);
        }
        Some(apply(Term::con(shape.constructor()), terms))
    }

    pub(super) fn check_record(&mut self, frame: Frame<'a>, span: Span, fields: &[(Label, Expr)], ty: Val<'a>) -> Term {
        let (mut extra, mut missing): (Vec<_>, _) = (fields.iter().collect(), Vec::new());
        let record = self.build(frame, ty, |checker, label, ty| {
            Some(match extra.iter().position(|it| it.0.name == label) {
                Some(at) => checker.check(frame, &extra.remove(at).1, ty),
                None => {
                    missing.push(format!("`{label}`"));
                    Term::unknown()
                }
            })
        });
        for (_, value) in extra {
            self.infer(frame, value);
        }
        if !missing.is_empty() {
            self.record_error(
                span,
                ty,
                "missing-field",
                format!("a record of type `{}` also needs {}", self.show(ty), missing.join(", ")),
            );
        }
        record.unwrap_or_else(|| self.give_up(span))
    }

    /// A record type that inference chose may have been larger than it had to be.
    fn record_error(&mut self, span: Span, ty: Val<'a>, code: &'static str, message: String) -> Term {
        let is_record_meta =
            |it: &super::Wanted<'a>| it.meta.is_solved() && self.record(self.m.meta_value(it.meta)).is_some();
        let is_structural = self.record(ty).is_some() || matches!(self.m.whnf(ty), Value::Pi(..));
        if is_structural && self.wanted.iter().any(is_record_meta) {
            self.give_up(span)
        } else {
            self.error(span, code, message)
        }
    }

    pub(super) fn coerce(&mut self, frame: Frame<'a>, span: Span, found: Typed<'a>, expected: Val<'a>) -> Term {
        self.m.set_origin(Origin(self.comparisons.len() as u32));
        self.comparisons.push(self.site(span, frame, expected));
        let (ty, mut certain) = (found.1, true);
        let Some(term) = self.subtype(frame, found, expected, &mut certain) else {
            let message = format!("this has the type `{}`, but `{}` is expected", self.show(ty), self.show(expected));
            return if certain && !self.is_tainted(ty) && !self.is_tainted(expected) {
                self.record_error(span, expected, "type-mismatch", message)
            } else {
                self.give_up(span)
            };
        };
        self.m.wake();
        term
    }

    /// Reads `?M ?A = Maybe Integer` argument by argument, as Haskell does.
    fn imitate(&self, flexible: Val<'a>, rigid: Val<'a>) -> Option<()> {
        let flexible @ Value::Meta(..) = self.m.force(flexible) else { return None };
        let rigid @ (Value::Global(..) | Value::Var(..)) = self.m.force(rigid) else { return None };
        let ((function, Elim::Apply(argument, _)), (head, Elim::Apply(last, _))) =
            (self.m.split_last(flexible)?, self.m.split_last(rigid)?)
        else {
            return None;
        };
        let snapshot = self.m.snapshot();
        if self.m.unify(function, head).and_then(|_| self.m.unify(argument, last)).is_err() {
            self.m.rollback(snapshot);
        }
        Some(())
    }

    pub(super) fn subtype(
        &mut self,
        mut frame: Frame<'a>,
        (term, found): Typed<'a>,
        expected: Val<'a>,
        certain: &mut bool,
    ) -> Option<Term> {
        let (m, snapshot) = (self.m, self.m.snapshot());
        self.imitate(found, expected).or_else(|| self.imitate(expected, found));
        let Err(mismatch) = m.unify(found, expected) else { return Some(term) };
        m.rollback(snapshot);
        if self.record(found).is_some() && self.record(expected).is_some() {
            let record = self.eval(frame, &term);
            return self.build(frame, expected, |checker, label, wanted| {
                let (field, ty) = checker.field(found, record, label)?;
                checker.subtype(frame, (term.clone().app(vec![Step::Project(field)]), ty), wanted, certain)
            });
        } else if let (Value::Pi(_, own, _), Value::Pi(param, given, _)) = (m.whnf(found), m.whnf(expected)) {
            let var = self.fresh(&mut frame, &param.name, given).value();
            let argument = self.subtype(frame, (Term::var(0), given), own, certain)?;
            let result = m.codomain(found, self.eval(frame, &argument));
            return Some(lambda(
                &param.name,
                self.subtype(frame, (apply(term.weaken(1), [argument]), result), m.codomain(expected, var), certain)?,
            ));
        }
        *certain &= mismatch.certain;
        None
    }
}
