//! Help while typing, and rename.

use lacuna_base::SymbolKind;
use lacuna_ide::{Completion, Lines, Signature, Source, unicode};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::CompletionItemKind;

use super::failed;
use crate::lsp::snapshot::{Snapshot, parameter};

pub fn unicode_table(_: &Snapshot, params: &Value) -> Result<Value> {
    let table = unicode::table().iter();
    if params["alternatives"] != true {
        return Ok(table.map(|&(key, symbols)| (key, symbols.chars().take(1).collect::<String>())).collect());
    }
    // These end or begin the code of a literate file, and must come out as they were typed.
    let kept = ["end{code}", "begin{code}"].map(|key| (key, json!([format!("\\{key}")])));
    Ok(table.map(|&(key, symbols)| (key, symbols.chars().map(String::from).collect())).chain(kept).collect())
}

pub fn completion(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let found = source.completions(snapshot.cursor(source, params)?);
    let range = snapshot.range(source.file, found.range);
    let convert = |(index, item): (usize, Completion)| {
        let mut value = json!({
            "label": item.label,
            "kind": item.kind.map_or(CompletionItemKind::TEXT, completion_kind),
            "sortText": format!("{index:04}"),
            "textEdit": {"range": range, "newText": item.insert},
        });
        if let Some(detail) = item.detail {
            value["detail"] = detail.into();
        }
        value
    };
    // Incomplete, because the next letter changes both the order and which names are typed.
    Ok(json!({"isIncomplete": true, "items": found.items.into_iter().enumerate().map(convert).collect::<Value>()}))
}

/// Only kinds that every client knows.
fn completion_kind(kind: SymbolKind) -> CompletionItemKind {
    match kind {
        SymbolKind::Module => CompletionItemKind::MODULE,
        SymbolKind::Type | SymbolKind::Record => CompletionItemKind::CLASS,
        SymbolKind::Constructor => CompletionItemKind::CONSTRUCTOR,
        SymbolKind::Field => CompletionItemKind::FIELD,
        SymbolKind::Function | SymbolKind::Macro => CompletionItemKind::FUNCTION,
        SymbolKind::Constant => CompletionItemKind::VALUE,
        SymbolKind::Variable | SymbolKind::TypeVariable => CompletionItemKind::VARIABLE,
    }
}

pub fn signature_help(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let signatures = source.signatures(snapshot.cursor(source, params)?);
    let Some(active) = signatures.first().map(|signature| signature.active) else { return Ok(Value::Null) };
    let offsets = "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport";
    let convert = |Signature { label, parameters, comment, .. }| {
        // Clients count offsets in their own encodings, but all find a text that the label has only once. Those of
        // them that search do so from the end of the parameter before.
        let is_plain = parameters.last().is_none_or(|last| label[..last.end].is_ascii());
        let is_unmistakable = parameters.iter().all(|it| label.find(&label[it.clone()]) == Some(it.start))
            && parameters.windows(2).all(|pair| pair[0] != pair[1]);
        let by_offsets = snapshot.client.has(offsets) && (is_plain || !is_unmistakable);
        let lines = Lines::new(&label);
        let column = |offset: usize| lines.position((offset as u32).into(), snapshot.encoding()).column;
        let parameter = |range: std::ops::Range<usize>| match by_offsets {
            true => json!({"label": [column(range.start), column(range.end)]}),
            false => json!({"label": label[range]}),
        };
        let mut value = json!({"label": label, "parameters": parameters.into_iter().map(parameter).collect::<Value>()});
        if let Some(comment) = comment {
            value["documentation"] = comment.into();
        }
        value
    };
    let signatures: Value = signatures.into_iter().map(convert).collect();
    Ok(json!({"signatures": signatures, "activeSignature": 0, "activeParameter": active}))
}

pub fn prepare_rename(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let name = source.prepare_rename(snapshot.cursor(source, params)?).map_err(failed)?;
    Ok(json!({"range": snapshot.range(source.file, name.range), "placeholder": name.name.as_str()}))
}

pub fn rename(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let new_name: String = parameter(params, "/newName")?;
    let edits = source.rename(snapshot.cursor(source, params)?, &new_name).map_err(failed)?;
    Ok(snapshot.workspace_edit(&edits))
}
