//! The warning of missing cases, and the action that adds them.

use lacuna_base::{Action, ActionKind, ActionRequest, Db, Diagnostic, File, TextEdit, TextRange, TextSize};
use lacuna_syntax::transfer::{TransferKind as K, column_after};

use super::actions::HOLE;
use crate::check::coverage::Missing;
use crate::check::query::checked_equations;
use crate::source::{DeclId, decl_at, items, parse, place, tokens};

const MOST_NAMED: usize = 6;

pub(super) fn warning(db: &dyn Db, id: DeclId, missing: &Missing) -> Diagnostic {
    let word = if missing.is_case { "case" } else { id.name(db) };
    let named: Vec<_> = missing.cases.iter().take(MOST_NAMED).map(|it| format!("`{it}`")).collect();
    let more = if missing.cases.len() > MOST_NAMED { ", and more" } else { "" };
    let range = TextRange::at(place(db, id, missing.span).start(), TextSize::of(word));
    Diagnostic::warning("missing-cases", range, format!("no case covers {}{more}", named.join(", ")))
}

/// For the innermost `case` or function at the cursor that lacks some.
pub(super) fn add_missing(db: &dyn Db, file: File, request: &ActionRequest) -> Option<Action> {
    let cursor = request.range.start();
    let id = decl_at(db, file, cursor).filter(|_| request.wants(ActionKind::AddMissingCases))?;
    let around = checked_equations(db, id).missing.iter();
    let around = around.filter(|it| !it.is_case || place(db, id, it.span).contains_inclusive(cursor));
    let missing = around.min_by_key(|it| (!it.is_case, it.span.len()))?;
    let (last, sign, parent) = match missing.is_case {
        true => {
            let covering = parse(db, file).syntax::<K>().covering_element(place(db, id, missing.span));
            let case = covering.ancestors().find(|it| it.kind() == K::Case)?;
            (case.children().filter(|it| it.kind() == K::Arm).last()?.text_range(), "->", Some(case))
        }
        false => (*items(db, id).iter().max_by_key(|it| it.start())?, "=", None),
    };
    let before = &file.text(db)[..last.start().into()];
    let new_line = format!("\n{}", " ".repeat(column_after(0, before)));
    let has_braces = parent.is_some_and(|case| tokens(&case).any(|it| it.text() == "{"));
    let separator = match (has_braces, before.trim_end_matches([' ', '\t']).ends_with('\n')) {
        (false, _) => new_line,
        (true, true) => format!(" ;{new_line}"),
        (true, false) => "; ".into(),
    };
    let text: String = missing.cases.iter().map(|case| format!("{separator}{case} {sign} {HOLE}")).collect();
    // A comment at the end of the line stays with its clause.
    let rest = file.text(db)[last.end().into()..].lines().next().unwrap_or("");
    let skipped = if !has_braces && rest.trim_start().starts_with("--") { rest } else { "" };
    let edit = TextEdit::insert(last.end() + TextSize::of(skipped), text);
    Some(Action::new(ActionKind::AddMissingCases, "Add the missing cases", vec![edit]))
}
