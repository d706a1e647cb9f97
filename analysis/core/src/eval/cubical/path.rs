//! Paths as functions from the interval whose ends are known.

use super::Step;
use crate::eval::value::Memo;
use crate::eval::{Block, Elim, Env, Global, Machine, Spine, Val, Value, Var};
use crate::syntax::{self, Cubical, Definition, Domain, Info, Kind, Param, Term};

impl<'a> Machine<'a> {
    /// In weak head normal form, with a path type as a function type.
    #[inline]
    pub fn as_function(&self, ty: Val<'a>) -> Val<'a> {
        let ty = self.whnf(ty);
        if self.theory.cubical { self.path_as_function(ty) } else { ty }
    }

    /// `ty` is in weak head normal form.
    pub fn path_as_function(&self, ty: Val<'a>) -> Val<'a> {
        let Some([_, line, _, _]) = self.arguments_of(ty, Cubical::PathP) else { return ty };
        let (param, body) = self.cubical.path_view.get().unwrap_or_else(|| {
            let body = Term::var(1).app(vec![syntax::Step::Apply(Term::var(0), Info::EXPLICIT)]);
            (self.param(Param::new("i", Info::PATH)), self.keep(body))
        });
        self.cubical.path_view.set(Some((param, body)));
        self.alloc(Value::Pi(param, self.interval(), self.close(self.push(Env::default(), line), body)))
    }

    /// Like `telescope`, but goes on through path types.
    pub fn cube(&self, mut ty: Val<'a>) -> (Vec<Var<'a>>, Val<'a>) {
        let mut vars = Vec::new();
        while let Value::Pi(param, domain, codomain) = self.as_function(ty) {
            let var;
            (var, ty) = self.open(param, domain, *codomain);
            vars.push(var);
        }
        (vars, self.whnf(ty))
    }

    /// What a value reduces to if its spine applies a path to an end. `None` if it certainly does not.
    pub(crate) fn path_end(&self, value: Val<'a>, spine: Spine<'a>) -> Option<Step<'a>> {
        let mut waits = None;
        for (at, elim) in spine.iter().enumerate() {
            let Elim::Apply(point, Info { domain: Domain::Path, .. }) = elim else { continue };
            let is_one = match self.end(point) {
                Ok(is_one) => is_one,
                Err(block) => {
                    waits = waits.or(Some(block).filter(|it| !it.is_final()));
                    continue;
                }
            };
            let path = self.alloc(match value {
                Value::Var(var, _) => Value::Var(var, &spine[..at]),
                Value::Global(global, ..) => Value::Global(global, &spine[..at], Memo::default()),
                Value::Meta(meta, env, ..) => Value::Meta(meta, *env, &spine[..at], Memo::default()),
                _ => return None,
            });
            let (ty, block) = self.type_of(path).map_or((self.unknown, Block::Unknown), |ty| self.reduce(ty));
            match self.arguments_of(ty, Cubical::PathP) {
                Some([_, _, left, right]) => {
                    return Some(Ok(self.eliminate(if is_one { right } else { left }, &spine[at + 1..])));
                }
                None => waits = waits.or(Some(block).filter(|it| !it.is_final())),
            }
        }
        waits.map(Err)
    }

    pub fn is_path_constructor(&self, constructor: &'a Global<'a>) -> bool {
        self.theory.cubical
            && matches!(self.final_codomain(self.global_type(constructor)).0, Value::Global(head, ..) if self.is(head, Cubical::PathP))
    }

    /// Whether this data type has a path constructor.
    pub fn is_higher(&self, data: &'a Global<'a>) -> bool {
        self.theory.cubical
            && matches!(self.kind(data), Kind::Type { .. })
            && matches!(self.definition(data), Definition::Data { constructors } if constructors.iter().any(|id| self.is_path_constructor(self.global(*id))))
    }

    /// Why `function` may not take this tick: a variable that is no older than the tick, or else that it is no tick.
    pub fn tick_flaw(&self, function: Val<'a>, tick: Val<'a>) -> Option<Option<Var<'a>>> {
        let (mut ticks, mut used) = (Vec::new(), Vec::new());
        self.free_variables(tick, &mut ticks);
        self.free_variables(function, &mut used);
        let ticks = ticks.iter().filter(|var| var.info().domain == Domain::Tick);
        let Some(newest) = ticks.map(|var| var.born.get()).max() else { return Some(None) };
        let is_timeless = |var: &Var<'a>| matches!(self.whnf(var.ty), Value::Global(head, ..) if self.is(head, Cubical::Interval) || self.is(head, Cubical::IsOne));
        used.into_iter().find(|var| var.born.get() >= newest && !is_timeless(var)).map(Some)
    }

    /// Whether this constructor belongs to a type that has a path constructor.
    pub fn builds_higher(&self, constructor: &'a Global<'a>) -> bool {
        matches!(self.kind(constructor), Kind::Constructor { of, .. } if self.is_higher(self.global(of)))
    }

    /// The constructor with these fields, as an element of `ty`, which is in weak head normal form.
    pub fn construct_in(&self, ty: Val<'a>, constructor: &'a Global<'a>, fields: &[Elim<'a>]) -> Val<'a> {
        match (ty, self.kind(constructor)) {
            (Value::Global(_, spine, _), Kind::Constructor { params, .. }) if self.is_path_constructor(constructor) => {
                let params: Vec<_> = spine.iter().take(params as usize).filter_map(Elim::argument).collect();
                self.eliminate(self.call_global(constructor, &params), fields)
            }
            _ => self.construct(constructor, fields),
        }
    }
}
