-- There may be no size below `i`.
{-# OPTIONS --sized-types #-}
module PossiblyEmptySize where

open import Agda.Builtin.Size

postulate use : ∀ i → ((j : Size< i) → Set) → Set
f : Size → Set
f i = use i λ j → f j
