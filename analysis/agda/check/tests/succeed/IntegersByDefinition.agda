-- The built-in integers may be a name for a data type with two constructors.
module IntegersByDefinition where

data Either (A B : Set) : Set where
  left : A → Either A B
  right : B → Either A B

postulate Magnitude : Set

Integer : Set
Integer = Either Magnitude Magnitude

{-# BUILTIN INTEGER Integer #-}
