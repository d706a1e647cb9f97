//! The five actions on a hole, and writing out a metavariable. Each term is checked before it is offered.

use lacuna_base::{Action, ActionKind, ActionRequest, Db, File, TextRange};
use lacuna_core::{Val, Value};

use super::holes::{Written, at_hole};
use super::placing::placed;
use super::report::inferred_at;
use crate::check::{Checker, Site};
use crate::source::{DeclId, Sort, declarations, scope, sort};

/// `?` would ask for inference, so new holes take the brackets.
pub(super) const HOLE: &str = "<! !>";
const MOST_ARGUMENTS: usize = 12;

/// A function or constructor, ready to be applied or matched.
pub(super) struct Head<'a> {
    pub name: &'a str,
    pub params: Vec<Parameter<'a>>,
    pub result: Val<'a>,
}

pub(super) struct Parameter<'a> {
    name: &'a str,
    /// The result type determines it.
    is_inferred: bool,
}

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
    proposals.into_iter().filter(is_shown).map(|proposal| action(range, proposal)).collect()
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
        let variables = site.frame.visible().into_iter().rev().filter(|it| self.constructors(it.ty).is_some());
        let subjects: Vec<&str> = draft.map_or_else(|| variables.map(|it| it.name).collect(), |draft| vec![draft]);
        for subject in subjects {
            let title = format!("Split on {}", subject.trim());
            propose(ActionKind::Split, &title, &mut || self.case_split(site, subject, indent));
        }
        propose(ActionKind::Solve, "Solve", &mut || self.search_term(site, request.insists_on(ActionKind::Solve)));
        found
    }

    pub(super) fn head(&self, name: &'a str, mut ty: Val<'a>) -> Head<'a> {
        let (m, mut vars) = (self.m, Vec::new());
        while let Some(Value::Pi(param, domain, codomain)) = self.shape(ty).filter(|_| m.tick()) {
            let (var, rest) = m.open(param, domain, *codomain);
            vars.push(var);
            ty = rest;
        }
        let parameter = |var: lacuna_core::Var<'a>| Parameter {
            name: var.param.get().name.as_str(),
            is_inferred: m.mentions(ty, var),
        };
        Head { name, params: vars.into_iter().map(parameter).collect(), result: ty }
    }

    pub(super) fn global_head(&self, id: DeclId) -> Head<'a> {
        self.head(id.name(self.library.db), self.m.global_type(self.m.global(id.global())))
    }

    /// `None` for a type that is no data type.
    pub(super) fn constructors(&self, ty: Val<'a>) -> Option<Vec<Head<'a>>> {
        let db = self.library.db;
        let Value::Global(head, ..) = self.shape(ty)? else { return None };
        let data = DeclId::of(head.id).filter(|it| *sort(db, *it) == Sort::Data)?;
        let own = declarations(db, data.file(db)).iter().filter(|id| *sort(db, **id) == Sort::Constructor(data));
        Some(own.map(|id| self.global_head(*id)).collect())
    }

    pub(super) fn unused_name(&self, site: Site<'a>, wish: &str, taken: &[String]) -> String {
        let globals = &scope(self.library.db, self.library.id.file(self.library.db)).names;
        let base = if wish == "_" { "x" } else { wish };
        let is_free = |name: &String| {
            !taken.contains(name)
                && !globals.contains_key(name.as_str())
                && site.frame.locals().all(|local| local.name != name)
        };
        (0..).map(|n| if n == 0 { base.into() } else { format!("{base}{n}") }).find(is_free).unwrap_or_default()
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
        let is_tuple = labels.len() > 1 && (1..=labels.len()).all(|n| labels.iter().any(|it| *it == format!("p{n}")));
        if is_tuple {
            return Some(format!("({})", vec![HOLE; labels.len()].join(", ")));
        }
        let fields: Vec<_> = labels.iter().map(|label| format!("{label} = {HOLE}")).collect();
        Some(format!("rec {{ {} }}", fields.join("; ")))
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

    /// A `case` with an arm for each constructor that the subject's type allows.
    fn case_split(&mut self, site: Site<'a>, subject: &str, indent: &str) -> Written {
        let constructors = self.attempt(site.frame, subject, None, |it, _, ty| it.constructors(ty))?;
        let mut arms = Vec::new();
        for constructor in constructors.ok_or_else(|| format!("the type of `{subject}` is no data type"))? {
            let mut words = vec![constructor.name.to_owned()];
            for param in &constructor.params {
                words.push(if param.is_inferred { "_".into() } else { self.unused_name(site, param.name, &words) });
            }
            let arm = format!("{} -> {HOLE}", words.join(" "));
            if self.fits(site, format!("case {subject} of {{ {arm} }}")).is_ok() {
                arms.push(format!("\n{indent}  {arm}"));
            }
        }
        Ok(format!("case {subject} of {{{} }}", arms.join(" ;")))
    }
}
