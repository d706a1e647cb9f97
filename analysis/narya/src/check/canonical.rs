//! `data`, `sig` and `codata`. A type is the constant whose case tree reaches its declaration.

use std::sync::Arc;

use super::case_tree::Node;
use super::fields::split_suffix;
use super::{Checker, Frame};
use crate::ast::{Attributes, ConstructorDecl, ExprKind as E, FieldDecl, Label, RecordDecl, Span};
use crate::theory::convert::{NAMES_ITSELF, RESTS_ON_UNKNOWN};
use crate::theory::cube::{Dim, Dims, MOST_DIMENSIONS, TOO_MANY_DIMENSIONS};
use crate::theory::term::{Abstraction, Constructor, Data, Field, Record, STAND_IN, Term, Tree};
use crate::theory::value::{Val, Value};

impl<'a> Checker<'a> {
    pub(super) fn data(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        span: Span,
        attributes: &Attributes,
        decls: &[ConstructorDecl],
        ty: Val<'a>,
    ) -> Option<Tree> {
        let (m, mut result) = (self.m, ty);
        let mut data = Data { hints: attributes.hints.clone(), ..Data::default() };
        while let Value::Pi(domain, family) = m.whnf(result).value {
            if !m.binder(family).1.word.is_empty() {
                return self.leave_unchecked(span, "a datatype with a modal index is not checked");
            }
            (data.indices, result) = (data.indices + 1, m.apply(family, m.some(domain)));
        }
        if !matches!(m.whnf(result).value, Value::Universe(_)) {
            return self.misfit(frame, span, "not-a-universe", "a datatype", result);
        }
        for decl in decls {
            self.publish(Tree::Data(data.clone().into()));
            let constructor = self.constructor_decl(frame, node.this, decl, &mut data);
            data.constructors.push(constructor);
        }
        Some(Tree::Data(data.into()))
    }

    fn constructor_decl(
        &mut self,
        outer: Frame<'a>,
        this: Val<'a>,
        decl: &ConstructorDecl,
        data: &mut Data,
    ) -> Constructor {
        let (m, mut frame) = (self.m, outer);
        let mut domains = self.telescope(&mut frame, &decl.params);
        let mut output = decl.ty.as_ref().map(|ty| ty.bare());
        while let Some(E::Pi(binders, codomain)) = output.map(|ty| &ty.kind) {
            domains.0.extend(self.telescope(&mut frame, binders).0);
            output = Some(codomain.bare());
        }
        let indices = match output {
            None if data.indices == 0 => Some(Vec::new()),
            None => {
                self.refuse(decl.label.span(), "constructor-type", "with indices, a constructor must state its type")
            }
            Some(output) => {
                let written = self.check_type(frame, output).1;
                self.indices_of(frame, output.span, written, this)
            }
        };
        let indices = indices.unwrap_or_else(|| vec![m.unknown; data.indices]);
        let result = indices.iter().fold(this, |family, index| m.apply(family, *index));
        self.binders.push(self.site(decl.label.at, outer, self.eval(outer, &domains.pi(self.quote(frame, result)))));
        let library = self.library;
        data.is_recursive |= domains.0.iter().any(|(.., ty)| {
            m.contains(self.eval(frame, ty), &|form| matches!(form, Value::Constant(id, _) if library.is_own(id)))
        });
        Constructor {
            origin: library.command.global(decl.label.at),
            name: decl.label.name.clone(),
            arguments: domains
                .0
                .into_iter()
                .map(|(name, modality, body)| Arc::new(Abstraction { name, modality, body }))
                .collect(),
            indices: indices.into_iter().map(|index| self.quote(frame, index)).collect(),
        }
    }

    /// The indices of a constructor's type, which must be the datatype `this`.
    fn indices_of(&mut self, frame: Frame<'a>, span: Span, ty: Val<'a>, this: Val<'a>) -> Option<Vec<Val<'a>>> {
        if self.m.shape(ty).is_none() {
            return self.leave_unchecked(span, RESTS_ON_UNKNOWN);
        } else if let Some(data) = self.m.datatype(ty)
            && self
                .m
                .datatype(data.indices.iter().fold(this, |family, it| self.m.apply(family, *it)))
                .is_some_and(|own| std::ptr::eq(own.decl, data.decl))
            && self.same_type(
                frame,
                span,
                ty,
                data.indices.iter().fold(this, |family, it| self.m.apply(family, *it)),
            )?
        {
            return Some(data.indices);
        } else if self.m.is_headed_by(this, STAND_IN) {
            return self.leave_unchecked(span, NAMES_ITSELF);
        }
        self.refuse(span, "constructor-type", "a constructor's type must end in its datatype, with the same parameters")
    }

    pub(super) fn record(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        span: Span,
        decl: &RecordDecl,
        ty: Val<'a>,
    ) -> Option<Tree> {
        let (m, (dims, inner)) = (self.m, self.m.open(ty, 0));
        if !matches!(m.whnf(inner).value, Value::Universe(_)) {
            return self.misfit(frame, span, "not-a-universe", "a record type or codatatype", ty);
        } else if !dims.is_empty() && !self.flags.parametric {
            return self.refuse(
                span,
                "not-a-universe",
                "a higher-dimensional record type needs `-parametric`: use `glue`",
            );
        }
        let Attributes { opacity, positional, hints, .. } = decl.attributes.clone();
        let binds_fields = decl.fields.iter().any(|field| field.this.is_none());
        let mut record = Record { eta: decl.eta, fields: Vec::new(), binds_fields, opacity, positional, hints };
        self.publish(Tree::Record(record.clone().into()));
        let mut shared = frame;
        let (this, value) =
            self.assume(&mut shared, &Label { at: 0, name: "_".into() }, &dims, m.at_all(node.this, &dims), m.plain);
        if (binds_fields || !decl.ends.is_empty())
            && (!binds_fields || decl.ends.len() + 1 != m.faces(dims.len()).len())
        {
            return self.leave_unchecked(
                span,
                "a higher record without self variables is checked only with a name for each end",
            );
        }
        for (end, face) in decl.ends.iter().zip(m.faces(dims.len())) {
            let local = self.renamed(self.face_of(shared, this, face), end);
            self.name(&mut shared, local);
        }
        for field in &decl.fields {
            let checked = match binds_fields {
                false => self.method(frame, node.this, &dims, decl.eta, field)?,
                true => {
                    let (ty, inner) = self.check_type(shared, &field.ty);
                    self.bind_value(
                        &mut shared,
                        &field.label,
                        m.project_at(value, m.text(&field.label.name), &dims),
                        inner,
                    );
                    self.field(field, ty)
                }
            };
            record.fields.push(checked);
            self.publish(Tree::Record(record.clone().into()));
        }
        Some(Tree::Record(record.into()))
    }

    fn field(&self, decl: &FieldDecl, ty: Term) -> Field {
        let (origin, name) = (self.library.command.global(decl.label.at), split_suffix(&decl.label.name).0.into());
        Field { origin, name, dims: 0, modality: self.m.plain.clone(), right_adjoint: "".into(), ty }
    }

    /// A field with a self variable, of the type `this` with these intrinsic dimensions.
    fn method(
        &mut self,
        mut frame: Frame<'a>,
        mut this: Val<'a>,
        intrinsic: &[Dim],
        eta: bool,
        decl: &FieldDecl,
    ) -> Option<Field> {
        let (m, span, binder, suffix) =
            (self.m, decl.label.span(), decl.this.as_ref()?, split_suffix(&decl.label.name).1);
        let (names, written) = binder.ty.as_ref().map(|ty| ty.annotated()).unzip();
        // The self variable stands behind the lock of the right adjoint, so its modality leads away from this mode.
        let modes = 0..m.modes.mode_names.len() as u8;
        let word: Option<String> = names.unwrap_or(&[]).iter().map(|name| m.modes.parse(&name.name)).collect();
        let target = modes
            .into_iter()
            .find(|mode| word.as_ref().is_some_and(|it| m.modes.source(it, *mode) == Some(frame.mode)));
        let Some(modality) = word.filter(|_| target.is_some()).map(|word| m.modality(&word)) else {
            return self.refuse(binder.label.span(), "mode-mismatch", "this is no modality from the mode of the type");
        };
        let Some(right_adjoint) = m.modes.right_adjoint(&modality.word) else {
            return self.refuse(
                binder.label.span(),
                "not-sinister",
                "the modality of a field must have a right adjoint",
            );
        };
        if suffix.iter().any(|piece| piece.parse() != Ok(self.flags.direction)) {
            let message = format!("the suffix of a higher field is written with `{}` alone", self.flags.direction);
            return self.refuse(span, "invalid-field", message);
        } else if !suffix.is_empty() && (eta || modality.is_discrete || m.modes.is_discrete_mode(frame.mode)) {
            return self.refuse(span, "invalid-field", "a field of a record type, or a discrete one, cannot be higher");
        } else if !intrinsic.is_empty() && (!suffix.is_empty() || modality.is_discrete) {
            return self
                .leave_unchecked(span, "a higher or discrete field of a higher-dimensional type is not checked");
        } else if suffix.len() > MOST_DIMENSIONS {
            return self.leave_unchecked(span, TOO_MANY_DIMENSIONS);
        }
        let mut dims = Dims::from(intrinsic);
        this = m.at_all(this, intrinsic);
        if !suffix.is_empty() {
            let mut by;
            (frame, by) = self.degenerate(frame, suffix.len());
            (this, dims) = (m.degenerate(this, &mut by), by.dims);
        }
        frame = self.lock(frame, &right_adjoint);
        if let Some(written) = written.filter(|it| it.kind != E::Placeholder) {
            if !dims.is_empty() {
                return self.leave_unchecked(written.span, "a type on a cube of variables is not checked");
            }
            let inner = self.lock(frame, &modality.word);
            let ty = self.check_type(inner, written).1;
            if self.same_type(inner, written.span, ty, this) == Some(false) {
                self.error(written.span, "type-mismatch", "the self variable must have the type that is being defined");
            }
        }
        let local = self.assume(&mut frame, &binder.label, &dims, this, modality).0;
        self.name(&mut frame, local);
        let (ty, value) = self.check_type(frame, &decl.ty);
        self.binders.push(self.site(decl.label.at, frame, value));
        Some(Field {
            dims: suffix.len(),
            modality: modality.clone(),
            right_adjoint: right_adjoint.into(),
            ..self.field(decl, ty)
        })
    }
}
