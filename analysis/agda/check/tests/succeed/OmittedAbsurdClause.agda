-- A case with an empty type needs no clause, whichever variable shows that.
module OmittedAbsurdClause where

open import Agda.Builtin.Nat

data Fin : Nat → Set where
  zero : ∀ {n} → Fin (suc n)
  suc : ∀ {n} → Fin n → Fin (suc n)
size : ∀ {n} → Fin n → Nat
size {suc n} _ = n
