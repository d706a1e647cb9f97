//! The names that can be written at a place: for printing terms, completion and actions.

use std::{cell::OnceCell, collections::BTreeSet};

use lacuna_base::{Db, File, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};

use crate::{
    UnitId,
    env::{Env, Found},
    file::{skeleton, unit_at},
    hir::{DefId, LocalId, Name, NodeId},
    lower::{self, Task},
    names::{DefKind, Synonym, View},
    notation::{Fixity, Notation},
    unit_queries::source_map,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Local(LocalId),
    /// Several only for overloaded constructors, fields and pattern synonyms.
    Global(DefKind, Vec<Name>),
    Ambiguous,
}

#[derive(Clone, Debug)]
pub struct Scope {
    env: Env,
    /// The unqualified names that the frames hold themselves, by definition.
    declared: OnceCell<FxHashMap<DefId, Vec<SmolStr>>>,
    modules: OnceCell<Vec<(SmolStr, View)>>,
    synonyms: OnceCell<Vec<(SmolStr, Synonym)>>,
}

/// The scope at a node.
pub fn scope_at(db: &dyn Db, unit: UnitId, node: NodeId) -> Scope {
    Scope::new(env_at(db, unit, node.0))
}

/// Reads `text` in the scope at a node, under these further variables. All its parts have that node.
pub fn expression_at(
    db: &dyn Db,
    unit: UnitId,
    node: NodeId,
    variables: &[(SmolStr, LocalId)],
    text: &str,
) -> Result<crate::hir::Expr, String> {
    lower::text(db, unit, (node, env_at(db, unit, node.0)), variables, text)
}

/// A query of its own, so that whoever prints in this scope is spared when only the unit's layout or comments change.
#[salsa::tracked(returns(clone), lru = 256)]
fn env_at(db: &dyn Db, unit: UnitId, node: u32) -> Env {
    let at_hole = hole_scopes(db, unit).get(&NodeId(node)).cloned();
    at_hole.unwrap_or_else(|| lower::unit(db, unit, Task::ScopeAt(NodeId(node))).1)
}

/// Found in one pass, since a unit may have thousands of holes.
#[salsa::tracked(returns(ref), lru = 64)]
fn hole_scopes(db: &dyn Db, unit: UnitId) -> FxHashMap<NodeId, Env> {
    if source_map(db, unit).holes().next().is_none() {
        return FxHashMap::default();
    }
    let lowered = lower::unit(db, unit, Task::HoleScopes).0;
    lowered.holes.into_iter().zip(lowered.hole_scopes).collect()
}

/// The scope after the file's last declaration.
pub fn scope_at_end(db: &dyn Db, file: File) -> Scope {
    let skeleton = skeleton(db, file);
    Scope::new(Env::resume(skeleton.frames.clone(), skeleton.end.context.place.clone(), skeleton.end.time))
}

/// The scope for a name that is being typed at `offset`.
pub fn scope_at_offset(db: &dyn Db, file: File, offset: TextSize) -> Scope {
    let code_end = TextSize::of(file.text(db).get(..offset.into()).unwrap_or_default().trim_end());
    let Some(unit) = unit_at(db, file, offset).or_else(|| unit_at(db, file, code_end)) else {
        return scope_at_end(db, file);
    };
    let map = source_map(db, unit);
    let around = map.nodes().filter(|(_, range)| range.contains_inclusive(offset)).min_by_key(|(_, range)| range.len());
    let before = || map.nodes().filter(|(_, range)| range.start() <= offset).max_by_key(|(_, range)| range.start());
    scope_at(db, unit, around.or_else(before).map_or(NodeId(u32::MAX), |(node, _)| node))
}

fn meaning(found: &Found) -> Option<Meaning> {
    match (&found.local, found.entries.first()) {
        _ if found.is_ambiguous() => Some(Meaning::Ambiguous),
        (Some(local), _) => Some(Meaning::Local(local.id)),
        (None, entry) => Some(Meaning::Global(entry?.kind(), found.names())),
    }
}

impl Scope {
    pub(crate) fn new(env: Env) -> Self {
        Self { env, declared: OnceCell::new(), modules: OnceCell::new(), synonyms: OnceCell::new() }
    }

    /// What a name means here, qualified or not.
    pub fn resolve(&self, text: &str) -> Option<Meaning> {
        meaning(&self.env.lookup(text))
    }

    /// Where the meanings of a name got that name, for [`def_location`](crate::def_location).
    pub fn sites(&self, text: &str) -> Vec<DefId> {
        let found = self.env.lookup(text);
        found.local.iter().map(|local| local.site).chain(found.entries.iter().map(|entry| entry.site)).collect()
    }

    /// The units whose `open` or `import` brought the name.
    pub fn origins(&self, text: &str) -> Vec<UnitId> {
        self.env.lookup(text).origins.to_vec()
    }

    /// The bound variables, outermost first, also those that others hide.
    pub fn locals(&self) -> impl Iterator<Item = (&SmolStr, LocalId)> {
        self.env.place.locals.iter().map(|local| (&local.name, local.id))
    }

    /// All unqualified names: the variables from the innermost, and then the rest in alphabetical order.
    pub fn names(&self) -> Vec<(SmolStr, Meaning)> {
        let mut globals = BTreeSet::new();
        for (frame, _) in self.env.frames() {
            globals.extend(frame.names.keys());
            globals.extend(frame.opened.iter().flat_map(|opened| opened.view.module.contents.names.keys()));
        }
        let mut seen = FxHashSet::default();
        let all = self.env.place.locals.iter().rev().map(|local| &local.name).chain(globals);
        let distinct = all.filter(|name| *name != "_" && seen.insert(*name));
        distinct.filter_map(|name| Some((name.clone(), self.resolve(name)?))).collect()
    }

    /// The pattern synonyms that need no qualifier, in alphabetical order.
    pub fn synonyms(&self) -> &[(SmolStr, Synonym)] {
        self.synonyms.get_or_init(|| {
            let mut names = BTreeSet::new();
            for (frame, _) in self.env.frames() {
                let own = frame.names.iter().filter(|(_, all)| all.iter().any(|it| it.1.definition.synonym.is_some()));
                let opened = frame.opened.iter().flat_map(|opened| &opened.view.module.contents.names);
                let opened = opened.filter(|(_, all)| all.iter().any(|it| it.definition.synonym.is_some()));
                names.extend(own.map(|it| it.0).chain(opened.map(|it| it.0)));
            }
            let meanings = |name: &SmolStr| {
                let found = Some(self.env.lookup(name)).filter(|it| it.local.is_none() && !it.is_ambiguous());
                let synonyms = found.iter().flat_map(|it| &it.entries).filter_map(|it| it.definition.synonym.clone());
                synonyms.map(|synonym| (name.clone(), synonym)).collect::<Vec<_>>()
            };
            names.into_iter().flat_map(meanings).collect()
        })
    }

    /// The names that may follow `qualifier` and a dot.
    pub fn names_in(&self, qualifier: &str) -> Vec<(SmolStr, Meaning)> {
        let views = self.env.modules(qualifier);
        let names: BTreeSet<_> = views.iter().flat_map(|(view, _)| view.module.contents.names.keys()).collect();
        let resolve = |name: &SmolStr| Some((name.clone(), self.resolve(&format!("{qualifier}.{name}"))?));
        names.into_iter().filter(|name| *name != "_").filter_map(resolve).collect()
    }

    /// The ways to write `name` with one qualifier, the shortest first.
    pub fn qualified(&self, name: &str) -> Vec<SmolStr> {
        let holders = self.modules().iter().filter(|(_, view)| view.module.contents.names.contains_key(name));
        let mut spellings: Vec<_> = holders.map(|(module, _)| format_smolstr!("{module}.{name}")).collect();
        spellings.retain(|it| matches!(self.resolve(it), Some(Meaning::Global(..))));
        spellings.sort_by_cached_key(|it| (it.len(), it.clone()));
        spellings.dedup();
        spellings
    }

    /// Whether an operator in scope starts with this word.
    pub fn starts_operator(&self, word: &str) -> bool {
        let mut names = Vec::new();
        self.env.operators(word, &mut names);
        names.iter().any(|name| self.resolve(name).is_some())
    }

    /// The modules that can be named, or with a `qualifier` those that may follow it.
    pub fn module_names(&self, qualifier: Option<&str>) -> BTreeSet<SmolStr> {
        let visible = self.modules().iter().map(|(name, _)| name.clone());
        let Some(qualifier) = qualifier else { return visible.collect() };
        let imported = visible.filter_map(|name| Some(name.strip_prefix(qualifier)?.strip_prefix('.')?.into()));
        let views = self.env.modules(qualifier);
        imported.chain(views.iter().flat_map(|(view, _)| view.module.contents.modules.keys().cloned())).collect()
    }

    fn modules(&self) -> &[(SmolStr, View)] {
        self.modules.get_or_init(|| {
            let mut modules = Vec::new();
            for (frame, cutoff) in self.env.frames() {
                for (name, bound) in &frame.modules {
                    modules
                        .extend(bound.iter().filter(|it| it.0.time <= cutoff).map(|it| (name.clone(), it.1.clone())));
                }
                for opened in frame.opened.iter().filter(|opened| opened.stamp.time <= cutoff) {
                    for name in
                        opened.view.module.contents.modules.keys().filter(|it| opened.directive.modules.keeps(it))
                    {
                        modules.extend(opened.view.submodules(name).map(|view| (name.clone(), view)));
                    }
                }
            }
            modules
        })
    }

    /// The unambiguous ways to write a definition here, each with the view that it gives: unqualified ones first, and
    /// shorter before longer. Two qualifiers are tried only where fewer will not do.
    pub fn spellings(&self, def: DefId) -> Vec<(SmolStr, Name)> {
        let declared = self.declared.get_or_init(|| {
            let mut index = FxHashMap::<DefId, Vec<SmolStr>>::default();
            for (name, bound) in self.env.frames().flat_map(|(frame, _)| &frame.names) {
                bound.iter().for_each(|(_, entry)| index.entry(entry.definition.id).or_default().push(name.clone()));
            }
            index
        });
        let mut candidates = declared.get(&def).cloned().unwrap_or_default();
        for opened in self.env.frames().flat_map(|(frame, _)| &frame.opened) {
            candidates.extend_from_slice(opened.view.module.names_of(def));
        }
        for (module, view) in self.modules() {
            candidates.extend(view.module.names_of(def).iter().map(|name| format_smolstr!("{module}.{name}")));
        }
        let spellings = self.confirm(def, candidates);
        if !spellings.is_empty() {
            return spellings;
        }
        let mut deeper = Vec::new();
        for (outer, view) in self.modules() {
            for (inner, views) in &view.module.contents.modules {
                let names = views.iter().flat_map(|view| view.module.names_of(def));
                deeper.extend(names.map(|name| format_smolstr!("{outer}.{inner}.{name}")));
            }
        }
        self.confirm(def, deeper)
    }

    fn confirm(&self, def: DefId, mut candidates: Vec<SmolStr>) -> Vec<(SmolStr, Name)> {
        candidates.retain(|name| name != "_" && !name.ends_with("._"));
        candidates.sort_by_cached_key(|name| (name.contains('.'), name.chars().count(), name.clone()));
        candidates.dedup();
        let mut spellings = Vec::new();
        for text in candidates {
            if let Some(Meaning::Global(_, names)) = self.resolve(&text) {
                spellings.extend(names.into_iter().filter(|name| name.def == def).map(|name| (text.clone(), name)));
            }
        }
        spellings
    }

    /// How to write a name as an operator: by its `syntax` declaration or its underscores. The first word carries the
    /// spelling's qualifier.
    pub fn notation(&self, spelling: &str) -> Option<Notation> {
        let found = self.env.lookup(spelling);
        let styles: Vec<_> =
            found.local.iter().map(|it| &it.style).chain(found.entries.iter().map(|it| &it.style)).collect();
        let fixity = Fixity::merge(styles.iter().filter_map(|style| style.fixity))?;
        let (qualifier, name) = spelling.rsplit_once('.').unwrap_or(("", spelling));
        let syntax = styles.iter().find_map(|style| style.syntax.as_ref());
        let notation = syntax.map(|it| Notation::of_syntax(it, fixity)).or_else(|| Notation::of_name(name, fixity))?;
        Some(notation.qualified(qualifier))
    }
}
