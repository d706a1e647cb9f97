//! A head and what follows it: arguments, the boundary of a higher type, fields and keys.

use super::degeneracy::Arguments;
use super::{Checker, Frame, Typed, counted};
use crate::ast::{Expr, ExprKind as E, Span};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::{Dim, Face};
use crate::theory::term::{Kind, Modality, Term};
use crate::theory::value::{Val, Value};

/// An application so far.
pub(super) struct Subject<'a> {
    pub term: Term,
    pub value: Val<'a>,
    pub ty: Val<'a>,
}

impl<'a> Checker<'a> {
    pub(super) fn application<'e>(
        &mut self,
        frame: Frame<'a>,
        head: &'e Expr,
        written: &[&'e Expr],
        expected: Option<Val<'a>>,
    ) -> Typed<'a> {
        let mut arguments: Arguments = written.iter().map(|it| (*it, None)).collect();
        let mut lock = self.m.plain;
        let key = written.iter().enumerate().rev().find_map(|(at, it)| match &it.kind {
            E::Key(name) => Some((at, name)),
            _ => None,
        });
        let found = match (key, &head.kind, written.first().map(|it| &it.kind)) {
            (Some((at, name)), ..) => self.keyed(frame, written[at].span, name).map(|inner| {
                arguments.drain(..=at);
                let found = self.application(inner, head, &written[..at], None);
                self.zeroed(found)
            }),
            (_, E::Ascribe(term, ty), Some(E::Field(_))) if matches!(ty.kind, E::Modal(..)) => {
                self.annotated_term(frame, term, ty).map(|(modality, found)| {
                    lock = modality;
                    found
                })
            }
            _ => self.operator(frame, head, &mut arguments, expected),
        };
        match found {
            Some(found) if arguments.is_empty() => return found,
            Some(_) => {}
            None => drop(self.skip(frame, head)),
        }
        arguments.reverse();
        let mut subject = found.map(|(term, ty)| Subject { value: self.eval(frame, &term), term, ty });
        while let Some((next, _)) = arguments.last()
            && let Some(so_far) = subject.take()
        {
            if matches!(next.kind, E::Field(_) | E::Dot) {
                self.subjects.push((next.span.start, so_far.ty));
            }
            subject = match &next.kind {
                E::Field(name) => {
                    let span = next.span;
                    arguments.pop();
                    self.projection(frame, span, so_far, name, std::mem::replace(&mut lock, self.m.plain))
                }
                _ => self.apply(frame, so_far, &mut arguments),
            };
        }
        let rest: Vec<_> = arguments.iter().rev().map(|it| it.0).collect();
        subject.map_or_else(|| self.skip_all(frame, &rest), |it| (it.term, it.ty))
    }

    /// `(u :♭| A)` or `(u :♭| _)`, whose term stands behind the lock.
    pub(super) fn annotated_term(
        &mut self,
        frame: Frame<'a>,
        term: &Expr,
        ty: &Expr,
    ) -> Option<(&'a Modality, Typed<'a>)> {
        let (names, ty) = ty.annotated();
        let modality = self.modality(frame, names)?;
        let inner = self.lock(frame, &modality.word);
        let (term, ty) = match ty.kind {
            E::Placeholder => self.infer(inner, term),
            _ => {
                let ty = self.check_type(inner, ty).1;
                (self.check(inner, term, ty), ty)
            }
        };
        Some((modality, (term.under(modality), ty)))
    }

    /// Takes one argument, with its boundary, off the end of `arguments`.
    fn apply(
        &mut self,
        frame: Frame<'a>,
        subject: Subject<'a>,
        arguments: &mut Arguments<'_, 'a>,
    ) -> Option<Subject<'a>> {
        let (m, span) = (self.m, arguments.last()?.0.span);
        let (dims, ty) = m.open(subject.ty, 0);
        match m.shape(ty).map(|ty| ty.value) {
            Some(Value::Pi(domain, family)) => {
                let modality = m.binder(family).1;
                let own = if modality.is_discrete { &[] } else { &dims[..] };
                let (term, argument) =
                    self.cube_argument(self.lock(frame, &modality.word), span, own, domain, arguments)?;
                let value = m.apply(m.at_all(subject.value, &dims), argument);
                Some(Subject {
                    term: subject
                        .term
                        .inside(dims.len())
                        .apply(term.under(modality).inside(own.len()))
                        .lines(dims.len()),
                    value: m.lines(&dims, value),
                    ty: m.cube_type(&dims, m.apply(family, argument), value),
                })
            }
            Some(Value::Universe(_)) if !dims.is_empty() => {
                self.instantiate(frame, span, subject, &dims[..dims.len() - 1], arguments)
            }
            Some(_) => {
                let message = format!("a term of the type `{}` takes no argument", self.show(frame, subject.ty));
                self.refuse(span, "not-a-function", message)
            }
            None => self.leave_unchecked(span, RESTS_ON_UNKNOWN),
        }
    }

    /// Gives the ends of a higher type's innermost dimension. They are cubes in the `outer` ones.
    fn instantiate(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        subject: Subject<'a>,
        outer: &[Dim],
        arguments: &mut Arguments<'_, 'a>,
    ) -> Option<Subject<'a>> {
        let (m, line) = (self.m, self.m.at_all(subject.value, outer));
        if m.arity == 0 && arguments.pop_if(|it| it.0.kind == E::Dot).is_none() {
            return self.refuse(span, "not-a-function", "in arity zero, a higher type is instantiated with `.`");
        }
        let (mut terms, mut ends) = (Vec::new(), Vec::new());
        for end in 0..m.arity {
            if arguments.last().is_none_or(|it| matches!(it.0.kind, E::Field(_))) {
                let message = format!("a higher type is instantiated at {} together", counted(m.arity.into(), "end"));
                return self.refuse(span, "missing-argument", message);
            }
            let (term, value) = self.cube_argument(frame, span, outer, m.at(line, Dim::end(end)), arguments)?;
            terms.push(term.inside(outer.len()));
            ends.push(value);
        }
        let value = m.make(Value::Path(line, m.slice(&ends)));
        Some(Subject {
            term: Term::new(Kind::Path(subject.term.inside(outer.len()), terms)).lines(outer.len()),
            value: m.lines(outer, value),
            ty: m.cube_type(outer, self.universe(frame), value),
        })
    }

    /// A cube in `domain`, and its value at `dims`. Its boundary is either written in braces, or shown by its type.
    fn cube_argument(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        dims: &[Dim],
        domain: Val<'a>,
        arguments: &mut Arguments<'_, 'a>,
    ) -> Option<(Term, Val<'a>)> {
        let (m, faces) = (self.m, self.m.faces(dims.len()));
        let braced = arguments.iter().rev().take_while(|it| matches!(it.0.kind, E::Braced(_))).count();
        let top = arguments.iter().rev().nth(braced).filter(|it| !matches!(it.0.kind, E::Field(_)));
        if braced > 0 && (braced + 1 != faces.len() || top.is_none()) {
            let message = match faces.len() {
                1 => "this argument is not implicit".into(),
                count => format!(
                    "give all {} faces of the boundary in braces and then the argument, or that alone",
                    count - 1
                ),
            };
            return self.refuse(span, "implicitness", message);
        }
        if braced + 1 < faces.len() {
            let (argument, found) = arguments.pop()?;
            let term = self.any_cube(frame, argument, found, dims, domain);
            return Some((term.clone(), m.at_all(self.eval(frame, &term), dims)));
        }
        let (mut known, mut term) = (Vec::new(), Term::unknown());
        for face in faces {
            let ty = m.face_type(dims, domain, face, &|face: Face| {
                known.get(m.face_index(face)).copied().unwrap_or(m.unknown)
            });
            term = match arguments.pop()? {
                (argument, Some(found)) => self.coerce(frame, argument.span, found, ty),
                (Expr { kind: E::Braced(inner), .. }, None) => self.check(frame, inner, ty),
                (argument, None) => self.check(frame, argument, ty),
            };
            known.push(self.eval(frame, &term));
        }
        Some((term, m.at_all(known.pop()?, dims)))
    }

    /// A cube in `domain` with whatever boundary.
    pub(super) fn any_cube(
        &mut self,
        frame: Frame<'a>,
        expr: &Expr,
        found: Option<Typed<'a>>,
        dims: &[Dim],
        domain: Val<'a>,
    ) -> Term {
        let (m, wanted) = (self.m, self.m.any_cube_type(dims, domain));
        if expr.bare().kind == E::Hole {
            return self.hole(frame, expr.bare().span, wanted);
        } else if !expr.synthesizes() && expr.bare().kind != E::Placeholder {
            self.error(
                expr.span,
                "not-synthesizing",
                "this argument only checks: write its boundary in braces before it",
            );
            return self.skip(frame, expr);
        }
        let (term, ty) = found.unwrap_or_else(|| self.infer(frame, expr));
        if m.peel(ty, dims).is_some_and(|inner| self.same_type(frame, expr.span, inner, domain) != Some(false)) {
            return term;
        }
        let (found, wanted) = (self.show(frame, ty), self.show(frame, wanted));
        self.error(expr.span, "type-mismatch", format!("this has the type `{found}`, but `{wanted}` is expected"))
    }
}
