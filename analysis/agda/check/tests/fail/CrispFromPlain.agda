-- A crisp argument may mention only crisp variables.
{-# OPTIONS --cohesion #-}
module CrispFromPlain where

open import Agda.Builtin.Nat

postulate take : (@♭ n : Nat) → Nat
f : Nat → Nat
f n = take n
