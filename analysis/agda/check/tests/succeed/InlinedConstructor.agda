-- An `INLINE` constructor stands for copatterns.
{-# OPTIONS --guardedness #-}
module InlinedConstructor where

open import Agda.Builtin.Nat

record Stream : Set where
  coinductive
  constructor _∷_
  field
    head : Nat
    tail : Stream
{-# INLINE _∷_ #-}
from : Nat → Stream
from n = n ∷ from (suc n)
