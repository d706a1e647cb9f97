-- The modality of a parameter belongs in the signature.
module ModalityInDefinition where

data Box (A : Set) : Set
data Box .A where
