//! Agda 2.6.2 to 2.8, plain and literate.
//!
//! Names, literals, holes and pragmas are single tokens, and an application is a flat run of atoms: operators are
//! resolved later. A declaration that does not parse keeps what did, and has an `Error` node as a direct child.

mod grammar;
mod layout;
mod lexer;
pub mod lines;
pub mod literal;
mod literate;
mod relex;
#[cfg(test)]
mod tests;

pub use lexer::is_keyword;
pub use literate::Format;

use crate::{Edit, Grammar, Parse, Parser, TextRange, Token, Tokens};

crate::kinds! {
    pub enum AgdaKind {
        trivia: [Space, LineComment, BlockComment, Prose],

        // Virtual tokens.
        BlockOpen, BlockNext, BlockClose,

        /// Qualified or not.
        Name,
        Integer, Float, Char, String, Hole, Pragma, Underscore,
        LParen, RParen, LBrace, RBrace, LBraces, LInstance, RInstance, LIdiom, RIdiom, EmptyIdiom,
        Semicolon, Dot, DotDot, Ellipsis, At, Equals, Bar, Arrow, Colon, Backslash,

        AbstractKw, AsKw, CoinductiveKw, ConstructorKw, DataKw, DoKw, EtaKw, FieldKw, ForallKw, HidingKw, ImportKw,
        InKw, InductiveKw, InfixKw, InstanceKw, InterleavedKw, LetKw, MacroKw, ModuleKw, MutualKw, NoEtaKw, OpaqueKw,
        OpenKw, OverlapKw, PatternKw, PostulateKw, PrimitiveKw, PrivateKw, PublicKw, QuoteKw, QuoteTermKw, RecordKw,
        RenamingKw, RewriteKw, SyntaxKw, TacticKw, ToKw, UnfoldingKw, UnquoteKw, UnquoteDeclKw, UnquoteDefKw, UsingKw,
        VariableKw, WhereKw, WithKw,

        /// Two or more atoms.
        App,
        /// `f x | p`.
        WithApp,
        Paren,
        /// `{e}`, `{x = e}` or `{}`.
        Implicit,
        /// The same in `{{ }}` or `⦃ ⦄`.
        Instance,
        /// `x = e` inside brackets.
        Equation,
        Dotted, AsPattern, Idiom, RecordExpr, FieldAssignment, Lambda, PatternLambda, LambdaClause, Let, Do, DoStatement,
        Tactic,
        /// A telescope, with or without `∀`, and a result.
        Pi,
        /// `A → B`.
        Function,
        /// One entry of a telescope, with or without a type.
        Binding,
        Attribute,

        Signature, Clause, Lhs, Rewrite, With, WithItem, UsingStep, Where, Data, Record, RecordDirective, Module,
        ModuleAlias, Open, Import, Fixity, Notation, PatternSynonym, Unquote, Unfolding, PragmaDecl,
        /// `private`, `postulate`, `mutual` and the other keywords that only open a block.
        Group,
        /// A statement that starts like no declaration.
        Unknown,
        Block, Using, Hiding, Renaming,
        /// One entry of `using`, `hiding` or `renaming`.
        Imported,
        File,
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Agda {
    pub format: Format,
    /// Reads `<!` as the start of a name, for a program that has such a name in scope.
    pub angle_names: bool,
}

impl Grammar for Agda {
    type Kind = AgdaKind;
    const ROOT: AgdaKind = AgdaKind::File;
    const MAX_DEPTH: u32 = 6_000;

    fn lex(&self, text: &str, tokens: &mut Tokens<AgdaKind>) {
        for code in literate::code_spans(self.format, text) {
            tokens.push(AgdaKind::Prose, code.start - tokens.offset());
            lexer::lex(&text[..code.end], self.angle_names, tokens);
        }
        tokens.push(AgdaKind::Prose, text.len() - tokens.offset());
        layout::insert_blocks(text, tokens, false);
    }

    fn relex(&self, text: &str, edit: &Edit) -> Option<Vec<Token>> {
        (self.format == Format::Plain).then(|| relex::relex(self, text, edit))?
    }

    fn file(&self, parser: &mut Parser<'_, AgdaKind>) {
        grammar::file(parser);
    }
}

/// The layout blocks, each from its first token to its last.
pub fn layout_blocks(parse: &Parse) -> Vec<TextRange> {
    parse.virtual_blocks(AgdaKind::BlockOpen, AgdaKind::BlockClose)
}

/// Parses a text that is one expression, such as the draft in a hole.
pub fn parse_expression(text: &str) -> Parse {
    struct Expression;
    impl Grammar for Expression {
        type Kind = AgdaKind;
        const ROOT: AgdaKind = AgdaKind::File;

        fn lex(&self, text: &str, tokens: &mut Tokens<AgdaKind>) {
            lexer::lex(text, false, tokens);
            layout::insert_blocks(text, tokens, true);
        }

        fn file(&self, parser: &mut Parser<'_, AgdaKind>) {
            grammar::lone_expression(parser);
        }
    }
    crate::parse(&Expression, text)
}

impl AgdaKind {
    pub fn is_keyword(self) -> bool {
        (Self::AbstractKw..=Self::WithKw).contains(&self)
    }
}
