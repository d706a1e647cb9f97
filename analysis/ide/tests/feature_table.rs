//! Keeps the table in `docs/features.md` true, by trying each feature on each language's examples.
//! `UPDATE_EXPECT=1` rewrites it.

use std::path::{Path, PathBuf};

use lacuna_base::{
    ActionKind, ActionRequest, Database, Db, Language, TextRange, TextSize, files_under, with_big_stack,
};
use lacuna_ide::{Command, LANGUAGES, Source, language_of};

type Probe = fn(Source) -> bool;

fn whole(source: Source) -> TextRange {
    TextRange::up_to(TextSize::of(source.text()))
}

fn at_any_name(source: Source, holds: impl Fn(TextSize) -> bool) -> bool {
    source.language.occurrences(source.db, source.file).iter().any(|name| holds(name.range.start()))
}

fn at_any_hole(source: Source, holds: impl Fn(TextSize) -> bool) -> bool {
    source.goals().iter().any(|goal| holds(goal.range.start()))
}

/// Whether `holds` at some hole for some name in scope there.
fn with_any_name(source: Source, holds: impl Fn(TextSize, &str) -> bool) -> bool {
    at_any_hole(source, |hole| source.completions(hole).items.iter().take(20).any(|name| holds(hole, &name.label)))
}

fn offers(source: Source, kind: ActionKind) -> bool {
    let offered = |source: Source, offset| {
        let request = ActionRequest { only: vec![kind.name().into()], ..ActionRequest::at(offset) };
        source.actions(&request).iter().any(|action| action.kind == kind && action.edits.is_ok())
    };
    at_any_hole(source, |hole| offered(source, hole))
        || source.flat_outline().iter().any(|symbol| offered(source, symbol.location.range.start()))
}

const FEATURES: &[(&str, Probe)] = &[
    ("Goals", |it| it.goals().iter().any(|goal| goal.ty.is_some())),
    ("The draft's type", |it| at_any_hole(it, |at| it.goal_at(at).is_some_and(|goal| goal.draft_type.is_some()))),
    ("Give", |it| offers(it, ActionKind::Give)),
    ("Refine", |it| offers(it, ActionKind::Refine)),
    ("Intro", |it| offers(it, ActionKind::Intro)),
    ("Split", |it| offers(it, ActionKind::Split)),
    ("Solve", |it| offers(it, ActionKind::Solve)),
    ("Infer", |it| with_any_name(it, |at, name| it.run(Command::Infer, at, name).is_ok())),
    ("Normalise", |it| with_any_name(it, |at, name| it.run(Command::Normalize, at, name).is_ok())),
    ("Hover with types", |it| {
        let names = it.language.occurrences(it.db, it.file);
        names.iter().flat_map(|name| it.language.describe(it.db, it.file, name)).any(|found| found.ty.is_some())
    }),
    ("Go to definition", |it| at_any_name(it, |at| !it.definitions(at).is_empty())),
    ("References and highlights", |it| at_any_name(it, |at| it.references(at).len() > 1)),
    ("Rename", |it| at_any_name(it, |at| it.rename(at, "renamed").is_ok_and(|edits| !edits.is_empty()))),
    ("Symbols", |it| !it.outline().is_empty()),
    ("Folding", |it| !it.folds().is_empty()),
    ("Selection ranges", |it| at_any_name(it, |at| it.selection_ranges(at).len() > 2)),
    ("Semantic tokens", |it| it.keywords().next().is_some()),
    ("Signature help", |it| at_any_name(it, |at| !it.signatures(at).is_empty())),
    ("Inlay hints", |it| !it.inlay_hints(whole(it)).is_empty()),
    ("Completion with types", |it| at_any_hole(it, |at| it.completions(at).items.iter().any(|it| it.detail.is_some()))),
];

fn repository() -> PathBuf {
    lacuna_base::normalize(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."))
}

fn table() -> String {
    let db = Database::new();
    let samples = ["examples", "analysis/ide/tests/samples"].map(|folder| files_under(&db, &repository().join(folder)));
    let has = |language: &&dyn Language, probe: Probe| {
        let own =
            samples.iter().flatten().filter(|path| language_of(path).is_some_and(|it| it.name() == language.name()));
        if own.filter_map(|path| Source::new(&db, db.file(path))).any(probe) { "yes" } else { "no" }
    };
    let row = |label: &str, cells: Vec<&str>| format!("| {label} | {} |\n", cells.join(" | "));
    let head =
        row("Feature", LANGUAGES.iter().map(|it| it.name()).collect()) + &row("---", vec!["---"; LANGUAGES.len()]);
    FEATURES
        .iter()
        .fold(head, |table, &(name, probe)| table + &row(name, LANGUAGES.iter().map(|it| has(it, probe)).collect()))
}

#[test]
fn the_documented_table_is_true() {
    let path = repository().join("docs/features.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (before, rest) = page.split_at(page.find("| Feature |").unwrap());
    let after = &rest[rest.find("\n\n").unwrap() + 1..];
    expect_test::expect_file![path].assert_eq(&format!("{before}{}{after}", with_big_stack(table)));
}
