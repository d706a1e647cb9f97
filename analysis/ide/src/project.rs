//! The files that a search across the project covers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lacuna_base::{Db, File, Location, Symbol, SymbolKind, files_near, files_under, on_this_thread, parallel_map};
use rustc_hash::FxHashMap;

use crate::words::match_rank;
use crate::{ImportGraph, Source, language_of};

const MAX_WORKSPACE_SYMBOLS: usize = 256;
/// A workspace may be a whole home folder, and nobody has asked for its importers.
const MAX_FOLDERS_OF_IMPORTERS: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WorkspaceSymbol {
    pub name: String,
    pub kind: SymbolKind,
    pub location: Location,
    pub container: Option<String>,
}

impl Source<'_> {
    /// The declarations at any depth, each with the name of its parent.
    pub fn flat_outline(self) -> Vec<WorkspaceSymbol> {
        let mut found = Vec::new();
        walk(&self.outline(), None, &mut |symbol, parent| {
            let location = Location { file: self.file, range: symbol.name_range };
            let container = parent.map(|parent| parent.name.to_string());
            found.push(WorkspaceSymbol { name: symbol.name.to_string(), kind: symbol.kind, location, container });
        });
        found
    }

    /// The readable files of this language in the workspace, in this file's libraries, or open.
    pub(crate) fn project_files(self) -> Vec<File> {
        let mut files = source_files(self.db, self.language.search_path(self.db, self.file));
        files.retain(|&file| Source::new(self.db, file).is_some_and(|it| it.language.name() == self.language.name()));
        if !files.contains(&self.file) {
            files.push(self.file);
        }
        files
    }

    /// One of `files` for each real file among them, so that none is edited twice through a symbolic link: the one that
    /// was asked about, else an open one, else one in the workspace, else the one that is no link.
    pub(crate) fn real_files(self, files: &[File]) -> FxHashMap<Arc<Path>, File> {
        let (database, roots) = (self.db.database(), &self.db.settings().roots);
        let (open, mut files) = (database.open_files(), files.to_vec());
        files.sort_by_cached_key(|&file| {
            let path = file.path(self.db);
            let in_workspace = roots.iter().any(|root| path.starts_with(root));
            (file == self.file, open.contains(&file), in_workspace, *database.real_path(file) == *path)
        });
        files.into_iter().map(|file| (database.real_path(file), file)).collect()
    }
}

/// The files of the workspace that import one of `changed`, directly or not, each after its imports. Takes one core.
pub fn importers(db: &dyn Db, changed: &[File]) -> Vec<File> {
    let language = |path: &Path| language_of(path).map(|it| it.name());
    let languages: Vec<_> = changed.iter().filter_map(|file| language(file.path(db))).collect();
    let roots = db.settings().roots.iter().filter(|_| !languages.is_empty());
    let paths = roots.flat_map(|root| files_near(db, root, MAX_FOLDERS_OF_IMPORTERS));
    let paths = paths.filter(|path| language(path).is_some_and(|it| languages.contains(&it)));
    // Reading a file is no query, so it would not notice that an edit is waiting.
    let files: Vec<File> = paths.inspect(|_| db.unwind_if_revision_cancelled()).map(|path| db.file(&path)).collect();
    // An import spells the name of its file, so a file that nothing imports costs no parse of the others.
    let is_named = |&file: &File| {
        let stem = file.path(db).file_name().and_then(|it| it.to_str()?.split('.').next()).unwrap_or_default();
        files.iter().any(|&other| other != file && other.text(db).contains(stem))
    };
    if !changed.iter().any(is_named) {
        return Vec::new();
    }
    let real_paths: Vec<_> = changed.iter().map(|&file| db.database().real_path(file)).collect();
    let graph = on_this_thread(|| ImportGraph::new(db, &files));
    graph.importers(|file| real_paths.contains(&db.database().real_path(file)))
}

fn source_files(db: &dyn Db, mut roots: Vec<PathBuf>) -> Vec<File> {
    roots.extend(db.settings().roots.iter().cloned());
    roots.sort();
    roots.dedup();
    let mut paths: Vec<PathBuf> = roots.iter().flat_map(|root| files_under(db, root)).collect();
    paths.extend(db.database().open_files().iter().map(|file| file.path(db).to_owned()));
    paths.retain(|path| language_of(path).is_some());
    paths.sort();
    paths.dedup();
    paths.iter().map(|path| db.file(path)).filter(|file| file.error(db).is_none()).collect()
}

/// Calls `visit` on each symbol at any depth, with its parent.
pub(crate) fn walk<'a>(
    symbols: &'a [Symbol],
    parent: Option<&'a Symbol>,
    visit: &mut impl FnMut(&'a Symbol, Option<&'a Symbol>),
) {
    for symbol in symbols {
        visit(symbol, parent);
        walk(&symbol.children, Some(symbol), visit);
    }
}

/// The declarations of the workspace and of the open files' libraries that match `query`, best first.
pub fn workspace_symbols(db: &dyn Db, query: &str) -> Vec<WorkspaceSymbol> {
    let open = db.database().open_files().into_iter().filter_map(|file| Source::new(db, file));
    let libraries = open.filter(|it| it.is_readable()).flat_map(|it| it.language.search_path(db, it.file)).collect();
    let by_file = parallel_map(db, &source_files(db, libraries), |db, &file| {
        let symbols = Source::new(db, file).map(Source::flat_outline).unwrap_or_default().into_iter();
        symbols.filter_map(|symbol| Some((match_rank(query, &symbol.name)?, symbol))).collect::<Vec<_>>()
    });
    let mut found: Vec<_> = by_file.into_iter().flatten().collect();
    found.sort_by_key(|(rank, symbol)| (*rank, symbol.name.len()));
    found.into_iter().take(MAX_WORKSPACE_SYMBOLS).map(|(_, symbol)| symbol).collect()
}
