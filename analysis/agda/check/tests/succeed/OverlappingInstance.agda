-- Unless a pragma prefers the more specific one.
module OverlappingInstance where

open import Agda.Builtin.Nat

postulate
  Shows : Set → Set
  show : (A : Set) → {{Shows A}} → Nat
  instance
    anything : ∀ {A} → Shows A
    number : Shows Nat
{-# OVERLAPPING number #-}
n : Nat
n = show Nat
