-- What a macro defines must terminate.
{-# OPTIONS --safe #-}
module MacroWritesALoop where

data ⊥ : Set where

open import Agda.Builtin.Reflection renaming (bindTC to _>>=_)
open import Agda.Builtin.List

unquoteDecl wrong = do
  _ ← declareDef (arg (arg-info visible (modality relevant quantity-ω)) wrong) (def (quote ⊥) [])
  defineFun wrong (clause [] [] (def wrong []) ∷ [])
