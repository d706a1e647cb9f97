-- So does a record pattern.
module IrrelevantRecordPattern where

open import Agda.Builtin.Nat
open import Agda.Builtin.Sigma

first : .(Σ Nat λ _ → Nat) → Nat
first (_ , _) = 0
