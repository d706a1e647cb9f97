//! Narya behind the [`Language`] interface.

mod ast;
mod check;
mod flags;
mod ide;
mod notation;
mod print;
mod read;
mod scope;
mod source;
mod theory;

use std::path::PathBuf;

use lacuna_base::{
    Action, ActionRequest, Assumption, Db, Description, Diagnostic, Evaluation, File, Goal, Import, InlayHint,
    Language, Location, Occurrence, Report, ScopeEntry, Symbol, TextEdit, TextRange, TextSize, TokenClass,
    UnusedImport,
};
use lacuna_syntax::narya::{NaryaKind as K, is_name_char};
use lacuna_syntax::{GreenNode, Kind, rowan::SyntaxKind};

pub struct Narya;

impl Language for Narya {
    fn name(&self) -> &'static str {
        "Narya"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["ny"]
    }

    fn report(&self, db: &dyn Db, file: File) -> Report {
        ide::report::report(db, file)
    }

    fn goals(&self, db: &dyn Db, file: File) -> Vec<Goal> {
        ide::report::goals(db, file)
    }

    fn goal_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
        ide::typed::goal_at(db, file, offset)
    }

    fn hole_brackets(&self) -> [&'static str; 2] {
        ["¿", "ʔ"]
    }

    fn actions(&self, db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
        ide::actions::actions(db, file, request).unwrap_or_default()
    }

    fn evaluate(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        expression: &str,
        wanted: Evaluation,
    ) -> Result<String, String> {
        ide::typed::evaluate(db, file, offset, expression, wanted)
    }

    fn inlay_hints(&self, db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
        ide::report::results(db, file, range)
    }

    fn occurrences(&self, db: &dyn Db, file: File) -> Vec<Occurrence> {
        ide::names::occurrences(db, file)
    }

    fn occurrence_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
        ide::names::occurrence_at(db, file, offset)
    }

    fn name_errors(&self, db: &dyn Db, file: File) -> Vec<Diagnostic> {
        ide::report::name_errors(db, file)
    }

    fn describe(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Vec<Description> {
        ide::typed::describe(db, file, occurrence)
    }

    fn scope(&self, db: &dyn Db, file: File, offset: TextSize, qualifier: Option<&str>) -> Vec<ScopeEntry> {
        ide::names::scope(db, file, offset, qualifier)
    }

    fn entry_type(&self, db: &dyn Db, _: File, _: TextSize, entry: &ScopeEntry) -> Option<String> {
        ide::typed::type_of_definition(db, entry.target?).map(|(ty, _)| ty)
    }

    fn provenance(&self, db: &dyn Db, file: File, offset: TextSize, name: &str) -> Vec<(Location, String)> {
        ide::names::provenance(db, file, offset, name).unwrap_or_default()
    }

    fn is_name_char(&self, c: char) -> bool {
        is_name_char(c)
    }

    fn imports(&self, db: &dyn Db, file: File) -> Vec<Import> {
        let found = scope::imports(db, file).iter().filter(|it| it.1.exists(db));
        let import = |&(id, target): &(source::CommandId, File)| Import {
            is_inlined: ide::report::is_foreign(db, file, target),
            ..Import::new(source::SourceMap::new(db, id).token(1), target)
        };
        found.map(import).collect()
    }

    fn assumptions(&self, db: &dyn Db, file: File) -> Vec<Assumption> {
        Assumption::axioms_in(file, &self.outline(db, file))
    }

    fn search_path(&self, db: &dyn Db, file: File) -> Vec<PathBuf> {
        file.path(db).parent().map(PathBuf::from).into_iter().chain(db.settings().include_dirs.clone()).collect()
    }

    fn import_edit(&self, db: &dyn Db, from: File, other: File, name: &str) -> Option<(String, TextEdit)> {
        ide::imports::add(db, from, other, name)
    }

    fn unused_imports(&self, db: &dyn Db, file: File) -> Vec<UnusedImport> {
        ide::imports::unused(db, file)
    }

    fn outline(&self, db: &dyn Db, file: File) -> Vec<Symbol> {
        ide::outline::symbols(db, file)
    }

    fn tree(&self, db: &dyn Db, file: File) -> Option<GreenNode> {
        Some(source::parse(db, file).green().clone())
    }

    fn token_class(&self, kind: SyntaxKind) -> Option<TokenClass> {
        Some(match K::from_raw(kind.0) {
            K::LineComment | K::BlockComment => TokenClass::Comment,
            K::Number => TokenClass::Number,
            K::String => TokenClass::String,
            K::Hole => TokenClass::Hole,
            K::Keyword => TokenClass::Keyword,
            K::Superscript | K::Key => TokenClass::Operator,
            _ => return None,
        })
    }
}
