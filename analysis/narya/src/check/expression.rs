//! Checking and synthesis: which rule each form takes.

use super::function::{Introduced, abstracted};
use super::{Checker, Frame, Typed};
use crate::ast::{Binding, Expr, ExprKind as E, Label, Span};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::support_of;
use crate::theory::term::{GlobalId, HOLE, Kind, Term, Tree};
use crate::theory::value::{Val, Value};

fn with_lets(values: Vec<Term>, body: Term) -> Term {
    values.into_iter().rfold(body, |body, value| Term::new(Kind::Let(value, body)))
}

impl<'a> Checker<'a> {
    pub fn check(&mut self, mut frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        let checked = match &expr.kind {
            _ if !self.m.tick() => Some(Term::unknown()),
            E::Parenthesized(inner) => Some(self.check(frame, inner, ty)),
            E::Hole => Some(self.hole(frame, expr.span, ty)),
            E::Let(_, body) | E::LetRec(_, body) => {
                let values = self.let_bindings(&mut frame, expr);
                return with_lets(values, self.check(frame, body, ty));
            }
            E::Lambda(binders, cube, body) => self
                .abstraction(frame, binders, *cube, ty)
                .map(|(inner, taken, ty)| abstracted(&taken, self.check(inner, body, ty))),
            E::Tuple(components) => self.tuple(frame, expr, components, ty),
            E::Number(numeral) => Some(self.numeral(frame, expr.span, numeral, ty)),
            E::Match(it) if it.has_motive() => Some(self.subsume(frame, expr, ty)),
            E::Match(_) | E::Comatch(..) | E::Data(..) | E::Record(..) => Some(self.lift_case_tree(frame, expr, ty)),
            E::Calc(first, steps) => self
                .calculation(frame, expr, first, steps, Some(ty))
                .map(|found| self.coerce(frame, expr.span, found, ty)),
            E::Constructor(_) | E::Apply(..) => Some(match expr.spine() {
                (head @ Expr { kind: E::Constructor(name), .. }, arguments) => {
                    let label = Label { at: head.span.start, name: name.clone() };
                    self.constructor(frame, expr.span, &label, &arguments, ty)
                }
                (head, arguments) => {
                    let found = self.application(frame, head, &arguments, Some(ty));
                    self.coerce(frame, expr.span, found, ty)
                }
            }),
            _ if self.m.shape(ty).is_none() && !expr.synthesizes() => None,
            _ => Some(self.subsume(frame, expr, ty)),
        };
        checked.unwrap_or_else(|| self.skip(frame, expr))
    }

    fn subsume(&mut self, frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        let found = self.infer(frame, expr);
        self.coerce(frame, expr.span, found, ty)
    }

    pub(super) fn check_type(&mut self, frame: Frame<'a>, expr: &Expr) -> (Term, Val<'a>) {
        let term = self.check(frame, expr, self.universe(frame));
        let value = self.eval(frame, &term);
        (term, value)
    }

    pub(super) fn unknown(&self) -> Typed<'a> {
        (Term::unknown(), self.m.unknown)
    }

    pub fn infer(&mut self, mut frame: Frame<'a>, expr: &Expr) -> Typed<'a> {
        let (span, universe) = (expr.span, self.universe(frame));
        let found = match &expr.kind {
            _ if !self.m.tick() => None,
            E::Parenthesized(inner) => Some(self.infer(frame, inner)),
            E::Local(_) | E::Face(..) => self.lookup(frame, expr).and_then(|local| self.unlock(frame, span, local)),
            E::Global(id) => self.constant(frame, span, *id),
            E::Universe(mode) => {
                self.require_mode(frame, span, *mode).map(|()| (Term::new(Kind::Universe(*mode)), universe))
            }
            E::Pi(binders, codomain) => {
                let domains = self.telescope(&mut frame, binders);
                Some((domains.pi(self.check(frame, codomain, universe)), universe))
            }
            E::HigherPi(letters, binders, codomain) => {
                let found = self.higher_function_type(frame, span, letters.as_deref(), binders, codomain);
                Some(found.unwrap_or_else(|| self.skip_all(frame, &[expr])))
            }
            E::Ascribe(term, ty) if !matches!(ty.kind, E::Modal(..)) => {
                let ty = self.check_type(frame, ty).1;
                Some((self.check(frame, term, ty), ty))
            }
            E::Let(_, body) | E::LetRec(_, body) => {
                let values = self.let_bindings(&mut frame, expr);
                let (body, ty) = self.infer(frame, body);
                Some((with_lets(values, body), ty))
            }
            E::Lambda(binders, false, body) if binders.iter().all(|it| it.ty.is_some() && !it.implicit) => {
                let mut inner = frame;
                let domains = self.telescope(&mut inner, binders);
                let (body, codomain) = self.infer(inner, body);
                Some((domains.lambda(body), self.eval(frame, &domains.pi(self.quote(inner, codomain)))))
            }
            E::Apply(..) if !matches!(expr.spine().0.kind, E::Constructor(_)) => {
                let (head, arguments) = expr.spine();
                Some(self.application(frame, head, &arguments, None))
            }
            E::Match(it) if !it.subjects.is_empty() => Some(self.infer_match(frame, expr, it)),
            E::Calc(first, steps) => {
                Some(self.calculation(frame, expr, first, steps, None).unwrap_or_else(|| self.skip_all(frame, &[expr])))
            }
            _ => {
                self.cannot_infer(expr);
                Some(self.skip_all(frame, &[expr]))
            }
        };
        found.unwrap_or_else(|| self.unknown())
    }

    fn cannot_infer(&mut self, expr: &Expr) {
        let span = expr.span;
        match &expr.kind {
            E::Error | E::Name(_) | E::Hole | E::Fragments(_) => self.give_up(span, RESTS_ON_UNKNOWN),
            E::Lambda(binders, ..) if binders.iter().any(|it| it.implicit && it.ty.is_some()) => {
                self.give_up(span, "a higher abstraction is checked only against a type")
            }
            E::Ascribe(..) | E::Modal(..) => self.error(
                span,
                "misplaced-modality",
                "only a variable, a discriminee or the subject of a field takes a modality",
            ),
            E::Degeneracy(_) => self.error(span, "missing-argument", "a degeneracy must be applied to a term"),
            E::Placeholder => self.error(span, "placeholder", "Narya cannot infer what `_` stands for here"),
            E::Dot | E::Braced(_) | E::Field(_) | E::Key(_) => self.error(span, "syntax-error", "this is not a term"),
            _ => self.error(span, "not-synthesizing", "this term only checks: ascribe a type to it with `:`"),
        };
    }

    fn constant(&mut self, frame: Frame<'a>, span: Span, id: GlobalId) -> Option<Typed<'a>> {
        let Some(signature) = self.m.signature(id) else {
            let message = "a definition can be used before its end only if its type is written";
            return match self.library.is_own(id) {
                true => self.refuse(span, "synthesizing-recursion", message),
                false => self.leave_unchecked(span, RESTS_ON_UNKNOWN),
            };
        };
        if id.is_builtin() && self.m.modes.mode_names.len() > 1 {
            return self.leave_unchecked(span, "`glue` and `isBisim` are checked only in a theory with one mode");
        }
        self.require_mode(frame, span, signature.mode.unwrap_or(frame.mode))?;
        if self.library.is_own(id) {
            self.own_degeneracy = self.own_degeneracy.or(frame.is_guarded.then_some(span));
        } else if self.library.is_nonparametric(id) {
            self.library.own.borrow_mut().is_nonparametric = true;
            if frame.is_guarded {
                return self.refuse(span, "nonparametric", "a nonparametric constant cannot stand inside a degeneracy");
            }
        }
        Some((Term::new(Kind::Constant(id, 0)), self.m.eval(&[], &signature.ty)))
    }

    /// A hole is a constant that may yet be defined as anything.
    pub(super) fn hole(&mut self, frame: Frame<'a>, span: Span, ty: Val<'a>) -> Term {
        if let Some((_, text)) = self.filling.take_if(|it| it.0 == span.start)
            && let Ok(expr) = self.read(frame, &text)
        {
            let term = self.check_in_hole(frame, &expr, ty);
            self.filling = Some((span.start, text));
            return term;
        }
        self.holes.retain(|site| site.at != span.start);
        self.holes.push(self.site(span.start, frame, ty));
        let (id, term) = self.lift(frame, HOLE, ty);
        self.define(id, Tree::Unknown);
        term
    }

    /// As the argument of a higher function, the term may have any boundary.
    pub fn check_in_hole(&mut self, frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        let (mut dims, mut inner) = (Vec::new(), ty);
        while let (Value::Path(line, []), 1..) = (inner.value, self.m.arity) {
            dims.push(self.m.fresh(support_of(&dims)));
            inner = self.m.at(line, dims[dims.len() - 1]);
        }
        if dims.is_empty() { self.check(frame, expr, ty) } else { self.any_cube(frame, expr, None, &dims, inner) }
    }

    /// Returns the value of each new variable.
    pub(super) fn let_bindings(&mut self, frame: &mut Frame<'a>, expr: &Expr) -> Vec<Term> {
        let binding = match &expr.kind {
            E::Let(binding, _) => binding,
            E::LetRec(bindings, _) => return self.recursive_bindings(frame, bindings),
            _ => return Vec::new(),
        };
        let Binding { label, ty, value } = &**binding;
        let (names, ty) = ty.as_ref().map(Expr::annotated).unzip();
        let modality = self.modality(*frame, names.unwrap_or(&[]));
        let (term, ty) = match (modality.map(|it| self.lock(*frame, &it.word)), ty) {
            (None, _) => self.skip_all(*frame, &[value]),
            (Some(inner), Some(ty)) if ty.kind != E::Placeholder || names.is_none_or(<[_]>::is_empty) => {
                let ty = self.check_type(inner, ty).1;
                (self.check(inner, value, ty), ty)
            }
            (Some(inner), _) => self.infer(inner, value),
        };
        let modality = modality.unwrap_or(self.m.plain);
        let term = term.under(modality);
        let local = self.abbreviate(frame, label, self.eval(*frame, &term), ty, modality);
        self.name(frame, local);
        vec![term]
    }

    /// Walks a term whose type is not known, for the sake of the holes in it.
    pub(super) fn skip(&mut self, frame: Frame<'a>, expr: &Expr) -> Term {
        self.give_up(expr.span, RESTS_ON_UNKNOWN);
        self.tolerance += 1;
        self.explore(frame, expr);
        self.tolerance -= 1;
        Term::unknown()
    }

    pub(super) fn skip_all(&mut self, frame: Frame<'a>, exprs: &[&Expr]) -> Typed<'a> {
        exprs.iter().for_each(|expr| drop(self.skip(frame, expr)));
        self.unknown()
    }

    fn explore(&mut self, mut frame: Frame<'a>, expr: &Expr) {
        let (m, mut each) = (self.m, Vec::<&Expr>::new());
        match &expr.kind {
            _ if !m.tick() => {}
            E::Hole if self.holes.iter().any(|site| site.at == expr.span.start) => {}
            E::Hole => drop(self.hole(frame, expr.span, m.unknown)),
            E::Parenthesized(inner) | E::Braced(inner) | E::Modal(_, inner) => each.push(inner),
            E::Fragments(parts) => each.extend(parts),
            E::Tuple(components) => each.extend(components.iter().map(|it| &it.1)),
            E::Comatch(methods, _) => each.extend(methods.iter().map(|it| &it.1)),
            E::Lambda(binders, _, body) | E::HigherPi(_, binders, body) => {
                self.telescope(&mut frame, binders);
                each.push(body);
            }
            E::Match(it) => {
                it.subjects.iter().chain(&it.motive).for_each(|part| self.explore(frame, part));
                it.branches.iter().for_each(|branch| self.skip_branch(frame, branch));
            }
            E::Data(_, constructors) => {
                for constructor in constructors {
                    let mut inner = frame;
                    self.telescope(&mut inner, &constructor.params);
                    constructor.ty.iter().for_each(|ty| self.explore(inner, ty));
                }
            }
            E::Record(record) => {
                record.ends.iter().for_each(|end| self.bind_value(&mut frame, end, m.unknown, m.unknown));
                for field in &record.fields {
                    let label = field.this.as_ref().map_or(&field.label, |this| &this.label);
                    self.bind_value(&mut frame, label, m.unknown, m.unknown);
                    self.check_type(frame, &field.ty);
                }
            }
            E::Apply(head, arguments) if !expr.synthesizes() || matches!(expr.spine().0.kind, E::Lambda(..)) => {
                each.extend([&**head].into_iter().chain(arguments));
            }
            E::Let(_, body) | E::LetRec(_, body) => {
                self.let_bindings(&mut frame, expr);
                each.push(body);
            }
            E::Calc(first, steps) => {
                each.push(first);
                each.extend(steps.iter().flat_map(|(term, reason)| [term].into_iter().chain(reason)));
            }
            E::Ascribe(term, ty) if matches!(ty.kind, E::Modal(..)) => each.extend([&**term, ty]),
            E::Apply(..) | E::Pi(..) | E::Ascribe(..) => drop(self.infer(frame, expr)),
            _ => {}
        }
        each.into_iter().for_each(|part| self.explore(frame, part));
    }

    /// At a function type, `suc.` means `n ↦ suc. n`.
    pub(super) fn expand_constructor(
        &mut self,
        mut frame: Frame<'a>,
        span: Span,
        label: &Label,
        arguments: &[&Expr],
        mut ty: Val<'a>,
    ) -> Term {
        let name = self.printer(frame).unused_name("_", self.function_type(ty).map(|it| it.1));
        let variable = Label { at: self.next_number(), name };
        let Some(taken @ Introduced { local, .. }) = self.introduce(&mut frame, &variable, &mut ty) else {
            return self.give_up(span, RESTS_ON_UNKNOWN);
        };
        self.name(&mut frame, local);
        let last = Expr { span, kind: E::Local(variable.at) };
        abstracted(&[taken], self.constructor(frame, span, label, &[arguments, &[&last]].concat(), ty))
    }
}
