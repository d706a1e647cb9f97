//! What the search for a term tries in a Transfer hole.

use lacuna_base::sketch::{self, Sketcher, Step};
use lacuna_core::Value;

use super::actions::HOLE;
use super::holes::Written;
use crate::check::head::Head;
use crate::check::query::is_typed;
use crate::check::{Checker, Site};
use crate::source::{Sort, declarations, sort};

/// How many sketches to check for the list of actions, and for a user who asked.
const BUDGETS: [u32; 2] = [100, 3000];
const MOST_FUNCTIONS: usize = 200;

struct Search<'c, 'a> {
    checker: &'c mut Checker<'a>,
    site: Site<'a>,
}

impl Sketcher for Search<'_, '_> {
    const HOLE: &'static str = HOLE;

    fn accepts(&mut self, text: &str) -> bool {
        let first = self.checker.wanted.len();
        self.checker.attempt(self.site.frame, text, Some(self.site.ty), |it, _, _| it.is_solved_from(first)) == Ok(true)
    }

    fn steps(&mut self, sketch: &str) -> Vec<Step> {
        let steps = self.checker.attempt(self.site.frame, sketch, Some(self.site.ty), |checker, _, _| {
            let first = *checker.holes.iter().min_by_key(|hole| hole.span.start())?;
            Some(checker.m.under(first.refinements, || checker.steps(first)))
        });
        steps.ok().flatten().unwrap_or_default()
    }

    fn stands_alone(before: &str) -> bool {
        ["(", ", ", "-> ", "= "].iter().any(|it| before.ends_with(it))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn search_term(&mut self, site: Site<'a>, is_asked: bool) -> Written {
        if let Some(dictionary) = self.dictionary(site).map(|it| self.show(it))
            && let Ok(text) = self.fits(site, dictionary)
        {
            return Ok(text);
        }
        let found = sketch::search(&mut Search { checker: self, site }, BUDGETS[usize::from(is_asked)]);
        found.ok_or_else(|| "the search found no term".into())
    }

    /// Variables and their fields, the goal's own form, constructors, and the file's other functions.
    fn steps(&self, hole: Site<'a>) -> Vec<Step> {
        let (m, db, own) = (self.m, self.library.db, self.library.id);
        let Some(goal) = self.shape(hole.ty) else { return Vec::new() };
        let choice = |text: String| Step { text, is_forced: false };
        let variables = hole.frame.visible();
        let mut steps: Vec<_> = variables.iter().map(|it| choice(it.name.into())).collect();
        steps.extend(self.only_form(hole).map(|text| Step { text, is_forced: true }));
        for variable in &variables {
            let labels = self.record(variable.ty).map_or(&[][..], |it| it.labels(db));
            steps.extend(labels.iter().map(|label| choice(format!("{}.{label}", variable.name))));
            let head = self.head(variable.name, variable.ty);
            steps.extend((!head.params.is_empty()).then(|| choice(head.applied())));
        }
        steps.extend(self.constructors(goal).iter().flatten().map(|it| choice(it.applied())));
        let ends_alike = |head: &Head<'a>| matches!((m.whnf(head.result), goal), (Value::Global(f, ..), Value::Global(g, ..)) if f == g);
        let others = declarations(db, own.file(db)).iter().take_while(|id| **id != own);
        let functions = others.filter(|id| *sort(db, **id) == Sort::Function && is_typed(db, **id));
        let heads = functions.take(MOST_FUNCTIONS).map(|id| self.global_head(*id));
        steps.extend(heads.filter(ends_alike).map(|it| choice(it.applied())));
        steps
    }
}
