-- Matching `refl` against `x ≡ x` is the K rule.
{-# OPTIONS --without-K #-}
module UniquenessNeedsK where

open import Agda.Builtin.Equality

unique : {A : Set} {x : A} (p : x ≡ x) → p ≡ refl
unique refl = refl
