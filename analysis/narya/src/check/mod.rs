//! Bidirectional elaboration. Narya has no implicit arguments, so there are no metavariables.
//!
//! A term that is wrong or not checked becomes `Unknown`, and nothing that rests on it is ever reported.

mod application;
mod calculation;
mod canonical;
mod case_tree;
mod command;
mod constructor;
pub(crate) mod context;
mod degeneracy;
mod expression;
pub(crate) mod fields;
mod function;
pub(crate) mod library;
mod matching;
mod modal;
pub(crate) mod query;
mod refinement;

use std::sync::Arc;

use crate::ast::{Problem, Span};
use crate::flags::Flags;
use crate::print::Printer;
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::term::{GlobalId, Signature, Term, Tree};
use crate::theory::value::{Machine, Refinements, Val, Value};
use case_tree::OpenDefinition;
pub(crate) use context::{Frame, Local};
use library::Library;

/// The constants of a command are numbered below this, and what is lifted out of them from here on.
pub(crate) const FIRST_LIFTED: u32 = 1 << 24;

pub(crate) type Typed<'a> = (Term, Val<'a>);

/// A hole, a binder or a use of a field, with its type.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub at: u32,
    pub frame: Frame<'a>,
    pub refinements: Refinements<'a>,
    pub ty: Val<'a>,
}

pub(crate) struct Checker<'a> {
    pub m: &'a Machine<'a>,
    pub library: &'a Library<'a>,
    pub flags: &'a Flags,
    pub problems: Vec<Problem>,
    /// The first thing that was not checked, and why.
    pub excuse: Option<(Span, &'static str)>,
    /// Above zero, no error is certain.
    pub tolerance: u32,
    pub holes: Vec<Site<'a>>,
    pub binders: Vec<Site<'a>>,
    /// Where the constructor or field that each label turned out to mean is declared.
    pub labels: Vec<(u32, GlobalId)>,
    /// The type of what stands before each field or lone period.
    pub subjects: Vec<(u32, Val<'a>)>,
    /// A hole, and a text to check in its place.
    pub filling: Option<(u32, String)>,
    /// The type of the command's only constant, if that has been found right already.
    checked_type: Option<Term>,
    open: Vec<OpenDefinition>,
    next_number: u32,
    /// Where the command takes a degeneracy of itself, which a nonparametric one may not.
    own_degeneracy: Option<Span>,
}

impl<'a> Checker<'a> {
    pub fn new(m: &'a Machine<'a>, library: &'a Library<'a>) -> Self {
        let (problems, excuse, tolerance, holes, binders, labels, subjects, filling, open, own_degeneracy) =
            Default::default();
        let (flags, next_number) = (library.flags, FIRST_LIFTED);
        Checker {
            m,
            library,
            flags,
            problems,
            excuse,
            tolerance,
            holes,
            binders,
            labels,
            subjects,
            filling,
            checked_type: None,
            open,
            next_number,
            own_degeneracy,
        }
    }

    pub fn printer(&self, frame: Frame<'a>) -> Printer<'a> {
        Printer::new(self.m, self.library, frame)
    }

    fn show(&self, frame: Frame<'a>, value: Val<'a>) -> String {
        if self.tolerance > 0 { String::new() } else { self.printer(frame).show(value) }
    }

    fn error(&mut self, span: Span, code: &'static str, message: impl Into<String>) -> Term {
        if self.tolerance > 0 || self.m.exhausted().is_some() {
            return self.give_up(span, RESTS_ON_UNKNOWN);
        }
        self.problems.push(Problem::new(span, code, message));
        Term::unknown()
    }

    /// Reports an error, in a rule that then has no result.
    fn refuse<T>(&mut self, span: Span, code: &'static str, message: impl Into<String>) -> Option<T> {
        self.error(span, code, message);
        None
    }

    fn give_up(&mut self, span: Span, reason: &'static str) -> Term {
        self.excuse.get_or_insert((span, reason));
        Term::unknown()
    }

    fn leave_unchecked<T>(&mut self, span: Span, reason: &'static str) -> Option<T> {
        self.give_up(span, reason);
        None
    }

    /// Whether it is certain what kind of type this is, inside all its dimensions.
    pub fn is_known(&self, ty: Val<'a>) -> bool {
        self.m.shape(self.m.open(ty, 0).1).is_some()
    }

    /// Reports that `what` cannot have the type `ty`, if that is certain.
    fn misfit<T>(&mut self, frame: Frame<'a>, span: Span, code: &'static str, what: &str, ty: Val<'a>) -> Option<T> {
        match self.is_known(ty) {
            false => self.leave_unchecked(span, RESTS_ON_UNKNOWN),
            true => self.refuse(span, code, format!("{what} cannot have the type `{}`", self.show(frame, ty))),
        }
    }

    /// `None` where it cannot be decided, which leaves the command unchecked.
    fn equal(&mut self, frame: Frame<'a>, span: Span, a: Val<'a>, b: Val<'a>, ty: Val<'a>) -> Option<bool> {
        self.m
            .equal(frame.mode, frame.locks, a, b, Some(ty))
            .map_or_else(|reason| self.leave_unchecked(span, reason), Some)
    }

    fn same_type(&mut self, frame: Frame<'a>, span: Span, a: Val<'a>, b: Val<'a>) -> Option<bool> {
        self.equal(frame, span, a, b, self.universe(frame))
    }

    /// The term, if its type is the expected one.
    fn coerce(&mut self, frame: Frame<'a>, span: Span, (term, found): Typed<'a>, expected: Val<'a>) -> Term {
        if self.same_type(frame, span, found, expected) != Some(false) {
            return term;
        }
        let (found, expected) = (self.show(frame, found), self.show(frame, expected));
        self.error(span, "type-mismatch", format!("this has the type `{found}`, but `{expected}` is expected"))
    }

    pub fn universe(&self, frame: Frame<'a>) -> Val<'a> {
        self.m.make(Value::Universe(frame.mode))
    }

    pub fn eval(&self, frame: Frame<'a>, term: &Term) -> Val<'a> {
        self.m.eval(frame.env, self.m.keep(term))
    }

    fn quote(&self, frame: Frame<'a>, value: Val<'a>) -> Term {
        self.m.quote(frame.env.len(), value)
    }

    fn site(&self, at: u32, frame: Frame<'a>, ty: Val<'a>) -> Site<'a> {
        Site { at, frame, refinements: self.m.refinements(), ty }
    }

    /// Distinct from every token and every constant of the command.
    fn next_number(&mut self) -> u32 {
        self.next_number += 1;
        self.next_number
    }

    fn declare(&self, id: GlobalId, name: &str, ty: Term, mode: Option<u8>) {
        self.library.own.borrow_mut().signatures.insert(id.index, Arc::new(Signature { name: name.into(), ty, mode }));
        self.define(id, Tree::Opaque);
    }

    fn define(&self, id: GlobalId, tree: Tree) {
        self.library.own.borrow_mut().definitions.insert(id.index, Arc::new(tree));
        self.m.reload(id);
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
