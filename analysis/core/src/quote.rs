//! From values back to terms, in a given scope. The same traversal checks the solution of a metavariable.

use crate::{
    Block, Closure, Context, Elim, Env, Global, Kind, Machine, Meta, Param, Spine, Step, Subst, Term, TermKind, Val,
    Value, Var,
};

const BYTES_PER_TERM: usize = 64;

/// The value mentions something that the term may not.
pub(crate) struct Escape;

/// `var` with the projections `from` is the scope's entry at `position` with the projections `to`.
pub(crate) struct Alias<'a> {
    pub var: Var<'a>,
    pub from: Spine<'a>,
    pub position: usize,
    pub to: Vec<&'a Global<'a>>,
}

/// Which variables from outside the scope may stay in the term, as `Free`.
#[derive(Clone, Copy)]
pub(crate) enum Outside<'a> {
    Ambient,
    All,
    AllBut(Var<'a>),
}

pub(crate) struct Quoter<'m, 'a> {
    m: &'m Machine<'a>,
    /// Outermost first. An entry that no variable stands for is `None`.
    pub scope: Vec<Option<Var<'a>>>,
    pub aliases: Vec<Alias<'a>>,
    pub outside: Outside<'a>,
    /// The metavariable that must not occur.
    pub solving: Option<&'a Meta<'a>>,
    /// Whether other metavariables may be made independent of the variables that would escape.
    pub prunes: bool,
    pub normalises: bool,
    /// Each occurrence of the value, in normal form, becomes the variable.
    pub replacing: Option<(Val<'a>, Var<'a>)>,
    pub replaced: bool,
    /// Whether the term has an unsolved metavariable or a free variable.
    pub met_transient: bool,
}

impl<'m, 'a> Quoter<'m, 'a> {
    pub fn new(m: &'m Machine<'a>, vars: &[Var<'a>]) -> Self {
        m.spend(vars.len());
        Quoter {
            m,
            scope: vars.iter().copied().map(Some).collect(),
            aliases: Vec::new(),
            outside: Outside::Ambient,
            solving: None,
            prunes: false,
            normalises: false,
            replacing: None,
            replaced: false,
            met_transient: false,
        }
    }

    pub fn quote(&mut self, mut value: Val<'a>) -> Result<Term, Escape> {
        let m = self.m;
        // Terms are not in the arena, so it is fuel that bounds their memory.
        m.spend(BYTES_PER_TERM);
        if !m.tick() {
            return Err(Escape);
        }
        if self.normalises {
            value = m.whnf(value);
            if let Some((target, var)) = self.replacing
                && let Some(rest) = m.spine_after(target, value)
            {
                self.replaced = true;
                let head = self.free(var);
                return self.spine(head, rest, true);
            }
        }
        loop {
            // A finished solution is shared, not copied, where its context is part of the scope.
            if let Value::Meta(meta, env, [], _) = value
                && meta.solution.get().is_some_and(|solution| solution.ground)
                && let Some(subst) = self.weakening(meta, *env)
            {
                return Ok(Term::new(TermKind::Meta(meta.id, subst)));
            }
            match m.force_once(value) {
                Some(next) => value = next,
                None => break,
            }
        }
        Ok(match value {
            Value::Var(var, spine) => return self.variable(var, spine),
            Value::Meta(meta, env, spine, _) => return self.meta(value, meta, *env, spine),
            Value::Con(constructor, spine) => return self.spine(Term::con(constructor.id), spine, true),
            Value::Global(global, spine, _) => return self.global(value, global, spine),
            Value::Lam(param, body) => Term::lam((*param).clone(), self.under(param, m.unknown, *body)?),
            Value::Pi(param, domain, body) => {
                Term::pi((*param).clone(), self.quote(domain)?, self.under(param, domain, *body)?)
            }
            Value::Sort(kind, level) => Term::sort(*kind, self.quote(level)?),
            Value::Level(..) => {
                let level = m.level(value);
                if let (0, [(0, atom)]) = (level.numeral, &level.atoms[..]) {
                    return self.quote(atom);
                }
                let atoms = level.atoms.iter().map(|(offset, atom)| Ok((*offset, self.quote(atom)?)));
                Term::new(TermKind::Level(level.numeral, atoms.collect::<Result<_, _>>()?))
            }
            Value::Lit(literal) => Term::literal((*literal).clone()),
            Value::Delayed(..) | Value::Unknown => Term::unknown(),
        })
    }

    fn under(&mut self, param: &'a Param, ty: Val<'a>, body: Closure<'a>) -> Result<Term, Escape> {
        let (var, body) = self.m.open(param, ty, body);
        self.scope.push(Some(var));
        let term = self.quote(body);
        self.scope.pop();
        term
    }

    /// Where the head may yet discard its arguments, they say nothing about what a metavariable may depend on.
    fn spine(&mut self, head: Term, spine: &[Elim<'a>], rigid: bool) -> Result<Term, Escape> {
        let prunes = self.prunes;
        self.prunes &= rigid;
        let mut steps = Vec::with_capacity(spine.len());
        let complete = spine.iter().try_for_each(|elim| {
            steps.push(match elim {
                Elim::Apply(argument, info) => Step::Apply(self.quote(argument)?, *info),
                Elim::Project(field) => Step::Project(field.id),
            });
            Ok(())
        });
        self.prunes = prunes;
        complete.map(|()| head.app(steps))
    }

    fn global(&mut self, value: Val<'a>, global: &'a Global<'a>, spine: Spine<'a>) -> Result<Term, Escape> {
        self.spine(Term::global(global.id), spine, false).or_else(|Escape| match self.m.reduce(value) {
            (reduct, _) if !std::ptr::eq(reduct, value) => self.quote(reduct),
            (_, Block::Rigid | Block::Pending) if self.prunes => self.spine(Term::global(global.id), spine, true),
            _ => Err(Escape),
        })
    }

    fn free(&mut self, var: Var<'a>) -> Term {
        self.met_transient = true;
        self.m.free.borrow_mut().insert(var.id, var);
        Term::new(TermKind::Free(var.id))
    }

    fn may_stay_free(&self, var: Var<'a>) -> bool {
        match self.outside {
            Outside::Ambient => var.ambient.get(),
            Outside::All => true,
            Outside::AllBut(banned) => var != banned,
        }
    }

    fn variable(&mut self, var: Var<'a>, spine: Spine<'a>) -> Result<Term, Escape> {
        if let Some(index) = self.scope.iter().rev().position(|entry| *entry == Some(var)) {
            return self.spine(Term::var(index), spine, true);
        }
        let same_field = |pair: (&Elim<'a>, &Elim<'a>)| matches!(pair, (Elim::Project(a), Elim::Project(b)) if a == b);
        let fits = |alias: &&Alias<'a>| {
            alias.var == var && alias.from.len() <= spine.len() && alias.from.iter().zip(spine).all(same_field)
        };
        if let Some(alias) = self.aliases.iter().find(fits) {
            let head = Term::var(self.scope.len() - 1 - alias.position);
            let head = head.app(alias.to.iter().map(|field| Step::Project(field.id)).collect());
            return self.spine(head, &spine[alias.from.len()..], true);
        }
        if self.may_stay_free(var) {
            let head = self.free(var);
            return self.spine(head, spine, true);
        }
        // Its fields may be in scope one by one, or it may have none.
        let value = self.m.alloc(Value::Var(var, spine));
        let record_of = |alias: &Alias<'a>| match alias
            .from
            .get(spine.len())
            .filter(|_| alias.var == var && alias.from.iter().zip(spine).all(same_field))?
        {
            Elim::Project(field) => {
                if let Kind::Projection { of, .. } = self.m.kind(field) {
                    Some(self.m.global(of))
                } else {
                    None
                }
            }
            Elim::Apply(..) => None,
        };
        let by_alias = self.aliases.iter().find_map(record_of).and_then(|record| self.m.fields_as(record, value));
        let is_singleton = || self.m.type_of(value).is_some_and(|ty| self.m.is_singleton(ty, false) == Some(true));
        match by_alias.or_else(|| is_singleton().then(|| self.m.eta_fields(value))?) {
            Some((constructor, fields)) => self.spine(Term::con(constructor), &fields, true),
            None => Err(Escape),
        }
    }

    /// The substitution for a metavariable whose environment is just the start of the scope.
    fn weakening(&self, meta: &'a Meta<'a>, env: Env<'a>) -> Option<Subst> {
        let (start, rest) = self.scope.split_at_checked(meta.context.vars.len())?;
        let is_entry =
            |(value, entry): (Val<'a>, &Option<Var<'a>>)| matches!(value, Value::Var(var, []) if *entry == Some(*var));
        env.innermost_first().zip(start.iter().rev()).all(is_entry).then_some(Subst::Drop(rest.len() as u32))
    }

    fn meta(&mut self, value: Val<'a>, meta: &'a Meta<'a>, env: Env<'a>, spine: Spine<'a>) -> Result<Term, Escape> {
        if self.solving == Some(meta) {
            return Err(Escape);
        }
        let prunes = std::mem::replace(&mut self.prunes, false);
        let subst = self.weakening(meta, env).ok_or(Escape).or_else(|Escape| {
            env.outermost_first()
                .into_iter()
                .map(|entry| self.quote(entry))
                .collect::<Result<_, _>>()
                .map(Subst::Explicit)
        });
        let term = subst.and_then(|subst| self.spine(Term::new(TermKind::Meta(meta.id, subst)), spine, false));
        self.prunes = prunes;
        if term.is_ok() {
            self.met_transient = true;
            return term;
        }
        let escapes = |argument: Val<'a>| match self.m.whnf(argument) {
            Value::Var(var, _) => {
                let in_scope = self.scope.contains(&Some(var)) || self.aliases.iter().any(|alias| alias.var == *var);
                !in_scope && !self.may_stay_free(var)
            }
            _ => false,
        };
        let arguments = env.outermost_first().into_iter().chain(spine.iter().map_while(Elim::argument));
        if prunes && self.m.prune(meta, &arguments.map(escapes).collect::<Vec<_>>()) {
            self.quote(value)
        } else {
            Err(Escape)
        }
    }
}

impl<'a> Machine<'a> {
    /// The term of `value` in `context`, with definitions folded.
    pub fn quote(&self, context: Context<'a>, value: Val<'a>) -> Term {
        self.quote_in(context.vars, value)
    }

    pub fn quote_in(&self, vars: &[Var<'a>], value: Val<'a>) -> Term {
        if let Value::Var(var, []) = value
            && let Some(index) = vars.iter().rev().position(|known| known == var)
        {
            return Term::var(index);
        }
        Quoter::new(self, vars).quote(value).unwrap_or_else(|Escape| {
            self.rely_on_unknown();
            Term::unknown()
        })
    }

    /// The term of `value` in `vars`, if it can do without every other variable.
    pub fn strengthen(&self, vars: &[Var<'a>], value: Val<'a>) -> Option<Term> {
        let mut quoter = Quoter::new(self, vars);
        quoter.prunes = true;
        quoter.quote(value).ok()
    }

    /// The function type from `vars[from..]` to `codomain`, as a term in `vars[..from]`.
    pub fn pi_over(&self, vars: &[Var<'a>], from: usize, codomain: Term) -> Term {
        (from..vars.len()).rfold(codomain, |codomain, at| {
            Term::pi(vars[at].param.get().clone(), self.quote_in(&vars[..at], vars[at].ty), codomain)
        })
    }

    /// A fresh variable, and the body with it.
    pub fn open(&self, param: &'a Param, ty: Val<'a>, body: Closure<'a>) -> (Var<'a>, Val<'a>) {
        let var = self.variable(param, ty);
        (var, self.instantiate(body, var.value()))
    }
}
