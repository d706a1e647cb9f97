//! From terms to values. Evaluation only applies lambdas and projects from constructors: it looks at no definition,
//! solution or refinement, so its results never go stale.

use smallvec::SmallVec;

use super::value::Memo;
use super::{Closure, Elim, Env, Global, Machine, Val, Value};
use crate::syntax::{Info, Kind, SortKind, Step, Subst, Term, TermKind};

impl<'a> Machine<'a> {
    pub fn eval(&self, env: Env<'a>, term: &Term) -> Val<'a> {
        match term.kind() {
            TermKind::Var(index) => self.lookup(env, *index),
            _ => self.run(env, self.keep(term.clone())),
        }
    }

    /// Like `eval`, but does the work only if the value is looked at.
    pub fn delay(&self, env: Env<'a>, term: &Term) -> Val<'a> {
        match term.kind() {
            TermKind::App(..) => self.alloc(Value::Delayed(self.closure(env, term.clone()), None.into())),
            _ => self.eval(env, term),
        }
    }

    pub fn closure(&self, env: Env<'a>, body: Term) -> Closure<'a> {
        self.close(env, self.keep(body))
    }

    #[inline]
    pub(super) fn close(&self, env: Env<'a>, body: &'a Term) -> Closure<'a> {
        Closure { env, body, age: self.next_variable.get() }
    }

    fn lookup(&self, env: Env<'a>, index: u32) -> Val<'a> {
        env.skip(index).0.map_or(self.unknown, |node| node.0)
    }

    #[inline]
    pub fn run(&self, env: Env<'a>, term: &'a Term) -> Val<'a> {
        match term.kind() {
            TermKind::Var(index) => self.lookup(env, *index),
            kind => self.run_compound(env, kind),
        }
    }

    fn run_compound(&self, env: Env<'a>, kind: &'a TermKind) -> Val<'a> {
        if !self.tick() {
            return self.unknown;
        }
        self.alloc(match kind {
            TermKind::Var(index) => return self.lookup(env, *index),
            TermKind::Free(id) => return self.free.borrow().get(id).map_or(self.unknown, |var| var.value()),
            TermKind::Global(id) => return self.global_value(*id),
            TermKind::Unknown => return self.unknown,
            TermKind::Native(index) => return self.run_native(*index, self.lookup(env, 0)),
            TermKind::App(head, steps) => {
                let elim = |step: &'a Step| match step {
                    Step::Apply(arg, info) => Elim::Apply(self.run(env, arg), *info),
                    Step::Project(field) => Elim::Project(self.global(*field)),
                };
                let elims: SmallVec<[Elim<'a>; 12]> = steps.iter().map(elim).collect();
                return self.eliminate(self.run(env, head), &elims);
            }
            TermKind::Instantiate(ty, args) => {
                return args.iter().fold(self.run(env, ty), |ty, arg| self.codomain(ty, self.run(env, arg)));
            }
            TermKind::Con(id) => Value::Con(self.global(*id), &[]),
            TermKind::Lam(param, body) => Value::Lam(param, self.close(env, body)),
            TermKind::Pi(param, domain, body) => Value::Pi(param, self.run(env, domain), self.close(env, body)),
            TermKind::Sort(SortKind::Level, _) if !self.theory.level_universe => {
                Value::Sort(SortKind::Type, self.level_zero)
            }
            TermKind::Sort(kind, level) => Value::Sort(*kind, self.run(env, level)),
            TermKind::Level(numeral, atoms) => {
                let atoms: SmallVec<[_; 4]> =
                    atoms.iter().map(|(offset, atom)| (*offset, self.run(env, atom))).collect();
                Value::Level(*numeral, self.slice(&atoms))
            }
            TermKind::Lit(literal) => Value::Lit(literal),
            TermKind::Meta(id, subst) => {
                let Some(meta) = self.metas.borrow().get(*id as usize).copied() else { return self.unknown };
                Value::Meta(meta, self.run_subst(env, subst), &[], Memo::default())
            }
            TermKind::Subst(body, subst) => Value::Delayed(self.close(self.run_subst(env, subst), body), None.into()),
        })
    }

    fn run_subst(&self, env: Env<'a>, subst: &'a Subst) -> Env<'a> {
        match subst {
            Subst::Drop(count) => env.skip(*count),
            Subst::Explicit(terms) => {
                terms.iter().fold(Env::default(), |inner, term| self.push(inner, self.run(env, term)))
            }
        }
    }

    pub fn instantiate(&self, closure: Closure<'a>, argument: Val<'a>) -> Val<'a> {
        self.run(self.push(closure.env, argument), closure.body)
    }

    pub(crate) fn undelay(&self, mut value: Val<'a>) -> Val<'a> {
        while let Value::Delayed(closure, result) = value {
            value = result.get().unwrap_or_else(|| self.run(closure.env, closure.body));
            result.set(Some(value));
        }
        value
    }

    pub fn apply(&self, function: Val<'a>, argument: Val<'a>, info: Info) -> Val<'a> {
        self.eliminate(function, &[Elim::Apply(argument, info)])
    }

    pub fn project(&self, record: Val<'a>, field: &'a Global<'a>) -> Val<'a> {
        self.eliminate(record, &[Elim::Project(field)])
    }

    /// An ill-typed elimination gives `Unknown`.
    pub fn eliminate(&self, mut value: Val<'a>, mut elims: &[Elim<'a>]) -> Val<'a> {
        while let [first, rest @ ..] = elims {
            value = match (self.undelay(value), first) {
                (Value::Var(var, spine), _) => return self.alloc(Value::Var(var, self.concat(spine, elims))),
                (Value::Global(global, spine, _), _) => {
                    return self.alloc(Value::Global(global, self.concat(spine, elims), Memo::default()));
                }
                (Value::Meta(meta, env, spine, _), _) => {
                    return self.alloc(Value::Meta(meta, *env, self.concat(spine, elims), Memo::default()));
                }
                (Value::Lam(_, closure), Elim::Apply(argument, _)) => {
                    // Nested lambdas take their arguments at once, with no closure in between.
                    let (mut env, mut body) = (self.push(closure.env, argument), closure.body);
                    elims = rest;
                    while let (TermKind::Lam(_, inner), [Elim::Apply(argument, _), rest @ ..]) = (body.kind(), elims) {
                        (env, body, elims) = (self.push(env, argument), inner, rest);
                    }
                    value = self.run(env, body);
                    continue;
                }
                (Value::Con(constructor, spine), Elim::Apply(..)) => {
                    let count = elims.iter().take_while(|elim| elim.argument().is_some()).count();
                    value = self.alloc(Value::Con(constructor, self.concat(spine, &elims[..count])));
                    elims = &elims[count..];
                    continue;
                }
                (Value::Con(_, spine), Elim::Project(field)) => match self.kind(field) {
                    Kind::Projection { index, .. } => {
                        spine.get(index as usize).and_then(Elim::argument).unwrap_or(self.unknown)
                    }
                    _ => self.unknown,
                },
                _ => return self.unknown,
            };
            elims = rest;
        }
        value
    }
}
