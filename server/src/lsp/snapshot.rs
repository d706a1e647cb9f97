//! What a worker sees: the database and the buffers at one moment.

use std::sync::Arc;

use lacuna_base::{Database, File, Goal, Location, Report, TextEdit, TextRange, TextSize};
use lacuna_ide::{Encoding, Source, lines};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{Position, Range};

use super::capabilities::Capabilities;
use super::documents::Documents;
use crate::compiler::Verdict;
use crate::uri;
use crate::wire::{Wire, offset_in, span_in};

pub struct Snapshot {
    pub db: Database,
    pub documents: Documents,
    pub client: Arc<Capabilities>,
}

/// The parameter at a path such as `/textDocument/uri`.
pub fn parameter<T: DeserializeOwned>(params: &Value, path: &str) -> Result<T> {
    let value = params.pointer(path).unwrap_or(&Value::Null);
    T::deserialize(value).map_err(|error| Error::invalid_params(format!("{path}: {error}")))
}

impl Snapshot {
    pub fn encoding(&self) -> Encoding {
        self.client.encoding().1
    }

    pub fn uri(&self, file: File) -> String {
        self.documents.of_file(file).map_or_else(|| uri::of_file(&self.db, file), |document| document.uri.clone())
    }

    pub fn with_wire<T>(&self, convert: impl FnOnce(Wire) -> T) -> T {
        convert(Wire { db: &self.db, encoding: self.encoding(), uri: &|file| self.uri(file) })
    }

    pub fn range(&self, file: File, range: TextRange) -> Range {
        self.with_wire(|wire| wire.range(file, range))
    }

    pub fn location(&self, location: Location) -> Value {
        self.with_wire(|wire| wire.location(location))
    }

    /// The document that `params` names, if it is in one of our languages.
    pub fn source(&self, params: &Value) -> Result<Option<Source<'_>>> {
        let uri: String = parameter(params, "/textDocument/uri")?;
        Ok(Source::new(&self.db, self.documents.file(&self.db, &uri)))
    }

    pub fn offset(&self, source: Source, position: Position) -> TextSize {
        offset_in(source.text(), lines(&self.db, source.file), position, self.encoding())
    }

    pub fn cursor(&self, source: Source, params: &Value) -> Result<TextSize> {
        Ok(self.offset(source, parameter(params, "/position")?))
    }

    pub fn selection(&self, source: Source, params: &Value) -> Result<TextRange> {
        Ok(span_in(source.text(), lines(&self.db, source.file), parameter(params, "/range")?, self.encoding()))
    }

    fn verdict(&self, source: Source) -> Option<&Verdict> {
        self.documents.of_file(source.file)?.verdict.as_deref()
    }

    /// Ours and Agda's.
    pub fn report(&self, source: Source) -> Report {
        let mut report = source.report();
        if let Some(document) = self.documents.of_file(source.file) {
            source.mark_imports(&mut report, &document.import_flaws);
        }
        if let Some(verdict) = self.verdict(source) {
            verdict.merge_into(&mut report, source.text());
        }
        report
    }

    pub fn diagnostics(&self, source: Source) -> Value {
        self.to_diagnostics(source, self.report(source))
    }

    /// Without the fields that the client has not announced.
    pub fn to_diagnostics(&self, source: Source, mut report: Report) -> Value {
        let announced = |feature: &str| {
            self.client.has("/textDocument/diagnostic")
                || self.client.has(&format!("/textDocument/publishDiagnostics/{feature}"))
        };
        let (related, tags) = (announced("relatedInformation"), announced("tagSupport"));
        for diagnostic in &mut report.diagnostics {
            diagnostic.faded &= tags;
            diagnostic.related.retain(|_| related);
        }
        self.with_wire(|wire| report.diagnostics.iter().map(|it| wire.diagnostic(source.file, it)).collect())
    }

    pub fn goals(&self, source: Source) -> Vec<Goal> {
        self.completed(source, source.goals())
    }

    pub fn goal_at(&self, source: Source, offset: TextSize) -> Option<Goal> {
        self.completed(source, Vec::from_iter(source.goal_at(offset))).pop()
    }

    /// Fills in the types that only Agda knows.
    fn completed(&self, source: Source, mut goals: Vec<Goal>) -> Vec<Goal> {
        if let Some(verdict) = self.verdict(source) {
            verdict.complete_goals(&mut goals);
        }
        goals
    }

    /// With versions where the client takes them, so that it refuses the edit if a buffer has changed since.
    pub fn workspace_edit(&self, files: &[(File, Vec<TextEdit>)]) -> Value {
        let edits = |(file, edits): &(File, Vec<TextEdit>)| -> Value {
            self.with_wire(|wire| edits.iter().map(|edit| wire.edit(*file, edit)).collect())
        };
        if !self.client.has("/workspace/workspaceEdit/documentChanges") {
            return json!({"changes": files.iter().map(|it| (self.uri(it.0), edits(it))).collect::<Value>()});
        }
        let change = |it: &(File, _)| {
            let version = self.documents.of_file(it.0).map(|document| document.version);
            json!({"textDocument": {"uri": self.uri(it.0), "version": version}, "edits": edits(it)})
        };
        let mut changes: Vec<Value> = files.iter().map(change).collect();
        // VS Code trims a plain edit by comparing UTF-16 units, and so cuts a letter outside the basic plane in half.
        // It leaves an annotated edit whole.
        let is_at_risk = files.iter().flat_map(|it| &it.1).any(|edit| edit.text.chars().any(|c| c.len_utf16() > 1));
        if !is_at_risk || !self.client.has("/workspace/workspaceEdit/changeAnnotationSupport") {
            return json!({"documentChanges": changes});
        }
        for edit in changes.iter_mut().filter_map(|change| change["edits"].as_array_mut()).flatten() {
            edit["annotationId"] = "whole".into();
        }
        json!({"documentChanges": changes, "changeAnnotations": {"whole": {"label": "Lacuna"}}})
    }
}
