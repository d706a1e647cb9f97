-- Some argument must get smaller along each circle.
module LoopInMutualBlock where

open import Agda.Builtin.Nat

f g : Nat → Nat
f zero = 0
f (suc n) = g n
g n = f (suc n)
