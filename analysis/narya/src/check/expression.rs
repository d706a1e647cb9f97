//! Checking and synthesis, for the forms that are ordinary terms.

use lacuna_core::{Definition, Elim, GlobalId, Info, Kind, Param, Step, Term, Val, Value, Var};

use super::related::{self, END};
use super::{Checker, Frame, Local, RESTS_ON_UNKNOWN};
use crate::ast::{Binder, Binding, Expr, ExprKind as E, Label, Span};

pub(super) type Typed<'a> = (Term, Val<'a>);

/// Some parameters with their types.
pub(super) struct Domains(pub Vec<(Param, Term)>);

impl Domains {
    pub fn pi(&self, codomain: Term) -> Term {
        self.0.iter().rfold(codomain, |codomain, (param, domain)| Term::pi(param.clone(), domain.clone(), codomain))
    }

    pub fn lambda(&self, body: Term) -> Term {
        self.0.iter().rfold(body, |body, (param, _)| Term::lam(param.clone(), body))
    }
}

/// The function of the variables that `inner` has beyond `outer`.
pub(super) fn abstracted(outer: Frame, inner: Frame, body: Term) -> Term {
    let vars = &inner.context.vars[outer.context.vars.len()..];
    vars.iter().rfold(body, |body, var| Term::lam(var.param.get().clone(), body))
}

impl<'a> Checker<'a> {
    pub fn check(&mut self, mut frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        if !self.m.tick() {
            return Term::unknown();
        }
        match &expr.kind {
            E::Parenthesized(inner) => self.check(frame, inner, ty),
            E::Hole => self.hole(frame, expr.span, ty),
            E::Let(_, body) | E::LetRec(_, body) => {
                self.let_bindings(&mut frame, expr);
                self.check(frame, body, ty)
            }
            E::Lambda(binders, cube, body) => match self.abstraction(frame, binders, *cube, ty) {
                Some((inner, codomain)) => abstracted(frame, inner, self.check(inner, body, codomain)),
                None => self.skip(frame, expr),
            },
            E::Tuple(components) => self.tuple(frame, expr, components, ty),
            E::Number(numeral) => self.numeral(frame, expr.span, numeral, ty),
            E::Match(it) if it.has_motive() => self.subsume(frame, expr, ty),
            E::Match(_) | E::Comatch(_) | E::Data(_) | E::Record(..) => self.lift_case_tree(frame, expr, ty),
            E::Constructor(_) | E::Apply(..) => match expr.spine() {
                (head @ Expr { kind: E::Constructor(name), .. }, arguments) => {
                    let label = Label { at: head.span.start, name: name.clone() };
                    self.constructor(frame, expr.span, &label, &arguments, ty)
                }
                (Expr { kind: E::Refl, .. }, arguments) if arguments.len() == 1 && !arguments[0].synthesizes() => {
                    self.check_refl(frame, expr, arguments[0], ty)
                }
                _ => {
                    let found = self.application(frame, expr, Some(ty));
                    self.coerce(frame, expr.span, found, ty)
                }
            },
            _ if self.shape(ty).is_none() && !expr.synthesizes() => self.skip(frame, expr),
            _ => self.subsume(frame, expr, ty),
        }
    }

    fn subsume(&mut self, frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        let found = self.infer(frame, expr);
        self.coerce(frame, expr.span, found, ty)
    }

    pub(super) fn check_type(&mut self, frame: Frame<'a>, expr: &Expr) -> Val<'a> {
        let term = self.check(frame, expr, self.universe);
        self.eval(frame, &term)
    }

    pub(super) fn unknown(&self) -> Typed<'a> {
        (Term::unknown(), self.m.unknown)
    }

    pub fn infer(&mut self, mut frame: Frame<'a>, expr: &Expr) -> Typed<'a> {
        let span = expr.span;
        match &expr.kind {
            _ if !self.m.tick() => self.unknown(),
            E::Parenthesized(inner) => self.infer(frame, inner),
            E::Local(_) | E::Face(..) => match self.variable(frame, expr) {
                Some(local) => (self.quote(frame, local.value), local.ty),
                None => self.unknown(),
            },
            E::Global(id) => self.constant(span, *id),
            E::Universe => (related::universe(), self.universe),
            E::Pi(binders, codomain) => {
                let domains = self.telescope(&mut frame, binders);
                (domains.pi(self.check(frame, codomain, self.universe)), self.universe)
            }
            E::Ascribe(term, ty) => {
                let ty = self.check_type(frame, ty);
                (self.check(frame, term, ty), ty)
            }
            E::Let(_, body) | E::LetRec(_, body) => {
                self.let_bindings(&mut frame, expr);
                self.infer(frame, body)
            }
            E::Lambda(binders, false, body) if binders.iter().all(|it| it.ty.is_some() && !it.implicit) => {
                let mut inner = frame;
                let domains = self.telescope(&mut inner, binders);
                let (body, codomain) = self.infer(inner, body);
                (domains.lambda(body), self.eval(frame, &domains.pi(self.quote(inner, codomain))))
            }
            E::Apply(..) if !matches!(expr.spine().0.kind, E::Constructor(_)) => self.application(frame, expr, None),
            E::Match(it) if !it.subjects.is_empty() => self.infer_match(frame, expr, it),
            E::Calc(first, steps) => self.calculation(frame, expr, first, steps),
            _ => {
                match &expr.kind {
                    E::Unsupported(reason, _) => self.give_up(span, reason),
                    E::Error | E::Name(_) | E::Hole => self.give_up(span, RESTS_ON_UNKNOWN),
                    E::Lambda(binders, cube, _) if *cube || binders.iter().any(|it| it.implicit && it.ty.is_some()) => {
                        self.give_up(span, "a higher abstraction is checked only against a type")
                    }
                    E::Refl => self.error(span, "missing-argument", "a degeneracy must be applied to a term"),
                    E::Placeholder => self.error(span, "placeholder", "Narya cannot infer what `_` stands for here"),
                    E::Dot | E::Braced(_) | E::Field(_) => self.error(span, "syntax-error", "this is not a term"),
                    _ => self.error(span, "not-synthesizing", "this term only checks: ascribe a type to it with `:`"),
                };
                (self.skip(frame, expr), self.m.unknown)
            }
        }
    }

    pub(super) fn variable(&mut self, frame: Frame<'a>, expr: &Expr) -> Option<Local<'a>> {
        let (E::Local(at) | E::Face(at, _)) = &expr.kind else { return None };
        let local = frame.locals().find(|local| local.at == *at);
        let found = local.and_then(|local| match (&expr.kind, local.ends) {
            (E::Local(_), _) => Some(local),
            (E::Face(_, face), Some(_)) if face == "2" => Some(local),
            (E::Face(_, face), Some(ends)) => {
                let end: &Var<'a> = ends.get(face.parse::<usize>().ok().filter(|_| face.len() == 1)?)?;
                Some(Local { value: end.value(), ty: end.ty, ends: None, ..local })
            }
            _ => None,
        });
        match (found, local) {
            (None, Some(_)) => drop(self.error(expr.span, "invalid-face", "the variable has no such face")),
            (None, None) => drop(self.give_up(expr.span, RESTS_ON_UNKNOWN)),
            _ => {}
        }
        found
    }

    fn constant(&mut self, span: Span, id: GlobalId) -> Typed<'a> {
        let global = self.m.global(id);
        if self.m.signature(global).is_none() && self.library.is_own(id) {
            let message = "a definition can be used before its end only if its type is written";
            return (self.error(span, "synthesizing-recursion", message), self.m.unknown);
        }
        (Term::global(id), self.m.global_type(global))
    }

    /// A hole is a constant that may yet be defined as anything.
    fn hole(&mut self, frame: Frame<'a>, span: Span, ty: Val<'a>) -> Term {
        self.holes.retain(|site| site.at != span.start);
        self.holes.push(self.site(span.start, frame, ty));
        let id = self.next_id();
        self.declare(id, "?", Term::unknown(), Kind::Function);
        self.define(id, Definition::Unknown);
        self.quote(frame, self.applied(id, frame.context.vars))
    }

    pub(super) fn applied(&self, id: GlobalId, vars: &[Var<'a>]) -> Val<'a> {
        self.m.eliminate(self.m.global_value(id), &vars.iter().map(|var| var.elim()).collect::<Vec<Elim>>())
    }

    pub(super) fn telescope(&mut self, frame: &mut Frame<'a>, binders: &[Binder]) -> Domains {
        let domain = |binder: &Binder| {
            let ty = match &binder.ty {
                Some(ty) if binder.implicit => {
                    self.error(binder.label.span(), "implicitness", "only the ends of a higher function are implicit");
                    self.skip(*frame, ty)
                }
                Some(ty) => self.check(*frame, ty, self.universe),
                None => Term::unknown(),
            };
            let var = self.bind(frame, &binder.label, Info::EXPLICIT, self.eval(*frame, &ty));
            (var.param.get().clone(), ty)
        };
        Domains(binders.iter().map(domain).collect())
    }

    /// Takes the next argument of a function type as a new variable, or as three where the type is higher.
    pub(super) fn introduce(&mut self, frame: &mut Frame<'a>, label: &Label, ty: &mut Val<'a>) -> Option<Local<'a>> {
        let mut ends = Vec::new();
        loop {
            let Value::Pi(param, domain, codomain) = self.shape(ty)? else { return None };
            let name = match param.info {
                Info::EXPLICIT => label.name.clone(),
                Info::IMPLICIT => related::face_name(&label.name, ends.len()),
                _ => return None,
            };
            let var = self.fresh(frame, name, param.info, domain);
            *ty = self.m.instantiate(*codomain, var.value());
            if param.info == Info::EXPLICIT {
                return Some(Local { ends: ends.try_into().ok(), ..self.local(label, var.value(), domain) });
            }
            ends.push(var);
        }
    }

    /// The frame and the type of the body.
    pub(super) fn abstraction(
        &mut self,
        mut frame: Frame<'a>,
        binders: &[Binder],
        cube: bool,
        mut ty: Val<'a>,
    ) -> Option<(Frame<'a>, Val<'a>)> {
        for binder in binders {
            let (span, outer) = (binder.label.span(), frame);
            let (param, domain, codomain) = match self.shape(ty) {
                Some(Value::Pi(param, domain, codomain)) if param.info != END => (param, domain, codomain),
                _ => {
                    self.misfit(frame, span, "not-a-function-type", "an abstraction", ty);
                    return None;
                }
            };
            if (cube || binder.implicit) == param.info.is_explicit() {
                let message = match param.info.is_explicit() {
                    true => "this argument is an ordinary one: it takes no braces, and `↦`",
                    false => "this function is higher-dimensional: write `{x₀} {x₁} x₂ ↦` or `x ⤇`",
                };
                self.error(span, "implicitness", message);
                return None;
            }
            if cube {
                let local = self.introduce(&mut frame, &binder.label, &mut ty)?;
                self.name(&mut frame, local);
                binder.ty.iter().for_each(|annotation| drop(self.skip(outer, annotation)));
                continue;
            }
            if let Some(annotation) = &binder.ty {
                let written = self.check_type(frame, annotation);
                if self.equal(span, written, domain) == Some(false) {
                    let message = format!("the function's argument has the type `{}`", self.show(frame, domain));
                    self.error(annotation.span, "type-mismatch", message);
                    return None;
                }
            }
            ty = self.m.instantiate(*codomain, self.bind(&mut frame, &binder.label, param.info, domain).value());
        }
        Some((frame, ty))
    }

    pub(super) fn let_bindings(&mut self, frame: &mut Frame<'a>, expr: &Expr) {
        match &expr.kind {
            E::Let(binding, _) => {
                let Binding { label, ty, value } = &**binding;
                let (term, ty) = match ty.as_ref().map(|ty| self.check_type(*frame, ty)) {
                    Some(ty) => (self.check(*frame, value, ty), ty),
                    None => self.infer(*frame, value),
                };
                self.bind_value(frame, label, self.eval(*frame, &term), ty);
            }
            E::LetRec(bindings, _) => self.recursive_bindings(frame, bindings),
            _ => {}
        }
    }

    fn tuple(&mut self, frame: Frame<'a>, expr: &Expr, components: &[(Option<Label>, Expr)], ty: Val<'a>) -> Term {
        let Some((record, fields)) = self.components(frame, expr, components, ty) else {
            return self.skip(frame, expr);
        };
        let (mut so_far, mut steps) = (self.m.eval_closed(&Term::con(record.constructor)), Vec::new());
        for (field, component) in fields {
            let field_type = self.m.field_type(self.m.global(field), so_far, ty).unwrap_or(self.m.unknown);
            let term = self.check(frame, component, field_type);
            so_far = self.m.apply(so_far, self.eval(frame, &term), Info::EXPLICIT);
            steps.push(Step::Apply(term, Info::EXPLICIT));
        }
        Term::con(record.constructor).app(steps)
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
        match &expr.kind {
            _ if !self.m.tick() => {}
            E::Hole => drop(self.hole(frame, expr.span, self.m.unknown)),
            E::Parenthesized(inner) | E::Braced(inner) => self.explore(frame, inner),
            E::Unsupported(_, parts) => parts.iter().for_each(|part| self.explore(frame, part)),
            E::Tuple(components) => components.iter().for_each(|(_, part)| self.explore(frame, part)),
            E::Comatch(methods) => methods.iter().for_each(|(_, part)| self.explore(frame, part)),
            E::Lambda(binders, _, body) => {
                self.telescope(&mut frame, binders);
                self.explore(frame, body);
            }
            E::Match(it) => {
                it.subjects.iter().chain(&it.motive).for_each(|part| self.explore(frame, part));
                it.branches.iter().for_each(|branch| self.skip_branch(frame, branch));
            }
            E::Data(constructors) => {
                for constructor in constructors {
                    let mut inner = frame;
                    self.telescope(&mut inner, &constructor.params);
                    constructor.ty.iter().for_each(|ty| self.explore(inner, ty));
                }
            }
            E::Record(_, fields) => {
                for field in fields {
                    self.bind_value(
                        &mut frame,
                        field.this.as_ref().unwrap_or(&field.label),
                        self.m.unknown,
                        self.m.unknown,
                    );
                    self.check_type(frame, &field.ty);
                }
            }
            E::Apply(head, arguments)
                if !expr.synthesizes() || matches!(expr.spine().0.kind, E::Lambda(..) | E::Refl) =>
            {
                [&**head].into_iter().chain(arguments).for_each(|part| self.explore(frame, part));
            }
            E::Let(_, body) | E::LetRec(_, body) => {
                self.let_bindings(&mut frame, expr);
                self.explore(frame, body);
            }
            E::Calc(first, steps) => {
                let later = steps.iter().flat_map(|(term, reason)| [term].into_iter().chain(reason));
                [&**first].into_iter().chain(later).for_each(|part| self.explore(frame, part));
            }
            E::Apply(..) | E::Pi(..) | E::Ascribe(..) => drop(self.infer(frame, expr)),
            _ => {}
        }
    }
}
