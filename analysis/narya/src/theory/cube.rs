//! Named dimensions: binding them, renaming them, and taking faces.

use smallvec::SmallVec;

use super::value::{Annotation, Machine, Val, Value};

/// How many dimensions one value may vary in.
const NAMES: u8 = 32;
/// How many dimensions a type that the user writes may have. A cube has `3ⁿ` faces.
pub(crate) const MOST_DIMENSIONS: usize = 8;
pub(crate) const TOO_MANY_DIMENSIONS: &str = "it nests more than 8 dimensions";

/// The name of a dimension, or one of its ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Dim(u8);

/// The names that a value depends on, one bit for each.
pub(crate) type Support = u32;
/// Outermost first.
pub(crate) type Dims = SmallVec<[Dim; 8]>;
/// For each dimension of a cube, outermost first, an end or `None` to keep it. Narya's digits are in the other order.
pub(crate) type Face<'a> = &'a [Option<u8>];
/// The [`Dim`] for each name, as bytes, which hash and compare all at once.
pub(super) type Renaming = [u8; NAMES as usize];

const IDENTITY: Renaming = {
    let (mut all, mut name) = ([0; NAMES as usize], 0);
    while name < NAMES {
        all[name as usize] = name;
        name += 1;
    }
    all
};

impl Dim {
    pub fn end(end: u8) -> Dim {
        Dim(NAMES + end)
    }

    pub fn as_end(self) -> Option<u8> {
        self.0.checked_sub(NAMES)
    }

    pub fn bit(self) -> Support {
        1u32.checked_shl(self.0.into()).unwrap_or(0)
    }
}

pub(crate) fn support_of(dims: &[Dim]) -> Support {
    dims.iter().fold(0, |support, dim| support | dim.bit())
}

pub(crate) fn names_in(support: Support) -> Dims {
    (0..(Support::BITS - support.leading_zeros()) as u8).map(Dim).filter(|dim| support & dim.bit() != 0).collect()
}

/// The dimensions that a face keeps.
pub(crate) fn kept(dims: &[Dim], face: Face) -> Dims {
    dims.iter().zip(face).filter(|(_, end)| end.is_none()).map(|(dim, _)| *dim).collect()
}

impl<'a> Machine<'a> {
    pub fn fresh(&self, taken: Support) -> Dim {
        if taken == Support::MAX {
            self.exhaust("computing it needs more than 32 dimensions at once");
        }
        Dim((taken.trailing_ones() as u8).min(NAMES - 1))
    }

    pub fn fresh_dims(&self, count: usize, mut taken: Support) -> Dims {
        let next = |_| {
            let dim = self.fresh(taken);
            taken |= dim.bit();
            dim
        };
        (0..count).map(next).collect()
    }

    /// `⟨dim⟩ body`. At an end, the line is constant.
    pub fn line(&self, dim: Dim, body: Val<'a>) -> Val<'a> {
        match body.value {
            Value::Unknown => body,
            Value::At(line, at) if at == dim && dim.as_end().is_none() && line.support & dim.bit() == 0 => line,
            _ => {
                let canonical = self.fresh(body.support & !dim.bit());
                self.make(Value::Line(canonical, self.substitute(body, dim, canonical)))
            }
        }
    }

    pub fn lines(&self, dims: &[Dim], body: Val<'a>) -> Val<'a> {
        dims.iter().rfold(body, |body, dim| self.line(*dim, body))
    }

    pub fn at(&self, line: Val<'a>, dim: Dim) -> Val<'a> {
        match line.value {
            Value::Line(bound, body) => self.substitute(body, bound, dim),
            value if value.is_neutral() => {
                let end = dim.as_end().and_then(|end| self.boundary(line, end));
                end.unwrap_or_else(|| self.make(Value::At(line, dim)))
            }
            _ => self.unknown,
        }
    }

    /// The end that a neutral line has by its type.
    pub(super) fn boundary(&self, line: Val<'a>, end: u8) -> Option<Val<'a>> {
        let Value::Path(_, ends) = self.whnf(self.type_of(line)?).value else { return None };
        ends.get(usize::from(end)).copied()
    }

    pub fn at_all(&self, cube: Val<'a>, dims: &[Dim]) -> Val<'a> {
        dims.iter().fold(cube, |cube, dim| self.at(cube, *dim))
    }

    pub fn substitute(&self, value: Val<'a>, dim: Dim, by: Dim) -> Val<'a> {
        if dim == by || value.support & dim.bit() == 0 { value } else { self.substitute_all(value, [(dim, by)]) }
    }

    fn substitute_all(&self, value: Val<'a>, pairs: impl IntoIterator<Item = (Dim, Dim)>) -> Val<'a> {
        let mut renaming = IDENTITY;
        for (dim, by) in pairs.into_iter().filter(|(dim, _)| dim.as_end().is_none()) {
            renaming[usize::from(dim.0)] = by.0;
        }
        self.rename(value, &renaming)
    }

    /// The value with each of these dimensions at its end in `face`, if it has one.
    pub fn restrict(&self, value: Val<'a>, dims: &[Dim], face: Face) -> Val<'a> {
        self.substitute_all(value, dims.iter().zip(face).filter_map(|(dim, end)| Some((*dim, Dim::end((*end)?)))))
    }

    /// The value at the first end of every dimension that it varies in.
    pub fn flat(&self, value: Val<'a>) -> Val<'a> {
        self.rename(value, &[Dim::end(0).0; NAMES as usize])
    }

    fn rename(&self, value: Val<'a>, whole: &Renaming) -> Val<'a> {
        if value.support == 0 {
            return value;
        }
        let (mut renaming, mut image, mut rest) = (IDENTITY, 0, value.support);
        while rest != 0 {
            let name = rest.trailing_zeros() as usize;
            (renaming[name], image, rest) = (whole[name], image | Dim(whole[name]).bit(), rest & (rest - 1));
        }
        if renaming == IDENTITY {
            return value;
        } else if let Some(known) = self.renamed.borrow().get(&(value, renaming)) {
            return *known;
        } else if !self.tick() {
            return self.unknown;
        }
        let dim = |dim: Dim| renaming.get(usize::from(dim.0)).map_or(dim, |it| Dim(*it));
        let result = match value.value {
            Value::At(line, at) => self.at(self.rename(line, &renaming), dim(at)),
            Value::Lam(env, dims, body) => {
                let env = self.collect(env.iter().map(|it| self.rename(*it, &renaming)));
                self.make(Value::Lam(env, self.collect(dims.iter().copied().map(dim)), body))
            }
            Value::Line(bound, body) => {
                let (mut inner, fresh) = (renaming, self.fresh(image));
                inner[usize::from(bound.0)] = fresh.0;
                self.line(fresh, self.rename(body, &inner))
            }
            _ => self.rebuild(value, &mut |part| self.rename(part, &renaming)),
        };
        self.renamed.borrow_mut().insert((value, renaming), result);
        result
    }

    /// The face of a cube, as a cube in the dimensions that it keeps.
    pub fn face(&self, cube: Val<'a>, face: Face) -> Val<'a> {
        if face.iter().all(Option::is_none) {
            return cube;
        }
        let dims = self.fresh_dims(face.len(), cube.support);
        self.face_at(self.at_all(cube, &dims), &dims, face)
    }

    /// The same, of a cube that is given by its value at these dimensions.
    pub fn face_at(&self, value: Val<'a>, dims: &[Dim], face: Face) -> Val<'a> {
        self.lines(&kept(dims, face), self.restrict(value, dims, face))
    }

    /// Every face of a cube in the order in which Narya writes them. Each comes after its own faces.
    pub fn faces(&self, dims: usize) -> Vec<Face<'a>> {
        let base = usize::from(self.arity) + 1;
        let digit = |index: usize, at: usize| Some((index / base.pow(at as u32) % base) as u8);
        let count = base.checked_pow(dims as u32).filter(|count| *count <= 10_000).unwrap_or_else(|| {
            self.exhaust("a cube in it has more than 10,000 faces");
            0
        });
        let face = |index| self.collect((0..dims).map(|at| digit(index, at).filter(|end| *end < self.arity)));
        if count == 0 { vec![self.collect((0..dims).map(|_| None))] } else { (0..count).map(face).collect() }
    }

    /// Where [`Self::faces`] has this one.
    pub fn face_index(&self, face: Face) -> usize {
        let digits = face.iter().map(|end| usize::from(end.unwrap_or(self.arity)));
        digits.rfold(0, |index, digit| index * (usize::from(self.arity) + 1) + digit)
    }

    /// The type of one face of a cube in `ty`, given its own faces.
    pub fn face_type(&self, dims: &[Dim], ty: Val<'a>, face: Face, known: &dyn Fn(Face) -> Val<'a>) -> Val<'a> {
        let mut ty = self.restrict(ty, dims, face);
        for at in (0..dims.len()).rev().filter(|at| face[*at].is_none()) {
            let end = |end| {
                let mut lower = SmallVec::<[_; 8]>::from_slice(face);
                lower[at] = Some(end);
                self.at_all(known(&lower), &kept(&dims[..at], face))
            };
            ty = self.make(Value::Path(self.line(dims[at], ty), self.collect((0..self.arity).map(end))));
        }
        ty
    }

    /// The type of `⟨dims⟩ value`, where `value` has the type `ty`.
    pub fn cube_type(&self, dims: &[Dim], ty: Val<'a>, value: Val<'a>) -> Val<'a> {
        let layer = |(ty, value): (Val<'a>, Val<'a>), dim: &Dim| {
            let ends = self.collect((0..self.arity).map(|end| self.substitute(value, *dim, Dim::end(end))));
            (self.make(Value::Path(self.line(*dim, ty), ends)), self.line(*dim, value))
        };
        dims.iter().rfold((ty, value), layer).0
    }

    /// The type of all cubes in `ty`, whatever their boundary.
    pub fn any_cube_type(&self, dims: &[Dim], ty: Val<'a>) -> Val<'a> {
        dims.iter().rfold(ty, |ty, dim| self.make(Value::Path(self.line(*dim, ty), &[])))
    }

    /// A new variable that varies in these dimensions, with a boundary of its own.
    pub fn generic(&self, name: &'a str, dims: &[Dim], ty: Option<Val<'a>>, annotation: Annotation<'a>) -> Val<'a> {
        let ty = ty.map(|ty| self.any_cube_type(dims, ty));
        self.at_all(self.var(self.variable(name, ty, None, annotation)), dims)
    }

    /// A new variable for each face of a cube in `ty`, or just one if the modality is discrete. The context holds
    /// the whole cube, at `slot`. Returns the cube at `dims`.
    pub fn cube_of_variables(
        &self,
        name: &'a str,
        dims: &[Dim],
        ty: Val<'a>,
        slot: Option<(usize, Face)>,
        annotation: Annotation<'a>,
    ) -> Val<'a> {
        let variable = |face: Face, ty| {
            let slot = slot.map(|(level, inner)| (level, self.slice(&[face, inner].concat())));
            self.var(self.variable(name, Some(ty), slot, annotation))
        };
        if annotation.modality.is_discrete || dims.is_empty() {
            return variable(&vec![Some(0); dims.len()], self.flat(ty));
        }
        let mut all = Vec::new();
        for face in self.faces(dims.len()) {
            let known = |face: Face| all.get(self.face_index(face)).copied().unwrap_or(self.unknown);
            all.push(variable(face, self.face_type(dims, ty, face, &known)));
        }
        self.at_all(all[all.len() - 1], dims)
    }

    /// Some element of the type, of which nothing but its boundary is known.
    pub fn some(&self, ty: Val<'a>) -> Val<'a> {
        self.generic("_", &names_in(ty.support), Some(ty), self.annotation(self.plain, 0, ""))
    }

    /// What remains of a cube type inside these of its dimensions.
    pub fn peel(&self, ty: Val<'a>, dims: &[Dim]) -> Option<Val<'a>> {
        dims.iter().try_fold(ty, |ty, dim| match self.shape(ty).map(|shape| shape.value) {
            Some(Value::Path(line, _)) => Some(self.at(line, *dim)),
            Some(_) => None,
            None => Some(self.unknown),
        })
    }

    /// New names for all the dimensions of a type, and the type inside them.
    pub fn open(&self, mut ty: Val<'a>, taken: Support) -> (Dims, Val<'a>) {
        let (mut dims, taken) = (Dims::new(), taken | ty.support);
        while let Value::Path(line, _) = self.whnf(ty).value
            && self.tick()
        {
            let dim = self.fresh(taken | support_of(&dims));
            dims.push(dim);
            ty = self.at(line, dim);
        }
        (dims, ty)
    }
}
