//! The salsa database, and the only code that changes its inputs.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use salsa::{Durability, Setter};

use crate::disk::{Contents, Disk};
use crate::scratch::Scratch;
use crate::{AgdaVersion, EMBEDDED_ROOT, File, Folder, MAX_FILE_BYTES, ReadError, Watcher, normalize};

type Map<K, V> = DashMap<K, V, FxBuildHasher>;
type QueryLog = Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>;
pub(crate) type Listener = Box<dyn Fn(salsa::Event) + Send + Sync>;
/// At most one value of each type.
pub(crate) type Remembered = Vec<Arc<dyn Any + Send + Sync>>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// More places to look for imports and includes.
    pub include_dirs: Vec<PathBuf>,
    /// Preprocessor macros, as name and replacement.
    pub defines: Vec<(String, String)>,
    /// The prelude, for files that have none above them.
    pub prelude: Option<PathBuf>,
    /// The editor's workspace folders, or the folders named on the command line.
    pub roots: Vec<PathBuf>,
    /// Flags of the Cogent compiler, as on its command line.
    pub cogent_flags: Vec<String>,
    /// The Agda to judge as. Without one, what any of them accepts is accepted.
    pub agda_version: Option<AgdaVersion>,
    /// Without `agda_version`, the one whose built-in modules were found to fit the code.
    pub fitted_version: Option<AgdaVersion>,
    /// How long the long search may take, if not [`USUAL_TIME`](crate::proof::USUAL_TIME).
    pub solve_time: Option<std::time::Duration>,
}

#[salsa::input]
struct SettingsInput {
    settings: Settings,
}

#[salsa::db]
pub trait Db: salsa::Database {
    /// The file at an absolute path, read on first use. It may be missing: see [`File::exists`].
    fn file(&self, path: &Path) -> File;
    /// The folder at an absolute path, listed on first use.
    fn folder(&self, path: &Path) -> Folder;
    /// A file that ships inside the binary, under a relative path such as `language/Prelude.ext`. Reach it through
    /// this method only: [`Db::file`] does not know it before.
    fn embedded(&self, path: &str, text: &str) -> File;
    fn settings(&self) -> &Settings;
    /// An environment variable. Fixtures see only their own.
    fn env(&self, name: &str) -> Option<String>;
    /// The concrete database. A clone of it serves another thread.
    fn database(&self) -> &Database;
}

#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    shared: Arc<Shared>,
}

struct Shared {
    disk: Arc<Disk>,
    /// That of what is read from the disk.
    durability: Durability,
    files: Map<PathBuf, File>,
    folders: Map<PathBuf, Folder>,
    /// Open buffers, by [`Disk::identity`].
    buffers: Map<PathBuf, Arc<str>>,
    /// The files loaded under each [`Disk::identity`].
    aliases: Map<PathBuf, Vec<File>>,
    identities: Map<File, Arc<Path>>,
    /// Open files: the identity that each was opened under, and what queries left for their next run.
    open: Map<File, (PathBuf, Remembered)>,
    settings: OnceLock<SettingsInput>,
    executed: Option<QueryLog>,
    /// Kept between trials, with all that it has worked out.
    scratch: Mutex<Option<Scratch>>,
    /// How often the disk may have changed.
    disk_changes: AtomicU64,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn file(&self, path: &Path) -> File {
        if let Some(file) = self.loaded(path) {
            return file;
        }
        let path = normalize(path);
        *self.shared.files.entry(path.clone()).or_insert_with(|| {
            let identity = self.shared.disk.identity(&path);
            let file = match self.shared.buffers.get(&identity) {
                Some(text) => self.create(path, within_limit(text.clone()), Durability::LOW),
                None => self.create(path.clone(), self.shared.disk.read(&path), self.shared.durability),
            };
            self.shared.identities.insert(file, identity.as_path().into());
            self.shared.aliases.entry(identity).or_default().push(file);
            file
        })
    }

    fn folder(&self, path: &Path) -> Folder {
        if let Some(folder) = self.shared.folders.get(path) {
            return *folder;
        }
        let path = normalize(path);
        *self.shared.folders.entry(path.clone()).or_insert_with(|| {
            let entries = self.shared.disk.list(&path);
            Folder::builder(path, entries).durability(self.shared.durability).new(self)
        })
    }

    fn embedded(&self, path: &str, text: &str) -> File {
        let path = Path::new(EMBEDDED_ROOT).join(path);
        *self
            .shared
            .files
            .entry(path.clone())
            .or_insert_with(|| self.create(path, Ok(text.into()), self.shared.durability))
    }

    fn settings(&self) -> &Settings {
        self.settings_input().settings(self)
    }

    fn env(&self, name: &str) -> Option<String> {
        self.shared.disk.env(name)
    }

    fn database(&self) -> &Database {
        self
    }
}

impl Default for Database {
    fn default() -> Self {
        Self::new()
    }
}

fn within_limit(text: Arc<str>) -> Contents {
    if text.len() > MAX_FILE_BYTES { Err(ReadError::TooLarge) } else { Ok(text) }
}

/// Methods that take `&mut self` cancel the queries running on clones, and wait until those are dropped.
impl Database {
    /// A database over the real disk.
    pub fn new() -> Self {
        Self::over(Arc::new(Disk::Real(Watcher::default())), false)
    }

    /// A database over the real disk that keeps a log for [`Self::take_executed`].
    pub fn with_query_log() -> Self {
        Self::over(Arc::new(Disk::Real(Watcher::default())), true)
    }

    /// A database over the real disk for one run, in which nothing may change. It is spared the records of who read what.
    pub fn frozen(settings: Settings) -> Self {
        let mut db = Self::assemble(Arc::new(Disk::Real(Watcher::default())), Durability::NEVER_CHANGE, None, None);
        db.settings_input().set_settings(&mut db).with_durability(Durability::NEVER_CHANGE).to(settings);
        db
    }

    /// An empty database to take the place of this one, with its settings and its watcher.
    pub fn successor(&self) -> Self {
        self.watcher().forget();
        let mut db = Self::over(self.shared.disk.clone(), self.shared.executed.is_some());
        db.set_settings(self.settings().clone());
        db
    }

    pub(crate) fn over(disk: Arc<Disk>, log_queries: bool) -> Self {
        let executed = log_queries.then(Arc::<Mutex<Vec<_>>>::default);
        let on_event = executed.clone().map(|log| -> Listener {
            Box::new(move |event| {
                if let salsa::EventKind::WillExecute { database_key } = event.kind {
                    log.lock().unwrap().push(database_key);
                }
            })
        });
        Self::assemble(disk, Durability::HIGH, executed, on_event)
    }

    fn assemble(
        disk: Arc<Disk>,
        durability: Durability,
        executed: Option<QueryLog>,
        on_event: Option<Listener>,
    ) -> Self {
        let (files, folders, buffers, aliases, identities, open, settings, scratch, disk_changes) = Default::default();
        let shared = Shared {
            disk,
            durability,
            files,
            folders,
            buffers,
            aliases,
            identities,
            open,
            settings,
            executed,
            scratch,
            disk_changes,
        };
        let db = Self { storage: salsa::Storage::new(on_event), shared: Arc::new(shared) };
        db.settings_input();
        db
    }

    /// An empty database over the same files.
    pub(crate) fn sibling(&self, on_event: Option<Listener>) -> Self {
        let disk = match self.disk() {
            Disk::Real(_) => Arc::new(Disk::Real(Watcher::default())),
            Disk::Memory { .. } => self.shared.disk.clone(),
        };
        Self::assemble(disk, Durability::HIGH, None, on_event)
    }

    /// A fresh database with the same settings and buffers. [`with_texts`](crate::with_texts) is quicker.
    pub fn scratch(&self) -> Self {
        let mut scratch = self.sibling(None);
        scratch.set_settings(self.settings().clone());
        for buffer in &self.shared.buffers {
            scratch.shared.buffers.insert(buffer.key().clone(), buffer.value().clone());
        }
        scratch
    }

    pub fn set_settings(&mut self, settings: Settings) {
        if *self.settings() != settings {
            self.settings_input().set_settings(self).to(settings);
        }
    }

    /// Opens or edits a buffer, which hides the disk's text until it is closed.
    pub fn set_text(&mut self, path: &Path, text: impl Into<Arc<str>>) -> File {
        let (path, text) = (normalize(path), text.into());
        let known = self.loaded(&path);
        if let Some(file) = known.filter(|file| file.is_embedded(self)) {
            return file;
        }
        let opened_as = known.and_then(|file| Some(self.shared.open.get(&file)?.0.clone()));
        let identity = opened_as.clone().unwrap_or_else(|| self.shared.disk.identity(&path));
        self.shared.buffers.insert(identity.clone(), text.clone());
        // The durability drops on opening, so that the first keystroke is as quick as the later ones.
        for file in self.aliases(&identity, known) {
            self.update(file, within_limit(text.clone()), opened_as.is_none().then_some(Durability::LOW));
        }
        let file = self.file(&path);
        self.shared.open.entry(file).or_insert((identity, Vec::new()));
        file
    }

    pub fn close(&mut self, file: File) {
        let Some((_, (identity, _))) = self.shared.open.remove(&file) else { return };
        self.shared.buffers.remove(&identity);
        self.shared.disk_changes.fetch_add(1, Relaxed);
        for alias in self.aliases(&identity, Some(file)) {
            self.reload_file(alias);
        }
    }

    /// Rereads the file or folder at `path`, if a query has asked for it. Tells whether anything changed.
    pub fn reload(&mut self, path: &Path) -> bool {
        let mut changed = self.loaded(path).is_some_and(|file| self.reload_file(file));
        let folder = self.shared.folders.get(path).map(|folder| *folder);
        if let Some(folder) = folder {
            let entries = self.shared.disk.list(path);
            if entries != folder.entries(self) {
                folder.set_entries(self).to(entries);
                changed = true;
            }
        }
        self.shared.disk_changes.fetch_add(1, Relaxed);
        changed
    }

    /// Tells which paths to [`reload`](Self::reload).
    pub fn watcher(&self) -> Watcher {
        match self.disk() {
            Disk::Real(watcher) => watcher.clone(),
            Disk::Memory { .. } => Watcher::default(),
        }
    }

    /// The file at `path`, if a query has asked for it.
    pub fn loaded(&self, path: &Path) -> Option<File> {
        self.shared.files.get(path).map(|file| *file)
    }

    /// One name for all the paths that lead to `file` through symbolic links.
    pub fn real_path(&self, file: File) -> Arc<Path> {
        self.shared.identities.get(&file).map_or_else(|| file.path(self).into(), |it| it.clone())
    }

    /// `path` with its symbolic links followed.
    pub fn resolve_links(&self, path: &Path) -> PathBuf {
        self.disk().identity(path)
    }

    /// Salsa does not see this, so it may change how a query works, but not what it finds.
    pub fn is_open(&self, file: File) -> bool {
        self.shared.open.contains_key(&file)
    }

    pub fn open_files(&self) -> Vec<File> {
        let mut files: Vec<File> = self.shared.open.iter().map(|it| *it.key()).collect();
        files.sort();
        files
    }

    /// The names of the queries that ran since the last call, in order. Only fixtures and
    /// [`Self::with_query_log`] keep this log.
    pub fn take_executed(&self) -> Vec<String> {
        let keys = self.shared.executed.as_ref().map(|log| std::mem::take(&mut *log.lock().unwrap()));
        let name = |key: salsa::DatabaseKeyIndex| salsa::Database::ingredient_debug_name(self, key.ingredient_index());
        keys.into_iter().flatten().map(|key| name(key).into_owned()).collect()
    }

    /// The open buffers, by their real paths.
    pub(crate) fn buffers(&self) -> Vec<(PathBuf, Arc<str>)> {
        self.shared.buffers.iter().map(|it| (it.key().clone(), it.value().clone())).collect()
    }

    pub(crate) fn kept_scratch(&self) -> &Mutex<Option<Scratch>> {
        &self.shared.scratch
    }

    pub(crate) fn disk_changes(&self) -> u64 {
        self.shared.disk_changes.load(Relaxed)
    }

    pub(crate) fn disk(&self) -> &Disk {
        &self.shared.disk
    }

    /// Calls `access` on what is remembered for `file`, if the file is open.
    pub(crate) fn remembered<T>(&self, file: File, access: impl FnOnce(&mut Remembered) -> T) -> Option<T> {
        self.shared.open.get_mut(&file).map(|mut open| access(&mut open.1))
    }

    fn settings_input(&self) -> SettingsInput {
        let create = || SettingsInput::builder(Settings::default()).durability(Durability::HIGH).new(self);
        *self.shared.settings.get_or_init(create)
    }

    fn aliases(&self, identity: &Path, known: Option<File>) -> Vec<File> {
        let mut files = self.shared.aliases.get(identity).map(|files| files.clone()).unwrap_or_default();
        files.extend(known.filter(|file| !files.contains(file)));
        files
    }

    fn reload_file(&mut self, file: File) -> bool {
        let path = file.path(self);
        let hidden = self.shared.open.contains_key(&file)
            || self.shared.buffers.contains_key(&self.shared.disk.identity(path))
            || file.is_embedded(self);
        !hidden && self.update(file, self.shared.disk.read(path), None)
    }

    fn create(&self, path: PathBuf, contents: Contents, durability: Durability) -> File {
        let (text, error) = split(contents);
        File::builder(path, text, error).durability(self.shared.durability).text_durability(durability).new(self)
    }

    fn update(&mut self, file: File, contents: Contents, durability: Option<Durability>) -> bool {
        let (text, error) = split(contents);
        let (new_text, new_error) = (*text != *file.text(self), error.as_ref() != file.error(self));
        if new_error {
            file.set_error(self).to(error);
        }
        match durability {
            Some(durability) => drop(file.set_text(self).with_durability(durability).to(text)),
            None if new_text => drop(file.set_text(self).to(text)),
            None => {}
        }
        new_text || new_error
    }
}

fn split(contents: Contents) -> (Arc<str>, Option<ReadError>) {
    match contents {
        // Lines that end in carriage returns alone would be one line to the parsers. Every offset stays as it is.
        Ok(text) if !text.contains('\n') => (text.replace('\r', "\n").into(), None),
        Ok(text) => (text, None),
        Err(error) => ("".into(), Some(error)),
    }
}
