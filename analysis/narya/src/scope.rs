//! What each command of a file can name, from the headers of the commands before it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use lacuna_base::{Db, File, codes, cycle_text, import_path, normalize};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};

use crate::ast::{Problem, Span};
use crate::flags::Options;
use crate::notation::{Head, Notation};
use crate::read::header::{Header, Modifier, NotationDecl, Source, header};
use crate::source::{CommandId, commands};
use crate::theory::term::GlobalId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entity {
    Constant(GlobalId),
    Notation(Arc<Notation>),
}

type Namespace = BTreeMap<SmolStr, Entity>;
/// Oldest first.
pub(crate) type Notations = Arc<Vec<Arc<Notation>>>;

/// What a name means to the commands after `from`, up to `until`.
#[derive(Debug, PartialEq, Eq)]
struct Meaning {
    from: u32,
    until: u32,
    entity: Entity,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Scopes {
    meanings: FxHashMap<SmolStr, Vec<Meaning>>,
    positions: FxHashMap<CommandId, u32>,
    /// For each command, and then for the end of the file.
    notations: Vec<Notations>,
    /// The first import that failed. After it, any name or symbol might have been in scope.
    failed_import: Option<u32>,
    exports: Exports,
    pub problems: Vec<(CommandId, Problem)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Exports {
    pub names: Namespace,
    incomplete: bool,
}

/// The scope of one command.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'db> {
    scopes: &'db Scopes,
    position: u32,
}

impl<'db> Scope<'db> {
    pub fn of(db: &'db dyn Db, id: CommandId) -> Self {
        let scopes = scopes(db, id.file(db), id.options(db));
        Scope { scopes, position: scopes.positions.get(&id).copied().unwrap_or(0) }
    }

    /// The same, with what the command itself declares.
    pub fn after(self) -> Self {
        Scope { position: self.position + 1, ..self }
    }

    fn meaning(self, meanings: &'db [Meaning]) -> Option<&'db Meaning> {
        meanings.iter().rfind(|it| it.from < self.position && self.position <= it.until)
    }

    pub fn constant(self, name: &str) -> Option<GlobalId> {
        match self.meaning(self.scopes.meanings.get(name)?)?.entity {
            Entity::Constant(id) => Some(id),
            Entity::Notation(_) => None,
        }
    }

    /// The number of the command that brought the name into scope.
    pub fn introduced_by(self, name: &str) -> Option<usize> {
        Some(self.meaning(self.scopes.meanings.get(name)?)?.from as usize)
    }

    /// Newest first.
    pub fn constants(self) -> Vec<(&'db SmolStr, GlobalId)> {
        let visible = self.scopes.meanings.keys().filter_map(|name| Some((name, self.constant(name)?)));
        let mut constants: Vec<_> = visible.collect();
        constants.sort_by_cached_key(|(name, _)| (std::cmp::Reverse(self.introduced_by(name)), *name));
        constants
    }

    pub fn notations(self) -> &'db [Arc<Notation>] {
        self.scopes.notations.get(self.position as usize).map_or(&[], |notations| notations)
    }

    pub fn is_incomplete(self) -> bool {
        self.scopes.failed_import.is_some_and(|at| at < self.position)
    }
}

/// The commands up to the first `quit`.
#[salsa::tracked(returns(deref))]
pub(crate) fn executed(db: &dyn Db, file: File) -> Vec<CommandId> {
    let all = commands(db, file);
    all[..all.iter().position(|id| header(db, *id).0 == Header::Quit).map_or(all.len(), |quit| quit + 1)].to_vec()
}

#[salsa::tracked(returns(deref))]
pub(crate) fn imports(db: &dyn Db, file: File) -> Vec<(CommandId, File)> {
    let mut folder = file.path(db).parent().map(PathBuf::from).unwrap_or_default();
    let mut found = Vec::new();
    for &id in executed(db, file) {
        match &header(db, id).0 {
            Header::ChangeFolder(path) => folder = normalize(&folder.join(path)),
            Header::Import { source: Source::File(name), .. } => {
                let folders = [&folder].into_iter().chain(&db.settings().include_dirs);
                let mut candidates = folders.map(|folder| db.file(&folder.join(format!("{name}.ny"))));
                let nearest = candidates.clone().next();
                found.extend(candidates.find(|it| it.exists(db)).or(nearest).map(|target| (id, target)));
            }
            _ => {}
        }
    }
    found
}

/// The file and all that it imports, however indirectly.
#[salsa::tracked(returns(deref))]
pub(crate) fn import_closure(db: &dyn Db, file: File) -> Vec<File> {
    let (mut files, mut seen, mut next) = (vec![file], FxHashSet::from_iter([file]), 0);
    while let Some(&importer) = files.get(next) {
        next += 1;
        files.extend(imports(db, importer).iter().map(|it| it.1).filter(|target| seen.insert(*target)));
    }
    files
}

#[salsa::tracked(returns(ref))]
pub(crate) fn exports(db: &dyn Db, file: File, options: Options) -> Exports {
    scopes(db, file, options).exports.clone()
}

#[derive(Default)]
struct Section {
    name: SmolStr,
    exported: Namespace,
    /// The names that it made visible.
    visible: Vec<SmolStr>,
    outer_notations: Notations,
}

#[derive(Default)]
struct Builder {
    scopes: Scopes,
    position: u32,
    notations: Notations,
    current: Section,
    outer: Vec<Section>,
}

#[salsa::tracked(returns(ref))]
pub(crate) fn scopes(db: &dyn Db, file: File, options: Options) -> Scopes {
    let mut builder = Builder::default();
    for id in executed(db, file).iter().map(|id| id.under(db, options)) {
        builder.scopes.positions.insert(id, builder.position);
        builder.scopes.notations.push(builder.notations.clone());
        builder.command(db, id);
        builder.position += 1;
    }
    builder.scopes.notations.push(builder.notations);
    builder.scopes.exports.names = builder.outer.into_iter().next().unwrap_or(builder.current).exported;
    builder.scopes
}

impl Builder {
    fn scope(&self) -> Scope<'_> {
        Scope { scopes: &self.scopes, position: self.position }
    }

    fn problem(&mut self, id: CommandId, at: u32, code: &'static str, message: String) {
        self.scopes.problems.push((id, Problem::new(Span::token(at), code, message)));
    }

    fn add(&mut self, name: SmolStr, entity: Entity, exported: bool) {
        if let Entity::Notation(notation) = &entity
            && below(&name, "notations").is_some()
            && !self.notations.contains(notation)
        {
            Arc::make_mut(&mut self.notations).push(notation.clone());
        }
        if exported {
            self.current.exported.insert(name.clone(), entity.clone());
        }
        let meaning = Meaning { from: self.position, until: u32::MAX, entity };
        self.scopes.meanings.entry(name.clone()).or_default().push(meaning);
        self.current.visible.push(name);
    }

    fn command(&mut self, db: &dyn Db, id: CommandId) {
        match &header(db, id).0 {
            Header::Constants(names) => {
                for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
                    self.add(name.clone(), Entity::Constant(id.global(index as u32)), true);
                }
            }
            Header::Notation(decl) => self.notation(id, decl),
            Header::Import { exported, source, modifier } => {
                let found = match source {
                    Source::File(name) => self.file(db, id, name),
                    Source::Namespace(root) => self.namespace(root),
                };
                if found.incomplete {
                    self.scopes.failed_import.get_or_insert(self.position);
                    self.scopes.exports.incomplete |= exported;
                }
                let mut names: Vec<_> = modify(modifier, found.names).into_iter().collect();
                // The newest notation prints, so they keep their order.
                names.sort_by_cached_key(|(_, entity)| match entity {
                    Entity::Notation(it) => {
                        commands(db, it.declared_by.file(db)).iter().position(|id| *id == it.declared_by.at_home(db))
                    }
                    Entity::Constant(_) => None,
                });
                names.into_iter().for_each(|(name, entity)| self.add(name, entity, *exported));
            }
            Header::Section(name) => {
                let inner =
                    Section { name: name.clone(), outer_notations: self.notations.clone(), ..Section::default() };
                self.outer.push(std::mem::replace(&mut self.current, inner));
            }
            Header::End => self.end_section(id),
            Header::Lost => {
                self.scopes.failed_import.get_or_insert(self.position);
            }
            Header::Quit | Header::ChangeFolder(_) | Header::Other => {}
        }
    }

    fn notation(&mut self, id: CommandId, decl: &NotationDecl) {
        let head = match decl.is_constructor {
            true => Some(Head::Constructor(decl.head.name.clone())),
            false => self.scope().constant(&decl.head.name).map(Head::Constant),
        };
        if head.is_none() && !self.scope().is_incomplete() {
            let message =
                format!("the head of a notation must be a defined constant, and `{}` is none", decl.head.name);
            self.problem(id, decl.head.at, codes::NOT_IN_SCOPE, message);
        }
        let notation = Notation { declared_by: id, shape: decl.shape.clone(), head };
        self.add(format_smolstr!("notations.{}", decl.shape.name()), Entity::Notation(Arc::new(notation)), true);
    }

    fn file(&mut self, db: &dyn Db, id: CommandId, name: &str) -> Exports {
        let file = id.file(db);
        let (code, message) = match imports(db, file).iter().find(|it| it.0 == id.at_home(db)) {
            Some((_, target)) if target.error(db).is_none() => {
                let Some(cycle) = import_path(*target, file, |file| imports(db, file).iter().map(|it| it.1)) else {
                    return exports(db, *target, id.options(db)).clone();
                };
                (codes::CYCLIC_IMPORT, format!("these files import each other: {}", cycle_text(db, &cycle)))
            }
            _ if name.ends_with(".ny") => {
                (codes::IMPORT_NOT_FOUND, "a file is imported without its ending `.ny`".into())
            }
            found => {
                let path = found.map_or(format!("{name}.ny"), |(_, target)| target.path(db).display().to_string());
                let elsewhere = if db.settings().include_dirs.is_empty() { "" } else { ", nor in an included folder" };
                (codes::IMPORT_NOT_FOUND, format!("cannot read the file {path}{elsewhere}"))
            }
        };
        self.problem(id, 1, code, message);
        Exports { names: Namespace::new(), incomplete: true }
    }

    fn namespace(&self, root: &str) -> Exports {
        let inside = self.scopes.meanings.iter().filter_map(|(name, meanings)| {
            Some((below(name, root)?.into(), self.scope().meaning(meanings)?.entity.clone()))
        });
        Exports { names: inside.collect(), incomplete: false }
    }

    fn end_section(&mut self, id: CommandId) {
        let Some(outer) = self.outer.pop() else {
            return self.problem(id, 0, "no-such-section", "there is no section to end here".into());
        };
        let section = std::mem::replace(&mut self.current, outer);
        for name in &section.visible {
            let meanings = self.scopes.meanings.get_mut(name).into_iter().flatten();
            if let Some(meaning) = meanings.rev().find(|it| it.until == u32::MAX) {
                meaning.until = self.position;
            }
        }
        self.notations = section.outer_notations;
        section.exported.into_iter().for_each(|(name, entity)| self.add(join(&section.name, &name), entity, true));
    }
}

/// The rest of `name`, if it lies in the namespace `root`. The empty root holds everything.
fn below<'n>(name: &'n str, root: &str) -> Option<&'n str> {
    let rest = name.strip_prefix(root)?;
    if root.is_empty() || rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') }
}

fn join(root: &str, name: &str) -> SmolStr {
    format_smolstr!("{root}{}{name}", if root.is_empty() || name.is_empty() { "" } else { "." })
}

/// The part inside `root`, without that prefix, and the part outside it.
fn detach(names: Namespace, root: &str) -> (Namespace, Namespace) {
    let (inside, outside): (Namespace, Namespace) =
        names.into_iter().partition(|(name, _)| below(name, root).is_some());
    (inside.into_iter().filter_map(|(name, it)| Some((below(&name, root)?.into(), it))).collect(), outside)
}

fn attach(mut outside: Namespace, root: &str, inside: Namespace) -> Namespace {
    outside.extend(inside.into_iter().map(|(name, entity)| (join(root, &name), entity)));
    outside
}

fn modify(modifier: &Modifier, names: Namespace) -> Namespace {
    match modifier {
        Modifier::Only(root) => attach(Namespace::new(), root, detach(names, root).0),
        Modifier::Except(root) => detach(names, root).1,
        Modifier::In(root, modifier) => {
            let (inside, outside) = detach(names, root);
            attach(outside, root, modify(modifier, inside))
        }
        Modifier::Renaming(from, to) => {
            let (inside, outside) = detach(names, from);
            attach(detach(outside, to).1, to, inside)
        }
        Modifier::Sequence(modifiers) => modifiers.iter().fold(names, |names, modifier| modify(modifier, names)),
        Modifier::Union(modifiers) => modifiers.iter().flat_map(|modifier| modify(modifier, names.clone())).collect(),
    }
}
