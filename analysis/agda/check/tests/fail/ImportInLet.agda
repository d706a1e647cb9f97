-- A `let` can open a module, but not import one.
module ImportInLet where

A : Set
A = let open import Agda.Builtin.Bool in Bool
