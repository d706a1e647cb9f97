//! Rules that few programs meet, each by the codes of its diagnostics.

use crate::verdict;

#[test]
fn what_agda_refuses_for_rare_reasons_is_an_error() {
    for wrong in [
        "data T : Set where l r : ⊥ → T\nf : l ≡ r → ⊥\nf ()",
        "data T : (l : Level) → Set l where",
        "abstract data T : Set where zero : T\nt : T\nt = zero",
        "module M where data T : Set where a b : T\nopen M renaming (a to c)\nopen M renaming (b to c)\nt : M.T\nt = c",
    ] {
        assert!(verdict(wrong).starts_with("Error"), "{wrong}\n{}", verdict(wrong));
    }
}

/// The codes of the diagnostics.
fn codes(source: &str) -> String {
    let verdict = verdict(source);
    let heads = verdict.lines().filter(|line| ["Error ", "Warning ", "Hint "].iter().any(|it| line.starts_with(it)));
    heads.filter_map(|line| line.split(' ').nth(1)).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_variable_is_repeated_only_where_it_is_forced() {
    assert_eq!(codes("f : Nat → Nat → Nat\nf x x = x"), "repeated-variable");
    assert_eq!(codes("f : Nat → Nat\nf x@(suc x) = x\nf _ = 0"), "repeated-variable");
    assert_eq!(codes("f : (x y : Nat) → x ≡ y → Nat\nf x x refl = x"), "");
    assert_eq!(codes("f : Nat → Nat\nf x with suc x\n... | x = x"), "");
}

#[test]
fn a_with_clause_answers_each_expression() {
    assert_eq!(codes("f : Nat → Nat\nf x with x | suc x\n... | _ = 0"), "with-pattern-mismatch");
}

#[test]
fn malformed_declarations() {
    assert_eq!(codes("record S : Set where field next : S"), "recursive-record");
    let exempt = "mutual\n  {-# NO_POSITIVITY_CHECK #-}\n  data D : Set where\n  record S : Set where field next : S";
    assert_eq!(codes(exempt), "");
    assert_eq!(codes("data D : Set where .c : D"), "");
    assert!(codes("f : Nat → Nat\n{f} x = x").contains("no-parse"));
}

#[test]
fn directives_come_first_in_a_record() {
    assert!(codes("record R : Set where\n  field n : Nat\n  constructor r").contains("misplaced-declaration"));
    assert!(codes("eta-equality").contains("misplaced-declaration"));
    assert_eq!(codes("record R : Set where\n  instance constructor r\n  no-eta-equality\n  field n : Nat"), "");
}

#[test]
fn unfolding_comes_first_in_its_block() {
    let late = "opaque\n  a : Nat\n  a = 1\nopaque\n  b : Nat\n  b = 2\n  unfolding a";
    assert!(codes(late).contains("misplaced-declaration"));
}

#[test]
fn what_agda_only_warns_of_is_no_error() {
    assert_eq!(codes("opaque\n  unfolding absent Set₁\n  a : Nat\n  a = 1"), "no-effect");
    assert!(codes("data _ where\n  loose : Nat").starts_with("no-effect"));
}

#[test]
fn a_name_has_one_notation_with_words_between_its_arguments() {
    let pair = "postulate both : Nat → Nat → Nat\n";
    assert!(codes(&format!("{pair}syntax both x y = x & y\nsyntax both x y = x ∧ y")).contains("duplicate-fixity"));
    assert!(codes(&format!("{pair}syntax both x y = ⟨ x y ⟩")).contains("syntax-error"));
    assert_eq!(codes("infix 0 _\n_ : Nat\n_ = 1"), "");
}

#[test]
fn parameters_are_plain_variables() {
    for wrong in [
        "postulate f : (.n : Nat) → Nat",
        "data D ((a , b) : Nat × Nat) : Set where",
        "record R (let n = 1) : Set where",
    ] {
        assert!(codes(wrong).contains("syntax-error"), "{wrong}");
    }
}

#[test]
fn a_definition_agrees_with_its_signature() {
    assert!(codes("data D : Set\ndata D : Set where").contains("clashing-definition"));
    assert_eq!(codes("data D (A : Set) : Set\ndata D where"), "missing-parameter");
    assert_eq!(codes("data D {A : Set} (a : A) : Set\ndata D x where"), "");
    assert!(codes("f : Nat\nmutual\n  f = 1").contains("missing-definition"));
}

#[test]
fn a_sort_with_a_level_cannot_be_defined() {
    assert!(codes("postulate Set₁ : Set").contains("clashing-definition"));
}

#[test]
fn a_prefix_copattern_passes_its_record_as_the_field_takes_it() {
    let record = "record R : Set where field n : Nat\n";
    assert_eq!(codes(&format!("{record}open R\nr : R\nn {{r}} = 1")), "wrong-hiding");
    assert_eq!(codes(&format!("{record}open R {{{{...}}}}\nr : R\nn r = 1")), "wrong-hiding");
    assert_eq!(codes(&format!("{record}open R {{{{...}}}}\nr : R\nn {{{{r}}}} = 1")), "");
    assert_eq!(codes(&format!("{record}open R {{{{...}}}}\nr : R\nn {{{{r = r}}}} = 1")), "");
}

#[test]
fn an_instance_opening_needs_a_parameter() {
    assert_eq!(codes("module M where\nopen M {{...}}"), "not-a-function");
}

#[test]
fn a_numeral_in_a_pattern_is_small() {
    assert_eq!(codes("f : Nat → Nat\nf 20 = 0\nf _ = 1"), "");
    assert_eq!(codes("f : Nat → Nat\nf 21 = 0\nf _ = 1"), "numeral-too-large");
}

#[test]
fn with_does_not_match_on_a_parameter() {
    assert_eq!(codes("module _ (n : Nat) where\n  f : Nat\n  f with n\n  ... | _ = 0"), "with-on-parameter");
    assert_eq!(codes("f : Nat → Nat\nf n = g where\n  g : Nat\n  g with n\n  ... | _ = 0"), "with-on-parameter");
    assert_eq!(codes("module _ (n : Nat) where\n  f : Nat\n  f with suc n\n  ... | _ = 0"), "");
}

#[test]
fn patterns_and_records_keep_to_their_declarations() {
    for (wrong, code) in [
        ("p : Nat × Nat\np .fst = 1\np = 2 , 3", "missing-cases"),
        ("{-# OPTIONS --no-copatterns #-}\np : Nat × Nat\nfst p = 1\nsnd p = 2", "missing-option missing-option"),
        ("same = refl", "unsolved-meta"),
        ("record R : Set where\n  no-eta-equality\n  pattern\n  field n : Nat\nr : R\nr .R.n = 1", "not-matchable"),
        ("{-# OPTIONS --no-pattern-matching #-}\nf : Bool → Nat\nf true = 0\nf _ = 1", "missing-option"),
        ("f : Nat → Nat\nf n with {suc n}\n... | m = m", "unchecked"),
        (
            "record R : Set where field n : Nat\nmodule A where n = 1\nmodule B where n = 2\nr : R\nr = record { A; B }",
            "ambiguous-name",
        ),
        ("abstract data T : Set where t : T\nu : T\nu = t", "abstract-constructor"),
    ] {
        assert_eq!(codes(wrong), code, "{wrong}");
    }
}

#[test]
fn what_agda_may_accept_is_no_error() {
    for doubtful in [
        "{-# OPTIONS --allow-unsolved-metas #-}\npostulate\n  b : Bool\n  off : b ≡ false\nf : b ≡ true → ⊥\nf () rewrite off",
        "same : 0 ≡ 0\nsame = refl\nf : (p : 1 ≡ 1) → p ≡ p → p ≡ refl → Nat\nf p _ q with same\n... | _ = 0",
        "{-# OPTIONS --no-require-unique-meta-solutions #-}
abstract
  twice : Nat → Nat
  twice zero = zero
  twice (suc n) = twice n + 2
{-# INJECTIVE_FOR_INFERENCE twice #-}
postulate keep : {n : Nat} → twice n ≡ twice n → twice n ≡ twice n
abstract
  none : 0 ≡ 0
  none = keep (refl {x = twice 0})",
    ] {
        assert!(!verdict(doubtful).contains("Error"), "{doubtful}\n{}", verdict(doubtful));
    }
}

#[test]
fn constructors_are_told_apart_only_within_one_type() {
    let types = "data _≈_ {A : Set} (a : A) : {B : Set} → B → Set where same : a ≈ a
data Light : Set where on off : Light\n";
    assert_eq!(codes(&format!("{types}f : on ≈ off → ⊥\nf ()")), "");
    assert_eq!(codes(&format!("{types}f : on ≈ false → ⊥\nf ()")), "not-empty");
}

#[test]
fn without_k_a_type_may_equal_itself_with_its_constructors_exchanged() {
    let absurd = "f : _≡_ {A = Σ Set λ A → A} (Bool , true) (Bool , false) → ⊥\nf ()";
    assert_eq!(codes(absurd), "");
    assert_eq!(codes(&format!("{{-# OPTIONS --without-K #-}}\n{absurd}")), "not-empty");
    assert_eq!(codes("{-# OPTIONS --without-K #-}\nf : _≡_ {A = Nat × Bool} (0 , true) (0 , false) → ⊥\nf ()"), "");
}

#[test]
fn a_constructor_that_lacks_an_argument_makes_no_cycle() {
    let tree = "data Tree : Set where\n  leaf : Tree → Nat → Tree\n  fan : (Nat → Tree) → Tree\n";
    assert_eq!(codes(&format!("{tree}f : (t : Tree) → leaf t 0 ≡ t → ⊥\nf t ()")), "");
    assert_eq!(codes(&format!("{tree}f : (t : Tree) → fan (leaf t) ≡ t → ⊥\nf t ()")), "not-empty");
}
