//! Sized types.

use crate::verdict;

const SIZED: &str = "{-# OPTIONS --sized-types #-}
open import Agda.Builtin.Size
data Tree : Size → Set where node : ∀ {i} → List (Tree i) → Tree (↑ i)
record Stream (i : Size) : Set where
  coinductive
  field head : Nat
        tail : {j : Size< i} → Stream j
open Stream
";

/// The codes of the diagnostics.
fn codes(source: &str) -> Vec<String> {
    let verdict = verdict(&format!("{SIZED}{source}"));
    let heads = verdict.lines().filter(|line| line.starts_with(char::is_uppercase));
    heads.filter_map(|line| Some(line.split(' ').nth(1)?.to_owned())).collect()
}

#[test]
fn data_grow_and_codata_shrink_with_their_size() {
    let source = "up : ∀ {i} → List (Tree i) → List (Tree (↑ i))
up ts = ts
down : ∀ {i} {j : Size< i} → Stream i → Stream j
down s = s
any : ∀ {i} → Stream ∞ → Tree i → Stream i × Tree ∞
any s t = s , t";
    assert_eq!(codes(source), [""; 0]);
}

#[test]
fn hidden_sizes_are_inferred() {
    let source = "bump : ∀ {i} → Stream i → Stream i
bump s .head = suc (s .head)
bump s .tail = bump (s .tail)
third : Stream _ → Nat
third s = s .tail .tail .head
children : Tree ∞ → List (Tree ∞)
children (node ts) = ts";
    assert_eq!(codes(source), [""; 0]);
}

#[test]
fn infinity_is_its_own_successor() {
    let source = "Any Next : Set\nAny = List (Tree ∞) → Nat\nNext = List (Tree (↑ ∞)) → Nat\n\
        P = Any ≡ Next\npostulate p : P\nq : P\nq = refl";
    assert_eq!(codes(source), [""; 0]);
}

#[test]
fn a_size_out_of_bounds_is_never_checked() {
    for wrong in [
        "f : ∀ {i} → Tree (↑ i) → Tree i\nf t = t",
        "f : ∀ {i} → Stream i → Stream ∞\nf s = s",
        "f : ∀ {i} → Stream i → Stream i\nf s = s .tail",
        "f : ∀ {i} → Stream i → Stream i\nf {i} s = s .tail {i}",
        "f : ∀ {i} → (Tree i → Nat) → Tree ∞ → Nat\nf g = g",
        "data Both (i : Size) : Set where both : Tree i → Stream i → Both i\nf : ∀ {i} → Both i → Both ∞\nf b = b",
    ] {
        assert!(matches!(&codes(wrong)[..], [only] if only == "type-mismatch" || only == "unchecked"), "{wrong}");
    }
}

#[test]
fn sizes_excuse_no_other_mismatch() {
    assert_eq!(codes("f : ∀ {i} → Stream i → Tree i\nf s = s .tail"), ["type-mismatch"]);
}
