-- A constant function is no path between two different points.
{-# OPTIONS --cubical --safe #-}
module PathMissesItsEnd where

open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

open import Agda.Builtin.Bool

wrong : true ≡ false
wrong = λ i → true
