-- A fibrant value is matched on only to build another.
{-# OPTIONS --cubical #-}
module MatchIntoInterval where

open import Agda.Primitive.Cubical
open import Agda.Builtin.Cubical.Path
open import Agda.Builtin.Nat

toEnd : Nat → I
toEnd zero = i0
toEnd (suc _) = i1
