//! Text as the preprocessor reads it: words, comments, literals and symbols.

use std::ops::Range;

use lacuna_base::TextRange;
use lacuna_syntax::{cogent::literal, hole};
use smol_str::SmolStr;

#[derive(Clone)]
pub struct Piece {
    pub text: SmolStr,
    pub origin: TextRange,
    /// Whether `text` is what stands at `origin`.
    pub verbatim: bool,
    /// For a word that a macro of this file put here, its place in that macro's body.
    pub in_macro: Option<TextRange>,
}

impl Piece {
    /// Text that stands nowhere in the file.
    pub fn made(text: impl Into<SmolStr>, origin: TextRange) -> Self {
        Self { text: text.into(), origin, verbatim: false, in_macro: None }
    }

    pub fn is_space(&self) -> bool {
        self.text.trim().is_empty()
    }

    pub fn is_blank(&self) -> bool {
        self.is_space() || self.text.starts_with("--") || self.text.starts_with("{-")
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(|c: char| c.is_alphabetic() || c == '_')
    }
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// The length of the word, comment, literal or symbol that `text` starts with.
pub fn piece_len(text: &str) -> usize {
    let run = |keeps: fn(char) -> bool| text.find(|c| !keeps(c)).unwrap_or(text.len());
    match text.chars().next().unwrap_or_default() {
        _ if text.is_empty() => 0,
        '"' => literal::quoted(text).map_or(1, |(_, len)| len),
        '\'' => literal::quoted(text).filter(|(codes, _)| codes.len() == 1).map_or(1, |(_, len)| len),
        '-' if text.starts_with("--") => run(|c| c != '\n'),
        '{' => hole::nested_len(text, "{-", "-}").unwrap_or(1),
        '#' if text.starts_with("##") => 2,
        '.' if text.starts_with("...") => 3,
        ' ' => run(|c| c == ' '),
        c if is_name_char(c) => run(is_name_char),
        c => c.len_utf8(),
    }
}

/// `text` stands at `start` in the file, or with a `site`, comes from elsewhere and maps to that.
pub fn pieces(text: &str, start: usize, site: Option<TextRange>) -> Vec<Piece> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let len = piece_len(&text[at..]);
        let origin = site.unwrap_or(span(start + at, start + at + len));
        found.push(Piece { verbatim: site.is_none(), ..Piece::made(&text[at..at + len], origin) });
        at += len;
    }
    found
}

pub fn span(start: usize, end: usize) -> TextRange {
    TextRange::new((start as u32).into(), (end as u32).into())
}

pub fn trimmed(mut pieces: &[Piece], is_dropped: fn(&Piece) -> bool) -> &[Piece] {
    pieces = &pieces[pieces.iter().take_while(|it| is_dropped(it)).count()..];
    &pieces[..pieces.len() - pieces.iter().rev().take_while(|it| is_dropped(it)).count()]
}

/// The arguments in the parentheses that `input` starts with, and how many pieces they cover. Past `most` arguments,
/// the last takes the rest with its commas.
pub fn arguments(input: &[Piece], most: usize) -> Option<(Vec<&[Piece]>, usize)> {
    let open = input.iter().position(|it| !it.is_blank()).filter(|&at| input[at].text == "(")?;
    let (mut groups, mut start, mut depth) = (Vec::new(), open + 1, 0);
    for (at, piece) in input.iter().enumerate().skip(start) {
        match (piece.text.as_str(), depth) {
            (",", 0) if groups.len() + 1 >= most => {}
            ("," | ")", 0) => {
                groups.push(trimmed(&input[start..at], Piece::is_blank));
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

pub fn is_directive(line: &str) -> bool {
    line.strip_prefix('#').is_some_and(|rest| rest.trim_start_matches([' ', '\t']).starts_with(char::is_lowercase))
}

/// The directive that `text` starts with, through its line break. C comments and the breaks after `\` become spaces,
/// so every offset stays as it was.
pub fn directive_line(text: &str, keeps_layout: bool) -> String {
    let mut line = String::new();
    while line.len() < text.len() && !text[line.len()..].starts_with('\n') {
        let rest = &text[line.len()..];
        let (to_the_break, is_path) =
            (rest.find('\n').unwrap_or(rest.len()), line.contains("include") && line.contains('<'));
        if rest.starts_with("/**/") {
            // The old way to join two words.
            line += " ## ";
        } else if let Some(end) = rest.strip_prefix("/*").and_then(|it| it.find("*/")) {
            line += &" ".repeat(end + 4);
        } else if rest.starts_with("//") && !is_path {
            line += &" ".repeat(to_the_break);
        } else if rest.starts_with('\\') && rest[1..to_the_break].trim().is_empty() && to_the_break < rest.len() {
            line += &" ".repeat(to_the_break);
            line.push(if keeps_layout { '\n' } else { ' ' });
        } else if rest.starts_with(['"', '\'']) {
            line += &rest[..piece_len(&rest[..to_the_break])];
        } else {
            line.extend(rest.chars().next());
        }
    }
    line.extend((line.len() < text.len()).then_some('\n'));
    line
}

/// The block comments that hold a line which looks like a directive.
pub fn comments_around_directives(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut at) = (Vec::new(), 0);
    let last = text.rfind("\n#").filter(|&last| text[..last].contains("{-")).unwrap_or(0);
    while at < last {
        let rest = &text[at..];
        let is_skipped = (at == 0 || text[..at].ends_with('\n')) && is_directive(rest);
        let len = if is_skipped { directive_line(rest, false).len() } else { piece_len(rest) };
        found.extend((rest.starts_with("{-") && rest[..len].contains("\n#")).then_some(at..at + len));
        at += len;
    }
    found
}
