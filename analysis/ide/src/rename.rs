//! Rename across the project.
//!
//! No language states its rules for capture here. The edits are tried in a scratch database, and go through only if
//! every name still leads where it led and no new error appears.

use lacuna_base::{
    Db, Diagnostic, File, Location, Occurrence, SymbolKind, TextEdit, TextRange, TextSize, apply_edits, parallel_map,
};
use rustc_hash::FxHashMap;

use crate::words::parts;
use crate::{Source, lines};

type Edits = FxHashMap<File, Vec<TextEdit>>;
/// For each pun that is spelled out, how far its variable then stands after its field.
type Puns = FxHashMap<(File, TextSize), TextSize>;

impl Source<'_> {
    /// The name at `offset`, or why it cannot be renamed.
    pub fn prepare_rename(self, offset: TextSize) -> Result<Occurrence, String> {
        let found = self.language.occurrence_at(self.db, self.file, offset).ok_or("There is no name here")?;
        let (name, [target]) = (&found.name, found.targets.as_slice()) else {
            return Err(format!("{} is overloaded here; rename it at its definition", found.name));
        };
        let path = target.file.path(self.db);
        let stem = path.file_name().and_then(|it| it.to_str()?.split('.').next());
        if found.kind == SymbolKind::Module && name.rsplit('.').next() == stem {
            return Err(format!("The module {name} takes its name from its file; move the file instead"));
        }
        let in_workspace =
            |file: File| self.db.settings().roots.iter().any(|root| file.path(self.db).starts_with(root));
        let is_alias = target.file.text(self.db)[target.range] != **name;
        if !is_alias && target.file.is_embedded(self.db) {
            return Err(format!("{name} is built in"));
        }
        if !is_alias && in_workspace(self.file) && !in_workspace(target.file) {
            return Err(format!("{name} is defined outside the workspace, in {}", path.display()));
        }
        Ok(found)
    }

    /// The edits for each file, or why the name cannot change to `new`.
    pub fn rename(self, offset: TextSize, new: &str) -> Result<Vec<(File, Vec<TextEdit>)>, String> {
        let old = self.prepare_rename(offset)?;
        let new = whole_name(&old, new.trim());
        if new.is_empty() || !new.chars().all(|c| self.language.is_name_char(c)) {
            return Err(format!("\"{new}\" is not a name"));
        }
        let (mut edits, mut puns) = (Edits::default(), Puns::default());
        for (file, occurrence) in self.references_to(&old).into_iter().filter(|(_, it)| it.name == old.name) {
            if occurrence.targets.len() > 1 {
                let place = place(self.db, file, occurrence.range);
                return Err(format!("Cannot tell which {} is meant at {place}", occurrence.name));
            }
            let written = &file.text(self.db)[occurrence.range];
            let text = match occurrence.part {
                None if written == old.name => Some(new.as_str()),
                Some(part) if parts(&old.name).nth(part.into()) == Some(written) => {
                    if shape(&new) != shape(&old.name) {
                        let place = place(self.db, file, occurrence.range);
                        return Err(format!(
                            "{new} needs its `_`s where {} has them, for the use at {place}",
                            old.name
                        ));
                    }
                    parts(&new).nth(part.into())
                }
                // A notation that stands for the name keeps its own words.
                _ => None,
            };
            let mut changed = text.filter(|text| *text != written).map(str::to_owned);
            if let Some(text) = changed.as_mut().filter(|_| self.language.is_pun(self.db, file, occurrence.range)) {
                let (field, variable) = if old.kind == SymbolKind::Field { (&*new, written) } else { (written, &*new) };
                *text = format!("{field} = {variable}");
                puns.insert((file, occurrence.range.start()), TextSize::of(&*text) - TextSize::of(variable));
            }
            edits.entry(file).or_default().extend(changed.map(|text| TextEdit::replace(occurrence.range, text)));
        }
        edits.retain(|file, edits| !edits.is_empty() && !file.is_embedded(self.db));
        self.try_out(&old, &new, &edits, &puns).map_err(|why| format!("Cannot rename {} to {new}: {why}", old.name))?;
        let mut edits: Vec<_> = edits.into_iter().collect();
        edits.sort_by_key(|(file, _)| file.path(self.db));
        Ok(edits)
    }

    fn try_out(self, old: &Occurrence, new: &str, edits: &Edits, puns: &Puns) -> Result<(), String> {
        let mut scratch = self.db.database().scratch();
        for (file, edits) in edits {
            scratch.set_text(file.path(self.db), apply_edits(file.text(self.db), edits));
        }
        // A file that we leave alone suffers only if it spells the new name, which may become ambiguous there.
        let mut files = if self.is_local(old) { vec![self.file] } else { self.project_files() };
        files.retain(|file| {
            edits.contains_key(file) || parts(new).all(|part| Source { file: *file, ..self }.spells(part))
        });
        let language = self.language;
        let paths: Vec<_> = files.iter().map(|file| file.path(self.db)).collect();
        let before = parallel_map(self.db, &files, |db, &file| Source { db, file, language }.meanings());
        let after = parallel_map(&scratch, &paths, |db, path| Source { db, file: db.file(path), language }.meanings());
        let moved = |file: File, offset| edits.get(&file).map_or(offset, |edits| shift(offset, edits));
        for ((file, before), after) in files.into_iter().zip(before).zip(after) {
            let is_field = |name: &Occurrence| name.kind == SymbolKind::Field;
            let now: FxHashMap<_, _> = after.names.iter().map(|it| ((it.range.start(), is_field(it)), it)).collect();
            for name in &before.names {
                let moved = |file, offset| {
                    moved(file, offset)
                        + puns.get(&(file, offset)).filter(|_| !is_field(name)).copied().unwrap_or_default()
                };
                let was_target = |new: &Location| {
                    name.targets.iter().any(|old| {
                        old.file.path(self.db) == new.file.path(&scratch)
                            && moved(old.file, old.range.start()) == new.range.start()
                    })
                };
                let targets =
                    now.get(&(moved(file, name.range.start()), is_field(name))).map_or(&[][..], |it| &it.targets);
                if targets.is_empty() || !targets.iter().all(was_target) {
                    let fate = if targets.is_empty() { "no longer be understood" } else { "mean something else" };
                    return Err(format!("{} at {} would {fate}", name.name, place(self.db, file, name.range)));
                }
            }
            let is_new = |error: &&Diagnostic| {
                let same = |old: &Diagnostic| moved(file, old.range.start()) == error.range.start();
                !before.errors.iter().any(same)
            };
            if let Some(error) = after.errors.iter().find(is_new) {
                let place = place(&scratch, scratch.file(file.path(self.db)), error.range);
                return Err(format!("it would cause an error at {place}: {}", error.message));
            }
        }
        Ok(())
    }

    fn meanings(self) -> Meanings {
        let mut names = self.language.occurrences(self.db, self.file);
        names.retain(|name| !name.targets.is_empty());
        Meanings { names, errors: self.language.name_errors(self.db, self.file) }
    }
}

struct Meanings {
    names: Vec<Occurrence>,
    errors: Vec<Diagnostic>,
}

/// On one part of an operator, the user may type just that part.
fn whole_name(old: &Occurrence, typed: &str) -> String {
    let Some(part) = old.part.filter(|_| !typed.contains('_')) else { return typed.to_owned() };
    let mut pieces: Vec<&str> = old.name.split('_').collect();
    if let Some(piece) = pieces.iter_mut().filter(|piece| !piece.is_empty()).nth(part.into()) {
        *piece = typed;
    }
    pieces.join("_")
}

fn shape(name: &str) -> Vec<bool> {
    name.split('_').map(str::is_empty).collect()
}

/// Where `offset` ends up after `edits`.
fn shift(offset: TextSize, edits: &[TextEdit]) -> TextSize {
    let earlier = edits.iter().take_while(|edit| edit.range.end() <= offset);
    earlier.fold(offset, |offset, edit| offset + TextSize::of(&edit.text) - edit.range.len())
}

/// `File.ext:12`, for messages.
pub(crate) fn place(db: &dyn Db, file: File, range: TextRange) -> String {
    let name = file.path(db).file_name().unwrap_or_default();
    format!("{}:{}", name.display(), lines(db, file).line(range.start()) + 1)
}
