-- A match waits for an index that only a later use determines.
module IndexKnownFromUse where

open import Agda.Builtin.Equality

postulate
  Kind : Set
  Value : Kind → Set
  pointwise : {A B : Set} {f g : A → B} → (∀ x → f x ≡ g x) → f ≡ g

data Within (first : Kind) : Kind → Set where
  here : Within first first

data Pair : Kind → Kind → Set where
  same : ∀ {k} → Pair k k

lookup : ∀ {k l} {f : ∀ {m} → Pair k m → Value m} → f {l} ≡ f
lookup {f = f} = pointwise λ x → each
  where
  each : ∀ {x} → f x ≡ f x
  each {same} = refl
