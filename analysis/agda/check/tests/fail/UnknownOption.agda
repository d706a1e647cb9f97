-- An option must exist.
{-# OPTIONS --no-such-thing #-}
module UnknownOption where

open import Agda.Builtin.Nat

n : Nat
n = 0
