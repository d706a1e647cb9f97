//! What every language's tests share: a printed form of trees, and the seeded properties.

use std::{fmt::Write, ops::Range};

use crate::{Grammar, Kind, NodeOrToken, SyntaxNode, parse, reparse};

/// Each child of the root on a line, as `Kind[children]` without trivia, and then the errors.
pub fn outline<G: Grammar>(grammar: &G, text: &str) -> String {
    fn write_node<K: Kind>(node: &SyntaxNode<K>, out: &mut String) {
        let _ = write!(out, "{:?}[", node.kind());
        for (index, child) in node.children_with_tokens().filter(|child| !child.kind().is_trivia()).enumerate() {
            if index > 0 {
                out.push(' ');
            }
            match child {
                NodeOrToken::Node(child) => write_node(&child, out),
                NodeOrToken::Token(token) => out.push_str(token.text()),
            }
        }
        out.push(']');
    }
    let parse = parse(grammar, text);
    let mut out = String::new();
    for node in parse.syntax::<G::Kind>().children() {
        write_node(&node, &mut out);
        out.push('\n');
    }
    for error in parse.errors() {
        let line = text[..error.range.start().into()].matches('\n').count() + 1;
        let _ = writeln!(out, "error on line {line} at {:?}: {}", &text[error.range], error.message);
    }
    out
}

/// A seeded source of edits that look like typing, deleting and pasting.
pub struct Editor<'a> {
    state: u64,
    fragments: &'a [&'a str],
}

impl<'a> Editor<'a> {
    /// `fragments` are the language's keywords, brackets and other pieces worth typing.
    pub fn new(seed: u64, fragments: &'a [&'a str]) -> Self {
        Self { state: seed, fragments }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % bound.max(1)
    }

    fn span(&mut self, text: &str, longest: usize) -> Range<usize> {
        let start = text.floor_char_boundary(self.below(text.len() + 1));
        start..text.floor_char_boundary(start + self.below(longest + 1))
    }

    fn fragment(&mut self) -> &'a str {
        const COMMON: &[&str] = &[" ", " ", "\n", "\n  ", "\r\n", "\t", "?", "<!", "!>", "\"", "\\", "é", "𝔸", "\0"];
        let pool = if self.fragments.is_empty() || self.below(3) == 0 { COMMON } else { self.fragments };
        pool[self.below(pool.len())]
    }

    /// A range of `text`, and what to put in its place.
    pub fn edit(&mut self, text: &str) -> (Range<usize>, String) {
        match self.below(6) {
            0 => (self.span(text, 12), String::new()),
            1 => (self.span(text, 0), text[self.span(text, 60)].to_owned()),
            2 => (self.span(text, 4), self.fragment().to_owned()),
            3 => (self.span(text, 0), format!(" {} ", self.fragment())),
            _ => (self.span(text, 0), self.fragment().to_owned()),
        }
    }

    /// Fragments in no order.
    pub fn noise(&mut self) -> String {
        (0..self.below(60)).flat_map(|_| [self.fragment(), ["", " "][self.below(2)]]).collect()
    }
}

/// Asserts that any text prints back from its tree.
pub fn check_round_trip<G: Grammar>(grammar: &G, fragments: &[&str], seeds: Range<u64>) {
    for seed in seeds {
        let text = Editor::new(seed, fragments).noise();
        let parse = parse(grammar, &text);
        assert_eq!(parse.green().to_string(), text, "seed {seed}");
        assert!(parse.errors().iter().all(|error| text.get(Range::<usize>::from(error.range)).is_some()), "{text:?}");
    }
}

/// Asserts that after each of a series of edits to `sample`, the tree and the errors equal those of a fresh parse.
pub fn check_edits<G: Grammar>(grammar: &G, sample: &str, fragments: &[&str], seeds: Range<u64>) {
    for seed in seeds {
        let mut editor = Editor::new(seed, fragments);
        let mut text = sample.to_owned();
        let mut current = parse(grammar, &text);
        for step in 0..12 {
            let (range, replacement) = editor.edit(&text);
            text.replace_range(range, &replacement);
            current = reparse(grammar, &text, Some(&current));
            assert_eq!(current.green().to_string(), text, "seed {seed}, edit {step}");
            assert!(current == parse(grammar, &text), "seed {seed}, edit {step} differs from a fresh parse:\n{text}");
        }
    }
}
