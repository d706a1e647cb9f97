//! Declarations, expressions and patterns. Each error leaves an error node, so a declaration knows that it is broken.

use super::TransferKind as K;

type Parser<'a> = crate::Parser<'a, K>;

/// Of operators, projections, fields, bindings, statements, or the parts of a tuple or list pattern. Each makes a term
/// that is as deep as it is long.
const LONGEST_CHAIN: usize = 1000;

fn too_long(p: &mut Parser) {
    p.error(crate::TOO_LONG);
    p.node(K::Error, |_| ());
}

fn fail(p: &mut Parser, what: &str) {
    p.error(format!("expected {what}"));
    p.node(K::Error, |_| ());
}

fn eat(p: &mut Parser, text: &str) -> bool {
    let found = p.text() == text;
    if found {
        p.bump();
    }
    found
}

fn expect(p: &mut Parser, text: &str) {
    if !eat(p, text) {
        fail(p, &format!("`{text}`"));
    }
}

fn name(p: &mut Parser) {
    if !p.eat(K::Name) {
        fail(p, "a name");
    }
}

fn variable(p: &mut Parser) {
    if !eat(p, "_") {
        name(p);
    }
}

/// A node that starts with the current token.
fn prefixed(p: &mut Parser, kind: K, rest: impl FnOnce(&mut Parser)) {
    p.node(kind, |p| {
        p.bump();
        rest(p);
    });
}

fn nested(p: &mut Parser, rule: impl FnOnce(&mut Parser)) {
    if p.nested(rule).is_none() {
        p.node(K::Error, |_| ());
    }
}

pub(super) fn file(p: &mut Parser) {
    while !p.at_end() {
        if !p.eat(K::End) {
            p.declaration(0, declaration);
        }
    }
}

fn declaration(p: &mut Parser) {
    let marker = p.start();
    let kind = match (p.text(), p.nth_text(1)) {
        ("import", _) => {
            p.bump();
            name(p);
            K::Import
        }
        ("derive", _) => {
            p.bump();
            name(p);
            name(p);
            K::Derive
        }
        ("data", _) => {
            p.bump();
            typing(p);
            expect(p, "where");
            block_of_at_most(p, usize::MAX, signature);
            K::Data
        }
        (_, ":") => {
            typing(p);
            K::Signature
        }
        _ => {
            name(p);
            patterns(p);
            body(p, "=");
            while p.text() == "|" {
                body(p, "=");
            }
            K::Equation
        }
    };
    p.recover("expected the end of the declaration", |p| p.at(K::End));
    p.complete(marker, kind);
}

fn typing(p: &mut Parser) {
    name(p);
    expect(p, ":");
    expression(p);
}

fn signature(p: &mut Parser) {
    p.node(K::Signature, typing);
}

fn block(p: &mut Parser, item: impl Fn(&mut Parser)) {
    block_of_at_most(p, LONGEST_CHAIN, item);
}

fn block_of_at_most(p: &mut Parser, most: usize, item: impl Fn(&mut Parser)) {
    if !p.eat(K::Open) {
        return fail(p, "a block");
    }
    for count in 0.. {
        if p.at(K::Close) {
            break;
        } else if count == most {
            return too_long(p);
        }
        item(p);
        if !p.eat(K::Semicolon) && !eat(p, ",") {
            break;
        }
    }
    if !p.eat(K::Close) {
        fail(p, "`;` or the end of the block");
    }
}

fn body(p: &mut Parser, sign: &str) {
    p.node(K::Body, |p| {
        if p.text() == "|" {
            prefixed(p, K::Guard, simple_expression);
        }
        expect(p, sign);
        expression(p);
    });
}

fn binding(p: &mut Parser, value: fn(&mut Parser)) {
    p.node(K::Binding, |p| {
        name(p);
        expect(p, "=");
        value(p);
    });
}

fn expression(p: &mut Parser) {
    nested(p, |p| {
        let marker = p.start();
        if p.text() == "(" && p.nth_text(2) == ":" {
            p.bump();
            variable(p);
            p.bump();
            expression(p);
            expect(p, ")");
            expect(p, "->");
            expression(p);
            return p.complete(marker, K::Pi);
        }
        simple_expression(p);
        if eat(p, "->") {
            expression(p);
            p.complete(marker, K::Arrow);
        }
    });
}

/// Anything but a function type, so that a guard can end at `->`.
fn simple_expression(p: &mut Parser) {
    nested(p, |p| {
        let (kind, rule): (K, fn(&mut Parser)) = match p.text() {
            "\\" => (K::Lambda, lambda),
            "let" => (K::Let, let_expression),
            "case" => (K::Case, case),
            "if" => (K::If, conditional),
            "do" => (K::Do, |p| block(p, statement)),
            _ => return operators(p, 3),
        };
        prefixed(p, kind, rule);
    });
}

fn lambda(p: &mut Parser) {
    variable(p);
    expect(p, "->");
    simple_expression(p);
}

fn let_expression(p: &mut Parser) {
    block(p, |p| binding(p, expression));
    expect(p, "in");
    simple_expression(p);
}

fn case(p: &mut Parser) {
    expression(p);
    expect(p, "of");
    block_of_at_most(p, usize::MAX, |p| {
        p.node(K::Arm, |p| {
            pattern(p);
            body(p, "->");
        });
    });
}

fn conditional(p: &mut Parser) {
    expression(p);
    expect(p, "then");
    expression(p);
    expect(p, "else");
    simple_expression(p);
}

fn statement(p: &mut Parser) {
    if p.nth_text(1) != "<-" {
        return expression(p);
    }
    p.node(K::Draw, |p| {
        variable(p);
        expect(p, "<-");
        expression(p);
    });
}

/// An operator's precedence, and the least precedence of its left and of its right operand.
fn precedences(operator: &str) -> Option<(u8, u8, u8)> {
    Some(match operator {
        ">>=" | ">>" => (3, 3, 4),
        "||" => (4, 5, 4),
        "&&" => (5, 6, 5),
        "==" | "/=" | "<" | "<=" | ">" | ">=" => (6, 7, 7),
        "::" => (7, 8, 7),
        "+" | "-" => (8, 8, 9),
        "*" | "/" | "%" => (9, 9, 10),
        _ => return None,
    })
}

fn operators(p: &mut Parser, least: u8) {
    let (marker, mut left) = (p.start(), u8::MAX);
    match p.text() {
        "-" => prefixed(p, K::Negate, |p| nested(p, |p| operators(p, 10))),
        // The reference writes `f >>= \x -> …` with no parentheses.
        "\\" | "let" | "case" | "if" | "do" => return simple_expression(p),
        _ => application(p, projection, at_atom),
    }
    for _ in 0..LONGEST_CHAIN {
        let Some((own, needed, right)) = precedences(p.text()).filter(|it| it.0 >= least) else { return };
        if left < needed {
            fail(p, "parentheses: comparisons do not associate");
        }
        p.bump();
        nested(p, |p| operators(p, right));
        p.complete(marker, K::Binary);
        left = own;
    }
    too_long(p);
}

fn application(p: &mut Parser, argument: fn(&mut Parser), at_argument: fn(&Parser) -> bool) {
    let (marker, errors) = (p.start(), p.error_count());
    argument(p);
    if at_argument(p) {
        while at_argument(p) && p.error_count() == errors {
            argument(p);
        }
        p.complete(marker, K::Apply);
    }
}

fn projection(p: &mut Parser) {
    let marker = p.start();
    atom(p);
    for _ in 0..LONGEST_CHAIN {
        if !eat(p, ".") {
            break;
        }
        name(p);
        p.complete(marker, K::Project);
    }
}

fn at_atom(p: &Parser) -> bool {
    p.at_any(&[K::Name, K::Integer, K::Double, K::String, K::Hole])
        || matches!(p.text(), "(" | "[" | "?" | "Type" | "sig" | "rec")
}

fn atom(p: &mut Parser) {
    match p.text() {
        "(" | "[" => brackets(p, usize::MAX, expression),
        "sig" => prefixed(p, K::RecordType, |p| block(p, signature)),
        "{" => p.node(K::RecordType, |p| block(p, signature)),
        "rec" => prefixed(p, K::Record, |p| block(p, |p| binding(p, expression))),
        _ if at_atom(p) => p.node(K::Atom, Parser::bump),
        _ => fail(p, "an expression"),
    }
}

fn brackets(p: &mut Parser, longest_list: usize, item: fn(&mut Parser)) {
    let (marker, is_list, mut count) = (p.start(), p.text() == "[", 0);
    p.bump();
    while if count == 0 { !is_list || p.text() != "]" } else { eat(p, ",") } {
        if count == if is_list { longest_list } else { LONGEST_CHAIN } {
            too_long(p);
            break;
        }
        item(p);
        count += 1;
    }
    expect(p, if is_list { "]" } else { ")" });
    let kind = match count {
        _ if is_list => K::List,
        1 => K::Parenthesized,
        _ => K::Tuple,
    };
    p.complete(marker, kind);
}

fn pattern(p: &mut Parser) {
    right_associative(p, "||", |p| right_associative(p, "::", |p| application(p, atomic_pattern, at_pattern)));
}

fn right_associative(p: &mut Parser, operator: &str, operand: fn(&mut Parser)) {
    nested(p, |p| {
        let marker = p.start();
        operand(p);
        if eat(p, operator) {
            right_associative(p, operator, operand);
            p.complete(marker, K::Binary);
        }
    });
}

fn at_pattern(p: &Parser) -> bool {
    p.at_any(&[K::Name, K::Integer, K::String]) || matches!(p.text(), "(" | "[" | "_" | "rec")
}

fn patterns(p: &mut Parser) {
    while at_pattern(p) {
        atomic_pattern(p);
    }
}

fn atomic_pattern(p: &mut Parser) {
    match p.text() {
        "(" | "[" => brackets(p, LONGEST_CHAIN, pattern),
        "rec" => prefixed(p, K::Record, |p| block(p, |p| binding(p, pattern))),
        _ if at_pattern(p) => p.node(K::Atom, Parser::bump),
        _ => fail(p, "a pattern"),
    }
}
