-- The arguments after a fibrant one that is matched on must be transportable.
{-# OPTIONS --cubical #-}
module MatchBeforeFace where

open import Agda.Primitive.Cubical
open import Agda.Builtin.Cubical.Path
open import Agda.Builtin.Nat

both : Nat → Partial i1 Nat
both zero _ = 0
both (suc _) _ = 1
