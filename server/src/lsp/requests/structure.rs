//! Symbols, folds, selection ranges and highlighting.

use lacuna_base::{Symbol, SymbolKind, TokenClass};
use lacuna_ide::{Highlight, Source, WorkspaceSymbol};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{Position, SymbolKind as LspKind};

use crate::lsp::snapshot::{Snapshot, parameter};

/// Clients parse JSON recursively, and so do we.
const MAX_NESTING: usize = 32;

pub const TOKEN_TYPES: &[&str] = &[
    "namespace",
    "type",
    "struct",
    "enumMember",
    "property",
    "function",
    "variable",
    "typeParameter",
    "macro",
    "keyword",
    "comment",
    "string",
    "number",
    "operator",
    "decorator",
];

/// Only kinds that every client knows.
fn symbol_kind(kind: SymbolKind) -> LspKind {
    match kind {
        SymbolKind::Module => LspKind::MODULE,
        SymbolKind::Type => LspKind::ENUM,
        SymbolKind::Record => LspKind::CLASS,
        SymbolKind::Constructor => LspKind::CONSTRUCTOR,
        SymbolKind::Field => LspKind::FIELD,
        SymbolKind::Function | SymbolKind::Macro => LspKind::FUNCTION,
        SymbolKind::Constant => LspKind::CONSTANT,
        SymbolKind::Variable | SymbolKind::TypeVariable => LspKind::VARIABLE,
    }
}

pub fn token_type(highlight: Highlight) -> Option<&'static str> {
    Some(match highlight {
        Highlight::Name { kind, .. } => match kind {
            SymbolKind::Module => "namespace",
            SymbolKind::Type => "type",
            SymbolKind::Record => "struct",
            SymbolKind::Constructor => "enumMember",
            SymbolKind::Field => "property",
            SymbolKind::Function | SymbolKind::Constant => "function",
            SymbolKind::Variable => "variable",
            SymbolKind::TypeVariable => "typeParameter",
            SymbolKind::Macro => "macro",
        },
        Highlight::Token(class) => match class {
            TokenClass::Keyword => "keyword",
            TokenClass::Comment | TokenClass::Prose => "comment",
            TokenClass::String => "string",
            TokenClass::Number => "number",
            TokenClass::Operator => "operator",
            TokenClass::Pragma => "decorator",
            // Its diagnostic marks it, and its draft keeps the editor's colours.
            TokenClass::Hole => return None,
        },
    })
}

pub fn document_symbols(snapshot: &Snapshot, source: Source, _: &Value) -> Result<Value> {
    if snapshot.client.has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") {
        return Ok(nested(snapshot, source, &source.outline(), MAX_NESTING));
    }
    Ok(source.flat_outline().into_iter().map(|symbol| symbol_information(snapshot, symbol)).collect())
}

fn nested(snapshot: &Snapshot, source: Source, symbols: &[Symbol], depth: usize) -> Value {
    let convert = |symbol: &Symbol| {
        json!({
            "name": symbol.name.as_str(),
            "detail": symbol.detail.as_deref().unwrap_or_default(),
            "kind": symbol_kind(symbol.kind),
            "range": snapshot.range(source.file, symbol.range.cover(symbol.name_range)),
            "selectionRange": snapshot.range(source.file, symbol.name_range),
            "children": nested(snapshot, source, &symbol.children, depth - 1),
        })
    };
    symbols.iter().filter(|symbol| depth > 0 && !symbol.name.is_empty()).map(convert).collect()
}

fn symbol_information(snapshot: &Snapshot, symbol: WorkspaceSymbol) -> Value {
    json!({
        "name": symbol.name,
        "kind": symbol_kind(symbol.kind),
        "location": snapshot.location(symbol.location),
        "containerName": symbol.container.unwrap_or_default(),
    })
}

pub fn workspace_symbols(snapshot: &Snapshot, params: &Value) -> Result<Value> {
    let symbols = lacuna_ide::workspace_symbols(&snapshot.db, &parameter::<String>(params, "/query")?);
    Ok(symbols.into_iter().map(|symbol| symbol_information(snapshot, symbol)).collect())
}

pub fn folding_ranges(_: &Snapshot, source: Source, _: &Value) -> Result<Value> {
    let folds = source.folds().into_iter().map(|fold| match fold.is_comment {
        true => json!({"startLine": fold.first_line, "endLine": fold.last_line, "kind": "comment"}),
        false => json!({"startLine": fold.first_line, "endLine": fold.last_line}),
    });
    Ok(folds.collect())
}

pub fn selection_ranges(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let chain = |position: Position| {
        let ranges = source.selection_ranges(snapshot.offset(source, position)).into_iter().take(MAX_NESTING);
        ranges.map(|range| snapshot.range(source.file, range)).rfold(Value::Null, |parent, range| match parent {
            Value::Null => json!({"range": range}),
            parent => json!({"range": range, "parent": parent}),
        })
    };
    Ok(parameter::<Vec<Position>>(params, "/positions")?.into_iter().map(chain).collect())
}

pub fn semantic_tokens(snapshot: &Snapshot, source: Source, _: &Value) -> Result<Value> {
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for (range, highlight) in source.highlighting() {
        let Some(index) = TOKEN_TYPES.iter().position(|&name| Some(name) == token_type(highlight)) else { continue };
        let range = snapshot.range(source.file, range);
        let (start, is_definition) = (range.start, matches!(highlight, Highlight::Name { is_definition: true, .. }));
        let column = start.character - if start.line == previous.line { previous.character } else { 0 };
        let length = range.end.character - start.character;
        data.extend([start.line - previous.line, column, length, index as u32, is_definition.into()]);
        previous = start;
    }
    Ok(json!({"data": data}))
}
