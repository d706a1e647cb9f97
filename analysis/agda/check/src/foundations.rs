//! The postulates and unsafe pragmas that a definition rests on, through any chain of other definitions.

use std::collections::BTreeSet;

use lacuna_agda_scope::hir::DefId;
use lacuna_agda_scope::{def_location, has_pragma, qualified_name, unit_at};
use lacuna_base::{Db, Location};
use lacuna_core::{Definition, Kind};
use rustc_hash::FxHashSet;

use crate::query::checked;
use crate::signature::entry::{Shape, def_id};
use crate::signature::member::Part;

/// The one postulate of the built-in modules that proves something.
const TRUST_ME: &str = "Agda.Builtin.TrustMe.";

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Foundations {
    pub postulates: BTreeSet<String>,
    /// Each check that is turned off, with the definition that it is off for.
    pub unchecked: BTreeSet<(&'static str, String)>,
    /// Whether part of what it rests on could not be read, so that there may be more.
    pub is_partial: bool,
}

/// `None` if no definition has its name at `place`.
pub fn foundations(db: &dyn Db, place: Location) -> Option<Foundations> {
    let unit = unit_at(db, place.file, place.range.start())?;
    let is_here =
        |def: &&DefId| def_location(db, **def) == place && checked(db, unit).tables.entries[def].shape == Shape::Plain;
    let start = *checked(db, unit).tables.entries.keys().filter(is_here).min_by_key(|def| def.index)?;
    let (mut found, mut waiting, mut seen) = (Foundations::default(), vec![start], FxHashSet::from_iter([start]));
    while let Some(def) = waiting.pop() {
        visit(db, def, &mut found, &mut |next| waiting.extend(seen.insert(next).then_some(next)));
    }
    Some(found)
}

fn visit(db: &dyn Db, def: DefId, found: &mut Foundations, reach: &mut impl FnMut(DefId)) {
    let tables = &checked(db, def.unit).tables;
    let Some(entry) = tables.entries.get(&def) else { return found.is_partial = true };
    let (name, definition) = (qualified_name(db, def).to_string(), tables.definitions.get(&def).map(|it| &**it));
    let member = tables.members.iter().find(|it| it.def == def && it.part != Part::Signature);
    entry.signature.ty.visit_names(&mut |id| reach(def_id(id)));
    found.is_partial |= entry.signature.ty.has_unknown() || definition.is_some_and(Definition::has_unknown);
    match (member.map(|it| &it.part), definition) {
        (Some(Part::Clauses(clauses, _)), _) => clauses
            .iter()
            .filter_map(|it| it.body.as_ref())
            .for_each(|body| body.visit_names(&mut |id| reach(def_id(id)))),
        (_, Some(Definition::Data { constructors })) => constructors.iter().for_each(|id| reach(def_id(*id))),
        (_, Some(Definition::Record(record))) => reach(def_id(record.constructor)),
        (_, Some(Definition::Opaque)) if entry.signature.kind == Kind::Function => {
            let is_assumed = !def.unit.file(db).is_embedded(db) || name.starts_with(TRUST_ME);
            found.postulates.extend(is_assumed.then(|| name.clone()));
        }
        _ => {}
    }
    let waived = member.filter(|_| entry.shape == Shape::Plain).map(|it| it.waived).unwrap_or_default();
    let is_users = !def.unit.file(db).is_embedded(db);
    let checks = [
        ("termination", waived.termination),
        ("positivity", waived.positivity || (is_users && has_pragma(db, def, "POLARITY"))),
        ("coverage", waived.coverage),
        ("universe", waived.universes),
        ("injectivity", has_pragma(db, def, "INJECTIVE")),
        ("η", has_pragma(db, def, "ETA")),
    ];
    found.unchecked.extend(checks.into_iter().filter(|it| it.1).map(|it| (it.0, name.clone())));
}
