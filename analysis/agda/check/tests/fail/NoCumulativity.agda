-- But only with the option.
module NoCumulativity where

open import Agda.Builtin.Nat

Large : Set₂
Large = Nat
