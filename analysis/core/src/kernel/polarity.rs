//! How each member of a mutual block uses each of its arguments.

use rustc_hash::FxHashMap;

use super::Member;
use super::occurrence::{Collector, Item, Occurrence, Position};
use crate::eval::{Elim, Global, List, Machine, Val, Value, Var};
use crate::syntax::{Definition, GlobalId, Kind, Polarity, Usage};

pub struct Occurrences<'m, 'a> {
    pub(super) m: &'m Machine<'a>,
    pub(super) found: Vec<(GlobalId, Vec<Occurrence<'a>>)>,
    arguments: FxHashMap<GlobalId, Vec<Polarity>>,
}

impl<'m, 'a> Occurrences<'m, 'a> {
    pub fn of(m: &'m Machine<'a>, block: &'m [Member<'m>]) -> Self {
        let mut all = Occurrences { m, found: Vec::new(), arguments: FxHashMap::default() };
        for member in block {
            let collector = Collector::of(m, block, *member);
            if collector.arity > 0 {
                all.arguments.insert(member.id, vec![Polarity::Unused; collector.arity]);
            }
            all.found.push((member.id, collector.found));
        }
        // Passing an argument round in a circle is no use of it, so this starts from "unused" and only ever grows.
        while all.grow() && m.tick() {}
        all
    }

    fn grow(&mut self) -> bool {
        let mut has_grown = false;
        for (owner, found) in &self.found {
            for (item, path) in found {
                let Item::Argument(at) = item else { continue };
                let Some(known) = self.arguments.get(owner).and_then(|all| all.get(*at)).copied() else { continue };
                let joined = if known == Polarity::Mixed { known } else { known.join(self.polarity(*path)) };
                has_grown |= joined != known;
                self.arguments.entry(*owner).and_modify(|all| all[*at] = joined);
            }
        }
        has_grown
    }

    pub(super) fn polarity(&self, path: List<'a, Position>) -> Polarity {
        path.iter()
            .take_while(|_| self.m.tick())
            .fold(Polarity::Strict, |polarity, position| polarity.times(self.of_position(position)))
    }

    pub fn of_position(&self, position: Position) -> Polarity {
        match position {
            Position::Constructor(_) => Polarity::Guarded,
            Position::LeftOfArrow => Polarity::Negative,
            Position::Declared(polarity) => polarity,
            Position::Index(_) | Position::ArgumentOfVariable | Position::Matched => Polarity::Mixed,
            Position::Argument(id, _) if self.m.sizes().is_some_and(|names| names.contains(id)) => Polarity::Positive,
            Position::Argument(id, at) => match self.arguments.get(&id) {
                Some(own) if self.is_size_index(self.m.global(id), at) => own[at].min(Polarity::Positive),
                Some(own) => own.get(at).copied().unwrap_or_default(),
                None => self
                    .m
                    .usage(self.m.global(id))
                    .and_then(|usage| usage.occurrences.get(at).copied())
                    .unwrap_or_default(),
            },
        }
    }

    /// The first index of a data type, where it is a size.
    fn is_size_index(&self, ty: &'a Global<'a>, at: usize) -> bool {
        let m = self.m;
        m.has_met_sizes()
            && m.kind(ty) == Kind::Type { params: at as u32 }
            && m.telescope(m.global_type(ty)).0.get(at).is_some_and(|index| m.size_type(index.ty).is_some())
    }

    /// Whether each constructor builds the size `↑ i` from fields that grow with `i`.
    fn grows_with_size(&self, ty: &'a Global<'a>, at: usize) -> bool {
        let (m, Definition::Data { constructors }) = (self.m, self.m.definition(ty)) else { return false };
        constructors.iter().all(|id| {
            let (fields, Value::Global(_, target, _)) = m.telescope(m.global_type(m.global(*id))) else { return false };
            let size = target.get(at).and_then(Elim::argument).and_then(|size| m.size(size, 0));
            let Some([(_, Value::Var(var, []))]) = size.as_deref() else { return false };
            let found = Collector::of_variable(m, var, fields.iter().map(|field| field.ty));
            !target[at + 1..].iter().filter_map(Elim::argument).any(|index| m.mentions(index, var))
                && found.iter().all(|(_, path)| self.polarity(*path) <= Polarity::Positive)
        })
    }

    pub fn usage(&self, id: GlobalId) -> Option<Usage> {
        let (m, global) = (self.m, self.m.global(id));
        let mut occurrences = self.arguments.get(&id).filter(|_| !m.is_exhausted())?.clone();
        let (vars, target) = m.telescope(m.global_type(global));
        for (at, occurrence) in occurrences.iter_mut().enumerate() {
            if self.is_size_index(global, at) && self.grows_with_size(global, at) {
                *occurrence = Polarity::Positive;
            }
        }
        let variance = |occurrence: &Polarity| match occurrence {
            // A parameter that no constructor uses still tells types apart.
            Polarity::Unused if m.kind(global) == Kind::Function => Polarity::Unused,
            Polarity::Negative | Polarity::Mixed => *occurrence,
            _ => Polarity::Positive,
        };
        let mut variances: Vec<_> = occurrences.iter().map(variance).collect();
        // The size of a coinductive type bounds the observations, so a larger one gives a smaller type.
        let is_size = |var: &&Var<'a>| m.size_type(var.ty).is_some();
        if let Some(at) =
            vars.iter().position(|var| is_size(&var)).filter(|_| m.record(global).is_some_and(|it| it.coinductive))
            && occurrences.get(at) == Some(&Polarity::Unused)
        {
            variances[at] = Polarity::Negative;
        }
        // An argument must be the same on both sides where the type of a later one that matters depends on it.
        for at in (0..vars.len().min(variances.len())).rev() {
            let matters = |later: &usize| {
                variances.get(*later) != Some(&Polarity::Unused) && !vars[*later].info().is_irrelevant()
            };
            let types = (at + 1..vars.len()).filter(matters).map(|later| vars[later].ty);
            let is_needed = |ty: Val<'a>| m.mentions(ty, vars[at]);
            if variances[at] != Polarity::Mixed && types.chain([target]).any(is_needed) {
                variances[at] = Polarity::Mixed;
            }
        }
        Some(Usage { occurrences, variances })
    }
}
