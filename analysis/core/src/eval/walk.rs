//! Looking through a value for variables and metavariables, with definitions folded.

use super::{Elim, Machine, Meta, Val, Value, Var};

pub enum Walk {
    Descend,
    Skip,
    Stop,
}

impl<'a> Machine<'a> {
    /// Visits each part, outermost first. True if the visitor stopped it.
    pub fn walk(&self, value: Val<'a>, visit: &mut impl FnMut(Val<'a>) -> Walk) -> bool {
        let value = if self.tick() { self.force(value) } else { self.unknown };
        match visit(value) {
            Walk::Descend => {}
            Walk::Skip => return false,
            Walk::Stop => return true,
        }
        let spine = match value {
            Value::Var(_, spine) | Value::Global(_, spine, _) | Value::Con(_, spine) => spine,
            Value::Meta(_, env, ..) if env.innermost_first().any(|entry| self.walk(entry, visit)) => return true,
            Value::Meta(_, _, spine, _) => spine,
            Value::Lam(param, body) => return self.walk(self.open(param, self.unknown, *body).1, visit),
            Value::Pi(param, domain, body) => {
                return self.walk(domain, visit) || self.walk(self.open(param, domain, *body).1, visit);
            }
            Value::Sort(_, level) => return self.walk(level, visit),
            Value::Level(_, atoms) => return atoms.iter().any(|(_, atom)| self.walk(atom, visit)),
            Value::Lit(_) | Value::Delayed(..) | Value::Unknown => return false,
        };
        spine.iter().filter_map(Elim::argument).any(|argument| self.walk(argument, visit))
    }

    pub fn any_part(&self, value: Val<'a>, mut wanted: impl FnMut(Val<'a>) -> bool) -> bool {
        self.walk(value, &mut |part| if wanted(part) { Walk::Stop } else { Walk::Descend })
    }

    pub fn has_metas(&self, value: Val<'a>) -> bool {
        self.any_part(value, |part| matches!(part, Value::Meta(..)))
    }

    pub fn mentions(&self, value: Val<'a>, var: Var<'a>) -> bool {
        self.any_part(value, |part| matches!(part, Value::Var(found, _) if *found == var))
    }

    /// Like `mentions`, but being in a metavariable's context does not count.
    pub fn mentions_rigidly(&self, value: Val<'a>, var: Var<'a>) -> bool {
        self.walk(value, &mut |part| match part {
            Value::Var(found, _) if *found == var => Walk::Stop,
            Value::Meta(..) => Walk::Skip,
            _ => Walk::Descend,
        })
    }

    /// Adds the free variables that `found` lacks.
    pub fn free_variables(&self, value: Val<'a>, found: &mut Vec<Var<'a>>) {
        let first_bound = self.next_variable.get();
        self.any_part(value, |part| {
            if let Value::Var(var, _) = part
                && var.id < first_bound
                && !found.contains(var)
            {
                found.push(var);
            }
            false
        });
    }

    /// Adds the unsolved metavariables that `found` lacks.
    pub fn metas_in(&self, value: Val<'a>, found: &mut Vec<&'a Meta<'a>>) {
        self.any_part(value, |part| {
            if let Value::Meta(meta, ..) = part
                && !found.contains(meta)
            {
                found.push(meta);
            }
            false
        });
    }

    /// The same variables in an order where each type mentions only earlier ones, changed as little as can be.
    /// The first `settled` are known to be in order. `None` if their types depend on each other in a circle.
    pub fn dependency_order(&self, vars: &[Var<'a>], settled: usize) -> Option<Vec<Var<'a>>> {
        // A variable may be mentioned only in an argument that unfolding discards.
        self.order_by(vars, settled, |ty| ty).or_else(|| self.order_by(vars, settled, |ty| self.normalise(ty)))
    }

    fn order_by(&self, vars: &[Var<'a>], settled: usize, view: impl Fn(Val<'a>) -> Val<'a>) -> Option<Vec<Var<'a>>> {
        let mut ordered = vars[..settled].to_vec();
        let needs = |var: &Var<'a>| {
            let mut needed = Vec::new();
            self.free_variables(view(var.ty), &mut needed);
            (*var, needed)
        };
        let mut waiting: Vec<_> = vars[settled..].iter().map(needs).collect();
        while !waiting.is_empty() {
            // Follows the first variable's needs to one that needs nothing more. A longer path than that is a circle.
            let need_of = |at: &usize| waiting.iter().position(|(other, _)| waiting[*at].1.contains(other));
            let path: Vec<_> = std::iter::successors(Some(0), need_of).take(waiting.len() + 1).collect();
            ordered.push(waiting.remove(*path.last().filter(|_| path.len() <= waiting.len())?).0);
        }
        Some(ordered)
    }
}
