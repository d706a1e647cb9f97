//! Unification of types without their marks, with defaults for what the program leaves open.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::facts::{Fact, Located, Part};
use crate::outcome::Outcome;
use crate::print::show;
use crate::types::*;

/// Steps for one definition.
const FUEL: u64 = 20_000_000;

#[derive(Default)]
pub struct Shapes {
    pub solutions: Vec<Option<Type>>,
    waiting: Vec<Located>,
    postponed: Vec<(Type, Type)>,
    /// The pairs of recursive records that are being unified, which count as equal inside themselves.
    assumed: Vec<(Type, Type)>,
    steps: u64,
    solved: usize,
}

type Failure = (&'static str, String);

impl Shapes {
    pub fn fresh(&mut self) -> Type {
        self.solutions.push(None);
        leaf(Head::Meta(self.solutions.len() - 1))
    }

    pub fn exhausted(&self) -> bool {
        self.steps > FUEL
    }

    /// The type with its outermost constructor in view.
    pub fn head(&self, ty: &Type) -> Type {
        let ty = plain(ty);
        match &ty.head {
            Head::Meta(index) => self.solutions[*index].as_ref().map_or_else(|| ty.clone(), |it| self.head(it)),
            Head::Bang | Head::Unbox | Head::Layout(Layout::At(_)) if ty.has_metas => {
                rebuild(&ty.head, vec![self.head(&ty.args[0])])
            }
            _ => ty.clone(),
        }
    }

    /// The type with every solution in place.
    pub fn solved(&self, ty: &Type) -> Type {
        replace(ty, &mut |part| match part.head {
            _ if !part.has_metas => Some(part.clone()),
            Head::Meta(index) => self.solutions[index].as_ref().map(|it| self.solved(it)),
            _ => None,
        })
    }

    pub fn shown(&self, ty: &Type) -> String {
        show(&self.solved(ty))
    }

    fn occurs(&mut self, meta: usize, ty: &Type) -> bool {
        self.steps += if ty.has_metas { 1 } else { u64::from(ty.size / 16) };
        match ty.head {
            _ if !ty.has_metas || self.exhausted() => false,
            Head::Meta(index) => {
                index == meta || self.solutions[index].clone().is_some_and(|it| self.occurs(meta, &it))
            }
            _ => ty.args.iter().any(|it| self.occurs(meta, it)),
        }
    }

    fn solve(&mut self, meta: usize, ty: &Type) -> bool {
        let possible = !self.occurs(meta, ty);
        if possible && !self.exhausted() {
            self.solutions[meta] = Some(ty.clone());
            self.solved += 1;
        }
        possible
    }

    fn unify(&mut self, left: &Type, right: &Type) -> bool {
        self.steps += 1;
        let (a, b) = (self.head(left), self.head(right));
        if Arc::ptr_eq(&a, &b) || self.exhausted() {
            return true;
        }
        let (blocks_a, blocks_b) = (blocker(&a), blocker(&b));
        match (&a.head, &b.head) {
            _ if blocks_a.is_some() && blocks_a == blocks_b => true,
            (Head::Meta(meta), _) => self.solve(*meta, right),
            (_, Head::Meta(meta)) => self.solve(*meta, left),
            (Head::Unknown, _) | (_, Head::Unknown) => true,
            (Head::Layout(Layout::At(offset)), Head::Layout(Layout::At(other))) if offset == other => {
                self.unify(&a.args[0], &b.args[0])
            }
            _ if blocks_a.or(blocks_b).is_some() => {
                self.postponed.push((a, b));
                true
            }
            (x, y) if x.sigil() != y.sigil() || a.args.len() != b.args.len() => false,
            (Head::Record { row, ordered: true, .. }, Head::Record { row: other, ordered: true, .. })
                if row.names != other.names =>
            {
                false
            }
            (x @ Head::Record { row, .. }, y @ Head::Record { row: other, .. })
                if x.is_recursive() || y.is_recursive() =>
            {
                let pair = (a.clone(), b.clone());
                if a == b || self.assumed.contains(&pair) {
                    return true;
                }
                self.steps += u64::from(a.size) * self.assumed.len() as u64;
                self.assumed.push(pair);
                let mut fields = row.names.iter().enumerate();
                let equal = fields.all(|(index, name)| {
                    other.find(name).is_some_and(|at| self.unify(&part(&a, index), &part(&b, at)))
                });
                self.assumed.pop();
                equal && self.unify(&a.args[row.names.len()], &b.args[row.names.len()])
            }
            (Head::Record { row, .. }, Head::Record { row: other, .. })
            | (Head::Variant(row), Head::Variant(other)) => {
                let place = |index: usize| row.names.get(index).map_or(Some(index), |name| other.find(name));
                a.args
                    .iter()
                    .enumerate()
                    .all(|(index, arg)| place(index).is_some_and(|at| self.unify(arg, &b.args[at])))
            }
            (Head::Array { len, .. }, Head::Array { len: other, .. }) => {
                len.zip(*other).is_none_or(|(a, b)| a == b) && a.args.iter().zip(&b.args).all(|(x, y)| self.unify(x, y))
            }
            (x, y) => x == y && a.args.iter().zip(&b.args).all(|(x, y)| self.unify(x, y)),
        }
    }

    fn equate(&mut self, found: &Type, expected: &Type) -> Result<bool, Failure> {
        if self.unify(found, expected) {
            return Ok(true);
        }
        Err((
            "type-mismatch",
            format!("Expected `{}`, but this has type `{}`", self.shown(expected), self.shown(found)),
        ))
    }

    pub fn require(&mut self, located: &Located, out: &mut Outcome) {
        match self.attempt(&located.0) {
            Ok(true) => {}
            Ok(false) => self.waiting.push(located.clone()),
            Err((code, message)) => _ = out.error(code, located.1, message),
        }
        self.waiting.extend(self.postponed.drain(..).map(|(a, b)| (Fact::Subtype(a, b), located.1)));
    }

    /// `false` if the fact has to wait.
    fn attempt(&mut self, fact: &Fact) -> Result<bool, Failure> {
        let subject = match fact {
            Fact::Subtype(found, expected)
            | Fact::Update { from: found, to: expected, .. }
            | Fact::Retake { from: found, to: expected, .. } => {
                return self.equate(found, expected);
            }
            Fact::Covered { .. } | Fact::Permits { .. } | Fact::Fits { .. } => return Ok(true),
            _ => subject(fact),
        };
        let ty = self.head(subject);
        if blocker(&ty).is_some() {
            return Ok(false);
        }
        let is_not = |what: &str| Err(("type-mismatch", format!("`{}` is not {what}", self.shown(subject))));
        match (fact, &ty.head) {
            (Fact::Get(part) | Fact::Set(part), Head::Unknown) => self.equate(&part.value, &ty),
            (_, Head::Unknown) => Ok(true),
            (Fact::Get(Part { name, is_tag, value, .. }) | Fact::Set(Part { name, is_tag, value, .. }), head) => {
                match head.row().filter(|_| matches!(head, Head::Variant(_)) == *is_tag).map(|row| row.find(name)) {
                    Some(Some(index)) => self.equate(value, &part(&ty, index)),
                    Some(None) if *is_tag => {
                        Err(("no-such-tag", format!("`{}` has no tag `{name}`", self.shown(subject))))
                    }
                    Some(None) => Err(("no-such-field", format!("`{}` has no field `{name}`", self.shown(subject)))),
                    None => is_not(&format!("a {} with `{name}`", if *is_tag { "variant" } else { "record" })),
                }
            }
            (Fact::Fields { names, whole, .. }, Head::Record { row, sigil: Sigil::Unboxed, .. }) => {
                match row.names.iter().find(|it| *whole && !names.contains(it)) {
                    Some(name) => {
                        Err(("missing-field", format!("The field `{name}` of `{}` is missing", self.shown(subject))))
                    }
                    None => Ok(true),
                }
            }
            (Fact::Fields { .. }, _) => is_not("an unboxed record"),
            (Fact::Integer { value, .. }, Head::Int(bits)) if bits_of(*value) > *bits => {
                Err(("literal-out-of-range", format!("{value} does not fit in `U{bits}`")))
            }
            (Fact::Widens(from, _), Head::Int(bits)) => match self.head(from) {
                from if blocker(&from).is_some() => Ok(false),
                from => match from.head {
                    Head::Int(own) if own > *bits => {
                        Err(("type-mismatch", format!("`U{own}` is wider than `U{bits}`")))
                    }
                    Head::Int(_) | Head::Unknown => Ok(true),
                    _ => Err(("type-mismatch", format!("`{}` is not an integer type", self.shown(&from)))),
                },
            },
            (Fact::Integer { .. }, Head::Int(_)) | (Fact::Comparable(_), Head::Int(_) | Head::Bool | Head::String) => {
                Ok(true)
            }
            (Fact::Comparable(_), _) => is_not("a primitive type, so its values cannot be compared"),
            (Fact::Element { index: Some(index), .. }, Head::Array { len: Some(len), .. }) if index >= len => {
                Err(("index-out-of-range", format!("`{}` has no element {index}", self.shown(subject))))
            }
            (Fact::Element { element, .. }, Head::Array { .. }) => self.equate(element, &ty.args[0]),
            (Fact::Element { .. }, _) => is_not("an array"),
            _ => is_not("an integer type"),
        }
    }

    /// Solves what is waiting. Tells whether all of it could be decided.
    pub fn finish(&mut self, out: &mut Outcome) -> bool {
        while !self.exhausted() {
            let before = self.solved;
            for located in std::mem::take(&mut self.waiting) {
                self.steps += 1;
                self.require(&located, out);
            }
            if self.solved == before && !(self.default_operand() || self.default_row() || self.default_integers()) {
                break;
            }
        }
        self.waiting.is_empty()
    }

    /// Where `a!` or `#a` is to be a type that is known, takes that type for `a`.
    fn default_operand(&mut self) -> bool {
        let candidates = self.waiting.iter().filter_map(|(fact, _)| {
            let Fact::Subtype(a, b) = fact else { return None };
            let (a, b) = (self.head(a), self.head(b));
            Some(if blocker(&a).is_some() { (a, b) } else { (b, a) })
        });
        let Some((open, known)) = candidates.min_by_key(|(_, known)| blocker(known).is_some()) else { return false };
        let solution = match (&open.head, &known.head) {
            (Head::Layout(Layout::At(by)), _) => unshift(&known, *by),
            (Head::Bang, Head::Bang) if !permissions(&known.args[0], &|_| true) & (DISCARD | SHARE) != 0 => known,
            (Head::Bang, Head::Bang) | (Head::Unbox, Head::Unbox) => known.args[0].clone(),
            _ => known,
        };
        blocker(&open).is_some_and(|meta| self.solve(meta, &solution))
    }

    /// A variant or record that no type describes has just the tags or fields that are written.
    fn default_row(&mut self) -> bool {
        let closes = |fact: &Fact| match fact {
            Fact::Fields { .. } => Some(false),
            Fact::Get(part) | Fact::Set(part) if part.is_tag => Some(true),
            _ => None,
        };
        let facts = || self.waiting.iter().map(|it| &it.0);
        let open = |fact: &Fact| blocker(&self.head(subject(fact)));
        let first = facts().filter_map(|it| Some((closes(it)?, open(it)?, it))).min_by_key(|it| it.0);
        let Some((is_variant, meta, fact)) = first else { return false };
        let mut names = if let Fact::Fields { names, .. } = fact { names.clone() } else { Vec::new() };
        for fact in facts().filter(|it| is_variant && closes(it) == Some(true) && open(it) == Some(meta)) {
            if let Fact::Get(part) | Fact::Set(part) = fact
                && !names.contains(&part.name)
            {
                names.push(part.name.clone());
            }
        }
        let mut args: Vec<Type> = names.iter().map(|_| self.fresh()).collect();
        let head = if is_variant {
            Head::Variant(Row::new(names, HIGH))
        } else {
            args.push(default_layout());
            Head::Record { row: Row::new(names, LOW), sigil: Sigil::Unboxed, ordered: false, recursive: None }
        };
        self.solve(meta, &make(head, args))
    }

    /// An integer gets the narrowest word that holds it, after the integers that are cast up to it.
    fn default_integers(&mut self) -> bool {
        let mut bounds: FxHashMap<usize, (u8, bool)> = FxHashMap::default();
        for (fact, _) in &self.waiting {
            let (bits, waits) = match fact {
                Fact::Integer { value, .. } => (bits_of(*value), false),
                Fact::Widens(from, _) => {
                    if let Head::Int(bits) = self.head(from).head {
                        (bits, false)
                    } else {
                        (0, true)
                    }
                }
                _ => continue,
            };
            if let Some(meta) = blocker(&self.head(subject(fact))) {
                let bound = bounds.entry(meta).or_default();
                *bound = (bound.0.max(bits), bound.1 || waits);
            }
        }
        let all_wait = bounds.values().all(|it| it.1);
        bounds.retain(|_, &mut (bits, waits)| !waits || all_wait && bits > 0);
        for (&meta, (bits, _)) in &bounds {
            self.solve(meta, &leaf(Head::Int(bits.next_power_of_two().max(8))));
        }
        !bounds.is_empty()
    }
}

fn unshift(layout: &Type, by: u64) -> Type {
    match layout.head {
        Head::Layout(Layout::At(offset)) => shifted(&layout.args[0], offset.saturating_sub(by)),
        _ => make(layout.head.clone(), layout.args.iter().map(|it| unshift(it, by)).collect()),
    }
}

fn bits_of(value: u64) -> u8 {
    (64 - value.leading_zeros()).max(1) as u8
}

/// The type whose head decides the fact.
fn subject(fact: &Fact) -> &Type {
    match fact {
        Fact::Get(part) | Fact::Set(part) => &part.of,
        Fact::Subtype(_, ty) | Fact::Widens(_, ty) | Fact::Comparable(ty) => ty,
        Fact::Update { from: ty, .. }
        | Fact::Retake { from: ty, .. }
        | Fact::Fields { ty, .. }
        | Fact::Covered { ty, .. }
        | Fact::Integer { ty, .. } => ty,
        Fact::Element { array: ty, .. } | Fact::Permits { ty, .. } | Fact::Fits { ty, .. } => ty,
    }
}

/// The metavariable that hides the head of `ty`.
fn blocker(ty: &Type) -> Option<usize> {
    match ty.head {
        Head::Meta(index) => Some(index),
        Head::Bang | Head::Unbox | Head::Layout(Layout::At(_)) => blocker(&ty.args[0]),
        _ => None,
    }
}
