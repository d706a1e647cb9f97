//! `refl`, `Id` and `ap` in dimension one, as the translation of binary parametricity.
//!
//! Each definition `g` has a related one `g⁽ᵉ⁾`, derived on demand. Each argument becomes three: two implicit ends
//! and the identification between them. Whatever would be translated twice becomes `Unknown`.

use lacuna_core::{
    Block, Case, Definition, Elim, Env, GlobalId, Host, Info, Kind, Machine, Param, RecordInfo, Relevance, Signature,
    SortKind, Spine, Step, Subst, Term, TermKind, Tree, Val, Value,
};

const RELATED: u32 = 1 << 31;
/// Marks the constructor of a record, whose related one takes no ends.
pub(crate) const TUPLE: u32 = 1 << 30;

const fn primitive(index: u32) -> GlobalId {
    GlobalId { owner: 0, index }
}

/// Takes any term.
pub(crate) const REFL: GlobalId = primitive(0);
/// `refl` of a variable. It takes the variable's type first, so that it has a type itself.
pub(crate) const NEUTRAL_REFL: GlobalId = primitive(1);
/// The identity function. It keeps the identity type of a function type folded, so that its ends can be found.
pub(crate) const HOLD: GlobalId = primitive(2);
/// `Id Type`
pub(crate) const CORRESPONDENCE: GlobalId = primitive(3);

/// How an identity type takes its ends. That is no ordinary application: no abstraction has such a type.
pub(crate) const END: Info = Info { erased: true, ..Info::EXPLICIT };

pub(crate) fn is_primitive(id: GlobalId) -> bool {
    id.owner == 0
}

pub(crate) fn original(id: GlobalId) -> Option<GlobalId> {
    (id.index & RELATED != 0).then_some(GlobalId { index: id.index & !RELATED, ..id })
}

pub(crate) fn is_derived(id: GlobalId) -> bool {
    is_primitive(id) || original(id).is_some()
}

pub(crate) fn related(id: GlobalId) -> Option<GlobalId> {
    (!is_derived(id)).then_some(GlobalId { index: id.index | RELATED, ..id })
}

pub(crate) fn universe() -> Term {
    Term::sort(SortKind::Type, Term::level(0))
}

pub(crate) fn apply(function: Term, argument: Term) -> Term {
    function.app(vec![Step::Apply(argument, Info::EXPLICIT)])
}

fn between(relation: Term, left: Term, right: Term) -> Term {
    relation.app(vec![Step::Apply(left, END), Step::Apply(right, END)])
}

fn blank(info: Info) -> Param {
    Param::new("_", info)
}

/// The same type after `count` parameters. Their own types are never looked at.
pub(crate) fn after_parameters(count: usize, ty: Term) -> Term {
    (0..count).fold(ty, |ty, _| Term::pi(blank(Info::EXPLICIT), Term::unknown(), ty))
}

fn lambdas(count: u32, body: Term) -> Term {
    (0..count).fold(body, |body, _| Term::lam(blank(Info::EXPLICIT), body))
}

/// The constructor of a record with so many parameters, from the types of its projections.
pub(crate) fn tuple_signature(record: GlobalId, id: GlobalId, params: u32, fields: &[Term]) -> Signature {
    let variables = |from: usize, count: usize| (from..from + count).rev().map(Term::var);
    let ty = fields.iter().enumerate().rfold(Term::unknown(), |rest, (at, projection)| {
        let so_far = Term::con(id).app(variables(0, at).map(|field| Step::Apply(field, Info::EXPLICIT)).collect());
        let arguments = variables(at, params as usize).chain([so_far]).collect();
        Term::pi(blank(Info::EXPLICIT), Term::new(TermKind::Instantiate(projection.clone(), arguments)), rest)
    });
    let kind = Kind::Constructor { of: record, params, arity: fields.len() as u32, numeral: None };
    Signature { name: "".into(), ty: after_parameters(params as usize, ty), kind }
}

/// Where the three copies of each variable stand: the index of the last copy, for the outermost variable first.
#[derive(Clone)]
struct Copies(Vec<usize>);

impl Copies {
    fn of(count: usize) -> Copies {
        Copies((0..count).rev().map(|index| 3 * index).collect())
    }

    fn shifted(&self, by: usize) -> Copies {
        Copies(self.0.iter().map(|index| index + by).collect())
    }

    fn bound(&self) -> Copies {
        let mut copies = self.shifted(3);
        copies.0.push(0);
        copies
    }

    /// The term at the left end (0) or the right one (1).
    fn end(&self, term: &Term, side: usize) -> Term {
        term.clone().substitute(Subst::Explicit(self.0.iter().map(|index| Term::var(index + 2 - side)).collect()))
    }

    fn relate(&self, term: &Term) -> Term {
        self.try_relate(term).unwrap_or_else(Term::unknown)
    }

    fn try_relate(&self, term: &Term) -> Option<Term> {
        let ends = |param: &Param| [0, 1].map(|side| Param::new(face_name(&param.name, side), Info::IMPLICIT));
        Some(match term.kind() {
            TermKind::Var(index) => Term::var(*self.0.iter().rev().nth(*index as usize)?),
            TermKind::Global(id) => Term::global(related(*id)?),
            TermKind::Con(id) => Term::con(related(*id)?),
            TermKind::Sort(..) => Term::global(CORRESPONDENCE),
            TermKind::Lam(param, body) if param.info == Info::EXPLICIT => {
                let [left, right] = ends(param);
                Term::lam(left, Term::lam(right, Term::lam(param.clone(), self.bound().relate(body))))
            }
            TermKind::Pi(param, domain, codomain) if param.info == Info::EXPLICIT => {
                // Under the two functions, and then under the three arguments.
                let ([left, right], outer) = (ends(param), self.shifted(2));
                let results = [(4, 2), (3, 1)].map(|(f, x)| apply(Term::var(f), Term::var(x)));
                let result = between(outer.bound().relate(codomain), results[0].clone(), results[1].clone());
                let argument = between(outer.shifted(2).relate(domain), Term::var(1), Term::var(0));
                let ty = Term::pi(right, outer.shifted(1).end(domain, 1), Term::pi(param.clone(), argument, result));
                let ty = Term::pi(left, outer.end(domain, 0), ty);
                apply(Term::global(HOLD), Term::lam(blank(END), Term::lam(blank(END), ty)))
            }
            TermKind::App(head, steps) => {
                let is_tuple = matches!(head.kind(), TermKind::Con(id) if id.index & TUPLE != 0);
                let mut related_steps = Vec::new();
                for step in steps {
                    match step {
                        Step::Project(field) => related_steps.push(Step::Project(related(*field)?)),
                        Step::Apply(argument, Info::EXPLICIT) => {
                            let sides = (0..2).filter(|_| !is_tuple);
                            related_steps
                                .extend(sides.map(|side| Step::Apply(self.end(argument, side), Info::IMPLICIT)));
                            related_steps.push(Step::Apply(self.relate(argument), Info::EXPLICIT));
                        }
                        Step::Apply(..) => return None,
                    }
                }
                self.try_relate(head)?.app(related_steps)
            }
            TermKind::Subst(body, Subst::Drop(count)) => {
                Copies(self.0[..self.0.len().checked_sub(*count as usize)?].to_vec()).relate(body)
            }
            _ => return None,
        })
    }
}

pub(crate) fn face_name(name: &str, side: usize) -> smol_str::SmolStr {
    if name == "_" { name.into() } else { smol_str::format_smolstr!("{name}.{side}") }
}

/// The translation of a term that has `count` variables.
pub(crate) fn term(count: usize, term: &Term) -> Term {
    Copies::of(count).relate(term)
}

fn tree(original: &Tree) -> Option<Tree> {
    Some(match original {
        Tree::Intro(count, rest) => Tree::Intro(3 * count, tree(rest)?.into()),
        Tree::Cosplit(fields) => {
            Tree::Cosplit(fields.iter().map(|(id, rest)| Some((related(*id)?, tree(rest)?))).collect::<Option<_>>()?)
        }
        Tree::Split(slot, cases, otherwise) => {
            let case = |(case, rest): &(Case, Tree)| match case {
                Case::Con(id, arity) => Some((Case::Con(related(*id)?, 3 * arity), tree(rest)?)),
                Case::Lit(_) => None,
            };
            Tree::Split(3 * slot + 2, cases.iter().map(case).collect::<Option<_>>()?, tree(otherwise)?.into())
        }
        Tree::Leaf(slots, body) => {
            Tree::Leaf(slots.iter().flat_map(|slot| 3 * slot..3 * slot + 3).collect(), term(slots.len(), body))
        }
        Tree::Alternatives(trees) if trees.is_empty() => Tree::default(),
        _ => return None,
    })
}

pub(crate) fn signature(host: &dyn Host, id: GlobalId) -> Option<Signature> {
    let Some(plain) = original(id) else {
        let ty = if id == NEUTRAL_REFL {
            let refl = between(apply(Term::global(REFL), Term::var(1)), Term::var(0), Term::var(0));
            Term::pi(blank(Info::EXPLICIT), universe(), Term::pi(blank(Info::EXPLICIT), Term::var(0), refl))
        } else {
            Term::unknown()
        };
        return Some(Signature { name: "refl".into(), ty, kind: Kind::Function });
    };
    let Signature { name, ty, kind } = &*host.signature(plain)?;
    let (end, kind) = match *kind {
        Kind::Function => (Term::global(plain), Kind::Function),
        // The ends are parameters of a related record, and indices of a related datatype.
        Kind::Type { params } => {
            let ends = if matches!(*host.definition(plain), Definition::Record(_)) { 2 } else { 0 };
            (Term::global(plain), Kind::Type { params: 3 * params + ends })
        }
        Kind::Constructor { of, params, .. } if id.index & TUPLE != 0 => {
            let Definition::Record(record) = &*host.definition(of) else { return None };
            let fields = record.fields.iter().map(|field| Some(signature(host, related(*field)?)?.ty));
            return Some(tuple_signature(related(of)?, id, 3 * params + 2, &fields.collect::<Option<Vec<_>>>()?));
        }
        Kind::Constructor { of, params, arity, .. } => (
            lambdas(params, Term::con(plain)),
            Kind::Constructor { of: related(of)?, params: 3 * params, arity: 3 * arity, numeral: None },
        ),
        Kind::Projection { of, params, index } => (
            lambdas(params + 1, Term::var(0).app(vec![Step::Project(plain)])),
            Kind::Projection { of: related(of)?, params: 3 * params + 2, index },
        ),
    };
    Some(Signature { name: name.clone(), ty: between(term(0, ty), end.clone(), end), kind })
}

pub(crate) fn definition(host: &dyn Host, id: GlobalId) -> Definition {
    let all = |ids: &[GlobalId]| ids.iter().filter_map(|id| related(*id)).collect();
    match (id, original(id).map(|plain| host.definition(plain)).as_deref()) {
        (HOLD, _) => Definition::Cases(Tree::plain(1, Term::var(0))),
        (CORRESPONDENCE, _) => {
            let ty = Term::pi(blank(END), Term::var(1), Term::pi(blank(END), Term::var(1), universe()));
            Definition::Cases(Tree::plain(2, ty))
        }
        (_, None) => Definition::Computed,
        (_, Some(Definition::Opaque)) => Definition::Opaque,
        (_, Some(Definition::Cases(cases))) => tree(cases).map_or(Definition::Unknown, Definition::Cases),
        (_, Some(Definition::Data { constructors })) => Definition::Data { constructors: all(constructors) },
        (_, Some(Definition::Record(record))) => match related(record.constructor) {
            Some(constructor) => Definition::Record(RecordInfo { constructor, fields: all(&record.fields), ..*record }),
            None => Definition::Unknown,
        },
        _ => Definition::Unknown,
    }
}

pub(crate) fn refl<'a>(m: &Machine<'a>, value: Val<'a>) -> Val<'a> {
    m.apply(m.global_value(REFL), value, Info::EXPLICIT)
}

/// `Id ty left right`
pub(crate) fn identity<'a>(m: &Machine<'a>, ty: Val<'a>, left: Val<'a>, right: Val<'a>) -> Val<'a> {
    m.eliminate(refl(m, ty), &[Elim::Apply(left, END), Elim::Apply(right, END)])
}

/// An identity type as its correspondence and its two ends.
pub(crate) fn ends<'a>(m: &Machine<'a>, mut ty: Val<'a>) -> Option<(Val<'a>, [Val<'a>; 2])> {
    while m.tick() {
        ty = m.force(ty);
        match ty {
            Value::Global(_, [.., Elim::Apply(left, END), Elim::Apply(right, END)], _)
            | Value::Var(_, [.., Elim::Apply(left, END), Elim::Apply(right, END)]) => {
                return Some((m.split_last(m.split_last(ty)?.0)?.0, [left, right]));
            }
            Value::Global(global, spine, _) => ty = m.unfold(global, spine).ok()?,
            _ => break,
        }
    }
    None
}

/// The `A` of `Id A x y`, where the correspondence is a reflexivity.
pub(crate) fn base_type<'a>(m: &Machine<'a>, ty: Val<'a>) -> Option<Val<'a>> {
    let relation = ends(m, ty)?.0;
    let base = match relation {
        Value::Global(global, [Elim::Apply(base, _)], _) if global.id == REFL => return Some(base),
        Value::Global(global, [], _) if global.id == CORRESPONDENCE => return Some(m.eval_closed(&universe())),
        _ => match m.whnf(m.type_of(relation)?) {
            Value::Pi(_, base, _) => *base,
            _ => return None,
        },
    };
    m.convertible(refl(m, base), relation).then_some(base)
}

pub(crate) fn compute<'a>(m: &Machine<'a>, id: GlobalId, spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
    let Some([Elim::Apply(subject, _), rest @ ..]) = spine.get(usize::from(id == NEUTRAL_REFL)..) else {
        return Err(Block::Underapplied);
    };
    match m.reduce(subject) {
        (_, Block::Unknown) => Err(Block::Unknown),
        (Value::Var(_, []), _) if id == NEUTRAL_REFL => Err(Block::Rigid),
        (subject, _) => Ok(m.eliminate(reflexivity(m, subject).ok_or(Block::Unknown)?, rest)),
    }
}

/// `refl` of a value in weak head normal form.
fn reflexivity<'a>(m: &Machine<'a>, value: Val<'a>) -> Option<Val<'a>> {
    let (head, spine, is_tuple) = match value {
        Value::Var(var, spine) => {
            let ty = Elim::Apply(var.ty, Info { relevance: Relevance::Irrelevant, ..Info::EXPLICIT });
            (m.eliminate(m.global_value(NEUTRAL_REFL), &[ty, Elim::Apply(var.value(), Info::EXPLICIT)]), spine, false)
        }
        Value::Global(global, spine, _) => (m.global_value(related(global.id)?), spine, false),
        Value::Con(con, spine) => (m.eval_closed(&Term::con(related(con.id)?)), spine, con.id.index & TUPLE != 0),
        _ => {
            let mut vars = Vec::new();
            m.free_variables(value, &mut vars);
            let copies = vars.iter().flat_map(|var| [var.value(), var.value(), refl(m, var.value())]);
            let env = copies.fold(Env::default(), |env, copy| m.push(env, copy));
            return Some(m.eval(env, &Copies::of(vars.len()).try_relate(&m.quote_in(&vars, value))?));
        }
    };
    let mut elims = Vec::new();
    for elim in *spine {
        match elim {
            Elim::Project(field) => elims.push(Elim::Project(m.global(related(field.id)?))),
            Elim::Apply(argument, Info::EXPLICIT) => {
                elims.extend([Elim::Apply(argument, Info::IMPLICIT); 2].into_iter().filter(|_| !is_tuple));
                elims.push(Elim::Apply(refl(m, argument), Info::EXPLICIT));
            }
            Elim::Apply(..) => return None,
        }
    }
    Some(m.eliminate(head, &elims))
}
