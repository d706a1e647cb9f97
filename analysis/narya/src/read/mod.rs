//! From a command's tokens to its terms, with the notations that are in scope.

mod forms;
pub(crate) mod header;
mod resolve;
mod terms;

use std::sync::Arc;

use lacuna_base::Db;
use lacuna_syntax::narya::{NaryaKind as K, segments};
use smol_str::SmolStr;

use crate::ast::{Command, Definition, Expr, Heading, Label, Problem, Span};
use crate::flags::{Flags, flags};
use crate::notation::Notation;
use crate::scope::Scope;
use crate::source::{CommandId, Token, lex, tokens};
use resolve::Resolver;
pub(crate) use resolve::{Names, Target};

const MAX_DEPTH: u32 = 500;

/// Stops at the first error: from then on it sees no token, and each rule returns what it has.
struct Reader<'t> {
    tokens: &'t [Token],
    at: usize,
    depth: u32,
    notations: &'t [Arc<Notation>],
    failed: bool,
    problems: Vec<Problem>,
}

impl<'t> Reader<'t> {
    fn new(tokens: &'t [Token], at: usize) -> Self {
        Reader { tokens, at, depth: 0, notations: &[], failed: false, problems: Vec::new() }
    }

    fn with_notations(self, scope: Scope<'t>) -> Self {
        Reader { notations: scope.notations(), ..self }
    }

    fn nth(&self, n: usize) -> (K, &'t str) {
        self.tokens.get(self.at + n).filter(|_| !self.failed).map_or((K::Eof, ""), |token| (token.kind, &token.text))
    }

    fn kind(&self) -> K {
        self.nth(0).0
    }

    fn text(&self) -> &'t str {
        self.nth(0).1
    }

    fn here(&self) -> u32 {
        self.at as u32
    }

    fn since(&self, start: u32) -> Span {
        Span { start, end: self.here().max(start + 1) }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) {
        if !self.eat(text) {
            self.expected(&format!("`{text}`"));
        }
    }

    fn expected(&mut self, what: &str) {
        match self.kind() {
            // The lexer has reported it.
            K::Error => self.failed = true,
            K::Eof => {
                let last = Span::token(self.here().saturating_sub(1));
                self.fail(last, "syntax-error", format!("expected {what} after this"));
            }
            _ => self.fail(Span::token(self.here()), "syntax-error", format!("expected {what}, not `{}`", self.text())),
        }
    }

    fn fail(&mut self, span: Span, code: &'static str, message: impl Into<String>) {
        if !std::mem::replace(&mut self.failed, true) {
            self.problems.push(Problem::new(span, code, message));
        }
    }

    fn finish(&mut self) {
        if self.kind() != K::Eof {
            self.expected("the end of the command");
        }
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            self.fail(Span::token(self.here()), lacuna_base::codes::UNCHECKED, lacuna_syntax::TOO_DEEP);
        }
        let result = rule(self);
        self.depth -= 1;
        result
    }

    fn label(&mut self, kind: K, what: &str) -> Label {
        let (at, text) = (self.here(), self.text());
        if self.kind() != kind {
            self.expected(what);
            return Label { at, name: SmolStr::default() };
        }
        self.at += 1;
        Label { at, name: text.trim_matches('.').into() }
    }

    /// A name that is bound here, or `_`.
    fn variable(&mut self) -> Label {
        let at = self.here();
        if self.eat("_") {
            return Label { at, name: "_".into() };
        }
        let label = self.label(K::Name, "a variable");
        self.require_atomic(&label);
        label
    }

    fn require_atomic(&mut self, label: &Label) {
        if segments(&label.name).count() > 1 {
            self.fail(label.span(), "invalid-variable", "the name of a local variable cannot contain a period");
        }
    }

    fn definition(&mut self, is_first: bool) -> Definition {
        let is_axiom = self.text() == "axiom";
        if !is_first && self.tokens[0].text == "axiom" {
            self.expected("the end of the axiom");
        }
        self.at += 1;
        let nonparametric = self.attributes(&["nonparametric"]).nonparametric;
        let label = self.label(K::Name, "a name");
        if segments(&label.name).any(|piece| !piece.is_empty() && piece.bytes().all(|byte| byte.is_ascii_digit())) {
            self.fail(label.span(), "invalid-name", "no part of a name can be digits alone");
        }
        let params = self.parameters();
        let ty = self.eat(":").then(|| self.inner(&["≔"]));
        match (is_axiom, &ty) {
            (true, None) => self.expected("`:`"),
            (true, Some(_)) => self.finish(),
            (false, _) => self.expect("≔"),
        }
        let heading = Heading { label, params, ty, nonparametric, broken: self.failed };
        let body = (!is_axiom).then(|| self.inner(&[]));
        self.finish();
        Definition { heading, body, broken: self.failed }
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Lowered {
    pub command: Command,
    pub problems: Vec<Problem>,
    pub names: Names,
    pub holes: Vec<u32>,
    /// Why no type error in it can be certain.
    pub excuse: Option<&'static str>,
}

#[salsa::tracked(returns(ref))]
pub(crate) fn lowered(db: &dyn Db, id: CommandId) -> Lowered {
    let (source, flags) = (tokens(db, id), flags(db, id.options(db)));
    let keyword = source.tokens.first().map_or("", |token| &token.text);
    if !matches!(keyword, "def" | "axiom" | "echo" | "synth") {
        return Lowered::default();
    }
    let scope = Scope::of(db, id);
    let (mut problems, mut failed) = (Vec::new(), false);
    let mut done = |reader: Reader| {
        failed |= reader.failed;
        problems.extend(reader.problems);
    };
    let mut command = if source.definitions.is_empty() {
        let mut reader = Reader::new(&source.tokens, 1).with_notations(scope);
        let term = reader.inner(&[]);
        reader.finish();
        done(reader);
        Command::Print(keyword == "echo", term)
    } else {
        let ends = source.definitions[1..].iter().map(|end| *end as usize).chain([source.tokens.len()]);
        let definitions = source.definitions.iter().zip(ends).map(|(start, end)| {
            let mut reader = Reader::new(&source.tokens[..end], *start as usize).with_notations(scope);
            let definition = reader.definition(*start == 0);
            done(reader);
            definition
        });
        Command::Definitions(definitions.collect())
    };
    let mut resolver = Resolver::new(scope, flags);
    resolver.command(id, &mut command);
    // In a term that was cut short, what would have bound a name may not have been read.
    if !failed {
        problems.append(&mut resolver.problems);
    }
    let excuse = match () {
        _ if scope.is_incomplete() && (failed || !problems.is_empty()) => {
            problems.clear();
            Some("it may need a name or notation from a command that failed")
        }
        _ if failed => Some("it has a syntax error"),
        _ => flags.excuse,
    };
    let holes = (0..).zip(&source.tokens).filter(|(_, token)| token.kind == K::Hole).map(|(at, _)| at).collect();
    Lowered { command, problems, names: resolver.names, holes, excuse }
}

/// The heading of a command that is one definition with its type written out. An edit in the body leaves it alone.
#[salsa::tracked(returns(as_ref))]
pub(crate) fn sole_heading(db: &dyn Db, id: CommandId) -> Option<Heading> {
    match &lowered(db, id).command {
        Command::Definitions(definitions) if definitions.len() == 1 => {
            Some(&definitions[0].heading).filter(|heading| heading.ty.is_some() && !heading.broken).cloned()
        }
        _ => None,
    }
}

/// Past every token of a command, so that the variables of a draft are distinct from the command's own.
const DRAFT_START: usize = 1 << 30;

/// Reads a term that is in no file. It sees `locals`, innermost last, and then all that `scope` has.
pub(crate) fn draft(text: &str, scope: Scope, flags: &Flags, locals: Vec<Label>) -> Result<Expr, String> {
    let tokens = lex(text);
    let mut reader = Reader::new(&tokens, 0).with_notations(scope);
    let mut term = reader.inner(&[]);
    reader.finish();
    let mut resolver = Resolver::new(scope, flags);
    resolver.draft(locals, DRAFT_START as u32, &mut term);
    match reader.problems.into_iter().chain(resolver.problems).next() {
        Some(problem) => Err(problem.message),
        None if reader.failed => Err(format!("cannot read `{text}`")),
        None => Ok(term),
    }
}
