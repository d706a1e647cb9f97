//! Evaluation. It reduces redexes and leaves constants folded.

use smallvec::SmallVec;

use super::cube::{Dim, Dims, support_of};
use super::term::{Fibrancy, Kind, Modality, Place, Term};
use super::value::{Body, Machine, Val, Value};

pub(super) type Stack<'a> = SmallVec<[Val<'a>; 24]>;

pub(super) fn extended<'a>(env: &[Val<'a>], value: Val<'a>) -> Stack<'a> {
    let mut env = Stack::from_slice(env);
    env.push(value);
    env
}

impl<'a> Machine<'a> {
    pub fn eval(&self, env: &[Val<'a>], term: &'a Term) -> Val<'a> {
        self.eval_at(env, &[], term)
    }

    /// For printing alone: the redexes at the head of the term stay as they are.
    pub fn eval_as_written(&self, dims: &[Dim], term: &'a Term) -> Val<'a> {
        match term.kind() {
            Kind::Apply(function, argument) => {
                self.suspend(self.eval_as_written(dims, function), self.eval_at(&[], dims, argument))
            }
            Kind::Line(body) => {
                let fresh = self.fresh(support_of(dims));
                self.line(fresh, self.eval_as_written(&[dims, &[fresh]].concat(), body))
            }
            Kind::At(line, Place::Bound(index)) => {
                self.at(self.eval_as_written(dims, line), dims[dims.len() - 1 - usize::from(*index)])
            }
            _ => self.eval_at(&[], dims, term),
        }
    }

    fn suspend(&self, function: Val<'a>, argument: Val<'a>) -> Val<'a> {
        match function.value {
            Value::Lam(_, [], _) => self.make(Value::Apply(function, argument)),
            _ => self.apply(function, argument),
        }
    }

    fn eval_at(&self, env: &[Val<'a>], dims: &[Dim], term: &'a Term) -> Val<'a> {
        let eval = |term: &'a Term| self.eval_at(env, dims, term);
        let dim = |place: &Place| match place {
            Place::Bound(index) => dims[dims.len() - 1 - usize::from(*index)],
            Place::End(end) => Dim::end(*end),
        };
        match term.kind() {
            Kind::Var(level) => env.get(*level as usize).copied().unwrap_or(self.unknown),
            _ if !self.tick() => self.unknown,
            Kind::Constant(id, depth) => match env.get(..*depth as usize) {
                Some(env) => self.make(Value::Constant(*id, self.slice(env))),
                None => self.unknown,
            },
            Kind::Universe(mode) => self.make(Value::Universe(*mode)),
            Kind::Pi(domain, family) => self.make(Value::Pi(eval(domain), eval(family))),
            Kind::Lam(places, body) => {
                let used = |(level, value): (usize, &Val<'a>)| if term.may_use(level) { *value } else { self.unused };
                let env = self.collect(env.iter().enumerate().map(used));
                self.make(Value::Lam(env, self.collect(places.iter().map(dim)), Body(body)))
            }
            Kind::Apply(function, argument) => self.apply(eval(function), eval(argument)),
            Kind::Project(subject, field, dims) => self.project(eval(subject), field, *dims),
            Kind::Fibrancy(line, op) => self.fibrancy(eval(line), *op),
            Kind::Tuple(fields, positional) => {
                let names = self.collect(fields.iter().map(|field| field.0.as_str()));
                self.make(Value::Tuple(names, self.collect(fields.iter().map(|field| eval(&field.1))), *positional))
            }
            Kind::Con(name, arguments) => self.make(Value::Con(name, self.collect(arguments.iter().map(eval)))),
            Kind::Let(value, body) => self.eval_at(&extended(env, eval(value)), dims, body),
            Kind::Path(line, ends) => self.make(Value::Path(eval(line), self.collect(ends.iter().map(eval)))),
            Kind::Line(body) => {
                let used = env.iter().enumerate().filter(|(level, _)| term.may_use(*level));
                let fresh = self.fresh(used.fold(support_of(dims), |taken, (_, value)| taken | value.support));
                let inner: Dims = dims.iter().copied().chain([fresh]).collect();
                self.line(fresh, self.eval_at(env, &inner, body))
            }
            Kind::At(line, place) => self.at(eval(line), dim(place)),
            Kind::Closed(values, body) => self.eval_at(&values.iter().map(eval).collect::<Stack>(), dims, body),
            Kind::Flat(term) => self.flat(eval(term)),
            Kind::Zero(term) => self.zero(eval(term)),
            Kind::Unknown => self.unknown,
        }
    }

    pub fn apply(&self, function: Val<'a>, argument: Val<'a>) -> Val<'a> {
        match function.value {
            Value::Lam(env, dims, body) => {
                self.at_all(self.eval(&extended(env, self.lines(dims, argument)), &body.0.body), dims)
            }
            value if value.is_neutral() => self.make(Value::Apply(function, argument)),
            _ => self.unknown,
        }
    }

    pub fn project(&self, subject: Val<'a>, field: &'a str, dims: u8) -> Val<'a> {
        match subject.value {
            Value::Tuple(names, values, _) => {
                names.iter().position(|name| *name == field).map_or(self.unknown, |at| values[at])
            }
            value if value.is_neutral() || dims > 0 => self.make(Value::Project(subject, field, dims)),
            _ => self.unknown,
        }
    }

    /// The field of `subject` that uses up these dimensions.
    pub fn project_at(&self, subject: Val<'a>, field: &'a str, dims: &[Dim]) -> Val<'a> {
        self.project(self.lines(dims, subject), field, dims.len() as u8)
    }

    pub fn fibrancy(&self, line: Val<'a>, op: Fibrancy) -> Val<'a> {
        self.make(Value::Fibrancy(line, op))
    }

    /// The name and the modality of the variable of a function type's codomain.
    pub fn binder(&self, family: Val<'a>) -> (&'a str, &'a Modality) {
        match family.value {
            Value::Lam(_, _, body) => (&body.0.name, &body.0.modality),
            _ => ("_", self.plain),
        }
    }

    /// The same form of other parts. Under a line, `part` must leave alone the name that it binds.
    pub(super) fn rebuild(&self, value: Val<'a>, part: &mut dyn FnMut(Val<'a>) -> Val<'a>) -> Val<'a> {
        let mut all = |values: &[Val<'a>]| self.collect(values.iter().map(|it| part(*it)));
        match value.value {
            Value::Var(_) | Value::Universe(_) | Value::Unknown => value,
            Value::Constant(id, env) => self.make(Value::Constant(id, all(env))),
            Value::Lam(env, dims, body) => self.make(Value::Lam(all(env), dims, body)),
            Value::Tuple(names, values, positional) => self.make(Value::Tuple(names, all(values), positional)),
            Value::Con(name, values) => self.make(Value::Con(name, all(values))),
            Value::Path(line, ends) => {
                let ends = all(ends);
                self.make(Value::Path(part(line), ends))
            }
            Value::Zero(var) => self.zero(part(var)),
            Value::Apply(function, argument) if !function.value.is_neutral() => {
                self.suspend(part(function), part(argument))
            }
            Value::Apply(function, argument) => self.apply(part(function), part(argument)),
            Value::At(line, dim) => self.at(part(line), dim),
            Value::Project(subject, field, dims) => self.project(part(subject), field, dims),
            Value::Fibrancy(line, op) => self.fibrancy(part(line), op),
            Value::Pi(domain, family) => self.make(Value::Pi(part(domain), part(family))),
            Value::Line(dim, body) => self.line(dim, part(body)),
        }
    }
}
