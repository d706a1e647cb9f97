//! Patterns, and the coverage of matches.

use lacuna_base::{Severity, TextRange};
use lacuna_syntax::cogent::{CogentKind as K, Node};
use smol_str::SmolStr;

use super::Checker;
use super::arrays::array_of;
use super::expressions::literal_value;
use super::facts::{Fact, Part, Why};
use crate::elaborate::unknown;
use crate::outcome::{Namespace, Outcome, Target};
use crate::tree::{after, children, has, name_of, without_parentheses};
use crate::types::*;

pub fn unreachable(out: &mut Outcome, range: TextRange) {
    out.report(Severity::Warning, "unreachable-alternative", range, "This alternative can never match");
}

impl Checker<'_> {
    /// Runs `body` with the variables of `pattern`, whose scope ends with `end`.
    pub(super) fn with_pattern(&mut self, pattern: Option<Node>, ty: &Type, end: &Node, body: impl FnOnce(&mut Self)) {
        let start = self.scope.len();
        self.pattern(pattern, ty);
        self.distinct_since(start);
        body(self);
        self.leave(start, end);
    }

    pub(super) fn pattern(&mut self, node: Option<Node>, ty: &Type) {
        let Some(node) = node.map(without_parentheses) else { return };
        match node.kind() {
            K::VariablePattern => name_of(&node).iter().for_each(|name| self.bind(name, ty)),
            K::WildcardPattern => self.permit(ty, DISCARD, self.ignored_by(&node), node.text_range()),
            K::TuplePattern => self.components(&node, ty),
            K::ArrayPattern => {
                let element = self.shapes.fresh();
                self.subtype(ty, &array_of(&element, &node), &node);
                node.children().for_each(|it| self.pattern(Some(it), &element));
            }
            K::RecordPattern | K::TakePattern => self.record_pattern(&node, ty),
            K::ArrayTakePattern => self.array_take(&node, ty),
            K::TagPattern | K::LiteralPattern => {
                self.out.error(
                    "refutable-pattern",
                    node.text_range(),
                    "This pattern can fail, so it needs a match of its own",
                );
                self.bind_unknown(&node);
            }
            _ => {}
        }
    }

    fn ignored_by(&self, wildcard: &Node) -> Why {
        match wildcard.parent().map(|it| (it.kind(), name_of(&it), it)) {
            Some((K::Field, Some(field), _)) => Why::Ignored(Some(format!("the field `{field}`"))),
            Some((K::TagPattern, Some(tag), _)) => Why::Ignored(Some(format!("the payload of `{tag}`"))),
            Some((K::Binding, _, binding)) => {
                self.ignored(children(&binding, K::Observed).next().and_then(|it| it.first_child()).as_ref())
            }
            _ => Why::Ignored(None),
        }
    }

    fn bind_unknown(&mut self, node: &Node) {
        let variables = node.descendants().filter(|it| it.kind() == K::VariablePattern);
        variables.for_each(|it| self.pattern(Some(it), &unknown()));
    }

    fn components(&mut self, node: &Node, ty: &Type) {
        let types = match node.children().count() {
            1 => vec![ty.clone()],
            len => self.open(ty, Head::Tuple, len, |it, open| it.subtype(ty, open, node)),
        };
        node.children().zip(types).for_each(|(child, ty)| self.pattern(Some(child), &ty));
    }

    /// Notes the name in `node` as a field or tag of `of`, and gives the type of its value.
    pub(super) fn part(&mut self, node: &Node, of: &Type, fact: fn(Part) -> Fact) -> Type {
        let Some(name) = name_of(node) else { return unknown() };
        let (is_tag, value) = (name.kind() == K::Upper, self.shapes.fresh());
        self.out.name(
            &name,
            Target::Global(if is_tag { Namespace::Tag } else { Namespace::Field }),
            Some(value.clone()),
        );
        self.require(
            fact(Part { of: of.clone(), name: name.text().into(), is_tag, value: value.clone() }),
            name.text_range(),
        );
        value
    }

    /// The fields that `node` lists, and their names.
    pub(super) fn fields(&mut self, node: &Node) -> (Vec<Node>, Vec<SmolStr>) {
        let fields: Vec<Node> = children(node, K::Field).collect();
        let names = self.elaborate(|it| it.distinct(&fields, "field"));
        (fields, names)
    }

    fn record_pattern(&mut self, node: &Node, ty: &Type) {
        let (fields, names) = self.fields(node);
        if has(node, K::DotDot) {
            self.wildcard();
        } else {
            let (rest, range) = (self.shapes.fresh(), node.text_range());
            if node.kind() == K::RecordPattern {
                self.require(Fact::Fields { ty: ty.clone(), names: names.clone(), whole: false }, range);
                self.permit(&rest, DISCARD, Why::Ignored(Some("the rest of the record".into())), range);
            } else {
                self.pattern(node.first_child(), &rest);
            }
            self.require(Fact::Update { from: ty.clone(), to: rest, names, mark: HIGH }, range);
        }
        for field in fields {
            let value = self.part(&field, ty, Fact::Get);
            match name_of(&field).filter(|_| !has(&field, K::Equals)) {
                Some(pun) => self.bind(&pun, &value),
                None => self.pattern(field.first_child(), &value),
            }
        }
    }

    /// `..` binds or uses variables that are not written, so nothing in the definition is certain.
    pub(super) fn wildcard(&mut self) {
        self.out.give_up("`..` hides which variables it has");
        self.uncertain = true;
    }

    pub(super) fn alternative_body(&mut self, alternative: &Node, expected: &Type) {
        self.check(after(alternative, &[K::Arrow, K::Likely, K::Unlikely]), expected);
    }

    /// Matches `ty` against the pattern that each of `arms` starts with, and runs `body` under it.
    pub(super) fn alternatives(
        &mut self,
        arms: &[Node],
        ty: &Type,
        range: TextRange,
        mut body: impl FnMut(&mut Self, &Node),
    ) {
        let (mut tags, mut literals, mut complete) = (Vec::<SmolStr>::new(), Vec::new(), false);
        let ranges: Vec<TextRange> = arms.iter().map(Node::text_range).collect();
        self.branches(&ranges, |it, index| {
            let arm = &arms[index];
            let Some(pattern) = arm.first_child().map(without_parentheses) else { return };
            let (start, mut reachable) = (it.scope.len(), !complete);
            match (pattern.kind(), name_of(&pattern)) {
                (K::TagPattern, Some(tag)) => {
                    let payload = it.part(&pattern, ty, Fact::Get);
                    it.components(&pattern, &payload);
                    reachable &= !tags.iter().any(|seen| seen == tag.text());
                    tags.push(tag.text().into());
                }
                (K::LiteralPattern, _) => {
                    it.literal(&pattern, ty);
                    if literals.contains(&literal_value(&pattern)) {
                        reachable = false;
                    } else {
                        literals.push(literal_value(&pattern));
                    }
                    // The compiler counts on no other list of literals to cover a type.
                    complete |= has(&pattern, K::BoolKw) && literals.len() == 2 && arms.len() == 2;
                }
                _ => {
                    let mut rest = ty.clone();
                    if !tags.is_empty() {
                        rest = it.shapes.fresh();
                        let update =
                            Fact::Update { from: ty.clone(), to: rest.clone(), names: tags.clone(), mark: LOW };
                        it.require(update, pattern.text_range());
                    }
                    it.pattern(Some(pattern.clone()), &rest);
                    complete = true;
                }
            }
            if !reachable {
                unreachable(&mut it.out, pattern.text_range());
            }
            it.distinct_since(start);
            body(it, arm);
            it.leave(start, &arm.parent().filter(|_| arm.kind() == K::Binding).unwrap_or(arm.clone()));
        });
        if !complete && !tags.is_empty() {
            self.require(Fact::Covered { ty: ty.clone(), tags }, range);
        } else if !complete && !literals.is_empty() {
            self.out.error("missing-alternative", range, "The alternatives do not match every value");
        }
    }
}
