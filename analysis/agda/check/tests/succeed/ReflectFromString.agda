-- A macro can check an expression that it has as a string, from Agda 2.8 on.
module ReflectFromString where

open import Agda.Builtin.Equality
open import Agda.Builtin.Nat
open import Agda.Builtin.Reflection renaming (bindTC to _>>=_)
open import Agda.Builtin.Unit

macro
  three : Term → TC ⊤
  three hole = inferType hole >>= λ ty → checkFromStringTC "suc 2" ty >>= unify hole

n : Nat
n = three

_ : n ≡ 3
_ = refl
