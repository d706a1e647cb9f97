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
        name.map(|name| self.occurrences_of(&name.targets)).unwrap_or_default()
    }

    /// The occurrences, across the project, of the name at `offset`, under whatever name it was imported.
    pub fn references(self, offset: TextSize) -> Vec<(File, Occurrence)> {
        self.language.occurrence_at(self.db, self.file, offset).map(|it| self.references_to(&it)).unwrap_or_default()
    }

    pub(crate) fn references_to(self, name: &Occurrence) -> Vec<(File, Occurrence)> {
        let mut unsearched = if self.is_local(name) { Vec::new() } else { self.project_files() };
        let mut batch: Vec<File> = name.targets.iter().map(|target| target.file).chain([self.file]).collect();
        batch.sort();
        batch.dedup();
        unsearched.retain(|file| !batch.contains(file));
        let mut spellings: Vec<String> = Vec::new();
        let mut found = Vec::new();
        // Only a file that spells the name can use it. Each round may turn up new spellings, from renaming imports.
        while !batch.is_empty() {
            let language = self.language;
            let by_file =
                parallel_map(self.db, &batch, |db, &file| Source { db, file, language }.occurrences_of(&name.targets));
            let known = spellings.len();
            for (&file, occurrences) in batch.iter().zip(by_file) {
                for occurrence in occurrences {
                    let spelling = parts(&file.text(self.db)[occurrence.range]).max_by_key(|part| part.len());
                    spellings.extend(spelling.filter(|new| !spellings.iter().any(|it| it == new)).map(str::to_owned));
                    found.push((file, occurrence));
                }
            }
            let spells =
                |file: &mut File| spellings[known..].iter().any(|it| Source { file: *file, ..self }.spells(it));
            batch = unsearched.extract_if(.., spells).collect();
        }
        found.sort_by_key(|(file, occurrence)| (file.path(self.db), occurrence.range.start()));
        found
    }

    fn occurrences_of(self, targets: &[Location]) -> Vec<Occurrence> {
        let mut occurrences = self.language.occurrences(self.db, self.file);
        let is_use = |it: &Occurrence| it.targets.iter().any(|target| targets.contains(target));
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
