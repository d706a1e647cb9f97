//! `refl`, `sym` and the other degeneracies, and redexes, which a degeneracy may stand in.

use super::application::Subject;
use super::function::Domains;
use super::{Checker, Frame, Typed, counted};
use crate::ast::{Expr, ExprKind as E, Label, Span};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::{Dim, Dims, MOST_DIMENSIONS, TOO_MANY_DIMENSIONS};
use crate::theory::term::{Place, Term};
use crate::theory::value::{Val, Value};

/// How the outer dimensions of a cube become those of another.
pub(super) struct Degeneracy {
    span: Span,
    /// The dimensions of the result.
    dims: Dims,
    /// Those of them that the argument has, in its own order.
    source: Dims,
}

impl Degeneracy {
    fn added(&self) -> Dims {
        self.dims.iter().copied().filter(|dim| !self.source.contains(dim)).collect()
    }
}

/// The arguments of an application, each with its type if a redex has had to find that already.
pub(super) type Arguments<'e, 'a> = Vec<(&'e Expr, Option<Typed<'a>>)>;

fn shows_its_type(argument: &Expr) -> bool {
    argument.synthesizes() && !matches!(argument.kind, E::Field(_) | E::Dot | E::Key(_) | E::Braced(_))
}

impl<'a> Checker<'a> {
    fn degeneracy(&mut self, span: Span, letters: &str) -> Option<Degeneracy> {
        let pieces: Vec<_> = match letters.contains('-') {
            true => letters.split('-').map(String::from).collect(),
            false => letters.chars().map(String::from).collect(),
        };
        let numbers: Vec<_> = pieces.iter().rev().map(|piece| piece.parse::<usize>().ok()).collect();
        let count = pieces.iter().filter(|piece| piece.parse() != Ok(self.flags.direction)).count();
        let places = (1..=count).rev().map(|number| numbers.iter().position(|it| *it == Some(number)));
        let Some(places) = places.collect::<Option<Vec<_>>>() else {
            let message = format!(
                "a degeneracy is the numbers from 1 up in some order, with any number of `{}`",
                self.flags.direction
            );
            return self.refuse(span, "invalid-degeneracy", message);
        };
        if pieces.len() > MOST_DIMENSIONS {
            return self.leave_unchecked(span, TOO_MANY_DIMENSIONS);
        }
        let dims = self.m.fresh_dims(pieces.len(), 0);
        Some(Degeneracy { span, source: places.into_iter().map(|at| dims[at]).collect(), dims })
    }

    /// The context of a degeneracy's argument.
    fn guarded(&mut self, frame: Frame<'a>, it: &Degeneracy) -> Option<Frame<'a>> {
        if self.m.modes.is_discrete_mode(frame.mode) {
            return self.refuse(it.span, "discrete-mode", "the types of a discrete mode have no higher dimensions");
        }
        let locker = self.m.modes.locker.filter(|_| self.flags.external && !it.added().is_empty());
        Some(Frame { is_guarded: frame.is_guarded || locker.is_some(), ..self.lock(frame, locker.unwrap_or("")) })
    }

    fn act(
        &mut self,
        frame: Frame<'a>,
        it: &Degeneracy,
        Subject { term, value, ty }: Subject<'a>,
    ) -> Option<Subject<'a>> {
        let (m, has) = (self.m, self.m.open(ty, 0).0.len());
        let Some(inner) = m.peel(ty, &it.source) else {
            let idle = it.dims.iter().rev().zip(it.source.iter().rev()).take_while(|(a, b)| a == b).count();
            if has + idle >= it.source.len() {
                return self.leave_unchecked(it.span, "the degeneracy names a dimension that its argument lacks");
            }
            let message = format!(
                "this needs an argument of {}, not one of the type `{}`",
                counted(it.source.len(), "dimension"),
                self.show(frame, ty)
            );
            return self.refuse(it.span, "low-dimensional", message);
        };
        if has + it.added().len() > MOST_DIMENSIONS {
            return self.leave_unchecked(it.span, TOO_MANY_DIMENSIONS);
        }
        let value = m.at_all(value, &it.source);
        let index = |dim: &Dim| it.dims.iter().rev().position(|it| it == dim).unwrap_or(0) as u8;
        let term = it.source.iter().map(index).map(Place::Bound).fold(term, Term::at).lines(it.dims.len());
        Some(Subject { term, value: m.lines(&it.dims, value), ty: m.cube_type(&it.dims, inner, value) })
    }

    /// The type of the argument for this type of the result, and the argument itself if that shows it.
    fn undo(&mut self, frame: Frame<'a>, it: &Degeneracy, ty: Val<'a>) -> Option<(Val<'a>, Option<Val<'a>>)> {
        let (m, added) = (self.m, it.added());
        let Some(inner) = m.peel(ty, &it.dims) else {
            return self.misfit(frame, it.span, "type-mismatch", "this degeneracy", ty);
        };
        let ends = vec![Some(0); added.len()];
        let [inner, value] = [inner, m.at_all(m.some(ty), &it.dims)].map(|it| m.restrict(it, &added, &ends));
        if m.arity == 0 && m.contains(inner, &|form| matches!(form, Value::At(_, dim) if dim.as_end().is_some())) {
            return self.leave_unchecked(it.span, "in arity zero, this type does not show the argument's");
        }
        let is_shown = !added.is_empty() && m.arity > 0;
        Some((m.cube_type(&it.source, inner, value), is_shown.then(|| m.lines(&it.source, value))))
    }

    /// A head that is a degeneracy or an abstraction. It takes its argument off the front of `arguments`.
    pub(super) fn operator<'e>(
        &mut self,
        frame: Frame<'a>,
        head: &'e Expr,
        arguments: &mut Arguments<'e, 'a>,
        mut expected: Option<Val<'a>>,
    ) -> Option<Typed<'a>> {
        let (mut acts, mut inner, mut subject) = (Vec::new(), frame, head);
        if let (E::Degeneracy(letters), [_, ..]) = (&head.kind, &arguments[..]) {
            acts.push(self.degeneracy(head.span, letters)?);
            subject = arguments[0].0;
            while let (Expr { kind: E::Degeneracy(letters), span }, [only]) =
                (subject.spine().0, &subject.spine().1[..])
            {
                acts.push(self.degeneracy(*span, letters)?);
                subject = only;
            }
            for it in &acts {
                inner = self.guarded(inner, it)?;
            }
        }
        let rest = &mut arguments[usize::from(!acts.is_empty())..];
        let mut shown = None;
        let (term, ty) = match &subject.bare().kind {
            E::Lambda(_, false, _)
                if !subject.synthesizes() && !rest.is_empty() && acts.iter().all(|it| it.source.is_empty()) =>
            {
                let dims = self.m.fresh_dims(acts.iter().map(|it| it.dims.len()).sum(), 0);
                self.redex(frame, inner, subject.bare(), &dims, rest, expected)?
            }
            E::Hole if acts.is_empty() && !rest.is_empty() && rest.iter().all(|it| shows_its_type(it.0)) => {
                self.applied_hole(frame, subject.bare().span, rest, expected)
            }
            _ if subject.synthesizes() || !rest.is_empty() || expected.is_none() => self.infer(inner, subject),
            _ => {
                for it in &acts {
                    let (ty, value) = self.undo(frame, it, expected?)?;
                    (expected, shown) =
                        (Some(ty), value.or_else(|| Some(self.m.lines(&it.source, self.m.at_all(shown?, &it.dims)))));
                }
                match (&subject.bare().kind, shown) {
                    (E::Placeholder, Some(_)) if inner.is_guarded => {
                        return self.leave_unchecked(subject.span, "`_` is not checked under external parametricity");
                    }
                    (E::Placeholder, Some(value)) => (self.quote(frame, value), expected?),
                    _ => (self.check(inner, subject, expected?), expected?),
                }
            }
        };
        if acts.is_empty() {
            return Some((term, ty));
        }
        arguments.remove(0);
        let value = shown.filter(|_| subject.bare().kind == E::Placeholder).unwrap_or_else(|| self.eval(frame, &term));
        let whole = acts.iter().try_rfold(Subject { term, value, ty }, |so_far, it| self.act(frame, it, so_far))?;
        Some((whole.term, whole.ty))
    }

    /// `? a`, whose goal is a function from the types of the arguments. Narya refuses it, as it does all that only checks.
    fn applied_hole(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        arguments: &mut [(&Expr, Option<Typed<'a>>)],
        expected: Option<Val<'a>>,
    ) -> Typed<'a> {
        let (m, mut inner, mut domains) = (self.m, frame, Domains::default());
        self.give_up(span, "Narya applies only a term that shows its own type, and a hole does not");
        for (argument, found) in arguments {
            let (ty, label) =
                (found.insert(self.infer(frame, argument)).1, Label { at: self.next_number(), name: "_".into() });
            domains.0.push((label.name.clone(), m.plain.clone(), self.quote(inner, ty)));
            self.assume(&mut inner, &label, &[], ty, m.plain);
        }
        let ty = self.eval(frame, &domains.pi(self.quote(inner, expected.unwrap_or(m.unknown))));
        self.hole(frame, span, ty);
        // The result may depend on the arguments, so nothing is judged by this type.
        self.unknown()
    }

    /// The type of an abstraction that is applied at once in these dimensions, from its arguments.
    fn redex(
        &mut self,
        outer: Frame<'a>,
        frame: Frame<'a>,
        lambda: &Expr,
        dims: &[Dim],
        arguments: &mut [(&Expr, Option<Typed<'a>>)],
        expected: Option<Val<'a>>,
    ) -> Option<Typed<'a>> {
        let (m, mut inner, mut domains, mut body) = (self.m, frame, Domains::default(), lambda.clone());
        let mut arguments = arguments.iter_mut().filter(|it| !matches!(it.0.kind, E::Braced(_))).peekable();
        while let E::Lambda(binders, false, rest) = &body.bare().kind
            && let [binder, later @ ..] = &binders[..]
            && let Some((argument, found)) = arguments.next_if(|it| !matches!(it.0.kind, E::Field(_) | E::Key(_)))
        {
            if binder.implicit {
                return self
                    .leave_unchecked(binder.label.span(), "a higher abstraction is checked only against a type");
            } else if binder.ty.is_some() {
                domains.0.extend(self.telescope(&mut inner, std::slice::from_ref(binder)).0);
            } else {
                let ty = found.insert(self.infer(outer, argument)).1;
                let Some(domain) = m.peel(ty, dims).map(|it| m.flat(it)) else {
                    return self.misfit(outer, argument.span, "type-mismatch", "the argument of a higher function", ty);
                };
                domains.0.push((binder.label.name.clone(), m.plain.clone(), self.quote(inner, domain)));
                self.bind(&mut inner, &binder.label, domain, m.plain);
            }
            body = match later {
                [] => (**rest).clone(),
                _ => Expr { span: body.span, kind: E::Lambda(later.to_vec(), false, rest.clone()) },
            };
        }
        let (term, ty) = match expected.filter(|_| !body.synthesizes() && arguments.peek().is_none()) {
            Some(whole) => {
                let Some(ty) = m.peel(whole, dims).map(|it| m.flat(it)) else {
                    return self.misfit(outer, lambda.span, "type-mismatch", "the result of a higher function", whole);
                };
                (self.check(inner, &body, ty), ty)
            }
            None => self.infer(inner, &body),
        };
        if ty.has_unknown {
            self.give_up(lambda.span, RESTS_ON_UNKNOWN);
        }
        Some((domains.lambda(term), self.eval(frame, &domains.pi(self.quote(inner, ty)))))
    }
}
