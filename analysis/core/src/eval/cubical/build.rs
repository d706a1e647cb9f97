//! Writing the values that the Kan operations reduce to.

use smallvec::SmallVec;

use crate::eval::{Elim, Env, Global, Machine, Val, Value};
use crate::syntax::{Cubical, Info, Param, Term, TermKind};

/// A type and its level, each as a function on the interval.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub level: Val<'a>,
    pub ty: Val<'a>,
}

/// An open box: the arguments of `hcomp`.
#[derive(Clone, Copy)]
pub(super) struct Open<'a> {
    pub level: Val<'a>,
    pub ty: Val<'a>,
    pub face: Val<'a>,
    pub sides: Val<'a>,
    pub base: Val<'a>,
}

impl<'a> Machine<'a> {
    /// `body` may only build values. Whatever it reduced could be wrong on another face.
    pub(super) fn function(&self, info: Info, body: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a) -> Val<'a> {
        let body = self.keep(self.native(body));
        self.alloc(Value::Lam(self.param(Param::new("i", info)), self.close(Env::default(), body)))
    }

    pub(super) fn along(&self, body: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a) -> Val<'a> {
        self.function(Info::EXPLICIT, body)
    }

    pub(super) fn partial(&self, body: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a) -> Val<'a> {
        self.function(Info::FACE, body)
    }

    pub fn constant_function(&self, info: Info, value: Val<'a>) -> Val<'a> {
        self.function(info, move |_, _| value)
    }

    pub fn at(&self, function: Val<'a>, argument: Val<'a>) -> Val<'a> {
        self.apply(function, argument, Info::EXPLICIT)
    }

    pub(super) fn given(&self, partial: Val<'a>, proof: Val<'a>) -> Val<'a> {
        self.apply(partial, proof, Info::FACE)
    }

    /// A partial element where its face holds.
    pub fn total(&self, partial: Val<'a>) -> Val<'a> {
        self.given(partial, self.call(Cubical::ItIsOne, &[]))
    }

    pub fn call(&self, constant: Cubical, arguments: &[Val<'a>]) -> Val<'a> {
        self.constant(constant).map_or(self.unknown, |global| self.call_global(global, arguments))
    }

    pub(super) fn call_global(&self, global: &'a Global<'a>, arguments: &[Val<'a>]) -> Val<'a> {
        let mut ty = self.signature(global).map(|signature| &signature.ty);
        let elim = |argument: &Val<'a>| {
            let Some(TermKind::Pi(param, _, codomain)) = ty.map(Term::kind) else {
                return Elim::Apply(argument, Info::EXPLICIT);
            };
            ty = Some(codomain);
            Elim::Apply(argument, param.info)
        };
        self.eliminate(self.global_value(global.id), &arguments.iter().map(elim).collect::<SmallVec<[_; 8]>>())
    }

    /// `Partial face ty`.
    pub fn partial_type(&self, face: Val<'a>, ty: Val<'a>) -> Val<'a> {
        let codomain = self.close(self.push(Env::default(), ty), self.keep(Term::var(1)));
        self.alloc(Value::Pi(self.param(Param::new("_", Info::FACE)), self.call(Cubical::IsOne, &[face]), codomain))
    }

    pub(super) fn level_of(&self, ty: Val<'a>) -> Val<'a> {
        if let Ok(Value::Sort(_, level)) = self.sort_of(ty) { level } else { self.unknown }
    }

    /// The partial element of `ty` that is each of these on its face.
    pub(super) fn system(&self, level: Val<'a>, ty: Val<'a>, parts: &[(Val<'a>, Val<'a>)]) -> Val<'a> {
        let family = self.constant_function(Info::FACE, ty);
        let either =
            |(i, left), (j, right)| (self.join(i, j), self.call(Cubical::Either, &[level, i, j, family, left, right]));
        parts.iter().copied().reduce(either).map_or(self.unknown, |(_, partial)| partial)
    }

    /// The part of `line` that `point` runs through.
    pub(super) fn stretch(
        &self,
        line: Line<'a>,
        point: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a,
    ) -> Line<'a> {
        let [level, ty] = [line.level, line.ty].map(|whole| self.along(move |m, j| m.at(whole, point(m, j))));
        Line { level, ty }
    }

    pub(super) fn transp(&self, line: Line<'a>, face: Val<'a>, base: Val<'a>) -> Val<'a> {
        self.call(Cubical::Transp, &[line.level, line.ty, face, base])
    }

    /// From the start of the line as far as `i`.
    pub(super) fn transp_to(&self, line: Line<'a>, face: Val<'a>, base: Val<'a>, i: Val<'a>) -> Val<'a> {
        self.transp(self.stretch(line, move |m, j| m.meet(i, j)), self.join(face, self.reverse(i)), base)
    }

    /// From `i` to the end of the line.
    pub(super) fn transp_from(&self, line: Line<'a>, face: Val<'a>, i: Val<'a>, value: Val<'a>) -> Val<'a> {
        self.transp(self.stretch(line, move |m, j| m.join(j, i)), self.join(face, i), value)
    }

    pub(super) fn hcomp(&self, Open { level, ty, face, sides, base }: Open<'a>) -> Val<'a> {
        self.call(Cubical::HComp, &[level, ty, face, sides, base])
    }

    /// The inside of the box, at height `i`.
    pub(super) fn hfill(&self, open: Open<'a>, i: Val<'a>) -> Val<'a> {
        let (bottom, base) = (self.reverse(i), self.constant_function(Info::FACE, open.base));
        let sides = self.along(move |m, j| {
            m.system(open.level, open.ty, &[(open.face, m.at(open.sides, m.meet(i, j))), (bottom, base)])
        });
        self.hcomp(Open { face: self.join(open.face, bottom), sides, ..open })
    }

    /// A box over a line of types, moved to the end of that line.
    pub(super) fn moved(&self, line: Line<'a>, face: Val<'a>, sides: Val<'a>, base: Val<'a>) -> Open<'a> {
        let (zero, one) = (self.endpoint(false), self.endpoint(true));
        let sides =
            self.along(move |m, i| m.partial(move |m, o| m.transp_from(line, zero, i, m.given(m.at(sides, i), o))));
        Open {
            level: self.at(line.level, one),
            ty: self.at(line.ty, one),
            face,
            sides,
            base: self.transp(line, zero, base),
        }
    }

    pub(super) fn comp(&self, line: Line<'a>, face: Val<'a>, sides: Val<'a>, base: Val<'a>) -> Val<'a> {
        self.hcomp(self.moved(line, face, sides, base))
    }

    /// Applies `map` to each side of a box.
    pub(super) fn map_sides(
        &self,
        sides: Val<'a>,
        map: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a,
    ) -> Val<'a> {
        self.along(move |m, i| m.partial(move |m, o| map(m, m.given(m.at(sides, i), o))))
    }
}
