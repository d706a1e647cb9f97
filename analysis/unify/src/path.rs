//! The ends of the paths that unification has found.

use crate::constraint::Goal;
use lacuna_core::{Cubical, Info, Meta, Origin, Val, Value};

use crate::Unifier;

impl<'a> Unifier<'a> {
    /// Solving `?p i = t` says nothing of the ends of `t`. Agda does not always compare them with the type of `?p`, so
    /// that waits until all else is done. True if it has found out anything.
    pub fn settle_ends(&self) -> bool {
        let progress = self.progress();
        for meta in self.paths.take().into_iter().filter(|it| it.is_solved() && self.meta(it.id) == Some(it)) {
            self.set_origin(meta.origin);
            self.under(meta.refinements, || self.settle_ends_of(meta));
        }
        self.progress() != progress || self.has_failures()
    }

    fn settle_ends_of(&self, meta: &'a Meta<'a>) {
        let (mut value, mut ty) = (self.meta_value(meta), meta.ty);
        while let Value::Pi(param, domain, codomain) = self.as_function(ty) {
            if let Some([_, _, left, right]) = self.arguments_of(self.whnf(ty), Cubical::PathP) {
                for (is_one, declared) in [(false, left), (true, right)] {
                    self.settle_end(declared, self.apply(self.force(value), self.endpoint(is_one), Info::PATH));
                }
                if let Some(found) = self.type_of(value).filter(|found| self.either_is_flexible(found, ty)) {
                    self.attempt(|| self.equate(found, ty));
                }
            }
            let var;
            (var, ty) = self.open(param, domain, *codomain);
            value = self.eliminate(value, &[var.elim()]);
        }
    }

    fn settle_end(&self, declared: Val<'a>, found: Val<'a>) {
        match declared {
            _ if self.attempt(|| self.equate(found, declared)) => {}
            Value::Meta(end, ..) => self.misfits.borrow_mut().push(end.origin),
            _ => self.require(Goal::Equal(found, declared)),
        }
    }

    /// Where the ends come from that their paths do not have.
    pub fn take_misfits(&self) -> Vec<Origin> {
        self.misfits.take()
    }
}
