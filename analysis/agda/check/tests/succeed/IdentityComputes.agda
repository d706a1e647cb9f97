-- The eliminator of `Id` computes on reflexivity, and transport keeps the face of a pair.
{-# OPTIONS --cubical #-}
module IdentityComputes where

open import Agda.Primitive.Cubical renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primTransp to transp; primHComp to hcomp)
open import Agda.Builtin.Cubical.Path
open import Agda.Builtin.Cubical.Id
open import Agda.Builtin.Nat

computes : (P : (n : Nat) → Id 0 n → Set) (d : P 0 reflId) → IdJ P d reflId ≡ d
computes P d _ = d

halves : {m n : Nat} (p : m ≡ n) → primIdPath (conid i0 p) ≡ p
halves p _ = p

moved : (p : 0 ≡ 0) → transp (λ _ → Id 0 0) i0 (conid i0 p) ≡ conid i0 (transp (λ _ → 0 ≡ 0) i0 p)
moved p _ = conid i0 (transp (λ _ → 0 ≡ 0) i0 p)

composed : (p : 0 ≡ 0) → primIdPath (hcomp {φ = i0} (λ _ ()) (conid i0 p)) ≡ hcomp {φ = i0} (λ _ ()) p
composed p _ = hcomp {φ = i0} (λ _ ()) p
