-- What a tick is given to may not mention that tick.
{-# OPTIONS --guarded #-}
module TickIsUsedTwice where

primitive primLockUniv : Set₁
postulate Tick : primLockUniv

Later : Set → Set
Later A = (@tick t : Tick) → A

wrong : {A : Set} → Later (Later A) → Later A
wrong x t = x t t
