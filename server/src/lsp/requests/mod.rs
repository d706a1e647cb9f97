//! Each request, as a translation between JSON and one feature of the IDE layer.

mod editing;
mod holes;
mod interaction;
mod navigation;
mod structure;

use lacuna_ide::Source;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};

pub use self::holes::{APPLY_EDIT, command_names};
pub use self::structure::TOKEN_TYPES;
use super::snapshot::Snapshot;

#[derive(Clone, Copy)]
pub enum Handler {
    Global(fn(&Snapshot, &Value) -> Result<Value>),
    /// For a readable file in one of our languages. Of any other the answer is null.
    Document(fn(&Snapshot, Source, &Value) -> Result<Value>),
}

pub fn handler(method: &str) -> Option<Handler> {
    use Handler::{Document, Global};
    Some(match method {
        "lacuna/goals" => Global(holes::goals),
        "lacuna/goalView" => Document(holes::goal_view),
        "lacuna/interact" => Document(interaction::interact),
        "lacuna/name" => Document(interaction::name),
        "lacuna/queryCounts" => Global(query_counts),
        "lacuna/unicode" => Global(editing::unicode_table),
        "textDocument/codeAction" => Document(holes::code_actions),
        "textDocument/completion" => Document(editing::completion),
        "textDocument/definition" => Document(navigation::definition),
        "textDocument/diagnostic" => Global(diagnostics),
        "textDocument/documentHighlight" => Document(navigation::highlights),
        "textDocument/documentSymbol" => Document(structure::document_symbols),
        "textDocument/foldingRange" => Document(structure::folding_ranges),
        "textDocument/hover" => Document(navigation::hover),
        "textDocument/inlayHint" => Document(holes::inlay_hints),
        "textDocument/prepareRename" => Document(editing::prepare_rename),
        "textDocument/references" => Document(navigation::references),
        "textDocument/rename" => Document(editing::rename),
        "textDocument/selectionRange" => Document(structure::selection_ranges),
        "textDocument/semanticTokens/full" => Document(structure::semantic_tokens),
        "textDocument/signatureHelp" => Document(editing::signature_help),
        "workspace/executeCommand" => Global(holes::execute_command),
        "workspace/symbol" => Global(structure::workspace_symbols),
        _ => return None,
    })
}

impl Handler {
    pub fn call(self, snapshot: &Snapshot, params: &Value) -> Result<Value> {
        match self {
            Self::Global(handle) => handle(snapshot, params),
            Self::Document(handle) => {
                let source = snapshot.source(params)?.filter(|source| source.is_readable());
                source.map_or(Ok(Value::Null), |source| handle(snapshot, source, params))
            }
        }
    }
}

fn diagnostics(snapshot: &Snapshot, params: &Value) -> Result<Value> {
    let items = snapshot.source(params)?.map_or(json!([]), |source| snapshot.diagnostics(source));
    Ok(json!({"kind": "full", "items": items}))
}

/// How often each query has run since the last such request.
fn query_counts(snapshot: &Snapshot, _: &Value) -> Result<Value> {
    let mut names = snapshot.db.take_executed();
    names.sort();
    Ok(names.chunk_by(String::eq).map(|runs| (runs[0].clone(), runs.len())).collect())
}

/// LSP's `RequestFailed`: the request was in order, and the user should read why it cannot be done.
fn failed(reason: String) -> Error {
    Error { message: reason.into(), ..Error::new(ErrorCode::ServerError(-32803)) }
}
