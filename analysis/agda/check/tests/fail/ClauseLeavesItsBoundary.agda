-- The clause for a path constructor must join the clauses for its ends.
{-# OPTIONS --cubical --safe #-}
module ClauseLeavesItsBoundary where

open import Agda.Builtin.Bool
open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

data Segment : Set where
  left right : Segment
  line : left ≡ right

wrong : Segment → Bool
wrong left = true
wrong right = false
wrong (line i) = true
