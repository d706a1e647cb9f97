//! What is wrong, undetermined or undecided, and what the user is told about it.

use expect_test::expect;

use crate::verdict;

#[test]
fn a_mismatch_shows_the_part_that_differs() {
    let found = verdict(
        "wrong : Vec Nat 1 → List (Vec Nat 2)
wrong xs = xs ∷ []",
    );
    expect![[r#"
        Error type-mismatch at `xs`: Type mismatch
          expected  Vec Nat 2
          found     Vec Nat 1
          because   1
          is not    2
        1 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn every_wrong_clause_is_reported_at_once() {
    let found = verdict(
        "f : Bool → Nat
f true = false
f false = true
g : Nat
g = f 1
h : Nat
h = f true",
    );
    expect![[r#"
        Error type-mismatch at `false`: Type mismatch
          expected  Nat
          found     Bool
        Error type-mismatch at `true`: Type mismatch
          expected  Nat
          found     Bool
        Error type-mismatch at `1`: Type mismatch
          expected  Bool
          found     Nat
        3 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn missing_cases_are_named() {
    let found = verdict(
        "f : Bool → List Nat → Nat
f true [] = 0
f false (zero ∷ _) = 1",
    );
    expect![[r#"
        Error missing-cases at `f`: These cases are missing:
          f false []
          f false (suc n ∷ xs)
          f true (x ∷ xs)
        1 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn patterns_must_fit() {
    let found = verdict(
        "f : Vec Nat 0 → Nat
f (x ∷ xs) = x
g : Nat → Nat
g true = 0
h : Nat → Nat
h ()
i : Nat → Nat
i m n = m
j : ∀ m n → m ≡ n → Nat
j m .(suc m) refl = m",
    );
    expect![[r#"
        Error impossible-case at `x ∷ xs`: This case is impossible, because `suc n` can never be `0`
        Error wrong-constructor at `true`: This is not a constructor of
          Nat
        Error not-empty at `()`: An absurd pattern needs an empty type, but `zero` builds a value of
          Nat
        Error not-a-function at `n`: There is one pattern too many, since this is not a function type:
          Nat
        Error type-mismatch at `.(suc m)`: The dot pattern is not the value that the other patterns force
          expected  m
          found     suc m
        2 checked, 3 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn arguments_must_fit() {
    let found = verdict(
        "f = suc 1 2
g = suc {1}
h = sym {z = 1}
i : Nat
i = λ x → x
j : 1
j = 1",
    );
    expect![[r#"
        Error not-a-function at `2`: There is one argument too many, since this is not a function type:
          Nat
        Error wrong-hiding at `1`: This argument is hidden, but the next one is visible in
          Nat → Nat
        Error wrong-named-argument at `1`: No hidden argument of this name comes next in
          _3 ≡ _4 → _4 ≡ _3
        Error not-a-function at `x`: A lambda cannot have the type
          Nat
        Error not-a-type at `1`: A type is expected here, but this is a value of
          Nat
        0 checked, 5 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn universes_are_checked() {
    let found = verdict(
        "Small : Set
Small = Set
data Big : Set where big : Set → Big
data D : Set where c : Nat",
    );
    expect![[r#"
        Error universe-mismatch at `Set`: Type mismatch
          expected  Set
          found     Set₁
        Error constructor-too-large at `big`: `Set` lives in `Set₁`, which does not fit in `Set`
        Error wrong-constructor-target at `c`: A constructor must build its own data type, not
          Nat
        3 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn irrelevant_values_stay_irrelevant() {
    let found = verdict(
        "use : .Nat → Nat
use n = n
match : .Bool → Nat
match true = 1
match false = 0",
    );
    expect![[r#"
        Error irrelevant-use at `n`: `n` is irrelevant, so it cannot be used here
        Error irrelevant-use at `true`: This argument is irrelevant, so it cannot be matched on
        Error irrelevant-use at `false`: This argument is irrelevant, so it cannot be matched on
        2 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn hidden_definitions_do_not_unfold() {
    let found = verdict(
        "abstract
  one : Nat
  one = 1
opaque
  two : Nat
  two = 2
a : one ≡ 1
a = refl
b : two ≡ 2
b = refl",
    );
    expect![[r#"
        Error type-mismatch at `refl`: Type mismatch
          expected  one ≡ 1
          found     one ≡ one
          because   one
          is not    1
        Error type-mismatch at `refl`: Type mismatch
          expected  two ≡ 2
          found     two ≡ two
          because   two
          is not    2
        4 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn an_applied_module_fixes_the_parameters_of_its_constructors() {
    let found = verdict(
        "module M (A : Set) where
  data Box : Set where box : A → Box
open M Nat using (box)
wrong : M.Box Bool
wrong = box true",
    );
    expect![[r#"
        Error type-mismatch at `box`: This constructor builds `M.Box Nat`, not `M.Box Bool`
        2 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_missing_instance_is_an_error() {
    let found = verdict(
        "it : {A : Set} {{x : A}} → A
it {{x}} = x
none : Bool
none = it",
    );
    expect![[r#"
        Error no-instance at `it`: No instance of this type is in scope:
          Bool
        2 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn undetermined_metavariables_show_their_types() {
    let found = verdict(
        "n : Nat
n = suc _
length : {A : Set} → List A → Nat
length _ = 0
m : Nat
m = length []",
    );
    expect![[r#"
        Warning unsolved-meta at `_`: Nothing determines this `_`, of type
          Nat
        Warning unsolved-meta at `length []`: Nothing determines a hidden argument or type here, of type
          Set
        3 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn what_rests_on_an_error_is_unchecked_and_not_wrong() {
    let found = verdict(
        "T : Set
T = true
x : T
x = 1",
    );
    expect![[r#"
        Error type-mismatch at `true`: Type mismatch
          expected  Set
          found     Bool
        Hint unchecked at `x`: Not checked, because it rests on `Main.T`, which was not checked
        1 checked, 1 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn macros_and_quotations_are_checked() {
    let found = verdict(
        "open import Agda.Builtin.Reflection
macro hole : Term → TC ⊤
      hole goal = unify goal (def (quote Nat) [])
Used : Set
Used = hole
quoted : Term
quoted = quoteTerm 1",
    );
    expect![[r#"
        3 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn lets_and_lambdas_match_only_on_records() {
    let found = verdict("f : Nat → Nat\nf n = let suc m = n in m\nT = (Nat → Nat) 1");
    expect![[r#"
        Error not-a-record at `suc m`: A `let` or lambda can match only on a record, and this is a value of
          Nat
        Error not-a-function at `1`: There is one argument too many, since a function type is no function
        0 checked, 2 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_parameter_that_a_constructor_stores_is_as_small_as_its_type() {
    let found = verdict("data Box A : Set where box : A → Box A\nbig = Box Set");
    expect![[r#"
        Error universe-mismatch at `Set`: Type mismatch
          expected  Set
          found     Set₁
        2 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_copattern_through_a_module_application_must_fit() {
    let found = verdict("record R : Set where field n : Nat\npostulate r : R\nopen R r\ns : R\nn s = 0");
    expect![[r#"
        Error wrong-projection at `n`: This field comes through a module application that does not fit the record
        3 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn matching_that_may_need_k_is_unchecked() {
    let found = verdict(
        "{-# OPTIONS --without-K #-}
k : {A : Set} {x : A} (p : x ≡ x) → p ≡ refl
k refl = refl",
    );
    expect![[r#"
        Error needs-k at `refl`: Matching here drops the equation `x = x`, which takes the K rule
        0 checked, 1 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn an_ill_typed_with_is_an_error() {
    let found = verdict(
        "postulate P : (n : Nat) → Vec Nat n → Set\nf : (p : Σ Nat (Vec Nat)) → P (fst p) (snd p) → Nat\nf p h with fst p\n... | n = n",
    );
    expect![[r#"
        Error ill-typed-with at `fst p`: Generalising over this leaves an ill-typed
          P w (snd p)
        because `fst p` is not `w`
        2 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}

#[test]
fn erased_values_stay_out_of_what_runs() {
    let found = verdict(
        "{-# OPTIONS --erasure #-}\nhead : {@0 n : Nat} → Vec Nat (suc n) → Nat\nhead (x ∷ _) = x\nsize : {n : Nat} → Vec Nat n → Nat\nsize {n} _ = n\nwritten : @0 Nat → Nat\nwritten n = n\ninferred : {@0 n : Nat} → Vec Nat n → Nat\ninferred xs = size xs",
    );
    expect![[r#"
        Error erased-use at `n`: `n` is erased, so it cannot be used here
        Error erased-use at `size xs`: `n` is erased, so it cannot be used in what is inferred here
        4 checked, 0 unchecked
    "#]]
    .assert_eq(&found);
}
