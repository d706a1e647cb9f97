//! The types of values that are already known to be well typed.

use super::{Block, Elim, Env, Global, Machine, Spine, Val, Value, Var};
use crate::syntax::{Builtin, Cubical, Info, Kind, Literal, Term, TermKind};

/// How deep to look into records that may be singletons.
const SINGLETON_DEPTH: u32 = 16;

impl<'a> Machine<'a> {
    /// The result type of a function type at this argument.
    pub fn codomain(&self, ty: Val<'a>, argument: Val<'a>) -> Val<'a> {
        match self.as_function(ty) {
            Value::Pi(_, _, codomain) => self.instantiate(*codomain, argument),
            _ => self.unknown,
        }
    }

    pub fn codomain_at(&self, ty: Val<'a>, arguments: &[Elim<'a>]) -> Val<'a> {
        self.skip_arguments(ty, arguments).unwrap_or(self.unknown)
    }

    /// Steps through a function type without evaluating the domains on the way.
    fn skip_arguments(&self, mut ty: Val<'a>, mut arguments: &[Elim<'a>]) -> Option<Val<'a>> {
        while let [first, rest @ ..] = arguments {
            let Value::Pi(_, _, closure) = self.as_function(ty) else { return None };
            let (mut env, mut body) = (self.push(closure.env, first.argument()?), closure.body);
            arguments = rest;
            while let (TermKind::Pi(_, _, inner), [Elim::Apply(argument, _), rest @ ..]) = (body.kind(), arguments) {
                (env, body, arguments) = (self.push(env, argument), inner, rest);
            }
            ty = self.run(env, body);
        }
        Some(ty)
    }

    /// The type of `constructor` at the parameters of `ty`, a data or record type in weak head normal form, and its arity.
    pub fn constructor_type(&self, constructor: &'a Global<'a>, ty: Val<'a>) -> Option<(Val<'a>, u32)> {
        let (Kind::Constructor { of, params, arity, .. }, Value::Global(head, spine, _)) = (self.kind(constructor), ty)
        else {
            return None;
        };
        let params = spine.get(..params as usize).filter(|_| head.id == of)?;
        Some((self.skip_arguments(self.global_type(constructor), params)?, arity))
    }

    /// The type of `field` in `record`, whose type is `ty`.
    pub fn field_type(&self, field: &'a Global<'a>, record: Val<'a>, ty: Val<'a>) -> Option<Val<'a>> {
        let (Kind::Projection { of, .. }, Value::Global(head, params, _)) = (self.kind(field), self.whnf(ty)) else {
            return None;
        };
        let arguments = self.concat(params, &[Elim::Apply(record, Info::EXPLICIT)]);
        self.skip_arguments(self.global_type(field), arguments).filter(|_| head.id == of)
    }

    /// `None` for a constructor or lambda, and where the type is not known yet.
    pub fn type_of(&self, value: Val<'a>) -> Option<Val<'a>> {
        let value = self.force(value);
        let (ty, spine) = match value {
            Value::Var(var, spine) => (var.ty, spine),
            Value::Global(global, spine, _) => (self.global_type(global), spine),
            Value::Meta(meta, env, spine, _) if env.is(meta.context.env) => (meta.ty, spine),
            Value::Meta(meta, env, spine, _) => {
                (self.eval(*env, &self.under(meta.refinements, || self.quote(meta.context, meta.ty))), spine)
            }
            Value::Pi(..) | Value::Sort(..) => return self.sort_of(value).ok(),
            Value::Level(..) => return Some(self.builtin(Builtin::Level)),
            Value::Lit(literal) => return Some(self.literal_type(literal)),
            Value::Con(..) | Value::Lam(..) | Value::Delayed(..) | Value::Unknown => return None,
        };
        self.type_after(value, ty, spine).filter(|ty| !matches!(ty, Value::Unknown))
    }

    /// The type of `value`, whose head has type `ty` and is followed by `spine`.
    fn type_after(&self, value: Val<'a>, ty: Val<'a>, spine: Spine<'a>) -> Option<Val<'a>> {
        let Some(at) = spine.iter().rposition(|elim| elim.argument().is_none()) else {
            return self.skip_arguments(ty, spine);
        };
        let Elim::Project(field) = spine[at] else { return None };
        let record = (at..spine.len()).try_fold(value, |value, _| Some(self.split_last(value)?.0))?;
        let field_type = self.field_type(field, record, self.type_after(record, ty, &spine[..at])?)?;
        self.skip_arguments(field_type, &spine[at + 1..])
    }

    pub fn literal_type(&self, literal: &Literal) -> Val<'a> {
        self.builtin(match literal {
            Literal::Nat(_) => Builtin::Nat,
            Literal::Word(_) => Builtin::Word,
            Literal::Float(_) => Builtin::Float,
            Literal::Char(_) => Builtin::Char,
            Literal::String(_) => Builtin::String,
            Literal::Name(_) => Builtin::Name,
            Literal::Meta(_) => Builtin::Meta,
        })
    }

    pub fn is_proposition(&self, ty: Val<'a>) -> bool {
        matches!(self.sort_of(ty), Ok(Value::Sort(kind, _)) if kind.is_prop())
    }

    /// Whether all elements of `ty` are equal by η-equality or, with `proofs`, by irrelevance. `None` if not known.
    pub fn is_singleton(&self, ty: Val<'a>, proofs: bool) -> Option<bool> {
        self.singleton_within(ty, proofs, SINGLETON_DEPTH)
    }

    fn singleton_within(&self, ty: Val<'a>, proofs: bool, depth: u32) -> Option<bool> {
        let (ty, block) = self.reduce(ty);
        if proofs && !matches!(ty, Value::Pi(..)) && self.is_proposition(ty) {
            return Some(true);
        }
        match ty {
            _ if !block.is_final() => None,
            Value::Global(head, [_, _, _, _], _) if proofs && self.is(head, Cubical::PathP) => {
                self.singleton_within(self.path_as_function(ty), proofs, depth)
            }
            Value::Global(head, ..) if self.is(head, Cubical::IsOne) => Some(proofs),
            Value::Pi(param, domain, codomain) => {
                self.singleton_within(self.open(param, domain, *codomain).1, proofs, depth)
            }
            Value::Global(head, ..) if depth > 0 => {
                let Some(record) = self.record(head).filter(|record| record.eta) else { return Some(false) };
                let (mut rest, arity) = self.constructor_type(self.global(record.constructor), ty)?;
                let mut answer = Some(true);
                for _ in 0..arity {
                    let Value::Pi(param, domain, codomain) = self.whnf(rest) else { return None };
                    if !(proofs && param.info.is_irrelevant()) {
                        match self.singleton_within(domain, proofs, depth - 1) {
                            Some(false) => return Some(false),
                            field => answer = answer.and(field),
                        }
                    }
                    rest = self.open(param, domain, *codomain).1;
                }
                answer
            }
            _ => Some(false),
        }
    }

    /// What a function type ends in, past all its arguments.
    pub fn final_codomain(&self, ty: Val<'a>) -> (Val<'a>, Block<'a>) {
        match self.reduce(ty) {
            (Value::Pi(param, domain, codomain), _) => self.final_codomain(self.open(param, domain, *codomain).1),
            end => end,
        }
    }

    /// A variable for each argument of a function type, and what it ends in, in weak head normal form.
    pub fn telescope(&self, mut ty: Val<'a>) -> (Vec<Var<'a>>, Val<'a>) {
        let mut vars = Vec::new();
        while let Value::Pi(param, domain, codomain) = self.whnf(ty) {
            let var;
            (var, ty) = self.open(param, domain, *codomain);
            vars.push(var);
        }
        (vars, self.whnf(ty))
    }

    pub fn ends_in_sort(&self, ty: Val<'a>) -> bool {
        matches!(self.final_codomain(ty).0, Value::Sort(..))
    }

    /// Whether the indices of a constructor's type tell the value of this field.
    pub fn is_forced(&self, constructor: &'a Global<'a>, field: usize) -> bool {
        let Kind::Constructor { params, .. } = self.kind(constructor) else { return false };
        let (vars, ty) = self.telescope(self.global_type(constructor));
        let (Value::Global(_, indices, _), Some(var)) = (ty, vars.get(params as usize + field)) else { return false };
        self.forces(indices, var)
    }

    /// Whether one of the indices that matter holds `var` inside nothing but constructors.
    pub fn forces(&self, indices: &[Elim<'a>], var: Var<'a>) -> bool {
        indices.iter().any(|it| matches!(it, Elim::Apply(index, info) if info.relevance == crate::Relevance::Relevant && self.occurs_under_constructors(var, index)))
    }

    /// Whether `value` is `var`, or has it inside nothing but constructors.
    pub fn occurs_under_constructors(&self, var: Var<'a>, value: Val<'a>) -> bool {
        let value = self.whnf(value);
        match self.eta_contract(value).map_or(value, |contracted| self.whnf(contracted)) {
            Value::Var(found, []) => *found == var,
            Value::Con(constructor, fields) if !self.lacks_fields(constructor, fields) => fields.iter().any(|field| {
                matches!(field, Elim::Apply(field, info) if !info.is_irrelevant() && self.occurs_under_constructors(var, field))
            }),
            _ => false,
        }
    }

    /// Whether the constructor with these fields is still a function.
    pub fn lacks_fields(&self, constructor: &'a Global<'a>, fields: &[Elim<'a>]) -> bool {
        matches!(self.kind(constructor), Kind::Constructor { arity, .. } if fields.len() < arity as usize)
    }

    /// Whether `value` is known to be a type, or a family of types.
    pub fn is_type(&self, value: Val<'a>) -> bool {
        self.type_of(value).is_some_and(|ty| self.ends_in_sort(ty))
    }

    pub fn constructs_proof(&self, constructor: &'a Global<'a>) -> bool {
        let Kind::Constructor { of, .. } = self.kind(constructor) else { return false };
        matches!(self.final_codomain(self.global_type(self.global(of))).0, Value::Sort(kind, _) if kind.is_prop())
    }

    /// A closed term's value.
    pub fn eval_closed(&self, term: &Term) -> Val<'a> {
        self.eval(Env::default(), term)
    }
}
