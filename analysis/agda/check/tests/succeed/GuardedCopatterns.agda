-- A call under a coinductive field is productive.
{-# OPTIONS --guardedness #-}
module GuardedCopatterns where

open import Agda.Builtin.Nat

record Stream : Set where
  coinductive
  field
    head : Nat
    tail : Stream
from : Nat → Stream
from n .Stream.head = n
from n .Stream.tail = from (suc n)
