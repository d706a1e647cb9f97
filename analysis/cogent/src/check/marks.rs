//! Subtyping and permissions. Each metavariable gets marks of its own, and the facts order them.

use std::sync::Arc;

use lacuna_base::TextRange;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::facts::{Fact, Located, Part};
use super::shapes::Shapes;
use crate::layouts::{Fitting, fits};
use crate::outcome::Outcome;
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

/// Recursive records that are folded differently are unrolled this often, to compare their marks.
const MAX_UNROLLINGS: usize = 4;

/// An array's mark, and the index that it stands for if it is [`HIGH`] itself.
type Gap = (Mark, SmolStr);

fn gap(index: &Option<SmolStr>) -> Gap {
    (Mark::from(index.is_some()), index.clone().unwrap_or_default())
}

fn gap_of(array: &Type) -> Option<Gap> {
    let Head::Array { taken, index, .. } = &array.head else { return None };
    Some((*taken, index.clone()))
}

pub struct Marks<'a> {
    shapes: &'a Shapes,
    metas: Vec<Option<Type>>,
    high: Vec<bool>,
    edges: Vec<Edge>,
    /// The edges between arrays, each with its fact.
    gaps: Vec<(Gap, Gap, usize)>,
    /// The element that a variable mark of an array stands for.
    indices: FxHashMap<Mark, SmolStr>,
    unrollings: usize,
    fact: usize,
    copied: usize,
}

impl<'a> Marks<'a> {
    /// `None` where the types are too large.
    pub fn solve(shapes: &'a Shapes, facts: &[Located], fitting: &Fitting, out: &mut Outcome) -> Option<Self> {
        let metas = vec![None; shapes.solutions.len()];
        let (edges, gaps, indices, unrollings, fact, copied) = Default::default();
        let mut marks = Self { shapes, metas, high: vec![false, true], edges, gaps, indices, unrollings, fact, copied };
        for (index, (fact, _)) in facts.iter().enumerate() {
            marks.fact = index;
            marks.order(fact);
            if marks.copied > MAX_COPIED_NODES {
                return None;
            }
        }
        marks.propagate(facts, out);
        marks.match_indices(facts, out);
        for (at, (fact, range)) in facts.iter().enumerate() {
            marks.verify(fact, *range, &facts[..at], fitting, out);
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

    fn gap_edge(&mut self, below: Gap, above: Gap, array: &Type) {
        self.edge(below.0, above.0, array, 0);
        self.gaps.push((below, above, self.fact));
    }

    /// An element that is taken stays the same element along every edge.
    fn match_indices(&mut self, facts: &[Located], out: &mut Outcome) {
        let index = |indices: &FxHashMap<Mark, SmolStr>, gap: &Gap| {
            if gap.0 == HIGH { Some(gap.1.clone()) } else { indices.get(&gap.0).cloned() }
        };
        let mut known = usize::MAX;
        while std::mem::replace(&mut known, self.indices.len()) != self.indices.len() {
            for (below, above, _) in self.gaps.iter().filter(|it| it.1.0 > HIGH) {
                if let Some(found) = index(&self.indices, below) {
                    self.indices.entry(above.0).or_insert(found);
                }
            }
        }
        for (below, above, fact) in &self.gaps {
            match index(&self.indices, below).zip(index(&self.indices, above)).filter(|(a, b)| a != b) {
                Some((a, b)) if a.parse::<u64>().is_ok() && b.parse::<u64>().is_ok() => {
                    out.error(
                        "array-take",
                        facts[*fact].1,
                        format!("Element {a} of the array is taken, not element {b}"),
                    );
                }
                Some((a, b)) => out.give_up(format!("the indices `{a}` and `{b}` may or may not be equal")),
                None => {}
            }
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
                if let Some((below, above)) = gap_of(a).zip(gap_of(b)) {
                    self.gap_edge(below, above, a);
                }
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
            if a.head.is_recursive() == b.head.is_recursive() {
                self.subtype(&a.args[index], &b.args[at]);
            } else if self.unrollings < MAX_UNROLLINGS {
                self.unrollings += 1;
                self.subtype(&part(a, index), &part(b, at));
                self.unrollings -= 1;
            }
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
            Fact::Element { array, element, is_stored, .. } => {
                let (array, element) = (self.marked(array), self.marked(element));
                let Some(own) = gap_of(&array) else { return };
                self.gap_edge(own, gap(&None), &array);
                if *is_stored { self.subtype(&element, &array.args[0]) } else { self.subtype(&array.args[0], &element) }
            }
            Fact::Retake { from, to, before, after } => {
                let (from, to) = (self.marked(from), self.marked(to));
                let Some((old, new)) = gap_of(&from).zip(gap_of(&to)) else { return };
                // Reading the element has already asked that none is taken.
                if after.is_none() {
                    self.gap_edge(old, gap(before), &from);
                }
                self.gap_edge(gap(after), new, &from);
                self.subtype(&from.args[0], &to.args[0]);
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
                let forgets = matches!(ty.head, Head::Record { .. } | Head::Array { .. })
                    && self.is_high(edge.above)
                    && !self.is_high(edge.below);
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
            let name = ty.head.row().map_or("", |row| &row.names[*at]);
            let (code, message) = match ty.head {
                Head::Array { .. } if forgotten => (
                    "linear-dropped",
                    format!(
                        "An element of the linear type `{}` is lost here: take it first",
                        self.shapes.shown(&ty.args[0])
                    ),
                ),
                Head::Array { .. } => ("array-take", "An element of this array is taken: put it back first".into()),
                Head::Variant(_) => {
                    ("type-mismatch", format!("This can be `{name}`, which the expected type rules out"))
                }
                _ if forgotten => {
                    ("linear-dropped", format!("The linear field `{name}` is present, but is expected to be taken"))
                }
                _ => ("field-taken", format!("The field `{name}` is taken, but is expected to be present")),
            };
            let related = if code == "field-taken" { taking(name, &facts[..*fact]) } else { Vec::new() };
            out.error(code, facts[*fact].1, message).related = related;
        }
    }

    fn verify(&mut self, fact: &Fact, range: TextRange, earlier: &[Located], fitting: &Fitting, out: &mut Outcome) {
        match fact {
            Fact::Get(Part { of, name, is_tag, .. }) => match self.entry(of, name) {
                Some((_, _, mark)) if !is_tag && self.is_high(mark) => {
                    out.error("field-taken", range, format!("The field `{name}` is already taken")).related =
                        taking(name, earlier.iter().filter(|it| !it.1.contains_range(range)));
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
                super::explain::refuse(&self.finished(ty), *permission, why, range, out)
            }
            Fact::Fits { layout, ty } => {
                let (layout, ty) = (self.shapes.solved(layout), self.shapes.solved(ty));
                let whole = matches!(layout.head, Head::Layout(Layout::Record(_)));
                if let Err(message) = fits(&layout, &if whole { unbox(&ty) } else { ty }, fitting) {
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
        if let Some((mark, index)) = gap_of(marked) {
            let index = self
                .is_high(mark)
                .then(|| if mark == HIGH { index } else { self.indices.get(&mark).cloned().unwrap_or("_".into()) });
            let array = make(shape.head.with_gap(index), args);
            return if array == *shape { written.clone() } else { array };
        }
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

/// The last pattern among `earlier` that takes a field of this name.
fn taking<'a>(field: &str, earlier: impl IntoIterator<Item = &'a Located>) -> Vec<(TextRange, &'static str)> {
    let takes =
        |it: &&Located| matches!(&it.0, Fact::Update { names, mark: HIGH, .. } if names.iter().any(|it| it == field));
    earlier.into_iter().filter(takes).last().map(|it| (it.1, "taken here")).into_iter().collect()
}
