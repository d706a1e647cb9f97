-- A record in `Prop` cannot hold data, which its projection would tell apart.
{-# OPTIONS --prop #-}
module PropRecordWithData where

open import Agda.Builtin.Bool

record Boxed : Prop where
  field content : Bool
