-- A user's own types and functions may be the built-in ones.
module OwnBuiltins where

data Natural : Set where
  zero : Natural
  suc : Natural → Natural
{-# BUILTIN NATURAL Natural #-}
plus : Natural → Natural → Natural
plus m zero = m
plus m (suc n) = suc (plus m n)
{-# BUILTIN NATPLUS plus #-}
