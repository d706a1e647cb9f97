//! Commands, the definitions in them, and brackets. A command's keyword has no other use, so it always starts one.

use super::NaryaKind as K;

type Parser<'a> = crate::Parser<'a, K>;

fn at_command(p: &Parser) -> bool {
    p.at(K::Keyword)
        && !matches!(p.text(), "and" | "codata" | "data" | "in" | "let" | "match" | "rec" | "return" | "sig")
}

fn at_boundary(p: &Parser) -> bool {
    p.at_end() || at_command(p)
}

pub(super) fn file(p: &mut Parser) {
    p.recover("expected a command, such as `def`", at_command);
    while !p.at_end() {
        p.declaration(0, |p| p.node(K::Command, command));
    }
}

fn command(p: &mut Parser) {
    let defines = matches!(p.text(), "def" | "axiom");
    if !defines {
        p.bump();
    }
    let mut first = true;
    while std::mem::take(&mut first) && defines || !at_boundary(p) {
        if defines { p.node(K::Definition, definition) } else { element(p) }
    }
}

fn definition(p: &mut Parser) {
    p.bump();
    // An `and` before the `in` of a `let rec` belongs to that.
    let mut open_lets = 0u32;
    while !at_boundary(p) {
        match p.text() {
            "let" => open_lets += 1,
            "in" => open_lets = open_lets.saturating_sub(1),
            "and" if open_lets == 0 => break,
            _ => {}
        }
        element(p);
    }
}

fn element(p: &mut Parser) {
    if !matches!(p.text(), "(" | "[" | "{") || p.nested(|p| p.node(K::Group, group)).is_none() {
        p.bump();
    }
}

/// A notation may pair unlike brackets, so whether they match is decided when the term is read.
fn group(p: &mut Parser) {
    p.bump();
    while !at_boundary(p) {
        if matches!(p.text(), ")" | "]" | "}") {
            return p.bump();
        }
        element(p);
    }
}
