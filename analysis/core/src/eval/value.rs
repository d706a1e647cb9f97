//! Values: the form that is computed with. A defined name stays folded, with its unfolding glued to it once asked for.

use std::cell::Cell;

use super::{Block, Machine, Meta, Refinements};
use crate::syntax::{Definition, GlobalId, Info, Literal, Param, Signature, SortKind, Term, Usage};

pub type Val<'a> = &'a Value<'a>;
pub type Var<'a> = &'a Variable<'a>;
pub type Spine<'a> = &'a [Elim<'a>];

pub enum Value<'a> {
    Var(Var<'a>, Spine<'a>),
    /// The environment gives a value to each variable of the metavariable's context.
    Meta(&'a Meta<'a>, Env<'a>, Spine<'a>, Memo<'a>),
    Global(&'a Global<'a>, Spine<'a>, Memo<'a>),
    Con(&'a Global<'a>, Spine<'a>),
    Lam(&'a Param, Closure<'a>),
    Pi(&'a Param, Val<'a>, Closure<'a>),
    Sort(SortKind, Val<'a>),
    Level(u32, &'a [(u32, Val<'a>)]),
    Lit(&'a Literal),
    /// Not evaluated yet. `Machine::force` never returns one.
    Delayed(Closure<'a>, Cell<Option<Val<'a>>>),
    Unknown,
}

/// What a value reduced to. It holds while the machine's generation stays the same, and its refinements are in force.
#[derive(Default)]
pub struct Memo<'a>(pub(crate) Cell<Option<&'a Reduct<'a>>>);

pub(crate) struct Reduct<'a> {
    pub generation: u32,
    pub refinements: Refinements<'a>,
    pub value: Val<'a>,
    pub block: Block<'a>,
}

#[derive(Clone, Copy)]
pub enum Elim<'a> {
    Apply(Val<'a>, Info),
    Project(&'a Global<'a>),
}

impl<'a> Elim<'a> {
    pub fn argument(&self) -> Option<Val<'a>> {
        match self {
            Elim::Apply(value, _) => Some(value),
            Elim::Project(_) => None,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Closure<'a> {
    pub(crate) env: Env<'a>,
    pub(crate) body: &'a Term,
    /// It can mention no variable from this id on, since those were made later.
    pub(crate) age: u32,
}

/// A definition, with as much of it as this machine has asked for.
pub struct Global<'a> {
    pub id: GlobalId,
    pub(crate) signature: Cell<Option<&'a Signature>>,
    pub(crate) ty: Cell<Option<Val<'a>>>,
    pub(crate) modality: Cell<Option<Info>>,
    pub(crate) definition: Cell<Option<&'a Definition>>,
    pub(crate) usage: Cell<Option<Option<&'a Usage>>>,
    pub(crate) rules: Cell<Option<&'a [super::OpenRule<'a>]>>,
    /// How many metavariables there were when it was last defined. It can hold only those.
    pub(crate) defined_after: Cell<u32>,
    pub(crate) bare: Cell<Option<Val<'a>>>,
}

pub struct Variable<'a> {
    /// Grows with each new variable.
    pub id: u32,
    /// When it counts as bound, on the scale of `id`. The parts of a variable are as old as the whole.
    pub born: Cell<u32>,
    pub param: Cell<&'a Param>,
    pub ty: Val<'a>,
    /// An ambient variable may occur in a term of any context, as `TermKind::Free`.
    pub ambient: Cell<bool>,
    pub(crate) refinement: Cell<Option<Val<'a>>>,
    pub(crate) bare: Cell<Option<Val<'a>>>,
}

impl<'a> Variable<'a> {
    pub fn value(&self) -> Val<'a> {
        self.bare.get().expect("set when the variable is made")
    }

    pub fn info(&self) -> Info {
        self.param.get().info
    }

    /// Whether pattern matching has found what it stands for.
    pub fn is_refined(&self) -> bool {
        self.refinement.get().is_some()
    }

    pub fn refinement(&self) -> Option<Val<'a>> {
        self.refinement.get()
    }

    /// The variable as an argument.
    pub fn elim(&self) -> Elim<'a> {
        Elim::Apply(self.value(), self.info())
    }

    /// The variable as an argument that a local definition takes along.
    pub fn captured(&self) -> Elim<'a> {
        Elim::Apply(self.value(), self.info().captured())
    }
}

impl PartialEq for Variable<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl PartialEq for Global<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// Innermost value first.
#[derive(Clone, Copy, Default)]
pub struct Env<'a>(pub(crate) Option<&'a (Val<'a>, Env<'a>)>);

impl<'a> Env<'a> {
    pub fn skip(mut self, count: u32) -> Env<'a> {
        for _ in 0..count {
            self = self.0.map_or(self, |node| node.1);
        }
        self
    }

    pub fn is(self, other: Env<'a>) -> bool {
        self.0.map(std::ptr::from_ref) == other.0.map(std::ptr::from_ref)
    }

    pub(crate) fn address(self) -> usize {
        self.0.map_or(0, |node| std::ptr::from_ref(node).addr())
    }

    pub fn innermost_first(self) -> impl Iterator<Item = Val<'a>> {
        std::iter::successors(self.0, |node| node.1.0).map(|node| node.0)
    }

    pub fn outermost_first(self) -> Vec<Val<'a>> {
        let mut values: Vec<_> = self.innermost_first().collect();
        values.reverse();
        values
    }
}

/// The variables that the indices of a term count, outermost first. A variable's type mentions only those before it.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    pub vars: &'a [Var<'a>],
    pub env: Env<'a>,
}

/// A list in a machine's arena, newest first. Copies share their tails.
pub struct List<'a, T>(Option<&'a (T, List<'a, T>)>);

impl<T> Clone for List<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for List<'_, T> {}

impl<T> Default for List<'_, T> {
    fn default() -> Self {
        List(None)
    }
}

impl<'a, T: Copy> List<'a, T> {
    pub fn push(&mut self, m: &Machine<'a>, item: T) {
        *self = List(Some(m.alloc((item, *self))));
    }

    pub fn is_empty(self) -> bool {
        self.0.is_none()
    }

    pub fn iter(self) -> impl Iterator<Item = T> {
        std::iter::successors(self.0, |node| node.1.0).map(|node| node.0)
    }

    pub fn oldest_first(self) -> Vec<T> {
        let mut items: Vec<_> = self.iter().collect();
        items.reverse();
        items
    }
}
