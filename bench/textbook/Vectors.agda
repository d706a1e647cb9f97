module Vectors where

open import Prelude

variable
  A B C : Set
  m n : ℕ

infixr 5 _∷_
data Vec (A : Set) : ℕ → Set where
  [] : Vec A zero
  _∷_ : A → Vec A n → Vec A (suc n)

data Fin : ℕ → Set where
  first : Fin (suc n)
  next : Fin n → Fin (suc n)

postulate head : Vec A (suc n) → A
postulate tail : Vec A (suc n) → Vec A n
postulate zipWith : (A → B → C) → Vec A n → Vec B n → Vec C n
postulate append : Vec A m → Vec A n → Vec A (m + n)
postulate unzip : Vec (A × B) n → Vec A n × Vec B n
postulate take : ∀ m → Vec A (m + n) → Vec A m
postulate no-index : ¬ Fin zero

map : (A → B) → Vec A n → Vec B n
map f [] = []
map f (x ∷ xs) = f x ∷ map f xs

lookup : Vec A n → Fin n → A
lookup (x ∷ xs) first = x
lookup (x ∷ xs) (next i) = lookup xs i

replicate : ∀ n → A → Vec A n
replicate zero x = []
replicate (suc n) x = x ∷ replicate n x

tabulate : (Fin n → A) → Vec A n
tabulate {zero} f = []
tabulate {suc n} f = f first ∷ tabulate λ i → f (next i)

update : Vec A n → Fin n → A → Vec A n
update (x ∷ xs) first y = y ∷ xs
update (x ∷ xs) (next i) y = x ∷ update xs i y

postulate map-id : (xs : Vec A n) → map (λ x → x) xs ≡ xs
postulate map-replicate : ∀ (f : A → B) n x → map f (replicate n x) ≡ replicate n (f x)
postulate lookup-map : (f : A → B) (xs : Vec A n) (i : Fin n) → lookup (map f xs) i ≡ f (lookup xs i)
postulate lookup-replicate : (x : A) (i : Fin n) → lookup (replicate n x) i ≡ x
postulate lookup-tabulate : (f : Fin n → A) (i : Fin n) → lookup (tabulate f) i ≡ f i
postulate tabulate-lookup : (xs : Vec A n) → tabulate (lookup xs) ≡ xs
postulate lookup-update : (xs : Vec A n) (i : Fin n) (y : A) → lookup (update xs i y) i ≡ y
postulate update-lookup : (xs : Vec A n) (i : Fin n) → update xs i (lookup xs i) ≡ xs
