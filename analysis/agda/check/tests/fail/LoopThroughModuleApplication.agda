-- A call may hide in the argument of a module.
module LoopThroughModuleApplication where

module Box (A : Set) where
  data Box : Set where
Loop : Set
open Box Loop
Loop = Box
