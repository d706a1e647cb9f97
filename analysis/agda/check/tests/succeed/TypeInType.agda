-- All universes are one.
{-# OPTIONS --type-in-type #-}
module TypeInType where

Universe : Set
Universe = Set
