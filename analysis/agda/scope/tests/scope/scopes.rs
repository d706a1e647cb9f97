use expect_test::expect;
use lacuna_agda_scope::{Meaning, instances, occurrences, qualified_name, scope_at_offset, units, unused_imports};

use crate::fixture;

#[test]
fn spellings_are_unambiguous_and_shortest_first() {
    let fixture = fixture(
        "module Main where
module Long (X : Set) where postulate f : X
module L = Long Set
module Other where postulate f : Set
open Long renaming (f to g)
test : Set
test f = $0?",
    );
    let scope = scope_at_offset(&fixture.db, fixture.file, fixture.offset());
    assert!(matches!(scope.resolve("f"), Some(Meaning::Local(_))));
    let Some(Meaning::Global(_, names)) = scope.resolve("g") else { panic!() };
    let spellings = scope.spellings(names[0].def);
    let found: Vec<_> = spellings.iter().map(|(text, name)| (text.as_str(), name.via.len())).collect();
    assert_eq!(found, [("g", 0), ("L.f", 1), ("Long.f", 0)]);
}

#[test]
fn qualified_instances_are_in_scope() {
    let fixture = fixture(
        "module Main where
module A where
  postulate instance one : Set
  private postulate instance hidden : Set
data D : Set where instance two : D
test = Set
postulate instance later : Set",
    );
    let all = units(&fixture.db, fixture.file);
    let found = instances(&fixture.db, all[all.len() - 2]);
    let mut names: Vec<_> = found.iter().map(|name| qualified_name(&fixture.db, name.def)).collect();
    names.sort();
    assert_eq!(names, ["Main.A.one", "Main.D.two"]);
}

#[test]
fn occurrences_lead_to_where_a_name_was_given() {
    let fixture = fixture(
        "module Main where
module A where postulate if_then_ : Set
open A renaming (if_then_ to when_do′_)
record R : Set where field x : Set
f : R
f y = when y do′ record { x = A.if y then y }",
    );
    let (db, text) = (&fixture.db, fixture.text());
    let mut found = occurrences(db, *units(db, fixture.file).last().unwrap(), |_| true);
    found.sort_by_key(|it| it.range.start());
    let line = |it: &lacuna_base::Occurrence| text[..it.targets[0].range.start().into()].matches('\n').count() + 1;
    let shown: String =
        found.iter().map(|it| format!("{} {} {:?} line {}\n", &text[it.range], it.name, it.part, line(it))).collect();
    expect![[r#"
        f f None line 5
        R R None line 4
        f f None line 5
        y y None line 6
        when when_do′_ Some(0) line 3
        y y None line 6
        do′ when_do′_ Some(1) line 3
        x x None line 4
        A A None line 2
        if if_then_ Some(0) line 2
        y y None line 6
        then if_then_ Some(1) line 2
        y y None line 6
    "#]]
    .assert_eq(&shown);
}

#[test]
fn an_import_is_unused_only_if_nothing_needs_it() {
    let fixture = fixture(
        "//- /Idle.agda\ni = Set\n//- /Used.agda\nu = Set\n//- /Instances.agda\npostulate instance j : Set\n//- /Main.agda
module Main where
open import Idle
open import Used
open import Instances
open import Agda.Builtin.Nat
x = u 1",
    );
    let names: Vec<_> = unused_imports(&fixture.db, fixture.file).into_iter().map(|it| it.1).collect();
    assert_eq!(names, ["Idle"]);
}
