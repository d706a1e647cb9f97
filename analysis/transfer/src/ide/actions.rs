//! The five actions on a hole, and writing out a metavariable. Each term is checked before it is offered.

use lacuna_base::proof::{Found, hints};
use lacuna_base::{Action, ActionKind, ActionRequest, Db, File, TextRange};
use lacuna_core::Value;

use super::holes::{Written, at_hole};
use super::placing::placed;
use super::report::inferred_at;
use crate::check::head::Head;
use crate::check::{Checker, Site};
use crate::print::record_text;

/// `?` would ask for inference, so new holes take the brackets.
pub(super) const HOLE: &str = "<! !>";
const MOST_ARGUMENTS: usize = 12;

impl Head<'_> {
    pub fn applied(&self) -> String {
        let arguments = self.params.iter().map(|it| if it.is_inferred { "?" } else { HOLE });
        [self.name].into_iter().chain(arguments).collect::<Vec<_>>().join(" ")
    }
}

pub(crate) fn actions(db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
    let action = |range, (kind, title, written): (ActionKind, String, Written)| match written {
        Ok(text) => Action::new(kind, title, vec![placed(db, file, range, &text)]),
        Err(reason) => Action::refused(kind, title, reason),
    };
    let in_hole = at_hole(db, file, request.range.start(), |checker, site, range, draft| {
        let line = file.text(db)[..range.start().into()].rsplit('\n').next().unwrap_or("");
        let indent = &line[..line.len() - line.trim_start().len()];
        (range, checker.proposals(site, draft, request, indent))
    });
    let (range, proposals) = in_hole.or_else(|| written_out(db, file, request)).unwrap_or_default();
    let is_shown = |(kind, _, written): &Proposal| written.is_ok() || request.insists_on(*kind);
    proposals
        .into_iter()
        .filter(is_shown)
        .map(|proposal| action(range, proposal))
        .chain(super::cases::add_missing(db, file, request))
        .collect()
}

type Proposal = (ActionKind, String, Written);

fn written_out(db: &dyn Db, file: File, request: &ActionRequest) -> Option<(TextRange, Vec<Proposal>)> {
    let (range, meta) = inferred_at(db, file, request.range.start())?;
    let solution = meta.solution.clone().filter(|_| meta.is_writable);
    let solution = solution.ok_or_else(|| "it has no solution that can be written here".to_owned());
    let is_wanted = meta.is_written && request.wants(ActionKind::Solve);
    is_wanted.then(|| (range, vec![(ActionKind::Solve, "Write out the solution".into(), solution)]))
}

impl<'a> Checker<'a> {
    fn proposals(
        &mut self,
        site: Site<'a>,
        draft: Option<&str>,
        request: &ActionRequest,
        indent: &str,
    ) -> Vec<Proposal> {
        let mut found = Vec::new();
        let mut propose = |kind: ActionKind, title: &str, write: &mut dyn FnMut() -> Written| {
            if request.wants(kind) {
                found.push((kind, title.to_owned(), write()));
            }
        };
        let given = || draft.ok_or("the hole has no draft");
        propose(ActionKind::Give, "Give", &mut || self.fits(site, given()?.into()));
        propose(ActionKind::Refine, "Refine", &mut || self.refine(site, given()?));
        propose(ActionKind::Intro, "Introduce", &mut || self.introduction(site));
        let variables = site
            .frame
            .visible()
            .into_iter()
            .rev()
            .filter(|it| self.data_type(it.ty).is_some() || self.record(it.ty).is_some());
        let subjects: Vec<&str> = draft.map_or_else(|| variables.map(|it| it.name).collect(), |draft| vec![draft]);
        for subject in subjects {
            let title = format!("Split on {}", subject.trim());
            propose(ActionKind::Split, &title, &mut || self.case_split(site, subject, indent));
        }
        if request.insists_on(ActionKind::Solve) {
            let proof = self.prove(site, &hints(draft.unwrap_or_default()));
            let title = proof.as_ref().ok().and_then(Found::partial_title).unwrap_or("Solve".into());
            found.push((ActionKind::Solve, title, proof.map(|it| it.written.replace('\n', &format!("\n{indent}")))));
        } else {
            propose(ActionKind::Solve, "Solve", &mut || self.search_term(site));
        }
        found
    }

    fn refine(&mut self, site: Site<'a>, draft: &str) -> Written {
        let reason = match self.fits(site, draft.into()) {
            Ok(text) => return Ok(text),
            Err(reason) => reason,
        };
        let is_application = draft.chars().all(|c| c.is_alphanumeric() || " _'?.".contains(c));
        let name = if is_application { draft.to_owned() } else { format!("({draft})") };
        let head = self.attempt(site.frame, draft, None, |it, _, ty| it.head("", ty).params)?;
        let sketches = (1..=head.len().min(MOST_ARGUMENTS)).map(|count| {
            let arguments =
                head[..count].iter().map(|it| if it.is_inferred { " ?".into() } else { format!(" {HOLE}") });
            name.clone() + &arguments.collect::<String>()
        });
        sketches.collect::<Vec<_>>().into_iter().find_map(|text| self.fits(site, text).ok()).ok_or(reason)
    }

    /// The lambda, tuple or record that the goal calls for.
    pub(super) fn only_form(&self, site: Site<'a>) -> Option<String> {
        if let Some(Value::Pi(param, ..)) = self.shape(site.ty) {
            return Some(format!("\\{} -> {HOLE}", self.unused_name(site, &param.name, &[])));
        }
        let labels = self.record(site.ty)?.labels(self.library.db);
        Some(record_text(labels, vec![HOLE.into(); labels.len()]))
    }

    fn introduction(&mut self, site: Site<'a>) -> Written {
        if let Some(form) = self.only_form(site) {
            return Ok(form);
        }
        let all = self.constructors(site.ty).ok_or("the goal is no function type, record type or data type")?;
        let possible: Vec<_> = all.iter().filter_map(|it| self.fits(site, it.applied()).ok()).collect();
        match &possible[..] {
            [only] => Ok(only.clone()),
            [] => Err("no constructor fits the goal".into()),
            _ => Err(format!("several constructors fit the goal: {}", possible.join(", "))),
        }
    }

    /// A constructor, and a new name or `_` for each of its arguments.
    pub(super) fn pattern_words(&self, site: Site<'a>, constructor: &Head) -> Vec<String> {
        let mut words = vec![constructor.name.to_owned()];
        for param in &constructor.params {
            words.push(if param.wish() == "_" { "_".into() } else { self.unused_name(site, param.wish(), &words) });
        }
        words
    }

    /// A `case` with an arm for each constructor that the subject's type allows.
    fn case_split(&mut self, site: Site<'a>, subject: &str, indent: &str) -> Written {
        let (constructors, record) =
            self.attempt(site.frame, subject, None, |it, _, ty| (it.constructors(ty), it.record(ty)))?;
        if let Some(labels) = record.map(|shape| shape.labels(self.library.db)) {
            let mut names = Vec::new();
            for label in labels {
                let is_position = label.strip_prefix('p').is_some_and(|it| it.parse::<u32>().is_ok());
                names.push(self.unused_name(site, if is_position { "x" } else { label }, &names));
            }
            return self.fits(site, format!("case {subject} of {{ {} -> {HOLE} }}", record_text(labels, names)));
        }
        let mut arms = Vec::new();
        for constructor in constructors.ok_or_else(|| format!("the type of `{subject}` is no data type or record"))? {
            let arm = format!("{} -> {HOLE}", self.pattern_words(site, &constructor).join(" "));
            if self.fits(site, format!("case {subject} of {{ {arm} }}")).is_ok() {
                arms.push(format!("\n{indent}  {arm}"));
            }
        }
        Ok(format!("case {subject} of {{{} }}", arms.join(" ;")))
    }
}
