//! What the search for a term tries in a Narya hole.

use lacuna_base::induction::{self, Argument, Arm, Cases, Function, Matcher};
use lacuna_base::proof::{Clock, Found};
use lacuna_base::sketch::{self, Sketcher, Step};

use super::actions::with_holes;
use crate::ast::{Command, ExprKind};
use crate::check::{Checker, Site};
use crate::read::lowered;
use crate::scope::Scope;
use crate::theory::term::Fibrancy;
use crate::theory::value::{Val, Value};

/// How many candidates to check for the list of actions.
const QUICK_BUDGET: u32 = 150;
/// The steps that checking one of them may take.
const FUEL: u32 = 200_000;
/// How many of the newest constants are tried.
const MOST_CONSTANTS: usize = 40;

struct Search<'c, 'a> {
    checker: &'c mut Checker<'a>,
    site: Site<'a>,
    hints: &'c [&'c str],
}

impl<'a> Search<'_, 'a> {
    /// Runs `work` at the first hole of a sketch that is not wrong.
    fn at_first_hole<T>(&mut self, sketch: &str, work: impl FnOnce(&Checker<'a>, Site<'a>) -> T) -> Option<T> {
        // A sketch whose holes leave a comparison open is not accepted, and yet is not wrong.
        self.checker.holes.clear();
        self.checker.m.refuel(FUEL);
        self.checker.fits(self.site, sketch.into()).ok();
        let checker = &*self.checker;
        let first = *checker.holes.iter().min_by_key(|hole| hole.at).filter(|_| checker.problems.is_empty())?;
        Some(checker.m.under(first.refinements, || work(checker, first)))
    }
}

impl Matcher for Search<'_, '_> {
    const NEEDS_ALL_ARMS: bool = true;

    fn binders(&mut self, sketch: &str) -> Vec<String> {
        let text = self.at_first_hole(sketch, |checker, hole| checker.abstraction_text(hole, usize::MAX)).flatten();
        let names = text.as_deref().and_then(|text| text.strip_suffix(" ↦ ?"));
        names.into_iter().flat_map(|names| names.split(' ')).map(String::from).collect()
    }

    fn cases(&mut self, sketch: &str) -> Vec<Cases> {
        self.at_first_hole(sketch, |checker, hole| checker.cases_at(hole)).unwrap_or_default()
    }

    fn abstraction(names: &[String], body: &str) -> String {
        format!("{} ↦ {body}", names.join(" "))
    }

    fn matching(variable: &str, arms: &[(&str, String)]) -> String {
        let arms = arms.iter().map(|(pattern, body)| format!("\n| {pattern} ↦ {}", body.replace('\n', "\n  ")));
        format!("match {variable} [{} ]", arms.collect::<String>())
    }
}

impl Sketcher for Search<'_, '_> {
    const HOLE: &'static str = "?";

    fn accepts(&mut self, text: &str) -> bool {
        self.checker.m.refuel(FUEL);
        self.checker.fills(self.site, text.into()).is_ok()
    }

    fn steps(&mut self, sketch: &str) -> Vec<Step> {
        let hints = self.hints;
        let candidates = self.at_first_hole(sketch, |checker, hole| checker.candidates(hole, hints));
        let step = |text: String| Step { is_forced: text.contains(['↦', '⤇']) || text.starts_with('('), text };
        candidates.into_iter().flatten().map(step).collect()
    }

    fn stands_alone(before: &str) -> bool {
        ["(", "↦ ", "⤇ ", ", "].iter().any(|it| before.ends_with(it))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn search(&mut self, site: Site<'a>) -> Result<String, String> {
        let found = sketch::search(&mut Search { checker: self, site, hints: &[] }, QUICK_BUDGET);
        found.ok_or_else(|| "the search found no term".into())
    }

    pub(super) fn prove(&mut self, site: Site<'a>, hints: &[&str]) -> Result<Found<String>, String> {
        let (clock, function) = (Clock::start(self.library.db), self.function_around(site));
        induction::search(&mut Search { checker: self, site, hints }, function, hints, clock)
            .ok_or_else(|| clock.failure())
    }

    /// The definition that the hole is in, if it is the only one of its command.
    fn function_around(&self, site: Site<'a>) -> Option<Function> {
        let Command::Definitions(definitions) = &lowered(self.library.db, self.library.command).command else {
            return None;
        };
        let [definition] = &definitions[..] else { return None };
        let (mut body, mut arity) = (definition.body.as_ref()?, definition.heading.params.len());
        (site.at >= body.span.start).then_some(())?;
        while let ExprKind::Lambda(binders, false, inner) = &body.kind {
            (body, arity) = (inner, arity + binders.len());
        }
        let (m, visible) = (self.m, self.visible(site));
        let named = || site.frame.locals().filter(|local| visible.iter().any(|it| it.0 == local.name));
        let name_of = |is_it: &dyn Fn(crate::check::Local<'a>) -> bool| {
            let local = named().find(|local| is_it(*local))?;
            let is_hidden = site.frame.locals().find(|other| other.name == local.name)?.level != local.level;
            (!is_hidden).then(|| local.name.to_owned())
        };
        let argument = |(level, value): (usize, &Val<'a>)| {
            let (mut parts, mut waiting) = (Vec::new(), vec![*value]);
            while let Some(value) = waiting.pop() {
                let Value::Con(_, fields) = m.whnf(value).value else { continue };
                let variable =
                    |field: &Val<'a>| name_of(&|local| !local.is_defined && self.value_of(site.frame, local) == *field);
                parts.extend(fields.iter().filter_map(variable));
                waiting.extend(fields);
            }
            Argument { name: name_of(&|local| local.level == level), parts }
        };
        Some(Function {
            name: definition.heading.label.name.to_string(),
            arguments: site.frame.env.get(..arity)?.iter().enumerate().map(argument).collect(),
            inferred: Vec::new(),
            takes_more: body.kind == ExprKind::Hole,
        })
    }

    /// The variables that a match at the hole can take apart, outermost first.
    fn cases_at(&self, hole: Site<'a>) -> Vec<Cases> {
        let cases = |(variable, ty): (String, Val<'a>)| {
            let (_, data) = self.datatype(ty).filter(|(dims, _)| dims.is_empty())?;
            let arm = |constructor| {
                let words = self.pattern_words(&mut self.printer(hole.frame), data.env, constructor);
                Arm { pattern: words.join(" "), names: words[1..].to_vec() }
            };
            Some(Cases { variable, arms: data.decl.constructors.iter().map(arm).collect() })
        };
        self.visible(hole).into_iter().rev().filter_map(cases).collect()
    }

    /// A constant applied to holes, if what that gives may be of the goal's kind.
    fn saturated(&self, name: &str, mut ty: Val<'a>, goal: Val<'a>) -> Option<String> {
        let mut text = name.to_owned();
        while let Some((dims, domain, family)) = self.function_type(ty).filter(|it| it.0.is_empty() && self.m.tick()) {
            (text, ty) = (text + " ?", self.codomain(&dims, domain, family));
        }
        let kind = |ty: Val<'a>| {
            let data = self.datatype(ty).map(|(dims, data)| (dims.len(), std::ptr::from_ref(data.decl)));
            (std::mem::discriminant(&self.m.whnf(ty).value), data)
        };
        (text != name && kind(ty) == kind(goal)).then_some(text)
    }

    /// The term applied to ever more holes, and the fields of what that gives.
    fn eliminations(&self, head: String, mut ty: Val<'a>, found: &mut Vec<String>) {
        let mut text = head;
        for _ in 0..8 {
            found.push(text.clone());
            for field in self.field_names(ty) {
                found.extend([format!("{text} .{field}"), format!("{text} .{field} ?")]);
            }
            let Some((dims, domain, family)) = self.function_type(ty) else { break };
            (text, ty) = (text + " ?", self.codomain(&dims, domain, family));
        }
    }

    /// The fields that can be projected from a term of this type.
    pub(super) fn field_names(&self, ty: Val<'a>) -> Vec<String> {
        let (dims, inner) = self.m.open(ty, 0);
        if matches!(self.m.whnf(inner).value, Value::Universe(_)) && !self.flags.parametric {
            let suffixes = (1..=dims.len()).map(|at| if dims.len() == 1 { String::new() } else { format!(".{at}") });
            return suffixes.flat_map(|suffix| Fibrancy::ALL.map(|op| format!("{}{suffix}", op.name()))).collect();
        }
        let Some(fields) = self.fields_of(ty) else { return Vec::new() };
        let whole = fields.instances().into_iter().filter(|(_, it)| it.dims.iter().all(Option::is_some));
        whole.map(|(field, it)| fields.label(field, &it, self.flags.direction)).collect()
    }

    fn candidates(&self, hole: Site<'a>, hints: &[&str]) -> Vec<String> {
        let (mut found, Some(goal)) = (Vec::new(), self.m.shape(hole.ty)) else { return Vec::new() };
        let visible = self.visible(hole);
        found.extend(visible.iter().map(|it| it.0.clone()));
        let reflexivity = self.flags.reflexivity.first().filter(|_| matches!(goal.value, Value::Path(..)));
        found.extend(reflexivity.map(|refl| format!("{refl} _")));
        found.extend(self.abstraction_text(hole, 1));
        if let Some(count) = self.fields_of(goal).filter(|it| it.record.decl.eta).map(|it| it.instances().len()) {
            found.push(format!("({}{})", vec!["?"; count].join(", "), if count == 1 { "," } else { "" }));
        }
        for (name, ty) in visible {
            if self.datatype(ty).is_some_and(|it| it.1.decl.constructors.is_empty()) {
                found.push(format!("match {name} [ ]"));
            }
            let is_function = self.function_type(ty).is_some();
            found.extend(reflexivity.filter(|_| is_function).map(|refl| format!("{refl} {name} ?")));
            if self.m.open(ty, 0).0.len() > 1 {
                found.push(format!("sym {name}"));
            }
            let first = found.len();
            self.eliminations(name, ty, &mut found);
            found.remove(first);
        }
        found.extend(self.datatype(goal).iter().flat_map(|it| &it.1.decl.constructors).map(with_holes));
        let mut constants = Scope::of(self.library.db, self.library.command).constants();
        constants.sort_by_key(|(name, _)| !hints.contains(&name.as_str()));
        for (name, id) in constants.into_iter().take(MOST_CONSTANTS).filter(|(name, _)| !name.contains('?')) {
            let ty = self.m.signature(id).map(|signature| self.m.eval(&[], &signature.ty));
            found.push(name.to_string());
            found.extend(ty.and_then(|ty| self.saturated(name, ty, goal)));
        }
        found
    }
}
