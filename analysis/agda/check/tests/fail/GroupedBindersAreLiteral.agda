-- Binders that share a written type do not take their relevance from the goal.
module GroupedBindersAreLiteral where

first : .(A B : Set) → Set₁
first = λ (X Y : Set) → Set
