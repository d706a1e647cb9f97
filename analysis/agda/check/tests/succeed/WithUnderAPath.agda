-- A `with` under a path variable keeps the boundary.
{-# OPTIONS --cubical --safe #-}
module WithUnderAPath where

open import Agda.Builtin.Nat
open import Agda.Builtin.Bool
open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

flip : Bool → Bool
flip true = false
flip false = true

twice : (f : Nat → Bool) → (λ n → flip (flip (f n))) ≡ f
twice f i n with f n
... | true = true
... | false = false
