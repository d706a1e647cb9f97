//! Splitting a clause.
//!
//! ```text
//! length xs = {! xs !}   becomes   length [] = ?
//!                                  length (x ∷ xs) = ?
//! ```

use lacuna_agda_check::{Case, Form, Place, Session, Snippet, Splittable};
use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::tree::Syn;
use lacuna_base::{Action, ActionKind, ActionRequest, TextEdit, TextRange};
use lacuna_syntax::agda::{AgdaKind as K, lines};

use super::clause::{Clause, edited};
use super::needless::Siblings;
use super::site::Site;

fn is_word_break(c: char) -> bool {
    c.is_whitespace() || "(){};".contains(c)
}

/// `keeps` is the text that stays with this clause, and may mention the variable.
fn variable_edit(
    site: &Site,
    clause: Clause,
    range: TextRange,
    name: &str,
    pattern: &Snippet,
    keeps: TextRange,
) -> TextEdit {
    let names = || clause.lineage().flat_map(|it| it.syn.descendants(K::Name));
    // Only the patterns of the clauses that `...` repeats are written again.
    let is_kept =
        |at: TextRange| keeps.contains_range(at) || clause.lineage().any(|it| it.lhs.range().contains_range(at));
    let is_use = |it: Syn| it.text() == name && it.range() != range && is_kept(it.range()) && !is_label(site, it);
    if pattern.text == "()" || !names().any(is_use) {
        return TextEdit::replace(range, site.fitted(range, pattern));
    }
    // The whole keeps the name, so a part that had taken it over gets another.
    let is_taken = |other: &str| {
        site.scope().resolve(other).is_some()
            || names().any(|it| it.text() == other)
            || pattern.text.split(is_word_break).any(|word| word == other)
    };
    let numbered = ('₁'..='₉').map(|digit| format!("{}{digit}", name.trim_end_matches(|c| ('₀'..='₉').contains(&c))));
    let fresh = numbered.into_iter().find(|it| !is_taken(it)).unwrap_or("_".into());
    let renamed = |word: &str| {
        if word.trim_end_matches(is_word_break) == name { word.replacen(name, &fresh, 1) } else { word.into() }
    };
    let text: String = pattern.text.split_inclusive(is_word_break).map(renamed).collect();
    TextEdit::replace(
        range,
        if pattern.form == Form::Atom { format!("{name}@{text}") } else { format!("{name}@({text})") },
    )
}

/// The `n` of `{n = …}` or of `record { n = … }`.
fn is_label(site: &Site, name: Syn) -> bool {
    let path = site.path_to(name.range());
    let [.., parent, _] = path[..] else { return false };
    matches!(parent.kind(), K::Equation | K::FieldAssignment) && parent.range().start() == name.range().start()
}

/// Writes a hidden argument after the first `after` patterns.
pub(super) fn hidden_edit(site: &Site, clause: Clause, pattern: String, after: usize) -> Result<TextEdit, String> {
    let clause = clause.lineage().last().unwrap_or(clause);
    let atoms = clause.atoms();
    match (after + usize::from(clause.syn.is(K::Clause))).checked_sub(1).map(|before| atoms.get(before)) {
        Some(Some(atom)) if clause.is_prefix(site) => Ok(TextEdit::insert(atom.range().end(), format!(" {pattern}"))),
        None => Ok(TextEdit::insert(clause.lhs.range().start(), format!("{pattern} "))),
        _ => Err("A hidden argument cannot be written in a clause that uses an operator".to_owned()),
    }
}

/// The clause for one case, with or without the `where` block.
fn case_text(site: &Site, clause: Clause, case: &Case, has_locals: bool) -> Result<String, String> {
    let (whole, lhs) = (clause.syn.range(), clause.lhs.range());
    let rhs_end = clause.rhs().map_or(whole.end(), |rhs| rhs.range().end());
    let keeps = TextRange::new(
        whole.start(),
        if case.is_absurd {
            lhs.end()
        } else if has_locals {
            whole.end()
        } else {
            rhs_end
        },
    );
    let edit = |(variable, pattern): &(Splittable, Snippet)| match &variable.place {
        Place::Pattern(node) => Ok(variable_edit(site, clause, site.map.range(*node), &variable.name, pattern, keeps)),
        Place::Hidden { label, is_instance, after } => {
            let close = if pattern.text.ends_with(['-', '!']) { " }" } else { "}" };
            let (open, close) = if *is_instance { ("⦃ ", " ⦄") } else { ("{", close) };
            hidden_edit(site, clause, format!("{open}{label} = {}{close}", pattern.text), *after)
        }
    };
    let mut edits = case.patterns.iter().map(edit).collect::<Result<Vec<_>, _>>()?;
    if !edits.iter().all(|edit| clause.lineage().any(|it| it.lhs.range().contains_range(edit.range))) {
        return Err("That variable is not bound by the patterns of this clause".into());
    }
    if edits.iter().any(|edit| !lhs.contains_range(edit.range)) {
        edits.extend(clause.spell_out(site, &edits));
        edits.retain(|edit| lhs.contains_range(edit.range));
    }
    if let Some(ending) = &case.ending {
        if clause.answers_with() {
            return Err("The result of a `with` clause cannot be split".into());
        }
        let (open, close) = if clause.is_prefix(site) { ("", "") } else { ("(", ")") };
        edits.extend([TextEdit::insert(lhs.start(), open), TextEdit::insert(lhs.end(), format!("{close} {ending}"))]);
    }
    if !case.is_absurd {
        edits.extend(site.replace(site.range, &Snippet { text: "?".into(), form: Form::Atom }));
    }
    Ok(edited(site, keeps, &site.laid_out(edits)))
}

fn edits(
    site: &Site,
    clause: Clause,
    siblings: Option<&Siblings>,
    mut cases: Vec<Case>,
) -> Result<Vec<TextEdit>, String> {
    if !cases.iter().all(|case| case.is_vacuous) {
        cases.retain(|case| !case.is_vacuous);
    }
    let is_whole = clause.rhs().is_some_and(|rhs| rhs.range() == site.range);
    // A `where` block stays with the last clause that can have one, unless the right-hand sides may need it.
    let texts = |cases: &[Case]| {
        let last = cases.iter().rposition(|case| !case.is_absurd);
        let text = |(at, case)| case_text(site, clause, case, !is_whole || Some(at) == last);
        cases.iter().enumerate().map(text).collect::<Result<Vec<_>, _>>()
    };
    if let Some(siblings) = siblings
        && let Some(reachable) = siblings.reachable(&texts(&cases)?)
    {
        cases = cases.into_iter().zip(reachable).filter(|it| it.1).map(|it| it.0).collect();
    }
    if cases.is_empty() {
        return Err("The other clauses cover every case already".into());
    }
    if clause.syn.has(K::Where) && cases.iter().all(|case| case.is_absurd) {
        return Err("An absurd clause cannot keep the `where` block".into());
    }
    let (texts, whole) = (texts(&cases)?, clause.syn.range());
    let separator = clause.separator(site);
    // After a `;` a clause starts in another column, where the later lines of its layout blocks would not fit.
    let has_lines = texts.iter().any(|text| text.contains(lines::is_break));
    let separator =
        if has_lines && separator == " ; " { format!(" ;{}", site.new_line_under(whole.start())) } else { separator };
    Ok(vec![TextEdit::replace(whole, texts.join(&separator))])
}

pub(super) fn actions(session: &mut Session, site: &Site, hole: NodeId, request: &ActionRequest) -> Vec<Action> {
    let insists = request.insists_on(ActionKind::Split);
    let refusal = |why: &str| Vec::from_iter(insists.then(|| Action::refused(ActionKind::Split, "Split", why)));
    let Some(clause) = Clause::around(site).filter(|_| request.wants(ActionKind::Split)) else {
        return refusal("Only a hole in the right-hand side of a clause can be split");
    };
    let siblings = std::cell::LazyCell::new(|| Siblings::of(site, clause));
    let action = |title: String, cases: Result<Vec<Case>, String>| Action {
        kind: ActionKind::Split,
        title,
        edits: cases.and_then(|cases| edits(site, clause, siblings.as_ref(), cases)),
    };
    // An `open` in the `where` block may bring any of the names that are used there.
    let has_open = !clause.syn.descendants(K::Open).is_empty();
    let used =
        clause.syn.descendants(K::Name).into_iter().filter(|it| has_open && it.range().start() >= site.range.end());
    let reserved: Vec<&str> = used.map(Syn::text).collect();
    if let Some((_, draft)) = site.draft() {
        let names: Vec<_> = draft.split_whitespace().collect();
        let split = action(format!("Split on {}", names.join(" ")), session.split(hole, &names, &reserved));
        return Vec::from_iter((insists || split.edits.is_ok()).then_some(split));
    }
    let mut variables = session.variables(hole);
    variables.sort_by_key(|variable| matches!(variable.place, Place::Hidden { .. }));
    let mut actions: Vec<_> = variables
        .iter()
        .map(|it| action(format!("Split on {}", it.name), session.split(hole, &[&it.name], &reserved)))
        .collect();
    // A definition without a name can take no patterns.
    let is_named = !clause.lhs.first().is_some_and(|it| it.is(K::Underscore) && clause.syn.is(K::Clause));
    if is_named && clause.rhs().is_some_and(|rhs| rhs.range() == site.range) {
        actions.extend(session.split_result(hole).map(|cases| action("Split the result".into(), Ok(cases))));
    }
    actions.retain(|action| action.edits.is_ok());
    if actions.is_empty() { refusal("Nothing in this clause can be split") } else { actions }
}
