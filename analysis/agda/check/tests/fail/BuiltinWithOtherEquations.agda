-- Fast arithmetic must agree with the clauses.
module BuiltinWithOtherEquations where

data Natural : Set where
  zero : Natural
  suc : Natural → Natural
{-# BUILTIN NATURAL Natural #-}
plus : Natural → Natural → Natural
plus zero n = n
plus (suc m) n = plus m n
{-# BUILTIN NATPLUS plus #-}
