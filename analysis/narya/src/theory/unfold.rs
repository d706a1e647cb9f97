//! What a neutral value unfolds to, by running its case tree, and what type it has.

use super::builtins;
use super::cube::{Dim, Dims, support_of};
use super::eval::{Stack, extended};
use super::term::{Data, Field, Record, Tree};
use super::transport::Transport;
use super::value::{Env, Machine, Val, Value};

#[derive(Clone, Copy)]
pub(crate) enum State<'a> {
    Stuck,
    /// It rests on a hole, or on what is wrong or was not checked.
    Unknown,
    Is(Val<'a>),
    /// A node that waits for an argument or a field, or is a type. It has been taken at these dimensions.
    Tree(Env<'a>, &'a Tree, &'a [Dim]),
    Transport(Transport<'a>),
}

/// An instance of a datatype.
#[derive(Clone)]
pub(crate) struct Datatype<'a> {
    pub decl: &'a Data,
    pub env: Env<'a>,
    /// The type without its indices.
    pub family: Val<'a>,
    pub indices: Vec<Val<'a>>,
}

/// An instance of a record type or codatatype.
#[derive(Clone, Copy)]
pub(crate) struct RecordType<'a> {
    pub decl: &'a Record,
    pub env: Env<'a>,
    /// Where it was declared as a line of types, as `Gel` is, the dimensions that its fields use up.
    pub intrinsic: &'a [Dim],
}

impl<'a> RecordType<'a> {
    pub fn field(self, name: &str) -> Option<&'a Field> {
        self.decl.fields.iter().find(|field| field.name == name)
    }
}

impl<'a> Machine<'a> {
    pub fn state(&self, value: Val<'a>) -> State<'a> {
        match (value.value, value.state.get()) {
            (Value::Unknown, _) => State::Unknown,
            (Value::Var(var), _) => var.solution.get().map_or(State::Stuck, State::Is),
            (form, _) if !form.is_neutral() => State::Stuck,
            (_, Some((epoch, state))) if *epoch == self.epoch.get() => *state,
            _ if !self.tick() => State::Unknown,
            _ => {
                let state = self.step(value);
                value.state.set(Some(self.alloc((self.epoch.get(), state))));
                state
            }
        }
    }

    pub fn whnf(&self, mut value: Val<'a>) -> Val<'a> {
        while let State::Is(next) = self.state(value) {
            value = if self.tick() { next } else { self.unknown };
        }
        value
    }

    /// The weak head normal form, if that is certain.
    pub fn shape(&self, value: Val<'a>) -> Option<Val<'a>> {
        Some(self.whnf(value)).filter(|shape| !matches!(self.state(*shape), State::Unknown))
    }

    fn step(&self, value: Val<'a>) -> State<'a> {
        let longer = |dims: &[Dim], dim| self.slice(&dims.iter().copied().chain([dim]).collect::<Dims>());
        match value.value {
            Value::Zero(var) => match self.state(var) {
                State::Is(solution) => State::Is(self.zero(solution)),
                state => state,
            },
            Value::Constant(id, env) => self.run(env, self.definition(id), &[]),
            Value::Apply(function, argument) => match (self.state(function), function.value) {
                (_, Value::Fibrancy(line, op)) => self.start_transport(op, line, argument),
                (State::Is(function), _) => State::Is(self.apply(function, argument)),
                (State::Tree(env, Tree::Lam(body), dims), _) => {
                    self.run(&extended(env, self.lines(dims, argument)), body, dims)
                }
                (State::Transport(transport), _) => self.apply_transport(transport, argument),
                (state @ (State::Tree(_, Tree::Data(_), _) | State::Stuck), _) => state,
                _ => State::Unknown,
            },
            Value::At(line, dim) => match (dim.as_end(), self.state(line)) {
                (Some(end), state) => match (self.boundary(line, end), state) {
                    (Some(end), _) => State::Is(end),
                    (None, State::Is(line)) => State::Is(self.at(line, dim)),
                    (None, State::Stuck) if self.type_of(line).is_none_or(|ty| self.shape(ty).is_some()) => state,
                    (None, _) => State::Unknown,
                },
                (None, State::Is(line)) => State::Is(self.at(line, dim)),
                (None, State::Tree(env, tree, dims)) => State::Tree(env, tree, longer(dims, dim)),
                (None, State::Transport(it)) => State::Transport(Transport { dims: longer(it.dims, dim), ..it }),
                (None, state) => state,
            },
            Value::Project(subject, field, count) => {
                let bound = self.fresh_dims(count.into(), subject.support);
                match self.state(self.at_all(subject, &bound)) {
                    State::Is(subject) => State::Is(self.project_at(subject, field, &bound)),
                    State::Tree(env, Tree::Fields(clauses), dims) => {
                        let position = |dim: &Dim| dims.iter().position(|it| it == dim).map(|at| at as u8);
                        let wanted = || bound.iter().map(position);
                        let clause = clauses.iter().find(|it| it.0.name == field && wanted().eq(it.0.dims.clone()));
                        let outer: Dims = bound.iter().copied().filter(|dim| !dims.contains(dim)).collect();
                        let rest: Dims = dims.iter().copied().filter(|dim| !bound.contains(dim)).collect();
                        let env: Stack = env.iter().map(|value| self.lines(&outer, *value)).collect();
                        clause.map_or(State::Stuck, |(_, tree)| self.run(&env, tree, self.slice(&rest)))
                    }
                    State::Transport(transport) => self.project_transport(transport, field, &bound),
                    State::Stuck => State::Stuck,
                    _ => State::Unknown,
                }
            }
            _ => State::Stuck,
        }
    }

    fn run(&self, env: &[Val<'a>], mut tree: &'a Tree, dims: &'a [Dim]) -> State<'a> {
        let mut env = Stack::from_slice(env);
        loop {
            tree = match tree {
                Tree::Leaf(term) => return State::Is(self.at_all(self.eval(&env, term), dims)),
                Tree::Opaque => return State::Stuck,
                Tree::Unknown => return State::Unknown,
                Tree::Let(value, body) => {
                    env.push(self.eval(&env, value));
                    body
                }
                Tree::Match(subject, count, cases) => {
                    let subject = self.eval(&env, subject);
                    let bound = self.fresh_dims((*count).into(), subject.support);
                    let Some(shape) = self.shape(self.at_all(subject, &bound)) else { return State::Unknown };
                    let Value::Con(name, arguments) = shape.value else { return State::Stuck };
                    let Some((_, body)) = cases.iter().find(|case| case.0 == name) else { return State::Stuck };
                    env.extend(arguments.iter().map(|argument| self.lines(&bound, *argument)));
                    body
                }
                _ => return State::Tree(self.slice(&env), tree, dims),
            }
        }
    }

    pub fn datatype(&self, ty: Val<'a>) -> Option<Datatype<'a>> {
        let (mut family, mut indices) = (self.whnf(ty), Vec::new());
        let State::Tree(env, Tree::Data(decl), _) = self.state(family) else { return None };
        for _ in 0..decl.indices {
            let Value::Apply(shorter, index) = family.value else { return None };
            indices.insert(0, index);
            family = shorter;
        }
        Some(Datatype { decl, env, family, indices })
    }

    pub fn record_type(&self, ty: Val<'a>) -> Option<RecordType<'a>> {
        let State::Tree(env, Tree::Record(decl), intrinsic) = self.state(self.whnf(ty)) else { return None };
        Some(RecordType { decl, env, intrinsic })
    }

    /// The type of the field of `subject` that uses up the dimensions `bound`.
    pub fn field_type(&self, record: RecordType<'a>, field: &'a Field, subject: Val<'a>, bound: &[Dim]) -> Val<'a> {
        let context = if field.dims > 0 { bound } else { &[] };
        let mut env: Stack = record.env.iter().map(|value| self.lines(context, *value)).collect();
        env.push(self.lines(bound, subject));
        if record.decl.binds_fields {
            let earlier = record.decl.fields.iter().take_while(|it| it.name != field.name);
            env.extend(earlier.map(|it| self.project_at(subject, &it.name, bound)));
        }
        self.eval(&env, &field.ty)
    }

    /// The type of a neutral value, unless a variable in it has none.
    pub fn type_of(&self, value: Val<'a>) -> Option<Val<'a>> {
        match (value.value, value.ty.get()) {
            (Value::Var(var), _) => var.ty.get(),
            (_, (epoch, ty)) if epoch == self.epoch.get() => ty,
            _ if !self.tick() => Some(self.unknown),
            _ => {
                let ty = self.find_type(value);
                value.ty.set((self.epoch.get(), ty));
                ty
            }
        }
    }

    fn find_type(&self, value: Val<'a>) -> Option<Val<'a>> {
        Some(match value.value {
            Value::Constant(id, env) => self.signature(id).map_or(self.unknown, |it| self.eval(env, &it.ty)),
            Value::Apply(function, argument) => match self.whnf(self.type_of(function)?).value {
                Value::Pi(_, family) => self.apply(family, argument),
                _ => self.unknown,
            },
            Value::At(line, dim) => self.peel(self.type_of(line)?, &[dim]).unwrap_or(self.unknown),
            Value::Project(subject, name, count) => {
                let bound = self.fresh_dims(count.into(), subject.support);
                let subject = self.at_all(subject, &bound);
                let record = self.record_type(self.type_of(subject)?);
                let ty = record.and_then(|record| Some(self.field_type(record, record.field(name)?, subject, &bound)));
                // In a well-typed value the names are bound again, so only an unknown one could let them escape.
                ty.filter(|ty| ty.support & support_of(&bound) == 0).unwrap_or(self.unknown)
            }
            Value::Fibrancy(line, op) => self.eval(&[line], builtins::fibrancy_type(op)),
            Value::Zero(var) => self.zero(self.type_of(var)?),
            Value::Unknown => value,
            _ => return None,
        })
    }

    pub fn is_headed_by(&self, value: Val<'a>, name: &str) -> bool {
        matches!(self.head(value).value, Value::Constant(id, _) if self.signature(id).is_some_and(|it| it.name == name))
    }

    /// The variable or constant at the head of a neutral value.
    pub fn head(&self, mut value: Val<'a>) -> Val<'a> {
        while let Value::Apply(inner, _)
        | Value::At(inner, _)
        | Value::Project(inner, ..)
        | Value::Line(_, inner)
        | Value::Zero(inner) = value.value
        {
            value = inner;
        }
        value
    }
}
