//! Where a file's imports are looked for: `.agda-lib` files, the registered libraries, and the file's own root.

mod manifest;
mod registry;

use std::path::{Path, PathBuf};

use lacuna_base::{AgdaVersion, Db, Diagnostic, File, Library, Severity, TextRange};
use lacuna_syntax::agda::Format;
use smol_str::SmolStr;

use self::{manifest::read_manifest, registry::Registry};
use crate::{
    prelude,
    source::{header, plain_parse, stem},
    tree::{Syn, TopLevel},
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Project {
    /// The `.agda-lib` above the file.
    pub library: Option<PathBuf>,
    /// In the order of searching.
    pub roots: Vec<PathBuf>,
    pub flags: Vec<SmolStr>,
    /// The libraries that it depends on and that no `libraries` file lists.
    pub missing: Vec<String>,
    own_roots: Vec<PathBuf>,
    depends: Vec<String>,
    /// How many of the roots Agda knows without being told on its command line.
    agda_roots: usize,
    /// Why Agda would refuse the library files, each reason with its code.
    faults: Vec<(&'static str, String)>,
}

impl Project {
    pub fn own_library(&self) -> Library {
        let (folders, flags) = (self.own_roots.clone(), self.flags.iter().map(ToString::to_string).collect());
        Library { manifest: self.library.clone(), folders, depends: self.depends.clone(), flags }
    }
}

#[salsa::tracked(returns(ref))]
fn declared_name(db: &dyn Db, file: File) -> Option<SmolStr> {
    header(db, file).name.clone()
}

/// The `.agda-lib` files of the nearest folder that has any. Emacs locks one under a name that starts with `.#`.
fn manifests_above(db: &dyn Db, folder: &Path) -> Vec<PathBuf> {
    let in_folder = |above: &Path| {
        let files = db.folder(above).entries(db).iter().filter(|it| !it.is_folder).map(|it| it.name.as_str());
        let found = files.filter(|name| name.ends_with(".agda-lib") && !name.starts_with(".#"));
        Some(found.map(|name| above.join(name)).collect::<Vec<_>>()).filter(|found| !found.is_empty())
    };
    folder.ancestors().find_map(in_folder).unwrap_or_default()
}

/// The folder above those that the module's name spells, as far as they match.
fn root_by_name<'a>(db: &dyn Db, file: File, folder: &'a Path) -> &'a Path {
    let outer = declared_name(db, file).iter().flat_map(|name| name.rsplit('.').skip(1));
    let matching = outer.zip(folder.ancestors()).take_while(|(name, it)| it.file_name().is_some_and(|it| it == *name));
    folder.ancestors().nth(matching.count()).unwrap_or(folder)
}

#[salsa::tracked(returns(ref))]
pub fn project(db: &dyn Db, file: File) -> Project {
    let mut project = Project::default();
    let Some(folder) = file.path(db).parent().filter(|_| !file.is_embedded(db)) else { return project };
    let manifests = manifests_above(db, folder);
    for own in manifests.iter().map(|path| read_manifest(db, db.file(path))) {
        project.roots.extend_from_slice(&own.include);
        project.flags.extend_from_slice(&own.flags);
        project.depends.extend_from_slice(&own.depend);
        project.faults.extend(own.fault.clone().map(|fault| ("invalid-library", fault)));
    }
    if let [first, second, ..] = &manifests[..]
        && db.settings().agda_version >= Some(AgdaVersion::V2_8)
    {
        let fault = format!("one folder has two library files: {} and {}", first.display(), second.display());
        project.faults.push(("invalid-library", fault));
    }
    project.library = manifests.into_iter().next();
    if !project.roots.iter().any(|root| folder.starts_with(root)) {
        project.roots.insert(0, root_by_name(db, file, folder).to_owned());
    }
    project.own_roots.clone_from(&project.roots);
    add_dependencies(db, &mut project);
    let mut seen = Vec::new();
    let mut is_new = |root: &PathBuf| !seen.contains(root) && (seen.push(root.clone()), true).1;
    project.roots.retain(&mut is_new);
    project.agda_roots = project.roots.len();
    project.roots.extend(db.settings().include_dirs.iter().filter(|it| is_new(it)).cloned());
    project
}

fn add_dependencies(db: &dyn Db, project: &mut Project) {
    let registry = Registry::read(db);
    if project.faults.is_empty() {
        project.faults.extend(registry.fault().map(|fault| ("invalid-library", fault)));
    }
    let mut pending = if project.library.is_some() { project.depends.clone() } else { registry::defaults(db) };
    let mut next = 0;
    while let Some(name) = pending.get(next).cloned() {
        next += 1;
        let candidates = registry.find(&name);
        if candidates.len() > 1 {
            let fault = format!("Agda's `libraries` file lists {} libraries named `{name}`", candidates.len());
            project.faults.push(("ambiguous-library", fault));
        }
        let Some(found) = candidates.last() else {
            project.missing.push(name);
            continue;
        };
        project.roots.extend(found.include.iter().cloned());
        let new: Vec<_> = found.depend.iter().filter(|it| !pending.contains(it)).cloned().collect();
        pending.extend(new);
    }
}

/// What Agda would refuse before it reads a line of the file. It shows on the module's name.
pub(crate) fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let project = project(db, file);
    let mut faults: Vec<_> = project.faults.iter().map(|(code, why)| (Severity::Error, *code, why.clone())).collect();
    // Whoever names folders may find a library that way, with an Agda that is told of it on its command line.
    let severity = if db.settings().include_dirs.is_empty() { Severity::Error } else { Severity::Warning };
    for library in &project.missing {
        let message = format!("the library `{library}` is needed, but Agda's `libraries` file does not list it");
        faults.push((severity, "library-not-found", message));
    }
    faults.extend(misplacement(db, file).map(|(code, why)| (Severity::Error, code, why)));
    if faults.is_empty() {
        return Vec::new();
    }
    let top = TopLevel::new(Syn::root(plain_parse(db, file).green()));
    let range = top.header.and_then(Syn::name).map_or(TextRange::default(), Syn::range);
    faults.into_iter().map(|(severity, code, why)| Diagnostic::new(severity, code, range, why)).collect()
}

/// Why the file's name for itself does not lead to it, and to it alone.
fn misplacement(db: &dyn Db, file: File) -> Option<(&'static str, String)> {
    let declared = declared_name(db, file).as_ref().filter(|_| !file.is_embedded(db) && !file.is_unsaved(db))?;
    let project = project(db, file);
    let by_place: Vec<String> = project.roots.iter().filter_map(|root| name_under(db, root, file)).collect();
    if by_place.iter().any(|name| name == declared) {
        return Some(("ambiguous-module", ambiguity(db, file, declared)?));
    }
    // A name that the folders do not even end in has its own message.
    let right = by_place.iter().find(|name| name.ends_with(&format!(".{declared}")))?;
    let (library, stem) = (project.library.as_ref()?.display(), stem(db, file).0);
    let why = format!("by its place in {library}, the module in the file {stem} must be called `{right}`");
    Some(("module-name-mismatch", why))
}

fn name_under(db: &dyn Db, root: &Path, file: File) -> Option<String> {
    let relative = file.path(db).strip_prefix(root).ok()?.to_str()?;
    Some(Format::split(relative)?.0.replace(std::path::MAIN_SEPARATOR, "."))
}

fn files_under(db: &dyn Db, root: &Path, module: &str) -> Vec<File> {
    let (folders, stem) = module.rsplit_once('.').unwrap_or(("", module));
    let folder = if folders.is_empty() { root.to_owned() } else { root.join(folders.replace('.', "/")) };
    let entries = db.folder(&folder).entries(db);
    let is_listed = |name: &String| entries.binary_search_by(|entry| entry.name.as_str().cmp(name)).is_ok();
    let mut names: Vec<_> = Format::EXTENSIONS.iter().map(|it| format!("{stem}{}", it.0)).filter(is_listed).collect();
    if names.is_empty() {
        // A buffer that was never saved is in no listing.
        names.push(format!("{stem}.agda"));
    }
    names.iter().map(|name| db.file(&folder.join(name))).filter(|file| file.exists(db)).collect()
}

/// The file that `import module` in `from` means.
pub(crate) fn find_module(db: &dyn Db, from: File, module: &str) -> Option<File> {
    let project = project(db, from);
    let find_under = |root: &Path| files_under(db, root, module).first().copied();
    prelude::find(db, module).or_else(|| project.roots.iter().find_map(|root| find_under(root))).or_else(|| {
        // A lone `module _` does not say how far below its root it is.
        let above = from.path(db).ancestors().skip(2).take(4);
        let is_adrift = project.library.is_none() && declared_name(db, from).is_none();
        above.filter(|_| is_adrift).find_map(find_under)
    })
}

/// The complaint, if `module` could mean several files to `from`.
pub(crate) fn ambiguity(db: &dyn Db, from: File, module: &str) -> Option<String> {
    let project = project(db, from);
    let roots = project.roots[..project.agda_roots].iter().filter(|_| prelude::find(db, module).is_none());
    let found: Vec<File> = roots.flat_map(|root| files_under(db, root, module)).collect();
    let real = |file: &File| db.database().real_path(*file);
    found.iter().skip(1).any(|other| real(other) != real(&found[0])).then(|| {
        let places: String = found.iter().map(|file| format!("\n  {}", file.path(db).display())).collect();
        format!("the module `{module}` could be any of these files:{places}")
    })
}

/// The name by which `from` can import `other`.
pub fn module_name_from(db: &dyn Db, from: File, other: File) -> Option<String> {
    if other.is_embedded(db) {
        return declared_name(db, other).as_ref().map(ToString::to_string);
    }
    project(db, from).roots.iter().find_map(|root| {
        let name = name_under(db, root, other)?;
        let agrees = declared_name(db, other).as_ref().is_none_or(|declared| *declared == name);
        (agrees && find_module(db, from, &name) == Some(other)).then_some(name)
    })
}
