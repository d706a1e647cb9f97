//! Arguments that a function never looks at. Two stuck calls that differ only there are equal.

use crate::tree::Slots;
use crate::{Case, Definition, Global, Info, Kind, Machine, Param, Tree, Val, Value, Var, Walk};

/// Past this many functions and positions, an argument counts as used.
const MOST_VISITS: usize = 64;

struct Usage<'m, 'a> {
    m: &'m Machine<'a>,
    /// Assumed unused while they are looked into, since passing an argument round in a circle is no use.
    visiting: Vec<(&'a Global<'a>, usize)>,
    marker: Var<'a>,
    other: Val<'a>,
}

impl<'a> Machine<'a> {
    pub(crate) fn ignores_argument(&self, function: &'a Global<'a>, position: usize) -> bool {
        let fresh = || self.variable(self.param(Param::new("_", Info::EXPLICIT)), self.unknown);
        self.kind(function) == Kind::Function
            && !Usage { m: self, visiting: Vec::new(), marker: fresh(), other: fresh().value() }
                .by_function(function, position)
    }
}

impl<'a> Usage<'_, 'a> {
    fn by_function(&mut self, function: &'a Global<'a>, position: usize) -> bool {
        if self.visiting.contains(&(function, position)) {
            return false;
        }
        let Definition::Cases(tree) = self.m.definition(function) else { return true };
        self.visiting.push((function, position));
        self.visiting.len() > MOST_VISITS || self.by_tree(tree, &mut Slots::new(), Some(position))
    }

    /// `ahead` counts the eliminations before the marked one, until that has its slot.
    fn by_tree(&mut self, tree: &'a Tree, slots: &mut Slots<'a>, ahead: Option<usize>) -> bool {
        let (filled, marker) = (slots.len(), self.marker.value());
        let used = match tree {
            Tree::Intro(count, rest) => {
                let count = *count as usize;
                slots.extend((0..count).map(|at| if ahead == Some(at) { marker } else { self.other }));
                self.by_tree(rest, slots, ahead.and_then(|ahead| ahead.checked_sub(count)))
            }
            Tree::Cosplit(branches) => {
                ahead == Some(0)
                    || branches.iter().any(|(_, rest)| self.by_tree(rest, slots, ahead.map(|ahead| ahead - 1)))
            }
            Tree::Project(slot, _, rest) => {
                slots.push(slots[*slot as usize]);
                self.by_tree(rest, slots, ahead)
            }
            Tree::Split(slot, branches, otherwise) => {
                std::ptr::eq(slots[*slot as usize], marker)
                    || self.by_tree(otherwise, slots, ahead)
                    || branches.iter().any(|(case, rest)| {
                        slots.truncate(filled);
                        if let Case::Con(_, arity) = case {
                            slots.extend((0..*arity).map(|_| self.other));
                        }
                        self.by_tree(rest, slots, ahead)
                    })
            }
            Tree::Leaf(bound, body) => ahead.is_some() || self.by_value(self.m.run_leaf(bound, body, slots)),
            Tree::Alternatives(trees) => trees.iter().any(|tree| self.by_tree(tree, slots, ahead)),
        };
        slots.truncate(filled);
        used
    }

    fn by_value(&mut self, value: Val<'a>) -> bool {
        let m = self.m;
        m.walk(value, &mut |part| match part {
            Value::Unknown => Walk::Stop,
            Value::Var(var, _) if *var == self.marker => Walk::Stop,
            Value::Global(function, spine, _) if m.kind(function) == Kind::Function => {
                let mut arguments = spine.iter().enumerate().filter_map(|(at, elim)| Some((at, elim.argument()?)));
                let used = arguments.any(|(at, argument)| self.by_value(argument) && self.by_function(function, at));
                if used { Walk::Stop } else { Walk::Skip }
            }
            _ => Walk::Descend,
        })
    }
}
