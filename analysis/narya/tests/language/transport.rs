use crate::{check, prints};

const LINE: &str = "axiom X : Type\naxiom Y : Type\naxiom E : Id Type X Y\naxiom x : X\naxiom y : Y\n";

#[test]
fn transport_goes_one_way_and_lifting_follows_it() {
    prints(&format!("{LINE}echo E .trr x\necho E .liftl y"), "E .trr x : Y; E .liftl y : E (E .trl y) y");
    check(&format!("{LINE}echo E .trl x"), "type-mismatch x");
    check("echo A .trr", "no-such-field .trr");
}

#[test]
fn transport_along_reflexivity_is_not_the_identity() {
    check("def e : Id A (refl A .trr a) a ≔ refl a", "type-mismatch refl a");
    check("def e : Id N (refl N .trr 0) 0 ≔ refl 0", "type-mismatch refl 0");
    check("def e : Id A a (refl A .trr a) ≔ refl A .liftr a", "");
}

#[test]
fn transport_computes_in_functions_and_records() {
    prints(&format!("{LINE}axiom h : X → X\necho (E ⇒ E) .trr h y"), "E .trr (h (E .trl y)) : Y");
    let pairs = format!("{LINE}def P (T : Type) : Type ≔ sig ( l : T, r : T )\naxiom p : P X\n");
    prints(&format!("{pairs}echo refl P E .trr p .r"), "E .trr (p .r) : Y");
    prints(&format!("{pairs}echo refl P E .liftr p .l"), "E .liftr (p .l) : E (p .l) (E .trr (p .l))");
}

#[test]
fn transport_computes_in_the_identifications_of_a_record() {
    let source = "def P : Type ≔ sig ( l : A )\naxiom u : P\naxiom v : P\naxiom w : P\naxiom p : Id P u v\naxiom q : Id P v w\n\
        echo Id (Id P) (refl u) q .trr p .l";
    prints(source, "A⁽ᵉᵉ⁾ (refl u .l) (q .l) .trr (p .l) : Id A (u .l) (w .l)");
}

#[test]
fn glue_transports_by_its_bisimulation() {
    let glued = format!("{LINE}axiom R : X → Y → Type\naxiom B : isBisim X Y R\ndef G : Id Type X Y ≔ glue X Y R B\n");
    prints(&format!("{glued}echo G .trl y"), "B .trl y : X");
    prints(&format!("{glued}echo G .liftr x .unglue"), "B .liftr x : R x (B .trr x)");
    check(
        &format!("{glued}def r (s : R x y) : G x y ≔ (s,)\ndef t (s : R x y) : G x (B .trr x) ≔ (s,)"),
        "type-mismatch s",
    );
    check("def G : Id Type A A ≔ sig ( x .r : A )", "not-a-universe sig ( x .r : A )");
}

#[test]
fn a_calculation_uses_each_reason_either_way() {
    let reasons = "axiom p : Id A a b\naxiom q : Id A c b\n";
    prints(
        &format!("{reasons}echo calc a = b by p = c by q ∎"),
        "A⁽ᵉᵉ⁾ (refl a) q .trl (A⁽ᵉᵉ⁾ (refl a) p .trr (refl a)) : Id A a c",
    );
    check(&format!("{reasons}echo calc a = c by p ∎"), "type-mismatch p");
    check("echo calc a = b ∎", "type-mismatch b");
}
