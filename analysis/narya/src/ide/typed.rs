//! Answers that need the inside of a check: goals, drafts, and the types of names.

use lacuna_base::{
    Binding, Db, Description, Evaluation, Face, File, Goal, Location, Occurrence, SymbolKind, TextRange, TextSize,
};
use lacuna_syntax::hole;

use crate::ast::{Expr, Label};
use crate::check::context::digits;
use crate::check::query::{PRINTING_FUEL, with_checker};
use crate::check::{Checker, Frame, Local, Site};
use crate::print::Printer;
use crate::read::header::defined_names;
use crate::read::{draft, lowered};
use crate::scope::{Scope, executed};
use crate::source::{CommandId, SourceMap, command_at, tokens};
use crate::theory::term::Term;
use crate::theory::value::{Val, Value};

/// A hole in the newest text.
pub(crate) struct Hole<'db> {
    pub command: CommandId,
    pub at: u32,
    pub range: TextRange,
    pub draft: Option<&'db str>,
}

impl<'db> Hole<'db> {
    pub fn touching(db: &'db dyn Db, file: File, offset: TextSize) -> Option<Self> {
        let command = command_at(db, file, offset).filter(|id| executed(db, file).contains(id))?;
        let map = SourceMap::new(db, command);
        let at = *lowered(db, command).holes.iter().rfind(|at| map.token(**at).contains_inclusive(offset))?;
        let text = file.text(db)[map.token(at)].trim_start_matches(|c: char| c == '⁇' || c.is_ascii_digit());
        let draft = hole::draft(text, "¿", "ʔ").or(hole::draft(text, hole::OPEN, hole::CLOSE)).map(|(_, draft)| draft);
        Some(Hole { command, at, range: map.token(at), draft })
    }

    /// Checks the hole's command, and then runs `work` at the hole.
    pub fn visit<T>(&self, db: &dyn Db, work: impl for<'a> FnOnce(&mut Checker<'a>, Site<'a>) -> T) -> Option<T> {
        let visit = with_checker(db, self.command, |checker| {
            checker.command(lowered(db, self.command));
            let site = *checker.holes.iter().find(|site| site.at == self.at)?;
            checker.m.restore(site.refinements);
            checker.m.refuel(PRINTING_FUEL);
            Some(work(checker, site))
        });
        visit.ok()?
    }
}

impl<'a> Checker<'a> {
    pub(crate) fn goal(&self, site: Site<'a>, with_normal_form: bool) -> Goal {
        self.m.refuel(PRINTING_FUEL);
        self.m.under(site.refinements, || {
            let mut printer = self.printer(site.frame);
            let ty = (site.ty != self.m.unknown).then(|| printer.show(site.ty));
            let normal_form = ty.as_ref().filter(|_| with_normal_form).map(|_| printer.normal_form(site.ty));
            let (mut context, mut seen) = (Vec::new(), Vec::new());
            for local in site.frame.locals() {
                let is_visible = local.name != "_" && !seen.contains(&local.name);
                seen.push(local.name);
                for face in self.m.faces(local.dims).into_iter().rev() {
                    let name = if face.is_empty() {
                        local.name.into()
                    } else {
                        format!("{}.{}", local.name, digits(face, self.m.arity))
                    };
                    let local = self.face_of(site.frame, local, face);
                    context.extend(self.binding(&mut printer, site.frame, local, is_visible.then_some(name)));
                }
            }
            context.reverse();
            let boundary = self.boundary(&mut printer, site.ty);
            Goal {
                normal_form: normal_form.filter(|it| Some(it) != ty.as_ref()),
                ty,
                context,
                boundary,
                ..Goal::default()
            }
        })
    }

    /// A variable that cannot be named is listed only if a type may mention it.
    fn binding(
        &self,
        printer: &mut Printer<'a>,
        frame: Frame<'a>,
        local: Local<'a>,
        name: Option<String>,
    ) -> Option<Binding> {
        let value = self.value_of(frame, local);
        let (name, note) = match (value.value, name) {
            (Value::Var(var), None) if !local.is_defined && var.solution.get().is_none() => {
                (printer.variable(var).into(), Some("not in scope".into()))
            }
            (_, None) => return None,
            (Value::Var(var), Some(name)) if !local.is_defined && var.solution.get().is_none() => (name, None),
            (Value::Unknown, Some(name)) => (name, None),
            (_, Some(name)) => (name, Some(format!("≔ {}", printer.show(value)))),
        };
        let described =
            |what: &str, word: &str| (!word.is_empty()).then(|| format!("{what} {}", self.m.modes.show(word)));
        let locks = frame.locks.get(local.annotation.locks..).unwrap_or("");
        let notes = [note, described("modality", &local.annotation.modality.word), described("locked by", locks)];
        let notes: Vec<_> = notes.into_iter().flatten().collect();
        Some(Binding { name, ty: printer.show(local.ty), note: (!notes.is_empty()).then(|| notes.join(", ")) })
    }

    /// The sides of a higher-dimensional goal, each under Narya's name for that face.
    fn boundary(&self, printer: &mut Printer<'a>, ty: Val<'a>) -> Vec<Face> {
        let (m, dims) = (self.m, self.m.open(ty, 0).0);
        let sides = m.faces(dims.len()).into_iter().filter(|face| face.iter().flatten().count() == 1);
        let whole = m.some(ty);
        let known = sides.map(|face| (face, m.face(whole, face))).filter(|it| m.head(it.1) != whole);
        known
            .map(|(face, side)| Face { face: format!(".{}", digits(face, m.arity)), term: printer.show(side) })
            .collect()
    }

    pub(crate) fn read(&self, frame: Frame<'a>, text: &str) -> Result<Expr, String> {
        let mut locals: Vec<_> = frame.locals().map(|it| Label { at: it.at, name: it.name.into() }).collect();
        locals.reverse();
        draft(text, Scope::of(self.library.db, self.library.command).after(), self.flags, locals)
    }

    /// The result of `work`, if all of it could be checked and is right.
    pub(crate) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, String> {
        self.problems.clear();
        (self.excuse, self.tolerance) = (None, 0);
        let result = work(self);
        match (self.problems.first(), self.excuse) {
            (Some(problem), _) => Err(problem.message.clone()),
            _ if self.m.exhausted().is_some() => Err("checking it takes too long".into()),
            (None, Some((_, reason))) => Err(format!("it cannot be checked: {reason}")),
            (None, None) => Ok(result),
        }
    }

    pub(crate) fn infer_text(&mut self, frame: Frame<'a>, text: &str) -> Result<(Term, Val<'a>), String> {
        let expr = self.read(frame, text)?;
        self.attempt(|checker| checker.infer(frame, &expr))
    }

    fn answer(&mut self, frame: Frame<'a>, text: &str, wanted: Evaluation) -> Result<String, String> {
        let (term, ty) = self.infer_text(frame, text)?;
        let shown = match wanted {
            Evaluation::Infer => self.printer(frame).show(ty),
            Evaluation::Normalize => self.printer(frame).normal_form(self.eval(frame, &term)),
        };
        if self.m.exhausted().is_some() { Err("evaluating it takes too long".into()) } else { Ok(shown) }
    }
}

pub(crate) fn goal_at(db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
    let hole = Hole::touching(db, file, offset)?;
    let goal = hole.visit(db, |checker, site| {
        let draft_type = hole.draft.and_then(|draft| checker.answer(site.frame, draft, Evaluation::Infer).ok());
        Goal { draft_type, ..checker.goal(site, true) }
    });
    Some(Goal { range: hole.range, ..goal.unwrap_or_default() })
}

pub(crate) fn evaluate(
    db: &dyn Db,
    file: File,
    offset: TextSize,
    text: &str,
    wanted: Evaluation,
) -> Result<String, String> {
    let in_hole = Hole::touching(db, file, offset)
        .and_then(|hole| hole.visit(db, |it, site| it.answer(site.frame, text, wanted)));
    in_hole.unwrap_or_else(|| {
        let last = *executed(db, file).last().ok_or("the file has no command yet")?;
        with_checker(db, last, |checker| {
            checker.command(lowered(db, last));
            checker.m.refuel(10 * PRINTING_FUEL);
            let expr = checker.read(Frame::default(), text)?;
            let frame = checker.top_level(&[], &[&expr]);
            checker.answer(frame, text, wanted)
        })?
    })
}

/// The type of the name that is defined here, and its normal form.
pub(crate) fn type_of_definition(db: &dyn Db, target: Location) -> Option<(String, String)> {
    let command = command_at(db, target.file, target.range.start())?;
    let at = SourceMap::new(db, command).token_at(target.range.start());
    let types = with_checker(db, command, |checker| {
        checker.command(lowered(db, command));
        let m = checker.m;
        m.refuel(PRINTING_FUEL);
        let constant = defined_names(tokens(db, command)).position(|label| label.at == at);
        let site = match (constant, checker.binders.iter().find(|site| site.at == at)) {
            (None, site) => *site?,
            (Some(index), _) => {
                let ty = m.eval(&[], &m.signature(command.global(index as u32))?.ty);
                Site { at, frame: Frame::default(), refinements: m.refinements(), ty }
            }
        };
        m.restore(site.refinements);
        let mut printer = checker.printer(site.frame);
        (site.ty != m.unknown).then(|| (printer.show(site.ty), printer.normal_form(site.ty)))
    });
    types.ok()?
}

/// The comment that ends on the line above a definition.
fn comment(db: &dyn Db, target: Location) -> Option<String> {
    let text = target.file.text(db);
    let (above, line) = text[..target.range.start().into()].rsplit_once('\n')?;
    matches!(line.trim(), "def" | "and" | "axiom").then_some(())?;
    if let Some(block) = above.trim_end_matches([' ', '\r']).strip_suffix("`}") {
        return Some(block.rsplit_once("{`")?.1.trim().to_owned()).filter(|text| !text.contains("-*-"));
    }
    let mut lines: Vec<_> = above.rsplit('\n').map_while(|line| line.trim().strip_prefix('`')).map(str::trim).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}

pub(crate) fn describe(db: &dyn Db, file: File, occurrence: &Occurrence) -> Vec<Description> {
    // A projection has the field's type at its own subject.
    let here = (occurrence.kind == SymbolKind::Field && occurrence.targets.len() == 1)
        .then(|| type_of_definition(db, Location { file, range: occurrence.range }));
    let describe = |target: &Location| {
        let types = here.clone().flatten().or_else(|| type_of_definition(db, *target));
        let stem = target.file.path(db).file_stem().filter(|_| target.file != file);
        Description {
            name: target.file.text(db)[target.range].to_owned(),
            normal_form: types.as_ref().filter(|(ty, normal)| ty != normal).map(|it| it.1.clone()),
            ty: types.map(|it| it.0),
            container: stem.map(|stem| stem.to_string_lossy().into_owned()),
            comment: comment(db, *target),
            rests_on: None,
        }
    };
    occurrence.targets.iter().map(describe).collect()
}
