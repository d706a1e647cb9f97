-- A system must cover the face of its type.
{-# OPTIONS --cubical --safe #-}
module SystemMissesAFace where

open import Agda.Builtin.Bool
open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

wrong : (i : I) → Partial (i ∨ ~ i) Bool
wrong i (i = i1) = true
