-- Two rules that overlap must lead to one result.
{-# OPTIONS --rewriting --local-confluence-check #-}
module RulesDiverge where

open import Agda.Builtin.Bool

open import Agda.Builtin.Equality
open import Agda.Builtin.Equality.Rewrite

postulate
  pick : Bool → Bool → Bool
  first : ∀ b → pick true b ≡ true
  second : ∀ b → pick b false ≡ false

{-# REWRITE first second #-}
