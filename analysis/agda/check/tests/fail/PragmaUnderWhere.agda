-- A termination pragma has no effect under a `where`.
module PragmaUnderWhere where

open import Agda.Builtin.Nat

answer : Nat
answer = loop
  where
  {-# TERMINATING #-}
  loop : Nat
  loop = loop
