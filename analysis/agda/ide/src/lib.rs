//! Agda behind the [`Language`] interface.

mod comments;
mod imports;
mod names;
mod outline;

use std::path::PathBuf;

use lacuna_agda_scope as scope;
use lacuna_base::{
    Counts, Db, Description, File, Goal, Language, Location, Occurrence, Report, ScopeEntry, Symbol, TextEdit,
    TextSize, TokenClass, UnusedImport,
};
use lacuna_syntax::{GreenNode, Kind, agda::AgdaKind as K, rowan::SyntaxKind};

pub struct Agda;

impl Language for Agda {
    fn name(&self) -> &'static str {
        "Agda"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["agda", "lagda", "lagda.tex", "lagda.md", "lagda.rst", "lagda.org", "lagda.typ", "lagda.tree"]
    }

    fn report(&self, db: &dyn Db, file: File) -> Report {
        Report {
            diagnostics: scope::diagnostics(db, file),
            goals: scope::holes(db, file).iter().map(|&range| Goal { range, ..Goal::default() }).collect(),
            declarations: Counts { checked: 0, unchecked: outline::count_definitions(&self.outline(db, file)) },
            ..Report::default()
        }
    }

    fn occurrences(&self, db: &dyn Db, file: File) -> Vec<Occurrence> {
        names::occurrences(db, file)
    }

    fn occurrence_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
        names::occurrence_at(db, file, offset)
    }

    fn describe(&self, db: &dyn Db, _: File, occurrence: &Occurrence) -> Vec<Description> {
        occurrence.targets.iter().map(|&target| comments::describe(db, occurrence, target)).collect()
    }

    fn scope(&self, db: &dyn Db, file: File, offset: TextSize, qualifier: Option<&str>) -> Vec<ScopeEntry> {
        names::in_scope(db, file, offset, qualifier)
    }

    fn provenance(&self, db: &dyn Db, file: File, offset: TextSize, name: &str) -> Vec<(Location, String)> {
        names::provenance(db, file, offset, name)
    }

    fn is_name_char(&self, c: char) -> bool {
        !c.is_whitespace() && !".;{}()@\"".contains(c)
    }

    fn search_path(&self, db: &dyn Db, file: File) -> Vec<PathBuf> {
        scope::project(db, file).roots.clone()
    }

    fn import_edit(&self, db: &dyn Db, from: File, other: File, name: &str) -> Option<(String, TextEdit)> {
        imports::add(db, from, other, name)
    }

    fn unused_imports(&self, db: &dyn Db, file: File) -> Vec<UnusedImport> {
        imports::unused(db, file)
    }

    fn environment(&self, db: &dyn Db, file: File) -> Vec<(String, String)> {
        imports::environment(db, file)
    }

    fn outline(&self, db: &dyn Db, file: File) -> Vec<Symbol> {
        outline::symbols(db, file)
    }

    fn tree(&self, db: &dyn Db, file: File) -> Option<GreenNode> {
        Some(scope::parse(db, file).green().clone())
    }

    fn token_class(&self, kind: SyntaxKind) -> Option<TokenClass> {
        Some(match K::from_raw(kind.0) {
            K::LineComment | K::BlockComment | K::Prose => TokenClass::Comment,
            K::Integer | K::Float => TokenClass::Number,
            K::Char | K::String => TokenClass::String,
            K::Hole => TokenClass::Hole,
            K::Pragma => TokenClass::Pragma,
            K::Equals | K::Bar | K::Arrow | K::Colon | K::Backslash | K::Ellipsis => TokenClass::Operator,
            kind if kind.is_keyword() => TokenClass::Keyword,
            _ => return None,
        })
    }
}
