use expect_test::expect;

use super::Transfer;
use crate::{parse, reparse, testing};

const SAMPLE: &str = "import prelude\n{- note -}\ndata T : Type where\n\tA : T\n        B : (n : T) -> T\n\
    f : T -> sig a : T\nf (B x || x) | p x = let y = rec a = x\n     in case y.a of { A -> [1] ; _ -> do z <- y ; z }\n";
const FRAGMENTS: &[&str] =
    &["let", "in", "of", "case", "do", "rec", "sig", "{", "}", ";", "(", ")", "[", ",", "{-", "--", "|"];

/// The tree, without the tokens that layout may stand for.
fn shape(text: &str) -> String {
    testing::outline(&Transfer, text).replace(['{', '}', ';', ' '], "")
}

#[test]
fn layout_stands_for_braces_and_semicolons() {
    let explicit = shape("v = case x of { p -> a ; q -> b }");
    assert!(!explicit.contains("error"), "{explicit}");
    assert_eq!(shape("v = case x of\n       p -> a\n\t\t-- note\n       q -> b"), explicit);
    assert_eq!(shape("v = case x of {\n p -> a ;\nq -> b\n}"), explicit);
    assert_eq!(shape("v = sig a : A\n\tb : B"), shape("v = sig { a : A; b : B }"));
    assert_eq!(
        shape("v = let a = let { b = c } in b\n        d = a in d"),
        shape("v = let {a = let {b = c} in b; d = a} in d")
    );
    assert!(parse(&Transfer, SAMPLE).errors().is_empty(), "{}", testing::outline(&Transfer, SAMPLE));
}

#[test]
fn operators_follow_the_table() {
    expect![[r#"
        Equation[v Body[= Binary[Binary[Atom[a] >> Atom[b]] >>= Binary[Atom[c] || Binary[Atom[d] && Binary[Atom[e] < Binary[Atom[f] :: Binary[Atom[g] :: Binary[Binary[Atom[h] - Atom[i]] + Binary[Negate[- Atom[j]] % Apply[Atom[k] Project[Atom[l] . m]]]]]]]]]]]]
    "#]]
    .assert_eq(&testing::outline(&Transfer, "v = a >> b >>= c || d && e < f :: g :: h - i + -j % k l.m"));
    assert!(shape("v = a == b == c").contains("comparisonsdonotassociate"));
}

#[test]
fn a_broken_declaration_costs_only_itself() {
    for broken in ["f = (a", "f = rec { a = ", "f = case x of", "f = let a = b", "f : ->"] {
        let outline = testing::outline(&Transfer, &format!("{broken}\ng = h\n"));
        assert!(outline.contains("\nEquation[g Body[= Atom[h]]]\n"), "{outline}");
    }
}

#[test]
fn an_edit_reparses_few_declarations() {
    let edited = reparse(&Transfer, &SAMPLE.replace("[1]", "[2]"), Some(&parse(&Transfer, SAMPLE)));
    assert_eq!(edited.parsed_declarations(), 1);
}

#[test]
fn any_text_prints_back_and_reparses_alike() {
    testing::check_round_trip(&Transfer, FRAGMENTS, 0..300);
    testing::check_edits(&Transfer, SAMPLE, FRAGMENTS, 0..60);
}
