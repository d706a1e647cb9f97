//! Goals, and the inlay hints that show them.

use lacuna_base::{Goal, InlayHint, TextRange, TextSize, bounded};

use crate::type_text::{labelled, one_line};
use crate::{Source, lines};

const HINT_WIDTH: usize = 60;

impl<'db> Source<'db> {
    pub fn goals(self) -> Vec<Goal> {
        let mut goals = self.language.goals(self.db, self.file);
        goals.sort_by_key(|goal| goal.range.start());
        goals
    }

    pub fn goal_at(self, offset: TextSize) -> Option<Goal> {
        self.language.goal_at(self.db, self.file, offset)
    }

    /// What stands between a hole's brackets.
    pub fn draft(self, goal: &Goal) -> &'db str {
        let inside = |[open, close]: [&str; 2]| self.text()[goal.range].strip_prefix(open)?.strip_suffix(close);
        inside(["<!", "!>"]).or_else(|| inside(self.language.hole_brackets())).unwrap_or_default().trim()
    }

    /// A goal view in plain text: the goal at the cursor, then all goals with their line numbers.
    pub fn goal_view_text(self, current: Option<&Goal>, goals: &[Goal]) -> String {
        let row = |goal: &Goal| {
            let mark = if current.is_some_and(|it| it.range == goal.range) { '>' } else { ' ' };
            let line = lines(self.db, self.file).line(goal.range.start()) + 1;
            format!("\n{}", labelled(&format!("{mark}{line:4} "), goal.ty.as_deref().unwrap_or("?")))
        };
        let all =
            if goals.is_empty() { "No goals" } else { "Goals" }.to_owned() + &goals.iter().map(row).collect::<String>();
        current.map(goal_text).into_iter().chain([all]).collect::<Vec<_>>().join("\n\n")
    }

    pub fn inlay_hints(self, range: TextRange) -> Vec<InlayHint> {
        let of_goal = |goal: Goal| Some(InlayHint { offset: goal.range.end(), label: format!(": {}", goal.ty?) });
        let mut hints = self.language.inlay_hints(self.db, self.file, range);
        hints.extend(self.goals().into_iter().filter_map(of_goal));
        hints.retain(|hint| range.contains_inclusive(hint.offset));
        hints.sort_by_key(|hint| hint.offset);
        for hint in &mut hints {
            hint.label = one_line(&hint.label);
            if let Some((cut, _)) = hint.label.char_indices().nth(HINT_WIDTH) {
                hint.label.replace_range(cut.., "…");
            }
        }
        hints
    }
}

/// The goal, the draft's type and the context, as hovers and goal views show them.
pub fn goal_text(goal: &Goal) -> String {
    let mut lines = vec![labelled("Goal:", goal.ty.as_deref().unwrap_or("(not known)"))];
    lines.extend(goal.draft_type.iter().map(|ty| labelled("Have:", ty)));
    if !goal.boundary.is_empty() {
        lines.push("Boundary:".into());
    }
    lines.extend(goal.boundary.iter().map(|it| labelled(&format!("  {} ⊢", it.face), &it.term)));
    if !goal.context.is_empty() {
        lines.push("─".repeat(24));
    }
    for binding in &goal.context {
        let note = binding.note.as_ref().map(|note| format!("  ({note})")).unwrap_or_default();
        lines.push(labelled(&format!("{} :", binding.name), &binding.ty) + &note);
    }
    bounded(lines.join("\n"))
}
