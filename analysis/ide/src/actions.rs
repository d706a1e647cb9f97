//! Code actions: the language's own, and the fixes that all languages share.

use lacuna_base::{Action, ActionKind, ActionRequest};

use crate::Source;

impl Source<'_> {
    /// A refused action is listed only for a user who asked for its kind.
    pub fn actions(self, request: &ActionRequest) -> Vec<Action> {
        let mut actions = self.language.actions(self.db, self.file, request);
        if request.wants(ActionKind::QuickFix) {
            actions.extend(self.fixes(request.range));
        }
        actions.retain(|it| request.wants(it.kind) && (it.edits.is_ok() || request.insists_on(it.kind)));
        for edit in actions.iter_mut().flat_map(|action| action.edits.iter_mut().flatten()) {
            let (before, after) = self.text().split_at(edit.range.start().into());
            let nearest_break = after.find('\n').map(|at| before.len() + at).or(before.rfind('\n'));
            if nearest_break.is_some_and(|at| self.text()[..at].ends_with('\r')) {
                edit.text = edit.text.replace("\r\n", "\n").replace('\n', "\r\n");
            }
        }
        actions
    }
}
