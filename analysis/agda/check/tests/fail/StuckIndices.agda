-- Unification cannot look through a function.
module StuckIndices where

open import Agda.Builtin.Nat
open import Agda.Builtin.Equality

f : (m n : Nat) → m + n ≡ n + m → Nat
f m n refl = 0
