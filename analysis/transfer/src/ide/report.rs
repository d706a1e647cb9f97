//! Diagnostics, goals, and the solutions of metavariables.

use lacuna_base::{Db, Diagnostic, File, Goal, InlayHint, Report, TextRange, TextSize, codes, cycle_text, import_path};
use lacuna_syntax::transfer::TransferKind as K;

use crate::ast::Problem;
use crate::check::query::{Checked, Inferred, checked_equations, checked_type};
use crate::lower::{Lowered, lowered_equations, lowered_type};
use crate::source::{
    DeclId, Sort, decl, decl_at, declarations, imports, items, layout, name_span, parse, place, search_path,
};

pub(crate) fn lowered(db: &dyn Db, id: DeclId) -> [&Lowered; 2] {
    [lowered_type(db, id), lowered_equations(db, id)]
}

fn checked(db: &dyn Db, id: DeclId) -> [&Checked; 2] {
    [checked_type(db, id), checked_equations(db, id)]
}

fn diagnostic(db: &dyn Db, id: DeclId, problem: &Problem) -> Diagnostic {
    Diagnostic::error(problem.code, place(db, id, problem.span), &problem.message)
}

fn import_error(db: &dyn Db, file: File, name: &str, range: TextRange, found: Option<File>) -> Option<Diagnostic> {
    let Some(found) = found else {
        let folders: String = search_path(db, file).iter().map(|folder| format!("\n  {}", folder.display())).collect();
        let message = format!("cannot find the module `{name}`. Looked for {name}.tra and {name}.tr in:{folders}");
        return Some(Diagnostic::error(codes::IMPORT_NOT_FOUND, range, message));
    };
    let cycle = import_path(found, file, |file| imports(db, file).iter().flatten().copied())?;
    let message = format!("these modules import each other: {}", cycle_text(db, &cycle));
    Some(Diagnostic::error(codes::CYCLIC_IMPORT, range, message))
}

pub(crate) fn name_errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let (parse, layout) = (parse(db, file), layout(db, file));
    let (mut errors, mut syntax) = (layout.errors.clone(), parse.errors().iter().collect::<Vec<_>>());
    if syntax.len() > 1 {
        // The later syntax errors of a declaration follow from its first.
        let starts: Vec<_> = parse.syntax::<K>().children().map(|it| it.text_range().start()).collect();
        syntax.dedup_by_key(|error| starts.partition_point(|start| *start <= error.range.start()));
    }
    errors.extend(syntax.into_iter().map(Diagnostic::from));
    let imported = layout.imports.iter().zip(imports(db, file));
    errors.extend(imported.filter_map(|((name, range), found)| import_error(db, file, name, *range, *found)));
    for &id in declarations(db, file) {
        errors.extend(
            lowered(db, id).iter().filter(|it| !it.broken).flat_map(|it| &it.problems).map(|it| diagnostic(db, id, it)),
        );
        if decl(db, id).sort == Sort::Function
            && lowered_equations(db, id).clauses.is_empty()
            && !lowered_type(db, id).broken
        {
            let message = format!("`{}` has a type but no equation", id.name(db));
            errors.push(Diagnostic::error("missing-definition", place(db, id, name_span(db, id)), message));
        }
    }
    errors
}

pub(crate) fn goals(db: &dyn Db, file: File) -> Vec<Goal> {
    let mut goals = Vec::new();
    for &id in declarations(db, file) {
        goals.extend(lowered(db, id).iter().flat_map(|it| &it.holes).map(|span| {
            let goal = checked(db, id).into_iter().flat_map(|it| &it.goals).find(|goal| goal.range == *span);
            Goal { range: place(db, id, *span), ..goal.cloned().unwrap_or_default() }
        }));
    }
    goals.sort_by_key(|goal| goal.range.start());
    goals
}

pub(crate) fn report(db: &dyn Db, file: File) -> Report {
    let mut report = Report { diagnostics: name_errors(db, file), goals: goals(db, file), ..Report::default() };
    for &id in declarations(db, file) {
        let (checked, lowered) = (checked(db, id), lowered(db, id));
        report.diagnostics.extend(checked.iter().flat_map(|it| &it.problems).map(|it| diagnostic(db, id, it)));
        let is_right = checked.iter().all(|it| it.problems.is_empty())
            && lowered.iter().all(|it| it.problems.is_empty() && !it.broken);
        let excuse = checked.iter().find_map(|it| it.excuse.as_ref());
        if let (true, Some((span, reason))) = (is_right, excuse) {
            report.diagnostics.push(Diagnostic::unchecked(
                place(db, id, if span.is_empty() { name_span(db, id) } else { *span }),
                reason,
            ));
        }
        if is_right {
            report.diagnostics.extend(checked[1].missing.iter().map(|it| super::cases::warning(db, id, it)));
        }
        let is_complete = is_right && lowered.iter().all(|it| it.holes.is_empty());
        let unsolved = checked.iter().flat_map(|it| &it.inferred).filter(|it| it.solution.is_none());
        for meta in unsolved.filter(|_| is_complete && excuse.is_none()) {
            let message = format!("nothing determines this metavariable of type `{}`", meta.ty);
            report.diagnostics.push(Diagnostic::unsolved_meta(place(db, id, meta.span), message));
        }
        let counts = &mut report.declarations;
        *if excuse.is_some() { &mut counts.unchecked } else { &mut counts.checked } += 1;
    }
    let mut seen = rustc_hash::FxHashSet::default();
    report.diagnostics.retain(|it| seen.insert((it.range, it.code)));
    report
}

/// The metavariables of a declaration, but for those that the alternatives of a pattern solve differently.
pub(crate) fn inferred(db: &dyn Db, id: DeclId) -> Vec<(TextRange, &Inferred)> {
    let mut all: Vec<_> = checked(db, id).into_iter().flat_map(|it| &it.inferred).collect();
    all.sort_by_key(|it| it.span.start());
    let agreed =
        all.chunk_by(|a, b| a.span == b.span).filter(|same| same.iter().all(|it| it.solution == same[0].solution));
    agreed.map(|same| (place(db, id, same[0].span), same[0])).collect()
}

pub(crate) fn inferred_at(db: &dyn Db, file: File, offset: TextSize) -> Option<(TextRange, &Inferred)> {
    inferred(db, decl_at(db, file, offset)?)
        .into_iter()
        .find(|(range, it)| range.contains_inclusive(offset) && (it.is_written || it.solution.is_some()))
}

/// The solution of each `?` that the user wrote.
pub(crate) fn solutions(db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
    let is_shown = |id: &&DeclId| items(db, **id).iter().any(|item| item.intersect(range).is_some());
    let metas = declarations(db, file).iter().filter(is_shown).flat_map(|id| inferred(db, *id));
    let hint = |(at, it): (TextRange, &Inferred)| {
        let solution = it.solution.as_ref().filter(|_| it.is_written && range.contains_inclusive(at.end()))?;
        Some(InlayHint { offset: at.end(), label: format!("= {solution}") })
    };
    metas.filter_map(hint).collect()
}
