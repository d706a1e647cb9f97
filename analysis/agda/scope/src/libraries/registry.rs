//! The user's `libraries` and `defaults` files.

use std::path::{Path, PathBuf};

use lacuna_base::{AgdaVersion, Db, normalize};

use super::manifest::{Manifest, content_lines, names_in, read_manifest};

fn is_folder(db: &dyn Db, path: &Path) -> bool {
    let is_it =
        |entry: &lacuna_base::Entry| entry.is_folder && path.file_name().is_some_and(|name| *name == *entry.name);
    !db.folder(path).entries(db).is_empty()
        || path.parent().is_some_and(|above| db.folder(above).entries(db).iter().any(is_it))
}

fn home(db: &dyn Db) -> Option<String> {
    ["HOME", "USERPROFILE"].into_iter().find_map(|name| db.env(name).filter(|it| !it.is_empty()))
}

/// The folder that holds `libraries` and `defaults`.
fn agda_dir(db: &dyn Db) -> Option<PathBuf> {
    let absolute = |name: &str| db.env(name).map(PathBuf::from).filter(|path| path.has_root());
    let chosen = db.env("AGDA_DIR").and_then(|path| std::path::absolute(path).ok()).map(|path| normalize(&path));
    let home = home(db).map(PathBuf::from);
    let legacy = match cfg!(windows) {
        true => absolute("APPDATA").map(|folder| folder.join("agda")),
        false => home.as_ref().map(|home| home.join(".agda")),
    };
    let config = || absolute("XDG_CONFIG_HOME").or(absolute("APPDATA")).or(home.map(|home| home.join(".config")));
    chosen.into_iter().chain(legacy).find(|folder| is_folder(db, folder)).or_else(|| Some(config()?.join("agda")))
}

/// The files `name-VERSION` and `name` that the Agda to judge as may read, the likeliest first. Each Agda reads the one
/// with its own version if there is one, and else the plain one.
fn candidates(db: &dyn Db, name: &str) -> Vec<PathBuf> {
    let Some(folder) = agda_dir(db) else { return Vec::new() };
    let wanted = db.settings().agda_version;
    let fits = |file: &&str| match file.strip_prefix(name).and_then(|rest| rest.strip_prefix('-')) {
        Some(version) => version.parse::<AgdaVersion>().is_ok_and(|it| wanted.is_none_or(|wanted| wanted == it)),
        None => *file == name,
    };
    let files = db.folder(&folder).entries(db).iter().filter(|it| !it.is_folder).map(|it| it.name.as_str());
    let mut files: Vec<&str> = files.filter(fits).collect();
    files.sort_by_key(|file| std::cmp::Reverse(split_version(file).1));
    files.truncate(if wanted.is_some() { 1 } else { usize::MAX });
    files.into_iter().map(|file| folder.join(file)).collect()
}

pub(super) fn defaults(db: &dyn Db) -> Vec<String> {
    let text = candidates(db, "defaults").first().map_or("", |path| db.file(path).text(db));
    content_lines(text).flat_map(|(_, line)| names_in(line)).collect()
}

fn split_version(name: &str) -> (&str, Vec<u64>) {
    let versioned = name.rsplit_once('-').and_then(|(base, version)| {
        Some((base, version.split('.').map(|number| number.parse().ok()).collect::<Option<Vec<u64>>>()?))
    });
    versioned.unwrap_or((name, Vec::new()))
}

/// Replaces `~/`, `$NAME` and `${NAME}`. `$$` is one `$`.
fn expand(db: &dyn Db, path: &str) -> PathBuf {
    let (mut expanded, mut rest) = match path.strip_prefix("~/") {
        Some(rest) => (home(db).unwrap_or_default() + "/", rest),
        None => (String::new(), path.strip_prefix('\\').filter(|it| it.starts_with('~')).unwrap_or(path)),
    };
    while let Some((before, after)) = rest.split_once('$') {
        let plain = || {
            let end = after.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(after.len());
            after.starts_with(|c: char| c.is_alphabetic() || c == '_').then(|| after.split_at(end))
        };
        expanded += before;
        rest = match after.strip_prefix('{').and_then(|it| it.split_once('}')).or_else(plain) {
            Some((name, rest)) => {
                expanded += &db.env(name).unwrap_or_default();
                rest
            }
            None => {
                expanded.push('$');
                after.strip_prefix('$').unwrap_or(after)
            }
        };
    }
    (expanded + rest).into()
}

/// The libraries of each `libraries` file that may be read.
pub(super) struct Registry<'db>(Vec<(PathBuf, Vec<&'db Manifest>)>);

impl<'db> Registry<'db> {
    pub fn read(db: &'db dyn Db) -> Self {
        let listed = |list: PathBuf| {
            let folder = list.parent().unwrap_or(&list);
            let lines = content_lines(db.file(&list).text(db));
            let mut files: Vec<_> = lines.map(|(_, line)| db.file(&folder.join(expand(db, line.trim())))).collect();
            files.sort_by_key(|file| file.path(db));
            files.dedup();
            (list.clone(), files.into_iter().map(|file| read_manifest(db, file)).collect())
        };
        Self(candidates(db, "libraries").into_iter().map(listed).collect())
    }

    /// Agda reads every library that is listed, needed or not, and stops at one that it cannot read.
    pub fn fault(&self) -> Option<String> {
        let first = |(list, libraries): &(PathBuf, Vec<&Manifest>)| {
            let fault = libraries.iter().find_map(|it| it.fault.as_ref())?;
            Some(format!("{fault}\nIt is listed in {}.", list.display()))
        };
        self.0.iter().map(first).collect::<Option<Vec<_>>>()?.into_iter().next()
    }

    /// The libraries of this name, in the newest version where the name has none. More than one is an error.
    pub fn find(&self, wanted: &str) -> Vec<&'db Manifest> {
        let (base, version) = split_version(wanted);
        let rank = |it: &Manifest| {
            let (name, own) = split_version(&it.name);
            (name == base && (version.is_empty() || own == version)).then_some((own.is_empty(), own))
        };
        let best_of = |libraries: &[&'db Manifest]| {
            let best = libraries.iter().filter_map(|it| rank(it)).max()?;
            Some(libraries.iter().copied().filter(|it| rank(it).as_ref() == Some(&best)).collect())
        };
        self.0.iter().find_map(|(_, libraries)| best_of(libraries)).unwrap_or_default()
    }
}
