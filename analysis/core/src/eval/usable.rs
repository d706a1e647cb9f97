//! Whether all that a value mentions may be used at a place, without looking at types.

use super::{Elim, Global, Machine, Mode, Restriction, Val, Value};

/// Why something may not be used, and its name.
pub type Misuse<'a> = (Restriction, &'a str);

impl<'a> Machine<'a> {
    /// With `unfolds`, a use does not count if unfolding gets rid of it.
    pub fn misuse_in(&self, mode: Mode<'a>, value: Val<'a>, unfolds: bool) -> Option<Misuse<'a>> {
        let value = if self.tick() { self.force(value) } else { self.unknown };
        let within = |mode, part| self.misuse_in(mode, part, unfolds);
        let of_name = |global: &'a Global<'a>| {
            Some((mode.forbids_definition(self.modality(global))?, self.signature(global)?.name.as_str()))
        };
        let in_spine = |spine: &[Elim<'a>]| {
            spine.iter().find_map(|elim| match elim {
                Elim::Apply(argument, info) => within(mode.inside(self, *info), argument),
                Elim::Project(field) => of_name(field),
            })
        };
        let misuse = match value {
            Value::Var(var, spine) => {
                mode.forbids(self, var).map(|it| (it, var.param.get().name.as_str())).or_else(|| in_spine(spine))
            }
            Value::Global(global, spine, _) | Value::Con(global, spine) => of_name(global).or_else(|| in_spine(spine)),
            Value::Lam(param, body) => within(mode, self.open(param, self.unknown, *body).1),
            Value::Pi(param, domain, codomain) => within(mode.in_domain(self, param.info), domain)
                .or_else(|| within(mode, self.open(param, domain, *codomain).1)),
            Value::Sort(_, level) => within(mode.in_level(self), level),
            Value::Level(_, atoms) => atoms.iter().find_map(|(_, atom)| within(mode, atom)),
            Value::Meta(..) | Value::Lit(_) | Value::Delayed(..) | Value::Unknown => None,
        }?;
        let is_proof = || match value {
            Value::Con(constructor, _) => self.constructs_proof(constructor),
            _ => self.type_of(value).is_some_and(|ty| self.is_proposition(ty)),
        };
        match value {
            _ if misuse.0 == Restriction::Irrelevant && self.theory.propositions && is_proof() => None,
            Value::Global(global, spine, _) if unfolds && let Ok(next) = self.unfold(global, spine) => {
                within(mode, next)
            }
            _ => Some(misuse),
        }
    }
}
