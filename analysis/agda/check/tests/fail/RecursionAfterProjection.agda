-- Without K, an argument after a projection does not count for termination.
{-# OPTIONS --without-K #-}
module RecursionAfterProjection where

open import Agda.Builtin.Nat

record Counter : Set where
  field count : Nat → Nat

counter : Counter
counter .Counter.count zero = 0
counter .Counter.count (suc n) = counter .Counter.count n
