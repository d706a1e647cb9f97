//! The salsa queries. A command asks only about commands before it, so they form no cycle.

use std::sync::Arc;

use lacuna_base::{Db, Goal, guard};

use super::Checker;
use super::library::{Library, Tables};
use crate::ast::{Command, Problem, Span};
use crate::flags::flags;
use crate::read::{lowered, sole_heading};
use crate::source::CommandId;
use crate::theory::term::Signature;
use crate::theory::value::{Arena, Machine, with_stack};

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
            let flags = flags(db, command.options(db));
            let (arena, library) = (Arena::default(), Library { db, command, flags, own: Default::default() });
            let machine = Machine::new(&arena, &library, &flags.modes, flags.arity);
            work(&mut Checker::new(&machine, &library))
        })
    })
}

/// The signature of a sole definition, if it is right and nothing had to be lifted out of it.
#[salsa::tracked(returns(as_ref))]
pub(crate) fn signature(db: &dyn Db, id: CommandId) -> Option<Arc<Signature>> {
    let heading = sole_heading(db, id)?;
    let signature = with_checker(db, id, |checker| {
        checker.flags.excuse.into_iter().for_each(|reason| checker.tolerate(reason));
        checker.heading(id.global(0), heading);
        let own = checker.library.own.borrow();
        let is_plain = own.signatures.len() == 1
            && checker.problems.is_empty()
            && checker.excuse.is_none()
            && checker.m.exhausted().is_none();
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
        // An edit in the body leaves the type as it was. Only checking it shows whether it is nonparametric.
        checker.checked_type = signature(db, id).filter(|_| !checker.flags.external).map(|it| it.ty.clone());
        let output = checker.command(lowered);
        let excuse = checker.m.exhausted().map(|reason| (Span::token(1), reason)).or(checker.excuse);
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
