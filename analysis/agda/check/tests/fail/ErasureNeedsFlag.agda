-- From Agda 2.6.4 on, `@0` needs `--erasure`.
module ErasureNeedsFlag where

open import Agda.Builtin.Nat

f : @0 Nat → Nat
f _ = 0
