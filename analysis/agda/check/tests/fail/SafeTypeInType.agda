-- Which `--safe` forbids.
{-# OPTIONS --safe --type-in-type #-}
module SafeTypeInType where

Universe : Set
Universe = Set
