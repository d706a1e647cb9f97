-- A call under `♯` is productive, and `♭` unfolds it.
{-# OPTIONS --guardedness #-}
module MusicalGuard where

open import Agda.Builtin.Equality
open import Agda.Builtin.Nat
open import Agda.Builtin.Coinduction

data Conat : Set where
  more : ∞ Conat → Conat
always : Conat
always = more (♯ always)
resumes : ♭ (♯ 1) ≡ 1
resumes = refl
