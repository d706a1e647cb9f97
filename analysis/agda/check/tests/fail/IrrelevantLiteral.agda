-- A literal pattern looks at its argument too.
module IrrelevantLiteral where

open import Agda.Builtin.Nat
open import Agda.Builtin.Bool

isZero : .Nat → Bool
isZero 0 = true
isZero _ = false
