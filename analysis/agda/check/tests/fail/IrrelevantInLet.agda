-- A `let` does not free an irrelevant variable.
module IrrelevantInLet where

open import Agda.Builtin.Bool

leak : .Bool → Bool
leak b = let .c : Bool
             c = b
         in c
