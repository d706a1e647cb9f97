//! The structural order between an argument of a call and a pattern of the caller.

use super::matrix::Descent;
use crate::eval::{Elim, Global, Machine, Val, Value, Var};
use crate::syntax::{Kind, Literal};

pub(super) struct Order<'m, 'a> {
    pub m: &'m Machine<'a>,
    /// The size variables that are known to have a value, since data or an observation came with them.
    pub inhabited: Vec<Var<'a>>,
}

/// A value as a constructor and its arguments. The successor of a size counts as one.
struct Built<'a> {
    head: &'a Global<'a>,
    fields: Vec<Val<'a>>,
    /// 0 for a record with η-equality, which is no larger than its fields.
    weight: i32,
}

impl<'a> Order<'_, 'a> {
    fn simplified(&self, value: Val<'a>) -> Val<'a> {
        let m = self.m;
        match m.force(value) {
            expanded @ (Value::Lam(..) | Value::Con(..)) => {
                m.eta_contract(expanded).map_or(expanded, |it| self.simplified(it))
            }
            Value::Global(function, spine, _)
                if m.host.is_inlined(function.id)
                    && m.tick()
                    && let Ok(body) = m.unfold(function, spine) =>
            {
                self.simplified(body)
            }
            Value::Level(0, [(0, atom)]) => self.simplified(atom),
            other => other,
        }
    }

    /// A forced pattern may be a call that gives a constructor.
    fn as_pattern(&self, value: Val<'a>) -> Val<'a> {
        let value = self.simplified(value);
        let reduced = matches!(value, Value::Global(..)).then(|| self.m.within_steps(10_000, || self.m.whnf(value)));
        reduced.flatten().filter(|it| matches!(it, Value::Con(..))).unwrap_or(value)
    }

    fn smaller_fields(&self, built: &Built<'a>) -> impl Iterator<Item = Val<'a>> {
        let counts = move |at: usize| !self.m.theory.no_forced_recursion || !self.m.is_forced(built.head, at);
        built.fields.iter().enumerate().filter(move |(at, _)| counts(*at)).map(|(_, field)| *field)
    }

    /// `like` tells which constructors a numeral is made of.
    fn built(&self, value: Val<'a>, like: Val<'a>) -> Option<Built<'a>> {
        let m = self.m;
        let (head, fields) = match (value, like) {
            (Value::Con(head, fields), _) if !m.lacks_fields(head, fields) => (*head, *fields),
            (Value::Global(head, spine, _), _) if let Kind::Constructor { params, .. } = m.kind(head) => {
                (*head, spine.get(params as usize..)?)
            }
            (Value::Lit(literal), Value::Con(head, _)) => (*head, m.literal_fields(head.id, literal)?),
            (Value::Global(head, fields @ [_], _), _) if m.sizes()?.successor == Some(head.id) => (*head, *fields),
            _ => return None,
        };
        let record = if let Kind::Constructor { of, .. } = m.kind(head) { m.record(m.global(of)) } else { None };
        let weight = i32::from(!record.is_some_and(|record| record.eta || record.coinductive));
        Some(Built { head, fields: fields.iter().filter_map(Elim::argument).collect(), weight })
    }

    pub fn compare(&self, term: Val<'a>, pattern: Val<'a>) -> Option<Descent> {
        let (m, term, pattern) = (self.m, self.simplified(term), self.as_pattern(pattern));
        m.tick().then_some(())?;
        let (built, matched) = (self.built(term, pattern), self.built(pattern, term));
        let in_fields = || {
            let matched = matched.as_ref()?;
            let best = self.smaller_fields(matched).filter_map(|field| self.compare(term, field)).max()?;
            Some(Descent { counts: true, ..best.plus(Descent::of(matched.weight)) })
        };
        match (term, &built, &matched) {
            // A hole may yet be filled with something smaller.
            (Value::Unknown, ..) => Some(Descent::of(u8::MAX.into())),
            (Value::Var(var, spine), ..) if spine.iter().all(|elim| !self.is_observation(elim)) => {
                in_fields().or_else(|| self.compare_variable(term, var, pattern))
            }
            (_, Some(built), Some(matched))
                if built.head == matched.head && built.fields.len() == matched.fields.len() =>
            {
                let mut pairs = built.fields.iter().zip(&matched.fields);
                let fieldwise =
                    pairs.try_fold(Descent::SAME, |sum, (term, pattern)| Some(sum.plus(self.compare(term, pattern)?)));
                fieldwise.max(self.as_subterm(term, pattern))
            }
            _ if let Some(descent) = self.as_subterm(term, pattern) => Some(descent),
            (Value::Lit(Literal::Nat(number)), ..) => (*number == 0u8.into()).then_some(Descent::SAME),
            (_, Some(built), _) if built.fields.is_empty() => Some(Descent::SAME),
            (_, Some(built), _) => {
                let worst = built.fields.iter().map(|field| self.compare(field, pattern)).min()??;
                Some(worst.plus(Descent::of(-built.weight)))
            }
            (Value::Global(head, [Elim::Apply(a, _), Elim::Apply(b, _)], _), ..)
                if m.sizes()?.maximum == Some(head.id) =>
            {
                self.compare(a, pattern).min(self.compare(b, pattern))
            }
            _ => self.below_bound(term, pattern).map(|descent| Descent { counts: true, ..descent }),
        }
    }

    /// A coinductive projection, whose result is no smaller than its record.
    pub fn is_observation(&self, elim: &Elim<'a>) -> bool {
        let (m, Elim::Project(field)) = (self.m, elim) else { return false };
        matches!(m.kind(field), Kind::Projection { of, .. } if m.record(m.global(of)).is_none_or(|record| record.coinductive))
    }

    /// What a variable is applied to does not matter: `f n` is as small as `f`.
    fn compare_variable(&self, term: Val<'a>, var: Var<'a>, pattern: Val<'a>) -> Option<Descent> {
        match pattern {
            Value::Var(other, []) if *other == var && matches!(term, Value::Var(_, [])) => Some(Descent::SAME),
            _ if let Some(descent) = self.below_bound(term, pattern) => {
                Some(Descent { counts: descent.counts || self.inhabited.contains(&var), ..descent })
            }
            Value::Var(other, []) if *other == var => Some(Descent::SAME),
            _ => self.m.same(term, pattern).then_some(Descent::SAME),
        }
    }

    /// `j : Size< i` is smaller than `i`.
    fn below_bound(&self, size: Val<'a>, pattern: Val<'a>) -> Option<Descent> {
        Some(self.compare(self.m.size_bound(size)?, pattern)?.plus(Descent { by: 1, counts: false }))
    }

    fn as_subterm(&self, term: Val<'a>, pattern: Val<'a>) -> Option<Descent> {
        let pattern = self.as_pattern(pattern);
        if self.is_equal(term, pattern) {
            return Some(Descent::SAME);
        }
        let matched = self.built(pattern, term)?;
        let inner = self.smaller_fields(&matched).find_map(|field| self.as_subterm(term, field))?;
        Some(inner.plus(Descent::of(matched.weight)))
    }

    fn is_equal(&self, term: Val<'a>, pattern: Val<'a>) -> bool {
        let (term, pattern) = (self.simplified(term), self.simplified(pattern));
        match (self.built(term, pattern), self.built(pattern, term)) {
            (Some(a), Some(b)) => a.head == b.head && a.fields.iter().zip(&b.fields).all(|(x, y)| self.is_equal(x, y)),
            _ => self.m.same(term, pattern),
        }
    }
}
