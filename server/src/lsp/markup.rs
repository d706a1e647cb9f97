//! Renders hovers so that source text stays text.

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

fn fenced(code: &str, language: &str) -> String {
    let longest_run = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{}\n{code}\n{fence}", language.to_lowercase())
}

fn escaped(text: &str) -> String {
    let line = |line: &str| {
        let mut safe = String::new();
        let mut at_start = true;
        for c in line.trim().chars() {
            // At the start of a line, more marks open a list or underline a heading.
            if "\\`*_[]<>&~|#$".contains(c) || (at_start && "+-=.)".contains(c)) {
                safe.push('\\');
            }
            at_start &= c.is_ascii_digit();
            safe.push(c);
        }
        safe
    };
    text.lines().map(line).collect::<Vec<_>>().join("  \n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn source_text_cannot_become_markup() {
        let blocks = [Block::Code("a ``` b".into()), Block::Text("![x](y) <b> _+_\n1. c".into())];
        let shown = content(&blocks, "Agda", &["markdown".into()]);
        assert_eq!(shown["value"], "````agda\na ``` b\n````\n\n!\\[x\\](y) \\<b\\> \\_+\\_  \n1\\. c");
        assert_eq!(content(&blocks, "Agda", &[])["value"], "a ``` b\n\n![x](y) <b> _+_\n1. c");
    }
}
