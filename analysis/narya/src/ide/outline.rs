//! A file's declarations, from its tokens alone.

use lacuna_base::{Db, File, Symbol, SymbolKind};
use lacuna_syntax::narya::NaryaKind as K;

use super::names::own_part;
use crate::ast::Span;
use crate::read::header::{Header, defined_names, header};
use crate::scope::executed;
use crate::source::{CommandId, SourceMap, Token, Tokens, tokens};

/// The tokens of one definition, and the number of the first.
fn definition(source: &Tokens, index: usize) -> (u32, &[Token]) {
    let start = source.definitions.get(index).map_or(source.tokens.len(), |start| *start as usize);
    let end = source.definitions.get(index + 1).map_or(source.tokens.len(), |end| *end as usize);
    (start as u32, &source.tokens[start..end])
}

/// Each token's place, with the number of brackets around it.
fn nesting(tokens: &[Token]) -> impl Iterator<Item = (usize, i32)> {
    tokens.iter().enumerate().scan(0, |depth, (at, token)| {
        *depth +=
            i32::from(matches!(&*token.text, "(" | "[" | "{")) - i32::from(matches!(&*token.text, ")" | "]" | "}"));
        Some((at, *depth))
    })
}

fn outermost(tokens: &[Token], texts: &[&str]) -> Option<usize> {
    nesting(tokens).find(|(at, depth)| *depth == 0 && texts.contains(&&*tokens[*at].text)).map(|(at, _)| at)
}

pub(super) fn kind_of(source: &Tokens, index: usize) -> SymbolKind {
    let tokens = definition(source, index).1;
    match outermost(tokens, &["axiom", "data", "sig", "codata"]).map(|at| &*tokens[at].text) {
        Some("axiom") => SymbolKind::Constant,
        Some("data") => SymbolKind::Type,
        Some(_) => SymbolKind::Record,
        None => SymbolKind::Function,
    }
}

fn definitions(db: &dyn Db, id: CommandId) -> Vec<Symbol> {
    let (file, source, map) = (id.file(db), tokens(db, id), SourceMap::new(db, id));
    let symbol = |at: u32, kind, span| {
        let (name, name_range) =
            (source.tokens[at as usize].text.trim_matches('.').into(), own_part(db, file, map.token(at), kind));
        Symbol { name, kind, range: map.range(span), name_range, detail: None, children: Vec::new() }
    };
    let named = defined_names(source).enumerate().filter(|(_, label)| !label.name.is_empty());
    let symbols = named.map(|(index, label)| {
        let ((start, own), kind) = (definition(source, index), kind_of(source, index));
        let body = outermost(own, &["≔"]).unwrap_or(own.len());
        let ty = outermost(&own[..body], &[":"])
            .map(|colon| Span { start: start + colon as u32 + 1, end: start + body as u32 });
        let member = |(at, depth): (usize, i32)| {
            let after = |texts: &[&str]| texts.contains(&&*own[at - 1].text);
            let before_colon = own.get(at + 1).is_some_and(|next| next.text == ":");
            let kind = match (kind, own[at].kind) {
                (SymbolKind::Type, K::Constructor) if depth == 1 && after(&["[", "|"]) => SymbolKind::Constructor,
                (SymbolKind::Record, K::Name | K::Field) if depth == 1 && before_colon => SymbolKind::Field,
                _ => return None,
            };
            Some(symbol(start + at as u32, kind, Span::token(start + at as u32)))
        };
        Symbol {
            detail: ty
                .filter(|ty| ty.start < ty.end)
                .map(|ty| file.text(db)[map.range(ty)].split_whitespace().collect::<Vec<_>>().join(" ")),
            children: nesting(own).skip(body).filter_map(member).collect(),
            ..symbol(label.at, kind, Span { start, end: start + own.len() as u32 })
        }
    });
    symbols.collect()
}

pub(crate) fn symbols(db: &dyn Db, file: File) -> Vec<Symbol> {
    // The innermost open section is last.
    let (mut found, mut open) = (Vec::new(), Vec::<Symbol>::new());
    let add = |found: &mut Vec<Symbol>, open: &mut Vec<Symbol>, symbol: Symbol| match open.last_mut() {
        Some(section) => {
            section.range = section.range.cover(symbol.range);
            section.children.push(symbol);
        }
        None => found.push(symbol),
    };
    for &id in executed(db, file) {
        match &header(db, id).0 {
            Header::Constants(_) => definitions(db, id).into_iter().for_each(|it| add(&mut found, &mut open, it)),
            Header::Section(name) if !name.is_empty() => {
                let (map, kind) = (SourceMap::new(db, id), SymbolKind::Module);
                let (range, name_range) = (map.range(Span { start: 0, end: 2 }), map.token(1));
                open.push(Symbol { name: name.clone(), kind, range, name_range, detail: None, children: Vec::new() });
            }
            Header::End => {
                if let Some(section) = open.pop() {
                    let range = section.range.cover(SourceMap::new(db, id).token(0));
                    add(&mut found, &mut open, Symbol { range, ..section });
                }
            }
            _ => {}
        }
    }
    while let Some(section) = open.pop() {
        add(&mut found, &mut open, section);
    }
    found
}
