//! What the type checker finds, placed in the text.

use lacuna_agda_check::{HoleGoal, Snippet, Type, certified, checked, session, type_in_module};
use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::{Meaning, UnitId, holes, scope_at, scope_at_offset, source_map, unit_at, unit_range, units};
use lacuna_base::{
    Db, Diagnostic, File, Goal, Hover, InlayHint, Location, Occurrence, Presentation, Question, Report, TextRange,
    TextSize, parallel_map_if_slow,
};

use crate::names::choice;

/// Everything but the errors of syntax and scope.
pub(crate) fn report(db: &dyn Db, file: File) -> Report {
    lacuna_agda_scope::warm_up(db, file);
    let units = units(db, file);
    let results =
        parallel_map_if_slow(db, units, |db, &unit| (findings(db, file, unit), certified(db, unit).declarations));
    let mut report = Report { goals: goals(db, file), ..Report::default() };
    for (diagnostics, counts) in results {
        report.diagnostics.extend(diagnostics);
        report.declarations += counts;
    }
    report
}

fn findings(db: &dyn Db, file: File, unit: UnitId) -> Vec<Diagnostic> {
    let place = |node| source_map(db, unit).range(node);
    let diagnostics = certified(db, unit).findings.iter().map(|it| {
        let cause = it.cause.map(|node| (Location { file, range: place(node) }, "Lacuna stopped here".to_owned()));
        let mut diagnostic = Diagnostic::new(it.severity, it.code, place(it.node), &it.message);
        diagnostic.related.extend(cause);
        diagnostic
    });
    diagnostics.collect()
}

/// What is found in the innermost units at `places`, errors of scope included.
pub(crate) fn findings_at(db: &dyn Db, file: File, places: &[TextRange]) -> Vec<Diagnostic> {
    let mut units: Vec<UnitId> = places.iter().filter_map(|place| owner_at(db, file, place.start())).collect();
    units.dedup();
    let mut found = lacuna_agda_scope::diagnostics(db, file);
    found.retain(|it| units.iter().any(|&unit| unit_range(db, unit).contains_range(it.range)));
    found.extend(units.into_iter().flat_map(|unit| findings(db, file, unit)));
    found
}

/// The unit and node of the hole with this range.
pub(crate) fn locate_hole(db: &dyn Db, file: File, range: TextRange) -> Option<(UnitId, NodeId)> {
    let in_unit =
        |unit| source_map(db, unit).holes().filter(|(_, found)| *found == range).last().map(|it| (unit, it.0));
    units_at(db, file, range.start()).find_map(in_unit)
}

/// The units around `offset`, innermost first. The fields of a record stand among its members, but belong to its unit.
pub(crate) fn units_at(db: &dyn Db, file: File, offset: TextSize) -> impl Iterator<Item = UnitId> {
    lacuna_agda_scope::units_at(db, file, offset)
}

/// The innermost unit that has lowered the text at `offset`.
pub(crate) fn owner_at(db: &dyn Db, file: File, offset: TextSize) -> Option<UnitId> {
    let has_node = |unit: &UnitId| source_map(db, *unit).nodes().any(|(_, range)| range.contains_inclusive(offset));
    units_at(db, file, offset).find(has_node).or_else(|| unit_at(db, file, offset))
}

pub(crate) fn hole_at(db: &dyn Db, file: File, offset: TextSize) -> Option<TextRange> {
    holes(db, file).iter().copied().rfind(|range| range.contains_inclusive(offset))
}

fn goal(db: &dyn Db, file: File, range: TextRange) -> Goal {
    let known = locate_hole(db, file, range).and_then(|(unit, _)| {
        let map = source_map(db, unit);
        checked(db, unit).goals.iter().find(|goal| map.range(goal.node) == range)
    });
    let (ty, context) = known.map(|HoleGoal { ty, context, .. }| (ty.clone(), context.clone())).unwrap_or_default();
    let (boundary, square) = known.map(|it| (it.boundary.clone(), it.square.clone())).unwrap_or_default();
    Goal { range, ty, context, boundary, square, ..Goal::default() }
}

/// Checks only the units that have holes.
pub(crate) fn goals(db: &dyn Db, file: File) -> Vec<Goal> {
    if !holes(db, file).is_empty() {
        lacuna_agda_scope::warm_up(db, file);
    }
    parallel_map_if_slow(db, holes(db, file), |db, &range| goal(db, file, range))
}

pub(crate) fn goal_at(db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
    let goal = goal(db, file, hole_at(db, file, offset)?);
    let details = locate_hole(db, file, goal.range).and_then(|(unit, node)| {
        session(db, unit, |session| {
            (session.normal_goal(node), session.answer(node, Question::Infer, Presentation::default()).ok())
        })
    });
    let (normal_form, draft_type) = details.unwrap_or_default();
    Some(Goal { normal_form: normal_form.filter(|normal| Some(normal) != goal.ty.as_ref()), draft_type, ..goal })
}

pub(crate) fn presented_goal(db: &dyn Db, file: File, offset: TextSize, how: Presentation) -> Option<Goal> {
    let goal = goal(db, file, hole_at(db, file, offset)?);
    let (unit, node) = locate_hole(db, file, goal.range)?;
    let (shown, draft_type) = session(db, unit, |it| (it.goal(node, how), it.answer(node, Question::Infer, how).ok()))?;
    shown.map(|HoleGoal { ty, context, .. }| Goal { ty, context, draft_type, ..goal })
}

/// Only a unit with a hole or a finding can have any.
pub(crate) fn constraints(db: &dyn Db, file: File) -> Vec<(TextRange, String)> {
    let is_open = |unit: &&UnitId| !checked(db, **unit).goals.is_empty() || !checked(db, **unit).findings.is_empty();
    let of_unit = |&unit: &UnitId| {
        let found = session(db, unit, |session| {
            let solved = |(number, goal): (usize, &HoleGoal)| {
                let (solution, _) = session.solution(goal.node, Presentation::default())?;
                Some((goal.node, format!("?{number} := {}", solution.text)))
            };
            let solved: Vec<_> = checked(db, unit).goals.iter().enumerate().filter_map(solved).collect();
            [solved, session.constraints()].concat()
        });
        found.into_iter().flatten().map(move |(node, text)| (source_map(db, unit).range(node), text))
    };
    units(db, file).iter().filter(is_open).flat_map(of_unit).collect()
}

/// The nodes around `range`, innermost first.
fn nodes_around(db: &dyn Db, unit: UnitId, range: TextRange) -> Vec<(NodeId, TextRange)> {
    let mut nodes: Vec<_> = source_map(db, unit).nodes().filter(|(_, found)| found.contains_range(range)).collect();
    nodes.sort_by_key(|(_, found)| found.len());
    nodes
}

/// The type of a name where it occurs: one for each overload.
pub(crate) fn types_of(db: &dyn Db, file: File, occurrence: &Occurrence) -> Vec<Option<Type>> {
    let Some(unit) = owner_at(db, file, occurrence.range.start()) else { return Vec::new() };
    let nodes = nodes_around(db, unit, occurrence.range);
    let text = file.text(db);
    let is_name =
        |range: &TextRange| range.end() == occurrence.range.end() && !text[*range].contains(char::is_whitespace);
    let exact: Vec<_> = nodes.iter().filter(|(_, range)| is_name(range)).collect();
    let place = nodes.first().map_or(NodeId(u32::MAX), |(node, _)| *node);
    let spelling = exact
        .first()
        .filter(|_| occurrence.part.is_none())
        .map_or(occurrence.name.as_str(), |(_, range)| &text[*range]);
    let types = session(db, unit, |session| match scope_at(db, unit, place).resolve(spelling) {
        Some(Meaning::Global(_, names)) if occurrence.kind != lacuna_base::SymbolKind::Variable || exact.is_empty() => {
            let chosen = (names.len() > occurrence.targets.len()).then(|| choice(db, file, occurrence)).flatten();
            let meant = names.iter().filter(|name| chosen.is_none_or(|def| def == name.def));
            meant.map(|name| session.type_of(name, place)).collect()
        }
        _ => vec![session.type_at(&nodes.iter().take(exact.len().max(1)).map(|(node, _)| *node).collect::<Vec<_>>())],
    });
    types.unwrap_or_default()
}

/// The type of a name that could be written at `offset`.
pub(crate) fn entry_type(db: &dyn Db, file: File, offset: TextSize, name: &str) -> Option<String> {
    let scope = scope_at_offset(db, file, offset);
    match scope.resolve(name)? {
        Meaning::Global(_, names) => {
            let before = || units(db, file).iter().copied().rfind(|&unit| unit_range(db, unit).start() <= offset);
            type_in_module(db, unit_at(db, file, offset).or_else(before)?, names.first()?, scope)
        }
        _ => goal(db, file, hole_at(db, file, offset)?).context.into_iter().rfind(|it| it.name == name).map(|it| it.ty),
    }
}

/// The solution of the `_` at `offset`, or the term that the macro there has produced.
pub(crate) fn hover(db: &dyn Db, file: File, offset: TextSize) -> Option<Hover> {
    let solved = underscores(db, file, TextRange::empty(offset)).into_iter().next();
    solved.map(|(range, text)| Hover { range, code: format!("_ = {text}") }).or_else(|| {
        let (range, term, _) = expansion_at(db, file, offset)?;
        Some(Hover { range, code: format!("= {}", term.text) })
    })
}

/// The call of the macro or the `unquote` at `offset`, its term, and whether that can be written in its place.
pub(crate) fn expansion_at(db: &dyn Db, file: File, offset: TextSize) -> Option<(TextRange, Snippet, bool)> {
    let unit = owner_at(db, file, offset)?;
    // Checking the unit again is only worth it where a macro has run.
    checked(db, unit).has_expansions.then_some(())?;
    let found = session(db, unit, |session| session.expansions())?;
    let placed =
        found.into_iter().map(|(node, term, is_faithful)| (source_map(db, unit).range(node), term, is_faithful));
    placed.filter(|it| it.0.contains_inclusive(offset)).min_by_key(|it| it.0.len())
}

pub(crate) fn inlay_hints(db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
    underscores(db, file, range)
        .into_iter()
        .map(|(range, text)| InlayHint { offset: range.end(), label: format!("= {text}") })
        .collect()
}

/// The solved `_`s that touch `range`.
fn underscores(db: &dyn Db, file: File, range: TextRange) -> Vec<(TextRange, String)> {
    let text = file.text(db);
    let is_wanted = |found: TextRange| {
        found.intersect(range).is_some() && text.get(std::ops::Range::<usize>::from(found)) == Some("_")
    };
    let mut found = Vec::new();
    for &unit in units(db, file).iter().filter(|&&unit| unit_range(db, unit).intersect(range).is_some()) {
        let map = source_map(db, unit);
        if map.nodes().any(|(_, range)| is_wanted(range)) {
            let solved = session(db, unit, |session| session.solved_underscores()).unwrap_or_default();
            found.extend(
                solved
                    .into_iter()
                    .map(|(node, snippet, _)| (map.range(node), snippet.text))
                    .filter(|(range, _)| is_wanted(*range)),
            );
        }
    }
    found
}
