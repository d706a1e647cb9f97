-- Only a field can follow a dot in an expression.
module DottedVariable where

open import Agda.Builtin.Nat

twice : Nat → Nat
twice n = suc .n
