//! Instantiating metavariables part of the way.

use lacuna_core::{Context, Global, Hiding, Meta, MetaKind, Step, Term, Val, Value, Var};

use crate::Unifier;

impl<'a> Unifier<'a> {
    pub fn new_meta(&self, context: Context<'a>, ty: Val<'a>, kind: MetaKind) -> &'a Meta<'a> {
        let meta = self.meta_from(self.origin.get(), context, ty, kind);
        meta.is_irrelevant.set(self.is_in_irrelevant.get());
        meta
    }

    /// A metavariable that is made to solve `parent`.
    fn child_of(&self, parent: &'a Meta<'a>, context: Context<'a>, ty: Val<'a>, kind: MetaKind) -> &'a Meta<'a> {
        let meta = self.meta_from(parent.origin, context, ty, kind);
        meta.is_irrelevant.set(parent.is_irrelevant.get());
        meta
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

    /// Expands the metavariables that evaluation has found under a projection. True if there was one.
    pub(crate) fn expand_projected(&self) -> bool {
        let mut expanded = false;
        while let Some((meta, count)) = self.take_projected() {
            expanded |= !meta.is_solved() && self.eta_expand(meta, count);
        }
        expanded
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
                let field = self.child_of(meta, context, domain, kind);
                field.is_irrelevant.set(field.is_irrelevant.get() || param.info.is_irrelevant());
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
        self.prune_with(meta, unwanted, |ty, var| !self.mentions(ty, var) || self.avoid(ty, var).is_some())
    }

    /// `spares` tells whether the metavariable's type can do without a variable.
    pub(crate) fn prune_with(
        &self,
        meta: &'a Meta<'a>,
        unwanted: &[bool],
        spares: impl Fn(Val<'a>, Var<'a>) -> bool,
    ) -> bool {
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
                if !is_needed && spares(ty, var) {
                    kept.remove(at);
                }
            }
            if kept.len() == context.vars.len() || meta.is_solved() {
                return meta.is_solved();
            }
            let smaller = self.child_of(meta, self.context(context, &kept), ty, meta.kind);
            self.assign_opened(meta, context, self.quote(context, self.meta_value(smaller)));
            true
        })
    }

    /// Lets a metavariable depend on ambient variables, which go into its context at position `at`. Returns the
    /// one that stands for it from now on.
    pub fn widen(&self, meta: &'a Meta<'a>, at: usize, vars: &[Var<'a>]) -> Option<&'a Meta<'a>> {
        let (before, after) = meta.context.vars.split_at_checked(at)?;
        self.under(meta.refinements, || {
            let wider =
                self.child_of(meta, self.context(meta.context, &[before, vars, after].concat()), meta.ty, meta.kind);
            self.assign(meta, self.quote(meta.context, self.meta_value(wider)));
            Some(wider)
        })
    }
}
