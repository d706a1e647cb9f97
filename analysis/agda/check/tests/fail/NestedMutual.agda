-- `mutual` does not nest.
module NestedMutual where

mutual
  postulate A : Set
  mutual
    postulate B : Set
