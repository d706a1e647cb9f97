//! Narya's tokens.

use super::NaryaKind as K;
use crate::{Tokens, hole};

const SUPERSCRIPTS: &str = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖ𐞥ʳˢᵗᵘᵛʷˣʸᶻ⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

/// A kind, a length in bytes, and what is wrong with the token.
type Lexed = (K, usize, Option<&'static str>);

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "and" | "axiom" | "chdir" | "codata" | "data" | "def" | "display" | "echo" | "end" | "export" | "import" | "in"
            | "let" | "match" | "notation" | "option" | "quit" | "rec" | "return" | "section" | "show" | "sig"
            | "solve" | "synth" | "undo"
    )
}

#[rustfmt::skip]
fn stands_alone(c: char) -> bool {
    matches!(
        c,
        '(' | ')' | '[' | ']' | '{' | '}' | '→' | '↦' | '⤇' | '≔' | '⩴' | '⩲' | '…' | '?' | '!' | '⁇' | '¿' | 'ʔ'
    )
}

fn is_operator_char(c: char) -> bool {
    matches!(
        c,
        '~' | '@' | '#' | '$' | '%' | '&' | '*' | '/' | '=' | '+' | '|' | ',' | '<' | '>' | ':' | ';' | '-' | '^'
    )
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

pub fn is_name_char(c: char) -> bool {
    !(is_space(c) || stands_alone(c) || is_operator_char(c) || matches!(c, '.' | '`' | '"' | '⁽' | '⁾'))
}

/// The one spelling of a token that has an ASCII substitute.
pub fn spelling(token: &str) -> &str {
    match token {
        "->" => "→",
        "|->" => "↦",
        "|=>" => "⤇",
        ":=" => "≔",
        "::=" => "⩴",
        "+=" => "⩲",
        "..." => "…",
        other => other,
    }
}

/// The pieces of a name between its periods. A period inside `«…»` separates nothing.
pub fn segments(name: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    name.split(move |c| {
        depth += i32::from(c == '«') - i32::from(c == '»');
        c == '.' && depth <= 0
    })
}

pub(super) fn lex(text: &str, tokens: &mut Tokens<K>) {
    while tokens.offset() < text.len() {
        let start = tokens.offset();
        let (kind, len, error) = token_at(&text[start..]);
        if let Some(message) = error {
            tokens.error(start..start + len, message);
        }
        tokens.push(kind, len);
    }
}

fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// The token that `text` starts with.
pub fn token_at(text: &str) -> Lexed {
    let Some(first) = text.chars().next() else { return (K::Eof, 0, None) };
    let width = first.len_utf8();
    match first {
        _ if is_space(first) => (K::Whitespace, run(text, is_space), None),
        '`' => (K::LineComment, run(text, |c| c != '\n' && c != '\r'), None),
        '{' if text.starts_with("{`") => match hole::nested_len(text, "{`", "`}") {
            Some(len) => (K::BlockComment, len, None),
            None => (K::BlockComment, text.len(), Some("this comment is never closed")),
        },
        '"' => string(text),
        '?' => (K::Hole, 1, None),
        '¿' => match hole::nested_len(text, "¿", "ʔ") {
            Some(len) => (K::Hole, len, None),
            None => (K::Error, width, Some("this hole is never closed by `ʔ`")),
        },
        '⁇' => numbered_hole(text, width),
        '⁽' | '⁾' => superscript(text, width),
        _ if stands_alone(first) => (K::Symbol, width, None),
        _ if is_operator_char(first) => operator(text),
        _ => word(text),
    }
}

fn string(text: &str) -> Lexed {
    let mut escaped = false;
    for (at, c) in text.char_indices().skip(1).take_while(|(_, c)| *c != '\n') {
        if c == '"' && !escaped {
            return (K::String, at + 1, None);
        }
        escaped = c == '\\' && !escaped;
    }
    (K::Error, run(text, |c| c != '\n'), Some("this string is never closed"))
}

/// Narya writes `⁇3` before a hole that it has numbered.
fn numbered_hole(text: &str, width: usize) -> Lexed {
    let prefix = width + run(&text[width..], |c| c.is_ascii_digit());
    match text[prefix..].starts_with(['?', '¿']).then(|| token_at(&text[prefix..])) {
        Some((K::Hole, len, _)) => (K::Hole, prefix + len, None),
        _ => (K::Symbol, width, None),
    }
}

fn superscript(text: &str, width: usize) -> Lexed {
    let end = width + run(&text[width..], |c| SUPERSCRIPTS.contains(c));
    if text.starts_with('⁽') && text[end..].starts_with('⁾') {
        (K::Superscript, end + '⁾'.len_utf8(), None)
    } else {
        (K::Error, end, Some("a degeneracy is superscript letters, digits and hyphens between `⁽` and `⁾`"))
    }
}

fn ascii_superscript(text: &str) -> Option<usize> {
    let inner = text.strip_prefix("^^(")?;
    let len = run(inner, |c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-');
    inner[len..].starts_with(')').then_some(len + 4)
}

fn operator(text: &str) -> Lexed {
    if let Some(len) = hole::len(text) {
        return (K::Hole, len, None);
    } else if let Some(len) = ascii_superscript(text) {
        return (K::Superscript, len, None);
    } else if text.strip_prefix('#').is_some_and(|rest| rest.starts_with(is_name_char)) {
        return (K::Key, 1 + run(&text[1..], |c| is_name_char(c) || c == '.'), None);
    }
    let len = run(text, is_operator_char);
    let before_hole = hole::len(&text[len - 1..]).is_some();
    (K::Symbol, len - usize::from(before_hole), None)
}

fn word(text: &str) -> Lexed {
    let mut len = 0;
    loop {
        len += run(&text[len..], |c| c != '«' && (c == '.' || is_name_char(c)));
        if !text[len..].starts_with('«') {
            break;
        }
        match hole::nested_len(&text[len..], "«", "»") {
            Some(quoted) => len += quoted,
            None => return (K::Error, len + '«'.len_utf8(), Some("this name is never closed by `»`")),
        }
    }
    match classify(&text[..len]) {
        Ok(kind) => (kind, len, None),
        Err(message) => (K::Error, len, Some(message)),
    }
}

fn classify(word: &str) -> Result<K, &'static str> {
    let is_digits = |piece: &str| !piece.is_empty() && piece.bytes().all(|byte| byte.is_ascii_digit());
    match (word.strip_prefix('.'), word.strip_suffix('.')) {
        _ if matches!(word, "_" | "." | "...") => Ok(K::Symbol),
        _ if is_keyword(word) => Ok(K::Keyword),
        _ if word.starts_with('_') => Err("a name cannot start with an underscore"),
        (Some(_), Some(_)) => Err("a name cannot both start and end with a period"),
        (Some(_), None) => Ok(K::Field),
        (None, Some(name)) if segments(name).count() == 1 => Ok(K::Constructor),
        (None, Some(_)) => Err("a constructor has no period but its last"),
        _ if is_digits(word) || word.split_once('.').is_some_and(|(a, b)| is_digits(a) && is_digits(b)) => {
            Ok(K::Number)
        }
        _ if word.contains("..") && segments(word).any(str::is_empty) => Err("a name cannot have two periods in a row"),
        _ => Ok(K::Name),
    }
}
