//! Checking a value again. Generalising a type over one of its subterms may leave it ill typed.

use lacuna_core::{Compared, Elim, Mismatch, Val, Value, Var};

use crate::Unifier;

impl<'a> Unifier<'a> {
    /// Whether the arguments in `value` still fit their functions, wherever one of `changed` is involved.
    pub fn recheck(&self, value: Val<'a>, changed: &[Var<'a>]) -> Compared<'a> {
        self.recheck_at(value, None, changed)
    }

    /// The same for a value that must have the `expected` type.
    pub fn recheck_at(&self, value: Val<'a>, expected: Option<Val<'a>>, changed: &[Var<'a>]) -> Compared<'a> {
        let is_changed = |part: Val<'a>| matches!(part, Value::Var(var, _) if changed.contains(var));
        if !std::iter::once(value).chain(expected).any(|it| self.any_part(it, is_changed)) {
            return Ok(());
        }
        let (value, expected) = (
            self.force(value),
            expected.map(|ty| {
                if matches!(self.force(value), Value::Lam(..)) { self.as_function(ty) } else { self.whnf(ty) }
            }),
        );
        let found = match (value, expected) {
            (Value::Pi(param, domain, codomain), _) => {
                self.recheck_at(domain, None, changed)?;
                return self.recheck_at(self.open(param, domain, *codomain).1, None, changed);
            }
            (Value::Lam(_, body), Some(Value::Pi(param, domain, codomain))) => {
                let (var, codomain) = self.open(param, domain, *codomain);
                return self.recheck_at(self.instantiate(*body, var.value()), Some(codomain), changed);
            }
            (Value::Con(constructor, fields), Some(expected)) => match self.constructor_type(constructor, expected) {
                Some((ty, _)) => self.recheck_spine(self.construct(constructor, &[]), ty, fields, changed)?,
                None => None,
            },
            (Value::Var(var, spine), _) => self.recheck_spine(var.value(), var.ty, spine, changed)?,
            (Value::Global(global, spine, _), _) => {
                self.recheck_spine(self.global_value(global.id), self.global_type(global), spine, changed)?
            }
            _ => None,
        };
        found.zip(expected).map_or(Ok(()), |(found, expected)| self.rules().coerce(|| value, found, expected))
    }

    /// The type of `head` after `spine`, if that can be told.
    fn recheck_spine(
        &self,
        mut head: Val<'a>,
        mut ty: Val<'a>,
        spine: &[Elim<'a>],
        changed: &[Var<'a>],
    ) -> Result<Option<Val<'a>>, Mismatch<'a>> {
        for elim in spine {
            ty = match (elim, self.as_function(ty)) {
                (Elim::Apply(argument, _), Value::Pi(_, domain, codomain)) => {
                    self.recheck_at(argument, Some(domain), changed)?;
                    self.instantiate(*codomain, argument)
                }
                (Elim::Project(field), record) if let Some(ty) = self.field_type(field, head, record) => ty,
                (_, Value::Unknown | Value::Meta(..)) => return Ok(None),
                (_, other) => return Err(self.mismatch(head, other)),
            };
            head = self.eliminate(head, &[*elim]);
        }
        Ok(Some(ty))
    }
}
