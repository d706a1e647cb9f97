//! Lines as Agda counts them. It ends one at more characters than editors do.

use std::ops::Range;

pub fn is_break(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\x0C' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// The length of the first line, without its break.
pub fn first_len(text: &str) -> usize {
    text.find(is_break).unwrap_or(text.len())
}

/// How many characters of its line stand before the end of `before`.
pub fn column(before: &str) -> usize {
    before.trim_start_matches('\u{feff}').chars().rev().take_while(|&c| !is_break(c)).count()
}

/// Each line with its break, and its text without. `\r\n` is one break.
pub fn split(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    let mut start = text.len() - text.trim_start_matches('\u{feff}').len();
    std::iter::from_fn(move || {
        let rest = Some(&text[start..]).filter(|rest| !rest.is_empty())?;
        let (line, after) = rest.split_at(first_len(rest));
        let break_len = if after.starts_with("\r\n") { 2 } else { after.chars().next().map_or(0, char::len_utf8) };
        let span = start..start + line.len() + break_len;
        start = span.end;
        Some((span, line))
    })
}
