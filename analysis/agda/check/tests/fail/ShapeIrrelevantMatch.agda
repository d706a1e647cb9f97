-- A shape-irrelevant argument cannot be matched on either.
module ShapeIrrelevantMatch where

open import Agda.Builtin.Bool

flip : ..Bool → Bool
flip true = false
flip false = true
