//! What a lexer writes.

use std::{marker::PhantomData, ops::Range};

use crate::{Kind, SyntaxError, TextRange, TextSize};

/// A token with no text is virtual: the parser sees it, and the tree does not hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub(crate) kind: u16,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Token {
    #[inline]
    pub fn kind<K: Kind>(self) -> K {
        K::from_raw(self.kind)
    }

    #[inline]
    pub fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn range(self) -> TextRange {
        TextRange::new(self.start.into(), self.end.into())
    }

    #[inline]
    pub fn is_virtual(self) -> bool {
        self.start == self.end
    }
}

/// The tokens of a text, which follow each other without gaps.
pub struct Tokens<K> {
    tokens: Vec<Token>,
    errors: Vec<SyntaxError>,
    text_len: u32,
    kind: PhantomData<K>,
}

impl<K: Kind> Tokens<K> {
    pub fn new(text: &str) -> Self {
        let tokens = Vec::with_capacity(text.len() / 3);
        Self { tokens, errors: Vec::new(), text_len: text.len() as u32, kind: PhantomData }
    }

    /// Where the next token starts.
    pub fn offset(&self) -> usize {
        self.tokens.last().map_or(0, |token| token.end as usize)
    }

    /// Adds the next `len` bytes as a token. Nothing is added for none.
    #[inline]
    pub fn push(&mut self, kind: K, len: usize) {
        if len > 0 {
            let start = self.offset() as u32;
            self.tokens.push(Token { kind: kind.to_raw(), start, end: start + len as u32 });
        }
    }

    /// Adds a virtual token before any trailing trivia, so that an error at it shows where the code stopped.
    pub fn push_virtual(&mut self, kind: K) {
        let index = self.tokens.iter().rposition(|token| !token.kind::<K>().is_trivia()).map_or(0, |last| last + 1);
        let start = index.checked_sub(1).map_or(0, |last| self.tokens[last].end);
        self.tokens.insert(index, Token { kind: kind.to_raw(), start, end: start });
    }

    pub fn error(&mut self, span: Range<usize>, message: impl Into<String>) {
        let range = TextRange::new(TextSize::new(span.start as u32), TextSize::new(span.end as u32));
        self.errors.push(SyntaxError { range, message: message.into() });
    }

    pub fn as_slice(&self) -> &[Token] {
        &self.tokens
    }

    /// Takes the tokens out and keeps the errors, for a layout pass that pushes them again.
    pub fn take(&mut self) -> Vec<Token> {
        let empty = Vec::with_capacity(self.tokens.len() + self.tokens.len() / 4);
        std::mem::replace(&mut self.tokens, empty)
    }

    pub(crate) fn finish(mut self) -> (Vec<Token>, Vec<SyntaxError>) {
        self.push(K::ERROR, self.text_len as usize - self.offset());
        self.tokens.shrink_to_fit();
        (self.tokens, self.errors)
    }
}
