-- Instance search does not choose between different values.
module TwoInstances where

open import Agda.Builtin.Nat

it : {{Nat}} → Nat
it {{n}} = n
either : {{m n : Nat}} → Nat
either = it
