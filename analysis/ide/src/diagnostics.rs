//! A file's report, as users see it.

use lacuna_base::{Counts, Diagnostic, Goal, Report, Severity, TextRange, bounded, codes, guard};

use crate::Source;

impl Source<'_> {
    /// The language's report, with a diagnostic for each goal and unused import, in the order of the text.
    pub fn report(self) -> Report {
        let failure = |diagnostic, unchecked| Report {
            diagnostics: vec![diagnostic],
            declarations: Counts { checked: 0, unchecked },
            ..Report::default()
        };
        if let Some(error) = self.file.error(self.db) {
            let message = format!("Cannot read this file: {error}");
            return failure(Diagnostic::error(codes::UNREADABLE_FILE, TextRange::default(), message), 0);
        }
        guard(self.db, || self.full_report())
            .unwrap_or_else(|reason| failure(Diagnostic::unchecked(TextRange::default(), reason), 1))
    }

    fn full_report(self) -> Report {
        let mut report = self.language.report(self.db, self.file);
        report.goals.sort_by_key(|goal| goal.range.start());
        report.diagnostics.extend(report.goals.iter().map(goal_diagnostic));
        for unused in self.language.unused_imports(self.db, self.file) {
            let message = format!("Nothing uses {}", unused.name);
            report.diagnostics.push(Diagnostic::faded(codes::UNUSED_IMPORT, unused.range, message));
        }
        report.diagnostics.iter_mut().for_each(|it| it.message = bounded(std::mem::take(&mut it.message)));
        sort_diagnostics(&mut report.diagnostics);
        report
    }
}

pub fn goal_diagnostic(goal: &Goal) -> Diagnostic {
    let message = goal.ty.as_ref().map_or_else(|| "Goal of unknown type".to_owned(), |ty| format!("Goal: {ty}"));
    Diagnostic::new(Severity::Information, codes::GOAL, goal.range, message)
}

pub fn sort_diagnostics(diagnostics: &mut Vec<Diagnostic>) {
    let key = |it: &Diagnostic| (it.range.start(), it.severity, it.range.end(), it.code);
    diagnostics.sort_by(|a, b| key(a).cmp(&key(b)).then_with(|| a.message.cmp(&b.message)));
    diagnostics.dedup();
}
