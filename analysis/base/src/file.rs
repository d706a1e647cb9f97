//! Files and folders as salsa inputs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use smol_str::SmolStr;
use text_size::TextRange;

use crate::{Db, ReadError};

/// The made-up folder that holds the files embedded in the binary.
pub const EMBEDDED_ROOT: &str = "/lacuna-embedded";

/// The made-up folder of buffers that have no file.
pub const UNSAVED_ROOT: &str = "/lacuna-unsaved";

/// A path and what is there. Missing files are inputs too, so a query that looked for one reruns when it appears.
#[salsa::input(debug)]
#[derive(PartialOrd, Ord)]
pub struct File {
    #[returns(deref)]
    pub path: PathBuf,
    /// Empty where there is an [`error`](Self::error). `\r\n` stays as the user wrote it.
    #[returns(deref)]
    pub text: Arc<str>,
    /// Why there is no text. Editing a file does not change this field.
    #[returns(as_ref)]
    pub error: Option<ReadError>,
}

impl File {
    /// Whether there is a file at this path, readable or not. Does not depend on the text.
    pub fn exists(self, db: &dyn Db) -> bool {
        self.error(db) != Some(&ReadError::Missing)
    }

    /// Whether this is a buffer whose path is made up.
    pub fn is_unsaved(self, db: &dyn Db) -> bool {
        self.path(db).starts_with(UNSAVED_ROOT)
    }

    pub fn is_embedded(self, db: &dyn Db) -> bool {
        self.path(db).starts_with(EMBEDDED_ROOT)
    }
}

/// A folder's listing, sorted by name. A missing folder is empty.
#[salsa::input(debug)]
pub struct Folder {
    #[returns(deref)]
    pub path: PathBuf,
    #[returns(deref)]
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub name: SmolStr,
    pub is_folder: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: File,
    pub range: TextRange,
}

/// The paths of the files under `root`, in order, leaving out hidden folders and those that build tools fill.
pub fn files_under(db: &dyn Db, root: &Path) -> Vec<PathBuf> {
    files_near(db, root, usize::MAX)
}

/// The same, in no more than so many folders, those nearest to `root` first.
pub fn files_near(db: &dyn Db, root: &Path, most_folders: usize) -> Vec<PathBuf> {
    let (mut found, mut pending, mut next) = (Vec::new(), vec![root.to_owned()], 0);
    while let Some(folder) = pending.get(next).filter(|_| next < most_folders).cloned() {
        next += 1;
        db.unwind_if_revision_cancelled();
        for entry in db.folder(&folder).entries(db) {
            let generated = matches!(entry.name.as_str(), "_build" | "node_modules" | "target" | "dist-newstyle");
            if entry.name.starts_with('.') || (entry.is_folder && generated) {
                continue;
            }
            let list = if entry.is_folder { &mut pending } else { &mut found };
            list.push(folder.join(entry.name.as_str()));
        }
    }
    found.sort();
    found
}
