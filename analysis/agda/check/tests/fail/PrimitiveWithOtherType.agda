-- And have its own type.
module PrimitiveWithOtherType where

open import Agda.Builtin.Nat

data ⊥ : Set where

primitive primNatPlus : Nat → Nat → ⊥
