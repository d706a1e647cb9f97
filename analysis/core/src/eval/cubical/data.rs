//! The Kan operations on data types, and matching on a composition.

use super::Step;
use super::build::{Line, Open};
use crate::eval::{Block, Elim, Global, Machine, Spine, Val, Value, Var};
use crate::syntax::{Case, Cubical, Definition, Domain, Info, Kind};

/// The way from a value down to a part of it: each constructed value, its fields, and the one to go on in.
type Route<'a> = &'a [(Val<'a>, Spine<'a>, usize)];

impl<'a> Machine<'a> {
    pub(super) fn has_indices(&self, ty: Val<'a>) -> bool {
        matches!(ty, Value::Global(head, spine, _) if self.kind(head) != Kind::Type { params: spine.len() as u32 })
    }

    /// The constructor and fields of a value of the data type `ty`.
    fn taken_apart(&self, ty: Val<'a>, value: Val<'a>) -> Result<(&'a Global<'a>, Spine<'a>), Block<'a>> {
        let ((value, block), Value::Global(head, ..)) = (self.reduce(value), ty) else { return Err(Block::Unknown) };
        let Definition::Data { constructors } = self.definition(head) else { return Err(Block::Unknown) };
        let fits = |constructor: &'a Global<'a>| {
            let Kind::Constructor { arity, .. } = self.kind(constructor) else { return None };
            Some((constructor, self.fields_in(&Case::Con(constructor.id, arity), value)?))
        };
        constructors.iter().find_map(|id| fits(self.global(*id))).filter(|_| block.is_final()).ok_or(block.stuck())
    }

    /// Whether this is an `hcomp` that stays one, as an element of a higher inductive type or a family does.
    pub(crate) fn is_formal_composition(&self, value: Val<'a>) -> bool {
        self.arguments_of(value, Cubical::HComp).is_some_and(|[_, ty, _, _, _]| {
            matches!(self.whnf(ty), ty @ Value::Global(head, ..) if self.is_higher(head) || (self.is_data(head) && self.has_indices(ty)))
        })
    }

    /// `shape` is the line at `i`.
    pub(super) fn transport_data(
        &self,
        line: Line<'a>,
        (i, shape): (Var<'a>, Val<'a>),
        face: Val<'a>,
        base: Val<'a>,
    ) -> Step<'a> {
        let (base, one) = (self.whnf(base), self.endpoint(true));
        let (level, ty) = (self.at(line.level, one), self.at(line.ty, one));
        if let Some([_, _, on, sides, inner]) =
            self.arguments_of(base, Cubical::HComp).filter(|_| self.is_formal_composition(base))
        {
            let sides = self.map_sides(sides, move |m, side| m.transp(line, face, side));
            return Ok(self.hcomp(Open { level, ty, face: on, sides, base: self.transp(line, face, inner) }));
        }
        let (constructor, fields) = self.taken_apart(shape, base)?;
        if self.has_indices(shape) {
            // Agda goes on into the fields here, so what this is equal to is not certain.
            self.cubical.used_kan_rule.set(true);
            return Err(Block::Rigid);
        }
        let mut rest = self.constructor_type(constructor, shape).ok_or(Block::Unknown)?.0;
        let (mut moved, mut filled, mut boundary) = (Vec::new(), Vec::new(), Vec::new());
        for field in fields {
            let (Value::Pi(param, domain, codomain), Elim::Apply(value, info)) = (self.as_function(rest), *field)
            else {
                return Err(Block::Unknown);
            };
            let own = self.line_of(i, domain)?;
            let filler = own.map_or(value, |own| self.transp_to(own, face, value, i.value()));
            moved.push(Elim::Apply(own.map_or(value, |own| self.transp(own, face, value)), info));
            filled.push(Elim::Apply(filler, info));
            boundary.extend((param.info.domain == Domain::Path).then(|| self.join(self.reverse(value), value)));
            rest = self.instantiate(*codomain, filler);
        }
        let naive = self.construct_in(self.whnf(ty), constructor, &moved);
        if boundary.is_empty() {
            return Ok(naive);
        }
        // On its boundary a path constructor must agree with the transport of what it is there.
        let (boundary, filler) =
            (self.any_of(boundary), self.abstracted(&[i], self.construct_in(shape, constructor, &filled)));
        let sides = self.along(move |m, j| {
            let corrected = m.transp_from(line, face, m.reverse(j), m.at(filler, m.reverse(j)));
            m.system(
                level,
                ty,
                &[(boundary, corrected), (face, base)].map(|(on, it)| (on, m.constant_function(Info::FACE, it))),
            )
        });
        Ok(self.hcomp(Open { level, ty, face: self.join(boundary, face), sides, base: naive }))
    }

    /// A box all of whose sides have one constructor is composed field by field.
    pub(super) fn compose_data(&self, open: Open<'a>, shape: Val<'a>) -> Step<'a> {
        if matches!(shape, Value::Global(head, ..) if self.is_higher(head)) || self.has_indices(shape) {
            return Err(Block::Rigid);
        }
        let ((constructor, fields), i) = (self.taken_apart(shape, open.base)?, self.fresh(self.interval()));
        let mut sides = Vec::new();
        for face in self.faces(open.face)? {
            let parts = self.on_face(&face, || {
                let (own, fields) = self.taken_apart(shape, self.total(self.at(open.sides, i.value())))?;
                let parts = fields.iter().filter_map(Elim::argument).map(|field| self.abstracted(&[i], field));
                if own == constructor { Ok(self.slice(&parts.collect::<Vec<_>>())) } else { Err(Block::Rigid) }
            })?;
            sides.push((self.all_at(face.iter().map(|(var, end)| (var.value(), *end))), parts));
        }
        let (sides, mut composed) = (self.slice(&sides), Vec::new());
        let mut rest = self.constructor_type(constructor, shape).ok_or(Block::Unknown)?.0;
        for (at, field) in fields.iter().enumerate() {
            let (Value::Pi(_, domain, codomain), Elim::Apply(base, info)) = (self.whnf(rest), *field) else {
                return Err(Block::Unknown);
            };
            let line = self.line_of(i, domain)?.ok_or(Block::Rigid)?;
            let own = self.along(move |m, j| {
                let parts: Vec<_> = sides
                    .iter()
                    .map(|(on, parts)| (*on, m.constant_function(Info::FACE, m.at(parts[at], j))))
                    .collect();
                if parts.is_empty() {
                    m.constant_function(Info::FACE, base)
                } else {
                    m.system(m.at(line.level, j), m.at(line.ty, j), &parts)
                }
            });
            composed.push(Elim::Apply(self.comp(line, open.face, own, base), info));
            rest = self.instantiate(*codomain, self.fill(line, open.face, own, base, i.value()));
        }
        Ok(self.construct(constructor, &composed))
    }

    /// The inside of a box over a line of types, at height `i`.
    fn fill(&self, line: Line<'a>, face: Val<'a>, sides: Val<'a>, base: Val<'a>, i: Val<'a>) -> Val<'a> {
        let (line, bottom) = (self.stretch(line, move |m, j| m.meet(i, j)), self.reverse(i));
        let sides = self.along(move |m, j| {
            let parts = [(face, m.at(sides, m.meet(i, j))), (bottom, m.constant_function(Info::FACE, base))];
            m.system(m.at(line.level, j), m.at(line.ty, j), &parts)
        });
        self.comp(line, self.join(face, bottom), sides, base)
    }

    /// A function takes a composition to the composition of its results.
    pub(crate) fn match_composition(
        &self,
        function: &'a Global<'a>,
        spine: Spine<'a>,
        composition: Val<'a>,
    ) -> Step<'a> {
        let [level, ty, face, sides, base] = self.arguments_of(composition, Cubical::HComp).ok_or(Block::Unknown)?;
        let mut route = Vec::new();
        let at = spine
            .iter()
            .position(|elim| elim.argument().is_some_and(|it| self.find(composition, it, &mut route)))
            .ok_or(Block::Unknown)?;
        let (head, route) = (self.eliminate(self.global_value(function.id), &spine[..at]), self.slice(&route));
        let Elim::Apply(_, info) = spine[at] else { return Err(Block::Unknown) };
        let call = move |m: &Machine<'a>, part: Val<'a>| m.apply(head, m.rebuild(route, part), info);
        let var = self.fresh(ty);
        let result = self.type_of(call(self, var.value())).ok_or(Block::Unknown)?;
        let open = Open { level, ty, face, sides, base };
        let families = [self.level_of(result), result].map(|part| self.abstracted(&[var], part));
        let [level, ty] = families.map(|family| self.along(move |m, i| m.at(family, m.hfill(open, i))));
        Ok(self.eliminate(
            self.comp(Line { level, ty }, face, self.map_sides(sides, call), call(self, base)),
            &spine[at + 1..],
        ))
    }

    /// Looks for `part` under the constructors of `value`, and adds the way there, innermost step first.
    fn find(&self, part: Val<'a>, value: Val<'a>, route: &mut Vec<(Val<'a>, Spine<'a>, usize)>) -> bool {
        let (whole, block) = self.reduce(value);
        if self.same(whole, part) {
            return true;
        }
        let (head, fields) = match whole {
            Value::Con(constructor, fields) => (self.construct(constructor, &[]), *fields),
            Value::Global(constructor, spine, _) if self.is_canonical(whole) => {
                (self.global_value(constructor.id), *spine)
            }
            _ if matches!(block, Block::Underapplied)
                && let Some((id, fields)) = self.eta_fields(whole) =>
            {
                (self.construct(self.global(id), &[]), self.slice(&fields))
            }
            _ => return false,
        };
        let at = fields
            .iter()
            .position(|field| self.tick() && field.argument().is_some_and(|it| self.find(part, it, route)));
        route.extend(at.map(|at| (head, fields, at)));
        at.is_some()
    }

    fn rebuild(&self, route: Route<'a>, part: Val<'a>) -> Val<'a> {
        route.iter().fold(part, |part, (head, fields, at)| {
            let mut fields = fields.to_vec();
            if let Elim::Apply(old, _) = &mut fields[*at] {
                *old = part;
            }
            self.eliminate(head, &fields)
        })
    }
}
