//! `transp` and `hcomp` by the shape of the type, and their rules for functions, paths and records.

use super::Step;
use super::build::{Line, Open};
use crate::eval::{Block, Closure, Elim, Global, Machine, Val, Value, Var};
use crate::syntax::{Builtin, Cubical, Definition, GlobalId, Info, Kind, Param, SortKind};

impl<'a> Machine<'a> {
    /// `next` is what is done to the result. The face is not 1.
    pub(super) fn transport(
        &self,
        level: Val<'a>,
        ty: Val<'a>,
        face: Val<'a>,
        base: Val<'a>,
        next: Option<&Elim<'a>>,
    ) -> Step<'a> {
        let (line, i) = (Line { level, ty }, self.fresh(self.interval()));
        let (shape, block) = self.reduce(self.at(ty, i.value()));
        if let Some(glued) = self.glued_line(i, shape) {
            return self.transport_glued_whole(glued, face, base);
        }
        match shape {
            Value::Sort(..) => Ok(base),
            Value::Pi(param, domain, codomain) => self.transport_function(i, (param, domain, *codomain), face, base),
            _ if let Some(path) = self.arguments_of::<4>(shape, Cubical::PathP) => {
                let [level, family, left, right] = path.map(|part| self.abstracted(&[i], part));
                Ok(self.function(Info::PATH, move |m, j| {
                    let (line, base) = (
                        Line { level, ty: m.along(move |m, i| m.at(m.at(family, i), j)) },
                        m.apply(base, j, Info::PATH),
                    );
                    let sides = m.along(move |m, i| {
                        let parts = [(face, base), (m.reverse(j), m.at(left, i)), (j, m.at(right, i))];
                        m.system(
                            m.at(level, i),
                            m.at(line.ty, i),
                            &parts.map(|(on, it)| (on, m.constant_function(Info::FACE, it))),
                        )
                    });
                    m.comp(line, m.any_of([face, m.reverse(j), j]), sides, base)
                }))
            }
            _ if let Some(parts) = self.arguments_of(shape, Cubical::Id) => {
                self.transport_identity(i, parts, face, base)
            }
            Value::Global(head, [], _) if self.has_one_shape(head) => Ok(base),
            Value::Global(head, ..) if self.record(head).is_some() => self.by_field(base, next, |field| {
                let own = self.field_line(Some(i), shape, field, move |m, i| m.transp_to(line, face, base, i));
                self.transp(own, face, self.project(base, field))
            }),
            Value::Global(head, ..) if self.is_data(head) => self.transport_data(line, (i, shape), face, base),
            _ => Err(block.stuck()),
        }
    }

    pub(super) fn compose(&self, open: Open<'a>, next: Option<&Elim<'a>>) -> Step<'a> {
        let Open { face, sides, base, .. } = open;
        let (shape, block) = self.reduce(open.ty);
        match shape {
            Value::Pi(param, domain, codomain) => {
                let (var, result) = self.open(param, domain, *codomain);
                let (info, level, codomain) = (param.info, self.abstracted(&[var], self.level_of(result)), *codomain);
                Ok(self.function(info, move |m, x| {
                    let (sides, base) =
                        (m.map_sides(sides, move |m, side| m.apply(side, x, info)), m.apply(base, x, info));
                    m.hcomp(Open { level: m.at(level, x), ty: m.instantiate(codomain, x), face, sides, base })
                }))
            }
            _ if let Some([level, family, left, right]) = self.arguments_of(shape, Cubical::PathP) => Ok(self
                .function(Info::PATH, move |m, j| {
                    let (ty, inner) =
                        (m.at(family, j), m.map_sides(sides, move |m, side| m.apply(side, j, Info::PATH)));
                    let [left, right] = [left, right].map(|end| m.constant_function(Info::FACE, end));
                    let sides = m.along(move |m, i| {
                        m.system(level, ty, &[(face, m.at(inner, i)), (m.reverse(j), left), (j, right)])
                    });
                    m.hcomp(Open {
                        level,
                        ty,
                        face: m.any_of([face, m.reverse(j), j]),
                        sides,
                        base: m.apply(base, j, Info::PATH),
                    })
                })),
            Value::Global(head, ..) if self.record(head).is_some() => self.by_field(base, next, |field| {
                let own = self.field_line(None, shape, field, move |m, i| m.hfill(open, i));
                self.comp(
                    own,
                    face,
                    self.map_sides(sides, move |m, side| m.project(side, field)),
                    self.project(base, field),
                )
            }),
            _ if let Some(parts) = self.arguments_of(shape, Cubical::Id) => self.compose_identity(parts, open),
            Value::Global(head, ..) if self.is_data(head) => self.compose_data(open, shape),
            _ => Err(block.stuck()),
        }
    }

    pub(super) fn is_data(&self, head: &'a Global<'a>) -> bool {
        matches!(self.kind(head), Kind::Type { .. }) && matches!(self.definition(head), Definition::Data { .. })
    }

    /// Whether a type that takes no argument is known to need no transport.
    fn has_one_shape(&self, head: &'a Global<'a>) -> bool {
        let is_literal_type = || {
            [Builtin::Word, Builtin::Float, Builtin::Char, Builtin::String, Builtin::Name]
                .iter()
                .any(|it| self.host.builtin(*it) == Some(head.id))
        };
        self.is_data(head) || self.record(head).is_some() || is_literal_type()
    }

    /// A record that is known only by the field that is asked for, which is then projected from it.
    fn by_field(&self, base: Val<'a>, next: Option<&Elim<'a>>, value: impl Fn(&'a Global<'a>) -> Val<'a>) -> Step<'a> {
        let Some(Elim::Project(field)) = next else {
            // Without η-equality, only a constructor can be matched on.
            let Value::Con(constructor, fields) = self.force(base) else { return Err(Block::Underapplied) };
            let Kind::Constructor { of, .. } = self.kind(constructor) else { return Err(Block::Unknown) };
            let record =
                self.record(self.global(of)).filter(|it| it.matchable && !it.eta).ok_or(Block::Underapplied)?;
            let field = |(id, old): (&GlobalId, &Elim<'a>)| {
                if let Elim::Apply(_, info) = old { Elim::Apply(value(self.global(*id)), *info) } else { *old }
            };
            return Ok(self.construct(constructor, &record.fields.iter().zip(*fields).map(field).collect::<Vec<_>>()));
        };
        let Kind::Projection { of, index, .. } = self.kind(field) else { return Err(Block::Unknown) };
        let record = self.record(self.global(of)).ok_or(Block::Unknown)?;
        let mut fields = vec![Elim::Apply(self.unknown, Info::EXPLICIT); index as usize];
        fields.push(Elim::Apply(value(field), Info::EXPLICIT));
        Ok(self.construct(self.global(record.constructor), &fields))
    }

    /// The type of a field as its record runs through `filler`. The record type may mention `i`.
    fn field_line(
        &self,
        i: Option<Var<'a>>,
        record: Val<'a>,
        field: &'a Global<'a>,
        filler: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a,
    ) -> Line<'a> {
        let (i, whole) = (i.unwrap_or_else(|| self.fresh(self.interval())), self.fresh(record));
        let ty = self.field_type(field, whole.value(), record).unwrap_or(self.unknown);
        self.dependent_line([i, whole], ty, filler)
    }

    /// `ty` as a line, while its second variable runs through `filler`.
    fn dependent_line(
        &self,
        vars: [Var<'a>; 2],
        ty: Val<'a>,
        filler: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a,
    ) -> Line<'a> {
        let families = [self.level_of(ty), ty].map(|part| self.abstracted(&vars, part));
        let [level, ty] = families.map(|family| self.along(move |m, i| m.at(m.at(family, i), filler(m, i))));
        Line { level, ty }
    }

    /// `None` for a type whose elements stay as they are, such as the interval.
    pub(super) fn line_of(&self, i: Var<'a>, ty: Val<'a>) -> Result<Option<Line<'a>>, Block<'a>> {
        match self.sort_of(ty).map_err(Block::stuck)? {
            Value::Sort(SortKind::Type, level) => {
                Ok(Some(Line { level: self.abstracted(&[i], level), ty: self.abstracted(&[i], ty) }))
            }
            _ if !self.depends_on(ty, i) => Ok(None),
            _ => Err(Block::Rigid),
        }
    }

    fn transport_function(
        &self,
        i: Var<'a>,
        (param, domain, codomain): (&'a Param, Val<'a>, Closure<'a>),
        face: Val<'a>,
        base: Val<'a>,
    ) -> Step<'a> {
        let (info, backwards, (x, result)) = (param.info, self.line_of(i, domain)?, self.open(param, domain, codomain));
        let [level, ty] = [self.level_of(result), result].map(|part| self.abstracted(&[i, x], part));
        Ok(self.function(info, move |m, x| {
            let argument = move |m: &Machine<'a>, i: Val<'a>| match backwards {
                Some(line) => m.transp(m.stretch(line, move |m, j| m.join(i, m.reverse(j))), m.join(face, i), x),
                None => x,
            };
            let [level, ty] = [level, ty].map(|family| m.along(move |m, i| m.at(m.at(family, i), argument(m, i))));
            m.transp(Line { level, ty }, face, m.apply(base, argument(m, m.endpoint(false)), info))
        }))
    }
}
