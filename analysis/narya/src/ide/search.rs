//! A short search for a term of the goal's type: each candidate is written out and checked, and then its holes are filled.

use lacuna_core::{Val, Value};

use crate::check::{Checker, Site};
use crate::scope::Scope;

/// How many candidates to check for the list of actions, and for a user who asked.
const BUDGETS: [u32; 2] = [150, 6000];
const MOST_DEPTH: u32 = 4;

impl<'a> Checker<'a> {
    pub(super) fn search(&mut self, site: Site<'a>, is_asked: bool) -> Result<String, String> {
        let mut budget = BUDGETS[usize::from(is_asked)];
        self.m.refuel(budget * 2000);
        let found = (1..=MOST_DEPTH).find_map(|depth| self.complete(site, "?".into(), &[depth], &mut budget));
        found.ok_or_else(|| "the search found no term".into())
    }

    /// Fills the holes of `text` from the left. Each may take a term of its own depth.
    fn complete(&mut self, site: Site<'a>, text: String, depths: &[u32], budget: &mut u32) -> Option<String> {
        *budget = budget.checked_sub(1)?;
        self.holes.clear();
        let verdict = self.fits(site, text.clone());
        let Some((depth, later)) = depths.split_first() else { return verdict.ok() };
        let hole = *self.holes.iter().min_by_key(|hole| hole.at).filter(|_| self.problems.is_empty() && *depth > 0)?;
        let candidates = self.m.under(hole.refinements, || self.candidates(hole));
        let (before, after) = text.split_once('?')?;
        candidates.into_iter().find_map(|candidate| {
            let holes = candidate.matches('?').count();
            let is_bare = text == "?"
                || !candidate.contains(' ')
                || candidate.starts_with('(')
                || before.ends_with(['('])
                || before.ends_with("↦ ")
                || before.ends_with(", ");
            let filled =
                if is_bare { format!("{before}{candidate}{after}") } else { format!("{before}({candidate}){after}") };
            // An abstraction or tuple is no choice, so it costs no depth.
            let is_forced = candidate.contains('↦') || candidate.starts_with('(');
            let depths = [&vec![depth - u32::from(!is_forced); holes][..], later].concat();
            (!depths.contains(&0) && filled.len() < 400).then(|| self.complete(site, filled, &depths, budget))?
        })
    }

    /// The term applied to ever more holes, and the fields of what that gives.
    fn eliminations(&self, head: String, mut ty: Val<'a>, found: &mut Vec<String>) {
        let mut text = head;
        for _ in 0..8 {
            found.push(text.clone());
            let fields = self.record_of(ty).map_or(&[][..], |record| &record.fields);
            found.extend(fields.iter().map(|field| format!("{text} .{}", self.name_of(*field))));
            let Some(Value::Pi(param, domain, codomain)) = self.shape(ty) else { break };
            (text, ty) = (text + " ?", self.m.open(param, domain, *codomain).1);
        }
    }

    fn candidates(&self, hole: Site<'a>) -> Vec<String> {
        let (mut found, Some(goal)) = (Vec::new(), self.shape(hole.ty)) else { return Vec::new() };
        let visible = self.visible(hole);
        found.extend(visible.iter().map(|it| it.0.clone()));
        found.extend(
            self.flags
                .reflexivity
                .first()
                .filter(|_| crate::check::related::ends(self.m, hole.ty).is_some())
                .map(|refl| format!("{refl} _")),
        );
        if let Value::Pi(param, ..) = goal {
            found.push(format!("{} ↦ ?", self.printer(hole.frame).unused_name(&param.name)));
        } else if let Some(record) = self.record_of(goal).filter(|record| record.eta) {
            found.push(format!(
                "({}{})",
                vec!["?"; record.fields.len()].join(", "),
                if record.fields.len() == 1 { "," } else { "" }
            ));
        }
        for (name, ty) in visible {
            if self.datatype(ty).is_some_and(|data| data.constructors.is_empty()) {
                found.push(format!("match {name} [ ]"));
            }
            let first = found.len();
            self.eliminations(name, ty, &mut found);
            found.remove(first);
        }
        found.extend(
            self.datatype(goal)
                .iter()
                .flat_map(|data| data.constructors)
                .map(|id| self.constructor_with_holes(goal, *id)),
        );
        let constants = Scope::of(self.library.db, self.library.command).constants();
        found.extend(constants.into_iter().take(40).map(|it| it.0.to_string()).filter(|name| !name.contains('?')));
        found
    }
}
