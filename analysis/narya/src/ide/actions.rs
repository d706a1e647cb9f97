//! The five actions on a hole. Each writes a term, which is checked against the goal before it is offered.

use lacuna_base::proof::{Found, hints};
use lacuna_base::{Action, ActionKind, ActionRequest, Db, File, TextEdit};
use lacuna_syntax::narya::NaryaKind as K;

use super::typed::Hole;
use crate::ast::{ExprKind as E, Problem};
use crate::check::context::digits;
use crate::check::query::{checked, with_checker};
use crate::check::{Checker, Site};
use crate::print::Printer;
use crate::read::lowered;
use crate::source::{lex, tokens};
use crate::theory::cube::Dim;
use crate::theory::modes::Cells;
use crate::theory::term::Constructor;
use crate::theory::value::Val;

const MOST_ARGUMENTS: usize = 16;

type Written = Result<String, String>;

pub(crate) fn actions(db: &dyn Db, file: File, request: &ActionRequest) -> Option<Vec<Action>> {
    let hole = Hole::touching(db, file, request.range.start())?;
    let before = &file.text(db)[..hole.range.start().into()];
    let line = before.rsplit('\n').next().unwrap_or("");
    let depth = line.len() - line.trim_start().len() + if line.trim_start().starts_with('|') { 2 } else { 0 };
    let proposals = hole.visit(db, |checker, site| checker.proposals(site, hole.draft, request, &" ".repeat(depth)))?;
    let action = |(kind, title, written): (ActionKind, String, Written)| match written {
        Ok(text) => Some(Action::new(kind, title, vec![TextEdit::replace(hole.range, fitted(db, &hole, text))])),
        Err(reason) => request.insists_on(kind).then(|| Action::refused(kind, title, reason)),
    };
    Some(proposals.into_iter().filter_map(action).collect())
}

/// Adds parentheses, unless the text is one piece or the hole has a place to itself.
fn fitted(db: &dyn Db, hole: &Hole, text: String) -> String {
    let (around, own) = (&tokens(db, hole.command).tokens, lex(&text));
    let neighbour = |at: u32| around.get(at as usize).map_or("", |token| &token.text);
    let (left, right) = (neighbour(hole.at.wrapping_sub(1)), neighbour(hole.at + 1));
    let mut depth = 0;
    let mut outermost = own.iter().filter(|token| {
        let was = depth;
        depth +=
            i32::from(matches!(&*token.text, "(" | "[" | "{")) - i32::from(matches!(&*token.text, ")" | "]" | "}"));
        was == 0
    });
    let outermost: Vec<_> = outermost.by_ref().collect();
    let has = |texts: &[&str]| outermost.iter().any(|token| texts.contains(&&*token.text));
    let is_alone = matches!(left, "(" | "," | "≔" | "↦" | "⤇" | "in" | ":" | "echo" | "synth")
        && matches!(right, "" | ")" | "]" | "," | "|" | "in" | "and" | "≔")
        && !has(&[":", ",", "|"]);
    let is_piece = outermost.len() == 1 && !(left == "match" || left == "," && has(&["["]));
    let ends_in_comment =
        text.lines().last().is_some_and(|line| line.contains('`') && !line.trim_end().ends_with("`}"));
    let text = if ends_in_comment { text + "\n" } else { text };
    let touches = |at: u32| around.get(at as usize).is_some_and(|it| !matches!(it.kind, K::Symbol));
    let source = hole.command.file(db).text(db);
    let space = |needed: bool| if needed { " " } else { "" };
    let before =
        space(touches(hole.at.wrapping_sub(1)) && !source[..hole.range.start().into()].ends_with(char::is_whitespace));
    let after = space(touches(hole.at + 1) && !source[hole.range.end().into()..].starts_with(char::is_whitespace));
    if is_alone || is_piece { format!("{before}{text}{after}") } else { format!("({text})") }
}

pub(super) fn with_holes(constructor: &Constructor) -> String {
    format!("{}.{}", constructor.name, " ?".repeat(constructor.arguments.len()))
}

impl<'a> Checker<'a> {
    fn proposals(
        &mut self,
        site: Site<'a>,
        draft: Option<&str>,
        request: &ActionRequest,
        indent: &str,
    ) -> Vec<(ActionKind, String, Written)> {
        let mut found = Vec::new();
        let no_draft = || Err("the hole has no draft".to_owned());
        let mut propose = |kind: ActionKind, title: &str, write: &mut dyn FnMut() -> Written| {
            if request.wants(kind) {
                found.push((kind, title.to_owned(), write()));
            }
        };
        propose(ActionKind::Give, "Give", &mut || draft.map_or_else(no_draft, |draft| self.fills(site, draft.into())));
        propose(ActionKind::Refine, "Refine", &mut || draft.map_or_else(no_draft, |draft| self.refine(site, draft)));
        propose(ActionKind::Intro, "Introduce", &mut || self.introduction(site, indent));
        let variables =
            || self.visible(site).into_iter().rev().filter(|it| self.datatype(it.1).is_some()).map(|it| it.0);
        for subjects in draft.map_or_else(|| variables().collect(), |draft| vec![draft.to_owned()]) {
            propose(ActionKind::Split, &format!("Split on {subjects}"), &mut || {
                self.case_split(site, &subjects, indent)
            });
        }
        if request.insists_on(ActionKind::Solve) {
            let proof = self.prove(site, &hints(draft.unwrap_or_default()));
            let title = proof.as_ref().ok().and_then(Found::partial_title).unwrap_or("Solve".into());
            found.push((ActionKind::Solve, title, proof.map(|it| it.written.replace('\n', &format!("\n{indent}")))));
        } else {
            propose(ActionKind::Solve, "Solve", &mut || self.search(site));
        }
        found
    }

    /// The variables that can be named, innermost first.
    pub(super) fn visible(&self, site: Site<'a>) -> Vec<(String, Val<'a>)> {
        let mut found = Vec::<(String, Val)>::new();
        let mut seen = vec!["_"];
        for local in site.frame.locals() {
            let is_usable =
                self.keys(site.frame, local) == Cells::One || local.annotation.locks == site.frame.locks.len();
            for face in self.m.faces(local.dims).into_iter().rev().filter(|_| is_usable && !seen.contains(&local.name))
            {
                let suffix = if face.iter().any(Option::is_some) {
                    format!(".{}", digits(face, self.m.arity))
                } else {
                    String::new()
                };
                found.push((format!("{}{suffix}", local.name), self.face_of(site.frame, local, face).ty));
            }
            seen.push(local.name);
        }
        found
    }

    pub(super) fn fits(&mut self, site: Site<'a>, text: String) -> Written {
        let expr = self.read(site.frame, &text)?;
        self.attempt(|checker| checker.check_in_hole(site.frame, &expr, site.ty)).map(|_| text)
    }

    /// Like `fits`, and the rest of the command must agree too: the hole may stand in the type of a later term.
    pub(super) fn fills(&mut self, site: Site<'a>, text: String) -> Written {
        let text = self.fits(site, text)?;
        let (db, command) = (self.library.db, self.library.command);
        let before = checked(db, command);
        if before.excuse.is_none() {
            return Ok(text);
        }
        let problem = with_checker(db, command, |checker| {
            checker.filling = Some((site.at, text.clone()));
            checker.command(lowered(db, command));
            let is_old = |it: &Problem| before.problems.iter().any(|old| (old.span, old.code) == (it.span, it.code));
            checker.problems.drain(..).find(|it| !is_old(it))
        })?;
        problem.map_or(Ok(text), |problem| Err(problem.message))
    }

    /// Like `fits`, for a term whose new holes leave some comparisons open.
    fn may_fit(&mut self, site: Site<'a>, text: String) -> Written {
        match self.fits(site, text.clone()) {
            Err(_) if self.problems.is_empty() && self.read(site.frame, &text).is_ok() && self.is_known(site.ty) => {
                Ok(text)
            }
            verdict => verdict,
        }
    }

    fn refine(&mut self, site: Site<'a>, draft: &str) -> Written {
        let is_spine = matches!(
            self.read(site.frame, draft)?.kind,
            E::Local(_) | E::Global(_) | E::Constructor(_) | E::Degeneracy(_) | E::Parenthesized(_)
        ) || lex(draft).iter().all(|token| matches!(token.kind, K::Name | K::Constructor | K::Field))
            && self.read(site.frame, &format!("{draft} ?")).is_ok_and(|it| it.spine().0.span.start == 0);
        let head = if is_spine { draft.to_owned() } else { format!("({draft})") };
        let reason = match self.fills(site, draft.into()) {
            Ok(text) => return Ok(text),
            Err(reason) => reason,
        };
        (1..=MOST_ARGUMENTS)
            .find_map(|count| self.may_fit(site, format!("{head}{}", " ?".repeat(count))).ok())
            .ok_or(reason)
    }

    fn introduction(&mut self, site: Site<'a>, indent: &str) -> Written {
        if let Some((_, data)) = self.datatype(site.ty) {
            let all: Vec<_> = data.decl.constructors.iter().map(with_holes).collect();
            let possible: Vec<_> = all.into_iter().filter_map(|text| self.may_fit(site, text).ok()).collect();
            return match &possible[..] {
                [only] => Ok(only.clone()),
                [] => Err("no constructor fits the goal".into()),
                _ => Err(format!("several constructors fit the goal: {}", possible.join(", "))),
            };
        } else if let Some(fields) = self.fields_of(site.ty) {
            let names =
                fields.instances().into_iter().map(|(field, it)| fields.label(field, &it, self.flags.direction));
            return Ok(match fields.record.decl.eta {
                true => format!("({})", names.map(|name| format!("{name} ≔ ?")).collect::<Vec<_>>().join(", ")),
                false => format!("[{} ]", names.map(|name| format!("\n{indent}| .{name} ↦ ?")).collect::<String>()),
            });
        }
        self.abstraction_text(site, MOST_ARGUMENTS)
            .ok_or_else(|| "the goal is no function type, record or datatype".into())
    }

    /// An abstraction over up to so many arguments, as long as they have one dimension.
    pub(super) fn abstraction_text(&self, site: Site<'a>, most: usize) -> Option<String> {
        let (mut printer, mut ty, mut names, mut count) = (self.printer(site.frame), site.ty, Vec::new(), None);
        while let Some((dims, domain, family)) = self.function_type(ty).filter(|_| names.len() < most)
            && *count.get_or_insert(dims.len()) == dims.len()
        {
            names.push(printer.unused_name(self.m.binder(family).0, Some(domain)));
            ty = self.codomain(&dims, domain, family);
        }
        Some(format!("{} {} ?", names.join(" "), if count? == 0 { "↦" } else { "⤇" }))
    }

    /// For some argument, and with no boundary.
    pub(super) fn codomain(&self, dims: &[Dim], domain: Val<'a>, family: Val<'a>) -> Val<'a> {
        self.m.any_cube_type(dims, self.m.apply(family, self.m.some(domain)))
    }

    /// A constructor, and a new name for each of its arguments.
    pub(super) fn pattern_words(
        &self,
        printer: &mut Printer<'a>,
        env: &[Val<'a>],
        constructor: &'a Constructor,
    ) -> Vec<String> {
        let (mut env, mut words) = (env.to_vec(), vec![format!("{}.", constructor.name)]);
        for argument in &constructor.arguments {
            let ty = self.m.eval(&env, &argument.body);
            words.push(printer.unused_name(&argument.name, Some(ty)).into());
            env.push(self.m.some(ty));
        }
        words
    }

    /// A match on the terms that commas separate, or on each of some variables.
    fn case_split(&mut self, site: Site<'a>, draft: &str, indent: &str) -> Written {
        self.m.shape(site.ty).ok_or("a match needs a known type, and this goal has none")?;
        let visible = self.visible(site);
        let words: Vec<_> = draft.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let is_splittable = |word: &&str| visible.iter().any(|it| it.0 == *word && self.datatype(it.1).is_some());
        let subjects = if words.iter().all(is_splittable) { words } else { vec![draft] };
        let (mut rows, mut arrow) = (vec![Vec::new()], "↦");
        for subject in &subjects {
            let ty = match visible.iter().find(|it| it.0 == *subject) {
                Some((_, ty)) => *ty,
                None => self.infer_text(site.frame, subject)?.1,
            };
            let (dims, data) = self.datatype(ty).ok_or_else(|| format!("the type of `{subject}` is no datatype"))?;
            arrow = if dims.is_empty() { arrow } else { "⤇" };
            let longer = |row: &Vec<_>| {
                data.decl.constructors.iter().map(|it| [&row[..], &[(data.env, it)]].concat()).collect::<Vec<_>>()
            };
            rows = rows.iter().flat_map(longer).collect();
            if rows.len() > 256 {
                return Err("that makes too many cases".into());
            }
        }
        let mut text = format!("match {} [", subjects.join(", "));
        for row in rows {
            let mut printer = self.printer(site.frame);
            let pattern = |(env, constructor)| self.pattern_words(&mut printer, env, constructor).join(" ");
            text += &format!("\n{indent}| {} {arrow} ?", row.into_iter().map(pattern).collect::<Vec<_>>().join(", "));
        }
        self.may_fit(site, text + " ]")
    }
}
