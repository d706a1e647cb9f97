-- Without K an index must fit in the universe.
{-# OPTIONS --without-K #-}
module LargeIndexWithoutK where

data Is (A : Set) : Set → Set where
  is : Is A A
