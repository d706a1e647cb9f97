-- So is the function behind a `with`.
module LoopThroughWith where

open import Agda.Builtin.Bool
open import Agda.Builtin.Nat

f : Nat → Nat
f n with n == 0
... | true = 0
... | false = f n
