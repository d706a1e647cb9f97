//! What the compiler's parser refuses and ours reads, so that the rest of a declaration is still understood.

use lacuna_base::{TextRange, codes};
use lacuna_syntax::NodeOrToken;
use lacuna_syntax::cogent::{CogentKind as K, Leaf, Node};

use crate::outcome::Outcome;
use crate::tree::{has, operator, token, without_parentheses};

/// The compiler reserves these, and its manual does not.
const ALSO_RESERVED: &[&str] =
    &["inline", "variant", "record", "at", "after", "rec", "layout", "pointer", "using", "LE", "BE", "o"];

const COMPARISONS: &[&str] = &["==", "/=", "<", ">", "<=", ">="];

/// The compiler reads a run of these as one operator.
const OPERATOR_LETTERS: &str = ":!#$%&*+./<=>?@\\^|-~";

pub fn check(declaration: &Node, out: &mut Outcome) {
    let mut previous: Option<Leaf> = None;
    for element in declaration.descendants_with_tokens() {
        let fault = match element {
            NodeOrToken::Node(node) => {
                let starts_line = previous.as_ref().is_some_and(|it| it.text().ends_with('\n'));
                let fault = misplaced(&node).or_else(|| starts_line.then(|| unindented(&node)).flatten());
                fault.map(|message| (node.text_range(), message.to_owned()))
            }
            NodeOrToken::Token(leaf) if leaf.text().is_empty() => None,
            NodeOrToken::Token(leaf) => {
                if let Some(reason) = doubt(&leaf) {
                    out.give_up(reason);
                }
                let fault = previous.replace(leaf.clone()).and_then(|before| run_together(&before, &leaf));
                fault.or_else(|| wildcard(&leaf))
            }
        };
        if let Some((range, message)) = fault
            .filter(|it| !out.errors().any(|old| old.range.start() == it.0.start() && old.code == codes::SYNTAX_ERROR))
        {
            out.error(codes::SYNTAX_ERROR, range, message);
        }
    }
}

/// Text on which the compiler and its manual, or its branches, disagree.
fn doubt(leaf: &Leaf) -> Option<String> {
    let (word, parent) = (leaf.text(), leaf.parent()?.kind());
    let is_keyword_here =
        matches!((word, parent), ("pointer", K::VariableType) | ("o", K::Variable) | (_, K::EndianLayout));
    match leaf.kind() {
        K::Lower | K::Upper if ALSO_RESERVED.contains(&word) && !is_keyword_here => {
            Some(format!("the compiler reserves the word `{word}`, though its manual does not"))
        }
        K::SoftKw if word == "noinline" => Some(not_released("`noinline`")),
        K::PutKw if parent == K::ArrayTakeType => Some(not_released("`@put` in a type")),
        _ => None,
    }
}

pub fn not_released(feature: &str) -> String {
    format!("the compiler's main branch does not have {feature}")
}

fn wildcard(leaf: &Leaf) -> Option<(TextRange, String)> {
    let is_wildcard = leaf.kind() == K::DotDot && leaf.parent()?.kind() != K::TakeType;
    is_wildcard.then(|| (leaf.text_range(), "The compiler does not support `..` in a record: name each field".into()))
}

fn run_together(before: &Leaf, after: &Leaf) -> Option<(TextRange, String)> {
    let parent = before.parent()?.kind();
    let needs_space = match before.kind() {
        K::Colon if parent == K::Binder => false,
        K::Less | K::Tilde => parent == K::Binder,
        K::Underscore => parent == K::WildcardPattern,
        // `>>`, `>=` and `-:` are two tokens each.
        K::Operator => after.kind() != K::Operator && parent != K::TypeDeclaration && before.text() != "@",
        K::Equals | K::Colon | K::Dot | K::DotDot | K::Bar | K::BarArrow | K::BackArrow | K::Arrow => true,
        K::Likely | K::Unlikely | K::Bang | K::Hash => true,
        _ => false,
    };
    let first = after.text().chars().next().filter(|&it| OPERATOR_LETTERS.contains(it) && after.kind() != K::Hole)?;
    needs_space.then(|| {
        (
            before.text_range(),
            format!("The compiler reads `{before}{first}` as one symbol: put a space after `{before}`"),
        )
    })
}

fn unindented(node: &Node) -> Option<&'static str> {
    let may_start_line = matches!(node.kind(), K::Field | K::Tag | K::Binder | K::Binding | K::Alternative | K::Guard);
    (!may_start_line && !node.text_range().is_empty())
        .then_some("Only a new declaration starts in the first column: indent this")
}

fn misplaced(node: &Node) -> Option<&'static str> {
    let (first, parent) = (node.first_child(), node.parent().map_or(K::Error, |it| it.kind()));
    let inner = first.as_ref().map_or(K::Error, Node::kind);
    let is_applied = first.as_ref().is_some_and(|it| it.kind() == K::NamedType && it.first_child().is_some());
    let compares = |node: &Node| node.kind() == K::Binary && COMPARISONS.contains(&&*operator(node));
    let within = |kinds: &[K]| {
        let is_suffixed = |it: &Node| matches!(it.kind(), K::AtLayout | K::AfterLayout | K::EndianLayout);
        std::iter::successors(first.clone(), Node::first_child)
            .take_while(is_suffixed)
            .any(|it| kinds.contains(&it.kind()))
    };
    let needs_parentheses = match node.kind() {
        K::TakeType => is_applied || matches!(inner, K::TakeType | K::ArrayTakeType | K::LayoutType),
        K::ArrayTakeType => is_applied || matches!(inner, K::ArrayTakeType | K::LayoutType),
        K::LayoutType => is_applied || inner == K::LayoutType,
        K::BangType => matches!(inner, K::UnboxType | K::BangType),
        K::ArrayType => matches!(inner, K::UnboxType | K::BangType | K::ArrayType),
        K::Binary => inner == K::Annotated && operator(node) != "$",
        _ => false,
    };
    let is_bare_variable = |it: Node| it.kind() == K::Variable && it.first_child().is_none();
    let is_condition =
        parent == K::Observed && node.ancestors().nth(2).is_some_and(|it| matches!(it.kind(), K::If | K::Guard));
    Some(match node.kind() {
        _ if needs_parentheses => "The compiler needs parentheses around the first part of this",
        K::Binary if compares(node) && first.as_ref().is_some_and(compares) => {
            "Comparisons do not chain: use parentheses"
        }
        K::Match | K::Let | K::If | K::Lambda if is_condition => "As a condition, this needs parentheses",
        K::ArrayTakeType if node.last_child()?.kind() != K::Tuple => "The index after `@take` needs parentheses",
        K::Array | K::ArrayPattern | K::TypeArguments if first.is_none() => "These brackets cannot be empty",
        K::Array if parent == K::Apply && node.prev_sibling().is_some_and(is_bare_variable) => {
            "Brackets after a variable hold type arguments: put this array in parentheses"
        }
        K::HoleType if has(node, K::Underscore) && !matches!(parent, K::TypeArguments | K::LayoutArguments) => {
            "`_` can stand only for a whole argument in `f[…]` or `f{{…}}`"
        }
        K::Binding if has(node, K::Equals) && matches!(without_parentheses(first.clone()?).kind(), K::TagPattern) => {
            "A pattern that can fail is bound with `<=`, not `=`"
        }
        K::Guard if has(node, K::ElseKw) && token(node, &[K::Arrow]).is_none() => "The arrow after `else` is `->`",
        K::AtLayout | K::AfterLayout if within(&[K::AtLayout, K::AfterLayout]) => "A layout is placed only once",
        K::ArrayLayout if node.children().nth(1).is_none_or(|it| !has(&it, K::Number)) => {
            "The layout of an array ends in its length, as a number in brackets"
        }
        K::TupleType if matches!(parent, K::LayoutDeclaration | K::AtLayout | K::AfterLayout | K::EndianLayout) => {
            "The compiler takes no parentheses around this layout"
        }
        _ => return None,
    })
}
