-- A pattern lambda in a signature may use the variables that are generalised there.
{-# OPTIONS --safe #-}
module SignatureHasAPatternLambda where

open import Agda.Builtin.Bool
open import Agda.Builtin.Equality

variable A : Set

choose : (Bool → A) → A
choose f = f true

same : (x y : A) → choose (λ { true → x ; false → y }) ≡ x
same x y = refl
