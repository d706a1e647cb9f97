//! Finding the calls in a clause, each with its matrix.

use super::Call;
use super::compare::Order;
use super::matrix::{Descent, Matrix};
use crate::cases::{Instance, OpenClause};
use crate::eval::{Context, Elim, Env, Global, Machine, Spine, Val, Value, Var};
use crate::kernel::Member;
use crate::syntax::{Clause, Copattern, GlobalId, Kind, Pattern, Tree};

const REDUCTION_STEPS: u32 = 50_000;

pub(super) struct Calls<'m, 'a> {
    m: &'m Machine<'a>,
    circle: &'m [Member<'m>],
    /// Whether a call that a clause without calls answers is replaced by that answer.
    unfolds_base_cases: bool,
    pub calls: Vec<(Call<'a>, Matrix)>,
    pub is_complete: bool,
    pub depth: u8,
}

/// The clause that calls are looked for in.
struct Caller<'m, 'a> {
    id: GlobalId,
    clause: usize,
    context: Context<'a>,
    env: Env<'a>,
    /// `None` for one that no argument may be compared with.
    patterns: Vec<Option<Elim<'a>>>,
    /// How many of them can get smaller. Without K, those after a projection cannot: the type does not declare them.
    declared: usize,
    order: Order<'m, 'a>,
}

impl<'m, 'a> Calls<'m, 'a> {
    pub fn new(m: &'m Machine<'a>, circle: &'m [Member<'m>], unfolds_base_cases: bool) -> Self {
        // A call in a system counts as one in the clause around it, though the system is a function of its own here.
        let has_system = circle.iter().flat_map(|it| it.clauses).flatten().any(Clause::is_face);
        let depth = m.theory.termination_depth.saturating_add(2 * u8::from(has_system && unfolds_base_cases));
        Calls { m, circle, unfolds_base_cases, depth, calls: Vec::new(), is_complete: true }
    }

    pub fn add_function(&mut self, Member { id, clauses }: Member<'_>) {
        let m = self.m;
        let (masked, masks_result) = self.masks(id);
        for (at, clause) in
            clauses.into_iter().flatten().enumerate().filter(|(_, clause)| self.has_calls(clause)).collect::<Vec<_>>()
        {
            m.locally(|| {
                let (Some(mut open), Some(body)) = (m.open_clause(id, clause), &clause.body) else {
                    return self.is_complete = false;
                };
                // A clause that takes fewer arguments than its type offers passes the others on to its body.
                let others = m.cube(open.target).0;
                others.iter().for_each(|var| open.splitter.introduce(var));
                let others: Vec<_> = others.iter().map(|var| var.elim()).collect();
                open.arguments.extend(&others);
                let pattern = |(at, elim): (usize, &Elim<'a>)| {
                    // A point of a higher inductive type may be equal to a part of itself.
 let is_higher = |part: Val<'a>| matches!(part, Value::Con(it, _) | Value::Global(it, ..) if m.builds_higher(it));
                    let is_forced =
                        m.theory.cubical && clause.patterns.get(at) == Some(&Copattern::Apply(Pattern::Forced)) && elim.argument().is_some_and(|it| m.any_part(m.whnf(it), is_higher));
                    let is_masked = elim.argument().is_some() && masked.get(at).copied().unwrap_or(masks_result);
                    (!is_masked && !is_forced).then_some(*elim)
                };
                let caller = Caller {
                    id,
                    clause: at,
                    env: open.env,
                    context: m.context(Context::default(), open.splitter.vars()),
                    patterns: open.arguments.iter().enumerate().map(pattern).collect(),
                    declared: if m.theory.without_k { masked.len() } else { usize::MAX },
order: Order { m, inhabited: self.inhabited_sizes(&open) },
                };
                self.visit(&caller, m.eliminate(m.eval(open.env, body), &others), !masks_result);
            });
        }
    }

    fn has_calls(&self, clause: &Clause) -> bool {
        let mut found = false;
        clause.body.iter().for_each(|body| body.visit_names(&mut |id| found |= self.member(id).is_some()));
        found
    }

    fn member(&self, id: GlobalId) -> Option<Member<'m>> {
        self.circle.iter().find(|member| member.id == id).copied()
    }

    /// Without K, an argument or result whose type is not declared to be data may have come through an equation between
    /// types, which need not keep its size.
    fn masks(&self, function: GlobalId) -> (Vec<bool>, bool) {
        let m = self.m;
        if !m.theory.without_k {
            return (Vec::new(), false);
        }
        let is_masked = |ty: Val<'a>| {
            let end = m.cube(ty).1;
            !matches!(end, Value::Global(head, ..) if m.kind(head) != Kind::Function || m.host.is_suspension(head.id))
                && m.size_type(end).is_none()
        };
        let (vars, target) = m.cube(m.global_type(m.global(function)));
        (vars.iter().map(|var| is_masked(var.ty)).collect(), is_masked(target))
    }

    /// The variables that are bound inside a constructor, or after an observation.
    fn inhabited_sizes(&self, open: &OpenClause<'_, 'a>) -> Vec<Var<'a>> {
        let (m, mut vars) = (self.m, Vec::new());
        if m.has_met_sizes() {
            let order = Order { m, inhabited: Vec::new() };
            let observed = open.arguments.iter().skip_while(|elim| !order.is_observation(elim));
            observed.filter_map(Elim::argument).for_each(|argument| m.free_variables(argument, &mut vars));
            for (_, instance) in open.splitter.splits() {
                if let Instance::Con(constructor, fields) = instance
                    && m.eta_record_of(constructor).is_none()
                {
                    fields.iter().for_each(|field| m.free_variables(field.value(), &mut vars));
                }
            }
        }
        vars
    }

    /// `is_guarded` holds as long as only constructors and lambdas lie between the clause and the value.
    fn visit(&mut self, caller: &Caller<'m, 'a>, value: Val<'a>, is_guarded: bool) {
        let m = self.m;
        let (spine, guards) = match if m.tick() { m.force(value) } else { m.unknown } {
            value @ Value::Global(global, spine, _) => {
                if m.is_canonical(value) {
                    return spine
                        .iter()
                        .filter_map(Elim::argument)
                        .for_each(|field| self.visit(caller, field, is_guarded));
                } else if let Some(result) = self.shortcut(global, spine) {
                    return self.visit(caller, result, is_guarded);
                } else if self.member(global.id).is_some() {
                    self.add_call(caller, value, global, spine, is_guarded);
                }
                (spine, false)
            }
            Value::Var(_, spine) => (spine, false),
            Value::Con(_, fields) => (fields, is_guarded),
            Value::Lam(param, body) => return self.visit(caller, m.open(param, m.unknown, *body).1, is_guarded),
            Value::Pi(param, domain, codomain) => {
                self.visit(caller, domain, false);
                return self.visit(caller, m.open(param, domain, *codomain).1, false);
            }
            Value::Sort(_, level) => return self.visit(caller, level, false),
            Value::Level(_, atoms) => return atoms.iter().for_each(|(_, atom)| self.visit(caller, atom, false)),
            Value::Lit(_) => return,
            Value::Meta(..) | Value::Delayed(..) | Value::Unknown => return self.is_complete = false,
        };
        spine
            .iter()
            .filter_map(|elim| self.argument(elim))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|argument| self.visit(caller, argument, guards));
    }

    /// Agda infers a hidden argument in a form that is often more reduced than Lacuna's, so the second try reduces it.
    fn reduces(&self, elim: &Elim<'a>) -> bool {
        self.unfolds_base_cases && self.m.theory.cubical && matches!(elim, Elim::Apply(_, info) if !info.is_explicit())
    }

    fn argument(&self, elim: &Elim<'a>) -> Option<Val<'a>> {
        match elim {
            Elim::Apply(argument, _) if self.reduces(elim) => {
                let (m, is_call) =
                    (self.m, |part: Val<'a>| matches!(part, Value::Global(it, ..) if self.member(it.id).is_some()));
                Some(
                    m.within_steps(REDUCTION_STEPS, || {
                        if m.any_part(argument, is_call) { m.normalise(argument) } else { argument }
                    })
                    .unwrap_or(argument),
                )
            }
            _ => elim.argument(),
        }
    }

    /// What stands for a call of an inlined function, or for one that a clause without calls answers.
    fn shortcut(&self, function: &'a Global<'a>, spine: Spine<'a>) -> Option<Val<'a>> {
        let m = self.m;
        let Some(member) = self.member(function.id) else {
            return m.host.is_inlined(function.id).then(|| self.inlined(function, spine))?;
        };
        let result = self.unfolds_base_cases.then(|| m.unfold(function, spine).ok())??;
        // The first clause that may match is the one that has answered.
        let mut clauses = member.clauses?.iter();
        let answering = clauses
            .find(|clause| Tree::compile(std::slice::from_ref(clause)).is_none_or(|tree| m.may_match(tree, spine)))?;
        (!self.has_calls(answering)).then_some(result)
    }

    /// The body of a function, with variables for the arguments that it lacks.
    fn inlined(&self, function: &'a Global<'a>, spine: Spine<'a>) -> Option<Val<'a>> {
        let m = self.m;
        let call = || m.eliminate(m.global_value(function.id), spine);
        m.unfold(function, spine).ok().or_else(|| {
            let others = m.cube(m.type_of(call())?).0.into_iter().map(|var| var.elim());
            m.unfold(function, m.slice(&spine.iter().copied().chain(others).collect::<Vec<_>>())).ok()
        })
    }

    fn add_call(
        &mut self,
        caller: &Caller<'m, 'a>,
        value: Val<'a>,
        callee: &'a Global<'a>,
        spine: Spine<'a>,
        is_guarded: bool,
    ) {
        let (m, mut entries) = (self.m, Vec::new());
        let observed = |elim: &&Elim<'a>| caller.order.is_observation(elim);
        let gain = caller.patterns.iter().flatten().filter(observed).count() as i32
            - spine.iter().filter(observed).count() as i32;
        entries.extend((is_guarded && m.theory.guardedness).then_some(((0, 0), Descent::of(gain))));
        for (from, pattern) in (1..).zip(&caller.patterns) {
            for (to, elim) in (1..).zip(spine) {
                let descent = match (pattern, elim) {
                    (Some(Elim::Project(defined)), Elim::Project(used)) => self.compare_fields(used, defined),
                    _ => self
                        .argument(elim)
                        .map(|it| if self.reduces(elim) { m.whnf(it) } else { it })
                        .zip(pattern.and_then(|it| it.argument()))
                        .and_then(|(a, p)| caller.order.compare(a, p))
                        .filter(|it| from as usize <= caller.declared || *it == Descent::of(0)),
                };
                entries.extend(descent.map(|descent| ((from, to), descent)));
            }
        }
        let depth = self.depth;
        let matrix =
            Matrix::new(entries.into_iter().filter_map(|(place, it)| Some((place, it.within(depth)?))).collect());
        let Caller { id, clause, context, env, .. } = *caller;
        let is_alike = |(call, _): &&(Call, Matrix)| (call.caller, call.clause, call.callee) == (id, clause, callee.id);
        let rank = self.calls.iter().filter(is_alike).count();
        self.calls.push((
            Call { caller: id, clause, rank, callee: callee.id, value, context, env, refinements: m.refinements() },
            matrix,
        ));
    }

    /// A field may be defined by the fields before it.
    fn compare_fields(&self, used: &'a Global<'a>, defined: &'a Global<'a>) -> Option<Descent> {
        match (self.m.kind(used), self.m.kind(defined)) {
            (Kind::Projection { of: r, index: a, .. }, Kind::Projection { of: s, index: b, .. })
                if r == s && a <= b =>
            {
                Some(Descent::of(i32::from(a < b)))
            }
            _ => None,
        }
    }
}
