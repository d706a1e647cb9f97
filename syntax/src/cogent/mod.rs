//! Cogent. Preprocessor lines are trivia here: the analysis expands them, and parses the result with this grammar.

mod expressions;
mod lexer;
pub mod literal;
mod types;

use crate::{Grammar, Parser, Tokens};
use CogentKind::*;

crate::kinds! {
    pub enum CogentKind {
        trivia: [Space, Comment, Doc, Pragma, Directive],
        /// Virtual: the next token starts a declaration.
        Boundary,
        Lower, Upper, Number, Char, Str, SystemPath, Hole, Underscore,
        AllKw, AndKw, ElseKw, IfKw, InKw, IncludeKw, LetKw, PutKw, TakeKw, ThenKw, TypeKw, BoolKw, PrefixKw,
        /// A word that is a keyword only in some places.
        SoftKw,
        LParen, RParen, LBrace, RBrace, LBracket, RBracket, Less, Greater, Comma, Semicolon, Colon, Dot, DotDot, Equals,
        Bar, BarArrow, BackArrow, Arrow, Likely, Unlikely, Bang, Hash, At, Tilde, Backslash, Operator,

        File, Include, TypeDeclaration, LayoutDeclaration, Signature, Definition, Binder,
        NamedType, VariableType, HoleType, TupleType, FunctionType, RecordType, VariantType, BangType, UnboxType,
        TakeType, LayoutType, ArrayType, ArrayTakeType, Field, Tag,
        SizeLayout, NamedLayout, RecordLayout, VariantLayout, ArrayLayout, AtLayout, AfterLayout, EndianLayout,
        VariablePattern, WildcardPattern, TuplePattern, RecordPattern, TakePattern, TagPattern, LiteralPattern,
        ArrayPattern, ArrayTakePattern,
        Variable, TypeArguments, LayoutArguments, Constructor, Literal, HoleExpr, Tuple, Record, Array, Apply, Prefix,
        Binary, Member, Put, ArrayPut, Annotated, Sequence, Lambda, Let, Binding, If, Guard, Match, Alternative,
        /// An expression and the `!x` after it.
        Observed,
    }
}

pub type Node = crate::SyntaxNode<CogentKind>;
pub type Leaf = crate::SyntaxToken<CogentKind>;
type P<'a> = Parser<'a, CogentKind>;

pub struct Cogent;

impl Grammar for Cogent {
    type Kind = CogentKind;
    const ROOT: CogentKind = File;
    const MAX_DEPTH: u32 = 1000;

    fn lex(&self, text: &str, tokens: &mut Tokens<CogentKind>) {
        lexer::lex(text, tokens);
    }

    fn file(&self, p: &mut P<'_>) {
        while !p.at_end() {
            if !p.eat(Boundary) {
                let indented = !p.line_before(0).is_empty();
                if indented { declaration(p) } else { p.declaration(0, declaration) }
            }
        }
    }
}

fn declaration(p: &mut P<'_>) {
    let marker = p.start();
    let kind = match (p.current(), p.nth(1)) {
        (IncludeKw, _) => {
            p.bump();
            if !p.eat(SystemPath) {
                p.expect(Str, "a file name in quotes or angle brackets");
            }
            Include
        }
        (TypeKw, _) => {
            p.bump();
            synonym(p, types::ty);
            // The types that an abstract type's C definition needs.
            if p.text() == "-" && p.nth(1) == Colon {
                p.bump();
                p.bump();
                types::ty(p);
                while p.eat(Comma) {
                    types::ty(p);
                }
            }
            TypeDeclaration
        }
        (Lower, Upper) if p.text() == "layout" => {
            p.bump_as(SoftKw);
            synonym(p, types::layout);
            LayoutDeclaration
        }
        (Lower, Colon) => {
            p.bump();
            p.bump();
            types::scheme(p);
            Signature
        }
        (Lower, _) => {
            p.bump();
            expressions::definition(p);
            Definition
        }
        _ => {
            p.error("expected a declaration");
            Error
        }
    };
    p.recover("unexpected text; is a bracket missing, or an alternative out of line?", |p| p.at(Boundary));
    p.complete(marker, kind);
}

fn synonym(p: &mut P<'_>, body: fn(&mut P<'_>)) {
    p.expect(Upper, "a capitalised name");
    while p.at(Lower) {
        p.node(Binder, P::bump);
    }
    if p.eat(Equals) {
        body(p);
    }
}

/// The current token opens a list of `item`s with commas between them.
fn list(p: &mut P<'_>, close: CogentKind, mut item: impl FnMut(&mut P<'_>)) {
    p.bump();
    if close == RBrace || !p.at(close) {
        item(p);
        while p.eat(Comma) {
            item(p);
        }
    }
    let closer = match close {
        RParen => "`)`",
        RBrace => "`}`",
        _ => "`]`",
    };
    p.expect(close, closer);
}

fn eat_word(p: &mut P<'_>, word: &str) -> bool {
    let found = p.at(Lower) && p.text() == word;
    if found {
        p.bump_as(SoftKw);
    }
    found
}

/// Repeats a rule that wraps what came before it, while it applies and the tree stays shallow enough.
fn chain(p: &mut P<'_>, mut link: impl FnMut(&mut P<'_>) -> Option<CogentKind>, marker: crate::Marker) {
    for _ in 0..Cogent::MAX_DEPTH {
        let Some(kind) = link(p) else { return };
        p.complete(marker, kind);
    }
    p.error(crate::TOO_DEEP);
}

/// The runs of alternatives and of guards, whose bars must stay in one column.
pub fn layout_blocks(root: &crate::SyntaxNode<CogentKind>) -> Vec<crate::TextRange> {
    let run = |node: crate::SyntaxNode<CogentKind>| {
        let bars = node.children().filter(|it| matches!(it.kind(), CogentKind::Alternative | CogentKind::Guard));
        bars.map(|it| it.text_range()).reduce(crate::TextRange::cover)
    };
    root.descendants().filter_map(run).collect()
}

/// The width of the start of a line, with a tab stop at every eighth column.
pub fn width(line: &str) -> usize {
    line.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}

#[cfg(test)]
mod tests {
    use super::Cogent;
    use crate::testing::{check_edits, check_round_trip, outline};

    const FRAGMENTS: &[&str] = &[
        "f", "A", "(", ")", "{", "}", "#", "|", "->", "let", "in", "if", "!", "{-", "-}", "@", "'", "type", ":", "=",
        "<", ">", "layout", "record", "[", "1", "include", "\n#if",
    ];
    const SAMPLE: &str =
        "type A = <X U8 | Y>\n\n@ Doc\nf : A -> U8\nf a = a | X n -> n\n        | Y -> 0\n\nc : U8\nc = 1\n";

    #[test]
    fn alternatives_group_by_column() {
        assert_eq!(
            outline(&Cogent, "f | A -> x\n    | B -> 1\n  | C -> 2"),
            "Definition[f Alternative[| TagPattern[A] -> Match[Observed[Variable[x]] \
             Alternative[| TagPattern[B] -> Literal[1]]]] Alternative[| TagPattern[C] -> Literal[2]]]\n"
        );
    }

    #[test]
    fn any_text_prints_back_and_reparses() {
        check_round_trip(&Cogent, FRAGMENTS, 0..500);
        check_edits(&Cogent, SAMPLE, FRAGMENTS, 0..200);
    }

    #[test]
    fn an_edit_reparses_one_declaration() {
        let before = crate::parse(&Cogent, SAMPLE);
        let after = crate::reparse(&Cogent, &SAMPLE.replace("-> n", "-> n + 1"), Some(&before));
        assert_eq!(after.parsed_declarations(), 1);
    }
}
