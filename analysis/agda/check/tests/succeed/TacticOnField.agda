-- A field can have a tactic.
module TacticOnField where

open import Agda.Builtin.Equality
open import Agda.Builtin.Nat
open import Agda.Builtin.Reflection
open import Agda.Builtin.Unit

seven : Term → TC ⊤
seven hole = unify hole (lit (nat 7))

record Sized : Set where
  constructor sized
  field @(tactic seven) {size} : Nat

_ : Sized.size sized ≡ 7
_ = refl
