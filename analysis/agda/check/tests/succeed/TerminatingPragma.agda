-- The user may vouch for a function.
module TerminatingPragma where

open import Agda.Builtin.Nat

{-# TERMINATING #-}
f : Nat → Nat
f n = f (n - 1)
