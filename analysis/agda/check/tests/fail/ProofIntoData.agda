-- A proof in `Prop` may not decide a value.
{-# OPTIONS --prop #-}
module ProofIntoData where

open import Agda.Builtin.Bool

data Either : Prop where
  left right : Either
which : Either → Bool
which left = true
which right = false
