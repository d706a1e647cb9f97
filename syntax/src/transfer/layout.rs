//! Layout: the virtual braces and semicolons that indentation stands for.

use super::TransferKind as K;
use crate::{Kind, Token, Tokens};

#[derive(Clone, Copy, PartialEq)]
enum Block {
    Indented {
        column: usize,
        is_let: bool,
    },
    Braces {
        is_let: bool,
    },
    /// A `(` or `[`. Its end also ends the blocks that were opened inside it.
    Bracket,
}

/// The column, from 0, at which `text` ends if it starts at `column`. Tab stops are eight apart.
pub fn column_after(column: usize, text: &str) -> usize {
    text.chars().fold(column, |column, c| match c {
        '\n' => 0,
        '\t' => column / 8 * 8 + 8,
        '\u{feff}' => column,
        _ => column + 1,
    })
}

struct Layout<'t> {
    out: &'t mut Tokens<K>,
    blocks: Vec<Block>,
    /// Where the blocks with written braces stand among them.
    open_braces: Vec<usize>,
    /// The column of the file's declarations.
    margin: Option<usize>,
    previous: K,
    /// Whether the last written `}` ended a `let`.
    closed_let: bool,
}

pub(super) fn insert(text: &str, out: &mut Tokens<K>) {
    let tokens = out.take();
    let unclosed = unclosed_braces(&tokens);
    let mut layout =
        Layout { out, blocks: Vec::new(), open_braces: Vec::new(), margin: None, previous: K::End, closed_let: false };
    let (mut column, mut starts_line, mut opener) = (0, true, None);
    for (index, token) in tokens.iter().enumerate() {
        let (mut kind, text) = (token.kind::<K>(), &text[token.span()]);
        if !kind.is_trivia() {
            let margin = *layout.margin.get_or_insert(column);
            let after_let = opener == Some(true);
            match opener.take() {
                Some(_) if kind == K::Open => {}
                Some(is_let) if !starts_line || column > margin || layout.braces().is_some() => {
                    layout.open(Block::Indented { column, is_let });
                }
                empty => {
                    empty.into_iter().for_each(|is_let| layout.open(Block::Indented { column: usize::MAX, is_let }));
                    layout.before(kind, text, starts_line.then_some(column));
                }
            }
            match (kind, text) {
                // A brace that is never closed must not swallow the later declarations.
                (K::Open, _) if unclosed.contains(&index) => {}
                (K::Open, _) => {
                    layout.open_braces.push(layout.blocks.len());
                    layout.blocks.push(Block::Braces { is_let: after_let });
                }
                (K::Operator, "(" | "[") => layout.blocks.push(Block::Bracket),
                (K::Semicolon, _) if layout.blocks.is_empty() => kind = K::End,
                (K::Keyword, "let" | "where" | "of" | "rec" | "sig" | "do") => opener = Some(text == "let"),
                _ => {}
            }
            layout.previous = kind;
        }
        layout.out.push(kind, text.len());
        starts_line = kind.is_trivia() && (starts_line || text.contains('\n'));
        column = column_after(column, text);
    }
    opener.into_iter().for_each(|is_let| layout.open(Block::Indented { column, is_let }));
    layout.close_down_to(0);
}

fn unclosed_braces(tokens: &[Token]) -> rustc_hash::FxHashSet<usize> {
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match token.kind() {
            K::Open => open.push(index),
            K::Close => drop(open.pop()),
            _ => {}
        }
    }
    open.into_iter().collect()
}

impl Layout<'_> {
    fn emit(&mut self, kind: K) {
        self.out.push_virtual(kind);
        self.previous = kind;
    }

    fn open(&mut self, block: Block) {
        self.emit(K::Open);
        self.blocks.push(block);
    }

    fn close_down_to(&mut self, depth: usize) {
        while self.blocks.len() > depth {
            match self.blocks.pop() {
                Some(Block::Indented { .. }) => self.emit(K::Close),
                Some(Block::Braces { .. }) => drop(self.open_braces.pop()),
                _ => {}
            }
        }
    }

    fn braces(&self) -> Option<usize> {
        self.open_braces.last().copied()
    }

    /// The innermost block that has a token of its own to end it.
    fn explicit(&self) -> Option<(usize, Block)> {
        self.blocks.iter().copied().enumerate().rfind(|(_, block)| !matches!(block, Block::Indented { .. }))
    }

    /// What a token ends. `line` is its column, if it starts a line.
    fn before(&mut self, kind: K, text: &str, line: Option<usize>) {
        let ends_bracket = kind == K::Operator && matches!(text, ")" | "]" | ",");
        match (kind, text, ends_bracket.then(|| self.explicit()).flatten()) {
            (K::Close, ..) => {
                self.closed_let = self.braces().is_some_and(|at| self.blocks[at] == Block::Braces { is_let: true });
                return self.close_down_to(self.braces().unwrap_or(0));
            }
            (K::Operator, ")" | "]", Some((at, Block::Bracket))) => return self.close_down_to(at),
            (K::Operator, ",", Some((at, Block::Bracket))) => return self.close_down_to(at + 1),
            (K::Keyword, "in", _) if self.previous != K::Close || !self.closed_let => {
                let last = self.blocks.iter().rposition(|it| !matches!(it, Block::Indented { is_let: false, .. }));
                let last_let = last.filter(|at| matches!(self.blocks[*at], Block::Indented { .. }));
                return self.close_down_to(last_let.unwrap_or(self.blocks.len()));
            }
            _ => {}
        }
        let Some(column) = line else { return };
        if Some(column) <= self.margin && self.braces().is_none() {
            self.close_down_to(0);
            if self.previous != K::End && kind != K::Semicolon {
                self.emit(K::End);
            }
            return;
        }
        while matches!(self.blocks.last(), Some(Block::Indented { column: own, .. }) if column < *own) {
            self.close_down_to(self.blocks.len() - 1);
        }
        let continues = matches!(text, "then" | "else" | "in" | ";") || matches!(self.previous, K::Semicolon | K::Open);
        if !continues && matches!(self.blocks.last(), Some(Block::Indented { column: own, .. }) if column == *own) {
            self.emit(K::Semicolon);
        }
    }
}
