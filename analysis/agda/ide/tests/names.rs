use std::fmt::Write;

use expect_test::expect;
use lacuna_agda::Agda;
use lacuna_base::{Db, Fixture, Language, Symbol, apply_edits};

fn fixture(source: &str) -> Fixture {
    Fixture::new("Main.agda", source)
}

#[test]
fn the_outline_nests_and_joins_clauses_to_their_signature() {
    fn write(symbols: &[Symbol], text: &str, depth: usize, out: &mut String) {
        for symbol in symbols {
            let lines = text[symbol.range].lines().count();
            writeln!(out, "{}{:?} {} ({lines})", "  ".repeat(depth), symbol.kind, symbol.name).unwrap();
            write(&symbol.children, text, depth + 1, out);
        }
    }
    let fixture = fixture(
        "module Main where
data N : Set
data N where z : N
record R : Set where
  constructor c
  field {a b} : N
module M where
  _+_ : N → N → N
  z + n = k where k = n
  m + n = m
private postulate p : N",
    );
    let mut out = String::new();
    write(&Agda.outline(&fixture.db, fixture.file), fixture.text(), 0, &mut out);
    expect![[r#"
        Type N (2)
          Constructor z (1)
        Record R (3)
          Constructor c (1)
          Field a (1)
          Field b (1)
        Module M (4)
          Function _+_ (3)
            Function k (1)
        Constant p (1)
    "#]]
    .assert_eq(&out);
}

#[test]
fn a_builtin_is_described_from_its_embedded_source() {
    let fixture = fixture("open import Agda.Builtin.Nat\nx = 1 $0- 2");
    let occurrence = Agda.occurrence_at(&fixture.db, fixture.file, fixture.offset()).unwrap();
    let target = occurrence.targets[0];
    assert!(target.file.is_embedded(&fixture.db));
    assert_eq!(&target.file.text(&fixture.db)[target.range], "_-_");
    let description = Agda.describe(&fixture.db, fixture.file, &occurrence).remove(0);
    assert_eq!(description.container.as_deref(), Some("Agda.Builtin.Nat"));
    assert_eq!(description.comment.as_deref(), Some("Subtraction that stops at zero."));
}

#[test]
fn completion_offers_variables_first_and_members_after_a_dot() {
    let fixture = fixture("module Main where\nmodule M where m = Set\nf : Set\nf a b = $0?\nlater = Set");
    let names = |qualifier| {
        let entries = Agda.scope(&fixture.db, fixture.file, fixture.offset(), qualifier);
        entries.into_iter().map(|entry| entry.name.to_string()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names(None), "b a Set f Agda.Primitive M");
    assert_eq!(names(Some("M")), "m");
}

#[test]
fn an_import_is_added_or_extended() {
    let imported = |main: &str, name| {
        let fixture = fixture(&format!(
            "//- /L/A.agda\nmodule L.A where\na = Set\nb = Set\nprivate c = Set\n//- /Main.agda\n{main}"
        ));
        let edit = Agda.import_edit(&fixture.db, fixture.file, fixture.db.file("/L/A.agda".as_ref()), name);
        edit.map(|(_, edit)| apply_edits(fixture.text(), &[edit]))
    };
    assert_eq!(
        imported("module Main where\n  x = a", "a").unwrap(),
        "module Main where\n\n  open import L.A using (a)\n  x = a"
    );
    assert_eq!(imported("open import L.A using (a)\nx = b", "b").unwrap(), "open import L.A using (a; b)\nx = b");
    assert_eq!(imported("x = c", "c"), None);
}

#[test]
fn a_type_settles_an_overloaded_name() {
    let it = fixture(
        "module Main where
data L : Set where
  [] : L
  _∷_ : L → L → L
data M : Set where
  [] : M
  _∷_ : L → M → M
record R : Set where field x : L
record S : Set where field x : M
open R
open S
f : M → S
f (a $0∷ _) = record { $0x = (a $0∷ $0[]) $0∷ $0[] }
f [] .$0x = []
g : R → L
g r = $0x r",
    );
    let lines = |&(_, offset): &(_, lacuna_base::TextSize)| {
        let name = Agda.occurrence_at(&it.db, it.file, offset).unwrap();
        assert_eq!(Agda.describe(&it.db, it.file, &name).len(), name.targets.len());
        name.targets.iter().map(|target| it.text()[..target.range.start().into()].matches('\n').count() + 1).collect()
    };
    let found: Vec<Vec<usize>> = it.cursors.iter().map(lines).collect();
    assert_eq!(found, [[7], [9], [4], [3], [7], [6], [9], [8]]);
}

#[test]
fn a_variable_that_a_module_generalises_leads_to_its_first_mention() {
    let it = fixture(
        "module Main where
variable A B : Set
module M (C : Set) (a : $0A) where
  module N (c : C) (b : A) where
    postulate f : $0A → $0B → $0C",
    );
    let line = |&(_, offset): &(_, lacuna_base::TextSize)| {
        let site = Agda.binding_site(&it.db, it.file, &Agda.occurrence_at(&it.db, it.file, offset).unwrap())?;
        Some(it.text()[..site.range.start().into()].matches('\n').count() + 1)
    };
    assert_eq!(it.cursors.iter().map(line).collect::<Vec<_>>(), [None, Some(3), None, None]);
}
