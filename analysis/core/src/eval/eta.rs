//! Spelling a record out field by field, and the reverse for records and functions.

use super::value::Memo;
use super::{Block, Elim, Env, Global, Machine, Val, Value};
use crate::syntax::{GlobalId, Kind, Step, Term};

impl<'a> Machine<'a> {
    /// The fields of `value` under its record's constructor, if its type has η-equality.
    pub fn eta_fields(&self, value: Val<'a>) -> Option<(GlobalId, Vec<Elim<'a>>)> {
        let Value::Global(record, ..) = self.whnf(self.type_of(value)?) else { return None };
        self.fields_as(record, value)
    }

    /// The same for a value that is known to be of this record type.
    pub(crate) fn fields_as(&self, ty: &'a Global<'a>, value: Val<'a>) -> Option<(GlobalId, Vec<Elim<'a>>)> {
        let (record, Kind::Type { params }) = (self.record(ty).filter(|record| record.eta)?, self.kind(ty)) else {
            return None;
        };
        let mut rest = (0..params)
            .fold(self.global_type(self.global(record.constructor)), |rest, _| self.codomain(rest, self.unknown));
        let field = |field: &GlobalId| {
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
                let (function, Elim::Apply(argument, passed)) = self.split_last(contracted(body))? else { return None };
                let is_var = matches!(contracted(argument), Value::Var(found, []) if *found == var);
                // A path is not the function that it gives on the interval.
                (is_var && passed.domain == param.info.domain && !self.mentions(function, var)).then_some(function)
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

    /// In weak head normal form, where a function that lacks an argument and matches on none is the lambda that it stands for.
    pub(super) fn with_inlining(&self, value: Val<'a>) -> Val<'a> {
        match self.reduce(value) {
            (call @ Value::Global(function, ..), Block::Underapplied)
                if (self.is_abbreviation(function) || (self.theory.cubical && self.host.is_inlined(function.id)))
                    && let Some(Value::Pi(param, ..)) = self.type_of(call).map(|ty| self.as_function(ty)) =>
            {
                let body = self.keep(Term::var(1).app(vec![Step::Apply(Term::var(0), param.info)]));
                self.alloc(Value::Lam(param, self.close(self.push(Env::default(), call), body)))
            }
            (reduced, _) => reduced,
        }
    }

    fn is_abbreviation(&self, function: &'a Global<'a>) -> bool {
        matches!(self.definition(function), crate::Definition::Cases(crate::Tree::Intro(_, body)) if matches!(**body, crate::Tree::Leaf(..)))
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
