-- A local function is part of the circle of calls.
module LoopThroughWhere where

open import Agda.Builtin.Nat

f : Nat → Nat
f n = g where
  g : Nat
  g = f (suc n)
