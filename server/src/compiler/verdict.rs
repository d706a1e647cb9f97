//! Joins Agda's findings with ours, so that nothing shows twice.

use lacuna_base::{Diagnostic, Goal, Report, TextRange, codes};
use lacuna_ide::{Lines, goal_diagnostic, sort_diagnostics};

const SOURCE: Option<&str> = Some("agda");

#[derive(Debug, Default)]
pub struct Verdict {
    pub diagnostics: Vec<Diagnostic>,
    pub goals: Vec<Goal>,
}

impl Verdict {
    /// Gives Agda's type to each goal whose type we do not know, and returns those goals.
    pub fn complete_goals(&self, goals: &mut [Goal]) -> Vec<Goal> {
        let complete = |goal: &mut Goal| {
            goal.ty = Some(self.goals.iter().find(|theirs| theirs.range.start() == goal.range.start())?.ty.clone()?);
            Some(goal.clone())
        };
        goals.iter_mut().filter(|goal| goal.ty.is_none()).filter_map(complete).collect()
    }

    pub fn merge_into(&self, report: &mut Report, text: &str) {
        let lines = Lines::new(text);
        let share_a_line = |a: TextRange, b: TextRange| {
            lines.line(a.start()) <= lines.line(b.end()) && lines.line(b.start()) <= lines.line(a.end())
        };
        let is_repeat = |theirs: &Diagnostic| {
            report
                .diagnostics
                .iter()
                .any(|ours| ours.severity == theirs.severity && share_a_line(ours.range, theirs.range))
        };
        let mut news: Vec<Diagnostic> = self.diagnostics.iter().filter(|it| !is_repeat(it)).cloned().collect();
        for goal in self.complete_goals(&mut report.goals) {
            report.diagnostics.retain(|ours| ours.code != codes::GOAL || ours.range != goal.range);
            news.push(goal_diagnostic(&goal));
        }
        news.iter_mut().for_each(|diagnostic| diagnostic.source = SOURCE);
        report.diagnostics.extend(news);
        sort_diagnostics(&mut report.diagnostics);
    }
}
