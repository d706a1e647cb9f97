-- The winding number of a loop on the circle computes, in both directions.
{-# OPTIONS --cubical #-}
module WindingInIntegers where

open import Agda.Primitive.Cubical renaming (primIMin to _∧_; primIMax to _∨_; primINeg to ~_; primTransp to transp; primHComp to hcomp)
open import Agda.Builtin.Cubical.Path
open import Agda.Builtin.Cubical.Glue
open import Agda.Builtin.Int
open import Agda.Builtin.Nat
open import Agda.Builtin.Sigma

next previous : Int → Int
next (pos n) = pos (suc n)
next (negsuc zero) = pos zero
next (negsuc (suc n)) = negsuc n
previous (pos zero) = negsuc zero
previous (pos (suc n)) = pos n
previous (negsuc n) = negsuc (suc n)

refl : {A : Set} {x : A} → x ≡ x
refl {x = x} _ = x

onto : (z : Int) → next (previous z) ≡ z
onto (pos zero) = refl
onto (pos (suc n)) = refl
onto (negsuc n) = refl

Fibre : Int → Set
Fibre z = Σ Int λ x → next x ≡ z

centre : (z : Int) → Fibre z
centre z = previous z , onto z

atImage : (x : Int) → centre (next x) ≡ (x , refl)
atImage (pos n) = refl
atImage (negsuc zero) = refl
atImage (negsuc (suc n)) = refl

shift : Int ≃ Int
shift .fst = next
shift .snd .equiv-proof z = centre z , λ (x , p) →
  transp (λ i → centre (p i) ≡ (x , λ j → p (i ∧ j))) i0 (atImage x)

same : Int ≃ Int
same .fst z = z
same .snd .equiv-proof z = (z , refl) , λ (x , p) i → p (~ i) , λ j → p (~ i ∨ j)

data Circle : Set where
  base : Circle
  loop : base ≡ base

Cover : Circle → Set
Cover base = Int
Cover (loop i) = primGlue Int {~ i ∨ i} (λ _ → Int) λ { (i = i0) → shift ; (i = i1) → same }

winding : base ≡ base → Int
winding p = transp (λ i → Cover (p i)) i0 (pos 0)

_∙_ : base ≡ base → base ≡ base → base ≡ base
(p ∙ q) i = hcomp (λ { j (i = i0) → base ; j (i = i1) → q j }) (p i)

back : base ≡ base
back i = loop (~ i)

_ : winding (loop ∙ (loop ∙ loop)) ≡ pos 3
_ = refl

_ : winding ((back ∙ loop) ∙ (back ∙ back)) ≡ negsuc 1
_ = refl
