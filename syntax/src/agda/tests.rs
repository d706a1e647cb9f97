use expect_test::{Expect, expect};

use super::{Agda, Format, literal};
use crate::{parse, reparse, testing};

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&testing::outline(&Agda::default(), text));
}

fn check_literate(format: Format, text: &str) {
    let outline = testing::outline(&Agda { format, angle_names: false }, text);
    assert_eq!(outline, "Signature[a : A]\nClause[Lhs[a] = b]\n", "{format:?}");
}

#[test]
fn names_and_literals() {
    check(
        "x = data? :: 0b x=y A.B._+_ -0xF 1_000 0b1_0 -5.0e+12 50e3 1+2 '\\'' \"{- -}\" a--b \\y -> y -- rest",
        expect![[r#"
            Clause[Lhs[x] = App[data? :: 0b x=y A.B._+_ -0xF 1_000 0b1_0 -5.0e+12 50e3 1+2 '\'' "{- -}" a--b Lambda[\ Binding[y] -> y]]]
        "#]],
    );
    check(
        "a = data_?\nb = foo__bar\nc = '\\q'\nd = \"open\ne =\t1.0x",
        expect![[r#"
        Clause[Lhs[a] = data_?]
        Clause[Lhs[b] = foo__bar]
        Clause[Lhs[c] = Error['\q']]
        Clause[Lhs[d] = Error["open]]
        Clause[Lhs[e] = 1.0x]
        error on line 1 at "data_?": a keyword or literal cannot be a part of a name
        error on line 2 at "foo__bar": a name cannot have two underscores in a row
        error on line 3 at "'\\q'": this is not a valid character literal
        error on line 4 at "\"open": this string is never closed
        error on line 5 at "\t": Agda does not allow tabs
        error on line 5 at "1.0x": a keyword or literal cannot be a part of a name
    "#]],
    );
}

#[test]
fn escapes() {
    for (text, value) in [
        ("'\\x2200'", '∀'),
        ("'\\ESC'", '\x1b'),
        ("'\\32'", ' '),
        ("'\\SOH'", '\x01'),
        ("'\\DEL'", '\x7f'),
        ("'\"'", '"'),
    ] {
        assert_eq!(literal::character(text), Some((value, text.len())));
    }
    assert_eq!(literal::character("'\\1114112'"), None);
    assert_eq!(literal::string(r#""мир \"\SO\&H\n""#).unwrap().0, "мир \"\x0eH\n");
}

#[test]
fn comments_holes_and_pragmas_nest() {
    check(
        "\u{feff}{-# OPTIONS --safe #-}\n{- a {- b -} c -}\nx = {! f {!x!} !} <! <!y!> !> ? <!_!>",
        expect![[r#"
        PragmaDecl[{-# OPTIONS --safe #-}]
        Clause[Lhs[x] = App[{! f {!x!} !} <! <!y!> !> ? <!_!>]]
    "#]],
    );
}

#[test]
fn stacked_and_passive_blocks() {
    check(
        "private module M where postulate\n          A : Set\n          B : Set\n        module N where\nC : Set",
        expect![[r#"
            Group[private Block[Module[module M where Block[Group[postulate Block[Signature[A : Set] Signature[B : Set]]]]] Module[module N where Block[]]]]
            Signature[C : Set]
        "#]],
    );
    check(
        "private private private\n  A : Set\n        B : Set",
        expect![[r#"
        Group[private Block[Group[private Block[Group[private Block[Signature[A : App[Set B] Error[: Set]]]]]]]]
        error on line 3 at ":": expected the end of the declaration, found `:`
    "#]],
    );
}

#[test]
fn brackets_and_in_close_blocks() {
    check(
        "x = (λ where a → b) (do c ← d; e) let y = z in y\nw = do\n  let p = q\n  r\n  where s = t",
        expect![[r#"
        Clause[Lhs[x] = App[Paren[( PatternLambda[λ where Block[LambdaClause[Lhs[a] → b]]] )] Paren[( Do[do Block[DoStatement[App[c ← d]] ; DoStatement[e]]] )] Let[let Block[Clause[Lhs[y] = z]] in y]]]
        Clause[Lhs[w] = Do[do Block[DoStatement[Let[let Block[Clause[Lhs[p] = q]]]] DoStatement[r]]] Where[where Block[Clause[Lhs[s] = t]]]]
    "#]],
    );
}

#[test]
fn telescopes_and_lambdas() {
    check(
        "f : ∀ {a} .(x y : A) {{_ : B}} (let z = x) → @0 C → D\nf = λ {a} (x , y) → λ { p → λ () ; () }",
        expect![[r#"
            Signature[f : Pi[∀ Binding[{ a }] Binding[. ( x y : A )] Binding[{{ _ : B } }] Binding[( let Block[Clause[Lhs[z] = x]] )] → Function[Attribute[@ 0] C → D]]]
            Clause[Lhs[f] = Lambda[λ Binding[{ a }] Binding[Paren[( App[x , y] )]] → PatternLambda[λ { LambdaClause[Lhs[p] → Lambda[λ Paren[( )]]] ; LambdaClause[Lhs[Paren[( )]]] }]]]
        "#]],
    );
}

#[test]
fn declarations() {
    check(
        "open import A.B x as C using (a; module M) renaming (b to infixl 5 _+_) public\n\
         record R (A : Set) : Set where\n  instance constructor c\n  field overlap {{x}} : A\n\
         syntax f (λ x → e) = x ⇒ e\n\
         pattern two = suc one\n\
         f x rewrite p with g x in eq\n... | y = y\n  module W where\n\
         opaque\n  unfolding f\n\
         unquoteDecl data D constructor c = m",
        expect![[r#"
            Import[open import A.B x as C Using[using ( Imported[a] ; Imported[module M] )] Renaming[renaming ( Imported[b to infixl 5 _+_] )] public]
            Record[record R Binding[( A : Set )] : Set where Block[Group[instance Block[RecordDirective[constructor c]]] Group[field Block[Signature[overlap Instance[{{ x } }] : A]]]]]
            Notation[syntax f Paren[( Lambda[λ Binding[x] → e] )] = x ⇒ e]
            PatternSynonym[pattern two = App[suc one]]
            Clause[Lhs[App[f x]] Rewrite[rewrite WithItem[p]] With[with WithItem[App[g x] in eq]]]
            Clause[Lhs[WithApp[... | y]] = y Where[module W where Block[]]]
            Group[opaque Block[Unfolding[unfolding f]]]
            Unquote[unquoteDecl data D constructor c = m]
        "#]],
    );
}

#[test]
fn opaque_is_a_name_where_it_is_declared() {
    check(
        "opaque : A\nopaque = a",
        expect![[r#"
        Signature[opaque : A]
        Clause[Lhs[opaque] = a]
    "#]],
    );
}

#[test]
fn a_broken_declaration_costs_its_own_lines() {
    check(
        "a = (b\n  c\nmodule M (x : ) where\n  d = ) e\n  f = g\nh = i",
        expect![[r#"
        Clause[Lhs[a] = Paren[( App[b c]] Error[]]
        Module[module M Binding[( x :] Error[)] where Block[Clause[Lhs[d] = Error[) e]] Clause[Lhs[f] = g]]]
        Clause[Lhs[h] = i]
        error on line 2 at "": expected `)`
        error on line 3 at ")": expected an expression, found `)`
        error on line 4 at ")": expected an expression, found `)`
    "#]],
    );
}

#[test]
fn literate_formats() {
    check_literate(
        Format::Tex,
        "% \\begin{code}\nno\n\\begin{code}[hide]\na : A\n\\end{code}\nno\n\\begin{code}\na = b\n  \\end{code}",
    );
    check_literate(Format::Markdown, "no\n```agda\na : A\n```\n```text\nno\n```\nno\r\n```\r\na = b\r\n```\r\n");
    check_literate(Format::Rst, ".. no::\n\n  no\n\nyes::\n\n  a : A\n\nno\n::\n\n  a = b\n");
    check_literate(Format::Org, "#+begin_src\nno\n#+end_src\n#+BEGIN_SRC agda2\na : A\na = b\n#+END_SRC\nno");
    check_literate(Format::Forester, "\\p{no}\n\\agda{\na : A\na = b\n}\nno");
}

#[test]
fn code_starts_and_ends_where_agda_says() {
    for opening in ["<!-- ```", "- item ```agda", "````"] {
        check_literate(Format::Markdown, &format!("{opening}\na : A\na = b\n  ```\n-->"));
    }
    // Neither fence has a language that Agda knows the form of, so what ends it opens code.
    for opening in ["``` agda", "```c++"] {
        check_literate(Format::Markdown, &format!("{opening}\nno\n```\na : A\na = b\n"));
    }
    check_literate(
        Format::Org,
        "#+begin_src agda2-no\nno\n- see #+begin_src agda2 :x\na : A\na = b\n #+end_src no\nno",
    );
    check_literate(Format::Rst, "...and so::\n\t\n  a : A\n  a = b\n..\tno::\n\n  no");
    check_literate(Format::Forester, "% \\agda{\nno\n\\p{\\agda{ no\na : A\n  }}\nno\n\\agda{\na = b\n} no");
    check_literate(Format::Tex, "no\u{2028}\\begin{code}\x0Ca : A\ra = b\u{85}\\end{code}\nno");
}

#[test]
fn each_of_agdas_line_breaks_ends_a_comment() {
    for end in ["\r", "\r\n", "\x0C", "\u{85}", "\u{2028}", "\u{2029}"] {
        check_literate(Format::Plain, &format!("a : A -- no{end}a = b\n"));
    }
}

#[test]
fn a_name_has_no_dots_and_its_parts_are_names() {
    let errors = |text: &str| crate::parse(&Agda::default(), text).errors().len();
    assert_eq!(["postulate x..y : A", "x_'y : A", "x_--y : A"].map(errors), [1; 3]);
    assert_eq!(["field x ..y : A", "field instance ..y : A", "variable ..y : A", "x'_y-- : A"].map(errors), [0; 4]);
}

const SAMPLE: &str = "module M where
open import A using (b; c)
data N : Set where
  z : N
  s : N → N
module Inner (x : N) where
  f : ∀ {n} → N → N -- a comment
  f z = let y = x in y
  f (s n) with n
  ... | m = λ where
      z → {! m !}
    where k = record { a = b }
  g = do
    a ← b
    c
h = ⦇ a + b ⦈
";

const FRAGMENTS: &[&str] = &[
    "where",
    "let",
    "in",
    "do",
    "λ",
    "→",
    "=",
    ":",
    "|",
    "with",
    "...",
    "(",
    ")",
    "{",
    "}",
    "{{",
    "⦃",
    "⦄",
    "{-",
    "-}",
    "--",
    "{!",
    "!}",
    "{-#",
    "#-}",
    "module",
    "data",
    "record",
    "open",
    "private",
    "mutual",
    "constructor",
    "opaque",
    ";",
    ".",
    "@",
    "'",
    "x",
    "_",
    "1.5",
    "∀",
    "```",
    "\n```agda\n",
];

#[test]
fn an_edit_reparses_only_what_it_touches() {
    let before = parse(&Agda::default(), SAMPLE);
    assert_eq!(before.errors(), []);
    let after = reparse(&Agda::default(), &SAMPLE.replace("in y", "in s y"), Some(&before));
    // The clause and the module around it. The `let` inside the clause is reused.
    assert_eq!(after.parsed_declarations(), 2);
}

#[test]
fn any_text_prints_back() {
    for (_, format) in Format::EXTENSIONS {
        testing::check_round_trip(&Agda { format, angle_names: false }, FRAGMENTS, 0..300);
    }
}

#[test]
fn edits_give_the_tree_of_a_fresh_parse() {
    testing::check_edits(&Agda::default(), SAMPLE, FRAGMENTS, 0..150);
}
