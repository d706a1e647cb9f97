//! Andromeda's meta-language. Computations, patterns and ML types share one grammar, and the analysis reads a term
//! as whichever its place calls for.

mod lexer;
mod terms;

use crate::{Grammar, Parser, Tokens};
use AndromedaKind::*;
pub use lexer::{Fixity, fixity, is_name_char};
use terms::{Mode, cases, clauses, name, term};

crate::kinds! {
    pub enum AndromedaKind {
        trivia: [Space, Comment],
        Word, Keyword, Symbol, Operator, Number, Text, PatternWord, HoleText, DirectiveWord,

        File, LetCommand, DynamicCommand, NowCommand, HandleCommand, DoCommand, FailCommand, ConstantCommand,
        TypeCommand, OperationCommand, DataCommand, Directive, TypeDefinition, Variant, Clause, Annotation, Binder, Case,
        Name, PatternVariable, Literal, Hole, Tuple, List, Apply, Infix, Prefix,
        /// A keyword with its fixed number of arguments.
        Primitive,
        Arrow, HandlerType, Equality, Assign, Ascribe, Sequence, Where, Let, Now, Assume, Match, Handle, With, Handler,
        Lambda, Product, Function, Judgment, As,
        /// Where a term should have been.
        Missing,
    }
}

pub type Node = crate::SyntaxNode<AndromedaKind>;
pub type Leaf = crate::SyntaxToken<AndromedaKind>;
type P<'a> = Parser<'a, AndromedaKind>;

pub struct Andromeda;

impl Grammar for Andromeda {
    type Kind = AndromedaKind;
    const ROOT: AndromedaKind = File;

    fn lex(&self, text: &str, tokens: &mut Tokens<AndromedaKind>) {
        lexer::lex(text, tokens);
    }

    fn file(&self, p: &mut P<'_>) {
        while !p.at_end() {
            if p.line_before(0).is_empty() { p.declaration(0, command) } else { command(p) }
        }
    }
}

/// The ASCII spelling of a keyword or symbol.
pub fn spelling(text: &str) -> &str {
    match text {
        "→" | "⟶" => "->",
        "⇒" | "⟹" => "=>",
        "≡" => "==",
        "⊢" => "|-",
        "λ" => "lambda",
        "∏" | "Π" | "∀" => "forall",
        _ => text,
    }
}

/// The current keyword or symbol, or nothing.
fn word<'a>(p: &P<'a>) -> &'a str {
    if p.at_any(&[Keyword, Symbol]) { spelling(p.text()) } else { "" }
}

fn eat(p: &mut P<'_>, text: &str) -> bool {
    let found = word(p) == text;
    if found {
        p.bump();
    }
    found
}

fn expect(p: &mut P<'_>, text: &str) -> bool {
    let found = eat(p, text);
    if !found {
        p.error(format!("expected `{text}`"));
    }
    found
}

fn starts_command(p: &P<'_>) -> bool {
    let words = [
        "let",
        "dynamic",
        "now",
        "handle",
        "do",
        "fail",
        "constant",
        "mltype",
        "type",
        "operation",
        "data",
        "verbosity",
    ];
    p.at(DirectiveWord) || words.contains(&word(p))
}

fn command(p: &mut P<'_>) {
    let (marker, errors) = (p.start(), p.error_count());
    let (keyword, known) = (word(p), starts_command(p));
    if !known {
        p.error("expected a command, such as `do`, `let` or `constant`");
    } else {
        p.bump();
    }
    let kind = match keyword {
        _ if !known => Error,
        "let" => {
            clauses(p);
            LetCommand
        }
        "dynamic" | "now" => {
            terms::clause(p);
            if keyword == "now" { NowCommand } else { DynamicCommand }
        }
        "handle" => {
            cases(p);
            HandleCommand
        }
        "do" | "fail" => {
            term(p, Mode::Computation);
            if keyword == "do" { DoCommand } else { FailCommand }
        }
        "constant" => {
            name(p);
            while eat(p, ",") || terms::at_name(p) {
                name(p);
            }
            annotation(p);
            ConstantCommand
        }
        "mltype" | "type" => {
            eat(p, "rec");
            p.node(TypeDefinition, type_definition);
            while eat(p, "and") {
                p.node(TypeDefinition, type_definition);
            }
            TypeCommand
        }
        "operation" | "data" => {
            name(p);
            if !p.eat(Number) {
                annotation(p);
            }
            if keyword == "data" { DataCommand } else { OperationCommand }
        }
        _ => {
            while p.eat(Text) || p.eat(Number) {}
            Directive
        }
    };
    if p.error_count() > errors || !starts_command(p) {
        p.recover("unexpected text", |p| starts_command(p) && p.line_before(0).is_empty());
    }
    p.complete(marker, kind);
}

fn annotation(p: &mut P<'_>) {
    if expect(p, ":") {
        p.node(Annotation, terms::type_or_term);
    }
}

fn type_definition(p: &mut P<'_>) {
    name(p);
    while p.at(Word) || word(p) == "_" {
        name(p);
    }
    expect(p, "=");
    let after_name = if word(p) == "(" && p.nth(1) == Operator { 3 } else { 1 };
    if eat(p, "end") {
        return;
    } else if !eat(p, "|") && !matches!(p.nth_text(after_name), "of" | "|" | "end") {
        return p.node(Annotation, terms::type_or_term);
    }
    loop {
        p.node(Variant, |p| {
            name(p);
            let mut more = eat(p, "of");
            while more {
                p.node(Annotation, terms::type_or_term);
                more = eat(p, "and");
            }
        });
        if !eat(p, "|") {
            break;
        }
    }
    // The manual leaves `end` out where a command follows.
    if !(p.at_end() || starts_command(p)) {
        expect(p, "end");
    }
}

#[cfg(test)]
mod tests {
    use super::Andromeda;
    use crate::testing::{check_edits, check_round_trip, outline};

    const FRAGMENTS: &[&str] = &[
        "f", "(", ")", "[", "(*", "*)", "|", "=>", "→", "λ", ",", "let", "in", "do", "match", "end", "with", ":", "=",
        "⊢", "?x", "+", "handle", "mltype", "#include", "refl", "constant",
    ];
    const SAMPLE: &str = "constant A : Type\nlet f x = match x with ⊢ ?y : A => y end\ndo λ (a : A), f a\n";

    #[test]
    fn operators_follow_their_first_symbol() {
        assert_eq!(
            outline(&Andromeda, "do a + b * c :: d"),
            "DoCommand[do Infix[Infix[Name[a] Name[+] Infix[Name[b] Name[*] Name[c]]] Name[::] Name[d]]]\n"
        );
    }

    #[test]
    fn any_text_prints_back_and_reparses() {
        check_round_trip(&Andromeda, FRAGMENTS, 0..500);
        check_edits(&Andromeda, SAMPLE, FRAGMENTS, 0..200);
        let after =
            crate::reparse(&Andromeda, &SAMPLE.replace("f a", "f (f a)"), Some(&crate::parse(&Andromeda, SAMPLE)));
        assert_eq!(after.parsed_declarations(), 1);
    }
}
