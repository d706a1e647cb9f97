//! Reports for people at a terminal.

use std::io::IsTerminal;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use lacuna_base::{Counts, Db, Diagnostic, File, Severity, TextRange, codes};
use lacuna_ide::{Encoding, goal_text, lines};

use super::Checked;

/// Makes visible the control characters with which source text could steer the terminal.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\n' | '\t' => c,
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(c)).unwrap_or(c),
        '\x7f'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.replace("\r\n", "\n").chars().map(shown).collect()
}

/// Relative to the current folder, if it lies under that.
pub(super) fn from_here(path: &Path) -> &Path {
    std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path)
}

pub(super) fn report(db: &dyn Db, checked: &Checked) -> String {
    let mut text = printable(&checked.report.output);
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    for diagnostic in checked.report.diagnostics.iter().filter(|it| !it.faded) {
        if diagnostic.severity == Severity::Hint || diagnostic.code == codes::UNREADABLE_FILE {
            let at = lines(db, checked.file).position(diagnostic.range.start(), Encoding::Utf32);
            let (name, Diagnostic { code, message, .. }) = (checked.name.display(), diagnostic);
            text += &printable(&format!("{name}:{}:{}: {code}: {message}\n", at.line + 1, at.column + 1));
        } else {
            text += &format!("{}\n\n", with_snippet(db, checked, diagnostic));
        }
    }
    text
}

fn with_snippet(db: &dyn Db, checked: &Checked, diagnostic: &Diagnostic) -> String {
    let is_goal = diagnostic.code == codes::GOAL;
    let goal = checked.report.goals.iter().find(|goal| is_goal && goal.range == diagnostic.range);
    let message = printable(&goal.map_or_else(|| diagnostic.message.clone(), goal_text));
    let (title, details) = match goal {
        Some(_) => ("a hole to fill", message.as_str()),
        None => message.split_once('\n').unwrap_or((&message, "")),
    };
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information | Severity::Hint => Level::INFO,
    };
    let id = match diagnostic.source {
        Some(source) if !diagnostic.code.starts_with(source) => format!("{source} {}", diagnostic.code),
        _ => diagnostic.code.to_owned(),
    };
    let snippet = |file: File, range: TextRange, kind: AnnotationKind, label: Option<String>| {
        let (lines, text) = (lines(db, file), file.text(db));
        let (first, last) = (lines.line(range.start()), lines.line(range.end()));
        let shown = TextRange::new(lines.span(first).0, lines.span(last).1.max(range.end()));
        let column = |offset| printable(&text[TextRange::new(shown.start(), offset)]).len();
        let name = if file == checked.file { &checked.name } else { from_here(file.path(db)) };
        let annotation = kind.span(column(range.start())..column(range.end())).label(label);
        let snippet = Snippet::source(printable(&text[shown])).line_start(first as usize + 1);
        snippet.path(printable(&name.to_string_lossy())).annotation(annotation)
    };
    let main = snippet(checked.file, diagnostic.range, AnnotationKind::Primary, None);
    let related = (diagnostic.related.iter())
        .map(|(at, note)| snippet(at.file, at.range, AnnotationKind::Context, Some(printable(note))));
    let mut group = Group::with_title(level.primary_title(title).id(id)).element(main).elements(related);
    if !details.is_empty() {
        group = group.element(Level::NOTE.no_name().message(details));
    }
    let colours = std::io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|it| it.is_empty());
    if colours { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn summary(checked: &[Checked]) -> String {
    let reports = || checked.iter().map(|it| &it.report);
    let of = |severity| reports().flat_map(|it| &it.diagnostics).filter(|it| it.severity == severity).count();
    let mut declarations = Counts::default();
    reports().for_each(|report| declarations += report.declarations);
    format!(
        "{}: {}, {}, {}; {} type-checked, {} unchecked.",
        counted(checked.len(), "file"),
        counted(of(Severity::Error), "error"),
        counted(of(Severity::Warning), "warning"),
        counted(reports().map(|it| it.goals.len()).sum(), "goal"),
        counted(declarations.checked as usize, "declaration"),
        declarations.unchecked,
    )
}
