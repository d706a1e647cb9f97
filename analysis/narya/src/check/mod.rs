//! Bidirectional elaboration into the core. Narya has no implicit arguments, so there are no metavariables.
//!
//! A term that is wrong or not checked becomes `Unknown`, and nothing that rests on it is ever reported.

mod application;
mod canonical;
mod case_tree;
mod constructor;
mod expression;
pub(crate) mod library;
mod matching;
pub(crate) mod query;
pub(crate) mod related;

use std::sync::Arc;

use lacuna_core::{Block, Context, Definition, GlobalId, Info, Kind, Param, Refinements, Signature, Term, Val, Var};
use lacuna_unify::Unifier;
use smol_str::SmolStr;

use crate::ast::{Label, Problem, Span};
use crate::flags::{Flags, flags};
use crate::print::Printer;
use case_tree::OpenDefinition;
use library::Library;

/// The constants of a command are numbered below this, and what is lifted out of them from here on.
pub(crate) const FIRST_LIFTED: u32 = 1 << 24;
const RESTS_ON_UNKNOWN: &str = "it rests on a hole, or on something that is wrong or was not checked";

#[derive(Clone, Copy)]
pub(crate) struct Local<'a> {
    /// The token that binds it.
    pub at: u32,
    pub name: &'a Param,
    pub value: Val<'a>,
    pub ty: Val<'a>,
    /// The faces 0 and 1 of a cube.
    pub ends: Option<[Var<'a>; 2]>,
    /// Bound by `let`, so a match on it refines nothing.
    pub is_defined: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Locals<'a>(Option<&'a (Local<'a>, Locals<'a>)>);

/// A place in a term. In a case tree, each variable of the context is the slot of the same number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Frame<'a> {
    pub context: Context<'a>,
    locals: Locals<'a>,
}

impl<'a> Frame<'a> {
    /// Innermost first.
    pub fn locals(self) -> impl Iterator<Item = Local<'a>> {
        std::iter::successors(self.locals.0, |node| node.1.0).map(|node| node.0)
    }
}

/// A hole or a binder, with its type.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub at: u32,
    pub frame: Frame<'a>,
    pub refinements: Refinements<'a>,
    pub ty: Val<'a>,
}

pub(crate) struct Checker<'a> {
    pub m: &'a Unifier<'a>,
    pub library: &'a Library<'a>,
    pub flags: &'a Flags,
    pub universe: Val<'a>,
    pub problems: Vec<Problem>,
    /// The first thing that was not checked, and why.
    pub excuse: Option<(Span, &'static str)>,
    /// Above zero, no error is certain.
    pub tolerance: u32,
    pub holes: Vec<Site<'a>>,
    pub binders: Vec<Site<'a>>,
    /// The constructor or field that each label turned out to mean.
    pub labels: Vec<(u32, GlobalId)>,
    open: Vec<OpenDefinition>,
    next_number: u32,
}

impl<'a> Checker<'a> {
    pub fn new(m: &'a Unifier<'a>, library: &'a Library<'a>) -> Self {
        let (flags, universe) =
            (flags(library.db, library.command.file(library.db)), m.eval_closed(&related::universe()));
        let (problems, excuse, tolerance, holes, binders, labels, open) = Default::default();
        let next_number = FIRST_LIFTED;
        Checker { m, library, flags, universe, problems, excuse, tolerance, holes, binders, labels, open, next_number }
    }

    pub fn printer(&self, frame: Frame<'a>) -> Printer<'a> {
        Printer::new(self.m, self.library, self.flags, frame)
    }

    fn show(&self, frame: Frame<'a>, value: Val<'a>) -> String {
        if self.tolerance > 0 { String::new() } else { self.printer(frame).show(value) }
    }

    fn error(&mut self, span: Span, code: &'static str, message: impl Into<String>) -> Term {
        if self.tolerance > 0 || self.m.is_exhausted() {
            return self.give_up(span, RESTS_ON_UNKNOWN);
        }
        self.problems.push(Problem::new(span, code, message));
        Term::unknown()
    }

    fn give_up(&mut self, span: Span, reason: &'static str) -> Term {
        self.excuse.get_or_insert((span, reason));
        Term::unknown()
    }

    /// The weak head normal form of a type, if that is certain.
    pub fn shape(&self, ty: Val<'a>) -> Option<Val<'a>> {
        Some(self.m.reduce(ty)).filter(|(_, block)| !matches!(block, Block::Unknown)).map(|(shape, _)| shape)
    }

    /// Reports that `what` cannot have the type `ty`, if that is certain.
    fn misfit(&mut self, frame: Frame<'a>, span: Span, code: &'static str, what: &str, ty: Val<'a>) -> Term {
        match self.shape(ty) {
            None => self.give_up(span, RESTS_ON_UNKNOWN),
            Some(lacuna_core::Value::Pi(param, ..)) if param.info == related::END && code == "not-a-universe" => {
                self.give_up(span, "higher-dimensional records are not checked")
            }
            Some(_) => self.error(span, code, format!("{what} cannot have the type `{}`", self.show(frame, ty))),
        }
    }

    /// `None` where it cannot be decided, which leaves the command unchecked.
    fn equal(&mut self, span: Span, left: Val<'a>, right: Val<'a>) -> Option<bool> {
        let snapshot = self.m.snapshot();
        self.m.take_doubt();
        let undecided = self.m.undecided();
        let answer = match self.m.unify(left, right) {
            Ok(_) => (self.m.doubt().is_none() && self.m.undecided() == undecided).then_some(true),
            Err(mismatch) => mismatch.certain.then_some(false),
        };
        self.m.rollback(snapshot);
        if answer.is_none() {
            self.give_up(span, RESTS_ON_UNKNOWN);
        }
        answer
    }

    /// The term, if its type is the expected one.
    fn coerce(&mut self, frame: Frame<'a>, span: Span, (term, found): (Term, Val<'a>), expected: Val<'a>) -> Term {
        if self.equal(span, found, expected) != Some(false) {
            return term;
        }
        let (found, expected) = (self.show(frame, found), self.show(frame, expected));
        self.error(span, "type-mismatch", format!("this has the type `{found}`, but `{expected}` is expected"))
    }

    pub fn eval(&self, frame: Frame<'a>, term: &Term) -> Val<'a> {
        self.m.delay(frame.context.env, term)
    }

    fn quote(&self, frame: Frame<'a>, value: Val<'a>) -> Term {
        self.m.quote(frame.context, value)
    }

    fn site(&self, at: u32, frame: Frame<'a>, ty: Val<'a>) -> Site<'a> {
        Site { at, frame, refinements: self.m.refinements(), ty }
    }

    /// A new variable that has no name in the source.
    fn fresh(&self, frame: &mut Frame<'a>, name: SmolStr, info: Info, ty: Val<'a>) -> Var<'a> {
        let var = self.m.variable(self.m.param(Param::new(name, info)), ty);
        frame.context = self.m.extend(frame.context, var);
        var
    }

    fn local(&self, label: &Label, value: Val<'a>, ty: Val<'a>) -> Local<'a> {
        let name = self.m.param(Param::new(label.name.clone(), Info::EXPLICIT));
        Local { at: label.at, name, value, ty, ends: None, is_defined: false }
    }

    fn name(&mut self, frame: &mut Frame<'a>, local: Local<'a>) {
        self.binders.push(self.site(local.at, *frame, local.ty));
        frame.locals = Locals(Some(self.m.alloc((local, frame.locals))));
    }

    fn bind(&mut self, frame: &mut Frame<'a>, label: &Label, info: Info, ty: Val<'a>) -> Var<'a> {
        let var = self.fresh(frame, label.name.clone(), info, ty);
        self.name(frame, self.local(label, var.value(), ty));
        var
    }

    fn bind_value(&mut self, frame: &mut Frame<'a>, label: &Label, value: Val<'a>, ty: Val<'a>) {
        self.name(frame, Local { is_defined: true, ..self.local(label, value, ty) });
    }

    /// Distinct from every token and every constant of the command.
    fn next_number(&mut self) -> u32 {
        self.next_number += 1;
        self.next_number
    }

    fn next_id(&mut self) -> GlobalId {
        let index = self.next_number();
        self.library.command.global(index)
    }

    fn reload(&self, id: GlobalId) {
        self.m.reload(id);
        related::related(id).into_iter().filter(|id| self.m.has_met(*id)).for_each(|id| self.m.reload(id));
    }

    fn set_signature(&self, id: GlobalId, signature: Signature) {
        self.library.own.borrow_mut().signatures.insert(id.index, Arc::new(signature));
        self.reload(id);
    }

    fn declare(&self, id: GlobalId, name: &str, ty: Term, kind: Kind) {
        self.set_signature(id, Signature { name: name.into(), ty, kind });
    }

    fn define(&self, id: GlobalId, definition: Definition) {
        self.library.own.borrow_mut().definitions.insert(id.index, Arc::new(definition));
        self.reload(id);
    }

    pub fn name_of(&self, id: GlobalId) -> &'a str {
        self.m.signature(self.m.global(id)).map_or("_", |signature| &signature.name)
    }
}
