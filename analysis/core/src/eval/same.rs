//! Equality as written, which is the fast path of conversion.

use super::{Elim, Machine, Spine, Val, Value};

impl<'a> Machine<'a> {
    /// Equality as written: unfolds nothing and solves nothing.
    pub fn same(&self, left: Val<'a>, right: Val<'a>) -> bool {
        if std::ptr::eq(left, right) && !matches!(left, Value::Unknown) {
            return true;
        }
        // Two uses of one shared term.
        if let (Value::Delayed(a, _), Value::Delayed(b, _)) = (left, right)
            && a.body.address() == b.body.address()
            && a.env.is(b.env)
            && !a.body.has_unknown()
        {
            return true;
        }
        let (left, right) = (self.force(left), self.force(right));
        if !matches!((left, right), (Value::Global(f, [_, ..], _), Value::Global(g, ..)) if f == g) {
            return self.same_parts(left, right);
        } else if self.is_known(left, right, super::Likeness::AsWritten) {
            return true;
        }
        let (fuel, is_same) = (self.fuel_left(), self.same_parts(left, right));
        if is_same {
            self.note_equal(left, right, super::Likeness::AsWritten, fuel);
        }
        is_same
    }

    fn same_parts(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let spines = |a: Spine<'a>, b: Spine<'a>| {
            // The later arguments are the likelier to differ.
            a.len() == b.len()
                && a.iter().zip(b).rev().all(|pair| match pair {
                    (Elim::Apply(x, info), Elim::Apply(y, _)) => {
                        (info.is_irrelevant() && !self.either_is_flexible(x, y)) || self.same(x, y)
                    }
                    (Elim::Project(f), Elim::Project(g)) => f == g,
                    _ => false,
                })
        };
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => false,
            _ if std::ptr::eq(left, right) => true,
            _ if !self.tick() => false,
            (Value::Var(x, a), Value::Var(y, b)) => x == y && spines(a, b),
            (Value::Global(f, a, _), Value::Global(g, b, _)) | (Value::Con(f, a), Value::Con(g, b)) => {
                f == g && spines(a, b)
            }
            (Value::Meta(m, e, a, _), Value::Meta(n, f, b, _)) => {
                m == n
                    && spines(a, b)
                    && (e.is(*f) || e.innermost_first().zip(f.innermost_first()).all(|(x, y)| self.same(x, y)))
            }
            (Value::Lam(param, a), Value::Lam(_, b)) => {
                let (var, a) = self.open(param, self.unknown, *a);
                self.same(a, self.instantiate(*b, var.value()))
            }
            (Value::Pi(p, s, a), Value::Pi(q, t, b)) => {
                p.info == q.info && self.same(s, t) && {
                    let (var, a) = self.open(p, s, *a);
                    self.same(a, self.instantiate(*b, var.value()))
                }
            }
            (Value::Sort(k, a), Value::Sort(l, b)) => k == l && self.same(a, b),
            (Value::Level(m, a), Value::Level(n, b)) => {
                m == n && a.len() == b.len() && a.iter().zip(*b).all(|(x, y)| x.0 == y.0 && self.same(x.1, y.1))
            }
            (Value::Lit(a), Value::Lit(b)) => a == b,
            _ => false,
        }
    }

    pub fn either_is_flexible(&self, left: Val<'a>, right: Val<'a>) -> bool {
        self.has_metas(left) || self.has_metas(right)
    }
}
