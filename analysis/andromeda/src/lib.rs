//! Andromeda: an ML that computes the judgments of a type theory with equality reflection. To show them, Lacuna
//! runs the program.

mod actions;
mod code;
mod eval;
mod list;
mod lower;
mod ml;
mod names;
mod nucleus;
mod print;
mod run;
mod state;
mod tree;
mod value;
mod view;

use std::path::PathBuf;

use lacuna_base::*;
use lacuna_syntax::andromeda::{AndromedaKind as K, is_name_char};
use lacuna_syntax::{GreenNode, Kind, rowan};

use actions::Place;
use view::View;

pub struct Andromeda;

/// Runs a step of a recursion whose depth the user's program decides. The margin covers the walk of one term.
fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 16 << 20, step)
}

impl Language for Andromeda {
    fn name(&self) -> &'static str {
        "Andromeda"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["m31"]
    }

    fn report(&self, db: &dyn Db, file: File) -> Report {
        View::new(db, file).report()
    }

    fn goal_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
        Place::at(&View::new(db, file), offset).map(|it| it.goal())
    }

    fn actions(&self, db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
        Place::at(&View::new(db, file), request.range.start()).map(|it| it.actions(request)).unwrap_or_default()
    }

    fn evaluate(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        expression: &str,
        wanted: Evaluation,
    ) -> Result<String, String> {
        actions::evaluate(&View::new(db, file), offset, expression, wanted)
    }

    fn inlay_hints(&self, db: &dyn Db, file: File, _: TextRange) -> Vec<InlayHint> {
        let hint = |it: view::Command| {
            Some(InlayHint {
                offset: it.range.end(),
                label: it.outcome.result.as_ref()?.replace("\n⊢", " ⊢").replace('\n', ", "),
            })
        };
        View::new(db, file).commands().filter_map(hint).collect()
    }

    fn occurrences(&self, db: &dyn Db, file: File) -> Vec<Occurrence> {
        let mut found: Vec<Occurrence> = View::new(db, file).commands().flat_map(|it| it.occurrences()).collect();
        found.sort_by_key(|it| it.range.start());
        found.dedup_by_key(|it| it.range);
        found
    }

    fn describe(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Vec<Description> {
        View::new(db, file)
            .command_at(occurrence.range.start())
            .and_then(|it| it.describe(occurrence))
            .into_iter()
            .collect()
    }

    fn hover(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Hover> {
        View::new(db, file).command_at(offset)?.hover(offset)
    }

    fn scope(&self, db: &dyn Db, file: File, offset: TextSize, _: Option<&str>) -> Vec<ScopeEntry> {
        View::new(db, file).scope(offset)
    }

    fn entry_type(&self, db: &dyn Db, file: File, offset: TextSize, entry: &ScopeEntry) -> Option<String> {
        View::new(db, file).entry_type(offset, entry)
    }

    fn provenance(&self, db: &dyn Db, file: File, offset: TextSize, name: &str) -> Vec<(Location, String)> {
        let state = View::new(db, file).state_at(offset);
        let sites = [false, true].into_iter().filter_map(|is_type| state.0.find(name, is_type)?.site);
        sites.map(|it| (run::locate(db, it), "declared".to_owned())).collect()
    }

    fn is_name_char(&self, c: char) -> bool {
        is_name_char(c)
    }

    fn imports(&self, db: &dyn Db, file: File) -> Vec<Import> {
        let view = View::new(db, file);
        let prelude =
            run::prelude(db, file).filter(|it| *it != file).map(|it| Import::inlined(TextRange::default(), it));
        let included = view
            .commands()
            .flat_map(|it| it.outcome.included.iter().map(move |(other, _)| Import::inlined(it.range, *other)));
        prelude.into_iter().chain(included).collect()
    }

    fn assumptions(&self, db: &dyn Db, file: File) -> Vec<Assumption> {
        Assumption::axioms_in(file, &self.outline(db, file))
    }

    fn search_path(&self, db: &dyn Db, file: File) -> Vec<PathBuf> {
        View::new(db, file)
            .run
            .after
            .0
            .included
            .iter()
            .filter_map(|it| Some(it.0.path(db).parent()?.to_owned()))
            .collect()
    }

    fn import_edit(&self, db: &dyn Db, from: File, other: File, _: &str) -> Option<(String, TextEdit)> {
        let (folder, path) = (from.path(db).parent()?, other.path(db));
        let (up, below) =
            folder.ancestors().enumerate().find_map(|(up, it)| Some((up, path.strip_prefix(it).ok()?)))?;
        let name = "../".repeat(up) + &below.to_str()?.replace('\\', "/");
        Some((name.clone(), TextEdit::insert(0.into(), format!("#include_once \"{name}\"\n"))))
    }

    fn environment(&self, db: &dyn Db, file: File) -> Vec<(String, String)> {
        vec![("prelude".into(), run::prelude(db, file).map_or("none".into(), |it| it.path(db).display().to_string()))]
    }

    fn outline(&self, db: &dyn Db, file: File) -> Vec<Symbol> {
        names::outline(db, file)
    }

    fn tree(&self, db: &dyn Db, file: File) -> Option<GreenNode> {
        Some(run::source(db, file).parse.green().clone())
    }

    fn token_class(&self, kind: rowan::SyntaxKind) -> Option<TokenClass> {
        Some(match K::from_raw(kind.0) {
            K::Comment => TokenClass::Comment,
            K::Keyword => TokenClass::Keyword,
            K::DirectiveWord => TokenClass::Pragma,
            K::Number => TokenClass::Number,
            K::Text => TokenClass::String,
            K::HoleText => TokenClass::Hole,
            K::Operator => TokenClass::Operator,
            _ => return None,
        })
    }
}
