use expect_test::expect;

use super::{Narya, NaryaKind as K, token_at};
use crate::{Kind, parse, reparse, testing};

const SAMPLE: &str = "import \"lib\" | only a\n{` a {` nested `} comment `}\ndef N : Type ≔ data [ z. | s. (_ : N) ]\n\
    def f (n : N) : N ≔ let rec g : N ≔ h and h : N ≔ ¿ g ʔ in g⁽ᵉ⁾ .fst\nand k ≔ «a b» ` note\necho f 2\n";
const FRAGMENTS: &[&str] = &[
    "def", "and", "let", "in", "(", ")", "[", "]", "{`", "`}", "`", "«", "»", "¿", "ʔ", "⁽", "⁾", "^^(", "#", ".", "⁇",
];

fn tokens(mut text: &str) -> String {
    let mut found = Vec::new();
    while let (kind, len @ 1.., _) = token_at(text) {
        if !kind.is_trivia() {
            found.push(if kind == K::Symbol { text[..len].to_owned() } else { format!("{kind:?}:{}", &text[..len]) });
        }
        text = &text[len..];
    }
    found.join(" ")
}

#[test]
fn tokens_need_space_only_between_words() {
    assert_eq!(tokens("x⋆y 1⋆1 x+y x-y"), "Name:x⋆y Name:1⋆1 Name:x + Name:y Name:x - Name:y");
    assert_eq!(tokens("(x:A)→B A->B"), "( Name:x : Name:A ) → Name:B Name:A -> Name:B");
    assert_eq!(tokens("|-> |=> ::= += ... ⩴⩲…"), "|-> |=> ::= += ... ⩴ ⩲ …");
    assert_eq!(tokens("f⁽¹ᵉ³⁾x f^^(e) xᵃ₁"), "Name:f Superscript:⁽¹ᵉ³⁾ Name:x Name:f Superscript:^^(e) Name:xᵃ₁");
    assert_eq!(tokens("a.b .c d. 2Cat 0.5 _x"), "Name:a.b Field:.c Constructor:d. Name:2Cat Number:0.5 Error:_x");
    assert_eq!(tokens("«a«b».` c».d #η x.0"), "Name:«a«b».` c».d Key:#η Name:x.0");
    assert_eq!(tokens("? ¿ a ¿ʔ ʔ ,<! b !> ⁇2?"), "Hole:? Hole:¿ a ¿ʔ ʔ , Hole:<! b !> Hole:⁇2?");
}

#[test]
fn block_comments_nest_and_do_not_start_in_line_comments() {
    assert_eq!(tokens("a {` b {` c `} ` d\n`} e ` {` f\ng"), "Name:a Name:e Name:g");
}

#[test]
fn commands_hold_definitions() {
    expect![[r#"
        Command[import "lib" | only a]
        Command[Definition[def N : Type ≔ data Group[[ z. | s. Group[( _ : N )] ]]]]
        Command[Definition[def f Group[( n : N )] : N ≔ let rec g : N ≔ h and h : N ≔ ¿ g ʔ in g ⁽ᵉ⁾ .fst] Definition[and k ≔ «a b»]]
        Command[echo f 2]
    "#]]
    .assert_eq(&testing::outline(&Narya, SAMPLE));
}

#[test]
fn an_open_bracket_costs_one_command() {
    let outline = testing::outline(&Narya, "def a ≔ (b [\ndef c ≔ d");
    assert!(outline.ends_with("\nCommand[Definition[def c ≔ d]]\n"), "{outline}");
}

#[test]
fn an_edit_reparses_one_command() {
    let edited = reparse(&Narya, &SAMPLE.replace("z.", "zero."), Some(&parse(&Narya, SAMPLE)));
    assert!(edited.parsed_declarations() <= 2, "{}", edited.parsed_declarations());
}

#[test]
fn any_text_prints_back_and_reparses_alike() {
    testing::check_round_trip(&Narya, FRAGMENTS, 0..300);
    testing::check_edits(&Narya, SAMPLE, FRAGMENTS, 0..60);
}
