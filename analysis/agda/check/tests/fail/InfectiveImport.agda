-- Importing sizes takes the flag.
module InfectiveImport where

open import Agda.Builtin.Size

postulate Sized : Size → Set
