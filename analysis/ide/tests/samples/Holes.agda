module Holes where

constant : {A B : Set} → A → B → A
constant = ?
