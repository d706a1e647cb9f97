//! Making two values equal, by solving metavariables. What cannot be decided yet is postponed.

use crate::constraint::Goal;
use crate::{Block, Definition, Elim, Info, Kind, Machine, Param, SortKind, Spine, Val, Value};

/// How far along their unfoldings two values are searched for a common head.
const UNFOLDINGS_COMPARED: usize = 8;
/// The comparisons that the arguments under such a head may take.
const SPECULATION_STEPS: u32 = 4000;

/// The steps that are left once a comparison has met something unchecked.
const FUEL_IN_DOUBT: u32 = 3_000_000;

/// The innermost parts that differ.
#[derive(Clone, Copy)]
pub struct Mismatch<'a> {
    pub left: Val<'a>,
    pub right: Val<'a>,
    /// False where it may rest on a guess, or on something that was not checked.
    pub certain: bool,
}

pub(crate) type Unified<'a> = Result<(), Mismatch<'a>>;

impl<'a> Machine<'a> {
    pub(crate) fn mismatch(&self, left: Val<'a>, right: Val<'a>) -> Mismatch<'a> {
        Mismatch { left, right, certain: !self.has_guessed() && !self.is_exhausted() }
    }

    /// Equality as written: unfolds nothing and solves nothing.
    pub fn same(&self, left: Val<'a>, right: Val<'a>) -> bool {
        if std::ptr::eq(left, right) && !matches!(left, Value::Unknown) {
            return true;
        }
        let (left, right) = (self.force(left), self.force(right));
        let spines = |a: Spine<'a>, b: Spine<'a>| {
            // The later arguments are the likelier to differ.
            a.len() == b.len()
                && a.iter().zip(b).rev().all(|pair| match pair {
                    (Elim::Apply(x, info), Elim::Apply(y, _)) => {
                        (info.is_irrelevant() && !self.either_is_flexible(x, y)) || self.same(x, y)
                    }
                    (Elim::Project(f), Elim::Project(g)) => f == g,
                    _ => false,
                })
        };
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => false,
            _ if std::ptr::eq(left, right) => true,
            _ if !self.tick() => false,
            (Value::Var(x, a), Value::Var(y, b)) => x == y && spines(a, b),
            (Value::Global(f, a, _), Value::Global(g, b, _)) | (Value::Con(f, a), Value::Con(g, b)) => {
                f == g && spines(a, b)
            }
            (Value::Meta(m, e, a, _), Value::Meta(n, f, b, _)) => {
                m == n
                    && spines(a, b)
                    && (e.is(*f) || e.innermost_first().zip(f.innermost_first()).all(|(x, y)| self.same(x, y)))
            }
            (Value::Lam(param, a), Value::Lam(_, b)) => {
                let (var, a) = self.open(param, self.unknown, *a);
                self.same(a, self.instantiate(*b, var.value()))
            }
            (Value::Pi(p, s, a), Value::Pi(q, t, b)) => {
                p.info == q.info && self.same(s, t) && {
                    let (var, a) = self.open(p, s, *a);
                    self.same(a, self.instantiate(*b, var.value()))
                }
            }
            (Value::Sort(k, a), Value::Sort(l, b)) => k == l && self.same(a, b),
            (Value::Level(m, a), Value::Level(n, b)) => {
                m == n && a.len() == b.len() && a.iter().zip(*b).all(|(x, y)| x.0 == y.0 && self.same(x.1, y.1))
            }
            (Value::Lit(a), Value::Lit(b)) => a == b,
            _ => false,
        }
    }

    fn either_is_flexible(&self, left: Val<'a>, right: Val<'a>) -> bool {
        self.has_metas(left) || self.has_metas(right)
    }

    /// Whether they are equal already, with no metavariable solved.
    pub fn convertible(&self, left: Val<'a>, right: Val<'a>) -> bool {
        self.holds_as_it_is(|| self.unify(left, right))
    }

    pub fn unify(&self, left: Val<'a>, right: Val<'a>) -> Unified<'a> {
        let (folded_left, folded_right) = (left, right);
        let (left, right) = (self.force(left), self.force(right));
        if !self.tick() {
            return Ok(());
        }
        if let Some(budget) = self.speculation.get() {
            self.speculation.set(Some(budget.saturating_sub(1)));
            if budget == 0 || matches!((left, right), (Value::Meta(..), _) | (_, Value::Meta(..))) {
                if budget > 0 && self.same(left, right) {
                    return Ok(());
                }
                // Unlike a mismatch, a doubt spoils the attempt even in an argument that does not matter.
                self.rely_on_unknown();
                return Err(self.mismatch(left, right));
            }
        }
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => {}
            _ if std::ptr::eq(left, right) => return Ok(()),
            (Value::Global(f, ..), Value::Global(g, ..)) if f == g && self.same(left, right) => return Ok(()),
            _ if self.equate_sizes(left, right) => return Ok(()),
            (Value::Meta(..), Value::Meta(..)) => {}
            // Solving before unfolding keeps the user's names in the solution.
            (Value::Meta(..), _) if self.try_solve(left, folded_right)? => return Ok(()),
            (_, Value::Meta(..)) if self.try_solve(right, folded_left)? => return Ok(()),
            _ => {}
        }
        let (left, right) = (self.reduce(left), self.reduce(right));
        if self.agree_when_folded(folded_left, folded_right) {
            return Ok(());
        }
        if matches!(left.1, Block::Meta(meta) if meta.is_solved()) {
            return self.unify(left.0, right.0);
        }
        self.unify_reduced(left, right)
    }

    /// Two calls of one function are equal if their arguments are, however large their unfoldings. The converse does not
    /// hold, so this solves nothing, and gives up soon.
    fn agree_when_folded(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let common = self.unfoldings(left).take(UNFOLDINGS_COMPARED).find_map(|(f, a)| {
            self.unfoldings(right)
                .take(UNFOLDINGS_COMPARED)
                .find(|(g, b)| f == *g && a.len() == b.len())
                .map(|(_, b)| (a, b))
        });
        common.is_some_and(|(a, b)| {
            let outer = self.speculation.get();
            // A nested attempt may spend half of what is left.
            let budget = outer.map_or(SPECULATION_STEPS, |left| left / 2);
            let (undecided, doubt) = (self.undecided(), self.doubt.take());
            self.speculation.set(Some(budget));
            let agree = self.unify_spines(a, b).is_ok() && self.undecided() == undecided && self.doubt.get().is_none();
            let spent = budget - self.speculation.get().unwrap_or(0);
            self.speculation.set(outer.map(|left| left - spent));
            self.constraints.borrow_mut().truncate(undecided);
            self.doubt.set(doubt);
            agree
        })
    }

    fn unify_reduced(
        &self,
        (left, left_block): (Val<'a>, Block<'a>),
        (right, right_block): (Val<'a>, Block<'a>),
    ) -> Unified<'a> {
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => {
                // Nothing is the same as an unknown, so whatever holds one gets unfolded in full, and to no end.
                self.ration(FUEL_IN_DOUBT);
                self.rely_on_unknown();
                Ok(())
            }
            _ if self.equate_sizes(left, right) => Ok(()),
            (Value::Level(..), _) | (_, Value::Level(..)) => self.unify_levels(left, right),
            (Value::Lam(param, _), other) | (other, Value::Lam(param, _)) => {
                self.unify_applied(param, other, left, right)
            }
            (Value::Meta(..), _) | (_, Value::Meta(..)) => self.unify_flexible(left, right),
            (Value::Con(f, a), Value::Con(g, b)) if f == g && a.len() == b.len() => {
                self.unify_spines(a, b).or_else(|mismatch| self.unless_indistinguishable(left, right, mismatch))
            }
            (Value::Con(..), other) | (other, Value::Con(..)) if !matches!(other, Value::Con(..) | Value::Lit(_)) => {
                self.unify_by_eta(left, right)
                    .unwrap_or_else(|| self.unify_stuck((left, left_block), (right, right_block)))
            }
            (Value::Lit(a), Value::Lit(b)) if a == b => Ok(()),
            (Value::Lit(literal), Value::Con(constructor, fields)) => {
                match self.literal_fields(constructor.id, literal) {
                    Some(own) => self.unify_spines(own, fields),
                    None => Err(self.mismatch(left, right)),
                }
            }
            (Value::Con(constructor, fields), Value::Lit(literal)) => {
                match self.literal_fields(constructor.id, literal) {
                    Some(own) => self.unify_spines(fields, own),
                    None => Err(self.mismatch(left, right)),
                }
            }
            (Value::Pi(p, s, a), Value::Pi(q, t, b)) => {
                if p.info != q.info {
                    // Versions of one language differ on whether a modality may be forgotten.
                    let mismatch = self.mismatch(left, right);
                    return Err(Mismatch { certain: mismatch.certain && p.info.hiding != q.info.hiding, ..mismatch });
                }
                self.unify(s, t)?;
                let (var, a) = self.open(if p.name == "_" { q } else { p }, s, *a);
                self.unify(a, self.instantiate(*b, var.value()))
            }
            (Value::Sort(SortKind::Any, _), Value::Sort(..)) | (Value::Sort(..), Value::Sort(SortKind::Any, _)) => {
                Ok(())
            }
            (Value::Sort(k, a), Value::Sort(l, b)) if k == l => {
                self.unify_levels(a, b).map_err(|mismatch| Mismatch { left, right, ..mismatch })
            }
            _ if matches!(left_block, Block::Underapplied) || matches!(right_block, Block::Underapplied) => self
                .unify_by_eta(left, right)
                .unwrap_or_else(|| self.unify_stuck((left, left_block), (right, right_block))),
            _ => self.unify_stuck((left, left_block), (right, right_block)),
        }
    }

    /// Compares two functions at a fresh variable, whose type comes from `typed` where that has one.
    fn unify_applied(&self, param: &'a Param, typed: Val<'a>, left: Val<'a>, right: Val<'a>) -> Unified<'a> {
        let domain = match self.type_of(typed).map(|ty| self.whnf(ty)) {
            Some(Value::Pi(_, domain, _)) => domain,
            _ => self.unknown,
        };
        let var = self.variable(param, domain).value();
        self.unify(self.apply(left, var, param.info), self.apply(right, var, param.info))
    }

    /// Compares functions by their results and records by their fields. `None` if they are neither.
    fn unify_by_eta(&self, left: Val<'a>, right: Val<'a>) -> Option<Unified<'a>> {
        let by_fields = |fields: &[crate::GlobalId], infos: &[Elim<'a>]| {
            fields.iter().zip(infos).try_for_each(|(id, elim)| {
                let info = if let Elim::Apply(_, info) = elim { *info } else { Info::EXPLICIT };
                let field = |record| Elim::Apply(self.project(record, self.global(*id)), info);
                self.unify_elims(&field(left), &field(right))
            })
        };
        if let (Value::Con(constructor, fields), other) | (other, Value::Con(constructor, fields)) = (left, right) {
            let Kind::Constructor { arity, .. } = self.kind(constructor) else { return None };
            if fields.len() == arity as usize {
                return self.eta_record_of(constructor).map(|record| by_fields(&record.fields, fields));
            }
            let Value::Pi(param, ..) = self.whnf(self.type_of(other)?) else { return None };
            return Some(self.unify_applied(param, other, left, right));
        }
        let typed = [left, right].into_iter().find(|side| matches!(side, Value::Global(..)))?;
        match self.whnf(self.type_of(typed)?) {
            Value::Pi(param, ..) => Some(self.unify_applied(param, typed, left, right)),
            Value::Global(record, ..) => Some(by_fields(&self.record(record)?.fields, &self.eta_fields(typed)?.1)),
            _ => None,
        }
    }

    /// At least one side is a metavariable.
    pub(crate) fn unify_flexible(&self, left: Val<'a>, right: Val<'a>) -> Unified<'a> {
        let (left, right) = (self.force(left), self.force(right));
        // The one with more variables, or else the younger, is likelier to be able to mention the other.
        let rank = |value: Val<'a>| match value {
            Value::Meta(meta, _, spine, _) => {
                Some((meta.kind == crate::MetaKind::Plain, meta.context.vars.len() + spine.len(), meta.id))
            }
            _ => None,
        };
        let (first, second) = if rank(left) >= rank(right) { (left, right) } else { (right, left) };
        match (first, second) {
            (Value::Meta(m, _, a, _), Value::Meta(n, _, b, _)) if m == n => {
                if self.same(left, right) {
                    return Ok(());
                } else if self.intersect(left, right) {
                    return self.unify(left, right);
                } else if self.is_guessing_freely() {
                    return self.unify_spines(a, b);
                }
            }
            (Value::Meta(..), _) => {
                let progress = self.progress();
                if self.try_solve(first, second)? || self.try_solve(second, first)? {
                    return Ok(());
                } else if self.progress() != progress || self.prune_absent(first, second) {
                    return self.unify(left, right);
                } else if let (Value::Meta(meta, ..), Value::Con(..)) = (first, second)
                    && meta.kind == crate::MetaKind::Plain
                    && let Some(result) = self.unify_by_eta(left, right)
                {
                    return result;
                }
            }
            _ => return self.unify(left, right),
        }
        self.postpone(Goal::Equal(left, right), &[]);
        Ok(())
    }

    /// Neither side reduces, and neither is a metavariable or can be taken apart.
    fn unify_stuck(
        &self,
        (left, left_block): (Val<'a>, Block<'a>),
        (right, right_block): (Val<'a>, Block<'a>),
    ) -> Unified<'a> {
        let settled = left_block.is_final() && right_block.is_final();
        let spines = match (left, right) {
            (Value::Var(x, a), Value::Var(y, b)) if x == y && a.len() == b.len() => Some((None, a, b)),
            (Value::Global(f, a, _), Value::Global(g, b, _)) if f == g && a.len() == b.len() => Some((Some(*f), a, b)),
            _ => None,
        };
        if settled {
            let result = match spines {
                Some((Some(function), a, b)) => a.iter().zip(*b).enumerate().try_for_each(|(at, (x, y))| {
                    self.unify_elims(x, y)
                        .or_else(|mismatch| if self.ignores_argument(function, at) { Ok(()) } else { Err(mismatch) })
                }),
                Some((None, a, b)) => self.unify_spines(a, b),
                None if self.has_no_case(left) && self.has_no_case(right) => Ok(()),
                None => Err(self.mismatch(left, right)),
            };
            return result.or_else(|mismatch| self.unless_indistinguishable(left, right, mismatch));
        }
        if let Some((function, a, b)) = spines {
            let is_neutral = |block: Block<'a>| block.is_final() || matches!(block, Block::Pending);
            let decomposes = self.is_guessing_freely()
                || (is_neutral(left_block) && is_neutral(right_block))
                || ((left_block.is_final() || right_block.is_final())
                    && function.is_some_and(|it| self.is_invertible(it)));
            if self.same(left, right) || (decomposes && self.attempt(|| self.unify_spines(a, b))) {
                return Ok(());
            }
        }
        for (blocked, block, rigid, other) in
            [(left, left_block, right, right_block), (right, right_block, left, left_block)]
        {
            if matches!(block, Block::Meta(_)) && other.is_final() && self.invert(blocked, rigid)? {
                return self.unify(left, right);
            }
        }
        let blocker = |block| if let Block::Meta(meta) = block { Some(meta) } else { None };
        let blockers: Vec<_> = [left_block, right_block].into_iter().filter_map(blocker).collect();
        // With one head on both sides, any solution may make them the same.
        self.postpone(Goal::Equal(left, right), if spines.is_some() { &[] } else { &blockers });
        Ok(())
    }

    /// Functions from an empty type cannot be told apart.
    fn has_no_case(&self, value: Val<'a>) -> bool {
        matches!(value, Value::Global(function, ..) if matches!(self.definition(function), Definition::Cases(tree) if tree.bodies().is_empty()))
    }

    /// Any two elements of a proposition or a singleton are equal.
    fn unless_indistinguishable(&self, left: Val<'a>, right: Val<'a>, mismatch: Mismatch<'a>) -> Unified<'a> {
        let answer = match (self.type_of(left).or_else(|| self.type_of(right)), left) {
            (_, Value::Pi(..) | Value::Sort(..) | Value::Lit(_)) => Some(false),
            (Some(ty), _) if self.size_type(ty).is_some() => None,
            (Some(ty), _) => self.is_singleton(ty, true),
            (None, Value::Con(constructor, _)) => Some(self.constructs_proof(constructor)),
            (None, _) => None,
        };
        match answer {
            Some(true) => Ok(()),
            Some(false) => Err(mismatch),
            None => Err(Mismatch { certain: false, ..mismatch }),
        }
    }

    pub(crate) fn unify_spines(&self, left: &[Elim<'a>], right: &[Elim<'a>]) -> Unified<'a> {
        left.iter().zip(right).try_for_each(|(x, y)| self.unify_elims(x, y))
    }

    fn unify_elims(&self, left: &Elim<'a>, right: &Elim<'a>) -> Unified<'a> {
        let shown = |elim: &Elim<'a>| match elim {
            Elim::Apply(argument, _) => *argument,
            Elim::Project(field) => self.global_value(field.id),
        };
        match (left, right) {
            (Elim::Apply(x, i), Elim::Apply(y, j)) if i.is_irrelevant() || j.is_irrelevant() => {
                // Nothing else may ever determine an irrelevant metavariable, and any solution will do.
                if self.either_is_flexible(x, y) && self.speculation.get().is_some() {
                    self.rely_on_unknown();
                } else if self.either_is_flexible(x, y) {
                    let (undecided, doubt) = (self.undecided(), self.doubt.get());
                    self.attempt(|| self.unify(x, y));
                    self.constraints.borrow_mut().truncate(undecided);
                    self.doubt.set(doubt);
                }
                Ok(())
            }
            (Elim::Apply(x, _), Elim::Apply(y, _)) => self.unify(x, y),
            (Elim::Project(f), Elim::Project(g)) if f == g => Ok(()),
            _ => Err(self.mismatch(shown(left), shown(right))),
        }
    }
}
