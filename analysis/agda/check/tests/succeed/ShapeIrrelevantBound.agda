-- `Size<` is shape-irrelevant in its bound.
{-# OPTIONS --sized-types #-}
module ShapeIrrelevantBound where

open import Agda.Builtin.Size

Below : ..Size → Set₁
Below i = Size< i → Set
