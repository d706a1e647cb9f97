-- A small type lies in the larger universes too.
{-# OPTIONS --cumulativity #-}
module Cumulativity where

open import Agda.Builtin.Nat

Large : Set₂
Large = Nat
