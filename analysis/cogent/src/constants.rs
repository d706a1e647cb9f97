//! The values of the `U32` expressions that give an array's length or an index.

use lacuna_syntax::cogent::{CogentKind as K, Node};
use smol_str::SmolStr;

use crate::elaborate::{Elaborator, not_in_scope};
use crate::outcome::{Namespace, Target};
use crate::program::Program;
use crate::tree::{name_of, number, operator, without_parentheses};
use crate::types::{Head, plain};

/// Constants can double the work with each line.
const FUEL: u32 = 2000;

pub fn is_arithmetic(expression: &Node) -> bool {
    expression.descendants().all(|it| matches!(it.kind(), K::Literal | K::Variable | K::Binary | K::Tuple))
}

/// `None` unless the expression is made of numbers, constants and arithmetic.
pub fn value(program: &Program, expression: &Node) -> Option<u64> {
    evaluate(program, expression.clone(), &mut { FUEL }).map(u64::from)
}

fn evaluate(program: &Program, node: Node, fuel: &mut u32) -> Option<u32> {
    *fuel = fuel.checked_sub(1)?;
    let node = without_parentheses(node);
    match node.kind() {
        K::Literal => number(&node)?.try_into().ok(),
        K::Variable => evaluate(program, Node::new_root(program.constants.get(name_of(&node)?.text())?.clone()?), fuel),
        K::Binary => {
            let left = evaluate(program, node.first_child()?, fuel)?;
            let right = evaluate(program, node.children().nth(1)?, fuel)?;
            match &*operator(&node) {
                "+" => Some(left.wrapping_add(right)),
                "-" => Some(left.wrapping_sub(right)),
                "*" => Some(left.wrapping_mul(right)),
                "/" => left.checked_div(right),
                "%" => left.checked_rem(right),
                "<<" => left.checked_shl(right),
                ">>" => left.checked_shr(right),
                ".&." => Some(left & right),
                ".|." => Some(left | right),
                ".^." => Some(left ^ right),
                _ => None,
            }
        }
        _ => None,
    }
}

/// An index as types tell it from another: by its value if that is known, and otherwise by its text.
pub fn index_label(value: Option<u64>, expression: &Node) -> SmolStr {
    let text = || without_parentheses(expression.clone()).to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    value.map_or_else(text, |it| it.to_string()).into()
}

impl Elaborator<'_> {
    /// The value of an expression inside a type.
    pub fn constant(&mut self, expression: &Node) -> Option<u64> {
        let (found, errors) = (value(self.program, expression), self.out.errors().count());
        for name in expression.descendants().filter(|it| it.kind() == K::Variable).filter_map(|it| name_of(&it)) {
            let key = (Namespace::Value, SmolStr::from(name.text()));
            if self.program.declared.contains_key(&key) {
                self.out.name(&name, Target::Global(Namespace::Value), None);
            } else if self.metas.is_none() && is_arithmetic(expression) {
                not_in_scope(self.program, self.out, &name);
            }
            let ty = self.program.schemes.get(&key).map(|it| &plain(&it.body).head);
            if found.is_some() && !matches!(ty, None | Some(Head::Int(32) | Head::Unknown)) {
                self.out.error(
                    "type-mismatch",
                    name.text_range(),
                    format!("A length or an index is a `U32`, and `{name}` is not"),
                );
            }
        }
        if found.is_none() && self.out.errors().count() == errors {
            self.out.give_up("the length or index of an array is not made of numbers and constants");
        }
        found
    }
}
