//! Tokens, and the fixity that an operator's first symbol gives it.

use super::{AndromedaKind, AndromedaKind::*};
use crate::{Tokens, hole};

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "_", "_atom", "_constant", "and", "as", "assume", "beta_step", "congr_apply", "congr_eq", "congr_lambda",
    "congr_prod", "congr_refl", "constant", "context", "do", "dynamic", "end", "external", "fail", "finally", "forall",
    "fun", "handle", "handler", "in", "lambda", "let", "match", "mltype", "natural", "now", "occurs", "of", "operation",
    "rec", "ref", "refl", "Type", "val", "verbosity", "where", "with", "yield", "λ", "Π",
];
const DIRECTIVES: &[&str] = &["#include", "#include_once", "#verbosity", "#help", "#environment", "#quit"];
const SINGLE_SYMBOLS: &str = "()[],;→⟶⇒⟹≡⊢∏∀";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    /// Higher levels bind tighter.
    Infix {
        level: u8,
        to_the_right: bool,
    },
}

pub fn fixity(name: &str) -> Option<Fixity> {
    let (level, to_the_right) = match name.chars().next()? {
        _ if name == "?" => return None,
        '~' | '?' | '!' => return Some(Fixity::Prefix),
        '=' | '<' | '>' | '|' | '&' | '$' => (1, false),
        '@' | '^' => (2, true),
        ':' => (3, true),
        '+' | '-' => (4, false),
        '*' if name.starts_with("**") => (6, true),
        '*' | '/' | '%' => (5, false),
        _ => return None,
    };
    Some(Fixity::Infix { level, to_the_right })
}

pub fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\'' || !c.is_ascii() && !c.is_whitespace() && !SINGLE_SYMBOLS.contains(c)
}

fn is_operator_char(c: char) -> bool {
    "!$%&*+-./:<=>?@^|~".contains(c)
}

/// Whether the text declares an operator that starts like a hole.
fn declares_hole_bracket(text: &str) -> bool {
    text.match_indices(hole::OPEN).any(|(at, _)| {
        let after = text[at..].trim_start_matches(is_operator_char);
        text[..at].trim_end().ends_with('(') && after.trim_start().starts_with(')') && !text[at..].starts_with("<!!>")
    })
}

/// `data` and `type` start commands only in the manual's older forms, and are names elsewhere.
fn is_older_command(line: &str) -> bool {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["data", _, arity] => arity.parse::<u8>().is_ok(),
        ["type", name, "=", ..] => name.chars().all(is_name_char),
        _ => false,
    }
}

pub(super) fn lex(text: &str, tokens: &mut Tokens<AndromedaKind>) {
    let has_holes = !declares_hole_bracket(text);
    while let Some(first) = text[tokens.offset()..].chars().next() {
        let at = tokens.offset();
        let rest = &text[at..];
        let run =
            |from: usize, keeps: fn(char) -> bool| rest[from..].find(|c| !keeps(c)).map_or(rest.len(), |n| from + n);
        let mut closed = |len: Option<usize>, otherwise: usize, what: &str| {
            len.unwrap_or_else(|| {
                tokens.error(at..at + otherwise, format!("this {what} is not closed"));
                otherwise
            })
        };
        let (kind, len) = match first {
            '\u{feff}' => (Space, first.len_utf8()),
            _ if first.is_whitespace() => (Space, run(0, char::is_whitespace)),
            '(' if rest.starts_with("(*") => {
                (Comment, closed(hole::nested_len(rest, "(*", "*)"), rest.len(), "comment"))
            }
            '<' if has_holes && rest.starts_with(hole::OPEN) => (HoleText, closed(hole::len(rest), 2, "hole")),
            '"' => (Text, closed(rest[1..].find('"').map(|end| end + 2), run(0, |c| c != '\n'), "string")),
            '0'..='9' => (Number, run(0, |c| c.is_ascii_digit())),
            '#' => {
                let len = run(1, is_name_char);
                (if DIRECTIVES.contains(&&rest[..len]) { DirectiveWord } else { Error }, len)
            }
            '?' if rest[1..].starts_with(is_name_char) => (PatternWord, run(1, is_name_char)),
            _ if SINGLE_SYMBOLS.contains(first) => (Symbol, first.len_utf8()),
            _ if is_name_char(first) && first != '\'' => {
                let len = run(0, is_name_char);
                let starts_line = at == 0 || text[..at].ends_with('\n');
                let is_keyword =
                    KEYWORDS.contains(&&rest[..len]) || starts_line && is_older_command(&rest[..run(0, |c| c != '\n')]);
                (if is_keyword { Keyword } else { Word }, len)
            }
            ':' if rest.starts_with("::") => (Operator, 2),
            ':' => (Symbol, if rest.starts_with(":=") { 2 } else { 1 }),
            _ if fixity(&rest[..first.len_utf8()]).is_some() || first == '?' => match &rest[..run(0, is_operator_char)]
            {
                "?" => (Word, 1),
                symbol @ ("=" | "==" | "=>" | "->" | "|" | "|-" | "!") => (Symbol, symbol.len()),
                operator => (Operator, operator.len()),
            },
            _ => (Error, first.len_utf8()),
        };
        tokens.push(kind, len);
    }
}
