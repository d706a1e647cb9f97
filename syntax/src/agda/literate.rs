//! Finds the code in a literate file.

use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Format {
    #[default]
    Plain,
    Tex,
    /// Also Typst, which fences code in the same way.
    Markdown,
    Rst,
    Org,
    Forester,
}

impl Format {
    pub const EXTENSIONS: [(&str, Format); 8] = [
        (".agda", Self::Plain),
        (".lagda", Self::Tex),
        (".lagda.tex", Self::Tex),
        (".lagda.md", Self::Markdown),
        (".lagda.typ", Self::Markdown),
        (".lagda.rst", Self::Rst),
        (".lagda.org", Self::Org),
        (".lagda.tree", Self::Forester),
    ];

    /// The name without its extension, and the format. `None` for a file that is not Agda's.
    pub fn split(file_name: &str) -> Option<(&str, Format)> {
        Self::EXTENSIONS.iter().find_map(|&(extension, format)| Some((file_name.strip_suffix(extension)?, format)))
    }
}

pub(super) fn code_spans(format: Format, text: &str) -> Vec<Range<usize>> {
    let start = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
    let lines = text[start..].split_inclusive('\n').scan(start, |offset, line| {
        *offset += line.len();
        Some((*offset - line.len()..*offset, line))
    });
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut state = State::Prose;
    for (span, line) in lines {
        if state.advance(format, line) {
            match spans.last_mut() {
                Some(last) if last.end == span.start => last.end = span.end,
                _ => spans.push(span),
            }
        }
    }
    spans
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Prose,
    Code,
    /// A fenced block in another language.
    Foreign,
    /// A reStructuredText block, which lasts as long as this indentation.
    Indented(usize),
}

impl State {
    /// Moves past `line`, and tells whether it is code.
    fn advance(&mut self, format: Format, line: &str) -> bool {
        let trimmed = line.trim();
        let indent = line.len() - line.trim_start().len();
        let (next, is_code) = match (format, *self) {
            (Format::Plain, _) => return true,
            (_, State::Prose) => (Self::after_prose(format, trimmed), false),
            (Format::Rst, _) if trimmed.is_empty() => (*self, true),
            (Format::Rst, State::Code) if indent > 0 => (State::Indented(indent), true),
            (Format::Rst, State::Indented(least)) if indent >= least => (*self, true),
            (Format::Rst, _) => (Self::after_prose(format, trimmed), false),
            _ if closes(format, line) => (State::Prose, false),
            _ => (*self, *self == State::Code),
        };
        *self = next;
        is_code
    }

    fn after_prose(format: Format, line: &str) -> Self {
        let opens = match format {
            Format::Plain => true,
            Format::Tex => begins_tex_code(line),
            Format::Markdown => match line.strip_prefix("```").map(str::trim) {
                Some("" | "agda") => true,
                Some(language) if !language.contains('`') => return State::Foreign,
                _ => line.ends_with("```agda"),
            },
            Format::Rst => line.ends_with("::") && !line.starts_with(".."),
            Format::Org => {
                let line = line.to_ascii_lowercase();
                line.split_whitespace().take(2).eq(["#+begin_src", "agda2"])
            }
            Format::Forester => line.ends_with("\\agda{"),
        };
        if opens { State::Code } else { State::Prose }
    }
}

fn closes(format: Format, line: &str) -> bool {
    match format {
        Format::Tex => line.trim_start().starts_with("\\end{code}"),
        Format::Markdown => line.trim() == "```",
        Format::Org => line.trim().eq_ignore_ascii_case("#+end_src"),
        Format::Forester => line.trim_end() == "}",
        Format::Plain | Format::Rst => false,
    }
}

fn begins_tex_code(line: &str) -> bool {
    let mut chars = line.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '%' => return false,
            '\\' if line[at..].starts_with("\\begin{code}") => return true,
            '\\' => drop(chars.next()),
            _ => {}
        }
    }
    false
}
