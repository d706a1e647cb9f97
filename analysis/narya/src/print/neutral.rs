//! Variables and constants with what follows them. A degeneracy goes as far inwards as it can.

use smol_str::SmolStr;

use super::{Doc, Printer, atom, followed, superscript, with, within};
use crate::check::FIRST_LIFTED;
use crate::check::context::digits;
use crate::notation::{Head, Interval};
use crate::theory::cube::{Dim, Dims, support_of};
use crate::theory::term::{GlobalId, HOLE, Tree};
use crate::theory::unfold::State;
use crate::theory::value::{Val, Value};

/// A head with the dimensions that it is taken at, if that is all there is.
fn head_and_dims(mut value: Val) -> Option<(Val, Dims)> {
    let mut dims = Dims::new();
    while let Value::At(inner, dim) = value.value {
        dims.insert(0, dim);
        value = inner;
    }
    matches!(value.value, Value::Var(_) | Value::Zero(_) | Value::Constant(..)).then_some((value, dims))
}

pub(super) fn subscript(digits: &str) -> String {
    digits.bytes().filter_map(|digit| char::from_u32(0x2080 + u32::from(digit - b'0'))).collect()
}

impl<'a> Printer<'a> {
    /// A cube in `own`, as one in `dims`. `kind` chooses among the names of reflexivity.
    pub(super) fn degenerate(&self, doc: Doc, dims: &[Dim], own: &[Dim], kind: usize) -> Doc {
        let flags = self.library.flags;
        let letter =
            |dim| own.iter().rev().position(|it| it == dim).map_or(flags.direction.into(), |at| (at + 1).to_string());
        let letters: String = dims.iter().rev().map(letter).collect();
        let name = match dims.len() {
            _ if dims == own => return doc,
            1 => flags.reflexivity.get(kind).or(flags.reflexivity.first()).filter(|_| kind < 3).map(|it| &**it),
            _ => Some("sym").filter(|_| letters == "21"),
        };
        match name {
            Some(name) => followed(atom(name), &within(Interval::ARGUMENT, doc)),
            None => atom(within(Interval::ARGUMENT, doc) + &superscript(&letters)),
        }
    }

    /// The start of the spine `whole`.
    pub(super) fn part(&mut self, dims: &[Dim], value: Val<'a>, whole: Val<'a>) -> Doc {
        let value = self.reduced(value);
        if !value.value.is_neutral() {
            return self.value(dims, value);
        }
        // Each dimension that the spine gains is its innermost, so a symmetry may have to follow.
        let (mut gained, mut rest) = (Dims::new(), value);
        while head_and_dims(rest).is_none() {
            rest = match rest.value {
                Value::At(inner, dim) => {
                    gained.insert(0, dim);
                    inner
                }
                Value::Apply(inner, _) | Value::Project(inner, _, 0) => inner,
                _ => break,
            }
        }
        gained.retain(|dim| dims.contains(dim));
        let order: Dims = dims.iter().filter(|dim| !gained.contains(dim)).chain(&gained).copied().collect();
        let doc = self.spine(&order, value, whole);
        self.degenerate(doc, dims, &order, 0)
    }

    fn spine(&mut self, dims: &[Dim], value: Val<'a>, whole: Val<'a>) -> Doc {
        let m = self.m;
        if let Some((head, own)) = head_and_dims(value) {
            return self.head(dims, head, &own, whole);
        } else if !m.tick() {
            return atom("…");
        }
        match value.value {
            Value::At(inner, dim) if dims.last() == Some(&dim) => self.spine(&dims[..dims.len() - 1], inner, whole),
            Value::Apply(function, argument) => self.notation_use(dims, value).unwrap_or_else(|| {
                let is_discrete = match m.type_of(function).map(|ty| m.whnf(ty).value) {
                    Some(Value::Pi(_, family)) => m.binder(family).1.is_discrete,
                    _ => false,
                };
                let head = self.spine(dims, function, whole);
                followed(head, &self.argument(if is_discrete { &[] } else { dims }, argument))
            }),
            Value::Project(subject, name, count) => {
                let bound = m.fresh_dims(count.into(), subject.support | support_of(dims));
                let subject = m.at_all(subject, &bound);
                let field = m.type_of(subject).and_then(|ty| m.record_type(ty)?.field(name));
                let mut head = if count == 0 {
                    self.spine(dims, subject, whole)
                } else {
                    self.part(&with(dims, &bound), subject, whole)
                };
                if let Some(field) = field.filter(|it| !it.modality.word.is_empty()) {
                    head = atom(format!("({} :{}| _)", head.0, m.modes.show(&field.modality.word)));
                }
                followed(head, &field_name(name, field.map_or(0, |it| it.dims), dims))
            }
            Value::Fibrancy(line, op) => {
                let dim = self.fresh(dims, line);
                followed(self.part(&with(dims, &[dim]), m.at(line, dim), whole), &field_name(op.name(), 1, dims))
            }
            Value::At(..) => atom("?"),
            _ => self.value(dims, value),
        }
    }

    fn notation_use(&mut self, dims: &[Dim], mut value: Val<'a>) -> Option<Doc> {
        let mut arguments = Vec::new();
        while let Value::Apply(function, argument) = value.value {
            arguments.insert(0, argument);
            value = function;
        }
        let Value::Constant(id, _) = value.value else { return None };
        dims.is_empty().then(|| self.with_notation(dims, &Head::Constant(id), &arguments))?
    }

    fn head(&mut self, dims: &[Dim], head: Val<'a>, own: &[Dim], whole: Val<'a>) -> Doc {
        let m = self.m;
        let doc = match head.value {
            Value::Var(var) => {
                let (name, (count, subscripted)) =
                    (self.variable(var), self.cubes.get(&var).copied().unwrap_or_default());
                let mut face: Vec<_> = own.iter().map(|dim| dim.as_end()).collect();
                face.resize(count, None);
                match digits(&face, m.arity) {
                    _ if count == 0 => atom(name),
                    digits if subscripted => atom(format!("{name}{}", subscript(&digits))),
                    digits => atom(format!("{name}.{digits}")),
                }
            }
            Value::Constant(..) if m.is_headed_by(head, HOLE) => {
                let is_degenerate = dims.iter().any(|dim| !own.contains(dim));
                if is_degenerate { atom("?") } else { return atom("?") }
            }
            Value::Constant(id, _) => self.notation_use(dims, head).unwrap_or_else(|| atom(self.constant_name(id))),
            Value::Zero(var) => {
                followed(self.value(&[], var), &format!("#{}", m.modes.cell_names.last().map_or("", |it| it)))
            }
            _ => atom("_"),
        };
        let own: Dims = own.iter().copied().filter(|dim| dim.as_end().is_none()).collect();
        let kind = if dims.len() == 1 && own.is_empty() { self.kind(whole) } else { 0 };
        self.degenerate(doc, dims, &own, kind)
    }

    /// Which name of reflexivity suits a spine: that for terms, types or functions, or for a declared type none.
    fn kind(&self, whole: Val<'a>) -> usize {
        let (m, mut value) = (self.m, whole);
        let form = |value: Val<'a>| m.type_of(value).map(|ty| m.whnf(ty).value);
        while let Some(Value::Pi(domain, _)) = form(value) {
            value = m.apply(value, m.some(domain));
        }
        match (m.state(value), form(value)) {
            (State::Tree(_, Tree::Data(_) | Tree::Record(_), _), _) if self.normalises => 3,
            (_, Some(Value::Universe(_))) => 1,
            _ => 2 * usize::from(value != whole),
        }
    }

    fn constant_name(&self, id: GlobalId) -> SmolStr {
        let own = self.m.signature(id).map_or("_", |signature| &signature.name);
        if id.index >= FIRST_LIFTED || self.library.is_own(id) || self.scope.constant(own) == Some(id) {
            return own.into();
        }
        let aliases = self.scope.constants().into_iter().filter(|it| it.1 == id);
        aliases.map(|it| it.0).min_by_key(|name| name.len()).cloned().unwrap_or(own.into())
    }
}

/// The field uses up the innermost dimensions. The only instance of a field needs no suffix.
fn field_name(name: &str, count: usize, others: &[Dim]) -> String {
    let suffix: String = (1..=count).map(|number| number.to_string()).collect();
    if count == 0 || count + others.len() == 1 { format!(".{name}") } else { format!(".{name}.{suffix}") }
}
