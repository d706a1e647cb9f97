//! The long search, and search by type.

use std::time::Duration;

use expect_test::{Expect, expect};
use lacuna_agda::Agda;
use lacuna_base::{Db, Fixture, Language, LemmaQuery, Settings, apply_edits};

use crate::actions::apply;
use crate::{PRELUDE, program};

fn within(time: Duration, source: &str) -> String {
    let mut fixture = program(source);
    fixture.db.set_settings(Settings { solve_time: Some(time), ..fixture.db.settings().clone() });
    apply(fixture, "solve")
}

/// Shows the title and the last declaration. The time is ample, so that a slow machine finds the same.
fn solves(source: &str, expected: Expect) {
    let found = within(Duration::from_secs(120), source);
    let start = source[..source.find("$0").unwrap()].rfind(" : ").unwrap();
    let (title, text) = found.split_once('\n').unwrap();
    expected.assert_eq(&format!("{title}\n{}", text[start..].split_once('\n').unwrap().1));
}

#[test]
fn induction_from_the_statement_alone() {
    solves(
        "assoc : ∀ m n p → (m + n) + p ≡ m + (n + p)
assoc = $0?",
        expect![[r#"
            » Solve by cases
            assoc zero n p = refl
            assoc (suc m) n p = cong suc (assoc m n p)
        "#]],
    );
}

#[test]
fn a_chain_uses_the_lemmas_in_scope() {
    solves(
        "postulate
  right-zero : ∀ n → n + 0 ≡ n
  right-suc : ∀ m n → m + suc n ≡ suc (m + n)
comm : ∀ m n → m + n ≡ n + m
comm = $0?",
        expect![[r#"
            » Solve by cases
            comm zero n = sym (right-zero n)
            comm (suc m) n rewrite comm m n | right-suc n m = refl
        "#]],
    );
}

#[test]
fn an_equality_and_its_rules_are_known_by_their_types() {
    solves(
        "data Same {A : Set} : A → A → Set where
  itself : ∀ a → Same a a
postulate
  turn : ∀ {A} (a b : A) → Same a b → Same b a
  under : ∀ {A B} (f : A → B) {a b} → Same a b → Same (f a) (f b)
  join : ∀ {A} {a b c : A} → Same a b → Same b c → Same a c
f : ∀ m n k → Same m n → Same k n → Same (suc m) (suc k)
f = $0?",
        expect![[r#"
            » Solve
            f m n k p q = under suc (join p (turn _ _ q))
        "#]],
    );
}

#[test]
fn an_order_is_split_on_its_proofs() {
    solves(
        "chain : ∀ {l m n} → l ≤ m → m ≤ n → l ≤ n
chain = $0?",
        expect![[r#"
            » Solve by cases
            chain z≤n q = z≤n
            chain (s≤s p) (s≤s q) = s≤s (chain p q)
        "#]],
    );
}

#[test]
fn a_function_is_passed_on_in_a_recursive_call() {
    solves(
        "zipWith : ∀ {A B C : Set} {n} → (A → B → C) → Vec A n → Vec B n → Vec C n
zipWith = $0?",
        expect![[r#"
            » Solve by cases
            zipWith f [] ys = []
            zipWith f (x ∷ xs) (y ∷ ys) = f x y ∷ zipWith f xs ys
        "#]],
    );
}

#[test]
fn a_hidden_argument_is_split_and_bound() {
    solves(
        "same : ∀ {n} → n ≤ n
same = $0?",
        expect![[r#"
            » Solve by cases
            same {zero} = z≤n
            same {suc n} = s≤s same
        "#]],
    );
}

#[test]
fn a_hidden_argument_is_bound_where_the_proof_needs_it() {
    solves(
        "witness : ∀ {m n} → m ≤ n → Σ Nat (n ≡_)
witness p = $0?",
        expect![[r#"
            » Solve
            witness {n = n} p = n , refl
        "#]],
    );
}

#[test]
fn an_absurd_case_is_dismissed() {
    solves(
        "cancel : ∀ m n → m + n ≡ 0 → n ≡ 0
cancel = $0?",
        expect![[r#"
            » Solve by cases
            cancel zero n p = p
            cancel (suc m) n ()
        "#]],
    );
}

#[test]
fn the_hypothesis_is_taken_apart_by_with() {
    solves(
        "data _⊎_ (A B : Set) : Set where
  left : A → A ⊎ B
  right : B → A ⊎ B
total : ∀ m n → (m ≤ n) ⊎ (n ≤ m)
total = $0?",
        expect![[r#"
            » Solve by cases
            total zero n = left z≤n
            total (suc m) zero = right z≤n
            total (suc m) (suc n) with total m n
            ... | left p = left (s≤s p)
            ... | right p = right (s≤s p)
        "#]],
    );
}

#[test]
fn a_goal_that_is_no_equation_is_rewritten() {
    solves(
        "postulate
  P : Nat → Set
  right-zero : ∀ n → n + 0 ≡ n
f : ∀ n → P n → P (n + 0)
f = $0?",
        expect![[r#"
            » Solve
            f n p rewrite right-zero n = p
        "#]],
    );
}

#[test]
fn a_lambda_matches_on_its_argument() {
    solves(
        "f : ∀ {m n} → (m ≤ n → ⊥) → ⊤ × (suc m ≤ suc n → ⊥)
f h = $0?",
        expect![[r#"
            » Solve: tt , (λ { (s≤s p) → h p })
            f h = tt , (λ { (s≤s p) → h p })
        "#]],
    );
}

#[test]
fn names_in_the_draft_come_first() {
    solves(
        "postulate
  A : Set
  one other : A
f : A
f = $0{! other !}",
        expect![[r#"
            » Solve: other
            f = other
        "#]],
    );
}

#[test]
fn a_variable_in_the_draft_is_split_first() {
    solves(
        "data Two : Set where
  l r : Two
both : Two → Two → Two
both l l = l
both _ _ = l
f : ∀ a b → both a b ≡ l
f a b = $0{! b !}",
        expect![[r#"
            » Solve by cases
            f l l = refl
            f r l = refl
            f l r = refl
            f r r = refl
        "#]],
    );
}

#[test]
fn the_clauses_are_laid_out_like_the_file() {
    solves(
        "module _ where
  private
    unit : (n : Nat) -> n + 0 ≡ n
    unit = $0? -- by induction",
        expect![[r#"
            » Solve by cases
                unit zero = refl
                unit (suc n) = cong suc (unit n) -- by induction
        "#]],
    );
}

#[test]
fn a_case_that_an_earlier_clause_covers_is_left_out() {
    solves(
        "f : ∀ n → n ≤ n
f zero = z≤n
f n = $0?",
        expect![[r#"
            » Solve by cases
            f zero = z≤n
            f (suc n) = s≤s (f n)
        "#]],
    );
}

#[test]
fn a_hole_inside_a_term_may_call_the_function() {
    solves(
        "unit : ∀ n → n + 0 ≡ n
unit zero = refl
unit (suc n) = cong suc $0?",
        expect![[r#"
            » Solve: (unit n)
            unit zero = refl
            unit (suc n) = cong suc (unit n)
        "#]],
    );
}

#[test]
fn the_cases_that_fail_are_left_as_holes() {
    solves(
        "data Two : Set where
  l r : Two
f : (a : Two) → a ≡ l
f = $0?",
        expect![[r#"
            » Solve 1 of 2 cases
            f l = refl
            f r = ?
        "#]],
    );
}

#[test]
fn nothing_false_is_proved_by_a_call_that_would_loop() {
    for source in
        ["f : Nat → ⊥\nf n = $0?", "f : ⊥\nf = g where\n  g : ⊥\n  g = $0?", "f g : Bool → ⊥\nf b = g b\ng b = $0?"]
    {
        let found = within(Duration::from_millis(500), source);
        assert!(
            !found.contains("» Solve by") && !found.contains("» Solve: f") && !found.contains("» Solve: g"),
            "{found}"
        );
    }
}

#[test]
fn the_search_stops_in_time_and_says_so() {
    let found = within(Duration::from_nanos(1), "f : ∀ n → n + 0 ≡ n\nf = $0?");
    assert!(found.contains("refused: The search found nothing in "), "{found}");
}

const LIBRARY: &str = "//- /Laws.agda
module Laws where
open import Prelude
postulate
  right-suc : ∀ m n → m + suc n ≡ suc (m + n)
  grow : ∀ {m n} k → m ≤ n → m ≤ (n + k)
  times-zero : ∀ n → n * 0 ≡ 0
private postulate
  secret : ∀ m n → m + suc n ≡ suc (m + n)
//- /Later.agda
module Later where
open import Prelude
open import Main
postulate
  circular : ∀ m n → m + suc n ≡ suc (m + n)
";

/// Each lemma that is found, with what it makes of the file.
fn lemmas(query: LemmaQuery, source: &str) -> String {
    let files = format!(
        "//- /Prelude.agda\n{PRELUDE}{LIBRARY}//- /Main.agda\nmodule Main where\nopen import Prelude\n{source}"
    );
    let fixture = Fixture::new("Main.agda", &files);
    let project = ["/Laws.agda", "/Later.agda", "/Main.agda"].map(|path| fixture.db.file(path.as_ref()));
    let show = |lemma: lacuna_base::Lemma| {
        let after = lemma.edits.as_ref().map(|edits| apply_edits(fixture.text(), edits));
        format!(
            "» {}\n{}",
            lemma.line(),
            after.as_deref().and_then(|it| it.split_once("Prelude\n")).map_or("", |it| it.1)
        )
    };
    Agda.lemmas(&fixture.db, fixture.file, fixture.offset(), query, &project)
        .map_or_else(|why| why, |all| all.into_iter().map(show).collect())
}

#[test]
fn a_lemma_that_is_not_imported_fits_the_other_way_round() {
    expect![[r#"
        » right-suc : ∀ m n → m + suc n ≡ suc (m + n)  (Laws, the other way round)
        open import Laws using (right-suc)
        f : ∀ a b → suc (a + b) ≡ a + suc b
        f a b = sym (right-suc a b)
    "#]]
    .assert_eq(&lemmas(LemmaQuery::Edits, "f : ∀ a b → suc (a + b) ≡ a + suc b\nf a b = $0?\n"));
}

#[test]
fn a_premise_of_the_lemma_becomes_a_hole() {
    expect![[r#"
        » grow : ∀ {m n} k → m ≤ n → m ≤ (n + k)  (Laws)
        open import Laws using (grow)
        f : ∀ a b → a ≤ (b + 2)
        f a b = grow 2 ?
    "#]]
    .assert_eq(&lemmas(LemmaQuery::Edits, "f : ∀ a b → a ≤ (b + 2)\nf a b = $0?\n"));
}

#[test]
fn a_lemma_whose_name_is_taken_is_qualified() {
    expect![[r#"
        » times-zero : ∀ n → n * 0 ≡ 0  (Laws)
        import Laws
        f : ∀ times-zero → times-zero * 0 ≡ 0
        f times-zero = Laws.times-zero times-zero
    "#]]
    .assert_eq(&lemmas(LemmaQuery::Edits, "f : ∀ times-zero → times-zero * 0 ≡ 0\nf times-zero = $0?\n"));
}

#[test]
fn a_pattern_finds_the_lemmas_of_its_form() {
    expect![[r#"
        » circular : ∀ m n → m + suc n ≡ suc (m + n)  (Later)
        » right-suc : ∀ m n → m + suc n ≡ suc (m + n)  (Laws)
    "#]]
    .assert_eq(&lemmas(LemmaQuery::Pattern("_ + suc _ ≡ _"), "$0"));
}

#[test]
fn a_pattern_that_is_a_term_is_found_inside() {
    expect![[r#"
        » times-zero : ∀ n → n * 0 ≡ 0  (Laws)
    "#]]
    .assert_eq(&lemmas(LemmaQuery::Pattern("_ * 0"), "$0"));
}

#[test]
fn a_pattern_with_an_unknown_name_is_refused() {
    expect!["`nonesuch` is not in scope"].assert_eq(&lemmas(LemmaQuery::Pattern("nonesuch _"), "$0"));
}

#[test]
fn a_hypothesis_under_a_constructor_gets_its_premise_from_a_lemma() {
    solves(
        "postulate
  peel : ∀ {m n} → suc m ≡ suc n → m ≡ n
double : Nat → Nat
double zero = zero
double (suc n) = suc (suc (double n))
halve : ∀ m n → double m ≡ double n → m ≡ n
halve = $0?",
        expect![[r#"
            » Solve by cases
            halve zero zero p = refl
            halve zero (suc n) ()
            halve (suc m) zero ()
            halve (suc m) (suc n) p = cong suc (halve m n (peel (peel p)))
        "#]],
    );
}

#[test]
fn a_pattern_synonym_is_matched_on_and_written() {
    solves(
        "data Reflects (A : Set) : Bool → Set where
  holds : A → Reflects A true
  fails : (A → ⊥) → Reflects A false
Dec : Set → Set
Dec A = Σ Bool (Reflects A)
pattern yes p = true , holds p
pattern no p = false , fails p
decide : ∀ m n → Dec (m ≤ n)
decide = $0?",
        expect![[r#"
            » Solve by cases
            decide zero n = yes z≤n
            decide (suc m) zero = no (λ ())
            decide (suc m) (suc n) with decide m n
            ... | no ¬p = no (λ { (s≤s p) → ¬p p })
            ... | yes p = yes (s≤s p)
        "#]],
    );
}

#[test]
fn a_deprecated_lemma_is_not_used() {
    solves(
        "postulate
  A : Set
  old current : A
{-# WARNING_ON_USAGE old \"Use current.\" #-}
f : A
f = $0?",
        expect![[r#"
            » Solve: current
            f = current
        "#]],
    );
}

#[test]
fn a_long_answer_is_broken_into_lines() {
    solves(
        "record Bijection (A B : Set) : Set where
  field
    forwards : A → B
    backwards : B → A
    there-and-back : ∀ a → backwards (forwards a) ≡ a
    back-and-there : ∀ b → forwards (backwards b) ≡ b
swap : ∀ {A B} → Bijection (A × B) (B × A)
swap = $0?",
        expect![[r#"
            » Solve
            swap =
              record
                { forwards = λ p → snd p , fst p
                ; backwards = λ x → snd x , fst x
                ; there-and-back = λ _ → refl
                ; back-and-there = λ _ → refl
                }
        "#]],
    );
}

#[test]
fn a_variable_behind_the_dots_of_a_with_clause_is_split() {
    solves(
        "f : ∀ n → Bool → n ≤ n
f n b with b
... | true = $0?
... | false = ?",
        expect![[r#"
            » Solve by cases
            f n b with b
            f zero b | true = z≤n
            f (suc n) b | true = s≤s (f n b)
            ... | false = ?
        "#]],
    );
}
