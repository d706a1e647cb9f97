//! Reading syntax nodes.

use lacuna_syntax::cogent::{CogentKind as K, Leaf, Node, literal};

pub fn tokens(node: &Node) -> impl Iterator<Item = Leaf> + use<> {
    node.children_with_tokens().filter_map(|it| it.into_token())
}

pub fn token(node: &Node, kinds: &[K]) -> Option<Leaf> {
    tokens(node).find(|it| kinds.contains(&it.kind()))
}

pub fn has(node: &Node, kind: K) -> bool {
    token(node, &[kind]).is_some()
}

pub fn name_of(node: &Node) -> Option<Leaf> {
    token(node, &[K::Lower, K::Upper])
}

pub fn children(node: &Node, kind: K) -> impl Iterator<Item = Node> + use<> {
    node.children().filter(move |it| it.kind() == kind)
}

/// The first child node after the token `kind`.
pub fn after(node: &Node, kinds: &[K]) -> Option<Node> {
    let rest = node.children_with_tokens().skip_while(|it| !kinds.contains(&it.kind()));
    rest.filter_map(|it| it.into_node()).next().filter(|it| it.kind() != K::Error)
}

pub fn without_parentheses(mut node: Node) -> Node {
    while matches!(node.kind(), K::Tuple | K::TuplePattern | K::TupleType)
        && !has(&node, K::Comma)
        && let Some(inner) = node.first_child()
    {
        node = inner;
    }
    node
}

pub fn number(node: &Node) -> Option<u64> {
    literal::number(token(node, &[K::Number])?.text())
}

/// The symbol or word of a binary or prefix operation.
pub fn operator(node: &Node) -> String {
    tokens(node).filter(|it| matches!(it.kind(), K::Operator | K::PrefixKw)).map(|it| it.text().to_owned()).collect()
}
