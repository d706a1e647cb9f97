//! Choosing sizes that satisfy their bounds.

use lacuna_core::{Bound, Info, Meta, MetaKind, Refinements, Size, SizeType, Val, Value};

use crate::constraint::Goal;
use crate::{Guess, Unifier};

/// One bound on a metavariable.
struct Choice<'a> {
    /// The metavariable, and what is added to it.
    atom: (i32, Val<'a>),
    is_lower_bound: bool,
    /// The other side, unless that is open too.
    rigid: Option<Size<'a>>,
    refinements: Refinements<'a>,
}

impl<'a> Unifier<'a> {
    fn open_size(&self, atom: Val<'a>) -> Option<&'a Meta<'a>> {
        if let Value::Meta(meta, _, [], _) = atom { Some(*meta).filter(|it| it.kind == MetaKind::Plain) } else { None }
    }

    /// Requires each metavariable from number `first` on to lie below the bound in its type.
    pub fn bound_size_metas(&self, first: usize) {
        let metas = if self.has_met_sizes() { self.metas() } else { Vec::new() };
        for meta in metas.into_iter().skip(first) {
            self.set_origin(meta.origin);
            self.under(meta.refinements, || {
                if let Some(SizeType::Below(upper)) = self.size_type(meta.ty) {
                    self.require(Goal::SizeAtMost(Bound { lower: self.meta_value(meta), offset: 1, upper }));
                }
            });
        }
    }

    /// Chooses one open size: the least above its lower bounds, or else the greatest below its upper ones. With
    /// `defaults`, one that nothing bounds becomes infinity. False if there is none to choose.
    pub fn choose_size(&self, defaults: bool) -> bool {
        let Some(infinity) = self.infinity() else { return false };
        let mut choices = Vec::new();
        for (bound, refinements) in self.bounds() {
            self.under(refinements, || {
                let (lower, upper) = (self.size(bound.lower, bound.offset), self.size(bound.upper, 0));
                let flexible =
                    |size: &Size<'a>| size.iter().flatten().find(|it| self.open_size(it.1).is_some()).copied();
                let mut choose = |atom: (i32, Val<'a>), is_lower_bound, other: &Size<'a>| {
                    let rigid = flexible(other).is_none().then(|| other.clone());
                    choices.push(Choice { atom, is_lower_bound, rigid, refinements });
                };
                flexible(&upper).into_iter().for_each(|atom| choose(atom, true, &lower));
                flexible(&lower).into_iter().for_each(|atom| choose(atom, false, &upper));
            });
        }
        // Agda cannot relate the bounds that one size has under different substitutions.
        let differ = |a: &Choice<'a>, b: &Choice<'a>| match (a.atom.1, b.atom.1) {
            (Value::Meta(m, x, ..), Value::Meta(n, y, ..)) if m == n => {
                let is_foreign = |size: Val<'a>| !m.context.vars.iter().any(|var| self.same(var.value(), size));
                x.innermost_first()
                    .zip(y.innermost_first())
                    .any(|(x, y)| self.is_size(x) && !self.same(x, y) && is_foreign(x) && is_foreign(y))
            }
            _ => false,
        };
        if choices
            .iter()
            .filter(|it| it.is_lower_bound)
            .any(|a| choices.iter().any(|b| b.is_lower_bound && a.refinements.is(b.refinements) && differ(a, b)))
        {
            return false;
        }
        // With `i ≤ ?a` and `?b ≤ ?a`, choosing `?a := i` may be too early, so a size whose bounds are all known goes first.
        let waits = |choice: &Choice<'a>| {
            let is_rival = |it: &&Choice<'a>| self.open_size(it.atom.1) == self.open_size(choice.atom.1);
            choices.iter().filter(is_rival).any(|it| it.is_lower_bound == choice.is_lower_bound && it.rigid.is_none())
        };
        let mut ready: Vec<_> = choices.iter().filter(|it| it.rigid.is_some()).collect();
        ready.sort_by_cached_key(|it| (!it.is_lower_bound, waits(it)));
        let is_open = |meta: &&'a Meta<'a>| meta.kind == MetaKind::Plain && self.size_type(meta.ty).is_some();
        ready.into_iter().any(|choice| self.under(choice.refinements, || self.try_choice(choice, infinity)))
            || (defaults
                && self.unsolved_metas(0).into_iter().find(is_open).is_some_and(|meta| {
                    self.assign(meta, self.quote(meta.context, infinity));
                    true
                }))
    }

    /// Tries the bound itself, infinity, and the sizes in the metavariable's context, innermost first.
    fn try_choice(&self, choice: &Choice<'a>, infinity: Val<'a>) -> bool {
        let (offset, flexible @ Value::Meta(_, env, ..)) = choice.atom else { return false };
        let raised = |size: Val<'a>, by: i32| {
            let successor = || self.sizes()?.successor.map(|id| self.global_value(id));
            (0..by).try_fold(size, |size, _| Some(self.apply(successor()?, size, Info::EXPLICIT)))
        };
        let exact = choice.rigid.iter().flatten().flatten().filter_map(|(more, atom)| raised(atom, more - offset));
        let in_context = env.innermost_first().filter(|entry| self.is_size(entry));
        let is_infinite = matches!(choice.rigid, Some(None));
        let candidates = is_infinite.then_some(infinity).into_iter().chain(exact).chain(in_context).chain([infinity]);
        candidates.collect::<Vec<_>>().into_iter().any(|candidate| {
            let snapshot = self.snapshot();
            let failures = self.failures.borrow().len();
            let is_solved = matches!(self.try_solve(flexible, candidate), Ok(true));
            self.wake();
            let fits = is_solved && self.failures.borrow().len() == failures;
            if fits {
                // Another choice might have spared a later bound.
                self.note_guess(Guess::Size);
            } else {
                self.rollback(snapshot)
            }
            fits
        })
    }
}
