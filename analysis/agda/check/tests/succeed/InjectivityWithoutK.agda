-- Constructors are injective without it.
{-# OPTIONS --without-K #-}
module InjectivityWithoutK where

open import Agda.Builtin.Nat
open import Agda.Builtin.Equality

pred : {m n : Nat} → suc m ≡ suc n → m ≡ n
pred refl = refl
