//! Holes under interval variables.

use expect_test::expect;
use lacuna_agda::Agda;
use lacuna_base::{Fixture, Language};

use crate::actions::apply;

fn cubical(source: &str) -> Fixture {
    let start = "{-# OPTIONS --cubical #-}
module Main where
open import Agda.Primitive.Cubical renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_)
open import Agda.Builtin.Cubical.Path
data Torus : Set where
  point : Torus
  along across : point ≡ point
  surface : PathP (λ i → along i ≡ along i) across across
open import Prelude
";
    let prelude = "{-# OPTIONS --cubical #-}\nmodule Prelude where\nopen import Agda.Builtin.Nat public\n";
    Fixture::new("Main.agda", &format!("//- /Prelude.agda\n{prelude}//- /Main.agda\n{start}{source}"))
}

#[test]
fn a_hole_has_its_faces_and_a_square_its_corners() {
    let fixture = cubical("f : {x y : Nat} (p : x ≡ y) → PathP (λ i → x ≡ p i) (λ _ → x) p\nf p i j = ?");
    let goal = Agda.goals(&fixture.db, fixture.file).remove(0);
    let faces: Vec<_> = goal.boundary.iter().map(|it| format!("{} ⊢ {}", it.face, it.term)).collect();
    assert_eq!(faces, ["i = i0 ⊢ x", "i = i1 ⊢ p j", "j = i0 ⊢ x", "j = i1 ⊢ p i"]);
    let square = goal.square.unwrap();
    assert_eq!([square.down, square.across], ["i", "j"]);
    assert_eq!(square.corners, [["x", "x"], ["x", "y"]]);
}

#[test]
fn give_names_the_face_that_fails() {
    let give = |draft| apply(cubical(&format!("f : {{x y : Nat}} → x ≡ y → y ≡ x\nf p i = {{! $0{draft} !}}")), "give");
    expect![[r#"
        » Give
        refused: This clause does not meet its boundary, where i = i0
          expected  y
          found     x
        » Give
        refused: This clause does not meet its boundary, where i = i1
          expected  x
          found     y
        » Give: p (~ i)
        f : {x y : Nat} → x ≡ y → y ≡ x
        f p i = p (~ i)
    "#]]
    .assert_eq(&(give("p i") + &give("p (i ∨ ~ i)") + &give("p (~ i)")));
}

#[test]
fn intro_writes_a_path_and_the_faces_of_a_partial_element() {
    let sources = [
        "f : (x : Nat) → x ≡ x\nf x = $0?",
        "f : (i j : I) → Partial (i ∨ (~ i ∧ j)) Nat\nf i j = $0?",
        "f : Partial i0 Nat\nf = $0?",
        "f : Partial i1 Nat\nf = $0?",
    ];
    expect![[r#"
        » Introduce: λ i → ?
        f : (x : Nat) → x ≡ x
        f x = λ i → ?
        » Introduce: λ { (i = i1) → ? ; (i = i0) (j = i1) → ? }
        f : (i j : I) → Partial (i ∨ (~ i ∧ j)) Nat
        f i j = λ { (i = i1) → ? ; (i = i0) (j = i1) → ? }
        » Introduce: λ ()
        f : Partial i0 Nat
        f = λ ()
        » Introduce: λ _ → ?
        f : Partial i1 Nat
        f = λ _ → ?
    "#]]
    .assert_eq(&sources.map(|source| apply(cubical(source), "intro")).concat());
}

#[test]
fn split_writes_path_constructors() {
    let sources = [
        "f : Torus → Nat\nf t = $0?",
        "data Mere (A : Set) : Set where\n  some : A → Mere A\n  same : (x y : Mere A) → x ≡ y\nf : Mere Nat → Mere Nat\nf m = $0?",
    ];
    expect![[r#"
        » Split on t
        f : Torus → Nat
        f point = ?
        f (along i) = ?
        f (across i) = ?
        f (surface i i₁) = ?
        » Split on m
        data Mere (A : Set) : Set where
          some : A → Mere A
          same : (x y : Mere A) → x ≡ y
        f : Mere Nat → Mere Nat
        f (some x) = ?
        f (same m m₁ i) = ?
    "#]]
    .assert_eq(&sources.map(|source| apply(cubical(source), "split")).concat());
}

#[test]
fn the_halves_of_a_pair_come_after_it() {
    let fixture = cubical("open import Agda.Builtin.Sigma\np : Σ Set λ A → A\np .fst = Nat\np .snd = ?");
    assert_eq!(Agda.goals(&fixture.db, fixture.file)[0].ty.as_deref(), Some("p .fst"));
}

#[test]
fn a_match_is_not_checked_before_its_result_is_known_to_be_fibrant() {
    let fixture = cubical("f : Nat → _\nf zero = zero\nf (suc n) = n");
    assert_eq!(Agda.report(&fixture.db, fixture.file).declarations.unchecked, 1);
}
