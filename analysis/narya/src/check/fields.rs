//! Projections, tuples and comatches, in every dimension and with higher fields.

use std::sync::Arc;

use lacuna_syntax::narya::segments;

use super::application::Subject;
use super::case_tree::{Node, Step};
use super::{Checker, Frame};
use crate::ast::{Expr, Label, Span};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::{Dim, Dims, support_of};
use crate::theory::term::{Fibrancy, Field, Instance, Kind, Modality, Place, Term, Tree};
use crate::theory::unfold::RecordType;
use crate::theory::value::{Val, Value};

/// A field's name, and the pieces of its suffix: `.f.1e` has `1` and `e`, and `.f..12` has `12`.
pub(super) fn split_suffix(written: &str) -> (&str, Vec<String>) {
    let name = segments(written).next().unwrap_or(written);
    let suffix = &written[name.len()..];
    match suffix.strip_prefix("..") {
        Some(long) => (name, long.split('.').map(String::from).collect()),
        None => (name, suffix.chars().skip(1).map(String::from).collect()),
    }
}

/// A record type or codatatype inside its dimensions.
pub(crate) struct Fields<'a> {
    pub dims: Dims,
    pub record: RecordType<'a>,
}

impl<'a> Fields<'a> {
    /// What a tuple or comatch must define. A field with a discrete modality vanishes in higher dimensions.
    pub fn instances(&self) -> Vec<(&'a Field, Instance)> {
        let count = self.dims.len() as u8;
        let fields = self.record.decl.fields.iter().filter(|field| count == 0 || !field.modality.is_discrete);
        let instances = |field: &'a Field| {
            let mut all = vec![(count - self.record.intrinsic.len() as u8..count).map(Some).collect::<Vec<_>>()];
            for _ in 0..field.dims {
                let longer = |dims: &Vec<Option<u8>>| {
                    let free = (0..count).rev().map(Some).filter(|at| !dims.contains(at));
                    [None].into_iter().chain(free).map(|at| [&dims[..], &[at]].concat()).collect::<Vec<_>>()
                };
                all = all.iter().flat_map(longer).collect();
            }
            all.into_iter().map(move |dims| (field, Instance { name: field.name.clone(), dims }))
        };
        fields.flat_map(instances).collect()
    }

    fn suffix(&self, field: &Field, instance: &Instance, direction: char) -> Vec<String> {
        let piece = |at: &Option<u8>| at.map_or(direction.into(), |at| (self.dims.len() - usize::from(at)).to_string());
        instance.dims.iter().rev().take(field.dims).map(piece).collect()
    }

    /// How a comatch writes the instance, without its first period.
    pub fn label(&self, field: &Field, instance: &Instance, direction: char) -> String {
        let suffix = self.suffix(field, instance, direction).concat();
        format!("{}{}{suffix}", field.name, if suffix.is_empty() { "" } else { "." })
    }
}

type Clause<'e, 'a> = (&'a Field, Instance, &'e Expr);

impl<'a> Checker<'a> {
    /// A type that a symmetry has moved the intrinsic dimension of has no fields.
    pub fn fields_of(&self, ty: Val<'a>) -> Option<Fields<'a>> {
        let (dims, inner) = self.m.open(ty, 0);
        self.m.record_type(inner).filter(|it| dims.ends_with(it.intrinsic)).map(|record| Fields { dims, record })
    }

    /// The dimensions that a projection with this suffix uses up.
    fn used_up(&mut self, span: Span, dims: &[Dim], count: usize, suffix: &[String]) -> Option<Dims> {
        let dim = |piece: &String| dims.get(dims.len().checked_sub(piece.parse().ok()?)?).copied();
        match suffix.iter().rev().map(dim).collect::<Option<Dims>>() {
            Some(bound) if bound.len() == count && support_of(&bound).count_ones() as usize == count => Some(bound),
            _ if suffix.is_empty() && count == 1 && dims.len() == 1 => Some(dims.into()),
            _ if count == 0 => self.refuse(span, "no-such-field", "this is not a higher field, so it takes no suffix"),
            _ if count > dims.len() => {
                self.refuse(span, "no-such-field", "this higher field needs a term of a higher dimension")
            }
            _ => {
                let message =
                    format!("this higher field needs a suffix of {count} of the numbers from 1 to {}", dims.len());
                self.refuse(span, "no-such-field", message)
            }
        }
    }

    pub(super) fn projection(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        subject: Subject<'a>,
        written: &str,
        lock: &Modality,
    ) -> Option<Subject<'a>> {
        let (m, (name, suffix)) = (self.m, split_suffix(written));
        let (dims, inner) = m.open(subject.ty, 0);
        let Some(inner) = m.shape(inner) else { return self.leave_unchecked(span, RESTS_ON_UNKNOWN) };
        let value = m.at_all(subject.value, &dims);
        let cube = |bound: &[Dim]| {
            let order: Dims = dims.iter().filter(|dim| !bound.contains(dim)).chain(bound).copied().collect();
            let index = |dim: &Dim| Place::Bound(order.iter().rev().position(|it| it == dim).unwrap_or(0) as u8);
            (dims.iter().map(index).fold(subject.term.clone(), Term::at).lines(bound.len()), order)
        };
        let fibrancy =
            Fibrancy::named(name).filter(|_| !self.flags.parametric && matches!(inner.value, Value::Universe(_)));
        let field = self.fields_of(subject.ty).and_then(|Fields { record, .. }| {
            let field = record.field(name).or_else(|| record.decl.fields.get(name.parse::<usize>().ok()?))?;
            Some((record, field))
        });
        let (term, rest, value, ty, modality) = match (fibrancy, field) {
            (Some(op), _) => {
                let bound = self.used_up(span, &dims, 1, &suffix)?;
                let ((term, order), value) = (cube(&bound), m.fibrancy(m.lines(&bound, value), op));
                let rest = Dims::from(&order[..dims.len() - 1]);
                (Term::new(Kind::Fibrancy(term, op)), rest, value, m.type_of(value)?, m.plain)
            }
            (None, Some((record, field))) if dims.is_empty() || !field.modality.is_discrete => {
                self.labels.push((span.start, field.origin));
                let mut bound = self.used_up(span, &dims, field.dims, &suffix)?;
                bound.extend_from_slice(record.intrinsic);
                let ((term, order), ty) = (cube(&bound), m.field_type(record, field, value, &bound));
                let rest = Dims::from(&order[..dims.len() - bound.len()]);
                (
                    term.project(&field.name, bound.len()),
                    rest,
                    m.project_at(value, &field.name, &bound),
                    ty,
                    &field.modality,
                )
            }
            _ => {
                let message = format!("the type `{}` has no field `{name}`", self.show(frame, subject.ty));
                return self.refuse(span, "no-such-field", message);
            }
        };
        if modality.word != lock.word {
            if m.modes.normal(&modality.word) == m.modes.normal(&lock.word) {
                return self.leave_unchecked(span, "the modality is isomorphic to the field's, but not equal");
            }
            let message = match m.modes.show(&modality.word) {
                word if word.is_empty() => "this field has no modality".into(),
                word => format!("this field is modal: write its subject as `(x :{word}| _)`"),
            };
            return self.refuse(span, "modality-mismatch", message);
        }
        let ty = m.cube_type(&rest, ty, value);
        self.binders.push(self.site(span.start, frame, ty));
        Some(Subject { term: term.lines(rest.len()), value: m.lines(&rest, value), ty })
    }

    /// The type of a tuple or comatch, and what it gives for each field. What has no label takes the next field left.
    pub(super) fn clauses<'e>(
        &mut self,
        frame: Frame<'a>,
        expr: &Expr,
        eta: bool,
        mut given: Vec<(Option<&Label>, &'e Expr)>,
        ty: Val<'a>,
    ) -> Option<(Fields<'a>, Vec<Clause<'e, 'a>>)> {
        let Some(fields) = self.fields_of(ty).filter(|it| it.record.decl.eta == eta) else {
            let (code, what) = if eta { ("not-a-record", "a tuple") } else { ("not-a-codatatype", "a comatch") };
            return self.misfit(frame, expr.span, code, what, ty);
        };
        let (instances, direction) = (fields.instances(), self.flags.direction);
        let names = |label: &Label, (field, instance): &(&Field, Instance)| {
            split_suffix(&label.name) == (&field.name, fields.suffix(field, instance, direction))
        };
        if let Some(label) =
            given.iter().filter_map(|it| it.0).find(|label| !instances.iter().any(|it| names(label, it)))
        {
            return self.refuse(label.span(), "no-such-field", format!("the type has no field `{}`", label.name));
        }
        let mut clauses = Vec::new();
        for wanted in instances {
            let labelled = given.iter().position(|(label, _)| label.is_some_and(|label| names(label, &wanted)));
            let Some(at) = labelled.or_else(|| given.iter().position(|(label, _)| label.is_none())) else {
                let message = format!("the field `{}` is missing", fields.label(wanted.0, &wanted.1, direction));
                return self.refuse(expr.span, "missing-field", message);
            };
            let (label, component) = given.remove(at);
            self.labels.extend(label.map(|label| (label.at, wanted.0.origin)));
            clauses.push((wanted.0, wanted.1, component));
        }
        match given.first() {
            Some((_, extra)) => {
                self.refuse(extra.span, "no-such-field", "the type has no field left for this component")
            }
            None => Some((fields, clauses)),
        }
    }

    /// A tuple outside a case tree.
    pub(super) fn tuple(
        &mut self,
        frame: Frame<'a>,
        expr: &Expr,
        components: &[(Option<Label>, Expr)],
        ty: Val<'a>,
    ) -> Option<Term> {
        let given = components.iter().map(|(label, it)| (label.as_ref(), it)).collect();
        let (m, (Fields { dims, record }, clauses)) = (self.m, self.clauses(frame, expr, true, given, ty)?);
        if !record.intrinsic.is_empty() || clauses.len() < record.decl.fields.len() {
            // Its components do not determine its boundary, so it must keep its type.
            return Some(self.lift_case_tree(frame, expr, ty));
        }
        let (whole, mut names, mut values, mut terms) =
            (m.at_all(m.some(ty), &dims), Vec::new(), Vec::new(), Vec::new());
        for (field, _, component) in clauses {
            let so_far = m.make(Value::Tuple(m.slice(&names), m.slice(&values), false));
            let ty = m.cube_type(
                &dims,
                m.field_type(record, field, m.keyed_for(field, so_far), &[]),
                m.project(m.keyed_for(field, whole), &field.name, 0),
            );
            let term = self.check(self.lock(frame, &field.right_adjoint), component, ty);
            names.push(&field.name);
            values.push(m.at_all(self.eval(frame, &term), &dims));
            terms.push((field.name.clone(), term.inside(dims.len())));
        }
        Some(Term::new(Kind::Tuple(terms, components.iter().all(|it| it.0.is_none()))).lines(dims.len()))
    }

    /// A tuple or comatch in a case tree. Each clause computes in the types of the later ones.
    pub(super) fn cosplit(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        count: usize,
        clauses: Vec<Clause<'_, 'a>>,
        ty: Val<'a>,
    ) -> Tree {
        let (m, mut done) = (self.m, Vec::new());
        for (field, instance, expr) in clauses {
            let (mut inner, mut ty, mut this, mut outer) = (frame, ty, node.this, Dims::new());
            if let added @ 1.. = instance.dims.iter().filter(|at| at.is_none()).count() {
                let mut by;
                (inner, by) = self.degenerate(frame, added);
                (ty, this, outer) = (m.degenerate(ty, &mut by), m.degenerate(this, &mut by), by.dims);
            }
            let (dims, mut outer) = (m.fresh_dims(count, support_of(&outer)), outer.into_iter());
            let bound: Dims = instance
                .dims
                .iter()
                .filter_map(|at| at.map(|at| dims[usize::from(at)]).or_else(|| outer.next()))
                .collect();
            let rest: Dims = dims.iter().copied().filter(|dim| !bound.contains(dim)).collect();
            let (subject, record) = (m.at_all(this, &dims), m.peel(ty, &dims).and_then(|ty| m.record_type(ty)));
            let subject = m.keyed_for(field, subject);
            let value = m.project_at(subject, &field.name, &bound);
            let ty = record
                .map_or(m.unknown, |record| m.cube_type(&rest, m.field_type(record, field, subject, &bound), value));
            let node = Node { this: m.lines(&rest, value), ..node };
            let mark = self.enter([Step::Field(done.clone(), instance.clone())]);
            let tree = self.tree(self.lock(inner, &field.right_adjoint), node, expr, ty);
            self.leave(mark);
            done.push((instance, Arc::new(tree)));
            self.publish(Tree::Fields(done.clone()));
        }
        Tree::Fields(done)
    }
}
