//! Equations, arms and their patterns.

use lacuna_base::{TextRange, codes};
use lacuna_core::GlobalId;
use lacuna_syntax::transfer::TransferKind as K;

use super::{Lowerer, Target, literal, parts};
use crate::ast::{Clause, Label, Pattern};
use crate::source::{Node, Sort, is_repeated, sort, tokens};

impl Lowerer<'_> {
    /// One clause for each guard of an equation or arm.
    pub(super) fn clauses(&mut self, node: &Node) -> Vec<Clause> {
        let (depth, mut bound) = (self.locals.len(), Vec::new());
        let patterns: Vec<_> =
            parts(node).filter(|it| it.kind() != K::Body).map(|it| self.pattern(&it, &mut bound)).collect();
        self.distinct(&bound, "duplicate-variable");
        self.locals.extend(bound);
        let clause = |body: Node| {
            let guard = parts(&body).find(|it| it.kind() == K::Guard).map(|guard| self.child(&guard, 0));
            let guard = guard.map(|test| self.condition(test));
            let span = TextRange::new(node.text_range().start(), body.text_range().start()) + self.shift;
            Clause { span, patterns: patterns.clone(), body: self.child(&body, usize::from(guard.is_some())), guard }
        };
        let clauses = parts(node).filter(|it| it.kind() == K::Body).map(clause).collect();
        self.leave(depth, node);
        clauses
    }

    /// The constructor of this name. One that is declared twice is a constructor of no known type.
    fn constructor(&mut self, label: &Label) -> Option<Option<GlobalId>> {
        let id = *self.scope.names.get(&label.name).filter(|id| matches!(sort(self.db, **id), Sort::Constructor(_)))?;
        self.out.uses.push((label.span, Target::Global(id.global())));
        Some((!is_repeated(self.db, id)).then(|| id.global()))
    }

    fn pattern(&mut self, node: &Node, bound: &mut Vec<Label>) -> Pattern {
        let (span, label, first) = (node.text_range() + self.shift, self.label(node), tokens(node).next());
        let mut all =
            |this: &mut Self, skip| parts(node).skip(skip).map(|it| this.pattern(&it, bound)).collect::<Vec<_>>();
        match (node.kind(), first) {
            (K::Atom, Some(token)) if matches!(token.kind(), K::Integer | K::String) => {
                Pattern::Literal(span, literal(&token))
            }
            (K::Parenthesized, _) => all(self, 0).pop().unwrap_or(Pattern::Variable(label)),
            (K::Apply, _) => {
                let head = parts(node).next().map_or(label, |head| self.label(&head));
                let id = self.constructor(&head);
                if id.is_none() && !self.scope.incomplete {
                    self.problem(head.span, codes::NOT_IN_SCOPE, format!("`{}` is not a constructor", head.name));
                }
                Pattern::Constructor(span, id.flatten(), false, all(self, 1))
            }
            (K::List, _) => {
                let (items, nil) =
                    (all(self, 0), Pattern::Constructor(span, self.global("Nil", span), true, Vec::new()));
                let cons = self.global("Cons", span);
                items.into_iter().rfold(nil, |rest, item| Pattern::Constructor(span, cons, true, vec![item, rest]))
            }
            (K::Binary, Some(token)) if token.text() == "::" => {
                Pattern::Constructor(span, self.global("Cons", span), true, all(self, 0))
            }
            (K::Binary, _) => {
                // The alternatives share their variables.
                let start = bound.len();
                let alternative = |part: Node| {
                    let mut own = Vec::new();
                    let pattern = self.pattern(&part, &mut own);
                    self.distinct(&own, "duplicate-variable");
                    for label in own {
                        match bound[start..].iter().find(|it| it.name == label.name) {
                            Some(earlier) => self.out.uses.push((label.span, Target::Local(earlier.span))),
                            None => bound.push(label),
                        }
                    }
                    pattern
                };
                Pattern::Or(parts(node).map(alternative).collect())
            }
            (K::Tuple | K::Record, _) => {
                Pattern::Record(span, self.fields(node, |this, part| this.pattern(part, bound)))
            }
            _ => match self.constructor(&label) {
                Some(id) => Pattern::Constructor(span, id, false, Vec::new()),
                None => {
                    bound.extend((label.name != "_").then(|| label.clone()));
                    Pattern::Variable(label)
                }
            },
        }
    }
}
