use crate::{check, prints, says};

#[test]
fn comments() {
    prints("echo {` one {` two `} ` three\n `} a ` {` four\necho b", "a : A; b : A");
    check("{` never closed", "syntax-error {` never closed");
}

#[test]
fn a_unicode_operator_needs_spaces() {
    check("notation(1) x \"⋆\" y ≔ g x y\necho a ⋆ b\necho a⋆b", "not-in-scope a⋆b");
}

#[test]
fn ascii_spellings() {
    prints("def k : (x:A)->A := x|->x\necho k a", "a : A");
}

#[test]
fn a_superscript_binds_before_application() {
    prints("synth a⁽ᵉ⁾\nsynth a^^(e)\nsynth a^(e)", "refl a : Id A a a; refl a : Id A a a; refl a : Id A a a");
    check("def p : Id A (f a) (f a) ≔ f⁽ᵉ⁾ a⁽ᵉ⁾", "");
    check("echo f a⁽ᵉ⁾", "type-mismatch a⁽ᵉ⁾");
}

#[test]
fn identifiers() {
    check("axiom 2nd' : A\naxiom x₁ᵃ : A\naxiom a_b : A\naxiom «two words» : A\necho g 2nd' «two words»", "");
    for name in ["_x", "x.", ".x", "12", "a-b", "+"] {
        assert_ne!(crate::fixture(&format!("axiom {name} : A")).findings(&lacuna_narya::Narya), "", "{name}");
    }
}

#[test]
fn reserved_words_name_nothing() {
    let words =
        "let rec in def and axiom echo notation import export solve show quit undo match return sig data codata";
    for word in words.split(' ') {
        let findings = crate::fixture(&format!("axiom {word} : A")).findings(&lacuna_narya::Narya);
        assert!(findings.contains("syntax-error"), "{word}: {findings}");
    }
}

#[test]
fn only_constants_have_namespaces() {
    prints("def box.it : A ≔ a\necho box.it", "a : A");
    check("def k : A → A ≔ x.y ↦ a", "invalid-variable x.y");
}

#[test]
fn sections() {
    prints("section s ≔\ndef x : A ≔ a\ndef y : A ≔ x\nend\necho s.y", "a : A");
    check("section s ≔\ndef x : A ≔ a\nend\necho x", "not-in-scope x");
    check("end", "no-such-section end");
}

#[test]
fn imports_and_their_modifiers() {
    let with = |rest: &str| format!("//- /l.ny\naxiom T : Type\naxiom n.x : T\naxiom n.y : T\n//- /m.ny\n{rest}");
    check(&with("import \"l\"\necho n.x"), "");
    check(&with("import \"l\" | only n\necho n.x\necho T"), "not-in-scope T");
    check(&with("import \"l\" | in n except y\necho n.x\necho n.y"), "not-in-scope n.y");
    check(&with("import \"l\" | seq (renaming n m, union (only m.x, none))\necho m.x\necho m.y"), "not-in-scope m.y");
    check(&with("import \"l\"\nimport n\necho x"), "");
}

#[test]
fn only_export_passes_names_on() {
    let via =
        |word: &str| format!("//- /l.ny\naxiom T : Type\n//- /v.ny\n{word} \"l\"\n//- /m.ny\nimport \"v\"\necho T");
    check(&via("export"), "");
    check(&via("import"), "not-in-scope T");
}

#[test]
fn failed_imports() {
    check("//- /m.ny\nimport \"gone\"\naxiom x : Gone", "import-not-found \"gone\"; unchecked x");
    says("//- /l.ny\nimport \"m\"\n//- /m.ny\nimport \"l\"", "these files import each other: m.ny → l.ny → m.ny");
}
