//! The typing rules of arrays. At most one element is taken at a time, and the type says which.

use lacuna_syntax::cogent::{CogentKind as K, Node};
use smol_str::SmolStr;

use super::Checker;
use super::facts::{Fact, Why};
use crate::constants::{index_label, value};
use crate::tree::{after, children, name_of, without_parentheses};
use crate::types::*;

/// An unboxed array with as many elements as `node` has children.
pub fn array_of(element: &Type, node: &Node) -> Type {
    make(Head::array(Some(node.children().count() as u64), Sigil::Unboxed), vec![element.clone(), default_layout()])
}

/// The lambda's patterns: two for `map2`, and otherwise one.
pub fn lambda_patterns(lambda: &Node) -> Vec<Node> {
    let before_body = lambda.children_with_tokens().take_while(|it| !matches!(it.kind(), K::Colon | K::Likely));
    before_body.filter_map(|it| it.into_node()).collect()
}

impl Checker<'_> {
    /// Checks an index, and gives the type of the element there, with the index's label. `array` has none taken.
    fn element(&mut self, array: &Type, index: Option<Node>, is_stored: bool, node: &Node) -> (Type, SmolStr) {
        let is_local = |it: Node| name_of(&it).is_some_and(|name| self.slot(name.text()).is_some());
        let known = index.as_ref().filter(|it| !it.descendants().any(is_local)).and_then(|it| value(self.program, it));
        let (element, label) =
            (self.shapes.fresh(), index.as_ref().map(|it| index_label(known, it)).unwrap_or_default());
        let fact = Fact::Element { array: array.clone(), element: element.clone(), index: known, is_stored };
        self.require(fact, node.text_range());
        if index.is_some() {
            self.check(index, &leaf(Head::Int(32)));
        }
        (element, label)
    }

    /// `array @ index`.
    pub(super) fn indexing(&mut self, node: &Node, array: Option<Node>, index: Option<Node>, expected: &Type) {
        let (ty, why) = (self.infer(array.clone()), Why::Member(self.local_named(array.as_ref())));
        self.permit(&ty, SHARE, why, node.text_range());
        let (element, _) = self.element(&ty, index, false, node);
        self.subtype(&element, expected, node);
    }

    /// The pattern `rest @{ @index = element }`.
    pub(super) fn array_take(&mut self, node: &Node, ty: &Type) {
        let (fields, rest) = (children(node, K::Field).collect::<Vec<_>>(), self.shapes.fresh());
        if let Some(second) = fields.get(1) {
            self.out.error("array-take", second.text_range(), "Only one element of an array can be taken at a time");
        }
        // An index does not see the variables that this pattern binds.
        let elements: Vec<_> = fields.iter().map(|it| self.element(ty, it.first_child(), false, it)).collect();
        let after_it = elements.first().map(|it| it.1.clone());
        self.require(
            Fact::Retake { from: ty.clone(), to: rest.clone(), before: None, after: after_it },
            node.text_range(),
        );
        self.pattern(node.first_child(), &rest);
        for (field, (element, _)) in fields.iter().zip(elements) {
            self.pattern(after(field, &[K::Equals]), &element);
        }
    }

    /// `array @{ @index = value, … }`. One value fills the gap, and several overwrite.
    pub(super) fn array_put(&mut self, node: &Node, expected: &Type) {
        let (from, to) = (self.infer(node.first_child()), self.shapes.fresh());
        let (fields, mut before) = (children(node, K::Field).collect::<Vec<_>>(), None);
        self.subtype(&to, expected, node);
        for field in &fields {
            let (element, label) = self.element(&to, field.first_child(), true, field);
            self.check(after(field, &[K::Equals]), &element);
            match fields.len() {
                1 => before = Some(label),
                _ => self.permit(
                    &element,
                    DISCARD,
                    Why::Ignored(Some("the element that is overwritten".into())),
                    field.text_range(),
                ),
            }
        }
        self.require(Fact::Retake { from, to, before, after: None }, node.text_range());
    }

    /// `map2 (\x y => body) xs ys`. Unlike a lambda's, the body may use the variables around it.
    pub(super) fn map2(&mut self, head: &Node, arguments: &[Node]) -> Type {
        let lambda = arguments.first().cloned().map(without_parentheses).filter(|it| it.kind() == K::Lambda);
        let patterns = lambda.as_ref().map(lambda_patterns).unwrap_or_default();
        let (Some(lambda), [_, _], [_, arrays @ ..]) = (lambda, &patterns[..], arguments) else {
            return self.bad_map2(head, arguments);
        };
        if arrays.len() != 2 {
            return self.bad_map2(head, arguments);
        }
        let (mut results, mut elements) = (Vec::new(), Vec::new());
        for array in arrays {
            let ty = self.shapes.fresh();
            let (read, stored) = (self.element(&ty, None, false, array).0, self.element(&ty, None, true, array).0);
            results.push(ty);
            elements.push((read, stored));
        }
        arrays.iter().zip(&results).for_each(|(array, ty)| self.check(Some(array.clone()), ty));
        let start = self.scope.len();
        patterns.into_iter().zip(&elements).for_each(|(pattern, it)| self.pattern(Some(pattern), &it.0));
        self.check(after(&lambda, &[K::Likely]), &tuple(elements.into_iter().map(|it| it.1).collect()));
        self.leave(start, &lambda);
        tuple(results)
    }

    fn bad_map2(&mut self, head: &Node, arguments: &[Node]) -> Type {
        self.out.error("wrong-arity", head.text_range(), "`map2` takes a lambda of two patterns, and two arrays");
        arguments.iter().skip(1).for_each(|it| _ = self.infer(Some(it.clone())));
        self.offer_all();
        crate::elaborate::unknown()
    }
}
