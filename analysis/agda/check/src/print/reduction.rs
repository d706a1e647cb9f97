//! Computing each part of a value only when it is about to be printed, so that an answer of any size costs little.

use lacuna_base::Reduction;
use lacuna_core::{Definition, Elim, Global, Kind, Literal, Numeral, Tree, Val, Value};

use super::Printer;

fn inspects_arguments(tree: &Tree) -> bool {
    match tree {
        Tree::Intro(_, rest) => inspects_arguments(rest),
        Tree::Leaf(..) => false,
        _ => true,
    }
}

impl<'a> Printer<'_, 'a> {
    /// `value`, with its head as the user wants to see it.
    pub(super) fn reduced(&self, value: Val<'a>) -> Val<'a> {
        let m = self.checker.m;
        let mut value = if self.how.reduction == Reduction::Normal { m.whnf(value) } else { m.force(value) };
        while let (Reduction::Simplified, Value::Global(global, spine, _)) = (self.how.reduction, value)
            && self.matches_arguments(global)
            && m.tick()
            && let Ok(next) = m.unfold(global, spine)
        {
            value = m.force(next);
        }
        value
    }

    fn matches_arguments(&self, function: &'a Global<'a>) -> bool {
        match self.checker.m.definition(function) {
            Definition::Cases(tree) | Definition::Pending(tree) => inspects_arguments(tree),
            definition => matches!(definition, Definition::Primitive(..)),
        }
    }

    /// The number that `value` computes to, if it does.
    pub fn computed_numeral(mut self, value: Val<'a>) -> Option<String> {
        self.how.reduction = Reduction::Normal;
        self.numeral(self.reduced(value))
    }

    /// The number that a chain of successors stands for. As in Agda, one that ends in `zero` is a numeral only once it
    /// is computed, or too long to have been written.
    pub(super) fn numeral(&self, mut value: Val<'a>) -> Option<String> {
        let (m, mut successors) = (self.checker.m, 0u32);
        while m.tick() {
            match value {
                Value::Lit(Literal::Nat(number)) => return Some((number + successors).to_string()),
                Value::Con(constructor, fields) => match (m.kind(constructor), fields) {
                    (Kind::Constructor { numeral: Some(Numeral::Zero), .. }, []) => {
                        let is_computed = self.how.reduction == Reduction::Normal || successors > 3;
                        return is_computed.then(|| successors.to_string());
                    }
                    (Kind::Constructor { numeral: Some(Numeral::Successor), .. }, [Elim::Apply(inner, _)]) => {
                        (value, successors) = (self.reduced(inner), successors + 1);
                    }
                    _ => return None,
                },
                _ => return None,
            }
        }
        None
    }
}
