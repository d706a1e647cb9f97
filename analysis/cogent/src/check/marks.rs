//! Subtyping and permissions. Each metavariable gets marks of its own, and the facts order them.

use std::sync::Arc;

use lacuna_base::TextRange;

use super::facts::{Fact, Located, Part, Why};
use super::shapes::Shapes;
use crate::outcome::{Outcome, Target};
use crate::print::{show, take_suffix};
use crate::types::*;

/// Each metavariable copies its solution, so nested tuples take quadratic room.
const MAX_COPIED_NODES: usize = 200_000;

/// `below` is high only if `above` is.
struct Edge {
    below: Mark,
    above: Mark,
    fact: usize,
    /// The record or variant, and the entry in it.
    entry: (Type, usize),
}

pub struct Marks<'a> {
    shapes: &'a Shapes,
    metas: Vec<Option<Type>>,
    high: Vec<bool>,
    edges: Vec<Edge>,
    fact: usize,
    copied: usize,
}

impl<'a> Marks<'a> {
    /// `None` where the types are too large.
    pub fn solve(shapes: &'a Shapes, facts: &[Located], out: &mut Outcome) -> Option<Self> {
        let metas = vec![None; shapes.solutions.len()];
        let mut marks = Self { shapes, metas, high: vec![false, true], edges: Vec::new(), fact: 0, copied: 0 };
        for (index, (fact, _)) in facts.iter().enumerate() {
            marks.fact = index;
            marks.order(fact);
            if marks.copied > MAX_COPIED_NODES {
                return None;
            }
        }
        marks.propagate(facts, out);
        for (fact, range) in facts {
            marks.verify(fact, *range, out);
        }
        Some(marks)
    }

    fn is_high(&self, mark: Mark) -> bool {
        self.high[mark as usize]
    }

    fn permits(&self, ty: &Type, permission: u8) -> bool {
        permissions(ty, &|mark| self.is_high(mark)) & permission == permission
    }

    /// The type with marked solutions for its metavariables.
    fn marked(&mut self, ty: &Type) -> Type {
        let ty = plain(ty);
        match ty.head {
            _ if !ty.has_metas => ty.clone(),
            Head::Meta(index) => self.metas[index].clone().unwrap_or_else(|| {
                let copy = self.with_fresh_marks(ty);
                self.metas[index].insert(copy).clone()
            }),
            _ => rebuild(&ty.head, ty.args.iter().map(|it| self.marked(it)).collect()),
        }
    }

    fn with_fresh_marks(&mut self, ty: &Type) -> Type {
        let ty = self.shapes.head(ty);
        if ty.args.is_empty() {
            return ty;
        }
        self.copied += 1;
        let head = ty.head.with_marks(|_, _| {
            self.high.push(false);
            self.high.len() as Mark - 1
        });
        make(head, ty.args.iter().map(|it| self.with_fresh_marks(it)).collect())
    }

    fn edge(&mut self, below: Mark, above: Mark, of: &Type, index: usize) {
        if below != above {
            self.edges.push(Edge { below, above, fact: self.fact, entry: (of.clone(), index) });
        }
    }

    fn subtype(&mut self, a: &Type, b: &Type) {
        let (a, b) = (plain(a), plain(b));
        match &a.head {
            _ if Arc::ptr_eq(a, b) || a.args.len() != b.args.len() => {}
            Head::Record { .. } | Head::Variant(_) => self.entries(a, b, |_, mark| mark),
            Head::Function => {
                self.subtype(&b.args[0], &a.args[0]);
                self.subtype(&a.args[1], &b.args[1]);
            }
            head => {
                for (a, b) in a.args.iter().zip(&b.args) {
                    self.subtype(a, b);
                    if matches!(head, Head::Abstract { .. }) {
                        self.same(a, b);
                    }
                }
            }
        }
    }

    /// Adds the edges from `b` back to `a`.
    fn same(&mut self, a: &Type, b: &Type) {
        match (&plain(a).head, &plain(b).head) {
            (Head::Abstract { .. }, Head::Abstract { .. }) => {}
            _ => self.subtype(b, a),
        }
    }

    fn entries(&mut self, a: &Type, b: &Type, mark: impl Fn(&str, Mark) -> Mark) {
        let (Some(row), Some(other)) = (a.head.row(), b.head.row()) else { return };
        for (index, name) in row.names.iter().enumerate() {
            let at = if other.names.get(index) == Some(name) { Some(index) } else { other.find(name) };
            let Some(at) = at else { continue };
            self.edge(mark(name, row.marks[index]), other.marks[at], a, index);
            self.subtype(&a.args[index], &b.args[at]);
        }
    }

    /// The record or variant, the entry's index and its mark.
    fn entry(&mut self, of: &Type, name: &str) -> Option<(Type, usize, Mark)> {
        let ty = self.marked(of);
        let row = ty.head.row()?;
        let index = row.find(name)?;
        Some((ty.clone(), index, row.marks[index]))
    }

    fn order(&mut self, fact: &Fact) {
        match fact {
            Fact::Subtype(a, b) => {
                let (a, b) = (self.marked(a), self.marked(b));
                self.subtype(&a, &b);
            }
            Fact::Get(Part { of, name, is_tag, value }) | Fact::Set(Part { of, name, is_tag, value }) => {
                let Some((ty, index, mark)) = self.entry(of, name) else { return };
                let (stored, value) = (part(&ty, index), self.marked(value));
                if matches!(fact, Fact::Get(_)) {
                    return self.subtype(&stored, &value);
                }
                self.subtype(&value, &stored);
                self.edge(if *is_tag { HIGH } else { LOW }, mark, &ty, index);
            }
            Fact::Update { from, to, names, mark } => {
                let (from, to) = (self.marked(from), self.marked(to));
                self.entries(&from, &to, |name, old| if names.iter().any(|it| it == name) { *mark } else { old });
            }
            Fact::Element { array, element, .. } => {
                let (array, element) = (self.marked(array), self.marked(element));
                if let Head::Array { .. } = array.head {
                    self.subtype(&array.args[0], &element);
                }
            }
            _ => {}
        }
    }

    /// Raises marks along the edges. A field may be forgotten only if it can be discarded, so for any other field
    /// the edge also runs backwards.
    fn propagate(&mut self, facts: &[Located], out: &mut Outcome) {
        let mut leaving: Vec<Vec<usize>> = vec![Vec::new(); self.high.len()];
        self.edges.iter().enumerate().for_each(|(index, edge)| leaving[edge.below as usize].push(index));
        let (mut raised, mut broken) = (vec![HIGH], Vec::new());
        while !raised.is_empty() {
            while let Some(mark) = raised.pop() {
                for &index in &leaving[mark as usize] {
                    match self.edges[index].above {
                        LOW => broken.push((index, false)),
                        above if !std::mem::replace(&mut self.high[above as usize], true) => raised.push(above),
                        _ => {}
                    }
                }
            }
            for (index, edge) in self.edges.iter().enumerate().rev() {
                let (ty, at) = &edge.entry;
                let forgets =
                    matches!(ty.head, Head::Record { .. }) && self.is_high(edge.above) && !self.is_high(edge.below);
                if forgets && !self.permits(&ty.args[*at], DISCARD) {
                    if edge.below == LOW {
                        broken.push((index, true));
                    } else {
                        self.high[edge.below as usize] = true;
                        raised.push(edge.below);
                    }
                }
            }
        }
        broken.sort_unstable();
        broken.dedup_by_key(|it| self.edges[it.0].fact);
        for (index, forgotten) in broken {
            let Edge { fact, entry: (ty, at), .. } = &self.edges[index];
            let Some(name) = ty.head.row().map(|row| &row.names[*at]) else { continue };
            let (code, message) = match ty.head {
                Head::Variant(_) => {
                    ("type-mismatch", format!("This can be `{name}`, which the expected type rules out"))
                }
                _ if forgotten => {
                    ("linear-dropped", format!("The linear field `{name}` is present, but is expected to be taken"))
                }
                _ => ("field-taken", format!("The field `{name}` is taken, but is expected to be present")),
            };
            out.error(code, facts[*fact].1, message);
        }
    }

    fn verify(&mut self, fact: &Fact, range: TextRange, out: &mut Outcome) {
        match fact {
            Fact::Get(Part { of, name, is_tag, .. }) => match self.entry(of, name) {
                Some((_, _, mark)) if !is_tag && self.is_high(mark) => {
                    out.error("field-taken", range, format!("The field `{name}` is already taken"));
                }
                Some((_, _, LOW)) if *is_tag => super::patterns::unreachable(out, range),
                _ => {}
            },
            Fact::Update { from, names, mark, .. } => {
                for name in names {
                    let Some((ty, index, old)) = self.entry(from, name) else { continue };
                    if ty.head.sigil() == Some(Sigil::ReadOnly) {
                        let message = format!("`{}` is read-only, so no field can be taken or put", self.shown(from));
                        out.error("read-only", range, message);
                        return;
                    }
                    let overwrites = *mark == LOW && ty.head.sigil().is_some() && !self.is_high(old);
                    if overwrites && !self.permits(&ty.args[index], DISCARD) {
                        out.error(
                            "linear-dropped",
                            range,
                            format!("This overwrites the linear field `{name}`: take it first"),
                        );
                    }
                }
            }
            Fact::Covered { ty, tags } => {
                let Head::Variant(row) = &self.marked(ty).head else { return };
                let missing = row
                    .names
                    .iter()
                    .zip(&row.marks)
                    .filter(|(name, mark)| self.is_high(**mark) && !tags.contains(name));
                let missing: Vec<&str> = missing.map(|it| it.0.as_str()).collect();
                if !missing.is_empty() {
                    out.error(
                        "missing-alternative",
                        range,
                        format!("No alternative matches `{}`", missing.join("`, `")),
                    );
                }
            }
            Fact::Permits { ty, permission, why } if !self.allows(ty, *permission) => {
                self.refuse(ty, *permission, why, range, out)
            }
            Fact::Fits { layout, ty } => {
                let (layout, ty) = (self.shapes.solved(layout), self.shapes.solved(ty));
                let whole = matches!(layout.head, Head::Layout(Layout::Record(_)));
                if let Err(message) = crate::layouts::fits(&layout, &if whole { unbox(&ty) } else { ty }, &|_| None) {
                    out.error("layout-mismatch", range, message);
                }
            }
            _ => {}
        }
    }

    fn allows(&mut self, ty: &Type, permission: u8) -> bool {
        let ty = self.marked(ty);
        self.permits(&ty, permission)
    }

    fn refuse(&mut self, ty: &Type, permission: u8, why: &Why, range: TextRange, out: &mut Outcome) {
        let ty = self.shown(ty);
        let named = |local: &usize| format!("`{}` has the linear type `{ty}`", out.locals[*local].name);
        let (code, message, locals) = match why {
            Why::Unused(local) => ("linear-dropped", named(local) + ", but is never consumed", vec![*local]),
            Why::UnusedInBranch(local, _) => {
                ("linear-dropped", named(local) + ", but a branch does not consume it", vec![*local])
            }
            Why::UsedAgain(local) => ("linear-shared", named(local) + ", and is already consumed", vec![*local]),
            Why::Escapes(locals) => {
                ("read-only-escapes", format!("A value of type `{ty}` cannot leave `!`"), locals.clone())
            }
            Why::Ignored => ("linear-dropped", format!("A value of the linear type `{ty}` is thrown away"), Vec::new()),
            Why::Member => {
                ("linear-dropped", format!("`{ty}` is linear: read its field under `!`, or take it"), Vec::new())
            }
            Why::Constant => ("linear-shared", format!("A constant cannot have the linear type `{ty}`"), Vec::new()),
            Why::Argument(name) => {
                let letters: String =
                    "DSE".chars().enumerate().filter(|it| permission >> it.0 & 1 == 1).map(|it| it.1).collect();
                ("missing-permission", format!("`{name} :< {letters}` does not hold for `{ty}`"), Vec::new())
            }
        };
        let mut related = Vec::new();
        for local in locals {
            related.push((out.locals[local].range, "bound here"));
            let uses =
                out.names.iter().filter(|it| it.target == Target::Local(local) && it.range != out.locals[local].range);
            related.extend(uses.map(|it| (it.range, "used here")));
        }
        if let Why::UnusedInBranch(_, branch) = why {
            related.push((*branch, "not consumed in this branch"));
        }
        out.error(code, range, message).related = related;
    }

    fn shown(&mut self, ty: &Type) -> String {
        show(&self.finished(ty))
    }

    /// The type with its solutions and their marks, under the user's synonyms where those still hold.
    pub fn finished(&mut self, ty: &Type) -> Type {
        if !ty.has_metas {
            return ty.clone();
        }
        let marked = self.marked(ty);
        self.restore(&self.shapes.solved(ty), &marked)
    }

    fn restore(&self, written: &Type, marked: &Type) -> Type {
        let (shape, marked) = (plain(written), plain(marked));
        if Arc::ptr_eq(shape, marked) || shape.args.len() != marked.args.len() {
            return written.clone();
        }
        let args: Vec<Type> = shape.args.iter().zip(&marked.args).map(|(a, b)| self.restore(a, b)).collect();
        let same_args = args.iter().zip(&shape.args).all(|(a, b)| Arc::ptr_eq(a, b));
        // A variant that no value reaches is shown as declared.
        let reached = |row: &&Row| shape.head.sigil().is_some() || row.marks.iter().any(|it| self.is_high(*it));
        let head = match marked.head.row().filter(reached) {
            Some(row) => shape.head.with_marks(|index, _| Mark::from(self.is_high(row.marks[index]))),
            None => shape.head.clone(),
        };
        if same_args && head == shape.head {
            return written.clone();
        }
        let taken = if shape.head.sigil().is_some() { HIGH } else { LOW };
        let (suffix, meaning) = (head.row().and_then(|row| take_suffix(row, taken)), make(head, args));
        let whole = match &written.head {
            Head::Alias(name) if name.starts_with(" take") => &written.args[0],
            _ if shape.head.row().is_some_and(|row| row.marks.contains(&taken)) => return meaning,
            _ => written,
        };
        match (suffix, &whole.head) {
            (Some(suffix), _) if same_args => suffixed(whole, &suffix, meaning),
            (None, Head::Alias(_)) if same_args => with_last(whole, meaning),
            _ => meaning,
        }
    }
}
