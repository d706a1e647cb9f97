-- A transport along the parameter of an indexed family is a value that can be compared.
{-# OPTIONS --cubical #-}
module TransportInFamily where

open import Agda.Primitive.Cubical renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primTransp to transp; primHComp to hcomp)
open import Agda.Builtin.Cubical.Path
open import Agda.Builtin.Nat

data Vec (A : Set) : Nat → Set where
  [] : Vec A 0
  _∷_ : {n : Nat} → A → Vec A n → Vec A (suc n)

still : {A : Set} (v : Vec A 1) → transp (λ _ → Vec A 1) i0 v ≡ v
still {A} v i = transp (λ _ → Vec A 1) i v

first : {A : Set} {n : Nat} → Vec A (suc n) → A
first (x ∷ _) = x
