//! Splits code into tokens. The longest match wins, and of two as long, a keyword or literal over a name.

use super::{AgdaKind, AgdaKind as K, lines::first_len as line_len, literal};
use crate::{Tokens, hole};

/// Lexes `text` from where `tokens` has got to.
pub(super) fn lex(text: &str, angle_names: bool, tokens: &mut Tokens<AgdaKind>) {
    while tokens.offset() < text.len() {
        let start = tokens.offset();
        let rest = &text[start..];
        let (kind, len, error) = match angle_hole(rest).filter(|_| !angle_names) {
            Some(len) => (K::Hole, len, None),
            None => token(rest),
        };
        if let Some(message) = error {
            tokens.error(start..start + line_len(&rest[..len]), message);
        }
        tokens.push(kind, len);
    }
}

/// A word such as `<!_!>` is an operator's name.
fn angle_hole(text: &str) -> Option<usize> {
    if text.starts_with(hole::OPEN) && !text[..word_len(text)].contains('_') { hole::len(text) } else { None }
}

type Lexed = (AgdaKind, usize, Option<&'static str>);

fn token(text: &str) -> Lexed {
    let fixed = |kind, len| (kind, len, None);
    match text.as_bytes() {
        [b'\t', ..] => (K::Space, text.len() - text.trim_start_matches('\t').len(), Some("Agda does not allow tabs")),
        [b' ' | b'\n', ..] => fixed(K::Space, text.bytes().take_while(|byte| matches!(byte, b' ' | b'\n')).count()),
        [b'-', b'-', ..] => fixed(K::LineComment, line_len(text)),
        [b'{', b'-', b'#', ..] => pragma(text),
        [b'{', b'-', ..] => match hole::nested_len(text, "{-", "-}") {
            Some(len) => fixed(K::BlockComment, len),
            None => (K::BlockComment, text.len(), Some("this comment is never closed")),
        },
        [b'{', b'!', ..] => match hole::nested_len(text, "{!", "!}") {
            Some(len) => fixed(K::Hole, len),
            None => (K::Hole, line_len(text), Some("this hole is never closed")),
        },
        [b'{', b'{', next, ..] if !matches!(next, b'!' | b'-') => fixed(K::LBraces, 2),
        [b'{', ..] => fixed(K::LBrace, 1),
        [b'}', ..] => fixed(K::RBrace, 1),
        [b'(', b'|', b')', ..] => fixed(K::EmptyIdiom, 3),
        [b'(', b'|', next, ..] if next.is_ascii_whitespace() => fixed(K::LIdiom, 2),
        [b'|', b')', ..] => fixed(K::RIdiom, 2),
        [b'(', ..] => fixed(K::LParen, 1),
        [b')', ..] => fixed(K::RParen, 1),
        [b';', ..] => fixed(K::Semicolon, 1),
        [b'@', ..] => fixed(K::At, 1),
        [b'.', b'.', b'.', ..] => fixed(K::Ellipsis, 3),
        [b'.', b'.', ..] => fixed(K::DotDot, 2),
        [b'.', ..] => fixed(K::Dot, 1),
        [b'\'', ..] => match literal::character(text) {
            Some((_, len)) => fixed(K::Char, len),
            None => (K::Error, word_len(text), Some("this is not a valid character literal")),
        },
        [b'"', ..] => match literal::string(text) {
            Ok((_, len)) => fixed(K::String, len),
            Err(message) => (K::Error, line_len(text), Some(message)),
        },
        [b'\\', ..] if !starts_name(text) => fixed(K::Backslash, 1),
        _ if starts_name(text) => word(text),
        _ => match text.find(|c: char| !c.is_whitespace() || c == '\t').unwrap_or(text.len()) {
            0 => (K::Error, text.ceil_char_boundary(1), Some("Agda does not allow this unprintable character")),
            len => fixed(K::Space, len),
        },
    }
}

fn pragma(text: &str) -> Lexed {
    let Some(len) = hole::nested_len(text, "{-#", "#-}").or_else(|| text[3..].find("#-}").map(|at| at + 6)) else {
        return (K::Error, line_len(text), Some("this pragma is never closed"));
    };
    let is_foreign = matches!(text[3..].split_whitespace().next(), Some("FOREIGN" | "COMPILE"));
    (K::Pragma, len, (!is_foreign && text[..len].contains('\t')).then_some("Agda does not allow tabs"))
}

#[inline]
fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        return c > ' ' && !matches!(c, '.' | ';' | '{' | '}' | '(' | ')' | '@' | '"' | '\x7f');
    }
    let is_format = matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}');
    !(c.is_whitespace() || c.is_control() || is_format || c == '\u{feff}')
}

fn starts_name(text: &str) -> bool {
    let mut chars = text.chars();
    match chars.next() {
        Some('\\') => chars.next().is_some_and(|c| is_name_char(c) && !c.is_alphabetic() && c != '_'),
        first => first.is_some_and(|c| c != '\'' && is_name_char(c)),
    }
}

fn word_len(text: &str) -> usize {
    text.find(|c| !is_name_char(c)).unwrap_or(text.len())
}

fn word(text: &str) -> Lexed {
    let first = word_len(text);
    let mut len = first;
    let is_segment = |text: &str| starts_name(text) && &text[..word_len(text)] != "_";
    while text[len..].starts_with('.') && is_segment(text) && is_segment(&text[len + 1..]) {
        len += 1 + word_len(&text[len + 1..]);
    }
    if let Some(float) = literal::float_len(text).filter(|&float| float >= len) {
        return (K::Float, float, None);
    }
    let word = &text[..len];
    if word.ends_with('-') && text[len..].starts_with('}') {
        return (K::Name, len, Some("`-}` closes a comment, so put a space before the brace"));
    }
    if len == first {
        if let Some(kind) = reserved(word) {
            return (kind, len, None);
        }
        if !word.bytes().any(|byte| byte == b'_') {
            return (K::Name, len, None);
        }
    }
    (K::Name, len, word.strip_suffix(".constructor").unwrap_or(word).split('.').find_map(name_error))
}

fn name_error(name: &str) -> Option<&'static str> {
    if name.contains("__") {
        return Some("a name cannot have two underscores in a row");
    }
    // Each part must be a name when it is read alone.
    if name.split('_').any(|part| part.starts_with('\'') || part.starts_with("--")) {
        return Some("a part of a name cannot start with `'` or `--`");
    }
    let is_reserved = |part: &str| reserved(part).is_some() || literal::float_len(part) == Some(part.len());
    (name.split('_').any(|part| is_reserved(part) || part == "\\"))
        .then_some("a keyword or literal cannot be a part of a name")
}

/// Whether `word` alone cannot be a name.
pub fn is_keyword(word: &str) -> bool {
    reserved(word).is_some() || matches!(word, "opaque" | "unfolding")
}

/// `opaque` and `unfolding` are names to older versions of Agda, so the layout pass tells them by their place.
fn reserved(word: &str) -> Option<AgdaKind> {
    Some(match word {
        "_" => K::Underscore,
        "?" => K::Hole,
        "=" => K::Equals,
        "|" => K::Bar,
        ":" => K::Colon,
        "->" | "→" => K::Arrow,
        "λ" => K::Backslash,
        "…" => K::Ellipsis,
        "⦃" => K::LInstance,
        "⦄" => K::RInstance,
        "⦇" => K::LIdiom,
        "⦈" => K::RIdiom,
        "⦇⦈" => K::EmptyIdiom,
        "forall" | "∀" => K::ForallKw,
        "abstract" => K::AbstractKw,
        "coinductive" => K::CoinductiveKw,
        "constructor" => K::ConstructorKw,
        "data" => K::DataKw,
        "do" => K::DoKw,
        "eta-equality" => K::EtaKw,
        "field" => K::FieldKw,
        "hiding" => K::HidingKw,
        "import" => K::ImportKw,
        "in" => K::InKw,
        "inductive" => K::InductiveKw,
        "infix" | "infixl" | "infixr" => K::InfixKw,
        "instance" => K::InstanceKw,
        "interleaved" => K::InterleavedKw,
        "let" => K::LetKw,
        "macro" => K::MacroKw,
        "module" => K::ModuleKw,
        "mutual" => K::MutualKw,
        "no-eta-equality" => K::NoEtaKw,
        "open" => K::OpenKw,
        "overlap" => K::OverlapKw,
        "pattern" => K::PatternKw,
        "postulate" => K::PostulateKw,
        "primitive" => K::PrimitiveKw,
        "private" => K::PrivateKw,
        "public" => K::PublicKw,
        "quote" => K::QuoteKw,
        "quoteTerm" => K::QuoteTermKw,
        "record" => K::RecordKw,
        "renaming" => K::RenamingKw,
        "rewrite" => K::RewriteKw,
        "syntax" => K::SyntaxKw,
        "tactic" => K::TacticKw,
        "unquote" => K::UnquoteKw,
        "unquoteDecl" => K::UnquoteDeclKw,
        "unquoteDef" => K::UnquoteDefKw,
        "using" => K::UsingKw,
        "variable" => K::VariableKw,
        "where" => K::WhereKw,
        "with" => K::WithKw,
        _ => return literal::integer(word).map(|_| K::Integer),
    })
}
