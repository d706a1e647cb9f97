-- A definition is `opaque` only together with its signature.
module OpaqueWithoutSignature where

open import Agda.Builtin.Nat

n : Nat
opaque
  n = 0
