//! `data`, `sig` and `codata`. Each becomes a core type whose parameters are the variables in scope.

use lacuna_core::{Definition, Elim, GlobalId, Info, Kind, RecordInfo, Term, Tree, Val, Value};

use super::case_tree::{Lifted, Node, leaf};
use super::related::{self, TUPLE};
use super::{Checker, Frame, RESTS_ON_UNKNOWN};
use crate::ast::{ConstructorDecl, ExprKind as E, FieldDecl, Span};

impl<'a> Checker<'a> {
    /// Declares the type, and makes the open definition compute to it.
    fn new_type(&mut self, frame: Frame<'a>, node: Node<'a>, ty: Val<'a>) -> (Lifted<'a>, Tree) {
        let lifted = self.lift(frame, &[], "_type", ty, true);
        self.set_alias(lifted, node.alias);
        let tree = leaf(frame, self.quote(frame, lifted.this));
        self.publish(tree.clone());
        (lifted, tree)
    }

    pub(super) fn data(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        span: Span,
        decls: &[ConstructorDecl],
        ty: Val<'a>,
    ) -> Option<Tree> {
        let (mut indices, mut result) = (0, ty);
        while let Some(Value::Pi(param, domain, codomain)) = self.shape(result).filter(|_| self.m.tick())
            && param.info == Info::EXPLICIT
        {
            (indices, result) = (indices + 1, self.m.open(param, domain, *codomain).1);
        }
        if !matches!(self.shape(result), Some(Value::Sort(..))) {
            self.misfit(frame, span, "not-a-universe", "a datatype", result);
            return None;
        }
        let (lifted, tree) = self.new_type(frame, node, ty);
        let mut constructors = Vec::new();
        self.define(lifted.id, Definition::Data { constructors: Vec::new() });
        for decl in decls {
            let (id, params) = (self.next_id(), lifted.frame.context.vars.len());
            let (ty, arity) = self.constructor_signature(lifted, node, decl, indices);
            let kind = Kind::Constructor { of: lifted.id, params: params as u32, arity, numeral: None };
            self.declare(id, &decl.label.name, related::after_parameters(params, ty), kind);
            self.labels.push((decl.label.at, id));
            constructors.push(id);
            self.define(lifted.id, Definition::Data { constructors: constructors.clone() });
        }
        Some(tree)
    }

    fn constructor_signature(
        &mut self,
        lifted: Lifted<'a>,
        node: Node<'a>,
        decl: &ConstructorDecl,
        indices: usize,
    ) -> (Term, u32) {
        let mut frame = lifted.frame;
        let mut domains = self.telescope(&mut frame, &decl.params);
        let mut output = decl.ty.as_ref().map(|ty| ty.bare());
        while let Some(E::Pi(binders, codomain)) = output.map(|ty| &ty.kind) {
            domains.0.extend(self.telescope(&mut frame, binders).0);
            output = Some(codomain.bare());
        }
        let result = match output {
            None if indices == 0 => self.quote(frame, lifted.this),
            None => {
                self.error(decl.label.span(), "constructor-type", "with indices, a constructor must state its type")
            }
            Some(output) => {
                let written = self.check_type(frame, output);
                match self.indices_of(output.span, written, [lifted.this, node.alias], indices) {
                    Some(indices) => self.quote(frame, self.m.eliminate(lifted.this, &indices)),
                    None => Term::unknown(),
                }
            }
        };
        let ty = domains.pi(result);
        self.binders.push(self.site(decl.label.at, lifted.frame, self.eval(lifted.frame, &ty)));
        (ty, domains.0.len() as u32)
    }

    /// The indices of a constructor's type, which must be one of `own` applied to so many.
    fn indices_of(&mut self, span: Span, ty: Val<'a>, own: [Val<'a>; 2], count: usize) -> Option<Vec<Elim<'a>>> {
        let Some(shape) = self.shape(ty) else {
            self.give_up(span, RESTS_ON_UNKNOWN);
            return None;
        };
        if let Value::Global(_, spine, _) = shape
            && let Some(first) = spine.len().checked_sub(count)
            && spine[first..].iter().all(|elim| elim.argument().is_some())
        {
            for own in own {
                if self.equal(span, self.m.eliminate(own, &spine[first..]), shape)? {
                    return Some(spine[first..].to_vec());
                }
            }
        }
        self.error(span, "constructor-type", "a constructor's type must end in its datatype, with the same parameters");
        None
    }

    pub(super) fn record(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        span: Span,
        eta: bool,
        decls: &[FieldDecl],
        ty: Val<'a>,
    ) -> Option<Tree> {
        if !matches!(self.shape(ty), Some(Value::Sort(..))) {
            self.misfit(frame, span, "not-a-universe", "a record type or codatatype", ty);
            return None;
        } else if let Some(higher) =
            decls.iter().find(|decl| lacuna_syntax::narya::segments(&decl.label.name).count() > 1)
        {
            self.give_up(higher.label.span(), "higher fields are not checked");
            return None;
        }
        let (lifted, tree) = self.new_type(frame, node, ty);
        let (mut inner, params) = (lifted.frame, lifted.frame.context.vars.len());
        let name = decls.iter().find_map(|decl| decl.this.as_ref()).map_or("_".into(), |this| this.name.clone());
        let this = self.fresh(&mut inner, name, Info::EXPLICIT, lifted.this);
        let constructor = GlobalId { index: lifted.id.index | TUPLE, ..lifted.id };
        let mut record = RecordInfo { constructor, fields: Vec::new(), eta, coinductive: !eta, matchable: false };
        let mut types = Vec::new();
        let publish = |checker: &Self, record: &RecordInfo, types: &[Term]| {
            checker.set_signature(constructor, related::tuple_signature(lifted.id, constructor, params as u32, types));
            checker.define(lifted.id, Definition::Record(record.clone()));
        };
        publish(self, &record, &types);
        for decl in decls {
            let mut own = inner;
            decl.this.iter().for_each(|label| self.name(&mut own, self.local(label, this.value(), lifted.this)));
            let (term, id) = (self.check(own, &decl.ty, self.universe), self.next_id());
            let ty = Term::pi(this.param.get().clone(), self.quote(lifted.frame, lifted.this), term.clone());
            let ty = related::after_parameters(params, ty);
            let kind = Kind::Projection { of: lifted.id, params: params as u32, index: types.len() as u32 };
            self.declare(id, &decl.label.name, ty.clone(), kind);
            self.labels.push((decl.label.at, id));
            record.fields.push(id);
            types.push(ty);
            publish(self, &record, &types);
            if decl.this.is_none() {
                let value = self.m.project(this.value(), self.m.global(id));
                self.bind_value(&mut inner, &decl.label, value, self.eval(own, &term));
            } else {
                self.binders.push(self.site(decl.label.at, own, self.eval(own, &term)));
            }
        }
        Some(tree)
    }
}
