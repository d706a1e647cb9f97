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
    check(
        "open import Nat\nx = zero $0+ zero\n",
        hover,
        expect![[r#"
        _+_ : ℕ → ℕ → ℕ
        Adds two numbers.
        Defined in Nat"#]],
    );
    check(
        "open import Nat\nx : $0ℕ\nx = zero\n",
        hover,
        expect![[r#"
        ℕ : Set
        Defined in Nat
        Type ℕ as \bN or \Bbb{N}"#]],
    );
    check(
        "open import Nat\nf : ℕ → ℕ\nf n = $0{! suc !}\n",
        hover,
        expect![[r#"
        Goal: ℕ
        Have: ℕ → ℕ
        ────────────────────────
        n : ℕ"#]],
    );
}

fn references(source: Source, offset: TextSize) -> String {
    joined(source.references(offset).into_iter().map(|(file, it)| {
        let line = lines(source.db, file).line(it.range.start()) + 1;
        format!("{}:{line} {}", file.path(source.db).display(), &file.text(source.db)[it.range])
    }))
}

#[test]
fn references_reach_a_notation_in_a_file_that_never_spells_the_name() {
    check(
        "postulate bi$0nd : Set → (Set → Set) → Set
syntax bind a (λ x → b) = take x from a then b
//- /User.agda
module User where
open import Main
module Inner (a : Set) where
  other = a
  use = take x from a then x
",
        references,
        expect![[r#"
        /Main.agda:2 bind
        /Main.agda:3 bind
        /User.agda:5 take
        /User.agda:5 from
        /User.agda:5 then"#]],
    );
}

#[test]
fn references_reach_import_lists_and_other_files() {
    let body =
        "open import Nat public renaming (ze$0ro to z)\n//- /User.agda\nmodule User where\nopen import Main\nx = z\n";
    check(
        body,
        references,
        expect![[r#"
        /Main.agda:2 zero
        /Nat.agda:3 zero
        /Nat.agda:8 zero
        /Nat.agda:11 zero"#]],
    );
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
    check(
        body,
        rename("_⊕_"),
        expect![[r#"
        open import Nat using (_⊕_; zero)
        x = _⊕_ (zero ⊕ zero)
        y = _⊕ zero
        z = zero Nat.⊕ zero
        infixl 6 _⊕_
        _⊕_ : ℕ → ℕ → ℕ
        zero ⊕ n = n
        suc m ⊕ n = suc (m ⊕ n)"#]],
    );
    check(
        "open import Nat\nx = if zero $0then zero else zero\n",
        rename("so"),
        expect![[r#"
        x = if zero so zero else zero
        if_so_else_ : ℕ → ℕ → ℕ → ℕ
        if zero so a else b = b
        if suc _ so a else b = a"#]],
    );
    check(body, rename("⊕_"), expect!["⊕_ needs its `_`s where _+_ has them, for the use at Main.agda:3"]);
}

#[test]
fn rename_keeps_an_alias_apart_from_its_original() {
    check(
        "open import Nat renaming (i$0f_then_else_ to pick)\nx = pick zero\n",
        rename("when_so_or_"),
        expect![[r#"
            open import Nat renaming (when_so_or_ to pick)
            when_so_or_ : ℕ → ℕ → ℕ → ℕ
            when zero so a or b = b
            when suc _ so a or b = a"#]],
    );
    check(
        "open import Nat renaming (zero to z)\nx = suc $0z\n",
        rename("none"),
        expect![[r#"
        open import Nat renaming (zero to none)
        x = suc none"#]],
    );
}

#[test]
fn rename_refuses_to_capture_or_clash() {
    let function = "open import Nat\none = suc zero\nf : ℕ → ℕ → ℕ\nf $0a b = a + b + one\n";
    check(function, rename("c"), expect!["f c b = c + b + one"]);
    check(function, rename("one"), expect!["Cannot rename a to one: one at Main.agda:5 would mean something else"]);
    check(function, rename("b"), expect!["Cannot rename a to b: a at Main.agda:5 would mean something else"]);
    check(function, rename("zero"), expect!["Cannot rename a to zero: a at Main.agda:5 would mean something else"]);
    check(
        function,
        rename("where"),
        expect![
            "Cannot rename a to where: it would cause an error at Main.agda:5: this clause needs `=`, or an absurd pattern"
        ],
    );
    check(function, rename("a b"), expect![[r#""a b" is not a name"#]]);
    check(
        "postulate $0A B : Set\n",
        rename("B"),
        expect![
            "Cannot rename A to B: it would cause an error at Main.agda:2: `B` is already in scope, and cannot be defined again"
        ],
    );
    let bystander =
        "postulate $0A : Set\n//- /User.agda\nmodule User where\nopen import Main\nopen import Nat\nB = ℕ\n";
    check(bystander, rename("ℕ"), expect!["Cannot rename A to ℕ: ℕ at User.agda:4 would mean something else"]);
    check("open import Agda.Builtin.Nat\nx = $0Nat\n", rename("N"), expect!["Nat is built in"]);
}

fn completions(source: Source, offset: TextSize) -> String {
    let found = source.completions(offset);
    let items = found.items.into_iter().take(3).map(|it| format!("{} {}", it.label, it.detail.unwrap_or_default()));
    joined([format!("replaces {:?}", &source.text()[found.range])].into_iter().chain(items.map(|it| it.trim().into())))
}

#[test]
fn completion_puts_the_best_fit_first() {
    let body = "open import Nat\npostulate\n  A : Set\n  pa : A\n  pf : A → ℕ\n  pn : ℕ\nx : ℕ\nx = {!p$0!}\n";
    check(
        body,
        completions,
        expect![[r#"
        replaces "p"
        pn ℕ
        pf A → ℕ
        pa A"#]],
    );
}

#[test]
fn completion_of_qualified_names_modules_and_symbols() {
    check(
        "import Nat\nx = Nat.ze$0\n",
        completions,
        expect![[r#"
        replaces "ze"
        zero Nat.ℕ"#]],
    );
    check(
        "open import N$0\n",
        completions,
        expect![[r#"
            replaces "N"
            Nat
            Agda.Builtin.FromNat
            Agda.Builtin.FromNeg"#]],
    );
    check(
        "x = a\\to$0\n",
        completions,
        expect![[r#"
        replaces "\\to"
        \to →
        \top ⊤"#]],
    );
}

fn fixes(source: Source, offset: TextSize) -> String {
    let request = ActionRequest { only: vec!["quickfix".into()], ..ActionRequest::at(offset) };
    joined(source.actions(&request).into_iter().map(|action| {
        format!("{}\n{}", action.title, apply_edits(source.text(), &action.edits.unwrap()).replace('\r', "␍"))
    }))
}

#[test]
fn an_unknown_name_is_respelled_or_imported() {
    check(
        "open import Nat\nx = $0zreo\n",
        fixes,
        expect![[r#"
        Did you mean zero?
        module Main where
        open import Nat
        x = zero
    "#]],
    );
    check(
        "x = $0zero\n",
        fixes,
        expect![[r#"
            Import zero from Agda.Builtin.Nat
            module Main where

            open import Agda.Builtin.Nat using (zero)
            x = zero

            Import zero from Nat
            module Main where

            open import Nat using (zero)
            x = zero
        "#]],
    );
    check(
        "postulate A : Set\nx = A $0+ A\n",
        fixes,
        expect![[r#"
            Import _+_ from Agda.Builtin.Nat
            module Main where

            open import Agda.Builtin.Nat using (_+_)
            postulate A : Set
            x = A + A

            Import _+_ from Nat
            module Main where

            open import Nat using (_+_)
            postulate A : Set
            x = A + A
        "#]],
    );
}

#[test]
fn an_unused_import_is_faded_and_removed() {
    let faded = |source: Source, _| {
        joined(source.report().diagnostics.iter().filter(|it| it.faded).map(|it| source.text()[it.range].to_owned()))
    };
    check("open import $0Nat\npostulate A : Set\n", faded, expect!["open import Nat"]);
    check(
        "open import $0Nat\npostulate A : Set\n",
        fixes,
        expect![[r#"
        Remove the unused import of Nat
        module Main where
        postulate A : Set
    "#]],
    );
    check("open import $0Nat\nx = zero\n", faded, expect![""]);
    check("open import $0Nat public\n", faded, expect![""]);
}

#[test]
fn signature_help_counts_visible_arguments() {
    let active = |source: Source, offset| {
        joined(source.signatures(offset).into_iter().map(|it| format!("{} at {}", it.label, it.active)))
    };
    let head = "open import Nat\npostulate f : {A : Set} → A → ℕ → A\n";
    check(&format!("{head}x = f {{ℕ}} (suc zero) $0\n"), active, expect!["f : {A : Set} → A → ℕ → A at 1"]);
    check(&format!("{head}x = f (suc $0zero)\n"), active, expect!["suc : ℕ → ℕ at 0"]);
    check(&format!("{head}x = $0\n"), active, expect![""]);
}

#[test]
fn folds_and_selections() {
    let body = "-- one\n-- two\nmodule Inner where\n  postulate A : Set\n  f : A → A\n  f a = f (f $0a)\n";
    check(
        body,
        |source, _| joined(source.folds().iter().map(|fold| format!("{fold:?}"))),
        expect![[r#"
        Fold { first_line: 1, last_line: 2, is_comment: true }
        Fold { first_line: 3, last_line: 6, is_comment: false }
        Fold { first_line: 5, last_line: 6, is_comment: false }"#]],
    );
    let selections = |source: Source, offset| {
        joined(source.selection_ranges(offset).into_iter().take(4).map(|range| source.text()[range].to_owned()))
    };
    check(
        body,
        selections,
        expect![[r#"
        a
        f a
        (f a)
        f (f a)"#]],
    );
}

#[test]
fn highlighting_is_cut_at_line_ends() {
    let pieces = |source: Source, _| {
        joined(source.highlighting().into_iter().skip(3).map(|(range, it)| format!("{} {it:?}", &source.text()[range])))
    };
    check(
        "{- a\nb -}$0\npostulate A : Set\n",
        pieces,
        expect![[r#"
        {- a Token(Comment)
        b -} Token(Comment)
        postulate Token(Keyword)
        A Name { kind: Constant, is_definition: true }
        : Token(Operator)
        Set Name { kind: Type, is_definition: false }"#]],
    );
}

#[test]
fn hints_show_goals_and_solved_metavariables() {
    let hints = |source: Source, _| {
        joined(source.inlay_hints(TextRange::up_to(TextSize::of(source.text()))).into_iter().map(|hint| hint.label))
    };
    check(
        "open import Nat\npostulate id : (A : Set) → A → A\nx : ℕ\nx = id _ $0?\n",
        hints,
        expect![[r#"
        = ℕ
        : ℕ"#]],
    );
}

#[test]
fn commands() {
    let run = |command, argument: &'static str| {
        move |source: Source, offset| {
            source.run(command, offset, argument).unwrap_or_else(|why| format!("error: {why}"))
        }
    };
    let body = "open import Nat\npostulate\n  P : ℕ → Set\n  p+ : ∀ n → P (n + n)\nf : ℕ → ℕ\nf n = $0?\n";
    check(body, run(Command::Normalize, "suc zero + n"), expect!["suc n"]);
    check(body, run(Command::Infer, "p+ n"), expect!["P (n + n)"]);
    check(
        body,
        run(Command::ModuleContents, "Nat"),
        expect![[r#"
        _+_ : ℕ → ℕ → ℕ
        if_then_else_ : ℕ → ℕ → ℕ → ℕ
        suc : ℕ → ℕ
        zero : ℕ
        ℕ : Set"#]],
    );
    check(
        body,
        run(Command::WhyInScope, "suc"),
        expect![[r#"
        suc is in scope through
          brought into scope at Main.agda:2
          named at Nat.agda:4"#]],
    );
    check(body, run(Command::SearchAbout, "_+_ P"), expect!["p+ : (n : ℕ) → P (n + n)"]);
    check(body, run(Command::SearchAbout, "ℕ \"uc\""), expect!["suc : ℕ → ℕ"]);
}
