//! Tokens, and a boundary before each word that starts a line.

use super::{CogentKind, CogentKind::*, literal};
use crate::{Kind, Tokens, hole};

#[rustfmt::skip]
const SYMBOLS: &[(&str, CogentKind)] = &[
    ("(", LParen), (")", RParen), (",", Comma), ("{", LBrace), ("}", RBrace), ("[", LBracket), ("]", RBracket),
    (".&.", Operator), (".|.", Operator), (".^.", Operator), ("..", DotDot), ("->", Arrow), ("=>", Likely),
    ("~>", Unlikely), ("|>", BarArrow), ("<=", BackArrow), ("==", Operator), ("/=", Operator), ("<<", Operator),
    ("&&", Operator), ("||", Operator), ("<", Less), (">", Greater), (";", Semicolon), (":", Colon), (".", Dot),
    ("=", Equals), ("|", Bar), ("!", Bang), ("#", Hash), ("@", At), ("~", Tilde), ("\\", Backslash), ("?", Hole),
    ("_", Underscore), ("+", Operator), ("-", Operator), ("*", Operator), ("/", Operator), ("%", Operator),
    ("$", Operator),
];

pub(super) fn lex(text: &str, tokens: &mut Tokens<CogentKind>) {
    let (mut previous, mut taken, mut in_definition) = (Boundary, 0, false);
    let start = text.len() - text.trim_start_matches('\u{feff}').len();
    if start > 0 {
        tokens.push(Space, start);
    }
    while tokens.offset() < text.len() {
        let at = tokens.offset();
        let starts_line = at == start || text.as_bytes()[at - 1] == b'\n';
        let rest = &text[at..];
        let line = || rest.find('\n').unwrap_or(rest.len());
        let is_array_operator =
            || !starts_line && (in_definition || rest.starts_with("@take") || rest.starts_with("@put"));
        let (kind, len, error) = match rest.as_bytes()[0] {
            b'@' if !is_array_operator() => (Doc, line(), None),
            b'#' if starts_line && rest[1..].trim_start_matches(' ').starts_with(char::is_lowercase) => {
                let ends = |&(at, _): &(usize, &str)| !rest[..at].trim_end_matches('\r').ends_with('\\');
                (Directive, rest.match_indices('\n').find(ends).map_or(rest.len(), |(at, _)| at), None)
            }
            b'<' if previous == IncludeKw => (SystemPath, rest[..line()].find('>').map_or(1, |end| end + 1), None),
            b'-' if rest.starts_with("--") => (Comment, line(), None),
            _ => token(rest),
        };
        let continues = matches!((previous, kind), (Comma | LBrace | Bar | Less, Upper))
            || matches!((previous, kind), (Comma | LBrace, Lower)) && !starts_signature_or_body(rest, text, at);
        if starts_line && matches!(kind, Lower | Upper | TypeKw | IncludeKw) && !continues {
            tokens.push_virtual(Boundary);
            taken = 0;
        }
        if let Some(message) = error {
            tokens.error(at..at + len, message);
        }
        tokens.push(kind, len);
        if !kind.is_trivia() {
            taken += 1;
            if taken <= 2 {
                in_definition = taken == 2 && previous == Lower && !matches!(kind, Colon | Upper);
            }
            previous = kind;
        }
    }
}

/// Tells a new declaration from a field at the margin, after a `{` or `,` that was left hanging.
fn starts_signature_or_body(rest: &str, text: &str, at: usize) -> bool {
    let after_blank_line = text[..at].trim_end_matches(['\r', '\n']).len() + 2 <= at && !text[..at].ends_with(",\r\n");
    after_blank_line || rest.find(['{', '}']).is_none_or(|brace| rest.as_bytes()[brace] == b'{')
}

fn token(rest: &str) -> (CogentKind, usize, Option<&'static str>) {
    let run = |from: usize, keeps: fn(char) -> bool| rest[from..].find(|c| !keeps(c)).map_or(rest.len(), |n| from + n);
    let first = rest.chars().next().unwrap_or_default();
    let digit_after_prefix = |radix| rest.chars().nth(2).is_some_and(|c| c.is_digit(radix));
    match first {
        _ if first.is_whitespace() => (Space, run(0, char::is_whitespace), None),
        _ if first.is_alphabetic() => {
            let len = run(0, |c| c.is_alphanumeric() || c == '_' || c == '\'');
            (keyword(&rest[..len]).unwrap_or(if first.is_uppercase() { Upper } else { Lower }), len, None)
        }
        '0'..='9' => {
            let len = match rest.get(..2) {
                Some("0x" | "0X") if digit_after_prefix(16) => run(2, |c| c.is_ascii_hexdigit()),
                Some("0o" | "0O") if digit_after_prefix(8) => run(2, |c| c.is_digit(8)),
                _ => run(0, |c| c.is_ascii_digit()),
            };
            (Number, len, None)
        }
        '"' => match literal::quoted(rest) {
            Some((_, len)) => (Str, len, None),
            None => (Str, run(0, |c| c != '\n'), Some("this string is not closed, or has an unknown escape")),
        },
        '\'' => match literal::quoted(rest) {
            Some((codes, len)) if codes.len() == 1 => {
                (Char, len, (codes[0] > 255).then_some("a character's code must be in the range 0..255"))
            }
            _ => (Error, 1, Some("expected one character between single quotes")),
        },
        '{' if rest.starts_with("{-") => match hole::nested_len(rest, "{-", "-}") {
            Some(len) => (if rest.starts_with("{-#") { Pragma } else { Comment }, len, None),
            None => (Comment, rest.len(), Some("this comment is not closed")),
        },
        '<' if rest.starts_with(hole::OPEN) => match hole::len(rest) {
            Some(len) => (Hole, len, None),
            None => (Hole, 2, Some("this hole is not closed")),
        },
        _ => match SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol)) {
            Some((symbol, kind)) => (*kind, symbol.len(), None),
            None => (Error, first.len_utf8(), None),
        },
    }
}

fn keyword(word: &str) -> Option<CogentKind> {
    Some(match word {
        "all" => AllKw,
        "and" => AndKw,
        "else" => ElseKw,
        "if" => IfKw,
        "in" => InKw,
        "include" => IncludeKw,
        "let" => LetKw,
        "put" => PutKw,
        "take" => TakeKw,
        "then" => ThenKw,
        "type" => TypeKw,
        "True" | "False" => BoolKw,
        "not" | "complement" | "upcast" => PrefixKw,
        _ => return None,
    })
}
