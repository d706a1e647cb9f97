//! Definitional equality.

use crate::eval::Likeness;
use std::cell::Cell;

use super::{Compared, Converter, Mismatch, Open, Reduced, Typing};
use crate::eval::{Block, Elim, Global, Spine, Val, Value};
use crate::syntax::{Definition, Domain, Info, Kind, Param, Polarity, Signature, SortKind};

/// How far along their unfoldings two values are searched for a common head.
const UNFOLDINGS_COMPARED: usize = 8;
/// The comparisons that the arguments under such a head may take.
const SPECULATION_STEPS: u32 = 4000;

impl<'a> Converter<'_, 'a> {
    /// For types, and for values whose type can be read off them.
    pub fn equal(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        self.equal_at(left, right, &|| None)
    }

    pub fn equal_at(&self, folded_left: Val<'a>, folded_right: Val<'a>, ty: Typing<'_, 'a>) -> Compared<'a> {
        let m = self.m;
        let (left, right) = (m.force(folded_left), m.force(folded_right));
        if m.is_known(left, right, Likeness::Convertible) {
            return Ok(());
        }
        let (fuel, handed_over) = (m.fuel_left(), m.handed_over.get());
        self.compare(folded_left, folded_right, ty)?;
        if m.handed_over.get() == handed_over {
            m.note_equal(left, right, Likeness::Convertible, fuel);
        }
        Ok(())
    }

    fn compare(&self, folded_left: Val<'a>, folded_right: Val<'a>, ty: Typing<'_, 'a>) -> Compared<'a> {
        let m = self.m;
        let (left, right) = (m.force(folded_left), m.force(folded_right));
        if !m.tick() || self.budget.is_some_and(|budget| budget.replace(budget.get().saturating_sub(1)) == 0) {
            return self.hand_over(Open::Unknown, left, right);
        }
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => return self.hand_over(Open::Unknown, left, right),
            _ if std::ptr::eq(left, right) => return Ok(()),
            (Value::Global(f, ..), Value::Global(g, ..))
                if f == g && (m.same(left, right) || self.solver.is_some_and(|it| it.try_arguments(left, right))) =>
            {
                return Ok(());
            }
            _ if let Some(compared) = self.equal_sizes(left, right) => return compared,
            (Value::Meta(..), Value::Meta(..)) => {}
            // Solving before unfolding keeps the user's names in the solution.
            (Value::Meta(..), _) if self.solve(left, folded_right)? => return Ok(()),
            (_, Value::Meta(..)) if self.solve(right, folded_left)? => return Ok(()),
            _ => {}
        }
        let (left, right) = (self.reduce(left), self.reduce(right));
        if self.agree_when_folded(folded_left, folded_right) {
            return Ok(());
        }
        if matches!(left.1, Block::Meta(meta) if meta.is_solved()) {
            return self.equal_at(left.0, right.0, ty);
        }
        self.equal_reduced(left, right, ty)
    }

    /// Two calls of one function are equal if their arguments are, however large their unfoldings. The converse does not
    /// hold, so this solves nothing, and gives up soon.
    fn agree_when_folded(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let calls = |value| self.m.unfoldings(value).take(UNFOLDINGS_COMPARED);
        let common = calls(left)
            .find_map(|(f, a)| calls(right).find(|(g, b)| f == *g && a.len() == b.len()).map(|(_, b)| (f, a, b)));
        common.is_some_and(|(function, a, b)| {
            // A nested attempt may spend half of what is left.
            let allowed = self.budget.map_or(SPECULATION_STEPS, |outer| outer.get() / 2);
            let budget = Cell::new(allowed);
            let inner = Converter { m: self.m, solver: None, budget: Some(&budget) };
            let agree = inner.equal_spines(self.m.global_value(function.id), a, b).is_ok();
            self.budget.inspect(|outer| outer.set(outer.get() - (allowed - budget.get())));
            agree
        })
    }

    fn equal_reduced(&self, reduced_left: Reduced<'a>, reduced_right: Reduced<'a>, ty: Typing<'_, 'a>) -> Compared<'a> {
        let (m, (left, left_block), (right, right_block)) = (self.m, reduced_left, reduced_right);
        let stuck = || self.equal_stuck(reduced_left, reduced_right, ty);
        let is_number = |value: Val<'a>| match value {
            Value::Con(constructor, _) => matches!(m.kind(constructor), Kind::Constructor { numeral: Some(_), .. }),
            other => matches!(other, Value::Lit(_)),
        };
        // 12 is not 13, which says more than that 0 is not 1.
        let as_numbers = |inner: Mismatch<'a>| {
            if [left, right, inner.left, inner.right].into_iter().all(is_number) {
                Mismatch { left, right, ..inner }
            } else {
                inner
            }
        };
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => self.hand_over(Open::Unknown, left, right),
            _ if let Some(compared) = self.equal_sizes(left, right) => compared,
            (Value::Level(..), _) | (_, Value::Level(..)) => self.equal_levels(left, right),
            (Value::Lam(param, _), _) | (_, Value::Lam(param, _)) => {
                self.equal_functions(param, left, right, self.type_of_either(left, right, ty))
            }
            (Value::Meta(..), _) | (_, Value::Meta(..)) if m.same(left, right) => Ok(()),
            (Value::Meta(..), _) | (_, Value::Meta(..)) => self.hand_over(Open::Flexible(left, right), left, right),
            _ if m.theory.cubical && (m.is_connection(left) || m.is_connection(right)) => {
                self.equal_points(left, right)
            }
            (Value::Con(f, a), Value::Con(g, b)) if f == g && a.len() == b.len() => self
                .equal_fields(f, a, b, ty)
                .or_else(|mismatch| if m.constructs_proof(f) { Ok(()) } else { Err(as_numbers(mismatch)) }),
            (Value::Con(..), other) | (other, Value::Con(..)) if !matches!(other, Value::Lit(_)) => {
                self.equal_by_eta(left, right, ty).unwrap_or_else(stuck)
            }
            (Value::Lit(a), Value::Lit(b)) if a == b => Ok(()),
            (Value::Lit(literal), Value::Con(constructor, fields)) => {
                let own = m.literal_fields(constructor.id, literal).ok_or(m.mismatch(left, right))?;
                self.equal_fields(constructor, own, fields, &|| None).map_err(as_numbers)
            }
            (Value::Con(constructor, fields), Value::Lit(literal)) => {
                let own = m.literal_fields(constructor.id, literal).ok_or(m.mismatch(left, right))?;
                self.equal_fields(constructor, fields, own, &|| None).map_err(as_numbers)
            }
            (Value::Pi(p, s, a), Value::Pi(q, t, b)) => {
                if p.info != q.info {
                    return Err(m.mismatch(left, right));
                }
                self.equal(s, t)?;
                let (var, a) = m.open(if p.name == "_" { q } else { p }, s, *a);
                self.equal(a, m.instantiate(*b, var.value()))
            }
            (Value::Sort(SortKind::Any, _), Value::Sort(..)) | (Value::Sort(..), Value::Sort(SortKind::Any, _))
                if self.solver.is_some() =>
            {
                Ok(())
            }
            (Value::Sort(k, a), Value::Sort(l, b)) if k == l && k.is_large() && self.large_sorts_collapse() => {
                self.optional(a, b)
            }
            (Value::Sort(k, a), Value::Sort(l, b)) if k == l => {
                self.equal_levels(a, b).map_err(|mismatch| Mismatch { left, right, ..mismatch })
            }
            (Value::Sort(k, _), Value::Sort(l, _)) if m.theory.type_in_type && k.enlarged() == l.enlarged() => Ok(()),
            _ if self.agree_as_kan_operations(left, right) => Ok(()),
            _ if matches!(left_block, Block::Underapplied) || matches!(right_block, Block::Underapplied) => {
                self.equal_by_eta(left, right, ty).unwrap_or_else(stuck)
            }
            _ => stuck(),
        }
    }

    pub(super) fn large_sorts_collapse(&self) -> bool {
        self.m.theory.omega_in_omega || self.m.theory.type_in_type
    }

    fn type_of_either(&self, left: Val<'a>, right: Val<'a>, ty: Typing<'_, 'a>) -> Option<Val<'a>> {
        self.m.type_of(left).or_else(|| self.m.type_of(right)).or_else(ty).map(|ty| self.m.whnf(ty))
    }

    /// Compares two functions at a fresh variable.
    fn equal_functions(&self, param: &'a Param, left: Val<'a>, right: Val<'a>, ty: Option<Val<'a>>) -> Compared<'a> {
        let m = self.m;
        if let Some(compared) =
            ty.filter(|_| m.theory.cubical).and_then(|ty| self.equal_by_cubical_eta(left, right, ty))
        {
            return compared;
        }
        let var = match ty.map(|ty| m.path_as_function(ty)) {
            Some(Value::Pi(own, domain, _)) => m.variable(if own.info == param.info { param } else { own }, domain),
            _ => m.variable(param, m.unknown),
        };
        let [left, right] = [left, right].map(|function| m.eliminate(function, &[var.elim()]));
        self.equal_at(left, right, &|| Some(m.codomain(ty?, var.value())))
    }

    /// Compares functions by their results and records by their fields. `None` if they are neither.
    pub fn equal_by_eta(&self, left: Val<'a>, right: Val<'a>, ty: Typing<'_, 'a>) -> Option<Compared<'a>> {
        let m = self.m;
        let record = match (left, right) {
            (Value::Con(constructor, fields), _) | (_, Value::Con(constructor, fields))
                if !m.lacks_fields(constructor, fields) =>
            {
                m.eta_record_of(constructor)?
            }
            _ => match m.path_as_function(self.type_of_either(left, right, ty)?) {
                function @ Value::Pi(param, ..) => {
                    return Some(self.equal_functions(param, left, right, Some(function)));
                }
                Value::Global(head, ..) => m.record(head).filter(|record| record.eta)?,
                _ => return None,
            },
        };
        let field_of = |field: &'a Global<'a>, whole| Elim::Apply(m.project(whole, field), m.modality(field));
        Some(record.fields.iter().map(|id| m.global(*id)).try_for_each(|field| {
            let field_type = || m.field_type(field, left, self.type_of_either(left, right, ty)?);
            self.equal_elims(&field_of(field, left), &field_of(field, right), &field_type)
        }))
    }

    /// Neither side reduces, and neither is a metavariable or can be taken apart.
    fn equal_stuck(&self, reduced_left: Reduced<'a>, reduced_right: Reduced<'a>, ty: Typing<'_, 'a>) -> Compared<'a> {
        let (m, (left, left_block), (right, right_block)) = (self.m, reduced_left, reduced_right);
        if !left_block.is_final() || !right_block.is_final() {
            return match self.solver {
                _ if m.same(left, right) => Ok(()),
                Some(_) => self.hand_over(Open::Blocked(reduced_left, reduced_right), left, right),
                None => self.equal_calls(left, right).map_err(|mismatch| Mismatch { certain: false, ..mismatch }),
            };
        }
        self.equal_calls(left, right).or_else(|mismatch| self.unless_indistinguishable(left, right, ty, mismatch))
    }

    /// Compares two neutral values by their heads and arguments.
    pub fn equal_calls(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        match (left, right) {
            _ if self.has_no_case(left) && self.has_no_case(right) => Ok(()),
            (Value::Var(x, a), Value::Var(y, b)) if x == y && a.len() == b.len() => self.equal_spines(x.value(), a, b),
            (Value::Global(f, a, _), Value::Global(g, b, _)) if f == g && a.len() == b.len() => {
                self.equal_spines(self.m.global_value(f.id), a, b)
            }

            _ => Err(self.m.mismatch(left, right)),
        }
    }

    /// Absurd lambdas cannot be told apart.
    fn has_no_case(&self, value: Val<'a>) -> bool {
        let Value::Global(function, ..) = value else { return false };
        self.m.signature(function).is_some_and(|it| it.name == Signature::ANONYMOUS)
            && matches!(self.m.definition(function), Definition::Cases(tree) if tree.bodies().is_empty())
    }

    /// Any two elements of a proposition or a singleton are equal.
    fn unless_indistinguishable(
        &self,
        left: Val<'a>,
        right: Val<'a>,
        ty: Typing<'_, 'a>,
        mismatch: Mismatch<'a>,
    ) -> Compared<'a> {
        if self.m.theory.cubical
            && let Some(own) = self.type_of_either(left, right, ty)
        {
            // The sides of a box are functions into partial elements, and may differ only where nobody can look.
            if let Value::Pi(param, domain, codomain) = own
                && matches!(self.m.whnf(self.m.open(param, domain, *codomain).1), Value::Pi(inner, ..) if inner.info.domain == Domain::Face)
            {
                return self.equal_functions(param, left, right, Some(own));
            } else if let Some(compared) = self.equal_by_cubical_eta(left, right, own) {
                return compared;
            }
        }
        let answer = match left {
            Value::Pi(..) | Value::Sort(..) | Value::Lit(_) => Some(false),
            Value::Con(constructor, _) => Some(self.m.constructs_proof(constructor)),
            _ => self.type_of_either(left, right, ty).and_then(|ty| self.m.is_singleton(ty, true)),
        };
        match answer {
            Some(true) => Ok(()),
            Some(false) => Err(mismatch),
            None => Err(Mismatch { certain: false, ..mismatch }),
        }
    }

    /// Compares what `head` is applied to on the two sides.
    pub fn equal_spines(&self, head: Val<'a>, left: &[Elim<'a>], right: &[Elim<'a>]) -> Compared<'a> {
        let m = self.m;
        left.iter().zip(right).enumerate().try_for_each(|(at, (x, y))| {
            let domain = || self.domain_of(m.type_of(m.eliminate(head, &left[..at]))?);
            // An argument that the function never looks at tells nothing about a metavariable.
            let is_flexible =
                |elim: &Elim<'a>| elim.argument().is_some_and(|it| matches!(m.force(it), Value::Meta(..)));
            if let (Value::Global(function, ..), Some(_)) = (head, self.solver)
                && (is_flexible(x) || is_flexible(y))
                && self.ignores(function, at)
            {
                return Ok(());
            }
            self.equal_elims(x, y, &domain).or_else(|mismatch| match head {
                // Two stuck calls that differ only where the function never looks are equal.
                Value::Global(function, ..) if self.budget.is_none() && self.ignores(function, at) => Ok(()),
                _ => Err(mismatch),
            })
        })
    }

    fn ignores(&self, function: &'a Global<'a>, position: usize) -> bool {
        self.m.kind(function) == Kind::Function && self.variance(function, position) == Polarity::Unused
    }

    pub(super) fn variance(&self, head: &'a Global<'a>, position: usize) -> Polarity {
        self.m.usage(head).and_then(|usage| usage.variances.get(position).copied()).unwrap_or_default()
    }

    fn equal_fields(
        &self,
        constructor: &'a Global<'a>,
        left: Spine<'a>,
        right: Spine<'a>,
        ty: Typing<'_, 'a>,
    ) -> Compared<'a> {
        let m = self.m;
        left.iter().zip(right).enumerate().try_for_each(|(at, (x, y))| {
            let own_type = || Some(m.constructor_type(constructor, m.final_codomain(ty()?).0)?.0);
            self.equal_elims(x, y, &|| self.domain_of(m.codomain_at(own_type()?, &left[..at])))
        })
    }

    pub(super) fn domain_of(&self, ty: Val<'a>) -> Option<Val<'a>> {
        if let Value::Pi(_, domain, _) = self.m.as_function(ty) { Some(domain) } else { None }
    }

    /// For two values that count as equal whatever they are.
    pub fn optional(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        match self.solver {
            Some(_) if self.m.either_is_flexible(left, right) => {
                self.hand_over(Open::Optional(left, right), left, right)
            }
            // A solver that has only asked whether they agree would lose its chance to solve them.
            None if self.budget.is_some() && self.m.meta_count() > 0 && self.m.either_is_flexible(left, right) => {
                self.hand_over(Open::Unknown, left, right)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn equal_elims(&self, left: &Elim<'a>, right: &Elim<'a>, ty: Typing<'_, 'a>) -> Compared<'a> {
        let is_ignored = |info: &Info| info.is_irrelevant() || info.polarity == Polarity::Unused;
        let shown = |elim: &Elim<'a>| match elim {
            Elim::Apply(argument, _) => *argument,
            Elim::Project(field) => self.m.global_value(field.id),
        };
        match (left, right) {
            (Elim::Apply(x, i), Elim::Apply(y, _))
                if i.is_irrelevant() && self.solver.is_some() && i.domain != crate::Domain::Face =>
            {
                if self.m.either_is_flexible(x, y) { self.hand_over(Open::Irrelevant(x, y), x, y) } else { Ok(()) }
            }
            (Elim::Apply(x, i), Elim::Apply(y, j)) if is_ignored(i) || is_ignored(j) => self.optional(x, y),
            (Elim::Apply(x, _), Elim::Apply(y, _)) => self.equal_at(x, y, ty),
            (Elim::Project(f), Elim::Project(g)) if f == g => Ok(()),
            _ => Err(self.m.mismatch(shown(left), shown(right))),
        }
    }
}
