//! Subtyping, which only sizes and cumulativity give rise to.

use super::{Compared, Converter, Mismatch, Open};
use crate::eval::{Bound, SizeType, Val, Value};
use crate::syntax::{Polarity, SortKind};

impl<'a> Converter<'_, 'a> {
    /// Lets `value`, of type `found`, stand where `expected` is wanted.
    pub fn coerce(&self, value: impl FnOnce() -> Val<'a>, found: Val<'a>, expected: Val<'a>) -> Compared<'a> {
        let m = self.m;
        if !m.has_met_sizes() && !m.theory.cumulativity {
            return self.equal(found, expected);
        }
        // A size that happens to have a bound does not make that bound part of the type that is asked for.
        if let (Some(SizeType::Below(_)), Value::Meta(..), Some(names)) =
            (m.size_type(found), m.force(expected), m.sizes())
        {
            return self.equal(m.global_value(names.size), expected);
        }
        match m.size_type(found).and(m.size_type(expected)) {
            Some(SizeType::Below(upper)) => self.size_within(Bound { lower: value(), offset: 1, upper }),
            Some(SizeType::Unbounded) => Ok(()),
            None => self.subtype(found, expected),
        }
    }

    /// Also compares sizes.
    pub fn subtype(&self, lower: Val<'a>, upper: Val<'a>) -> Compared<'a> {
        let m = self.m;
        if m.same(lower, upper) {
            return Ok(());
        } else if m.is_size(lower) || m.is_size(upper) {
            return self.size_within(Bound { lower, offset: 0, upper });
        }
        match (m.size_type(lower), m.size_type(upper)) {
            (Some(_), Some(SizeType::Unbounded)) => return Ok(()),
            (Some(SizeType::Below(a)), Some(SizeType::Below(b))) => return self.subtype(a, b),
            _ => {}
        }
        match (self.reduce(lower).0, self.reduce(upper).0) {
            (Value::Sort(k, _), Value::Sort(l, _)) if m.theory.cumulativity && ![*k, *l].contains(&SortKind::Any) => {
                self.sort_within(lower, upper)
            }
            (Value::Pi(p, s, a), Value::Pi(q, t, b)) if p.info == q.info => {
                self.subtype(t, s)?;
                let (var, b) = m.open(if q.name == "_" { p } else { q }, t, *b);
                self.subtype(m.instantiate(*a, var.value()), b)
            }
            (left @ Value::Global(f, a, _), right @ Value::Global(g, b, _))
                if f == g
                    && a.len() == b.len()
                    && m.has_met_sizes()
                    && [left, right].iter().all(|it| m.reduce(it).1.is_final()) =>
            {
                a.iter().zip(*b).enumerate().try_for_each(|(at, (x, y))| {
                    let domain = || self.domain_of(m.type_of(m.eliminate(m.global_value(f.id), &a[..at]))?);
                    match (x.argument(), y.argument(), self.variance(f, at)) {
                        _ if matches!(x, crate::Elim::Apply(_, info) if info.is_irrelevant()) => {
                            self.equal_elims(x, y, &domain)
                        }
                        (Some(x), Some(y), _) if m.same(x, y) => Ok(()),
                        (Some(x), Some(y), Polarity::Unused) => self.optional(x, y),
                        (Some(x), Some(y), Polarity::Positive) => self.pointwise(x, y, domain()),
                        (Some(x), Some(y), Polarity::Negative) => self.pointwise(y, x, domain()),
                        _ => self.equal_elims(x, y, &domain),
                    }
                })
            }
            _ => self.equal(lower, upper),
        }
    }

    /// Compares sizes, types and families of types by subtyping, and other values by equality.
    fn pointwise(&self, lower: Val<'a>, upper: Val<'a>, ty: Option<Val<'a>>) -> Compared<'a> {
        let m = self.m;
        let is_flexible = |side| matches!(m.force(side), Value::Meta(..));
        match ty.map(|ty| m.whnf(ty)) {
            Some(Value::Pi(param, domain, codomain)) if !is_flexible(lower) && !is_flexible(upper) => {
                let (var, ty) = m.open(param, domain, *codomain);
                let [lower, upper] = [lower, upper].map(|it| m.apply(it, var.value(), param.info));
                self.pointwise(lower, upper, Some(ty))
            }
            Some(Value::Sort(..)) => self.subtype(lower, upper),
            Some(ty) if m.size_type(ty).is_some() => self.size_within(Bound { lower, offset: 0, upper }),
            _ if let (Value::Con(f, a), Value::Con(g, b)) = (m.whnf(lower), m.whnf(upper))
                && f == g
                && let Some((own, _)) = ty.and_then(|ty| m.constructor_type(f, m.whnf(ty))) =>
            {
                let mut fields = a.iter().zip(*b).filter_map(|(x, y)| x.argument().zip(y.argument())).enumerate();
                fields.try_for_each(|(at, (x, y))| self.pointwise(x, y, self.domain_of(m.codomain_at(own, &a[..at]))))
            }
            _ => self.equal_at(lower, upper, &|| ty),
        }
    }

    /// Whether the types of one sort are small enough for another.
    pub fn sort_within(&self, lower: Val<'a>, upper: Val<'a>) -> Compared<'a> {
        let m = self.m;
        let ((lower, lower_block), (upper, upper_block)) = (self.reduce(lower), self.reduce(upper));
        let (Value::Sort(k, a), Value::Sort(l, b)) = (lower, upper) else {
            let is_final = lower_block.is_final() && upper_block.is_final();
            return if is_final {
                self.equal(lower, upper)
            } else {
                self.hand_over(Open::Subtype(lower, upper), lower, upper)
            };
        };
        let rank = |kind: &SortKind| u8::from(!kind.is_prop()) + u8::from(kind.is_strict());
        let is_special = |kind: &SortKind| !kind.has_levels() && !kind.is_large();
        let holds = match (k, l) {
            (SortKind::Any, _) | (_, SortKind::Any) => return self.hand_over(Open::Unknown, lower, upper),
            _ if is_special(l) => k == l,
            (SortKind::Size, _) => true,
            _ if rank(k) > rank(l) => false,
            _ if is_special(k) => l.is_large() || *k == SortKind::Interval,
            _ if k.is_large() != l.is_large() => l.is_large() || m.theory.type_in_type,
            _ if k.is_large() && self.large_sorts_collapse() => true,
            _ => return self.level_within(a, b).map_err(|mismatch| Mismatch { left: lower, right: upper, ..mismatch }),
        };
        if holds { Ok(()) } else { Err(m.mismatch(lower, upper)) }
    }

    /// Whether a data type of the sort `upper` may have a field of the sort `lower`.
    pub fn field_fits(&self, lower: Val<'a>, upper: Val<'a>) -> Compared<'a> {
        let m = self.m;
        // A proposition may hold data, since nothing can take it out again.
        let upper = match m.whnf(upper) {
            Value::Sort(SortKind::Prop, level) => m.sort(SortKind::Type, level),
            Value::Sort(SortKind::PropOmega, level) => m.sort(SortKind::Omega, level),
            other => other,
        };
        match (m.whnf(lower), m.whnf(upper)) {
            (Value::Sort(SortKind::Lock, _), _) => Ok(()),
            // Nothing could transport a point of the interval.
            (Value::Sort(SortKind::Interval, _), Value::Sort(SortKind::Type | SortKind::Omega, _)) => {
                Err(m.mismatch(lower, upper))
            }
            (Value::Sort(SortKind::Interval, _), _) => Ok(()),
            _ => self.sort_within(lower, upper),
        }
    }

    /// The same for `owner`, which is in weak head normal form. A record gives its fields back, so no proof can hide data.
    pub fn field_fits_in(&self, owner: Val<'a>, lower: Val<'a>, upper: Val<'a>) -> Compared<'a> {
        let is_record = matches!(owner, Value::Global(head, ..) if self.m.record(head).is_some());
        let is_proof = matches!(self.m.whnf(upper), Value::Sort(kind, _) if kind.is_prop());
        if is_record && is_proof { self.sort_within(lower, upper) } else { self.field_fits(lower, upper) }
    }
}
