-- A variable of a rule cannot capture a bound one.
{-# OPTIONS --rewriting #-}
module RuleDoesNotMatch where

open import Agda.Builtin.Nat

open import Agda.Builtin.Equality
open import Agda.Builtin.Equality.Rewrite

postulate
  sum : (Nat → Nat) → Nat
  constant : ∀ n → sum (λ _ → n) ≡ n

{-# REWRITE constant #-}

wrong : sum (λ k → k) ≡ 0
wrong = refl
