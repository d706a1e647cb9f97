//! The identity type `Id`, whose `J` computes: a path, paired with a face on which that path is constant.

use super::Step;
use super::build::{Line, Open};
use crate::eval::{Block, Machine, Spine, Val, Var};
use crate::syntax::{Cubical, Info};

/// The arguments of `Id`: a level, a type and the two ends.
type Ends<'a> = [Val<'a>; 4];

impl<'a> Machine<'a> {
    /// The face and the path of a pair.
    fn identity_parts(&self, proof: Val<'a>) -> Result<[Val<'a>; 2], Block<'a>> {
        let (proof, block) = self.reduce(proof);
        self.arguments_of(proof, Cubical::IdIn).map(|[_, _, _, _, face, path]| [face, path]).ok_or(block.stuck())
    }

    fn path_type(&self, [level, ty, from, to]: Ends<'a>) -> Val<'a> {
        self.call(Cubical::PathP, &[level, self.constant_function(Info::EXPLICIT, ty), from, to])
    }

    pub(super) fn take_identity_apart(&self, eliminator: Cubical, spine: Spine<'a>) -> Step<'a> {
        if eliminator != Cubical::IdElim {
            let [face, path] = self.identity_parts(self.leading::<5>(spine)[4])?;
            return Ok(if eliminator == Cubical::IdFace { face } else { path });
        }
        let [level, _, ty, from, _, method, to, proof] = self.leading(spine);
        let [face, path] = self.identity_parts(proof)?;
        let extending = |ty, element| self.call(Cubical::SubIn, &[level, ty, face, element]);
        let arguments = [face, extending(ty, to), extending(self.path_type([level, ty, from, to]), path)];
        Ok(arguments.into_iter().fold(method, |function, argument| self.at(function, argument)))
    }

    pub(super) fn partial_meet(&self, [face, partial]: [Val<'a>; 2]) -> Step<'a> {
        match self.end(face) {
            Ok(true) => Ok(self.total(partial)),
            Ok(false) => Ok(face),
            Err(block) => {
                let point = self.given(partial, self.fresh(self.call(Cubical::IsOne, &[face])).value());
                self.end(point).map(|is_one| if is_one { face } else { point }).map_err(|other| block.or(other))
            }
        }
    }

    /// `ends` may mention `i`.
    pub(super) fn transport_identity(&self, i: Var<'a>, ends: Ends<'a>, face: Val<'a>, base: Val<'a>) -> Step<'a> {
        let [constant, path] = self.identity_parts(base)?;
        let line = Line { level: self.abstracted(&[i], ends[0]), ty: self.abstracted(&[i], self.path_type(ends)) };
        let [level, ty, from, to] = ends.map(|part| self.at(self.abstracted(&[i], part), self.endpoint(true)));
        let constant = self.call(Cubical::PartialMeet, &[face, self.constant_function(Info::FACE, constant)]);
        Ok(self.call(Cubical::IdIn, &[level, ty, from, to, constant, self.transp(line, face, path)]))
    }

    pub(super) fn compose_identity(&self, ends: Ends<'a>, open: Open<'a>) -> Step<'a> {
        let ([_, base], i) = (self.identity_parts(open.base)?, self.fresh(self.interval()).value());
        for face in self.faces(open.face)? {
            self.on_face(&face, || self.identity_parts(self.total(self.at(open.sides, i))))?;
        }
        let [level, ty, from, to] = ends;
        let of_sides = |part| self.map_sides(open.sides, move |m, side| m.call(part, &[level, ty, from, to, side]));
        let at_top = self.at(of_sides(Cubical::IdFace), self.endpoint(true));
        let constant = self.call(Cubical::PartialMeet, &[open.face, at_top]);
        let path = self.hcomp(Open { ty: self.path_type(ends), sides: of_sides(Cubical::IdPath), base, ..open });
        Ok(self.call(Cubical::IdIn, &[level, ty, from, to, constant, path]))
    }
}
