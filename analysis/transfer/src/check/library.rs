//! The definitions as the core sees them. Equations with guards compute here, by trying each in turn.

use std::cell::RefCell;
use std::sync::Arc;

use lacuna_base::Db;
use lacuna_core::{
    Block, Builtin, Definition, Elim, Env, GlobalId, Host, Kind, Literal, Machine, RecordInfo, Signature, Spine, Term,
    Val, Value,
};
use rustc_hash::FxHashMap;
use salsa::plumbing::{AsId, FromId};
use smol_str::SmolStr;

use super::primitive::{self, IF, TYPES};
use super::{arrow, query, universe};
use crate::source::{DeclId, Sort, decl, sort};

/// Records are structural: all record types with these labels are one core type, with a parameter for each field.
#[salsa::interned(unsafe(no_lifetime), revisions = usize::MAX, debug)]
pub(crate) struct Shape {
    #[returns(ref)]
    pub labels: Vec<SmolStr>,
}

/// The index of a shape's type. Its constructor and its projections follow.
const RECORD: u32 = 1 << 31;
/// The members of a declaration that its signature lifts out start here.
pub(super) const IN_SIGNATURE: u32 = 1 << 30;

impl Shape {
    pub fn of(id: GlobalId) -> Option<Shape> {
        (id.index >= RECORD).then(|| Shape::from_id(salsa::Id::from_bits(id.owner)))
    }

    fn member(self, index: usize) -> GlobalId {
        GlobalId { owner: self.as_id().as_bits(), index: RECORD + index as u32 }
    }

    pub fn ty(self) -> GlobalId {
        self.member(0)
    }

    pub fn constructor(self) -> GlobalId {
        self.member(1)
    }

    pub fn field(self, at: usize) -> GlobalId {
        self.member(2 + at)
    }

    fn signature(self, db: &dyn Db, index: u32) -> Signature {
        use lacuna_core::{Info, Step};
        let (count, of) = (self.labels(db).len(), self.ty());
        let params = count as u32;
        let after = |skipped: usize, ty| (0..skipped).fold(ty, |ty, _| arrow(Term::unknown(), ty));
        let apply = |head: usize, arguments: Vec<Term>| {
            Term::var(head).app(arguments.into_iter().map(|it| Step::Apply(it, Info::EXPLICIT)).collect())
        };
        let (name, ty, kind) = match (index - RECORD) as usize {
            0 => ("sig".into(), after(count, universe()), Kind::Type { params }),
            1 => {
                let fields = (0..count).rfold(Term::unknown(), |rest, at| {
                    arrow(apply(count - 1, (0..at).rev().map(Term::var).collect()), rest)
                });
                ("rec".into(), after(count, fields), Kind::Constructor { of, params, arity: params, numeral: None })
            }
            member => {
                let at = member - 2;
                let earlier = (0..at).map(|at| Term::var(0).app(vec![Step::Project(self.field(at))])).collect();
                (
                    self.labels(db)[at].clone(),
                    after(count + 1, apply(count - at, earlier)),
                    Kind::Projection { of, params, index: at as u32 },
                )
            }
        };
        Signature { name, ty, kind }
    }
}

/// A pattern. The value at each of its nodes becomes a variable of the guard and the body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Any,
    Constructor(GlobalId, Vec<Test>),
    Literal(Option<Literal>),
    Fields(Vec<(GlobalId, Test)>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub tests: Vec<Test>,
    pub guard: Option<Term>,
    pub body: Term,
}

/// The rules of a declaration, and of each `case` and recursive `let` in it.
pub(crate) type Rules = FxHashMap<u32, Arc<[Rule]>>;

pub(crate) struct Library<'db> {
    pub db: &'db dyn Db,
    pub id: DeclId,
    /// Whether this is the check of the signature.
    pub in_signature: bool,
    pub own: RefCell<Rules>,
}

impl Library<'_> {
    fn rules(&self, id: GlobalId) -> Option<Arc<[Rule]>> {
        match (DeclId::owner_of(id), id.index >= IN_SIGNATURE) {
            (owner, lifted) if owner == self.id && (self.in_signature || !lifted) => {
                self.own.borrow().get(&id.index).cloned()
            }
            (owner, true) => query::checked_type(self.db, owner).rules.get(&id.index).cloned(),
            (owner, false) => query::rules(self.db, owner).get(&id.index).cloned(),
        }
    }
}

impl Host for Library<'_> {
    fn signature(&self, id: GlobalId) -> Option<Arc<Signature>> {
        Some(Arc::new(match Shape::of(id) {
            Some(shape) => shape.signature(self.db, id.index),
            None if id.owner == 0 && id != IF => {
                Signature { name: TYPES[id.index as usize].into(), ty: universe(), kind: Kind::Type { params: 0 } }
            }
            None if id.owner == 0 || id.index > 0 => return None,
            None if DeclId::owner_of(id) == self.id && (self.in_signature || !query::is_typed(self.db, self.id)) => {
                return None;
            }
            None => return query::signature(self.db, DeclId::owner_of(id)).cloned(),
        }))
    }

    fn definition(&self, id: GlobalId) -> Arc<Definition> {
        Arc::new(match Shape::of(id) {
            Some(shape) => {
                let fields = (0..shape.labels(self.db).len()).map(|at| shape.field(at)).collect();
                Definition::Record(RecordInfo {
                    constructor: shape.constructor(),
                    fields,
                    eta: true,
                    coinductive: false,
                    matchable: true,
                })
            }
            None if id.owner != 0 && id.index == 0 && *sort(self.db, DeclId::owner_of(id)) == Sort::Data => {
                Definition::Opaque
            }
            None => Definition::Computed,
        })
    }

    fn builtin(&self, builtin: Builtin) -> Option<GlobalId> {
        [Builtin::Word, Builtin::Float, Builtin::String]
            .iter()
            .position(|it| *it == builtin)
            .map(|it| primitive::built_in(it as u32))
    }

    fn poll(&self) {
        self.db.unwind_if_revision_cancelled();
    }

    fn compute<'a>(&self, m: &Machine<'a>, id: GlobalId, spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
        let arguments: Vec<_> = spine.iter().map_while(Elim::argument).collect();
        if id == IF {
            let [test, yes, no, ..] = arguments[..] else { return Err(Block::Unknown) };
            return Ok(m.eliminate(if holds(m, test)? { yes } else { no }, &spine[3..]));
        }
        let owner = DeclId::owner_of(id);
        if owner.name(self.db).starts_with("prim_") && decl(self.db, owner).items.is_empty() {
            return primitive::compute(m, self, owner, &arguments).ok_or(Block::Unknown);
        }
        // Two stuck `case`s may be the same one written twice, so they never certainly differ.
        let result = run(m, &self.rules(id).ok_or(Block::Unknown)?, &arguments, spine);
        result.map_err(|block| if id.index > 0 && block.is_final() { Block::Unknown } else { block })
    }
}

fn head<'a>(m: &Machine<'a>, value: Val<'a>) -> Result<Val<'a>, Block<'a>> {
    match m.reduce(value) {
        (value @ (Value::Con(..) | Value::Lit(_)), _) => Ok(value),
        (_, block) => Err(if block.is_final() { Block::Rigid } else { block }),
    }
}

fn holds<'a>(m: &Machine<'a>, test: Val<'a>) -> Result<bool, Block<'a>> {
    Ok(
        matches!(head(m, test)?, Value::Con(constructor, _) if m.signature(constructor).is_some_and(|it| it.name == "True")),
    )
}

fn run<'a>(m: &Machine<'a>, rules: &[Rule], arguments: &[Val<'a>], spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
    for rule in rules {
        let (mut env, own) = (Env::default(), arguments.get(..rule.tests.len()).ok_or(Block::Underapplied)?);
        if passes(m, &mut rule.tests.iter().zip(own.iter().copied()), &mut env)?
            && rule.guard.as_ref().map_or(Ok(true), |guard| holds(m, m.eval(env, guard)))?
        {
            return Ok(m.eliminate(m.eval(env, &rule.body), &spine[own.len()..]));
        }
    }
    Err(Block::Unknown)
}

fn passes<'a>(
    m: &Machine<'a>,
    tests: &mut dyn Iterator<Item = (&Test, Val<'a>)>,
    env: &mut Env<'a>,
) -> Result<bool, Block<'a>> {
    for (test, value) in tests {
        *env = m.push(*env, value);
        let passed = match test {
            Test::Any => true,
            Test::Literal(literal) => {
                matches!((head(m, value)?, literal.as_ref().ok_or(Block::Unknown)?), (Value::Lit(a), b) if *a == b)
            }
            Test::Fields(fields) => {
                passes(m, &mut fields.iter().map(|(id, test)| (test, m.project(value, m.global(*id)))), env)?
            }
            Test::Constructor(id, tests) => match head(m, value)? {
                Value::Con(found, fields) if found.id == *id => {
                    passes(m, &mut tests.iter().zip(fields.iter().filter_map(Elim::argument)), env)?
                }
                _ => false,
            },
        };
        if !passed {
            return Ok(false);
        }
    }
    Ok(true)
}
