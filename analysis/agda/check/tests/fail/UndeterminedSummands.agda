-- `m + n = a + b` does not tell `m` and `n`.
module UndeterminedSummands where

open import Agda.Builtin.Equality
open import Agda.Builtin.Nat

postulate comm : ∀ {m n} → m + n ≡ n + m
p : ∀ a b → a + b ≡ b + a
p a b = comm
