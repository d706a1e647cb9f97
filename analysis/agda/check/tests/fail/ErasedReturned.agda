-- An erased argument is absent at run time.
{-# OPTIONS --erasure #-}
module ErasedReturned where

open import Agda.Builtin.Nat

leak : @0 Nat → Nat
leak n = n
