//! Files that import or include each other.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::{Db, File};

/// The shortest way along `imports` from `start` to `goal`, with both ends.
pub fn import_path<I>(start: File, goal: File, mut imports: impl FnMut(File) -> I) -> Option<Vec<File>>
where
    I: IntoIterator<Item = File>,
{
    let mut reached_from = FxHashMap::from_iter([(start, None)]);
    let mut pending = VecDeque::from([start]);
    while let Some(file) = pending.pop_front() {
        if file == goal {
            let mut path: Vec<File> = std::iter::successors(Some(goal), |later| reached_from[later]).collect();
            path.reverse();
            return Some(path);
        }
        for next in imports(file) {
            if let Entry::Vacant(entry) = reached_from.entry(next) {
                entry.insert(Some(file));
                pending.push_back(next);
            }
        }
    }
    None
}

/// Shows the cycle that `files` form, from the last of them round to the last again.
pub fn cycle_text(db: &dyn Db, files: &[File]) -> String {
    let name = |file: &File| file.path(db).file_name().unwrap_or_default().to_string_lossy().into_owned();
    files.last().into_iter().chain(files).map(name).collect::<Vec<_>>().join(" → ")
}
