-- The interval is no Boolean algebra.
{-# OPTIONS --cubical --safe #-}
module ExcludedMiddleOfTheInterval where

open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

wrong : {A : Set} {x y : A} (p : x ≡ y) → PathP (λ _ → y ≡ y) (λ i → p (i ∨ ~ i)) (λ _ → y)
wrong {y = y} p _ _ = y
