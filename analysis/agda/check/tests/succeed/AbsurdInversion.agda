-- `with () ← e` needs no right-hand side.
module AbsurdInversion where

open import Agda.Builtin.Nat
open import Agda.Builtin.Bool

data ⊥ : Set where

f : (Nat → ⊥) → Bool
f no with () ← no 0
