//! Metavariables: making them, and instantiating them part of the way.

use std::cell::Cell;

use crate::value::Memo;
use crate::{
    Context, Elim, Global, Hiding, Machine, Origin, Refinements, Step, Subst, Term, TermKind, Val, Value, Var,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetaKind {
    Plain,
    /// Solved as a whole or not at all, so never split into the fields of a record.
    Whole,
    /// The front end will supply the solution, and unification waits for it.
    Reserved,
}

pub struct Meta<'a> {
    pub id: u32,
    pub kind: MetaKind,
    pub context: Context<'a>,
    pub refinements: Refinements<'a>,
    pub ty: Val<'a>,
    /// A metavariable that is made to solve another has the same origin.
    pub origin: Origin,
    pub(crate) solution: Cell<Option<Solution<'a>>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Solution<'a> {
    pub term: &'a Term,
    /// `term` in the metavariable's own context.
    pub value: Val<'a>,
    /// Known to lead to no unsolved metavariable and no free variable.
    pub ground: bool,
}

impl Meta<'_> {
    pub fn is_solved(&self) -> bool {
        self.solution.get().is_some()
    }

    /// The metavariable in its own context.
    pub fn term(&self) -> Term {
        Term::new(TermKind::Meta(self.id, Subst::Drop(0)))
    }
}

impl PartialEq for Meta<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl<'a> Machine<'a> {
    pub fn new_meta(&self, context: Context<'a>, ty: Val<'a>, kind: MetaKind) -> &'a Meta<'a> {
        self.meta_from(self.origin.get(), context, ty, kind)
    }

    fn meta_from(&self, origin: Origin, context: Context<'a>, ty: Val<'a>, kind: MetaKind) -> &'a Meta<'a> {
        let mut metas = self.metas.borrow_mut();
        let (id, refinements) = (metas.len() as u32, self.refinements());
        let meta = self.alloc(Meta { id, kind, context, refinements, ty, origin, solution: Cell::new(None) });
        metas.push(meta);
        meta
    }

    pub fn meta_value(&self, meta: &'a Meta<'a>) -> Val<'a> {
        self.alloc(Value::Meta(meta, meta.context.env, &[], Memo::default()))
    }

    pub fn metas(&self) -> Vec<&'a Meta<'a>> {
        self.metas.borrow().clone()
    }

    pub fn meta_count(&self) -> usize {
        self.metas.borrow().len()
    }

    /// Those that were made after the first `skip`.
    pub fn unsolved_metas(&self, skip: usize) -> Vec<&'a Meta<'a>> {
        self.spend(self.meta_count().saturating_sub(skip));
        self.metas.borrow().iter().skip(skip).copied().filter(|meta| !meta.is_solved()).collect()
    }

    /// Grows with each solution.
    pub fn progress(&self) -> usize {
        self.trail.borrow().len()
    }

    /// Sets the solution, a term in the metavariable's context, with no check at all.
    pub fn assign(&self, meta: &'a Meta<'a>, term: Term) {
        self.assign_as(meta, term, false);
    }

    pub(crate) fn assign_as(&self, meta: &'a Meta<'a>, term: Term, ground: bool) {
        let term = self.keep(term);
        meta.solution.set(Some(Solution { term, value: self.run(meta.context.env, term), ground }));
        self.trail.borrow_mut().push(meta);
    }

    /// The metavariable's context with its first `count` arguments, and the type that remains.
    fn open_meta(&self, meta: &'a Meta<'a>, count: usize) -> Option<(Context<'a>, Val<'a>)> {
        (0..count).try_fold((meta.context, meta.ty), |(context, ty), _| {
            let Value::Pi(param, domain, codomain) = self.whnf(ty) else { return None };
            let (var, ty) = self.open(param, domain, *codomain);
            Some((self.extend(context, var), ty))
        })
    }

    fn assign_opened(&self, meta: &'a Meta<'a>, context: Context<'a>, body: Term) {
        let arguments = &context.vars[meta.context.vars.len()..];
        self.assign(meta, arguments.iter().rfold(body, |body, var| Term::lam(var.param.get().clone(), body)));
    }

    /// Solves `meta`, applied to `count` arguments, as a record of new metavariables.
    pub(crate) fn eta_expand(&self, meta: &'a Meta<'a>, count: usize) -> bool {
        let constructor_of = |ty: Val<'a>| match ty {
            Value::Global(record, ..) => self.record(record).filter(|r| r.eta).map(|r| self.global(r.constructor)),
            _ => None,
        };
        meta.kind == MetaKind::Plain && self.imitate(meta, count, constructor_of).is_some()
    }

    /// Solves `meta`, applied to `count` arguments, as the constructor that `choose` picks for its type, applied to new
    /// metavariables. Returns the type that the constructor gives and the one that was wanted.
    pub(crate) fn imitate(
        &self,
        meta: &'a Meta<'a>,
        count: usize,
        choose: impl FnOnce(Val<'a>) -> Option<&'a Global<'a>>,
    ) -> Option<(Val<'a>, Val<'a>)> {
        self.under(meta.refinements, || {
            let (context, wanted) = self.open_meta(meta, count)?;
            let wanted = self.whnf(wanted);
            let constructor = choose(wanted)?;
            let (mut ty, arity) = self.constructor_type(constructor, wanted)?;
            let mut steps = Vec::new();
            for _ in 0..arity {
                let Value::Pi(param, domain, codomain) = self.whnf(ty) else { return None };
                let kind = if param.info.hiding == Hiding::Instance { MetaKind::Whole } else { MetaKind::Plain };
                let field = self.meta_from(meta.origin, context, domain, kind);
                steps.push(Step::Apply(field.term(), param.info));
                ty = self.instantiate(*codomain, self.meta_value(field));
            }
            self.assign_opened(meta, context, Term::con(constructor.id).app(steps));
            Some((ty, wanted))
        })
    }

    /// Solves a metavariable whose type has just one element by η-equality.
    pub fn solve_singleton(&self, meta: &'a Meta<'a>) -> bool {
        let mut arguments = 0;
        let is_singleton = self.under(meta.refinements, || {
            let mut ty = self.whnf(meta.ty);
            while let Value::Pi(param, domain, codomain) = ty {
                (ty, arguments) = (self.whnf(self.open(param, domain, *codomain).1), arguments + 1);
            }
            self.is_singleton(ty, false) == Some(true)
        });
        is_singleton && self.eta_expand(meta, arguments)
    }

    /// Makes `meta` independent of the entries of its context, and then arguments, that `unwanted` marks, as far as the
    /// types allow. False if it could drop none.
    pub(crate) fn prune(&self, meta: &'a Meta<'a>, unwanted: &[bool]) -> bool {
        let Some(last) = unwanted.iter().rposition(|unwanted| *unwanted) else { return false };
        if meta.kind != MetaKind::Plain {
            return false;
        }
        self.under(meta.refinements, || {
            let count = (last + 1).saturating_sub(meta.context.vars.len());
            let Some((context, ty)) = self.open_meta(meta, count) else { return false };
            let mut kept: Vec<Var<'a>> = context.vars.to_vec();
            for at in (0..=last).rev().filter(|at| unwanted[*at]) {
                let var = kept[at];
                // The type of a variable that stays may well need this one, so nothing in it is pruned in turn.
                let is_needed = kept[at + 1..].iter().any(|later| self.depends_on(later.ty, var));
                if !is_needed && (!self.mentions(ty, var) || self.avoid(ty, var).is_some()) {
                    kept.remove(at);
                }
            }
            if kept.len() == context.vars.len() || meta.is_solved() {
                return meta.is_solved();
            }
            let smaller = self.meta_from(meta.origin, self.context(context, &kept), ty, meta.kind);
            self.assign_opened(meta, context, self.quote(context, self.meta_value(smaller)));
            true
        })
    }

    /// Lets a metavariable depend on ambient variables, which go into its context at position `at`. Returns the
    /// one that stands for it from now on.
    pub fn widen(&self, meta: &'a Meta<'a>, at: usize, vars: &[Var<'a>]) -> Option<&'a Meta<'a>> {
        let (before, after) = meta.context.vars.split_at_checked(at)?;
        self.under(meta.refinements, || {
            let wider = self.meta_from(
                meta.origin,
                self.context(meta.context, &[before, vars, after].concat()),
                meta.ty,
                meta.kind,
            );
            self.assign(meta, self.quote(meta.context, self.meta_value(wider)));
            Some(wider)
        })
    }

    /// The fields of `value` under its record's constructor, if its type has η-equality.
    pub fn eta_fields(&self, value: Val<'a>) -> Option<(crate::GlobalId, Vec<Elim<'a>>)> {
        let Value::Global(record, ..) = self.whnf(self.type_of(value)?) else { return None };
        self.fields_as(record, value)
    }

    /// The same for a value that is known to be of this record type.
    pub(crate) fn fields_as(&self, ty: &'a Global<'a>, value: Val<'a>) -> Option<(crate::GlobalId, Vec<Elim<'a>>)> {
        let (record, crate::Kind::Type { params }) = (self.record(ty).filter(|record| record.eta)?, self.kind(ty))
        else {
            return None;
        };
        let mut rest = (0..params)
            .fold(self.global_type(self.global(record.constructor)), |rest, _| self.codomain(rest, self.unknown));
        let field = |field: &crate::GlobalId| {
            let Value::Pi(param, _, codomain) = self.whnf(rest) else { return None };
            rest = self.instantiate(*codomain, self.unknown);
            Some(Elim::Apply(self.project(value, self.global(*field)), param.info))
        };
        Some((record.constructor, record.fields.iter().map(field).collect::<Option<_>>()?))
    }

    /// The `f` of `λ x → f x`, or the `r` of a record that is built from the fields of `r`.
    pub fn eta_contract(&self, value: Val<'a>) -> Option<Val<'a>> {
        let contracted = |value: Val<'a>| {
            let value = self.force(value);
            self.eta_contract(value).unwrap_or(value)
        };
        match value {
            Value::Lam(param, body) => {
                let (var, body) = self.open(param, self.unknown, *body);
                let (function, Elim::Apply(argument, _)) = self.split_last(contracted(body))? else { return None };
                let is_var = matches!(contracted(argument), Value::Var(found, []) if *found == var);
                (is_var && !self.mentions(function, var)).then_some(function)
            }
            Value::Con(constructor, fields @ [_, ..]) => {
                let record = self.eta_record_of(constructor).filter(|record| record.fields.len() == fields.len())?;
                let mut sources = fields.iter().zip(&record.fields).map(|(field, id)| {
                    match self.split_last(contracted(field.argument()?))? {
                        (source, Elim::Project(field)) if field.id == *id => Some(source),
                        _ => None,
                    }
                });
                let first = sources.next()??;
                sources.all(|source| source.is_some_and(|source| self.same(source, first))).then_some(first)
            }
            _ => None,
        }
    }

    /// A value without its last elimination, and that elimination.
    pub fn split_last(&self, value: Val<'a>) -> Option<(Val<'a>, Elim<'a>)> {
        let (front, last) = match value {
            Value::Var(var, [front @ .., last]) => (Value::Var(var, front), last),
            Value::Global(global, [front @ .., last], _) => (Value::Global(global, front, Memo::default()), last),
            Value::Meta(meta, env, [front @ .., last], _) => (Value::Meta(meta, *env, front, Memo::default()), last),
            Value::Con(constructor, [front @ .., last]) => (Value::Con(constructor, front), last),
            _ => return None,
        };
        Some((self.alloc(front), *last))
    }
}
