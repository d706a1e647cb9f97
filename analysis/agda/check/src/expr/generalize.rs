//! Generalising a signature or telescope over the `variable`s that it mentions.

use lacuna_agda_scope::hir::{Name, NodeId, Scheme};
use lacuna_core::{Hiding, Info, Meta, Param, Term, Val, Value, Var};
use lacuna_unify::Guess;
use smol_str::{SmolStr, format_smolstr};

use crate::signature::entry::{Key, Shape, surroundings};
use crate::state::checker::Checker;
use crate::state::frame::{Frame, Local};

/// A mentioned variable. The variables in its own type are metavariables, until nothing turns out to solve them.
struct Mentioned<'a> {
    var: Var<'a>,
    nested: Vec<(Param, Val<'a>)>,
}

pub(crate) struct Mentions<'a> {
    variables: Vec<Mentioned<'a>>,
    /// The size of the context, and the number of metavariables, before the signature.
    context: usize,
    metas: usize,
}

impl<'a> Checker<'a> {
    /// Binds the variables that no enclosing telescope has bound. They are ambient: in no context until `generalize`.
    pub fn mention(&mut self, mut frame: Frame<'a>, node: NodeId, variables: &'a [Name]) -> (Frame<'a>, Mentions<'a>) {
        let (mut mentioned, metas) = (Vec::new(), self.m.meta_count());
        for name in variables {
            let (key, m) = (Key::Variable(name.def), self.m);

            let is_later = |via: &lacuna_agda_scope::hir::DefId| {
                via.unit == self.library.unit && self.library.entry(*via).is_none() && self.unchecked.is_none()
            };
            if frame.local(key).is_some() {
                continue;
            }
            if name
                .via
                .iter()
                .any(|via| is_later(via) || frame.sections.iter().any(|it| it.module == surroundings(*via)))
            {
                self.error(frame, node, "misplaced-variable", |_| {
                    "A `variable` of a module that a `let` has applied cannot be generalised".into()
                });
            }
            let Some(reference) = self.reference(frame, name) else { continue };
            let entry = &reference.resolved.entry;
            let (Shape::Variable { nested: count }, own_name) = (&entry.shape, &entry.signature.name) else { continue };
            let (mut ty, mut nested) = (reference.ty, Vec::new());
            // Outside its module, a variable has the module's parameters as variables of its own.
            let outside = reference
                .resolved
                .chain
                .last()
                .map_or(0, |link| link.params.saturating_sub(reference.supplied.len() as u32));
            for _ in 0..outside + count {
                let Value::Pi(param, domain, codomain) = m.whnf(ty) else { break };
                let value = m.meta_value(self.meta(frame, node, domain));
                let info = Info { hiding: Hiding::Implicit, ..param.info };
                nested.push((Param::new(format_smolstr!("{own_name}.{}", param.name), info), value));
                ty = m.instantiate(*codomain, value);
            }
            let var = m.variable(m.param(Param::new(own_name.clone(), entry.info)), ty);
            var.ambient.set(true);
            let is_instance = entry.info.hiding == Hiding::Instance;
            frame.locals.push(m, Local { is_instance, ..Local::of(key, &var.param.get().name, var) });
            mentioned.push(Mentioned { var, nested });
        }
        (frame, Mentions { variables: mentioned, context: frame.context.vars.len(), metas })
    }

    /// A variable takes its place, and its name, from its first mention.
    pub fn note_mention(&mut self, frame: Frame<'a>, node: NodeId, name: &Name, written: &SmolStr) {
        let var =
            frame.local(Key::Variable(name.def)).and_then(|local| local.variable()).filter(|var| var.ambient.get());
        if let Some(var) = var.filter(|var| self.first_mentions.get(&var.id).is_none_or(|first| node < *first)) {
            self.first_mentions.insert(var.id, node);
            var.param.set(self.m.param(Param::new(written.clone(), var.info())));
        }
    }

    /// The variables to put first: in the order of their first mention, as far as their types allow.
    pub fn generalize(&mut self, Mentions { variables: mut mentioned, context, metas }: Mentions<'a>) -> Vec<Var<'a>> {
        if mentioned.is_empty() {
            return Vec::new();
        }
        self.settle();
        mentioned.sort_by_key(|it| self.first_mentions.get(&it.var.id).copied());
        let mut vars = Vec::new();
        for Mentioned { var, nested } in mentioned {
            let mut open = Vec::new();
            for (name, value) in &nested {
                let mut metas = Vec::new();
                self.m.metas_in(value, &mut metas);
                if !metas.is_empty() && matches!(self.m.force(value), Value::Con(..)) {
                    // Where Agda puts the open fields of a record among the hidden arguments is not known here.
                    self.m.note_guess(Guess::Customary);
                }
                open.extend(metas.into_iter().map(|meta| (meta, name)));
            }
            open.sort_by_key(|(meta, _)| meta.id);
            open.into_iter()
                .for_each(|(meta, name)| self.generalize_metas_in(self.m.meta_value(meta), name, &mut vars));
            vars.push(var);
        }
        self.settle();
        let vars = self.in_dependency_order(vars);
        // What is left for the definition to solve, such as the level of `Set _`, may depend on them.
        for meta in self.m.unsolved_metas(metas) {
            let Some(wider) = self.m.widen(meta, context, &vars) else { continue };
            for item in self.postponed.iter_mut().filter(|item| item.meta == meta) {
                (item.meta, item.frame.context) = (wider, wider.context);
            }
        }
        vars
    }

    pub fn in_dependency_order(&mut self, vars: Vec<Var<'a>>) -> Vec<Var<'a>> {
        self.m.dependency_order(&vars, 0).unwrap_or_else(|| {
            self.give_up("the types of its variables depend on each other");
            vars
        })
    }

    pub fn generalize_metas_in(&mut self, value: Val<'a>, name: &Param, vars: &mut Vec<Var<'a>>) {
        let mut metas: Vec<&'a Meta<'a>> = Vec::new();
        self.m.metas_in(value, &mut metas);
        for meta in metas {
            self.generalize_metas_in(meta.ty, name, vars);
            if meta.is_solved()
                || meta.kind == lacuna_core::MetaKind::Reserved
                || self.holes.iter().any(|hole| hole.meta == meta)
            {
                continue;
            }
            if self.m.undecided() > 0 || !self.postponed.is_empty() {
                // What is still undecided might have solved it.
                self.m.note_guess(Guess::Customary);
            }
            let var = self.m.variable(self.m.param(name.clone()), meta.ty);
            var.ambient.set(true);
            self.m.assign(meta, self.m.quote_in(&[], var.value()));
            vars.push(var);
        }
    }

    pub fn check_scheme(&mut self, frame: Frame<'a>, scheme: &'a Scheme) -> Term {
        let (members, deferred, holes) =
            (self.library.own.borrow().members.len(), self.deferred.len(), self.holes.len());
        let (inner, mentioned) = self.mention(frame, scheme.ty.node, &scheme.variables);
        let term = self.check_type(inner, &scheme.ty);
        let vars = self.generalize(mentioned);
        if vars.is_empty() {
            return term;
        } else if self.library.own.borrow().members.len() == members
            || self.holes.len() > holes
            || !self.problems.is_empty()
        {
            return self.quantify(frame, &vars, self.eval(frame, &term));
        }
        // A pattern lambda takes its context along, which the variables have only now joined.
        self.deferred.truncate(deferred);
        let inner = self.insert_variables(frame, &vars, inner);
        let term = self.check_type(inner, &scheme.ty);
        self.m.pi_over(inner.context.vars, frame.context.vars.len(), term)
    }

    /// The function type from `vars` to `ty`, in the frame's context.
    pub fn quantify(&self, frame: Frame<'a>, vars: &[Var<'a>], ty: Val<'a>) -> Term {
        let scope = [frame.context.vars, vars].concat();
        self.m.pi_over(&scope, frame.context.vars.len(), self.m.quote_in(&scope, ty))
    }

    /// Puts generalised variables into the context of `inner`, before those that it has added to `outer`.
    pub fn insert_variables(&self, outer: Frame<'a>, vars: &[Var<'a>], inner: Frame<'a>) -> Frame<'a> {
        if vars.is_empty() {
            return inner;
        }
        vars.iter().for_each(|var| var.ambient.set(false));
        let (before, after) = inner.context.vars.split_at(outer.context.vars.len());
        Frame { context: self.m.context(outer.context, &[before, vars, after].concat()), ..inner }
    }
}
