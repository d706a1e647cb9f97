//! Sizes: bounds on the depth of data, which are compared by `≤` and never matched on.
//!
//! No type changes its shape with a size. So sizes never make a mismatch: a bound that fails is a [`Doubt::Sizes`].

use smallvec::SmallVec;

use crate::constraint::Goal;
use crate::{Doubt, Elim, GlobalId, Info, Machine, Meta, MetaKind, Val, Value};

/// The definitions that the front end has for sizes.
#[derive(Clone, Copy)]
pub struct SizeNames {
    /// The type of all sizes.
    pub size: GlobalId,
    /// The type of the sizes below its argument.
    pub below: Option<GlobalId>,
    pub successor: Option<GlobalId>,
    pub infinity: Option<GlobalId>,
    pub maximum: Option<GlobalId>,
}

impl SizeNames {
    pub(crate) fn contains(self, id: GlobalId) -> bool {
        [Some(self.size), self.below, self.successor, self.infinity, self.maximum].contains(&Some(id))
    }
}

/// The greatest of some atoms, each plus an offset. `None` is infinity.
type Size<'a> = Option<SmallVec<[(i32, Val<'a>); 2]>>;

/// `lower + offset ≤ upper`.
#[derive(Clone, Copy)]
pub(crate) struct Bound<'a> {
    pub lower: Val<'a>,
    pub offset: i32,
    pub upper: Val<'a>,
}

impl<'a> Machine<'a> {
    pub fn enable_sizes(&self, names: SizeNames) {
        self.size_names.set(Some(names));
    }

    /// The names, once anything has mentioned a size. Until then sizes cost nothing.
    pub(crate) fn sizes(&self) -> Option<SizeNames> {
        self.size_names.get().filter(|_| self.met_sizes.get())
    }

    pub fn has_met_sizes(&self) -> bool {
        self.sizes().is_some()
    }

    /// For a type of sizes, its strict upper bound if it has one.
    pub fn size_type(&self, ty: Val<'a>) -> Option<Option<Val<'a>>> {
        let names = self.sizes()?;
        match self.whnf(ty) {
            Value::Global(head, [], _) if head.id == names.size => Some(None),
            Value::Global(head, [Elim::Apply(bound, _)], _) if Some(head.id) == names.below => Some(Some(bound)),
            _ => None,
        }
    }

    /// Whether the head alone shows that the value is a size.
    pub(crate) fn is_size(&self, value: Val<'a>) -> bool {
        self.sizes().is_some_and(|names| match self.force(value) {
            Value::Var(var, []) => self.size_type(var.ty).is_some(),
            Value::Meta(meta, _, [], _) => self.size_type(meta.ty).is_some(),
            Value::Global(head, spine, _) => {
                [names.infinity, names.successor, names.maximum].get(spine.len()) == Some(&Some(head.id))
            }
            _ => false,
        })
    }

    pub(crate) fn infinity(&self) -> Option<Val<'a>> {
        self.sizes()?.infinity.map(|id| self.global_value(id))
    }

    /// The `i` of the successor of `i`. Infinity is its own.
    pub(crate) fn size_predecessor(&self, value: Val<'a>) -> Option<Val<'a>> {
        let names = self.sizes()?;
        match self.whnf(value) {
            Value::Global(head, [Elim::Apply(less, _)], _) if Some(head.id) == names.successor => Some(less),
            infinity @ Value::Global(head, [], _) if Some(head.id) == names.infinity => Some(infinity),
            _ => None,
        }
    }

    fn size(&self, value: Val<'a>, offset: i32) -> Size<'a> {
        let names = self.sizes()?;
        match if self.tick() { self.whnf(value) } else { self.unknown } {
            Value::Global(head, [], _) if Some(head.id) == names.infinity => None,
            Value::Global(head, [Elim::Apply(less, _)], _) if Some(head.id) == names.successor => {
                self.size(less, offset + 1)
            }
            Value::Global(head, [Elim::Apply(a, _), Elim::Apply(b, _)], _) if Some(head.id) == names.maximum => {
                Some(self.size(a, offset)?.into_iter().chain(self.size(b, offset)?).collect())
            }
            atom => Some([(offset, atom)].into_iter().collect()),
        }
    }

    /// Whether the bound follows from the types of the variables, whatever the metavariables become.
    fn holds(&self, Bound { lower, offset, upper }: Bound<'a>) -> bool {
        let Some(atoms) = self.size(upper, 0) else { return true };
        let is_covered = |(offset, atom): (i32, Val<'a>)| {
            let own_bound = || self.size_type(self.type_of(atom).filter(|_| !matches!(atom, Value::Meta(..)))?)?;
            atoms.iter().any(|(more, other)| offset <= *more && self.same(atom, other))
                || own_bound().is_some_and(|lower| self.holds(Bound { lower, offset: offset - 1, upper }))
        };
        self.tick() && self.size(lower, offset).is_some_and(|own| own.into_iter().all(is_covered))
    }

    /// Makes the bound hold, now or later.
    pub(crate) fn require_bound(&self, bound: Bound<'a>) {
        if self.holds(bound) {
            return;
        }
        if self.speculation.get().is_none() && (self.has_metas(bound.lower) || self.has_metas(bound.upper)) {
            self.postpone(Goal::AtMost(bound), &[]);
        } else {
            self.doubt_sizes();
        }
    }

    pub(crate) fn doubt_sizes(&self) {
        self.doubt.set(self.doubt.get().or(Some(Doubt::Sizes)));
    }

    fn require_same_size(&self, left: Val<'a>, right: Val<'a>) {
        // A solution's own bound is checked with all the others, at the end.
        let solves = |flexible, other| matches!(self.try_solve(self.force(flexible), other), Ok(true));
        if !self.same(left, right) && !solves(left, right) && !solves(right, left) {
            self.require_bound(Bound { lower: left, offset: 0, upper: right });
            self.require_bound(Bound { lower: right, offset: 0, upper: left });
        }
    }

    /// Makes two sizes, or two types of sizes, equal. False if they are neither.
    pub(crate) fn equate_sizes(&self, left: Val<'a>, right: Val<'a>) -> bool {
        if self.is_size(left) || self.is_size(right) {
            self.require_same_size(left, right);
            return true;
        }
        let is_rigid = |side: Val<'a>| matches!(side, Value::Global(..));
        let bounds = (is_rigid(left) && is_rigid(right)).then(|| self.size_type(left).zip(self.size_type(right)));
        let Some((a, b)) = bounds.flatten() else { return false };
        match (a.or(self.infinity()), b.or(self.infinity())) {
            (Some(a), Some(b)) => self.require_same_size(a, b),
            _ if a.is_none() && b.is_none() => {}
            _ => self.doubt_sizes(),
        }
        true
    }

    fn open_size(&self, atom: Val<'a>) -> Option<&'a Meta<'a>> {
        if let Value::Meta(meta, _, [], _) = atom { Some(*meta).filter(|it| it.kind == MetaKind::Plain) } else { None }
    }

    /// Requires each metavariable from number `first` on to lie below the bound in its type.
    pub fn bound_size_metas(&self, first: usize) {
        let metas = if self.has_met_sizes() { self.metas() } else { Vec::new() };
        for meta in metas.into_iter().skip(first) {
            self.set_origin(meta.origin);
            self.under(meta.refinements, || {
                if let Some(Some(upper)) = self.size_type(meta.ty) {
                    self.require_bound(Bound { lower: self.meta_value(meta), offset: 1, upper });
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
        // A bound is the surer, the less its metavariable's other bounds on that side may still grow.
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
            self.doubt.set(None);
            let is_solved = matches!(self.try_solve(flexible, candidate), Ok(true));
            self.wake();
            let fits = is_solved && self.doubt.get().is_none();
            if fits {
                self.doubt.set(snapshot.doubt)
            } else {
                self.rollback(snapshot)
            }
            fits
        })
    }
}

/// One bound on a metavariable.
struct Choice<'a> {
    /// The metavariable, and what is added to it.
    atom: (i32, Val<'a>),
    is_lower_bound: bool,
    /// The other side, unless that is open too.
    rigid: Option<Size<'a>>,
    refinements: crate::Refinements<'a>,
}
