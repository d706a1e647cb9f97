//! Where a file's imports are looked for: `.agda-lib` files, the registered libraries, and the file's own root.

use std::path::{Path, PathBuf};

use lacuna_base::{Db, File, normalize};
use lacuna_syntax::agda::Format;
use smol_str::SmolStr;

use crate::{prelude, source::header};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Project {
    /// The `.agda-lib` above the file.
    pub library: Option<PathBuf>,
    /// In the order of searching.
    pub roots: Vec<PathBuf>,
    pub flags: Vec<SmolStr>,
    /// The libraries that it depends on and that no `libraries` file lists.
    pub missing: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Library {
    name: String,
    include: Vec<PathBuf>,
    depend: Vec<String>,
    flags: Vec<SmolStr>,
}

/// `--` starts a comment only before a space, since flags start with it too.
fn without_comment(line: &str) -> &str {
    let starts_comment = |at: &usize| line[at + 2..].chars().next().is_none_or(char::is_whitespace);
    line.match_indices("--").map(|(at, _)| at).find(starts_comment).map_or(line, |at| &line[..at])
}

#[salsa::tracked(returns(ref))]
fn library(db: &dyn Db, file: File) -> Library {
    let folder = file.path(db).parent().unwrap_or(Path::new("/"));
    let mut library = Library::default();
    let mut field = "";
    for line in file.text(db).lines().map(without_comment).filter(|line| !line.starts_with("--")) {
        let mut value = line;
        if let Some((name, rest)) = line.split_once(':').filter(|_| !line.starts_with(char::is_whitespace)) {
            (field, value) = (name.trim(), rest);
        }
        match field {
            "name" => library.name.push_str(value.trim()),
            "include" => {
                let escaped = value.replace("\\ ", "\0");
                let paths = escaped.split_whitespace().map(|path| path.replace('\0', " ").replace("\\\\", "\\"));
                library.include.extend(paths.map(|path| normalize(&folder.join(path))));
            }
            "depend" => library.depend.extend(value.replace(',', " ").split_whitespace().map(String::from)),
            "flags" => library.flags.extend(value.split_whitespace().map(SmolStr::from)),
            _ => {}
        }
    }
    library
}

/// The folder that holds `libraries` and `defaults`.
fn agda_dir(db: &dyn Db) -> Option<PathBuf> {
    if let Some(folder) = db.env("AGDA_DIR") {
        return Some(folder.into());
    }
    let home = db.env("HOME").map(PathBuf::from);
    let config = db.env("XDG_CONFIG_HOME").or_else(|| db.env("APPDATA")).map(PathBuf::from);
    let legacy = home.as_ref().map(|home| home.join(".agda")).filter(|it| !db.folder(it).entries(db).is_empty());
    legacy.or_else(|| Some(config.or(home.map(|home| home.join(".config")))?.join("agda")))
}

/// The lines of the file `name`, or failing that of the newest `name-VERSION`.
fn listed(db: &dyn Db, folder: &Path, name: &str) -> Vec<String> {
    let names = db.folder(folder).entries(db).iter().map(|entry| entry.name.as_str());
    let versioned = names.filter(|it| split_version(it).0 == name);
    let Some(chosen) = versioned.max_by_key(|it| (*it == name, split_version(it).1)) else { return Vec::new() };
    let lines = db.file(&folder.join(chosen)).text(db).lines().map(|line| without_comment(line).trim());
    lines.filter(|line| !line.is_empty() && !line.starts_with("--")).map(String::from).collect()
}

fn split_version(name: &str) -> (&str, Vec<u64>) {
    let versioned = name.rsplit_once('-').and_then(|(base, version)| {
        Some((base, version.split('.').map(|number| number.parse().ok()).collect::<Option<Vec<u64>>>()?))
    });
    versioned.unwrap_or((name, Vec::new()))
}

/// Replaces `~`, `$NAME` and `${NAME}`.
fn expand(db: &dyn Db, path: &str) -> PathBuf {
    let path = path.strip_prefix("~/").map_or(path.to_owned(), |rest| format!("$HOME/{rest}"));
    let mut pieces = path.split('$');
    let mut expanded = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let plain = || piece.split_at(piece.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(piece.len()));
        let (name, rest) = piece.strip_prefix('{').and_then(|it| it.split_once('}')).unwrap_or_else(plain);
        expanded += &db.env(name).unwrap_or_default();
        expanded += rest;
    }
    expanded.into()
}

/// The library of this name, in its newest version where the name has none.
fn registered<'db>(db: &'db dyn Db, wanted: &str) -> Option<&'db Library> {
    let folder = agda_dir(db)?;
    let paths = listed(db, &folder, "libraries");
    let libraries = paths.iter().map(|path| library(db, db.file(&folder.join(expand(db, path)))));
    let (base, version) = split_version(wanted);
    let fits = |name: &str| split_version(name).0 == base && (version.is_empty() || split_version(name).1 == version);
    libraries.filter(|it| fits(&it.name)).max_by_key(|it| (it.name == wanted, split_version(&it.name).1))
}

#[salsa::tracked(returns(ref))]
fn declared_name(db: &dyn Db, file: File) -> Option<SmolStr> {
    header(db, file).name.clone()
}

#[salsa::tracked(returns(ref))]
pub fn project(db: &dyn Db, file: File) -> Project {
    let mut project = Project::default();
    let Some(folder) = file.path(db).parent().filter(|_| !file.is_embedded(db)) else { return project };
    project.library = folder.ancestors().find_map(|above| {
        let entries = db.folder(above).entries(db);
        entries.iter().find(|it| !it.is_folder && it.name.ends_with(".agda-lib")).map(|it| above.join(&*it.name))
    });
    let mut pending = match &project.library {
        Some(path) => {
            let own = library(db, db.file(path));
            project.roots.clone_from(&own.include);
            project.flags.clone_from(&own.flags);
            own.depend.clone()
        }
        None => agda_dir(db).map(|folder| listed(db, &folder, "defaults")).unwrap_or_default(),
    };
    if !project.roots.iter().any(|root| folder.starts_with(root)) {
        let depth = declared_name(db, file).as_ref().map_or(0, |name| name.matches('.').count());
        project.roots.insert(0, folder.ancestors().nth(depth).unwrap_or(folder).to_owned());
    }
    let mut next = 0;
    while let Some(name) = pending.get(next).cloned() {
        next += 1;
        let Some(found) = registered(db, &name) else {
            project.missing.push(name);
            continue;
        };
        project.roots.extend(found.include.iter().cloned());
        let new: Vec<_> = found.depend.iter().filter(|it| !pending.contains(it)).cloned().collect();
        pending.extend(new);
    }
    project.roots.extend(db.settings().include_dirs.iter().cloned());
    let mut seen = Vec::new();
    project.roots.retain(|root| !seen.contains(root) && (seen.push(root.clone()), true).1);
    project
}

fn find_under(db: &dyn Db, root: &Path, module: &str) -> Option<File> {
    let (folders, stem) = module.rsplit_once('.').unwrap_or(("", module));
    let folder = if folders.is_empty() { root.to_owned() } else { root.join(folders.replace('.', "/")) };
    let entries = db.folder(&folder).entries(db);
    let mut names = Format::EXTENSIONS.iter().map(|(extension, _)| format!("{stem}{extension}"));
    let listed = names.find(|name| entries.binary_search_by(|entry| entry.name.as_str().cmp(name)).is_ok());
    // A buffer that was never saved is in no listing.
    Some(db.file(&folder.join(listed.unwrap_or_else(|| format!("{stem}.agda"))))).filter(|file| file.exists(db))
}

/// The file that `import module` in `from` means.
pub(crate) fn find_module(db: &dyn Db, from: File, module: &str) -> Option<File> {
    let project = project(db, from);
    prelude::find(db, module).or_else(|| project.roots.iter().find_map(|root| find_under(db, root, module))).or_else(
        || {
            // A lone `module _` does not say how far below its root it is.
            let above = from.path(db).ancestors().skip(2).take(4);
            let is_adrift = project.library.is_none() && declared_name(db, from).is_none();
            above.filter(|_| is_adrift).find_map(|root| find_under(db, root, module))
        },
    )
}

/// The name by which `from` can import `other`.
pub fn module_name_from(db: &dyn Db, from: File, other: File) -> Option<String> {
    if other.is_embedded(db) {
        return declared_name(db, other).as_ref().map(ToString::to_string);
    }
    project(db, from).roots.iter().find_map(|root| {
        let relative = other.path(db).strip_prefix(root).ok()?.to_str()?;
        let name = Format::split(relative)?.0.replace(std::path::MAIN_SEPARATOR, ".");
        let agrees = declared_name(db, other).as_ref().is_none_or(|declared| *declared == name);
        (agrees && find_module(db, from, &name) == Some(other)).then_some(name)
    })
}
