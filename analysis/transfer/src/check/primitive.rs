//! The built-in types and functions. Integers compute as far as 64 bits go.

use std::cmp::Ordering;

use lacuna_base::{Db, File};
use lacuna_core::{GlobalId, Literal, Machine, Term, Val, Value};
use smol_str::SmolStr;

use super::{arrow, library::Library};
use crate::source::{DeclId, scope};

pub(crate) const TYPES: [&str; 3] = ["Integer", "Double", "String"];
/// Takes a condition and the two branches.
pub(crate) const IF: GlobalId = built_in(3);

pub(crate) const fn built_in(index: u32) -> GlobalId {
    GlobalId { owner: 0, index }
}

/// The operation and the type of `prim_add_Integer`.
fn parts(name: &str) -> Option<(&str, GlobalId)> {
    let (operation, ty) = name.strip_prefix("prim_")?.split_once('_')?;
    let is_numeric = matches!(operation, "neg" | "sub" | "mul" | "div" | "mod") && ty != "String";
    let ty = built_in(TYPES.iter().position(|it| *it == ty)? as u32);
    (is_numeric || matches!(operation, "add" | "eq" | "cmp" | "show")).then_some((operation, ty))
}

/// A primitive belongs to the file that names it, since its type mentions that file's `Bool` and `Ordering`.
pub(crate) fn named(db: &dyn Db, file: File, name: &str) -> Option<GlobalId> {
    let ty = TYPES.iter().position(|it| *it == name).map(|index| built_in(index as u32));
    ty.or_else(|| parts(name).map(|_| DeclId::new(db, file, SmolStr::new(name)).global()))
}

fn visible(db: &dyn Db, id: DeclId, name: &str) -> Option<GlobalId> {
    scope(db, id.file(db)).names.get(name).map(|it| it.global())
}

pub(super) fn type_of(db: &dyn Db, id: DeclId) -> Option<Term> {
    let (operation, ty) = parts(id.name(db)).map(|(operation, ty)| (operation, Term::global(ty)))?;
    let result = match operation {
        "neg" => return Some(arrow(ty.clone(), ty)),
        "show" => return Some(arrow(ty, Term::global(built_in(2)))),
        "eq" => Term::global(visible(db, id, "Bool")?),
        "cmp" => Term::global(visible(db, id, "Ordering")?),
        _ => ty.clone(),
    };
    Some(arrow(ty.clone(), arrow(ty, result)))
}

pub(super) fn compute<'a>(m: &Machine<'a>, library: &Library, id: DeclId, arguments: &[Val<'a>]) -> Option<Val<'a>> {
    let operation = parts(id.name(library.db))?.0;
    let literals = arguments.iter().map(|it| if let Value::Lit(it) = m.whnf(it) { Some(*it) } else { None });
    let decide = |order: Ordering| {
        let name = match operation {
            "eq" => ["False", "True"][usize::from(order.is_eq())],
            _ => ["LT", "EQ", "GT"][(order as i32 + 1) as usize],
        };
        Some(m.eval_closed(&Term::con(visible(library.db, id, name)?)))
    };
    let (integer, double) = (|bits: &u64| *bits as i64, |bits: &u64| f64::from_bits(*bits));
    Some(m.literal(match (operation, &literals.collect::<Option<Vec<_>>>()?[..]) {
        ("eq" | "cmp", [Literal::Word(a), Literal::Word(b)]) => return decide(integer(a).cmp(&integer(b))),
        ("eq" | "cmp", [Literal::Float(a), Literal::Float(b)]) => return decide(double(a).partial_cmp(&double(b))?),
        ("eq" | "cmp", [Literal::String(a), Literal::String(b)]) => return decide(a.cmp(b)),
        ("show", [Literal::Word(a)]) => Literal::String(integer(a).to_string().into()),
        ("neg", [Literal::Word(a)]) => Literal::Word(integer(a).checked_neg()? as u64),
        ("neg", [Literal::Float(a)]) => Literal::Float((-double(a)).to_bits()),
        ("add", [Literal::String(a), Literal::String(b)]) if a.len() + b.len() < 1 << 16 => {
            Literal::String(format!("{a}{b}").into())
        }
        (_, [Literal::Word(a), Literal::Word(b)]) => Literal::Word(match (operation, integer(a), integer(b)) {
            ("add", a, b) => a.checked_add(b),
            ("sub", a, b) => a.checked_sub(b),
            ("mul", a, b) => a.checked_mul(b),
            ("div", a, b @ 1..) => a.checked_div_euclid(b),
            ("mod", a, b @ 1..) => a.checked_rem_euclid(b),
            _ => None,
        }? as u64),
        (_, [Literal::Float(a), Literal::Float(b)]) => {
            Literal::Float(f64::to_bits(match (operation, double(a), double(b)) {
                ("add", a, b) => a + b,
                ("sub", a, b) => a - b,
                ("mul", a, b) => a * b,
                ("div", a, b) => a / b,
                _ => return None,
            }))
        }
        _ => return None,
    }))
}
