-- A definition may not call itself on the same arguments.
module LoopOnItself where

open import Agda.Builtin.Nat

f : Nat → Nat
f n = f n
