//! Sizes: bounds on the depth of data, which are compared by `≤` and never matched on.

use smallvec::SmallVec;

use super::{Elim, Machine, Val, Value};
use crate::syntax::GlobalId;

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
pub type Size<'a> = Option<SmallVec<[(i32, Val<'a>); 2]>>;

/// `lower + offset ≤ upper`.
#[derive(Clone, Copy)]
pub struct Bound<'a> {
    pub lower: Val<'a>,
    pub offset: i32,
    pub upper: Val<'a>,
}

#[derive(Clone, Copy)]
pub enum SizeType<'a> {
    Unbounded,
    Below(Val<'a>),
}

impl<'a> Machine<'a> {
    pub fn enable_sizes(&self, names: SizeNames) {
        self.size_names.set(Some(names));
    }

    /// The names, once anything has mentioned a size. Until then sizes cost nothing.
    pub fn sizes(&self) -> Option<SizeNames> {
        self.size_names.get().filter(|_| self.met_sizes.get())
    }

    pub fn has_met_sizes(&self) -> bool {
        self.sizes().is_some()
    }

    /// `None` for a type that is not one of sizes.
    pub fn size_type(&self, ty: Val<'a>) -> Option<SizeType<'a>> {
        let names = self.sizes()?;
        match self.whnf(ty) {
            Value::Global(head, [], _) if head.id == names.size => Some(SizeType::Unbounded),
            Value::Global(head, [Elim::Apply(bound, _)], _) if Some(head.id) == names.below => {
                Some(SizeType::Below(bound))
            }
            _ => None,
        }
    }

    /// The strict upper bound in the type of a neutral size.
    pub fn size_bound(&self, size: Val<'a>) -> Option<Val<'a>> {
        self.sizes()?;
        if let SizeType::Below(bound) = self.size_type(self.type_of(size)?)? { Some(bound) } else { None }
    }

    /// Whether the head alone shows that the value is a size.
    pub fn is_size(&self, value: Val<'a>) -> bool {
        self.sizes().is_some_and(|names| match self.force(value) {
            Value::Var(var, []) => self.size_type(var.ty).is_some(),
            Value::Meta(meta, _, [], _) => self.size_type(meta.ty).is_some(),
            Value::Global(head, spine, _) => {
                [names.infinity, names.successor, names.maximum].get(spine.len()) == Some(&Some(head.id))
            }
            _ => false,
        })
    }

    pub fn infinity(&self) -> Option<Val<'a>> {
        self.sizes()?.infinity.map(|id| self.global_value(id))
    }

    /// The `i` of the successor of `i`. Infinity is its own.
    pub fn size_predecessor(&self, value: Val<'a>) -> Option<Val<'a>> {
        let names = self.sizes()?;
        match self.whnf(value) {
            Value::Global(head, [Elim::Apply(less, _)], _) if Some(head.id) == names.successor => Some(less),
            infinity @ Value::Global(head, [], _) if Some(head.id) == names.infinity => Some(infinity),
            _ => None,
        }
    }

    pub fn size(&self, value: Val<'a>, offset: i32) -> Size<'a> {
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
}
