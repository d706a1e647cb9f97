//! Turns indentation into the virtual tokens that open, continue and close blocks. They are always balanced.
//!
//! Agda also ends a block at a token that cannot continue it. Here those tokens are told by what is open: a closing
//! bracket, the `in` of a `let`, and a `where` after the clauses of a lambda.

use super::{AgdaKind, AgdaKind as K, lines};
use crate::{Kind, Token, Tokens};

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Declarations,
    Statements,
    LambdaClauses,
}

#[derive(Clone, Copy, PartialEq)]
enum Open {
    /// A block is tentative on the line that opens it, and may never be confirmed: it is then passive.
    Block {
        column: usize,
        confirmed: bool,
        content: Content,
    },
    Bracket,
    /// A `let` that has not met its `in`.
    Let,
}

struct Layout<'a> {
    out: &'a mut Tokens<AgdaKind>,
    stack: Vec<Open>,
    /// The block that the next token opens.
    pending: Option<Content>,
    /// The last token was `λ`, or an attribute after it.
    after_lambda: bool,
}

/// A lone expression is one statement, however far left its later lines start.
pub(super) fn insert_blocks(text: &str, out: &mut Tokens<AgdaKind>, is_expression: bool) {
    let tokens = out.take();
    let mut layout = Layout { out, stack: Vec::new(), pending: Some(Content::Declarations), after_lambda: false };
    if let Some(content) = layout.pending.take_if(|_| is_expression) {
        layout.stack.push(Open::Block { column: 0, confirmed: true, content });
    }
    let mut fresh_line = true;
    for (index, &token) in tokens.iter().enumerate() {
        let mut kind = token.kind::<K>();
        let word = &text[token.span()];
        if kind.is_trivia() {
            fresh_line |= kind != K::BlockComment && word.contains(lines::is_break);
        } else {
            let starts_statement = layout.place(text, token, std::mem::take(&mut fresh_line));
            if starts_statement && matches!(word, "opaque" | "unfolding") && !is_declared(text, &tokens, word) {
                kind = if word == "opaque" { K::OpaqueKw } else { K::UnfoldingKw };
            }
            layout.track(kind, &tokens[index..]);
        }
        layout.out.push(kind, word.len());
    }
    if layout.pending.is_some() {
        layout.empty_block();
    }
    layout.close_above(0);
}

fn significant(tokens: &[Token]) -> impl Iterator<Item = Token> {
    tokens.iter().copied().filter(|token| !token.kind::<K>().is_trivia())
}

fn is_declared(text: &str, tokens: &[Token], word: &str) -> bool {
    let mut pairs = significant(tokens).zip(significant(tokens).skip(1));
    pairs.any(|(name, next)| next.kind::<K>() == K::Colon && text[name.span()] == *word)
}

impl Layout<'_> {
    /// Emits what the token's column calls for, and tells whether it starts a statement.
    fn place(&mut self, text: &str, token: Token, fresh_line: bool) -> bool {
        if !fresh_line && self.pending.is_none() {
            return false;
        }
        let column = lines::column(&text[..token.span().start]) + 1;
        match self.pending.take() {
            Some(content) if column > self.confirmed_column() => {
                if fresh_line {
                    self.confirm(column);
                }
                self.stack.push(Open::Block { column, confirmed: fresh_line, content });
                self.out.push_virtual(K::BlockOpen);
                return true;
            }
            Some(_) => self.empty_block(),
            None => self.confirm(usize::MAX),
        }
        while let Some((index, block_column, content)) = self.innermost_block() {
            let ends_block = token.kind::<K>() == K::WhereKw && content != Content::Declarations;
            if column > block_column {
                break;
            } else if index > 0 && (column < block_column || ends_block) {
                self.close_above(index);
            } else {
                if column < block_column {
                    self.out.error(token.span(), "this is indented less than the file's first declaration");
                    self.stack[0] = Open::Block { column, confirmed: true, content };
                }
                self.close_above(index + 1);
                self.out.push_virtual(K::BlockNext);
                return true;
            }
        }
        false
    }

    fn empty_block(&mut self) {
        self.out.push_virtual(K::BlockOpen);
        self.out.push_virtual(K::BlockClose);
    }

    fn innermost_block(&self) -> Option<(usize, usize, Content)> {
        self.stack.iter().enumerate().rev().find_map(|(index, open)| match *open {
            Open::Block { column, content, .. } => Some((index, column, content)),
            _ => None,
        })
    }

    fn confirmed_column(&self) -> usize {
        let confirmed = self.stack.iter().rev().find_map(|open| match *open {
            Open::Block { column, confirmed: true, .. } => Some(column),
            _ => None,
        });
        confirmed.unwrap_or(0)
    }

    /// Confirms the tentative blocks that stand left of `limit` and of each other.
    fn confirm(&mut self, mut limit: usize) {
        for open in self.stack.iter_mut().rev() {
            match open {
                Open::Block { confirmed: true, .. } => break,
                Open::Block { column, confirmed, .. } if *column < limit => (*confirmed, limit) = (true, *column),
                _ => {}
            }
        }
    }

    /// Closes all but the first `len` things that are open.
    fn close_above(&mut self, len: usize) {
        for open in self.stack.drain(len..) {
            if matches!(open, Open::Block { .. }) {
                self.out.push_virtual(K::BlockClose);
            }
        }
    }

    /// Notes what the token at the start of `rest` opens or closes.
    fn track(&mut self, kind: AgdaKind, rest: &[Token]) {
        let after_lambda = self.after_lambda;
        let is_attribute = kind == K::At || self.out.as_slice().last().is_some_and(|last| last.kind::<K>() == K::At);
        self.after_lambda = kind == K::Backslash || (after_lambda && is_attribute);
        match kind {
            K::LParen | K::LBrace | K::LInstance | K::LIdiom => self.stack.push(Open::Bracket),
            K::LBraces => self.stack.extend([Open::Bracket; 2]),
            K::RParen | K::RBrace | K::RInstance | K::RIdiom => {
                if let Some(index) = self.stack.iter().rposition(|&open| open == Open::Bracket) {
                    self.close_above(index);
                }
            }
            K::InKw => {
                let index = self.stack.iter().rposition(|open| !matches!(open, Open::Block { .. }));
                if let Some(index) = index.filter(|&index| self.stack[index] == Open::Let) {
                    self.close_above(index);
                }
            }
            K::LetKw => {
                self.stack.push(Open::Let);
                self.pending = Some(Content::Declarations);
            }
            K::DoKw => self.pending = Some(Content::Statements),
            K::WhereKw if after_lambda => self.pending = Some(Content::LambdaClauses),
            K::WhereKw => {
                while let Some((index, _, Content::LambdaClauses)) = self.innermost_block() {
                    self.close_above(index);
                }
                let in_do = matches!(self.innermost_block(), Some((_, _, Content::Statements)));
                self.pending = Some(if in_do { Content::LambdaClauses } else { Content::Declarations });
            }
            // Only signatures make a block of it: a record's `constructor c` has none.
            K::ConstructorKw if significant(rest).nth(2).is_some_and(|next| next.kind::<K>() == K::Colon) => {
                self.pending = Some(Content::Declarations);
            }
            _ if opens_group(kind) => self.pending = Some(Content::Declarations),
            _ => {}
        }
    }
}

/// Whether the keyword does nothing but open a block of declarations.
pub(super) fn opens_group(kind: AgdaKind) -> bool {
    matches!(
        kind,
        K::AbstractKw
            | K::FieldKw
            | K::InstanceKw
            | K::MacroKw
            | K::MutualKw
            | K::OpaqueKw
            | K::PostulateKw
            | K::PrimitiveKw
            | K::PrivateKw
            | K::VariableKw
    )
}
