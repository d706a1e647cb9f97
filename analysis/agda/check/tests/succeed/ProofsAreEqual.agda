-- Any two proofs of a proposition are equal.
{-# OPTIONS --prop #-}
module ProofsAreEqual where

open import Agda.Builtin.Nat
open import Agda.Builtin.Equality

postulate
  P : Prop
  use : P → Nat
same : (p q : P) → use p ≡ use q
same p q = refl
