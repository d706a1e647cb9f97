-- An irrelevant proof of falsehood is still one.
module IrrelevantAbsurd where

open import Agda.Builtin.Nat

data ⊥ : Set where

never : .⊥ → Nat
never ()
