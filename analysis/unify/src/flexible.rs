//! The comparisons that conversion leaves open.

use lacuna_core::{Block, Compared, Kind, MetaKind, Mismatch, Open, Reduced, Solver, Val, Value};

use crate::Unifier;
use crate::constraint::Goal;

/// The steps that are left once a comparison has met something unchecked.
const FUEL_IN_DOUBT: u32 = 3_000_000;

impl<'a> Solver<'a> for Unifier<'a> {
    fn solve(&self, flexible: Val<'a>, solution: Val<'a>) -> Result<bool, Mismatch<'a>> {
        self.try_solve(flexible, solution)
    }

    fn take_on(&self, open: Open<'a>) -> Compared<'a> {
        match open {
            Open::Flexible(left, right) => return self.unify_flexible(left, right),
            Open::Blocked(left, right) => return self.unify_blocked(left, right),
            Open::Levels(left, right) => return self.unify_levels(left, right),
            Open::LevelAtMost(lower, upper) => return self.bound_level(lower, upper),
            Open::Later(left, right) => self.postpone(Goal::Equal(left, right), &[]),
            Open::Subtype(lower, upper) => self.postpone(Goal::SortAtMost(lower, upper), &[]),
            Open::Size(bound) => self.postpone(Goal::SizeAtMost(bound), &[]),
            Open::OnFace { face, left, right, ty } => self.postpone(Goal::EqualOn { face, left, right, ty }, &[]),
            Open::Points(left, right) => {
                let progress = self.progress();
                let by_operands = || {
                    self.rules().equal_calls(left, right).and_then(|()| {
                        if self.progress() > progress { Ok(()) } else { Err(self.mismatch(left, right)) }
                    })
                };
                if !self.attempt(by_operands) {
                    self.postpone(Goal::Equal(left, right), &[]);
                }
            }
            Open::Irrelevant(left, right) => {
                // Only a metavariable that could be anything at all takes the other side.
                let is_free = |mut side| {
                    while let Value::Lam(param, body) = self.whnf(side) {
                        side = self.open(param, self.unknown, *body).1;
                    }
                    matches!(self.whnf(side), Value::Meta(meta, ..) if meta.is_irrelevant.get())
                };
                if is_free(left) || is_free(right) {
                    return self.take_on(Open::Optional(left, right));
                }
            }
            Open::Optional(left, right) => {
                let (undecided, doubt) = (self.undecided(), self.doubt());
                let is_level = |side| matches!(self.force(side), Value::Level(..));
                let levels = self.theory.type_in_type && (is_level(left) || is_level(right));
                self.attempt(|| if levels { self.unify_levels(left, right) } else { self.equate(left, right) });
                self.constraints.borrow_mut().truncate(undecided);
                self.set_doubt(doubt);
            }
            Open::Unknown => {
                // Nothing is the same as an unknown, so whatever holds one gets unfolded in full, and to no end.
                self.ration(FUEL_IN_DOUBT);
                self.rely_on_unknown();
            }
        }
        Ok(())
    }

    fn reduce(&self, value: Val<'a>) -> Reduced<'a> {
        Unifier::reduce(self, value)
    }

    fn try_equal(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let undecided = self.undecided();
        self.attempt(|| {
            self.equate(left, right)
                .and_then(|()| if self.undecided() > undecided { Err(self.mismatch(left, right)) } else { Ok(()) })
        })
    }

    fn try_calls(&self, left: Val<'a>, right: Val<'a>) -> bool {
        self.attempt(|| self.rules().equal_calls(left, right))
    }

    fn try_arguments(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let Value::Global(function, ..) = left else { return false };
        (self.is_hasty.get() || self.host.is_injective_for_inference(function.id))
            && self.kind(function) == Kind::Function
            // Agda has replaced such a call by its body.
            && !self.host.is_inlined(function.id) && self.try_calls(left, right)
    }
}

impl<'a> Unifier<'a> {
    /// At least one side is a metavariable.
    pub(crate) fn unify_flexible(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        let (left, right) = (self.force(left), self.force(right));
        // The one with more variables, or else the younger, is likelier to be able to mention the other.
        let rank = |value: Val<'a>| match value {
            Value::Meta(meta, _, spine, _) => {
                // Any metavariable may mention an ambient variable, so taking one as an argument is no advantage.
                let takes_ambient = spine.iter().any(|it| matches!(it.argument().map(|it| self.force(it)), Some(Value::Var(var, [])) if var.ambient.get()));
                Some((meta.kind == MetaKind::Plain, !takes_ambient, meta.context.vars.len() + spine.len(), meta.id))
            }
            _ => None,
        };
        let (first, second) = if rank(left) >= rank(right) { (left, right) } else { (right, left) };
        match (first, second) {
            (Value::Meta(m, _, a, _), Value::Meta(n, _, b, _)) if m == n => {
                if self.same(left, right) {
                    return Ok(());
                } else if self.intersect(left, right) {
                    return self.equate(left, right);
                } else if self.is_guessing_freely() {
                    return self.rules().equal_spines(self.unknown, a, b);
                }
            }
            (Value::Meta(meta, ..), _) => {
                let progress = self.progress();
                if self.try_solve(first, second)? || self.try_solve(second, first)? {
                    return Ok(());
                } else if self.progress() != progress || self.prune_absent(first, second) {
                    self.pruned.set(self.pruned.get() || matches!(first, Value::Meta(_, _, [_, ..], _)));
                    return self.equate(left, right);
                } else if matches!(second, Value::Con(..))
                    && meta.kind == MetaKind::Plain
                    && let Some(result) = self.rules().equal_by_eta(left, right, &|| None)
                {
                    return result;
                }
            }
            _ => return self.equate(left, right),
        }
        self.postpone_unless_trivial(left, right, &[]);
        self.equate_sorts(left, right)
    }

    fn postpone_unless_trivial(&self, left: Val<'a>, right: Val<'a>, blockers: &[&'a lacuna_core::Meta<'a>]) {
        let ty = self.type_of(left).or_else(|| self.type_of(right));
        if ty.is_none_or(|ty| self.is_singleton(ty, true) != Some(true)) {
            self.postpone(Goal::Equal(left, right), blockers);
        }
    }

    /// Two types that will be equal have one sort, which may be what tells a level.
    fn equate_sorts(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        match (self.sort_of(left), self.sort_of(right)) {
            (Ok(a), Ok(b)) if !self.theory.cumulativity && self.either_is_flexible(a, b) => self.rules().optional(a, b),
            _ => Ok(()),
        }
    }

    /// One side is a call that may still reduce.
    fn unify_blocked(&self, (left, left_block): Reduced<'a>, (right, right_block): Reduced<'a>) -> Compared<'a> {
        let shared_head = match (left, right) {
            (Value::Global(f, a, _), Value::Global(g, b, _)) if f == g && a.len() == b.len() => Some(*f),
            _ => None,
        };
        if shared_head.is_some() {
            let is_neutral = |block: Block<'a>| block.is_final() || matches!(block, Block::Pending | Block::Unknown);
            let decomposes = self.is_guessing_freely()
                || (is_neutral(left_block) && is_neutral(right_block))
                || (right_block.is_final() && self.is_invertible(left, right))
                || (left_block.is_final() && self.is_invertible(right, left));
            let is_equal = || self.converter(None).equal_calls(left, right).is_ok();
            if (decomposes && self.attempt(|| self.rules().equal_calls(left, right))) || is_equal() {
                return Ok(());
            }
        }
        for (blocked, block, rigid, other) in
            [(left, left_block, right, right_block), (right, right_block, left, left_block)]
        {
            if matches!(block, Block::Meta(_)) && other.is_final() && self.invert(blocked, rigid)? {
                return self.equate(left, right);
            }
            // Agda does not wait for clauses that come later. It may order those of an interleaved block otherwise.
            let is_undefined = matches!(blocked, Value::Global(function, ..) if self.host.awaits_clauses(function.id));
            if is_undefined
                && other.is_final()
                && self.type_of(blocked).is_some_and(|ty| self.is_singleton(ty, true) == Some(false))
            {
                return Err(lacuna_core::Mismatch { certain: false, ..self.mismatch(left, right) });
            }
        }
        let blocker = |block| if let Block::Meta(meta) = block { Some(meta) } else { None };
        let blockers: Vec<_> = [left_block, right_block].into_iter().filter_map(blocker).collect();
        // With one head on both sides, any solution may make them the same.
        self.postpone_unless_trivial(left, right, if shared_head.is_some() { &[] } else { &blockers });
        self.equate_sorts(left, right)
    }

    pub(crate) fn has_sort(&self, ty: Val<'a>, sort: Val<'a>) -> Compared<'a> {
        let is_neutral = matches!(self.force(ty), Value::Var(..) | Value::Meta(..));
        if let Some(found @ Value::Meta(..)) = is_neutral.then(|| self.type_of(ty)).flatten().map(|it| self.force(it)) {
            return self.equate(found, sort);
        }
        let is_small = matches!(self.whnf(sort), Value::Sort(kind, _) if kind.has_levels());
        match if is_small { self.small_sort_of(ty) } else { self.sort_of(ty) } {
            Ok(found) => return self.rules().coerce(|| ty, found, sort),
            Err(Block::Rigid) => return Err(self.mismatch(ty, sort)),
            Err(Block::Unknown) => self.rely_on_unknown(),
            Err(Block::Meta(_)) if self.narrow_sorts(ty, sort)? => return self.has_sort(ty, sort),
            Err(Block::Meta(meta)) => self.postpone(Goal::HasSort(ty, sort), &[meta]),
            Err(_) => self.postpone(Goal::HasSort(ty, sort), &[]),
        }
        Ok(())
    }
}
