//! Declarations. Which of them a block may hold is left to the scope checker.

use super::{
    K, Outcome, Parser, block, expect,
    expressions::{application, at_atom, atom, atoms, attributes, bindings, expr, with_application},
    fail, header, outline, statement,
};
use crate::agda::layout::opens_group;

pub(super) fn declaration(p: &mut Parser) {
    p.declaration(0, |p| {
        let (kind, rule) = choose(p);
        statement(p, kind, rule);
    });
}

/// A member of a `field` or `variable` block, where a name may have `..` before it.
fn argument_declaration(p: &mut Parser) {
    p.declaration(1, |p| match choose(p) {
        (K::Signature, _) => statement(p, K::Signature, |p| signature(p, true)),
        (K::Group, _) if p.at(K::InstanceKw) => statement(p, K::Group, argument_group),
        (kind, rule) => statement(p, kind, rule),
    });
}

fn choose(p: &Parser) -> (K, fn(&mut Parser) -> Outcome) {
    match p.current() {
        K::Pragma => (K::PragmaDecl, one_token),
        K::DataKw => (K::Data, type_definition),
        K::RecordKw if p.nth(1) != K::LBrace => (K::Record, type_definition),
        K::ModuleKw if find_first(p, &[K::Equals, K::WhereKw]) == Some(K::Equals) => (K::ModuleAlias, module_alias),
        K::ModuleKw => (K::Module, module),
        K::OpenKw | K::ImportKw => open_rule(p),
        K::InfixKw => (K::Fixity, fixity),
        K::SyntaxKw => (K::Notation, notation),
        K::PatternKw if p.nth(1) == K::Name => (K::PatternSynonym, pattern_synonym),
        K::PatternKw | K::InductiveKw | K::CoinductiveKw | K::EtaKw | K::NoEtaKw => (K::RecordDirective, one_token),
        K::ConstructorKw if p.nth(1) == K::BlockOpen => (K::Group, group),
        K::ConstructorKw => (K::RecordDirective, constructor),
        K::UnquoteDeclKw | K::UnquoteDefKw => (K::Unquote, unquote),
        K::UnfoldingKw => (K::Unfolding, unfolding),
        K::FieldKw | K::VariableKw => (K::Group, argument_group),
        kind if opens_group(kind) || kind == K::InterleavedKw => (K::Group, group),
        K::OverlapKw => (K::Signature, |p| signature(p, false)),
        _ if !at_atom(p) && !p.at(K::At) => (K::Unknown, |p| fail(p, "a declaration")),
        _ => match find_first(p, &[K::Colon, K::Equals, K::WithKw, K::RewriteKw, K::WhereKw, K::Bar]) {
            Some(K::Colon) => (K::Signature, |p| signature(p, false)),
            _ => (K::Clause, clause),
        },
    }
}

/// The first of `kinds` that stands in this statement outside all brackets.
fn find_first(p: &Parser, kinds: &[K]) -> Option<K> {
    let mut blocks = 0;
    let own = outline(p).take_while(|&(depth, kind)| {
        blocks += i32::from(kind == K::BlockOpen) - i32::from(kind == K::BlockClose);
        !(kind == K::BlockNext && blocks == 0 || kind == K::Semicolon && depth == 0)
    });
    own.filter(|&(depth, _)| depth == 0).map(|(_, kind)| kind).find(|kind| kinds.contains(kind))
}

fn one_token(p: &mut Parser) -> Outcome {
    p.bump();
    Ok(())
}

fn simple_name(p: &mut Parser) -> Outcome {
    if p.text().contains('.') { fail(p, "a name without a qualifier") } else { expect(p, K::Name, "a name") }
}

fn simple_names(p: &mut Parser) -> Outcome {
    while p.at(K::Name) {
        simple_name(p)?;
    }
    Ok(())
}

fn group(p: &mut Parser) -> Outcome {
    if p.eat(K::InterleavedKw) {
        expect(p, K::MutualKw, "`mutual`")?;
    } else {
        p.bump();
    }
    block(p, declaration)
}

fn argument_group(p: &mut Parser) -> Outcome {
    p.bump();
    block(p, argument_declaration)
}

fn constructor(p: &mut Parser) -> Outcome {
    p.bump();
    simple_name(p)
}

fn signature(p: &mut Parser, is_argument: bool) -> Outcome {
    p.eat(K::OverlapKw);
    attributes(p)?;
    loop {
        match p.current() {
            K::Name => simple_name(p)?,
            K::Underscore => p.bump(),
            K::DotDot if is_argument => atom(p)?,
            K::Dot | K::LBrace | K::LBraces | K::LInstance => atom(p)?,
            _ => return fail(p, "a name"),
        }
        if p.eat(K::Colon) {
            return expr(p);
        }
    }
}

fn clause(p: &mut Parser) -> Outcome {
    header(p, |p| {
        attributes(p)?;
        p.node(K::Lhs, |p| with_application(p, application))?;
        loop {
            match p.current() {
                K::WithKw => p.node(K::With, with_items)?,
                K::RewriteKw => p.node(K::Rewrite, with_items)?,
                K::UsingKw => p.node(K::UsingStep, with_items)?,
                _ => break,
            }
        }
        if p.eat(K::Equals) { expr(p) } else { Ok(()) }
    });
    if !p.at_any(&[K::WhereKw, K::ModuleKw]) {
        return Ok(());
    }
    p.node(K::Where, |p| {
        if p.eat(K::ModuleKw) {
            attributes(p)?;
            if !p.eat(K::Underscore) {
                simple_name(p)?;
            }
        }
        expect(p, K::WhereKw, "`where`")?;
        block(p, declaration)
    })
}

fn with_items(p: &mut Parser) -> Outcome {
    loop {
        p.bump();
        p.node(K::WithItem, |p| {
            application(p)?;
            if p.eat(K::InKw) { simple_name(p) } else { Ok(()) }
        })?;
        if !p.at(K::Bar) {
            return Ok(());
        }
    }
}

fn type_definition(p: &mut Parser) -> Outcome {
    header(p, |p| {
        let is_data = p.at(K::DataKw);
        p.bump();
        attributes(p)?;
        if !(is_data && p.nth(1) == K::WhereKw && p.eat(K::Underscore)) {
            simple_name(p)?;
        }
        bindings(p)?;
        match p.current() {
            K::WhereKw => Ok(()),
            _ => expect(p, K::Colon, "`:` or `where`").and_then(|()| expr(p)),
        }
    });
    if p.eat(K::WhereKw) { block(p, declaration) } else { Ok(()) }
}

fn module_head(p: &mut Parser) -> Outcome {
    p.bump();
    attributes(p)?;
    if !p.eat(K::Underscore) {
        expect(p, K::Name, "the module's name")?;
    }
    bindings(p)
}

fn module(p: &mut Parser) -> Outcome {
    header(p, |p| {
        module_head(p)?;
        if p.at(K::WhereKw) { Ok(()) } else { fail(p, "`where`") }
    });
    if p.eat(K::WhereKw) { block(p, declaration) } else { Ok(()) }
}

fn module_alias(p: &mut Parser) -> Outcome {
    p.eat(K::OpenKw);
    module_head(p)?;
    expect(p, K::Equals, "`=`")?;
    expect(p, K::Name, "a module's name")?;
    atoms(p)?;
    directives(p)
}

fn open_rule(p: &Parser) -> (K, fn(&mut Parser) -> Outcome) {
    match (p.current(), p.nth(1)) {
        (K::OpenKw, K::ModuleKw) => (K::ModuleAlias, module_alias),
        (K::ImportKw, _) | (_, K::ImportKw) => (K::Import, open),
        _ => (K::Open, open),
    }
}

pub(super) fn open_in_telescope(p: &mut Parser) -> Outcome {
    let (kind, rule) = open_rule(p);
    p.node(K::Block, |p| p.node(kind, rule))
}

fn open(p: &mut Parser) -> Outcome {
    p.eat(K::OpenKw);
    let is_import = p.eat(K::ImportKw);
    expect(p, K::Name, "a module's name")?;
    while at_atom(p) {
        if is_import && p.text() == "as" && matches!(p.nth(1), K::Name | K::Underscore) && p.nth(2) != K::Name {
            p.bump_as(K::AsKw);
        }
        atom(p)?;
    }
    directives(p)
}

pub(super) fn directives(p: &mut Parser) -> Outcome {
    loop {
        match p.current() {
            K::PublicKw => p.bump(),
            K::UsingKw => p.node(K::Using, imported_names)?,
            K::HidingKw => p.node(K::Hiding, imported_names)?,
            K::RenamingKw => p.node(K::Renaming, imported_names)?,
            _ => return Ok(()),
        }
    }
}

fn imported_names(p: &mut Parser) -> Outcome {
    let is_renaming = p.at(K::RenamingKw);
    p.bump();
    expect(p, K::LParen, "`(`")?;
    while !p.at(K::RParen) {
        p.node(K::Imported, |p| {
            p.eat(K::ModuleKw);
            simple_name(p)?;
            if !is_renaming {
                return Ok(());
            }
            if p.text() != "to" {
                return fail(p, "`to`");
            }
            p.bump_as(K::ToKw);
            if p.at(K::InfixKw) {
                precedence(p)?;
            }
            simple_name(p)
        })?;
        if !p.eat(K::Semicolon) {
            break;
        }
    }
    expect(p, K::RParen, "`;` or `)`")
}

fn precedence(p: &mut Parser) -> Outcome {
    p.bump();
    if p.eat(K::Float) { Ok(()) } else { expect(p, K::Integer, "a precedence level") }
}

fn fixity(p: &mut Parser) -> Outcome {
    precedence(p)?;
    loop {
        if !p.eat(K::Underscore) {
            simple_name(p)?;
        }
        if !p.at_any(&[K::Name, K::Underscore]) {
            return Ok(());
        }
    }
}

fn notation(p: &mut Parser) -> Outcome {
    p.bump();
    simple_name(p)?;
    atoms(p)?;
    expect(p, K::Equals, "`=`")?;
    simple_name(p)?;
    simple_names(p)
}

fn pattern_synonym(p: &mut Parser) -> Outcome {
    p.bump();
    simple_name(p)?;
    bindings(p)?;
    expect(p, K::Equals, "`=`")?;
    expr(p)
}

fn unquote(p: &mut Parser) -> Outcome {
    p.bump();
    if p.eat(K::DataKw) {
        simple_name(p)?;
        p.eat(K::ConstructorKw);
    }
    simple_names(p)?;
    expect(p, K::Equals, "`=`")?;
    expr(p)
}

fn unfolding(p: &mut Parser) -> Outcome {
    p.bump();
    while p.eat(K::Name) {}
    Ok(())
}
