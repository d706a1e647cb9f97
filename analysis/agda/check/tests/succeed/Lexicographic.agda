-- The second argument may grow while the first shrinks.
module Lexicographic where

open import Agda.Builtin.Nat

ack : Nat → Nat → Nat
ack zero n = suc n
ack (suc m) zero = ack m 1
ack (suc m) (suc n) = ack m (ack (suc m) n)
