//! Edits as users get them, after the step that keeps layout and tries them: text with a `$0` cursor in, text out.

use expect_test::expect;
use lacuna_base::{ActionKind, ActionKind::*, ActionRequest, Fixture, apply_edits};
use lacuna_ide::Source;

const HEAD: &str = "module Main where
open import Agda.Builtin.Nat
open import Agda.Builtin.Bool
open import Agda.Builtin.List
open import Agda.Builtin.Sigma
open import Agda.Builtin.Equality
case_of_ : {A B : Set} → A → (A → B) → B
case x of f = f x
";

fn act_in(name: &str, text: &str, kind: ActionKind) -> String {
    let fixture = Fixture::new(name, text);
    let request = ActionRequest { only: vec![kind.name().into()], ..ActionRequest::at(fixture.offset()) };
    match Source::new(&fixture.db, fixture.file).unwrap().actions(&request).into_iter().next().map(|it| it.edits) {
        Some(Ok(edits)) => apply_edits(fixture.text(), &edits),
        Some(Err(why)) => why,
        None => "not offered".into(),
    }
}

fn act(kind: ActionKind, body: &str) -> String {
    act_in("Main.agda", &format!("{HEAD}{body}"), kind).replace(HEAD, "")
}

/// The files that change.
fn rename_in(name: &str, text: &str, new: &str) -> String {
    let fixture = Fixture::new(name, text);
    match Source::new(&fixture.db, fixture.file).unwrap().rename(fixture.offset(), new) {
        Ok(files) => files.iter().map(|(file, edits)| apply_edits(file.text(&fixture.db), edits)).collect(),
        Err(why) => why,
    }
}

fn rename(body: &str, new: &str) -> String {
    rename_in("Main.agda", &format!("{HEAD}{body}"), new).replace(HEAD, "")
}

#[test]
fn give_writes_the_parentheses_that_the_parser_needs() {
    for (hole, given) in [
        ("k = 1 ∷ $0{! 2 ∷ [] !}", "k = 1 ∷ 2 ∷ []"),
        ("k = 9 - $0{! 2 - 1 !}", "k = 9 - (2 - 1)"),
        ("k = $0{! 9 - 2 !} - 1", "k = 9 - 2 - 1"),
        ("k = $0{! 9 + 2 !} * 1", "k = (9 + 2) * 1"),
        ("k = $0{! _+_ 1 !} 2", "k = _+_ 1 2"),
        ("k = case 1 of $0{! λ n → n !}", "k = case 1 of λ n → n"),
        ("k = $0{! Nat → Nat !} → Nat", "k = (Nat → Nat) → Nat"),
        ("module M (n : Nat) where\nopen M $0{! suc 2 !}", "module M (n : Nat) where\nopen M (suc 2)"),
        ("module M (n : Nat) where\nmodule N = M $0{! 1 + 2 !}", "module M (n : Nat) where\nmodule N = M (1 + 2)"),
    ] {
        assert_eq!(act(Give, hole), given);
    }
}

#[test]
fn a_block_moves_with_its_first_token() {
    let clauses = "λ where zero → 1\n                              (suc m) → m\n";
    expect![[r#"
        k : Nat → Nat
        k n = case n of λ where zero → 1
                                (suc m) → m
    "#]]
    .assert_eq(&act(Give, &format!("k : Nat → Nat\nk n = case $0{{! n !}} of {clauses}")));
    expect![[r#"
        k : Nat → Nat
        k count = case suc (count) of λ where zero → 1
                                              (suc m) → m
    "#]]
    .assert_eq(&rename(&format!("k : Nat → Nat\nk $0n = case suc (n) of {clauses}"), "count"));
    expect![[r#"
        k : Nat
        k = suc let a = 1
                    b = 2
          in a + b
    "#]]
    .assert_eq(&act(Give, "k : Nat\nk = suc $0{! let a = 1\n               b = 2\n  in a + b !}\n"));
    let transfer =
        "data N : Type where { Z : N ; S : N -> N }\nf : N -> N\nf $0n = case n of Z -> Z\n                S m -> m\n";
    expect![[r#"
        data N : Type where { Z : N ; S : N -> N }
        f : N -> N
        f count = case count of Z -> Z
                                S m -> m
    "#]]
    .assert_eq(&rename_in("a.tra", transfer, "count"));
    let cogent = "f : <A | B> -> U8\nf $0n = n | A -> 1\n        | B -> 2\n";
    expect![[r#"
        f : <A | B> -> U8
        f count = count | A -> 1
                        | B -> 2
    "#]]
    .assert_eq(&rename_in("a.cogent", cogent, "count"));
}

#[test]
fn a_hole_in_the_type_of_a_field_has_a_goal() {
    let record = "record R (A : Set) : Set where\n  field\n    op : A → A\n    law : ∀ x → op x ≡ $0{! x !}\n";
    assert_eq!(act(Give, record), record.replace("$0{! x !}", "x"));
    let fixture = Fixture::new("Main.agda", &format!("{HEAD}{record}"));
    assert_eq!(Source::new(&fixture.db, fixture.file).unwrap().goals()[0].ty.as_deref(), Some("A"));
}

#[test]
fn a_refused_give_has_the_true_reason() {
    expect![[r#"
        Type mismatch
          expected  3 ≡ 2
          found     3 ≡ 3
          because   3
          is not    2"#]]
    .assert_eq(&act(Give, "k : Σ Nat λ n → n ≡ 2\nk = $0{! 3 !} , refl\n"));
    expect!["`absent` is not in scope"].assert_eq(&act(Give, "k : Nat\nk = $0{! suc absent !}\n"));
}

#[test]
fn an_edit_that_breaks_later_code_is_withheld() {
    expect![[r#"
        The edit is withheld: it would cause an error at Main.agda:12: Type mismatch
          expected  two ≡ 2
          found     two ≡ two
          because   3
          is not    2"#]]
    .assert_eq(&act(Give, "two : Nat\ntwo = $0{! 3 !}\ntest : two ≡ 2\ntest = refl\n"));
}

#[test]
fn a_new_with_takes_no_later_clause() {
    let body = "k : Nat → Nat\nk n with n == 1\n... | true = $0{! n == 0 !}\n... | false with n == 2\n... | b = 2\n";
    expect![[r#"
        k : Nat → Nat
        k n with n == 1
        ... | true with n == 0
        ... | w = ?
        k n | false with n == 2
        ... | b = 2
    "#]]
    .assert_eq(&act(AddWith, body));
}

#[test]
fn a_helper_goes_above_the_pragmas() {
    expect![[r#"
        helper : Nat → Nat
        helper n = ?

        -- Loops.
        {-# TERMINATING #-}
        k : Nat → Nat
        k n = k (suc n) + helper n
    "#]]
    .assert_eq(&act(ExtractHelper, "-- Loops.\n{-# TERMINATING #-}\nk : Nat → Nat\nk n = k (suc n) + $0?\n"));
}

#[test]
fn split_fits_its_clauses_into_the_text() {
    expect![[r#"
        z : Nat
        z = k true where k : Bool → Nat ; k false = ? ; k true = ?
    "#]]
    .assert_eq(&act(Split, "z : Nat\nz = k true where k : Bool → Nat ; k b = $0{! b !}\n"));
    expect![[r#"
        k : Nat → Nat
        k n with n + 1
        ... | zero = ?
        ... | suc q = ?
    "#]]
    .assert_eq(&act(Split, "k : Nat → Nat\nk n with n + 1\n... | q = $0{! q !}\n"));
    expect![[r#"
        k : List Nat → Nat
        k [] = 0
        k (x ∷ []) = ?
        k (x ∷ x₁ ∷ xs) = ?
    "#]]
    .assert_eq(&act(Split, "k : List Nat → Nat\nk [] = 0\nk (x ∷ xs) = $0{! xs !}\n"));
    expect![[r#"
        k : Bool → Nat
        k b with 1
        ... | m with 2
        k false | m | n = ?
        k true | m | n = ?
    "#]]
    .assert_eq(&act(Split, "k : Bool → Nat\nk b with 1\n... | m with 2\n... | n = $0{! b !}\n"));
    expect!["Nothing in this clause can be split"].assert_eq(&act(Split, "_ : Nat → Nat\n_ = $0?\n"));
}

#[test]
fn rename_takes_the_labels_of_a_hidden_argument_along() {
    let other = "j : {n : Nat} → Nat\nj {n = x} = x\n";
    let body = format!("{other}k : {{$0n : Nat}} → Nat\nk {{n = x}} = x\nz = k {{n = j {{n = k {{n = 1}}}}}}\n");
    expect![[r#"
        j : {n : Nat} → Nat
        j {n = x} = x
        k : {size : Nat} → Nat
        k {size = x} = x
        z = k {size = j {n = k {size = 1}}}
    "#]]
    .assert_eq(&rename(&body, "size"));
    expect![[r#"
        data Box (Item : Set) : Set where
          box : Box Item
        z = box {Item = Nat}
    "#]]
    .assert_eq(&rename("data Box ($0A : Set) : Set where\n  box : Box A\nz = box {A = Nat}\n", "Item"));
    expect![[r#"
        module M {size : Nat} where
          q = size
        open M {size = 1}
    "#]]
    .assert_eq(&rename("module M {$0n : Nat} where\n  q = n\nopen M {n = 1}\n", "size"));
    let user = "//- /User.agda\nmodule User where\nopen import Main\nz = k {n = 1}\ny : P 1\ny = z\n";
    expect![[r#"
        variable size : Nat
        postulate
          P : Nat → Set
          k : P size
        module User where
        open import Main
        z = k {size = 1}
        y : P 1
        y = z
    "#]]
    .assert_eq(&rename(&format!("variable $0n : Nat\npostulate\n  P : Nat → Set\n  k : P n\n{user}"), "size"));
}

#[test]
fn rename_refuses_what_rests_on_a_spelling() {
    let bind = "$0_>>=_ : Nat → (Nat → Nat) → Nat\nx >>= f = f x\n";
    let user = "//- /User.agda\nmodule User where\nopen import Main\nz = do x ← 1\n       x\n";
    expect!["Cannot rename _>>=_ to _then_: what is written at User.agda:3 stands for it by its spelling"]
        .assert_eq(&rename(&format!("{bind}{user}"), "_then_"));
    let numerals = "def N : Type ≔ data [ zero. | $0suc. (_ : N) ]\ndef two : N ≔ 2\n";
    assert!(rename_in("a.ny", numerals, "next").starts_with("Cannot rename"));
}

/// The message at the cursor, and the titles of the quick fixes, each with the lines that it writes.
fn help(text: &str) -> String {
    let fixture = Fixture::new("Main.agda", text);
    let (source, at) = (Source::new(&fixture.db, fixture.file).unwrap(), fixture.offset());
    let messages = source.report().diagnostics.into_iter().filter(|it| it.range.contains_inclusive(at));
    let fixes = source.actions(&ActionRequest { only: vec![QuickFix.name().into()], ..ActionRequest::at(at) });
    let fix = |action: lacuna_base::Action| {
        let new = apply_edits(fixture.text(), &action.edits.unwrap());
        let lines: Vec<_> = new.lines().filter(|line| !fixture.text().lines().any(|it| it == *line)).collect();
        format!("{} ⇒ {}", action.title, lines.join(" ⏎ ").trim_start_matches(" ⏎ "))
    };
    messages.map(|it| it.message).chain(fixes.into_iter().map(fix)).map(|line| line + "\n").collect()
}

#[test]
fn a_missing_space_is_pointed_out() {
    let help = |body: &str| help(&format!("{HEAD}{body}"));
    expect![[r#"
        `n:` is not in scope. Is a space missing? To Agda `n:` is one name, and `n :` is not
        Add spaces: n : ⇒ a : (n : Nat) → Nat
    "#]]
    .assert_eq(&help("a : ($0n: Nat) → Nat\na _ = 1\n"));
    expect![[r#"
        `x+y*2` is not in scope. Is a space missing? To Agda `x+y*2` is one name, and `x + y * 2` is not
        Add spaces: x + y * 2 ⇒ a x y = x + y * 2
    "#]]
    .assert_eq(&help("a : Nat → Nat → Nat\na x y = $0x+y*2\n"));
    expect![[r#"
        this clause belongs to no signature. Is a space missing? To Agda `a:` is one name, and `a :` is not
        Add spaces: a : ⇒ a : Nat
    "#]]
    .assert_eq(&help("$0a: Nat\n"));
    expect![[r#"
        this clause needs `=`, or an absurd pattern. Is a space missing? To Agda `x=x` is one name, and `x = x` is not
        Add spaces: x = x ⇒ a x = x
    "#]]
    .assert_eq(&help("a : Nat → Nat\n$0a x=x\n"));
    expect![[r#"
        `xyxy` is not in scope
    "#]]
    .assert_eq(&help("a : Nat → Nat → Nat\na x y = $0xyxy\n"));
}

#[test]
fn a_literal_without_a_type_gets_its_import() {
    for (literal, name) in [("1", "Nat"), ("1.5", "Float"), ("'a'", "Char"), ("\"a\"", "String")] {
        let offered = help(&format!("module Main where\nx = $0{literal}\n"));
        assert!(offered.ends_with(&format!("⇒ open import Agda.Builtin.{name} using ({name})\n")), "{offered}");
    }
    assert!(!help(&format!("{HEAD}x : Nat\nx = $0-7\n")).contains('⇒'));
}

#[test]
fn a_number_that_differs_from_a_numeral_is_computed() {
    let text = "data ℕ : Set where\n  zero : ℕ\n  suc : ℕ → ℕ\n{-# BUILTIN NATURAL ℕ #-}\n\
        twice : ℕ → ℕ\ntwice zero = zero\ntwice (suc n) = suc (suc (twice n))\n\
        data Is : ℕ → Set where\n  is : ∀ n → Is n\nk : Is 13\nk = $0is (twice 6)\n";
    assert!(help(text).ends_with("because   12\n  is not    13\n"), "{}", help(text));
}

#[test]
fn a_name_that_needs_a_qualifier_or_an_import_gets_one() {
    expect![[r#"
        `Maybe` is not in scope. Did you mean `M.Maybe`?
        Write M.Maybe ⇒ b = M.Maybe
        Import Maybe from Agda.Builtin.Maybe ⇒ open import Agda.Builtin.Maybe using (Maybe)
    "#]]
    .assert_eq(&help("import Agda.Builtin.Maybe as M\nb = $0Maybe\n"));
    let head = "open import Agda.Builtin.Maybe using (Maybe)\nopen import Agda.Builtin.List using (List)\n";
    expect![[r#"
        this is not a pattern: only constructors take arguments. No constructor `just` is in scope. Did you mean `Maybe.just` or `Agda.Builtin.Maybe.just`?
        Write Maybe.just ⇒ b (Maybe.just n) = n
        Write Agda.Builtin.Maybe.just ⇒ b (Agda.Builtin.Maybe.just n) = n
        Did you mean List? ⇒ b (List n) = n
        Import just from Agda.Builtin.Maybe ⇒ open import Agda.Builtin.Maybe using (Maybe; just)
    "#]].assert_eq(&help(&format!("{head}b : Maybe Set → Set\nb ($0just n) = n\n")));
    expect![[r#"
        this is not a pattern: only constructors take arguments. No constructor `∷` is in scope. Did you mean `List.∷` or `Agda.Builtin.List.∷`?
        Write List.∷ ⇒ b (x List.∷ xs) = x
        Write Agda.Builtin.List.∷ ⇒ b (x Agda.Builtin.List.∷ xs) = x
        Import _∷_ from Agda.Builtin.List ⇒ open import Agda.Builtin.List using (List; _∷_)
    "#]].assert_eq(&help(&format!("{head}b : List Set → Set\nb (x $0∷ xs) = x\n")));
}

#[test]
fn the_module_that_people_import_comes_first() {
    let library = "//- env AGDA_DIR=/config
//- /config/libraries
/lib/lib.agda-lib
//- /config/defaults
lib
//- /lib/lib.agda-lib
name: lib
include: .
//- /lib/Num/Base.agda
module Num.Base where
open import Agda.Builtin.Nat public renaming (Nat to ℕ)
//- /lib/Num.agda
module Num where
open import Num.Base public
//- /lib/Z.agda
module Z where
import Num.Base
postulate ℕ : Set
//- /home/Main.agda
";
    expect![[r#"
        `ℕ` is not in scope
        Import ℕ from Num ⇒ open import Num using (ℕ) ⏎ 
        Import ℕ from Z ⇒ open import Z using (ℕ) ⏎ 
        Import ℕ from Num.Base ⇒ open import Num.Base using (ℕ) ⏎ 
    "#]]
    .assert_eq(&help(&format!("{library}a = $0ℕ\n")));
    expect![[r#"
        `*` is not in scope. Did you mean `Num.Base.*`?
        Write Num.Base.* ⇒ a = 1 Num.Base.* 2
        Import _*_ from Num.Base ⇒ open import Num.Base using (_*_)
        Import _*_ from Agda.Builtin.Nat ⇒ open import Agda.Builtin.Nat using (_*_) ⏎ 
        Import _*_ from Num ⇒ open import Num using (_*_) ⏎ 
    "#]]
    .assert_eq(&help(&format!("{library}postulate A : Set\nopen import Num.Base using ()\na = 1 $0* 2\n")));
    let fixture = Fixture::new("Main.agda", "import Agda.Builtin.Bo$0");
    let completions = Source::new(&fixture.db, fixture.file).unwrap().completions(fixture.offset());
    assert_eq!(completions.items[0].label, "Agda.Builtin.Bool");
}
