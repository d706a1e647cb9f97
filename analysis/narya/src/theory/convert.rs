//! Definitional equality, directed by the type.
//!
//! Values record no key but `ø`. Where a mode theory has other parallel cells, two uses of a variable are therefore
//! known to be equal only if just one key could stand there.

use super::cube::{Dim, Support, names_in};
use super::eval::Stack;
use super::modes::Cells;
use super::term::STAND_IN;
use super::unfold::{RecordType, State};
use super::value::{Annotation, Machine, Val, Value, Var};

pub(crate) const RESTS_ON_UNKNOWN: &str = "it rests on a hole, or on something that is wrong or was not checked";
pub(crate) const NAMES_ITSELF: &str = "it names itself inside a match that refines nothing";
const KEYS: &str = "it compares terms whose keys may differ, and keys are not compared";

struct Comparison<'m, 'a> {
    m: &'m Machine<'a>,
    mode: u8,
    locks: String,
    /// Why a part was passed over. A difference elsewhere is still certain.
    doubt: Option<&'static str>,
}

impl<'a> Machine<'a> {
    /// Whether two values are equal behind these locks, or why that is not known.
    pub fn equal(
        &self,
        mode: u8,
        locks: &str,
        a: Val<'a>,
        b: Val<'a>,
        ty: Option<Val<'a>>,
    ) -> Result<bool, &'static str> {
        let mut comparison = Comparison { m: self, mode, locks: locks.into(), doubt: None };
        match (comparison.compare(a, b, ty), self.exhausted(), comparison.doubt) {
            (_, Some(reason), _) | (true, _, Some(reason)) => Err(reason),
            (answer, ..) => Ok(answer),
        }
    }
}

impl<'a> Comparison<'_, 'a> {
    fn pass(&mut self, reason: &'static str) -> bool {
        self.doubt.get_or_insert(reason);
        true
    }

    fn is_same(&self, a: Val<'a>, b: Val<'a>) -> bool {
        a == b && !a.has_unknown && self.m.modes.keys_are_known()
    }

    fn locked(&mut self, word: &str, compare: impl FnOnce(&mut Self) -> bool) -> bool {
        let (length, mode) = (self.locks.len(), self.mode);
        self.mode = self.m.modes.source(word, mode).unwrap_or(mode);
        self.locks += word;
        let answer = compare(self);
        self.locks.truncate(length);
        self.mode = mode;
        answer
    }

    fn compare(&mut self, a: Val<'a>, b: Val<'a>, ty: Option<Val<'a>>) -> bool {
        if self.is_same(a, b) || self.m.equal.borrow().contains(&(a, b, ty)) {
            return true;
        } else if !self.m.tick() {
            return self.pass(RESTS_ON_UNKNOWN);
        }
        let answer = self.expand(a, b, ty.or_else(|| self.m.type_of(a)).or_else(|| self.m.type_of(b)));
        if answer && self.doubt.is_none() && self.m.modes.keys_are_known() {
            self.m.equal.borrow_mut().insert((a, b, ty));
        }
        answer
    }

    /// The η-rules.
    fn expand(&mut self, a: Val<'a>, b: Val<'a>, ty: Option<Val<'a>>) -> bool {
        let m = self.m;
        let taken = a.support | b.support | ty.map_or(0, |ty| ty.support);
        let Some(ty) = ty else { return self.forms(a, b, None) };
        let Some(ty) = m.shape(ty) else { return self.pass(RESTS_ON_UNKNOWN) };
        match ty.value {
            Value::Path(line, _) => {
                let dim = m.fresh(taken);
                self.compare(m.at(a, dim), m.at(b, dim), Some(m.at(line, dim)))
            }
            Value::Pi(domain, family) => {
                let x = self.argument(family, Some(domain), taken);
                self.compare(m.apply(a, x), m.apply(b, x), Some(m.apply(family, x)))
            }
            _ => match (m.record_type(ty), m.head(ty).value) {
                (Some(record), _) if record.decl.eta => self.fields(a, b, ty, record),
                (None, Value::Constant(id, _)) if taken != 0 && m.host.is_strictly_discrete(id) => {
                    self.compare(m.flat(a), m.flat(b), Some(m.flat(ty)))
                }
                _ => self.forms(a, b, Some(ty)),
            },
        }
    }

    fn argument(&self, family: Val<'a>, domain: Option<Val<'a>>, taken: Support) -> Val<'a> {
        let (name, modality) = self.m.binder(family);
        let dims = names_in(if modality.is_discrete { domain.map_or(0, |it| it.support) } else { taken });
        self.m.generic(name, &dims, domain, self.m.annotation(modality, self.mode, &self.locks))
    }

    fn ends(&mut self, a: Val<'a>, b: Val<'a>, ty: Val<'a>, dim: Dim) -> bool {
        let m = self.m;
        (0..m.arity).all(|end| {
            let [a, b, ty] = [a, b, ty].map(|it| m.substitute(it, dim, Dim::end(end)));
            self.compare(a, b, Some(ty))
        })
    }

    fn fields(&mut self, a: Val<'a>, b: Val<'a>, ty: Val<'a>, record: RecordType<'a>) -> bool {
        let (m, bound) = (self.m, record.intrinsic);
        if self.is_same(m.whnf(a), m.whnf(b)) {
            return true;
        }
        let varying = names_in(a.support | b.support | ty.support).first().copied();
        bound.iter().all(|dim| self.ends(a, b, ty, *dim))
            && record.decl.fields.iter().all(|field| match varying {
                // Only the corners of a cube have such a field.
                Some(dim) if field.modality.is_discrete => self.ends(a, b, ty, dim),
                _ => self.locked(&field.right_adjoint, |it| {
                    let [a, b] = [a, b].map(|it| m.keyed_for(field, it));
                    let [x, y] = [a, b].map(|it| m.project_at(it, &field.name, bound));
                    it.compare(x, y, Some(m.field_type(record, field, a, bound)))
                }),
            })
    }

    /// Compares the weak head normal forms. Without a type, the forms choose the η-rule.
    fn forms(&mut self, a: Val<'a>, b: Val<'a>, ty: Option<Val<'a>>) -> bool {
        let m = self.m;
        let (Some(a), Some(b)) = (m.shape(a), m.shape(b)) else { return self.pass(RESTS_ON_UNKNOWN) };
        let taken = a.support | b.support;
        match (a.value, b.value) {
            _ if self.is_same(a, b) => true,
            (Value::Universe(x), Value::Universe(y)) => x == y,
            (Value::Pi(domain, f), Value::Pi(other, g)) => {
                let (left, right) = (&m.binder(f).1.word, &m.binder(g).1.word);
                if left != right {
                    return m.modes.normal(left) == m.modes.normal(right)
                        && self.pass("it compares function types whose modalities are isomorphic but not equal");
                }
                let x = self.argument(f, Some(domain), taken);
                self.locked(left, |it| it.types(domain, other)) && self.types(m.apply(f, x), m.apply(g, x))
            }
            (Value::Path(line, xs), Value::Path(other, ys)) => {
                let dim = m.fresh(taken);
                self.types(m.at(line, dim), m.at(other, dim))
                    && (0..).zip(xs.iter().zip(ys)).all(|(end, (x, y))| {
                        self.is_same(*x, *y) || self.compare(*x, *y, Some(m.at(line, Dim::end(end))))
                    })
            }
            (Value::Con(name, xs), Value::Con(other, ys)) => {
                name == other && xs.len() == ys.len() && self.arguments(name, xs, ys, ty)
            }
            (Value::Line(..), _) | (_, Value::Line(..)) if ty.is_none() => {
                let dim = m.fresh(taken);
                self.compare(m.at(a, dim), m.at(b, dim), None)
            }
            (Value::Lam(..), _) | (_, Value::Lam(..)) if ty.is_none() => {
                let x = self.argument(a, None, taken);
                self.compare(m.apply(a, x), m.apply(b, x), None)
                    || self.pass("it compares two functions that local definitions hold, whose type is not known")
            }
            (Value::Tuple(names, ..), _) | (_, Value::Tuple(names, ..)) if ty.is_none() => {
                names.iter().all(|name| self.compare(m.project(a, name, 0), m.project(b, name, 0), None))
            }
            _ => {
                self.neutrals(a, b) || [a, b].iter().any(|it| m.is_headed_by(*it, STAND_IN)) && self.pass(NAMES_ITSELF)
            }
        }
    }

    fn types(&mut self, a: Val<'a>, b: Val<'a>) -> bool {
        self.compare(a, b, Some(self.m.unused))
    }

    fn arguments(&mut self, name: &str, xs: &[Val<'a>], ys: &[Val<'a>], ty: Option<Val<'a>>) -> bool {
        let data = ty.and_then(|ty| self.m.datatype(ty));
        let decl = data.as_ref().and_then(|data| data.decl.constructors.iter().find(|it| it.name == name));
        let (Some(data), Some(decl)) = (&data, decl) else {
            return self.untyped(xs, ys);
        };
        let mut env = Stack::from_slice(data.env);
        xs.iter().zip(ys).zip(&decl.arguments).all(|((x, y), argument)| {
            let ty = self.m.eval(&env, &argument.body);
            env.push(*x);
            self.locked(&argument.modality.word, |it| it.compare(*x, *y, Some(ty)))
        })
    }

    fn untyped(&mut self, xs: &[Val<'a>], ys: &[Val<'a>]) -> bool {
        if !xs.is_empty() && !self.m.modes.keys_are_known() {
            return self.pass(KEYS);
        }
        xs.iter().zip(ys).all(|(x, y)| self.compare(*x, *y, None))
    }

    fn has_one_key(&self, var: Var<'a>) -> bool {
        let Annotation { modality, locks, .. } = var.annotation;
        self.m.modes.keys_are_known()
            || self.locks.get(locks..).is_some_and(|locks| self.m.modes.cells(&modality.word, locks) == Cells::One)
    }

    fn neutrals(&mut self, a: Val<'a>, b: Val<'a>) -> bool {
        let m = self.m;
        match (a.value, b.value) {
            _ if self.is_same(a, b) => true,
            _ if !m.tick() || [a, b].iter().any(|it| matches!(m.state(*it), State::Unknown)) => {
                self.pass(RESTS_ON_UNKNOWN)
            }
            (Value::Var(x), Value::Var(y)) => x == y && (self.has_one_key(x) || self.pass(KEYS)),
            (Value::Zero(x), Value::Zero(y)) => x == y,
            (Value::Constant(x, xs), Value::Constant(y, ys)) => x == y && self.untyped(xs, ys),
            (Value::At(x, i), Value::At(y, j)) => i == j && self.neutrals(x, y),
            (Value::Apply(f, x), Value::Apply(g, y)) => {
                self.neutrals(f, g)
                    && (self.is_same(x, y)
                        || match m.type_of(f).map(|ty| m.whnf(ty).value) {
                            Some(Value::Pi(domain, family)) => {
                                self.locked(&m.binder(family).1.word, |it| it.compare(x, y, Some(domain)))
                            }
                            Some(_) => self.pass(RESTS_ON_UNKNOWN),
                            None => self.compare(x, y, None),
                        })
            }
            (Value::Project(x, name, count), Value::Project(y, other, same)) if name == other && count == same => {
                let bound = m.fresh_dims(count.into(), a.support | b.support);
                let [x, y] = [x, y].map(|it| m.whnf(m.at_all(it, &bound)));
                let record = (!m.modes.keys_are_known()).then(|| m.record_type(m.type_of(x)?)).flatten();
                let lock = record.and_then(|it| it.field(name)).map_or("", |field| &field.modality.word);
                self.locked(lock, |it| it.neutrals(x, y))
            }
            (Value::Fibrancy(x, op), Value::Fibrancy(y, other)) if op == other => {
                let dim = m.fresh(a.support | b.support);
                self.types(m.at(x, dim), m.at(y, dim))
            }
            _ => false,
        }
    }
}
