//! The rules. A rule that fails reports one error and unwinds to its statement, which skips the rest of its lines.

mod declarations;
mod expressions;

use super::AgdaKind as K;

type Parser<'a> = crate::Parser<'a, K>;

/// The error is reported already.
struct Failed;

type Outcome = Result<(), Failed>;

pub(super) fn file(p: &mut Parser) {
    statements(p, declarations::declaration);
}

pub(super) fn lone_expression(p: &mut Parser) {
    if expressions::expr(p).is_ok() {
        p.eat(K::BlockClose);
    }
}

fn fail(p: &mut Parser, expected: &str) -> Outcome {
    match p.text() {
        "" => p.error(format!("expected {expected}")),
        found => p.error(format!("expected {expected}, found `{}`", found.lines().next().unwrap_or(found))),
    }
    Err(Failed)
}

fn expect(p: &mut Parser, kind: K, expected: &str) -> Outcome {
    if p.eat(kind) { Ok(()) } else { fail(p, expected) }
}

fn nested(p: &mut Parser, rule: impl FnOnce(&mut Parser) -> Outcome) -> Outcome {
    p.nested(rule).unwrap_or(Err(Failed))
}

fn block(p: &mut Parser, statement: fn(&mut Parser)) -> Outcome {
    if !p.at(K::BlockOpen) {
        return fail(p, "a block");
    }
    nested(p, |p| {
        p.node(K::Block, |p| statements(p, statement));
        Ok(())
    })
}

fn statements(p: &mut Parser, statement: fn(&mut Parser)) {
    p.eat(K::BlockOpen);
    while !p.at_end() && !p.eat(K::BlockClose) {
        if !p.eat(K::BlockNext) && !p.eat(K::Semicolon) {
            statement(p);
        }
    }
}

/// One node that takes all of a statement, whether or not `rule` does.
fn statement(p: &mut Parser, kind: K, rule: impl FnOnce(&mut Parser) -> Outcome) {
    p.node(kind, |p| {
        let outcome = rule(p).and_then(|()| match p.current() {
            K::BlockNext | K::BlockClose | K::Semicolon | K::Eof => Ok(()),
            _ => fail(p, "the end of the declaration"),
        });
        if outcome.is_err() {
            skip(p, K::Eof);
        }
    });
}

/// Parses what stands before a `where`, so that an error in it does not cost the block.
fn header(p: &mut Parser, rule: impl FnOnce(&mut Parser) -> Outcome) {
    let outcome = rule(p).and_then(|()| match p.current() {
        K::BlockNext | K::BlockClose | K::Semicolon | K::Eof | K::WhereKw | K::ModuleKw => Ok(()),
        _ => fail(p, "the end of the declaration"),
    });
    if outcome.is_err() {
        skip(p, K::WhereKw);
    }
}

/// Makes an error node, perhaps an empty one, of the rest of the statement or all before `until`.
fn skip(p: &mut Parser, until: K) {
    p.node(K::Error, |p| {
        let (mut depth, mut previous) = (0, K::Eof);
        while !p.at_end() {
            match p.current() {
                K::BlockNext | K::BlockClose if depth == 0 => break,
                kind if kind == until && depth == 0 && previous != K::Backslash => break,
                K::BlockOpen => depth += 1,
                K::BlockClose => depth -= 1,
                _ => {}
            }
            previous = p.current();
            p.bump();
        }
    });
}

/// The kinds ahead, each with how many brackets and blocks it is inside, up to the end of the enclosing one.
fn outline<'a>(p: &'a Parser) -> impl Iterator<Item = (usize, K)> + 'a {
    p.ahead().scan(0_usize, |depth, kind| {
        let before = *depth;
        match kind {
            K::LParen | K::LBrace | K::LInstance | K::LIdiom | K::BlockOpen => *depth += 1,
            K::LBraces => *depth += 2,
            K::RParen | K::RBrace | K::RInstance | K::RIdiom | K::BlockClose => *depth = depth.checked_sub(1)?,
            _ => {}
        }
        Some((before.min(*depth), kind))
    })
}
