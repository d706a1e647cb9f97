//! Agda behind the [`Language`] interface.

mod actions;
mod comments;
mod evaluate;
mod exporters;
mod foundations;
mod hints;
mod imports;
mod names;
mod outline;
mod spelling;
mod typed;

use std::path::PathBuf;

use lacuna_agda_scope as scope;
use lacuna_base::{
    Action, ActionRequest, Assumption, Db, Description, Diagnostic, Evaluation, Export, File, Goal, Hover, Import,
    InlayHint, Language, Lemma, LemmaQuery, Library, Location, Occurrence, Presentation, Question, Report, ScopeEntry,
    Severity, SpellingSite, Symbol, TextEdit, TextRange, TextSize, TokenClass, UnusedImport,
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
        let mut report = typed::report(db, file);
        report.diagnostics.extend(scope::diagnostics(db, file));
        hints::explain(db, file, &mut report.diagnostics);
        report
    }

    fn release(&self, db: &mut lacuna_base::Database, unchecked: &[File]) {
        scope::release(db, unchecked);
    }

    fn goals(&self, db: &dyn Db, file: File) -> Vec<Goal> {
        typed::goals(db, file)
    }

    fn goal_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
        typed::goal_at(db, file, offset)
    }

    fn hole_brackets(&self) -> [&'static str; 2] {
        ["{!", "!}"]
    }

    fn actions(&self, db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
        actions::actions(db, file, request)
    }

    fn lemmas(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        query: LemmaQuery,
        project: &[File],
    ) -> Result<Vec<Lemma>, String> {
        actions::lemmas::search(db, file, offset, query, project)
    }

    fn evaluate(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        expression: &str,
        wanted: Evaluation,
    ) -> Result<String, String> {
        let question = if wanted == Evaluation::Infer { Question::Infer } else { Question::Normalize };
        self.answer(db, file, offset, question, expression, Presentation::default())
    }

    fn answer(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        question: Question,
        text: &str,
        how: Presentation,
    ) -> Result<String, String> {
        evaluate::answer(db, file, offset, question, text, how)
    }

    fn presented_goal(&self, db: &dyn Db, file: File, offset: TextSize, how: Presentation) -> Option<Goal> {
        typed::presented_goal(db, file, offset, how)
    }

    fn constraints(&self, db: &dyn Db, file: File) -> Vec<(TextRange, String)> {
        typed::constraints(db, file)
    }

    fn inlay_hints(&self, db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
        typed::inlay_hints(db, file, range)
    }

    fn hover(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Hover> {
        typed::hover(db, file, offset)
    }

    fn entry_type(&self, db: &dyn Db, file: File, offset: TextSize, entry: &ScopeEntry) -> Option<String> {
        typed::entry_type(db, file, offset, &entry.name)
    }

    fn occurrences(&self, db: &dyn Db, file: File) -> Vec<Occurrence> {
        names::occurrences(db, file, |_| true)
    }

    fn occurrences_around(&self, db: &dyn Db, file: File, offsets: &[TextSize]) -> Vec<Occurrence> {
        names::occurrences(db, file, |unit| {
            offsets.get(offsets.partition_point(|&at| at < unit.start())).is_some_and(|&at| at < unit.end())
        })
    }

    fn notation_words(&self, db: &dyn Db, target: Location) -> Vec<String> {
        scope::notation_words(db, target)
    }

    fn occurrence_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
        names::occurrence_at(db, file, offset)
    }

    fn binding_site(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Option<Location> {
        names::generalised_at(db, file, occurrence)
    }

    fn name_errors(&self, db: &dyn Db, file: File) -> Vec<Diagnostic> {
        scope::diagnostics(db, file).into_iter().filter(|it| it.severity == Severity::Error).collect()
    }

    fn findings_at(&self, db: &dyn Db, file: File, places: &[TextRange]) -> Vec<Diagnostic> {
        typed::findings_at(db, file, places)
    }

    fn spelling_sites(&self, db: &dyn Db, file: File, name: &Occurrence) -> Vec<SpellingSite> {
        spelling::sites(db, file, name)
    }

    fn unknown_word(&self, db: &dyn Db, file: File, cursor: TextRange) -> Option<TextRange> {
        hints::unknown_word(db, file, cursor)
    }

    fn describe(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Vec<Description> {
        let types = typed::types_of(db, file, occurrence);
        let describe = |(at, &target): (usize, &Location)| {
            let written = Description {
                rests_on: foundations::of_definition(db, target),
                ..comments::describe(db, occurrence, target)
            };
            match types.get(at).filter(|_| types.len() == occurrence.targets.len()) {
                Some(Some(found)) => {
                    Description { ty: Some(found.ty.clone()), normal_form: found.normal_form.clone(), ..written }
                }
                _ => written,
            }
        };
        occurrence.targets.iter().enumerate().map(describe).collect()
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

    fn imports(&self, db: &dyn Db, file: File) -> Vec<Import> {
        foundations::imports(db, file)
    }

    fn assumptions(&self, db: &dyn Db, file: File) -> Vec<Assumption> {
        foundations::assumptions(db, file)
    }

    fn search_path(&self, db: &dyn Db, file: File) -> Vec<PathBuf> {
        scope::project(db, file).roots.clone()
    }

    fn library(&self, db: &dyn Db, file: File) -> Library {
        scope::project(db, file).own_library()
    }

    fn module_name(&self, db: &dyn Db, from: File, other: File) -> Option<String> {
        scope::module_name_from(db, from, other)
    }

    fn builtin_modules(&self, db: &dyn Db) -> Vec<File> {
        scope::builtin_modules(db)
    }

    fn exporters(&self, db: &dyn Db, from: File, word: &str, declared: Vec<Export>, project: &[File]) -> Vec<Export> {
        exporters::ranked(db, from, word, declared, project)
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

    fn layout_blocks(&self, db: &dyn Db, file: File) -> Vec<TextRange> {
        lacuna_syntax::agda::layout_blocks(scope::parse(db, file))
    }

    fn token_class(&self, kind: SyntaxKind) -> Option<TokenClass> {
        Some(match K::from_raw(kind.0) {
            K::LineComment | K::BlockComment => TokenClass::Comment,
            K::Prose => TokenClass::Prose,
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
