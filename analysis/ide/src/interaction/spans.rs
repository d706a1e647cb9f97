//! Colours for printed types. A printer writes the names that are in scope, so the scope tells what each word is.

use std::ops::Range;

use lacuna_base::{ScopeEntry, SymbolKind, TextSize, TokenClass};
use rustc_hash::FxHashMap;

use crate::words::parts;
use crate::{Highlight, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Code(Highlight),
    Label,
    Faint,
    Error,
    Warning,
    Done,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub text: String,
    pub style: Style,
    /// The whole name that this word stands for, such as `_+_`.
    pub name: Option<String>,
    /// Between the goal and the draft's type.
    pub differs: bool,
}

impl Span {
    pub(super) fn new(style: Style, text: impl Into<String>) -> Self {
        Self { text: text.into(), style, name: None, differs: false }
    }
}

pub(super) struct Palette<'db> {
    source: Source<'db>,
    offset: TextSize,
    by_word: FxHashMap<String, ScopeEntry>,
}

fn by_word(mut entries: Vec<ScopeEntry>) -> FxHashMap<String, ScopeEntry> {
    // A word means the name that it is, or else the operator with the fewest other words, infix before prefix.
    entries.sort_by_key(|it| (it.name.contains('_'), parts(&it.name).count(), !it.name.starts_with('_')));
    let mut found = FxHashMap::default();
    for entry in &entries {
        let is_operator = entry.name.starts_with('_') || entry.name.ends_with('_') || !entry.name.is_ascii();
        for word in parts(&entry.name).filter(|_| is_operator).chain([entry.name.as_str()]) {
            found.entry(word.to_owned()).or_insert_with(|| entry.clone());
        }
    }
    found
}

impl<'db> Palette<'db> {
    pub fn new(source: Source<'db>, offset: TextSize) -> Self {
        Self { source, offset, by_word: by_word(source.language.scope(source.db, source.file, offset, None)) }
    }

    fn word(&self, word: &str) -> Span {
        let named =
            |kind, name| Span { name, ..Span::new(Style::Code(Highlight::Name { kind, is_definition: false }), word) };
        let token = |class| Span::new(Style::Code(Highlight::Token(class)), word);
        let qualified = || {
            let (module, last) = word.rsplit_once('.')?;
            let Source { db, file, language } = self.source;
            let entry = by_word(language.scope(db, file, self.offset, Some(module))).remove(last)?;
            Some(named(entry.kind, Some(format!("{module}.{}", entry.name))))
        };
        match self.by_word.get(word) {
            _ if matches!(word, "→" | "λ" | "∀" | ":" | "=" | "|") => token(TokenClass::Operator),
            Some(entry) => named(entry.kind, Some(entry.name.to_string())),
            None if word.chars().all(|c| c.is_ascii_digit()) => token(TokenClass::Number),
            None if let Some(span) = qualified() => span,
            // `Set₁` is a form of `Set`.
            None if let Some(entry) = self.by_word.get(word.trim_end_matches(|c| ('₀'..='₉').contains(&c))) => {
                named(entry.kind, None)
            }
            None if word.starts_with(char::is_alphabetic) && !word.contains('.') => named(SymbolKind::Variable, None),
            None => Span::new(Style::Plain, word),
        }
    }

    /// The spans of each line of `text`.
    pub fn paint(&self, text: &str, marked: &[Range<usize>]) -> Vec<Vec<Span>> {
        let is_in_word = |c: char| self.source.language.is_name_char(c) || c == '.';
        let is_marked = |at: usize| marked.iter().any(|range| range.contains(&at));
        let (mut lines, mut line, mut at) = (Vec::new(), Vec::new(), 0);
        while let Some(first) = text[at..].chars().next() {
            let is_alike = |(offset, c): &(usize, char)| {
                *c != '\n' && is_in_word(*c) == is_in_word(first) && is_marked(at + offset) == is_marked(at)
            };
            let length: usize = text[at..].char_indices().take_while(is_alike).map(|(_, c)| c.len_utf8()).sum();
            let piece = &text[at..at + length];
            match first {
                '\n' => lines.push(std::mem::take(&mut line)),
                _ if is_in_word(first) => line.push(Span { differs: is_marked(at), ..self.word(piece) }),
                _ => line.push(Span { differs: is_marked(at), ..Span::new(Style::Plain, piece) }),
            }
            at += length.max(1);
        }
        lines.push(line);
        lines
    }
}
