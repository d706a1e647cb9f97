-- Inference may not use it either.
{-# OPTIONS --erasure #-}
module ErasedInferred where

open import Agda.Builtin.Nat

postulate
  Tag : Nat → Set
  read : {n : Nat} → Tag n → Nat
leak : {@0 n : Nat} → Tag n → Nat
leak tag = read tag
