//! The typing rules of expressions.

use lacuna_base::{Severity, TextRange};
use lacuna_syntax::cogent::{CogentKind as K, Leaf, Node, literal};

use super::Checker;
use super::arrays::{array_of, lambda_patterns};
use super::facts::{Fact, Why};
use crate::elaborate::{not_in_scope, unknown};
use crate::outcome::{Instance, Namespace, Target};
use crate::tree::{after, children, has, name_of, number, operator, token, without_parentheses};
use crate::types::*;

pub fn literal_value(node: &Node) -> Option<u64> {
    let token = node.first_token()?;
    match token.kind() {
        K::BoolKw => Some(u64::from(token.text() == "True")),
        K::Number => number(node),
        _ => literal::quoted(token.text())?.0.into_iter().max().map(u64::from),
    }
}

impl Checker<'_> {
    pub(super) fn infer(&mut self, node: Option<Node>) -> Type {
        match node.map(without_parentheses) {
            Some(node) if node.kind() == K::Variable => {
                name_of(&node).map_or_else(unknown, |name| self.variable(&name, Some(&node)))
            }
            Some(node) if node.kind() == K::Annotated => {
                let ty = self.elaborate(|it| it.ty(after(&node, &[K::Colon])));
                self.check(node.first_child(), &ty);
                ty
            }
            Some(node) if node.kind() == K::Apply => self.application(&node.children().collect::<Vec<_>>(), None),
            node => {
                let ty = self.shapes.fresh();
                self.check(node, &ty);
                ty
            }
        }
    }

    /// Checks that `node` has a subtype of `expected`.
    pub(super) fn check(&mut self, node: Option<Node>, expected: &Type) {
        let Some(node) = node.map(without_parentheses) else { return self.offer_all() };
        let (first, second) = (node.first_child(), node.children().nth(1));
        match node.kind() {
            K::Variable | K::Annotated => {
                let found = self.infer(Some(node.clone()));
                self.subtype(&found, expected, &node);
            }
            K::Apply => _ = self.application(&node.children().collect::<Vec<_>>(), Some(expected)),
            K::Constructor => _ = self.application(&[node], Some(expected)),
            K::Literal => self.literal(&node, expected),
            K::HoleExpr => self.hole(node.text_range(), expected),
            K::Tuple => self.tuple(&node.children().collect::<Vec<_>>(), expected, &node),
            K::Record | K::Put => self.record(&node, expected),
            K::Array => {
                let element = self.shapes.fresh();
                self.subtype(&array_of(&element, &node), expected, &node);
                node.children().for_each(|it| self.check(Some(it), &element));
            }
            K::ArrayPut => self.array_put(&node, expected),
            K::Member => {
                let (why, record) = (Why::Member(self.local_named(first.as_ref())), self.infer(first));
                let value = self.part(&node, &record, Fact::Get);
                self.permit(&record, DISCARD, why, node.text_range());
                self.subtype(&value, expected, &node);
            }
            K::Prefix | K::Binary => self.operator(&node, first, second, expected),
            K::Sequence => {
                let range = first.as_ref().unwrap_or(&node).text_range();
                let (why, ignored) = (self.ignored(first.as_ref()), self.infer(first));
                self.permit(&ignored, DISCARD, why, range);
                self.check(second, expected);
            }
            K::Lambda => self.lambda(&node, expected),
            K::Let => self.bindings(&node, &children(&node, K::Binding).collect::<Vec<_>>(), expected),
            K::If if first.as_ref().is_some_and(|it| it.kind() == K::Guard) => {
                self.guards(&node.children().collect::<Vec<_>>(), expected);
            }
            K::If => {
                self.observed(first, Some(&leaf(Head::Bool)));
                let arms = [after(&node, &[K::ThenKw]), after(&node, &[K::ElseKw])];
                let ranges = arms.each_ref().map(|arm| arm.as_ref().unwrap_or(&node).text_range());
                self.branches(&ranges, |it, index| it.check(arms[index].clone(), expected));
            }
            K::Match => {
                let range = first.as_ref().unwrap_or(&node).text_range();
                let ty = self.observed(first, None);
                let arms: Vec<Node> = children(&node, K::Alternative).collect();
                self.alternatives(&arms, &ty, range, |it, arm| it.alternative_body(arm, expected));
            }
            _ => self.offer_all(),
        }
    }

    pub(super) fn literal(&mut self, node: &Node, expected: &Type) {
        let (value, range) = (literal_value(node), node.text_range());
        let head = match node.first_token().map(|it| it.kind()) {
            Some(K::BoolKw) => Head::Bool,
            Some(K::Char) => Head::Int(8),
            Some(K::Str) => {
                // The manual forbids these, but the compiler accepts them.
                if value > Some(255) {
                    self.out.report(
                        Severity::Warning,
                        "wide-character",
                        range,
                        "This string has a code outside 0..255",
                    );
                }
                Head::String
            }
            _ => {
                return match value {
                    Some(value) => self.require(Fact::Integer { ty: expected.clone(), value }, range),
                    None => _ = self.out.error("literal-out-of-range", range, "This number does not fit in `U64`"),
                };
            }
        };
        self.subtype(&leaf(head), expected, node);
    }

    fn is_defined(&self, name: &str) -> bool {
        self.slot(name).is_some() || self.program.schemes.contains_key(&(Namespace::Value, name.into()))
    }

    /// `node` holds the type arguments.
    fn variable(&mut self, name: &Leaf, node: Option<&Node>) -> Type {
        let written = |kind| node.and_then(|it| children(it, kind).next());
        let (types, layouts) = (written(K::TypeArguments), written(K::LayoutArguments));
        // With brackets or `inline`, a name means a function, whatever variable hides it.
        let is_call = types.is_some() || layouts.is_some() || node.is_some_and(|it| has(it, K::SoftKw));
        let is_constant = self.program.constants.contains_key(name.text());
        let is_function = !is_constant && self.program.schemes.contains_key(&(Namespace::Value, name.text().into()));
        if is_call && !is_function && self.is_defined(name.text()) {
            let message =
                format!("`{name}` is not a top-level function, so it takes no type arguments and no `inline`");
            self.out.error("wrong-arity", name.text_range(), message);
        }
        if let Some(index) = self.slot(name.text()).filter(|_| !(is_call && is_function)) {
            return self.consume(index, name);
        }
        if is_constant && self.in_lambda {
            self.out.give_up(format!(
                "the compiler takes the constant `{name}` in a lambda for a closure, which it cannot compile"
            ));
        }
        let Some(scheme) = self.program.schemes.get(&(Namespace::Value, name.text().into())) else {
            return not_in_scope(self.program, &mut self.out, name);
        };
        self.out.name(name, Target::Global(Namespace::Value), None);
        if scheme.body.has_unknown {
            self.out.give_up(format!("the type of `{name}` is not known"));
        }
        let mut given =
            [&types, &layouts].map(|list| list.iter().flat_map(Node::children).collect::<Vec<_>>().into_iter());
        let (mut arguments, mut of_types, mut omitted) = (Vec::new(), Vec::new(), false);
        for parameter in &scheme.parameters {
            let is_layout = parameter.fits.is_some();
            let argument = match given[usize::from(is_layout)].next() {
                Some(node) => self.elaborate(|it| if is_layout { it.layout(Some(node)) } else { it.ty(Some(node)) }),
                None => self.shapes.fresh(),
            };
            omitted |= argument.has_metas && !is_layout;
            of_types.extend((!is_layout).then(|| argument.clone()));
            arguments.push(argument);
        }
        if let Some(extra) = given.iter_mut().find_map(Iterator::next) {
            self.out.error("wrong-arity", extra.text_range(), format!("`{name}` does not take this many arguments"));
        }
        for ((variable, parameter), argument) in scheme.names.iter().zip(&scheme.parameters).zip(&arguments) {
            if let Some(ty) = &parameter.fits {
                let fact = Fact::Fits { layout: argument.clone(), ty: substitute(ty, &scheme.names, &arguments) };
                self.require(fact, name.text_range());
            } else if let Head::Variable { permissions: wanted @ 1.., .. } = parameter.variable.head {
                self.permit(argument, wanted, Why::Argument(variable.clone()), name.text_range());
            }
        }
        if omitted {
            let range = types.map_or(TextRange::empty(name.text_range().end()), |it| it.text_range());
            self.out.instances.push(Instance { name: name.text_range(), range, arguments: of_types });
        }
        substitute(&scheme.body, &scheme.names, &arguments)
    }

    /// The argument and result of the function type `ty`, which `node` has.
    fn callable(&mut self, ty: &Type, node: &Node) -> Vec<Type> {
        self.open(ty, Head::Function, 2, |it, open| it.subtype(ty, open, node))
    }

    /// A run of terms. `o` composes and `truncate` narrows, unless the program has its own use for the name.
    fn application(&mut self, terms: &[Node], expected: Option<&Type>) -> Type {
        let Some((head, arguments)) = terms.split_first() else { return unknown() };
        let range = head.text_range().cover(arguments.last().unwrap_or(head).text_range());
        let is_word =
            |node: &Node, word: &str| node.kind() == K::Variable && node.text() == word && !self.is_defined(word);
        let composed = (1..arguments.len()).find(|&at| is_word(&terms[at], "o"));
        let (mut ty, mut last) = (None, None);
        if head.kind() == K::Constructor || is_word(head, "truncate") && arguments.len() == 1 {
            let ty = expected.cloned().unwrap_or_else(|| self.shapes.fresh());
            if head.kind() == K::Constructor {
                let payload = self.part(head, &ty, Fact::Set);
                self.tuple(arguments, &payload, arguments.first().unwrap_or(head));
            } else {
                self.out.give_up(crate::strictness::not_released("`truncate`"));
                let wide = self.infer(arguments.first().cloned());
                self.require(Fact::Widens(ty.clone(), wide), range);
            }
            return ty;
        } else if is_word(head, "map2") {
            let ty = self.map2(head, arguments);
            expected.iter().for_each(|it| self.require(Fact::Subtype(ty.clone(), (*it).clone()), range));
            return ty;
        } else if head.kind() == K::Prefix && !arguments.is_empty() {
            let message = format!("`{}` takes only the next term: put the whole call in parentheses", operator(head));
            self.out.error("type-mismatch", range, message);
            head.children().chain(arguments.iter().cloned()).for_each(|it| _ = self.infer(Some(it)));
            return unknown();
        } else if let Some(at) = composed {
            let (outer, inner) = (self.application(&terms[..at], None), self.application(&terms[at + 1..], None));
            let (outer, inner) = (self.callable(&outer, head), self.callable(&inner, &terms[at + 1]));
            self.subtype(&inner[1], &outer[0], &terms[at + 1]);
            ty = Some(make(Head::Function, vec![inner[0].clone(), outer[1].clone()]));
        }
        let mut ty = ty.unwrap_or_else(|| self.infer(Some(head.clone())));
        for argument in arguments.iter().filter(|_| composed.is_none()) {
            let sides = self.callable(&ty, head);
            if let Some((node, ty)) = last.replace((argument.clone(), sides[0].clone())) {
                self.check(Some(node), &ty);
            }
            ty = sides[1].clone();
        }
        // The result goes first, so that a mismatch shows in the argument rather than on the whole call.
        if let Some(expected) = expected {
            self.require(Fact::Subtype(ty.clone(), expected.clone()), range);
        }
        if let Some((node, ty)) = last {
            self.check(Some(node), &ty);
        }
        ty
    }

    fn tuple(&mut self, parts: &[Node], expected: &Type, node: &Node) {
        let types = match parts.len() {
            1 => vec![expected.clone()],
            len => self.open(expected, Head::Tuple, len, |it, open| it.subtype(open, expected, node)),
        };
        parts.iter().zip(types).for_each(|(part, ty)| self.check(Some(part.clone()), &ty));
    }

    /// An unboxed record, or a put.
    fn record(&mut self, node: &Node, expected: &Type) {
        let (fields, names) = self.fields(node);
        let mut ty = expected.clone();
        if has(node, K::DotDot) {
            self.wildcard();
        } else if node.kind() == K::Record {
            self.require(Fact::Fields { ty: ty.clone(), names, whole: true }, node.text_range());
        } else {
            let from = self.infer(node.first_child());
            ty = self.shapes.fresh();
            self.require(Fact::Update { from, to: ty.clone(), names, mark: LOW }, node.text_range());
            self.subtype(&ty, expected, node);
        }
        for field in fields {
            let value = self.part(&field, &ty, Fact::Set);
            match name_of(&field).filter(|_| !has(&field, K::Equals)) {
                Some(pun) => {
                    let found = self.variable(&pun, None);
                    self.subtype(&found, &value, &field);
                }
                None => self.check(field.first_child(), &value),
            }
        }
    }

    fn operator(&mut self, node: &Node, left: Option<Node>, right: Option<Node>, expected: &Type) {
        let operator = operator(node);
        let range = token(node, &[K::Operator, K::PrefixKw]).map_or(node.text_range(), |it| it.text_range());
        let (boolean, integer) = (leaf(Head::Bool), |ty: &Type| Fact::Integer { ty: ty.clone(), value: 0 });
        let operand = match operator.as_str() {
            "$" => {
                let function = self.infer(left.clone());
                let sides = self.callable(&function, left.as_ref().unwrap_or(node));
                self.subtype(&sides[1], expected, node);
                return self.check(right, &sides[0]);
            }
            "upcast" => {
                let narrow = self.infer(left);
                return self.require(Fact::Widens(narrow, expected.clone()), node.text_range());
            }
            "@" => return self.indexing(node, left, right, expected),
            "not" | "&&" | "||" => {
                self.subtype(&boolean, expected, node);
                boolean
            }
            "==" | "/=" | "<" | ">" | "<=" | ">=" => {
                self.subtype(&boolean, expected, node);
                let operand = self.shapes.fresh();
                self.require(Fact::Comparable(operand.clone()), range);
                operand
            }
            _ => {
                self.require(integer(expected), range);
                expected.clone()
            }
        };
        self.check(left, &operand);
        if node.kind() == K::Binary {
            self.check(right, &operand);
        }
    }

    fn lambda(&mut self, node: &Node, expected: &Type) {
        let sides = self.open(expected, Head::Function, 2, |it, open| it.subtype(open, expected, node));
        let mut parameter = sides[0].clone();
        if let Some(written) = after(node, &[K::Colon]) {
            parameter = self.elaborate(|it| it.ty(Some(written.clone())));
            self.subtype(&sides[0], &parameter, &written);
        }
        if let Some(second) = lambda_patterns(node).get(1) {
            self.out.error("syntax-error", second.text_range(), "A lambda has one pattern: use a tuple");
            self.with_pattern(Some(second.clone()), &unknown(), node, |_| {});
            return self.offer_all();
        }
        let was_in_lambda = std::mem::replace(&mut self.in_lambda, true);
        let floor = std::mem::replace(&mut self.lambda_floor, self.scope.len());
        self.with_pattern(node.first_child(), &parameter, node, |it| it.check(after(node, &[K::Likely]), &sides[1]));
        (self.lambda_floor, self.in_lambda) = (floor, was_in_lambda);
    }

    fn bindings(&mut self, whole: &Node, bindings: &[Node], expected: &Type) {
        let start = self.scope.len();
        for (index, binding) in bindings.iter().enumerate() {
            let written = after(binding, &[K::Colon]).map(|node| self.elaborate(|it| it.ty(Some(node))));
            let value = children(binding, K::Observed).next();
            let range = value.as_ref().unwrap_or(binding).text_range();
            let ty = self.observed(value, written.as_ref());
            let pattern = binding.first_child().map(without_parentheses);
            if has(binding, K::BackArrow) || pattern.as_ref().is_some_and(|it| it.kind() == K::TagPattern) {
                let arms: Vec<Node> = [binding.clone()].into_iter().chain(children(binding, K::Alternative)).collect();
                self.alternatives(&arms, &ty, range, |it, arm| match arm.kind() {
                    K::Binding => it.bindings(whole, &bindings[index + 1..], expected),
                    _ => it.alternative_body(arm, expected),
                });
                return self.leave(start, whole);
            }
            let own = self.scope.len();
            self.pattern(pattern, &ty);
            self.distinct_since(own);
        }
        self.check(after(whole, &[K::InKw]), expected);
        self.leave(start, whole);
    }

    fn guards(&mut self, guards: &[Node], expected: &Type) {
        let Some((guard, rest)) = guards.split_first() else { return self.offer_all() };
        if has(guard, K::ElseKw) {
            return self.alternative_body(guard, expected);
        }
        self.observed(guard.first_child(), Some(&leaf(Head::Bool)));
        self.branches(&[guard, rest.first().unwrap_or(guard)].map(Node::text_range), |it, index| match index {
            0 => it.alternative_body(guard, expected),
            _ => it.guards(rest, expected),
        });
    }
}
