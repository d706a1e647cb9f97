module Numbers where

open import Prelude

infixl 7 _*_
_*_ : ℕ → ℕ → ℕ
zero * n = zero
suc m * n = n + m * n

infixl 6 _∸_
_∸_ : ℕ → ℕ → ℕ
m ∸ zero = m
zero ∸ suc n = zero
suc m ∸ suc n = m ∸ n

infixr 8 _^_
_^_ : ℕ → ℕ → ℕ
m ^ zero = 1
m ^ suc n = m * m ^ n

double : ℕ → ℕ
double zero = zero
double (suc n) = suc (suc (double n))

half : ℕ → ℕ
half zero = zero
half (suc zero) = zero
half (suc (suc n)) = suc (half n)

max : ℕ → ℕ → ℕ
max zero n = n
max (suc m) zero = suc m
max (suc m) (suc n) = suc (max m n)

data Even : ℕ → Set where
  none : Even zero
  two-more : ∀ {n} → Even n → Even (suc (suc n))

postulate +-assoc : ∀ m n p → (m + n) + p ≡ m + (n + p)
postulate +-zero : ∀ n → n + 0 ≡ n
postulate +-suc : ∀ m n → m + suc n ≡ suc (m + n)
postulate +-comm : ∀ m n → m + n ≡ n + m
postulate +-swap : ∀ m n p → m + (n + p) ≡ n + (m + p)
postulate suc-injective : ∀ {m n} → suc m ≡ suc n → m ≡ n
postulate +-cancel : ∀ k {m n} → k + m ≡ k + n → m ≡ n
postulate zero≢suc : ∀ {n} → ¬ zero ≡ suc n
postulate n≢suc : ∀ n → ¬ n ≡ suc n
postulate sum-is-zero : ∀ m n → m + n ≡ 0 → m ≡ 0 × n ≡ 0
postulate *-zero : ∀ n → n * 0 ≡ 0
postulate *-one : ∀ n → n * 1 ≡ n
postulate *-distrib : ∀ m n p → (m + n) * p ≡ m * p + n * p
postulate *-assoc : ∀ m n p → (m * n) * p ≡ m * (n * p)
postulate *-suc : ∀ m n → m * suc n ≡ m + m * n
postulate *-comm : ∀ m n → m * n ≡ n * m
postulate ^-+ : ∀ m n p → m ^ (n + p) ≡ m ^ n * m ^ p
postulate zero-∸ : ∀ n → 0 ∸ n ≡ 0
postulate ∸-self : ∀ n → n ∸ n ≡ 0
postulate +-∸ : ∀ m n → (m + n) ∸ m ≡ n
postulate ∸-+ : ∀ m n p → m ∸ n ∸ p ≡ m ∸ (n + p)
postulate double-+ : ∀ n → double n ≡ n + n
postulate half-double : ∀ n → half (double n) ≡ n
postulate max-comm : ∀ m n → max m n ≡ max n m
postulate max-assoc : ∀ m n p → max (max m n) p ≡ max m (max n p)
postulate even-+ : ∀ {m n} → Even m → Even n → Even (m + n)
postulate even-twice : ∀ n → Even (n + n)
postulate even-or-odd : ∀ n → Even n ⊎ Even (suc n)
postulate even-half : ∀ {n} → Even n → Σ ℕ λ k → n ≡ double k
postulate _≟_ : (m n : ℕ) → Dec (m ≡ n)
