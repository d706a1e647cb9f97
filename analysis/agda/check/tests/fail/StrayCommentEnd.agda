-- The end of a comment cannot stand alone.
module StrayCommentEnd where

postulate A -} : Set
