-- A type may not stand to the left of an arrow in its own constructor.
module NegativeOccurrence where

data Bad : Set where
  bad : (Bad → Bad) → Bad
