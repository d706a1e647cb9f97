//! Defining macros, and expanding them.

use std::sync::Arc;

use lacuna_base::{Diagnostic, TextRange};
use smol_str::SmolStr;

use super::Preprocessor;
use super::pieces::{Piece, arguments, trimmed};

const MAX_EXPANSION_DEPTH: usize = 200;
const REST: &str = "__VA_ARGS__";

/// The arguments of a call.
type Groups<'a> = Vec<&'a [Piece]>;

pub struct Macro {
    pub parameters: Option<Vec<SmolStr>>,
    /// The last parameter takes all further arguments.
    is_variadic: bool,
    body: Vec<Piece>,
}

impl Macro {
    /// From what follows the name in a `#define`.
    pub fn new(mut body: &[Piece]) -> Self {
        let (mut parameters, mut is_variadic) = (None, false);
        if let Some((groups, len)) = body.first().filter(|it| it.text == "(").and_then(|_| arguments(body, usize::MAX))
        {
            is_variadic = groups.last().and_then(|it| it.last()).is_some_and(|it| it.text == "...");
            let name = |first: &Piece| if first.text == "..." { REST.into() } else { first.text.clone() };
            parameters = Some(groups.iter().filter_map(|it| it.first().map(name)).collect());
            body = &body[len..];
        }
        // A `--` comment is part of the body, and so hides what follows a use on its line.
        Self { parameters, is_variadic, body: trimmed(body, Piece::is_space).to_vec() }
    }
}

impl Preprocessor<'_> {
    /// Only the type of a built-in macro's value matters here, so the clock is not read.
    fn built_in(&self, piece: &Piece) -> Option<Piece> {
        let file = self.including[0];
        let text = match piece.text.as_str() {
            "__LINE__" => (file.text(self.db)[..piece.origin.start().into()].matches('\n').count() + 1).to_string(),
            "__FILE__" => quoted(&file.path(self.db).file_name()?.to_string_lossy()),
            "__DATE__" | "__TIME__" => quoted(""),
            _ => return None,
        };
        Some(Piece::made(text, piece.origin))
    }

    /// `running` holds the macros that are being expanded, which stay as they are.
    pub(super) fn expand(&mut self, mut input: &[Piece], running: &mut Vec<SmolStr>) -> Vec<Piece> {
        let mut out = Vec::with_capacity(input.len());
        if running.len() > MAX_EXPANSION_DEPTH {
            self.budget = 0;
        }
        while let Some((piece, rest)) = input.split_first() {
            input = rest;
            let found = self.macros.get(&piece.text).filter(|_| self.budget > 0 && !running.contains(&piece.text));
            let Some((definition, groups, len)) = found.cloned().and_then(|it| self.call(it, piece, rest)) else {
                out.push(self.built_in(piece).unwrap_or_else(|| piece.clone()));
                continue;
            };
            let origin = rest[..len].last().map_or(piece.origin, |last| piece.origin.cover(last.origin));
            input = &rest[len..];
            // An argument that the macro drops, quotes or pastes is never expanded.
            self.mention(rest[..len].iter().chain([piece]));
            let body = self.substitute(&definition, &groups, origin, running);
            running.push(piece.text.clone());
            out.extend(self.expand(&body, running));
            running.pop();
        }
        out
    }

    /// The macro's arguments, and how many pieces of `rest` they cover. With the wrong number it is not expanded.
    fn call<'a>(&mut self, of: Arc<Macro>, name: &Piece, rest: &'a [Piece]) -> Option<(Arc<Macro>, Groups<'a>, usize)> {
        let Some(wanted) = of.parameters.as_ref().map(Vec::len) else { return Some((of, Vec::new(), 0)) };
        let (mut groups, len) = arguments(rest, if of.is_variadic { wanted } else { usize::MAX })?;
        if of.is_variadic && groups.len() + 1 == wanted {
            groups.push(&[]);
        }
        if groups.len() == wanted || wanted == 0 && matches!(groups[..], [[]]) {
            return Some((of, groups, len));
        }
        let message =
            format!("The macro `{}` takes {wanted} arguments, not {}, so it is not expanded", name.text, groups.len());
        self.out.diagnostics.push(Diagnostic::warning("preprocessor", name.origin, message));
        self.mention([name]);
        None
    }

    fn substitute(
        &mut self,
        of: &Macro,
        groups: &[&[Piece]],
        origin: TextRange,
        running: &mut Vec<SmolStr>,
    ) -> Vec<Piece> {
        let parameters = of.parameters.as_deref().unwrap_or_default();
        let argument = |piece: &Piece| parameters.iter().zip(groups).find(|it| *it.0 == piece.text).map(|it| *it.1);
        let (mut body, mut pasting) = (Vec::<Piece>::new(), false);
        for piece in &of.body {
            if piece.text == "##" {
                body.truncate(trimmed_end(&body));
                pasting = true;
            } else if !(pasting && piece.is_blank()) {
                let hash = trimmed_end(&body).checked_sub(1).filter(|&at| body[at].text == "#" && !body[at].verbatim);
                let mut new = match (argument(piece), hash) {
                    (Some(argument), Some(hash)) if self.hash_quotes(argument, origin) => {
                        body.truncate(hash);
                        vec![Piece::made(quoted(&argument.iter().map(|it| &*it.text).collect::<String>()), origin)]
                    }
                    (Some(argument), _) => {
                        // The empty name only counts towards the depth.
                        running.push(SmolStr::default());
                        let expanded = self.expand(argument, running);
                        running.pop();
                        expanded
                    }
                    (None, _) => {
                        let in_macro = (piece.verbatim && piece.is_word()).then_some(piece.origin);
                        vec![Piece { in_macro, ..Piece::made(piece.text.clone(), origin) }]
                    }
                };
                if std::mem::take(&mut pasting) {
                    paste(&mut body, &mut new, origin);
                }
                self.budget = self.budget.saturating_sub(new.iter().map(|it| 1 + it.text.len() / 8).sum());
                body.append(&mut new);
            }
        }
        body
    }

    /// Whether `#x` makes a string of `argument`. Without `--hashes` it does so only where it cannot be Cogent's own `#`,
    /// which stands before a type or a record's brace.
    fn hash_quotes(&self, argument: &[Piece], origin: TextRange) -> bool {
        let before = &self.including[0].text(self.db)[..origin.start().into()];
        let declaration = before.rsplit('\n').find(|line| line.starts_with(char::is_alphabetic)).unwrap_or_default();
        let (first, rest) = declaration.split_at(super::pieces::piece_len(declaration));
        let is_type = first == "type" || rest.trim_start().starts_with(':') || before.trim_end().ends_with([':', '[']);
        self.flags.hashes || !is_type && argument.first().is_none_or(|it| it.text != "{")
    }
}

/// How many pieces are left without the blanks at the end.
fn trimmed_end(pieces: &[Piece]) -> usize {
    pieces.iter().rposition(|it| !it.is_blank()).map_or(0, |last| last + 1)
}

/// Joins the last piece of `body` to the first of `new`. A comma joins nothing, and goes if nothing follows it.
fn paste(body: &mut Vec<Piece>, new: &mut [Piece], origin: TextRange) {
    let after_comma = body.last().is_some_and(|it| it.text == ",");
    match new.first_mut() {
        None if after_comma => drop(body.pop()),
        Some(first) if !after_comma && let Some(last) = body.pop() => {
            *first = Piece::made(format!("{}{}", last.text, first.text), origin);
        }
        _ => {}
    }
}

fn quoted(text: &str) -> String {
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    format!("\"{}\"", line.replace('\\', "\\\\").replace('"', "\\\""))
}
