//! The state of one declaration's check: its arena, its fuel, its variables and what they are refined to.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use crate::constraint::Constraint;
use crate::value::Memo;
use crate::{
    Builtin, Context, Definition, Env, Failure, Global, GlobalId, Guess, Host, Kind, Literal, Meta, Origin, Param,
    RecordInfo, Signature, SizeNames, SortKind, Term, TermKind, Val, Value, Var, Variable,
};

/// Steps of evaluation and comparison that one machine may take.
const FUEL: u32 = 30_000_000;
const MEMORY_BYTES: usize = 500 << 20;
const STACK_BYTES: usize = 24 << 20;
const MOST_SPARES: usize = 4;
const LARGEST_SPARE_BYTES: usize = 8 << 20;

/// Runs `work` with room for a machine's deepest recursion, however deep the caller is.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(2 * STACK_BYTES, 8 * STACK_BYTES, work)
}

thread_local! {
    /// Memory that the system has already handed over and cleared, which costs more than filling it.
    static SPARE_BUMPS: RefCell<Vec<Bump>> = const { RefCell::new(Vec::new()) };
}

/// A bump allocator that goes back to the thread's spares, unless it has grown large.
struct Recycled(Bump);

impl Default for Recycled {
    fn default() -> Recycled {
        Recycled(SPARE_BUMPS.with_borrow_mut(Vec::pop).unwrap_or_default())
    }
}

impl Drop for Recycled {
    fn drop(&mut self) {
        if self.0.allocated_bytes() <= LARGEST_SPARE_BYTES {
            self.0.reset();
            SPARE_BUMPS.with_borrow_mut(|spares| {
                spares.extend((spares.len() < MOST_SPARES).then(|| std::mem::take(&mut self.0)))
            });
        }
    }
}

#[derive(Default)]
pub struct Arena {
    bump: Recycled,
    terms: typed_arena::Arena<Term>,
    params: typed_arena::Arena<Param>,
    signatures: typed_arena::Arena<Arc<Signature>>,
    definitions: typed_arena::Arena<Arc<Definition>>,
}

/// Why a check that found no error still proves nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    Exhausted,
    /// It rests on something that was not checked.
    Unknown,
    /// A size could not be shown to lie within its bound.
    Sizes,
}

/// What pattern matching has learnt about variables, newest first.
#[derive(Clone, Copy, Default)]
pub struct Refinements<'a>(Option<&'a (Var<'a>, Val<'a>, Refinements<'a>)>);

impl<'a> Refinements<'a> {
    pub(crate) fn is(self, other: Self) -> bool {
        self.0.map(std::ptr::from_ref) == other.0.map(std::ptr::from_ref)
    }

    fn entries(self) -> impl Iterator<Item = (Var<'a>, Val<'a>)> {
        std::iter::successors(self.0, |node| node.2.0).map(|node| (node.0, node.1))
    }
}

pub struct Machine<'a> {
    arena: &'a Arena,
    pub(crate) host: &'a dyn Host,
    globals: RefCell<FxHashMap<GlobalId, &'a Global<'a>>>,
    /// The variables that terms name by `Free`.
    pub(crate) free: RefCell<FxHashMap<u32, Var<'a>>>,
    pub(crate) next_variable: Cell<u32>,
    refinements: Cell<Refinements<'a>>,
    /// Changes whenever a remembered reduction may have become wrong.
    pub(crate) generation: Cell<u32>,
    fuel: Cell<u32>,
    stack_base: usize,
    pub(crate) doubt: Cell<Option<Doubt>>,
    pub(crate) metas: RefCell<Vec<&'a Meta<'a>>>,
    /// The solved metavariables, in order.
    pub(crate) trail: RefCell<Vec<&'a Meta<'a>>>,
    pub(crate) constraints: RefCell<Vec<Constraint<'a>>>,
    pub(crate) failures: RefCell<Vec<Failure<'a>>>,
    pub(crate) origin: Cell<Origin>,
    /// How far unification may go now in taking a solution that is not the only one.
    pub(crate) guessing: Cell<Guess>,
    /// The farthest that it has gone.
    pub(crate) guessed: Cell<Guess>,
    pub(crate) inversions: Cell<u32>,
    /// While arguments are compared on the off chance: the steps left for that. Nothing may be solved meanwhile.
    pub(crate) speculation: Cell<Option<u32>>,
    pub(crate) size_names: Cell<Option<SizeNames>>,
    pub(crate) met_sizes: Cell<bool>,
    pub(crate) lacks_k: Cell<bool>,
    pub unknown: Val<'a>,
    pub level_zero: Val<'a>,
    pub any_sort: Val<'a>,
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

impl<'a> Machine<'a> {
    /// Call it inside [`with_stack`].
    pub fn new(arena: &'a Arena, host: &'a dyn Host) -> Machine<'a> {
        let level_zero = &*arena.bump.0.alloc(Value::Level(0, &[]));
        Machine {
            arena,
            host,
            globals: RefCell::default(),
            free: RefCell::default(),
            next_variable: Cell::new(0),
            refinements: Cell::default(),
            generation: Cell::new(0),
            fuel: Cell::new(FUEL),
            stack_base: stack_position(),
            doubt: Cell::new(None),
            metas: RefCell::default(),
            trail: RefCell::default(),
            constraints: RefCell::default(),
            failures: RefCell::default(),
            origin: Cell::default(),
            guessing: Cell::default(),
            guessed: Cell::default(),
            inversions: Cell::new(0),
            speculation: Cell::new(None),
            size_names: Cell::new(None),
            met_sizes: Cell::new(false),
            lacks_k: Cell::new(false),
            unknown: arena.bump.0.alloc(Value::Unknown),
            level_zero,
            any_sort: arena.bump.0.alloc(Value::Sort(SortKind::Any, level_zero)),
        }
    }

    /// Spends a step. Once this is false it stays so, and every computation must give up.
    #[inline]
    pub fn tick(&self) -> bool {
        let fuel = self.fuel.get();
        if fuel & 0xFFFF == 0 || self.stack_base.abs_diff(stack_position()) > STACK_BYTES {
            return self.slow_tick();
        }
        self.fuel.set(fuel - 1);
        true
    }

    #[cold]
    fn slow_tick(&self) -> bool {
        self.host.poll();
        let within_limits = self.fuel.get() > 0
            && self.stack_base.abs_diff(stack_position()) <= STACK_BYTES
            && self.arena.bump.0.allocated_bytes() < MEMORY_BYTES;
        self.fuel.set(if within_limits { self.fuel.get() - 1 } else { 0 });
        within_limits
    }

    /// Accounts for work that is linear in `items`, such as copying a list.
    pub fn spend(&self, items: usize) {
        let (fuel, steps) = (self.fuel.get(), u32::try_from(items / 8).unwrap_or(u32::MAX));
        self.fuel.set(fuel.saturating_sub(steps));
        if fuel >> 16 != self.fuel.get() >> 16 {
            self.slow_tick();
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.fuel.get() == 0
    }

    /// Allows a little more work after the check itself, such as printing its results.
    pub fn refuel(&self, steps: u32) {
        self.fuel.set(steps);
    }

    /// Allows at most this much more work.
    pub fn ration(&self, steps: u32) {
        self.fuel.set(self.fuel.get().min(steps));
    }

    pub fn doubt(&self) -> Option<Doubt> {
        if self.is_exhausted() { Some(Doubt::Exhausted) } else { self.doubt.get() }
    }

    /// Returns the doubt so far, and starts afresh.
    pub fn take_doubt(&self) -> Option<Doubt> {
        let doubt = self.doubt();
        self.doubt.set(None);
        doubt
    }

    pub(crate) fn rely_on_unknown(&self) {
        self.doubt.set(Some(Doubt::Unknown));
    }

    pub fn alloc<T>(&self, value: T) -> &'a T {
        const { assert!(!std::mem::needs_drop::<T>()) };
        self.arena.bump.0.alloc(value)
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.bump.0.alloc_slice_copy(items)
    }

    pub(crate) fn concat<T: Copy>(&self, front: &[T], back: &[T]) -> &'a [T] {
        let item = |index: usize| if index < front.len() { front[index] } else { back[index - front.len()] };
        self.arena.bump.0.alloc_slice_fill_with(front.len() + back.len(), item)
    }

    pub(crate) fn keep(&self, term: Term) -> &'a Term {
        self.arena.terms.alloc(term)
    }

    pub fn param(&self, param: Param) -> &'a Param {
        self.arena.params.alloc(param)
    }

    pub fn literal(&self, literal: Literal) -> Val<'a> {
        self.eval(Env::default(), &Term::new(TermKind::Lit(literal)))
    }

    pub fn sort(&self, kind: SortKind, level: Val<'a>) -> Val<'a> {
        self.alloc(Value::Sort(kind, level))
    }

    pub fn push(&self, env: Env<'a>, value: Val<'a>) -> Env<'a> {
        Env(Some(self.alloc((value, env))))
    }

    pub fn variable(&self, param: &'a Param, ty: Val<'a>) -> Var<'a> {
        let id = self.next_variable.replace(self.next_variable.get() + 1);
        let (ambient, refinement, bare) = Default::default();
        let var = self.alloc(Variable { id, param: Cell::new(param), ty, ambient, refinement, bare });
        var.bare.set(Some(self.alloc(Value::Var(var, &[]))));
        var
    }

    pub fn extend(&self, context: Context<'a>, var: Var<'a>) -> Context<'a> {
        Context { vars: self.concat(context.vars, &[var]), env: self.push(context.env, var.value()) }
    }

    /// The context of `vars`. It shares the environment of the part that it has in common with `like`.
    pub fn context(&self, like: Context<'a>, vars: &[Var<'a>]) -> Context<'a> {
        let shared = like.vars.iter().zip(vars).take_while(|(old, new)| old == new).count();
        let base = like.env.skip((like.vars.len() - shared) as u32);
        Context {
            vars: self.slice(vars),
            env: vars[shared..].iter().fold(base, |env, var| self.push(env, var.value())),
        }
    }

    pub(crate) fn forget_reductions(&self) {
        self.generation.set(self.generation.get() + 1);
    }

    /// From now on `var` stands for `value`, until [`Self::restore`] brings back an earlier state.
    pub fn refine(&self, var: Var<'a>, value: Val<'a>) {
        var.refinement.set(Some(value));
        self.refinements.set(Refinements(Some(self.alloc((var, value, self.refinements.get())))));
        self.forget_reductions();
    }

    pub fn refinements(&self) -> Refinements<'a> {
        self.refinements.get()
    }

    pub fn restore(&self, wanted: Refinements<'a>) {
        let current = self.refinements.replace(wanted);
        if !current.is(wanted) {
            current.entries().for_each(|(var, _)| var.refinement.set(None));
            wanted.entries().for_each(|(var, value)| var.refinement.set(Some(value)));
            self.forget_reductions();
        }
    }

    pub fn under<T>(&self, refinements: Refinements<'a>, work: impl FnOnce() -> T) -> T {
        let outer = self.refinements();
        self.restore(refinements);
        let result = work();
        self.restore(outer);
        result
    }

    pub fn global(&self, id: GlobalId) -> &'a Global<'a> {
        self.globals.borrow_mut().entry(id).or_insert_with(|| {
            self.met_sizes.set(self.met_sizes.get() || self.size_names.get().is_some_and(|names| names.contains(id)));
            let (signature, ty, definition, bare) = Default::default();
            self.alloc(Global { id, signature, ty, definition, bare })
        })
    }

    pub fn global_value(&self, id: GlobalId) -> Val<'a> {
        let global = self.global(id);
        global.bare.get().unwrap_or_else(|| {
            let value = self.alloc(Value::Global(global, &[], Memo::default()));
            global.bare.set(Some(value));
            value
        })
    }

    /// Whether anything evaluated so far names this definition.
    pub fn has_met(&self, id: GlobalId) -> bool {
        self.globals.borrow().contains_key(&id)
    }

    pub fn builtin(&self, builtin: Builtin) -> Val<'a> {
        self.host.builtin(builtin).map_or(self.unknown, |id| self.global_value(id))
    }

    pub fn signature(&self, global: &'a Global<'a>) -> Option<&'a Signature> {
        if global.signature.get().is_none() {
            global.signature.set(Some(self.arena.signatures.alloc(self.host.signature(global.id)?)));
        }
        global.signature.get()
    }

    pub fn kind(&self, global: &'a Global<'a>) -> Kind {
        self.signature(global).map_or(Kind::Function, |signature| signature.kind)
    }

    pub fn global_type(&self, global: &'a Global<'a>) -> Val<'a> {
        if global.ty.get().is_none() {
            global.ty.set(self.signature(global).map(|signature| self.run(Env::default(), &signature.ty)));
        }
        global.ty.get().unwrap_or(self.unknown)
    }

    pub fn definition(&self, global: &'a Global<'a>) -> &'a Definition {
        global.definition.get().unwrap_or_else(|| {
            let definition = &**self.arena.definitions.alloc(self.host.definition(global.id));
            global.definition.set(Some(definition));
            definition
        })
    }

    pub fn record(&self, global: &'a Global<'a>) -> Option<&'a RecordInfo> {
        match self.kind(global) {
            Kind::Type { .. } => match self.definition(global) {
                Definition::Record(record) => Some(record),
                _ => None,
            },
            _ => None,
        }
    }

    /// The record that `constructor` builds, if that has η-equality.
    pub fn eta_record_of(&self, constructor: &'a Global<'a>) -> Option<&'a RecordInfo> {
        let Kind::Constructor { of, .. } = self.kind(constructor) else { return None };
        self.record(self.global(of)).filter(|record| record.eta)
    }

    /// The host has a new answer about this definition.
    pub fn reload(&self, id: GlobalId) {
        let global = self.global(id);
        global.signature.set(None);
        global.ty.set(None);
        if global.definition.take().is_some() {
            self.forget_reductions();
        }
    }

    /// The host has changed which definitions it hides.
    pub fn reload_definitions(&self) {
        self.globals.borrow().values().for_each(|global| global.definition.set(None));
        self.forget_reductions();
    }
}
