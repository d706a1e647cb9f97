//! Reading syntax nodes.

use lacuna_base::TextRange;
use lacuna_syntax::andromeda::{AndromedaKind as K, Leaf, Node, spelling};
use smol_str::SmolStr;

pub fn tokens(node: &Node) -> impl Iterator<Item = Leaf> + use<> {
    node.children_with_tokens()
        .filter_map(|it| it.into_token())
        .filter(|it| !matches!(it.kind(), K::Space | K::Comment))
}

pub fn has(node: &Node, keyword: &str) -> bool {
    tokens(node).any(|it| it.text() == keyword)
}

pub fn keyword(node: &Node) -> SmolStr {
    tokens(node).next().map(|it| spelling(it.text()).into()).unwrap_or_default()
}

/// A name without its parentheses or its `?`, and where that stands. A missing name is `_`.
pub fn name(node: &Node) -> (SmolStr, TextRange) {
    match tokens(node).find(|it| it.kind() != K::Symbol) {
        Some(it) if it.kind() == K::PatternWord => (
            it.text()[1..].into(),
            TextRange::new(it.text_range().start() + lacuna_base::TextSize::new(1), it.text_range().end()),
        ),
        Some(it) => (it.text().into(), it.text_range()),
        None => ("_".into(), node.text_range()),
    }
}

pub fn children(node: &Node, kind: K) -> impl Iterator<Item = Node> + use<> {
    node.children().filter(move |it| it.kind() == kind)
}

pub fn annotation(node: &Node) -> Option<Node> {
    children(node, K::Annotation).next()?.first_child()
}

pub fn without_parentheses(node: &Node) -> Node {
    match (node.kind(), node.first_child()) {
        (K::Tuple, Some(only)) if only.next_sibling().is_none() => without_parentheses(&only),
        _ => node.clone(),
    }
}

/// The head and the arguments of an application, however it is written.
pub fn spine(node: &Node) -> (Node, Vec<Node>) {
    let mut parts: Vec<Node> = node.children().collect();
    match node.kind() {
        K::Apply | K::Prefix => (parts.remove(0), parts),
        K::Infix => (parts.remove(1), parts),
        _ => (node.clone(), Vec::new()),
    }
}

/// Each variable of the binders in `node`, with its type.
pub fn binders(node: &Node) -> Vec<(Node, Option<Node>)> {
    let variables = |binder: Node| {
        let ty = annotation(&binder);
        binder.children().filter(|it| it.kind() != K::Annotation).map(move |it| (it, ty.clone()))
    };
    children(node, K::Binder).flat_map(variables).collect()
}

pub fn unquoted(text: &str) -> &str {
    text.trim_matches('"')
}
