//! Which file each `import` means. Those that close a cycle are refused here, so later queries can recur freely.

use std::collections::hash_map::Entry;

use lacuna_base::{Db, File, codes, parallel_map, recall, remember};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::{
    flags::options,
    libraries::{ambiguity, find_module, project},
    source::header,
};

pub(crate) const PRIMITIVE: &str = "Agda.Primitive";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Refusal {
    pub code: &'static str,
    pub message: String,
}

/// Whether the file starts with a silent `open import Agda.Primitive using (Set; Prop)`.
pub(crate) fn imports_sorts(db: &dyn Db, file: File) -> bool {
    let is_primitive = file.is_embedded(db) && header(db, file).name.as_deref() == Some(PRIMITIVE);
    !is_primitive && options(db, file).import_sorts
}

#[salsa::tracked(returns(deref))]
fn found_imports(db: &dyn Db, file: File) -> Vec<(SmolStr, Option<File>)> {
    let mut names = header(db, file).imports.clone();
    if imports_sorts(db, file) && !names.iter().any(|name| name == PRIMITIVE) {
        names.push(PRIMITIVE.into());
    }
    names.into_iter().map(|name| (name.clone(), find_module(db, file, &name))).collect()
}

#[salsa::tracked(returns(ref))]
pub(crate) fn resolved_imports(db: &dyn Db, file: File) -> Vec<(SmolStr, Result<File, Refusal>)> {
    let mut explored = FxHashMap::default();
    let mut resolve = |name: &SmolStr, found: Option<File>| {
        let found = found.ok_or_else(|| not_found(db, file, name))?;
        if let Some(message) = ambiguity(db, file, name) {
            return Err(Refusal { code: "ambiguous-module", message });
        }
        if let Some(error) = found.error(db) {
            let message = format!("cannot read {}: {error}", found.path(db).display());
            return Err(Refusal { code: "unreadable-import", message });
        }
        if let Some(cycle) = path_back(db, (name, found), file, &mut explored) {
            explored.clear();
            let message =
                format!("these modules import each other: {} → {}", cycle[cycle.len() - 1], cycle.join(" → "));
            return Err(Refusal { code: codes::CYCLIC_IMPORT, message });
        }
        match header(db, found).name.as_ref().filter(|declared| *declared != name) {
            Some(declared) => Err(Refusal {
                code: "module-name-mismatch",
                message: format!("{} holds the module `{declared}`, not `{name}`", found.path(db).display()),
            }),
            None => Ok(found),
        }
    };
    found_imports(db, file).iter().map(|(name, found)| (name.clone(), resolve(name, *found))).collect()
}

/// The files that this one imports directly, `Agda.Primitive` included. Following them never leads in a circle.
#[salsa::tracked(returns(deref))]
pub fn imports(db: &dyn Db, file: File) -> Vec<File> {
    resolved_imports(db, file).iter().filter_map(|(_, found)| found.as_ref().ok().copied()).collect()
}

/// The file that `import name` means in `file`, unless that import is refused.
pub fn imported(db: &dyn Db, file: File, name: &str) -> Option<File> {
    resolved_imports(db, file).iter().find(|it| it.0 == name)?.1.as_ref().ok().copied()
}

/// The imports that [`warm_up`] last saw in an open file.
struct Warm(Vec<File>);

/// Reads all that an open file imports on all cores, where its queries would go from one file to the next.
pub fn warm_up(db: &dyn Db, file: File) {
    let found = |db: &dyn Db, file: &File| found_imports(db, *file).iter().filter_map(|it| it.1).collect::<Vec<_>>();
    let direct = found(db, &file);
    if recall::<Warm>(db, file).is_none_or(|last| last.is_some_and(|it| it.0 == direct)) {
        return;
    }
    let (mut files, mut seen, mut next) = (vec![file], FxHashSet::from_iter([file]), 0);
    while next < files.len() {
        let further = parallel_map(db, &files[next..], found);
        next = files.len();
        files.extend(further.into_iter().flatten().filter(|it| seen.insert(*it)));
    }
    parallel_map(db, &files, |db, &it| _ = imports(db, it));
    // Neighbours in this order seldom wait for each other.
    let mut heights = FxHashMap::default();
    files.sort_by_cached_key(|&it| height(db, it, &mut heights));
    parallel_map(db, &files, |db, &it| _ = crate::file::skeleton(db, it));
    remember(db, file, Warm(direct));
}

/// The length of the longest chain of imports from the file.
fn height(db: &dyn Db, file: File, known: &mut FxHashMap<File, u32>) -> u32 {
    if let Some(height) = known.get(&file) {
        return *height;
    }
    let height = imports(db, file).iter().map(|&it| 1 + height(db, it, known)).max().unwrap_or(0);
    known.insert(file, height);
    height
}

/// The names of the imports that lead from `start` to `goal`. `explored` holds how each file was reached.
fn path_back<'db>(
    db: &'db dyn Db,
    start: (&SmolStr, File),
    goal: File,
    explored: &mut FxHashMap<File, Option<(File, &'db SmolStr)>>,
) -> Option<Vec<SmolStr>> {
    let mut pending = std::collections::VecDeque::new();
    if let Entry::Vacant(entry) = explored.entry(start.1) {
        entry.insert(None);
        pending.push_back(start.1);
    }
    while let Some(mut file) = pending.pop_front() {
        if file == goal {
            let mut path = Vec::new();
            while let Some(&Some((from, name))) = explored.get(&file) {
                path.push(name.clone());
                file = from;
            }
            path.push(start.0.clone());
            path.reverse();
            return Some(path);
        }
        for (name, next) in found_imports(db, file) {
            if let Some(Entry::Vacant(entry)) = next.map(|next| explored.entry(next)) {
                pending.push_back(*entry.key());
                entry.insert(Some((file, name)));
            }
        }
    }
    None
}

fn not_found(db: &dyn Db, file: File, name: &str) -> Refusal {
    let project = project(db, file);
    let mut message =
        format!("cannot find the module `{name}`. Looked for {}.agda, plain or literate, in:", name.replace('.', "/"));
    for root in &project.roots {
        message += &format!("\n  {}", root.display());
    }
    for library in &project.missing {
        message += &format!("\nThe library `{library}` is needed, but Agda's `libraries` file does not list it.");
    }
    Refusal { code: codes::IMPORT_NOT_FOUND, message }
}
