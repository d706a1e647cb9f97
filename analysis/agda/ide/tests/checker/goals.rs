//! Goals, contexts and hovers, as Agda would print them.

use std::fmt::Write;

use expect_test::expect;
use lacuna_agda::Agda;
use lacuna_base::{Evaluation, Language, TextRange, TextSize};

use crate::program;

fn goals(source: &str) -> String {
    let (fixture, mut out) = (program(source), String::new());
    for goal in Agda.goals(&fixture.db, fixture.file) {
        for entry in goal.context {
            writeln!(
                out,
                "  {} : {}{}",
                entry.name,
                entry.ty,
                entry.note.map_or(String::new(), |note| format!(" ({note})"))
            )
            .unwrap();
        }
        writeln!(out, "⊢ {}", goal.ty.as_deref().unwrap_or("unknown")).unwrap();
    }
    out
}

#[test]
fn a_hole_shows_its_normal_form_and_the_type_of_its_draft() {
    let fixture = program("f : ∀ n → 1 + n ≡ suc n\nf n = {! $0cong suc !}\ng : Nat → Bool\ng n = {! $0n + 1 !}");
    let [first, second] = [0, 1].map(|at| Agda.goal_at(&fixture.db, fixture.file, fixture.cursors[at].1).unwrap());
    assert_eq!(first.normal_form.as_deref(), Some("suc n ≡ suc n"));
    assert_eq!((second.normal_form, second.draft_type.as_deref()), (None, Some("Nat")));
}

#[test]
fn names_show_their_types_where_they_stand() {
    let fixture = program(
        "Pair = Nat × Bool\nf : ∀ {n} → Vec Nat (suc n) → Pair\n$0f (x ∷ $0xs) = let $0y = x $0+ x in y , true",
    );
    let describe = |&(_, offset): &(_, TextSize)| {
        let name = Agda.occurrence_at(&fixture.db, fixture.file, offset).unwrap();
        let found = Agda.describe(&fixture.db, fixture.file, &name).remove(0);
        format!("{} : {} = {:?}\n", found.name, found.ty.unwrap(), found.normal_form)
    };
    expect![[r#"
        f : {n : Nat} → Vec Nat (suc n) → Pair = Some("{n : Nat} → Vec Nat (suc n) → Σ Nat (λ _ → Bool)")
        xs : Vec Nat n = None
        y : Nat = None
        _+_ : Nat → Nat → Nat = None
    "#]]
    .assert_eq(&fixture.cursors.iter().map(describe).collect::<String>());
}

#[test]
fn solved_underscores_are_hinted() {
    let fixture = program("v : Vec _ _\nv = true ∷ []");
    let hints = Agda.inlay_hints(&fixture.db, fixture.file, TextRange::up_to(TextSize::of(fixture.text())));
    assert_eq!(hints.iter().map(|hint| &hint.label).collect::<Vec<_>>(), ["= Bool", "= suc zero"]);
}

#[test]
fn expressions_are_evaluated_in_a_hole_or_in_the_file() {
    let fixture = program("$0double : Nat → Nat\ndouble n = n + n\nf : Nat → Nat\nf m = $0?");
    let evaluate =
        |at: usize, text, wanted| Agda.evaluate(&fixture.db, fixture.file, fixture.cursors[at].1, text, wanted);
    assert_eq!(evaluate(0, "double 21", Evaluation::Normalize).as_deref(), Ok("42"));
    assert_eq!(evaluate(1, "double (suc m)", Evaluation::Normalize).as_deref(), Ok("suc (m + suc m)"));
    assert_eq!(evaluate(1, "m ≡_", Evaluation::Infer).as_deref(), Ok("Nat → Set"));
    assert!(evaluate(1, "double true", Evaluation::Infer).unwrap_err().starts_with("Type mismatch"));
}

#[test]
fn every_kind_of_hole_has_its_goal_and_context() {
    let found = goals(
        "module _ (k : Nat) where
  f : ∀ m n → m + n ≡ n + m
  f zero n = ?
  f (suc m) n = cong {! suc !} <! !>",
    );
    expect![[r#"
          k : Nat
          n : Nat
        ⊢ zero + n ≡ n + zero
          k : Nat
          m : Nat
          n : Nat
        ⊢ _3 → Nat
          k : Nat
          m : Nat
          n : Nat
        ⊢ _6 ≡ _7
    "#]]
    .assert_eq(&found);
}

#[test]
fn operators_get_few_parentheses() {
    let found = goals(
        "f : ∀ a b c → (a + b) * c + a * (b + c) ≡ a + (b + c) → (Nat → Nat) → List (Nat × Bool)
f = ?",
    );
    expect![[r#"
        ⊢ (a b c : Nat) →
        (a + b) * c + a * (b + c) ≡ a + (b + c) →
        (Nat → Nat) →
        List (Nat × Bool)
    "#]]
    .assert_eq(&found);
}

#[test]
fn binders_are_grouped_and_hidden_arguments_stay_hidden() {
    let found = goals(
        "f : Nat → ({A B : Set} (x y : A) ⦃ _ : B ⦄ .(n : Nat) → x ≡ y) → Vec Nat 0
f = ?",
    );
    expect![[r#"
        ⊢ Nat → ({A B : Set} (x y : A) → ⦃ B ⦄ → .Nat → x ≡ y) → Vec Nat 0
    "#]]
    .assert_eq(&found);
}

#[test]
fn opened_records_and_modules_print_by_the_names_in_scope() {
    let found = goals(
        "record Setoid : Set₁ where
  field
    Carrier : Set
    _≈_ : Carrier → Carrier → Set
    reflexive : ∀ x → x ≈ x
module _ (S T : Setoid) where
  open Setoid S
  module T = Setoid T
  f : (x : Carrier) (y : T.Carrier) (U : Setoid) (z : Setoid.Carrier U) → (x ≈ x) × (y T.≈ y)
  f x y U z = ?",
    );
    expect![[r#"
          S : Setoid
          T : Setoid
          x : Carrier
          y : T.Carrier
          U : Setoid
          z : Setoid.Carrier U
        ⊢ (x ≈ x) × (y T.≈ y)
    "#]]
    .assert_eq(&found);
}

#[test]
fn matching_refines_the_context() {
    let found = goals(
        "f : ∀ {n} m → Vec Nat n → m ≡ n → Nat
f m (x ∷ xs) refl = let y = x + 1 in ?",
    );
    expect![[r#"
          n : Nat (not in scope)
          x : Nat
          xs : Vec Nat n
          m : Nat (= suc n)
          y : Nat (= x + 1)
        ⊢ Nat
    "#]]
    .assert_eq(&found);
}

#[test]
fn with_generalises_and_a_stuck_with_prints_as_one() {
    let found = goals(
        "even : Nat → Bool
even n with n == 0
... | true = true
... | false = false
f : ∀ n → even n ≡ (n == 0)
f n with 1 + n
... | m = ?",
    );
    expect![[r#"
          n : Nat
          m : Nat
        ⊢ (even n | n == 0) ≡ (n == 0)
    "#]]
    .assert_eq(&found);
}

#[test]
fn long_types_are_broken_into_lines() {
    let found = goals("f : (first second third fourth : Nat) → first + second + third + fourth ≡ fourth + third + second + first → first * second * third * fourth ≡ fourth * third * second * first
f = ?");
    expect![[r#"
        ⊢ (first second third fourth : Nat) →
        first + second + third + fourth ≡ fourth + third + second + first →
        first * second * third * fourth ≡ fourth * third * second * first
    "#]]
    .assert_eq(&found);
}

#[test]
fn goals_work_below_and_beside_errors() {
    let found = goals(
        "f : Nat
f = true
g : Nat → Nat
g n = f + ?
h : Nat → Nat
h n = unknown ? + ?",
    );
    expect![[r#"
          n : Nat
        ⊢ Nat
          n : Nat
        ⊢ unknown
          n : Nat
        ⊢ Nat
    "#]]
    .assert_eq(&found);
}

#[test]
fn synonyms_fold_and_inlined_functions_unfold() {
    let found = goals(
        "pattern one x = x ∷ []
swap : (Nat → Nat → Set) → Nat → Nat → Set
swap R x y = R y x
{-# INLINE swap #-}
postulate P : List Nat → (Nat → Nat → Set) → Set
f : swap _≤_ 1 2 → P (3 ∷ 4 ∷ []) (swap _≤_)
f = ?",
    );
    expect![[r#"
        ⊢ 2 ≤ 1 → P (3 ∷ one 4) (swap _≤_)
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_module_applied_under_hidden_parameters_prints_by_its_opened_names() {
    let found = goals(
        "module Member (T : Set) where postulate _∈_ : T → List T → Set
module _ {A : Set} where open Member (List A) public
f : (xs : List Nat) → xs ∈ []
f xs = ?",
    );
    expect![[r#"
          xs : List Nat
        ⊢ xs ∈ []
    "#]]
    .assert_eq(&found);
}
