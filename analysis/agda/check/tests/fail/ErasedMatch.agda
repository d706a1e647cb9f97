-- Telling its constructors apart is a use.
{-# OPTIONS --erasure #-}
module ErasedMatch where

open import Agda.Builtin.Bool

leak : @0 Bool → Bool
leak true = true
leak false = false
