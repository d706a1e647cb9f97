//! What the lemmas of a file conclude, by the head of the conclusion. A file is indexed when a search first needs it.

use lacuna_agda_scope::hir::{Decl, DeclKind, DefId, Role};
use lacuna_agda_scope::{exported_definition, has_pragma, unit, unit_signature, units};
use lacuna_base::{Db, File, guard};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::FUEL;
use super::fitting::Pattern;
use super::shape::{Fit, Shape, Symbol};
use crate::query::with_checker;
use crate::signature::entry::{self, global_id};

/// A function or postulate that its file exports under its own name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    pub name: SmolStr,
    pub def: DefId,
    pub(super) shape: Shape,
    pub(super) arity: usize,
}

fn declared(decl: &Decl) -> Option<(SmolStr, DefId)> {
    match &decl.kind {
        DeclKind::Signature { def, name, role: Role::Function | Role::Postulate, .. } => Some((name.clone(), *def)),
        _ => None,
    }
}

/// A conclusion that is only a variable fits everything, and so is left out.
#[salsa::tracked(returns(ref))]
fn index(db: &dyn Db, file: File) -> FxHashMap<Symbol, Vec<Statement>> {
    let (mut names, Some(&top)) = (Vec::new(), units(db, file).first()) else { return FxHashMap::default() };
    if file.text(db).contains("WARNING_ON_IMPORT") {
        return FxHashMap::default();
    }
    for &id in units(db, file) {
        match unit_signature(db, id) {
            Some((_, decl)) => names.extend(declared(decl)),
            None => names.extend(unit(db, id).decls.iter().filter_map(declared)),
        }
    }
    names.retain(|(name, def)| {
        exported_definition(db, file, name) == Some(*def) && !has_pragma(db, *def, "WARNING_ON_USAGE")
    });
    let read = || {
        with_checker(db, top, &names, |checker, names| {
            let (m, mut index) = (checker.m, FxHashMap::<Symbol, Vec<Statement>>::default());
            for (name, def) in names {
                m.refuel(FUEL);
                let (vars, conclusion) = m.telescope(m.global_type(m.global(global_id(*def))));
                let (shape, arity) =
                    (checker.shape(conclusion, &vars), vars.iter().filter(|it| it.info().is_explicit()).count());
                if let Some(symbol) = shape.symbol().filter(|_| !m.is_exhausted())
                    && checker.library.entry(*def).is_some_and(|it| it.shape == entry::Shape::Plain)
                {
                    index.entry(symbol).or_default().push(Statement { name: name.clone(), def: *def, shape, arity });
                }
            }
            index
        })
    };
    guard(db, read).unwrap_or_default()
}

/// The statements of a file that may be what is wanted, each with whether it is so only the other way round.
pub fn statements<'db>(db: &'db dyn Db, file: File, wanted: &Pattern) -> Vec<(&'db Statement, bool)> {
    let (index, flipped) = (index(db, file), wanted.is_equation.then(|| wanted.shape.flipped()));
    if wanted.is_term {
        return index.values().flatten().filter(|it| it.shape.contains(&wanted.shape)).map(|it| (it, false)).collect();
    }
    let fits = |own: &Shape, shape: &Shape| {
        if wanted.is_goal { own.fit(shape) == Fit::Close } else { own.is_instance_of(shape) }
    };
    let found = wanted.shape.symbol().and_then(|symbol| index.get(&symbol)).into_iter().flatten();
    let direction = |it: &Statement| match fits(&it.shape, &wanted.shape) {
        true => Some(false),
        false => flipped.as_ref().is_some_and(|flipped| fits(&it.shape, flipped)).then_some(true),
    };
    found.filter_map(|it| Some((it, direction(it)?))).collect()
}

impl Statement {
    /// How much its conclusion spells out, and how many visible arguments it takes.
    pub fn measure(&self) -> (usize, usize) {
        (self.shape.size(), self.arity)
    }
}
