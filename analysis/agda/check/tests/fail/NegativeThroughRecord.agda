-- Nor by way of a record of the same block.
module NegativeThroughRecord where

open import Agda.Builtin.Bool

data Bad : Set
record Holder : Set where
  inductive
  field held : Bad → Bool
data Bad where
  bad : Holder → Bad
