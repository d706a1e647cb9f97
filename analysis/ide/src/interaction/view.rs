//! The goal view, as lines of coloured text that any editor can draw.

use std::ops::Range;

use lacuna_base::{Diagnostic, Goal, Presentation, Report, Severity, TextSize, codes};

use super::Situation;
use super::shape::{differences, fitted};
use super::spans::{Palette, Span, Style};
use crate::type_text::one_line;
use crate::{Command, Source, lines};

const GOAL: &str = "Goal:";
pub(super) const HAVE: &str = "Have:";
pub(super) const TERM: &str = "Elaborates to:";
/// The lists of goals and of errors stop here.
const MOST_LISTED: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Goals left, errors, or done.
    State,
    Heading,
    Error,
    Warning,
    Goal,
    /// A line between the goal and its context.
    Rule,
    /// In the list of goals, the one at the cursor.
    Current,
    Text,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub role: Role,
    pub spans: Vec<Span>,
    /// Where selecting it leads.
    pub target: Option<TextSize>,
}

impl Line {
    fn new(role: Role, style: Style, text: impl Into<String>) -> Self {
        Self { role, spans: vec![Span::new(style, text)], target: None }
    }

    pub fn text(&self) -> String {
        self.spans.iter().map(|span| span.text.as_str()).collect()
    }
}

/// What to show beside the file's state.
#[derive(Clone, Copy)]
pub(super) struct Parts<'a> {
    pub refusal: Option<&'a str>,
    pub goal: bool,
    /// In place of the draft's type.
    pub have: Option<&'a str>,
    pub term: Option<&'a str>,
    pub context: bool,
    /// The findings at the cursor, and all goals and errors.
    pub lists: bool,
}

impl Parts<'_> {
    pub const NONE: Self = Self { refusal: None, goal: false, have: None, term: None, context: false, lists: false };
    pub const ALL: Self = Self { goal: true, context: true, lists: true, ..Self::NONE };
}

/// It never says "done" of a file with anything unchecked.
fn state(report: &Report) -> Line {
    let count = |is_it: fn(&Diagnostic) -> bool| report.diagnostics.iter().filter(|it| is_it(it)).count();
    let unchecked = (report.declarations.unchecked as usize).max(count(|it| it.code == codes::UNCHECKED).min(1));
    let tallies = [
        (count(|it| it.severity == Severity::Error), "error", "", Style::Error),
        (report.goals.len(), "goal", " left", Style::Label),
        (count(|it| it.severity == Severity::Warning), "warning", "", Style::Warning),
        (unchecked, "declaration", " unchecked", Style::Warning),
    ];
    let mut spans = Vec::new();
    for (count, noun, rest, style) in tallies.into_iter().filter(|it| it.0 > 0) {
        spans.extend((!spans.is_empty()).then(|| Span::new(Style::Faint, ", ")));
        spans.push(Span::new(style, format!("{count} {noun}{}{rest}", if count == 1 { "" } else { "s" })));
    }
    if spans.is_empty() {
        spans.push(Span::new(Style::Done, "Done: no goals and no errors"));
    }
    Line { role: Role::State, spans, target: None }
}

fn message(severity: Severity, text: &str) -> Vec<Line> {
    let (role, style) = match severity {
        Severity::Error => (Role::Error, Style::Error),
        _ => (Role::Warning, Style::Warning),
    };
    let line = |(at, line)| Line::new(role, if at == 0 { style } else { Style::Plain }, line);
    text.lines().enumerate().map(line).collect()
}

struct Page<'db> {
    palette: Palette<'db>,
    width: usize,
    lines: Vec<Line>,
}

impl Page<'_> {
    fn room_after(&self, label: &str) -> usize {
        self.width.saturating_sub(label.chars().count() + 1).max(16)
    }

    /// `text` after `label`, its later lines aligned with the first.
    fn entry(&mut self, role: Role, mut label: Vec<Span>, text: &str, marked: &[Range<usize>]) -> &mut [Line] {
        let (first, margin) = (self.lines.len(), label.iter().map(|it| it.text.chars().count()).sum::<usize>());
        for spans in self.palette.paint(text, marked) {
            let start = std::mem::replace(&mut label, vec![Span::new(Style::Plain, " ".repeat(margin))]);
            self.lines.push(Line { role, spans: [start, spans].concat(), target: None });
        }
        &mut self.lines[first..]
    }

    fn labelled(&mut self, role: Role, label: &str, text: &str, marked: &[Range<usize>]) {
        self.entry(role, vec![Span::new(Style::Label, label), Span::new(Style::Plain, " ")], text, marked);
    }

    fn goal(&mut self, goal: &Goal, have: Option<&str>, term: Option<&str>) {
        let ty = fitted(goal.ty.as_deref().unwrap_or("(not known)"), self.room_after(GOAL));
        let have = have.map(|have| fitted(have, self.room_after(HAVE)));
        let compared = have.as_ref().filter(|_| goal.ty.is_some());
        let [in_goal, in_have] = compared.map(|have| differences([&ty, have])).unwrap_or_default();
        self.labelled(Role::Goal, GOAL, &ty, &in_goal);
        have.iter().for_each(|have| self.labelled(Role::Goal, HAVE, have, &in_have));
        term.iter().for_each(|term| self.labelled(Role::Goal, TERM, &fitted(term, self.room_after(TERM)), &[]));
        for face in &goal.boundary {
            self.labelled(Role::Goal, &format!("{} ⊢", face.face), &face.term, &[]);
        }
        let rows = goal.square.iter().flat_map(|square| super::square::draw(square, &goal.boundary, self.width));
        self.lines.extend(rows.map(|row| Line::new(Role::Goal, Style::Plain, row)));
    }

    fn context(&mut self, goal: &Goal) {
        for binding in &goal.context {
            let label = format!("{} : ", binding.name);
            let (ty, label) = (fitted(&binding.ty, self.room_after(label.trim_end())), self.palette.paint(&label, &[]));
            let last = self.entry(Role::Text, label.concat(), &ty, &[]).last_mut();
            if let Some((line, note)) = last.zip(binding.note.as_ref()) {
                line.spans.push(Span::new(Style::Faint, format!("  ({note})")));
            }
        }
    }

    fn heading(&mut self, title: &str) {
        self.lines.push(Line::new(Role::Heading, Style::Label, title));
    }

    fn rest(&mut self, count: usize) {
        let rest = count.checked_sub(MOST_LISTED).filter(|rest| *rest > 0);
        self.lines.extend(rest.map(|rest| Line::new(Role::Text, Style::Faint, format!("and {rest} more"))));
    }
}

/// For a text that follows `label`.
pub(super) fn beside(label: &str, how: Presentation) -> Presentation {
    Presentation { width: how.width.saturating_sub(label.chars().count() + 1), ..how }
}

impl<'db> Source<'db> {
    fn page(self, at: Situation, scope: TextSize, lines: Vec<Line>) -> Page<'db> {
        Page { palette: Palette::new(self, scope), width: at.how.width, lines }
    }

    pub(super) fn view(self, at: Situation, parts: Parts) -> Vec<Line> {
        let report = (at.report)();
        let here = report.goals.iter().rfind(|goal| goal.range.contains_inclusive(at.cursor));
        // Outside holes only the list has types, and the last goal sees the most of their names.
        let scope = here.or(report.goals.last()).map_or(at.cursor, |goal| goal.range.start());
        let mut page = self.page(at, scope, vec![state(&report)]);
        page.lines.extend(parts.refusal.into_iter().flat_map(|why| message(Severity::Error, why)));
        let line_of = |offset| lines(self.db, self.file).line(offset);
        let is_finding = |it: &&Diagnostic| it.severity <= Severity::Warning || it.code == codes::UNCHECKED;
        let is_here =
            |it: &&Diagnostic| (line_of(it.range.start())..=line_of(it.range.end())).contains(&line_of(at.cursor));
        for finding in report.diagnostics.iter().filter(is_finding).filter(is_here).filter(|_| parts.lists) {
            page.lines.extend(message(finding.severity, &finding.message));
        }
        if let Some(here) = here.filter(|_| parts.goal || parts.context) {
            self.show_goal(&mut page, here, at, parts);
        }
        if parts.lists {
            self.show_lists(&mut page, &report, here);
        }
        page.lines
    }

    fn show_goal(self, page: &mut Page, known: &Goal, at: Situation, parts: Parts) {
        let how = beside(GOAL, at.how);
        let goal = self.language.presented_goal(self.db, self.file, at.cursor, how).filter(|goal| goal.ty.is_some());
        let goal = goal.as_ref().unwrap_or(known);
        if parts.goal {
            page.goal(goal, parts.have.or(goal.draft_type.as_deref().filter(|_| parts.lists)), parts.term);
        }
        if parts.context {
            let is_between = parts.goal && !goal.context.is_empty();
            page.lines.extend(is_between.then(|| Line::new(Role::Rule, Style::Faint, "─".repeat(page.width.min(40)))));
            page.context(goal);
        }
    }

    fn show_lists(self, page: &mut Page, report: &Report, here: Option<&Goal>) {
        let label = |offset, mark| format!("{mark}{:4} ", lines(self.db, self.file).line(offset) + 1);
        if !report.goals.is_empty() {
            page.heading("Goals");
        }
        for goal in report.goals.iter().take(MOST_LISTED) {
            let is_current = here.is_some_and(|here| here.range == goal.range);
            let label = label(goal.range.start(), if is_current { '>' } else { ' ' });
            let ty = fitted(&one_line(goal.ty.as_deref().unwrap_or("?")), page.room_after(label.trim_end()));
            let role = if is_current { Role::Current } else { Role::Text };
            for line in page.entry(role, vec![Span::new(Style::Faint, label)], &ty, &[]) {
                line.target = Some(goal.range.start());
                // The names of another goal may mean something else at the cursor.
                line.spans.iter_mut().for_each(|span| span.name = None);
            }
        }
        page.rest(report.goals.len());
        let errors: Vec<_> = report.diagnostics.iter().filter(|it| it.severity <= Severity::Warning).collect();
        if !errors.is_empty() {
            page.heading("Problems");
        }
        for error in errors.iter().take(MOST_LISTED) {
            let first = message(error.severity, &error.message).into_iter().take(1).flat_map(|line| line.spans);
            let spans = [Span::new(Style::Faint, label(error.range.start(), ' '))].into_iter().chain(first).collect();
            page.lines.push(Line { role: Role::Text, spans, target: Some(error.range.start()) });
        }
        page.rest(errors.len());
    }

    pub(super) fn answer_lines(self, command: Command, at: Situation, answer: &str) -> Vec<Line> {
        let mut page = self.page(at, at.cursor, Vec::new());
        page.heading(command.title());
        match command {
            Command::WhyInScope => page.lines.extend(answer.lines().map(|it| Line::new(Role::Text, Style::Plain, it))),
            Command::Infer | Command::Normalize => {
                _ = page.entry(Role::Text, Vec::new(), &fitted(answer, at.how.width), &[])
            }
            _ => _ = page.entry(Role::Text, Vec::new(), answer, &[]),
        }
        page.lines
    }
}
