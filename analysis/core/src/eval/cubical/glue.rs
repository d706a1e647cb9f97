//! `Glue` types, and compositions of types, which are glued along transport and so share their rules.

use super::Step;
use super::build::{Line, Open};
use crate::eval::{Block, Elim, Machine, Val, Value, Var};
use crate::syntax::{Cubical, Info};

/// A type that is `base`, except on `face`, where it is one that maps into `base`.
#[derive(Clone, Copy)]
pub(crate) struct Glued<'a> {
    /// For a composition of types, `top` is its sides and there is no equivalence.
    equivalence: Option<Val<'a>>,
    base_level: Val<'a>,
    top_level: Val<'a>,
    pub base: Val<'a>,
    pub face: Val<'a>,
    top: Val<'a>,
}

impl<'a> Glued<'a> {
    fn map(self, mut part: impl FnMut(Val<'a>) -> Val<'a>) -> Glued<'a> {
        let [base_level, top_level, base, face, top] =
            [self.base_level, self.top_level, self.base, self.face, self.top].map(&mut part);
        Glued { equivalence: self.equivalence.map(part), base_level, top_level, base, face, top }
    }

    /// For one whose parts are all lines.
    fn at(self, m: &Machine<'a>, i: Val<'a>) -> Glued<'a> {
        self.map(|line| m.at(line, i))
    }

    /// What it is on its face.
    pub fn top(self, m: &Machine<'a>, proof: Val<'a>) -> Val<'a> {
        m.given(if self.equivalence.is_some() { self.top } else { m.at(self.top, m.endpoint(true)) }, proof)
    }

    /// The sides of a composition of types, from its top down to its base.
    fn descent(self, m: &Machine<'a>, proof: Val<'a>) -> Line<'a> {
        Line {
            level: m.constant_function(Info::EXPLICIT, self.base_level),
            ty: m.along(move |m, j| m.given(m.at(self.top, m.reverse(j)), proof)),
        }
    }

    /// The map from the top into the base.
    pub fn lower(self, m: &Machine<'a>, proof: Val<'a>, value: Val<'a>) -> Val<'a> {
        match self.equivalence {
            Some(equivalence) => m.at(m.component(m.given(equivalence, proof), 0), value),
            None => m.transp(self.descent(m, proof), m.endpoint(false), value),
        }
    }

    pub fn unglue(self, m: &Machine<'a>, value: Val<'a>) -> Val<'a> {
        let Glued { base_level, top_level, base, face, top, .. } = self;
        match self.equivalence {
            Some(equivalence) => {
                m.call(Cubical::GlueOut, &[base_level, top_level, base, face, top, equivalence, value])
            }
            None => m.call(
                Cubical::BoxOut,
                &[
                    base_level,
                    face,
                    top,
                    m.in_sub(m.level_successor(base_level), m.sort(crate::SortKind::Type, base_level), face, base),
                    value,
                ],
            ),
        }
    }

    /// A point of the fibre of `lower` over `target`, which is `start` on the face `on`.
    fn lift(self, m: &Machine<'a>, proof: Val<'a>, target: Val<'a>, on: Val<'a>, start: Val<'a>) -> Val<'a> {
        let Some(equivalence) = self.equivalence else {
            let target = m.in_sub(self.base_level, self.base, on, target);
            return m.call(Cubical::TranspProof, &[self.base_level, self.descent(m, proof).ty, on, start, target]);
        };
        let partial = m.partial(move |m, o| m.pair(m.given(start, o), m.constant_function(Info::PATH, target)));
        let arguments = [
            self.top_level,
            self.base_level,
            self.top(m, proof),
            self.base,
            m.given(equivalence, proof),
            target,
            on,
            partial,
        ];
        let completed = m.call(Cubical::EquivProof, &arguments);
        let (level, fibre) =
            (m.level_join(self.base_level, self.top_level), m.type_of(completed).map(|ty| m.force(ty)));
        let fibre =
            fibre.and_then(|ty| m.arguments_of::<4>(ty, Cubical::Sub)).map_or(m.unknown, |[_, fibre, _, _]| fibre);
        m.call(Cubical::SubOut, &[level, fibre, on, partial, completed])
    }
}

impl<'a> Machine<'a> {
    fn in_sub(&self, level: Val<'a>, ty: Val<'a>, face: Val<'a>, value: Val<'a>) -> Val<'a> {
        self.call(Cubical::SubIn, &[level, ty, face, value])
    }

    fn pair(&self, first: Val<'a>, second: Val<'a>) -> Val<'a> {
        let record = self.host.builtin(crate::Builtin::Sigma).and_then(|id| self.record(self.global(id)));
        record.map_or(self.unknown, |it| {
            self.construct(self.global(it.constructor), &[first, second].map(|it| Elim::Apply(it, Info::EXPLICIT)))
        })
    }

    fn component(&self, pair: Val<'a>, index: usize) -> Val<'a> {
        let record = self.host.builtin(crate::Builtin::Sigma).and_then(|id| self.record(self.global(id)));
        record.and_then(|it| it.fields.get(index)).map_or(self.unknown, |id| self.project(pair, self.global(*id)))
    }

    /// `ty` is in weak head normal form.
    pub(crate) fn glued(&self, ty: Val<'a>) -> Option<Glued<'a>> {
        if let Some([base_level, top_level, base, face, top, equivalence]) = self.arguments_of(ty, Cubical::Glue) {
            return Some(Glued { equivalence: Some(equivalence), base_level, top_level, base, face, top });
        }
        let [_, universe, face, top, base] = self.arguments_of(ty, Cubical::HComp)?;
        let Value::Sort(_, level) = self.whnf(universe) else { return None };
        self.constant(Cubical::BoxOut).map(|_| Glued {
            equivalence: None,
            base_level: level,
            top_level: level,
            base,
            face,
            top,
        })
    }

    /// The glued type that these arguments of a constructor or eliminator speak of.
    pub(crate) fn glued_by(&self, constant: Cubical, arguments: &[Elim<'a>]) -> Glued<'a> {
        if matches!(constant, Cubical::BoxIn | Cubical::BoxOut) {
            let [level, face, top, base] = self.leading(arguments);
            let (above, universe) = (self.level_successor(level), self.sort(crate::SortKind::Type, level));
            let base = self.call(Cubical::SubOut, &[above, universe, face, self.at(top, self.endpoint(false)), base]);
            return Glued { equivalence: None, base_level: level, top_level: level, base, face, top };
        }
        let [base_level, top_level, base, face, top, equivalence] = self.leading(arguments);
        Glued { equivalence: Some(equivalence), base_level, top_level, base, face, top }
    }

    pub(super) fn glued_line(&self, i: Var<'a>, shape: Val<'a>) -> Option<Glued<'a>> {
        Some(self.glued(shape)?.map(|part| self.abstracted(&[i], part)))
    }

    pub(super) fn compute_glue(&self, constant: Cubical, arguments: &[Elim<'a>]) -> Step<'a> {
        let (glued, proof) = (self.glued_by(constant, arguments), self.call(Cubical::ItIsOne, &[]));
        let [partial, last] = self.leading(&arguments[arguments.len() - 2..]);
        match constant {
            Cubical::Glue => self.unless_total(glued.face, || glued.top(self, proof), || Err(Block::Rigid)),
            Cubical::GlueIn | Cubical::BoxIn => {
                self.unless_total(glued.face, || self.total(partial), || Err(Block::Rigid))
            }
            _ => self.unless_total(glued.face, || glued.lower(self, proof, last), || self.unglue(glued, last)),
        }
    }

    fn unglue(&self, glued: Glued<'a>, value: Val<'a>) -> Step<'a> {
        let (value, block) = self.reduce(value);
        let built = match glued.equivalence {
            Some(_) => self.arguments_of::<8>(value, Cubical::GlueIn).map(|it| it[7]),
            None => self.arguments_of::<6>(value, Cubical::BoxIn).map(|it| it[5]),
        };
        if let Some(base) = built {
            return Ok(base);
        } else if let Some([level, ty, face, sides, base]) = self.arguments_of(value, Cubical::HComp) {
            return Ok(self.compose_glued(glued, Open { level, ty, face, sides, base }));
        }
        let ([_, ty, face, base], i) =
            (self.arguments_of(value, Cubical::Transp).ok_or(block.stuck())?, self.fresh(self.interval()));
        let line = self.glued_line(i, self.whnf(self.at(ty, i.value()))).ok_or(block.stuck())?;
        let (end, (lowered, lifted)) = (line.at(self, self.endpoint(true)), self.transport_glued(line, face, base));
        // Where the result must come from the top, its image is moved to where that lands.
        let sides = self.along(move |m, j| {
            let corrected =
                m.partial(move |m, o| m.apply(m.component(m.given(lifted, o), 1), m.reverse(j), Info::PATH));
            m.system(
                end.base_level,
                end.base,
                &[(end.face, corrected), (face, m.constant_function(Info::FACE, lowered))],
            )
        });
        Ok(self.hcomp(Open {
            level: end.base_level,
            ty: end.base,
            face: self.join(end.face, face),
            sides,
            base: lowered,
        }))
    }

    /// The image in the base of a composition.
    fn compose_glued(&self, glued: Glued<'a>, open: Open<'a>) -> Val<'a> {
        let (level, ty, lowered) =
            (glued.base_level, glued.base, self.map_sides(open.sides, move |m, side| glued.unglue(m, side)));
        let sides = self.along(move |m, i| {
            let on_top = m.partial(move |m, o| {
                glued.lower(m, o, m.hfill(Open { level: glued.top_level, ty: glued.top(m, o), ..open }, i))
            });
            m.system(level, ty, &[(open.face, m.at(lowered, i)), (glued.face, on_top)])
        });
        self.hcomp(Open {
            level,
            ty,
            face: self.join(open.face, glued.face),
            sides,
            base: glued.unglue(self, open.base),
        })
    }

    /// A transport computes by itself only where the line ends in its top.
    pub(super) fn transport_glued_whole(&self, line: Glued<'a>, face: Val<'a>, base: Val<'a>) -> Step<'a> {
        let whole = || self.component(self.total(self.transport_glued(line, face, base).1), 0);
        self.unless_total(self.at(line.face, self.endpoint(true)), whole, || Err(Block::Rigid))
    }

    /// The transport of the image in the base, and on the face at the end of the line a point of the fibre over that.
    fn transport_glued(&self, line: Glued<'a>, face: Val<'a>, base: Val<'a>) -> (Val<'a>, Val<'a>) {
        let (one, always) = (self.endpoint(true), self.call(Cubical::Everywhere, &[line.face]));
        let (end, on, bases) =
            (line.at(self, one), self.join(face, always), Line { level: line.base_level, ty: line.base });
        let top = move |m: &Machine<'a>, i: Val<'a>, o: Val<'a>| {
            m.transp_to(Line { level: line.top_level, ty: m.along(move |m, i| line.at(m, i).top(m, o)) }, face, base, i)
        };
        let sides = self.along(move |m, i| {
            let here = line.at(m, i);
            let parts = [
                (face, m.constant_function(Info::FACE, here.unglue(m, base))),
                (always, m.partial(move |m, o| here.lower(m, o, top(m, i, o)))),
            ];
            m.system(here.base_level, here.base, &parts)
        });
        // The base is a side too where there is no other, so that no empty box is left behind.
        let open = self.moved(bases, on, sides, line.at(self, self.endpoint(false)).unglue(self, base));
        let (off, bottom) = (self.reverse(on), self.constant_function(Info::FACE, open.base));
        let sides = self.along(move |m, i| m.system(open.level, open.ty, &[(on, m.at(open.sides, i)), (off, bottom)]));
        let lowered = self.hcomp(Open { face: self.join(on, off), sides, ..open });
        let lifted = self.partial(move |m, o| {
            let parts =
                [(face, m.constant_function(Info::FACE, base)), (always, m.partial(move |m, o| top(m, one, o)))];
            end.lift(m, o, lowered, on, m.system(end.top_level, end.top(m, o), &parts))
        });
        (lowered, lifted)
    }
}
