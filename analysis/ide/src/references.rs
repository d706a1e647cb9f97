//! Definitions, references and highlights.

use lacuna_base::{File, Location, Occurrence, SymbolKind, TextSize, parallel_map};

use crate::Source;
use crate::project::walk;
use crate::words::parts;

impl Source<'_> {
    pub fn definitions(self, offset: TextSize) -> Vec<Location> {
        let Some(name) = self.language.occurrence_at(self.db, self.file, offset) else { return Vec::new() };
        self.language.binding_site(self.db, self.file, &name).map_or_else(|| name.targets.to_vec(), |site| vec![site])
    }

    /// The occurrences, in this file, of the name at `offset`.
    pub fn highlights(self, offset: TextSize) -> Vec<Occurrence> {
        let name = self.language.occurrence_at(self.db, self.file, offset);
        name.map(|name| self.uses_among(self.language.occurrences(self.db, self.file), &name.targets))
            .unwrap_or_default()
    }

    /// The occurrences, across the project, of the name at `offset`, under whatever name it was imported.
    pub fn references(self, offset: TextSize) -> Vec<(File, Occurrence)> {
        self.language.occurrence_at(self.db, self.file, offset).map(|it| self.references_to(&it)).unwrap_or_default()
    }

    pub(crate) fn references_to(self, name: &Occurrence) -> Vec<(File, Occurrence)> {
        let (language, targets) = (self.language, &name.targets[..]);
        let mut homes: Vec<File> = targets.iter().map(|target| target.file).chain([self.file]).collect();
        homes.sort();
        homes.dedup();
        let mut elsewhere = if self.is_local(name) { Vec::new() } else { self.project_files() };
        elsewhere.retain(|file| !homes.contains(file));
        let all_files = [&homes[..], &elsewhere].concat();
        let mut found: Vec<(File, Occurrence)> = Vec::new();
        let mut round = parallel_map(self.db, &homes, |db, &file| {
            (file, Source { db, file, language }.uses_among(language.occurrences(db, file), targets))
        });
        let mut spellings: Vec<_> = targets.iter().flat_map(|&it| language.notation_words(self.db, it)).collect();
        let mut searched = 0;
        // Only a declaration that spells the name can use it. Each round may turn up new spellings.
        loop {
            for (file, occurrences) in round {
                for occurrence in occurrences {
                    let spelling = parts(&file.text(self.db)[occurrence.range]).max_by_key(|part| part.len());
                    spellings.extend(spelling.filter(|new| !spellings.iter().any(|it| it == new)).map(str::to_owned));
                    found.push((file, occurrence));
                }
            }
            let new = &spellings[searched..];
            if new.is_empty() {
                break;
            }
            round = parallel_map(self.db, &elsewhere, |db, &file| {
                (file, Source { db, file, language }.uses_spelled(new, targets))
            });
            searched = spellings.len();
        }
        let chosen = self.real_files(&all_files);
        found.iter_mut().for_each(|(file, _)| *file = chosen[&self.db.database().real_path(*file)]);
        found.sort_by_key(|(file, occurrence)| (file.path(self.db), occurrence.range.start()));
        found.dedup_by_key(|(file, occurrence)| (*file, occurrence.range));
        found
    }

    fn uses_spelled(self, spellings: &[String], targets: &[Location]) -> Vec<Occurrence> {
        let mut offsets: Vec<_> = spellings.iter().flat_map(|it| self.places_that_spell(it)).collect();
        if offsets.is_empty() {
            return Vec::new();
        }
        offsets.sort();
        self.uses_among(self.language.occurrences_around(self.db, self.file, &offsets), targets)
    }

    fn uses_among(self, mut occurrences: Vec<Occurrence>, targets: &[Location]) -> Vec<Occurrence> {
        // Symbolic links give one file several paths.
        let real = |it: &Location| self.db.database().real_path(it.file);
        let is_same = |a: &Location, b: &Location| a.range == b.range && (a.file == b.file || real(a) == real(b));
        let is_use = |it: &Occurrence| it.targets.iter().any(|it| targets.iter().any(|target| is_same(it, target)));
        occurrences.retain(is_use);
        // The language may settle an overloaded name by its type, when it is asked about that one.
        for occurrence in occurrences.iter_mut().filter(|it| it.targets.len() > targets.len()) {
            let settled = self.language.occurrence_at(self.db, self.file, occurrence.range.start());
            if let Some(settled) = settled.filter(|it| it.range == occurrence.range) {
                *occurrence = settled;
            }
        }
        occurrences.retain(is_use);
        occurrences.sort_by_key(|it| it.range.start());
        occurrences.dedup_by_key(|it| it.range);
        occurrences
    }

    /// Whether this is a bound variable, which no other file can mention.
    pub(crate) fn is_local(self, name: &Occurrence) -> bool {
        let bound_here = matches!(name.kind, SymbolKind::Variable | SymbolKind::TypeVariable)
            && name.targets.iter().all(|target| target.file == self.file);
        let mut declared = false;
        if bound_here {
            walk(&self.outline(), None, &mut |symbol, _| {
                declared |= name.targets.iter().any(|target| target.range == symbol.name_range);
            });
        }
        bound_here && !declared
    }
}
