//! What names stand for, and the finished modules that hold them.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::{Arc, OnceLock},
};

use lacuna_base::{Db, File, SymbolKind};
use lacuna_syntax::hole;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::{
    hir::{DefId, Hiding, Literal, Name, SortKind},
    notation::{Fixity, Style},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DefKind {
    Function,
    Postulate,
    Macro,
    Data,
    Record,
    Constructor,
    Field,
    PatternSynonym,
    Sort(SortKind),
    /// Declared by `variable`, with its rank among those of its file.
    Variable(u32),
}

impl DefKind {
    pub fn symbol(self) -> SymbolKind {
        match self {
            Self::Function => SymbolKind::Function,
            Self::Postulate => SymbolKind::Constant,
            Self::Macro => SymbolKind::Macro,
            Self::Data | Self::Sort(_) => SymbolKind::Type,
            Self::Record => SymbolKind::Record,
            Self::Constructor | Self::PatternSynonym => SymbolKind::Constructor,
            Self::Field => SymbolKind::Field,
            Self::Variable(_) => SymbolKind::Variable,
        }
    }

    /// Whether one name may stand for a definition of each kind at once.
    pub(crate) fn overloads(self, other: Self) -> bool {
        self == other && matches!(self, Self::Constructor | Self::Field | Self::PatternSynonym)
    }

    pub(crate) fn is_pattern(self) -> bool {
        matches!(self, Self::Constructor | Self::PatternSynonym)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Definition {
    pub id: DefId,
    pub kind: DefKind,
    pub is_instance: bool,
    /// Which `opaque` block of its file it stands in.
    pub opaque: Option<u32>,
    /// `None` also for a pattern synonym with an error.
    pub synonym: Option<Synonym>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Synonym {
    pub parameters: Vec<(SmolStr, Hiding)>,
    pub body: Template,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Template {
    Parameter(usize),
    Wildcard,
    Absurd,
    Unsupported,
    Literal(Literal),
    Constructor(Vec<Name>, Vec<(Hiding, Option<SmolStr>, Template)>),
    Record(Vec<(SmolStr, Template)>),
}

/// A definition under one name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entry {
    pub definition: Arc<Definition>,
    pub via: Arc<[DefId]>,
    pub style: Style,
    /// Where it got this name: at its definition, or in a `renaming`.
    pub site: DefId,
}

pub(crate) type Entries = SmallVec<[Entry; 1]>;

fn through(outer: &Arc<[DefId]>, inner: &Arc<[DefId]>) -> Arc<[DefId]> {
    match (outer.is_empty(), inner.is_empty()) {
        (true, _) => inner.clone(),
        (_, true) => outer.clone(),
        _ => outer.iter().chain(inner.iter()).copied().collect(),
    }
}

impl Entry {
    pub fn kind(&self) -> DefKind {
        self.definition.kind
    }

    pub fn name(&self) -> Name {
        Name { def: self.definition.id, via: self.via.clone() }
    }

    pub fn is_same(&self, other: &Entry) -> bool {
        self.definition.id == other.definition.id && self.via == other.via
    }

    pub fn through(&self, via: &Arc<[DefId]>) -> Entry {
        Entry { via: through(via, &self.via), ..self.clone() }
    }
}

/// A module under one name, and the applications that it is seen through. Applying a module copies nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct View {
    pub module: Arc<Module>,
    pub via: Arc<[DefId]>,
    pub site: DefId,
}

impl View {
    pub fn new(module: Arc<Module>) -> Self {
        Self { site: module.def, module, via: Arc::default() }
    }

    pub fn name(&self) -> Name {
        Name { def: self.module.def, via: self.via.clone() }
    }

    pub fn is_same(&self, other: &View) -> bool {
        self.module.def == other.module.def && self.via == other.via
    }

    pub fn through(&self, via: &Arc<[DefId]>) -> View {
        View { via: through(via, &self.via), ..self.clone() }
    }

    pub fn entries(&self, name: &str) -> impl Iterator<Item = Entry> {
        self.module.contents.names.get(name).into_iter().flatten().map(|entry| entry.through(&self.via))
    }

    pub fn submodules(&self, name: &str) -> impl Iterator<Item = View> {
        self.module.contents.modules.get(name).into_iter().flatten().map(|view| view.through(&self.via))
    }

    pub fn instances(&self) -> impl Iterator<Item = Name> {
        self.module.instances.iter().map(|name| Name { def: name.def, via: through(&self.via, &name.via) })
    }
}

/// The names that might be there although none is known: after a failed import, or a declaration that does not parse.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Doubt {
    pub anything: bool,
    /// Names, and the words of those that are operators.
    pub words: FxHashSet<SmolStr>,
}

impl Doubt {
    pub fn covers(&self, word: &str) -> bool {
        self.anything || (!self.words.is_empty() && self.words.contains(word))
    }

    pub fn add(&mut self, name: &str) {
        self.words.extend(crate::notation::words(name).chain([name]).map(SmolStr::from));
    }

    pub fn extend(&mut self, other: &Doubt) {
        self.anything |= other.anything;
        self.words.extend(other.words.iter().cloned());
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Contents {
    pub names: FxHashMap<SmolStr, Entries>,
    pub modules: FxHashMap<SmolStr, SmallVec<[View; 1]>>,
    pub doubt: Doubt,
    /// What `R.constructor` means, in a record's module.
    pub constructor: Option<Entry>,
}

impl Contents {
    pub fn add_name(&mut self, name: &SmolStr, entry: Entry) {
        let entries = self.names.entry(name.clone()).or_default();
        if !entries.iter().any(|known| known.is_same(&entry)) {
            entries.push(entry);
        }
    }

    pub fn add_module(&mut self, name: &SmolStr, view: View) {
        let views = self.modules.entry(name.clone()).or_default();
        if !views.contains(&view) {
            views.push(view);
        }
    }
}

/// From the first word of an operator to its names.
pub(crate) type OperatorIndex = FxHashMap<SmolStr, SmallVec<[SmolStr; 2]>>;

/// Under its first words. One that patterns can use is also under each later word, with `_` before that.
pub(crate) fn index_operator(index: &mut OperatorIndex, name: &SmolStr, entry: &Entry) {
    let is_pattern = entry.kind().is_pattern() || entry.kind() == DefKind::Field;
    let later =
        crate::notation::words(name).skip(1).filter(|_| is_pattern).map(|word| smol_str::format_smolstr!("_{word}"));
    for word in entry.style.first_words(name).map(SmolStr::from).chain(later) {
        let names = index.entry(word).or_default();
        if !names.contains(name) {
            names.push(name.clone());
        }
    }
}

/// What a finished module exports. Modules share their submodules, so they compare by a hash of their contents.
#[derive(Debug)]
pub(crate) struct Module {
    pub def: DefId,
    pub contents: Contents,
    /// Those of its submodules too.
    pub instances: Vec<Name>,
    pub has_angle_name: bool,
    fingerprint: u64,
    operators: OnceLock<OperatorIndex>,
    by_definition: OnceLock<FxHashMap<DefId, SmallVec<[SmolStr; 1]>>>,
}

impl PartialEq for Module {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Eq for Module {}

impl Hash for Module {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Module {
    pub fn new(def: DefId, contents: Contents) -> Arc<Self> {
        let Contents { names, modules, doubt, constructor } = &contents;
        let digests = names.iter().map(digest).chain(modules.iter().map(digest)).chain(doubt.words.iter().map(digest));
        let fingerprint = digests.fold(digest((def, doubt.anything, constructor)), u64::wrapping_add);
        let own = names.values().flatten().filter(|entry| entry.definition.is_instance).map(Entry::name);
        let mut instances: Vec<Name> = own.chain(modules.values().flatten().flat_map(View::instances)).collect();
        sort_names(&mut instances);
        let is_angle = |(name, entries): (&SmolStr, &Entries)| {
            let mut syntax = entries.iter().filter_map(|entry| entry.style.syntax.as_ref());
            name.contains(hole::OPEN) || syntax.any(|it| it.words().any(|word| word.starts_with(hole::OPEN)))
        };
        let has_angle_name =
            names.iter().any(is_angle) || modules.values().flatten().any(|view| view.module.has_angle_name);
        let (operators, by_definition) = Default::default();
        Arc::new(Self { def, contents, instances, has_angle_name, fingerprint, operators, by_definition })
    }

    /// Stands for a module that was not found.
    pub fn unknown(def: DefId) -> Arc<Self> {
        Self::new(def, Contents { doubt: Doubt { anything: true, ..Doubt::default() }, ..Contents::default() })
    }

    /// Joins several selections from one module.
    pub fn union<'a>(mut selections: impl Iterator<Item = &'a Module>) -> Option<Arc<Self>> {
        let first = selections.next()?;
        let mut all = first.contents.clone();
        for Contents { names, modules, doubt, .. } in selections.map(|module| &module.contents) {
            names.iter().for_each(|(name, entries)| entries.iter().for_each(|it| all.add_name(name, it.clone())));
            modules.iter().for_each(|(name, views)| views.iter().for_each(|it| all.add_module(name, it.clone())));
            all.doubt.extend(doubt);
        }
        Some(Self::new(first.def, all))
    }

    pub fn operators(&self, first_word: &str) -> &[SmolStr] {
        let index = self.operators.get_or_init(|| {
            let mut index = OperatorIndex::default();
            for (name, entries) in &self.contents.names {
                entries.iter().for_each(|entry| index_operator(&mut index, name, entry));
            }
            index
        });
        index.get(first_word).map_or(&[], |names| names)
    }

    pub fn names_of(&self, def: DefId) -> &[SmolStr] {
        let index = self.by_definition.get_or_init(|| {
            let mut index = FxHashMap::<DefId, SmallVec<_>>::default();
            for (name, entries) in &self.contents.names {
                entries.iter().for_each(|entry| index.entry(entry.definition.id).or_default().push(name.clone()));
            }
            index
        });
        index.get(&def).map_or(&[], |names| names)
    }
}

/// What the file's top module exports under this very name. Of several constructors, the first.
pub fn exported_definition(db: &dyn Db, file: File, name: &str) -> Option<DefId> {
    Some(crate::file::top_module(db, file).contents.names.get(name)?.first()?.definition.id)
}

/// Puts names in an order that depends on no hash table, and drops repeats.
pub(crate) fn sort_names(names: &mut Vec<Name>) {
    let key = |def: &DefId| (def.unit.to_bits(), def.index);
    names.sort_by(|a, b| key(&a.def).cmp(&key(&b.def)).then_with(|| a.via.iter().map(key).cmp(b.via.iter().map(key))));
    names.dedup();
}

/// The `using`, `hiding` and `renaming` of one namespace: names, or modules.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    pub used: Vec<SmolStr>,
    pub hidden: Vec<SmolStr>,
    pub renamed: Vec<Renaming>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Renaming {
    pub from: SmolStr,
    pub to: SmolStr,
    pub fixity: Option<Fixity>,
    pub site: DefId,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Directive {
    pub has_using: bool,
    pub names: Selection,
    pub modules: Selection,
}

impl Selection {
    /// Whether `name` stays as it is, where there is no `using`.
    pub fn keeps(&self, name: &str) -> bool {
        !self.hidden.iter().any(|it| it == name) && !self.renamed.iter().any(|it| it.from == name)
    }
}

impl Directive {
    /// What it lists: the used and the renamed.
    pub fn listed(&self, module: &Module) -> Contents {
        let Contents { names, modules, doubt, .. } = &module.contents;
        let mut listed = Contents::default();
        for name in &self.names.used {
            names.get(name).into_iter().flatten().for_each(|entry| listed.add_name(name, entry.clone()));
        }
        for name in &self.modules.used {
            modules.get(name).into_iter().flatten().for_each(|view| listed.add_module(name, view.clone()));
        }
        for Renaming { from, to, fixity, site } in &self.names.renamed {
            for entry in names.get(from).into_iter().flatten() {
                let style = Style { fixity: fixity.or(entry.style.fixity), syntax: entry.style.syntax.clone() };
                listed.add_name(to, Entry { style, site: *site, ..entry.clone() });
            }
        }
        for Renaming { from, to, site, .. } in &self.modules.renamed {
            modules
                .get(from)
                .into_iter()
                .flatten()
                .for_each(|it| listed.add_module(to, View { site: *site, ..it.clone() }));
        }
        for selection in [&self.names, &self.modules] {
            let pairs =
                selection.used.iter().map(|it| (it, it)).chain(selection.renamed.iter().map(|it| (&it.from, &it.to)));
            for (_, to) in pairs.filter(|(from, _)| doubt.covers(from) && !names.contains_key(*from)) {
                listed.doubt.add(to);
            }
        }
        listed
    }

    /// All that it lets through.
    pub fn select(&self, module: &Module) -> Contents {
        let mut selected = self.listed(module);
        if !self.has_using {
            for (name, entries) in module.contents.names.iter().filter(|(name, _)| self.names.keeps(name)) {
                entries.iter().for_each(|entry| selected.add_name(name, entry.clone()));
            }
            for (name, views) in module.contents.modules.iter().filter(|(name, _)| self.modules.keeps(name)) {
                views.iter().for_each(|view| selected.add_module(name, view.clone()));
            }
            selected.doubt.extend(&module.contents.doubt);
        }
        selected
    }

    pub fn restrict(&self, view: &View) -> View {
        if *self == Self::default() {
            return view.clone();
        }
        View { module: Module::new(view.module.def, self.select(&view.module)), ..view.clone() }
    }
}
