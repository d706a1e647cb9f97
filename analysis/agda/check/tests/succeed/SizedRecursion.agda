-- A size shows a descent that the terms hide.
{-# OPTIONS --sized-types #-}
module SizedRecursion where

open import Agda.Builtin.Bool
open import Agda.Builtin.Size

data Count (i : Size) : Set where
  none : Count i
  more : {j : Size< i} → Count j → Count i
same : ∀ {i} → Count i → Count i
same c = c
drain : ∀ {i} → Count i → Bool
drain none = true
drain (more c) = drain (same c)
