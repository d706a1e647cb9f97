//! A second database, in which texts are tried before the user sees them.
//!
//! It is kept from one trial to the next. So a trial costs what a keystroke does, and only the first reads the imports.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use salsa::Database as _;

use crate::disk::Disk;
use crate::{Database, Db, File};

/// The scratch database may have read files that the user's has not, and that nobody else watches.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// The user's database during a trial, so that an edit which cancels its queries cancels the trial too.
type Origin = Arc<Mutex<Option<Database>>>;

pub(crate) struct Scratch {
    db: Database,
    origin: Origin,
    /// The user's count of disk changes, and the time, when the disk was last looked at.
    polled: (u64, Instant),
}

/// Runs `look` on a database like `db`, in which each of these files has another text. Its files are its own: find
/// them by their paths. Do not call this inside a tracked function.
pub fn with_texts<R>(db: &dyn Db, texts: &[(File, String)], look: impl FnOnce(&dyn Db) -> R) -> R {
    let home = db.database();
    let kept = home.kept_scratch().lock().unwrap_or_else(PoisonError::into_inner).take();
    let mut loan = Loan { home, scratch: kept };
    let scratch = loan.scratch.get_or_insert_with(|| Scratch::new(home));
    scratch.catch_up(home, texts);
    *scratch.origin.lock().unwrap_or_else(PoisonError::into_inner) = Some(home.clone());
    look(&scratch.db)
}

/// Gives the scratch database back, also when the trial is cancelled.
struct Loan<'a> {
    home: &'a Database,
    scratch: Option<Scratch>,
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let Some(scratch) = self.scratch.take() else { return };
        scratch.origin.lock().unwrap_or_else(PoisonError::into_inner).take();
        *self.home.kept_scratch().lock().unwrap_or_else(PoisonError::into_inner) = Some(scratch);
    }
}

impl Scratch {
    fn new(home: &Database) -> Self {
        let origin = Origin::default();
        let watched = origin.clone();
        let db = home.sibling(Some(Box::new(move |event| {
            if let salsa::EventKind::WillCheckCancellation = event.kind {
                let origin = watched.lock().unwrap_or_else(PoisonError::into_inner);
                origin.iter().for_each(|origin| origin.unwind_if_revision_cancelled());
            }
        })));
        Self { db, origin, polled: (home.disk_changes(), Instant::now()) }
    }

    fn catch_up(&mut self, home: &Database, texts: &[(File, String)]) {
        let has_changed = self.polled.0 != home.disk_changes();
        if has_changed && matches!(home.disk(), Disk::Memory { .. }) {
            // A made-up disk has no watcher.
            *self = Self::new(home);
        } else if has_changed || self.polled.1.elapsed() > POLL_INTERVAL {
            self.polled = (home.disk_changes(), Instant::now());
            for path in self.db.watcher().poll() {
                self.db.reload(&path);
            }
        }
        self.db.set_settings(home.settings().clone());

        let mut wanted: FxHashMap<PathBuf, Arc<str>> = home.buffers().into_iter().collect();
        wanted.extend(texts.iter().map(|(file, text)| (home.real_path(*file).to_path_buf(), text.as_str().into())));
        for file in self.db.open_files() {
            let path: &Path = file.path(&self.db);
            match wanted.get(path) {
                Some(text) if **text == *file.text(&self.db) => drop(wanted.remove(path)),
                Some(_) => {}
                None => self.db.close(file),
            }
        }
        for (path, text) in wanted {
            self.db.set_text(&path, text);
        }
    }
}
