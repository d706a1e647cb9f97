use crate::{check, flag_line, prints, under};

const EQ: &str = "def Eq (A : Type) (a : A) : A → Type ≔ data [ same. : Eq A a a ]\n";
const UNARY: &str = "-parametric -arity 1 -direction p,rel,Br";
const GEL: &str = "def Gel (A : Type) (P : A → Type) : Br Type A ≔ sig ( x .holds : P x.0 )\n";

#[test]
fn a_free_theorem() {
    let theorem = "def only (f : (X : Type) → X → X) (A : Type) (a b : A)";
    check(
        &under(UNARY, &format!("{EQ}{GEL}{theorem} : Eq A a (f A a) ≔ rel f (Gel A (Eq A a)) {{a}} (same.,) .holds")),
        "",
    );
    check(
        &under(UNARY, &format!("{EQ}{GEL}{theorem} : Eq A a (f A b) ≔ rel f (Gel A (Eq A a)) {{b}} (same.,) .holds")),
        "unequal-indices same.",
    );
}

#[test]
fn bridges_have_no_transport() {
    check(&under("-parametric", "def t (A B : Type) (E : Id Type A B) : A → B ≔ E .trr"), "no-such-field .trr");
}

#[test]
fn a_symmetry_hides_the_fields_of_a_gel_type() {
    let square = format!("{GEL}axiom A : Type\naxiom P : A → Type\naxiom a : A\naxiom g : Gel A P a\n");
    prints(&under(UNARY, &format!("{square}echo rel g .holds")), "g⁽¹ᵖ⁾ .holds : Br P (rel a) (g .holds)");
    check(&under(UNARY, &format!("{square}echo sym (rel g) .holds")), "no-such-field .holds");
}

#[test]
fn the_arity_counts_the_ends() {
    let source = "axiom A : Type\naxiom a : A\necho refl a";
    prints(&under("-parametric -arity 3", source), "refl a : Id A a a a");
    prints(&under("-parametric -arity 0", source), "refl a : Id A .");
}

#[test]
fn external_parametricity_reaches_only_what_is_closed() {
    check(&under("-dtt", "def d (A :△□| Type) (a : A) : Type ≔ A⁽ᵈ⁾ a"), "");
    check(&under("-dtt", "def d (A : Type) (a : A) : Type ≔ A⁽ᵈ⁾ a"), "missing-key A");
    check(&under("-dtt", "axiom #(nonparametric) A : Type\ndef B : Type ≔ A\necho B⁽ᵈ⁾"), "nonparametric B");
    check(&under("-dtt", "axiom #(nonparametric) A : Type\naxiom a : A"), "nonparametric a");
}

#[test]
fn strictly_discrete_datatypes_have_one_bridge() {
    let flags = format!("{UNARY} -deprecated-discreteness");
    let source = |argument: &str| {
        format!(
            "{EQ}axiom A : Type\ndef T : Type ≔ data [ t. (_ : {argument}) ]\n\
            def e (x : T) (p q : Br T x) : Eq (Br T x) p q ≔ same."
        )
    };
    check(&under(&flags, &source("T")), "");
    check(&under(&flags, &source("A")), "unequal-indices same.");
    check(&under(UNARY, &source("T")), "unequal-indices same.");
}

#[test]
fn an_import_is_read_under_the_flags_of_its_importer() {
    let files = |library: &str| {
        format!("//- /lib.ny\n{library}\n//- /main.ny\n{}import \"lib\"\ndef U : Type ≔ T", flag_line(UNARY))
    };
    check(&files("def T : Type ≔ Br Type Type"), "");
    check(&files("def T : Type ≔ Id Type Type Type"), "error-in-import \"lib\"");
}

#[test]
fn flags_that_are_not_understood_decide_nothing() {
    for flags in ["-arity 1", "-no-such-flag", "-parametric -external"] {
        check(&under(flags, "def T : Type ≔ Type"), "unchecked T");
    }
}
