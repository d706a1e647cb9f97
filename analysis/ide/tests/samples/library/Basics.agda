-- With Sorting.agda, the code that the properties are tried on where no library is named.
module Basics where

open import Agda.Builtin.Bool public
open import Agda.Builtin.Equality public
open import Agda.Builtin.List public
open import Agda.Builtin.Maybe public
open import Agda.Builtin.Nat public renaming (_<_ to _below_)
open import Agda.Builtin.Sigma public

variable
  A B : Set
  size : Nat

data Never : Set where

¬_ : Set → Set
¬ A = A → Never

infixr 5 _++_
infix 0 case_of_ if_then_else_

case_of_ : A → (A → B) → B
case x of f = f x

if_then_else_ : Bool → A → A → A
if true then x else _ = x
if false then _ else y = y

_++_ : List A → List A → List A
[] ++ ys = ys
(x ∷ xs) ++ ys = x ∷ xs ++ ys

_>>=_ : Maybe A → (A → Maybe B) → Maybe B
nothing >>= _ = nothing
just x >>= f = f x

cong : (f : A → B) {x y : A} → x ≡ y → f x ≡ f y
cong f refl = refl

data Row (Item : Set) : Nat → Set where
  end : Row Item 0
  _▹_ : {length : Nat} → Item → Row Item length → Row Item (suc length)

fill : A → Row A size
fill {size = zero} x = end
fill {size = suc n} x = x ▹ fill {size = n} x

rest : Row A (suc size) → Row A size
rest (_▹_ {length = n} x xs) = xs

record Monoid (Carrier : Set) : Set where
  infixl 6 _∙_
  field
    unit : Carrier
    _∙_ : Carrier → Carrier → Carrier
    left-unit : ∀ x → unit ∙ x ≡ x

  thrice : Carrier → Carrier
  thrice x = x ∙ x ∙ (unit ∙ x)
