//! Dependent case analysis: refining a variable to a constructor, and unifying the indices.

use crate::{Block, Context, Definition, Elim, Global, Kind, Literal, Machine, Pattern, Val, Value, Var};

/// How deep to look into records for a field of an empty type.
const EMPTINESS_DEPTH: u32 = 4;

#[derive(Clone, Copy)]
pub enum Split<'a> {
    Possible,
    /// The indices can never be equal: these parts of them conflict.
    Impossible(Val<'a>, Val<'a>),
    /// Unification could not decide these.
    Stuck(Val<'a>, Val<'a>),
}

pub enum Emptiness<'a> {
    Empty,
    /// This constructor fits.
    Inhabited(&'a Global<'a>),
    Undecided,
}

/// What a variable was split into.
#[derive(Clone)]
pub enum Instance<'a> {
    Con(&'a Global<'a>, Vec<Var<'a>>),
    Lit(Literal),
}

/// The variables of a left-hand side while it is split. It refines them in the machine, so whoever abandons a splitter
/// restores the machine's refinements.
#[derive(Clone)]
pub struct Splitter<'m, 'a> {
    m: &'m Machine<'a>,
    outer: Context<'a>,
    /// Those that are not refined. Unification may refine any of them.
    vars: Vec<Var<'a>>,
    /// How many of `vars` are certainly in dependency order.
    ordered: usize,
    splits: Vec<(Var<'a>, Instance<'a>)>,
    /// Whether an equation between a term and itself was dropped, which takes uniqueness of identity proofs.
    pub deleted: Option<Val<'a>>,
    /// Without that uniqueness a type may be equal to itself in a way that exchanges its constructors.
    has_deleted_type: bool,
}

impl Machine<'_> {
    /// From now on, case analysis does not rule a case out by uniqueness of identity proofs.
    pub fn forbid_k(&self) {
        self.lacks_k.set(true);
    }

    pub fn forbids_k(&self) -> bool {
        self.lacks_k.get()
    }
}

impl<'m, 'a> Splitter<'m, 'a> {
    pub fn new(m: &'m Machine<'a>, outer: Context<'a>) -> Self {
        let vars = outer.vars.to_vec();
        Splitter { m, outer, vars, ordered: usize::MAX, splits: Vec::new(), deleted: None, has_deleted_type: false }
    }

    pub fn vars(&self) -> &[Var<'a>] {
        &self.vars
    }

    pub fn introduce(&mut self, var: Var<'a>) {
        self.vars.push(var);
    }

    pub fn instance(&self, var: Var<'a>) -> Option<&Instance<'a>> {
        self.splits.iter().find(|(split, _)| *split == var).map(|(_, instance)| instance)
    }

    fn position(&self, var: Var<'a>) -> Option<usize> {
        self.vars.iter().position(|known| *known == var)
    }

    pub fn split_literal(&mut self, var: Var<'a>, literal: Literal) {
        self.vars.retain(|known| *known != var);
        self.m.refine(var, self.m.literal(literal.clone()));
        self.splits.push((var, Instance::Lit(literal)));
    }

    /// Refines `var` to `constructor` applied to new variables.
    pub fn split(&mut self, var: Var<'a>, constructor: &'a Global<'a>) -> Split<'a> {
        let m = self.m;
        let wanted = m.whnf(var.ty);
        let stuck = Split::Stuck(var.value(), wanted);
        let (Some(at), Some((mut ty, arity))) = (self.position(var), m.constructor_type(constructor, wanted)) else {
            return stuck;
        };
        let mut fields = Vec::new();
        let mut elims = Vec::new();
        for _ in 0..arity {
            let Value::Pi(param, domain, codomain) = m.whnf(ty) else { return stuck };
            // The parts of an irrelevant or erased value are so too.
            let (relevance, erased) =
                (param.info.relevance.max(var.info().relevance), param.info.erased || var.info().erased);
            let info = crate::Info { relevance, erased, ..param.info };
            let field;
            (field, ty) = m.open(
                if info == param.info { param } else { m.param(crate::Param::new(param.name.clone(), info)) },
                domain,
                *codomain,
            );
            fields.push(field);
            elims.push(Elim::Apply(field.value(), param.info));
        }
        let (Value::Global(_, found, _), Value::Global(_, indices, _), Kind::Constructor { params, .. }) =
            (m.whnf(ty), wanted, m.kind(constructor))
        else {
            return stuck;
        };
        self.vars.splice(at..=at, fields.iter().copied());
        m.refine(var, m.construct(constructor, &elims));
        self.splits.push((var, Instance::Con(constructor, fields)));
        let (Some(found), Some(indices)) = (found.get(params as usize..), indices.get(params as usize..)) else {
            return stuck;
        };
        self.unify_all(pairs(found, indices).collect())
    }

    fn unify_all(&mut self, mut equations: Vec<(Val<'a>, Val<'a>)>) -> Split<'a> {
        let is_constructed = |side| matches!(self.m.whnf(side), Value::Con(..) | Value::Lit(_));
        // An equation that is stuck may give way once a later one is solved.
        let mut stuck = 0;
        while let Some(&(left, right)) = equations.get(stuck).filter(|_| self.m.tick()) {
            // Until two types are known to be the same, the constructors after them may belong to different types.
            let is_heterogeneous = (is_constructed(left) || is_constructed(right))
                && equations[..stuck].iter().any(|(left, right)| self.m.is_type(left) || self.m.is_type(right));
            if is_heterogeneous && is_constructed(left) && is_constructed(right) {
                stuck += 1;
                continue;
            }
            match self.simplify(left, right) {
                Ok(smaller) => {
                    equations.splice(stuck..=stuck, smaller);
                    stuck = 0;
                }
                Err(Split::Impossible(..)) if self.has_deleted_type && self.m.forbids_k() => {
                    return Split::Stuck(left, right);
                }
                Err(conflict @ Split::Impossible(..)) if !is_heterogeneous => return conflict,
                Err(_) => stuck += 1,
            }
        }
        equations.first().map_or(Split::Possible, |(left, right)| Split::Stuck(left, right))
    }

    /// One rule of unification: the equations that remain of this one.
    fn simplify(&mut self, folded_left: Val<'a>, folded_right: Val<'a>) -> Result<Vec<(Val<'a>, Val<'a>)>, Split<'a>> {
        let m = self.m;
        let (left, right) = (m.whnf(folded_left), m.whnf(folded_right));
        let flexible = |value: Val<'a>| match m.eta_contract(value).map_or(value, |contracted| m.whnf(contracted)) {
            Value::Var(var, []) => self.position(var).map(|at| (at, *var)),
            _ => None,
        };
        let mut candidates = [(flexible(left), folded_right), (flexible(right), folded_left)];
        // The later variable gives way, so that module parameters and the user's first names stay.
        candidates.sort_by_key(|(var, _)| std::cmp::Reverse(var.map(|(at, _)| at)));
        for (var, value) in candidates {
            let Some((at, var)) = var else { continue };
            let solution = if m.mentions(value, var) { m.avoid(value, var) } else { Some(value) };
            if let Some(solution) = solution {
                self.vars.remove(at);
                self.ordered = self.ordered.min(at);
                m.refine(var, solution);
                return Ok(Vec::new());
            } else if matches!(m.whnf(value), Value::Con(constructor, _) if m.eta_record_of(constructor).is_none())
                && m.occurs_under_constructors(var, value)
            {
                return Err(Split::Impossible(left, right));
            }
        }
        let conflict = Err(Split::Impossible(left, right));
        match (left, right) {
            // Two constructors that lack arguments may yet be equal as functions.
            (Value::Con(f, a), Value::Con(..)) if m.lacks_fields(f, a) => {}
            (Value::Con(f, _), Value::Con(..)) if m.constructs_proof(f) => return Ok(Vec::new()),
            (Value::Con(f, a), Value::Con(g, b)) => {
                // The types on both sides are equal, so a field that they determine is equal too, with no need for K.
                let is_implied = |(at, (x, y)): &(usize, (&Elim<'a>, &Elim<'a>))| {
                    x.argument().zip(y.argument()).is_some_and(|(x, y)| m.is_forced(f, *at) && m.convertible(x, y))
                };
                let open = a.iter().zip(*b).enumerate().filter(|pair| !is_implied(pair));
                return if f == g {
                    Ok(open.flat_map(|(at, _)| pairs(&a[at..=at], &b[at..=at])).collect())
                } else {
                    conflict
                };
            }
            (Value::Lit(a), Value::Lit(b)) => return if a == b { Ok(Vec::new()) } else { conflict },
            (Value::Lit(literal), Value::Con(constructor, fields))
            | (Value::Con(constructor, fields), Value::Lit(literal)) => {
                return m
                    .literal_fields(constructor.id, literal)
                    .map_or(conflict, |own| Ok(pairs(own, fields).collect()));
            }
            _ => {}
        }
        if let Some((a, b)) = m.size_predecessor(left).zip(m.size_predecessor(right)) {
            return Ok(if m.same(left, right) { Vec::new() } else { vec![(a, b)] });
        }
        if m.convertible(left, right) {
            let is_trivial =
                m.type_of(left).is_some_and(|ty| m.is_singleton(ty, true) == Some(true) || m.size_type(ty).is_some());
            self.deleted = self.deleted.or((!is_trivial).then_some(left));
            self.has_deleted_type |= m.is_type(left);
            return Ok(Vec::new());
        }
        for (one, other) in [(left, right), (right, left)] {
            if let Value::Con(constructor, fields) = one
                && let Some(record) = m.eta_record_of(constructor)
            {
                let projected = fields.iter().zip(&record.fields).filter_map(|(field, id)| match field {
                    Elim::Apply(field, info) if !info.is_irrelevant() => {
                        Some((*field, m.project(other, m.global(*id))))
                    }
                    _ => None,
                });
                return Ok(projected.collect());
            }
            if let Value::Var(var, [Elim::Project(_), ..]) = one
                && self.expand(var)
            {
                return Ok(vec![(left, right)]);
            }
        }
        Err(Split::Stuck(left, right))
    }

    /// Splits a variable of a record type with η-equality into its fields.
    pub fn expand(&mut self, var: Var<'a>) -> bool {
        let Value::Global(ty, ..) = self.m.whnf(var.ty) else { return false };
        let record = self.m.record(ty).filter(|record| record.eta);
        record.is_some_and(|record| matches!(self.split(var, self.m.global(record.constructor)), Split::Possible))
    }

    /// The constructors of a variable's type. `Err` if it is no data type, or no record that can be matched on.
    pub fn constructors(&self, var: Var<'a>) -> Result<Vec<&'a Global<'a>>, Block<'a>> {
        let (ty, block) = self.m.reduce(var.ty);
        let Value::Global(head, ..) = ty else { return Err(block) };
        match (self.m.kind(head), self.m.definition(head)) {
            (_, Definition::Data { constructors }) => Ok(constructors.iter().map(|id| self.m.global(*id)).collect()),
            (_, Definition::Record(record)) if !record.coinductive => Ok(vec![self.m.global(record.constructor)]),
            (Kind::Type { .. }, Definition::Unknown) => Err(Block::Unknown),
            (Kind::Type { .. }, Definition::Pending(_)) => Err(Block::Pending),
            _ => Err(block),
        }
    }

    /// Whether no constructor fits the type of `var`, or of one of its fields.
    pub fn emptiness(&self, var: Var<'a>) -> Emptiness<'a> {
        self.emptiness_within(var, EMPTINESS_DEPTH)
    }

    /// Whether some variable is empty, at once or after up to `depth` splits that leave only one constructor.
    pub fn is_contradictory(&self, depth: u32) -> bool {
        let after_only_split = |var: &Var<'a>| {
            let mut possible = self.constructors(var).unwrap_or_default().into_iter().filter_map(|constructor| {
                let mut trial = self.clone();
                let (outcome, refinements) =
                    self.m.under(self.m.refinements(), || (trial.split(var, constructor), self.m.refinements()));
                (!matches!(outcome, Split::Impossible(..))).then_some((outcome, trial, refinements))
            });
            matches!((possible.next(), possible.next()), (Some((Split::Possible, trial, refinements)), None)
                if self.m.under(refinements, || trial.is_contradictory(depth - 1)))
        };
        self.vars.iter().rev().any(|var| matches!(self.emptiness(var), Emptiness::Empty))
            || (depth > 0 && self.vars.iter().rev().any(after_only_split))
    }

    fn emptiness_within(&self, var: Var<'a>, depth: u32) -> Emptiness<'a> {
        let Ok(constructors) = self.constructors(var) else { return Emptiness::Undecided };
        let mut answer = Emptiness::Empty;
        for constructor in constructors {
            let mut trial = self.clone();
            let outcome = self.m.under(self.m.refinements(), || match trial.split(var, constructor) {
                Split::Impossible(..) => Emptiness::Empty,
                Split::Stuck(..) => Emptiness::Undecided,
                Split::Possible if self.m.eta_record_of(constructor).is_none() => Emptiness::Inhabited(constructor),
                Split::Possible => {
                    let Some(Instance::Con(_, fields)) = trial.instance(var) else { return Emptiness::Undecided };
                    let is_empty = |field: &Var<'a>| {
                        depth > 0 && matches!(trial.emptiness_within(field, depth - 1), Emptiness::Empty)
                    };
                    match fields {
                        _ if fields.iter().any(is_empty) => Emptiness::Empty,
                        _ if fields.is_empty() => Emptiness::Inhabited(constructor),
                        _ => Emptiness::Undecided,
                    }
                }
            });
            match outcome {
                Emptiness::Empty => {}
                Emptiness::Undecided => answer = outcome,
                Emptiness::Inhabited(_) => return outcome,
            }
        }
        answer
    }

    /// The context of the right-hand side. `None` if unification has left the types in a circle.
    pub fn context(&self) -> Option<Context<'a>> {
        let ordered = self.m.dependency_order(&self.vars, self.ordered.min(self.vars.len()))?;
        Some(self.m.context(self.outer, &ordered))
    }

    /// The pattern that stands in the place of `var`, in a clause with this context.
    pub fn pattern(&self, var: Var<'a>, context: Context<'a>) -> Pattern {
        match self.instance(var) {
            Some(Instance::Lit(literal)) => Pattern::Lit(literal.clone()),
            Some(Instance::Con(constructor, fields)) => {
                let fields = fields.iter().map(|field| self.pattern(field, context));
                match self.m.eta_record_of(constructor) {
                    Some(record) => Pattern::Fields(record.fields.iter().copied().zip(fields).collect()),
                    None => Pattern::Con(constructor.id, fields.collect()),
                }
            }
            None => context
                .vars
                .iter()
                .position(|known| *known == var)
                .map_or(Pattern::Forced, |at| Pattern::Bind(at as u32)),
        }
    }
}

/// The relevant arguments of two spines, side by side.
fn pairs<'a>(left: &'a [Elim<'a>], right: &'a [Elim<'a>]) -> impl Iterator<Item = (Val<'a>, Val<'a>)> {
    left.iter().zip(right).filter_map(|pair| match pair {
        (Elim::Apply(x, info), Elim::Apply(y, _)) if !info.is_irrelevant() => Some((*x, *y)),
        _ => None,
    })
}
