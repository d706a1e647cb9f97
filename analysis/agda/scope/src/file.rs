//! The queries on a whole file.

use std::sync::{Arc, Weak};

use lacuna_base::{Db, Diagnostic, File, TextRange, TextSize, recall, remember};
use lacuna_syntax::{GreenNode, same_green};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::{
    UnitId,
    asked::{Asked, AskedByUnit, still_valid},
    env::{Frame, Place},
    hir::{DefId, Name},
    import_graph::imports,
    lower::{self, Flags, Styles},
    names::{DefKind, Module},
    source::parse,
    statements::{Statements, heads, statements},
    unit_queries::{lowered, unit_range},
};

/// What a file's declarations bring into scope, and when.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Skeleton {
    pub frames: Arc<[Frame]>,
    pub units: Vec<UnitId>,
    pub starts: FxHashMap<UnitId, Start>,
    /// The scope after the last declaration.
    pub end: Start,
    pub top: Arc<Module>,
    pub facts: Facts,
}

/// The scope at the start of a unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Start {
    pub context: Arc<Context>,
    pub time: u32,
}

/// What the members of one module share.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Context {
    pub parent: Option<DefId>,
    pub path: SmolStr,
    pub place: Place,
    pub next_local: u32,
    pub styles: Arc<Styles>,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Facts {
    pub builtins: Vec<(SmolStr, Name)>,
    /// The unit of the pragma that binds each of `builtins`.
    pub binders: Vec<UnitId>,
    /// The units with a `REWRITE` pragma, or one that binds a relation for it.
    pub rewriters: Vec<UnitId>,
    pub marked: Vec<Mark>,
    pub opaque_blocks: Vec<OpaqueBlock>,
    /// The fields of each record.
    pub records: Vec<Vec<(SmolStr, DefId)>>,
    /// The imports that export nothing and bring no instance.
    pub private_imports: Vec<(UnitId, SmolStr, File)>,
}

/// A pragma that names a definition, and the words after that name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    pub pragma: SmolStr,
    pub def: DefId,
    pub is_constructor: bool,
    pub arguments: String,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct OpaqueBlock {
    pub defs: Vec<DefId>,
    pub unfolds: Vec<(File, u32)>,
}

/// A unit's statements, at offsets from the first. They are equal wherever in the file the unit stands.
#[derive(Debug, Default)]
pub(crate) struct UnitSyntax {
    pub items: Vec<(GreenNode, TextSize, Flags)>,
    pub is_top: bool,
    /// Where the first statement starts in its line, in characters.
    pub column: usize,
    /// In an open file: the newest skeleton, to be read with no dependency on it, since the record stands in for that.
    pub scope: Option<(Weak<Skeleton>, Asked)>,
}

impl PartialEq for UnitSyntax {
    fn eq(&self, other: &Self) -> bool {
        let mut pairs = self.items.iter().zip(&other.items);
        (self.is_top, self.column, self.items.len()) == (other.is_top, other.column, other.items.len())
            && self.scope.as_ref().map(|it| &it.1) == other.scope.as_ref().map(|it| &it.1)
            && pairs.all(|(a, b)| same_green(&a.0, &b.0) && (a.1, &a.2) == (b.1, &b.2))
    }
}

/// Which of the file's [`Statements`] make a unit.
#[derive(Debug, Default)]
pub(crate) struct Members {
    pub items: Vec<(u32, Flags)>,
    pub is_top: bool,
}

impl Members {
    pub fn range(&self, statements: &Statements) -> TextRange {
        self.items.iter().map(|it| statements.get(it.0).range()).reduce(TextRange::cover).unwrap_or_default()
    }
}

pub(crate) struct Outline {
    pub skeleton: Arc<Skeleton>,
    pub members: FxHashMap<UnitId, Members>,
    /// Empty unless the file is open.
    pub asked: Arc<AskedByUnit>,
    /// The errors that belong to no one unit.
    pub errors: Vec<Diagnostic>,
}

#[salsa::tracked(returns(ref), no_eq, lru = 0)]
pub(crate) fn outline(db: &dyn Db, file: File) -> Outline {
    let mut outline = lower::outline(db, file, heads(db, file).0.clone());
    if !outline.errors.is_empty() {
        // Errors have offsets, which any edit may move.
        statements(db, file);
    }
    if let Some(previous) = recall::<(Arc<Skeleton>, Arc<AskedByUnit>)>(db, file) {
        let mut asked = previous.map(|it| still_valid(&it.0, &it.1, &outline.skeleton)).unwrap_or_default();
        outline.skeleton.units.iter().for_each(|&unit| _ = asked.entry(unit).or_default());
        outline.asked = Arc::new(asked);
        remember(db, file, (outline.skeleton.clone(), outline.asked.clone()));
    }
    outline
}

pub(crate) fn release(db: &mut dyn Db) {
    outline::set_lru_capacity(db, 1);
}

#[salsa::tracked(returns(deref))]
pub(crate) fn skeleton(db: &dyn Db, file: File) -> Arc<Skeleton> {
    outline(db, file).skeleton.clone()
}

/// In source order, each module before its members.
#[salsa::tracked(returns(deref))]
pub fn units(db: &dyn Db, file: File) -> Vec<UnitId> {
    skeleton(db, file).units.clone()
}

/// The innermost unit that touches `offset`.
pub fn unit_at(db: &dyn Db, file: File, offset: TextSize) -> Option<UnitId> {
    units_at(db, file, offset).next()
}

/// The units that touch `offset`, innermost first.
pub fn units_at(db: &dyn Db, file: File, offset: TextSize) -> impl Iterator<Item = UnitId> {
    let (members, statements) = (&outline(db, file).members, statements(db, file));
    units(db, file).iter().rev().copied().filter(move |unit| members[unit].range(statements).contains_inclusive(offset))
}

#[salsa::tracked(returns(ref))]
pub(crate) fn top_module(db: &dyn Db, file: File) -> Arc<Module> {
    skeleton(db, file).top.clone()
}

/// The kind of the name that the file's top module exports, if it does. A word of an operator counts as that operator.
pub fn exports(db: &dyn Db, file: File, name: &str) -> Option<(SmolStr, DefKind)> {
    let module = top_module(db, file);
    let mut names = [SmolStr::from(name)].into_iter().chain(module.operators(name).iter().cloned());
    names.find_map(|name| Some((name.clone(), module.contents.names.get(&name)?.first()?.kind())))
}

#[salsa::tracked(returns(deref))]
fn own_builtins(db: &dyn Db, file: File) -> Vec<(SmolStr, Name)> {
    skeleton(db, file).facts.builtins.clone()
}

#[salsa::tracked(returns(ref))]
fn builtins(db: &dyn Db, file: File) -> FxHashMap<SmolStr, Name> {
    let mut all: FxHashMap<_, _> = own_builtins(db, file).iter().cloned().collect();
    for (builtin, name) in imports(db, file).iter().flat_map(|&import| builtins(db, import)) {
        if !all.contains_key(builtin) {
            all.insert(builtin.clone(), name.clone());
        }
    }
    all
}

/// What a `BUILTIN` pragma in the file or its imports binds to `name`, such as `"NATURAL"`.
pub fn builtin(db: &dyn Db, file: File, name: &str) -> Option<Name> {
    builtins(db, file).get(name).cloned()
}

/// The file's own built-ins that only a pragma after this unit binds.
#[salsa::tracked(returns(deref))]
fn bound_later(db: &dyn Db, unit: UnitId) -> Vec<SmolStr> {
    let Skeleton { facts, units, .. } = skeleton(db, unit.file(db));
    let later: Vec<_> = units.iter().skip_while(|it| **it != unit).skip(1).collect();
    let is_late =
        |name: &SmolStr| facts.builtins.iter().zip(&facts.binders).all(|(it, by)| it.0 != *name || later.contains(&by));
    facts.builtins.iter().map(|it| it.0.clone()).filter(is_late).collect()
}

/// What is bound to `name` by the end of this unit.
pub fn builtin_before(db: &dyn Db, unit: UnitId, name: &str) -> Option<Name> {
    let file = unit.file(db);
    if !own_builtins(db, file).is_empty() && bound_later(db, unit).iter().any(|it| it == name) {
        return imports(db, file).iter().find_map(|&import| builtin(db, import, name));
    }
    builtin(db, file, name)
}

#[salsa::tracked(returns(deref))]
fn marked(db: &dyn Db, file: File) -> Vec<Mark> {
    skeleton(db, file).facts.marked.clone()
}

/// Whether the definition's own file names it in this pragma.
pub fn has_pragma(db: &dyn Db, def: DefId, pragma: &str) -> bool {
    pragma_arguments(db, def, pragma).is_some()
}

/// Whether the file or anything that it imports has an `INLINE` pragma on a constructor.
#[salsa::tracked(returns(copy))]
pub fn inlines_constructors(db: &dyn Db, file: File) -> bool {
    marked(db, file).iter().any(|it| it.is_constructor && it.pragma == "INLINE")
        || imports(db, file).iter().any(|&it| inlines_constructors(db, it))
}

/// What follows the name in such a pragma.
pub fn pragma_arguments<'db>(db: &'db dyn Db, def: DefId, pragma: &str) -> Option<&'db str> {
    let mark = marked(db, def.unit.file(db)).iter().find(|it| it.def == def && it.pragma == pragma)?;
    Some(&mark.arguments)
}

/// The `BUILTIN` that the definition's own file binds it to.
pub fn builtin_of(db: &dyn Db, def: DefId) -> Option<SmolStr> {
    own_builtins(db, def.unit.file(db)).iter().find(|(_, name)| name.def == def).map(|(builtin, _)| builtin.clone())
}

#[salsa::tracked(returns(deref))]
pub(crate) fn records(db: &dyn Db, file: File) -> Vec<Vec<(SmolStr, DefId)>> {
    skeleton(db, file).facts.records.clone()
}

/// Whether every import was found, however indirect. One that was not may bind any `BUILTIN`.
pub fn knows_all_imports(db: &dyn Db, file: File) -> bool {
    let mut imports = import_closure(db, file).iter().flat_map(|&it| crate::import_graph::resolved_imports(db, it));
    imports.all(|(_, found)| found.is_ok())
}

/// The file, and all that it imports directly or not.
#[salsa::tracked(returns(deref))]
pub fn import_closure(db: &dyn Db, file: File) -> Vec<File> {
    let (mut files, mut seen, mut next) = (vec![file], FxHashSet::from_iter([file]), 0);
    while let Some(&importer) = files.get(next) {
        next += 1;
        files.extend(imports(db, importer).iter().filter(|&&import| seen.insert(import)));
    }
    files
}

/// Whether the file or anything that it imports has a `REWRITE` pragma.
#[salsa::tracked(returns(copy))]
pub fn has_rewrite_rules(db: &dyn Db, file: File) -> bool {
    !skeleton(db, file).facts.rewriters.is_empty() || imports(db, file).iter().any(|&it| has_rewrite_rules(db, it))
}

/// The units whose rewrite rules and relations hold in this one.
#[salsa::tracked(returns(deref))]
pub fn rewriters_before(db: &dyn Db, unit: UnitId) -> Vec<UnitId> {
    let (file, of) = (unit.file(db), |file| &skeleton(db, file).facts.rewriters);
    let imported =
        import_closure(db, file).iter().copied().skip(1).filter(|it| has_rewrite_rules(db, *it)).flat_map(of);
    let own = units(db, file).iter().take_while(|it| **it != unit).filter(|it| of(file).contains(it));
    let mut all: Vec<_> = imported.chain(own).copied().collect();
    all.dedup();
    all
}

/// The file's parse and scope errors, in order.
pub fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let mut all: Vec<_> = parse(db, file).errors().iter().map(Diagnostic::from).collect();
    let outline = outline(db, file);
    all.extend_from_slice(&outline.errors);
    for &unit in units(db, file) {
        all.extend(lowered(db, unit).errors.iter().cloned().map(|mut error| {
            error.range += unit_range(db, unit).start();
            error
        }));
    }
    all.sort_by_key(|error| error.range.start());
    all.dedup_by_key(|error| error.range);
    all.splice(..0, crate::libraries::diagnostics(db, file));
    all
}

/// The imports that can certainly go, each with the name of its module.
pub fn unused_imports(db: &dyn Db, file: File) -> Vec<(TextRange, SmolStr)> {
    let mut used = FxHashSet::default();
    for &unit in units(db, file) {
        let lowered = lowered(db, unit);
        if lowered.unit.broken {
            return Vec::new();
        }
        used.extend(lowered.used.iter().copied().filter(|&origin| origin != unit));
    }
    let candidates = skeleton(db, file).facts.private_imports.iter().filter(|(unit, ..)| !used.contains(unit));
    let candidates: Vec<_> = candidates.collect();
    let kept: Vec<File> =
        imports(db, file).iter().copied().filter(|it| !candidates.iter().any(|c| c.2 == *it)).collect();
    // An import may be there only for the literals and rules that it switches on.
    let is_idle = |import: File| {
        !has_rewrite_rules(db, import)
            && builtins(db, import).keys().all(|key| kept.iter().any(|&other| builtins(db, other).contains_key(key)))
    };
    let idle = candidates.into_iter().filter(|(_, _, import)| is_idle(*import));
    idle.map(|(unit, name, _)| (unit_range(db, *unit), name.clone())).collect()
}
