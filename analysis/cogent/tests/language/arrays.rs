//! Arrays, recursive records and layouts.

use crate::{check, fixture, linear, with_flags};

#[test]
fn an_element_is_taken_and_put_back() {
    linear("f : (A[2], A) -> (A[2], A)\nf (xs @{ @1 = old }, new) = (xs @{ @1 = new }, old)", "");
    linear("f : A[2] -> A[2]\nf xs @{ @0 = x } = let ys @{ @1 = y } = xs @{ @0 = x } in ys @{ @1 = y }", "");
    linear("f : A[2] -> (A[2] @take (0), A)\nf xs @{ @0 = x } = (xs, x)", "");
    linear("f : (A[2], U32) -> A[2]\nf (xs, i) = let ys @{ @i = x } = xs in ys @{ @i = x }", "");
    linear("f : U8[2] -> U8[2]\nf xs = xs @{ @0 = 1, @1 = 2 }", "");
    linear("f : U8[2] -> U8[2]\nf xs = xs @{ @0 = 1 }", "");
}

#[test]
fn a_taken_element_is_neither_read_nor_mistaken_for_another() {
    linear("f : A[2] -> (A[2], A)\nf xs @{ @0 = x } = (xs, x)", "array-take xs");
    linear("f : A[2] -> A[2]\nf xs @{ @0 = x } = xs @{ @1 = x }", "array-take xs @{ @1 = x }");
    linear("f : A[2] -> (A[2] @take (1), A)\nf xs @{ @0 = x } = (xs, x)", "array-take xs");
    linear("f : (A[2], A) -> A[2]\nf (xs, x) = xs @{ @0 = x }", "linear-dropped xs @{ @0 = x }");
    linear("f : A[2] -> A[2] @take (0)\nf xs = xs", "linear-dropped xs");
    linear("f : (U8#[2] @take (0)) -> U8\nf xs = xs @ 1", "array-take xs @ 1");
    linear("f : U8[2] -> U8[2]\nf xs = xs @{ @0 = True }", "type-mismatch True");
    linear("f : U8[2] -> U8[2]\nf xs = xs @{ @2 = 1 }", "index-out-of-range @2 = 1");
    linear("f : (A[2], U32, U32) -> A[2]\nf (xs, i, j) = let ys @{ @i = x } = xs in ys @{ @j = x }", "unchecked f");
}

#[test]
fn map2() {
    let swap = |body: &str| format!("f : (A[2], A[3]) -> (A[2], A[3])\nf (ls, rs) = map2 (\\l r => {body}) ls rs");
    linear(&swap("(r, l)"), "");
    linear(&swap("(l, l)"), "linear-shared l; linear-dropped r");
    linear(&swap("free l; (1, r)"), "type-mismatch 1");
    check("f : U8 -> U8\nf x = (\\a b => a) x", "syntax-error b");
}

#[test]
fn a_length_is_computed_from_constants() {
    let of = |ty: &str| format!("n : U32\nn = m * 2\nm : U32\nm = 1\nf : U8#[n + 1] -> {ty}\nf xs = xs");
    check(&of("U8#[3]"), "");
    check(&of("U8#[n]"), "type-mismatch xs");
    check("type T = U8[nope]", "not-in-scope nope");
    check("n : U8\nn = 1\ntype T = U8[n]", "type-mismatch n");
    check("g : () -> U32\nn : U32\nn = g ()\ntype T = U8[n]", "unchecked T");
}

#[test]
fn a_recursive_record_equals_its_unrolling() {
    let convert = |from: &str, to: &str| format!("type L = rec t {{c : <End | More t>}}\nf : {from} -> {to}\nf x = x");
    check(&convert("L", "{c : <End | More L>}"), "");
    check(&convert("rec other {c : <End | More other>}", "L"), "");
    check(&convert("{c : <End | More (L take c)>}", "L"), "field-taken x");
    check(&convert("rec a {x : rec b {y : a}}", "rec a {x : rec b {y : b}}"), "type-mismatch x");
    check("f : all t. rec t {c : U8} -> t", "duplicate-name t");
}

#[test]
fn the_width_of_a_pointer_follows_the_architecture() {
    let source = "type A\ntype T = {p : A, n : U8} layout record {p : pointer, n : 1B at 4B}";
    assert_eq!(with_flags("", source), "");
    assert_eq!(
        with_flags("-g --arch=x86_64", source),
        "overlapping-layout n : 1B at 4B; layout-mismatch {p : A, n : U8} layout record {p : pointer, n : 1B at 4B}"
    );
    assert_eq!(with_flags("--arch x86_64", "type A\ntype T = {p : A} layout record {p : 8B}"), "");
    assert_eq!(with_flags("--arch=z80", source), "unchecked ");
}

#[test]
fn what_a_layout_fits() {
    let fits = |ty: &str, layout: &str| {
        let source = format!("type A\ntype T = {{x : {ty}}} layout record {{x : {layout}}}");
        !crate::found(&fixture(&source)).contains("layout")
    };
    for (ty, layout) in [("()", "1B"), ("A", "4B"), ("U8 -> U8", "4B"), ("#A", "3B"), ("U8#[2]", "array {1B} [2]")] {
        assert!(fits(ty, layout), "{ty}");
    }
    for (ty, layout) in [("U8 -> U8", "1B"), ("String", "4B"), ("#A", "pointer"), ("U8#[2]", "array {1B} [3]")] {
        assert!(!fits(ty, layout), "{ty}");
    }
    assert!(fits("<X | Y>", "variant (1b) {X(0) : 0b, Y(1) : 0b}"));
    assert!(!fits("<X | Y>", "variant (2b) {X(0) : 0b, Y(1) : 0b}"));
}
