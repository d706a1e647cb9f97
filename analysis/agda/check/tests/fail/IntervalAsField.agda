-- No transport could move a point of the interval, so a fibrant type cannot hold one.
{-# OPTIONS --cubical #-}
module IntervalAsField where

open import Agda.Primitive.Cubical
open import Agda.Builtin.Cubical.Path
open import Agda.Builtin.Nat

data Point : Set where
  at : I → Point
