-- A primitive must exist.
module InventedPrimitive where

open import Agda.Builtin.Nat

data ⊥ : Set where

primitive primEverythingInjective : Nat → ⊥
