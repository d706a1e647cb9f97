//! Subtyping, which only sizes give rise to, and the variance of data and record types.

use crate::size::Bound;
use crate::unify::Unified;
use crate::{Definition, Elim, Global, Kind, Machine, Val, Value, Var};

/// Past this many types and positions, a type counts as invariant.
const MOST_ASSUMED: usize = 64;

impl<'a> Machine<'a> {
    /// Lets `value`, of type `found`, stand where `expected` is wanted.
    pub fn coerce(&self, value: impl FnOnce() -> Val<'a>, found: Val<'a>, expected: Val<'a>) -> Unified<'a> {
        if !self.has_met_sizes() {
            return self.unify(found, expected);
        }
        match self.size_type(found).and(self.size_type(expected)) {
            Some(Some(upper)) => self.require_bound(Bound { lower: value(), offset: 1, upper }),
            Some(None) => {}
            None => return self.subtype(found, expected),
        }
        Ok(())
    }

    /// Also compares sizes, and families of types pointwise.
    fn subtype(&self, lower: Val<'a>, upper: Val<'a>) -> Unified<'a> {
        if self.same(lower, upper) || !self.tick() {
            return Ok(());
        }
        if self.is_size(lower) || self.is_size(upper) {
            self.require_bound(Bound { lower, offset: 0, upper });
            return Ok(());
        }
        match (self.size_type(lower), self.size_type(upper)) {
            (Some(_), Some(None)) => return Ok(()),
            (Some(Some(a)), Some(Some(b))) => return self.subtype(a, b),
            _ => {}
        }
        match (self.whnf(lower), self.whnf(upper)) {
            (Value::Meta(..), _) | (_, Value::Meta(..)) => self.unify(lower, upper),
            (Value::Pi(p, s, a), Value::Pi(q, t, b)) if p.info == q.info => {
                self.subtype(t, s)?;
                let (var, b) = self.open(if q.name == "_" { p } else { q }, t, *b);
                self.subtype(self.instantiate(*a, var.value()), b)
            }
            (Value::Global(f, a, _), Value::Global(g, b, _))
                if f == g && a.len() == b.len() && matches!(self.kind(f), Kind::Type { .. }) =>
            {
                let mut ty = self.global_type(f);
                a.iter().zip(*b).enumerate().try_for_each(|(at, (x, y))| {
                    let domain = if let Value::Pi(_, domain, _) = self.whnf(ty) { domain } else { self.unknown };
                    ty = self.codomain_at(ty, &[*x]);
                    match (x.argument(), y.argument()) {
                        (Some(x), Some(y)) if self.same(x, y) => Ok(()),
                        (Some(x), Some(y)) if self.grows_with(f, at, true) => self.pointwise(x, y, domain),
                        (Some(x), Some(y)) if self.grows_with(f, at, false) => self.pointwise(y, x, domain),
                        _ => self.unify_spines(&[*x], &[*y]),
                    }
                })
            }
            _ => self.unify(lower, upper),
        }
    }

    fn pointwise(&self, lower: Val<'a>, upper: Val<'a>, ty: Val<'a>) -> Unified<'a> {
        let is_flexible = |side| matches!(self.force(side), Value::Meta(..));
        match self.whnf(ty) {
            Value::Pi(param, domain, codomain) if !is_flexible(lower) && !is_flexible(upper) => {
                let (var, ty) = self.open(param, domain, *codomain);
                let [lower, upper] = [lower, upper].map(|it| self.apply(it, var.value(), param.info));
                self.pointwise(lower, upper, ty)
            }
            _ => self.subtype(lower, upper),
        }
    }

    /// Whether the type grows with this argument, or with `false` shrinks.
    fn grows_with(&self, head: &'a Global<'a>, position: usize, grows: bool) -> bool {
        Variance { m: self, assumed: Vec::new() }.of_argument(head, position, grows)
    }
}

struct Variance<'m, 'a> {
    m: &'m Machine<'a>,
    /// What is being shown, and so may be assumed of the recursive occurrences.
    assumed: Vec<(&'a Global<'a>, usize, bool)>,
}

impl<'a> Variance<'_, 'a> {
    /// The variables of a function type, and what it ends in.
    fn telescope(&self, mut ty: Val<'a>) -> (Vec<Var<'a>>, Val<'a>) {
        let mut vars = Vec::new();
        while let Value::Pi(param, domain, codomain) = self.m.whnf(ty) {
            let var;
            (var, ty) = self.m.open(param, domain, *codomain);
            vars.push(var);
        }
        (vars, self.m.whnf(ty))
    }

    fn of_argument(&mut self, head: &'a Global<'a>, position: usize, grows: bool) -> bool {
        let m = self.m;
        if self.assumed.contains(&(head, position, grows)) {
            return true;
        }
        let (constructors, Kind::Type { params }) = (m.definition(head), m.kind(head)) else { return false };
        let constructors = match constructors {
            Definition::Data { constructors } => &constructors[..],
            Definition::Record(record) => std::slice::from_ref(&record.constructor),
            _ => return false,
        };
        let (vars, _) = self.telescope(m.global_type(head));
        let Some([var, later @ ..]) = vars.get(position..) else { return false };
        let is_ordered = m.size_type(var.ty).is_some() || m.ends_in_sort(var.ty);
        if !is_ordered || self.assumed.len() >= MOST_ASSUMED || later.iter().any(|it| m.mentions(it.ty, var)) {
            return false;
        }
        let known = self.assumed.len();
        self.assumed.push((head, position, grows));
        let holds = constructors.iter().all(|id| self.of_constructor(m.global(*id), params as usize, position, grows));
        self.assumed.truncate(known);
        holds
    }

    /// An index counts only as a size that each constructor raises by one.
    fn of_constructor(&mut self, constructor: &'a Global<'a>, params: usize, position: usize, grows: bool) -> bool {
        let m = self.m;
        let (vars, Value::Global(_, target, _)) = self.telescope(m.global_type(constructor)) else { return false };
        let argument = target.get(position).and_then(Elim::argument);
        let argument = if position < params { argument } else { argument.and_then(|it| m.size_predecessor(it)) };
        let Some(Value::Var(var, [])) = argument.map(|it| m.whnf(it)).filter(|_| position < params || grows) else {
            return false;
        };
        let mut others = target.iter().enumerate().filter(|(at, _)| *at != position).filter_map(|it| it.1.argument());
        !others.any(|other| m.mentions(other, var))
            && vars.iter().skip(params).all(|field| self.of_type(field.ty, var, grows))
    }

    fn of_type(&mut self, ty: Val<'a>, var: Var<'a>, grows: bool) -> bool {
        let m = self.m;
        let ty = m.whnf(ty);
        let is_absent = |value: Val<'a>| !m.mentions(value, var) || !m.mentions(m.normalise(value), var);
        match ty {
            _ if !m.mentions(ty, var) => true,
            Value::Var(head, spine) => *head == var && grows && spine.iter().filter_map(Elim::argument).all(is_absent),
            Value::Lam(param, body) => self.of_type(m.open(param, m.unknown, *body).1, var, grows),
            Value::Pi(param, domain, codomain) => {
                self.of_type(domain, var, !grows) && self.of_type(m.open(param, domain, *codomain).1, var, grows)
            }
            Value::Global(head, spine, _) => {
                let is_monotone = m.is_size(ty) || m.size_type(ty).is_some();
                spine.iter().enumerate().filter_map(|(at, elim)| Some((at, elim.argument()?))).all(|(at, argument)| {
                    is_absent(argument)
                        || (self.of_type(argument, var, grows) && (is_monotone || self.of_argument(head, at, true)))
                        || (self.of_type(argument, var, !grows) && self.of_argument(head, at, false))
                })
            }
            _ => false,
        }
    }
}
