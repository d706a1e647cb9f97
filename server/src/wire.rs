//! Positions, diagnostics and goals in LSP's JSON, which `check --json` prints too.

use lacuna_base::{Db, Diagnostic, File, Goal, Location, TextEdit, TextRange, TextSize};
use lacuna_ide::{Encoding, LineColumn, Lines, lines};
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{DiagnosticTag, Position, Range};

/// Converts for one client.
#[derive(Clone, Copy)]
pub struct Wire<'a> {
    pub db: &'a dyn Db,
    pub encoding: Encoding,
    pub uri: &'a dyn Fn(File) -> String,
}

pub fn offset_in(text: &str, lines: &Lines, position: Position, encoding: Encoding) -> TextSize {
    lines.offset(text, LineColumn { line: position.line, column: position.character }, encoding)
}

pub fn span_in(text: &str, lines: &Lines, range: Range, encoding: Encoding) -> TextRange {
    let [start, end] = [range.start, range.end].map(|position| offset_in(text, lines, position, encoding));
    TextRange::new(start.min(end), start.max(end))
}

impl Wire<'_> {
    pub fn position(self, file: File, offset: TextSize) -> Position {
        let LineColumn { line, column } = lines(self.db, file).position(offset, self.encoding);
        Position::new(line, column)
    }

    pub fn range(self, file: File, range: TextRange) -> Range {
        Range::new(self.position(file, range.start()), self.position(file, range.end()))
    }

    pub fn location(self, Location { file, range }: Location) -> Value {
        json!({"uri": (self.uri)(file), "range": self.range(file, range)})
    }

    pub fn edit(self, file: File, edit: &TextEdit) -> Value {
        json!({"range": self.range(file, edit.range), "newText": edit.text})
    }

    pub fn diagnostic(self, file: File, diagnostic: &Diagnostic) -> Value {
        let mut value = json!({
            "range": self.range(file, diagnostic.range),
            "severity": diagnostic.severity as u8,
            "code": diagnostic.code,
            "source": diagnostic.source.unwrap_or("lacuna"),
            "message": diagnostic.message,
        });
        if !diagnostic.related.is_empty() {
            let related =
                |(at, message): &(Location, String)| json!({"location": self.location(*at), "message": message});
            value["relatedInformation"] = diagnostic.related.iter().map(related).collect();
        }
        if diagnostic.faded {
            value["tags"] = json!([DiagnosticTag::UNNECESSARY]);
        }
        value
    }

    pub fn goal(self, file: File, goal: &Goal) -> Value {
        let context = goal.context.iter().map(|binding| match &binding.note {
            Some(note) => json!({"name": binding.name, "type": binding.ty, "note": note}),
            None => json!({"name": binding.name, "type": binding.ty}),
        });
        let mut value =
            json!({"range": self.range(file, goal.range), "type": goal.ty, "context": context.collect::<Value>()});
        if !goal.boundary.is_empty() {
            value["boundary"] = goal.boundary.iter().map(|it| json!({"face": it.face, "term": it.term})).collect();
        }
        value
    }
}
