//! Splitting a clause.
//!
//! ```text
//! length xs = {! xs !}   becomes   length [] = ?
//!                                  length (x ∷ xs) = ?
//! ```

use lacuna_agda_check::{Case, Form, Place, Session, Snippet};
use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::tree::Syn;
use lacuna_base::{Action, ActionKind, ActionRequest, TextEdit, TextRange, apply_edits};
use lacuna_syntax::agda::AgdaKind as K;

use super::site::Site;

/// The clause whose right-hand side is the hole.
pub(super) struct Clause<'db> {
    pub syn: Syn<'db>,
    pub lhs: Syn<'db>,
    parent: Syn<'db>,
}

impl<'db> Clause<'db> {
    pub fn around(site: &Site<'db>) -> Option<Clause<'db>> {
        let [.., parent, syn, _] = site.path_to(site.range)[..] else { return None };
        matches!(syn.kind(), K::Clause | K::LambdaClause).then_some(Clause { syn, lhs: syn.find(K::Lhs)?, parent })
    }

    fn atoms(&self) -> Vec<Syn<'db>> {
        let first = |node: Syn<'db>| node.first().filter(|_| matches!(node.kind(), K::Lhs | K::WithApp));
        std::iter::successors(Some(self.lhs), |node| first(*node)).last().map_or(Vec::new(), Syn::atoms)
    }

    /// Whether more patterns can simply be written after those that are there.
    fn is_prefix(&self, site: &Site) -> bool {
        let is_variable_or_name = |atom: &Syn| !atom.is(K::Name) || site.scope().resolve(atom.text()).is_some();
        self.atoms().iter().all(is_variable_or_name)
    }
}

fn ellipsis(lhs: Syn<'_>) -> Option<Syn<'_>> {
    lhs.descendants(K::Ellipsis).into_iter().next()
}

/// The clause whose `with` this one answers, if that writes out its own patterns.
fn written_parent<'db>(clause: &Clause<'db>) -> Option<Syn<'db>> {
    let earlier = clause.parent.nodes().take_while(|node| node.range().start() < clause.syn.range().start());
    let parent = earlier.filter(|node| node.is(K::Clause) && node.has(K::With)).last()?;
    let bars = |lhs: Syn| lhs.descendants(K::Bar).len();
    let is_only_level =
        bars(parent.find(K::Lhs)?) == 0 && bars(clause.lhs) == parent.find(K::With)?.all(K::WithItem).count();
    parent.find(K::Lhs).filter(|lhs| is_only_level && ellipsis(*lhs).is_none() && !parent.has(K::Rewrite))
}

/// The text in `range` with those of the edits that lie there.
fn edited(site: &Site, range: TextRange, edits: &[TextEdit]) -> String {
    let inside = edits.iter().filter(|edit| range.contains_range(edit.range));
    let moved: Vec<_> = inside.map(|edit| TextEdit::replace(edit.range - range.start(), &edit.text)).collect();
    apply_edits(&site.text[range], &moved).replace("\r\n", "\n")
}

/// `keeps` is the text that stays with this clause, and may mention a variable that is split.
fn pattern_edits(site: &Site, clause: &Clause, case: &Case, keeps: TextRange) -> Result<Vec<TextEdit>, String> {
    let edit = |(variable, snippet): &(lacuna_agda_check::Splittable, Snippet)| match &variable.place {
        Place::Pattern(node) => {
            let range = site.map.range(*node);
            let is_use = |name: &Syn| {
                name.text() == variable.name && name.range() != range && keeps.contains_range(name.range())
            };
            if clause.syn.descendants(K::Name).iter().any(is_use) && snippet.text != "()" {
                if snippet
                    .text
                    .split(|c: char| c.is_whitespace() || "(){};".contains(c))
                    .any(|word| word == variable.name)
                {
                    return Ok(TextEdit::replace(
                        range,
                        format!("{}@({})", variable.name, rename(&snippet.text, &variable.name)),
                    ));
                }
                let inner =
                    if snippet.form == Form::Atom { snippet.text.clone() } else { format!("({})", snippet.text) };
                return Ok(TextEdit::replace(range, format!("{}@{inner}", variable.name)));
            }
            // A constructor with arguments always gets parentheses in a clause, as it does from Agda.
            let form = if snippet.form == Form::Atom { Form::Atom } else { Form::Loose };
            Ok(TextEdit::replace(range, site.fitted(range, &Snippet { form, ..snippet.clone() })))
        }
        Place::Hidden { label, is_instance, after } => {
            let close = if snippet.text.ends_with(['-', '!']) { " }" } else { "}" };
            let (open, close) = if *is_instance { ("⦃ ", " ⦄") } else { ("{", close) };
            let (pattern, atoms) = (format!("{open}{label} = {}{close}", snippet.text), clause.atoms());
            let before = (after + usize::from(clause.syn.is(K::Clause))).checked_sub(1);
            match before.map(|at| atoms.get(at)).filter(|_| clause.is_prefix(site)) {
                Some(Some(atom)) => Ok(TextEdit::insert(atom.range().end(), format!(" {pattern}"))),
                None if clause.syn.is(K::LambdaClause) => {
                    Ok(TextEdit::insert(clause.lhs.range().start(), format!("{pattern} ")))
                }
                _ => Err("A hidden argument cannot be written in a clause that uses an operator".to_owned()),
            }
        }
    };
    case.patterns.iter().map(edit).collect()
}

/// The pattern with `_` for the variable that would clash with the name of the whole.
fn rename(pattern: &str, name: &str) -> String {
    let is_break = |c: char| c.is_whitespace() || "(){};".contains(c);
    pattern
        .split_inclusive(is_break)
        .map(|word| if word.trim_end_matches(is_break) == name { word.replacen(name, "_", 1) } else { word.into() })
        .collect()
}

fn case_text(site: &Site, clause: &Clause, case: &Case, is_last: bool) -> Result<String, String> {
    let (start, lhs) = (clause.syn.range().start(), clause.lhs.range());
    // A `where` block stays with the last clause.
    let keeps = TextRange::new(start, if is_last { clause.syn.range().end() } else { site.range.start() });
    let mut edits = pattern_edits(site, clause, case, keeps)?;
    if edits.iter().any(|edit| !lhs.contains_range(edit.range)) {
        let (dots, parent) = ellipsis(clause.lhs).zip(written_parent(clause)).ok_or("Write out the `...` first")?;
        edits.push(TextEdit::replace(dots.range(), edited(site, parent.range(), &edits)));
    }
    let mut text = edited(site, lhs, &edits);
    if let Some(ending) = &case.ending {
        if clause.lhs.first().is_some_and(|first| first.is(K::WithApp)) {
            return Err("The result of a `with` clause cannot be split".into());
        }
        text = if clause.is_prefix(site) { format!("{text} {ending}") } else { format!("({text}) {ending}") };
    }
    if !case.is_absurd {
        text += &edited(site, TextRange::new(lhs.end(), site.range.start()), &[]);
        text += if text.ends_with(char::is_whitespace) { "?" } else { " ?" };
    }
    Ok(text)
}

fn edits(site: &Site, clause: &Clause, cases: &[Case]) -> Result<Vec<TextEdit>, String> {
    if clause.syn.has(K::Where) && cases.last().is_some_and(|case| case.is_absurd) {
        return Err("An absurd clause cannot keep the `where` block".into());
    }
    let start = clause.syn.range().start();
    let in_braces = clause.syn.is(K::LambdaClause) && !clause.parent.is(K::Block);
    let separator = if in_braces { " ; ".into() } else { site.new_line_under(start) };
    let texts = cases.iter().enumerate().map(|(at, case)| case_text(site, clause, case, at + 1 == cases.len()));
    Ok(vec![TextEdit::replace(
        TextRange::new(start, site.range.end()),
        texts.collect::<Result<Vec<_>, _>>()?.join(&separator),
    )])
}

pub(super) fn actions(session: &mut Session, site: &Site, hole: NodeId, request: &ActionRequest) -> Vec<Action> {
    let insists = request.insists_on(ActionKind::Split);
    let Some(clause) = Clause::around(site).filter(|_| request.wants(ActionKind::Split)) else {
        return Vec::from_iter(insists.then(|| {
            Action::refused(ActionKind::Split, "Split", "Only a hole that is a whole right-hand side can be split")
        }));
    };
    let action = |title: String, cases: Result<Vec<Case>, String>| Action {
        kind: ActionKind::Split,
        title,
        edits: cases.and_then(|cases| edits(site, &clause, &cases)),
    };
    let mut actions = Vec::new();
    if let Some((_, draft)) = site.draft() {
        let names: Vec<_> = draft.split_whitespace().collect();
        actions.push(action(format!("Split on {}", names.join(" ")), session.split(hole, &names)));
        actions.retain(|action| insists || action.edits.is_ok());
        return actions;
    }
    let mut variables = session.variables(hole);
    variables.sort_by_key(|variable| matches!(variable.place, Place::Hidden { .. }));
    for variable in variables {
        actions.push(action(format!("Split on {}", variable.name), session.split(hole, &[&variable.name])));
    }
    actions.extend(session.split_result(hole).map(|cases| action("Split the result".into(), Ok(cases))));
    actions.retain(|action| action.edits.is_ok());
    if insists && actions.is_empty() {
        actions.push(Action::refused(ActionKind::Split, "Split", "Nothing in this clause can be split"));
    }
    actions
}
