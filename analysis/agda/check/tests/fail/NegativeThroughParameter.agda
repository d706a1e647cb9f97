-- Nor in a parameter that another type uses so.
module NegativeThroughParameter where

open import Agda.Builtin.List

data ⊥ : Set where

Not : Set → Set
Not A = A → ⊥
data Bad : Set where
  bad : List (Not Bad) → Bad
