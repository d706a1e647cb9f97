-- The base of a box must meet its sides.
{-# OPTIONS --cubical --safe #-}
module BaseMissesItsSide where

open import Agda.Builtin.Bool
open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

wrong : I → Bool
wrong i = hcomp (λ _ → λ { (i = i1) → false }) true
