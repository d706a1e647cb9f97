-- A macro sees its goal and its arguments, may catch a failure, and may declare a name.
{-# OPTIONS --safe #-}
module MacrosWriteTerms where

open import Agda.Builtin.Nat
open import Agda.Builtin.Bool
open import Agda.Builtin.Equality
open import Agda.Builtin.Unit

open import Agda.Builtin.Reflection renaming (bindTC to _>>=_)
open import Agda.Builtin.List
open import Agda.Builtin.Sigma

given : {A : Set} → A → Arg A
given = arg (arg-info visible (modality relevant quantity-ω))

macro
  either : Term → Term → Term → TC ⊤
  either a b hole = catchTC (unify hole a) (unify hole b)

number : Bool → Nat → Nat
number b n = either b n

unquoteDecl double = do
  _ ← declareDef (given double) (quoteTerm (Nat → Nat))
  defineFun double (clause (("n" , given unknown) ∷ []) (given (var 0) ∷ [])
    (def (quote _+_) (given (var 0 []) ∷ given (var 0 []) ∷ [])) ∷ [])

check : double (number true 21) ≡ 42
check = refl
