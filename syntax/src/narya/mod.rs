//! Narya. Notations come through imports and may use any token, so a command is left as tokens in nested brackets.

mod grammar;
mod lexer;
#[cfg(test)]
mod tests;

pub use lexer::{is_name_char, segments, spelling, token_at};

use crate::{Grammar, Parser, Tokens, kinds};

kinds! {
    pub enum NaryaKind {
        trivia: [Whitespace, LineComment, BlockComment],
        /// With its namespaces, or with the face of a cube: `ℕ.plus`, `x.0`.
        Name,
        /// `.fst`
        Field,
        /// `suc.`
        Constructor,
        Number,
        String,
        Hole,
        /// `#η`, a modal key.
        Key,
        /// `⁽ᵉ⁾` or `^^(e)`
        Superscript,
        /// A bracket, an arrow, `_`, `.`, or a run of ASCII operator characters.
        Symbol,
        Keyword,
        File,
        Command,
        /// The part of a command that `def`, `and` or `axiom` starts.
        Definition,
        Group,
    }
}

pub struct Narya;

impl Grammar for Narya {
    type Kind = NaryaKind;
    const ROOT: NaryaKind = NaryaKind::File;

    fn lex(&self, text: &str, tokens: &mut Tokens<NaryaKind>) {
        lexer::lex(text, tokens);
    }

    fn file(&self, parser: &mut Parser<'_, NaryaKind>) {
        grammar::file(parser);
    }
}
