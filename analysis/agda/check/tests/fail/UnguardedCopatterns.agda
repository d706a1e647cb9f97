-- Observing the call takes the guard away.
{-# OPTIONS --guardedness #-}
module UnguardedCopatterns where

record Stream : Set where
  coinductive
  field tail : Stream
s : Stream
s .Stream.tail = s .Stream.tail
