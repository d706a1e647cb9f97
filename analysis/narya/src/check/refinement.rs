//! What a match learns in a branch: either from a motive, or by solving the variables that it matches on.

use std::cell::RefCell;

use super::function::Domains;
use super::matching::Subject;
use super::{Checker, Frame};
use crate::ast::{Expr, Label, Span};
use crate::theory::cube::Dim;
use crate::theory::modes::{Cells, Window};
use crate::theory::term::{Kind, Term, Tree};
use crate::theory::unfold::Datatype;
use crate::theory::value::{Val, Value, Var};

pub(super) enum Refinable<'a> {
    /// One for each face of each index, and then of the discriminee.
    Variables(Vec<Var<'a>>),
    No,
    Unknown,
}

impl<'a> Checker<'a> {
    /// Every face of each index and then of the element, in the order in which a motive takes them.
    pub(super) fn all_faces(&self, dims: &[Dim], indices: &[Val<'a>], element: Val<'a>) -> Vec<Val<'a>> {
        let (m, faces) = (self.m, self.m.faces(dims.len()));
        indices
            .iter()
            .chain([&element])
            .flat_map(|cube| faces.iter().map(|face| m.face_at(*cube, dims, face)))
            .collect()
    }

    pub(super) fn instance(&self, frame: Frame<'a>, motive: Val<'a>, subject: Subject<'a>) -> Val<'a> {
        let Some((dims, data)) = self.datatype(subject.local.ty) else { return self.m.unknown };
        let element = self.m.at_all(self.value_of(frame, subject.local), &dims);
        self.all_faces(&dims, &data.indices, element).into_iter().fold(motive, |it, face| self.m.apply(it, face))
    }

    pub(super) fn motive(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        motive: &Expr,
        subject: Subject<'a>,
    ) -> Option<Val<'a>> {
        let Some((dims, data)) = self.datatype(subject.local.ty) else {
            return self.misfit(frame, span, "not-a-datatype", "a discriminee", subject.local.ty);
        };
        let (m, mut inner, mut domains, mut family) = (self.m, frame, Domains::default(), data.family);
        for _ in 0..=data.indices.len() {
            let ty = match m.type_of(family).map(|ty| m.whnf(ty).value) {
                Some(Value::Pi(domain, _)) => domain,
                _ => family,
            };
            let mut known = Vec::new();
            for face in m.faces(dims.len()) {
                let ty =
                    m.face_type(&dims, ty, face, &|face| known.get(m.face_index(face)).copied().unwrap_or(m.unknown));
                domains.0.push(("_".into(), subject.window.clone(), self.quote(inner, ty)));
                known.push(self.assume(&mut inner, &Label { at: 0, name: "_".into() }, &[], ty, subject.window).1);
            }
            family = m.apply(family, m.at_all(known.pop()?, &dims));
        }
        let term = self.check(frame, motive, self.eval(frame, &domains.pi(Term::new(Kind::Universe(frame.mode)))));
        Some(self.eval(frame, &term))
    }

    /// Whether a hole, or something wrong or unchecked, is part of the value.
    pub(super) fn rests_on_unknown(&self, value: Val<'a>) -> bool {
        let is_open = |form| matches!(form, Value::Constant(id, _) if *self.m.definition(id) == Tree::Unknown);
        value.has_unknown || self.m.contains(value, &is_open)
    }

    /// A match refines if all these faces are distinct variables on which the parameters do not depend.
    pub(super) fn refinable(
        &self,
        frame: Frame<'a>,
        subject: Subject<'a>,
        dims: &[Dim],
        data: &Datatype<'a>,
    ) -> Refinable<'a> {
        let (m, locks) = (self.m, self.lock(frame, &subject.window.word).locks);
        let (mut vars, mut is_certain) = (Vec::new(), true);
        for face in
            self.all_faces(dims, &data.indices, m.at_all(self.value_of(frame, subject.local), dims)).into_iter().rev()
        {
            let needs_no_key = |var: &Var| {
                let (own, locks) = (&var.annotation.modality.word, locks.get(var.annotation.locks..));
                locks.is_some_and(|it| match m.modes.keys_are_known() {
                    true => m.modes.normal(it) == m.modes.normal(own),
                    false => it == own,
                })
            };
            match m.as_variable(face).filter(|var| var.slot.is_some() && !vars.contains(var) && needs_no_key(var)) {
                Some(var) => {
                    // It might stand under a key that is not the identity.
                    let word = &var.annotation.modality.word;
                    is_certain &= m.modes.cells(word, word) == Cells::One;
                    vars.push(var);
                }
                None if m.shape(m.at_all(face, &m.open(face, 0).0)).is_none() || face.has_unknown => is_certain = false,
                None => return Refinable::No,
            }
        }
        vars.reverse();
        // A line's ends are in its type, so a variable depends on all that its type does.
        let (seen, pending) = (RefCell::new(Vec::new()), RefCell::new(vec![data.family]));
        let is_solved = |var: Var<'a>| {
            if !seen.borrow().contains(&var) && var.slot.is_some() {
                seen.borrow_mut().push(var);
                pending.borrow_mut().extend(var.ty.get());
            }
            vars.contains(&var)
        };
        while let Some(value) = { pending.borrow_mut().pop() } {
            if m.mentions(value, &is_solved) {
                return if self.rests_on_unknown(value) { Refinable::Unknown } else { Refinable::No };
            }
        }
        if is_certain { Refinable::Variables(vars) } else { Refinable::Unknown }
    }

    /// Whether the discriminee's modality can be a window for its datatype.
    pub(super) fn check_window(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        subject: Subject<'a>,
        dims: &[Dim],
        data: &Datatype<'a>,
    ) -> Option<()> {
        let (word, decl) = (&subject.window.word, data.decl);
        let (needed, what) = match (decl.is_recursive, decl.constructors.len()) {
            (true, _) => (Window::Pellucid, "a recursive datatype"),
            (false, 1) => (Window::Translucent, ""),
            (false, _) => (Window::Transparent, "a datatype that has not exactly one constructor"),
        };
        let what = match () {
            _ if word.is_empty() => return Some(()),
            _ if self.m.modes.is_tangible(word) != Some(true) => {
                return self.leave_unchecked(span, "an intangible window is not checked");
            }
            _ if subject.window.is_discrete && !dims.is_empty() => "a higher-dimensional datatype",
            _ if self.m.modes.window(word) < needed => what,
            _ => return Some(()),
        };
        if subject.is_implied && self.keys(frame, subject.local) == Cells::One {
            return self.leave_unchecked(span, "the variable's modality is too weak a window, and no other is written");
        }
        self.refuse(span, "invalid-window", format!("`{}` cannot be a window for {what}", self.m.modes.show(word)))
    }
}
