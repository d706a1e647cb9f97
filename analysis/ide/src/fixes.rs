//! Quick fixes for unknown names and unused imports.

use lacuna_base::{Action, ActionKind, File, SymbolKind, TextEdit, TextRange, parallel_map};

use crate::Source;
use crate::project::walk;
use crate::words::parts;

const MAX_SPELLINGS: usize = 3;
const MAX_IMPORTS: usize = 8;

impl Source<'_> {
    pub(crate) fn fixes(self, cursor: TextRange) -> Vec<Action> {
        let mut fixes = Vec::new();
        if let Some(unknown) = self.language.unknown_word(self.db, self.file, cursor) {
            fixes.extend(self.respellings(unknown));
            fixes.extend(self.imports(&self.text()[unknown]));
        }
        for unused in self.language.unused_imports(self.db, self.file) {
            if unused.range.intersect(cursor).is_some() {
                let title = format!("Remove the unused import of {}", unused.name);
                fixes.push(Action::new(ActionKind::QuickFix, title, vec![unused.removal]));
            }
        }
        fixes
    }

    fn respellings(self, unknown: TextRange) -> Vec<Action> {
        let word = self.word_before(unknown.end()).intersect(unknown).unwrap_or(unknown);
        let typed = &self.text()[word];
        let tolerance = typed.chars().count().div_ceil(3).min(3);
        let entries = self.language.scope(self.db, self.file, word.start(), self.qualifier_before(word.start()));
        let distance = |name: &str| strsim::osa_distance(&typed.to_lowercase(), &name.to_lowercase());
        let mut near: Vec<_> = entries.iter().map(|entry| (distance(&entry.name), &entry.name)).collect();
        near.retain(|(distance, name)| *distance <= tolerance && *distance < typed.chars().count() && *name != typed);
        near.sort();
        near.dedup();
        let fix = |(_, name): (usize, &_)| {
            let edit = TextEdit::replace(word, ToString::to_string(name));
            Action::new(ActionKind::QuickFix, format!("Did you mean {name}?"), vec![edit])
        };
        near.into_iter().take(MAX_SPELLINGS).map(fix).collect()
    }

    /// Imports of `word`, or of an operator that has it as a part.
    fn imports(self, word: &str) -> Vec<Action> {
        let (language, from) = (self.language, self.file);
        let mut project = [self.project_files(), language.builtin_modules(self.db)].concat();
        project.retain(|&file| file != from);
        let files: Vec<File> = project.iter().copied().filter(|&file| Source { file, ..self }.spells(word)).collect();
        let by_file = parallel_map(self.db, &files, |db, &other| {
            let mut declared = Vec::new();
            walk(&language.outline(db, other), None, &mut |symbol, _| {
                let is_operator = symbol.name.starts_with('_') || symbol.name.ends_with('_');
                let matches = symbol.name == word || (is_operator && parts(&symbol.name).any(|part| part == word));
                if matches && symbol.kind != SymbolKind::Module {
                    declared.push((other, symbol.name.to_string()));
                }
            });
            declared
        });
        let mut declared: Vec<_> = by_file.into_iter().flatten().collect();
        declared.sort_by_key(|(file, name)| (parts(name).count(), file.path(self.db).as_os_str().len()));
        declared.dedup();
        let fix = |(other, name): (File, String)| {
            let (module, edit) = language.import_edit(self.db, from, other, &name)?;
            Some(Action::new(ActionKind::QuickFix, format!("Import {name} from {module}"), vec![edit]))
        };
        language
            .exporters(self.db, from, word, declared, &project)
            .into_iter()
            .filter_map(fix)
            .take(MAX_IMPORTS)
            .collect()
    }
}
