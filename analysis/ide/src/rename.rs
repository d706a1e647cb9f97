//! Rename across the project.

use lacuna_base::{
    Diagnostic, File, Occurrence, Severity, SpellingSite, SymbolKind, TextEdit, TextRange, TextSize, codes,
    import_path, parallel_map,
};
use rustc_hash::FxHashMap;

use crate::Source;
use crate::change::{Change, Meanings, image, is_new, place};
use crate::words::parts;

type Edits = FxHashMap<File, Vec<TextEdit>>;

impl<'db> Source<'db> {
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
        let (roots, database) = (&self.db.settings().roots, self.db.database());
        let in_workspace = |file: File| {
            let is_really_under =
                |root: &std::path::Path| database.real_path(file).starts_with(database.resolve_links(root));
            roots.iter().any(|root| file.path(self.db).starts_with(root) || is_really_under(root))
        };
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
        let mut edits = Edits::default();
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
            }
            edits.entry(file).or_default().extend(changed.map(|text| TextEdit::replace(occurrence.range, text)));
        }
        edits.retain(|file, edits| !edits.is_empty() && !file.is_embedded(self.db));
        let change = self.follow_types(&old, &new, edits).and_then(|change| self.try_out(&old, &new, change));
        change.map(|change| change.edits).map_err(|why| format!("Cannot rename {} to {new}: {why}", old.name))
    }

    /// The places in the files that rest on the name's own, whose types may depend on its spelling.
    fn spelling_sites(self, old: &Occurrence) -> Vec<(File, Vec<SpellingSite>)> {
        let (db, language, home) = (self.db, self.language, old.targets[0].file);
        let real = |file| db.database().real_path(file);
        let mut files: Vec<File> = self.real_files(&self.project_files()).into_values().collect();
        files.sort();
        let found = parallel_map(db, &files, |db, &file| (file, language.spelling_sites(db, file, old)));
        let imports = |file| {
            let imported = language.imports(db, file).into_iter().map(|it| it.file);
            imported.map(|it| if real(it) == real(home) { home } else { it }).collect::<Vec<_>>()
        };
        let rests_on_it = |file| real(file) == real(home) || import_path(file, home, imports).is_some();
        found.into_iter().filter(|(file, sites)| !sites.is_empty() && rests_on_it(*file)).collect()
    }

    /// Renames the labels that stand for the name: those that no longer check once it has changed.
    fn follow_types(self, old: &Occurrence, new: &str, mut edits: Edits) -> Result<Change<'db>, String> {
        let (db, language) = (self.db, self.language);
        let ranges = |sites: &[SpellingSite]| sites.iter().map(|site| site.range).collect::<Vec<_>>();
        let mut pending = parallel_map(db, &self.spelling_sites(old), |db, (file, sites)| {
            (*file, language.findings_at(db, *file, &ranges(sites)), sites.clone())
        });
        loop {
            let change = Change::new(db, language, edits.clone(), true);
            let moved = |file, range: TextRange| {
                let [start, end] = [range.start(), range.end()].map(|at| image(change.edits_of(file), at).start());
                TextRange::new(start, end.max(start))
            };
            let asked = |(file, _, sites): &(File, _, Vec<SpellingSite>)| {
                (file.path(db), sites.iter().map(|site| moved(*file, site.range)).collect::<Vec<_>>())
            };
            let asked: Vec<_> = pending.iter().map(asked).collect();
            let after = change.after(|scratch| {
                parallel_map(scratch, &asked, |db, (path, places)| language.findings_at(db, db.file(path), places))
            });
            let mut is_settled = true;
            for (((file, before, sites), (_, places)), after) in pending.iter_mut().zip(&asked).zip(after) {
                let is_news = |it: &Diagnostic| is_doubt(it) && is_new(change.edits_of(*file), before, it);
                let news: Vec<_> = after.into_iter().filter(is_news).collect();
                let blamed = |finding: &Diagnostic| {
                    let open = || (0..sites.len()).filter(|&at| sites[at].label.is_some());
                    let around = open().filter(|&at| places[at].contains_range(finding.range));
                    let within = || open().find(|&at| finding.range.contains_range(places[at]));
                    around.min_by_key(|&at| places[at].len()).or_else(within)
                };
                let blamed: Vec<usize> =
                    news.iter().filter(|it| it.severity == Severity::Error).filter_map(blamed).collect();
                if let (Some(finding), []) = (news.iter().min_by_key(|it| it.severity), &blamed[..]) {
                    let is_whole = |site: &SpellingSite| site.range.len() == TextSize::of(file.text(db));
                    let distance = |at: &usize| u32::from(places[*at].start()).abs_diff(finding.range.start().into());
                    let nearest = (0..sites.len()).min_by_key(distance).map(|at| sites[at]);
                    return Err(match nearest.filter(|it| it.label.is_none() && !is_whole(it)) {
                        Some(site) => {
                            format!("what is written at {} stands for it by its spelling", place(db, *file, site.range))
                        }
                        None => change.caused(*file, finding),
                    });
                }
                for label in blamed.into_iter().filter_map(|at| sites[at].label.take()) {
                    let real = |file: &File| db.database().real_path(*file);
                    let edited = edits.keys().copied().find(|it| real(it) == real(file));
                    edits.entry(edited.unwrap_or(*file)).or_default().push(TextEdit::replace(label, new));
                    is_settled = false;
                }
            }
            if is_settled {
                return self.require_labels_checked(old, &pending).map(|()| change);
            }
        }
    }

    /// A label in a declaration that did not check before may stand for the name without showing it.
    fn require_labels_checked(
        self,
        old: &Occurrence,
        left: &[(File, Vec<Diagnostic>, Vec<SpellingSite>)],
    ) -> Result<(), String> {
        let is_blind = |it: &Diagnostic| it.severity == Severity::Error || it.code == codes::UNCHECKED;
        for (file, _, sites) in left.iter().filter(|(_, before, _)| before.iter().any(is_blind)) {
            for label in sites.iter().filter_map(|site| site.label) {
                if self.language.findings_at(self.db, *file, &[label]).iter().any(is_blind) {
                    let place = place(self.db, *file, label);
                    return Err(format!(
                        "the label {} at {place} may stand for it, and is in a declaration that does not check",
                        old.name
                    ));
                }
            }
        }
        Ok(())
    }

    fn try_out(self, old: &Occurrence, new: &str, change: Change<'db>) -> Result<Change<'db>, String> {
        // A file that we leave alone suffers only if it spells the new name, which may become ambiguous there.
        let mut files = if self.is_local(old) { vec![self.file] } else { self.project_files() };
        files.retain(|&file| parts(new).all(|part| Source { file, ..self }.spells(part)));
        files.extend(change.edits.iter().map(|(file, _)| *file));
        files.sort();
        files.dedup();
        let language = self.language;
        let meanings =
            |db: &dyn lacuna_base::Db, file| Meanings::new(db, language, file, language.name_errors(db, file));
        let paths: Vec<_> = files.iter().map(|file| file.path(self.db)).collect();
        let before = parallel_map(self.db, &files, |db, &file| meanings(db, file));
        let after = change.after(|scratch| parallel_map(scratch, &paths, |db, path| meanings(db, db.file(path))));
        for ((file, before), after) in files.into_iter().zip(before).zip(after) {
            change.objection(file, &before, &after)?;
        }
        Ok(change)
    }
}

/// Whether a finding means that something is wrong, missing or not known.
fn is_doubt(finding: &Diagnostic) -> bool {
    finding.severity == Severity::Error || [codes::UNSOLVED_META, codes::UNCHECKED].contains(&finding.code)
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
