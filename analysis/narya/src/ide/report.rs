//! Diagnostics, goals and the output of a whole file.

use lacuna_base::{Db, Diagnostic, File, Goal, InlayHint, Report, Severity, TextRange, codes};

use crate::ast::{Command, Problem, Span};
use crate::check::query::checked;
use crate::read::header::{Header, header};
use crate::read::lowered;
use crate::scope::{executed, scopes};
use crate::source::{CommandId, SourceMap, parse};

fn diagnostic(db: &dyn Db, id: CommandId, problem: &Problem) -> Diagnostic {
    let severity = if problem.code == codes::UNCHECKED { Severity::Hint } else { Severity::Error };
    Diagnostic::new(severity, problem.code, SourceMap::new(db, id).range(problem.span), &problem.message)
}

pub(crate) fn name_errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let commands = executed(db, file);
    let quit =
        commands.last().filter(|id| header(db, **id).0 == Header::Quit).map(|id| SourceMap::new(db, *id).token(0));
    let syntax =
        parse(db, file).errors().iter().filter(|error| quit.is_none_or(|quit| error.range.start() < quit.start()));
    let mut errors: Vec<_> = syntax.map(Diagnostic::from).collect();
    for &id in commands {
        errors.extend(header(db, id).1.iter().chain(&lowered(db, id).problems).map(|it| diagnostic(db, id, it)));
    }
    errors.extend(scopes(db, file).problems.iter().map(|(id, problem)| diagnostic(db, *id, problem)));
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

pub(crate) fn report(db: &dyn Db, file: File) -> Report {
    let mut report = Report { diagnostics: name_errors(db, file), goals: goals(db, file), ..Report::default() };
    for &id in executed(db, file) {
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
