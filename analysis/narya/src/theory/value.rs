//! Values, and the machine that owns them while one command is checked.
//!
//! Values are interned and their bound dimensions are named canonically, so that two with the same form are the same
//! pointer. The faces of a cube are met again and again, and this is what keeps them cheap.

use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cube::{Dim, Face, Renaming, Support};
use super::modes::Modes;
use super::term::{Abstraction, Fibrancy, GlobalId, Modality, Signature, Term, Tree};
use super::unfold::State;

const FUEL: u32 = 60_000_000;
const MOST_VALUES: usize = 3_000_000;
const MEMORY_BYTES: usize = 300 << 20;
const STACK_BYTES: usize = 24 << 20;
pub(crate) const TOO_LONG: &str = "checking it takes too long";

/// Runs `work` with room for a machine's deepest recursion, however deep the caller is.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(2 * STACK_BYTES, 4 * STACK_BYTES, work)
}

/// A reference that is compared by address.
pub(crate) struct Ptr<'a, T>(pub &'a T);

impl<T> Clone for Ptr<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ptr<'_, T> {}

impl<T> PartialEq for Ptr<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Eq for Ptr<'_, T> {}

impl<T> Hash for Ptr<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl<T> Deref for Ptr<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}

pub(crate) type Val<'a> = Ptr<'a, Node<'a>>;
pub(crate) type Var<'a> = Ptr<'a, Variable<'a>>;
pub(crate) type Env<'a> = &'a [Val<'a>];

pub(crate) struct Node<'a> {
    pub value: Value<'a>,
    pub support: Support,
    pub has_unknown: bool,
    /// What it unfolds to and its type, each with the epoch in which that was found.
    pub(super) state: Cell<Option<&'a (u32, State<'a>)>>,
    pub(super) ty: Cell<(u32, Option<Val<'a>>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Value<'a> {
    Var(Var<'a>),
    /// A variable keyed by `ø`.
    Zero(Val<'a>),
    Constant(GlobalId, Env<'a>),
    Apply(Val<'a>, Val<'a>),
    At(Val<'a>, Dim),
    Project(Val<'a>, &'a str, u8),
    Fibrancy(Val<'a>, Fibrancy),
    Universe(u8),
    Pi(Val<'a>, Val<'a>),
    Lam(Env<'a>, &'a [Dim], Body<'a>),
    Tuple(&'a [&'a str], &'a [Val<'a>], bool),
    Con(&'a str, &'a [Val<'a>]),
    /// With no ends, where the arity is not zero, the type of all lines.
    Path(Val<'a>, &'a [Val<'a>]),
    Line(Dim, Val<'a>),
    Unknown,
}

/// An abstraction, compared by address.
#[derive(Clone, Copy)]
pub(crate) struct Body<'a>(pub &'a Arc<Abstraction>);

impl PartialEq for Body<'_> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.0, other.0)
    }
}

impl Eq for Body<'_> {}

impl Hash for Body<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(self.0).hash(state);
    }
}

impl<'a> Value<'a> {
    pub fn is_neutral(self) -> bool {
        use Value as V;
        matches!(
            self,
            V::Var(_) | V::Zero(_) | V::Constant(..) | V::Apply(..) | V::At(..) | V::Project(..) | V::Fibrancy(..)
        )
    }

    pub fn parts(self) -> impl Iterator<Item = Val<'a>> {
        let (first, second, rest): (_, _, &[Val]) = match self {
            Value::Var(_) | Value::Universe(_) | Value::Unknown => (None, None, &[]),
            Value::Constant(_, all) | Value::Lam(all, ..) | Value::Tuple(_, all, _) | Value::Con(_, all) => {
                (None, None, all)
            }
            Value::Apply(a, b) | Value::Pi(a, b) => (Some(a), Some(b), &[]),
            Value::Zero(a) | Value::At(a, _) | Value::Project(a, ..) | Value::Fibrancy(a, _) | Value::Line(_, a) => {
                (Some(a), None, &[])
            }
            Value::Path(line, ends) => (Some(line), None, ends),
        };
        first.into_iter().chain(second).chain(rest.iter().copied())
    }
}

/// Where a variable was bound, as far as modalities care.
#[derive(Clone, Copy)]
pub(crate) struct Annotation<'a> {
    pub modality: &'a Modality,
    /// The length of the word of locks on its left.
    pub locks: usize,
    /// The key `ø` changes it.
    pub can_zero: bool,
}

pub(crate) struct Variable<'a> {
    pub name: &'a str,
    pub ty: Cell<Option<Val<'a>>>,
    /// Which face of which variable of the context it is. One that only opens a binder has none.
    pub slot: Option<(usize, Face<'a>)>,
    pub annotation: Annotation<'a>,
    /// What a match has found it to be.
    pub solution: Cell<Option<Val<'a>>>,
}

/// The solutions of the matches around some place, innermost first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Refinements<'a>(Option<&'a (Var<'a>, Val<'a>, Refinements<'a>)>);

pub(crate) trait Host {
    fn signature(&self, id: GlobalId) -> Option<Arc<Signature>>;
    fn definition(&self, id: GlobalId) -> Arc<Tree>;
    /// Whether the constant is a datatype whose higher versions have at most one element.
    fn is_strictly_discrete(&self, id: GlobalId) -> bool;
    /// Unwinds if the work is no longer wanted.
    fn poll(&self);
}

#[derive(Default)]
pub(crate) struct Arena {
    bump: Bump,
    terms: typed_arena::Arena<Term>,
    trees: typed_arena::Arena<Arc<Tree>>,
    signatures: typed_arena::Arena<Arc<Signature>>,
    modalities: typed_arena::Arena<Modality>,
}

pub(crate) struct Machine<'a> {
    arena: &'a Arena,
    pub(super) host: &'a dyn Host,
    pub modes: &'a Modes,
    /// How many ends a line has.
    pub arity: u8,
    pub unknown: Val<'a>,
    /// Stands in a closure for each variable that its body does not use.
    pub(super) unused: Val<'a>,
    pub plain: &'a Modality,
    values: RefCell<FxHashMap<Value<'a>, Val<'a>>>,
    pub(super) renamed: RefCell<FxHashMap<(Val<'a>, Renaming), Val<'a>>>,
    /// With their type: values do not show it, and the same two may be equal only at a type with one element.
    pub(super) equal: RefCell<FxHashSet<(Val<'a>, Val<'a>, Option<Val<'a>>)>>,
    signatures: RefCell<FxHashMap<GlobalId, &'a Signature>>,
    definitions: RefCell<FxHashMap<GlobalId, &'a Tree>>,
    /// Grows whenever a variable or an open definition changes its meaning.
    pub(super) epoch: Cell<u32>,
    refinements: Cell<Refinements<'a>>,
    fuel: Cell<u32>,
    stack_top: usize,
    exhausted: Cell<Option<&'static str>>,
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl<'a> Machine<'a> {
    pub fn new(arena: &'a Arena, host: &'a dyn Host, modes: &'a Modes, arity: u8) -> Self {
        let leaf = |value| {
            let (support, state, ty) = Default::default();
            Ptr(&*arena.bump.alloc(Node { value, support, has_unknown: value == Value::Unknown, state, ty }))
        };
        let (values, renamed, equal, signatures, definitions, refinements, exhausted) = Default::default();
        Machine {
            arena,
            host,
            modes,
            arity,
            unknown: leaf(Value::Unknown),
            unused: leaf(Value::Universe(0)),
            plain: arena.modalities.alloc(Modality::default()),
            values,
            renamed,
            equal,
            signatures,
            definitions,
            epoch: Cell::new(1),
            refinements,
            fuel: Cell::new(FUEL),
            stack_top: stack_position(),
            exhausted,
        }
    }

    /// Takes one step. Once this fails, every answer is unknown.
    pub fn tick(&self) -> bool {
        let fuel = self.fuel.get();
        if fuel == 0 || self.stack_top.abs_diff(stack_position()) > STACK_BYTES {
            self.exhaust(TOO_LONG);
            return false;
        }
        self.fuel.set(fuel - 1);
        if fuel.is_multiple_of(1 << 14) {
            self.host.poll();
            if self.arena.bump.allocated_bytes() > MEMORY_BYTES || self.values.borrow().len() > MOST_VALUES {
                self.exhaust(TOO_LONG);
            }
        }
        true
    }

    pub(super) fn exhaust(&self, reason: &'static str) {
        self.fuel.set(0);
        self.exhausted.set(self.exhausted.get().or(Some(reason)));
    }

    pub fn exhausted(&self) -> Option<&'static str> {
        self.exhausted.get()
    }

    pub fn refuel(&self, fuel: u32) {
        if self.exhausted.take().is_some() {
            self.forget();
        }
        self.fuel.set(fuel);
    }

    pub fn alloc<T: Copy>(&self, value: T) -> &'a T {
        self.arena.bump.alloc(value)
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.bump.alloc_slice_copy(items)
    }

    pub fn collect<T: Copy>(&self, items: impl ExactSizeIterator<Item = T>) -> &'a [T] {
        self.arena.bump.alloc_slice_fill_iter(items)
    }

    pub fn text(&self, text: &str) -> &'a str {
        self.arena.bump.alloc_str(text)
    }

    pub fn keep(&self, term: &Term) -> &'a Term {
        self.arena.terms.alloc(term.clone())
    }

    pub fn modality(&self, word: &str) -> &'a Modality {
        match word {
            "" => self.plain,
            _ => self.arena.modalities.alloc(Modality { word: word.into(), is_discrete: self.modes.is_discrete(word) }),
        }
    }

    /// The one value of this form. It does not compute.
    pub fn make(&self, value: Value<'a>) -> Val<'a> {
        *self.values.borrow_mut().entry(value).or_insert_with(|| {
            let free = value.parts().fold(0, |support, part| support | part.support);
            let support = match value {
                Value::At(_, dim) => free | dim.bit(),
                Value::Lam(_, dims, _) => dims.iter().fold(free, |support, dim| support | dim.bit()),
                Value::Line(dim, _) => free & !dim.bit(),
                _ => free,
            };
            let (has_unknown, (state, ty)) = (value.parts().any(|part| part.has_unknown), Default::default());
            Ptr(self.arena.bump.alloc(Node { value, support, has_unknown, state, ty }))
        })
    }

    pub fn variable(
        &self,
        name: &'a str,
        ty: Option<Val<'a>>,
        slot: Option<(usize, Face<'a>)>,
        annotation: Annotation<'a>,
    ) -> Var<'a> {
        Ptr(self.arena.bump.alloc(Variable { name, ty: Cell::new(ty), slot, annotation, solution: Cell::new(None) }))
    }

    /// For a variable that is bound at this mode, behind these locks.
    pub fn annotation(&self, modality: &'a Modality, mode: u8, locks: &str) -> Annotation<'a> {
        Annotation { modality, locks: locks.len(), can_zero: self.modes.can_zero(&modality.word, mode) }
    }

    pub fn var(&self, var: Var<'a>) -> Val<'a> {
        self.make(Value::Var(var))
    }

    pub fn signature(&self, id: GlobalId) -> Option<&'a Signature> {
        let known = self.signatures.borrow().get(&id).copied();
        known.or_else(|| {
            let signature = &**self.arena.signatures.alloc(self.host.signature(id)?);
            self.signatures.borrow_mut().insert(id, signature);
            Some(signature)
        })
    }

    pub fn definition(&self, id: GlobalId) -> &'a Tree {
        let known = self.definitions.borrow().get(&id).copied();
        known.unwrap_or_else(|| {
            let tree = &**self.arena.trees.alloc(self.host.definition(id));
            self.definitions.borrow_mut().insert(id, tree);
            tree
        })
    }

    /// The host has a new signature or definition for the constant.
    pub fn reload(&self, id: GlobalId) {
        let had_signature = self.signatures.borrow_mut().remove(&id).is_some();
        if self.definitions.borrow_mut().remove(&id).is_some() || had_signature {
            self.advance();
        }
    }

    /// Something may compute further than before.
    fn advance(&self) {
        self.epoch.set(self.epoch.get() + 1);
    }

    /// Something computes less far than before.
    fn forget(&self) {
        self.advance();
        self.renamed.take();
        self.equal.take();
    }

    pub fn refinements(&self) -> Refinements<'a> {
        self.refinements.get()
    }

    pub fn refine(&self, var: Var<'a>, value: Val<'a>) {
        var.solution.set(Some(value));
        self.refinements.set(Refinements(Some(self.alloc((var, value, self.refinements())))));
        self.advance();
    }

    pub fn restore(&self, wanted: Refinements<'a>) {
        let (current, all) =
            (self.refinements.replace(wanted), |it: Refinements<'a>| std::iter::successors(it.0, |node| node.2.0));
        if current.0.map(std::ptr::from_ref) != wanted.0.map(std::ptr::from_ref) {
            all(current).for_each(|(var, ..)| var.solution.set(None));
            all(wanted).for_each(|(var, value, _)| var.solution.set(Some(*value)));
            self.forget();
        }
    }

    pub fn under<T>(&self, refinements: Refinements<'a>, work: impl FnOnce() -> T) -> T {
        let before = self.refinements();
        self.restore(refinements);
        let result = work();
        self.restore(before);
        result
    }
}
