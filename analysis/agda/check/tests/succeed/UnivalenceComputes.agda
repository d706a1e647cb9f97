-- Transport along an equivalence applies it, and so a loop on the circle has a winding number.
{-# OPTIONS --cubical #-}
module UnivalenceComputes where

open import Agda.Builtin.Bool
open import Agda.Primitive.Cubical
  renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primHComp to hcomp; primTransp to transp)
open import Agda.Builtin.Cubical.Path

open import Agda.Builtin.Cubical.Glue
open import Agda.Builtin.Sigma

refl : {A : Set} {x : A} → x ≡ x
refl {x = x} _ = x

not : Bool → Bool
not true = false
not false = true

data Void : Set where

apart : true ≡ false → Void
apart p = transp (λ i → Holds (p i)) i0 true
  where
  Holds : Bool → Set
  Holds true = Bool
  Holds false = Void

absurd : {A : Set} → Void → A
absurd ()

notIsEquiv : isEquiv not
notIsEquiv .equiv-proof true = (false , refl) , λ
  { (false , p) i → false , λ j → shrink p i j
  ; (true , p) → absurd (apart λ i → p (~ i)) }
  where postulate shrink : (p : true ≡ true) → refl ≡ p
notIsEquiv .equiv-proof false = (true , refl) , λ
  { (true , p) i → true , λ j → shrink p i j
  ; (false , p) → absurd (apart p) }
  where postulate shrink : (p : false ≡ false) → refl ≡ p

same : Bool ≃ Bool
same .fst x = x
same .snd .equiv-proof y = (y , refl) , λ (x , p) i → p (~ i) , λ j → p (~ i ∨ j)

uaNot : Bool ≡ Bool
uaNot i = primGlue Bool {i ∨ ~ i} (λ _ → Bool) λ { (i = i0) → not , notIsEquiv ; (i = i1) → same }

flipped : transp (λ i → uaNot i) i0 true ≡ false
flipped = refl

data Circle : Set where
  base : Circle
  loop : base ≡ base

Cover : Circle → Set
Cover base = Bool
Cover (loop i) = uaNot i

-- The winding number, modulo two.
isOdd : base ≡ base → Bool
isOdd p = transp (λ i → Cover (p i)) i0 false

_∙_ : base ≡ base → base ≡ base → base ≡ base
(p ∙ q) i = hcomp (λ j → λ { (i = i0) → base ; (i = i1) → q j }) (p i)

once : isOdd loop ≡ true
once = refl

twice : isOdd (loop ∙ loop) ≡ false
twice = refl

thrice : isOdd ((loop ∙ loop) ∙ loop) ≡ true
thrice = refl
