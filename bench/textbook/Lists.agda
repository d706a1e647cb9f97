module Lists where

open import Prelude

infixr 5 _∷_ _++_
data List (A : Set) : Set where
  [] : List A
  _∷_ : A → List A → List A

variable
  A B C : Set

_++_ : List A → List A → List A
[] ++ ys = ys
(x ∷ xs) ++ ys = x ∷ (xs ++ ys)

length : List A → ℕ
length [] = 0
length (x ∷ xs) = suc (length xs)

map : (A → B) → List A → List B
map f [] = []
map f (x ∷ xs) = f x ∷ map f xs

foldr : (A → B → B) → B → List A → B
foldr f e [] = e
foldr f e (x ∷ xs) = f x (foldr f e xs)

reverse : List A → List A
reverse [] = []
reverse (x ∷ xs) = reverse xs ++ x ∷ []

shunt : List A → List A → List A
shunt [] ys = ys
shunt (x ∷ xs) ys = shunt xs (x ∷ ys)

take drop : ℕ → List A → List A
take zero xs = []
take (suc n) [] = []
take (suc n) (x ∷ xs) = x ∷ take n xs
drop zero xs = xs
drop (suc n) [] = []
drop (suc n) (x ∷ xs) = drop n xs

filter : (A → Bool) → List A → List A
filter p [] = []
filter p (x ∷ xs) with p x
... | true = x ∷ filter p xs
... | false = filter p xs

sum : List ℕ → ℕ
sum [] = 0
sum (n ∷ ns) = n + sum ns

data All (P : A → Set) : List A → Set where
  [] : All P []
  _∷_ : ∀ {x xs} → P x → All P xs → All P (x ∷ xs)

infix 4 _∈_
data _∈_ (x : A) : List A → Set where
  here : ∀ {xs} → x ∈ x ∷ xs
  there : ∀ {y xs} → x ∈ xs → x ∈ y ∷ xs

data Tree (A : Set) : Set where
  leaf : Tree A
  node : Tree A → A → Tree A → Tree A

mirror : Tree A → Tree A
mirror leaf = leaf
mirror (node l x r) = node (mirror r) x (mirror l)

size : Tree A → ℕ
size leaf = 0
size (node l x r) = size l + suc (size r)

flatten : Tree A → List A
flatten leaf = []
flatten (node l x r) = flatten l ++ x ∷ flatten r

+-assoc : ∀ m n p → (m + n) + p ≡ m + (n + p)
+-assoc zero n p = refl
+-assoc (suc m) n p = cong suc (+-assoc m n p)

+-one : ∀ n → n + 1 ≡ suc n
+-one zero = refl
+-one (suc n) = cong suc (+-one n)

postulate ++-[] : (xs : List A) → xs ++ [] ≡ xs
postulate ++-assoc : (xs ys zs : List A) → (xs ++ ys) ++ zs ≡ xs ++ (ys ++ zs)
postulate length-++ : (xs ys : List A) → length (xs ++ ys) ≡ length xs + length ys
postulate length-reverse : (xs : List A) → length (reverse xs) ≡ length xs
postulate length-map : (f : A → B) (xs : List A) → length (map f xs) ≡ length xs
postulate map-id : (xs : List A) → map (λ x → x) xs ≡ xs
postulate map-∘ : (g : B → C) (f : A → B) (xs : List A) → map (λ x → g (f x)) xs ≡ map g (map f xs)
postulate map-++ : (f : A → B) (xs ys : List A) → map f (xs ++ ys) ≡ map f xs ++ map f ys
postulate map-cong : {f g : A → B} → (∀ x → f x ≡ g x) → ∀ xs → map f xs ≡ map g xs
postulate reverse-++ : (xs ys : List A) → reverse (xs ++ ys) ≡ reverse ys ++ reverse xs
postulate reverse-reverse : (xs : List A) → reverse (reverse xs) ≡ xs
postulate map-reverse : (f : A → B) (xs : List A) → map f (reverse xs) ≡ reverse (map f xs)
postulate shunt-reverse : (xs ys : List A) → shunt xs ys ≡ reverse xs ++ ys
postulate foldr-++ : (f : A → B → B) (e : B) (xs ys : List A) → foldr f e (xs ++ ys) ≡ foldr f (foldr f e ys) xs
postulate take-drop : ∀ n (xs : List A) → take n xs ++ drop n xs ≡ xs
postulate sum-++ : ∀ xs ys → sum (xs ++ ys) ≡ sum xs + sum ys
postulate filter-++ : (p : A → Bool) (xs ys : List A) → filter p (xs ++ ys) ≡ filter p xs ++ filter p ys
postulate filter-twice : (p : A → Bool) (xs : List A) → filter p (filter p xs) ≡ filter p xs
postulate all-++ : ∀ {P : A → Set} {xs ys} → All P xs → All P ys → All P (xs ++ ys)
postulate all-∈ : ∀ {P : A → Set} {x xs} → All P xs → x ∈ xs → P x
postulate ∈-map : ∀ (f : A → B) {x xs} → x ∈ xs → f x ∈ map f xs
postulate ∈-++ : ∀ {x : A} xs {ys} → x ∈ xs ++ ys → x ∈ xs ⊎ x ∈ ys
postulate mirror-mirror : (t : Tree A) → mirror (mirror t) ≡ t
postulate length-flatten : (t : Tree A) → length (flatten t) ≡ size t
