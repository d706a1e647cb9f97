-- Lists, and a proof with its last step left open.
module Lists where

open import Agda.Builtin.Equality
open import Agda.Builtin.List
open import Agda.Builtin.Nat

length : {A : Set} → List A → Nat
length []       = 0
length (_ ∷ xs) = suc (length xs)

map : {A B : Set} → (A → B) → List A → List B
map f []       = []
map f (x ∷ xs) = f x ∷ map f xs

cong : {A B : Set} {x y : A} (f : A → B) → x ≡ y → f x ≡ f y
cong f refl = refl

length-map : {A B : Set} (f : A → B) (xs : List A) →
             length (map f xs) ≡ length xs
length-map f []       = refl
length-map f (x ∷ xs) = cong suc {! length-map f xs !}

reverse : {A : Set} → List A → List A
reverse xs = ?
