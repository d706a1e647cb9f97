//! Refining a variable to a constructor.

use crate::eval::{Block, Context, Elim, Global, Machine, Mode, Val, Value, Var};
use crate::syntax::{Cubical, Definition, GlobalId, Kind, Literal, Param, Pattern};

/// How deep to look into records for a field of an empty type.
const EMPTINESS_DEPTH: u32 = 4;

#[derive(Clone, Copy)]
pub enum Split<'a> {
    Possible,
    /// The indices can never be equal: these parts of them conflict.
    Impossible(Val<'a>, Val<'a>),
    /// Unification could not decide these. If they are equal, dropping their equation would take the K rule.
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
    End(GlobalId),
}

/// The variables of a left-hand side while it is split. It refines them in the machine, so whoever abandons a splitter
/// restores the machine's refinements.
#[derive(Clone)]
pub struct Splitter<'m, 'a> {
    pub(super) m: &'m Machine<'a>,
    outer: Context<'a>,
    /// Those that are not refined. Unification may refine any of them.
    pub(super) vars: Vec<Var<'a>>,
    /// How many of `vars` are certainly in dependency order.
    pub(super) ordered: usize,
    splits: Vec<(Var<'a>, Instance<'a>)>,
    /// Whether an equation between a term and itself may be dropped, which takes uniqueness of identity proofs.
    pub(super) has_k: bool,
    /// With one, a variable is solved only by what may be used wherever the variable may, in a clause of this mode.
    pub mode: Option<Mode<'a>>,
}

impl<'m, 'a> Splitter<'m, 'a> {
    pub fn new(m: &'m Machine<'a>, outer: Context<'a>) -> Self {
        let vars = outer.vars.to_vec();
        Splitter { m, outer, vars, ordered: usize::MAX, splits: Vec::new(), has_k: !m.theory.without_k, mode: None }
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

    /// The variables that were split, in order.
    pub fn splits(&self) -> &[(Var<'a>, Instance<'a>)] {
        &self.splits
    }

    pub(super) fn position(&self, var: Var<'a>) -> Option<usize> {
        self.vars.iter().position(|known| *known == var)
    }

    pub fn split_literal(&mut self, var: Var<'a>, literal: Literal) {
        self.vars.retain(|known| *known != var);
        self.m.refine(var, self.m.literal(literal.clone()));
        self.splits.push((var, Instance::Lit(literal)));
    }

    /// Assumes that a variable of the interval is at this end.
    pub fn assume(&mut self, var: Var<'a>, is_one: bool) {
        let end @ Value::Con(constructor, _) = self.m.endpoint(is_one) else { return };
        self.vars.retain(|known| *known != var);
        self.m.refine(var, end);
        self.splits.push((var, Instance::End(constructor.id)));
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
            let Value::Pi(param, domain, codomain) = m.as_function(ty) else { return stuck };
            let info = param.info.within(var.info());
            let own = if info == param.info { param } else { m.param(Param::new(param.name.clone(), info)) };
            let field;
            (field, ty) = m.open(own, domain, *codomain);
            field.born.set(var.born.get());
            fields.push(field);
            elims.push(Elim::Apply(field.value(), param.info));
        }
        self.vars.splice(at..=at, fields.iter().copied());
        m.refine(var, m.construct_in(wanted, constructor, &elims));
        self.splits.push((var, Instance::Con(constructor, fields)));
        let outer = self.has_k;
        self.has_k |= !outer && matches!(m.sort_of(wanted), Ok(Value::Sort(kind, _)) if kind.is_strict());
        let outcome = self.unify_indices(m.whnf(ty), wanted);
        self.has_k = outer;
        outcome
    }

    /// Like `split`, but changes nothing where unification is stuck.
    pub fn try_split(&mut self, var: Var<'a>, constructor: &'a Global<'a>) -> Result<(), Split<'a>> {
        let (before, refinements) = (self.clone(), self.m.refinements());
        match self.split(var, constructor) {
            Split::Possible => Ok(()),
            stuck @ Split::Stuck(..) => {
                *self = before;
                self.m.restore(refinements);
                Err(stuck)
            }
            impossible => Err(impossible),
        }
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

    /// Whether some variable has an empty type.
    pub fn is_contradictory(&self) -> bool {
        self.vars.iter().rev().any(|var| matches!(self.emptiness(var), Emptiness::Empty))
    }

    fn emptiness_within(&self, var: Var<'a>, depth: u32) -> Emptiness<'a> {
        if let Some([face]) = self.m.arguments_of(self.m.whnf(var.ty), Cubical::IsOne) {
            return if self.m.faces(face).is_ok_and(|it| it.is_empty()) {
                Emptiness::Empty
            } else {
                Emptiness::Undecided
            };
        }
        let Ok(constructors) = self.constructors(var) else { return Emptiness::Undecided };
        let mut answer = Emptiness::Empty;
        for constructor in constructors {
            let mut trial = self.clone();
            let outcome = self.m.locally(|| match trial.split(var, constructor) {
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
            Some(Instance::End(id)) => Pattern::End(*id),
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
