//! Diagnostics, goals and the output of a whole file.

use lacuna_base::{Db, Diagnostic, File, Goal, InlayHint, Location, Report, Severity, TextRange, codes};

use crate::ast::{Command, Problem, Span};
use crate::check::query::checked;
use crate::flags::{Options, flags, is_identifier, options};
use crate::read::header::{Header, header};
use crate::read::lowered;
use crate::scope::{executed, import_closure, imports, scopes};
use crate::source::{CommandId, SourceMap, parse};

fn diagnostic(db: &dyn Db, id: CommandId, problem: &Problem) -> Diagnostic {
    let severity = if problem.code == codes::UNCHECKED { Severity::Hint } else { Severity::Error };
    Diagnostic::new(severity, problem.code, SourceMap::new(db, id).range(problem.span), &problem.message)
}

fn commands(db: &dyn Db, file: File, options: Options) -> Vec<CommandId> {
    executed(db, file).iter().map(|id| id.under(db, options)).collect()
}

pub(crate) fn name_errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    name_errors_under(db, file, options(db, file))
}

fn name_errors_under(db: &dyn Db, file: File, options: Options) -> Vec<Diagnostic> {
    let commands = &commands(db, file, options);
    let quit =
        commands.last().filter(|id| header(db, **id).0 == Header::Quit).map(|id| SourceMap::new(db, *id).token(0));
    let syntax =
        parse(db, file).errors().iter().filter(|error| quit.is_none_or(|quit| error.range.start() < quit.start()));
    let mut errors: Vec<_> = syntax.map(Diagnostic::from).collect();
    for &id in commands {
        errors.extend(header(db, id).1.iter().chain(&lowered(db, id).problems).map(|it| diagnostic(db, id, it)));
    }
    errors.extend(scopes(db, file, options).problems.iter().map(|(id, problem)| diagnostic(db, *id, problem)));
    errors
}

pub(crate) fn goals(db: &dyn Db, file: File) -> Vec<Goal> {
    let mut goals = Vec::new();
    for &id in executed(db, file).iter().filter(|id| !lowered(db, **id).holes.is_empty()) {
        let (map, known) = (SourceMap::new(db, id), &checked(db, id).goals);
        goals.extend(lowered(db, id).holes.iter().map(|hole| {
            let goal = known.iter().find(|(at, _)| at == hole).map(|(_, goal)| goal.clone());
            Goal { range: map.token(*hole), ..goal.unwrap_or_default() }
        }));
    }
    goals
}

/// Narya loads an import under the importer's flags. Where those are not its own, the importer answers for it.
pub(crate) fn is_foreign(db: &dyn Db, file: File, import: File) -> bool {
    options(db, file) != options(db, import)
}

/// The worst thing in an import, and in all that it imports, under the importer's options.
fn foreign_flaw(db: &dyn Db, id: CommandId, import: File) -> Option<Diagnostic> {
    let (options, mut flaws) = (id.options(db), Vec::new());
    for &file in import_closure(db, import).iter().filter(|it| it.exists(db) && **it != id.file(db)) {
        let found = report_under(db, file, options).diagnostics.into_iter();
        flaws.extend(found.map(|it| (if it.severity == Severity::Error { 0 } else { 2 }, file, it.range, it.message)));
        let hole = |id: CommandId| Some(SourceMap::new(db, id).token(*lowered(db, id).holes.first()?));
        flaws.extend(commands(db, file, options).into_iter().find_map(hole).map(|it| (1, file, it, "a hole".into())));
    }
    let (rank, file, range, message) = flaws.into_iter().min_by_key(|it| it.0)?;
    let (severity, code, what) = [
        (Severity::Error, codes::ERROR_IN_IMPORT, "has an error"),
        (Severity::Warning, codes::INCOMPLETE_IMPORT, "is not finished"),
        (Severity::Hint, codes::UNCHECKED, "is not all checked"),
    ][rank];
    let name = file.path(db).file_name()?.to_string_lossy();
    let summary = format!("under this file's flags, {name} {what}: {message}");
    Some(
        Diagnostic::new(severity, code, SourceMap::new(db, id).token(1), summary)
            .with_related(Location { file, range }, &message),
    )
}

pub(crate) fn report(db: &dyn Db, file: File) -> Report {
    let mut report = Report { goals: goals(db, file), ..report_under(db, file, options(db, file)) };
    let foreign = imports(db, file).iter().filter(|it| it.1.exists(db) && is_foreign(db, file, it.1));
    report.diagnostics.extend(foreign.filter_map(|&(id, import)| foreign_flaw(db, id, import)));
    let flags = flags(db, options(db, file));
    if let Some(name) = flags.variables.iter().find(|name| !is_identifier(name)) {
        let message = format!("`-variables` lists `{name}`, which cannot name a variable");
        report.diagnostics.push(Diagnostic::new(Severity::Error, "invalid-variable", TextRange::default(), message));
    } else if let Some(reason) = flags.excuse.filter(|_| report.diagnostics.is_empty()) {
        report.diagnostics.push(Diagnostic::unchecked(TextRange::default(), reason));
    }
    report
}

fn report_under(db: &dyn Db, file: File, options: Options) -> Report {
    let mut report = Report { diagnostics: name_errors_under(db, file, options), ..Report::default() };
    for id in commands(db, file, options) {
        let (lowered, checked) = (lowered(db, id), checked(db, id));
        for (at, problem) in checked.problems.iter().enumerate() {
            // The type of `(x y : A)` is checked for each variable.
            if !checked.problems[..at].contains(problem) {
                report.diagnostics.push(diagnostic(db, id, problem));
            }
        }
        if let Some((span, reason)) = &checked.excuse
            && checked.problems.is_empty()
            && lowered.problems.is_empty()
        {
            report.diagnostics.push(Diagnostic::unchecked(SourceMap::new(db, id).range(*span), reason));
        }
        if let Command::Definitions(definitions) = &lowered.command {
            let counts = &mut report.declarations;
            *if checked.excuse.is_some() { &mut counts.unchecked } else { &mut counts.checked } +=
                definitions.len() as u32;
        }
        if let Some((term, ty)) = &checked.output {
            report.output += &format!("{term}\n  : {ty}\n\n");
        }
    }
    report
}

/// What each `echo` and `synth` prints, after its term.
pub(crate) fn results(db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
    let hint = |id: &CommandId| {
        let Command::Print(normalises, term) = &lowered(db, *id).command else { return None };
        let offset = SourceMap::new(db, *id).range(Span { start: 0, ..term.span }).end();
        let (value, ty) = range.contains_inclusive(offset).then(|| checked(db, *id).output.as_ref())??;
        Some(InlayHint { offset, label: if *normalises { format!("⇝ {value} : {ty}") } else { format!(": {ty}") } })
    };
    executed(db, file).iter().filter_map(hint).collect()
}
