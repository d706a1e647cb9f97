//! Finds the code in a literate file. The rules are Agda's, also where a renderer of the format would differ.

use std::ops::Range;

use super::lines;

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
    if format == Format::Plain {
        let code = text.len() - text.trim_start_matches('\u{feff}').len()..text.len();
        return Vec::from_iter((!code.is_empty()).then_some(code));
    }
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut state = State::Prose;
    for (span, line) in lines::split(text) {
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
enum State<'a> {
    Prose,
    Code,
    /// A fenced block in another language.
    Foreign,
    /// A reStructuredText block, which lasts as long as lines start with this margin.
    Indented(&'a str),
}

/// Only these may stand round a delimiter.
const BLANK: [char; 3] = [' ', '\t', '\x0B'];

impl<'a> State<'a> {
    /// Moves past `line`, and tells whether it is code.
    fn advance(&mut self, format: Format, line: &'a str) -> bool {
        let margin = &line[..line.len() - line.trim_start().len()];
        let (next, is_code) = match (format, *self) {
            (_, State::Prose) => (Self::after_prose(format, line), false),
            (Format::Rst, State::Code) if margin == line => (*self, false),
            (Format::Rst, State::Code) if !margin.is_empty() => (State::Indented(margin), true),
            (Format::Rst, State::Indented(least)) if margin == line || line.starts_with(least) => (*self, true),
            (Format::Rst, _) => (Self::after_prose(format, line), false),
            _ if closes(format, line.trim_matches(BLANK)) => (State::Prose, false),
            _ => (*self, *self == State::Code),
        };
        *self = next;
        is_code
    }

    fn after_prose(format: Format, line: &str) -> Self {
        let line = line.trim_matches(BLANK);
        let is_word_end = |rest: &str| rest.is_empty() || rest.starts_with(BLANK);
        let opens = match format {
            Format::Plain => true,
            Format::Tex => has_command(line, "\\begin{code}"),
            Format::Forester => has_command(line, "\\agda{"),
            Format::Markdown if line.ends_with("```") || line.ends_with("```agda") => true,
            Format::Markdown => {
                let is_language = |tag: &str| tag.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
                return if line.strip_prefix("```").is_some_and(is_language) { State::Foreign } else { State::Prose };
            }
            Format::Rst => line.ends_with("::") && !line.strip_prefix("..").is_some_and(is_word_end),
            Format::Org => line.to_ascii_lowercase().split("#+begin_src agda2").skip(1).any(is_word_end),
        };
        if opens { State::Code } else { State::Prose }
    }
}

fn closes(format: Format, line: &str) -> bool {
    match format {
        Format::Tex => line.starts_with("\\end{code}"),
        Format::Markdown => line == "```",
        Format::Org => line.to_ascii_lowercase().starts_with("#+end_src"),
        Format::Forester => line.starts_with('}'),
        Format::Plain | Format::Rst => false,
    }
}

/// Whether `command` stands in the line, neither escaped nor after a `%`.
fn has_command(line: &str, command: &str) -> bool {
    let mut chars = line.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '%' => return false,
            '\\' if line[at..].starts_with(command) => return true,
            '\\' => drop(chars.next()),
            _ => {}
        }
    }
    false
}
