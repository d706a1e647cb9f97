//! What the search for a term tries in a Narya hole.

use lacuna_base::sketch::{self, Sketcher, Step};
use lacuna_core::{Val, Value};

use crate::check::{Checker, Site};
use crate::scope::Scope;

/// How many candidates to check for the list of actions, and for a user who asked.
const BUDGETS: [u32; 2] = [150, 6000];

struct Search<'c, 'a> {
    checker: &'c mut Checker<'a>,
    site: Site<'a>,
}

impl Sketcher for Search<'_, '_> {
    const HOLE: &'static str = "?";

    fn accepts(&mut self, text: &str) -> bool {
        self.checker.holes.clear();
        self.checker.fits(self.site, text.into()).is_ok()
    }

    fn steps(&mut self, sketch: &str) -> Vec<Step> {
        // A sketch whose holes leave a comparison open is not accepted, and yet is not wrong.
        self.accepts(sketch);
        let checker = &*self.checker;
        let first = checker.holes.iter().min_by_key(|hole| hole.at).filter(|_| checker.problems.is_empty());
        let candidates = first.map(|hole| checker.m.under(hole.refinements, || checker.candidates(*hole)));
        let step = |text: String| Step { is_forced: text.contains('↦') || text.starts_with('('), text };
        candidates.into_iter().flatten().map(step).collect()
    }

    fn stands_alone(before: &str) -> bool {
        ["(", "↦ ", ", "].iter().any(|it| before.ends_with(it))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn search(&mut self, site: Site<'a>, is_asked: bool) -> Result<String, String> {
        let budget = BUDGETS[usize::from(is_asked)];
        self.m.refuel(budget * 2000);
        sketch::search(&mut Search { checker: self, site }, budget).ok_or_else(|| "the search found no term".into())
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
