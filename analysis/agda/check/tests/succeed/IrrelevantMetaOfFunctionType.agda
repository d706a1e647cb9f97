-- An irrelevant hidden argument is solved even where its type starts with a hidden one.
module IrrelevantMetaOfFunctionType where

open import Agda.Builtin.Nat
open import Agda.Builtin.Equality

postulate Divides : Nat → Nat → Set

Prime : Nat → Set
Prime n = ∀ {d} → Divides d n → Nat

record Checked : Set where
  constructor checked
  field
    number : Nat
    .proof : Prime number

postulate
  same : ∀ {m n} .{p : Prime m} .{q : Prime n} → m ≡ n → checked m p ≡ checked n q
  dependent : {A : Set} {C : A → Set} → ((x : A) → C x) → (x : A) → C x
  plain : {A B : Set} → (A → B) → A → B

byNumber : (a b : Checked) → Checked.number a ≡ Checked.number b → a ≡ b
byNumber (checked _ _) (checked _ _) e = plain (dependent same) e
