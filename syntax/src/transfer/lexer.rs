//! Transfer's tokens.

use super::TransferKind as K;
use crate::{Tokens, hole};

/// The longer ones first.
#[rustfmt::skip]
const OPERATORS: &[&str] = &[
    ">>=", "->", "<-", ">>", "||", "&&", "==", "/=", "<=", ">=", "::",
    "(", ")", "[", "]", ",", ":", "=", "|", "\\", ".", "?", "_", "<", ">", "+", "-", "*", "/", "%",
];

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "Type" | "case" | "data" | "derive" | "do" | "else" | "if" | "import" | "in" | "let" | "of" | "rec" | "sig"
            | "then" | "where"
    )
}

fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

pub(super) fn lex(text: &str, tokens: &mut Tokens<K>) {
    while let Some(first) = text[tokens.offset()..].chars().next() {
        let (start, rest) = (tokens.offset(), &text[tokens.offset()..]);
        let is_space = |c: char| c.is_whitespace() || c == '\u{feff}';
        let (kind, len) = match first {
            _ if is_space(first) => (K::Whitespace, run(rest, is_space)),
            _ if first.is_alphabetic() => {
                let len = run(rest, |c| c.is_alphanumeric() || c == '_' || c == '\'');
                (if is_keyword(&rest[..len]) { K::Keyword } else { K::Name }, len)
            }
            '0'..='9' => number(rest),
            '-' if rest.starts_with("--") => (K::LineComment, run(rest, |c| c != '\n' && c != '\r')),
            '{' if rest.starts_with("{-") => {
                let end = rest[2..].find("-}").map(|end| end + 4);
                if end.is_none() {
                    tokens.error(start..start + 2, "this comment is never closed");
                }
                (K::BlockComment, end.unwrap_or(rest.len()))
            }
            '"' => string(rest),
            '{' => (K::Open, 1),
            '}' => (K::Close, 1),
            ';' => (K::Semicolon, 1),
            _ => hole::len(rest).map(|len| (K::Hole, len)).unwrap_or_else(|| {
                let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
                operator.map_or((K::Error, first.len_utf8()), |operator| (K::Operator, operator.len()))
            }),
        };
        tokens.push(kind, len);
    }
}

fn number(text: &str) -> (K, usize) {
    // The end of the digits after `prefix`, if both stand at `at`.
    let digits = |at: usize, prefix: &str| {
        let len = run(text[at..].strip_prefix(prefix)?, |c| c.is_ascii_digit());
        (len > 0).then_some(at + prefix.len() + len)
    };
    let whole = digits(0, "").unwrap_or(1);
    match digits(whole, ".") {
        Some(end) => (K::Double, digits(end, "e").or(digits(end, "e-")).unwrap_or(end)),
        None => (K::Integer, whole),
    }
}

fn string(text: &str) -> (K, usize) {
    let mut escaped = false;
    for (at, c) in text.char_indices().skip(1).take_while(|(_, c)| *c != '\n') {
        if c == '"' && !escaped {
            return (K::String, at + 1);
        }
        escaped = c == '\\' && !escaped;
    }
    (K::Error, run(text, |c| c != '\n'))
}
