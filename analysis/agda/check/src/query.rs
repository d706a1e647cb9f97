//! The salsa queries. A unit asks only about units before it, so they form no cycle on any valid program.

use lacuna_unify::Unifier;
use std::sync::Arc;

use lacuna_agda_scope::hir::{Decl, DeclKind, DefId, Unit};
use lacuna_agda_scope::{Options, options};
use lacuna_agda_scope::{UnitId, unit, unit_signature};
use lacuna_base::{Db, guard};
use lacuna_core::{Arena, Definition, Machine, with_stack};
use lacuna_core::{Theory, Usage};
use rustc_hash::FxHashMap;

use crate::certify::Certified;
use crate::report::verdict::Checked;
use crate::signature::entry::{Entry, Tables};
use crate::signature::library::Elsewhere;
use crate::signature::library::Library;
use crate::state::checker::Checker;

const ELSEWHERE: Elsewhere = Elsewhere { entry, tables_defining, usage, tables_of: |db, id| &checked(db, id).tables };

fn theory(options: &Options) -> Theory {
    Theory {
        without_k: options.without_k,
        propositions: options.prop,
        type_in_type: options.type_in_type,
        omega_in_omega: options.omega_in_omega,
        cumulativity: options.cumulativity,
        level_universe: options.level_universe,
        large_indices: options.large_indices && options.forcing,
        injective_type_constructors: options.injective_type_constructors,
        irrelevant_projections: options.irrelevant_projections,
        irrelevance_in_types: options.experimental_irrelevance,
        polarity: options.polarity,
        guardedness: options.guardedness,
        cubical: options.cubical,
        rewriting: options.rewriting,
        two_level: options.two_level,
        erased_matches: options.erased_matches,
        no_forced_recursion: !options.forced_argument_recursion,
        lossy_unification: options.lossy_unification,
        termination_depth: options.termination_depth,
    }
}

/// Runs `work` with a fresh checker for this unit.
pub(crate) fn with_checker<I: ?Sized, T>(
    db: &dyn Db,
    id: UnitId,
    input: &I,
    work: impl for<'a> FnOnce(&mut Checker<'a>, &'a I) -> T,
) -> T {
    with_stack(|| {
        let (arena, library) = (Arena::default(), Library::new(db, id, &ELSEWHERE));
        let machine = Unifier::new(Machine::new(&arena, &library, theory(options(db, id.file(db)))));
        work(&mut Checker::new(db, &machine, &library), input)
    })
}

/// The signature of a unit that is one function, if it can be checked without the clauses and nothing is wrong with it.
#[salsa::tracked(returns(ref), cycle_result = circular_signature)]
fn checked_signature(db: &dyn Db, id: UnitId) -> Option<Tables> {
    let signature = unit_signature(db, id).as_ref()?;
    let check = || {
        with_checker(db, id, signature, |checker, (parent, decl)| {
            let frame = checker.enter_module(*parent);
            checker.check_decl(frame, decl);
            checker.finish();
            checker.flawless_tables()
        })
    };
    guard(db, check).ok()?
}

fn circular_signature(_: &dyn Db, _: salsa::Id, _: UnitId) -> Option<Tables> {
    None
}

impl<'a> Checker<'a> {
    /// Checks all of a unit, short of giving the verdict.
    pub(crate) fn check_unit(&mut self, unit: &'a Unit) {
        let mut frame = self.enter_module(unit.parent);
        self.module_frame = frame;
        self.fix_parameters(frame);
        let mut decls = &unit.decls[..];
        // A session wants the types of the names in the signature too.
        if let (None, Some(tables), [signature, clauses @ ..]) =
            (&self.typings, checked_signature(self.db, self.library.unit), decls)
        {
            self.library.adopt(tables);
            self.library.saw_loose_term.set(tables.is_guessed);
            (frame, decls) = (self.after_signature(frame, signature), clauses);
        }
        if unit.broken {
            self.tolerate("it has a syntax or scope error, or uses a name that could not be resolved");
        }
        self.check_decls(frame, decls);
        self.finish();
        self.close_records();
        if let [Decl { kind: DeclKind::Module { def, .. }, .. }] = decls {
            self.learn_from_members(*def);
        }
    }
}

#[salsa::tracked(returns(ref), cycle_result = circular_unit)]
pub fn checked(db: &dyn Db, id: UnitId) -> Checked {
    guard(db, || crate::passes::check(db, id)).unwrap_or_else(|reason| Checked::abandoned(unit(db, id), reason))
}

fn circular_unit(db: &dyn Db, _: salsa::Id, id: UnitId) -> Checked {
    Checked::abandoned(unit(db, id), "it depends on itself through a built-in".into())
}

/// Apart from the bodies, so that an edit in one body of a mutual block spares the users of the signatures.
#[salsa::tracked(returns(ref), cycle_result = circular_entries)]
fn entries(db: &dyn Db, id: UnitId) -> FxHashMap<DefId, Arc<Entry>> {
    checked(db, id).tables.entries.clone()
}

fn circular_entries(_: &dyn Db, _: salsa::Id, _: UnitId) -> FxHashMap<DefId, Arc<Entry>> {
    FxHashMap::default()
}

pub(crate) fn entry(db: &dyn Db, def: DefId) -> Option<&Arc<Entry>> {
    let early = checked_signature(db, def.unit).as_ref().and_then(|tables| tables.entries.get(&def));
    early.or_else(|| entries(db, def.unit).get(&def))
}

/// The tables that hold the definition.
pub(crate) fn tables_defining(db: &dyn Db, def: DefId) -> &Tables {
    let defines = |tables: &&Tables| tables.definitions.get(&def).is_some_and(|it| **it != Definition::Unknown);
    checked_signature(db, def.unit).as_ref().filter(defines).unwrap_or_else(|| &checked(db, def.unit).tables)
}

/// What is known of a unit once its mutual block is closed and the kernel has seen it. Goals never wait for this.
#[salsa::tracked(returns(ref))]
pub fn certified(db: &dyn Db, id: UnitId) -> Certified {
    let certify = || {
        with_checker(db, id, &(unit(db, id), checked(db, id)), |checker, (unit, checked)| {
            checker.certify(unit, checked)
        })
    };
    guard(db, certify).unwrap_or_else(|reason| Checked::abandoned(unit(db, id), reason).into())
}

#[salsa::tracked(returns(ref), cycle_result = circular_usages)]
fn usages(db: &dyn Db, id: UnitId) -> FxHashMap<DefId, Arc<Usage>> {
    guard(db, || with_checker(db, id, checked(db, id), |checker, checked| checker.usages(checked))).unwrap_or_default()
}

fn circular_usages(_: &dyn Db, _: salsa::Id, _: UnitId) -> FxHashMap<DefId, Arc<Usage>> {
    FxHashMap::default()
}

fn usage(db: &dyn Db, def: DefId) -> Option<Arc<Usage>> {
    usages(db, def.unit).get(&def).cloned()
}
