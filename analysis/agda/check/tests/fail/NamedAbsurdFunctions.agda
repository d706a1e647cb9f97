-- Only absurd lambdas are all equal.
module NamedAbsurdFunctions where

open import Agda.Builtin.Nat
open import Agda.Builtin.Equality

data ⊥ : Set where

f g : ⊥ → Nat
f ()
g ()
same : f ≡ g
same = refl
