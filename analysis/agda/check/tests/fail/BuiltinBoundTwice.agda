-- A built-in is bound once.
module BuiltinBoundTwice where

open import Agda.Builtin.Bool

data Truth : Set where
  yes no : Truth
{-# BUILTIN BOOL Truth #-}
t : Bool
t = true
