module Sorting where

open import Basics

sums : Monoid Nat
sums = record { unit = 0 ; _∙_ = λ m n → m + n ; left-unit = λ _ → refl }

module Scaled (factor : Nat) where
  scale : Nat → Nat
  scale n = factor * (n + 1) - factor

open Scaled (suc 2)

insert : Nat → List Nat → List Nat
insert x [] = x ∷ []
insert x (y ∷ ys) with x below y
... | true = x ∷ y ∷ ys
... | false = y ∷ insert x ys

sort : List Nat → List Nat
sort xs = go xs [] where go : List Nat → List Nat → List Nat
                         go [] done = done
                         go (x ∷ more) done = go more (insert x done)

both : Bool → Bool → Nat
both true true = 2
both left right = if left then 1 else scale 0

first : List A → Maybe A
first xs = case xs ++ [] of λ where [] → nothing
                                    (x ∷ _) → just x

pair-up : List A → List B → Maybe (Σ A λ _ → B)
pair-up xs ys = do x ← first xs
                   y ← first ys
                   just (x , y)

double : Nat → Nat
double n = Monoid._∙_ sums n (let half = n
                                  none = 0
                              in half + none)

right-unit : (xs : List A) → xs ++ [] ≡ xs
right-unit [] = refl
right-unit (x ∷ xs) = cong (x ∷_) (right-unit xs)

positive : (n : Nat) → ¬ (suc n ≡ 0)
positive n ()

zeros : Row Nat 2
zeros = rest (fill {size = 3} 0)

nothing-yet = end {Item = Nat}
