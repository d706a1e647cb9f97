//! Definitions as case trees, and lifting a case tree out of a term.

use std::sync::Arc;

use smol_str::SmolStr;

use super::function::Introduced;
use super::{Checker, Frame};
use crate::ast::{Binding, Expr, ExprKind as E, Span};
use crate::theory::term::{GlobalId, Instance, Kind, STAND_IN, TUPLE, Term, Tree};
use crate::theory::value::Val;

/// A place in a case tree.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    /// The definition, applied to all that the tree has taken so far.
    pub this: Val<'a>,
    /// It computes to this place: every match on the way has refined its discriminee.
    pub computes: bool,
}

/// One step from the root of a tree, with the finished branches beside it.
#[derive(Clone)]
pub(super) enum Step {
    Lam,
    Let(Term),
    Field(Vec<(Instance, Arc<Tree>)>, Instance),
    Case(Term, u8, Vec<(SmolStr, Arc<Tree>)>, SmolStr),
}

fn below(steps: &[Step], tree: Tree) -> Tree {
    steps.iter().cloned().rfold(tree, |tree, step| match step {
        Step::Lam => Tree::Lam(tree.into()),
        Step::Let(value) => Tree::Let(value, tree.into()),
        Step::Field(done, instance) => Tree::Fields([done, vec![(instance, tree.into())]].concat()),
        Step::Case(subject, dims, done, name) => Tree::Match(subject, dims, [done, vec![(name, tree.into())]].concat()),
    })
}

/// A definition computes as far as it has been checked: a later field may need the value of an earlier one.
pub(super) struct OpenDefinition {
    id: GlobalId,
    path: Vec<Step>,
}

impl<'a> Checker<'a> {
    pub(super) fn define_by_cases(&mut self, id: GlobalId, build: impl FnOnce(&mut Self) -> Tree) -> Tree {
        self.open.push(OpenDefinition { id, path: Vec::new() });
        let tree = build(self);
        self.open.pop();
        self.define(id, tree.clone());
        tree
    }

    /// Goes further down the open definition. Returns the place to come back to.
    pub(super) fn enter(&mut self, steps: impl IntoIterator<Item = Step>) -> usize {
        let Some(open) = self.open.last_mut() else { return 0 };
        let mark = open.path.len();
        open.path.extend(steps);
        mark
    }

    pub(super) fn leave(&mut self, mark: usize) -> Vec<Step> {
        self.open.last_mut().map_or(Vec::new(), |open| open.path.split_off(mark))
    }

    /// The tree of these steps, which ends in what `build` gives.
    pub(super) fn descend(
        &mut self,
        steps: impl IntoIterator<Item = Step>,
        build: impl FnOnce(&mut Self) -> Tree,
    ) -> Tree {
        let mark = self.enter(steps);
        let tree = build(self);
        below(&self.leave(mark), tree)
    }

    /// Lets the open definition compute, with `tree` at the current place.
    pub(super) fn publish(&self, tree: Tree) {
        if let Some(open) = self.open.last() {
            self.define(open.id, below(&open.path, tree));
        }
    }

    /// Declares a constant that sees all the variables of the frame.
    pub(super) fn lift(&mut self, frame: Frame<'a>, name: &str, ty: Val<'a>) -> (GlobalId, Term) {
        let index = self.next_number();
        let id = self.library.command.global(index);
        self.declare(id, name, self.quote(frame, ty), Some(frame.mode));
        (id, Term::new(Kind::Constant(id, frame.env.len() as u32)))
    }

    pub(super) fn lift_tree(
        &mut self,
        frame: Frame<'a>,
        name: &str,
        ty: Val<'a>,
        build: impl FnOnce(&mut Self, Node<'a>) -> Tree,
    ) -> (Term, Tree) {
        let (id, term) = self.lift(frame, name, ty);
        let node = Node { this: self.eval(frame, &term), computes: true };
        (term, self.define_by_cases(id, |checker| build(checker, node)))
    }

    /// A match, comatch or new type in a term is generative: it is a definition of its own.
    pub(super) fn lift_case_tree(&mut self, frame: Frame<'a>, expr: &Expr, ty: Val<'a>) -> Term {
        let name = match expr.kind {
            E::Data(..) | E::Record(_) => "_type",
            E::Tuple(_) => TUPLE,
            _ => "_match",
        };
        self.lift_tree(frame, name, ty, |checker, node| checker.tree(frame, node, expr, ty)).0
    }

    pub(super) fn recursive_bindings(&mut self, frame: &mut Frame<'a>, bindings: &[Binding]) -> Vec<Term> {
        let (outer, mut values, mut declared) = (*frame, Vec::new(), Vec::new());
        for binding in bindings {
            let ty = binding.ty.as_ref().map_or(self.m.unknown, |ty| self.check_type(*frame, ty).1);
            // The type's value has the earlier bindings as constants, so it needs no more than the outer variables.
            let (id, term) = self.lift(outer, &format!("_let.{}", binding.label.name), ty);
            let this = self.eval(outer, &term);
            self.bind_value(frame, &binding.label, this, ty);
            values.push(term);
            declared.push((id, Node { this, computes: true }, ty));
        }
        for (binding, (id, node, ty)) in bindings.iter().zip(declared) {
            let steps = values.iter().cloned().map(Step::Let);
            self.define_by_cases(id, |it| it.descend(steps, |it| it.tree(*frame, node, &binding.value, ty)));
        }
        values
    }

    pub(super) fn tree(&mut self, mut frame: Frame<'a>, node: Node<'a>, expr: &Expr, ty: Val<'a>) -> Tree {
        let tree = match &expr.kind {
            _ if !self.m.tick() => Some(Tree::Unknown),
            E::Parenthesized(inner) => Some(self.tree(frame, node, inner, ty)),
            E::Let(_, body) | E::LetRec(_, body) => {
                let steps = self.let_bindings(&mut frame, expr).into_iter().map(Step::Let);
                Some(self.descend(steps, |checker| checker.tree(frame, node, body, ty)))
            }
            E::Lambda(binders, cube, body) => self.abstraction(frame, binders, *cube, ty).map(|(inner, taken, ty)| {
                self.intro(node, &taken, |checker, node| checker.tree(inner, node, body, ty))
            }),
            // These refer to themselves, so they are checked under a name that does compute.
            E::Tuple(_) | E::Comatch(..) | E::Data(..) | E::Record(_) if !node.computes => {
                Some(self.lift_tree(frame, STAND_IN, ty, |checker, node| checker.tree(frame, node, expr, ty)).1)
            }
            E::Tuple(components) => {
                let given = components.iter().map(|(label, it)| (label.as_ref(), it)).collect();
                self.clauses(frame, expr, true, given, ty)
                    .map(|(it, all)| self.cosplit(frame, node, it.dims.len(), all, ty))
            }
            E::Comatch(methods, cube) => {
                let given = methods.iter().map(|(label, it)| (Some(label), it)).collect();
                self.clauses(frame, expr, false, given, ty).map(|(it, all)| {
                    if let Some(at) = cube.filter(|_| it.dims.is_empty()) {
                        self.error(Span::token(at), "implicitness", "this comatch is an ordinary one: it takes `↦`");
                    }
                    self.cosplit(frame, node, it.dims.len(), all, ty)
                })
            }
            E::Match(it) if it.subjects.is_empty() && it.branches.is_empty() && self.fields_of(ty).is_some() => {
                self.clauses(frame, expr, false, Vec::new(), ty).map(|_| Tree::Fields(Vec::new()))
            }
            E::Match(it) => self.check_match(frame, node, expr, it, ty),
            E::Data(attributes, constructors) => self.data(frame, node, expr.span, attributes, constructors, ty),
            E::Record(record) => self.record(frame, node, expr.span, record, ty),
            _ => Some(Tree::Leaf(self.check(frame, expr, ty))),
        };
        tree.unwrap_or_else(|| Tree::Leaf(self.skip(frame, expr)))
    }

    pub(super) fn intro(
        &mut self,
        node: Node<'a>,
        taken: &[Introduced<'a>],
        build: impl FnOnce(&mut Self, Node<'a>) -> Tree,
    ) -> Tree {
        let m = self.m;
        let this =
            taken.iter().fold(node.this, |this, it| m.lines(it.dims, m.apply(m.at_all(this, it.dims), it.value)));
        self.descend(taken.iter().map(|_| Step::Lam), |checker| build(checker, Node { this, ..node }))
    }
}
