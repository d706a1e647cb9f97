//! From values back to terms, in a given scope. The same traversal checks the solution of a metavariable.

use super::{Block, Closure, Context, Elim, Env, Global, Machine, Meta, Spine, Val, Value, Var};
use crate::syntax::{Cubical, Kind, Param, Step, Subst, Term, TermKind};

const BYTES_PER_TERM: usize = 64;

/// The value mentions something that the term may not.
pub struct Escape;

/// Makes a metavariable independent of the marked entries of its context and arguments. False if it could drop none.
pub type Pruner<'p, 'a> = &'p dyn Fn(&'a Meta<'a>, &[bool]) -> bool;

/// `var` with the projections `from` is the scope's entry at `position` with the projections `to`.
pub struct Alias<'a> {
    pub var: Var<'a>,
    pub from: Spine<'a>,
    pub position: usize,
    pub to: Vec<&'a Global<'a>>,
}

/// Which variables from outside the scope may stay in the term, as `Free`.
#[derive(Clone, Copy)]
pub enum Outside<'a> {
    Ambient,
    All,
    AllBut(Var<'a>),
}

pub struct Quoter<'m, 'a> {
    m: &'m Machine<'a>,
    /// Outermost first. An entry that no variable stands for is `None`.
    pub scope: Vec<Option<Var<'a>>>,
    pub aliases: Vec<Alias<'a>>,
    pub outside: Outside<'a>,
    /// The metavariable that must not occur.
    pub solving: Option<&'a Meta<'a>>,
    /// With one, other metavariables are made independent of the variables that would escape.
    pub pruner: Option<Pruner<'m, 'a>>,
    pub normalises: bool,
    /// Each occurrence of the value, in normal form, becomes the variable.
    pub replacing: Option<(Val<'a>, Var<'a>)>,
    pub replaced: bool,
    /// Whether the term has an unsolved metavariable or a free variable.
    pub met_transient: bool,
    /// With one, a part that cannot mention the scope stays the very value that it is.
    pub(super) sharing: Option<super::sharing::Sharing>,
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
            pruner: None,
            normalises: false,
            replacing: None,
            replaced: false,
            met_transient: false,
            sharing: None,
        }
    }

    pub fn quote(&mut self, mut value: Val<'a>) -> Result<Term, Escape> {
        let m = self.m;
        // Terms are not in the arena, so it is fuel that bounds their memory.
        m.spend(BYTES_PER_TERM);
        if !m.tick() {
            return Err(Escape);
        }
        if self.sharing.as_mut().is_some_and(|sharing| !sharing.may_be_new(m, value)) {
            return Ok(m.native(move |_, _| value));
        }
        if self.normalises {
            value = m.with_inlining(value);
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
            Value::Var(_, spine @ [_, ..])
                if m.theory.cubical
                    && let Some(Ok(end)) = m.path_end(value, spine) =>
            {
                return self.quote(end);
            }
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
        let pruner = self.pruner;
        self.pruner = pruner.filter(|_| rigid);
        let mut steps = Vec::with_capacity(spine.len());
        let complete = spine.iter().try_for_each(|elim| {
            steps.push(match elim {
                Elim::Apply(argument, info) => Step::Apply(self.quote(argument)?, *info),
                Elim::Project(field) => Step::Project(field.id),
            });
            Ok(())
        });
        self.pruner = pruner;
        complete.map(|()| head.app(steps))
    }

    fn global(&mut self, value: Val<'a>, global: &'a Global<'a>, spine: Spine<'a>) -> Result<Term, Escape> {
        let is_circular = self.solving.is_some_and(|meta| self.m.defines_with(global, meta));
        let folded = if is_circular { Err(Escape) } else { self.spine(Term::global(global.id), spine, false) };
        folded.or_else(|Escape| match self.m.reduce(value) {
            (reduct, _) if !std::ptr::eq(reduct, value) => self.quote(reduct),
            (_, Block::Rigid | Block::Pending) if self.pruner.is_some() && !is_circular => {
                self.spine(Term::global(global.id), spine, true)
            }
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
        let pruner = self.pruner.take();
        let subst = self.weakening(meta, env).ok_or(Escape).or_else(|Escape| {
            env.outermost_first()
                .into_iter()
                .map(|entry| self.quote(entry))
                .collect::<Result<_, _>>()
                .map(Subst::Explicit)
        });
        let term = subst.and_then(|subst| self.spine(Term::new(TermKind::Meta(meta.id, subst)), spine, false));
        self.pruner = pruner;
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
        // What it is at an end of the interval says nothing of what it needs elsewhere.
        let is_end = |it: Val<'a>| {
            self.m.theory.cubical
                && matches!(self.m.force(it), Value::Con(end, _) if self.m.is(end, Cubical::Zero) || self.m.is(end, Cubical::One))
        };
        let pruner = pruner.filter(|_| !arguments.clone().any(is_end));
        if pruner.is_some_and(|prune| prune(meta, &arguments.map(escapes).collect::<Vec<_>>())) {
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
    pub fn strengthen_with(&self, vars: &[Var<'a>], value: Val<'a>, pruner: Option<Pruner<'_, 'a>>) -> Option<Term> {
        Quoter { pruner, ..Quoter::new(self, vars) }.quote(value).ok()
    }

    /// An equal value that does not mention `var`.
    pub fn avoid_with(&self, value: Val<'a>, var: Var<'a>, pruner: Option<Pruner<'_, 'a>>) -> Option<Val<'a>> {
        let mut quoter = Quoter { outside: Outside::AllBut(var), pruner, ..Quoter::new(self, &[]) };
        quoter.quote(value).ok().map(|term| self.eval(Env::default(), &term))
    }

    /// Whether no unfolding rids `value` of `var`, with its metavariables as they are.
    pub fn depends_on(&self, value: Val<'a>, var: Var<'a>) -> bool {
        self.mentions(value, var)
            && Quoter { outside: Outside::AllBut(var), ..Quoter::new(self, &[]) }.quote(value).is_err()
    }

    /// The function type from `vars[from..]` to `codomain`, as a term in `vars[..from]`.
    pub fn pi_over(&self, vars: &[Var<'a>], from: usize, codomain: Term) -> Term {
        (from..vars.len()).rfold(codomain, |codomain, at| {
            Term::pi(
                Param::new(vars[at].param.get().name.clone(), vars[at].info().captured()),
                self.quote_in(&vars[..at], vars[at].ty),
                codomain,
            )
        })
    }

    /// A fresh variable, and the body with it.
    pub fn open(&self, param: &'a Param, ty: Val<'a>, body: Closure<'a>) -> (Var<'a>, Val<'a>) {
        let var = self.variable(param, ty);
        (var, self.instantiate(body, var.value()))
    }
}
