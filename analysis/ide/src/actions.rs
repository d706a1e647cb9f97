//! Code actions: the language's own, and the fixes that all languages share.

use lacuna_base::{Action, ActionKind, ActionRequest, Db, Lemma, LemmaQuery, TextEdit, codes};

use crate::Source;
use crate::change::{Change, Meanings};

impl Source<'_> {
    /// An action that does not apply is listed only for a user who asked for its kind. One that applies, but whose edit
    /// would do harm, is listed with the reason.
    pub fn actions(self, request: &ActionRequest) -> Vec<Action> {
        let mut actions = self.language.actions(self.db, self.file, request);
        if request.wants(ActionKind::QuickFix) {
            actions.extend(self.fixes(request.range));
        }
        if request.insists_on(ActionKind::UseLemma) {
            actions.extend(self.lemma_actions(request));
        }
        actions.retain(|it| request.wants(it.kind) && (it.edits.is_ok() || request.insists_on(it.kind)));
        // The copy of a built-in module that an editor shows is read-only.
        actions.retain(|_| !self.file.is_embedded(self.db));
        let mut before = [None, None];
        for action in &mut actions {
            let Ok(edits) = &mut action.edits else { continue };
            let is_fix = action.kind == ActionKind::QuickFix;
            let before = before[usize::from(is_fix)].get_or_insert_with(|| {
                let meanings = self.meanings_in(self.db, is_fix);
                if is_fix { meanings.outside_errors() } else { meanings }
            });
            let edits = self.with_own_line_ends(std::mem::take(edits));
            let mut change = Change::new(self.db, self.language, [(self.file, edits)], false);
            let mut after = change.after(|scratch| self.meanings_in(scratch, is_fix));
            // A fix may bring to light errors that the one it mends had hidden.
            after.errors.retain(|error| !is_fix || error.code == codes::SYNTAX_ERROR);
            action.edits = match change.objection(self.file, before, &after) {
                Ok(()) => Ok(change.edits.pop().map(|(_, edits)| edits).unwrap_or_default()),
                Err(why) => Err(format!("The edit is withheld: {why}")),
            };
        }
        actions
    }

    fn lemma_actions(self, request: &ActionRequest) -> Vec<Action> {
        let refusal = |why| vec![Action::refused(ActionKind::UseLemma, "Use a lemma", why)];
        let action =
            |lemma: Lemma| Some(Action::new(ActionKind::UseLemma, format!("Use {}", lemma.line()), lemma.edits?));
        self.lemmas(request.range.start(), LemmaQuery::Edits)
            .map_or_else(refusal, |all| all.into_iter().filter_map(action).collect())
    }

    fn meanings_in(self, db: &dyn Db, is_fix: bool) -> Meanings {
        let (language, file) = (self.language, db.file(self.file.path(self.db)));
        let errors = if is_fix { language.name_errors(db, file) } else { language.report(db, file).diagnostics };
        Meanings::new(db, language, file, errors)
    }

    fn with_own_line_ends(self, mut edits: Vec<TextEdit>) -> Vec<TextEdit> {
        for edit in &mut edits {
            let (before, after) = self.text().split_at(edit.range.start().into());
            let nearest_break = after.find('\n').map(|at| before.len() + at).or(before.rfind('\n'));
            if nearest_break.is_some_and(|at| self.text()[..at].ends_with('\r')) {
                edit.text = edit.text.replace("\r\n", "\n").replace('\n', "\r\n");
            }
        }
        edits
    }
}
