//! Expressions, patterns (which parse as expressions) and telescopes.

use super::{K, Outcome, Parser, block, declarations::declaration, expect, fail, nested, outline, statement};

pub(super) fn expr(p: &mut Parser) -> Outcome {
    nested(p, |p| {
        if at_typed_binding(p) {
            return p.node(K::Pi, |p| {
                while at_typed_binding(p) {
                    binding(p)?;
                }
                result(p)
            });
        }
        let marker = p.start();
        let has_attributes = p.at(K::At);
        attributes(p)?;
        application(p)?;
        if !has_attributes && !p.at(K::Arrow) {
            return Ok(());
        }
        let outcome = result(p);
        p.complete(marker, K::Function);
        outcome
    })
}

fn result(p: &mut Parser) -> Outcome {
    expect(p, K::Arrow, "`→`")?;
    expr(p)
}

/// What `rule` takes, and after each `|` an application.
pub(super) fn with_application(p: &mut Parser, rule: fn(&mut Parser) -> Outcome) -> Outcome {
    let marker = p.start();
    rule(p)?;
    if !p.at(K::Bar) {
        return Ok(());
    }
    let mut outcome = Ok(());
    while outcome.is_ok() && p.eat(K::Bar) {
        outcome = application(p);
    }
    p.complete(marker, K::WithApp);
    outcome
}

pub(super) fn application(p: &mut Parser) -> Outcome {
    let marker = p.start();
    let (mut count, mut outcome) = (0, Ok(()));
    while outcome.is_ok() && at_atom(p) {
        outcome = atom(p);
        count += 1;
    }
    if let Some(rule) = open_ended(p.current()).filter(|_| outcome.is_ok()) {
        outcome = nested(p, rule);
        count += 1;
    }
    match count {
        0 => return fail(p, "an expression"),
        1 => {}
        _ => p.complete(marker, K::App),
    }
    outcome
}

/// The forms that reach as far right as they can, and so end an application.
fn open_ended(kind: K) -> Option<fn(&mut Parser) -> Outcome> {
    Some(match kind {
        K::Backslash => lambda,
        K::ForallKw => forall,
        K::LetKw => let_in,
        K::DoKw => do_block,
        K::TacticKw => tactic,
        _ => return None,
    })
}

pub(super) fn at_atom(p: &Parser) -> bool {
    use K::*;
    matches!(
        p.current(),
        Name | Integer
            | Float
            | Char
            | String
            | Hole
            | Underscore
            | LParen
            | LBrace
            | LBraces
            | LInstance
            | LIdiom
            | EmptyIdiom
            | Dot
            | DotDot
            | Ellipsis
            | RecordKw
            | QuoteKw
            | QuoteTermKw
            | UnquoteKw
    )
}

pub(super) fn atoms(p: &mut Parser) -> Outcome {
    while at_atom(p) {
        atom(p)?;
    }
    Ok(())
}

pub(super) fn atom(p: &mut Parser) -> Outcome {
    let prefixed = |p: &mut Parser, kind, tokens| {
        p.node(kind, |p| {
            (0..tokens).for_each(|_| p.bump());
            nested(p, atom)
        })
    };
    match p.current() {
        K::LParen => p.node(K::Paren, bracketed),
        K::LBrace => p.node(K::Implicit, bracketed),
        K::LBraces | K::LInstance => p.node(K::Instance, bracketed),
        K::LIdiom => p.node(K::Idiom, |p| {
            p.bump();
            with_application(p, expr)?;
            close(p, K::LIdiom)
        }),
        K::Dot | K::DotDot => prefixed(p, K::Dotted, 1),
        K::Name if p.nth(1) == K::At => prefixed(p, K::AsPattern, 2),
        K::RecordKw => p.node(K::RecordExpr, |p| nested(p, record)),
        _ if at_atom(p) => {
            p.bump();
            Ok(())
        }
        _ => fail(p, "an expression"),
    }
}

fn bracketed(p: &mut Parser) -> Outcome {
    let open = p.current();
    p.bump();
    if !p.at_any(&[K::RParen, K::RBrace, K::RInstance]) {
        let marker = p.start();
        with_application(p, expr)?;
        if p.eat(K::Equals) {
            let outcome = expr(p);
            p.complete(marker, K::Equation);
            outcome?;
        }
    }
    close(p, open)
}

fn close(p: &mut Parser, open: K) -> Outcome {
    match open {
        K::LParen => expect(p, K::RParen, "`)`"),
        K::LBrace => expect(p, K::RBrace, "`}`"),
        K::LIdiom => expect(p, K::RIdiom, "`⦈`"),
        _ if p.at(K::RBrace) && p.nth(1) == K::RBrace && p.nth_touches_previous(1) => {
            p.bump();
            p.bump();
            Ok(())
        }
        _ => expect(p, K::RInstance, if open == K::LBraces { "`}}`" } else { "`⦄`" }),
    }
}

fn record(p: &mut Parser) -> Outcome {
    p.bump();
    if !p.at(K::LBrace) {
        atom(p)?;
    }
    expect(p, K::LBrace, "`{`")?;
    while !p.at(K::RBrace) {
        p.node(K::FieldAssignment, |p| {
            expect(p, K::Name, "a field")?;
            if p.eat(K::Equals) {
                return expr(p);
            }
            atoms(p)?;
            super::declarations::directives(p)
        })?;
        if !p.eat(K::Semicolon) {
            break;
        }
    }
    expect(p, K::RBrace, "`;` or `}`")
}

pub(super) fn attributes(p: &mut Parser) -> Outcome {
    while p.at(K::At) {
        p.node(K::Attribute, |p| {
            p.bump();
            // In `@flat @0 x`, the second `@` makes no as-pattern.
            if p.eat(K::Name) { Ok(()) } else { atom(p) }
        })?;
    }
    Ok(())
}

/// The kinds directly inside the bracket that the parser stands on, or on a dot before.
fn inside_bracket<'a>(p: &'a Parser) -> impl Iterator<Item = K> + 'a {
    let dots = usize::from(p.at_any(&[K::Dot, K::DotDot]));
    let depth = match p.nth(dots) {
        K::LParen | K::LBrace | K::LInstance => 1,
        K::LBraces => 2,
        _ => usize::MAX,
    };
    let inside = outline(p).skip(dots + 1).take_while(move |&(at, _)| at >= depth);
    inside.filter(move |&(at, _)| at == depth).map(|(_, kind)| kind)
}

fn at_typed_binding(p: &Parser) -> bool {
    if !p.at_any(&[K::LParen, K::LBrace, K::LBraces, K::LInstance, K::Dot, K::DotDot]) {
        return false;
    }
    match (p.current(), p.nth(1)) {
        (K::LParen, K::OpenKw) => true,
        (K::LParen, K::LetKw) => !inside_bracket(p).any(|kind| kind == K::InKw),
        _ => {
            let telling = |kind: &K| matches!(kind, K::Colon | K::Arrow | K::Backslash | K::BlockNext | K::Semicolon);
            inside_bracket(p).find(telling) == Some(K::Colon)
        }
    }
}

pub(super) fn bindings(p: &mut Parser) -> Outcome {
    use K::*;
    while p.at_any(&[Name, Underscore, LParen, LBrace, LBraces, LInstance, Dot, DotDot]) {
        binding(p)?;
    }
    Ok(())
}

/// A binder, or brackets with attributes, binders and perhaps a type. `(a , b)` is a binder: a pattern.
fn binding(p: &mut Parser) -> Outcome {
    let is_typed = at_typed_binding(p);
    p.node(K::Binding, |p| {
        let _ = p.eat(K::Dot) || p.eat(K::DotDot);
        let open = p.current();
        let is_group = match open {
            K::LParen => is_typed || p.nth(1) == K::At,
            _ => matches!(open, K::LBrace | K::LBraces | K::LInstance),
        };
        if !is_group {
            return atom(p);
        }
        p.bump();
        if p.eat(K::LetKw) {
            block(p, declaration)?;
        } else if p.at(K::OpenKw) {
            nested(p, super::declarations::open_in_telescope)?;
        } else {
            attributes(p)?;
            atoms(p)?;
            if p.eat(K::Equals) {
                atom(p)?;
            }
            if p.eat(K::Colon) {
                expr(p)?;
            }
        }
        close(p, open)
    })
}

fn forall(p: &mut Parser) -> Outcome {
    p.node(K::Pi, |p| {
        p.bump();
        let start = p.position();
        bindings(p)?;
        if p.position() == start { fail(p, "a variable") } else { result(p) }
    })
}

fn lambda(p: &mut Parser) -> Outcome {
    let marker = p.start();
    p.bump();
    let outcome = attributes(p);
    let (kind, outcome) = if p.eat(K::WhereKw) {
        (K::PatternLambda, outcome.and(block(p, lambda_statement)))
    } else if at_lambda_clauses(p) {
        (K::PatternLambda, outcome.and_then(|()| lambda_clauses(p)))
    } else {
        (K::Lambda, outcome.and_then(|()| lambda_binders(p)))
    };
    p.complete(marker, kind);
    outcome
}

/// Whether the next tokens are `()`, `{}` or `{{}}`, seen as their first two.
fn is_absurd(pair: (K, K)) -> bool {
    use K::*;
    matches!(pair, (LParen, RParen) | (LBrace | LBraces, RBrace) | (LInstance, RInstance))
}

fn has_absurd(kinds: impl Iterator<Item = K>) -> bool {
    kinds.scan(K::Eof, |last, kind| Some((std::mem::replace(last, kind), kind))).any(is_absurd)
}

fn at_lambda_clauses(p: &Parser) -> bool {
    p.at(K::LBrace)
        && !at_typed_binding(p)
        && (inside_bracket(p).any(|kind| matches!(kind, K::Arrow | K::Semicolon))
            || has_absurd(outline(p).skip(1).take_while(|&(depth, _)| depth > 0).map(|(_, kind)| kind)))
}

fn lambda_binders(p: &mut Parser) -> Outcome {
    use K::*;
    if p.at(Arrow) {
        return fail(p, "a variable");
    }
    while p.at_any(&[Name, Underscore, LParen, LBrace, LBraces, LInstance, Dot, DotDot]) {
        if is_absurd((p.current(), p.nth(1))) {
            return atom(p);
        }
        binding(p)?;
    }
    result(p)
}

fn lambda_clauses(p: &mut Parser) -> Outcome {
    p.bump();
    loop {
        p.node(K::LambdaClause, lambda_clause)?;
        if !p.eat(K::Semicolon) {
            return expect(p, K::RBrace, "`;` or `}`");
        }
    }
}

fn lambda_statement(p: &mut Parser) {
    statement(p, K::LambdaClause, lambda_clause);
}

fn lambda_clause(p: &mut Parser) -> Outcome {
    if p.eat(K::Pragma) {
        p.eat(K::BlockNext);
    }
    let is_empty = !at_atom(p);
    p.node(K::Lhs, atoms)?;
    if is_empty || p.at(K::Arrow) { result(p) } else { Ok(()) }
}

/// Without `in` it is a statement of a `do` block.
fn let_in(p: &mut Parser) -> Outcome {
    p.node(K::Let, |p| {
        p.bump();
        block(p, declaration)?;
        if p.eat(K::InKw) { expr(p) } else { Ok(()) }
    })
}

fn do_block(p: &mut Parser) -> Outcome {
    fn do_statement(p: &mut Parser) {
        statement(p, K::DoStatement, |p| {
            expr(p)?;
            if p.eat(K::WhereKw) { block(p, lambda_statement) } else { Ok(()) }
        });
    }
    p.node(K::Do, |p| {
        p.bump();
        block(p, do_statement)
    })
}

fn tactic(p: &mut Parser) -> Outcome {
    p.node(K::Tactic, |p| {
        p.bump();
        with_application(p, application)
    })
}
