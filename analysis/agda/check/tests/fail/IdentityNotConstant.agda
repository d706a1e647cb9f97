-- The path in an element of `Id` must be constant on its face.
{-# OPTIONS --cubical #-}
module IdentityNotConstant where

open import Agda.Primitive.Cubical renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primTransp to transp; primHComp to hcomp)
open import Agda.Builtin.Cubical.Path
open import Agda.Builtin.Cubical.Id

claim : {A : Set} {x : A} → x ≡ x → Id x x
claim p = conid i1 p
