//! The salsa queries. Declarations that need each other's inferred types or values are left unchecked.

use std::sync::Arc;

use lacuna_base::{Db, Goal, guard};
use lacuna_core::{Arena, Kind, Machine, Signature, Term, Value, with_stack};

use super::coverage::Missing;
use super::library::{Library, Rule, Rules};
use super::{Checker, UNDECIDED, Wanted};
use crate::ast::{Problem, Span};
use crate::source::{DeclId, Sort, decl, sort};

const PRINTING_FUEL: u32 = 2_000_000;

/// A metavariable: its type, and its solution if it has one.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Inferred {
    pub span: Span,
    /// The user wrote its `?`.
    pub is_written: bool,
    /// Its solution would mean the same in its place.
    pub is_writable: bool,
    pub ty: String,
    pub solution: Option<String>,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Checked {
    pub signature: Option<Arc<Signature>>,
    pub rules: Rules,
    pub problems: Vec<Problem>,
    pub excuse: Option<(Span, String)>,
    pub goals: Vec<Goal>,
    pub inferred: Vec<Inferred>,
    pub missing: Vec<Missing>,
}

pub(crate) fn with_checker<T>(
    db: &dyn Db,
    id: DeclId,
    in_signature: bool,
    work: impl for<'a> FnOnce(&mut Checker<'a>) -> T,
) -> Result<T, String> {
    guard(db, || {
        with_stack(|| {
            let (arena, library) = (Arena::default(), &Library { db, id, in_signature, own: Default::default() });
            work(&mut Checker::new(
                &lacuna_unify::Unifier::new(Machine::new(&arena, library, Default::default())),
                library,
            ))
        })
    })
}

fn check(db: &dyn Db, id: DeclId, in_signature: bool) -> Checked {
    let checked = with_checker(db, id, in_signature, |checker| {
        let signature = checker.run();
        checker.verdict(signature)
    });
    checked.unwrap_or_else(|reason| Checked { excuse: Some((Span::default(), reason)), ..Checked::default() })
}

fn circular(_: &dyn Db, _: salsa::Id, _: DeclId) -> Checked {
    Checked { excuse: Some((Span::default(), "its check needs its own result".into())), ..Checked::default() }
}

fn circular_part<T: Default>(_: &dyn Db, _: salsa::Id, _: DeclId) -> T {
    T::default()
}

#[salsa::tracked(returns(ref), cycle_result = circular)]
pub(crate) fn checked_type(db: &dyn Db, id: DeclId) -> Checked {
    check(db, id, true)
}

#[salsa::tracked(returns(ref), cycle_result = circular)]
pub(crate) fn checked_equations(db: &dyn Db, id: DeclId) -> Checked {
    if *sort(db, id) == Sort::Function { check(db, id, false) } else { Checked::default() }
}

#[salsa::tracked(returns(copy))]
pub(crate) fn is_typed(db: &dyn Db, id: DeclId) -> bool {
    decl(db, id).is_typed || decl(db, id).items.is_empty()
}

#[salsa::tracked(returns(as_ref), cycle_result = circular_part)]
pub(crate) fn signature(db: &dyn Db, id: DeclId) -> Option<Arc<Signature>> {
    if is_typed(db, id) { checked_type(db, id) } else { checked_equations(db, id) }.signature.clone()
}

#[salsa::tracked(returns(ref), cycle_result = circular_part)]
pub(crate) fn rules(db: &dyn Db, id: DeclId) -> Rules {
    checked_equations(db, id).rules.clone()
}

impl<'a> Checker<'a> {
    fn inferred(&self, wanted: &Wanted<'a>) -> Inferred {
        let (m, Wanted { site, is_written, .. }) = (self.m, *wanted);
        m.under(site.refinements, || {
            let value = wanted.dictionary.unwrap_or(m.meta_value(wanted.meta));
            let is_solved = !m.any_part(value, |part| matches!(part, Value::Meta(..) | Value::Unknown));
            Inferred {
                span: site.span,
                is_written,
                is_writable: is_written && self.can_write(site.frame, value),
                ty: self.show(site.ty),
                solution: is_solved.then(|| self.show(value)),
            }
        })
    }

    fn verdict(&mut self, found: Option<(Term, Kind)>) -> Checked {
        let (m, mut zonker) = (self.m, self.m.zonker());
        let reason = if m.is_exhausted() { "checking it takes too long" } else { UNDECIDED };
        let excuse = m.doubt().map(|_| (Span::default(), reason)).filter(|_| m.is_exhausted() || self.excuse.is_none());
        m.refuel(PRINTING_FUEL);
        let name = self.library.id.name(self.library.db).clone();
        let signature = found.map(|(ty, kind)| Arc::new(Signature { name, ty: zonker.zonk(&ty), kind }));
        let mut zonk = |it: &Rule| Rule {
            tests: it.tests.clone(),
            guard: it.guard.as_ref().map(|it| zonker.zonk(it)),
            body: zonker.zonk(&it.body),
        };
        let own = self.library.own.borrow().clone();
        let rules = own.iter().map(|(index, rules)| (*index, rules.iter().map(&mut zonk).collect())).collect();
        let is_notable = |it: &&Wanted<'a>| it.is_written || it.dictionary.is_some() || !it.meta.is_solved();
        Checked {
            signature,
            rules,
            problems: self.problems.clone(),
            excuse: excuse.or(self.excuse).map(|(span, reason)| (span, reason.into())),
            goals: self.holes.iter().map(|site| self.goal(*site)).collect(),
            inferred: self.wanted.iter().filter(is_notable).map(|it| self.inferred(it)).collect(),
            missing: if self.problems.is_empty() && self.tolerance == 0 { self.missing_cases() } else { Vec::new() },
        }
    }
}
