//! The declarations that may be dictionaries of a class.
//!
//! Computing a type may itself need a dictionary, as `Arity n = Integer -> Arity (n - 1)` does. So the text of a type
//! is read first, and only one that can end in a record with the class's labels is computed.

use lacuna_base::{Db, File};
use lacuna_core::Block;
use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::library::Shape;
use super::query::{is_typed, signature, with_checker};
use crate::ast::{Expr, ExprKind as E};
use crate::lower::{lowered_equations, lowered_type};
use crate::source::{DeclId, Sort, scope, sort};

/// The labels of every record type that a declaration's type may end in. `None` if its text does not tell.
#[salsa::tracked(returns(ref))]
fn possible_labels(db: &dyn Db, id: DeclId) -> Option<Vec<Vec<SmolStr>>> {
    let (mut pending, mut seen, mut found) =
        (vec![lowered_type(db, id).ty.as_ref()?], FxHashSet::default(), Vec::new());
    let is_data = |expr: &Expr| match *expr.kind {
        E::Global(global) => DeclId::of(global).is_some_and(|id| *sort(db, id) == Sort::Data),
        _ => false,
    };
    while let Some(expr) = pending.pop() {
        match &*expr.kind {
            E::RecordType(fields, _) => found.push(fields.iter().map(|it| it.0.name.clone()).collect()),
            E::Global(global) => {
                let function = DeclId::of(*global).filter(|id| seen.insert(*id));
                pending.extend(function.iter().flat_map(|id| &lowered_equations(db, *id).clauses).map(|it| &it.body));
            }
            E::Apply(head, _) if is_data(head) => {}
            // A function may return any of its arguments, which is all that a variable can stand for.
            E::Apply(head, arguments) | E::Sugar(head, _, arguments) => {
                pending.extend([head].into_iter().chain(arguments))
            }
            E::Pi(_, _, inner) | E::Lambda(_, inner) | E::Project(inner, _) => pending.push(inner),
            E::Let(bindings, body) => pending.extend(bindings.iter().map(|it| &it.1).chain([body])),
            E::Case(subject, arms) => pending.extend(arms.iter().map(|it| &it.body).chain([subject])),
            E::If(_, yes, no) => pending.extend([yes, no]),
            E::Record(fields) => pending.extend(fields.iter().map(|it| &it.1)),
            E::Local(_) | E::Universe | E::Literal(_) | E::Meta => {}
            E::Hole | E::Error => return None,
        }
    }
    Some(found)
}

/// The record type that a declaration's type ends in. `Err` if that is not known.
#[salsa::tracked(returns(copy), cycle_result = circular)]
fn class_of(db: &dyn Db, id: DeclId) -> Result<Option<Shape>, ()> {
    let Some(signature) = is_typed(db, id).then(|| signature(db, id)).flatten() else { return Ok(None) };
    let class =
        with_checker(db, id, false, |checker| match checker.m.final_codomain(checker.m.eval_closed(&signature.ty)) {
            (_, Block::Unknown) => Err(()),
            (ty, _) => Ok(checker.record(ty)),
        });
    class.unwrap_or(Err(()))
}

fn circular(_: &dyn Db, _: salsa::Id, _: DeclId) -> Result<Option<Shape>, ()> {
    Err(())
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Candidates {
    /// Each with its own class, which has at least the wanted labels.
    pub known: Vec<(DeclId, Shape)>,
    /// Some declaration of unknown type may be one too.
    pub is_open: bool,
}

#[salsa::tracked(returns(ref), cycle_result = circular_list)]
pub(super) fn candidates(db: &dyn Db, file: File, wanted: Shape) -> Candidates {
    let extends = |labels: &Vec<SmolStr>| wanted.labels(db).iter().all(|label| labels.contains(label));
    let may_fit = |id: &&DeclId| possible_labels(db, **id).as_ref().is_none_or(|all| all.iter().any(extends));
    let classes: Vec<_> = scope(db, file).order.iter().filter(may_fit).map(|id| (*id, class_of(db, *id))).collect();
    let is_open = scope(db, file).incomplete || classes.iter().any(|it| it.1.is_err());
    let known = classes.into_iter().filter_map(|(id, class)| Some((id, class.ok()??)));
    Candidates { known: known.filter(|it| extends(it.1.labels(db))).collect(), is_open }
}

fn circular_list(_: &dyn Db, _: salsa::Id, _: File, _: Shape) -> Candidates {
    Candidates { known: Vec::new(), is_open: true }
}
