-- Rules may be non-linear and higher-order.
{-# OPTIONS --rewriting #-}
module RulesRewrite where

open import Agda.Builtin.Nat

open import Agda.Builtin.Equality
open import Agda.Builtin.Equality.Rewrite

postulate
  most : Nat → Nat → Nat
  sum : (Nat → Nat) → Nat
  itself : ∀ n → most n n ≡ n
  constant : ∀ n → sum (λ _ → n) ≡ n

{-# REWRITE itself constant #-}

both : ∀ n → most (sum λ _ → 1 + n) (suc n) ≡ suc n
both n = refl
