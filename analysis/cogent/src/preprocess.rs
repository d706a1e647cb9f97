//! The C-like preprocessor, and the map from its output back to the user's text.

use std::sync::Arc;

use lacuna_base::{Db, Diagnostic, File, TextRange, TextSize, cycle_text};
use lacuna_syntax::{cogent::literal, hole};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::{condition, project};

const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_EXPANSION_DEPTH: usize = 200;
const MAX_PIECES: usize = 2_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
struct Segment {
    output: TextSize,
    origin: TextRange,
    /// Whether the output is the very text of `origin`.
    verbatim: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Expansion {
    pub text: String,
    segments: Vec<Segment>,
    pub diagnostics: Vec<Diagnostic>,
    /// Some text is missing, so a name that is not found may yet exist.
    pub incomplete: bool,
}

impl Expansion {
    fn segment(&self, offset: TextSize) -> Option<&Segment> {
        self.segments[..self.segments.partition_point(|it| it.output <= offset)].last()
    }

    /// Where the user wrote `range` of the output, or the macro that made it.
    pub fn origin(&self, range: TextRange) -> TextRange {
        let place = |probe: TextSize, offset: TextSize| match self.segment(probe) {
            Some(it) if it.verbatim => {
                TextRange::empty((it.origin.start() + (offset - it.output)).min(it.origin.end()))
            }
            Some(it) => it.origin,
            None => TextRange::default(),
        };
        let last = range.end().checked_sub(1.into()).unwrap_or_default().max(range.start());
        place(range.start(), range.start()).cover(place(last, range.end()))
    }

    /// The same, but only if the user wrote that very text.
    pub fn written(&self, range: TextRange) -> Option<TextRange> {
        let origin = self.origin(range);
        (self.segment(range.start())?.verbatim && origin.len() == range.len()).then_some(origin)
    }

    fn push(&mut self, piece: &Piece) {
        let continues = |last: &&mut Segment| {
            last.verbatim == piece.verbatim
                && if piece.verbatim { last.origin.end() == piece.origin.start() } else { last.origin == piece.origin }
        };
        match self.segments.last_mut().filter(continues) {
            Some(last) => last.origin = last.origin.cover(piece.origin),
            None => self.segments.push(Segment {
                output: TextSize::of(&self.text),
                origin: piece.origin,
                verbatim: piece.verbatim,
            }),
        }
        self.text.push_str(&piece.text);
    }
}

#[derive(Clone)]
struct Piece {
    text: SmolStr,
    origin: TextRange,
    verbatim: bool,
}

impl Piece {
    fn is_blank(&self) -> bool {
        self.text.trim().is_empty() || self.text.starts_with("--") || self.text.starts_with("{-")
    }
}

struct Macro {
    parameters: Option<Vec<SmolStr>>,
    body: Vec<Piece>,
}

/// An `#if` that is still open.
struct Branch {
    opened: TextRange,
    active: bool,
    /// No later branch may become active.
    decided: bool,
}

struct Preprocessor<'db> {
    db: &'db dyn Db,
    macros: FxHashMap<SmolStr, Arc<Macro>>,
    budget: usize,
    /// The files that are being read, outermost first.
    including: Vec<File>,
    out: Expansion,
}

pub fn preprocess(db: &dyn Db, file: File) -> Expansion {
    let mut it = Preprocessor {
        db,
        macros: FxHashMap::default(),
        budget: MAX_PIECES,
        including: Vec::new(),
        out: Expansion::default(),
    };
    for (name, value) in &db.settings().defines {
        it.define(&format!("{name} {value}"));
    }
    it.file(file, None);
    if it.budget == 0 {
        it.out.incomplete = true;
        it.out.diagnostics.push(Diagnostic::unchecked(TextRange::default(), "The macros expand to too much text"));
    }
    it.out
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// The length of the word, comment, literal or symbol that `text` starts with.
fn piece_len(text: &str) -> usize {
    let run = |keeps: fn(char) -> bool| text.find(|c| !keeps(c)).unwrap_or(text.len());
    match text.chars().next().unwrap_or_default() {
        '"' => literal::quoted(text).map_or(1, |(_, len)| len),
        '\'' => literal::quoted(text).filter(|(codes, _)| codes.len() == 1).map_or(1, |(_, len)| len),
        '-' if text.starts_with("--") => run(|c| c != '\n'),
        '{' => hole::nested_len(text, "{-", "-}").unwrap_or(1),
        '#' if text.starts_with("##") => 2,
        ' ' => run(|c| c == ' '),
        c if is_name_char(c) => run(is_name_char),
        c => c.len_utf8(),
    }
}

fn pieces(text: &str, start: usize, site: Option<TextRange>) -> Vec<Piece> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let len = piece_len(&text[at..]);
        let origin = site.unwrap_or(span(start + at, start + at + len));
        found.push(Piece { text: text[at..at + len].into(), origin, verbatim: site.is_none() });
        at += len;
    }
    found
}

fn span(start: usize, end: usize) -> TextRange {
    TextRange::new((start as u32).into(), (end as u32).into())
}

fn trimmed(mut pieces: &[Piece]) -> &[Piece] {
    pieces = &pieces[pieces.iter().take_while(|it| it.is_blank()).count()..];
    &pieces[..pieces.len() - pieces.iter().rev().take_while(|it| it.is_blank()).count()]
}

fn is_directive(line: &str) -> bool {
    line.strip_prefix('#').is_some_and(|rest| rest.trim_start_matches([' ', '\t']).starts_with(char::is_lowercase))
}

impl Preprocessor<'_> {
    /// Everything in an included file maps to `site`, the user's `#include`.
    fn file(&mut self, file: File, site: Option<TextRange>) {
        self.including.push(file);
        let text = file.text(self.db);
        let mut open: Vec<Branch> = Vec::new();
        let mut at = text.len() - text.trim_start_matches('\u{feff}').len();
        while at < text.len() {
            let mut lines = text[at..].split_inclusive('\n');
            let active = open.iter().all(|branch| branch.active);
            if is_directive(&text[at..]) {
                let mut line = lines.next().unwrap_or_default().to_owned();
                while line.trim_end().ends_with('\\')
                    && let Some(next) = lines.next()
                {
                    line += next;
                }
                let range = site.unwrap_or(span(at, at + line.trim_end().len()));
                at += line.len();
                let line = line[1..].replace("\\\r\n", " ").replace("\\\n", " ");
                self.directive(file, line.trim(), range, &mut open);
                continue;
            }
            let end = at + lines.take_while(|line| !is_directive(line)).map(str::len).sum::<usize>();
            if active {
                self.text(&text[at..end], at, site);
            } else if site.is_none() {
                let range = span(at, at + text[at..end].trim_end().len());
                self.out.diagnostics.push(Diagnostic::faded(
                    "inactive-code",
                    range,
                    "The preprocessor leaves this out",
                ));
            }
            at = end;
        }
        for branch in open {
            self.error(branch.opened, "This conditional has no `#endif`");
        }
        self.including.pop();
    }

    fn text(&mut self, text: &str, start: usize, site: Option<TextRange>) {
        if self.macros.is_empty() {
            let origin = site.unwrap_or(span(start, start + text.len()));
            return self.out.push(&Piece { text: text.into(), origin, verbatim: site.is_none() });
        }
        for piece in self.expand(&pieces(text, start, site), &mut Vec::new()) {
            self.out.push(&piece);
        }
    }

    fn error(&mut self, range: TextRange, message: impl Into<String>) {
        self.out.diagnostics.push(Diagnostic::error("preprocessor", range, message));
    }

    fn directive(&mut self, file: File, line: &str, range: TextRange, open: &mut Vec<Branch>) {
        let (word, rest) = line.split_at(piece_len(line));
        let rest = rest.trim();
        let name = rest.get(..piece_len(rest)).unwrap_or_default();
        let active = open.iter().all(|branch| branch.active);
        match word {
            "if" | "ifdef" | "ifndef" => {
                let holds = active
                    && if word == "if" {
                        self.holds(rest, range)
                    } else {
                        self.macros.contains_key(name) == (word == "ifdef")
                    };
                open.push(Branch { opened: range, active: holds, decided: holds || !active });
            }
            "elif" | "else" | "endif" => match open.pop() {
                None => self.error(range, format!("This `#{word}` has no `#if`")),
                Some(_) if word == "endif" => {}
                Some(branch) => {
                    let active = !branch.decided && (word == "else" || self.holds(rest, range));
                    open.push(Branch { active, decided: branch.decided || active, ..branch });
                }
            },
            _ if !active => {}
            "define" => self.define(rest),
            "undef" => drop(self.macros.remove(name)),
            "error" => self.error(range, format!("#error {rest}")),
            "include" if self.budget == 0 => {}
            "include" => match project::find(self.db, file, rest) {
                // A guard may end a cycle, so only one that is still going round at the limit is an error.
                Ok(included) if self.including.len() > MAX_INCLUDE_DEPTH => {
                    if let Some(at) = self.including.iter().rposition(|it| *it == included) {
                        let cycle = cycle_text(self.db, &self.including[at..]);
                        self.error(range, format!("These files include each other without end: {cycle}"));
                    }
                    self.budget = 0;
                }
                Ok(included) => {
                    self.budget = self.budget.saturating_sub(1000 + included.text(self.db).len() / 8);
                    self.file(included, Some(range));
                    self.out.push(&Piece { text: "\n".into(), origin: range, verbatim: false });
                }
                Err(message) => {
                    self.out.incomplete = true;
                    self.out.diagnostics.push(Diagnostic::error("missing-include", range, message));
                }
            },
            _ => {}
        }
    }

    fn define(&mut self, line: &str) {
        let all = pieces(line, 0, None);
        let Some((name, mut body)) = all.split_first() else { return };
        let mut parameters = None;
        if let Some((groups, len)) = body.first().filter(|it| it.text == "(").and_then(|_| arguments(body)) {
            parameters = Some(groups.iter().filter_map(|it| Some(it.first()?.text.clone())).collect());
            body = &body[len..];
        }
        self.macros.insert(name.text.clone(), Arc::new(Macro { parameters, body: trimmed(body).to_vec() }));
    }

    fn holds(&mut self, line: &str, range: TextRange) -> bool {
        let mut all = pieces(line, 0, Some(range));
        let mut after_defined = false;
        for piece in all.iter_mut().filter(|it| it.text.starts_with(is_name_char)) {
            if std::mem::take(&mut after_defined) {
                piece.text = if self.macros.contains_key(&piece.text) { "1" } else { "0" }.into();
            } else if piece.text == "defined" {
                (piece.text, after_defined) = (" ".into(), true);
            }
        }
        let expanded = self.expand(&all, &mut Vec::new());
        let text: String = expanded.iter().map(|it| if it.is_blank() { " " } else { &it.text }).collect();
        condition::value(&text).map(|value| value != 0).unwrap_or_else(|| {
            self.out.incomplete = true;
            self.out.diagnostics.push(Diagnostic::unchecked(range, "Lacuna cannot evaluate this condition"));
            false
        })
    }

    /// `running` holds the macros that are being expanded, which stay as they are.
    fn expand(&mut self, mut input: &[Piece], running: &mut Vec<SmolStr>) -> Vec<Piece> {
        let mut out = Vec::with_capacity(input.len());
        if running.len() > MAX_EXPANSION_DEPTH {
            self.budget = 0;
        }
        while let Some((piece, rest)) = input.split_first() {
            input = rest;
            let found = self.macros.get(&piece.text).filter(|_| self.budget > 0 && !running.contains(&piece.text));
            let call = found.cloned().and_then(|it| match it.parameters {
                Some(_) => arguments(rest).map(|(groups, len)| (it, groups, len)),
                None => Some((it, Vec::new(), 0)),
            });
            let Some((definition, groups, len)) = call else {
                out.push(piece.clone());
                continue;
            };
            let origin = rest[..len].last().map_or(piece.origin, |last| piece.origin.cover(last.origin));
            input = &rest[len..];
            let body = self.substitute(&definition, &groups, origin, running);
            running.push(piece.text.clone());
            out.extend(self.expand(&body, running));
            running.pop();
        }
        out
    }

    fn substitute(
        &mut self,
        of: &Macro,
        groups: &[&[Piece]],
        origin: TextRange,
        running: &mut Vec<SmolStr>,
    ) -> Vec<Piece> {
        let parameters = of.parameters.as_deref().unwrap_or_default();
        if !parameters.is_empty() && parameters.len() != groups.len() {
            self.error(origin, format!("This macro takes {} arguments, not {}", parameters.len(), groups.len()));
        }
        let (mut body, mut pasting) = (Vec::<Piece>::new(), false);
        for piece in &of.body {
            if piece.text == "##" {
                body.truncate(body.iter().rposition(|it| !it.is_blank()).map_or(0, |last| last + 1));
                pasting = true;
            } else if !(pasting && piece.is_blank()) {
                let mut new = match parameters.iter().zip(groups).find(|(name, _)| **name == piece.text) {
                    Some((_, argument)) => {
                        // The empty name only counts towards the depth.
                        running.push(SmolStr::default());
                        let expanded = self.expand(argument, running);
                        running.pop();
                        expanded
                    }
                    None => vec![Piece { text: piece.text.clone(), origin, verbatim: false }],
                };
                if std::mem::take(&mut pasting)
                    && let Some(first) = new.first_mut()
                    && let Some(last) = body.pop()
                {
                    *first = Piece { text: format!("{}{}", last.text, first.text).into(), origin, verbatim: false };
                }
                self.budget = self.budget.saturating_sub(new.iter().map(|it| 1 + it.text.len() / 8).sum());
                body.append(&mut new);
            }
        }
        body
    }
}

/// The arguments in the parentheses that `input` starts with, and how many pieces they cover.
fn arguments(input: &[Piece]) -> Option<(Vec<&[Piece]>, usize)> {
    let open = input.iter().position(|it| !it.is_blank()).filter(|&at| input[at].text == "(")?;
    let (mut groups, mut start, mut depth) = (Vec::new(), open + 1, 0);
    for (at, piece) in input.iter().enumerate().skip(start) {
        match (piece.text.as_str(), depth) {
            ("," | ")", 0) => {
                groups.push(trimmed(&input[start..at]));
                start = at + 1;
                if piece.text == ")" {
                    return Some((groups, start));
                }
            }
            ("(", _) => depth += 1,
            (")", _) => depth -= 1,
            _ => {}
        }
    }
    None
}
