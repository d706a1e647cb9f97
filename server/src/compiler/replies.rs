//! Reads what `agda --interaction-json` prints while it loads a file.

use std::path::Path;

use lacuna_base::{Diagnostic, Goal, Severity, TextRange, TextSize, codes};
use lacuna_syntax::agda::lines;
use serde_json::Value;

use super::Verdict;

pub struct Replies<'a> {
    /// The loaded file, as given and with its links resolved: Agda prints either.
    paths: [String; 2],
    text: &'a str,
    /// As Agda counts them.
    lines: Vec<TextRange>,
    pub verdict: Verdict,
}

impl<'a> Replies<'a> {
    pub fn new(path: &Path, text: &'a str) -> Self {
        let paths = [path, &path.canonicalize().unwrap_or(path.to_owned())].map(|it| it.display().to_string());
        let span = |(span, line): (std::ops::Range<usize>, &str)| {
            TextRange::at((span.start as u32).into(), TextSize::of(line))
        };
        Self { paths, text, lines: lines::split(text).map(span).collect(), verdict: Verdict::default() }
    }

    /// Takes one line of output, and tells whether it completes the verdict.
    pub fn read(&mut self, line: &str, on_progress: &mut impl FnMut(&str)) -> bool {
        let reply: Value = serde_json::from_str(line.trim_start_matches("JSON> ")).unwrap_or_default();
        if let (Some("RunningInfo"), Some(message)) = (reply["kind"].as_str(), reply["message"].as_str()) {
            on_progress(message.split(" (").next().unwrap_or(message).trim());
        }
        let info = &reply["info"];
        if !matches!(info["kind"].as_str(), Some("Error" | "AllGoalsWarnings")) {
            return false;
        }
        let each = |key: &str| info[key].as_array().into_iter().flatten();
        let metas: Vec<&Value> = each("invisibleGoals").chain(each("visibleGoals")).collect();
        for error in [&info["error"]].into_iter().chain(each("errors")) {
            self.message(Severity::Error, "agda-error", error, &metas);
        }
        each("warnings").for_each(|warning| self.message(Severity::Warning, "agda-warning", warning, &metas));
        let ty = |goal: &Value| goal["type"].as_str().map(str::to_owned);
        for goal in each("visibleGoals") {
            let range = self.range_of(goal);
            self.verdict.goals.extend(range.map(|range| Goal { range, ty: ty(goal), ..Goal::default() }));
        }
        for meta in each("invisibleGoals") {
            let message = format!("Unsolved metavariable of type {}", ty(meta).as_deref().unwrap_or("Sort"));
            self.push(Severity::Warning, codes::UNSOLVED_META, self.range_of(meta).unwrap_or_default(), &message);
        }
        true
    }

    /// A message opens with its place: `FILE:3,5-9` or `FILE:3,5-4,2`, from Agda 2.8 on with dots for the commas.
    fn message(&mut self, severity: Severity, code: &'static str, value: &Value, metas: &[&Value]) {
        let Some(message) = value["message"].as_str().map(str::trim) else { return };
        let place = self.paths.iter().find_map(|path| {
            let (before, rest) = message.split_once(&format!("{path}:"))?;
            let (place, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !",.-".contains(c))?);
            let text = if before.is_empty() { after.trim_start_matches(':').trim_start() } else { message };
            Some((self.parse_place(place)?, text))
        });
        // What is wrong in an imported file shows on the first line, under that file's name.
        let first_line = self.lines.first().copied().unwrap_or_default();
        let (range, text) = place.unwrap_or((first_line, message));
        let is_open_question =
            text.starts_with("Failed to solve the following constraints") || text.contains("[UnsolvedConstraints]");
        if !is_open_question {
            return self.push(severity, code, range, text);
        }
        let range = if place.is_some() { range } else { self.blocker(text, metas).unwrap_or(range) };
        self.push(Severity::Warning, "agda-warning", range, text);
    }

    /// Unsolved constraints may have no place of their own. This is that of the first metavariable or hole they name.
    fn blocker(&self, constraints: &str, metas: &[&Value]) -> Option<TextRange> {
        let is_named = |meta: &Value, word: &str| match &meta["constraintObj"] {
            hole if hole["id"].is_number() => word == format!("?{}", hole["id"]),
            meta => meta["name"] == word,
        };
        let mut words = constraints.split(|c: char| c.is_whitespace() || "(){},".contains(c));
        let named = words.find_map(|word| metas.iter().find(|meta| is_named(meta, word)));
        self.range_of(named.or(metas.first())?)
    }

    fn push(&mut self, severity: Severity, code: &'static str, range: TextRange, message: &str) {
        self.verdict.diagnostics.push(Diagnostic::new(severity, code, range, message));
    }

    fn parse_place(&self, place: &str) -> Option<TextRange> {
        let numbers: Vec<u64> = place.split([',', '.', '-']).map_while(|it| it.parse().ok()).collect();
        let (start, end) = match numbers[..] {
            [line, column] => ((line, column), (line, column + 1)),
            [line, column, end_column] => ((line, column), (line, end_column)),
            [line, column, end_line, end_column] => ((line, column), (end_line, end_column)),
            _ => return None,
        };
        Some(self.range(start, end))
    }

    fn range_of(&self, goal: &Value) -> Option<TextRange> {
        let intervals = goal["constraintObj"]["range"].as_array()?;
        let point = |point: &Value| point["line"].as_u64().zip(point["col"].as_u64());
        Some(self.range(point(&intervals.first()?["start"])?, point(&intervals.last()?["end"])?))
    }

    /// Agda counts lines and letters from one.
    fn range(&self, start: (u64, u64), end: (u64, u64)) -> TextRange {
        let [start, end]: [TextSize; 2] = [start, end].map(|(line, column)| {
            let [line, column] = [line, column].map(|count| count.saturating_sub(1) as usize);
            self.lines.get(line).map_or(TextSize::of(self.text), |&line| {
                line.start() + self.text[line].chars().take(column).map(TextSize::of).sum::<TextSize>()
            })
        });
        TextRange::new(start, end.max(start))
    }
}
