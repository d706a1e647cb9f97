-- It may be matched on where the other patterns leave one case.
{-# OPTIONS --erasure #-}
module ErasedForced where

open import Agda.Builtin.Bool
open import Agda.Builtin.Equality

same : (@0 a : Bool) (b : Bool) → a ≡ b → Bool
same true true refl = true
same false false refl = false
