//! Semantic highlighting.

use lacuna_base::{Role, SymbolKind, TextRange, TokenClass};

use crate::{Source, lines};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Highlight {
    Token(TokenClass),
    Name { kind: SymbolKind, is_definition: bool },
}

impl Source<'_> {
    /// Pieces of single lines, in order and without overlap.
    pub fn highlighting(self) -> Vec<(TextRange, Highlight)> {
        let names = self.language.occurrences(self.db, self.file).into_iter();
        let names =
            names.map(|it| (it.range, Highlight::Name { kind: it.kind, is_definition: it.role == Role::Definition }));
        // Editors have colours of their own for Markdown.
        let is_markdown = self.file.path(self.db).extension().is_some_and(|it| it == "md");
        let tokens =
            self.classified_tokens().into_iter().filter(|(_, class)| *class != TokenClass::Prose || !is_markdown);
        let tokens = tokens.map(|(range, class)| (range, Highlight::Token(class)));
        let mut spans: Vec<_> = names.chain(tokens).collect();
        spans.sort_by_key(|(range, _)| range.start());
        let lines = lines(self.db, self.file);
        let mut pieces: Vec<(TextRange, Highlight)> = Vec::with_capacity(spans.len());
        for (range, highlight) in spans {
            if pieces.last().is_some_and(|(last, _)| last.end() > range.start()) {
                continue;
            }
            for (start, end) in (lines.line(range.start())..=lines.line(range.end())).map(|line| lines.span(line)) {
                let piece = range.intersect(TextRange::new(start, end)).filter(|piece| !piece.is_empty());
                pieces.extend(piece.map(|piece| (piece, highlight)));
            }
        }
        pieces
    }
}
