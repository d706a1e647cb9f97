-- The arguments that a clause leaves out are passed on unchanged.
module ClauseWithFewerArguments where

open import Agda.Builtin.Nat
open import Agda.Builtin.Bool

even odd : Bool → Nat → Bool
even b = odd b
odd b zero = b
odd b (suc n) = even b n
