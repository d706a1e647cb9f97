//! Transfer. Its operators are fixed, so the tree has all the structure of a program.

mod grammar;
mod layout;
mod lexer;
#[cfg(test)]
mod tests;

pub use layout::column_after;

use crate::{Grammar, Parse, Parser, TextRange, Tokens, kinds};

kinds! {
    pub enum TransferKind {
        trivia: [Whitespace, LineComment, BlockComment],
        Name, Integer, Double, String, Hole, Keyword, Operator,
        /// Virtual where layout gives the block.
        Open, Close, Semicolon,
        /// What separates the declarations of a file, virtual or written as `;`.
        End,
        File, Import, Data, Derive,
        /// Of a function, a constructor or a field.
        Signature,
        Equation,
        /// An optional guard, and the expression that it guards.
        Body,
        Guard,
        /// `x = e` in a `let`, and `l = e` or `l = p` after `rec`.
        Binding,
        Arm,
        /// `x <- e`
        Draw,
        Pi, Arrow, Lambda, Let, Case, If, Do, Binary, Negate, Apply, Project,
        RecordType, Record, List, Tuple, Parenthesized,
        /// One token, as an expression or a pattern.
        Atom,
    }
}

/// The blocks that indentation gives, each from its first token to its last.
pub fn layout_blocks(parse: &Parse) -> Vec<TextRange> {
    parse.virtual_blocks(TransferKind::Open, TransferKind::Close)
}

pub struct Transfer;

impl Grammar for Transfer {
    type Kind = TransferKind;
    const ROOT: TransferKind = TransferKind::File;
    /// A pair of parentheses takes two.
    const MAX_DEPTH: u32 = 1000;

    fn lex(&self, text: &str, tokens: &mut Tokens<TransferKind>) {
        lexer::lex(text, tokens);
        layout::insert(text, tokens);
    }

    fn file(&self, parser: &mut Parser<'_, TransferKind>) {
        grammar::file(parser);
    }
}
