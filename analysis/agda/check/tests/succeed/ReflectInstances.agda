-- A macro can ask which instances could solve a metavariable.
module ReflectInstances where

open import Agda.Builtin.List
open import Agda.Builtin.Nat
open import Agda.Builtin.Reflection renaming (bindTC to _>>=_)
open import Agda.Builtin.Unit

postulate
  Shown : Set
  instance shown : Shown

takeFirst : Term → List Term → TC ⊤
takeFirst hole (candidate ∷ _) = unify hole candidate
takeFirst _ [] = typeError (strErr "none" ∷ [])

macro
  pick : Term → TC ⊤
  pick hole@(meta m _) = getInstances m >>= takeFirst hole
  pick _ = typeError []

found : Shown
found = pick
