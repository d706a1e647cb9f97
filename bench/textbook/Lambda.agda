-- A simply typed λ-calculus with booleans, and de Bruijn indices for variables.
module Lambda where

open import Prelude

infixr 7 _⇒_
data Type : Set where
  bool : Type
  _⇒_ : Type → Type → Type

infixl 5 _▸_
data Context : Set where
  ∅ : Context
  _▸_ : Context → Type → Context

data Term : Set where
  var : ℕ → Term
  lam : Type → Term → Term
  app : Term → Term → Term
  tt ff : Term
  if : Term → Term → Term → Term

variable
  Γ Δ : Context
  A B : Type
  n : ℕ
  s t u t′ u′ : Term

infix 4 _∋_∶_ _⊢_∶_ _⟶_ _⟶*_
data _∋_∶_ : Context → ℕ → Type → Set where
  here : Γ ▸ A ∋ zero ∶ A
  there : Γ ∋ n ∶ A → Γ ▸ B ∋ suc n ∶ A

data _⊢_∶_ : Context → Term → Type → Set where
  ⊢var : Γ ∋ n ∶ A → Γ ⊢ var n ∶ A
  ⊢lam : Γ ▸ A ⊢ t ∶ B → Γ ⊢ lam A t ∶ A ⇒ B
  ⊢app : Γ ⊢ t ∶ A ⇒ B → Γ ⊢ u ∶ A → Γ ⊢ app t u ∶ B
  ⊢tt : Γ ⊢ tt ∶ bool
  ⊢ff : Γ ⊢ ff ∶ bool
  ⊢if : Γ ⊢ s ∶ bool → Γ ⊢ t ∶ A → Γ ⊢ u ∶ A → Γ ⊢ if s t u ∶ A

lift : (ℕ → ℕ) → ℕ → ℕ
lift ρ zero = zero
lift ρ (suc n) = suc (ρ n)

rename : (ℕ → ℕ) → Term → Term
rename ρ (var n) = var (ρ n)
rename ρ (lam A t) = lam A (rename (lift ρ) t)
rename ρ (app t u) = app (rename ρ t) (rename ρ u)
rename ρ tt = tt
rename ρ ff = ff
rename ρ (if s t u) = if (rename ρ s) (rename ρ t) (rename ρ u)

lifts : (ℕ → Term) → ℕ → Term
lifts σ zero = var zero
lifts σ (suc n) = rename suc (σ n)

substitute : (ℕ → Term) → Term → Term
substitute σ (var n) = σ n
substitute σ (lam A t) = lam A (substitute (lifts σ) t)
substitute σ (app t u) = app (substitute σ t) (substitute σ u)
substitute σ tt = tt
substitute σ ff = ff
substitute σ (if s t u) = if (substitute σ s) (substitute σ t) (substitute σ u)

only : Term → ℕ → Term
only u zero = u
only u (suc n) = var n

data Value : Term → Set where
  lam : Value (lam A t)
  tt : Value tt
  ff : Value ff

data _⟶_ : Term → Term → Set where
  β : app (lam A t) u ⟶ substitute (only u) t
  ξ-app : t ⟶ t′ → app t u ⟶ app t′ u
  β-tt : if tt t u ⟶ t
  β-ff : if ff t u ⟶ u
  ξ-if : t ⟶ t′ → if t s u ⟶ if t′ s u

data _⟶*_ : Term → Term → Set where
  done : t ⟶* t
  step : s ⟶ t → t ⟶* u → s ⟶* u

data Progress (t : Term) : Set where
  value : Value t → Progress t
  steps : t ⟶ t′ → Progress t

postulate ⊢id : Γ ⊢ lam A (var 0) ∶ A ⇒ A
postulate ⊢const : Σ Term λ t → ∅ ⊢ t ∶ A ⇒ B ⇒ A
postulate no-self : ¬ A ≡ A ⇒ B
postulate ∋-unique : Γ ∋ n ∶ A → Γ ∋ n ∶ B → A ≡ B
postulate ⊢-unique : Γ ⊢ t ∶ A → Γ ⊢ t ∶ B → A ≡ B
postulate value-is-normal : Value t → ¬ t ⟶ u
postulate canonical-bool : Value t → ∅ ⊢ t ∶ bool → t ≡ tt ⊎ t ≡ ff
postulate deterministic : t ⟶ u → t ⟶ u′ → u ≡ u′
postulate ⟶*-trans : s ⟶* t → t ⟶* u → s ⟶* u
postulate ⟶*-app : t ⟶* t′ → app t u ⟶* app t′ u
postulate progress : ∅ ⊢ t ∶ A → Progress t
postulate ⊢lift : ∀ {ρ} → (∀ {n A} → Γ ∋ n ∶ A → Δ ∋ ρ n ∶ A) → Γ ▸ B ∋ n ∶ A → Δ ▸ B ∋ lift ρ n ∶ A
postulate ⊢rename : ∀ {ρ} → (∀ {n A} → Γ ∋ n ∶ A → Δ ∋ ρ n ∶ A) → Γ ⊢ t ∶ A → Δ ⊢ rename ρ t ∶ A
postulate ⊢lifts : ∀ {σ} → (∀ {n A} → Γ ∋ n ∶ A → Δ ⊢ σ n ∶ A) → Γ ▸ B ∋ n ∶ A → Δ ▸ B ⊢ lifts σ n ∶ A
postulate ⊢substitute : ∀ {σ} → (∀ {n A} → Γ ∋ n ∶ A → Δ ⊢ σ n ∶ A) → Γ ⊢ t ∶ A → Δ ⊢ substitute σ t ∶ A
postulate ⊢only : Γ ⊢ u ∶ B → Γ ▸ B ∋ n ∶ A → Γ ⊢ only u n ∶ A
postulate preservation : Γ ⊢ t ∶ A → t ⟶ t′ → Γ ⊢ t′ ∶ A
postulate preservation* : Γ ⊢ t ∶ A → t ⟶* t′ → Γ ⊢ t′ ∶ A
