//! Data layouts: which are well formed, and which types they fit.

use std::ops::Range;

use lacuna_syntax::cogent::{CogentKind as K, Node, literal};
use smol_str::SmolStr;

use crate::elaborate::{Elaborator, unknown};
use crate::outcome::{Namespace, Target};
use crate::print::{expanded, show};
use crate::strictness::not_released;
use crate::tree::{children, name_of, number, token, tokens, without_parentheses};
use crate::types::*;

/// An array with more blocks than this counts as one block, with the gaps between its elements.
const MAX_BLOCKS: u64 = 1024;
const MAX_TAG_BITS: u64 = 32;
const ILL_FORMED: &str = "ill-formed-layout";

/// The bits that a layout uses, and whether those are all.
fn extent(layout: &Type) -> (Vec<Range<u64>>, bool) {
    let from_zero = |end: u64| (std::iter::once(0..end).collect(), true);
    let Head::Layout(head) = &layout.head else { return (Vec::new(), false) };
    let parts: Vec<_> = layout.args.iter().map(extent).collect();
    let known = parts.iter().all(|it| it.1);
    let ranges = parts.into_iter().flat_map(|it| it.0);
    match head {
        Layout::Default => (Vec::new(), false),
        Layout::Bits { size, .. } => from_zero(*size),
        Layout::Pointer(bits) => from_zero(*bits),
        Layout::At(by) => (ranges.map(|it| it.start.saturating_add(*by)..it.end.saturating_add(*by)).collect(), known),
        Layout::Array { len: Some(len), word } if known => (repeated(&ranges.collect::<Vec<_>>(), *len, *word), true),
        Layout::Array { .. } => (Vec::new(), false),
        Layout::Record(_) | Layout::Variant(_) => (ranges.collect(), known),
    }
}

fn repeated(element: &[Range<u64>], len: u64, word: u64) -> Vec<Range<u64>> {
    let (start, end) =
        (element.iter().map(|it| it.start).min().unwrap_or(0), element.iter().map(|it| it.end).max().unwrap_or(0));
    let stride = (end - start).div_ceil(word).saturating_mul(word);
    let moved = |bit: u64, at: u64| bit.saturating_add(at.saturating_mul(stride));
    if len.saturating_mul(element.len().max(1) as u64) > MAX_BLOCKS {
        return std::iter::once(start..moved(end, len - 1)).collect();
    }
    (0..len).flat_map(|at| element.iter().map(move |it| moved(it.start, at)..moved(it.end, at))).collect()
}

fn end(layout: &Type) -> Option<u64> {
    let (ranges, known) = extent(layout);
    known.then(|| ranges.iter().map(|it| it.end).max().unwrap_or(0))
}

fn overlap(a: &Type, b: &Type) -> bool {
    let others = extent(b).0;
    extent(a).0.iter().any(|a| others.iter().any(|b| a.start.max(b.start) < a.end.min(b.end)))
}

fn unshifted(layout: &Type) -> &Type {
    if let Head::Layout(Layout::At(_)) = layout.head { &layout.args[0] } else { layout }
}

fn bits(size: &Node) -> u64 {
    let numbers =
        tokens(size).filter(|it| it.kind() == K::Number).map(|it| literal::number(it.text()).unwrap_or(u64::MAX));
    let units = tokens(size).filter(|it| it.kind() == K::SoftKw).map(|it| if it.text() == "B" { 8 } else { 1 });
    numbers.zip(units).fold(0, |sum, (count, unit)| sum.saturating_add(count.saturating_mul(unit)))
}

impl Elaborator<'_> {
    pub fn laid_out(&mut self, node: &Node) -> Type {
        let written = self.ty(node.first_child());
        let layout = self.layout(node.children().nth(1));
        let ty = plain(&written);
        match ty.head.sigil() {
            None if matches!(ty.head, Head::Unknown | Head::Meta(_)) => {
                self.give_up("a layout is given to a type that is left open")
            }
            None | Some(Sigil::Unboxed) => {
                self.fail(ILL_FORMED, node, format!("`{}` is not boxed, so it cannot have a layout", show(&written)))
            }
            Some(_) => {
                let promised = |name: &str| self.variables.iter().find(|it| it.0 == name)?.1.fits.clone();
                if let Err(message) = fits(
                    &layout,
                    &unbox(ty),
                    &Fitting { pointer_bits: self.program.flags.pointer_bits, promised: &promised },
                ) {
                    self.fail("layout-mismatch", node, message);
                }
                with_last(ty, layout)
            }
        }
    }

    pub fn layout(&mut self, node: Option<Node>) -> Type {
        let Some(node) = node.map(without_parentheses) else { return unknown() };
        let head = |layout| leaf(Head::Layout(layout));
        match node.kind() {
            K::SizeLayout => head(Layout::Bits { size: bits(&node), big_endian: None }),
            K::VariableType if node.text() == "pointer" => head(Layout::Pointer(self.program.flags.pointer_bits)),
            K::VariableType if node.text() == "default" && !self.variables.iter().any(|it| it.0 == "default") => {
                self.out.give_up(not_released("the layout `default`"));
                default_layout()
            }
            K::VariableType => self.variable(&node, true),
            K::HoleType => self.hole(&node),
            K::NamedLayout => {
                let args = node.children().map(|it| self.layout(Some(it))).collect();
                self.named(&node, Namespace::Layout, args)
            }
            K::AtLayout => shifted(&self.layout(node.first_child()), node.children().nth(1).map_or(0, |it| bits(&it))),
            K::AfterLayout => self.fail(ILL_FORMED, &node, "`after` can only place a whole field of a record"),
            K::EndianLayout => {
                let inner = self.layout(node.first_child());
                self.endian(&node, &inner)
            }
            K::ArrayLayout => {
                let len = node.children().nth(1).and_then(|it| number(&it));
                let word = self.program.flags.word_bits.unwrap_or(self.program.flags.pointer_bits);
                make(Head::Layout(Layout::Array { len, word }), vec![self.layout(node.first_child())])
            }
            K::RecordLayout => self.record_layout(&node),
            K::VariantLayout => self.variant_layout(&node),
            _ => self.fail(ILL_FORMED, &node, "This is not a layout"),
        }
    }

    fn endian(&mut self, node: &Node, inner: &Type) -> Type {
        let big_endian = token(node, &[K::Upper]).map(|it| it.text() == "BE");
        match inner.head {
            Head::Layout(Layout::At(offset)) => shifted(&self.endian(node, &inner.args[0]), offset),
            Head::Layout(Layout::Bits { size: size @ (8 | 16 | 32 | 64), big_endian: None }) => {
                leaf(Head::Layout(Layout::Bits { size, big_endian }))
            }
            Head::Layout(Layout::Pointer(_)) => inner.clone(),
            Head::Layout(_) => {
                self.fail(ILL_FORMED, node, "A byte order is given once, to a word of 1, 2, 4 or 8 bytes")
            }
            _ => self.give_up("a byte order is given to a layout that is left open"),
        }
    }

    /// A part stands where it says, after the field that it names, or else after `previous`.
    fn placed(&mut self, node: Option<Node>, previous: Option<&Type>, fields: &[(SmolStr, Type)]) -> Type {
        let Some(node) = node.map(without_parentheses) else { return unknown() };
        let (inner, before) = match (node.kind(), name_of(&node)) {
            (K::AtLayout, _) => return self.layout(Some(node)),
            (K::EndianLayout, _) => {
                let inner = self.placed(node.first_child(), previous, fields);
                return self.endian(&node, &inner);
            }
            (K::AfterLayout, Some(name)) => {
                self.out.name(&name, Target::Global(Namespace::Field), None);
                let Some((_, before)) = fields.iter().find(|it| it.0 == name.text()) else {
                    return self.fail(ILL_FORMED, &node, format!("No field `{name}` comes before this one"));
                };
                (self.layout(node.first_child()), Some(before))
            }
            _ => (self.layout(Some(node.clone())), previous),
        };
        match before.map_or(Some(0), end) {
            Some(offset) => shifted(&inner, offset),
            None if before.is_some_and(has_variable) => self.fail(
                ILL_FORMED,
                &node,
                "This follows a layout variable, whose size is not known: place it with `at`",
            ),
            None => self.give_up("the size of a layout is not known"),
        }
    }

    fn record_layout(&mut self, node: &Node) -> Type {
        let nodes: Vec<Node> = node.children().collect();
        self.note_parts(&nodes, Namespace::Field, &[]);
        let mut fields: Vec<(SmolStr, Type)> = Vec::new();
        for (field, name) in nodes.iter().zip(self.distinct(&nodes, "field")) {
            let layout = self.placed(field.first_child(), fields.last().map(|it| &it.1), &fields);
            if let Some((other, _)) = fields.iter().find(|it| overlap(&it.1, &layout)) {
                self.fail("overlapping-layout", field, format!("`{name}` overlaps `{other}`"));
            }
            fields.push((name, layout));
        }
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        let (names, args) = fields.into_iter().unzip();
        make(Head::Layout(Layout::Record(names)), args)
    }

    fn variant_layout(&mut self, node: &Node) -> Type {
        let tag = self.layout(node.first_child().filter(|it| it.kind() != K::Tag));
        let size = match unshifted(&tag).head {
            Head::Layout(Layout::Bits { size: size @ 1..=MAX_TAG_BITS, .. }) => size,
            Head::Layout(_) => return self.fail(ILL_FORMED, node, "A tag is one block of 1 to 32 bits"),
            _ => return self.give_up("the layout of a tag is left open"),
        };
        let is_size = |it: Node| it.descendants().all(|it| matches!(it.kind(), K::SizeLayout | K::AtLayout));
        if !node.first_child().is_some_and(is_size) {
            self.fail(ILL_FORMED, node, "A tag's layout is written out, as a size with or without `at`");
        }
        let nodes: Vec<Node> = children(node, K::Tag).collect();
        let needed = 64 - nodes.iter().filter_map(number).max().unwrap_or(0).leading_zeros();
        if u64::from(needed) < size {
            self.fail(ILL_FORMED, node, format!("The tag has {size} bits, and its highest value needs only {needed}"));
        }
        self.note_parts(&nodes, Namespace::Tag, &[]);
        let mut alternatives: Vec<((SmolStr, u64), Type)> = Vec::new();
        for (alternative, name) in nodes.iter().zip(self.distinct(&nodes, "tag")) {
            let layout = self.placed(alternative.first_child(), Some(&tag), &[]);
            let value = number(alternative).unwrap_or(u64::MAX);
            if value >> size != 0 {
                self.fail(ILL_FORMED, alternative, format!("The value of `{name}` does not fit in {size} bits"));
            } else if alternatives.iter().any(|it| it.0.1 == value) {
                self.fail(ILL_FORMED, alternative, format!("Two tags have the value {value}"));
            } else if overlap(&tag, &layout) {
                self.fail("overlapping-layout", alternative, format!("`{name}` overlaps the tag"));
            }
            alternatives.push(((name, value), layout));
        }
        alternatives.sort_by(|a, b| a.0.cmp(&b.0));
        let (tags, args): (Vec<_>, Vec<_>) = alternatives.into_iter().unzip();
        make(Head::Layout(Layout::Variant(tags)), [tag].into_iter().chain(args).collect())
    }
}

fn has_variable(ty: &Type) -> bool {
    matches!(ty.head, Head::Variable { .. }) || ty.args.iter().any(has_variable)
}

/// Whether any two fields of a record in the layout share a bit, as they may once its variables are known.
fn has_overlap(layout: &Type) -> bool {
    let clash = |(index, field)| layout.args[..index].iter().any(|other| overlap(field, other));
    matches!(layout.head, Head::Layout(Layout::Record(_))) && layout.args.iter().enumerate().any(clash)
}

pub struct Fitting<'a> {
    pub pointer_bits: u64,
    /// The type that a layout variable is declared to fit.
    pub promised: &'a dyn Fn(&str) -> Option<Type>,
}

fn is_boxed(ty: &Type) -> bool {
    matches!(ty.head.sigil(), Some(Sigil::Writable | Sigil::ReadOnly)) || matches!(ty.head, Head::Recursion(_))
}

/// Whether a layout that fits `room` also fits `ty`.
fn is_no_larger(ty: &Type, room: &Type) -> bool {
    let (ty, room) = (plain(ty), plain(room));
    let width =
        |ty: &Type| if let Head::Int(bits) = ty.head { Some(bits) } else { (ty.head == Head::Bool).then_some(1) };
    match (&ty.head, &room.head) {
        (Head::Unknown | Head::Meta(_), _) | (_, Head::Unknown) | (Head::Function, Head::Function) => true,
        (Head::Bang | Head::Unbox, _) => is_no_larger(&ty.args[0], room),
        (_, Head::Bang | Head::Unbox) => is_no_larger(ty, &room.args[0]),
        _ if is_boxed(ty) || is_boxed(room) => is_boxed(ty) && is_boxed(room),
        (Head::Record { row, .. }, Head::Record { row: other, .. }) | (Head::Variant(row), Head::Variant(other)) => {
            (row.names.iter().zip(&ty.args))
                .all(|(name, part)| other.find(name).is_some_and(|at| is_no_larger(part, &room.args[at])))
        }
        (Head::Array { .. }, Head::Array { .. }) => is_no_larger(&ty.args[0], &room.args[0]),
        _ => width(ty).zip(width(room)).map_or_else(|| expanded(ty) == expanded(room), |(own, most)| own <= most),
    }
}

/// Whether values of `ty` can be stored in `layout`. The layout may have more fields or alternatives than the type.
pub fn fits(layout: &Type, ty: &Type, fitting: &Fitting) -> Result<(), String> {
    let (layout, ty) = (unshifted(layout), plain(ty));
    let parts = |names: Vec<&SmolStr>, layouts: &[Type], row: &Row| -> Result<bool, String> {
        for (name, part) in row.names.iter().zip(&ty.args) {
            let Some(index) = names.iter().position(|it| *it == name) else { return Ok(false) };
            fits(&layouts[index], part, fitting)?;
        }
        Ok(true)
    };
    let holds = match (&layout.head, &ty.head) {
        (_, Head::Unknown | Head::Meta(_)) | (Head::Layout(Layout::Default), _) => true,
        (Head::Variable { name, .. }, _) => (fitting.promised)(name).is_none_or(|room| is_no_larger(ty, &room)),
        (Head::Layout(Layout::Pointer(_)), Head::Bang) => return fits(layout, &ty.args[0], fitting),
        (Head::Layout(Layout::Pointer(_)), _) => is_boxed(ty),
        (Head::Layout(Layout::Bits { size, .. }), head) => match head {
            _ if is_boxed(ty) || *head == Head::Function => *size == fitting.pointer_bits,
            Head::Int(bits) => *size == u64::from(*bits),
            Head::Bool => *size == 1,
            Head::Tuple => ty.args.is_empty(),
            _ => matches!(head, Head::Abstract { .. }),
        },
        (Head::Layout(_), _) if is_boxed(ty) => false,
        (Head::Layout(Layout::Record(_)), _) if has_overlap(layout) => {
            return Err(format!("The fields of `{}` overlap", show(layout)));
        }
        (Head::Layout(Layout::Record(names)), Head::Record { row, .. }) => {
            parts(names.iter().collect(), &layout.args, row)?
        }
        (Head::Layout(Layout::Variant(tags)), Head::Variant(row)) => {
            parts(tags.iter().map(|it| &it.0).collect(), &layout.args[1..], row)?
        }
        (Head::Layout(Layout::Array { len, .. }), Head::Array { len: own, .. }) => {
            fits(&layout.args[0], &ty.args[0], fitting)?;
            len.zip(*own).is_none_or(|(len, own)| len == own)
        }
        (Head::Layout(_), _) => false,
        _ => true,
    };
    if holds { Ok(()) } else { Err(format!("The layout `{}` does not fit `{}`", show(layout), show(ty))) }
}
