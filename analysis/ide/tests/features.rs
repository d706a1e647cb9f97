//! The shared features, tried on Agda: source text with a `$0` cursor in, a snapshot out.

use expect_test::{Expect, expect};
use lacuna_base::{ActionRequest, Fixture, TextRange, TextSize, apply_edits};
use lacuna_ide::{Block, Command, Source, lines};

const NAT: &str = "\
//- /Nat.agda
module Nat where
data ℕ : Set where
  zero : ℕ
  suc : ℕ → ℕ
infixl 6 _+_
-- Adds two numbers.
_+_ : ℕ → ℕ → ℕ
zero + n = n
suc m + n = suc (m + n)
if_then_else_ : ℕ → ℕ → ℕ → ℕ
if zero then a else b = b
if suc _ then a else b = a
//- /Main.agda
module Main where
";

/// Runs `feature` on `Main.agda`, which has this body and may import `Nat`.
fn check(body: &str, feature: impl Fn(Source, TextSize) -> String, expected: Expect) {
    let fixture = Fixture::new("Main.agda", &format!("{NAT}{body}"));
    expected.assert_eq(&feature(Source::new(&fixture.db, fixture.file).unwrap(), fixture.offset()));
}

fn joined(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().collect::<Vec<_>>().join("\n")
}

/// The lines of `new` that `old` does not have.
fn changed_lines(old: &str, new: &str) -> String {
    joined(new.lines().filter(|line| !old.lines().any(|it| it == *line)).map(str::to_owned))
}

fn hover(source: Source, offset: TextSize) -> String {
    joined(source.hover(offset).unwrap().blocks.into_iter().map(|(Block::Code(text) | Block::Text(text))| text))
}

#[test]
fn hover_on_names_and_holes() {
    check("open import Nat\nx = zero $0+ zero\n", hover, expect![[r#""#]]);
    check("open import Nat\nx : $0ℕ\nx = zero\n", hover, expect![[r#""#]]);
    check("open import Nat\nf : ℕ → ℕ\nf n = $0{! suc !}\n", hover, expect![[r#""#]]);
}

#[test]
fn references_follow_renaming_imports() {
    let references = |source: Source, offset| {
        joined(source.references(offset).into_iter().map(|(file, it)| {
            let line = lines(source.db, file).line(it.range.start()) + 1;
            format!("{}:{line} {}", file.path(source.db).display(), &file.text(source.db)[it.range])
        }))
    };
    let body =
        "open import Nat public renaming (ze$0ro to z)\n//- /User.agda\nmodule User where\nopen import Main\nx = z\n";
    check(body, references, expect![[r#""#]]);
}

fn rename(new: &str) -> impl Fn(Source, TextSize) -> String {
    move |source, offset| match source.rename(offset, new) {
        Ok(files) => joined(
            files
                .iter()
                .map(|(file, edits)| changed_lines(file.text(source.db), &apply_edits(file.text(source.db), edits))),
        ),
        Err(reason) => reason,
    }
}

#[test]
fn rename_changes_operators_by_their_parts() {
    let body = "open import Nat using (_+_; zero)\nx = _+_ (zero $0+ zero)\ny = _+ zero\nz = zero Nat.+ zero\n";
    check(body, rename("_⊕_"), expect![[r#""#]]);
    check("open import Nat\nx = if zero $0then zero else zero\n", rename("so"), expect![[r#""#]]);
    check(body, rename("⊕_"), expect![[r#""#]]);
}

#[test]
fn rename_keeps_an_alias_apart_from_its_original() {
    check(
        "open import Nat renaming (i$0f_then_else_ to pick)\nx = pick zero\n",
        rename("when_so_or_"),
        expect![[r#""#]],
    );
    check("open import Nat renaming (zero to z)\nx = suc $0z\n", rename("none"), expect![[r#""#]]);
}

#[test]
fn rename_refuses_to_capture_or_clash() {
    let function = "open import Nat\none = suc zero\nf : ℕ → ℕ → ℕ\nf $0a b = a + b + one\n";
    check(function, rename("c"), expect![[r#""#]]);
    check(function, rename("one"), expect![[r#""#]]);
    check(function, rename("b"), expect![[r#""#]]);
    check(function, rename("zero"), expect![[r#""#]]);
    check(function, rename("where"), expect![[r#""#]]);
    check(function, rename("a b"), expect![[r#""#]]);
    check("postulate $0A B : Set\n", rename("B"), expect![[r#""#]]);
    let bystander =
        "postulate $0A : Set\n//- /User.agda\nmodule User where\nopen import Main\nopen import Nat\nB = ℕ\n";
    check(bystander, rename("ℕ"), expect![[r#""#]]);
    check("open import Agda.Builtin.Nat\nx = $0Nat\n", rename("N"), expect![[r#""#]]);
}

fn completions(source: Source, offset: TextSize) -> String {
    let found = source.completions(offset);
    let items = found.items.into_iter().take(3).map(|it| format!("{} {}", it.label, it.detail.unwrap_or_default()));
    joined([format!("replaces {:?}", &source.text()[found.range])].into_iter().chain(items.map(|it| it.trim().into())))
}

#[test]
fn completion_puts_the_best_fit_first() {
    let body = "open import Nat\npostulate\n  A : Set\n  pa : A\n  pf : A → ℕ\n  pn : ℕ\nx : ℕ\nx = {!p$0!}\n";
    check(body, completions, expect![[r#""#]]);
}

#[test]
fn completion_of_qualified_names_modules_and_symbols() {
    check("import Nat\nx = Nat.ze$0\n", completions, expect![[r#""#]]);
    check("open import N$0\n", completions, expect![[r#""#]]);
    check("x = a\\to$0\n", completions, expect![[r#""#]]);
}

fn fixes(source: Source, offset: TextSize) -> String {
    let request = ActionRequest { only: vec!["quickfix".into()], ..ActionRequest::at(offset) };
    joined(source.actions(&request).into_iter().map(|action| {
        format!("{}\n{}", action.title, apply_edits(source.text(), &action.edits.unwrap()).replace('\r', "␍"))
    }))
}

#[test]
fn an_unknown_name_is_respelled_or_imported() {
    check("open import Nat\nx = $0zreo\n", fixes, expect![[r#""#]]);
    check("x = $0zero\n", fixes, expect![[r#""#]]);
    check("postulate A : Set\nx = A $0+ A\n", fixes, expect![[r#""#]]);
}

#[test]
fn an_unused_import_is_faded_and_removed() {
    let faded = |source: Source, _| {
        joined(source.report().diagnostics.iter().filter(|it| it.faded).map(|it| source.text()[it.range].to_owned()))
    };
    check("open import $0Nat\npostulate A : Set\n", faded, expect![[r#""#]]);
    check("open import $0Nat\npostulate A : Set\n", fixes, expect![[r#""#]]);
    check("open import $0Nat\nx = zero\n", faded, expect![""]);
    check("open import $0Nat public\n", faded, expect![""]);
}

#[test]
fn signature_help_counts_visible_arguments() {
    let active = |source: Source, offset| {
        joined(source.signatures(offset).into_iter().map(|it| format!("{} at {}", it.label, it.active)))
    };
    let head = "open import Nat\npostulate f : {A : Set} → A → ℕ → A\n";
    check(&format!("{head}x = f {{ℕ}} (suc zero) $0\n"), active, expect![[r#""#]]);
    check(&format!("{head}x = f (suc $0zero)\n"), active, expect![[r#""#]]);
    check(&format!("{head}x = $0\n"), active, expect![""]);
}

#[test]
fn folds_and_selections() {
    let body = "-- one\n-- two\nmodule Inner where\n  postulate A : Set\n  f : A → A\n  f a = f (f $0a)\n";
    check(body, |source, _| joined(source.folds().iter().map(|fold| format!("{fold:?}"))), expect![[r#""#]]);
    let selections = |source: Source, offset| {
        joined(source.selection_ranges(offset).into_iter().take(4).map(|range| source.text()[range].to_owned()))
    };
    check(body, selections, expect![[r#""#]]);
}

#[test]
fn highlighting_is_cut_at_line_ends() {
    let pieces = |source: Source, _| {
        joined(source.highlighting().into_iter().skip(3).map(|(range, it)| format!("{} {it:?}", &source.text()[range])))
    };
    check("{- a\nb -}$0\npostulate A : Set\n", pieces, expect![[r#""#]]);
}

#[test]
fn hints_show_goals_and_solved_metavariables() {
    let hints = |source: Source, _| {
        joined(source.inlay_hints(TextRange::up_to(TextSize::of(source.text()))).into_iter().map(|hint| hint.label))
    };
    check("open import Nat\npostulate id : (A : Set) → A → A\nx : ℕ\nx = id _ $0?\n", hints, expect![[r#""#]]);
}

#[test]
fn commands() {
    let run = |command, argument: &'static str| {
        move |source: Source, offset| {
            source.run(command, offset, argument).unwrap_or_else(|why| format!("error: {why}"))
        }
    };
    let body = "open import Nat\npostulate\n  P : ℕ → Set\n  p+ : ∀ n → P (n + n)\nf : ℕ → ℕ\nf n = $0?\n";
    check(body, run(Command::Normalize, "suc zero + n"), expect![[r#""#]]);
    check(body, run(Command::Infer, "p+ n"), expect![[r#""#]]);
    check(body, run(Command::ModuleContents, "Nat"), expect![[r#""#]]);
    check(body, run(Command::WhyInScope, "suc"), expect![[r#""#]]);
    check(body, run(Command::SearchAbout, "_+_ P"), expect![[r#""#]]);
    check(body, run(Command::SearchAbout, "ℕ \"uc\""), expect![[r#""#]]);
}
