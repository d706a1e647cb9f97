//! Moving between holes and acting on them, so that the cursor always ends where the next draft is typed.

use lacuna_base::{
    Action, ActionKind, ActionRequest, Goal, TextEdit, TextRange, TextSize, apply_edits, keep_layout, with_texts,
};

use super::{NO_HOLE, Reply, Situation, Step, prompt};
use crate::Source;
use crate::change::image;
use crate::type_text::one_line;

/// Where the new text of each of the sorted `edits` stands once they are made.
fn written_ranges(edits: &[TextEdit]) -> impl Iterator<Item = TextRange> {
    edits.iter().scan((TextSize::new(0), TextSize::new(0)), |(added, removed), edit| {
        let range = TextRange::at(edit.range.start() + *added - *removed, TextSize::of(&edit.text));
        (*added, *removed) = (*added + range.len(), *removed + edit.range.len());
        Some(range)
    })
}

/// The one edit, of whole lines, that turns `old` into `new`.
fn difference(old: &str, new: &str) -> TextEdit {
    fn shared<'a>(a: impl Iterator<Item = &'a str>, b: impl Iterator<Item = &'a str>) -> usize {
        a.zip(b).take_while(|(a, b)| a == b).map(|(line, _)| line.len()).sum()
    }
    let start = shared(old.split_inclusive('\n'), new.split_inclusive('\n'));
    let end = shared(old[start..].split_inclusive('\n').rev(), new[start..].split_inclusive('\n').rev());
    let range = TextRange::new(TextSize::of(&old[..start]), TextSize::of(&old[..old.len() - end]));
    TextEdit::replace(range, &new[start..new.len() - end])
}

impl Source<'_> {
    /// Puts `draft` into the hole, and the cursor after it.
    pub(super) fn write_draft(self, hole: &Goal, draft: &str) -> Step {
        let draft = if draft.contains('\n') { one_line(draft) } else { draft.trim().to_owned() };
        let own = ["<!", "!>"];
        let [open, close] =
            if self.text()[hole.range].starts_with(own[0]) { own } else { self.language.hole_brackets() };
        let edit = TextEdit::replace(hole.range, format!("{open} {draft} {close}"));
        let edits = keep_layout(self.text(), &self.language.layout_blocks(self.db, self.file), vec![edit]);
        let cursor = image(&edits, hole.range.start()).start() + TextSize::of(&format!("{open} {draft}"));
        Step { title: "Write the draft".into(), edits, cursor }
    }

    /// To the start of the hole's draft. A hole with no room for one is opened.
    pub(super) fn enter(self, hole: &Goal, at: Situation) -> Step {
        let (text, draft) = (&self.text()[hole.range], self.draft(hole));
        let opening = ["<!", self.language.hole_brackets()[0]].into_iter().find(|open| text.starts_with(open));
        let inside = opening.map(|open| &text[open.len()..]);
        let skipped = match inside {
            Some(inside) if !draft.is_empty() => text.len() - inside.trim_start().len(),
            Some(inside) if inside.starts_with("  ") => text.len() - inside.len() + 1,
            _ if at.is_read_only || self.file.is_embedded(self.db) => 0,
            _ => return self.write_draft(hole, ""),
        };
        Step { title: "Enter".into(), edits: Vec::new(), cursor: hole.range.start() + TextSize::new(skipped as u32) }
    }

    pub(super) fn move_on(self, is_forward: bool, at: Situation) -> Result<Reply, String> {
        let goals = self.goals();
        // A cursor just before or behind a hole's brackets has still to enter it.
        let is_ahead = |goal: &&Goal| {
            goal.range.start() > at.cursor
                || goal.range.start() == at.cursor && self.enter(goal, at).cursor != at.cursor
        };
        let goal = match is_forward {
            true => goals.iter().find(is_ahead).or(goals.first()),
            false => goals.iter().rfind(|goal| goal.range.end() <= at.cursor).or(goals.last()),
        };
        Ok(Reply::Steps(vec![self.enter(goal.ok_or("No goals")?, at)]))
    }

    /// With the first new hole entered, or else the cursor after the last new text.
    fn step_for(self, title: String, edits: Vec<TextEdit>, at: Situation) -> Step {
        let text = apply_edits(self.text(), &edits);
        let written: Vec<_> = written_ranges(&edits).filter(|&range| !text[range].trim().is_empty()).collect();
        let entered = with_texts(self.db, &[(self.file, text.clone())], |db| {
            let after = Source { db, file: db.file(self.file.path(self.db)), language: self.language };
            let is_new = |goal: &Goal| written.iter().any(|range| range.contains_range(goal.range));
            after.goals().into_iter().find(is_new).map(|hole| after.enter(&hole, at))
        });
        match entered {
            Some(step) if step.edits.is_empty() => Step { title, edits, ..step },
            Some(step) => {
                Step { title, edits: vec![difference(self.text(), &apply_edits(&text, &step.edits))], ..step }
            }
            None => {
                let cursor = written.last().map_or(image(&edits, at.cursor).start(), |range| range.end());
                Step { title, edits, cursor }
            }
        }
    }

    fn actions_named(self, kind: ActionKind, cursor: TextSize) -> Vec<Action> {
        self.actions(&ActionRequest { only: vec![kind.name().into()], ..ActionRequest::at(cursor) })
    }

    pub(super) fn act(self, kind: ActionKind, at: Situation) -> Result<Reply, String> {
        let hole = self.hole_at(at.cursor);
        let typed = at.text.map(str::trim).filter(|text| !text.is_empty());
        if let (Some(hole), Some(draft)) = (&hole, typed) {
            return Ok(Reply::Draft(self.write_draft(hole, draft), kind));
        }
        let is_empty = hole.as_ref().is_some_and(|hole| self.draft(hole).is_empty());
        if kind == ActionKind::Give && is_empty && at.text.is_none() {
            return Ok(prompt("Give"));
        }
        let mut actions = self.actions_named(kind, at.cursor);
        let is_usable = |action: &Action| action.edits.is_ok();
        if kind == ActionKind::Refine && is_empty && !actions.iter().any(is_usable) {
            actions.extend(self.actions_named(ActionKind::Intro, at.cursor));
        }
        if kind == ActionKind::Split && is_empty && actions.iter().any(is_usable) {
            let subject = |action: &Action| action.title.strip_prefix("Split on ").map(str::to_owned);
            actions.retain(is_usable);
            if at.text.is_none() {
                let suggestions = actions.iter().filter_map(subject).collect();
                return Ok(Reply::Prompt { title: "Split on (nothing for the result)", suggestions });
            }
            if actions.iter().any(|action| subject(action).is_none()) {
                actions.retain(|action| subject(action).is_none());
            }
        }
        if !actions.iter().any(is_usable) {
            let why = actions.into_iter().find_map(|action| action.edits.err());
            return Err(why.unwrap_or(if hole.is_some() { "This action does not apply here" } else { NO_HOLE }.into()));
        }
        let step = |Action { title, edits, .. }| Some(self.step_for(title, Result::ok(edits)?, at));
        Ok(Reply::Steps(actions.into_iter().filter_map(step).collect()))
    }
}
