//! How transport and lifting compute: in function types, in records and codata without higher fields, and in `glue`,
//! and in the identity types of all these. As in Narya, they are stuck in every other type.

use super::builtins::{CURRIED, CURRIED_TYPE, GLUE};
use super::cube::{Dim, Dims, Support, support_of};
use super::term::Fibrancy;
use super::unfold::{RecordType, State};
use super::value::{Machine, Val, Value};

/// A transport or lift of `start`, which computes when it is applied or projected.
#[derive(Clone, Copy)]
pub(crate) struct Transport<'a> {
    pub op: Fibrancy,
    pub line: Val<'a>,
    pub start: Val<'a>,
    /// It has been taken at these. For a lift, the first is the lift's own.
    pub dims: &'a [Dim],
}

impl<'a> Transport<'a> {
    fn support(self) -> Support {
        self.line.support | self.start.support | support_of(self.dims)
    }

    /// The lift's own dimension, if it is one, and those of the identity types that it runs in.
    fn split_dims(self) -> (&'a [Dim], &'a [Dim]) {
        self.dims.split_at(usize::from(self.op.lifts).min(self.dims.len()))
    }
}

impl<'a> Machine<'a> {
    /// `op` along `⟨dim⟩ ty`.
    fn carry(&self, op: Fibrancy, dim: Dim, ty: Val<'a>, start: Val<'a>) -> Val<'a> {
        self.apply(self.fibrancy(self.line(dim, ty), op), start)
    }

    /// The element of `ty` that is `start` at the end `from` of `dim`.
    fn filler(&self, from: u8, dim: Dim, ty: Val<'a>, start: Val<'a>) -> Val<'a> {
        self.at(self.carry(Fibrancy { lifts: true, from }, dim, ty, start), dim)
    }

    /// The arguments of `glue`, if the record is one of its instances.
    fn glued(&self, ty: Val<'a>) -> Option<RecordType<'a>> {
        self.record_type(ty).filter(|_| matches!(self.head(self.whnf(ty)).value, Value::Constant(GLUE, _)))
    }

    pub(super) fn start_transport(&self, op: Fibrancy, line: Val<'a>, start: Val<'a>) -> State<'a> {
        let transport = Transport { op, line, start, dims: &[] };
        let along = self.fresh(transport.support());
        let (inner, ty) = self.open(self.at(line, along), transport.support() | along.bit());
        match (self.shape(ty).map(|shape| shape.value), self.glued(ty)) {
            (None, _) => State::Unknown,
            (_, Some(glue)) if glue.intrinsic == [along] && !op.lifts => {
                State::Is(self.across_glue(transport, glue, along, &inner))
            }
            (Some(Value::Pi(..)), _) => State::Transport(transport),
            _ => match self.record_type(ty) {
                Some(record) if record.decl.fields.iter().all(|it| it.dims == 0) => State::Transport(transport),
                _ => State::Stuck,
            },
        }
    }

    /// Along a glue type's own dimension the bisimulation does the work, and its `id` does in each identity type.
    fn across_glue(&self, it: Transport<'a>, glue: RecordType<'a>, along: Dim, inner: &[Dim]) -> Val<'a> {
        let whole = self.at_all(self.filler(it.op.from, along, self.at(it.line, along), it.start), inner);
        let [a, b] = [0, 1].map(|end| self.substitute(whole, along, Dim::end(end)));
        let mut parts = [a, b, self.project_at(whole, "unglue", &[along])];
        let mut bisimulation = glue.env[3];
        for &dim in inner.iter().rev() {
            let ends = [0, 1].map(|end| parts.map(|part| self.substitute(part, dim, Dim::end(end))));
            let id = self.project_at(bisimulation, "id", &[dim]);
            bisimulation = ends.as_flattened().iter().fold(id, |function, end| self.apply(function, *end));
            parts = parts.map(|part| self.line(dim, part));
        }
        self.apply(self.project(bisimulation, it.op.name(), 0), it.start)
    }

    pub(super) fn project_transport(&self, it: Transport<'a>, name: &'a str, bound: &[Dim]) -> State<'a> {
        let ((own, inner), along) = (it.split_dims(), self.fresh(it.support() | support_of(bound)));
        let ty = self.at(it.line, along);
        let Some(record) = self.peel(ty, inner).and_then(|ty| self.record_type(ty)) else { return State::Unknown };
        if record.intrinsic == [along] {
            return State::Is(self.at_all(self.across_glue(it, record, along, inner), inner));
        }
        let Some(field) = record.field(name).filter(|it| it.modality.word.is_empty()) else { return State::Unknown };
        let rest: Dims = inner.iter().copied().filter(|dim| !bound.contains(dim)).collect();
        let whole = self.at_all(self.filler(it.op.from, along, ty, it.start), inner);
        let field_type = self.field_type(record, field, whole, bound);
        let field_type = self.cube_type(&rest, field_type, self.project_at(whole, name, bound));
        let start = self.lines(&rest, self.project_at(self.at_all(it.start, inner), name, bound));
        State::Is(self.at_all(self.at_all(self.carry(it.op, along, field_type, start), own), &rest))
    }

    pub(super) fn apply_transport(&self, it: Transport<'a>, argument: Val<'a>) -> State<'a> {
        let ((own, inner), taken) = (it.split_dims(), it.support() | argument.support);
        // A lift runs along its own dimension, in which the argument varies too.
        let along = own.first().copied().unwrap_or_else(|| self.fresh(taken));
        let ty = self.at(it.line, along);
        let Some(Value::Pi(domain, family)) = self.peel(ty, inner).map(|ty| self.whnf(ty).value) else {
            return State::Unknown;
        };
        if !self.binder(family).1.word.is_empty() {
            return State::Unknown;
        }
        let Some((&last, outer)) = inner.split_last() else {
            return State::Is(self.carry_function(it, along, domain, family, argument));
        };
        let whole = self.at_all(self.filler(it.op.from, along, ty, it.start), outer);
        let ends = |line| [0, 1].map(|end| self.at(line, Dim::end(end)));
        let [from, to] = ends(whole);
        let curried = self.eval(&[self.line(last, domain), self.line(last, family), from, to], &CURRIED_TYPE);
        let curried = self.cube_type(outer, curried, self.eval(&[whole], &CURRIED));
        let start = self.lines(outer, self.eval(&[self.at_all(it.start, outer)], &CURRIED));
        let function = self.at_all(self.at_all(self.carry(it.op, along, curried, start), own), outer);
        let argument = self.line(last, argument);
        let result =
            ends(argument).into_iter().chain([argument]).fold(function, |function, it| self.apply(function, it));
        State::Is(self.at(result, last))
    }

    /// The argument goes back to the start, and the result comes forward. A lift then corrects for the difference
    /// between its argument and the line that the argument's far end went back along.
    fn carry_function(
        &self,
        it: Transport<'a>,
        along: Dim,
        domain: Val<'a>,
        family: Val<'a>,
        argument: Val<'a>,
    ) -> Val<'a> {
        let (from, to) = (it.op.from, 1 - it.op.from);
        let at_end = |value, end| self.substitute(value, along, Dim::end(end));
        let back = self.filler(to, along, domain, at_end(argument, to));
        let result = self.apply(it.start, at_end(back, from));
        let carried = self.carry(it.op, along, self.apply(family, back), result);
        if !it.op.lifts {
            return carried;
        }
        let across = self.fresh(it.support() | argument.support);
        let between = self.make(Value::Path(self.line(across, domain), self.slice(&[argument, back])));
        let square = self.at(self.filler(to, along, between, self.line(across, at_end(argument, to))), across);
        let mut ends = [self.apply(it.start, at_end(square, from)), self.at(carried, Dim::end(to))];
        ends.rotate_left(from.into());
        let lines = self.make(Value::Path(self.line(along, self.apply(family, square)), self.slice(&ends)));
        self.at(self.carry(Fibrancy { lifts: false, from: 1 }, across, lines, carried), along)
    }
}
