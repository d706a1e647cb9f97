-- A written `_` of a record type with no fields needs no instance.
module UnitAsInstanceArgument where

record Token : Set where

postulate need : {{Token}} → Set

given : Set
given = need {{_}}
