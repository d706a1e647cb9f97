-- A descent may take two calls to come round.
module SwappedArguments where

open import Agda.Builtin.Nat

mix : Nat → Nat → Nat
mix zero n = n
mix (suc m) n = mix n m
