//! Cogent: a preprocessor, linear types with subtyping, and data layouts.

mod actions;
mod check;
mod constants;
mod cycles;
mod elaborate;
mod flags;
mod layouts;
mod macro_names;
mod names;
mod outcome;
mod pragmas;
mod preprocess;
mod print;
mod program;
mod project;
mod strictness;
mod tree;
mod types;
mod view;

use std::path::PathBuf;

use lacuna_base::*;
use lacuna_syntax::cogent::CogentKind as K;
use lacuna_syntax::{GreenNode, Kind, rowan};

use actions::Site;
use view::View;

pub struct Cogent;

/// The edits that write out the type arguments which were inferred in `range`, each with the range of its call and
/// whether all of them are solved.
fn inferred_arguments(view: View, range: TextRange) -> Vec<(TextRange, TextEdit, bool)> {
    let mut found = Vec::new();
    for declaration in view.declarations().filter(|it| it.range().intersect(range).is_some()) {
        for instance in declaration.outcome().iter().flat_map(|it| &it.instances) {
            let Some(whole) = declaration.written(instance.name.cover(instance.range)) else { continue };
            let place = TextRange::at(whole.end() - instance.range.len(), instance.range.len());
            let arguments: Vec<String> = instance.arguments.iter().map(print::show).collect();
            let solved = !instance.arguments.iter().any(|it| it.has_metas || it.has_unknown);
            found.push((whole, TextEdit::replace(place, format!("[{}]", arguments.join(", "))), solved));
        }
    }
    found
}

impl Language for Cogent {
    fn name(&self) -> &'static str {
        "Cogent"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["cogent"]
    }

    fn report(&self, db: &dyn Db, file: File) -> Report {
        View::new(db, file).report()
    }

    fn goal_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
        Site::at(View::new(db, file), offset).map(|it| it.goal())
    }

    fn actions(&self, db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
        let (view, offset) = (View::new(db, file), request.range.start());
        if let Some(site) = Site::at(view, offset) {
            return site.actions(request);
        }
        let mut edits = inferred_arguments(view, request.range);
        edits.retain(|(whole, _, solved)| {
            *solved && whole.contains_inclusive(offset) && request.wants(ActionKind::Solve)
        });
        edits.into_iter().map(|it| Action::new(ActionKind::Solve, "Write the type arguments", vec![it.1])).collect()
    }

    fn evaluate(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        expression: &str,
        wanted: Evaluation,
    ) -> Result<String, String> {
        actions::evaluate(View::new(db, file), offset, expression, wanted)
    }

    fn inlay_hints(&self, db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
        let hint = |(_, edit, _): (_, TextEdit, _)| InlayHint {
            offset: edit.range.end(),
            label: if edit.range.is_empty() { edit.text } else { format!("= {}", edit.text) },
        };
        inferred_arguments(View::new(db, file), range).into_iter().map(hint).collect()
    }

    fn occurrences(&self, db: &dyn Db, file: File) -> Vec<Occurrence> {
        View::new(db, file).occurrences()
    }

    fn occurrence_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
        View::new(db, file).occurrence_at(offset)
    }

    fn binding_site(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Option<Location> {
        View::new(db, file).macro_meant(occurrence).map(|it| it.location)
    }

    fn is_pun(&self, db: &dyn Db, file: File, range: TextRange) -> bool {
        View::new(db, file).is_pun(range)
    }

    fn describe(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Vec<Description> {
        View::new(db, file).describe(occurrence).into_iter().collect()
    }

    fn scope(&self, db: &dyn Db, file: File, offset: TextSize, qualifier: Option<&str>) -> Vec<ScopeEntry> {
        View::new(db, file).scope(offset, qualifier.is_some())
    }

    fn entry_type(&self, db: &dyn Db, file: File, offset: TextSize, entry: &ScopeEntry) -> Option<String> {
        View::new(db, file).entry_type(offset, entry)
    }

    fn provenance(&self, db: &dyn Db, file: File, _: TextSize, name: &str) -> Vec<(Location, String)> {
        View::new(db, file).provenance(name)
    }

    fn imports(&self, db: &dyn Db, file: File) -> Vec<Import> {
        let includes = View::new(db, file).declarations().filter(|it| it.item.kind == K::Include);
        includes
            .filter_map(|it| Some(Import::inlined(it.range(), project::find(db, file, &it.item.name).ok()?)))
            .collect()
    }

    fn assumptions(&self, db: &dyn Db, file: File) -> Vec<Assumption> {
        let signatures = View::new(db, file).declarations().filter(|it| it.item.kind == K::Signature);
        let assumption = |it: view::Declaration| {
            Assumption::new(AssumptionKind::Postulate, &*it.item.name, Location { file, range: it.name_range() })
        };
        // A function without a definition is written in C.
        signatures.filter(|it| it.definition().is_none()).map(assumption).collect()
    }

    fn search_path(&self, db: &dyn Db, file: File) -> Vec<PathBuf> {
        let view = View::new(db, file);
        let files = view.program.included.values().chain([&view.root]);
        files
            .filter_map(|it| Some(it.path(db).parent()?.to_owned()))
            .filter(|_| !view.program.included.is_empty())
            .collect()
    }

    fn import_edit(&self, db: &dyn Db, from: File, other: File, _: &str) -> Option<(String, TextEdit)> {
        let below =
            |folder: &std::path::Path| Some(other.path(db).strip_prefix(folder).ok()?.to_str()?.replace('\\', "/"));
        let name = below(from.path(db).parent()?)
            .map(|it| format!("\"{it}\""))
            .or_else(|| project::include_path(db, from).iter().find_map(|it| below(it)).map(|it| format!("<{it}>")))?;
        let last = View::new(db, from).declarations().rfind(|it| it.item.kind == K::Include);
        let edit = TextEdit::insert(last.map_or(0.into(), |it| it.range().start()), format!("include {name}\n"));
        Some((name, edit))
    }

    fn environment(&self, db: &dyn Db, file: File) -> Vec<(String, String)> {
        let folders = project::include_path(db, file).into_iter().map(|it| ("include folder", it));
        let main = ("main file", View::new(db, file).root.path(db).to_owned());
        [main].into_iter().chain(folders).map(|(label, path)| (label.into(), path.display().to_string())).collect()
    }

    fn outline(&self, db: &dyn Db, file: File) -> Vec<Symbol> {
        names::outline(db, file)
    }

    fn layout_blocks(&self, db: &dyn Db, file: File) -> Vec<TextRange> {
        let root = self.tree(db, file).map(lacuna_syntax::SyntaxNode::new_root);
        root.as_ref().map(lacuna_syntax::cogent::layout_blocks).unwrap_or_default()
    }

    fn tree(&self, db: &dyn Db, file: File) -> Option<GreenNode> {
        let expanded = &project::source(db, file).parse;
        Some(lacuna_syntax::reparse(&lacuna_syntax::cogent::Cogent, file.text(db), Some(expanded)).green().clone())
    }

    fn token_class(&self, kind: rowan::SyntaxKind) -> Option<TokenClass> {
        Some(match K::from_raw(kind.0) {
            K::Comment | K::Doc => TokenClass::Comment,
            K::Pragma | K::Directive => TokenClass::Pragma,
            K::Number => TokenClass::Number,
            K::Char | K::Str | K::SystemPath => TokenClass::String,
            K::Hole => TokenClass::Hole,
            K::Operator | K::Bang => TokenClass::Operator,
            kind if (K::AllKw..=K::SoftKw).contains(&kind) => TokenClass::Keyword,
            _ => return None,
        })
    }
}
