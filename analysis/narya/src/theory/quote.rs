//! From values back to terms, and the other walks over a whole value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cube::{Dim, Dims, names_in, support_of};
use super::term::{Field, Kind, Place, Term};
use super::value::{Machine, Val, Value, Var};

struct Quoter<'m, 'a> {
    m: &'m Machine<'a>,
    depth: usize,
    dims: Vec<Dim>,
    /// With the size of each as a tree, which is what evaluating it will cost.
    done: FxHashMap<Val<'a>, (Term, u32)>,
    size: u32,
}

const LARGEST_TERM: u32 = 5_000_000;

impl<'a> Quoter<'_, 'a> {
    fn place(&self, dim: Dim) -> Place {
        let bound = self.dims.iter().rev().position(|it| *it == dim).map(|index| Place::Bound(index as u8));
        bound.unwrap_or(Place::End(dim.as_end().unwrap_or(0)))
    }

    fn all(&mut self, values: &[Val<'a>]) -> Vec<Term> {
        values.iter().map(|value| self.quote(*value)).collect()
    }

    fn quote(&mut self, value: Val<'a>) -> Term {
        if self.size > LARGEST_TERM {
            self.m.exhaust(super::value::TOO_LONG);
        }
        if let Some((term, size)) = self.done.get(&value) {
            self.size = self.size.saturating_add(*size);
            return term.clone();
        } else if !self.m.tick() {
            return Term::unknown();
        }
        let before = self.size;
        self.size += 1;
        let kind = match value.value {
            Value::Var(var) => {
                return match (var.solution.get(), var.slot) {
                    (Some(solution), _) => self.quote(solution),
                    (None, Some((level, face))) if level < self.depth => Term::var(level).face(face),
                    _ => Term::unknown(),
                };
            }
            Value::Zero(var) => Kind::Zero(self.quote(var)),
            Value::Constant(id, []) => Kind::Constant(id, 0),
            Value::Constant(id, env) => Kind::Closed(self.all(env), Term::new(Kind::Constant(id, env.len() as u32))),
            Value::Apply(function, argument) => Kind::Apply(self.quote(function), self.quote(argument)),
            Value::At(line, dim) => Kind::At(self.quote(line), self.place(dim)),
            Value::Project(subject, field, dims) => Kind::Project(self.quote(subject), field.into(), dims),
            Value::Fibrancy(line, op) => Kind::Fibrancy(self.quote(line), op),
            Value::Universe(mode) => Kind::Universe(mode),
            Value::Pi(domain, family) => Kind::Pi(self.quote(domain), self.quote(family)),
            // The body stays as it is: to open it, a variable would have to vary in every dimension around it.
            Value::Lam(env, dims, body) => {
                let places = dims.iter().map(|dim| self.place(*dim)).collect();
                Kind::Closed(self.all(env), Term::new(Kind::Lam(places, body.0.clone())))
            }
            Value::Tuple(names, values, positional) => {
                Kind::Tuple(names.iter().map(|name| (*name).into()).zip(self.all(values)).collect(), positional)
            }
            Value::Con(name, arguments) => Kind::Con(name.into(), self.all(arguments)),
            Value::Path(line, ends) => Kind::Path(self.quote(line), self.all(ends)),
            Value::Line(dim, body) => {
                self.dims.push(dim);
                let body = self.quote(body);
                self.dims.pop();
                Kind::Line(body)
            }
            Value::Unknown => Kind::Unknown,
        };
        let term = Term::new(kind);
        if value.support == 0 {
            self.done.insert(value, (term.clone(), self.size - before));
        }
        term
    }
}

/// What a walk has made of each value that it has met.
#[derive(Default)]
struct Images<'a>(FxHashMap<Val<'a>, Val<'a>>);

/// A context in which each variable has become a cube in some new dimensions.
pub(crate) struct Degeneration<'a> {
    pub dims: Dims,
    done: Images<'a>,
}

impl Degeneration<'_> {
    pub fn new(dims: Dims) -> Self {
        Degeneration { dims, done: Images::default() }
    }
}

impl<'a> Machine<'a> {
    /// A term in so many variables. Any later variable becomes unknown.
    pub fn quote(&self, depth: usize, value: Val<'a>) -> Term {
        Quoter { m: self, depth, dims: Vec::new(), done: FxHashMap::default(), size: 0 }.quote(value)
    }

    /// The value in the degenerated context, where it varies in the new dimensions.
    pub fn degenerate(&self, value: Val<'a>, by: &mut Degeneration<'a>) -> Val<'a> {
        if let Some(known) = by.done.0.get(&value) {
            return *known;
        }
        let result = match value.value {
            _ if !self.tick() => self.unknown,
            Value::Var(var) => match var.solution.get() {
                Some(solution) => self.degenerate(solution, by),
                None => {
                    let ty = self.degenerate(var.ty.get().unwrap_or(self.unknown), by);
                    self.cube_of_variables(var.name, &by.dims, ty, var.slot, var.annotation)
                }
            },
            Value::Line(..) => {
                let dim = self.fresh(value.support | support_of(&by.dims));
                self.line(dim, self.degenerate(self.at(value, dim), by))
            }
            _ => self.rebuild(value, &mut |part| self.degenerate(part, by)),
        };
        by.done.0.insert(value, result);
        result
    }

    /// The value keyed by `ø`.
    pub fn zero(&self, value: Val<'a>) -> Val<'a> {
        let value = if self.modes.has_discreteness { self.flat(value) } else { value };
        self.zero_all(value, &mut Images::default())
    }

    fn zero_all(&self, value: Val<'a>, done: &mut Images<'a>) -> Val<'a> {
        if let Some(known) = done.0.get(&value) {
            return *known;
        }
        let result = match value.value {
            _ if !self.tick() => self.unknown,
            Value::Var(var) if var.annotation.can_zero => self.make(Value::Zero(value)),
            Value::Zero(_) => value,
            _ => self.rebuild(value, &mut |part| self.zero_all(part, done)),
        };
        done.0.insert(value, result);
        result
    }

    /// The subject of a field, when it is taken behind the unit of the field's adjunction.
    pub fn keyed_for(&self, field: &Field, subject: Val<'a>) -> Val<'a> {
        let is_zeroed = self.modes.is_ambiflective()
            && !self.modes.normal(&[&*field.right_adjoint, &field.modality.word].concat()).is_empty();
        if is_zeroed { self.zero(subject) } else { subject }
    }

    /// Whether the value, as it is written, has such a part.
    pub fn contains(&self, value: Val<'a>, wanted: &dyn Fn(Value<'a>) -> bool) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![value]);
        while let Some(value) = pending.pop() {
            match value.value {
                Value::Var(var) if var.solution.get().is_some() => pending.extend(var.solution.get()),
                form if wanted(form) => return true,
                form => pending.extend(form.parts().filter(|part| seen.insert(*part))),
            }
        }
        false
    }

    /// Whether the normal form has such a variable.
    pub fn mentions(&self, value: Val<'a>, wanted: &dyn Fn(Var<'a>) -> bool) -> bool {
        let wanted = |form| matches!(form, Value::Var(var) if wanted(var));
        let (mut seen, mut pending) = (FxHashSet::default(), vec![value]);
        while let Some(value) = pending.pop() {
            if !seen.insert(value) || !self.contains(value, &wanted) {
                continue;
            }
            let value = self.whnf(value);
            let mut open = |function: Val<'a>, domain: Option<Val<'a>>| {
                let annotation = self.annotation(self.plain, 0, "");
                pending.push(self.apply(function, self.generic("_", &names_in(value.support), domain, annotation)));
                pending.extend(domain);
            };
            match value.value {
                form if wanted(form) || !self.tick() => return true,
                Value::Lam(..) => open(value, None),
                Value::Pi(domain, family) => open(family, Some(domain)),
                form => pending.extend(form.parts()),
            }
        }
        false
    }

    /// The unsolved variable that the value is, up to η for lines.
    pub fn as_variable(&self, value: Val<'a>) -> Option<Var<'a>> {
        let value = self.whnf(value);
        match value.value {
            Value::Var(var) => Some(var),
            Value::Line(..) => {
                let (mut dims, mut inner) = (Vec::new(), value);
                while let Value::Line(..) = inner.value {
                    dims.push(self.fresh(value.support | support_of(&dims)));
                    inner = self.whnf(self.at(inner, dims[dims.len() - 1]));
                }
                if let Value::Var(var) = self.lines(&dims, inner).value { Some(var) } else { None }
            }
            _ => None,
        }
    }
}
