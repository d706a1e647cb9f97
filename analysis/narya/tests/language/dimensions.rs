use proptest::prelude::*;

use crate::{check, prints};

const SQUARE: &str = "axiom d : A\naxiom ab : Id A a b\naxiom cd : Id A c d\naxiom ac : Id A a c\naxiom bd : Id A b d\n\
    axiom s : Id (Id A) ab cd ac bd\n";

#[test]
fn a_higher_identification_is_of_no_other_type() {
    check("axiom p : Id A a a\ndef Void : Type ≔ data [ ]\ndef absurd : Void ≔ refl p", "type-mismatch refl p");
}

#[test]
fn symmetry_transposes_a_square() {
    prints(&format!("{SQUARE}echo sym s\necho sym (sym s)"), "sym s : A⁽ᵉᵉ⁾ ac bd ab cd; s : A⁽ᵉᵉ⁾ ab cd ac bd");
    prints(&format!("{SQUARE}echo sym (refl ab)"), "ab⁽ᵉ¹⁾ : A⁽ᵉᵉ⁾ ab ab (refl a) (refl b)");
    check(&format!("{SQUARE}def t : Id (Id A) ab cd ac bd ≔ sym s"), "type-mismatch sym s");
    check(&format!("{SQUARE}echo sym ab"), "low-dimensional sym");
    check("echo a⁽²²⁾", "invalid-degeneracy ⁽²²⁾");
}

#[test]
fn a_square_with_constant_sides_is_not_its_own_transpose() {
    let source = "axiom s : A⁽ᵉᵉ⁾ (refl a) (refl a) (refl a) (refl a)\n\
        def t : Id (A⁽ᵉᵉ⁾ (refl a) (refl a) (refl a) (refl a)) s (sym s) ≔ refl s";
    check(source, "type-mismatch refl s");
}

#[test]
fn the_sides_of_an_instantiation_must_meet() {
    check(&format!("{SQUARE}echo Id (Id A) ab cd bd ac"), "type-mismatch bd; type-mismatch ac");
    check(&format!("{SQUARE}echo Id (Id A) {{a}} {{c}} ab cd"), "type-mismatch ab");
    check("echo Id A a", "missing-argument a");
    prints(&format!("{SQUARE}echo Id (Id A) ab cd"), "A⁽ᵉᵉ⁾ ab cd : Type⁽ᵉ⁾ (Id A a c) (Id A b d)");
}

#[test]
fn higher_functions_take_cubes() {
    check("def h : Id (A → A) f f ≔ {x} {y} p ↦ refl f {x} {y} p\ndef k : Id (A → A) f f ≔ x ⤇ h x.2", "");
    check("def h : Id (A → A) f f ≔ x ⤇ refl (f x.0)", "type-mismatch refl (f x.0)");
    check("def h : Id (A → A) f f ≔ x ↦ x", "implicitness x");
    check("def h : Id (A → A) f f ≔ x ⤇ x.3", "invalid-face x.3");
    check("axiom p : Id A a b\necho refl f {a} p", "implicitness {a}");
    prints(
        &format!("{SQUARE}echo (x ↦ g x x)⁽ᵉᵉ⁾ s"),
        "g⁽ᵉᵉ⁾ s s : A⁽ᵉᵉ⁾ (refl g ab ab) (refl g cd cd) (refl g ac ac) (refl g bd bd)",
    );
}

#[test]
fn function_types_can_be_written_in_a_higher_dimension() {
    let same = |ty: &str| check(&format!("def h (e : Id (A → A) f f) : {ty} ≔ e"), "");
    same("{x y : A} (p : Id A x y) →⁽ᵉ⁾ Id A (f x) (f y)");
    same("(Id A ⇒ Id A) f f");
    check("echo {x y : A} (p : Id A x y) →⁽ᵉ⁾ Id A y x", "invalid-higher-function Id A y x");
    check("echo {x y : A} (p : Id A y x) →⁽ᵉ⁾ Id A x y", "invalid-higher-function Id A y x");
    check("axiom P : A → Type\necho (x : Id A) ⇒ Id (P x.0)", "invalid-higher-function Id (P x.0)");
}

#[test]
fn higher_records_and_codata_have_the_same_fields() {
    let sigma =
        "axiom B : A → Type\ndef S : Type ≔ sig ( l : A, r : B l )\naxiom u : S\naxiom v : S\naxiom p : Id S u v\n";
    prints(&format!("{sigma}echo p .r"), "p .r : Id B (p .l) (u .r) (v .r)");
    check(&format!("{sigma}def e : Id (Id S u v) p (p .l, p .r) ≔ refl p"), "");
    let streams = "def S : Type ≔ codata [ s .now : A | s .later : S ]\ndef k (x : A) : S ≔ [ .now ↦ x | .later ↦ k x ]\n\
        def e (x y : A) (p : Id A x y) : Id S (k x) (k y) ≔ [ .now ↦ p | .later ↦ e x y p ]\n";
    prints(&format!("{streams}echo e a a (refl a) .later .now"), "refl a : Id A a a");
}

#[test]
fn higher_datatypes_have_the_same_constructors() {
    check("def e : Id N 1 2 ≔ 1", "unequal-indices 1");
    let pred = "def pred (n : N) : N ≔ match n [ zero. ↦ 0 | suc. k ↦ k ]\n";
    let body = "match p [ zero. ⤇ 0 | suc. k ⤇ k.2 ]";
    check(&format!("{pred}def e (m n : N) (p : Id N m n) : Id N (pred m) (pred n) ≔ {body}"), "");
    // The ends are not distinct variables, so nothing is refined.
    check(
        "def e (n : N) (p : Id N n n) : Id (Id N n n) p p ≔ match p [ zero. ⤇ 0 | suc. k ⤇ refl p ]",
        "unequal-indices 0",
    );
    let motive = "match p return m n _ ↦ Id N (pred m) (pred n) [ zero. ⤇ 0 | suc. k ⤇ k.2 ]";
    check(&format!("{pred}def e (n : N) (p : Id N 1 (suc. n)) : Id N 0 n ≔ {motive}"), "");
}

#[test]
fn an_index_hidden_in_the_boundary_of_a_parameter_is_not_refined() {
    let source = "def D (X : Type) : A → Type ≔ data [ d. : D X a ]\naxiom P : A → Type\n\
        def k (x y : A) (p : Id A x y) (u : P x) (v : P y) (e : D (Id P p u v) x) : P a ≔ match e [ d. ↦ u ]";
    check(source, "type-mismatch u");
}

#[test]
fn higher_fields() {
    let root = "def R : Type ≔ codata [ x .root.e : A ]\ndef r (x : A) : R ≔ [ .root.e ↦ g x.0 x.1 ]\n";
    prints(&format!("{root}{SQUARE}echo refl r ab .root"), "g a b : A");
    prints(&format!("{root}{SQUARE}echo r⁽ᵉᵉ⁾ s .root.1"), "refl g ab cd : Id A (g a c) (g b d)");
    prints(&format!("{root}{SQUARE}echo r⁽ᵉᵉ⁾ s .root.2"), "refl g ac bd : Id A (g a b) (g c d)");
    check(&format!("{root}echo r a .root"), "no-such-field .root");
    check(&format!("{root}{SQUARE}echo r⁽ᵉᵉ⁾ s .root"), "no-such-field .root");
    check(&format!("{root}def e : Id R (r a) (r a) ≔ [ .root.1 ↦ a ]"), "missing-field [ .root.1 ↦ a ]");
    prints(
        &format!("{root}def e : Id R (r a) (r a) ≔ [ .root.1 ↦ b | .root.e ↦ refl (g a a) ]\necho e .root"),
        "b : A",
    );
    check("def R (X : Type) : Type ≔ codata [ x .root.e : X ]", "type-mismatch X");
}

#[test]
fn dimensions_have_a_limit() {
    let it = crate::fixture("def x ≔ a⁽ᵉᵉᵉᵉᵉ⁾⁽ᵉᵉᵉᵉ⁾");
    assert!(it.messages(&lacuna_narya::Narya).contains("more than 8 dimensions"));
    check("def x ≔ a⁽ᵉᵉᵉᵉ⁾⁽ᵉᵉᵉᵉ⁾", "");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// On a cube with no symmetry of its own, two permutations in a row equal their composite and nothing else.
    #[test]
    fn permutations_compose([p, q, r] in [(); 3].map(|()| Just(vec![1, 2, 3]).prop_shuffle())) {
        let written = |it: &[usize]| format!("^^({})", it.iter().map(usize::to_string).collect::<String>());
        let composite: Vec<_> = q.iter().map(|at| p[at - 1]).collect();
        let (left, right) = (format!("x{}{}", written(&p), written(&q)), format!("x{}", written(&r)));
        let source = format!(
            "def C : Type ≔ A⁽ᵉᵉᵉ⁾{}\ndef e (x : C) : Id C ({left}) ({right}) ≔ refl _",
            " a⁽ᵉᵉ⁾".repeat(6)
        );
        check(&source, if composite == r { "" } else { "type-mismatch refl _" });
    }
}
