use lacuna_agda_scope::{diagnostics, occurrences, scope_at_offset, source_map, unit, unit_signature, units};
use lacuna_base::TextSize;
use lacuna_syntax::testing::Editor;

use crate::{errors_in, fixture};

const SAMPLE: &str = "module Main where
open import Agda.Builtin.Nat renaming (Nat to N)
variable A : Set
record Pair (A : Set) : Set where
  constructor _,_
  field left right : A
  first-or-left = left
pattern one = suc zero
first : N → N
first zero = 1
first (suc n) with n + 1
... | one = let (a , b) = n , n in a
... | m = helper where helper = λ { k → {! m !} }
module Inner (x : N) where
  second : A → N
  second y = first x
open Inner 2 public
mutual
  data T : Set where t : third → T
  third = record { left = second }
syntax first n = n ¡
";

#[test]
fn an_edit_in_a_body_lowers_that_unit_only() {
    let mut fixture = fixture(SAMPLE);
    assert_eq!(errors_in(&fixture.db, fixture.file), "");
    let before = units(&fixture.db, fixture.file).to_vec();
    let signatures =
        |db: &lacuna_base::Database| before.iter().map(|&id| unit_signature(db, id).clone()).collect::<Vec<_>>();
    let old_signatures = signatures(&fixture.db);
    assert_eq!(old_signatures.iter().flatten().count(), 2);
    let lowerings = fixture.count_executions("lowered", |fixture| {
        fixture.replace("zero = 1", "zero = (λ z → z) 2 where open Inner");
        diagnostics(&fixture.db, fixture.file);
    });
    assert_eq!(lowerings, 1);
    assert_eq!(units(&fixture.db, fixture.file), before);
    assert_eq!(signatures(&fixture.db), old_signatures);
}

#[test]
fn a_new_name_lowers_only_the_units_that_ask_about_it() {
    let mut fixture = fixture(&format!("{SAMPLE}later = added\n"));
    let mut lowerings = |old, new| {
        diagnostics(&fixture.db, fixture.file);
        fixture.replace(old, new);
        let count = fixture.count_executions("lowered", |it| drop(diagnostics(&it.db, it.file)));
        (count, errors_in(&fixture.db, fixture.file).contains("added"))
    };
    lowerings("pattern one", "adde = 3\npattern one");
    // The new unit, and `open Inner 2 public`, which asks about every name.
    assert_eq!(lowerings("adde = 3", "add = 3"), (2, true));
    assert_eq!(lowerings("add = 3", "added = 3"), (3, false));
}

#[test]
fn an_edit_in_a_body_or_a_type_leaves_the_skeleton_alone() {
    let mut fixture = fixture(SAMPLE);
    fixture.replace("zero = 1", "zero = 2");
    diagnostics(&fixture.db, fixture.file);
    for (old, new) in [("= first x", "= first (first x)"), ("second : A", "-- Why.\n  second : N → A")] {
        fixture.replace(old, new);
        assert_eq!(fixture.count_executions("outline", |it| drop(diagnostics(&it.db, it.file))), 0);
    }
}

/// Ids differ between databases, so each unit is told by its ranges, and by its shape without digits.
fn readings(fixture: &lacuna_base::Fixture) -> Vec<String> {
    let reading = |&id| {
        let without_ids: String = format!("{:?}", unit(&fixture.db, id)).replace(|c: char| c.is_ascii_hexdigit(), "");
        format!("{:?} {without_ids}", source_map(&fixture.db, id).nodes().collect::<Vec<_>>())
    };
    units(&fixture.db, fixture.file).iter().map(reading).collect()
}

#[test]
fn after_lines_are_moved_copied_or_cut_each_unit_reads_as_in_a_fresh_start() {
    let more = "infixl 5 _+'_\n_+'_ = _+_\nsum = 1 +' 2 +' first 3\nprivate open Pair\nl = left\nx = second\n\
        module _ (y : N) where\n  z = y\nw = z\nopen import Missing\nbroken (\nv = broken w\n";
    for seed in 0..40_u64 {
        let mut lines: Vec<&str> = SAMPLE.lines().chain(more.lines()).collect();
        let (mut edited, mut state) = (fixture(&lines.join("\n")), seed);
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % bound
        };
        for _ in 0..8 {
            let (from, to) = (below(lines.len()), below(lines.len() - 1));
            let line = if below(3) == 0 { lines[from] } else { lines.remove(from) };
            if below(3) > 0 {
                lines.insert(to, line);
            }
            edited.set_text(lines.join("\n"));
            let fresh = fixture(&lines.join("\n"));
            assert_eq!(errors_in(&edited.db, edited.file), errors_in(&fresh.db, fresh.file), "{}", lines.join("\n"));
            assert_eq!(readings(&edited), readings(&fresh), "{}", lines.join("\n"));
        }
    }
}

#[test]
fn new_lines_leave_the_other_units_equal() {
    let mut fixture = fixture(SAMPLE);
    let ids = units(&fixture.db, fixture.file).to_vec();
    let before: Vec<_> = ids.iter().map(|&id| unit(&fixture.db, id).clone()).collect();
    fixture.replace("first zero", "-- a comment\nfirst zero");
    fixture.replace("pattern one", "added = 3\npattern one");
    assert_eq!(ids.iter().map(|&id| unit(&fixture.db, id).clone()).collect::<Vec<_>>(), before);
}

#[test]
fn importing_lowers_no_body() {
    let mut fixture = fixture("//- /A.agda\nf = Set\ng = f\n//- /Main.agda\nopen import A\nx = g");
    assert_eq!(fixture.count_executions("lowered", |it| drop(diagnostics(&it.db, it.file))), 3);
}

#[test]
fn after_any_edits_the_errors_are_those_of_a_fresh_start() {
    let fragments = [
        "where",
        "let",
        "in",
        "do",
        "λ",
        "→",
        "←",
        "=",
        ":",
        "|",
        "with",
        "...",
        "(",
        ")",
        "{",
        "}",
        "{{",
        ".",
        "@",
        "_",
        ",",
        "+",
        "module",
        "data",
        "record",
        "open",
        "field",
        "private",
        "mutual",
        "interleaved mutual",
        "opaque",
        "quote",
        "first",
        "one",
        "A",
        "Inner",
        "⦇",
        "⦈",
    ];
    for seed in 0..60 {
        let (mut editor, mut edited) = (Editor::new(seed, &fragments), fixture(SAMPLE));
        for _ in 0..10 {
            let mut text = edited.text().to_owned();
            let (range, replacement) = editor.edit(&text);
            text.replace_range(range.clone(), &replacement);
            edited.set_text(text.clone());
            let (db, fresh) = (&edited.db, fixture(&text));
            assert_eq!(errors_in(db, edited.file), errors_in(&fresh.db, fresh.file), "seed {seed}:\n{text}");
            for occurrence in units(db, edited.file).iter().flat_map(|&id| occurrences(db, id, |_| true)) {
                assert!(occurrence.name.contains(&text[occurrence.range]), "seed {seed}: {occurrence:?}\n{text}");
            }
            scope_at_offset(db, edited.file, TextSize::new(range.start as u32)).names();
        }
    }
}
