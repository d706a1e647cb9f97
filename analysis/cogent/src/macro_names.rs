//! Macros as names. All definitions of one spelling that a file sees count as one name, with the first as its target.

use lacuna_base::{Description, Location, Occurrence, Role, ScopeEntry, SymbolKind, TextSize};

use crate::preprocess::Defined;
use crate::view::View;

impl<'db> View<'db> {
    pub fn macro_occurrences(self) -> impl Iterator<Item = Occurrence> {
        let expansion = &self.source.expansion;
        expansion.mentions.iter().filter_map(move |&(range, ref name)| {
            let target = expansion.macros.iter().find(|it| it.name == *name)?.location;
            let role = if target == (Location { file: self.file, range }) { Role::Definition } else { Role::Use };
            Some(Occurrence::new(range, name.clone(), SymbolKind::Macro, role, target))
        })
    }

    /// The definition that holds where the macro is named.
    pub fn macro_meant(self, occurrence: &Occurrence) -> Option<&'db Defined> {
        let found = self.source.expansion.macro_at(&occurrence.name, occurrence.range.start());
        found.filter(|_| occurrence.kind == SymbolKind::Macro)
    }

    pub fn describe_macro(self, defined: &Defined) -> Description {
        let header = Some(defined.location.file).filter(|&it| it != self.file);
        let container = header.and_then(|it| it.path(self.db).file_name()).map(|it| it.to_string_lossy().into());
        Description { name: defined.text.clone(), container, ..Description::default() }
    }

    pub fn macros_in_scope(self, offset: TextSize) -> impl Iterator<Item = ScopeEntry> {
        let known = self.source.expansion.macros.iter().rev().filter(move |it| it.since <= offset);
        known.map(|it| ScopeEntry { name: it.name.clone(), kind: SymbolKind::Macro, target: Some(it.location) })
    }
}
