module Orders where

open import Prelude

infix 4 _≤_ _<_
data _≤_ : ℕ → ℕ → Set where
  z≤n : ∀ {n} → zero ≤ n
  s≤s : ∀ {m n} → m ≤ n → suc m ≤ suc n

data _<_ : ℕ → ℕ → Set where
  z<s : ∀ {n} → zero < suc n
  s<s : ∀ {m n} → m < n → suc m < suc n

min : ℕ → ℕ → ℕ
min zero n = zero
min (suc m) zero = zero
min (suc m) (suc n) = suc (min m n)

postulate ≤-refl : ∀ {n} → n ≤ n
postulate ≤-trans : ∀ {m n p} → m ≤ n → n ≤ p → m ≤ p
postulate ≤-antisym : ∀ {m n} → m ≤ n → n ≤ m → m ≡ n
postulate ≤-total : ∀ m n → m ≤ n ⊎ n ≤ m
postulate ≤-pred : ∀ {m n} → suc m ≤ suc n → m ≤ n
postulate ≤-step : ∀ {m n} → m ≤ n → m ≤ suc n
postulate ≤-zero : ∀ {n} → n ≤ 0 → n ≡ 0
postulate ≤-unique : ∀ {m n} (p q : m ≤ n) → p ≡ q
postulate m≤m+n : ∀ m n → m ≤ m + n
postulate n≤m+n : ∀ m n → n ≤ m + n
postulate +-monoʳ : ∀ k {m n} → m ≤ n → k + m ≤ k + n
postulate +-mono : ∀ {m n p q} → m ≤ n → p ≤ q → m + p ≤ n + q
postulate ≤-difference : ∀ {m n} → m ≤ n → Σ ℕ λ k → m + k ≡ n
postulate _≤?_ : ∀ m n → Dec (m ≤ n)
postulate min-≤ : ∀ m n → min m n ≤ n
postulate min-greatest : ∀ {k m n} → k ≤ m → k ≤ n → k ≤ min m n
postulate <-irrefl : ∀ {n} → ¬ n < n
postulate <-trans : ∀ {m n p} → m < n → n < p → m < p
postulate <⇒≤ : ∀ {m n} → m < n → suc m ≤ n
postulate ≰⇒> : ∀ m n → ¬ m ≤ n → n < m
postulate trichotomy : ∀ m n → m < n ⊎ m ≡ n ⊎ n < m
