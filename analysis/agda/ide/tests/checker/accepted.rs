//! Programs that Agda accepts: each must be checked in full, with nothing to report.

use crate::verdict;

#[track_caller]
fn accepts(source: &str) {
    let verdict = verdict(source);
    assert!(
        verdict.ends_with(" 0 unchecked\n") && !verdict.starts_with("0 ") && verdict.lines().count() == 1,
        "{verdict}"
    );
}

#[test]
fn levels_are_solved_up_to_their_algebra() {
    accepts(
        "const : ∀ {a b} {A : Set a} {B : Set b} → A → B → A
const x _ = x
Both : ∀ {a b} → Set a → Set b → Set (b ⊔ a ⊔ lzero ⊔ b)
Both A B = A → B
Big : Setω
Big = ∀ {a} → Set a
one = const 1 Set",
    );
}

#[test]
fn records_have_eta_and_so_has_the_unit() {
    accepts(
        "swap : {A B : Set} → A × B → B × A
swap (x , y) = y , x
twice : {A B : Set} (p : A × B) → swap (swap p) ≡ p
twice p = refl
unit : (x y : ⊤) → x ≡ y
unit x y = refl",
    );
}

#[test]
fn propositions_and_irrelevant_arguments_are_not_compared() {
    accepts(
        "{-# OPTIONS --prop #-}
postulate
  P : Prop
  f : P → Nat
  g : .Nat → Nat
proofs : (p q : P) → f p ≡ f q
proofs p q = refl
ignored : g 1 ≡ g 2
ignored = refl",
    );
}

#[test]
fn an_irrelevant_hidden_function_is_still_inferred() {
    accepts(
        "record Pos : Set where
  constructor pos
  field
    n : Nat
    .ok : ∀ {m} → m ≡ n → ⊤
postulate same : ∀ {n} .{p : ∀ {m} → m ≡ n → ⊤} → pos n p ≡ pos n p
use : ∀ n .(p : ∀ {m} → m ≡ n → ⊤) → pos n p ≡ pos n p
use n p = same",
    );
}

#[test]
fn indices_refine_and_impossible_cases_are_left_out() {
    accepts(
        "zip : ∀ {A B : Set} {n} → Vec A n → Vec B n → Vec (A × B) n
zip [] [] = []
zip (x ∷ xs) (y ∷ ys) = (x , y) ∷ zip xs ys
dotted : ∀ m n → m ≡ n → Nat
dotted m .m refl = m
never : ∀ {n} → suc n ≤ zero → ⊥
never ()",
    );
}

#[test]
fn an_index_written_before_its_proof_leaves_no_missing_case() {
    accepts(
        "atLeastTwo : ∀ n → 2 ≤ n → Nat
atLeastTwo (suc (suc n)) (s≤s (s≤s _)) = n",
    );
}

#[test]
fn a_later_clause_is_reached_past_a_stuck_argument() {
    accepts(
        "f : Bool → Nat → Nat
f b zero = 0
f true (suc zero) = 1
f b (suc (suc n)) = 2
f false (suc zero) = 3
stuck : ∀ b n → f b 0 ≡ 0 * n
stuck b n = refl
data T : Set where l m r : T
g : Bool → T → Nat
g b l = 0
g true m = 1
g false m = 2
g b r = 3
past : ∀ b → g b r ≡ 3
past b = refl",
    );
}

#[test]
fn with_rewrite_and_in_generalise_the_goal() {
    accepts(
        "+0 : ∀ n → n + 0 ≡ n
+0 zero = refl
+0 (suc n) rewrite +0 n = refl
filter : (Nat → Bool) → List Nat → List Nat
filter p [] = []
filter p (x ∷ xs) with p x
... | true = x ∷ filter p xs
... | false = filter p xs
keeps : ∀ p x → p x ≡ true → filter p (x ∷ []) ≡ x ∷ []
keeps p x e with p x
keeps p x refl | true = refl
remembers : (p : Nat → Bool) → Σ Bool (p 0 ≡_)
remembers p with p 0 in e
... | b = b , refl",
    );
}

#[test]
fn copatterns_unfold_under_projections() {
    accepts(
        "{-# OPTIONS --guardedness #-}
record Stream : Set where
  coinductive
  field
    head : Nat
    tail : Stream
open Stream
from : Nat → Stream
head (from n) = n
from n .tail = from (suc n)
second : head (tail (from 3)) ≡ 4
second = refl
pair : Bool → Bool × Bool
fst (pair true) = false
fst (pair false) = true
snd (pair b) = b
any : ∀ b → snd (pair b) ≡ b
any b = refl",
    );
}

#[test]
fn musical_coinduction_unfolds_under_flat() {
    accepts(
        "{-# OPTIONS --guardedness #-}
open import Agda.Builtin.Coinduction
data Conat : Set where suc : ∞ Conat → Conat
ω : Conat
ω = suc (♯ ω)
pred : Conat → Conat
pred (suc n) = ♭ n
same : pred ω ≡ ω
same = refl",
    );
}

#[test]
fn applied_modules_are_views() {
    accepts(
        "record Magma : Set₁ where
  field
    Carrier : Set
    _∙_ : Carrier → Carrier → Carrier
  square : Carrier → Carrier
  square x = x ∙ x
module Twice (M : Magma) where
  open Magma M public
  module Inner (x : Carrier) where fourth = square (square x)
open Twice record { Carrier = Nat ; _∙_ = _+_ }
module Three = Inner 3
twelve : Three.fourth ≡ 12
twelve = refl",
    );
}

#[test]
fn a_reexported_field_is_chosen_by_the_outer_record() {
    accepts(
        "record R : Set where field f : Nat
record S : Set where
  field r : R
  open R r public
open R
open S
get : S → R → Nat
get s r = f s + f r",
    );
}

#[test]
fn members_determine_the_types_of_module_parameters() {
    accepts(
        "module _ {a} where
  id : {A : Set a} → A → A
  id x = x",
    );
}

#[test]
fn an_alias_keeps_its_hidden_arguments() {
    accepts(
        "symmetric = sym
use : 1 ≡ 1
use = symmetric {A = Nat} refl",
    );
}

#[test]
fn variables_are_ordered_by_mention_and_the_body_may_solve_the_sort() {
    accepts(
        "variable
  ℓ : Level
  n : Nat
  A : Set ℓ
  xs : Vec A n
Pred : (A → Set ℓ) → Set _
Pred {A = A} P = (x : A) → P x
first = Pred {A = Nat} {ℓ = lzero}
record Box (A : Set) : Set (lsuc ℓ) where field B : Set ℓ
box = Box {lzero} Nat
data Same {n} : Vec Nat n → Set where same : Same xs",
    );
}

#[test]
fn a_renamed_variable_binds_its_new_name() {
    accepts(
        "module V where variable ℓ : Level
open V renaming (ℓ to a)
Id : Set a → Set a
Id A = A
zeroth = Id {a = lzero}",
    );
}

#[test]
fn instances_are_found_through_other_instances_and_fields() {
    accepts(
        "record Default (A : Set) : Set where field default : A
open Default {{...}}
instance
  nat : Default Nat
  nat = record { default = 7 }
  pair : ∀ {A B} {{_ : Default A}} {{_ : Default B}} → Default (A × B)
  default {{pair}} = default , default
both : default ≡ (7 , 7)
both = refl {A = Nat × Nat}
record Pointed (A : Set) : Set where
  field
    other : A
    {{super}} : Default A
pointed : Pointed Nat
Pointed.other pointed = 1
filled : Default.default (Pointed.super pointed) ≡ 7
filled = refl
unnamed : ⦃ _ : Default Bool ⦄ → default ≡ true → Nat
unnamed _ = 0",
    );
}

#[test]
fn literals_are_overloaded_also_under_a_new_name() {
    accepts(
        "open import Agda.Builtin.FromNat renaming (fromNat to number)
data Wrapped : Set where wrap : Nat → Wrapped
instance
  wrapped : Number Wrapped
  wrapped = record { Constraint = λ _ → ⊤ ; fromNat = λ n → wrap n }
one : Wrapped
one = 1",
    );
}

#[test]
fn constructor_headed_functions_are_inverted() {
    accepts(
        "data U : Set where nat bool : U
El : U → Set
El nat = Nat
El bool = Bool
keep : ∀ {u} → El u → El u
keep x = x
one : Nat
one = keep 1",
    );
}

#[test]
fn primitives_compute() {
    accepts(
        r#"open import Agda.Builtin.String
open import Agda.Builtin.Char
open import Agda.Builtin.Float
big : 4294967296 * 4294967296 ≡ 18446744073709551616
big = refl
text : primStringToList (primStringAppend "a" "b") ≡ 'a' ∷ 'b' ∷ []
text = refl
code : primCharToNat '∀' ≡ 8704
code = refl
half : primFloatDiv 1.0 2.0 ≡ 0.5
half = refl"#,
    );
}

#[test]
fn mutual_definitions_unfold_in_order() {
    accepts(
        "data U : Set
El : U → Set
data U where
  nat : U
  pi : (a : U) → (El a → U) → U
El nat = Nat
El (pi a b) = (x : El a) → El (b x)
double : El (pi nat λ _ → nat)
double n = n + n",
    );
}

#[test]
fn abstract_and_opaque_unfold_where_they_may() {
    accepts(
        "abstract
  one : Nat
  one = 1
  is-one : one ≡ 1
  is-one = refl
opaque
  two : Nat
  two = 2
opaque
  unfolding two
  is-two : two ≡ 2
  is-two = refl",
    );
}

#[test]
fn absurd_lambdas_are_equal() {
    accepts(
        "postulate
  P : (⊥ → Nat) → Set
  all : ∀ f → P f
some : P λ ()
some = all λ ()",
    );
}

#[test]
fn a_record_update_infers_hidden_fields_again() {
    accepts(
        "record Sized : Set where
  field
    {size} : Nat
    items : Vec Nat size
empty : Sized → Sized
empty s = record s { items = [] }",
    );
}

#[test]
fn forced_arguments_need_no_k() {
    accepts(
        "{-# OPTIONS --without-K #-}
injective : ∀ {m n} {p q : m ≤ n} → s≤s p ≡ s≤s q → p ≡ q
injective refl = refl",
    );
}

#[test]
fn a_do_block_matches_whole_patterns() {
    accepts(
        "data Maybe (A : Set) : Set where
  just : A → Maybe A
  nothing : Maybe A
_>>=_ : {A B : Set} → A → (A → B) → B
x >>= f = f x
orZero : Maybe Nat → Nat
orZero m = do
  nothing ← m where just n → n
  0",
    );
}

#[test]
fn an_eta_pragma_gives_a_coinductive_record_eta() {
    accepts(
        "{-# OPTIONS --guardedness #-}
record Later : Set where
  coinductive
  constructor later
  field now : Nat
{-# ETA Later #-}
eta : ∀ x → x ≡ later (Later.now x)
eta x = refl",
    );
}

#[test]
fn a_field_may_depend_on_a_variable_that_matching_moves() {
    accepts(
        "Pointed = Σ Set λ A → A
Carrier : Pointed → Set
Carrier = fst
_→∗_ : Pointed → Pointed → Set
A →∗ B = Σ (Carrier A → Carrier B) λ f → f (snd A) ≡ snd B
point : ∀ {A B} → A →∗ B → Carrier B
point {A} (f , refl) = f (snd A)",
    );
}

#[test]
fn a_definition_with_no_signature_may_stand_inside_forward_declarations() {
    accepts("a b : Nat\na = 1\nc = 2\nb = 3\nd = c");
}

#[test]
fn clauses_wait_for_a_use_that_tells_their_type() {
    accepts("one : Nat\none = pick true where\n  pick : _ → Nat\n  pick true = 1\n  pick false = 0");
}

#[test]
fn a_function_is_inferred_from_two_of_its_calls() {
    accepts("both : ∀ (f : Nat → Nat) {x y} → x ≡ y → f x ≡ f y\nboth f = cong _");
}

#[test]
fn a_constructor_generalises_a_variable_that_is_an_index_of_its_type() {
    accepts(
        "variable n : Nat\ndata Any : Vec Nat n → Set where any : {xs : Vec Nat n} → Any xs\nnone = any {n = 0} {xs = []}",
    );
}

#[test]
fn a_with_may_be_irrelevant() {
    accepts("postulate keep : .Nat → Nat\nf : .Nat → Nat\nf n with .(suc n)\n... | m = keep m");
}

#[test]
fn an_anonymous_where_module_of_a_private_function_is_public() {
    accepts("module M where\n  private\n    one = local\n      module _ where local = 1\ntwo = suc M.local");
}

#[test]
fn quoted_names_compare_and_match() {
    accepts(
        "open import Agda.Builtin.Reflection
isNat : Name → Bool
isNat (quote Nat) = true
isNat _ = false
yes : isNat (quote Nat) ≡ primQNameEquality (quote true) (quote true)
yes = refl
no : isNat (quote Bool) ≡ false
no = refl",
    );
}

#[test]
fn a_stuck_argument_with_a_variable_of_its_own_is_pruned() {
    accepts(
        "copy : List Nat → List Nat
copy [] = []
copy (x ∷ xs) = x ∷ copy xs
twice : ∀ xs → copy (copy xs) ≡ copy xs
twice [] = refl
twice (x ∷ xs) = cong (λ ys → _ ∷ ys) (twice xs)",
    );
}

#[test]
fn a_signature_that_waits_for_its_clauses_may_mention_variables() {
    accepts(
        "variable A : Set
same : (f : A → Nat) (x : A) → _≡_ {A = Nat} (f x) (f x)
same f x = refl
again : ∀ f (x : A) → _≡_ {A = Nat} (f x) (f x)
again f = same f
use = again suc 1",
    );
}

#[test]
fn a_copattern_is_not_hidden_by_a_variable_or_written_in_parentheses() {
    accepts(
        "record R : Set where field next : Nat → Nat
open R
r : R
r .next next = suc next
data Is : (R → Nat → Nat) → Set where is : Is next
f : ∀ g → Is g → Nat
f .(next) is = 0",
    );
}

#[test]
fn a_with_may_generalise_what_an_earlier_with_captured() {
    accepts(
        "keep : (n : Nat) → Vec Nat n → Nat
keep n xs with n == 0
... | true = 0
... | false = 1
f : (n : Nat) (xs : Vec Nat n) → keep n xs ≡ keep n xs
f n xs with n == 0
... | _ = refl",
    );
}

#[test]
fn pruning_spares_the_type_of_a_variable_that_stays() {
    accepts(
        "postulate
  F : Nat → Set
  pick : (n : Nat) → F n
  next : Nat → Nat
  All : {X : Set} → (X → Set) → Set
  At : {B : Nat → Set} (n : Nat) → B n → (∀ m → B m) → (X : Set) → X → Set
T : Nat → Nat → Set
T n s = All λ (q : List _ → Nat) → At (next n) (pick (q [])) (λ _ → pick (q [])) (List (F s) → Nat) q",
    );
}

#[test]
fn opaque_does_not_reach_into_a_module() {
    accepts("opaque\n  module M where\n    one : Nat\n    one = 1\nseen : M.one ≡ 1\nseen = refl");
}

#[test]
fn a_with_expression_may_be_shape_irrelevant() {
    accepts("postulate use : ..Nat → Nat\nf : ..Nat → Nat\nf n with ..(suc n)\n... | m = use m");
}

#[test]
fn erasing_an_equality_that_takes_no_level() {
    let fixture = lacuna_base::Fixture::new(
        "Main.agda",
        "data _≡_ {A : Set} (x : A) : A → Set where refl : x ≡ x
{-# BUILTIN EQUALITY _≡_ #-}
primitive primEraseEquality : {A : Set} {x y : A} → x ≡ y → x ≡ y
erased : {A : Set} {x : A} (p : x ≡ x) → primEraseEquality p ≡ refl
erased _ = refl",
    );
    let report = crate::report(&fixture);
    assert_eq!((report.diagnostics, report.declarations.checked), (vec![], 3));
}
