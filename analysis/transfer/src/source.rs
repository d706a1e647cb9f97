//! A file as named declarations. Later queries count bytes within one declaration, so they hold no file offsets.

use std::path::PathBuf;

use lacuna_base::{Db, Diagnostic, File, Location, SymbolKind, TextRange, TextSize, with_previous};
use lacuna_core::GlobalId;
use lacuna_syntax::transfer::{Transfer, TransferKind as K};
use lacuna_syntax::{GreenNode, Parse};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::plumbing::{AsId, FromId};
use smol_str::{SmolStr, format_smolstr};

pub(crate) type Node = lacuna_syntax::SyntaxNode<K>;
pub(crate) type Token = lacuna_syntax::SyntaxToken<K>;

#[salsa::interned(unsafe(no_lifetime), revisions = usize::MAX, debug)]
pub(crate) struct DeclId {
    #[returns(copy)]
    pub file: File,
    #[returns(ref)]
    pub name: SmolStr,
}

impl DeclId {
    pub fn global(self) -> GlobalId {
        GlobalId { owner: self.as_id().as_bits(), index: 0 }
    }

    /// The declaration itself, and `None` for a built-in, a record type or a part that was lifted out.
    pub fn of(id: GlobalId) -> Option<DeclId> {
        (id.owner != 0 && id.index == 0).then(|| DeclId::owner_of(id))
    }

    pub fn owner_of(id: GlobalId) -> DeclId {
        DeclId::from_id(salsa::Id::from_bits(id.owner))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Sort {
    #[default]
    Function,
    Data,
    Constructor(DeclId),
    /// A dictionary for this class and data type.
    Derived(SmolStr, SmolStr),
}

/// The signature, if there is one, and then the equations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Decl {
    pub sort: Sort,
    pub is_typed: bool,
    /// The name is declared again, so a use of it may mean either.
    pub is_repeated: bool,
    pub items: Vec<GreenNode>,
}

#[derive(Default)]
pub(crate) struct Layout {
    order: Vec<DeclId>,
    decls: FxHashMap<DeclId, (Decl, Vec<TextRange>)>,
    /// Each imported name, and where it stands.
    pub imports: Vec<(SmolStr, TextRange)>,
    pub errors: Vec<Diagnostic>,
}

#[salsa::tracked(returns(ref), no_eq)]
pub(crate) fn parse(db: &dyn Db, file: File) -> Parse {
    with_previous(db, file, |text, previous| lacuna_syntax::reparse(&Transfer, text, previous.map(|it| it.1)))
}

pub(crate) fn tokens(node: &Node) -> impl Iterator<Item = Token> + use<> {
    node.children_with_tokens().filter_map(|it| it.into_token()).filter(|it| !lacuna_syntax::Kind::is_trivia(it.kind()))
}

pub(crate) fn name(node: &Node) -> Option<Token> {
    tokens(node).find(|token| token.kind() == K::Name)
}

impl Layout {
    fn add(&mut self, id: DeclId, sort: Sort, node: &Node, name: &Token) {
        let is_equation = node.kind() == K::Equation;
        let (decl, ranges) = self.decls.entry(id).or_insert_with(|| {
            self.order.push(id);
            (Decl { sort: sort.clone(), ..Decl::default() }, Vec::new())
        });
        if decl.sort != sort || (decl.is_typed && !is_equation) {
            // Every constructor of a data type mentions it, and certainly as the type.
            decl.is_repeated = decl.sort != Sort::Data;
            let message = format!("`{}` is declared twice", name.text());
            return self.errors.push(Diagnostic::error("duplicate-declaration", name.text_range(), message));
        }
        let at = if is_equation { ranges.len() } else { 0 };
        decl.is_typed |= !is_equation;
        decl.items.insert(at, node.green().into_owned());
        ranges.insert(at, node.text_range());
    }
}

#[salsa::tracked(returns(ref), no_eq)]
pub(crate) fn layout(db: &dyn Db, file: File) -> Layout {
    let mut layout = Layout::default();
    let id = |name: &str| DeclId::new(db, file, SmolStr::new(name));
    for node in parse(db, file).syntax::<K>().children() {
        let Some(first) = name(&node) else { continue };
        match node.kind() {
            K::Import => {
                if !layout.order.is_empty() {
                    layout.errors.push(Diagnostic::error(
                        "late-import",
                        node.text_range(),
                        "imports come first in a module",
                    ));
                }
                layout.imports.push((first.text().into(), first.text_range()));
            }
            K::Derive => {
                let Some(ty) = tokens(&node).nth(2) else { continue };
                let dictionary = format_smolstr!("{}_{}", first.text().to_lowercase(), ty.text());
                layout.add(id(&dictionary), Sort::Derived(first.text().into(), ty.text().into()), &node, &first);
            }
            K::Data => {
                layout.add(id(first.text()), Sort::Data, &node, &first);
                for constructor in node.children().filter(|it| it.kind() == K::Signature) {
                    let Some(own) = name(&constructor) else { continue };
                    layout.add(id(own.text()), Sort::Constructor(id(first.text())), &constructor, &own);
                }
            }
            _ => layout.add(id(first.text()), Sort::Function, &node, &first),
        }
    }
    layout
}

#[salsa::tracked(returns(deref))]
pub(crate) fn declarations(db: &dyn Db, file: File) -> Vec<DeclId> {
    layout(db, file).order.clone()
}

#[salsa::tracked(returns(ref))]
pub(crate) fn decl(db: &dyn Db, id: DeclId) -> Decl {
    layout(db, id.file(db)).decls.get(&id).map(|it| it.0.clone()).unwrap_or_default()
}

#[salsa::tracked(returns(ref))]
pub(crate) fn sort(db: &dyn Db, id: DeclId) -> Sort {
    decl(db, id).sort.clone()
}

#[salsa::tracked(returns(copy))]
pub(crate) fn is_repeated(db: &dyn Db, id: DeclId) -> bool {
    decl(db, id).is_repeated
}

pub(crate) fn kind(db: &dyn Db, id: DeclId) -> SymbolKind {
    match sort(db, id) {
        Sort::Function => SymbolKind::Function,
        Sort::Data => SymbolKind::Type,
        Sort::Constructor(_) => SymbolKind::Constructor,
        Sort::Derived(..) => SymbolKind::Constant,
    }
}

/// The file's folder, the included ones, and any `lib` in it or in the three above.
pub(crate) fn search_path(db: &dyn Db, file: File) -> Vec<PathBuf> {
    let folders = file.path(db).ancestors().skip(1);
    let libraries = folders.clone().take(4).map(|folder| folder.join("lib"));
    folders.take(1).map(PathBuf::from).chain(db.settings().include_dirs.clone()).chain(libraries).collect()
}

#[salsa::tracked(returns(deref))]
fn imported_names(db: &dyn Db, file: File) -> Vec<SmolStr> {
    layout(db, file).imports.iter().map(|(name, _)| name.clone()).collect()
}

/// For each import, the file, if it is found.
#[salsa::tracked(returns(deref))]
pub(crate) fn imports(db: &dyn Db, file: File) -> Vec<Option<File>> {
    let find = |name: &str| {
        let paths = search_path(db, file)
            .into_iter()
            .flat_map(|folder| ["tra", "tr"].map(|end| folder.join(format!("{name}.{end}"))));
        let own = paths.map(|path| db.file(&path)).find(|it| it.error(db).is_none());
        own.or_else(|| (name == "prelude").then(|| db.embedded("transfer/prelude.tra", include_str!("../prelude.tra"))))
    };
    imported_names(db, file).iter().map(|name| find(name)).collect()
}

/// Imports are transitive, and all names of a program see each other.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub names: FxHashMap<SmolStr, DeclId>,
    /// The file's own first.
    pub order: Vec<DeclId>,
    /// An import failed, so any name might have been in scope.
    pub incomplete: bool,
}

#[salsa::tracked(returns(ref))]
pub(crate) fn scope(db: &dyn Db, file: File) -> Scope {
    let (mut scope, mut files, mut seen) =
        (Scope::default(), std::collections::VecDeque::from([file]), FxHashSet::from_iter([file]));
    while let Some(file) = files.pop_front() {
        let ids = declarations(db, file).iter().copied();
        scope.order.extend(ids.filter(|id| scope.names.entry(id.name(db).clone()).or_insert(*id) == id));
        scope.incomplete |= imports(db, file).contains(&None);
        files.extend(imports(db, file).iter().flatten().filter(|it| seen.insert(**it)));
    }
    scope
}

/// Where the items of a declaration stand in the newest text.
pub(crate) fn items(db: &dyn Db, id: DeclId) -> &[TextRange] {
    layout(db, id.file(db)).decls.get(&id).map_or(&[], |it| &it.1)
}

/// From a place in a declaration's items, laid end to end, to the file.
pub(crate) fn place(db: &dyn Db, id: DeclId, span: TextRange) -> TextRange {
    let mut before = TextSize::new(0);
    for item in items(db, id) {
        if span.start() < before + item.len() {
            return (span - before + item.start()).intersect(*item).unwrap_or(*item);
        }
        before += item.len();
    }
    items(db, id).last().copied().unwrap_or_default()
}

pub(crate) fn name_span(db: &dyn Db, id: DeclId) -> TextRange {
    decl(db, id)
        .items
        .first()
        .and_then(|item| name(&Node::new_root(item.clone())))
        .map(|it| it.text_range())
        .unwrap_or_default()
}

pub(crate) fn definition(db: &dyn Db, id: DeclId) -> Option<Location> {
    (!items(db, id).is_empty()).then(|| Location { file: id.file(db), range: place(db, id, name_span(db, id)) })
}

/// The innermost declaration at `offset`.
pub(crate) fn decl_at(db: &dyn Db, file: File, offset: TextSize) -> Option<DeclId> {
    declarations(db, file).iter().copied().rfind(|id| items(db, *id).iter().any(|item| item.contains_inclusive(offset)))
}

pub(crate) fn data_of(db: &dyn Db, constructor: DeclId) -> Option<DeclId> {
    if let Sort::Constructor(data) = sort(db, constructor) { Some(*data) } else { None }
}

#[salsa::tracked(returns(ref))]
fn constructor_list(db: &dyn Db, data: DeclId) -> Vec<DeclId> {
    declarations(db, data.file(db)).iter().copied().filter(|id| data_of(db, *id) == Some(data)).collect()
}

pub(crate) fn constructors_of(db: &dyn Db, data: DeclId) -> impl Iterator<Item = DeclId> {
    constructor_list(db, data).iter().copied()
}
