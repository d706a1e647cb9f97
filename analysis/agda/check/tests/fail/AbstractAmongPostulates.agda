-- Only `instance` and `private` can group postulates.
module AbstractAmongPostulates where

postulate
  abstract
    A : Set
