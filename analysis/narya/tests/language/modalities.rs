use crate::{check, prints, under};

#[test]
fn a_variable_needs_a_key_to_the_locks_on_it() {
    let flat = "def F (A :♭| Type) : Type ≔ data [ f. (_ :♭| A) ]\n";
    check(&under("-coreflector", &format!("{flat}def out (A :♭| Type) : F A → A ≔ [ f. x ↦ x ]")), "");
    check(&under("-coreflector", &format!("{flat}def into (A :♭| Type) (x : A) : F A ≔ f. x")), "missing-key x");
    check(&under("-reflector", "def out (A : Type) (x :♯| A) : A ≔ x"), "missing-key x");
    check("def k (x :♭| A) : A ≔ x", "unknown-modality ♭");
}

#[test]
fn modes_do_not_mix() {
    check(&under("-functor", "axiom A : DomType\ndef B : CodType ≔ A"), "mode-mismatch A");
    check(
        &under("-functor -modes Left,Right -modalities up", "def F (A :up| Left) : Right ≔ data [ f. (_ :up| A) ]"),
        "",
    );
}

#[test]
fn modal_function_types_differ_from_ordinary_ones() {
    check(&under("-coreflector", "axiom A : Type\ndef k (h : (_ :♭| A) → A) : A → A ≔ h"), "type-mismatch h");
}

#[test]
fn a_window_is_as_strong_as_its_theory_says() {
    let source =
        "def B : DomType ≔ data [ y. | n. ]\ndef k (b :○| B) : CodType ≔ match b [ y. ↦ CodType | n. ↦ CodType ]";
    check(&under("-transparent-functor", source), "");
    check(&under("-functor", source), "invalid-window match b");
}

#[test]
fn a_modal_field_needs_an_adjoint_and_an_annotation() {
    let sharp =
        "axiom A : Type\naxiom a : A\ndef S : Type ≔ sig ( (s :♭| _) .it : A )\ndef s : S ≔ (it ≔ a)\naxiom t : S\n";
    prints(&under("-spatial", &format!("{sharp}echo (s :♭| _) .it\necho (t :♭| _) .it")), "a : A; (t :♭| _) .it : A");
    check(&under("-spatial", &format!("{sharp}echo s .it")), "modality-mismatch .it");
    check(&under("-spatial", &format!("{sharp}def k (u : S) : A ≔ (u :♭| _) .it")), "missing-key u");
    check(&under("-spatial", "def S : Type ≔ sig ( (s :♯| _) .it : Type )"), "not-sinister s");
}

#[test]
fn a_discrete_modality_has_no_higher_dimensions() {
    let flags = "-parametric -discrete-spatial";
    let types = "axiom A : Type\naxiom a : A\naxiom b : A\ndef F : Type ≔ data [ f. (_ :♭| A) ]\ndef S : Type ≔ sig ( (s :♭| _) .it : A )\n";
    check(&under(flags, &format!("{types}def e : Id F (f. a) (f. a) ≔ f. a\ndef all (s t : S) : Id S s t ≔ ()")), "");
    check(&under(flags, &format!("{types}def e : Id F (f. a) (f. b) ≔ f. a")), "unequal-indices a");
    check(&under(flags, "axiom G : (A :♯| Type) → Type"), "intangible-modality ♯");
    check(&under("-parametric -discrete-local", "axiom A : Disc\necho refl A"), "discrete-mode refl");
}

#[test]
fn parallel_keys_must_be_chosen() {
    let source =
        |key: &str| format!("axiom A : Type\ndef T : Type ≔ data [ t. (_ :♯♯| A) ]\ndef k (x :♯| A) : T ≔ t. ({key})");
    check(&under("-monad", &source("x")), "missing-key x");
    check(&under("-monad", &source("x #η")), "");
    check(&under("-monad", &source("x #ε")), "unknown-key #ε");
}

#[test]
fn different_keys_are_never_taken_for_equal() {
    let source = "axiom A : Type\ndef T : Type ≔ data [ t. (_ :♯♯| A) ]\n\
        def e (x :♯| A) : Id T (t. (x #♯.η)) (t. (x #η.♯)) ≔ refl _";
    check(&under("-monad", source), "unchecked refl _");
}

#[test]
fn a_round_trip_through_an_ambiflector_is_not_the_identity() {
    let through = "axiom A : Type\ndef through (x :♮| A) : A ≔ x\n";
    check(&under("-ambiflector", &format!("{through}def e (x : A) : Id A (through x) (x #ø) ≔ refl _")), "");
    check(
        &under("-ambiflector", &format!("{through}def e (x : A) : Id A (through x) x ≔ refl x")),
        "type-mismatch refl x",
    );
}
