//! Data layouts: which are well formed, and which types they fit.

use std::ops::Range;

use lacuna_syntax::cogent::{CogentKind as K, Node, literal};
use smol_str::SmolStr;

use crate::elaborate::{Elaborator, unknown};
use crate::outcome::{Namespace, Target};
use crate::print::{expanded, show};
use crate::tree::{children, name_of, number, token, tokens, without_parentheses};
use crate::types::*;

const POINTER_BITS: u64 = 32;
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
        Layout::Pointer => from_zero(POINTER_BITS),
        Layout::At(by) => (ranges.map(|it| it.start.saturating_add(*by)..it.end.saturating_add(*by)).collect(), known),
        Layout::Array(len) => match (len, end(&layout.args[0])) {
            (Some(len), Some(size)) => from_zero(size.saturating_mul(*len)),
            _ => (Vec::new(), false),
        },
        Layout::Record(_) | Layout::Variant(_) => (ranges.collect(), known),
    }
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
            None if matches!(ty.head, Head::Unknown | Head::Meta(_))
                || self.in_synonym && matches!(ty.head, Head::Variable { .. }) =>
            {
                self.give_up("a layout is given to a type that is left open")
            }
            None => {
                self.fail(ILL_FORMED, node, format!("`{}` is not boxed, so it cannot have a layout", show(&written)))
            }
            Some(_) => {
                let promised = |name: &str| self.variables.iter().find(|it| it.0 == name)?.1.fits.clone();
                if let Err(message) = fits(&layout, &unbox(ty), &promised) {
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
            K::VariableType if node.text() == "pointer" => head(Layout::Pointer),
            K::VariableType if node.text() == "default" => default_layout(),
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
                make(Head::Layout(Layout::Array(len)), vec![self.layout(node.first_child())])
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
        let nodes: Vec<Node> = children(node, K::Tag).collect();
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

/// Whether values of `ty` can be stored in `layout`. `promised` gives the type that a layout variable fits.
pub fn fits(layout: &Type, ty: &Type, promised: &dyn Fn(&str) -> Option<Type>) -> Result<(), String> {
    let (layout, ty) = (unshifted(layout), plain(ty));
    let is_boxed = |ty: &Type| {
        matches!(ty.head.sigil(), Some(Sigil::Writable | Sigil::ReadOnly)) || matches!(ty.head, Head::Recursion(_))
    };
    let parts = |names: Vec<&SmolStr>, layouts: &[Type], row: &Row| -> Result<bool, String> {
        for (name, layout) in names.iter().zip(layouts) {
            let Some(index) = row.find(name) else { return Ok(false) };
            fits(layout, &ty.args[index], promised)?;
        }
        Ok(names.len() == row.names.len())
    };
    let holds = match (&layout.head, &ty.head) {
        (_, Head::Unknown | Head::Meta(_)) => true,
        (Head::Variable { name, .. }, _) => promised(name).is_none_or(|other| {
            let bare = |ty: &Type| bang(&expanded(&make(ty.head.with_marks(|_, _| LOW), ty.args.clone())));
            let other = plain(&other);
            other.head == Head::Unknown || is_boxed(other) && is_boxed(ty) || bare(&unbox(other)) == bare(&unbox(ty))
        }),
        (Head::Layout(Layout::Default), _) | (_, Head::Variable { .. } | Head::Bang | Head::Unbox) => true,
        (Head::Layout(layout), _) if is_boxed(ty) => *layout == Layout::Pointer,
        (Head::Layout(Layout::Bits { size, .. }), head) => match head {
            Head::Int(bits) => *size == u64::from(*bits),
            Head::Bool => *size == 1,
            Head::Tuple => ty.args.is_empty() && *size == 0,
            _ => matches!(head, Head::Abstract { .. } | Head::Function | Head::String),
        },
        (Head::Layout(Layout::Record(_)), _) if has_overlap(layout) => {
            return Err(format!("The fields of `{}` overlap", show(layout)));
        }
        (Head::Layout(Layout::Record(names)), Head::Record { row, .. }) => {
            parts(names.iter().collect(), &layout.args, row)?
        }
        (Head::Layout(Layout::Variant(tags)), Head::Variant(row)) => {
            parts(tags.iter().map(|it| &it.0).collect(), &layout.args[1..], row)?
        }
        (Head::Layout(Layout::Array(_)), Head::Array { .. }) => return fits(&layout.args[0], &ty.args[0], promised),
        (Head::Layout(Layout::Record(_)), Head::Tuple) => layout.args.len() == ty.args.len(),
        (Head::Layout(_), head) => matches!(head, Head::Abstract { .. } | Head::String),
        _ => true,
    };
    if holds { Ok(()) } else { Err(format!("The layout `{}` does not fit `{}`", show(layout), show(ty))) }
}
