module Logic where

open import Prelude

variable
  A B C : Set
  P Q : A → Set

not : Bool → Bool
not true = false
not false = true

_∧_ _∨_ : Bool → Bool → Bool
true ∧ b = b
false ∧ b = false
true ∨ b = true
false ∨ b = b

postulate ×-assoc : (A × B) × C → A × (B × C)
postulate ⊎-comm : A ⊎ B → B ⊎ A
postulate ⊎-assoc : (A ⊎ B) ⊎ C → A ⊎ (B ⊎ C)
postulate ×-distrib-⊎ : A × (B ⊎ C) → (A × B) ⊎ (A × C)
postulate ⊎-distrib-× : (A ⊎ B) × (A ⊎ C) → A ⊎ (B × C)
postulate currying : ((A × B → C) → A → B → C) × ((A → B → C) → A × B → C)
postulate contraposition : (A → B) → ¬ B → ¬ A
postulate ¬¬¬ : ¬ ¬ ¬ A → ¬ A
postulate de-morgan : ¬ (A ⊎ B) → ¬ A × ¬ B
postulate de-morgan′ : ¬ A ⊎ ¬ B → ¬ (A × B)
postulate irrefutable : ¬ ¬ (A ⊎ ¬ A)
postulate stable : Dec A → ¬ ¬ A → A
postulate peirce : A ⊎ ¬ A → ((A → B) → A) → A
postulate dec-× : Dec A → Dec B → Dec (A × B)
postulate dec-⊎ : Dec A → Dec B → Dec (A ⊎ B)
postulate ∃-distrib : Σ A (λ x → P x ⊎ Q x) → Σ A P ⊎ Σ A Q
postulate ¬∃⇒∀¬ : ¬ Σ A P → ∀ x → ¬ P x
postulate choice : {R : A → B → Set} → (∀ x → Σ B (R x)) → Σ (A → B) λ f → ∀ x → R x (f x)
postulate not-not : ∀ b → not (not b) ≡ b
postulate not-∧ : ∀ a b → not (a ∧ b) ≡ not a ∨ not b
postulate ∧-true : ∀ a b → a ∧ b ≡ true → b ≡ true
postulate thrice : (f : Bool → Bool) (b : Bool) → f (f (f b)) ≡ f b
