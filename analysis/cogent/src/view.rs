//! A file's checked declarations, at their places in the user's text.

use lacuna_base::{
    Binding, Counts, Db, Diagnostic, File, Goal, Location, Report, Severity, TextRange, TextSize, codes,
};
use lacuna_syntax::cogent::CogentKind as K;

use crate::check::{check_definition, definition_at};
use crate::cycles::cycle_through;
use crate::outcome::{Hole, Name, Namespace, Outcome, Target, Visible};
use crate::print::{expanded, show};
use crate::program::{Program, program};
use crate::project::{Item, Source, root, source};
use crate::types::{DISCARD, HIGH, Head, Type, bang, permissions, plain};

#[derive(Clone, Copy)]
pub struct View<'db> {
    pub db: &'db dyn Db,
    pub file: File,
    pub root: File,
    pub source: &'db Source,
    pub program: &'db Program,
}

#[derive(Clone, Copy)]
pub struct Declaration<'db> {
    pub view: View<'db>,
    pub index: usize,
    pub item: &'db Item,
    start: TextSize,
}

impl<'db> View<'db> {
    pub fn new(db: &'db dyn Db, file: File) -> Self {
        let view = Self::within(db, root(db, file), file);
        // The include that led to this root may lie in a comment or an inactive branch.
        if view.root == file || view.program.included.values().any(|it| *it == file) {
            view
        } else {
            Self::within(db, file, file)
        }
    }

    pub fn within(db: &'db dyn Db, root: File, file: File) -> Self {
        Self { db, file, root, source: source(db, file), program: program(db, root) }
    }

    pub fn declaration(self, index: usize) -> Declaration<'db> {
        let (range, item) = &self.source.items[index];
        Declaration { view: self, index, item, start: range.start() }
    }

    pub fn declarations(self) -> impl DoubleEndedIterator<Item = Declaration<'db>> {
        (0..self.source.items.len()).map(move |index| self.declaration(index))
    }

    /// The last declaration that starts at or before `offset`.
    pub fn declaration_at(self, offset: TextSize) -> Option<Declaration<'db>> {
        self.declarations().rfind(|it| it.place(TextRange::default()).start() <= offset)
    }

    pub fn report(self) -> Report {
        let mut report = self.own_report();
        report.diagnostics.extend(self.declarations().filter_map(Declaration::include_mark));
        report
    }

    /// Without what is wrong in the files that it includes.
    fn own_report(self) -> Report {
        let expansion = &self.source.expansion;
        let mut report = Report { diagnostics: expansion.diagnostics.clone(), ..Report::default() };
        for error in self.source.parse.errors() {
            let range = expansion.origin(error.range);
            report.diagnostics.push(if expansion.incomplete || error.is_limit() {
                Diagnostic::unchecked(range, error.message.clone())
            } else {
                Diagnostic::error("syntax-error", range, error.message.clone())
            });
        }
        let is_empty = self.source.items.is_empty()
            && !expansion.text.contains("@@")
            && report.diagnostics.iter().all(|it| it.faded);
        let empty = is_empty.then_some("The compiler refuses a file with no declaration, unless `#include` reads it");
        let doubts = self.program.flags.faulty.iter().map(String::as_str).chain(empty);
        report.diagnostics.extend(doubts.map(|it| Diagnostic::unchecked(TextRange::default(), it)));
        report.diagnostics.extend(crate::pragmas::diagnostics(self));
        self.declarations().for_each(|it| it.report(&mut report));
        report
    }
}

#[derive(Debug, PartialEq, Eq)]
struct Summary {
    errors: usize,
    first_error: Option<(Location, String)>,
    has_holes: bool,
    unchecked: bool,
}

/// What a file amounts to, for the lines that include it.
#[salsa::tracked(returns(ref))]
fn summary(db: &dyn Db, root: File, file: File) -> Summary {
    let Report { diagnostics, goals, .. } = View::within(db, root, file).own_report();
    let errors = || diagnostics.iter().filter(|it| it.severity == Severity::Error);
    Summary {
        errors: errors().count(),
        first_error: errors().next().map(|it| (Location { file, range: it.range }, it.message.clone())),
        has_holes: !goals.is_empty(),
        unchecked: diagnostics.iter().any(|it| it.code == codes::UNCHECKED),
    }
}

impl<'db> Declaration<'db> {
    pub fn outcome(self) -> Option<&'db Outcome> {
        let View { db, root, file, program, .. } = self.view;
        match self.item.kind {
            K::Definition => definition_at(db, root, file, self.index).map(|it| check_definition(db, it)),
            _ => program.outcomes.get(&(file, self.index)),
        }
    }

    pub fn place(self, range: TextRange) -> TextRange {
        self.view.source.expansion.origin(range + self.start)
    }

    /// `None` inside a macro.
    pub fn written(self, range: TextRange) -> Option<TextRange> {
        self.view.source.expansion.written(range + self.start)
    }

    /// Where the file spells a name: in its place, or in the body of a macro.
    pub fn spelled(self, name: TextRange) -> Option<TextRange> {
        self.view.source.expansion.spelled(name + self.start)
    }

    pub fn name_location(self, name: TextRange) -> Location {
        Location { file: self.view.file, range: self.spelled(name).unwrap_or_else(|| self.place(name)) }
    }

    pub fn location(self, range: TextRange) -> Location {
        Location { file: self.view.file, range: self.place(range) }
    }

    pub fn range(self) -> TextRange {
        self.place(TextRange::up_to(self.item.green.text_len()))
    }

    pub fn name_range(self) -> TextRange {
        crate::tree::name_of(&self.item.node()).map_or(self.range(), |it| self.place(it.text_range()))
    }

    /// The signature of this definition, which stands directly before it.
    pub fn signature(self) -> Option<Self> {
        let before = self.view.declaration(self.index.checked_sub(1)?);
        (self.item.kind == K::Definition && before.item.kind == K::Signature && before.item.name == self.item.name)
            .then_some(before)
    }

    pub fn definition(self) -> Option<Self> {
        let next = (self.index + 1 < self.view.source.items.len()).then(|| self.view.declaration(self.index + 1));
        next.filter(|it| it.signature().is_some())
    }

    /// For an include, the worst in the files that it leads to.
    fn include_mark(self) -> Option<Diagnostic> {
        let View { db, root, file, program, .. } = self.view;
        let (mut files, mut next) = (vec![file, *program.includes.get(&(file, self.index))?], 1);
        while let Some(&includer) = files.get(next).filter(|_| files[1] != file) {
            let mut further: Vec<_> = program.includes.iter().filter(|it| it.0.0 == includer).collect();
            further.sort_by_key(|it| it.0.1);
            for (_, other) in further {
                files.extend((!files.contains(other)).then_some(*other));
            }
            next += 1;
        }
        let summaries: Vec<&Summary> = files[1..next].iter().map(|&it| summary(db, root, it)).collect();
        if let Some((location, first)) = summaries.iter().find_map(|it| it.first_error.as_ref()) {
            let errors: usize = summaries.iter().map(|it| it.errors).sum();
            let message = format!("This file, or one that it includes, has errors ({errors}). The first: {first}");
            Some(Diagnostic::error("error-in-include", self.range(), message).with_related(*location, first))
        } else if summaries.iter().any(|it| it.has_holes) {
            Some(Diagnostic::warning(codes::INCOMPLETE_IMPORT, self.range(), "This file is not finished"))
        } else {
            summaries
                .iter()
                .any(|it| it.unchecked)
                .then(|| Diagnostic::unchecked(self.range(), "Part of this file is unchecked"))
        }
    }

    /// The errors that take more than the declaration itself to see, and any reason to leave it unchecked.
    fn check_in_context(self, outcome: &Outcome, report: &mut Report) -> Option<String> {
        let View { db, root, program, source, .. } = self.view;
        let (name, before) = (&self.item.name, &source.expansion.text[..self.start.into()]);
        if !before.is_empty() && !before.ends_with('\n') && self.item.kind != K::Definition {
            report.diagnostics.push(Diagnostic::error(
                "syntax-error",
                self.name_range(),
                "A declaration starts in the first column",
            ));
        }
        let body = self.definition().and_then(|it| Some((it.item.broken, it.outcome()?)));
        for (variable, range) in &outcome.idle_variables {
            let uses = |it: &Name| it.text == *variable && it.target == Target::TypeVariable(None);
            if !body.is_some_and(|(broken, it)| broken || !it.holes.is_empty() || it.names.iter().any(uses)) {
                let message = format!("Nothing uses the type variable `{variable}`");
                report.diagnostics.push(Diagnostic::error("unused-variable", self.place(*range), message));
            }
        }
        if self.item.kind == K::Signature && body.is_none() {
            let ty = &program.schemes.get(&(Namespace::Value, name.clone()))?.body;
            let is_function = matches!(plain(ty).head, Head::Function | Head::Unknown);
            return (!is_function).then(|| "it has no definition, and only a function can be left to C".into());
        }
        let cycle = (self.item.kind == K::Definition).then(|| cycle_through(db, root, name))??.join(" → ");
        if !program.constants.contains_key(name) {
            return Some(format!("the compiler checks functions one by one, so it may refuse the cycle {cycle}"));
        }
        let message = format!("The constant `{name}` is defined in terms of itself: {cycle}");
        report.diagnostics.push(Diagnostic::error("cyclic-definition", self.name_range(), message));
        None
    }

    fn report(self, report: &mut Report) {
        let Some(outcome) = self.outcome() else { return };
        report.goals.extend(outcome.holes.iter().map(|hole| self.goal(outcome, hole)));
        let has_signature = self.signature().is_some();
        if self.item.kind == K::Definition
            && !has_signature
            && !self.item.broken
            && !self.view.source.expansion.incomplete
        {
            let message = format!("The signature of `{}` must stand directly before its definition", self.item.name);
            report.diagnostics.push(Diagnostic::error("missing-signature", self.name_range(), message));
        }
        for problem in outcome.problems.iter().filter(|_| !self.item.broken || self.item.kind == K::Include) {
            let mut diagnostic =
                Diagnostic::new(problem.severity, problem.code, self.place(problem.range), &problem.message);
            diagnostic.related =
                problem.related.iter().map(|(range, note)| (self.location(*range), (*note).into())).collect();
            report.diagnostics.push(diagnostic);
        }
        let doubt = if self.item.broken { None } else { self.check_in_context(outcome, report) };
        if self.item.kind == K::Include || self.definition().is_some() {
            return;
        }
        let of_signature = self.signature().and_then(|it| it.outcome()?.unchecked.as_deref());
        let reason = (of_signature.or(outcome.unchecked.as_deref()).or(doubt.as_deref()))
            .or(self.item.broken.then_some("it has a syntax error"));
        report
            .diagnostics
            .extend(reason.map(|it| Diagnostic::unchecked(self.name_range(), format!("Not checked: {it}"))));
        report.declarations += Counts { checked: reason.is_none().into(), unchecked: reason.is_some().into() };
    }

    pub fn goal(self, outcome: &Outcome, hole: &Hole) -> Goal {
        let binding = |visible: &Visible| {
            let ty = visible_type(outcome, visible);
            let note = if visible.unused { "linear, still to be consumed" } else { "linear, already consumed" };
            Binding {
                note: is_linear(&ty).then(|| note.into()),
                ..Binding::new(outcome.locals[visible.local].name.as_str(), show(&ty))
            }
        };
        let ty = Some(if hole.in_type { "Type".into() } else { show(&hole.ty) }).filter(|it| it != "_");
        let normal_form = Some(show(&expanded(&hole.ty))).filter(|it| it != "_" && Some(it) != ty.as_ref());
        Goal {
            range: self.place(hole.range),
            ty,
            normal_form,
            context: hole.context.iter().map(binding).collect(),
            ..Goal::default()
        }
    }
}

pub fn visible_type(outcome: &Outcome, visible: &Visible) -> Type {
    let ty = &outcome.locals[visible.local].ty;
    if visible.observed { bang(ty) } else { ty.clone() }
}

pub fn is_linear(ty: &Type) -> bool {
    permissions(ty, &|mark| mark == HIGH) & DISCARD == 0
}
