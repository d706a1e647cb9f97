-- An `abstract` body may not solve its signature.
module AbstractSignatureStaysOpen where

open import Agda.Builtin.Equality
open import Agda.Builtin.Nat

abstract
  two : 2 ≡ _
  two = refl
