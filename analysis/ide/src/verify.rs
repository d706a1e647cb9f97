//! Verdicts: what a file amounts to, together with all that it imports.

use lacuna_base::{
    Assumption, Db, Diagnostic, File, Import, Location, Report, Severity, codes, guard, on_this_thread, parallel_map,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Source, goal_diagnostic, lines, sort_diagnostics};

/// Best first. Where several hold, the worst is the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Verified,
    Undecided,
    Incomplete,
    Refused,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Undecided => "undecided",
            Self::Incomplete => "incomplete",
            Self::Refused => "refused",
        }
    }

    fn of(diagnostic: &Diagnostic) -> Self {
        match diagnostic.code {
            _ if diagnostic.severity == Severity::Error => Self::Refused,
            codes::GOAL | codes::INCOMPLETE_IMPORT => Self::Incomplete,
            // Metavariables, and constraints on them.
            code if code.starts_with("unsolved-") => Self::Incomplete,
            codes::UNCHECKED => Self::Undecided,
            _ => Self::Verified,
        }
    }
}

/// The first of the worst things that keep a file from being verified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    pub verdict: Verdict,
    pub location: Location,
    /// One line.
    pub message: String,
}

impl Flaw {
    /// Of the file alone, from what [`Source::report`] gave.
    pub fn of(file: File, report: &Report) -> Option<Self> {
        let flaw = |verdict, range, message: &str| Self {
            verdict,
            location: Location { file, range },
            message: message.lines().next().unwrap_or_default().to_owned(),
        };
        let shown = report.diagnostics.iter().rev().map(|it| (Verdict::of(it), it)).max_by_key(|it| it.0);
        match shown.filter(|it| it.0 != Verdict::Verified) {
            Some((verdict, diagnostic)) => Some(flaw(verdict, diagnostic.range, &diagnostic.message)),
            None => (report.declarations.unchecked > 0)
                .then(|| flaw(Verdict::Undecided, Default::default(), "a declaration is unchecked")),
        }
    }

    /// The diagnostic for an import that leads to this flaw.
    fn mark(&self, db: &dyn Db, import: &Import) -> Diagnostic {
        let (severity, code, what) = match self.verdict {
            Verdict::Refused => (Severity::Error, codes::ERROR_IN_IMPORT, "has an error"),
            Verdict::Incomplete => (Severity::Warning, codes::INCOMPLETE_IMPORT, "is not finished"),
            Verdict::Undecided | Verdict::Verified => (Severity::Hint, codes::UNCHECKED, "is not all checked"),
        };
        let name = |file: File| file.path(db).file_name().unwrap_or_default().to_string_lossy();
        let Location { file, range } = self.location;
        let subject = match file == import.file {
            true => name(file).into_owned(),
            false => format!("{} rests on {}, which", name(import.file), name(file)),
        };
        let line = lines(db, file).line(range.start()) + 1;
        let message = format!("{subject} {what}. Line {line}: {}", self.message);
        Diagnostic::new(severity, code, import.range, message).with_related(self.location, &self.message)
    }
}

#[salsa::tracked(returns(ref))]
fn imports(db: &dyn Db, file: File) -> Result<Vec<Import>, String> {
    let source = Source::new(db, file).filter(|it| it.is_readable());
    guard(db, || on_this_thread(|| source.map(|it| it.language.imports(db, file)).unwrap_or_default()))
}

#[salsa::tracked(returns(deref))]
pub fn own_assumptions(db: &dyn Db, file: File) -> Vec<Assumption> {
    let source = Source::new(db, file).filter(|it| it.is_readable());
    on_this_thread(|| source.map(|it| it.language.assumptions(db, file)).unwrap_or_default())
}

#[salsa::tracked(returns(clone))]
fn own_flaw(db: &dyn Db, file: File) -> Option<Flaw> {
    Flaw::of(file, &on_this_thread(|| Source::new(db, file).map(Source::report))?)
}

/// The errors and holes behind a file's imports. They stay true while only that file is edited.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ImportFlaws(FxHashMap<File, Flaw>);

impl Source<'_> {
    /// Checks all that the file imports. That is slow the first time, and takes one core.
    pub fn import_flaws(self) -> ImportFlaws {
        let (db, graph) = (self.db, on_this_thread(|| ImportGraph::new(self.db, &[self.file])));
        // What imports this file in turn depends on its text, and is an error here already.
        let mut circle = FxHashSet::from_iter([self.file]);
        let mut others = graph.files_to_check(db);
        others.retain(|file| {
            graph.imports[file].iter().any(|it| circle.contains(&it.file)).then(|| circle.insert(*file));
            !circle.contains(file)
        });
        let own = others.into_iter().filter_map(|file| own_flaw(db, file));
        let judgment = graph.judge(own.filter(|it| it.verdict > Verdict::Undecided));
        let direct = graph.imports[&self.file].iter().filter(|it| !it.is_inlined && !circle.contains(&it.file));
        ImportFlaws(direct.filter_map(|it| Some((it.file, judgment.flaw(it.file)?.clone()))).collect())
    }

    /// Marks in `report` the imports that `flaws` knows of, where they stand now.
    pub fn mark_imports(self, report: &mut Report, flaws: &ImportFlaws) {
        if !flaws.0.is_empty() {
            let imports = imports(self.db, self.file).iter().flatten();
            add_import_marks(report, imports.filter_map(|it| Some(flaws.0.get(&it.file)?.mark(self.db, it))).collect());
        }
    }
}

/// Some files, and all that they import directly or not. Imports may run in circles.
pub struct ImportGraph {
    roots: Vec<File>,
    imports: FxHashMap<File, Vec<Import>>,
    /// The files whose imports could not be listed.
    failures: Vec<Flaw>,
}

impl ImportGraph {
    pub fn new(db: &dyn Db, roots: &[File]) -> Self {
        let mut graph = Self { roots: roots.to_vec(), imports: FxHashMap::default(), failures: Vec::new() };
        let mut seen = FxHashSet::default();
        let mut newest: Vec<File> = roots.iter().copied().filter(|&it| seen.insert(it)).collect();
        while !newest.is_empty() {
            let found = parallel_map(db, &newest, |db, &file| imports(db, file).clone());
            for (file, imports) in std::mem::take(&mut newest).into_iter().zip(found) {
                let imports = imports.unwrap_or_else(|message| {
                    let location = Location { file, range: Default::default() };
                    graph.failures.push(Flaw { verdict: Verdict::Undecided, location, message });
                    Vec::new()
                });
                newest.extend(imports.iter().map(|it| it.file).filter(|&it| seen.insert(it)));
                graph.imports.insert(file, imports);
            }
        }
        graph
    }

    /// The files that need a report of their own, each after its imports. What ships inside Lacuna is trusted.
    pub fn files_to_check(&self, db: &dyn Db) -> Vec<File> {
        self.reachable(&self.roots, |import| !import.is_inlined && !import.file.is_embedded(db))
    }

    /// What `file` imports directly.
    pub(crate) fn imported_by(&self, file: File) -> impl Iterator<Item = File> {
        self.imports.get(&file).into_iter().flat_map(|imports| imports.iter().map(|it| it.file))
    }

    /// Every file, each after its imports.
    pub fn files(&self) -> Vec<File> {
        self.reachable(&self.roots, |_| true)
    }

    /// The roots that import one of `changed`, directly or not, each after its imports.
    pub(crate) fn importers(&self, changed: impl Fn(File) -> bool) -> Vec<File> {
        let (mut files, mut affected) = (self.files(), FxHashSet::default());
        let roots = FxHashSet::from_iter(&self.roots);
        files.retain(|file| {
            let is_affected = self.imports[file].iter().any(|it| changed(it.file) || affected.contains(&it.file));
            is_affected && affected.insert(*file) && roots.contains(file)
        });
        files
    }

    /// The first hole of each file that another imports. Finding those checks next to nothing.
    pub fn holes(&self, db: &dyn Db) -> Vec<Flaw> {
        let imported: FxHashSet<File> =
            self.imports.values().flatten().filter(|it| !it.is_inlined).map(|it| it.file).collect();
        let mut files = self.files_to_check(db);
        files.retain(|file| imported.contains(file));
        let first_hole = |db: &dyn Db, &file: &File| {
            let source = Source::new(db, file).filter(|it| it.is_readable())?;
            let diagnostics = guard(db, || source.goals()).ok()?.iter().map(goal_diagnostic).collect();
            Flaw::of(file, &Report { diagnostics, ..Report::default() })
        };
        parallel_map(db, &files, first_hole).into_iter().flatten().collect()
    }

    fn reachable(&self, roots: &[File], follows: impl Fn(&Import) -> bool) -> Vec<File> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<(File, bool)> = roots.iter().rev().map(|&it| (it, false)).collect();
        while let Some((file, has_its_imports)) = pending.pop() {
            if has_its_imports {
                order.push(file);
            } else if seen.insert(file) {
                pending.push((file, true));
                pending.extend(self.imports[&file].iter().rev().filter(|it| follows(it)).map(|it| (it.file, false)));
            }
        }
        order
    }

    /// Passes the files' `own` flaws on to their importers. Each file gets the worst, and of those the nearest.
    pub fn judge(&self, own: impl IntoIterator<Item = Flaw>) -> Judgment<'_> {
        let mut importers = FxHashMap::<File, Vec<File>>::default();
        for (&file, imports) in &self.imports {
            imports.iter().filter(|it| !it.is_inlined).for_each(|it| importers.entry(it.file).or_default().push(file));
        }
        let own: Vec<Flaw> = own.into_iter().chain(self.failures.iter().cloned()).collect();
        let mut blamed = FxHashMap::default();
        for verdict in [Verdict::Refused, Verdict::Incomplete, Verdict::Undecided] {
            let sources = own.iter().enumerate().filter(|it| it.1.verdict == verdict);
            let mut pending: std::collections::VecDeque<_> = sources.map(|(at, it)| (it.location.file, at)).collect();
            while let Some((file, flaw)) = pending.pop_front() {
                if let std::collections::hash_map::Entry::Vacant(entry) = blamed.entry(file) {
                    entry.insert(flaw);
                    pending.extend(importers.get(&file).into_iter().flatten().map(|&it| (it, flaw)));
                }
            }
        }
        Judgment { graph: self, flaws: own, blamed }
    }

    /// For each root, what it and all its imports assume, the imports first.
    pub fn assumptions(&self, db: &dyn Db) -> FxHashMap<File, Vec<Assumption>> {
        let files = self.files();
        parallel_map(db, &files, |db, &file| _ = own_assumptions(db, file));
        let own: FxHashMap<File, &[Assumption]> = files.into_iter().map(|it| (it, own_assumptions(db, it))).collect();
        let of_root = |root| self.reachable(&[root], |_| true).iter().flat_map(|it| own[it]).cloned().collect();
        self.roots.iter().map(|&root| (root, of_root(root))).collect()
    }
}

/// The verdict on each file of an [`ImportGraph`].
pub struct Judgment<'a> {
    graph: &'a ImportGraph,
    flaws: Vec<Flaw>,
    /// An index into `flaws`, for each file that is not verified.
    blamed: FxHashMap<File, usize>,
}

impl Judgment<'_> {
    /// Why the file is not verified. The flaw may lie in another file.
    pub fn flaw(&self, file: File) -> Option<&Flaw> {
        self.blamed.get(&file).map(|&at| &self.flaws[at])
    }

    /// A diagnostic for each of the file's imports that is not verified.
    pub fn import_marks(&self, db: &dyn Db, file: File) -> Vec<Diagnostic> {
        let imports = self.graph.imports[&file].iter().filter(|it| !it.is_inlined);
        let mark =
            |import: &Import| Some(self.flaw(import.file).filter(|it| it.location.file != file)?.mark(db, import));
        imports.filter_map(mark).collect()
    }
}

/// Adds marks on imports to a report, but not on an import that has an error already.
pub fn add_import_marks(report: &mut Report, mut marks: Vec<Diagnostic>) {
    let errors = || report.diagnostics.iter().filter(|it| it.severity == Severity::Error);
    marks.retain(|mark| !errors().any(|it| it.range.contains_range(mark.range) && !it.range.is_empty()));
    report.diagnostics.extend(marks);
    sort_diagnostics(&mut report.diagnostics);
}
