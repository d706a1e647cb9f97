//! The salsa queries. A command asks only about commands before it, so they form no cycle.

use std::sync::Arc;

use lacuna_base::{Db, Goal, guard};
use lacuna_core::{Arena, Definition, GlobalId, Kind, Machine, Signature, Term, Tree, Val, with_stack};

use super::case_tree::Node;
use super::library::{Library, Tables};
use super::{Checker, Frame, RESTS_ON_UNKNOWN};
use crate::ast::{self, Command, Expr, Heading, Problem, Span};
use crate::read::{Lowered, lowered, sole_heading};
use crate::source::CommandId;

/// Steps for printing one result after the check.
pub(crate) const PRINTING_FUEL: u32 = 2_000_000;

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Checked {
    tables: Tables,
    pub problems: Vec<Problem>,
    pub excuse: Option<(Span, String)>,
    /// By the token of the hole. They have no range yet.
    pub goals: Vec<(u32, Goal)>,
    /// What `echo` or `synth` prints: a term and its type.
    pub output: Option<(String, String)>,
}

pub(crate) fn with_checker<T>(
    db: &dyn Db,
    command: CommandId,
    work: impl for<'a> FnOnce(&mut Checker<'a>) -> T,
) -> Result<T, String> {
    guard(db, || {
        with_stack(|| {
            let (arena, library) = (Arena::default(), Library { db, command, own: Default::default() });
            let machine = lacuna_unify::Unifier::new(Machine::new(&arena, &library, Default::default()));
            work(&mut Checker::new(&machine, &library))
        })
    })
}

/// The signature of a sole definition, if it is right and nothing had to be lifted out of it.
#[salsa::tracked(returns(as_ref))]
pub(crate) fn signature(db: &dyn Db, id: CommandId) -> Option<Arc<Signature>> {
    let heading = sole_heading(db, id)?;
    let signature = with_checker(db, id, |checker| {
        checker.heading(id.global(0), heading);
        let own = checker.library.own.borrow();
        let is_plain = own.signatures.len() == 1 && checker.problems.is_empty() && !checker.m.is_exhausted();
        own.signatures.get(&0).filter(|_| is_plain).cloned()
    });
    signature.ok()?
}

#[salsa::tracked(returns(ref))]
pub(crate) fn checked(db: &dyn Db, id: CommandId) -> Checked {
    let lowered = lowered(db, id);
    if lowered.command == Command::Other {
        return Checked::default();
    }
    let checked = with_checker(db, id, |checker| {
        let output = checker.command(lowered);
        let excuse = match checker.m.doubt() {
            _ if checker.m.is_exhausted() => Some((Span::token(1), "checking it takes too long")),
            doubt => checker.excuse.or(doubt.map(|_| (Span::token(1), RESTS_ON_UNKNOWN))),
        };
        let goals = checker.holes.iter().map(|site| (site.at, checker.goal(*site, false))).collect();
        let (tables, problems) = (checker.library.own.take(), std::mem::take(&mut checker.problems));
        Checked { tables, problems, excuse: excuse.map(|(span, reason)| (span, reason.into())), goals, output }
    });
    checked.unwrap_or_else(|reason| Checked { excuse: Some((Span::token(1), reason)), ..Checked::default() })
}

/// Apart from the messages, so that a change in those spares the users of the definitions.
#[salsa::tracked(returns(ref))]
pub(crate) fn tables(db: &dyn Db, id: CommandId) -> Tables {
    checked(db, id).tables.clone()
}

impl<'a> Checker<'a> {
    pub fn command(&mut self, lowered: &Lowered) -> Option<(String, String)> {
        if let Some(reason) = lowered.excuse {
            self.tolerance += 1;
            self.give_up(Span::token(1), reason);
        }
        match &lowered.command {
            Command::Definitions(definitions) => self.definitions(definitions),
            Command::Print(normalises, term) => return self.print(*normalises, term),
            Command::Other => {}
        }
        None
    }

    fn print(&mut self, normalises: bool, expr: &Expr) -> Option<(String, String)> {
        let frame = Frame::default();
        let (term, ty) = self.infer(frame, expr);
        if self.excuse.is_some() || !self.problems.is_empty() {
            return None;
        }
        let (mut printer, value) = (self.printer(frame), self.eval(frame, &term));
        let output =
            (if normalises { printer.normal_form(value) } else { printer.show(value) }, printer.normal_form(ty));
        (!printer.met_unknown && !self.m.is_exhausted()).then_some(output)
    }

    /// Declares the constant, if its type is written. Returns the frame of its parameters, and the type there.
    fn heading(&mut self, id: GlobalId, heading: &Heading) -> Option<(Frame<'a>, Val<'a>)> {
        let mut frame = Frame::default();
        let expr = heading.ty.as_ref()?;
        let domains = self.telescope(&mut frame, &heading.params);
        let ty = self.check(frame, expr, self.universe);
        let whole = if heading.broken { Term::unknown() } else { domains.pi(ty.clone()) };
        self.declare(id, &heading.label.name, whole, Kind::Function);
        self.define(id, Definition::Opaque);
        Some((frame, self.eval(frame, &ty)))
    }

    fn definitions(&mut self, definitions: &[ast::Definition]) {
        let ids = (0..).map(|index| self.library.command.global(index));
        let definitions: Vec<_> = ids.zip(definitions).collect();
        let headings: Vec<_> = definitions.iter().map(|(id, it)| self.heading(*id, &it.heading)).collect();
        for ((id, definition), heading) in definitions.into_iter().zip(headings) {
            match (&definition.body, heading) {
                (None, _) => {}
                (Some(body), Some((frame, ty))) => {
                    let this = self.applied(id, frame.context.vars);
                    self.define_by_cases(id, frame, |checker| {
                        checker.tree(frame, Node { this, alias: this }, body, ty)
                    });
                }
                (Some(body), None) => self.untyped_definition(id, &definition.heading, body),
            }
            if definition.broken {
                self.define(id, Definition::Unknown);
            }
            if definition.broken && definition.heading.ty.is_none() {
                self.declare(id, &definition.heading.label.name, Term::unknown(), Kind::Function);
            }
        }
    }

    fn untyped_definition(&mut self, id: GlobalId, heading: &Heading, body: &Expr) {
        let mut frame = Frame::default();
        let domains = self.telescope(&mut frame, &heading.params);
        let (term, ty) = self.infer(frame, body);
        self.declare(id, &heading.label.name, domains.pi(self.quote(frame, ty)), Kind::Function);
        self.define(id, Definition::Cases(Tree::plain(heading.params.len() as u32, term)));
    }
}
