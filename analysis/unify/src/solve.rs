//! Pattern unification: solving `?m x y = t` as `?m := λ x y → t`.

use lacuna_core::Cubical;
use lacuna_core::Solver;
use lacuna_core::{
    Alias, Block, Compared, Elim, Env, Global, Meta, MetaKind, Mismatch, Param, Quoter, SortKind, Spine, Term, Val,
    Value, Var,
};
use lacuna_core::{Definition, Kind, Mode};

use crate::Unifier;

/// For seeing which variables and fields a value really needs.
const NORMALISING_STEPS: u32 = 20_000;

impl<'a> Unifier<'a> {
    /// False where the equation has no single solution that can be read off yet.
    pub(crate) fn try_solve(&self, flexible: Val<'a>, solution: Val<'a>) -> Result<bool, Mismatch<'a>> {
        let (Value::Meta(_, env, spine, _), true) = (flexible, self.theory.cubical) else {
            return self.solve_pattern(flexible, solution);
        };
        // `~ i` is as good as a variable `j`, where `i` is `~ j`.
        self.locally(|| {
            for argument in spine.iter().filter_map(Elim::argument).chain(env.innermost_first()) {
                if let Some([point]) = self.arguments_of(self.force(argument), Cubical::Reverse)
                    && let Value::Var(var, []) = self.force(point)
                {
                    self.refine(var, self.reverse(self.variable(var.param.get(), var.ty).value()));
                }
            }
            self.solve_pattern(flexible, solution)
        })
    }

    fn solve_pattern(&self, flexible: Val<'a>, solution: Val<'a>) -> Result<bool, Mismatch<'a>> {
        let Value::Meta(meta, env, spine, _) = flexible else { return Ok(false) };
        if meta.kind == MetaKind::Reserved || meta.is_solved() {
            return Ok(false);
        }
        let prune = |other, unwanted: &[bool]| self.prune(other, unwanted);
        let Some(mut quoter) = self.invert_arguments(meta, *env, spine, Some(&prune)) else { return Ok(false) };
        quoter.solving = Some(meta);
        let Ok(body) = quoter.quote(solution) else {
            return match () {
                () if self.expand_projected() => self.equate(flexible, solution).map(|()| true),
                () if self.can_never_mention(&quoter, self.fresh(self.unknown).id, solution) => {
                    Err(self.mismatch(flexible, solution))
                }
                () => Ok(false),
            };
        };
        if meta.is_solved() {
            // Reducing the other side has η-expanded it.
            return self.equate(flexible, solution).map(|()| true);
        }
        let lambda = |body, (elim, var): (&Elim<'a>, &Option<Var<'a>>)| {
            let Elim::Apply(_, info) = elim else { return body };
            Term::lam(Param::new(var.map_or("_".into(), |var| var.param.get().name.clone()), *info), body)
        };
        let term = spine.iter().zip(&quoter.scope[meta.context.vars.len()..]).rfold(body, lambda);
        // What the metavariable takes as irrelevant must be so in its solution too.
        let is_restricted = |elim: &Elim<'a>| matches!(elim, Elim::Apply(_, info) if info.is_irrelevant());
        if spine.iter().any(is_restricted)
            && self.misuse_in(Mode::unrestricted(self), self.eval(meta.context.env, &term), true).is_some()
        {
            return Ok(false);
        }
        self.assign_as(meta, term, !quoter.met_transient);
        meta.solved_by.set(self.origin());
        self.under(meta.refinements, || self.check_solution(meta)).map(|()| true)
    }

    /// Whether a variable that the metavariable cannot see stands in `value` under nothing but constructors and types.
    fn can_never_mention(&self, quoter: &Quoter<'_, 'a>, first_bound: u32, value: Val<'a>) -> bool {
        let in_spine = |spine: &[Elim<'a>]| {
            spine.iter().any(|elim| matches!(elim, Elim::Apply(it, info) if !info.is_irrelevant() && self.can_never_mention(quoter, first_bound, it)))
        };
        let is_plain =
            quoter.aliases.is_empty() && !quoter.scope.contains(&None) && !self.theory.cumulativity && self.tick();
        let (value, block) = self.reduce(value);
        is_plain
            && block.is_final()
            && match value {
                Value::Var(var, _) if !quoter.scope.contains(&Some(var)) && var.id < first_bound => {
                    !var.ambient.get()
                        && self.size_type(var.ty).is_none()
                        && self.type_of(value).is_some_and(|ty| self.is_singleton(ty, true) == Some(false))
                }
                Value::Global(..) if self.is_canonical(value) => false,
                Value::Lam(param, body) => {
                    param.info.domain != lacuna_core::Domain::Face
                        && self.can_never_mention(quoter, first_bound, self.open(param, self.unknown, *body).1)
                }
                Value::Con(constructor, fields) => !self.constructs_proof(constructor) && in_spine(fields),
                Value::Global(head, spine, _) => {
                    (self.kind(head) != Kind::Function || self.is_postulate(head)) && in_spine(spine)
                }
                Value::Pi(param, domain, codomain) => [*domain, self.open(param, domain, *codomain).1]
                    .iter()
                    .any(|it| self.can_never_mention(quoter, first_bound, it)),
                _ => false,
            }
    }

    fn is_postulate(&self, head: &'a Global<'a>) -> bool {
        *self.definition(head) == Definition::Opaque && self.usage(head).is_none()
    }

    /// A quoter whose scope is the metavariable's context and arguments, if those are distinct variables.
    fn invert_arguments<'q>(
        &'q self,
        meta: &'a Meta<'a>,
        env: Env<'a>,
        spine: Spine<'a>,
        pruner: Option<lacuna_core::Pruner<'q, 'a>>,
    ) -> Option<Quoter<'q, 'a>> {
        let unchanged = env.is(meta.context.env) && !meta.context.vars.iter().any(|var| var.is_refined());
        let mut quoter = Quoter::new(self, if unchanged { meta.context.vars } else { &[] });
        quoter.pruner = pruner;
        let entries = if unchanged { Vec::new() } else { env.outermost_first() };
        let entries = entries.into_iter().zip(meta.context.vars).map(|(value, var)| Elim::Apply(value, var.info()));
        let mut repeated = Vec::new();
        for elim in entries.chain(spine.iter().copied()) {
            let Elim::Apply(argument, info) = elim else { return None };
            quoter.scope.push(None);
            let is_known = matches!(self.force(argument), Value::Var(var, []) if quoter.scope.contains(&Some(var)));
            let inverted = (is_known && info.is_irrelevant())
                || self.invert_argument(argument, &mut Vec::new(), &mut quoter, &mut repeated);
            if !inverted && !info.is_irrelevant() && !self.is_guessing_freely() {
                return None;
            }
        }
        // Either occurrence would do, so the solution is the only one just if it needs neither.
        if !repeated.is_empty() && !self.is_guessing_freely() {
            quoter.pruner = None;
            quoter.scope.iter_mut().for_each(|entry| *entry = entry.filter(|var| !repeated.contains(var)));
            quoter.aliases.retain(|alias| !repeated.contains(&alias.var));
        }
        Some(quoter)
    }

    /// Lets the newest entry of the scope, with the projections `path`, stand for `argument`.
    fn invert_argument(
        &self,
        argument: Val<'a>,
        path: &mut Vec<&'a Global<'a>>,
        quoter: &mut Quoter<'_, 'a>,
        repeated: &mut Vec<Var<'a>>,
    ) -> bool {
        let position = quoter.scope.len() - 1;
        match self.whnf(argument) {
            Value::Var(var, from) if from.iter().all(|elim| elim.argument().is_none()) => {
                let overlaps = |alias: &Alias<'a>| {
                    let same =
                        |pair: (&Elim<'a>, &Elim<'a>)| matches!(pair, (Elim::Project(a), Elim::Project(b)) if a == b);
                    alias.var == *var && alias.from.iter().zip(*from).all(same)
                };
                if quoter.scope.contains(&Some(var)) || quoter.aliases.iter().any(overlaps) {
                    repeated.push(var);
                }
                match (from, &path[..]) {
                    ([], []) => quoter.scope[position] = Some(var),
                    _ => quoter.aliases.push(Alias { var, from, position, to: path.clone() }),
                }
                true
            }
            Value::Con(constructor, fields) => self.eta_record_of(constructor).is_some_and(|record| {
                record.fields.len() == fields.len()
                    && fields.iter().zip(&record.fields).all(|(field, id)| {
                        let Elim::Apply(field, info) = field else { return false };
                        path.push(self.global(*id));
                        let inverted = self.invert_argument(field, path, quoter, repeated);
                        path.pop();
                        inverted || info.is_irrelevant()
                    })
            }),
            lambda @ Value::Lam(..) => {
                self.eta_contract(lambda).is_some_and(|function| self.invert_argument(function, path, quoter, repeated))
            }
            level @ Value::Level(..) => match self.level_value(&self.level(level)) {
                Value::Level(..) => false,
                atom => self.invert_argument(atom, path, quoter, repeated),
            },
            _ => false,
        }
    }

    /// Equal values have equal types, but unification never looks at those. This is where a type gets its level.
    fn check_solution(&self, meta: &'a Meta<'a>) -> Compared<'a> {
        let (mut value, mut ty) = (self.meta_value(meta), meta.ty);
        loop {
            match self.reduce(ty) {
                (Value::Pi(param, domain, codomain), _) => {
                    let var;
                    (var, ty) = self.open(param, domain, *codomain);
                    value = self.apply(value, var.value(), param.info);
                }
                (path, _) if self.arguments_of::<4>(path, Cubical::PathP).is_some() => {
                    self.paths.borrow_mut().push(meta);
                    return Ok(());
                }
                (Value::Sort(SortKind::Any, _), _) => return Ok(()),
                (ty, _) if self.size_type(ty).is_some() => return Ok(()),
                (sort @ Value::Sort(..), _) => return self.has_sort(value, sort),
                (ty, block) if matches!(block, Block::Meta(_)) || self.has_flexible_argument(ty) => {
                    // What a metavariable is at one end of a path says too little of the type, so that waits for all else.
                    let is_instance = |part: Val<'a>| matches!(part, Value::Meta(..)) && !self.is_pattern(part);
                    let found =
                        self.type_of(value).filter(|found| !self.theory.cubical || !self.any_part(found, is_instance));
                    return found.map_or(Ok(()), |found| self.equate(found, ty));
                }
                _ => return Ok(()),
            }
        }
    }

    fn has_flexible_argument(&self, ty: Val<'a>) -> bool {
        let is_flexible = |argument| matches!(self.force(argument), Value::Meta(..));
        matches!(ty, Value::Global(_, spine, _) if spine.iter().filter_map(Elim::argument).any(is_flexible))
    }

    /// Compares the types of the solutions with those of their metavariables. True if that has solved anything.
    pub fn compare_solution_types(&self) -> bool {
        let progress = self.progress();
        for meta in
            self.metas().into_iter().filter(|it| it.is_solved() && !matches!(it.ty, Value::Sort(SortKind::Any, _)))
        {
            self.under(meta.refinements, || {
                if let Some(found) =
                    self.type_of(self.meta_value(meta)).filter(|found| self.either_is_flexible(found, meta.ty))
                {
                    self.within_steps(NORMALISING_STEPS, || self.try_equal(found, meta.ty));
                }
            });
        }
        self.progress() != progress
    }

    /// `?m xs = ?m ys`: where all are variables, the metavariable cannot depend on those that differ.
    pub(crate) fn intersect(&self, left: Val<'a>, right: Val<'a>) -> bool {
        let variables = |value: Val<'a>| {
            let Value::Meta(meta, env, spine, _) = value else { return None };
            let arguments = env.outermost_first().into_iter().map(Some).chain(spine.iter().map(Elim::argument));
            let variable = |argument: Option<Val<'a>>| match self.whnf(argument?) {
                // A variable that is being generalised is a metavariable to Agda.
                Value::Var(var, []) if !var.ambient.get() => Some(*var),
                _ => None,
            };
            Some((*meta, arguments.map(variable).collect::<Option<Vec<_>>>()?))
        };
        variables(left).zip(variables(right)).is_some_and(|((meta, left), (_, right))| {
            self.prune(meta, &left.iter().zip(&right).map(|(x, y)| x != y).collect::<Vec<_>>())
        })
    }

    /// `?m x (f y) x = t`, which is no pattern: neutral arguments cannot make a variable vanish, so `?m` ignores those
    /// that `t` lacks.
    pub(crate) fn prune_absent(&self, flexible: Val<'a>, other: Val<'a>) -> bool {
        let Value::Meta(meta, env, spine, _) = flexible else { return false };
        let arguments = env.outermost_first().into_iter().map(Some).chain(spine.iter().map(Elim::argument));
        let mut present = Vec::new();
        self.free_variables(other, &mut present);
        // A metavariable on the other side may come to mention an ambient variable, which is in no context.
        let may_gain = |var: Var<'a>| var.ambient.get() && self.has_metas(other);
        let lacks = |var: Var<'a>| !present.contains(&var) && !may_gain(var);
        let has_absent = |value: Val<'a>| {
            let mut own = Vec::new();
            self.free_variables(value, &mut own);
            own.iter().any(|var| lacks(var) && self.mentions_rigidly(value, var))
        };
        let is_part_absent = |argument: Val<'a>| match self.reduce(argument) {
            (fixed @ (Value::Level(..) | Value::Sort(..) | Value::Pi(..)), _) if self.theory.cubical => {
                Some(has_absent(fixed))
            }
            (Value::Var(var, spine), _) => Some(
                lacks(var)
                    || (!may_gain(var)
                        && matches!(spine, [Elim::Project(_), ..])
                        && (self.lacks_field(other, var, spine)
                            || self.within_steps(NORMALISING_STEPS, || {
                                self.lacks_field(self.normalise(other), var, spine)
                            }) == Some(true))),
            ),
            (built, _) if self.is_canonical(built) => None,
            (stuck @ Value::Global(..), Block::Rigid) => Some(
                has_absent(stuck)
                    && self.within_steps(NORMALISING_STEPS, || has_absent(self.normalise(stuck))).unwrap_or(true),
            ),
            _ => None,
        };
        // A record is needed unless all its fields can go.
        let is_absent = |argument: Option<Val<'a>>| {
            let (mut parts, mut are_absent) = (vec![argument?], true);
            while let Some(part) = parts.pop() {
                match self.whnf(part) {
                    Value::Con(constructor, fields) if self.eta_record_of(constructor).is_some() => {
                        parts.extend(fields.iter().filter_map(Elim::argument))
                    }
                    // A record of variables may yet be a pattern.
                    Value::Var(_, spine)
                        if !std::ptr::eq(part, argument?) && spine.iter().all(|it| it.argument().is_none()) =>
                    {
                        return None;
                    }
                    _ => are_absent &= is_part_absent(part)?,
                }
            }
            Some(are_absent)
        };
        let is_opaque = self.any_part(other, |part| matches!(part, Value::Unknown));
        !is_opaque
            && arguments
                .map(is_absent)
                .collect::<Option<Vec<_>>>()
                .is_some_and(|absent| self.prune_with(meta, &absent, |ty, var| !self.depends_on(ty, var)))
    }

    /// The fields of a record count as variables of their own.
    fn lacks_field(&self, value: Val<'a>, record: Var<'a>, spine: Spine<'a>) -> bool {
        let has_eta = |field| matches!(self.kind(field), Kind::Projection { of, .. } if self.record(self.global(of)).is_some_and(|it| it.eta));
        let parts_ways = |other: Spine<'a>| {
            let fields = spine.iter().zip(other).map_while(|pair| match pair {
                (Elim::Project(a), Elim::Project(b)) if has_eta(a) => Some(a != b),
                _ => None,
            });
            fields.into_iter().any(|differ| differ)
        };
        !self.any_part(value, |part| matches!(part, Value::Var(var, other) if *var == record && !parts_ways(other)))
    }

    pub fn is_pattern(&self, flexible: Val<'a>) -> bool {
        matches!(flexible, Value::Meta(meta, env, spine, _) if self.invert_arguments(meta, *env, spine, None).is_some())
    }
}
