//! Normal forms, and generalising a value over one of its subterms.

use crate::eval::{Env, Machine, Outside, Quoter, Spine, Val, Value, Var};

impl<'a> Machine<'a> {
    fn normaliser(&self) -> Quoter<'_, 'a> {
        let mut quoter = Quoter::new(self, &[]);
        (quoter.outside, quoter.normalises) = (Outside::All, true);
        quoter
    }

    /// Unfolds everything, under binders too.
    pub fn normalise(&self, value: Val<'a>) -> Val<'a> {
        self.normaliser().quote(value).map_or(self.unknown, |term| self.eval(Env::default(), &term))
    }

    /// The normal form of `value` with `var` in place of `target`. `None` if `target` does not occur there.
    pub fn abstract_over(&self, value: Val<'a>, target: Val<'a>, var: Var<'a>) -> Option<Val<'a>> {
        let mut quoter = self.normaliser();
        quoter.replacing = Some((self.whnf(target), var));
        match quoter.quote(value) {
            Ok(term) => quoter.replaced.then(|| self.eval(Env::default(), &term)),
            Err(_) => Some(self.unknown),
        }
    }

    /// The eliminations by which `value` goes on from `target`, if it starts with it. Both are in weak head normal form.
    pub(crate) fn spine_after(&self, target: Val<'a>, value: Val<'a>) -> Option<Spine<'a>> {
        let (start, whole) = match (target, value) {
            (Value::Var(a, start), Value::Var(b, whole)) if a == b => (start, whole),
            (Value::Global(a, start, _), Value::Global(b, whole, _)) | (Value::Con(a, start), Value::Con(b, whole))
                if a == b =>
            {
                (start, whole)
            }
            (Value::Lam(..), Value::Lam(..))
            | (Value::Pi(..), Value::Pi(..))
            | (Value::Sort(..), Value::Sort(..))
            | (Value::Level(..), Value::Level(..))
            | (Value::Meta(..), Value::Meta(..))
            | (Value::Lit(_), Value::Lit(_) | Value::Con(..))
            | (Value::Con(..), Value::Lit(_)) => return self.convertible(target, value).then_some(&[]),
            // A record or function that is only spelled out field by field, or argument by argument.
            (Value::Var(..) | Value::Global(..), Value::Con(..) | Value::Lam(..)) => {
                return self.spine_after(target, self.whnf(self.eta_contract(value)?));
            }
            _ => return None,
        };
        let rest = whole.get(start.len()..)?;
        let front = rest.iter().try_fold(value, |value, _| Some(self.split_last(value)?.0))?;
        self.convertible(target, front).then_some(rest)
    }
}
