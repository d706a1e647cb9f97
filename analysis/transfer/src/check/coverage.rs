//! The cases that a function or a `case` leaves out. The patterns alone say which may be missing, and the types then
//! rule out those that cannot occur.

use lacuna_core::{GlobalId, Val, Value};
use smol_str::SmolStr;

use super::head::Parameter;
use super::pattern::alternatives;
use super::{Checker, Frame, Site};
use crate::ast::{Clause, ExprKind, Label, Pattern, Span};
use crate::print::record_text;
use crate::source::{DeclId, Sort, constructors_of, data_of, sort};

const MOST_CASES: usize = 64;

type Row = Vec<Pattern>;

/// The equations of a function whose type is the site's, or the arms of a `case` on `subject`, of that type.
pub(super) struct Match<'a> {
    site: Site<'a>,
    subject: Option<Val<'a>>,
    /// Those that have no guard that can fail.
    rows: Vec<Row>,
    /// The patterns of the last clause, whose names the missing ones borrow.
    last: Row,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Missing {
    /// The whole `case`, or the left side of the first equation.
    pub span: Span,
    pub is_case: bool,
    /// Each as what stands before `->` or `=`.
    pub cases: Vec<String>,
}

fn variable(name: &str) -> Pattern {
    Pattern::Variable(Label { span: Span::default(), name: name.into() })
}

/// The rows that go on after their first column is replaced by the `width` patterns that `inside` finds in it.
fn specialised(rows: &[Row], width: usize, inside: impl Fn(&Pattern) -> Option<Row>) -> Vec<Row> {
    let row = |row: &Row| {
        let first = if let Pattern::Variable(_) = row[0] { vec![variable("_"); width] } else { inside(&row[0])? };
        Some([&first[..], &row[1..]].concat())
    };
    rows.iter().filter_map(row).collect()
}

impl<'a> Checker<'a> {
    pub(super) fn note_match(&mut self, site: Site<'a>, subject: Option<Val<'a>>, clauses: &[Clause]) {
        let db = self.library.db;
        let always_applies = |clause: &&Clause| match clause.guard.as_ref().map(|it| &*it.test.kind) {
            Some(ExprKind::Global(id)) => {
                DeclId::of(*id).is_some_and(|it| matches!(&**it.name(db), "otherwise" | "True"))
            }
            guard => guard.is_none(),
        };
        let rows = clauses.iter().filter(always_applies).flat_map(|it| alternatives(&it.patterns)).collect();
        self.matches.extend(clauses.last().map(|it| Match { site, subject, rows, last: it.patterns.clone() }));
    }

    /// Only for a declaration that is right. It spoils the checker's findings, so it comes last.
    pub(super) fn missing_cases(&mut self) -> Vec<Missing> {
        let mut found: Vec<Missing> = Vec::new();
        for it in std::mem::take(&mut self.matches) {
            let mut cases = Vec::new();
            for row in self.unmatched(&it.rows, it.last.len()) {
                if cases.len() < MOST_CASES && self.probe(it.site, |checker| checker.can_occur(&it, &row)) == Some(true)
                {
                    cases.push(self.case_text(&it, &row));
                }
            }
            if !cases.is_empty() && found.iter().all(|known| known.span != it.site.span) {
                found.push(Missing { span: it.site.span, is_case: it.subject.is_some(), cases });
            }
        }
        found
    }

    fn unmatched(&self, rows: &[Row], width: usize) -> Vec<Row> {
        if rows.is_empty() {
            return vec![vec![variable("_"); width]];
        } else if !self.m.tick() || rows.iter().any(|row| row.iter().all(|it| matches!(it, Pattern::Variable(_)))) {
            return Vec::new();
        }
        let within = |rows: Vec<Row>, count: usize, rebuild: &dyn Fn(Row) -> Pattern| {
            let rebuilt = |mut inner: Row| {
                let rest = inner.split_off(count);
                [vec![rebuild(inner)], rest].concat()
            };
            self.unmatched(&rows, count + width - 1).into_iter().take(MOST_CASES * 4).map(rebuilt).collect::<Vec<_>>()
        };
        match rows.iter().map(|row| &row[0]).find(|it| !matches!(it, Pattern::Variable(_))) {
            Some(Pattern::Constructor(span, Some(id), is_list, _)) => {
                let data = data_of(self.library.db, DeclId::owner_of(*id));
                let each = data.into_iter().flat_map(|it| constructors_of(self.library.db, it)).map(DeclId::global);
                let missing = |id: GlobalId| {
                    let count = self.arity(self.m.global_type(self.m.global(id)));
                    let inside = |pattern: &Pattern| match pattern {
                        Pattern::Constructor(_, own, _, parts) if *own == Some(id) => {
                            Some([&vec![variable("_"); count.checked_sub(parts.len())?][..], parts].concat())
                        }
                        _ => None,
                    };
                    within(specialised(rows, count, inside), count, &|it| {
                        Pattern::Constructor(*span, Some(id), *is_list, it)
                    })
                };
                each.flat_map(missing).collect()
            }
            Some(Pattern::Record(span, _)) => {
                let fields =
                    |it: &Pattern| if let Pattern::Record(_, fields) = it { fields.clone() } else { Vec::new() };
                let mut labels: Vec<Label> = rows.iter().flat_map(|row| fields(&row[0])).map(|it| it.0).collect();
                labels.sort_by(|a, b| a.name.cmp(&b.name));
                labels.dedup_by(|a, b| a.name == b.name);
                let inside = |pattern: &Pattern| {
                    let own = |label: &Label| fields(pattern).into_iter().find(|it| it.0.name == label.name);
                    Some(labels.iter().map(|label| own(label).map_or(variable("_"), |it| it.1)).collect())
                };
                let rebuild = |parts: Row| Pattern::Record(*span, labels.iter().cloned().zip(parts).collect());
                within(specialised(rows, labels.len(), inside), labels.len(), &rebuild)
            }
            // No list of literals is complete.
            _ => within(specialised(rows, 0, |_| None), 0, &|_| variable("_")),
        }
    }

    /// Runs `work` and undoes it. `None` if it met something undecided, and false if it met an error.
    fn probe(&mut self, site: Site<'a>, work: impl FnOnce(&mut Self) -> bool) -> Option<bool> {
        let (m, before, snapshot) = (self.m, self.m.refinements(), self.m.snapshot());
        let outer = (std::mem::take(&mut self.problems), self.excuse.take(), std::mem::take(&mut self.tolerance));
        m.restore(site.refinements);
        let holds = work(self);
        let verdict = if self.problems.is_empty() { self.excuse.is_none().then_some(holds) } else { Some(false) };
        (self.problems, self.excuse, self.tolerance) = outer;
        m.rollback(snapshot);
        m.restore(before);
        verdict
    }

    fn can_occur(&mut self, it: &Match<'a>, row: &[Pattern]) -> bool {
        let (m, mut frame, mut ty) = (self.m, it.site.frame, it.site.ty);
        for pattern in row {
            let Some(domain) = it.subject.map(|_| ty).or_else(|| self.domain(frame, it.site.span, ty)) else {
                return false;
            };
            let value = self.pattern(&mut frame, pattern, None, domain).1;
            match it.subject {
                Some(subject) if self.equate(subject, value) == Some(false) => return false,
                Some(_) => {}
                None => ty = m.codomain(ty, value),
            }
        }
        frame.context.vars.iter().all(|var| var.is_refined() || !self.is_empty(frame, var.ty))
    }

    fn is_empty(&mut self, frame: Frame<'a>, ty: Val<'a>) -> bool {
        let (db, site) = (self.library.db, self.site(Span::default(), frame, ty));
        let Some(data) = self.data_type(ty) else { return false };
        constructors_of(db, data).all(|id| {
            let pattern = Pattern::Constructor(site.span, Some(id.global()), true, Vec::new());
            let matches = |checker: &mut Self| {
                checker.pattern(&mut { frame }, &pattern, None, ty);
                true
            };
            self.probe(site, matches) == Some(false)
        })
    }

    fn case_text(&self, it: &Match<'a>, row: &[Pattern]) -> String {
        let written = |at: usize| if let Pattern::Variable(label) = &it.last[at] { &*label.name } else { "x" };
        let is_case = it.subject.is_some();
        let mut taken = Vec::new();
        let patterns = row
            .iter()
            .enumerate()
            .map(|(at, pattern)| self.pattern_text(it.site, pattern, written(at), !is_case, &mut taken));
        let name = (!is_case).then(|| self.library.id.name(self.library.db).to_string());
        name.into_iter().chain(patterns).collect::<Vec<_>>().join(" ")
    }

    /// A variable is named after `wish`, and `_` stays.
    fn pattern_text(
        &self,
        site: Site<'a>,
        pattern: &Pattern,
        wish: &str,
        is_argument: bool,
        taken: &mut Vec<String>,
    ) -> String {
        let text = match pattern {
            Pattern::Constructor(_, Some(id), is_list, parts) => {
                let head = self.global_head(DeclId::owner_of(*id));
                let part = |(part, param): (_, &Parameter)| self.pattern_text(site, part, param.wish(), true, taken);
                let words: Vec<String> = parts.iter().zip(&head.params).map(part).collect();
                match (&words[..], head.name) {
                    (_, "Nil") if *is_list => return "[]".into(),
                    ([.., first, rest], "Cons") if *is_list => format!("{first} :: {rest}"),
                    ([], name) => return name.into(),
                    (_, name) => format!("{name} {}", words.join(" ")),
                }
            }
            Pattern::Record(_, fields) => {
                let labels: Vec<SmolStr> = fields.iter().map(|it| it.0.name.clone()).collect();
                let part = |it: &(Label, Pattern)| self.pattern_text(site, &it.1, "x", false, taken);
                return record_text(&labels, fields.iter().map(part).collect());
            }
            _ if wish == "_" => return wish.into(),
            _ => {
                taken.push(self.unused_name(site, wish, taken));
                return taken[taken.len() - 1].clone();
            }
        };
        if is_argument { format!("({text})") } else { text }
    }

    pub(crate) fn data_type(&self, ty: Val<'a>) -> Option<DeclId> {
        let Value::Global(head, ..) = self.shape(ty)? else { return None };
        DeclId::of(head.id).filter(|it| *sort(self.library.db, *it) == Sort::Data)
    }
}
