//! Unifying the indices that a constructor builds with those of a variable's type.
//!
//! The type of an equation may mention earlier equations, as `xs = ys` in `Vec A e` mentions `e : m = n`. So each has a
//! variable of its own, and most rules apply only where the type is free of those that are still unsolved.

use super::split::{Instance, Split, Splitter};
use crate::eval::{Block, Context, Elim, Global, Spine, Val, Value, Var};
use crate::syntax::{Cubical, Definition, Info, Kind, RecordInfo};

#[derive(Clone, Copy)]
struct Equation<'a> {
    /// Refined once the equation is solved.
    name: Var<'a>,
    left: Val<'a>,
    right: Val<'a>,
}

enum Progress<'a> {
    /// What replaces the equation.
    Made(Vec<Equation<'a>>),
    Conflict,
    Stuck,
}

impl<'a> Splitter<'_, 'a> {
    /// Both are one data or record type, at the same parameters.
    pub(super) fn unify_indices(&mut self, built: Val<'a>, wanted: Val<'a>) -> Split<'a> {
        let m = self.m;
        let (Value::Global(head, left, _), Value::Global(_, right, _)) = (built, wanted) else {
            return Split::Stuck(built, wanted);
        };
        let params = if let Kind::Type { params } = m.kind(head) { params as usize } else { left.len() };
        if left.len() <= params {
            return Split::Possible;
        }
        let indices = m.codomain_at(m.global_type(head), &right[..params]);
        match self.equations(indices, &left[params..], &right[params..]) {
            Some((equations, ..)) => self.solve_all(equations),
            None => Split::Stuck(built, wanted),
        }
    }

    /// An equation for each argument of the function type `ty`. Also gives their variables as arguments, and the result.
    fn equations(
        &self,
        mut ty: Val<'a>,
        left: &[Elim<'a>],
        right: &[Elim<'a>],
    ) -> Option<(Vec<Equation<'a>>, Spine<'a>, Val<'a>)> {
        let (m, mut equations) = (self.m, Vec::new());
        for (left, right) in left.iter().zip(right) {
            let Value::Pi(param, domain, codomain) = m.whnf(ty) else { return None };
            let name;
            (name, ty) = m.open(param, domain, *codomain);
            equations.push(Equation { name, left: left.argument()?, right: right.argument()? });
        }
        let names = m.slice(&equations.iter().map(|equation| equation.name.elim()).collect::<Vec<_>>());
        Some((equations, names, ty))
    }

    fn solve_all(&mut self, mut equations: Vec<Equation<'a>>) -> Split<'a> {
        // A later equation may do away with the earlier ones that its type mentions, so it goes first.
        let mut at = equations.len();
        while at > 0 && self.m.tick() {
            at -= 1;
            match self.step(&equations, at) {
                Progress::Made(parts) => {
                    equations.splice(at..=at, parts);
                    equations.retain(|equation| !equation.name.is_refined());
                    at = equations.len();
                }
                Progress::Conflict => return Split::Impossible(equations[at].left, equations[at].right),
                Progress::Stuck => {}
            }
        }
        equations.first().map_or(Split::Possible, |equation| Split::Stuck(equation.left, equation.right))
    }

    fn step(&mut self, equations: &[Equation<'a>], at: usize) -> Progress<'a> {
        let (m, equation) = (self.m, equations[at]);
        let (left, right, ty) = (m.whnf(equation.left), m.whnf(equation.right), m.whnf(equation.name.ty));
        let is_settled =
            |value| equations.iter().all(|other| other.name == equation.name || !m.depends_on(value, other.name));
        let solved = || {
            m.refine(equation.name, equation.left);
            Progress::Made(Vec::new())
        };
        let is_homogeneous = is_settled(ty);
        if equation.name.info().is_irrelevant() || m.is_proposition(ty) || (is_homogeneous && self.substitute(equation))
        {
            return solved();
        }
        if let Value::Global(head, ..) = ty
            && let Kind::Type { .. } = m.kind(head)
 // A path may join any two constructors, of a higher inductive type or of the interval.
 && !m.is_higher(head) && !m.is(head, Cubical::Interval)
        {
            let progress = match m.record(head).filter(|record| record.eta) {
                Some(record) => self.by_fields(equation, ty, record),
                None => self.by_constructors(equations, at, ty),
            };
            if !matches!(progress, Progress::Stuck) {
                return progress;
            }
        }
        for side in [left, right] {
            if let Value::Var(var, spine @ [_, ..]) = side
                && spine.iter().all(|elim| elim.argument().is_none())
                && self.expand(var)
            {
                return Progress::Made(vec![equation]);
            }
        }
        if let (Value::Lit(_), Value::Lit(_), true) = (left, right, is_homogeneous) {
            return self.by_constructors(equations, at, ty);
        } else if let Some(parts) = self.by_injectivity(left, right) {
            m.refine(equation.name, left);
            return Progress::Made(parts);
        }
        if let Some((left, right)) =
            m.size_predecessor(left).zip(m.size_predecessor(right)).filter(|_| !m.same(left, right))
        {
            return Progress::Made(vec![Equation { left, right, ..equation }]);
        }
        let may_drop = self.has_k || m.size_type(ty).is_some();
        if is_homogeneous && may_drop && m.converter(None).equal_at(left, right, &|| Some(ty)).is_ok() {
            solved()
        } else {
            Progress::Stuck
        }
    }

    /// Refines a variable that one side is to the other side.
    fn substitute(&mut self, equation: Equation<'a>) -> bool {
        let m = self.m;
        let flexible = |side: Val<'a>| match self.contracted(side, equation.name.ty) {
            Value::Var(var, []) => self.position(var).map(|at| (at, *var)),
            _ => None,
        };
        let mut candidates = [(flexible(equation.left), equation.right), (flexible(equation.right), equation.left)];
        // The variable with fewer rights gives way, and else the later one, so that the user's first names stay.
        let rank = |(at, var): (usize, Var<'a>)| (var.info().relevance, var.info().erased, !var.info().flat, at);
        candidates.sort_by_key(|(var, _)| std::cmp::Reverse(var.map(rank)));
        candidates.into_iter().any(|(var, value)| {
            let Some((at, var)) = var else { return false };
            let solution = if m.mentions(value, var) { m.avoid_with(value, var, None) } else { Some(value) };
            solution.filter(|solution| self.may_solve(var, solution, equation.name)).is_some_and(|solution| {
                self.vars.remove(at);
                self.ordered = self.ordered.min(at);
                m.refine(var, solution);
                true
            })
        })
    }

    /// The variable that a value of this type only spells out, or else the value in weak head normal form.
    fn contracted(&self, value: Val<'a>, ty: Val<'a>) -> Val<'a> {
        let m = self.m;
        let spelled_out = match m.reduce(value) {
            (Value::Lam(..), _) => m.normalise(value),
            (Value::Con(constructor, _), _) if m.eta_record_of(constructor).is_some() => m.normalise(value),
            (function, Block::Underapplied) => {
                let vars = m.telescope(ty).0;
                let body = m.normalise(m.eliminate(function, &vars.iter().map(|var| var.elim()).collect::<Vec<_>>()));
                let is_var = |value: Val<'a>, var: Var<'a>| matches!(m.force(value), Value::Var(it, []) if *it == var);
                let peel = |body: Val<'a>, var: &Var<'a>| {
                    m.split_last(body).filter(|it| it.1.argument().is_some_and(|it| is_var(it, var))).map(|it| it.0)
                };
                return vars
                    .iter()
                    .rev()
                    .try_fold(body, peel)
                    .filter(|it| matches!(it, Value::Var(_, [])))
                    .unwrap_or(function);
            }
            (other, _) => return other,
        };
        m.eta_contract(spelled_out).map_or(spelled_out, |contracted| m.whnf(contracted))
    }

    fn may_solve(&self, var: Var<'a>, solution: Val<'a>, equation: Var<'a>) -> bool {
        let m = self.m;
        // With subtyping, an equation at a larger type may offer a value that the variable's own type lacks.
        let has_subtypes = m.has_met_sizes() || m.theory.cumulativity;
        if has_subtypes && m.size_type(var.ty).is_none() && !m.convertible(var.ty, equation.ty) && !m.has_metas(var.ty)
        {
            return false;
        }
        let rights =
            Info { relevance: var.info().relevance.max(equation.info().relevance), erased: true, ..Info::EXPLICIT };
        self.mode.is_none_or(|mode| {
            (!var.info().flat
                || equation.info().flat
                || matches!(m.force(solution), Value::Var(other, []) if other.info().flat))
                && m.misuse_in(mode.defining(m, rights), solution, true).is_none()
        })
    }

    fn by_fields(&mut self, equation: Equation<'a>, ty: Val<'a>, record: &RecordInfo) -> Progress<'a> {
        let m = self.m;
        // By its constructor, or by copatterns.
        let is_built = |side| matches!(m.reduce(side), (Value::Con(..), _) | (Value::Global(..), Block::Underapplied));
        if !is_built(equation.left) && !is_built(equation.right) && m.is_singleton(ty, true) != Some(true) {
            return Progress::Stuck;
        }
        let fields = |whole| -> Vec<_> {
            record.fields.iter().map(|id| Elim::Apply(m.project(whole, m.global(*id)), Default::default())).collect()
        };
        let constructor = m.global(record.constructor);
        let parts = m
            .constructor_type(constructor, ty)
            .and_then(|(own, _)| self.equations(own, &fields(equation.left), &fields(equation.right)));
        parts.map_or(Progress::Stuck, |(parts, names, _)| {
            m.refine(equation.name, m.construct(constructor, names));
            Progress::Made(parts)
        })
    }

    fn by_constructors(&mut self, equations: &[Equation<'a>], at: usize, ty: Val<'a>) -> Progress<'a> {
        let (m, equation) = (self.m, equations[at]);
        let (left, right) = (m.whnf(equation.left), m.whnf(equation.right));
        let (constructor, a, b) = match (left, right) {
            (Value::Lit(a), Value::Lit(b)) if a != b => return Progress::Conflict,
            (Value::Lit(_), Value::Lit(_)) => {
                m.refine(equation.name, left);
                return Progress::Made(Vec::new());
            }
            (Value::Con(f, a), Value::Con(g, b)) => (f, Some(*a), (f == g).then_some(*b)),
            (Value::Con(f, a), Value::Lit(literal)) => (f, Some(*a), m.literal_fields(f.id, literal)),
            (Value::Lit(literal), Value::Con(g, b)) => (g, m.literal_fields(g.id, literal), Some(*b)),
            (Value::Var(var, []), built @ Value::Con(..)) | (built @ Value::Con(..), Value::Var(var, []))
                if m.occurs_under_constructors(var, built) =>
            {
                return Progress::Conflict;
            }
            _ => return Progress::Stuck,
        };
        let (Some(a), Some(b)) = (a, b) else { return Progress::Conflict };
        self.by_arguments(equations, at, ty, constructor, [a, b]).map_or(Progress::Stuck, Progress::Made)
    }

    /// `c xs = c ys` gives `xs = ys`, once the indices of the equation's type are made those that `c` builds.
    fn by_arguments(
        &mut self,
        equations: &[Equation<'a>],
        at: usize,
        ty: Val<'a>,
        constructor: &'a Global<'a>,
        [left, right]: [Spine<'a>; 2],
    ) -> Option<Vec<Equation<'a>>> {
        let m = self.m;
        let (mut parts, names, built) = self.equations(m.constructor_type(constructor, ty)?.0, left, right)?;
        let (before, mut higher) = (m.refinements(), Splitter::new(m, Context::default()));
        higher.has_k = self.has_k;
        equations[..at].iter().chain(&parts).for_each(|equation| higher.introduce(equation.name));
        if matches!(higher.unify_indices(m.whnf(built), ty), Split::Possible) {
            // An equation between records may have become one for each field.
            for (whole, instance) in higher.splits() {
                let Instance::Con(record, fields) = instance else { continue };
                let old = *equations.iter().chain(&parts).find(|equation| equation.name == *whole)?;
                for (name, id) in fields.iter().zip(&m.eta_record_of(record)?.fields) {
                    let [left, right] = [old.left, old.right].map(|side| m.project(side, m.global(*id)));
                    parts.push(Equation { name, left, right });
                }
            }
        } else {
            m.restore(before);
            self.has_k.then_some(())?;
        }
        m.refine(equations[at].name, m.construct(constructor, names));
        Some(parts)
    }

    /// For the heads that the user has declared injective.
    fn by_injectivity(&self, left: Val<'a>, right: Val<'a>) -> Option<Vec<Equation<'a>>> {
        let (m, Value::Global(f, a, _), Value::Global(g, b, _)) = (self.m, left, right) else { return None };
        let is_injective = || {
            let is_type =
                matches!(m.kind(f), Kind::Type { .. }) || *m.definition(f) == Definition::Opaque && m.is_type(left);
            m.host.is_injective(f.id) || (m.theory.injective_type_constructors && is_type)
        };
        (f == g && a.len() == b.len() && is_injective()).then(|| Some(self.equations(m.global_type(f), a, b)?.0))?
    }
}
