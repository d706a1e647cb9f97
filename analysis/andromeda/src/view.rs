//! A file's commands as they ran, at their places in the text.

use std::sync::Arc;

use lacuna_base::{
    Binding, Counts, Db, Diagnostic, File, Goal, Hover, Location, Report, Severity, TextRange, TextSize, codes,
};
use lacuna_syntax::andromeda::{AndromedaKind as K, Node};

use crate::code::Site;
use crate::eval::Reached;
use crate::lower::Hole;
use crate::ml::Ty;
use crate::nucleus::Judgment;
use crate::print::Printer;
use crate::run::{Item, Outcome, Run, Source, locate, run_file, source, start};
use crate::value::Value;

pub struct View<'db> {
    pub db: &'db dyn Db,
    pub file: File,
    pub source: &'db Source,
    pub run: Arc<Run>,
    /// What is wrong with the prelude.
    problem: Option<Diagnostic>,
}

#[derive(Clone, Copy)]
pub struct Command<'a> {
    pub view: &'a View<'a>,
    pub index: usize,
    pub range: TextRange,
    pub item: &'a Item,
    pub outcome: &'a Outcome,
}

/// What an included file amounts to, for the `range` that includes it.
pub fn summary(report: &Report, db: &dyn Db, file: File, range: TextRange) -> Option<Diagnostic> {
    let name = file.path(db).file_name().unwrap_or_default().to_string_lossy();
    let errors = report.diagnostics.iter().filter(|it| it.severity == Severity::Error);
    let Some(first) = errors.min_by_key(|it| it.range.start()) else {
        if !report.goals.is_empty() || report.diagnostics.iter().any(|it| it.code == codes::INCOMPLETE_IMPORT) {
            return Some(Diagnostic::warning(codes::INCOMPLETE_IMPORT, range, format!("{name} has a hole")));
        }
        let is_unchecked = report.diagnostics.iter().any(|it| it.code == codes::UNCHECKED);
        return is_unchecked.then(|| Diagnostic::unchecked(range, format!("Part of {name} is unchecked")));
    };
    let error = Diagnostic::error("error-in-include", range, format!("{name} has an error: {}", first.message));
    Some(error.with_related(Location { file, range: first.range }, "the first error"))
}

impl<'db> View<'db> {
    pub fn new(db: &'db dyn Db, file: File) -> Self {
        let (before, problem) = start(db, file);
        Self { problem, ..Self::of(db, file, run_file(db, &before, file)) }
    }

    pub fn of(db: &'db dyn Db, file: File, run: Arc<Run>) -> Self {
        Self { db, file, source: source(db, file), run, problem: None }
    }

    pub fn commands(&self) -> impl DoubleEndedIterator<Item = Command<'_>> {
        let both = self.source.items.iter().zip(&self.run.outcomes).enumerate();
        both.map(|(index, ((range, item), outcome))| Command { view: self, index, range: *range, item, outcome })
    }

    /// The last command that starts at or before `offset`.
    pub fn command_at(&self, offset: TextSize) -> Option<Command<'_>> {
        self.commands().rfind(|it| it.range.start() <= offset)
    }

    pub fn report(&self) -> Report {
        let mut report = Report { diagnostics: self.problem.iter().cloned().collect(), ..Report::default() };
        report.diagnostics.extend(self.source.parse.errors().iter().map(Diagnostic::from));
        self.commands().for_each(|it| it.report(&mut report));
        report
    }
}

impl<'a> Command<'a> {
    pub fn node(self) -> Node {
        Node::new_root(self.item.green.clone())
    }

    pub fn place(self, range: TextRange) -> TextRange {
        range + self.range.start()
    }

    pub fn site(self, range: TextRange) -> Site {
        Site { file: self.view.file, command: self.index as u32, range }
    }

    fn report(self, report: &mut Report) {
        let (db, Outcome { analysis, trace, origin, included, .. }) = (self.view.db, self.outcome);
        for diagnostic in &analysis.diagnostics {
            let mut diagnostic = diagnostic.clone();
            diagnostic.range = self.place(diagnostic.range);
            diagnostic.related.extend(origin.map(|it| (locate(db, it), "it arose here".into())));
            report.diagnostics.push(diagnostic);
        }
        for (file, run) in included {
            let inner = View::of(db, *file, run.clone()).report();
            report.diagnostics.extend(summary(&inner, db, *file, self.range));
            report.output += &inner.output;
        }
        report.output += &trace.output;
        report.goals.extend(analysis.holes.iter().map(|hole| self.goal(hole)));
        let named = analysis.declared.iter().filter(|it| it.name != "_").count() as u32;
        let is_command =
            matches!(self.item.green.kind().0, raw if raw == K::DoCommand as u16 || raw == K::FailCommand as u16);
        let count = named.max(u32::from(is_command && analysis.unchecked.is_some()));
        match &analysis.unchecked {
            Some(reason) => {
                let first_word = self.node().first_token().map_or(self.range, |it| self.place(it.text_range()));
                report.diagnostics.push(Diagnostic::unchecked(first_word, format!("Not checked: {reason}")));
                report.declarations += Counts { checked: 0, unchecked: count };
            }
            None => report.declarations += Counts { checked: count, unchecked: 0 },
        }
    }

    /// The first time that the hole was evaluated, which for one in a function is in a later command.
    pub fn reached(self, hole: &Hole) -> Option<&'a Reached> {
        let mut all = self.view.run.outcomes[self.index..].iter().flat_map(|it| &it.trace.holes);
        all.find(|it| it.site == self.site(hole.range))
    }

    /// The variables that can be written in the hole, outermost first, with their values if it was reached.
    pub fn variables(self, hole: &Hole) -> Vec<(&'a crate::lower::Local, Option<&'a Value>)> {
        let mut values = self.reached(hole).into_iter().flat_map(|it| it.locals.iter());
        let mut found: Vec<(&crate::lower::Local, _)> = Vec::new();
        for local in hole.scope.iter().rev().map(|&it| &self.outcome.analysis.locals[it]) {
            let value = values.next();
            if !matches!(local.name.as_str(), "_" | "yield") && !found.iter().any(|it| it.0.name == local.name) {
                found.insert(0, (local, value));
            }
        }
        found
    }

    /// Prints atoms by the names that they have in the hole.
    pub fn printer(self, hole: &Hole) -> Printer {
        let mut printer = Printer::default();
        for (local, value) in self.variables(hole) {
            printer
                .visible
                .extend(value.and_then(judgment).and_then(|it| it.atom().ok()).map(|it| (it.id, local.name.clone())));
        }
        printer
    }

    pub fn goal(self, hole: &Hole) -> Goal {
        let (reached, mut printer) = (self.reached(hole), self.printer(hole));
        let mut context = Vec::new();
        for hidden in reached.iter().flat_map(|it| it.hypotheses.items()).filter_map(judgment) {
            if let Some(atom) = hidden.atom().ok().filter(|atom| !printer.visible.iter().any(|it| it.0 == atom.id)) {
                let binding = Binding::new(printer.atom(atom), printer.term(hidden.ty()));
                context.insert(0, Binding { note: Some("not in scope".into()), ..binding });
            }
        }
        for (local, value) in self.variables(hole) {
            let ty = value.and_then(judgment).map_or_else(|| local.shown.show(), |it| printer.term(it.ty()));
            context.push(Binding::new(local.name.as_str(), ty));
        }
        let ml_type = || (!matches!(hole.ty, Ty::Variable(_))).then(|| hole.ty.show());
        let ty = reached.and_then(|it| it.goal.as_ref()).map(|it| printer.term(it.term())).or_else(ml_type);
        Goal { range: self.place(hole.range), ty, context, ..Goal::default() }
    }

    /// The ML type of the innermost computation at `offset`, and the value that it had first.
    pub fn hover(self, offset: TextSize) -> Option<Hover> {
        let around = self.outcome.analysis.types.iter().filter(|it| self.place(it.0).contains(offset));
        let (range, ty) = around
            .min_by_key(|it| it.0.len())
            .filter(|it| !self.outcome.analysis.holes.iter().any(|hole| hole.range == it.0))?;
        let value = self
            .outcome
            .trace
            .values
            .get(range)
            .filter(|it| matches!(it, Value::Judgment(_) | Value::Data(_) | Value::Text(_)));
        let value = value.map(|it| format!("\n{}", Printer::default().value(it))).unwrap_or_default();
        Some(Hover { range: self.place(*range), code: format!("(* ML type: {} *){value}", ty.show()) })
    }
}

pub fn judgment(value: &Value) -> Option<&Judgment> {
    if let Value::Judgment(it) = value { Some(it) } else { None }
}
