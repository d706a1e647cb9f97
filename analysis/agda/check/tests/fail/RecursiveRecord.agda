-- A record that holds itself must say in which way.
module RecursiveRecord where

open import Agda.Builtin.List

record Tree : Set where
  field children : List Tree
