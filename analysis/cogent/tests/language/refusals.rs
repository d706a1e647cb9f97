//! One case for each further thing that the compiler's parser and type checker refuse, beside one that they accept.

use crate::{check, fixture, found, with_flags};

#[test]
fn a_parameter_must_be_used() {
    check("f : all (a, b). a -> a", "unused-variable b");
    check("f : all b. U8 -> U8\nf n = n", "unused-variable b");
    check("g : all t. () -> t!\nf : all b. () -> ()\nf u = g[b] u; ()", "");
    check("f : all b. U8 -> U8\nf n = ?", "");
    check("type Phantom a = U8\nlayout L l = 1B", "unused-variable l");
    check("f : all (l :~ U8). U8 -> U8", "unused-variable l");
    check("f : all (l :~ U8). l -> U8", "ill-formed-type l");
}

#[test]
fn cycles() {
    check("a : U8\na = b\nb : U8\nb = a\nc : U8\nc = a", "cyclic-definition a; cyclic-definition b");
    check("a : U8\na = a", "cyclic-definition a");
    check("a : U8\na = f 1\nf : U8 -> U8\nf x = a", "cyclic-definition a; unchecked f");
    check("a : U8\na = f 1\nf : U8 -> U8\nf a = a", "");
    check("f : U8 -> U8\nf x = f x", "");
    check("f : U8 -> U8\nf x = g x\ng : U8 -> U8\ng x = f x", "unchecked f; unchecked g");
    let it = fixture("//- /l.cogent\nb : U8\nb = a\n//- /m.cogent\ninclude \"l.cogent\"\na : U8\na = b");
    assert!(it.messages(&lacuna_cogent::Cogent).contains("itself: a → b → a"));
}

#[test]
fn declarations() {
    check("type U8", "duplicate-definition U8");
    check("type A\ntype B a -: A, Nope", "not-in-scope Nope");
    check("type T a = a take x", "ill-formed-type a take x");
    check("type V = <A U8 | A Bool>\nc : V\nc = A True", "duplicate-name A");
    check(" type A", "syntax-error A");
    check("c : U8", "unchecked c");
    check("type T = U7", "unchecked T");
    check("f : U8 -> U8\nf at = at", "unchecked f");
    check("-- nothing", "unchecked ");
}

#[test]
fn taking_from_an_abstract_type_needs_its_flag() {
    let source = "type H\nf : H take (..) -> H put x\nf h = h";
    assert_eq!(with_flags("--flax-take-put", source), "");
    assert!(with_flags("--flax-take-put --fno-lax-take-put", source).starts_with("ill-formed-type"));
}

#[test]
fn pragmas() {
    check("{-# INLINE f, g #-}\n{-# getter {a : U8}, a, get #-}\ntype A", "");
    for pragma in ["{-# unroll f #-}", "{-# cinline #-}", "{-# setter Nope, a, set #-}"] {
        check(&format!("{pragma}\ntype A"), &format!("invalid-pragma {pragma}"));
        assert_eq!(with_flags("--fno-pragmas", &format!("{pragma}\ntype A")), "");
    }
}

#[track_caller]
fn first_fault(ty: &str, body: &str) -> String {
    let prelude = "type R = {a : U8, b : U8}\ng : Bool -> Bool\nk : U8\nk = 1\nh : U8#[1] -> Bool";
    let all = found(&fixture(&format!("{prelude}\nf : {ty} -> Bool\nf x = {body}")));
    all.split(' ').next().unwrap().to_owned()
}

#[test]
fn expressions() {
    for (ty, good, bad, code) in [
        ("Bool", "(x == x) == x", "x == x == x", "syntax-error"),
        ("Bool", "not (not x)", "not not x", "syntax-error"),
        ("Bool", "g not x", "not g x", "type-mismatch"),
        ("Bool", "g $ x : Bool", "x : Bool && x", "syntax-error"),
        ("Bool", "x < True", "() < ()", "type-mismatch"),
        ("Bool", "if (x | _ -> x) then x else x", "if x | _ -> x then x else x", "syntax-error"),
        ("Bool", "x | True -> x\n        | False -> x", "x | True -> x", "missing-alternative"),
        ("U8", "h ([1])", "h [1]", "syntax-error"),
        ("U8", "\n  (True)", "\n(True)", "syntax-error"),
        ("U8", "let y = #{a = x} in True", "let y =#{a = x} in True", "syntax-error"),
        ("U8", "(x : U8) == 1", "(x : _) == 1", "syntax-error"),
        ("U8", "inline g True", "inline k == 1", "wrong-arity"),
        ("U8", "(\\y => y) True", "(\\y => y == k) 1", "unchecked"),
        ("<A Bool>", "let A y <= x in y", "let A y = x in y", "syntax-error"),
        ("#R", "let #{a, b} = x in a == b", "let #{a, ..} = x in a == b", "syntax-error"),
        ("#R", "(x {a = 1}).a == 1", "x {a = 1}.a == 1", "syntax-error"),
    ] {
        assert_eq!((first_fault(ty, good), first_fault(ty, bad)), (String::new(), code.into()), "{bad}");
    }
}

#[test]
fn types() {
    for (good, bad) in [
        ("(#R)!", "#R!"),
        ("(R take a) take b", "R take a take b"),
        ("(P R) take a", "P R take a"),
        ("(U8[1])[2]", "U8[1][2]"),
        ("<A R! >", "<A R!>"),
        ("R layout record {a : 1B, b : 1B at 1B}", "R layout record {a : 1B, b : 1B at 1B at 1B}"),
    ] {
        let faults = |ty| found(&fixture(&format!("type R = {{a : U8, b : U8}}\ntype P a = a\ntype T = {ty}")));
        assert_eq!(faults(good), "");
        assert!(faults(bad).starts_with("syntax-error"), "{bad}");
    }
}

#[test]
fn an_include_answers_for_a_file_that_another_brought_in_first() {
    let files = "//- /bad.cogent\nc : U8\nc = ()\n//- /m.cogent\ninclude \"bad.cogent\"\ninclude \"part.cogent\"\n";
    check(&format!("{files}//- /part.cogent\ninclude \"bad.cogent\""), "error-in-include include \"bad.cogent\"");
}
