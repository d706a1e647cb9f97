//! A cursor over tokens that builds the tree as it goes.
//!
//! Trivia never starts or ends a node: it belongs to the innermost node that has tokens on both sides of it.

use std::{cell::Cell, marker::PhantomData};

use rowan::{GreenToken, SyntaxKind};
use rustc_hash::FxHashMap;

use crate::{
    GreenNode, Kind, NodeOrToken, SyntaxError, TextRange, TextSize, Token,
    reuse::{Entry, Memory, Previous},
};

/// Where a node may start. It can be dropped, or used again to wrap what it wrapped before.
#[derive(Clone, Copy, Debug)]
pub struct Marker(usize);

/// A state to [`Parser::rewind`] to.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    position: usize,
    emitted: usize,
    elements: usize,
    errors: usize,
    entries: usize,
}

pub struct Parser<'a, K> {
    text: &'a str,
    tokens: &'a [Token],
    /// The current token, which is never trivia.
    position: usize,
    /// The first token that is not in the tree yet.
    emitted: usize,
    horizon: Cell<usize>,
    depth: u32,
    max_depth: u32,
    elements: Vec<NodeOrToken<GreenNode, GreenToken>>,
    interned: FxHashMap<(u16, &'a str), GreenToken>,
    memory: Memory,
    previous: Option<Previous<'a>>,
    kind: PhantomData<K>,
}

impl<'a, K: Kind> Parser<'a, K> {
    pub(crate) fn new(text: &'a str, tokens: &'a [Token], max_depth: u32, previous: Option<Previous<'a>>) -> Self {
        let mut parser = Self {
            text,
            tokens,
            position: 0,
            emitted: 0,
            horizon: Cell::new(0),
            depth: 0,
            max_depth,
            elements: Vec::new(),
            interned: FxHashMap::default(),
            memory: Memory::default(),
            previous,
            kind: PhantomData,
        };
        parser.position = parser.skip_trivia(0);
        parser
    }

    pub(crate) fn finish(mut self, root: K) -> (GreenNode, Memory) {
        self.recover("unexpected text", |_| false);
        self.emit_up_to(self.tokens.len());
        (GreenNode::new(SyntaxKind(root.to_raw()), self.elements), self.memory)
    }

    fn skip_trivia(&self, mut index: usize) -> usize {
        while self.tokens.get(index).is_some_and(|token| token.kind::<K>().is_trivia()) {
            index += 1;
        }
        index
    }

    fn look(&self, index: usize) -> Option<Token> {
        self.horizon.set(self.horizon.get().max(index));
        self.tokens.get(index).copied()
    }

    fn nth_index(&self, n: usize) -> usize {
        (0..n).fold(self.position, |index, _| self.skip_trivia(index + 1))
    }

    pub fn current(&self) -> K {
        self.nth(0)
    }

    pub fn nth(&self, n: usize) -> K {
        self.look(self.nth_index(n)).map_or(K::EOF, Token::kind)
    }

    /// The kinds from the current token to the end of the file.
    pub fn ahead(&self) -> impl Iterator<Item = K> {
        (self.position..).map_while(|index| self.look(index)).map(Token::kind::<K>).filter(|kind| !kind.is_trivia())
    }

    pub fn at(&self, kind: K) -> bool {
        self.current() == kind
    }

    pub fn at_any(&self, kinds: &[K]) -> bool {
        kinds.contains(&self.current())
    }

    pub fn at_end(&self) -> bool {
        self.look(self.position).is_none()
    }

    pub fn text(&self) -> &'a str {
        self.nth_text(0)
    }

    pub fn nth_text(&self, n: usize) -> &'a str {
        self.look(self.nth_index(n)).map_or("", |token| &self.text[token.span()])
    }

    /// Whether no trivia stands before the `n`th token.
    pub fn nth_touches_previous(&self, n: usize) -> bool {
        let index = self.nth_index(n);
        self.look(index);
        index.checked_sub(1).and_then(|before| self.tokens.get(before)).is_some_and(|it| !it.kind::<K>().is_trivia())
    }

    /// The text of its line before the `n`th token. A declaration that asks must begin a line.
    pub fn line_before(&self, n: usize) -> &'a str {
        let before = &self.text[..self.look(self.nth_index(n)).map_or(self.text.len(), |token| token.span().start)];
        &before[before.rfind('\n').map_or(0, |newline| newline + 1)..]
    }

    /// The range of the current token.
    pub fn range(&self) -> TextRange {
        self.look(self.position).map_or(TextRange::empty(TextSize::of(self.text)), Token::range)
    }

    /// Grows with each token, so a loop can tell whether it made progress.
    pub fn position(&self) -> usize {
        self.position
    }

    fn emit(&mut self, kind: u16, token: Token) {
        let text = &self.text[token.span()];
        let green = self.interned.entry((kind, text)).or_insert_with(|| GreenToken::new(SyntaxKind(kind), text));
        self.elements.push(green.clone().into());
    }

    fn emit_up_to(&mut self, end: usize) {
        for &token in self.tokens[self.emitted..end].iter().filter(|token| !token.is_virtual()) {
            self.emit(token.kind, token);
        }
        self.emitted = end;
    }

    pub fn bump(&mut self) {
        self.bump_as(self.current());
    }

    /// Takes the current token under another kind, as for a word that is a keyword only here.
    pub fn bump_as(&mut self, kind: K) {
        let Some(token) = self.look(self.position) else { return };
        if !token.is_virtual() {
            self.emit_up_to(self.position);
            self.emit(kind.to_raw(), token);
            self.emitted += 1;
        }
        self.position = self.skip_trivia(self.position + 1);
    }

    pub fn eat(&mut self, kind: K) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    /// Takes the token, or reports "expected `what`" and stays.
    pub fn expect(&mut self, kind: K, what: &str) -> bool {
        let found = self.eat(kind);
        if !found {
            self.error(format!("expected {what}"));
        }
        found
    }

    pub fn start(&self) -> Marker {
        Marker(self.elements.len())
    }

    /// Wraps everything since `marker` in a node.
    pub fn complete(&mut self, marker: Marker, kind: K) {
        let start = marker.0.min(self.elements.len());
        let trivia = self.elements[start..].iter().take_while(|it| K::from_raw(it.kind().0).is_trivia()).count();
        let node = GreenNode::new(SyntaxKind(kind.to_raw()), self.elements.drain(start + trivia..));
        self.elements.push(node.into());
    }

    /// Wraps what `rule` takes in a node.
    pub fn node<T>(&mut self, kind: K, rule: impl FnOnce(&mut Self) -> T) -> T {
        let marker = self.start();
        let result = rule(self);
        self.complete(marker, kind);
        result
    }

    /// Reports an error at the current token. Of several errors at one place, the first is shown.
    pub fn error(&mut self, message: impl Into<String>) {
        self.error_at(self.range(), message);
    }

    /// Inside a [`Self::declaration`], `range` must not start before it.
    pub fn error_at(&mut self, range: TextRange, message: impl Into<String>) {
        self.memory.errors.push(SyntaxError { range, message: message.into() });
    }

    pub fn error_count(&self) -> usize {
        self.memory.errors.len()
    }

    /// Skips tokens into an error node until `stop` holds or the file ends. Reports `message` if it skips any.
    pub fn recover(&mut self, message: &str, mut stop: impl FnMut(&Self) -> bool) {
        if self.at_end() || stop(self) {
            return;
        }
        self.error(message);
        self.node(K::ERROR, |parser| {
            parser.bump();
            while !parser.at_end() && !stop(parser) {
                parser.bump();
            }
        });
    }

    /// Runs a rule that can recur. Beyond the nesting limit it reports an error, takes nothing and gives `None`.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth >= self.max_depth {
            self.error(crate::TOO_DEEP);
            return None;
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        Some(result)
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            position: self.position,
            emitted: self.emitted,
            elements: self.elements.len(),
            errors: self.memory.errors.len(),
            entries: self.memory.entries.len(),
        }
    }

    /// Undoes everything since `checkpoint`. No marker from before it may have been completed since.
    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        self.position = checkpoint.position;
        self.emitted = checkpoint.emitted;
        self.elements.truncate(checkpoint.elements);
        self.memory.errors.truncate(checkpoint.errors);
        self.memory.entries.truncate(checkpoint.entries);
    }

    /// Runs a rule that builds one node, or takes that node from the previous tree if its tokens are unchanged.
    ///
    /// The rule may depend on nothing but the tokens and `context`. Declarations may nest.
    pub fn declaration(&mut self, context: u32, rule: impl FnOnce(&mut Self)) {
        if self.look(self.position).is_none_or(Token::is_virtual) {
            return rule(self);
        }
        self.emit_up_to(self.position);
        if self.reuse(context) {
            return;
        }
        let before = self.checkpoint();
        let outer_horizon = self.horizon.replace(self.position);
        let start = self.position as u32;
        self.memory.parsed += 1;
        self.memory.entries.push(Entry {
            start,
            end: start,
            next: start,
            horizon: start,
            depth: self.depth,
            context,
            first_error: before.errors as u32,
            error_count: 0,
            nested: 0,
            green: None,
        });
        rule(self);
        self.look(self.position);
        let nested = self.memory.entries.len() - before.entries - 1;
        let entry = &mut self.memory.entries[before.entries];
        entry.end = self.emitted as u32;
        entry.next = self.position as u32;
        entry.horizon = self.horizon.get() as u32;
        entry.error_count = self.memory.errors.len().saturating_sub(before.errors) as u32;
        entry.nested = nested as u32;
        if let Some([NodeOrToken::Node(green)]) = self.elements.get(before.elements..) {
            entry.green = Some(green.clone());
        }
        self.look(outer_horizon);
    }

    fn reuse(&mut self, context: u32) -> bool {
        let Some(previous) = &self.previous else { return false };
        let Some((entries, shift)) = previous.find(self.position as u32, self.depth, context) else { return false };
        let (old, outer) = (previous.memory, &entries[0]);
        let first_error = self.memory.errors.len() as u32;
        let (from, to) = (old.tokens[outer.start as usize].range().start(), self.range().start());
        let errors = old.errors.iter().skip(outer.first_error as usize).take(outer.error_count as usize);
        self.memory.errors.extend(errors.map(|error| SyntaxError { range: error.range + to - from, ..error.clone() }));
        let moved = |index: u32| index.wrapping_add_signed(shift);
        self.memory.entries.extend(entries.iter().map(|entry| Entry {
            start: moved(entry.start),
            end: moved(entry.end),
            next: moved(entry.next),
            horizon: moved(entry.horizon),
            first_error: entry.first_error - outer.first_error + first_error,
            ..entry.clone()
        }));
        self.elements.extend(outer.green.clone().map(NodeOrToken::Node));
        self.emitted = moved(outer.end) as usize;
        self.position = moved(outer.next) as usize;
        self.look(moved(outer.horizon) as usize);
        true
    }
}
