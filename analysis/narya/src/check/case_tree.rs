//! Definitions as case trees, and lifting a case tree out of a term.

use lacuna_core::{Case, Definition, GlobalId, Kind, RecordInfo, Term, Tree, Val, Var};

use super::{Checker, Frame};
use crate::ast::{Binding, Expr, ExprKind as E, Label};

/// A place in a case tree.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    /// The definition, applied to all that the tree has taken so far.
    pub this: Val<'a>,
    /// The same, as the user knows it.
    pub alias: Val<'a>,
}

/// One step from the root of a tree, with the finished branches beside it.
pub(super) enum Branching {
    Intro(u32),
    Field(Vec<(GlobalId, Tree)>, GlobalId),
    Case(u32, Vec<(Case, Tree)>, Case),
}

/// A definition computes as far as it has been checked: a later field may need the value of an earlier one.
pub(super) struct OpenDefinition {
    id: GlobalId,
    path: Vec<Branching>,
}

/// A definition that is lifted out of a term. It takes the term's variables as arguments.
#[derive(Clone, Copy)]
pub(super) struct Lifted<'a> {
    pub id: GlobalId,
    pub frame: Frame<'a>,
    pub this: Val<'a>,
}

pub(super) fn leaf(frame: Frame, term: Term) -> Tree {
    Tree::Leaf((0..frame.context.vars.len() as u32).collect(), term)
}

pub(super) fn unknown_tree() -> Tree {
    Tree::Leaf(Box::new([]), Term::unknown())
}

impl<'a> Checker<'a> {
    pub(super) fn define_by_cases(&mut self, id: GlobalId, frame: Frame<'a>, build: impl FnOnce(&mut Self) -> Tree) {
        let count = frame.context.vars.len() as u32;
        self.open.push(OpenDefinition { id, path: vec![Branching::Intro(count)] });
        let tree = build(self);
        self.open.pop();
        self.define(id, Definition::Cases(Tree::Intro(count, tree.into())));
    }

    /// Runs `build` one step further down, and hands the step back.
    pub(super) fn descend(
        &mut self,
        step: Branching,
        build: impl FnOnce(&mut Self) -> Tree,
    ) -> (Option<Branching>, Tree) {
        if let Some(open) = self.open.last_mut() {
            open.path.push(step);
        }
        let tree = build(self);
        (self.open.last_mut().and_then(|open| open.path.pop()), tree)
    }

    /// Lets the open definition compute, with `tree` at the current place.
    pub(super) fn publish(&self, tree: Tree) {
        let Some(open) = self.open.last() else { return };
        let tree = open.path.iter().rfold(tree, |tree, step| match step {
            Branching::Intro(count) => Tree::Intro(*count, tree.into()),
            Branching::Field(done, field) => Tree::Cosplit(done.iter().cloned().chain([(*field, tree)]).collect()),
            Branching::Case(slot, done, case) => {
                Tree::Split(*slot, done.iter().cloned().chain([(case.clone(), tree)]).collect(), Box::default())
            }
        });
        self.define(open.id, Definition::Cases(tree));
    }

    /// Declares a definition of the variables that matching has not solved, and then of `more`.
    pub(super) fn lift(
        &mut self,
        frame: Frame<'a>,
        more: &[Var<'a>],
        name: &str,
        ty: Val<'a>,
        is_type: bool,
    ) -> Lifted<'a> {
        let mut vars: Vec<_> = frame.context.vars.iter().copied().filter(|var| !var.is_refined()).collect();
        if vars.len() < frame.context.vars.len() {
            vars = self.m.dependency_order(&vars, 0).unwrap_or(vars);
        }
        vars.extend(more);
        let (id, context) = (self.next_id(), self.m.context(frame.context, &vars));
        let kind = if is_type { Kind::Type { params: vars.len() as u32 } } else { Kind::Function };
        self.declare(id, name, self.m.pi_over(&vars, 0, self.m.quote(context, ty)), kind);
        self.define(id, Definition::Opaque);
        Lifted { id, frame: Frame { context, ..frame }, this: self.applied(id, &vars) }
    }

    pub(super) fn set_alias(&self, lifted: Lifted<'a>, alias: Val<'a>) {
        let alias = (lifted.frame.context.vars.len(), self.quote(lifted.frame, alias));
        self.library.own.borrow_mut().aliases.insert(lifted.id.index, alias);
    }

    pub(super) fn define_lifted(&mut self, lifted: Lifted<'a>, build: impl FnOnce(&mut Self, Node<'a>) -> Tree) {
        let node = Node { this: lifted.this, alias: lifted.this };
        self.define_by_cases(lifted.id, lifted.frame, |checker| build(checker, node));
    }

    /// A match, comatch or new type in a term is generative: it is a definition of its own.
    pub(super) fn lift_case_tree(&mut self, frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        let name = if matches!(expr.kind, E::Data(_) | E::Record(..)) { "_type" } else { "_match" };
        let lifted = self.lift(frame, &[], name, ty, false);
        self.define_lifted(lifted, |checker, node| checker.tree(lifted.frame, node, expr, ty));
        self.quote(frame, lifted.this)
    }

    pub(super) fn recursive_bindings(&mut self, frame: &mut Frame<'a>, bindings: &[Binding]) {
        let declare = |binding: &Binding| {
            let ty = binding.ty.as_ref().map_or(self.m.unknown, |ty| self.check_type(*frame, ty));
            let lifted = self.lift(*frame, &[], &format!("_let.{}", binding.label.name), ty, false);
            self.bind_value(frame, &binding.label, lifted.this, ty);
            (lifted, ty)
        };
        let declared: Vec<_> = bindings.iter().map(declare).collect();
        for (binding, (lifted, ty)) in bindings.iter().zip(declared) {
            let inner = Frame { context: lifted.frame.context, ..*frame };
            self.define_lifted(lifted, |checker, node| checker.tree(inner, node, &binding.value, ty));
        }
    }

    pub(super) fn tree(&mut self, mut frame: Frame<'a>, node: Node<'a>, expr: &Expr, ty: Val<'a>) -> Tree {
        let tree = match &expr.kind {
            _ if !self.m.tick() => Some(unknown_tree()),
            E::Parenthesized(inner) => Some(self.tree(frame, node, inner, ty)),
            E::Let(_, body) | E::LetRec(_, body) => {
                self.let_bindings(&mut frame, expr);
                Some(self.tree(frame, node, body, ty))
            }
            E::Lambda(binders, cube, body) => self.abstraction(frame, binders, *cube, ty).map(|(inner, codomain)| {
                self.intro(frame, inner, node, |checker, node| checker.tree(inner, node, body, codomain))
            }),
            E::Tuple(components) => {
                self.components(frame, expr, components, ty).map(|(_, fields)| self.cosplit(frame, node, &fields, ty))
            }
            E::Comatch(methods) => self.comatch(frame, node, expr, methods, ty),
            E::Match(it) if it.subjects.is_empty() && it.branches.is_empty() && self.record_of(ty).is_some() => {
                self.comatch(frame, node, expr, &[], ty)
            }
            E::Match(it) => self.check_match(frame, node, expr, it, ty),
            E::Data(constructors) => self.data(frame, node, expr.span, constructors, ty),
            E::Record(eta, fields) => self.record(frame, node, expr.span, *eta, fields, ty),
            _ => Some(leaf(frame, self.check(frame, expr, ty))),
        };
        tree.unwrap_or_else(|| leaf(frame, self.skip(frame, expr)))
    }

    /// Takes the variables that `inner` has beyond `outer` as arguments.
    pub(super) fn intro(
        &mut self,
        outer: Frame<'a>,
        inner: Frame<'a>,
        node: Node<'a>,
        build: impl FnOnce(&mut Self, Node<'a>) -> Tree,
    ) -> Tree {
        let elims: Vec<_> = inner.context.vars[outer.context.vars.len()..].iter().map(|var| var.elim()).collect();
        let node = Node { this: self.m.eliminate(node.this, &elims), alias: self.m.eliminate(node.alias, &elims) };
        let count = elims.len() as u32;
        Tree::Intro(count, self.descend(Branching::Intro(count), |checker| build(checker, node)).1.into())
    }

    fn cosplit(&mut self, frame: Frame<'a>, node: Node<'a>, fields: &[(GlobalId, &Expr)], ty: Val<'a>) -> Tree {
        let mut done = Vec::new();
        for &(id, expr) in fields {
            let field = self.m.global(id);
            let field_type = self.m.field_type(field, node.this, ty).unwrap_or(self.m.unknown);
            let node = Node { this: self.m.project(node.this, field), alias: self.m.project(node.alias, field) };
            let (step, tree) =
                self.descend(Branching::Field(done, id), |checker| checker.tree(frame, node, expr, field_type));
            done = if let Some(Branching::Field(done, _)) = step { done } else { Vec::new() };
            done.push((id, tree));
            self.publish(Tree::Cosplit(done.clone()));
        }
        Tree::Cosplit(done)
    }

    fn comatch(
        &mut self,
        frame: Frame<'a>,
        node: Node<'a>,
        expr: &Expr,
        methods: &[(Label, Expr)],
        ty: Val<'a>,
    ) -> Option<Tree> {
        let Some(record) = self.record_of(ty).filter(|record| !record.eta) else {
            self.misfit(frame, expr.span, "not-a-codatatype", "a comatch", ty);
            return None;
        };
        let fields = self.arrange(expr, record, methods.iter().map(|(label, body)| (Some(label), body)).collect())?;
        Some(self.cosplit(frame, node, &fields, ty))
    }

    /// The record type of a tuple, and the tuple's component for each of its fields.
    pub(super) fn components<'e>(
        &mut self,
        frame: Frame<'a>,
        expr: &Expr,
        components: &'e [(Option<Label>, Expr)],
        ty: Val<'a>,
    ) -> Option<(&'a RecordInfo, Vec<(GlobalId, &'e Expr)>)> {
        let Some(record) = self.record_of(ty).filter(|record| record.eta) else {
            self.misfit(frame, expr.span, "not-a-record", "a tuple", ty);
            return None;
        };
        Some((record, self.arrange(expr, record, components.iter().map(|(label, it)| (label.as_ref(), it)).collect())?))
    }

    /// Components without a label take the fields that no label names, in order.
    fn arrange<'e>(
        &mut self,
        expr: &Expr,
        record: &RecordInfo,
        mut given: Vec<(Option<&Label>, &'e Expr)>,
    ) -> Option<Vec<(GlobalId, &'e Expr)>> {
        let names: Vec<_> = record.fields.iter().map(|field| self.name_of(*field)).collect();
        if let Some(label) = given.iter().filter_map(|it| it.0).find(|label| !names.contains(&&*label.name)) {
            self.error(label.span(), "no-such-field", format!("the type has no field `{}`", label.name));
            return None;
        }
        let mut fields = Vec::new();
        for (&field, name) in record.fields.iter().zip(names) {
            let labelled = given.iter().position(|(label, _)| label.is_some_and(|label| label.name == name));
            let Some(at) = labelled.or_else(|| given.iter().position(|(label, _)| label.is_none())) else {
                self.error(expr.span, "missing-field", format!("the field `{name}` is missing"));
                return None;
            };
            let (label, component) = given.remove(at);
            self.labels.extend(label.map(|label| (label.at, field)));
            fields.push((field, component));
        }
        if let Some((None, extra)) = given.first() {
            self.error(extra.span, "no-such-field", "the type has no field left for this component");
        }
        given.is_empty().then_some(fields)
    }
}
