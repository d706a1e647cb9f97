//! The integer expressions of `#if`.

use lacuna_syntax::cogent::literal;

/// Longer operators come before their prefixes.
#[rustfmt::skip]
const OPERATORS: &[(&str, u8)] = &[
    ("||", 1), ("&&", 2), ("==", 6), ("!=", 6), ("<=", 7), (">=", 7), ("<<", 8), (">>", 8), ("|", 3), ("^", 4),
    ("&", 5), ("<", 7), (">", 7), ("+", 9), ("-", 9), ("*", 10), ("/", 10), ("%", 10),
];
const MAX_LEN: usize = 4000;

pub fn value(mut text: &str) -> Option<i64> {
    let value = if text.len() > MAX_LEN { None } else { binary(&mut text, 0) };
    value.filter(|_| text.trim().is_empty() || text.trim().starts_with("/*") || text.trim().starts_with("//"))
}

fn eat(text: &mut &str, symbol: &str) -> bool {
    text.trim_start().strip_prefix(symbol).map(|rest| *text = rest).is_some()
}

fn binary(text: &mut &str, lowest: u8) -> Option<i64> {
    let mut left = unary(text)?;
    while let Some(&(operator, level)) = OPERATORS.iter().find(|(it, _)| text.trim_start().starts_with(it)) {
        if level < lowest || text.trim_start().starts_with("/*") || text.trim_start().starts_with("//") {
            break;
        }
        eat(text, operator);
        let right = binary(text, level + 1)?;
        left = match operator {
            "||" => i64::from(left != 0 || right != 0),
            "&&" => i64::from(left != 0 && right != 0),
            "==" => i64::from(left == right),
            "!=" => i64::from(left != right),
            "<=" => i64::from(left <= right),
            ">=" => i64::from(left >= right),
            "<" => i64::from(left < right),
            ">" => i64::from(left > right),
            "<<" => left.checked_shl(right.try_into().ok()?)?,
            ">>" => left.checked_shr(right.try_into().ok()?)?,
            "|" => left | right,
            "^" => left ^ right,
            "&" => left & right,
            "+" => left.wrapping_add(right),
            "-" => left.wrapping_sub(right),
            "*" => left.wrapping_mul(right),
            "/" => left.checked_div(right)?,
            _ => left.checked_rem(right)?,
        };
    }
    Some(left)
}

fn unary(text: &mut &str) -> Option<i64> {
    if eat(text, "(") {
        return binary(text, 0).filter(|_| eat(text, ")"));
    } else if eat(text, "!") {
        return unary(text).map(|it| i64::from(it == 0));
    } else if eat(text, "-") {
        return unary(text).map(i64::wrapping_neg);
    } else if eat(text, "~") {
        return unary(text).map(|it| !it);
    }
    let start = text.trim_start();
    let (word, rest) = start.split_at(start.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(start.len()));
    *text = rest;
    // A name that is no macro counts as zero.
    if word.chars().next()?.is_ascii_digit() { literal::number(word).map(|it| it as i64) } else { Some(0) }
}
