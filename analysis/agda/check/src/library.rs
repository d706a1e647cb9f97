//! The definitions as one unit sees them: its own so far, and the others' through queries.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use lacuna_agda_scope::UnitId;
use lacuna_agda_scope::hir::DefId;
use lacuna_base::Db;
use lacuna_core::{Builtin, Definition, GlobalId, Host, Signature, Tree};
use rustc_hash::FxHashMap;

use crate::entry::{Entry, Tables, def_id};
use crate::query;

/// Which `abstract` and `opaque` definitions may unfold.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Clearance {
    /// Inside `abstract`: the modules around this place.
    pub modules: Option<Vec<DefId>>,
    /// Inside `opaque`.
    pub unfolding: Option<Arc<[DefId]>>,
}

pub(crate) struct Library<'db> {
    pub db: &'db dyn Db,
    pub unit: UnitId,
    /// Later units that are being looked ahead at. Asking for their results would be circular.
    pub previewed: RefCell<Vec<UnitId>>,
    /// The first definition that was asked for and is not all known.
    pub culprit: Cell<Option<DefId>>,
    /// Whether a type or definition that was asked for rests on a guess.
    pub met_guess: Cell<bool>,
    /// Whether a definition that was asked for is irrelevant or erased.
    pub met_restricted: Cell<bool>,
    pub own: RefCell<Tables>,
    pub clearance: RefCell<Clearance>,
    others: RefCell<FxHashMap<DefId, Option<&'db Arc<Entry>>>>,
    builtins: RefCell<FxHashMap<Builtin, Option<GlobalId>>>,
}

impl<'db> Library<'db> {
    pub fn new(db: &'db dyn Db, unit: UnitId) -> Self {
        let (previewed, culprit, met_guess, met_restricted, own, clearance, others, builtins) = Default::default();
        Library { db, unit, previewed, culprit, met_guess, met_restricted, own, clearance, others, builtins }
    }

    /// Starts from a signature that has been checked already.
    pub fn adopt(&self, tables: &Tables) {
        let mut own = tables.clone();
        let undefined = own.definitions.values_mut().filter(|definition| ***definition == Definition::Unknown);
        undefined.for_each(|definition| *definition = Arc::new(Definition::Pending(Tree::default())));
        self.own.replace(own);
    }

    fn is_own(&self, def: DefId) -> bool {
        def.unit == self.unit || self.previewed.borrow().contains(&def.unit)
    }

    pub fn entry(&self, def: DefId) -> Option<Arc<Entry>> {
        if self.is_own(def) {
            return self.own.borrow().entries.get(&def).cloned();
        }
        let entry = self.others.borrow_mut().entry(def).or_insert_with(|| query::entry(self.db, def)).cloned();
        self.met_guess.set(self.met_guess.get() || entry.as_ref().is_some_and(|entry| entry.is_guessed));
        self.met_restricted.set(
            self.met_restricted.get()
                || entry.as_ref().is_some_and(|entry| entry.info.erased || entry.info.is_irrelevant()),
        );
        if entry.as_ref().is_none_or(|entry| entry.signature.ty.has_unknown()) {
            self.blame(def);
        }
        entry
    }

    fn blame(&self, def: DefId) {
        self.culprit.set(self.culprit.get().or(Some(def)));
    }

    fn is_hidden(&self, def: DefId, entry: &Entry) -> bool {
        let clearance = self.clearance.borrow();
        let home = entry.chain.iter().rfind(|link| link.is_named).map(|link| link.module);
        let sees_abstract = |modules: &Vec<DefId>| home.is_none_or(|home| modules.contains(&home));
        let sees_opaque = |unfolding: &Arc<[DefId]>| def.unit == self.unit || unfolding.contains(&def);
        (entry.secrecy.is_abstract && !clearance.modules.as_ref().is_some_and(sees_abstract))
            || (entry.secrecy.is_opaque && !clearance.unfolding.as_ref().is_some_and(sees_opaque))
    }
}

impl Host for Library<'_> {
    fn signature(&self, id: GlobalId) -> Option<Arc<Signature>> {
        self.entry(def_id(id)).map(|entry| entry.signature.clone())
    }

    fn definition(&self, id: GlobalId) -> Arc<Definition> {
        let def = def_id(id);
        let definition = match self.entry(def) {
            None => None,
            Some(entry) if self.is_hidden(def, &entry) => Some(Arc::new(Definition::Opaque)),
            Some(_) if self.is_own(def) => self.own.borrow().definitions.get(&def).cloned(),
            Some(_) => {
                let tables = query::tables_defining(self.db, def);
                self.met_guess.set(self.met_guess.get() || tables.is_guessed);
                tables.definitions.get(&def).cloned()
            }
        };
        let definition = definition.unwrap_or_else(|| Arc::new(Definition::Unknown));
        if definition.has_unknown() {
            self.blame(def);
        }
        definition
    }

    fn builtin(&self, builtin: Builtin) -> Option<GlobalId> {
        if let Some(known) = self.builtins.borrow().get(&builtin) {
            return *known;
        }
        let found = self.find_builtin(builtin)?;
        self.builtins.borrow_mut().insert(builtin, Some(found));
        Some(found)
    }

    fn poll(&self) {
        self.db.unwind_if_revision_cancelled();
    }
}
