//! Text to lossless trees. Parsing never fails, never looks at another file, and keeps every byte.
//!
//! A language declares its kinds with [`kinds!`] and implements [`Grammar`]: a lexer, which also inserts the virtual
//! tokens of layout, and rules over a [`Parser`]. [`parse`] and [`reparse`] do the rest.

pub mod agda;
pub mod andromeda;
pub mod cogent;
pub mod hole;
mod kind;
pub mod narya;
mod parser;
mod reuse;
pub mod testing;
mod token;
pub mod transfer;

use std::sync::Arc;

pub use rowan::{self, GreenNode, NodeOrToken, TextRange, TextSize};

pub use kind::{Kind, Lang, SyntaxElement, SyntaxNode, SyntaxToken};
pub use parser::{Checkpoint, Marker, Parser};
pub use reuse::{Edit, same_green};
pub use token::{Token, Tokens};

pub trait Grammar {
    type Kind: Kind;
    /// The kind of the node that holds the whole file.
    const ROOT: Self::Kind;
    /// Deeper nesting is an error, so that no later pass overflows its stack.
    const MAX_DEPTH: u32 = 400;

    /// Splits all of `text` into tokens, trivia and virtual tokens included.
    fn lex(&self, text: &str, tokens: &mut Tokens<Self::Kind>);

    /// The tokens that [`Self::lex`] would give, with no error, if they can be had from those before an edit.
    fn relex(&self, _text: &str, _edit: &Edit) -> Option<Vec<Token>> {
        None
    }

    /// Parses the children of the root. Whatever it leaves becomes an error node.
    fn file(&self, parser: &mut Parser<'_, Self::Kind>);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub range: TextRange,
    pub message: String,
}

/// The messages for text that is past one of Lacuna's limits, and may well be right.
pub const TOO_DEEP: &str = "this is nested too deeply";
pub const TOO_LONG: &str = "this has too many parts";

impl SyntaxError {
    pub fn is_limit(&self) -> bool {
        self.message == TOO_DEEP || self.message == TOO_LONG
    }
}

/// The rest of a declaration that is past a limit makes no sense to the parser, so its errors mean nothing.
fn drop_errors_past_limits(text: &str, errors: &mut Vec<SyntaxError>) {
    let mut quiet_until = 0;
    errors.retain(|error| {
        let start = usize::from(error.range.start());
        let is_kept = start >= quiet_until;
        if is_kept && error.is_limit() {
            let mut line_starts = text[start..].match_indices('\n').map(|(at, _)| start + at + 1);
            quiet_until = line_starts.find(|at| text[*at..].starts_with(char::is_alphabetic)).unwrap_or(usize::MAX);
        }
        is_kept
    });
}

/// A tree and its errors. Cheap to clone, and equal to another when those two are.
#[derive(Clone, Debug)]
pub struct Parse {
    green: GreenNode,
    errors: Arc<[SyntaxError]>,
    memory: Arc<reuse::Memory>,
}

impl PartialEq for Parse {
    fn eq(&self, other: &Self) -> bool {
        same_green(&self.green, &other.green) && self.errors == other.errors
    }
}

impl Eq for Parse {}

impl Parse {
    pub fn green(&self) -> &GreenNode {
        &self.green
    }

    pub fn syntax<K: Kind>(&self) -> SyntaxNode<K> {
        SyntaxNode::new_root(self.green.clone())
    }

    /// In the order of the text.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    pub fn text(&self) -> &str {
        &self.memory.text
    }

    /// Without what only a [`reparse`] needs, which takes nearly as much memory as the tree.
    pub fn compact<G: Grammar + Send + Sync + 'static>(self, grammar: G) -> Self {
        let lexer = Some(reuse::Lexer(Box::new(move |text| lex(&grammar, text).0)));
        let text = Arc::try_unwrap(self.memory).map_or_else(|it| it.text.clone(), |it| it.text);
        Self { memory: Arc::new(reuse::Memory { text, lexer, ..Default::default() }), ..self }
    }

    /// What stands between each virtual `open` token and its virtual `close`, without the trivia at the ends.
    fn virtual_blocks<K: Kind>(&self, open: K, close: K) -> Vec<TextRange> {
        // Virtual tokens come before the trivia, so a block starts at the next written token.
        let (mut starts, mut blocks, mut code_end) = (Vec::<Option<u32>>::new(), Vec::new(), 0);
        let relexed = self.memory.lexer.as_ref().map(|lexer| lexer.0(self.text()));
        for token in
            relexed.as_ref().unwrap_or(&self.memory.tokens).iter().filter(|token| !token.kind::<K>().is_trivia())
        {
            if !token.is_virtual() {
                starts.iter_mut().rev().take_while(|start| start.is_none()).for_each(|it| *it = Some(token.start));
                code_end = token.end;
            } else if token.kind::<K>() == open {
                starts.push(None);
            } else if token.kind::<K>() == close {
                blocks.extend(starts.pop().flatten().map(|start| TextRange::new(start.into(), code_end.into())));
            }
        }
        blocks
    }

    /// How many declarations were parsed for this tree, rather than taken over from the previous one.
    pub fn parsed_declarations(&self) -> usize {
        self.memory.parsed
    }
}

fn lex<G: Grammar>(grammar: &G, text: &str) -> (Vec<Token>, Vec<SyntaxError>) {
    let mut tokens = Tokens::new(text);
    grammar.lex(text, &mut tokens);
    tokens.finish()
}

pub fn parse<G: Grammar>(grammar: &G, text: &str) -> Parse {
    reparse(grammar, text, None)
}

/// The same as [`parse`], but shares each [`Parser::declaration`] whose tokens are as they were in `previous`.
///
/// `previous` may be any earlier parse by the same grammar.
pub fn reparse<G: Grammar>(grammar: &G, text: &str, previous: Option<&Parse>) -> Parse {
    let edit = previous.map(|parse| Edit::new(&parse.memory, text));
    let relexed = edit.as_ref().filter(|edit| edit.old.is_lexed_cleanly).and_then(|edit| grammar.relex(text, edit));
    let (tokens, mut errors) = relexed.map_or_else(|| lex(grammar, text), |tokens| (tokens, Vec::new()));
    let previous = edit.map(|edit| reuse::Previous::new(&edit, text, &tokens));
    let mut parser = Parser::new(text, &tokens, G::MAX_DEPTH, previous);
    grammar.file(&mut parser);
    let (green, mut memory) = parser.finish(G::ROOT);
    memory.text = text.into();
    memory.tokens = tokens;
    memory.is_lexed_cleanly = errors.is_empty();
    errors.extend_from_slice(&memory.errors);
    errors.sort_by_key(|error| error.range.start());
    errors.dedup_by_key(|error| error.range.start());
    drop_errors_past_limits(text, &mut errors);
    Parse { green, errors: errors.into(), memory: Arc::new(memory) }
}
