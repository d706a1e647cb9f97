//! What the search for a term tries in a Narya hole.

use lacuna_base::sketch::{self, Sketcher, Step};

use super::actions::with_holes;
use crate::check::{Checker, Site};
use crate::scope::Scope;
use crate::theory::term::Fibrancy;
use crate::theory::value::{Val, Value};

/// How many candidates to check for the list of actions, and for a user who asked.
const BUDGETS: [u32; 2] = [150, 6000];

struct Search<'c, 'a> {
    checker: &'c mut Checker<'a>,
    site: Site<'a>,
}

impl Sketcher for Search<'_, '_> {
    const HOLE: &'static str = "?";

    fn accepts(&mut self, text: &str) -> bool {
        self.checker.fills(self.site, text.into()).is_ok()
    }

    fn steps(&mut self, sketch: &str) -> Vec<Step> {
        // A sketch whose holes leave a comparison open is not accepted, and yet is not wrong.
        self.checker.holes.clear();
        self.checker.fits(self.site, sketch.into()).ok();
        let checker = &*self.checker;
        let first = checker.holes.iter().min_by_key(|hole| hole.at).filter(|_| checker.problems.is_empty());
        let candidates = first.map(|hole| checker.m.under(hole.refinements, || checker.candidates(*hole)));
        let step = |text: String| Step { is_forced: text.contains(['↦', '⤇']) || text.starts_with('('), text };
        candidates.into_iter().flatten().map(step).collect()
    }

    fn stands_alone(before: &str) -> bool {
        ["(", "↦ ", "⤇ ", ", "].iter().any(|it| before.ends_with(it))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn search(&mut self, site: Site<'a>, is_asked: bool) -> Result<String, String> {
        let budget = BUDGETS[usize::from(is_asked)];
        self.m.refuel(budget * 4000);
        sketch::search(&mut Search { checker: self, site }, budget).ok_or_else(|| "the search found no term".into())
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

    fn candidates(&self, hole: Site<'a>) -> Vec<String> {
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
        let constants = Scope::of(self.library.db, self.library.command).constants();
        found.extend(constants.into_iter().take(40).map(|it| it.0.to_string()).filter(|name| !name.contains('?')));
        found
    }
}
