//! The evaluator's state for one declaration: its arena, its fuel, its variables and the definitions that it has met.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::cubical::CubicalState;
use super::value::Memo;
use super::{Context, Env, Global, Host, Meta, Refinements, SizeNames, Val, Value, Var, Variable};
use crate::syntax::{
    Builtin, Definition, GlobalId, Info, Kind, Literal, Param, RecordInfo, Signature, SortKind, Term, TermKind, Theory,
    Tree, Usage,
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
    trees: typed_arena::Arena<Tree>,
    signatures: typed_arena::Arena<Arc<Signature>>,
    definitions: typed_arena::Arena<Arc<Definition>>,
    usages: typed_arena::Arena<Arc<Usage>>,
}

/// Why a check that found no error still proves nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    Exhausted,
    /// It rests on something that was not checked.
    Unknown,
}

pub struct Machine<'a> {
    arena: &'a Arena,
    pub host: &'a dyn Host,
    pub theory: Theory,
    globals: RefCell<FxHashMap<GlobalId, &'a Global<'a>>>,
    /// The variables that terms name by `Free`.
    pub(crate) free: RefCell<FxHashMap<u32, Var<'a>>>,
    pub(crate) next_variable: Cell<u32>,
    pub(super) refinements: Cell<Refinements<'a>>,
    /// Changes whenever a remembered reduction may have become wrong.
    pub(crate) generation: Cell<u32>,
    fuel: Cell<u32>,
    stack_base: usize,
    pub(crate) doubt: Cell<Option<Doubt>>,
    pub(crate) metas: RefCell<Vec<&'a Meta<'a>>>,
    /// The solved metavariables, in order.
    pub(crate) trail: RefCell<Vec<&'a Meta<'a>>>,
    /// Those that evaluation has met under a projection, each with the number of arguments before it.
    pub(super) projected: RefCell<Vec<(&'a Meta<'a>, usize)>>,
    pub(crate) size_names: Cell<Option<SizeNames>>,
    pub(crate) met_sizes: Cell<bool>,

    /// The modules that the machine works inside of, each with its parameters.
    pub modules: RefCell<Vec<(GlobalId, super::Spine<'a>)>>,
    pub(super) cubical: CubicalState<'a>,
    pub(super) known: RefCell<FxHashMap<(usize, usize, super::Likeness), super::known::Evidence<'a>>>,
    /// Grows with each comparison that is left to a solver.
    pub(crate) handed_over: Cell<u32>,
    pub(super) natives: RefCell<Vec<super::native::Native<'a>>>,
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
    pub fn new(arena: &'a Arena, host: &'a dyn Host, theory: Theory) -> Machine<'a> {
        let level_zero = &*arena.bump.0.alloc(Value::Level(0, &[]));
        Machine {
            arena,
            host,
            theory,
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
            projected: RefCell::default(),
            size_names: Cell::new(None),
            met_sizes: Cell::new(false),
            modules: RefCell::default(),
            cubical: CubicalState::default(),
            known: RefCell::default(),
            handed_over: Cell::new(0),
            natives: RefCell::default(),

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

    pub(crate) fn fuel_left(&self) -> u32 {
        self.fuel.get()
    }

    /// Allows a little more work after the check itself, such as printing its results.
    pub fn refuel(&self, steps: u32) {
        self.fuel.set(steps);
    }

    /// Allows at most this much more work.
    pub fn ration(&self, steps: u32) {
        self.fuel.set(self.fuel.get().min(steps));
    }

    /// `None` if `work` takes more than these steps, which then does not exhaust the machine.
    pub fn within_steps<T>(&self, steps: u32, work: impl FnOnce() -> T) -> Option<T> {
        let (allowed, spare) = (self.fuel.get().min(steps), self.fuel.get().saturating_sub(steps));
        self.fuel.set(allowed);
        let result = Some(work()).filter(|_| !self.is_exhausted());
        if result.is_none() {
            self.forget_reductions();
        }
        self.fuel.set(self.fuel.get() + spare);
        result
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

    pub fn set_doubt(&self, doubt: Option<Doubt>) {
        self.doubt.set(doubt);
    }

    pub fn rely_on_unknown(&self) {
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

    pub(super) fn keep_tree(&self, tree: Tree) -> &'a Tree {
        self.arena.trees.alloc(tree)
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
        let var =
            self.alloc(Variable { id, born: Cell::new(id), param: Cell::new(param), ty, ambient, refinement, bare });
        var.bare.set(Some(self.alloc(Value::Var(var, &[]))));
        var
    }

    /// A variable that nobody has named.
    pub fn fresh(&self, ty: Val<'a>) -> Var<'a> {
        self.variable(self.param(Param::new("_", Default::default())), ty)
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

    pub fn global(&self, id: GlobalId) -> &'a Global<'a> {
        self.globals.borrow_mut().entry(id).or_insert_with(|| {
            self.met_sizes.set(self.met_sizes.get() || self.size_names.get().is_some_and(|names| names.contains(id)));
            let (signature, ty, modality, definition, bare) = Default::default();
            self.alloc(Global {
                id,
                usage: Cell::new(None),
                rules: Cell::new(None),
                defined_after: Cell::new(0),
                signature,
                ty,
                modality,
                definition,
                bare,
            })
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

    /// Whether the definition itself is irrelevant or erased.
    pub fn modality(&self, global: &'a Global<'a>) -> Info {
        let info = global.modality.get().unwrap_or_else(|| self.host.modality(global.id));
        global.modality.set(Some(info));
        info
    }

    pub fn usage(&self, global: &'a Global<'a>) -> Option<&'a Usage> {
        let usage =
            global.usage.get().unwrap_or_else(|| self.host.usage(global.id).map(|it| &**self.arena.usages.alloc(it)));
        global.usage.set(Some(usage));
        usage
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
        global.defined_after.set(self.meta_count() as u32);
        global.ty.set(None);
        global.modality.set(None);
        if global.definition.take().is_some() {
            self.forget_reductions();
        }
    }

    /// The host has changed which definitions it hides, or has new rules.
    pub fn reload_definitions(&self) {
        self.globals.borrow().values().for_each(|global| {
            global.definition.set(None);
            global.usage.set(None);
            global.rules.set(None);
        });
        self.forget_reductions();
    }
}
