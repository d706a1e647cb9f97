use crate::{check, prints};

const VECTORS: &str = "def V : N → Type ≔ data [ nil. : V 0 | cons. (n : N) (x : A) (xs : V n) : V (suc. n) ]\n";

#[test]
fn mutual_definitions_and_numerals() {
    let source = "def even (n : N) : N ≔ match n [ zero. ↦ 1 | suc. m ↦ odd m ]\n\
        and odd (n : N) : N ≔ match n [ zero. ↦ 0 | suc. m ↦ even m ]\necho even 6\nsynth even 6";
    prints(source, "1 : N; even 6 : N");
    check("echo 2 : A", "no-such-constructor 2");
}

#[test]
fn local_definitions_and_ascription() {
    prints("echo let x ≔ f a in let y : A ≔ g x x in y", "g (f a) (f a) : A");
    prints("def d : N ≔ let rec z : N → N ≔ [ zero. ↦ 0 | suc. n ↦ z n ] in z 3\necho d", "0 : N");
    check("echo (a : N)", "type-mismatch a");
    check("echo x ↦ x", "not-synthesizing x ↦ x");
}

#[test]
fn every_wrong_definition_is_reported() {
    check("def x : N ≔ a\ndef y : A ≔ a a\ndef z : a ≔ b", "type-mismatch a; not-a-function a; type-mismatch a");
}

#[test]
fn records_have_eta() {
    let pairs = "def P : Type ≔ sig ( l : A, r : A )\naxiom p : P\n";
    check(&format!("{pairs}def e : Id P p (r ≔ p .r, l ≔ p .l) ≔ refl p"), "");
    check(&format!("{pairs}def e : Id P p (p .r, p .l) ≔ refl p"), "type-mismatch refl p");
    check(&format!("{pairs}echo p .m"), "no-such-field .m");
    check(&format!("{pairs}def q : P ≔ (l ≔ a)"), "missing-field (l ≔ a)");
}

#[test]
fn matches_refine_indices() {
    let copy = "def copy (n : N) (v : V n) : V n ≔ match v [ nil. ↦ nil. | cons. k x xs ↦ cons. k x (copy k xs) ]";
    check(&format!("{VECTORS}{copy}"), "");
    check(&format!("{VECTORS}def v : V 1 ≔ nil."), "unequal-indices nil.");
    check("def p (n : N) : N ≔ match n [ zero. ↦ 0 ]", "missing-case match n");
    check("def p (x : A) : N ≔ match x [ zero. ↦ 0 ]", "not-a-datatype match x");
}

#[test]
fn codata_and_comatches() {
    let streams = "def S : Type ≔ codata [ s .now : N | s .later : S ]\n";
    prints(
        &format!("{streams}def up (n : N) : S ≔ [ .now ↦ n | .later ↦ up (suc. n) ]\necho up 4 .later .now"),
        "5 : N",
    );
    check(&format!("{streams}def s : S ≔ [ .now ↦ 0 ]"), "missing-field [ .now ↦ 0 ]");
}

#[test]
fn identity_in_dimension_one() {
    check("axiom p : Id A a b\ndef q : Id A (f a) (f b) ≔ ap f p", "");
    check("def p : Id A a b ≔ refl a", "type-mismatch refl a");
    check("def p (m n : N) (e : Id N m n) : Id N (suc. m) (suc. n) ≔ suc. e", "");
}

#[test]
fn opacity_decides_whether_a_record_prints_as_a_tuple() {
    let printed = |attribute: &str, expected: &str| {
        let source =
            format!("def P : Type ≔ sig {attribute} ( l : A, r : A )\naxiom p : P\ndef q : P ≔ (a, b)\necho p\necho q");
        prints(&source, expected);
    };
    printed("", "p : P; q : P");
    printed("#(transparent)", "(l ≔ p .l, r ≔ p .r) : P; (l ≔ a, r ≔ b) : P");
    printed("#(translucent positional)", "p : P; (a, b) : P");
}

#[test]
fn a_tuple_computes_in_its_later_fields_under_any_match() {
    let pointed = "def P : Type ≔ sig ( X : Type, x : X )\n";
    check(&format!("{pointed}def p (h : A → N) : P ≔ match h a [ zero. ↦ (A, a) | suc. n ↦ (N, n) ]"), "");
}

#[test]
fn reserved_names() {
    check("axiom Type : Type", "invalid-name Type");
    check("section my.notations ≔\nend", "invalid-name my.notations");
}

#[test]
fn what_is_equal_at_the_unit_type_is_not_so_at_another() {
    let source = "def U : Type ≔ sig ()\ndef Op (X : Type) : Type ≔ data [ op. (_ : X → X → X) ]\n\
        def l (X : Type) : Op X ≔ op. (x y ↦ x)\ndef r (X : Type) : Op X ≔ op. (x y ↦ y)\n\
        def P : Type ≔ sig ( u : Op U, n : Op N )\ndef e : Id P (l U, l N) (r U, r N) ≔ refl _";
    check(source, "type-mismatch refl _");
}

#[test]
fn a_type_that_names_itself_where_it_does_not_compute_is_not_wrong() {
    let family = "def T (h : A → N) : N → Type ≔ match h a [ zero. ↦ data [ t. : T h 0 ] | suc. _ ↦ data [ ] ]";
    check(family, "unchecked T h 0");
}
