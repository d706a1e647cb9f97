//! Transfer behind the [`Language`] interface.

mod ast;
mod check;
mod ide;
mod lower;
mod print;
mod source;

use lacuna_base::{
    Action, ActionRequest, Db, Description, Diagnostic, Evaluation, File, Goal, Hover, Import, InlayHint, Language,
    Location, Occurrence, Report, ScopeEntry, Symbol, TextEdit, TextRange, TextSize, TokenClass,
};
use lacuna_syntax::{GreenNode, Kind, rowan::SyntaxKind, transfer::TransferKind as K};

pub struct Transfer;

impl Language for Transfer {
    fn name(&self) -> &'static str {
        "Transfer"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tra", "tr"]
    }

    fn report(&self, db: &dyn Db, file: File) -> Report {
        ide::report::report(db, file)
    }

    fn goals(&self, db: &dyn Db, file: File) -> Vec<Goal> {
        ide::report::goals(db, file)
    }

    fn goal_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
        ide::holes::goal_at(db, file, offset)
    }

    fn actions(&self, db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
        ide::actions::actions(db, file, request)
    }

    fn evaluate(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        expression: &str,
        wanted: Evaluation,
    ) -> Result<String, String> {
        ide::holes::evaluate(db, file, offset, expression, wanted)
    }

    fn inlay_hints(&self, db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
        ide::report::solutions(db, file, range)
    }

    fn hover(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Hover> {
        let (range, it) = ide::report::inferred_at(db, file, offset)?;
        Some(Hover { range, code: format!("{} : {}", it.solution.as_deref().unwrap_or("?"), it.ty) })
    }

    fn occurrences(&self, db: &dyn Db, file: File) -> Vec<Occurrence> {
        ide::names::occurrences(db, file)
    }

    fn name_errors(&self, db: &dyn Db, file: File) -> Vec<Diagnostic> {
        ide::report::name_errors(db, file)
    }

    fn describe(&self, db: &dyn Db, _: File, occurrence: &Occurrence) -> Vec<Description> {
        occurrence.targets.iter().filter_map(|target| ide::names::describe(db, *target)).collect()
    }

    fn scope(&self, db: &dyn Db, file: File, offset: TextSize, qualifier: Option<&str>) -> Vec<ScopeEntry> {
        let Some(record) = qualifier else { return ide::names::scope(db, file, offset) };
        let fields = ide::names::fields(db, file, offset, record).into_iter().flatten();
        fields.map(|(name, _)| ScopeEntry { name, kind: lacuna_base::SymbolKind::Field, target: None }).collect()
    }

    fn entry_type(&self, db: &dyn Db, file: File, offset: TextSize, entry: &ScopeEntry) -> Option<String> {
        match entry.name.rsplit_once('.') {
            Some((record, label)) => {
                Some(ide::names::fields(db, file, offset, record)?.into_iter().find(|it| it.0 == label)?.1)
            }
            None => ide::names::describe(db, entry.target?)?.ty,
        }
    }

    fn notation_words(&self, db: &dyn Db, target: Location) -> Vec<String> {
        let name = &target.file.text(db)[target.range];
        lower::OPERATORS.iter().filter(|it| it.1 == name).map(|it| it.0.into()).collect()
    }

    fn provenance(&self, db: &dyn Db, file: File, _: TextSize, name: &str) -> Vec<(Location, String)> {
        let own = source::scope(db, file).names.get(name).and_then(|id| source::definition(db, *id));
        own.map(|own| (own, "defined here".into())).into_iter().collect()
    }

    fn imports(&self, db: &dyn Db, file: File) -> Vec<Import> {
        let written = source::layout(db, file).imports.iter().zip(source::imports(db, file));
        written.filter_map(|((_, range), found)| Some(Import::new(*range, (*found)?))).collect()
    }

    fn search_path(&self, db: &dyn Db, file: File) -> Vec<std::path::PathBuf> {
        source::search_path(db, file)
    }

    fn import_edit(&self, db: &dyn Db, from: File, other: File, name: &str) -> Option<(String, TextEdit)> {
        source::declarations(db, other).iter().find(|id| id.name(db) == name)?;
        source::search_path(db, from).iter().find(|folder| other.path(db).parent() == Some(folder))?;
        let module = other.path(db).file_stem()?.to_str()?;
        Some((module.into(), TextEdit::insert(0.into(), format!("import {module}\n"))))
    }

    fn outline(&self, db: &dyn Db, file: File) -> Vec<Symbol> {
        ide::names::outline(db, file)
    }

    fn layout_blocks(&self, db: &dyn Db, file: File) -> Vec<lacuna_base::TextRange> {
        lacuna_syntax::transfer::layout_blocks(source::parse(db, file))
    }

    fn tree(&self, db: &dyn Db, file: File) -> Option<GreenNode> {
        Some(source::parse(db, file).green().clone())
    }

    fn token_class(&self, kind: SyntaxKind) -> Option<TokenClass> {
        Some(match K::from_raw(kind.0) {
            K::LineComment | K::BlockComment => TokenClass::Comment,
            K::Integer | K::Double => TokenClass::Number,
            K::String => TokenClass::String,
            K::Hole => TokenClass::Hole,
            K::Keyword => TokenClass::Keyword,
            _ => return None,
        })
    }
}
