//! A file as commands, and a command as tokens. Later queries count tokens, so they hold no offsets.

use lacuna_base::{Db, File, TextRange, TextSize, with_previous};
use lacuna_syntax::narya::{Narya, NaryaKind as K, spelling, token_at};
use lacuna_syntax::rowan::{GreenNodeData, NodeOrToken};
use lacuna_syntax::{GreenNode, Kind, Parse};
use rustc_hash::FxHashMap;
use salsa::plumbing::{AsId, FromId};
use smol_str::SmolStr;

use crate::ast::Span;
use crate::flags::{Options, options};
use crate::theory::term::GlobalId;

/// A command is known by its first name, so its id does not change when others come and go.
#[salsa::interned(unsafe(no_lifetime), revisions = usize::MAX, debug)]
pub(crate) struct CommandId {
    #[returns(copy)]
    pub file: File,
    #[returns(copy)]
    pub options: Options,
    name: SmolStr,
    /// How many earlier commands have the same name.
    #[returns(copy)]
    repeat: u32,
}

impl CommandId {
    /// The same text, checked under other options.
    pub fn under(self, db: &dyn Db, options: Options) -> CommandId {
        match self.options(db) == options {
            true => self,
            false => CommandId::new(db, self.file(db), options, self.name(db).clone(), self.repeat(db)),
        }
    }

    /// The same text, under the options of its own file.
    pub fn at_home(self, db: &dyn Db) -> CommandId {
        self.under(db, options(db, self.file(db)))
    }

    pub fn global(self, index: u32) -> GlobalId {
        GlobalId { owner: self.as_id().as_bits(), index }
    }

    pub fn owner_of(id: GlobalId) -> CommandId {
        CommandId::from_id(salsa::Id::from_bits(id.owner))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: K,
    /// In its Unicode spelling.
    pub text: SmolStr,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Tokens {
    pub tokens: Vec<Token>,
    /// The keyword of each definition.
    pub definitions: Vec<u32>,
}

#[salsa::tracked(returns(ref), no_eq)]
pub(crate) fn parse(db: &dyn Db, file: File) -> Parse {
    with_previous(db, file, |text, previous| lacuna_syntax::reparse(&Narya, text, previous.map(|it| it.1)))
}

#[derive(Default)]
pub(crate) struct Layout {
    order: Vec<CommandId>,
    nodes: FxHashMap<CommandId, (TextSize, GreenNode)>,
}

#[salsa::tracked(returns(ref), no_eq)]
fn layout(db: &dyn Db, file: File) -> Layout {
    let (mut layout, mut offset) = (Layout::default(), TextSize::new(0));
    let mut seen = FxHashMap::<&str, u32>::default();
    for child in parse(db, file).green().children() {
        if let NodeOrToken::Node(node) = child
            && node.kind().0 == K::Command.to_raw()
        {
            let name = first_name(node);
            let count = seen.entry(name).or_default();
            let id = CommandId::new(db, file, options(db, file), SmolStr::new(name), *count);
            *count += 1;
            layout.order.push(id);
            layout.nodes.insert(id, (offset, node.to_owned()));
        }
        offset += child.text_len();
    }
    layout
}

fn first_name(node: &GreenNodeData) -> &str {
    match node.children().next() {
        Some(NodeOrToken::Node(definition)) => {
            let mut tokens = definition.children().filter_map(NodeOrToken::into_token);
            tokens.find(|token| token.kind().0 == K::Name.to_raw()).map_or("", |token| token.text())
        }
        Some(NodeOrToken::Token(keyword)) => keyword.text(),
        None => "",
    }
}

#[salsa::tracked(returns(deref))]
pub(crate) fn commands(db: &dyn Db, file: File) -> Vec<CommandId> {
    layout(db, file).order.clone()
}

#[salsa::tracked(returns(as_ref))]
fn green(db: &dyn Db, id: CommandId) -> Option<GreenNode> {
    layout(db, id.file(db)).nodes.get(&id.at_home(db)).map(|(_, node)| node.clone())
}

/// Visits each token, trivia too, and the start of each definition as an empty one.
fn visit<'n>(node: &'n GreenNodeData, each: &mut impl FnMut(K, &'n str)) {
    if node.kind().0 == K::Definition.to_raw() {
        each(K::Definition, "");
    }
    for child in node.children() {
        match child {
            NodeOrToken::Node(child) => visit(child, each),
            NodeOrToken::Token(token) => each(K::from_raw(token.kind().0), token.text()),
        }
    }
}

fn token(kind: K, text: &str) -> Token {
    // Typing in a hole changes nothing that is checked.
    Token { kind, text: if kind == K::Hole { "?" } else { spelling(text) }.into() }
}

#[salsa::tracked(returns(ref))]
pub(crate) fn tokens(db: &dyn Db, id: CommandId) -> Tokens {
    let mut found = Tokens::default();
    if let Some(node) = green(db, id) {
        visit(node, &mut |kind, text| match kind {
            K::Definition => found.definitions.push(found.tokens.len() as u32),
            _ if kind.is_trivia() => {}
            _ => found.tokens.push(token(kind, text)),
        });
    }
    found
}

/// The tokens of a text that is in no file.
pub(crate) fn lex(mut text: &str) -> Vec<Token> {
    let mut found = Vec::new();
    while let (kind, len @ 1.., _) = token_at(text) {
        if !kind.is_trivia() {
            found.push(token(kind, &text[..len]));
        }
        text = &text[len..];
    }
    found
}

/// Where the tokens of one command stand in the newest text.
pub(crate) struct SourceMap(Vec<TextRange>);

impl SourceMap {
    pub fn new(db: &dyn Db, id: CommandId) -> SourceMap {
        let mut ranges = Vec::new();
        if let Some((mut offset, node)) = layout(db, id.file(db)).nodes.get(&id.at_home(db)).cloned() {
            visit(&node, &mut |kind, text| {
                if kind != K::Definition && !kind.is_trivia() {
                    ranges.push(TextRange::at(offset, TextSize::of(text)));
                }
                offset += TextSize::of(text);
            });
        }
        SourceMap(ranges)
    }

    /// Past the end, the last token.
    pub fn token(&self, at: u32) -> TextRange {
        self.0.get(at as usize).or(self.0.last()).copied().unwrap_or_default()
    }

    pub fn range(&self, span: Span) -> TextRange {
        self.token(span.start).cover(self.token(span.end.saturating_sub(1).max(span.start)))
    }

    /// The last token that starts at or before `offset`.
    pub fn token_at(&self, offset: TextSize) -> u32 {
        self.0.partition_point(|range| range.start() <= offset).saturating_sub(1) as u32
    }
}

/// The last command that starts at or before `offset`.
pub(crate) fn command_at(db: &dyn Db, file: File, offset: TextSize) -> Option<CommandId> {
    let layout = layout(db, file);
    layout.order[..layout.order.partition_point(|id| layout.nodes[id].0 <= offset)].last().copied()
}
