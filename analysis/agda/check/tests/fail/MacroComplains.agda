-- A macro's error reads as its author wrote it.
{-# OPTIONS --safe #-}
module MacroComplains where

open import Agda.Builtin.List
open import Agda.Builtin.Unit

open import Agda.Builtin.Reflection

macro
  never : Term → TC ⊤
  never _ = typeError (strErr "No proof today" ∷ [])

wrong : List ⊤
wrong = never
