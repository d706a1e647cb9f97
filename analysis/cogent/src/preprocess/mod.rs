//! The C-like preprocessor: its directives.

mod condition;
mod expansion;
mod macros;
mod pieces;

use std::sync::Arc;

use lacuna_base::{Db, Diagnostic, File, Location, TextRange, cycle_text};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

pub use self::expansion::{Defined, Expansion};
use self::macros::Macro;
use self::pieces::{Piece, comments_around_directives, directive_line, is_directive, pieces, span, trimmed};
use crate::flags::{Flags, flags};
use crate::project;

const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_PIECES: usize = 2_000_000;

/// An `#if` that is still open.
struct Branch {
    opened: TextRange,
    active: bool,
    /// No later branch may become active.
    decided: bool,
}

struct Preprocessor<'db> {
    db: &'db dyn Db,
    flags: &'db Flags,
    macros: FxHashMap<SmolStr, Arc<Macro>>,
    budget: usize,
    /// The files that are being read, outermost first.
    including: Vec<File>,
    out: Expansion,
}

struct Directive<'a> {
    file: File,
    /// Where it starts in that file.
    start: usize,
    text: &'a str,
    /// In an included file, the user's `#include`.
    site: Option<TextRange>,
    in_comment: bool,
}

pub fn preprocess(db: &dyn Db, file: File) -> Expansion {
    let (macros, including, out) = Default::default();
    let mut it = Preprocessor { db, flags: flags(db), macros, budget: MAX_PIECES, including, out };
    for (name, value) in &db.settings().defines {
        if let Some((name, rest)) = pieces(&format!("{name} {value}"), 0, Some(TextRange::default())).split_first() {
            it.macros.insert(name.text.clone(), Arc::new(Macro::new(rest)));
        }
    }
    it.file(file, None);
    let mut out = it.out;
    if it.budget == 0 {
        out.incomplete = true;
        out.diagnostics.push(Diagnostic::unchecked(TextRange::default(), "The macros expand to too much text"));
    }
    let defined: FxHashSet<&SmolStr> = out.macros.iter().map(|it| &it.name).collect();
    out.mentions.retain(|it| defined.contains(&it.1));
    out.mentions.sort_by_key(|it| it.0.start());
    out.mentions.dedup();
    out
}

impl Preprocessor<'_> {
    /// Everything in an included file maps to `site`, the user's `#include`.
    fn file(&mut self, file: File, site: Option<TextRange>) {
        self.including.push(file);
        let text = file.text(self.db);
        let (mut open, comments) = (Vec::<Branch>::new(), comments_around_directives(text));
        let mut at = text.len() - text.trim_start_matches('\u{feff}').len();
        while at < text.len() {
            if is_directive(&text[at..]) {
                let line = directive_line(&text[at..], self.flags.keeps_layout);
                let in_comment = comments.iter().any(|it| it.contains(&at));
                self.directive(&Directive { file, start: at, text: line.trim_end(), site, in_comment }, &mut open);
                at += line.len();
                continue;
            }
            let lines = text[at..].split_inclusive('\n');
            let end = at + lines.take_while(|line| !is_directive(line)).map(str::len).sum::<usize>();
            if open.iter().all(|branch| branch.active) {
                self.text(&text[at..end], at, site);
            } else if site.is_none() {
                let range = span(at, at + text[at..end].trim_end().len());
                self.out.diagnostics.push(Diagnostic::faded(
                    "inactive-code",
                    range,
                    "The preprocessor leaves this out",
                ));
                self.note(&pieces(&text[at..end], at, None));
            }
            at = end;
        }
        for branch in open {
            self.error(branch.opened, "This conditional has no `#endif`");
        }
        self.including.pop();
    }

    fn text(&mut self, text: &str, start: usize, site: Option<TextRange>) {
        if self.macros.is_empty() && !text.contains("__") {
            let origin = site.unwrap_or(span(start, start + text.len()));
            return self.out.push(&Piece { verbatim: site.is_none(), ..Piece::made(text, origin) });
        }
        for piece in self.expand(&pieces(text, start, site), &mut Vec::new()) {
            self.out.push(&piece);
        }
    }

    fn error(&mut self, range: TextRange, message: impl Into<String>) {
        self.out.diagnostics.push(Diagnostic::error("preprocessor", range, message));
    }

    /// Notes each word as a mention, if a macro of its name is defined anywhere in the file.
    fn note<'a>(&mut self, pieces: impl IntoIterator<Item = &'a Piece>) {
        let words = pieces.into_iter().filter(|it| it.verbatim && it.is_word());
        self.out.mentions.extend(words.map(|it| (it.origin, it.text.clone())));
    }

    /// Notes each word that is a macro now.
    fn mention<'a>(&mut self, pieces: impl IntoIterator<Item = &'a Piece>) {
        let known: Vec<&Piece> = pieces.into_iter().filter(|it| self.macros.contains_key(&it.text)).collect();
        self.note(known);
    }

    fn directive(&mut self, directive: &Directive, open: &mut Vec<Branch>) {
        let &Directive { file, start, text, site, in_comment } = directive;
        let range = site.unwrap_or(span(start, start + text.len()));
        let all = pieces(&text[1..], start + 1, site);
        let Some((word, rest)) = trimmed(&all, Piece::is_space).split_first() else { return };
        let (word, rest) = (word.text.as_str(), trimmed(rest, Piece::is_space));
        let name = rest.first().map_or("", |it| &it.text);
        let written = || rest.iter().map(|it| &*it.text).collect::<String>();
        let active = open.iter().all(|branch| branch.active);
        if matches!(word, "if" | "ifdef" | "ifndef" | "elif" | "undef") {
            self.note(rest);
        }
        match word {
            "if" | "ifdef" | "ifndef" => {
                let is_defined = self.macros.contains_key(name);
                let holds =
                    active && if word == "if" { self.holds(rest, range) } else { is_defined == (word == "ifdef") };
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
            // Conditions and includes are read before Cogent's comments are, and macros after.
            "define" | "undef" if in_comment => {}
            "define" => self.define(directive, rest, active),
            _ if !active => {}
            "undef" => drop(self.macros.remove(name)),
            "error" => self.error(range, format!("#error {}", written())),
            "include" if self.budget > 0 => {
                let path: String = self.expand(rest, &mut Vec::new()).iter().map(|it| &*it.text).collect();
                self.include(file, &if matches!(name, "<") { written() } else { path }, range);
            }
            _ => {}
        }
    }

    fn include(&mut self, from: File, path: &str, range: TextRange) {
        match project::find(self.db, from, path) {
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
                self.out.push(&Piece::made("\n", range));
            }
            Err(message) => {
                self.out.incomplete = true;
                self.out.diagnostics.push(Diagnostic::error("missing-include", range, message));
            }
        }
    }

    fn define(&mut self, directive: &Directive, line: &[Piece], active: bool) {
        let Some((name, rest)) = line.split_first() else { return };
        let definition = Macro::new(rest);
        self.note(line.iter().filter(|it| !definition.parameters.iter().flatten().any(|own| *own == it.text)));
        if !active {
            return;
        }
        let &Directive { file, start, text, site, .. } = directive;
        let at = start + text.len() - line.iter().map(|it| it.text.len()).sum::<usize>();
        self.out.macros.push(Defined {
            name: name.text.clone(),
            location: Location { file, range: span(at, at + name.text.len()) },
            text: file.text(self.db)[start..start + text.len()].to_owned(),
            since: site.unwrap_or(name.origin).start(),
        });
        self.macros.insert(name.text.clone(), Arc::new(definition));
    }

    fn holds(&mut self, line: &[Piece], range: TextRange) -> bool {
        let mut all = line.to_vec();
        let mut after_defined = false;
        for piece in all.iter_mut().filter(|it| it.is_word()) {
            if std::mem::take(&mut after_defined) {
                *piece = Piece::made(if self.macros.contains_key(&piece.text) { "1" } else { "0" }, range);
            } else if piece.text == "defined" {
                (*piece, after_defined) = (Piece::made(" ", range), true);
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
}
