//! The grammar of expressions and patterns. A `margin` is the column of the enclosing alternatives: only a bar to
//! the right of it starts new ones.

use super::{CogentKind, CogentKind::*, P, chain, list, types, width};

pub(super) fn definition(p: &mut P<'_>) {
    if p.at(Bar) {
        return aligned(p, alternative);
    }
    if !p.at(Equals) {
        irrefutable(p);
    }
    if p.expect(Equals, "`=`") {
        expression(p, 0);
    }
}

fn aligned(p: &mut P<'_>, item: fn(&mut P<'_>, usize)) {
    let column = width(p.line_before(0));
    while p.at(Bar) && width(p.line_before(0)) == column {
        item(p, column);
    }
}

fn alternative(p: &mut P<'_>, margin: usize) {
    p.node(Alternative, |p| {
        p.bump();
        pattern(p);
        arrow_and_body(p, margin);
    });
}

fn arrow_and_body(p: &mut P<'_>, margin: usize) {
    if p.eat(Likely) || p.eat(Unlikely) || p.expect(Arrow, "`->`, `=>` or `~>`") {
        expression(p, margin);
    }
}

pub(super) fn expression(p: &mut P<'_>, margin: usize) {
    p.nested(|p| match p.current() {
        LetKw => p.node(Let, |p| {
            binding(p);
            while p.at(AndKw) {
                binding(p);
            }
            if p.expect(InKw, "`in`") {
                expression(p, margin);
            }
        }),
        IfKw => p.node(If, |p| conditional(p, margin)),
        Backslash => p.node(Lambda, |p| {
            p.bump();
            irrefutable(p);
            // The lambda of `map2` has two.
            if p.at_any(&[Lower, Underscore, LParen, LBracket, Hash]) {
                irrefutable(p);
            }
            if p.eat(Colon) {
                types::ty(p);
            }
            if p.expect(Likely, "`=>`") {
                expression(p, margin);
            }
        }),
        _ => matching(p, margin),
    });
}

fn conditional(p: &mut P<'_>, margin: usize) {
    p.bump();
    if !p.at(Bar) {
        observed(p, 0);
        if p.expect(ThenKw, "`then`") {
            expression(p, 0);
        }
        if p.expect(ElseKw, "`else`") {
            expression(p, margin);
        }
        return;
    }
    let column = width(p.line_before(0));
    for index in 0.. {
        if !(p.at(Bar) && width(p.line_before(0)) == column) {
            return p.error("expected `| else`, in line with the other conditions");
        }
        let is_last = p.nth(1) == ElseKw;
        p.node(Guard, |p| {
            p.bump();
            if is_last && index == 0 {
                p.error("expected a condition before `else`");
            }
            if is_last {
                p.bump()
            } else {
                observed(p, column)
            }
            arrow_and_body(p, column);
        });
        if is_last {
            return;
        }
    }
}

fn binding(p: &mut P<'_>) {
    p.node(Binding, |p| {
        p.bump();
        pattern(p);
        if p.eat(Colon) {
            types::ty(p);
        }
        if p.eat(BackArrow) {
            observed(p, 0);
            let column = width(p.line_before(0));
            while p.at(BarArrow) {
                alternative(p, column);
            }
        } else if p.expect(Equals, "`=`") {
            observed(p, 0);
        }
    });
}

fn observed(p: &mut P<'_>, margin: usize) {
    p.node(Observed, |p| {
        expression(p, margin);
        bangs(p);
    });
}

fn bangs(p: &mut P<'_>) {
    while p.eat(Bang) {
        p.expect(Lower, "a variable");
    }
}

fn matching(p: &mut P<'_>, margin: usize) {
    let marker = p.start();
    binary(p, 0);
    if p.eat(Semicolon) {
        expression(p, margin);
        p.complete(marker, Sequence);
    }
    let bar = p.ahead().zip([Bang, Lower].into_iter().cycle()).take_while(|(found, wanted)| found == wanted).count();
    if p.nth(bar) == Bar && width(p.line_before(bar)) > margin {
        bangs(p);
        p.complete(marker, Observed);
        aligned(p, alternative);
        p.complete(marker, Match);
    }
}

/// The operator at the cursor: its number of tokens, its level, and whether it groups to the right.
fn operator(p: &P<'_>) -> Option<(usize, u8, bool)> {
    // `>` is always a token of its own, because it also closes variant types.
    let joined = |kind: CogentKind| p.nth(1) == kind && p.nth_touches_previous(1);
    Some(match p.text() {
        ">" if joined(Greater) => (2, 4, false),
        ">" if joined(Equals) => (2, 8, false),
        "@" if p.nth(1) != LBrace => (1, 11, false),
        "*" | "/" | "%" => (1, 10, false),
        "+" | "-" => (1, 9, false),
        "<" | ">" | "<=" | "==" | "/=" => (1, 8, false),
        ".&." => (1, 7, false),
        ".^." => (1, 6, false),
        ".|." => (1, 5, false),
        "<<" => (1, 4, false),
        "&&" => (1, 3, true),
        "||" => (1, 2, true),
        "$" => (1, 1, true),
        _ => return None,
    })
}

fn binary(p: &mut P<'_>, lowest: u8) {
    let marker = p.start();
    application(p);
    let link = |p: &mut P<'_>| {
        // An annotation binds more tightly than `$` alone.
        if lowest <= 1 && p.eat(Colon) {
            types::ty(p);
            return Some(Annotated);
        }
        let (tokens, level, to_the_right) = operator(p).filter(|&(_, level, _)| level >= lowest)?;
        (0..tokens).for_each(|_| p.bump_as(Operator));
        p.nested(|p| binary(p, level + u8::from(!to_the_right)));
        Some(Binary)
    };
    chain(p, link, marker);
}

fn application(p: &mut P<'_>) {
    let marker = p.start();
    operand(p);
    let head_end = p.position();
    while p.at_any(&[Lower, Upper, Number, Char, Str, BoolKw, Hole, LParen, LBracket, Hash, PrefixKw]) {
        let before = p.position();
        operand(p);
        if p.position() == before {
            break;
        }
    }
    if p.position() != head_end {
        p.complete(marker, Apply);
    }
}

/// A prefix operator binds more tightly than application: `f not x` is `f (not x)`.
fn operand(p: &mut P<'_>) {
    let marker = p.start();
    let has_prefix = p.eat(PrefixKw);
    members(p);
    if has_prefix {
        p.complete(marker, Prefix);
    }
    if p.at(LBrace) {
        assignments(p, |p| expression(p, 0));
        p.complete(marker, Put);
    } else if p.at(At) && p.nth(1) == LBrace {
        elements(p, |p| expression(p, 0));
        p.complete(marker, ArrayPut);
    }
}

fn members(p: &mut P<'_>) {
    let marker = p.start();
    p.nested(term);
    let link = |p: &mut P<'_>| p.eat(Dot).then(|| p.expect(Lower, "a field")).map(|_| Member);
    chain(p, link, marker);
}

fn assignments(p: &mut P<'_>, value: fn(&mut P<'_>)) {
    list(p, RBrace, |p| {
        if !p.eat(DotDot) {
            p.node(Field, |p| {
                if p.expect(Lower, "a field") && p.eat(Equals) {
                    value(p);
                }
            });
        }
    });
}

fn elements(p: &mut P<'_>, value: fn(&mut P<'_>)) {
    p.bump();
    list(p, RBrace, |p| {
        p.node(Field, |p| {
            p.expect(At, "`@` and an index");
            expression(p, 0);
            if p.expect(Equals, "`=`") {
                value(p);
            }
        });
    });
}

pub(super) fn term(p: &mut P<'_>) {
    match p.current() {
        Lower => p.node(Variable, |p| {
            if matches!(p.text(), "inline" | "noinline") && p.nth(1) == Lower {
                p.bump_as(SoftKw);
            }
            p.bump();
            if p.at(LBracket) && !matches!(p.nth(1), Number | Char | BoolKw) {
                p.node(TypeArguments, |p| list(p, RBracket, types::ty));
            }
            if p.at(LBrace) && p.nth(1) == LBrace {
                p.node(LayoutArguments, |p| {
                    p.bump();
                    list(p, RBrace, types::layout);
                    p.expect(RBrace, "`}`");
                });
            }
        }),
        Upper => p.node(Constructor, P::bump),
        Number | Char | Str | BoolKw => p.node(Literal, P::bump),
        Hole => p.node(HoleExpr, P::bump),
        LParen => p.node(Tuple, |p| list(p, RParen, |p| expression(p, 0))),
        LBracket => p.node(Array, |p| list(p, RBracket, |p| expression(p, 0))),
        Hash if p.nth(1) == LBrace => p.node(Record, |p| {
            p.bump();
            assignments(p, |p| expression(p, 0));
        }),
        _ => p.error("expected an expression"),
    }
}

fn pattern(p: &mut P<'_>) {
    p.nested(|p| match p.current() {
        Upper => p.node(TagPattern, |p| {
            p.bump();
            while p.at_any(&[Lower, Underscore, LParen, LBracket, Hash]) {
                let before = p.position();
                irrefutable(p);
                if p.position() == before {
                    break;
                }
            }
        }),
        Number | Char | BoolKw => p.node(LiteralPattern, P::bump),
        _ => irrefutable(p),
    });
}

/// Parentheses may hold any pattern here. The checker refuses those that can fail.
fn irrefutable(p: &mut P<'_>) {
    p.nested(|p| match (p.current(), p.nth(1)) {
        (Lower, LBrace) => p.node(TakePattern, |p| {
            p.node(VariablePattern, P::bump);
            assignments(p, pattern);
        }),
        (Lower, At) => p.node(ArrayTakePattern, |p| {
            p.node(VariablePattern, P::bump);
            elements(p, pattern);
        }),
        (Lower, _) => p.node(VariablePattern, P::bump),
        (Underscore, _) => p.node(WildcardPattern, P::bump),
        (LParen, _) => p.node(TuplePattern, |p| list(p, RParen, pattern)),
        (LBracket, _) => p.node(ArrayPattern, |p| list(p, RBracket, pattern)),
        (Hash, LBrace) => p.node(RecordPattern, |p| {
            p.bump();
            assignments(p, pattern);
        }),
        _ => p.error("expected a pattern"),
    });
}
