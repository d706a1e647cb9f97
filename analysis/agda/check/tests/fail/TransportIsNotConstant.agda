-- Where a transport must do nothing, its line must stand still.
{-# OPTIONS --cubical --safe #-}
module TransportIsNotConstant where

open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

wrong : {A B : Set} (p : A ≡ B) → A → B
wrong p = transp (λ i → p i) i1
