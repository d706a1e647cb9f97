//! Search by type, in the whole project and its libraries.
//!
//! ```text
//! swap m n = ?   becomes   swap m n = +-comm m n,   and `+-comm` is imported
//! ```

use std::cmp::Reverse;

use lacuna_agda_check::{Fitting, Lemmas, Pattern, Statement, session, statements};
use lacuna_agda_scope::tree::Syn;
use lacuna_agda_scope::{def_location, import_closure, module_name_from, parse, unit_range};
use lacuna_base::proof::Clock;
use lacuna_base::{
    Db, File, Lemma, LemmaQuery, TextEdit, TextSize, apply_edits, keep_layout, parallel_map, with_texts,
};
use lacuna_syntax::agda::{AgdaKind as K, layout_blocks};

use super::site::Site;
use crate::evaluate::{draft_edit, scope_error};
use crate::typed::{hole_at, locate_hole};

const MOST_LISTED: usize = 40;
/// Each action is checked before it is offered.
const MOST_ACTIONS: usize = 6;
/// How many of the statements that the index gives are unified with the goal, those that say the most first.
const MOST_UNIFIED: usize = 150;
const MOST_VAGUE: usize = 12;

/// With its file, and whether it fits only the other way round.
type Candidate = (File, Statement, bool);

/// A conclusion such as `x ≡ y` fits, but says nothing about the goal.
fn is_vague(candidate: &Candidate) -> bool {
    candidate.1.measure().0 <= 1
}

fn candidates(db: &dyn Db, project: &[File], pattern: &Pattern) -> Vec<Candidate> {
    let in_file = |db: &dyn Db, &file: &File| -> Vec<Candidate> {
        statements(db, file, pattern).into_iter().map(|(it, is_flipped)| (file, it.clone(), is_flipped)).collect()
    };
    parallel_map(db, project, in_file).into_iter().flatten().collect()
}

/// The statement as the user reads it, if `from` can reach its module.
fn listed(db: &dyn Db, from: File, (file, statement, is_flipped): &Candidate) -> Option<Lemma> {
    let (module, at) = (module_name_from(db, from, *file)?, def_location(db, statement.def).range);

    let path = std::iter::successors(Some(Syn::root(parse(db, *file).green())), |node| {
        node.nodes().find(|it| it.range().contains_range(at))
    });
    let ty = path.filter(|it| it.is(K::Signature)).last().and_then(|it| it.after(K::Colon));
    let words = ty
        .iter()
        .flat_map(|ty| file.text(db)[ty.range()].lines())
        .flat_map(|line| line.split_whitespace().take_while(|word| !word.starts_with("--")));
    let ty = words.collect::<Vec<_>>().join(" ");
    Some(Lemma { name: statement.name.to_string(), ty, module, is_flipped: *is_flipped, edits: None })
}

fn by_pattern(db: &dyn Db, file: File, offset: TextSize, text: &str, project: &[File]) -> Result<Vec<Lemma>, String> {
    let pattern = draft_edit(db, file, offset, &format!("{{! {text} !}}")).and_then(|(edit, start)| {
        let edits = keep_layout(file.text(db), &layout_blocks(parse(db, file)), vec![edit]);
        with_texts(db, &[(file, apply_edits(file.text(db), &edits))], |scratch| {
            let copy = scratch.file(file.path(db));
            let hole = hole_at(scratch, copy, start)?;
            let (unit, node) = locate_hole(scratch, copy, hole)?;
            let pattern = session(scratch, unit, |session| session.draft_pattern(node))?;
            Some(pattern.map_err(|why| scope_error(scratch, copy, hole, text).unwrap_or(why)))
        })
    });
    let mut found = candidates(db, project, &pattern.ok_or("The pattern could not be read here")??);
    found.sort_by_cached_key(|(_, it, is_flipped)| (*is_flipped, it.measure(), it.name.clone()));
    let listed: Vec<_> = found.iter().filter_map(|it| listed(db, file, it)).take(MOST_LISTED).collect();
    if listed.is_empty() { Err(format!("No lemma concludes {text}")) } else { Ok(listed) }
}

/// How a statement is written at the site, and whether it must be imported for that.
fn spelling(site: &Site, (file, statement, _): &Candidate) -> Option<(String, bool)> {
    let (db, scope) = (site.db, site.scope());
    let known = scope.spellings(statement.def).into_iter().find(|it| it.1.via.is_empty()).map(|it| it.0.to_string());
    match known {
        _ if statement.def.unit == site.unit => None,
        Some(name) if !name.contains('.') || *file == site.file => Some((name, false)),
        _ if *file == site.file => None,
        _ if scope.resolve(&statement.name).is_none() => Some((statement.name.to_string(), true)),
        Some(name) => Some((name, false)),
        None => Some((format!("{}.{}", module_name_from(db, site.file, *file)?, statement.name), true)),
    }
}

fn import(site: &Site, (file, statement, _): &Candidate, spelling: &str) -> Option<TextEdit> {
    let (module, edit) = crate::imports::add(site.db, site.file, *file, &statement.name)?;
    // Where the name means something else already, the module is imported and not opened.
    let opened = format!("open import {module} using ({})", statement.name);
    let text = if spelling.contains('.') { edit.text.replace(&opened, &format!("import {module}")) } else { edit.text };
    (edit.range.end() <= unit_range(site.db, site.unit).start()).then_some(TextEdit { text, ..edit })
}

fn for_goal(
    db: &dyn Db,
    file: File,
    offset: TextSize,
    has_edits: bool,
    project: &[File],
) -> Result<Vec<Lemma>, String> {
    let range = hole_at(db, file, offset).ok_or("The cursor is not in a hole")?;
    let unknown = "The goal of this hole is not known";
    let (unit, hole) = locate_hole(db, file, range).ok_or(unknown)?;
    let site = Site::new(db, file, unit, range);
    let fitting = session(db, unit, |session| {
        let mut found = candidates(db, project, &session.goal_pattern(hole)?);
        found.sort_by_cached_key(|it| {
            let is_far = is_vague(it) && site.scope().resolve(&it.1.name).is_none();
            (Reverse(it.1.measure().0), is_far, it.1.measure().1)
        });
        found.truncate(found.partition_point(|it| !is_vague(it)) + MOST_VAGUE);
        let spelt = found.into_iter().filter_map(|it| Some((spelling(&site, &it)?, it)));
        let spelt: Vec<_> = spelt.take(MOST_UNIFIED).collect();
        let asked: Vec<_> = spelt.iter().map(|((name, _), it)| (&it.1, name.clone(), it.2)).collect();
        // The scope is read only for its symmetry.
        let lemmas = if has_edits { session.lemmas(hole, &[], Clock::start(db)) } else { Lemmas::default() };
        let fittings = session.fittings(hole, &lemmas, &asked);
        Some(fittings.into_iter().zip(spelt).filter_map(|(fitting, it)| Some((fitting?, it))).collect::<Vec<_>>())
    });
    let mut fitting = fitting.flatten().ok_or(unknown)?;

    fitting.sort_by_key(|(how, ((_, is_imported), it))| {
        let vagueness = is_vague(it).then_some((*is_imported, how.holes == 0));
        (vagueness, how.holes > 0, Reverse(it.1.measure().0), how.holes, how.is_flipped, *is_imported)
    });
    if has_edits && fitting.first().is_some_and(|(_, (_, best))| !is_vague(best)) {
        fitting.retain(|(_, (_, it))| !is_vague(it));
    }
    let lemma =
        |(Fitting { is_flipped, snippet, .. }, ((name, is_imported), it)): (Fitting, ((String, bool), Candidate))| {
            (!is_imported || !import_closure(db, it.0).contains(&file)).then_some(())?;
            let lemma = Lemma { is_flipped, ..listed(db, file, &it)? };
            if !has_edits {
                return Some(lemma);
            }
            let import = if is_imported { Some(import(&site, &it, &name)?) } else { None };
            Some(Lemma { edits: Some(import.into_iter().chain(site.replace(range, &snippet?)).collect()), ..lemma })
        };
    let most = if has_edits { MOST_ACTIONS } else { MOST_LISTED };
    let lemmas: Vec<_> = fitting.into_iter().filter_map(lemma).take(most).collect();
    if lemmas.is_empty() { Err("No lemma fits this goal".into()) } else { Ok(lemmas) }
}

pub(crate) fn search(
    db: &dyn Db,
    file: File,
    offset: TextSize,
    query: LemmaQuery,
    project: &[File],
) -> Result<Vec<Lemma>, String> {
    match query {
        LemmaQuery::Pattern(text) => by_pattern(db, file, offset, text, project),
        LemmaQuery::Goal => for_goal(db, file, offset, false, project),
        LemmaQuery::Edits => for_goal(db, file, offset, true, project),
    }
}
