-- Records that are defined by copatterns differ where a field does.
module CopatternsConflict where

open import Agda.Builtin.Equality
open import Agda.Builtin.Nat
open import Agda.Builtin.Sigma

tagged : Nat → Σ Nat λ _ → Nat
tagged n .fst = n
tagged n .snd = n

differ : tagged 0 ≡ tagged 1 → Nat
differ ()
