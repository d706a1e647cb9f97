//! Finds the declarations of a previous parse that an edit left alone.

use rowan::GreenNodeData;

use crate::{GreenNode, NodeOrToken, SyntaxError, Token};

/// A parsed declaration. Positions are indices of tokens.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub start: u32,
    /// Past the last token in `green`.
    pub end: u32,
    /// The token that the parser stood on afterwards.
    pub next: u32,
    /// The furthest token that the rule looked at.
    pub horizon: u32,
    pub depth: u32,
    pub context: u32,
    pub first_error: u32,
    pub error_count: u32,
    /// How many of the following entries lie inside this one.
    pub nested: u32,
    /// `None` while it is being parsed, or if its rule did not build exactly one node.
    pub green: Option<GreenNode>,
}

type Lex = dyn Fn(&str) -> Vec<Token> + Send + Sync;

pub(crate) struct Lexer(pub Box<Lex>);

impl std::fmt::Debug for Lexer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Lexer")
    }
}

#[derive(Debug, Default)]
pub(crate) struct Memory {
    pub text: Box<str>,
    pub tokens: Vec<Token>,
    pub is_lexed_cleanly: bool,
    /// In a compact parse, which has no tokens and no entries.
    pub lexer: Option<Lexer>,
    /// Ordered by `start`.
    pub entries: Vec<Entry>,
    /// The parser's errors, in the order in which it made them.
    pub errors: Vec<SyntaxError>,
    pub parsed: usize,
}

/// Equality that does not look into what two trees share, as rowan's does.
pub fn same_green(a: &GreenNodeData, b: &GreenNodeData) -> bool {
    let same_child = |pair| match pair {
        (NodeOrToken::Node(a), NodeOrToken::Node(b)) => same_green(a, b),
        (a, b) => a == b,
    };
    std::ptr::eq(a, b)
        || (a.kind(), a.text_len(), a.children().len()) == (b.kind(), b.text_len(), b.children().len())
            && a.children().zip(b.children()).all(same_child)
}

/// How a text differs from one that was parsed before.
pub struct Edit<'a> {
    pub(crate) old: &'a Memory,
    /// How many bytes are unchanged at the start, and how many others at the end.
    pub(crate) head: u32,
    pub(crate) tail: u32,
}

impl<'a> Edit<'a> {
    pub(crate) fn new(old: &'a Memory, text: &str) -> Self {
        // Whole chunks compare many times as fast as their bytes.
        const CHUNK: usize = 256;
        let (a, b) = (old.text.as_bytes(), text.as_bytes());
        let chunks = CHUNK * a.chunks_exact(CHUNK).zip(b.chunks_exact(CHUNK)).take_while(|(a, b)| a == b).count();
        let head = chunks + a[chunks..].iter().zip(&b[chunks..]).take_while(|(a, b)| a == b).count();
        let (a, b) = (&a[head..], &b[head..]);
        let chunks = CHUNK * a.rchunks_exact(CHUNK).zip(b.rchunks_exact(CHUNK)).take_while(|(a, b)| a == b).count();
        let rest = a[..a.len() - chunks].iter().rev().zip(b[..b.len() - chunks].iter().rev());
        Self { old, head: head as u32, tail: (chunks + rest.take_while(|(a, b)| a == b).count()) as u32 }
    }
}

pub(crate) struct Previous<'a> {
    pub memory: &'a Memory,
    /// How many tokens are unchanged at the start.
    prefix: u32,
    /// The first of the new tokens that are unchanged up to the end.
    suffix_start: u32,
    /// What to add to the index of an old token of the suffix.
    shift: i32,
}

impl<'a> Previous<'a> {
    pub fn new(&Edit { old: memory, head, tail }: &Edit<'a>, text: &str, tokens: &[Token]) -> Self {
        let (old_text, new_text) = (memory.text.as_bytes(), text.as_bytes());
        let prefix = memory.tokens.iter().zip(tokens).take_while(|(old, new)| old == new && new.end <= head).count();
        let from_end = |token: &Token, text: &[u8]| (token.kind, text.len() as u32 - token.start);
        let same = |(old, new): &(&Token, &Token)| {
            from_end(old, old_text) == from_end(new, new_text) && from_end(new, new_text).1 <= tail
        };
        let suffix = memory.tokens[prefix..].iter().rev().zip(tokens[prefix..].iter().rev()).take_while(same).count();
        let shift = tokens.len() as i32 - memory.tokens.len() as i32;
        Self { memory, prefix: prefix as u32, suffix_start: (tokens.len() - suffix) as u32, shift }
    }

    /// The entry that still holds at the new token `start`, followed by those inside it, and how far they have moved.
    pub fn find(&self, start: u32, depth: u32, context: u32) -> Option<(&'a [Entry], i32)> {
        // Strictly inside the suffix, because a rule may ask whether a token touches the one before it.
        let in_suffix = start > self.suffix_start;
        let shift = if in_suffix { self.shift } else { 0 };
        let old_start = start.checked_add_signed(-shift)?;
        let entries = &self.memory.entries;
        let index = entries.partition_point(|entry| entry.start < old_start);
        let entry = entries.get(index)?;
        let holds = (entry.start, entry.depth, entry.context) == (old_start, depth, context)
            && entry.green.is_some()
            && (in_suffix || entry.horizon < self.prefix);
        holds.then(|| (&entries[index..=index + entry.nested as usize], shift))
    }
}
