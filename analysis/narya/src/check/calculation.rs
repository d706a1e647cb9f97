//! `calc`: each reason transports the identification so far, starting from reflexivity.

use super::{Checker, Frame, Typed};
use crate::ast::Expr;
use crate::theory::term::{Fibrancy, Kind, Term};
use crate::theory::value::{Val, Value};

impl<'a> Checker<'a> {
    pub(super) fn calculation(
        &mut self,
        frame: Frame<'a>,
        expr: &Expr,
        first: &Expr,
        steps: &[(Expr, Option<Expr>)],
        expected: Option<Val<'a>>,
    ) -> Option<Typed<'a>> {
        let (m, dim) = (self.m, self.m.fresh(0));
        if self.flags.parametric {
            return self.leave_unchecked(expr.span, "`calc` is checked only in higher observational type theory");
        }
        let (start, ty) = match expected.and_then(|ty| m.peel(ty, &[dim])).filter(|_| !first.synthesizes()) {
            Some(ty) => (self.check(frame, first, m.flat(ty)), m.flat(ty)),
            None => self.infer(frame, first),
        };
        let identity = |from, to| m.make(Value::Path(m.line(dim, ty), m.slice(&[from, to])));
        let (origin, types) = (self.eval(frame, &start), self.quote(frame, ty).lines(1));
        let (mut last, mut so_far) = (origin, start.clone().lines(1));
        for (step, reason) in steps {
            let next = self.check(frame, step, ty);
            let next = self.eval(frame, &next);
            if let Some(reason) = reason {
                let (reason, from) = self.either_way(frame, reason, [identity(last, next), identity(next, last)]);
                let line = Term::new(Kind::Path(types.clone(), vec![start.clone(), reason.inside(1)])).lines(1);
                so_far = Term::new(Kind::Fibrancy(line, Fibrancy { lifts: false, from })).apply(so_far);
            } else if self.equal(frame, step.span, last, next, ty) == Some(false) {
                self.error(step.span, "type-mismatch", "this step needs a reason: it does not hold by definition");
            }
            last = next;
        }
        Some((so_far, identity(origin, last)))
    }

    /// The term, and which of the two types it has. If it has neither, the errors are those for the first.
    fn either_way(&mut self, frame: Frame<'a>, reason: &Expr, [forwards, backwards]: [Val<'a>; 2]) -> (Term, u8) {
        let (before, excuse) = (self.problems.len(), self.excuse);
        let term = self.check(frame, reason, forwards);
        let problems = self.problems.split_off(before);
        if problems.is_empty() {
            return (term, 0);
        }
        self.excuse = excuse;
        let term = self.check(frame, reason, backwards);
        if !self.problems.split_off(before).is_empty() {
            self.problems.extend(problems);
        }
        (term, 1)
    }
}
