-- The clauses of a system must agree where both hold.
{-# OPTIONS --cubical --safe #-}
module SystemDisagrees where

open import Agda.Builtin.Bool
open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

wrong : (i j : I) → Partial (i ∨ j) Bool
wrong i j (i = i1) = true
wrong i j (j = i1) = false
