-- Conversion knows the type of a bound variable.
module UnitUnderLambda where

open import Agda.Builtin.Nat
open import Agda.Builtin.Equality
open import Agda.Builtin.Unit

postulate apply : (⊤ → ⊤) → Nat
same : apply (λ x → x) ≡ apply (λ _ → tt)
same = refl
