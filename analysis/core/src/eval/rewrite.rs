//! Rewrite rules: higher-order, non-linear matching of a call that does not reduce by its clauses.

use super::{Block, Context, Elim, Env, Global, Machine, Outside, Quoter, Spine, Val, Value, Var};
use crate::syntax::{Case, GlobalId, Rule, Term};

/// A rule at fresh variables.
#[derive(Clone, Copy)]
pub struct OpenRule<'a> {
    pub vars: &'a [Var<'a>],
    pub left: Val<'a>,
    pub right: Val<'a>,
    module: Option<GlobalId>,
}

type Matched<'a> = Result<(), Block<'a>>;

struct Matcher<'m, 'a> {
    m: &'m Machine<'a>,
    vars: &'a [Var<'a>],
    found: Vec<Option<Val<'a>>>,
    /// The variables of the binders that the match has gone under.
    bound: Vec<Var<'a>>,
    /// Parts that are no patterns, each with what it must equal once the variables are found.
    equations: Vec<(Val<'a>, Val<'a>)>,
}

fn arguments(call: Val<'_>) -> Spine<'_> {
    if let Value::Global(_, spine, _) | Value::Con(_, spine) = call { spine } else { &[] }
}

impl<'a> Machine<'a> {
    pub fn open_rule(&self, rule: &Rule) -> OpenRule<'a> {
        let (mut vars, mut rest) = (Vec::new(), self.eval_closed(&rule.sides));
        while let Value::Pi(param, domain, codomain) = self.force(rest) {
            let var;
            (var, rest) = self.open(param, domain, *codomain);
            if vars.len() == rule.variables as usize {
                return OpenRule {
                    vars: self.slice(&vars),
                    left: self.force(domain),
                    right: rest,
                    module: rule.module,
                };
            }
            vars.push(var);
        }
        OpenRule { vars: &[], left: self.unknown, right: self.unknown, module: None }
    }

    /// `block` is why the call does not reduce otherwise.
    #[inline]
    pub(super) fn rewrite(
        &self,
        head: &'a Global<'a>,
        spine: Spine<'a>,
        block: Block<'a>,
    ) -> Result<Val<'a>, Block<'a>> {
        if self.theory.rewriting { self.try_rules(head, spine, block) } else { Err(block) }
    }

    fn try_rules(&self, head: &'a Global<'a>, spine: Spine<'a>, mut block: Block<'a>) -> Result<Val<'a>, Block<'a>> {
        let open = || self.slice(&self.host.rules(head.id).iter().map(|rule| self.open_rule(rule)).collect::<Vec<_>>());
        let rules = head.rules.get().unwrap_or_else(open);
        head.rules.set(Some(rules));
        for rule in rules {
            let Some((taken, rest)) = spine.split_at_checked(arguments(rule.left).len()) else {
                block = if block.is_final() { Block::Underapplied } else { block };
                continue;
            };
            let mut matcher = Matcher::new(self, rule);
            let fixed = self.modules.borrow().iter().find(|it| Some(it.0) == rule.module).map_or(&[][..], |it| it.1);
            matcher.found.iter_mut().zip(fixed).for_each(|(found, parameter)| *found = parameter.argument());
            match matcher.spines(arguments(rule.left), taken).and_then(|()| matcher.solve_equations()) {
                Ok(()) => return Ok(self.eliminate(matcher.instance(rule.right), rest)),
                Err(other) if block.is_final() && !other.is_final() => block = other,
                Err(_) => {}
            }
        }
        Err(block)
    }

    /// For each variable of the rule, whether matching its left side finds it. `copy` is the rule at other variables.
    pub fn binds(&self, rule: &OpenRule<'a>, copy: &OpenRule<'a>) -> Vec<bool> {
        let mut matcher = Matcher::new(self, rule);
        let matched = matcher.spines(arguments(rule.left), arguments(copy.left));
        matcher.found.iter().map(|found| matched.is_ok() && found.is_some()).collect()
    }
}

impl<'m, 'a> Matcher<'m, 'a> {
    fn new(m: &'m Machine<'a>, rule: &OpenRule<'a>) -> Self {
        Matcher { m, vars: rule.vars, found: vec![None; rule.vars.len()], bound: Vec::new(), equations: Vec::new() }
    }

    fn instance(&self, value: Val<'a>) -> Val<'a> {
        let (m, mut quoter) = (self.m, Quoter::new(self.m, self.vars));
        quoter.outside = Outside::All;
        let env = self.found.iter().fold(Env::default(), |env, found| m.push(env, found.unwrap_or(m.unknown)));
        quoter.quote(value).map_or(m.unknown, |term| m.eval(env, &term))
    }

    fn solve_equations(&self) -> Matched<'a> {
        self.equations.iter().try_for_each(|(pattern, target)| {
            let pattern = self.instance(pattern);
            self.m
                .converter(None)
                .equal(pattern, target)
                .map_err(|it| if it.certain { Block::Rigid } else { self.blocker(&[it.left, it.right]) })
        })
    }

    /// Why it is not known whether values match.
    fn blocker(&self, values: &[Val<'a>]) -> Block<'a> {
        let mut metas = Vec::new();
        values.iter().for_each(|value| self.m.metas_in(value, &mut metas));
        metas.first().map_or(Block::Pending, |meta| Block::Meta(meta))
    }

    /// A certain mismatch in any argument counts for more than one that is not known yet.
    fn spines(&mut self, patterns: &[Elim<'a>], targets: &[Elim<'a>]) -> Matched<'a> {
        let mut outcome = if patterns.len() == targets.len() { Ok(()) } else { return Err(Block::Rigid) };
        for pair in patterns.iter().zip(targets) {
            let own = match pair {
                (Elim::Apply(pattern, info), Elim::Apply(target, _)) if info.is_irrelevant() => {
                    let equations = self.equations.len();
                    let _ = self.value(pattern, target);
                    self.equations.truncate(equations);
                    Ok(())
                }
                (Elim::Apply(pattern, _), Elim::Apply(target, _)) => self.value(pattern, target),
                (Elim::Project(a), Elim::Project(b)) if a == b => Ok(()),
                _ => Err(Block::Rigid),
            };
            match own {
                Err(block) if block.is_final() => return own,
                _ => outcome = outcome.and(own),
            }
        }
        outcome
    }

    fn under(&mut self, var: Var<'a>, pattern: Val<'a>, target: Val<'a>) -> Matched<'a> {
        self.bound.push(var);
        let outcome = self.value(pattern, target);
        self.bound.pop();
        outcome
    }

    fn value(&mut self, pattern: Val<'a>, target: Val<'a>) -> Matched<'a> {
        let (m, pattern) = (self.m, self.m.force(pattern));
        if !m.tick() {
            return Err(Block::Unknown);
        }
        let is_open = m.any_part(pattern, |part| matches!(part, Value::Var(var, _) if self.vars.contains(var)));
        match pattern {
            _ if !is_open => self.equations.push((pattern, target)),
            Value::Var(var, spine) if let Some(at) = self.vars.iter().position(|it| it == var) => {
                return self.variable(at, pattern, spine, target);
            }
            Value::Lam(param, body) => {
                let domain = m
                    .type_of(target)
                    .and_then(|ty| if let Value::Pi(_, domain, _) = m.as_function(ty) { Some(*domain) } else { None });
                let (var, body) = m.open(param, domain.unwrap_or(m.unknown), *body);
                return self.under(var, body, m.eliminate(target, &[var.elim()]));
            }
            Value::Con(constructor, fields)
                if let Some(record) = m.eta_record_of(constructor).filter(|it| it.fields.len() == fields.len()) =>
            {
                let parts =
                    record.fields.iter().map(|id| Elim::Apply(m.project(target, m.global(*id)), Default::default()));
                return self.spines(fields, &parts.collect::<Vec<_>>());
            }
            Value::Level(0, [(0, atom)]) => return self.value(atom, target),
            Value::Level(..) => self.equations.push((pattern, target)),
            _ => return self.rigid(pattern, target),
        }
        Ok(())
    }

    fn rigid(&mut self, pattern: Val<'a>, target: Val<'a>) -> Matched<'a> {
        let (m, (target, block)) = (self.m, self.m.reduce(target));
        let outcome = match (pattern, target) {
            (Value::Var(x, a), Value::Var(y, b)) if x == y => self.spines(a, b),
            (Value::Global(f, a, _), Value::Global(g, b, _)) if f == g => self.spines(a, b),
            (Value::Con(constructor, fields), _) => m
                .fields_in(&Case::Con(constructor.id, fields.len() as u32), target)
                .map_or(Err(Block::Rigid), |found| self.spines(fields, found)),
            (Value::Sort(k, a), Value::Sort(l, b)) if k == l => self.value(a, b),
            (Value::Pi(p, s, a), Value::Pi(q, t, b)) if p.info == q.info => {
                let (var, b) = m.open(q, t, *b);
                let a = m.instantiate(*a, var.value());
                // The sorts of the parts are what tells their levels.
                for (pattern, target) in [(*s, *t), (a, b)] {
                    if let (Ok(pattern), Ok(target)) = (m.sort_of(pattern), m.sort_of(target)) {
                        self.value(pattern, target)?;
                    }
                }
                self.value(s, t).and_then(|()| self.under(var, a, b))
            }
            (Value::Global(..), Value::Lam(param, body)) if matches!(m.reduce(pattern).1, Block::Underapplied) => {
                let (var, body) = m.open(param, m.unknown, *body);
                self.under(var, m.whnf(m.eliminate(pattern, &[var.elim()])), body)
            }
            (_, Value::Lam(..)) if let Some(function) = m.eta_contract(target) => self.rigid(pattern, function),
            _ => Err(Block::Rigid),
        };
        outcome.map_err(|own| if block.is_final() { own } else { block })
    }

    /// A variable of the rule, applied to distinct bound variables, stands for the target as a function of those.
    fn variable(&mut self, at: usize, pattern: Val<'a>, spine: Spine<'a>, target: Val<'a>) -> Matched<'a> {
        let (m, mut taken) = (self.m, Vec::new());
        for elim in spine {
            match elim.argument().map(|it| m.force(m.eta_contract(m.force(it)).unwrap_or(it))) {
                Some(Value::Var(var, [])) if self.bound.contains(var) && !taken.contains(var) => taken.push(*var),
                _ => break,
            }
        }
        if taken.len() < spine.len() || self.found[at].is_some() {
            self.equations.push((pattern, target));
            return Ok(());
        }
        let mut banned = self.bound.iter().filter(|var| !taken.contains(var));
        let escapes = || if m.has_metas(target) { self.blocker(&[target]) } else { Block::Rigid };
        let target = banned
            .try_fold(target, |it, var| if m.mentions(it, var) { m.avoid_with(it, var, None) } else { Some(it) })
            .ok_or_else(escapes)?;
        self.found[at] = Some(if taken.is_empty() {
            target
        } else {
            let mut quoter = Quoter::new(m, &taken);
            quoter.outside = Outside::All;
            let body = quoter.quote(target).map_err(|_| Block::Unknown)?;
            m.eval(
                Context::default().env,
                &taken.iter().rfold(body, |body, var| Term::lam(var.param.get().clone(), body)),
            )
        });
        Ok(())
    }
}
