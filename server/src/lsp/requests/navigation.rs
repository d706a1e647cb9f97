//! From a name to its meaning and its uses.

use lacuna_base::{Location, Occurrence, Role};
use lacuna_ide::Source;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::DocumentHighlightKind;

use crate::lsp::markup;
use crate::lsp::snapshot::Snapshot;

pub fn hover(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let offset = snapshot.cursor(source, params)?;
    let Some(hover) = source.hover_in(snapshot.goal_at(source, offset), offset) else { return Ok(Value::Null) };
    let formats = snapshot.client.list("/textDocument/hover/contentFormat");
    let contents = markup::content(&hover.blocks, source.language.name(), formats);
    Ok(json!({"contents": contents, "range": snapshot.range(source.file, hover.range)}))
}

pub fn definition(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    Ok(source.definitions(snapshot.cursor(source, params)?).into_iter().map(|it| snapshot.location(it)).collect())
}

pub fn references(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let mut found = source.references(snapshot.cursor(source, params)?);
    found.retain(|(_, it)| it.role != Role::Definition || params["context"]["includeDeclaration"] != false);
    Ok(found.into_iter().map(|(file, it)| snapshot.location(Location { file, range: it.range })).collect())
}

pub fn highlights(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let convert = |it: Occurrence| {
        let kind = if it.role == Role::Definition { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ };
        json!({"range": snapshot.range(source.file, it.range), "kind": kind})
    };
    Ok(source.highlights(snapshot.cursor(source, params)?).into_iter().map(convert).collect())
}
