//! Patterns, and the cases of matches and handlers.

use std::sync::Arc;

use lacuna_syntax::andromeda::{AndromedaKind as K, Node};
use smol_str::SmolStr;

use super::{CONTINUATION, Lowering, Target};
use crate::code::{Case, Form, GlobalKind, Handler, Pattern, Shape};
use crate::ml::{Scheme, TUPLE, Ty};
use crate::tree::{self, binders, children, has, keyword, spine, unquoted, without_parentheses};
use crate::value::{CONS, NIL, Value};

#[derive(Default)]
struct Slots {
    locals: Vec<usize>,
    /// The slots that `?x` binds.
    named: Vec<(SmolStr, usize)>,
    /// The variables of the enclosing binders.
    bound: Vec<(SmolStr, usize)>,
}

impl Lowering<'_> {
    pub(super) fn case(&mut self, node: &Node, subject: &Ty, result: &Ty) -> Case {
        let mut slots = Slots::default();
        let pattern = node.first_child().map_or(Pattern::Any, |it| self.pattern(&it, subject, &mut slots));
        self.case_body(node, pattern, slots, result)
    }

    fn case_body(&mut self, node: &Node, pattern: Pattern, slots: Slots, result: &Ty) -> Case {
        let body = node.last_child().unwrap_or(node.clone());
        // A binder's own variable has a place in the environment, but no name there.
        let unnamed = self.local("_".into(), body.text_range(), Scheme::anything());
        let local =
            |(slot, &local): (usize, &usize)| if slots.named.iter().any(|it| it.1 == slot) { local } else { unnamed };
        let locals: Vec<usize> = slots.locals.iter().enumerate().map(local).collect();
        Case { pattern, slots: locals.len(), body: self.under(&locals, &body, |it| it.check(&body, result)) }
    }

    pub(super) fn handler(&mut self, node: &Node, handled: &Ty, result: &Ty) -> Handler {
        let has_case = |keyword| children(node, K::Case).any(|it| has(&it, keyword));
        let middle = if has_case("val") { self.unifier.fresh() } else { handled.clone() };
        if !has_case("finally") {
            self.expect(&middle, result, node.text_range());
        }
        let mut handler = Handler::default();
        for case in children(node, K::Case) {
            if has(&case, "val") {
                handler.values.push(self.case(&case, handled, &middle));
            } else if has(&case, "finally") {
                handler.finally.push(self.case(&case, &middle, result));
            } else {
                handler.operations.extend(self.operation_case(&case, Some(&middle)));
            }
        }
        handler
    }

    /// A top-level case has no `result` of its own: its value goes back to the operation.
    pub(super) fn operation_case(&mut self, node: &Node, result: Option<&Ty>) -> Option<(SmolStr, Arc<Case>)> {
        let mut call = node.first_child()?;
        let mut checking = None;
        if call.kind() == K::Ascribe {
            (checking, call) = (call.last_child(), call.first_child()?);
        }
        let (head, arguments) = spine(&call);
        let Some((operation, types, answer)) =
            self.callable(&head).filter(|it| matches!(it.0.kind, GlobalKind::Operation(_)))
        else {
            let (name, range) = tree::name(&head);
            match self.state.find(&name, false) {
                None if head.kind() == K::Name => self.unknown_name(&name, range),
                _ => self.error("not-an-operation", head.text_range(), "A handler's case starts with an operation"),
            }
            return None;
        };
        if arguments.len() != types.len() {
            self.wrong_arity(&call, &operation.name, types.len(), arguments.len());
            return None;
        }
        let mut slots = Slots::default();
        let mut parts: Vec<Pattern> =
            arguments.iter().zip(&types).map(|(it, ty)| self.pattern(it, ty, &mut slots)).collect();
        parts.push(
            checking.map_or(Pattern::Any, |it| self.pattern(&it, &Ty::named("option", [Ty::judgment()]), &mut slots)),
        );
        if result.is_none() && !parts.iter().all(|it| matches!(it, Pattern::Any | Pattern::Slot(_))) {
            self.error(
                "syntax-error",
                call.text_range(),
                "A top-level case can have only `?x` and `_` as its patterns",
            );
        }
        let continuation = result.map(|result| Scheme::over(0, Ty::arrow(answer.clone(), result.clone())));
        let continuation: Vec<usize> =
            continuation.map(|it| self.local(CONTINUATION.into(), node.text_range(), it)).into_iter().collect();
        let pattern = Pattern::Data("".into(), parts);
        let case = self.under(&continuation, node, |it| it.case_body(node, pattern, slots, result.unwrap_or(&answer)));
        Some((operation.name.clone(), Arc::new(case)))
    }

    fn slot(&mut self, node: &Node, ty: &Ty, slots: &mut Slots) -> usize {
        let (name, range) = tree::name(node);
        let is_named = node.kind() == K::PatternVariable;
        if let Some(&(_, slot)) = slots.named.iter().find(|it| is_named && it.0 == name) {
            self.out.names.push((range, Target::Local(slots.locals[slot])));
            self.expect(&self.out.locals[slots.locals[slot]].scheme.body.clone(), ty, range);
            return slot;
        }
        slots.named.extend(is_named.then_some((name, slots.locals.len())));
        slots.locals.push(self.variable(node, ty.clone()));
        slots.locals.len() - 1
    }

    fn no_pattern(&mut self, node: &Node, slots: &mut Slots) -> Pattern {
        self.error("syntax-error", node.text_range(), "This is not a pattern here");
        self.bind_all(node, slots)
    }

    /// Keeps the variables of a wrong pattern from being reported as unknown.
    fn bind_all(&mut self, node: &Node, slots: &mut Slots) -> Pattern {
        for variable in node.descendants().filter(|it| it.kind() == K::PatternVariable) {
            let ty = self.unifier.fresh();
            self.slot(&variable, &ty, slots);
        }
        Pattern::Any
    }

    /// The forms that general patterns and judgment patterns share.
    fn leaf(&mut self, node: &Node, ty: &Ty, slots: &mut Slots) -> Pattern {
        let (name, range) = tree::name(node);
        match (node.kind(), slots.bound.iter().rfind(|it| it.0 == name)) {
            (K::PatternVariable, _) => Pattern::Slot(self.slot(node, ty, slots)),
            (K::Name, _) if name == "_" => Pattern::Any,
            (K::Name, Some(&(_, slot))) => {
                self.out.names.push((range, Target::Local(slots.locals[slot])));
                Pattern::Slot(slot)
            }
            (K::Name, None) => Pattern::Equal(self.name(node, ty)),
            _ => self.no_pattern(node, slots),
        }
    }

    fn pattern(&mut self, node: &Node, ty: &Ty, slots: &mut Slots) -> Pattern {
        let node = &without_parentheses(node);
        let (parts, range): (Vec<Node>, _) = (node.children().collect(), node.text_range());
        let (head, arguments) = spine(node);
        if let Some((global, types, result)) = self.callable(&head) {
            if !matches!(global.kind, GlobalKind::Constructor(_)) {
                return self.no_pattern(node, slots);
            } else if arguments.len() != types.len() {
                self.wrong_arity(node, &global.name, types.len(), arguments.len());
                return self.bind_all(node, slots);
            }
            self.expect(&result, ty, range);
            return Pattern::Data(
                global.name.clone(),
                arguments.iter().zip(&types).map(|(it, ty)| self.pattern(it, ty, slots)).collect(),
            );
        }
        match node.kind() {
            K::As => Pattern::Both([0, 1].map(|at| self.pattern(&parts[at], ty, slots)).into()),
            K::Judgment => {
                self.expect(&Ty::judgment(), ty, range);
                self.judgment_pattern(&parts[0], slots)
            }
            K::Literal => {
                self.expect(&Ty::named("mlstring", []), ty, range);
                Pattern::Equal(self.code(
                    node,
                    Form::Value(Value::Text(unquoted(&node.to_string()).into())),
                    Vec::new(),
                ))
            }
            K::Tuple => {
                let types: Vec<Ty> = parts.iter().map(|_| self.unifier.fresh()).collect();
                self.expect(&Ty::named(TUPLE, types.clone()), ty, range);
                Pattern::Data("".into(), parts.iter().zip(&types).map(|(it, ty)| self.pattern(it, ty, slots)).collect())
            }
            K::List => {
                let item = self.unifier.fresh();
                self.expect(&Ty::named("list", [item.clone()]), ty, range);
                let items: Vec<Pattern> = parts.iter().map(|it| self.pattern(it, &item, slots)).collect();
                items.into_iter().rfold(Pattern::Data(NIL.into(), Vec::new()), |tail, head| {
                    Pattern::Data(CONS.into(), vec![head, tail])
                })
            }
            K::Apply if head.kind() == K::Name && self.state.find(&tree::name(&head).0, false).is_none() => {
                self.unknown_name(&tree::name(&head).0, head.text_range());
                self.bind_all(node, slots)
            }
            _ => self.leaf(node, ty, slots),
        }
    }

    fn judgment_pattern(&mut self, node: &Node, slots: &mut Slots) -> Pattern {
        let node = &without_parentheses(node);
        let shape = match (node.kind(), keyword(node).as_str()) {
            (K::Apply | K::Infix | K::Prefix, _) => {
                let (head, arguments) = spine(node);
                let head = self.judgment_pattern(&head, slots);
                return arguments
                    .iter()
                    .fold(head, |all, it| Pattern::Shape(Shape::Apply, vec![all, self.judgment_pattern(it, slots)]));
            }
            (K::Lambda | K::Product, _) => return self.binder_pattern(node, &binders(node), slots),
            (K::Arrow, _) => {
                let sides = node.children().map(|it| self.judgment_pattern(&it, slots));
                return Pattern::Shape(Shape::Product, [Pattern::Any].into_iter().chain(sides).collect());
            }
            (K::As, _) => {
                let sides = [node.first_child(), node.last_child()];
                return Pattern::Both(
                    sides.map(|it| it.map_or(Pattern::Any, |it| self.judgment_pattern(&it, slots))).into(),
                );
            }
            (K::Ascribe, _) => Shape::Typed,
            (K::Equality, _) => Shape::Equality,
            (K::Primitive, "Type") => Shape::Type,
            (K::Primitive, "refl") => Shape::Refl,
            (K::Primitive, "_atom") => Shape::Atom,
            (K::Primitive, "_constant") => Shape::Constant,
            _ => return self.leaf(node, &Ty::judgment(), slots),
        };
        Pattern::Shape(shape, node.children().map(|it| self.judgment_pattern(&it, slots)).collect())
    }

    fn binder_pattern(&mut self, node: &Node, variables: &[(Node, Option<Node>)], slots: &mut Slots) -> Pattern {
        let Some(((variable, written), rest)) = variables.split_first() else {
            return node.last_child().map_or(Pattern::Any, |it| self.judgment_pattern(&it, slots));
        };
        let domain = written.as_ref().map_or(Pattern::Any, |it| self.judgment_pattern(it, slots));
        let slot = self.slot(variable, &Ty::judgment(), slots);
        slots.bound.push((tree::name(variable).0, slot));
        let body = self.binder_pattern(node, rest, slots);
        slots.bound.pop();
        Pattern::Shape(
            if node.kind() == K::Lambda { Shape::Lambda } else { Shape::Product },
            vec![Pattern::Slot(slot), domain, body],
        )
    }
}
