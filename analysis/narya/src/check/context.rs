//! Contexts. A cube of variables is one variable of a checked term, and each name for a part of it is a face of that.

use super::Checker;
use crate::ast::{Expr, ExprKind as E, Label};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::{Dim, Face, kept};
use crate::theory::quote::Degeneration;
use crate::theory::term::{Modality, Term};
use crate::theory::value::{Annotation, Env, Val};

#[derive(Clone, Copy)]
pub(crate) struct Local<'a> {
    /// The token that binds it.
    pub at: u32,
    pub name: &'a str,
    pub level: usize,
    pub face: Face<'a>,
    /// How many digits name a face of it, as in `x.02`.
    pub dims: usize,
    pub ty: Val<'a>,
    /// Bound by `let`, so a match on it refines nothing.
    pub is_defined: bool,
    pub annotation: Annotation<'a>,
    /// The mode of its type. It has none inside a key that took away a lock on its left.
    pub mode: Option<u8>,
}

impl Local<'_> {
    pub fn term(self) -> Term {
        Term::var(self.level).face(self.face)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Locals<'a>(Option<&'a (Local<'a>, Locals<'a>)>);

/// A place in a term.
#[derive(Clone, Copy, Default)]
pub(crate) struct Frame<'a> {
    pub env: Env<'a>,
    pub(super) locals: Locals<'a>,
    pub mode: u8,
    /// The composite of all the locks.
    pub locks: &'a str,
    /// Inside a degeneracy of external parametricity.
    pub is_guarded: bool,
}

impl<'a> Frame<'a> {
    pub fn at_mode(mode: u8) -> Self {
        Frame { mode, ..Frame::default() }
    }

    /// Innermost first.
    pub fn locals(self) -> impl Iterator<Item = Local<'a>> {
        std::iter::successors(self.locals.0, |node| node.1.0).map(|node| node.0)
    }
}

/// Narya's digits for a face.
pub(crate) fn digits(face: Face, arity: u8) -> String {
    face.iter().rev().map(|end| char::from(b'0' + end.unwrap_or(arity))).collect()
}

impl<'a> Checker<'a> {
    pub fn value_of(&self, frame: Frame<'a>, local: Local<'a>) -> Val<'a> {
        self.m.face(frame.env[local.level], local.face)
    }

    fn push(
        &self,
        frame: &mut Frame<'a>,
        label: &Label,
        entry: Val<'a>,
        ty: Val<'a>,
        modality: &'a Modality,
    ) -> Local<'a> {
        let level = frame.env.len();
        frame.env = self.m.slice(&[frame.env, &[entry]].concat());
        Local {
            at: label.at,
            name: self.m.text(&label.name),
            level,
            face: &[],
            dims: 0,
            ty,
            is_defined: false,
            annotation: self.m.annotation(modality, frame.mode, frame.locks),
            mode: self.m.modes.source(&modality.word, frame.mode),
        }
    }

    /// A new cube of variables in `ty`, which has no name yet, and its value at `dims`.
    pub(super) fn assume(
        &self,
        frame: &mut Frame<'a>,
        label: &Label,
        dims: &[Dim],
        ty: Val<'a>,
        modality: &'a Modality,
    ) -> (Local<'a>, Val<'a>) {
        let (m, annotation) = (self.m, self.m.annotation(modality, frame.mode, frame.locks));
        let value = m.cube_of_variables(m.text(&label.name), dims, ty, Some((frame.env.len(), &[])), annotation);
        let local = self.push(frame, label, m.lines(dims, value), ty, modality);
        (self.as_cube(local, dims, ty, value), value)
    }

    /// The local when its entry has gained these outer dimensions, in which its type and value vary.
    fn as_cube(&self, local: Local<'a>, dims: &[Dim], ty: Val<'a>, value: Val<'a>) -> Local<'a> {
        let longer = |end| self.m.slice(&[&vec![end; dims.len()], local.face].concat());
        match local.annotation.modality.is_discrete {
            true => Local { face: longer(Some(0)), ty: self.m.flat(ty), ..local },
            false => Local {
                face: longer(None),
                dims: dims.len() + local.dims,
                ty: self.m.cube_type(dims, ty, value),
                ..local
            },
        }
    }

    /// A variable with a value, which has no name yet.
    pub(super) fn abbreviate(
        &self,
        frame: &mut Frame<'a>,
        label: &Label,
        value: Val<'a>,
        ty: Val<'a>,
        modality: &'a Modality,
    ) -> Local<'a> {
        Local { is_defined: true, ..self.push(frame, label, value, ty, modality) }
    }

    pub(super) fn name(&mut self, frame: &mut Frame<'a>, local: Local<'a>) {
        self.binders.push(self.site(local.at, *frame, local.ty));
        frame.locals = Locals(Some(self.m.alloc((local, frame.locals))));
    }

    pub(super) fn renamed(&self, local: Local<'a>, label: &Label) -> Local<'a> {
        Local { at: label.at, name: self.m.text(&label.name), ..local }
    }

    pub(super) fn bind(
        &mut self,
        frame: &mut Frame<'a>,
        label: &Label,
        ty: Val<'a>,
        modality: &'a Modality,
    ) -> Val<'a> {
        let (local, value) = self.assume(frame, label, &[], ty, modality);
        self.name(frame, local);
        value
    }

    pub(super) fn bind_value(&mut self, frame: &mut Frame<'a>, label: &Label, value: Val<'a>, ty: Val<'a>) {
        let local = self.abbreviate(frame, label, value, ty, self.m.plain);
        self.name(frame, local);
    }

    /// One face of a cube of variables, as a variable of its own.
    pub fn face_of(&self, frame: Frame<'a>, local: Local<'a>, face: Face) -> Local<'a> {
        let (m, mut ends) = (self.m, face.iter().copied());
        let mut whole: Vec<_> = local.face.iter().map(|end| end.or_else(|| ends.next().flatten())).collect();
        whole.extend(ends);
        let dims = m.fresh_dims(face.len(), 0);
        let (ty, value) = (m.peel(local.ty, &dims).unwrap_or(m.unknown), m.at_all(self.value_of(frame, local), &dims));
        let ty = m.cube_type(&kept(&dims, face), m.restrict(ty, &dims, face), m.restrict(value, &dims, face));
        Local { face: m.slice(&whole), dims: 0, ty, ..local }
    }

    /// The variable that a name means. Whether the locks let it be used is not asked.
    pub(super) fn lookup(&mut self, frame: Frame<'a>, expr: &Expr) -> Option<Local<'a>> {
        let (E::Local(at) | E::Face(at, _)) = &expr.kind else { return None };
        let Some(local) = frame.locals().find(|local| local.at == *at) else {
            return self.leave_unchecked(expr.span, RESTS_ON_UNKNOWN);
        };
        let E::Face(_, digits) = &expr.kind else { return Some(local) };
        let arity = self.m.arity;
        let end = |digit: char| {
            digit.to_digit(10).filter(|it| *it <= arity.into()).map(|it| Some(it as u8).filter(|it| *it < arity))
        };
        match digits.chars().rev().map(end).collect::<Option<Vec<_>>>().filter(|face| face.len() == local.dims) {
            Some(face) => Some(self.face_of(frame, local, &face)),
            None if local.ty.has_unknown => self.leave_unchecked(expr.span, RESTS_ON_UNKNOWN),
            None => self.refuse(expr.span, "invalid-face", "the variable has no such face"),
        }
    }

    pub(super) fn map_locals(&self, frame: Frame<'a>, mut change: impl FnMut(Local<'a>) -> Local<'a>) -> Frame<'a> {
        let all: Vec<_> = frame.locals().collect();
        let add = |locals, local| Locals(Some(self.m.alloc((change(local), locals))));
        Frame { locals: all.into_iter().rev().fold(Locals::default(), add), ..frame }
    }

    /// The context of a higher field, in which each variable has so many more dimensions.
    pub(super) fn degenerate(&self, frame: Frame<'a>, count: usize) -> (Frame<'a>, Degeneration<'a>) {
        let (m, dims) = (self.m, self.m.fresh_dims(count, 0));
        let mut by = Degeneration::new(dims.clone());
        let env = m.collect(frame.env.iter().map(|entry| m.lines(&dims, m.degenerate(*entry, &mut by))));
        let inner = self.map_locals(frame, |local| {
            let value = m.degenerate(self.value_of(frame, local), &mut by);
            self.as_cube(local, &dims, m.degenerate(local.ty, &mut by), value)
        });
        (Frame { env, ..inner }, by)
    }
}
