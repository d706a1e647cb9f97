//! Function types and abstractions, in every dimension.

use smol_str::SmolStr;

use super::{Checker, Frame, Local, Typed, counted};
use crate::ast::{Binder, Expr, Label, Span};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::{Dim, Dims, Face, MOST_DIMENSIONS, TOO_MANY_DIMENSIONS};
use crate::theory::term::{Kind, Modality, Term};
use crate::theory::value::{Val, Value, Var};

/// Some parameters with their types.
#[derive(Default)]
pub(super) struct Domains(pub Vec<(SmolStr, Modality, Term)>);

impl Domains {
    pub fn pi(&self, codomain: Term) -> Term {
        self.0.iter().rfold(codomain, |codomain, (name, modality, domain)| {
            Term::new(Kind::Pi(domain.clone(), Term::cube_lam(0, name, modality.clone(), codomain)))
        })
    }

    pub fn lambda(&self, body: Term) -> Term {
        self.0.iter().rfold(body, |body, (name, modality, _)| Term::cube_lam(0, name, modality.clone(), body))
    }
}

/// An argument that an abstraction has taken, with its value at the function's dimensions.
#[derive(Clone, Copy)]
pub(super) struct Introduced<'a> {
    pub local: Local<'a>,
    pub dims: &'a [Dim],
    pub value: Val<'a>,
}

pub(super) fn abstracted(taken: &[Introduced], body: Term) -> Term {
    taken.iter().rfold(body, |body, Introduced { local, dims, .. }| {
        Term::cube_lam(dims.len(), local.name, local.annotation.modality.clone(), body).lines(dims.len())
    })
}

/// A term that has a variable for each of these faces, as one that has a single cube in their place.
fn gathered(depth: usize, faces: &[Face], term: Term) -> Term {
    let variables = (0..depth).map(Term::var).chain(faces.iter().map(|face| Term::var(depth).face(face)));
    Term::new(Kind::Closed(variables.collect(), term))
}

fn lies_in(inner: Face, outer: Face) -> bool {
    inner.iter().zip(outer).all(|(inner, outer)| outer.is_none() || inner == outer)
}

const NOT_POINTWISE: &str = "each face of the codomain may use only the same face of the argument";

impl<'a> Checker<'a> {
    /// The modality and the type of a variable.
    pub(super) fn domain(&mut self, frame: Frame<'a>, annotation: &Expr) -> (&'a Modality, Term, Val<'a>) {
        let (names, ty) = annotation.annotated();
        let Some(modality) = self.tangible(frame, names) else {
            // With the modality unknown, so is every key that the variable needs.
            self.tolerance += 1;
            return (self.m.plain, self.skip(frame, ty), self.m.unknown);
        };
        let (term, value) = self.check_type(self.lock(frame, &modality.word), ty);
        (modality, term.under(modality), value)
    }

    pub(super) fn telescope(&mut self, frame: &mut Frame<'a>, binders: &[Binder]) -> Domains {
        let domain = |binder: &Binder| {
            if binder.implicit && binder.ty.is_some() {
                self.error(binder.label.span(), "implicitness", "only the ends of a higher function are implicit");
            }
            let (modality, term, value) = match &binder.ty {
                Some(ty) => self.domain(*frame, ty),
                None => (self.m.plain, Term::unknown(), self.m.unknown),
            };
            self.bind(frame, &binder.label, value, modality);
            (binder.label.name.clone(), modality.clone(), term)
        };
        Domains(binders.iter().map(domain).collect())
    }

    /// The dimensions of a function type, and its domain and family of codomains inside them.
    pub fn function_type(&self, ty: Val<'a>) -> Option<(Dims, Val<'a>, Val<'a>)> {
        let (dims, inner) = self.m.open(ty, 0);
        let Value::Pi(domain, family) = self.m.whnf(inner).value else { return None };
        Some((dims, domain, family))
    }

    /// Takes the next argument of a function type as a new cube of variables.
    pub(super) fn introduce(
        &mut self,
        frame: &mut Frame<'a>,
        label: &Label,
        ty: &mut Val<'a>,
    ) -> Option<Introduced<'a>> {
        let (m, (dims, domain, family)) = (self.m, self.function_type(*ty)?);
        let (local, value) = self.assume(frame, label, &dims, domain, m.binder(family).1);
        *ty = match dims.is_empty() {
            true => m.apply(family, value),
            false => m.cube_type(&dims, m.apply(family, value), m.apply(m.at_all(m.some(*ty), &dims), value)),
        };
        Some(Introduced { local, dims: m.slice(&dims), value })
    }

    /// The frame of the body, the arguments, and the type of the body.
    pub(super) fn abstraction(
        &mut self,
        mut frame: Frame<'a>,
        mut binders: &[Binder],
        cube: bool,
        mut ty: Val<'a>,
    ) -> Option<(Frame<'a>, Vec<Introduced<'a>>, Val<'a>)> {
        let mut all = Vec::<Introduced>::new();
        while let [first, ..] = binders {
            let (span, outer, whole) = (first.label.span(), frame, ty);
            let top = binders.iter().find(|it| !it.implicit).unwrap_or(first);
            let Some(taken) = self.introduce(&mut frame, &top.label, &mut ty) else {
                return self.misfit(outer, span, "not-a-function-type", "an abstraction", whole);
            };
            let faces = self.m.faces(if cube { 0 } else { taken.local.dims });
            let own = binders
                .get(..faces.len())
                .filter(|own| own.iter().enumerate().all(|(at, binder)| binder.implicit == (at + 1 < faces.len())));
            let Some(own) = own.filter(|_| !cube || !taken.dims.is_empty()) else {
                let message = match faces.len() {
                    1 => "this argument is an ordinary one: it takes no braces, and `↦`".into(),
                    count => format!(
                        "this function is higher-dimensional: write {} in braces and one more, or `x ⤇`",
                        counted(count - 1, "variable")
                    ),
                };
                return self.refuse(span, "implicitness", message);
            };
            if cube && all.first().is_some_and(|first| first.dims.len() != taken.dims.len()) {
                return self.refuse(span, "implicitness", "the variables of one `⤇` must have the same dimension");
            }
            for (binder, face) in own.iter().zip(faces) {
                let local = if cube || face.is_empty() { taken.local } else { self.face_of(frame, taken.local, face) };
                if let Some(annotation) = &binder.ty {
                    self.confirm_domain(frame, annotation, local, cube)?;
                }
                self.name(&mut frame, self.renamed(local, &binder.label));
            }
            binders = &binders[own.len()..];
            all.push(taken);
        }
        Some((frame, all, ty))
    }

    fn confirm_domain(&mut self, frame: Frame<'a>, annotation: &Expr, local: Local<'a>, cube: bool) -> Option<()> {
        if cube {
            return self.leave_unchecked(annotation.span, "a type on a cube of variables is not checked");
        }
        let (modality, _, written) = self.domain(frame, annotation);
        if modality.word != local.annotation.modality.word {
            let [written, wanted] = [modality, local.annotation.modality].map(|it| self.m.modes.normal(&it.word));
            return match written == wanted {
                true => {
                    self.leave_unchecked(annotation.span, "the modality is isomorphic to the function's, but not equal")
                }
                false => {
                    self.refuse(annotation.span, "modality-mismatch", "the function's argument has another modality")
                }
            };
        } else if self.same_type(self.lock(frame, &modality.word), annotation.span, written, local.ty) == Some(false) {
            let message = format!("the function's argument has the type `{}`", self.show(frame, local.ty));
            return self.refuse(annotation.span, "type-mismatch", message);
        }
        Some(())
    }

    pub(super) fn higher_function_type(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        letters: Option<&str>,
        binders: &[Binder],
        codomain: &Expr,
    ) -> Option<Typed<'a>> {
        let Some(letters) = letters else { return self.line_of_function_types(frame, binders, codomain) };
        let count = letters.chars().filter(|letter| *letter != '-').count();
        if !letters.chars().all(|letter| letter == self.flags.direction || letter == '-') {
            let message = format!("a dimension is written with the letter `{}` alone", self.flags.direction);
            return self.refuse(span, "invalid-degeneracy", message);
        } else if count > MOST_DIMENSIONS {
            return self.leave_unchecked(span, TOO_MANY_DIMENSIONS);
        }
        let ty = self.instantiated_function_type(frame, &self.m.fresh_dims(count, 0), binders, codomain)?;
        Some((self.quote(frame, ty), self.universe(frame)))
    }

    /// A term whose type is a universe inside some dimensions, and those.
    fn cube_of_types(&mut self, frame: Frame<'a>, span: Span, (term, ty): Typed<'a>) -> Option<(Term, Dims)> {
        let (dims, inner) = self.m.open(ty, 0);
        match self.m.whnf(inner).value {
            Value::Universe(_) => Some((term, dims)),
            _ => self.misfit(frame, span, "not-a-universe", "a side of `⇒`", ty),
        }
    }

    /// `(x : A₂) ⇒ B₂ x.2`
    fn line_of_function_types(&mut self, frame: Frame<'a>, binders: &[Binder], codomain: &Expr) -> Option<Typed<'a>> {
        let Some((binder, later)) = binders.split_first() else { return Some(self.infer(frame, codomain)) };
        let (m, depth, (names, written)) = (self.m, frame.env.len(), binder.ty.as_ref()?.annotated());
        let modality = self.tangible(frame, names)?;
        if binder.implicit {
            return self.refuse(
                binder.label.span(),
                "implicitness",
                "the variable of `⇒` is a whole cube, and takes no braces",
            );
        }
        let domain = self.infer(self.lock(frame, &modality.word), written);
        let (domain, own_dims) = self.cube_of_types(frame, written.span, domain)?;
        let (mut inner, domain) = (frame, domain.under(modality));
        let local = self
            .assume(&mut inner, &binder.label, &own_dims, m.at_all(self.eval(frame, &domain), &own_dims), modality)
            .0;
        self.name(&mut inner, local);
        let body = self.line_of_function_types(inner, later, codomain)?;
        let (mut body, dims) = self.cube_of_types(inner, codomain.span, body)?;
        let count = dims.len();
        if modality.is_discrete && own_dims.is_empty() {
            body = gathered(depth, &[&vec![Some(0); count]], body);
        } else if modality.is_discrete || count == 0 && own_dims.is_empty() {
            return self.leave_unchecked(written.span, "`⇒` is not checked with a domain of this dimension");
        } else if own_dims != dims {
            return self.refuse(
                codomain.span,
                "invalid-higher-function",
                "both sides of `⇒` must have the same dimension",
            );
        } else {
            let value = self.eval(inner, &body);
            for face in m.faces(count) {
                let is_outside = |var: Var| var.slot.is_some_and(|(level, own)| level == depth && !lies_in(own, face));
                self.require_free_of(codomain.span, m.face(value, face), &is_outside, NOT_POINTWISE)?;
            }
        }
        let family = Term::cube_lam(count, &binder.label.name, modality.clone(), body);
        let term = Term::new(Kind::Pi(domain.inside(own_dims.len()), family)).lines(count);
        let value = m.at_all(self.eval(frame, &term), &dims);
        Some((term, m.cube_type(&dims, self.universe(frame), value)))
    }

    fn require_free_of(
        &mut self,
        span: Span,
        value: Val<'a>,
        wanted: &dyn Fn(Var<'a>) -> bool,
        rule: &str,
    ) -> Option<()> {
        match self.m.mentions(value, wanted) {
            false => Some(()),
            true if self.rests_on_unknown(value) => self.leave_unchecked(span, RESTS_ON_UNKNOWN),
            true => self.refuse(span, "invalid-higher-function", rule),
        }
    }

    /// `{x₀ x₁ : A} (x₂ : Id A x₀ x₁) →⁽ᵉ⁾ Id B (f x₀) (g x₁)`, from which `A`, `B`, `f` and `g` are read off.
    fn instantiated_function_type(
        &mut self,
        frame: Frame<'a>,
        dims: &[Dim],
        binders: &[Binder],
        codomain: &Expr,
    ) -> Option<Val<'a>> {
        let Some(first) = binders.first() else { return Some(self.check_type(frame, codomain).1) };
        let (m, depth, count) = (self.m, frame.env.len(), dims.len());
        let modality = self.tangible(frame, first.ty.as_ref()?.annotated().0)?;
        let faces = if modality.is_discrete { vec![m.slice(&vec![Some(0); count])] } else { m.faces(count) };
        let is_braced = |own: &&[Binder]| own.iter().enumerate().all(|(at, it)| it.implicit == (at + 1 < faces.len()));
        let Some(own) = binders.get(..faces.len()).filter(is_braced) else {
            let message =
                format!("each argument here is {} in braces and one more", counted(faces.len() - 1, "variable"));
            return self.refuse(first.label.span(), "implicitness", message);
        };
        let (mut inner, mut variables) = (frame, Vec::new());
        for binder in own {
            let (written, _, ty) = self.domain(inner, binder.ty.as_ref()?);
            if written != modality {
                return self.refuse(
                    binder.label.span(),
                    "modality-mismatch",
                    "the faces of an argument must have one modality",
                );
            }
            variables.push((self.bind(&mut inner, &binder.label, ty, modality), ty));
        }
        let (top, span) = (&own[own.len() - 1].label, own[own.len() - 1].ty.as_ref()?.span);
        let mut domain = variables[own.len() - 1].1;
        let face_of = |var: Var| faces.get(var.slot?.0.checked_sub(depth)?);
        if !modality.is_discrete {
            let Some(inside) = m.peel(domain, dims) else {
                return self.misfit(inner, span, "invalid-higher-function", "the argument of this arrow", domain);
            };
            domain = inside;
            self.require_free_of(
                span,
                domain,
                &|var| face_of(var).is_some(),
                "the domain cannot depend on the argument's boundary",
            )?;
            for (face, (_, ty)) in faces.iter().zip(&variables) {
                let wanted = m.face_type(dims, domain, face, &|face| variables[m.face_index(face)].0);
                if !self.same_type(self.lock(inner, &modality.word), span, *ty, wanted)? {
                    return self.refuse(
                        span,
                        "invalid-higher-function",
                        "the variables in braces must be the boundary of this type",
                    );
                }
            }
        }
        let result = self.instantiated_function_type(inner, dims, &binders[own.len()..], codomain)?;
        let Some(family) = m.peel(result, dims) else {
            return self.misfit(inner, codomain.span, "invalid-higher-function", "the result of this arrow", result);
        };
        let element = m.at_all(m.some(result), dims);
        for face in m.faces(count).into_iter().filter(|face| !modality.is_discrete && face.iter().any(Option::is_some))
        {
            for part in [family, element] {
                let is_outside = |var| face_of(var).is_some_and(|own| !lies_in(own, face));
                self.require_free_of(codomain.span, m.restrict(part, dims, face), &is_outside, NOT_POINTWISE)?;
            }
        }
        let function = |body| {
            let body = gathered(depth, &faces, self.quote(inner, m.lines(dims, body)));
            m.at_all(self.eval(frame, &Term::cube_lam(count, &top.name, modality.clone(), body).lines(count)), dims)
        };
        let domain = m.at_all(self.eval(frame, &self.quote(frame, m.lines(dims, domain))), dims);
        let ends = |face: Face| m.face_at(function(m.restrict(element, dims, face)), dims, face);
        Some(m.face_type(dims, m.make(Value::Pi(domain, function(family))), &vec![None; count], &ends))
    }
}
