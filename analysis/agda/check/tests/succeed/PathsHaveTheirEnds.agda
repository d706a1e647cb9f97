-- A path is a function on the interval that is known at its two ends.
{-# OPTIONS --cubical --safe #-}
module PathsHaveTheirEnds where

open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

sym : {A : Set} {x y : A} → x ≡ y → y ≡ x
sym p i = p (~ i)

twice : {A : Set} {x y : A} (p : x ≡ y) → sym (sym p) ≡ p
twice p _ = p

corner : {A : Set} {x y : A} (p : x ≡ y) → PathP (λ i → x ≡ p i) (λ _ → x) p
corner p i j = p (i ∧ j)

join : {A : Set} {x y z : A} → x ≡ y → y ≡ z → x ≡ z
join {x = x} p q i = hcomp (λ j → λ { (i = i0) → x ; (i = i1) → q j }) (p i)
