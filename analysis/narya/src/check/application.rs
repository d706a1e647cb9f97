//! Spines of arguments and fields, redexes, and reflexivity.

use lacuna_core::{GlobalId, Info, RecordInfo, Step, Term, Val, Value};

use super::expression::{Domains, Typed};
use super::related::{self, END, REFL};
use super::{Checker, Frame, RESTS_ON_UNKNOWN};
use crate::ast::{Binder, Expr, ExprKind as E, Span};

const OTHER_THEORY: &str = "identity types are checked only where they are binary and internal";

impl<'a> Checker<'a> {
    /// `expected` helps with a redex whose body only checks.
    pub(super) fn application(&mut self, frame: Frame<'a>, expr: &Expr, expected: Option<Val<'a>>) -> Typed<'a> {
        let (head, arguments) = expr.spine();
        let (function, arguments) = match (&head.kind, &arguments[..]) {
            (E::Refl, all) if !self.flags.binary => {
                self.give_up(head.span, OTHER_THEORY);
                return self.skip_all(frame, all);
            }
            (E::Refl, [subject, rest @ ..]) => {
                let (term, ty) = match &subject.bare().kind {
                    _ if subject.synthesizes() || rest.is_empty() => self.infer(frame, subject),
                    E::Lambda(..) => self.redex(frame, subject.bare(), rest, expected, true),
                    _ => (self.skip(frame, subject), self.m.unknown),
                };
                let value = self.eval(frame, &term);
                ((related::apply(Term::global(REFL), term), related::identity(self.m, ty, value, value)), rest)
            }
            (E::Lambda(..), all) if !head.synthesizes() => (self.redex(frame, head, all, expected, false), all),
            (_, all) => (self.infer(frame, head), all),
        };
        self.eliminate(frame, head.span, function, arguments)
    }

    fn eliminate(
        &mut self,
        frame: Frame<'a>,
        mut span: Span,
        function: Typed<'a>,
        mut arguments: &[&Expr],
    ) -> Typed<'a> {
        let ((head, mut ty), mut steps) = (function, Vec::new());
        while let [argument, rest @ ..] = arguments {
            let taken = match (&argument.kind, self.shape(ty)) {
                (_, None) => None,
                (E::Field(name), Some(shape)) => self.field(frame, argument.span, name, shape).map(|field| {
                    let record = self.eval(frame, &head.clone().app(steps.clone()));
                    ty = self.m.field_type(self.m.global(field), record, shape).unwrap_or(self.m.unknown);
                    steps.push(Step::Project(field));
                    1
                }),
                (_, Some(Value::Pi(param, ..))) => {
                    let checked = match param.info {
                        Info::IMPLICIT => self.higher_argument(frame, &mut ty, arguments, &mut steps),
                        END if rest.is_empty() => {
                            self.error(
                                argument.span,
                                "missing-argument",
                                "an identity type takes both its ends at once",
                            );
                            None
                        }
                        END => self.arguments(frame, &mut ty, &[argument, rest[0]], &mut steps),
                        _ => self.arguments(frame, &mut ty, &[argument], &mut steps),
                    };
                    checked.or_else(|| self.give_up_spine(argument.span))
                }
                // A type that was got by instantiation may have further dimensions.
                (_, Some(Value::Sort(..))) if !self.flags.binary => None,
                _ => {
                    let message = format!("this has the type `{}`, and takes no argument", self.show(frame, ty));
                    self.error(span, "not-a-function", message);
                    None
                }
            };
            let Some(taken) = taken else { return self.skip_all(frame, arguments) };
            span =
                Span { start: span.start.min(argument.span.start), end: span.end.max(arguments[taken - 1].span.end) };
            arguments = &arguments[taken..];
        }
        (head.app(steps), ty)
    }

    fn give_up_spine(&mut self, span: Span) -> Option<usize> {
        self.give_up(span, RESTS_ON_UNKNOWN);
        None
    }

    /// Checks each argument against the next domain, and returns their number.
    fn arguments(
        &mut self,
        frame: Frame<'a>,
        ty: &mut Val<'a>,
        arguments: &[&Expr],
        steps: &mut Vec<Step>,
    ) -> Option<usize> {
        for argument in arguments {
            let Value::Pi(param, domain, codomain) = self.shape(ty)? else { return None };
            let term = match &argument.kind {
                E::Braced(inner) if param.info == Info::IMPLICIT => self.check(frame, inner, domain),
                // The boundary of an end that is itself higher-dimensional.
                E::Braced(_) | E::Field(_) if param.info == END => return None,
                E::Braced(_) => {
                    self.error(argument.span, "implicitness", "this argument is not implicit");
                    return None;
                }
                _ => self.check(frame, argument, domain),
            };
            *ty = self.m.instantiate(*codomain, self.eval(frame, &term));
            steps.push(Step::Apply(term, param.info));
        }
        Some(arguments.len())
    }

    /// An identification, after its two ends in braces or with the ends that its type has.
    fn higher_argument(
        &mut self,
        frame: Frame<'a>,
        ty: &mut Val<'a>,
        arguments: &[&Expr],
        steps: &mut Vec<Step>,
    ) -> Option<usize> {
        let span = arguments[0].span;
        match arguments.iter().take_while(|argument| matches!(argument.kind, E::Braced(_))).count() {
            0 if arguments[0].bare().kind == E::Hole => return None,
            0 => {}
            2 if arguments.len() > 2 => return self.arguments(frame, ty, &arguments[..3], steps),
            _ => {
                self.error(span, "implicitness", "give both ends in braces and then the identification, or that alone");
                return None;
            }
        }
        let (term, found) = self.infer(frame, arguments[0]);
        let Some((_, ends)) = related::ends(self.m, found) else {
            self.misfit(frame, span, "type-mismatch", "the argument of a higher function", found);
            return None;
        };
        for end in ends {
            *ty = self.m.codomain(ty, end);
            steps.push(Step::Apply(self.quote(frame, end), Info::IMPLICIT));
        }
        let Value::Pi(_, domain, codomain) = self.shape(ty)? else { return None };
        let term = self.coerce(frame, span, (term, found), domain);
        *ty = self.m.instantiate(*codomain, self.eval(frame, &term));
        steps.push(Step::Apply(term, Info::EXPLICIT));
        Some(1)
    }

    pub fn record_of(&self, ty: Val<'a>) -> Option<&'a RecordInfo> {
        if let Value::Global(head, ..) = self.shape(ty)? { self.m.record(head) } else { None }
    }

    fn field(&mut self, frame: Frame<'a>, span: Span, name: &str, ty: Val<'a>) -> Option<GlobalId> {
        let fields = self.record_of(ty).map_or(&[][..], |record| &record.fields);
        let by_position = name.parse::<usize>().ok().and_then(|position| fields.get(position));
        let found = by_position.or_else(|| fields.iter().find(|field| self.name_of(**field) == name)).copied();
        let is_transport = matches!(name.split('.').next(), Some("trr" | "trl" | "liftr" | "liftl"));
        match (found, ty) {
            (Some(field), _) => self.labels.push((span.start, field)),
            (None, Value::Sort(..) | Value::Pi(..)) if is_transport => {
                drop(self.give_up(span, "transport is not checked"))
            }
            (None, _) => {
                let message = format!("the type `{}` has no field `{name}`", self.show(frame, ty));
                self.error(span, "no-such-field", message);
            }
        }
        found
    }

    /// Finds a function type for an abstraction that is applied at once. With `higher`, its `refl` is applied.
    fn redex(
        &mut self,
        frame: Frame<'a>,
        lambda: &Expr,
        mut arguments: &[&Expr],
        expected: Option<Val<'a>>,
        higher: bool,
    ) -> Typed<'a> {
        let (mut binders, mut body) = (Vec::<&Binder>::new(), lambda);
        while let E::Lambda(more, false, inner) = &body.kind {
            binders.extend(more);
            body = inner.bare();
        }
        let base = |checker: &Self, ty| if higher { related::base_type(checker.m, ty) } else { Some(ty) };
        let (mut inner, mut domains) = (frame, Domains(Vec::new()));
        for binder in binders {
            let braces = arguments.iter().take_while(|argument| matches!(argument.kind, E::Braced(_))).count();
            let domain = match (&binder.ty, arguments.get(braces)) {
                (Some(ty), _) => Some(self.check_type(inner, ty)),
                (None, Some(argument)) if braces == 0 && argument.synthesizes() => {
                    let ty = self.tolerantly(|checker| checker.infer(frame, argument).1);
                    base(self, ty)
                }
                (None, _) if higher => None,
                (None, _) => return self.infer(frame, lambda),
            };
            let Some(domain) = domain else { return self.skip_all(frame, &[lambda]) };
            let term = self.quote(inner, domain);
            domains.0.push((self.bind(&mut inner, &binder.label, Info::EXPLICIT, domain).param.get().clone(), term));
            arguments = arguments.get(braces + 1..).unwrap_or(&[]);
        }
        let (term, codomain) = match expected.filter(|_| !body.synthesizes() && arguments.is_empty()) {
            None => self.infer(inner, body),
            Some(expected) => match base(self, expected) {
                Some(codomain) => (self.check(inner, body, codomain), codomain),
                None => return self.skip_all(frame, &[lambda]),
            },
        };
        (domains.lambda(term), self.eval(frame, &domains.pi(self.quote(inner, codomain))))
    }

    /// For a term that will be checked again, so that its errors are reported once.
    fn tolerantly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.tolerance += 1;
        let result = work(self);
        self.tolerance -= 1;
        result
    }

    /// `refl M` where `M` only checks, or is `_`.
    pub(super) fn check_refl(&mut self, frame: Frame<'a>, expr: &Expr, subject: &Expr, ty: Val<'a>) -> Term {
        let ends = related::ends(self.m, ty);
        let Some((base, (_, [left, _]))) = related::base_type(self.m, ty).zip(ends).filter(|_| self.flags.binary)
        else {
            if ends.is_none() && self.flags.binary {
                self.misfit(frame, expr.span, "type-mismatch", "a reflexivity", ty);
            }
            return self.skip(frame, subject);
        };
        let term = match subject.bare().kind {
            E::Placeholder => self.quote(frame, left),
            _ => self.check(frame, subject, base),
        };
        let value = self.eval(frame, &term);
        let found = (related::apply(Term::global(REFL), term), related::identity(self.m, base, value, value));
        self.coerce(frame, expr.span, found, ty)
    }

    /// Each step is checked. The proof itself is a transport, so nothing is known of its value.
    pub(super) fn calculation(
        &mut self,
        frame: Frame<'a>,
        expr: &Expr,
        first: &Expr,
        steps: &[(Expr, Option<Expr>)],
    ) -> Typed<'a> {
        if self.flags.parametric || !first.synthesizes() {
            return self.skip_all(frame, &[expr]);
        }
        let (term, ty) = self.infer(frame, first);
        let start = self.eval(frame, &term);
        let mut previous = start;
        for (step, reason) in steps {
            let term = self.check(frame, step, ty);
            let next = self.eval(frame, &term);
            if let Some(reason) = reason {
                let before = self.problems.len();
                self.check(frame, reason, related::identity(self.m, ty, previous, next));
                let forwards = self.problems.split_off(before);
                if !forwards.is_empty() {
                    self.check(frame, reason, related::identity(self.m, ty, next, previous));
                }
                if !self.problems.split_off(before).is_empty() {
                    self.problems.extend(forwards);
                }
            } else if self.equal(step.span, previous, next) == Some(false) {
                self.error(
                    step.span,
                    "type-mismatch",
                    "this step needs a reason: its two terms are not equal by definition",
                );
            }
            previous = next;
        }
        (Term::unknown(), related::identity(self.m, ty, start, previous))
    }
}
