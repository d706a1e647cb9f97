//! Equality on faces, and the conditions that cubical terms must meet beyond having a type.

use super::{Compared, Converter, Open};
use crate::eval::{Elim, Val, Value};
use crate::syntax::{Cubical, Domain, Info};

impl<'a> Converter<'_, 'a> {
    /// One side is a connection.
    pub(super) fn equal_points(&self, left: Val<'a>, right: Val<'a>) -> Compared<'a> {
        let m = self.m;
        if m.same_point(left, right) {
            return Ok(());
        } else if m.faces(left).is_ok() && m.faces(right).is_ok() && !m.either_is_flexible(left, right) {
            return Err(m.mismatch(left, right));
        }
        self.hand_over(Open::Points(left, right), left, right)
    }

    /// A transport or composition of records computes only field by field, which would lose sight of its arguments.
    pub(super) fn agree_as_kan_operations(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let (m, Value::Global(f, ..), Value::Global(g, ..)) = (self.m, left, right) else { return false };
        let is_kan = f == g && (m.is(f, Cubical::Transp) || m.is(f, Cubical::HComp));
        is_kan
            && matches!(m.reduce(left).1, crate::Block::Underapplied)
            && match self.solver {
                Some(solver) => solver.try_calls(left, right),
                None => self.equal_calls(left, right).is_ok(),
            }
    }

    /// Compares two values of type `ty` wherever `face` holds.
    pub fn equal_on(&self, face: Val<'a>, left: Val<'a>, right: Val<'a>, ty: Val<'a>) -> Compared<'a> {
        let m = self.m;
        match m.faces(face) {
            Ok(faces) => faces.iter().try_for_each(|face| {
                m.on_face(face, || self.equal_at(left, right, &|| Some(ty)).map_err(|it| it.on(m.refinements())))
            }),
            Err(_) if m.same(left, right) => Ok(()),
            Err(_) => self.hand_over(Open::OnFace { face, left, right, ty }, left, right),
        }
    }

    /// The η-rules of partial elements, paths, cubical subtypes and glued types. `ty` is in weak head normal form.
    pub(super) fn equal_by_cubical_eta(&self, left: Val<'a>, right: Val<'a>, ty: Val<'a>) -> Option<Compared<'a>> {
        let m = self.m;
        let proof = || m.call(Cubical::ItIsOne, &[]);
        Some(match ty {
            Value::Pi(param, domain, codomain) if param.info.domain == Domain::Face => {
                let [face] = m.arguments_of(m.whnf(domain), Cubical::IsOne)?;
                // A metavariable that takes the proof matters only on the face, so it may be solved off the face too.
                let var = m.variable(param, domain);
                let [a, b] = [left, right].map(|it| m.eliminate(it, &[var.elim()]));
                let is_partial_meta = |part: Val<'a>| matches!(part, Value::Meta(..)) && m.mentions(part, var);
                let is_open = |it: Val<'a>| {
                    matches!(m.force(it), Value::Meta(..) | Value::Con(..)) && m.any_part(it, is_partial_meta)
                };
                if self.solver.is_some_and(|solver| (is_open(a) || is_open(b)) && solver.try_equal(a, b)) {
                    return Some(Ok(()));
                }
                self.equal_on(face, m.total(left), m.total(right), m.instantiate(*codomain, proof()))
            }
            _ if let Some([level, inner, face, partial]) = m.arguments_of(ty, Cubical::Sub) => {
                let [left, right] = [left, right].map(|it| m.call(Cubical::SubOut, &[level, inner, face, partial, it]));
                self.equal_at(left, right, &|| Some(inner))
            }
            _ => {
                let glued = m.glued(ty)?;
                let on_top = self.equal_on(glued.face, left, right, glued.top(m, proof()));
                on_top.and_then(|()| self.equal_at(glued.unglue(m, left), glued.unglue(m, right), &|| Some(glued.base)))
            }
        })
    }

    /// Whether `path` has at this end what its type says. `ty` is in weak head normal form.
    pub fn ends_as_declared(&self, path: Val<'a>, ty: Val<'a>, is_one: bool) -> Compared<'a> {
        let (m, Some([_, line, left, right])) = (self.m, self.m.arguments_of(ty, Cubical::PathP)) else {
            return Ok(());
        };
        let end = m.endpoint(is_one);
        self.equal_at(m.apply(path, end, Info::PATH), if is_one { right } else { left }, &|| Some(m.at(line, end)))
    }

    /// What an operation asks of its arguments, of which `spine` has enough.
    pub fn side_condition(&self, constant: Cubical, spine: &[Elim<'a>]) -> Compared<'a> {
        let (m, zero) = (self.m, self.m.endpoint(false));
        match constant {
            Cubical::Transp => {
                let ([level, line, face], i) = (m.leading(spine), m.fresh(m.interval()).value());
                let [moving, still] = [i, zero].map(|point| m.sort(crate::SortKind::Type, m.at(level, point)));
                self.equal_on(face, moving, still, m.unknown)?;
                self.equal_on(face, m.at(line, i), m.at(line, zero), still)
            }
            Cubical::HComp | Cubical::Comp => {
                let [_, ty, face, sides, base] = m.leading(spine);
                self.equal_on(
                    face,
                    base,
                    m.total(m.at(sides, zero)),
                    if constant == Cubical::Comp { m.at(ty, zero) } else { ty },
                )
            }
            Cubical::Either => {
                let [_, i, j, family, left, right] = m.leading(spine);
                self.equal_on(m.meet(i, j), m.total(left), m.total(right), m.total(family))
            }
            Cubical::IdIn => {
                let [_, ty, start, _, face, path] = m.leading(spine);
                self.equal_on(face, m.apply(path, m.fresh(m.interval()).value(), crate::Info::PATH), start, ty)
            }
            Cubical::GlueIn | Cubical::BoxIn => {
                let (glued, [top, base]) = (m.glued_by(constant, spine), m.leading(&spine[constant.arity() - 2..]));
                self.equal_on(glued.face, base, glued.lower(m, m.call(Cubical::ItIsOne, &[]), m.total(top)), glued.base)
            }
            _ => Ok(()),
        }
    }
}
