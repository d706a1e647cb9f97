-- But `m + b = a + b` tells `m`.
module InvertedAddition where

open import Agda.Builtin.Equality
open import Agda.Builtin.Nat

postulate right : ∀ {m} n → m + n ≡ 0
p : ∀ a b → a + b ≡ 0
p a b = right b
