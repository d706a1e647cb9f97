//! Scopes, and how often each variable is used. Whether a type allows that is decided once the types are known.

use lacuna_base::{TextRange, codes};
use lacuna_syntax::cogent::{CogentKind as K, Leaf, Node};

use super::Checker;
use super::facts::Why;
use crate::outcome::{Hole, Local, Namespace, Target};
use crate::tree::{name_of, tokens, without_parentheses};
use crate::types::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Unused,
    /// A hole may consume it, or leave it.
    Offered,
    Used,
}

pub struct Slot {
    local: usize,
    /// Differs from the local's own type under `!`.
    ty: Type,
    usage: Usage,
    first_use: TextRange,
}

impl Checker<'_> {
    pub(super) fn bind(&mut self, name: &Leaf, ty: &Type) {
        let (local, range) = (self.out.locals.len(), name.text_range());
        self.out.locals.push(Local { name: name.text().into(), range, scope: range, ty: ty.clone() });
        self.out.name(name, Target::Local(local), None);
        self.scope.push(Slot { local, ty: ty.clone(), usage: Usage::Unused, first_use: range });
    }

    pub(super) fn slot(&self, name: &str) -> Option<usize> {
        self.scope.iter().rposition(|it| self.out.locals[it.local].name == name)
    }

    /// The local that `node` is, if it is just a variable.
    pub(super) fn local_named(&self, node: Option<&Node>) -> Option<usize> {
        let variable = Some(without_parentheses(node?.clone())).filter(|it| it.kind() == K::Variable)?;
        Some(self.scope[self.slot(name_of(&variable)?.text())?].local)
    }

    /// Why the value of `node` must be one that can be discarded.
    pub(super) fn ignored(&self, node: Option<&Node>) -> Why {
        Why::Ignored(self.local_named(node).map(|it| format!("`{}`", self.out.locals[it].name)))
    }

    /// Reports names that the slots from `start` on bind twice.
    pub(super) fn distinct_since(&mut self, start: usize) {
        for index in start..self.scope.len() {
            let Local { name, range, .. } = self.out.locals[self.scope[index].local].clone();
            if self.scope[start..index].iter().any(|it| self.out.locals[it.local].name == name) {
                self.out.error("duplicate-name", range, format!("This pattern binds `{name}` twice"));
            }
        }
    }

    /// Ends the scope of the slots from `start` on, with `node`.
    pub(super) fn leave(&mut self, start: usize, node: &Node) {
        for Slot { local, ty, usage, .. } in self.scope.split_off(start) {
            let range = self.out.locals[local].range;
            self.out.locals[local].scope = range.cover_offset(node.text_range().end());
            if usage == Usage::Unused {
                self.permit(&ty, DISCARD, Why::Unused { local, end: last_word(node) }, range);
            }
        }
    }

    pub(super) fn consume(&mut self, index: usize, name: &Leaf) -> Type {
        let Slot { local, ref ty, usage, first_use } = self.scope[index];
        let ty = ty.clone();
        self.out.name(name, Target::Local(local), None);
        if index < self.lambda_floor {
            self.out.error(
                "captured-variable",
                name.text_range(),
                format!("A lambda cannot use `{name}` from outside"),
            );
        } else if usage == Usage::Used {
            self.permit(&ty, SHARE, Why::UsedAgain { local, first: first_use }, name.text_range());
        } else {
            self.scope[index].first_use = name.text_range();
        }
        self.scope[index].usage = Usage::Used;
        ty
    }

    /// Lets what was not checked consume any variable.
    pub(super) fn offer_all(&mut self) {
        for slot in self.scope[self.lambda_floor..].iter_mut().filter(|it| it.usage == Usage::Unused) {
            slot.usage = Usage::Offered;
        }
    }

    pub(super) fn hole(&mut self, range: TextRange, ty: &Type) {
        let slots = self.scope.iter().enumerate().skip(self.lambda_floor);
        let visible = slots.filter(|(index, it)| self.slot(&self.out.locals[it.local].name) == Some(*index));
        let is_observed = |slot: &Slot| !std::sync::Arc::ptr_eq(&slot.ty, &self.out.locals[slot.local].ty);
        let context = visible.map(|(_, it)| crate::outcome::Visible {
            local: it.local,
            unused: it.usage != Usage::Used,
            observed: is_observed(it),
        });
        let hole = Hole { range, ty: ty.clone(), in_type: false, context: context.collect() };
        self.out.holes.push(hole);
        self.offer_all();
    }

    /// Checks the expression in `node` with the variables after its `!`s made read-only.
    pub(super) fn observed(&mut self, node: Option<Node>, expected: Option<&Type>) -> Type {
        let mut saved = Vec::new();
        for name in node.iter().flat_map(tokens).filter(|it| it.kind() == K::Lower) {
            let Some(index) = self.slot(name.text()) else {
                if self.program.constants.contains_key(name.text()) {
                    self.out.name(&name, Target::Global(Namespace::Value), None);
                    self.out.give_up(format!("the constant `{name}` stands under `!`"));
                } else {
                    self.out.error(codes::NOT_IN_SCOPE, name.text_range(), format!("`{name}` is not a local variable"));
                }
                continue;
            };
            let usage = (self.scope[index].usage, self.scope[index].first_use);
            let ty = self.consume(index, &name);
            (self.scope[index].ty, self.scope[index].usage) = (bang(&ty), Usage::Unused);
            saved.push((index, ty, usage));
        }
        let inner = node.as_ref().and_then(Node::first_child);
        let ty = match expected {
            Some(ty) => {
                self.check(inner, ty);
                ty.clone()
            }
            None => self.infer(inner),
        };
        if let Some(node) = node.filter(|_| !saved.is_empty()) {
            let locals = saved.iter().map(|it| self.scope[it.0].local).collect();
            self.permit(&ty, ESCAPE, Why::Escapes(locals), node.text_range());
        }
        for (index, ty, usage) in saved.into_iter().rev() {
            let slot = &mut self.scope[index];
            (slot.ty, (slot.usage, slot.first_use)) = (ty, usage);
        }
        ty
    }

    /// Checks each of `arms` from the same start. What one consumes, all must.
    pub(super) fn branches(&mut self, arms: &[TextRange], mut check: impl FnMut(&mut Self, usize)) {
        let usages = |it: &Self| it.scope.iter().map(|slot| slot.usage).collect::<Vec<_>>();
        let (before, mut ends) = (usages(self), Vec::new());
        for arm in 0..arms.len() {
            self.scope.iter_mut().zip(&before).for_each(|(slot, usage)| slot.usage = *usage);
            check(self, arm);
            ends.push(usages(self));
        }
        for index in 0..before.len() {
            let ending = |usage| ends.iter().position(|end| end[index] == usage);
            let Slot { local, ref ty, first_use: used, .. } = self.scope[index];
            if let (Some(arm), Some(_)) = (ending(Usage::Unused), ending(Usage::Used)) {
                self.permit(
                    &ty.clone(),
                    DISCARD,
                    Why::UnusedInBranch { local, used, branch: arms[arm] },
                    self.out.locals[local].range,
                );
            }
            let merged = [Usage::Used, Usage::Unused].into_iter().find(|usage| ending(*usage).is_some());
            self.scope[index].usage = merged.unwrap_or(Usage::Offered);
        }
    }
}

fn last_word(node: &Node) -> TextRange {
    node.last_token().map_or(node.text_range(), |it| it.text_range())
}
