//! What the search for a term tries in a Transfer hole.

use lacuna_base::induction::{self, Argument, Arm, Cases, Function, Matcher};
use lacuna_base::proof::{Clock, Found};
use lacuna_base::sketch::{self, Sketcher, Step};
use lacuna_core::Value;

use super::actions::HOLE;
use super::holes::Written;
use crate::ast::{ExprKind, Pattern};
use crate::check::head::Head;
use crate::check::query::is_typed;
use crate::check::{Checker, Site};
use crate::lower::lowered_equations;
use crate::source::{Sort, declarations, sort};

/// How many sketches to check for the list of actions.
const QUICK_BUDGET: u32 = 100;
const MOST_FUNCTIONS: usize = 200;

struct Search<'c, 'a> {
    checker: &'c mut Checker<'a>,
    site: Site<'a>,
}

impl<'a> Search<'_, 'a> {
    /// Runs `work` at the first hole of a sketch that is not wrong.
    fn at_first_hole<T: Default>(&mut self, sketch: &str, work: impl FnOnce(&Checker<'a>, Site<'a>) -> T) -> T {
        let found = self.checker.attempt(self.site.frame, sketch, Some(self.site.ty), |checker, _, _| {
            let first = *checker.holes.iter().min_by_key(|hole| hole.span.start())?;
            Some(checker.m.under(first.refinements, || work(checker, first)))
        });
        found.ok().flatten().unwrap_or_default()
    }
}

impl Matcher for Search<'_, '_> {
    const NEEDS_ALL_ARMS: bool = false;

    fn binders(&mut self, sketch: &str) -> Vec<String> {
        self.at_first_hole(sketch, |checker, hole| {
            let (mut names, mut ty) = (Vec::new(), hole.ty);
            while let Some(Value::Pi(param, domain, codomain)) = checker.shape(ty).filter(|_| checker.m.tick()) {
                names.push(checker.unused_name(hole, &param.name, &names));
                ty = checker.m.open(param, domain, *codomain).1;
            }
            names
        })
    }

    fn cases(&mut self, sketch: &str) -> Vec<Cases> {
        self.at_first_hole(sketch, |checker, hole| {
            let arm = |constructor: &Head<'_>| {
                let words = checker.pattern_words(hole, constructor);
                Arm { pattern: words.join(" "), names: words[1..].iter().filter(|it| *it != "_").cloned().collect() }
            };
            let cases = hole.frame.visible().into_iter().rev().filter_map(|it| {
                Some(Cases { variable: it.name.into(), arms: checker.constructors(it.ty)?.iter().map(arm).collect() })
            });
            cases.collect()
        })
    }

    fn abstraction(names: &[String], body: &str) -> String {
        names.iter().map(|name| format!("\\{name} -> ")).collect::<String>() + body
    }

    fn matching(variable: &str, arms: &[(&str, String)]) -> String {
        let arms = arms.iter().map(|(pattern, body)| format!("\n{pattern} -> {body}").replace('\n', "\n  "));
        format!("case {variable} of {{{} }}", arms.collect::<Vec<_>>().join(" ;"))
    }
}

/// The variables of a pattern.
fn variables(pattern: &Pattern) -> Vec<String> {
    match pattern {
        Pattern::Variable(label) if label.name != "_" => vec![label.name.to_string()],
        Pattern::Constructor(_, _, _, arguments) => arguments.iter().flat_map(variables).collect(),
        _ => Vec::new(),
    }
}

impl Sketcher for Search<'_, '_> {
    const HOLE: &'static str = HOLE;

    fn accepts(&mut self, text: &str) -> bool {
        let first = self.checker.wanted.len();
        self.checker.attempt(self.site.frame, text, Some(self.site.ty), |it, _, _| it.is_solved_from(first)) == Ok(true)
    }

    fn steps(&mut self, sketch: &str) -> Vec<Step> {
        self.at_first_hole(sketch, |checker, hole| checker.steps(hole))
    }

    fn stands_alone(before: &str) -> bool {
        ["(", ", ", "-> ", "= "].iter().any(|it| before.ends_with(it))
    }
}

impl<'a> Checker<'a> {
    fn written_dictionary(&mut self, site: Site<'a>) -> Option<String> {
        let dictionary = self.dictionary(site).map(|it| self.show(it))?;
        self.fits(site, dictionary).ok()
    }

    pub(super) fn search_term(&mut self, site: Site<'a>) -> Written {
        let found = self.written_dictionary(site);
        let found = found.or_else(|| sketch::search(&mut Search { checker: self, site }, QUICK_BUDGET));
        found.ok_or_else(|| "the search found no term".into())
    }

    pub(super) fn prove(&mut self, site: Site<'a>, hints: &[&str]) -> Result<Found<String>, String> {
        if let Some(written) = self.written_dictionary(site) {
            return Ok(Found { written, closed: 1, open: 0 });
        }
        let (clock, function) = (Clock::start(self.library.db), self.function_around(site));
        induction::search(&mut Search { checker: self, site }, function, hints, clock).ok_or_else(|| clock.failure())
    }

    /// The function whose equation has the hole on its right, with those of its variables that are not hidden there.
    fn function_around(&self, site: Site<'a>) -> Option<Function> {
        let (db, id) = (self.library.db, self.library.id);
        let clauses = &lowered_equations(db, id).clauses;
        let clause = clauses.iter().find(|it| it.body.span.contains_range(site.span) && !self.library.in_signature)?;
        let is_visible = |name: &String| {
            site.frame.visible().iter().any(|it| it.name == name && it.span.end() <= clause.body.span.start())
        };
        let argument = |pattern: &Pattern| {
            let mut names: Vec<_> = variables(pattern).into_iter().filter(is_visible).collect();
            let name = if matches!(pattern, Pattern::Variable(_)) { names.pop() } else { None };
            Argument { name, parts: names }
        };
        let (m, (params, result)) = (self.m, self.m.telescope(self.m.global_type(self.m.global(id.global()))));
        let is_shown = |var| params.iter().map(|it| it.ty).chain([result]).any(|ty| m.mentions(ty, var));
        is_typed(db, id).then(|| Function {
            inferred: params.iter().map(|var| is_shown(*var).then_some("?")).collect(),
            name: id.name(db).to_string(),
            arguments: clause.patterns.iter().map(argument).collect(),
            takes_more: *clause.body.kind == ExprKind::Hole,
        })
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
