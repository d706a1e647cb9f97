//! Notices changes on disk by polling the paths that queries have read.
//!
//! Change notifications would not cover network drives, paths that do not exist yet or folders that are moved whole,
//! and would leave a gap between reading a file and watching it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

/// File systems round their times by up to this much, so a younger file can change again and keep its stamp.
const TIME_STEP: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    modified: SystemTime,
    length: u64,
    /// Tells a file from one that was moved into its place with the same time and length.
    created: Option<SystemTime>,
    is_young: bool,
}

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = path.metadata().ok()?;
    let modified = metadata.modified().ok()?;
    let is_young = modified.elapsed().is_ok_and(|age| age < TIME_STEP);
    Some(Stamp { modified, length: metadata.len(), created: metadata.created().ok(), is_young })
}

/// Holds no part of the database, so it can live on a thread of its own.
#[derive(Clone, Default)]
pub struct Watcher {
    stamps: Arc<Mutex<FxHashMap<Arc<Path>, Option<Stamp>>>>,
}

impl Watcher {
    /// Call this before reading `path`.
    pub(crate) fn note(&self, path: &Path) {
        let stamp = stamp(path);
        self.stamps.lock().unwrap().entry(path.into()).or_insert(stamp);
    }

    pub(crate) fn forget(&self) {
        self.stamps.lock().unwrap().clear();
    }

    /// The paths that may have changed since they were read, or since the last call.
    pub fn poll(&self) -> Vec<PathBuf> {
        let known: Vec<_> = self.stamps.lock().unwrap().iter().map(|(path, stamp)| (path.clone(), *stamp)).collect();
        let mut changed = Vec::new();
        for (path, old) in known {
            let new = stamp(&path);
            if new != old || old.is_some_and(|old| old.is_young) {
                changed.push(path.to_path_buf());
                self.stamps.lock().unwrap().insert(path, new);
            }
        }
        changed
    }
}
