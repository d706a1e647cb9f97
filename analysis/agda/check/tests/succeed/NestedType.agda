-- A strictly positive parameter passes positivity on.
module NestedType where

open import Agda.Builtin.Nat
open import Agda.Builtin.List

data Rose : Set where
  rose : List (Nat → Rose) → Rose
