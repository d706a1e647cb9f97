//! The step that every edit goes through: its layout is kept, and it is tried before the user gets it.
//!
//! No language states its rules for capture or precedence here. The new text is checked in a scratch database, and the
//! edit goes through only if every name still leads where it led and no new error appears.

use std::path::Path;
use std::sync::Arc;

use lacuna_base::{
    Db, Diagnostic, File, Language, Location, Occurrence, Severity, SymbolKind, TextEdit, TextRange, TextSize,
    apply_edits, keep_layout, with_texts,
};
use rustc_hash::FxHashMap;

use crate::lines;

/// Edits to several files, each real file once.
pub(crate) struct Change<'db> {
    db: &'db dyn Db,
    /// In order, with those that keep the layout.
    pub edits: Vec<(File, Vec<TextEdit>)>,
    /// Each edit replaces one name by another that must mean the same.
    is_rename: bool,
}

/// The real path and the start of what a name refers to.
type Target = (Arc<Path>, TextSize);

/// What a trial compares in one file.
pub(crate) struct Meanings {
    names: Vec<(Occurrence, Vec<Target>)>,
    pub errors: Vec<Diagnostic>,
}

impl Meanings {
    pub fn new(db: &dyn Db, language: &dyn Language, file: File, mut errors: Vec<Diagnostic>) -> Self {
        let mut real_paths = FxHashMap::default();
        let mut with_targets = |name: Occurrence| {
            let mut real = |file| real_paths.entry(file).or_insert_with(|| db.database().real_path(file)).clone();
            let targets = name.targets.iter().map(|it: &Location| (real(it.file), it.range.start())).collect();
            (name, targets)
        };
        let names = language.occurrences(db, file).into_iter().filter(|it| !it.targets.is_empty());
        errors.retain(|it| it.severity == Severity::Error);
        Self { names: names.map(&mut with_targets).collect(), errors }
    }

    /// A fix is meant to change how the text of an error is read.
    pub fn outside_errors(mut self) -> Self {
        self.names.retain(|(name, _)| !self.errors.iter().any(|error| error.range.contains_range(name.range)));
        self
    }
}

impl<'db> Change<'db> {
    pub fn new(
        db: &'db dyn Db,
        language: &'static dyn Language,
        edits: impl IntoIterator<Item = (File, Vec<TextEdit>)>,
        is_rename: bool,
    ) -> Self {
        let laid_out =
            |(file, edits): (File, _)| (file, keep_layout(file.text(db), &language.layout_blocks(db, file), edits));
        let mut edits: Vec<_> = edits.into_iter().map(laid_out).collect();
        edits.sort_by_key(|(file, _)| file.path(db));
        Self { db, edits, is_rename }
    }

    /// Runs `look` on a database in which the edits are made.
    pub fn after<R>(&self, look: impl FnOnce(&dyn Db) -> R) -> R {
        let text = |(file, edits): &(File, Vec<TextEdit>)| (*file, apply_edits(file.text(self.db), edits));
        with_texts(self.db, &self.edits.iter().map(text).collect::<Vec<_>>(), look)
    }

    pub fn edits_of(&self, file: File) -> &[TextEdit] {
        let real = |file| self.db.database().real_path(file);
        self.edits.iter().find(|it| it.0 == file || real(it.0) == real(file)).map_or(&[], |it| &it.1)
    }

    /// Why the edits must be withheld, given what `file` meant before and after them.
    pub fn objection(&self, file: File, before: &Meanings, after: &Meanings) -> Result<(), String> {
        let edits = self.edits_of(file);
        let by_path: FxHashMap<Arc<Path>, &[TextEdit]> =
            self.edits.iter().map(|(file, edits)| (self.db.database().real_path(*file), &edits[..])).collect();
        let mut now: Vec<_> = after.names.iter().map(|(name, targets)| (name.range.start(), targets)).collect();
        now.sort_by_key(|(start, _)| *start);
        let mut lost = None;
        for (name, old_targets) in &before.names {
            let start = image(edits, name.range.start());
            if !self.is_rename && !start.is_empty() {
                continue;
            }
            let was_target = |(path, start): &(Arc<Path>, TextSize)| {
                let edits = by_path.get(path).copied().unwrap_or_default();
                let is_written = |edit: &TextEdit| image(edits, edit.range.start()).contains(*start);
                // An action may write the patterns of a clause out again, and so bind its variables anew.
                let is_bound_anew =
                    !self.is_rename && name.kind == SymbolKind::Variable && edits.iter().any(is_written);
                let is_at = |old: TextRange| old.start() == *start || old.contains(*start);
                is_bound_anew || old_targets.iter().any(|old| old.0 == *path && is_at(image(edits, old.1)))
            };
            // A punned field is two names in one place, which a rename may spell out.
            let from = now.partition_point(|it| it.0 < start.start());
            let readings = &now[from..now.partition_point(|it| it.0 == start.start() || it.0 < start.end())];
            let place = || place(self.db, file, name.range);
            if readings.is_empty() {
                lost = lost.or_else(|| Some(format!("{} at {} would no longer be understood", name.name, place())));
            } else if !readings.iter().any(|(_, targets)| targets.iter().all(was_target)) {
                return Err(format!("{} at {} would mean something else", name.name, place()));
            }
        }
        // An error says why a name is lost.
        match after.errors.iter().find(|error| is_new(edits, &before.errors, error)) {
            Some(error) => Err(self.caused(file, error)),
            None => lost.map_or(Ok(()), Err),
        }
    }

    /// Tells of an error in the edited text of `file`.
    pub fn caused(&self, file: File, error: &Diagnostic) -> String {
        let text = apply_edits(file.text(self.db), self.edits_of(file));
        let line = crate::Lines::new(&text).line(error.range.start()) + 1;
        let name = file.path(self.db).file_name().unwrap_or_default().display();
        format!("it would cause an error at {name}:{line}: {}", error.message)
    }
}

/// Where `offset` ends up after the sorted `edits`: one place, or the new text of the edit that replaces it.
pub(crate) fn image(edits: &[TextEdit], offset: TextSize) -> TextRange {
    let earlier = edits.partition_point(|edit| edit.range.end() <= offset);
    let moved =
        |offset| edits[..earlier].iter().fold(offset, |at, edit| at + TextSize::of(&edit.text) - edit.range.len());
    match edits.get(earlier).filter(|edit| edit.range.contains(offset)) {
        Some(edit) => TextRange::at(moved(edit.range.start()), TextSize::of(&edit.text).max(1.into())),
        None => TextRange::empty(moved(offset)),
    }
}

/// Whether `finding`, made after `edits`, is none of those made `before`.
pub(crate) fn is_new(edits: &[TextEdit], before: &[Diagnostic], finding: &Diagnostic) -> bool {
    !before.iter().filter(|old| old.severity <= finding.severity).any(|old| {
        let start = image(edits, old.range.start());
        start.start() == finding.range.start() && start.is_empty()
            || start.contains_inclusive(finding.range.start()) && old.code == finding.code
    })
}

/// `File.ext:12`, for messages.
pub(crate) fn place(db: &dyn Db, file: File, range: TextRange) -> String {
    let name = file.path(db).file_name().unwrap_or_default();
    format!("{}:{}", name.display(), lines(db, file).line(range.start()) + 1)
}
