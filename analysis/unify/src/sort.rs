//! What the sort of a function type tells about the sorts of its two sides.

use lacuna_core::{Builtin, MetaKind, Mismatch, SortKind, Val, Value};

use crate::Unifier;

impl<'a> Unifier<'a> {
    /// The kinds that an open sort may turn out to have.
    fn possible_kinds(&self) -> Vec<SortKind> {
        let theory = self.theory;
        let kinds = [
            (SortKind::Type, true),
            (SortKind::Omega, true),
            (SortKind::Prop, theory.propositions),
            (SortKind::PropOmega, theory.propositions),
            (SortKind::Strict, theory.two_level),
            (SortKind::StrictOmega, theory.two_level),
            (SortKind::Level, theory.level_universe),
            (SortKind::Size, self.sizes().is_some()),
            (SortKind::Interval, theory.cubical),
        ];
        kinds.into_iter().filter(|it| it.1).map(|it| it.0).collect()
    }

    /// Solves the open sort of one side of `ty`, where only one kind gives `sort`. An error if none does.
    pub(crate) fn narrow_sorts(&self, ty: Val<'a>, sort: Val<'a>) -> Result<bool, Mismatch<'a>> {
        let (Value::Pi(param, domain, codomain), Value::Sort(wanted, height)) = (self.force(ty), self.whnf(sort))
        else {
            return Ok(false);
        };
        let sides = [*domain, self.open(param, domain, *codomain).1];
        let sorts = sides.map(|side| self.sort_of(side).ok().or_else(|| self.type_of(side).map(|it| self.whnf(it))));
        let [from, to] = sorts.map(|sort| match sort {
            Some(Value::Sort(kind, _)) if *kind != SortKind::Any => vec![*kind],
            _ => self.possible_kinds(),
        });
        let is_dependent = param.name != "_";
        let fits = |(a, b): &(SortKind, SortKind)| {
            a.arrow(*b).is_some_and(|it| it == *wanted || (is_dependent && it.enlarged() == *wanted))
        };
        // Where one side is lower than a sort above `Setω`, the other must be that high.
        let is_lower = |sort: Option<Val<'a>>| matches!(sort, Some(Value::Sort(kind, own)) if *kind != SortKind::Any && wanted.is_large() && self.level(height).least() > if kind.is_large() { self.level(own).least() } else { 0 });
        let is_high = |(a, b): &(SortKind, SortKind)| {
            (!is_lower(sorts[0]) || b.is_large()) && (!is_lower(sorts[1]) || a.is_large())
        };
        let pairs: Vec<_> =
            from.iter().flat_map(|a| to.iter().map(|b| (*a, *b))).filter(fits).filter(is_high).collect();
        let Some(first) = pairs.first().filter(|_| !self.theory.cumulativity && !self.theory.type_in_type) else {
            return if self.theory.cumulativity || self.theory.type_in_type {
                Ok(false)
            } else {
                Err(self.mismatch(ty, sort))
            };
        };
        let kinds =
            [(first.0, pairs.iter().all(|it| it.0 == first.0)), (first.1, pairs.iter().all(|it| it.1 == first.1))];
        for (at, (kind, is_only)) in kinds.into_iter().enumerate() {
            let (Some(open @ Value::Meta(meta, env, [], _)), true) = (sorts[at], is_only) else { continue };
            let is_other_small = matches!(sorts[1 - at], Some(Value::Sort(other, _)) if !other.is_large());
            let level = match kind {
                _ if meta.kind != MetaKind::Plain || !self.is_pattern(open) => continue,
                _ if kind.has_levels() => self.eval(
                    *env,
                    &self.meta_from(meta.origin, meta.context, self.builtin(Builtin::Level), meta.kind).term(),
                ),
                _ if is_other_small || is_lower(sorts[1 - at]) => *height,
                _ => continue,
            };
            if self.try_solve(open, self.sort(kind, level))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
