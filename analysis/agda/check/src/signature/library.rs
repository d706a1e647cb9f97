//! The definitions as one unit sees them: its own so far, and the others' through queries.

use super::{entry::global_id, member::Member};
use crate::signature::member::Part;
use lacuna_agda_scope::{hir, rewriters_before};
use lacuna_core::{Block, Clause, Machine, Rule, Spine, Val};
use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use lacuna_agda_scope::UnitId;
use lacuna_agda_scope::hir::DefId;
use lacuna_agda_scope::options;
use lacuna_agda_scope::{has_pragma, pragma_arguments};
use lacuna_base::Db;
use lacuna_core::Kind;
use lacuna_core::{Builtin, Definition, GlobalId, Host, Signature, Tree};
use lacuna_core::{Info, Polarity, Usage};
use rustc_hash::FxHashMap;

use crate::signature::entry::{Entry, Tables, def_id};

/// Which `abstract` and `opaque` definitions may unfold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Clearance {
    /// Inside `abstract`: the modules around this place.
    pub modules: Option<Vec<DefId>>,
    /// Inside `opaque`.
    pub unfolding: Option<Arc<[DefId]>>,
}

/// The queries for what other units have left behind.
pub(crate) struct Elsewhere {
    pub entry: fn(&dyn Db, DefId) -> Option<&Arc<Entry>>,
    pub tables_defining: fn(&dyn Db, DefId) -> &Tables,
    pub usage: fn(&dyn Db, DefId) -> Option<Arc<Usage>>,
    pub tables_of: fn(&dyn Db, UnitId) -> &Tables,
}

#[derive(Default)]
pub(crate) struct Expansions {
    pub exprs: typed_arena::Arena<hir::Expr>,
    pub decls: typed_arena::Arena<hir::Decl>,
    /// Why a part of a term could not be shown to a macro.
    pub gap: Cell<Option<&'static str>>,
}

pub(crate) struct Library<'db> {
    pub db: &'db dyn Db,
    pub unit: UnitId,
    elsewhere: &'static Elsewhere,
    erases_cubical: bool,
    /// Later units that are being looked ahead at. Asking for their results would be circular.
    pub previewed: RefCell<Vec<UnitId>>,
    /// The first definition that was asked for and is not all known.
    pub culprit: Cell<Option<DefId>>,
    /// Whether a type or definition that was asked for rests on a guess.
    pub met_guess: Cell<bool>,
    /// Whether a definition that was asked for is irrelevant or erased.
    pub met_restricted: Cell<bool>,
    /// Whether a macro has looked at a term in a form that may not be Agda's, so that what goes wrong afterwards is no error.
    pub saw_loose_term: Cell<bool>,
    /// The functions of this unit whose clauses the check has not come to.
    pub undefined: RefCell<Vec<DefId>>,
    pub own: RefCell<Tables>,
    pub clearance: RefCell<Clearance>,
    /// While a macro reduces a term: the only definitions that unfold, or else those that do not.
    pub reducible: RefCell<Option<(bool, Vec<GlobalId>)>>,
    /// The syntax that macros have written.
    pub expansions: Expansions,
    /// The rewrite rules of other units, by their heads.
    rules: OnceCell<FxHashMap<GlobalId, Vec<&'db Rule>>>,
    others: RefCell<FxHashMap<DefId, Option<&'db Arc<Entry>>>>,
    builtins: RefCell<FxHashMap<Builtin, Option<GlobalId>>>,
}

impl<'db> Library<'db> {
    pub fn new(db: &'db dyn Db, unit: UnitId, elsewhere: &'static Elsewhere) -> Self {
        let (previewed, culprit, met_guess, met_restricted, own, clearance, others, builtins) = Default::default();
        Library {
            db,
            unit,
            elsewhere,
            erases_cubical: options(db, unit.file(db)).erased_cubical,
            previewed,
            culprit,
            met_guess,
            met_restricted,
            own,
            clearance,
            others,
            builtins,
            saw_loose_term: Cell::new(false),
            undefined: RefCell::default(),
            reducible: RefCell::default(),
            expansions: Expansions::default(),
            rules: OnceCell::new(),
        }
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
        let entry =
            self.others.borrow_mut().entry(def).or_insert_with(|| (self.elsewhere.entry)(self.db, def)).cloned();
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

    fn read<T>(&self, unit: UnitId, work: impl FnOnce(&Tables) -> T) -> T {
        if self.is_own(DefId { unit, index: 0 }) {
            work(&self.own.borrow())
        } else {
            work((self.elsewhere.tables_of)(self.db, unit))
        }
    }

    pub fn clauses(&self, def: DefId) -> Option<Vec<Clause>> {
        self.read(def.unit, |tables| {
            tables.members.iter().find_map(|member| match &member.part {
                Part::Clauses(clauses, _) if member.def == def => Some(clauses.clone()),
                _ => None,
            })
        })
    }

    /// What the user calls the variables of one of its clauses.
    pub fn variable_names(&self, def: DefId, clause: usize) -> Vec<Option<smol_str::SmolStr>> {
        self.read(def.unit, |tables| {
            let node = tables
                .members
                .iter()
                .find(|it| it.def == def && it.part != Part::Signature)
                .map(|it| it.place(Some(clause)));
            tables.variable_names.iter().rfind(|it| Some(it.0) == node).map(|it| it.1.clone()).unwrap_or_default()
        })
    }

    /// The functions so far that match on a constructor of this file.
    pub fn functions_matching(&self, constructor: GlobalId) -> Vec<GlobalId> {
        let all = lacuna_agda_scope::units(self.db, self.unit.file(self.db)).iter().copied();
        let earlier = all.take_while(|unit| *unit != self.unit).skip_while(|unit| *unit != def_id(constructor).unit);
        let matches = |member: &&Member| matches!(&member.part, Part::Clauses(clauses, _) if clauses.iter().any(|it| it.matches_on(constructor)));
        let found =
            |tables: &Tables| tables.members.iter().filter(matches).map(|it| global_id(it.def)).collect::<Vec<_>>();
        earlier.chain([self.unit]).flat_map(|unit| self.read(unit, found)).collect()
    }

    /// The instances that the macros of earlier units in this file have declared.
    pub fn generated_instances(&self) -> Vec<DefId> {
        let earlier = lacuna_agda_scope::unquotes_before(self.db, self.unit).iter();
        earlier.flat_map(|unit| self.read(*unit, |tables| tables.instances.clone())).collect()
    }

    fn rewriters(&self) -> impl Iterator<Item = &'db Tables> {
        let tables = rewriters_before(self.db, self.unit).iter().map(|unit| (self.elsewhere.tables_of)(self.db, *unit));
        tables.inspect(|tables| self.met_guess.set(self.met_guess.get() || tables.is_guessed))
    }

    pub fn relations(&self) -> Vec<GlobalId> {
        self.rewriters().flat_map(|it| it.relations.clone()).chain(self.own.borrow().relations.clone()).collect()
    }

    pub fn all_rules(&self) -> Vec<Rule> {
        self.rewriters().flat_map(|it| it.rules.clone()).chain(self.own.borrow().rules.clone()).collect()
    }

    fn is_hidden(&self, def: DefId, entry: &Entry) -> bool {
        let clearance = self.clearance.borrow();
        let home = entry.chain.iter().rfind(|link| link.is_named).map(|link| link.module);
        let sees_abstract = |modules: &Vec<DefId>| home.is_none_or(|home| modules.contains(&home));
        let sees_opaque = |unfolding: &Arc<[DefId]>| {
            def.unit == self.unit
                || unfolding.iter().any(|it| {
                    *it == def || (it.unit == def.unit && entry.chain.last().is_some_and(|link| !link.is_named))
                })
        };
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
            // All values of an irrelevant definition are equal, so none may be singled out.
            Some(entry)
                if self.is_hidden(def, &entry)
                    || (entry.info.is_irrelevant() && entry.signature.kind == Kind::Function) =>
            {
                Some(Arc::new(Definition::Opaque))
            }
            Some(entry)
                if entry.signature.kind == Kind::Function
                    && self.reducible.borrow().as_ref().is_some_and(|(only, listed)| *only != listed.contains(&id)) =>
            {
                Some(Arc::new(Definition::Opaque))
            }
            Some(_) if self.is_own(def) => self.own.borrow().definitions.get(&def).cloned(),
            Some(_) => {
                let tables = (self.elsewhere.tables_defining)(self.db, def);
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

    fn modality(&self, id: GlobalId) -> Info {
        let (def, mut info) = (def_id(id), self.entry(def_id(id)).map_or(Info::EXPLICIT, |entry| entry.info));
        // What may use `Glue` at run time exists only in the types of a file that may not.
        let is_full = |file| matches!(options(self.db, file), it if it.cubical && !it.erased_cubical);
        info.erased |= self.erases_cubical && is_full(def.unit.file(self.db));
        info
    }

    fn usage(&self, id: GlobalId) -> Option<Arc<Usage>> {
        let def = def_id(id);
        let declared = |word| match word {
            "_" => Polarity::Unused,
            "++" => Polarity::Strict,
            "+" => Polarity::Positive,
            "-" => Polarity::Negative,
            _ => Polarity::Mixed,
        };
        let occurrences: Vec<_> = match pragma_arguments(self.db, def, "POLARITY") {
            Some(words) => {
                let around = self.entry(def)?.chain.last().map_or(0, |link| link.params as usize);
                std::iter::repeat_n(Polarity::Mixed, around).chain(words.split(' ').map(declared)).collect()
            }
            None if self.is_suspension(id) => vec![Polarity::Unused, Polarity::Guarded],
            None if self.is_own(def)
                || self.is_hidden(def, &*self.entry(def)?)
                || *self.definition(id) == Definition::Opaque =>
            {
                return None;
            }
            None => return (self.elsewhere.usage)(self.db, def),
        };
        let variance = |it: &Polarity| match it {
            Polarity::Unused if self.is_suspension(id) => Polarity::Mixed,
            Polarity::Guarded | Polarity::Strict => Polarity::Positive,
            other => *other,
        };
        Some(Arc::new(Usage { variances: occurrences.iter().map(variance).collect(), occurrences }))
    }

    fn is_concealed(&self, id: GlobalId) -> bool {
        self.entry(def_id(id)).is_some_and(|entry| self.is_hidden(def_id(id), &entry))
    }

    fn awaits_clauses(&self, id: GlobalId) -> bool {
        self.undefined.borrow().contains(&def_id(id))
    }

    fn is_injective(&self, id: GlobalId) -> bool {
        has_pragma(self.db, def_id(id), "INJECTIVE")
    }

    fn is_injective_for_inference(&self, id: GlobalId) -> bool {
        has_pragma(self.db, def_id(id), "INJECTIVE_FOR_INFERENCE")
    }

    fn is_inlined(&self, id: GlobalId) -> bool {
        let def = def_id(id);
        let is_plain = || matches!(&*self.definition(id), Definition::Cases(Tree::Intro(_, body)) if matches!(**body, Tree::Leaf(..)));
        let by_default = || options(self.db, def.unit.file(self.db)).auto_inline && !self.is_own(def) && is_plain();
        has_pragma(self.db, def, "INLINE") || (!has_pragma(self.db, def, "NOINLINE") && by_default())
    }

    fn is_suspension(&self, id: GlobalId) -> bool {
        self.is_bound_to(def_id(id), "INFINITY")
    }

    fn rules(&self, id: GlobalId) -> Vec<Rule> {
        let others = self.rules.get_or_init(|| {
            let mut by_head = FxHashMap::<_, Vec<_>>::default();
            self.rewriters().flat_map(|it| &it.rules).for_each(|rule| by_head.entry(rule.head).or_default().push(rule));
            by_head
        });
        let own = self.own.borrow();
        others
            .get(&id)
            .into_iter()
            .flatten()
            .copied()
            .chain(own.rules.iter().filter(|it| it.head == id))
            .cloned()
            .collect()
    }

    fn compute<'a>(&self, m: &Machine<'a>, id: GlobalId, spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
        self.compute_primitive(m, id, spine)
    }

    fn poll(&self) {
        self.db.unwind_if_revision_cancelled();
    }
}
