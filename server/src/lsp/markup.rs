//! Renders hovers and messages so that source text stays text.

use lacuna_ide::Block;
use serde_json::{Value, json};

/// A `MarkupContent` in the first of the client's `formats` that we know.
pub fn content(blocks: &[Block], language: &str, formats: &[Value]) -> Value {
    let is_markdown =
        formats.iter().find(|it| *it == "markdown" || *it == "plaintext").is_some_and(|it| it == "markdown");
    let render = |block: &Block| match block {
        Block::Code(code) if is_markdown => fenced(code, language),
        Block::Text(text) if is_markdown => escaped(text),
        Block::Code(text) | Block::Text(text) => text.clone(),
    };
    let value = blocks.iter().map(render).collect::<Vec<_>>().join("\n\n");
    json!({"kind": if is_markdown { "markdown" } else { "plaintext" }, "value": value})
}

/// VS Code makes a link of `[label](target)` in a notification, and such a link can run a command.
pub fn message(text: &str) -> String {
    text.replace("](", "] (")
}

/// More backticks in a row than `text` has, and at least `least`.
fn backticks_around(text: &str, least: usize) -> String {
    "`".repeat(text.split(|c| c != '`').map(|run| run.len() + 1).fold(least, usize::max))
}

fn fenced(code: &str, language: &str) -> String {
    let fence = backticks_around(code, 3);
    format!("{fence}{}\n{code}\n{fence}", language.to_lowercase())
}

/// Words that could be markup go in code spans. Neovim would show the backslash of an escape.
fn escaped(text: &str) -> String {
    let word = |(at, word): (usize, &str)| {
        // At the start of a line, more marks open a list or underline a heading.
        let is_marker = at == 0 && word.chars().all(|c| c.is_ascii_digit() || "+-=.):".contains(c));
        if !is_marker && !word.contains(|c| "\\`*_[]<>&~|#$".contains(c)) {
            return word.to_owned();
        }
        let (ticks, margin) = (backticks_around(word, 1), if word.contains('`') { " " } else { "" });
        format!("{ticks}{margin}{word}{margin}{ticks}")
    };
    let line = |line: &str| line.split_whitespace().enumerate().map(word).collect::<Vec<_>>().join(" ");
    text.lines().map(line).collect::<Vec<_>>().join("  \n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn source_text_cannot_become_markup() {
        let blocks = [Block::Code("a ``` b".into()), Block::Text("![x](y) <b> _+_ \\bN\n1. c `d`".into())];
        let shown = content(&blocks, "Agda", &["markdown".into()]);
        assert_eq!(shown["value"], "````agda\na ``` b\n````\n\n`![x](y)` `<b>` `_+_` `\\bN`  \n`1.` c `` `d` ``");
        assert_eq!(content(&blocks, "Agda", &[])["value"], "a ``` b\n\n![x](y) <b> _+_ \\bN\n1. c `d`");
    }
}
