//! `def`, `axiom`, `echo` and `synth`.

use super::case_tree::{Node, Step};
use super::{Checker, Frame};
use crate::ast::{Binder, Command, Definition, Expr, Heading, Span};
use crate::read::Lowered;
use crate::theory::term::{GlobalId, Term, Tree};
use crate::theory::value::{Host, Val, Value};

impl<'a> Checker<'a> {
    pub fn command(&mut self, lowered: &Lowered) -> Option<(String, String)> {
        if let Some(reason) = lowered.excuse {
            self.tolerate(reason);
        }
        match &lowered.command {
            Command::Definitions(definitions) => self.definitions(definitions),
            Command::Print(normalises, term) => return self.print(*normalises, term),
            Command::Other => {}
        }
        None
    }

    /// From here on, no error in the command is certain.
    pub(super) fn tolerate(&mut self, reason: &'static str) {
        self.tolerance += 1;
        self.give_up(Span::token(1), reason);
    }

    /// The empty context, at the mode of these parts.
    pub fn top_level(&mut self, binders: &[Binder], exprs: &[&Expr]) -> Frame<'a> {
        Frame::at_mode(self.mode_of(binders, exprs).unwrap_or_else(|| {
            self.tolerate("no part of it shows its mode");
            0
        }))
    }

    fn print(&mut self, normalises: bool, expr: &Expr) -> Option<(String, String)> {
        let frame = self.top_level(&[], &[expr]);
        let (term, ty) = self.infer(frame, expr);
        if self.excuse.is_some() || !self.problems.is_empty() || self.m.exhausted().is_some() {
            return None;
        }
        let mut printer = self.printer(frame);
        let shown = match normalises {
            true => printer.normal_form(self.eval(frame, &term)),
            false => printer.written(self.m.eval_as_written(&[], self.m.keep(&term))),
        };
        let output = (shown, printer.normal_form(ty));
        (!printer.met_unknown && self.m.exhausted().is_none()).then_some(output)
    }

    /// Declares the constant, if its type is written. Returns the frame of its parameters, and the type there.
    pub(super) fn heading(&mut self, id: GlobalId, heading: &Heading) -> Option<(Frame<'a>, Val<'a>)> {
        let expr = heading.ty.as_ref()?;
        let mut frame = self.top_level(&heading.params, &[expr]);
        let domains = self.telescope(&mut frame, &heading.params);
        let (whole, value) = match self.checked_type.take() {
            Some(whole) => {
                let codomain = |ty: Val<'a>, param: &Val<'a>| match ty.value {
                    Value::Pi(_, family) => self.m.apply(family, *param),
                    _ => self.m.unknown,
                };
                let value = frame.env.iter().fold(self.eval(Frame::default(), &whole), codomain);
                (whole, value)
            }
            None => {
                let (ty, value) = self.check_type(frame, expr);
                (if heading.broken { Term::unknown() } else { domains.pi(ty) }, value)
            }
        };
        self.declare(id, &heading.label.name, whole, (self.tolerance == 0).then_some(frame.mode));
        Some((frame, value))
    }

    fn definitions(&mut self, definitions: &[Definition]) {
        let ids = (0..).map(|index| self.library.command.global(index));
        let definitions: Vec<_> = ids.zip(definitions).collect();
        let headings: Vec<_> = definitions.iter().map(|(id, it)| self.heading(*id, &it.heading)).collect();
        for (&(id, definition), heading) in definitions.iter().zip(headings) {
            match (&definition.body, heading) {
                (None, _) => {}
                (Some(body), Some((frame, ty))) => {
                    let constant = self.m.make(Value::Constant(id, &[]));
                    let this = frame.env.iter().fold(constant, |this, param| self.m.apply(this, *param));
                    let (node, steps) = (Node { this, computes: true }, frame.env.iter().map(|_| Step::Lam));
                    self.define_by_cases(id, |it| it.descend(steps, |it| it.tree(frame, node, body, ty)));
                }
                (Some(body), None) => self.untyped_definition(id, &definition.heading, body),
            }
            if definition.broken && definition.heading.ty.is_none() {
                self.declare(id, &definition.heading.label.name, Term::unknown(), None);
            }
            if definition.broken {
                self.define(id, Tree::Unknown);
            }
        }
        definitions.iter().for_each(|(_, definition)| self.check_parametricity(definition));
        if self.flags.discreteness && self.holes.is_empty() {
            let is_discrete = definitions.iter().all(|(id, _)| self.is_discrete_datatype(*id));
            self.library.own.borrow_mut().is_strictly_discrete = is_discrete;
        }
    }

    fn untyped_definition(&mut self, id: GlobalId, heading: &Heading, body: &Expr) {
        let mut frame = self.top_level(&heading.params, &[body]);
        let domains = self.telescope(&mut frame, &heading.params);
        let (term, ty) = self.infer(frame, body);
        self.declare(
            id,
            &heading.label.name,
            domains.pi(self.quote(frame, ty)),
            (self.tolerance == 0).then_some(frame.mode),
        );
        self.define(id, domains.0.iter().fold(Tree::Leaf(term), |tree, _| Tree::Lam(tree.into())));
    }

    fn check_parametricity(&mut self, Definition { heading, body, .. }: &Definition) {
        let rests_on_one = self.library.own.borrow().is_nonparametric;
        self.library.own.borrow_mut().is_nonparametric |= heading.nonparametric;
        if rests_on_one && body.is_none() && !heading.nonparametric {
            let message = "an axiom that uses a nonparametric constant must be marked `#(nonparametric)`";
            self.error(heading.label.span(), "nonparametric", message);
        } else if let Some(span) = self.own_degeneracy.filter(|_| rests_on_one) {
            self.give_up(span, "a nonparametric definition that takes a degeneracy of itself is not checked");
        }
    }

    /// Its parameters, indices and arguments must all have datatypes that are discrete, or are defined with it.
    fn is_discrete_datatype(&self, id: GlobalId) -> bool {
        let m = self.m;
        let is_discrete = |ty| match m.datatype(ty).map(|data| m.head(data.family).value) {
            Some(Value::Constant(id, [])) => self.library.is_own(id) || self.library.is_strictly_discrete(id),
            _ => false,
        };
        let mut family = m.make(Value::Constant(id, &[]));
        while let Some(Value::Pi(domain, _)) = m.type_of(family).map(|ty| m.whnf(ty).value) {
            if !is_discrete(domain) {
                return false;
            }
            family = m.apply(family, m.some(domain));
        }
        let Some(data) = m.datatype(family).filter(|_| m.whnf(family) == family) else { return false };
        data.decl.constructors.iter().all(|constructor| {
            let mut env = data.env.to_vec();
            constructor.arguments.iter().all(|argument| {
                let ty = m.eval(&env, &argument.body);
                env.push(m.some(ty));
                is_discrete(ty)
            })
        })
    }
}
