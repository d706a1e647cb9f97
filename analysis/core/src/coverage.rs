//! Whether clauses cover every case, and which they miss.

use crate::{Case, Clause, Context, Copattern, Elim, Machine, Pattern, Refinements, Split, Splitter, Val, Value, Var};

/// More missing cases than this are not looked for.
const MOST_MISSING: usize = 64;
/// How many splits may be needed to see that a case without a clause is impossible.
const CONTRADICTION_DEPTH: u32 = 2;

pub struct MissingCase<'a> {
    /// What the function is applied to, the variables of its context first. Read it under `refinements`.
    pub arguments: Vec<Elim<'a>>,
    pub ty: Val<'a>,
    /// The same as the left-hand side of a clause.
    pub patterns: Vec<Copattern>,
    pub context: Context<'a>,
    pub refinements: Refinements<'a>,
}

#[derive(Default)]
pub struct Coverage<'a> {
    pub missing: Vec<MissingCase<'a>>,
    /// Some case could not be split far enough to tell.
    pub undecided: bool,
}

/// A set of calls that the clauses must cover.
#[derive(Clone)]
struct Call<'m, 'a> {
    splitter: Splitter<'m, 'a>,
    arguments: Vec<Elim<'a>>,
    ty: Val<'a>,
}

/// What must be known before a clause either matches a call or does not.
#[derive(Default)]
struct Needs<'a> {
    /// Variables to split.
    vars: Vec<Var<'a>>,
    /// An argument or a projection.
    more: bool,
    /// Something that no split will give.
    stuck: bool,
}

struct Checker<'m, 'a> {
    m: &'m Machine<'a>,
    function: Val<'a>,
    coverage: Coverage<'a>,
    from_the_right: bool,
}

impl<'a> Machine<'a> {
    /// `function` takes the variables of `context` first, and then has the type `ty`.
    pub fn coverage(&self, function: Val<'a>, context: Context<'a>, ty: Val<'a>, clauses: &[Clause]) -> Coverage<'a> {
        let call = Call {
            splitter: Splitter::new(self, context),
            arguments: context.vars.iter().map(|var| var.elim()).collect(),
            ty,
        };
        let cover = |from_the_right| {
            let mut checker = Checker { m: self, function, coverage: Coverage::default(), from_the_right };
            self.under(self.refinements(), || checker.cover(call.clone(), &clauses.iter().collect::<Vec<_>>()));
            checker.coverage
        };
        // Splitting an index before the value that determines it can leave cases that only look possible.
        let is_complete = |coverage: &Coverage| coverage.missing.is_empty() && !coverage.undecided;
        let first = cover(false);
        if is_complete(&first) { first } else { Some(cover(true)).filter(is_complete).unwrap_or(first) }
    }
}

impl<'m, 'a> Checker<'m, 'a> {
    fn cover(&mut self, call: Call<'m, 'a>, clauses: &[&Clause]) {
        if self.coverage.missing.len() >= MOST_MISSING || !self.m.tick() {
            return;
        }
        let mut candidates = Vec::new();
        let mut needs = Vec::new();
        for clause in clauses {
            match self.match_clause(clause, &call.arguments) {
                Some(need) if need.vars.is_empty() && !need.more && !need.stuck => return,
                Some(mut need) => {
                    if self.from_the_right {
                        need.vars.reverse();
                    }
                    candidates.push(*clause);
                    needs.push(need);
                }
                None => {}
            }
        }
        let wants_argument = needs.iter().any(|need| need.more) && matches!(self.m.whnf(call.ty), Value::Pi(..));
        if wants_argument && self.cover_result(&call, &candidates) {
            return;
        }
        let mut tried = Vec::new();
        for need in &needs {
            for var in &need.vars {
                if !tried.contains(var) && self.cover_split(&call, var, &candidates) {
                    return;
                }
                tried.push(var);
            }
            if need.more && self.cover_result(&call, &candidates) {
                return;
            }
        }
        self.uncovered(call, !candidates.is_empty());
    }

    fn uncovered(&mut self, mut call: Call<'m, 'a>, undecided: bool) {
        let Call { splitter, arguments, ty } = call.clone();
        while let Value::Pi(param, domain, codomain) = self.m.whnf(call.ty) {
            let var;
            (var, call.ty) = self.m.open(param, domain, *codomain);
            call.splitter.introduce(var);
        }
        let vars = call.splitter.vars();
        if call.splitter.is_contradictory(CONTRADICTION_DEPTH) {
            return;
        }
        let is_open = |var: &Var<'a>| !self.m.reduce(var.ty).1.is_final() || self.m.has_metas(var.ty);
        let Some(context) = splitter.context().filter(|_| !undecided && !vars.iter().any(is_open)) else {
            self.coverage.undecided = true;
            return;
        };
        let pattern = |elim: &Elim<'a>| match elim {
            Elim::Apply(Value::Var(var, _), _) => Copattern::Apply(splitter.pattern(var, context)),
            Elim::Apply(..) => Copattern::Apply(Pattern::Forced),
            Elim::Project(field) => Copattern::Project(field.id),
        };
        let patterns = arguments.iter().map(pattern).collect();
        self.coverage.missing.push(MissingCase { arguments, ty, patterns, context, refinements: self.m.refinements() });
    }

    /// Goes on with one more argument, or with each projection.
    fn cover_result(&mut self, call: &Call<'m, 'a>, clauses: &[&Clause]) -> bool {
        let m = self.m;
        match m.whnf(call.ty) {
            Value::Pi(param, domain, codomain) => {
                let mut call = call.clone();
                let var;
                (var, call.ty) = m.open(param, domain, *codomain);
                call.splitter.introduce(var);
                call.arguments.push(var.elim());
                self.cover(call, clauses);
                true
            }
            Value::Global(head, ..) => m.record(head).is_some_and(|record| {
                let whole = m.eliminate(self.function, &call.arguments);
                for field in record.fields.iter().map(|id| m.global(*id)) {
                    let mut call =
                        Call { ty: m.field_type(field, whole, call.ty).unwrap_or(m.unknown), ..call.clone() };
                    call.arguments.push(Elim::Project(field));
                    self.cover(call, clauses);
                }
                true
            }),
            _ => false,
        }
    }

    /// Goes on with each constructor of `var`, unless unification is stuck on one.
    fn cover_split(&mut self, call: &Call<'m, 'a>, var: Var<'a>, clauses: &[&Clause]) -> bool {
        let Ok(constructors) = call.splitter.constructors(var) else { return false };
        let before = self.m.refinements();
        let mut branches = Vec::new();
        for constructor in constructors {
            let mut branch = call.clone();
            let outcome = branch.splitter.split(var, constructor);
            let refinements = self.m.refinements();
            self.m.restore(before);
            match outcome {
                Split::Possible => branches.push((branch, refinements)),
                Split::Impossible(..) => {}
                Split::Stuck(..) => return false,
            }
        }
        for (branch, refinements) in branches {
            self.m.restore(refinements);
            self.cover(branch, clauses);
        }
        self.m.restore(before);
        true
    }

    /// `None` if the clause matches none of these calls.
    fn match_clause(&self, clause: &Clause, arguments: &[Elim<'a>]) -> Option<Needs<'a>> {
        let mut needs = Needs { more: clause.patterns.len() > arguments.len(), ..Needs::default() };
        let matches = clause.patterns.iter().zip(arguments).all(|pair| match pair {
            (Copattern::Apply(pattern), Elim::Apply(value, _)) => self.may_match(pattern, value, &mut needs),
            (Copattern::Project(wanted), Elim::Project(field)) => *wanted == field.id,
            _ => false,
        });
        matches.then_some(needs)
    }

    fn may_match(&self, pattern: &Pattern, value: Val<'a>, needs: &mut Needs<'a>) -> bool {
        let m = self.m;
        let (case, args) = match pattern {
            Pattern::Forced | Pattern::Bind(_) => return true,
            Pattern::Fields(fields) => {
                return fields
                    .iter()
                    .all(|(field, pattern)| self.may_match(pattern, m.project(value, m.global(*field)), needs));
            }
            Pattern::Con(constructor, args) => (Case::Con(*constructor, args.len() as u32), &args[..]),
            Pattern::Lit(literal) => (Case::Lit(literal.clone()), &[][..]),
        };
        match m.whnf(value) {
            known @ (Value::Con(..) | Value::Lit(_)) => m.fields_in(&case, known).is_some_and(|fields| {
                args.iter()
                    .zip(fields.iter().filter_map(Elim::argument))
                    .all(|(arg, field)| self.may_match(arg, field, needs))
            }),
            // No list of literals is complete, so only the clauses that take any value count.
            _ if matches!(case, Case::Lit(_)) => false,
            Value::Var(var, [] | [Elim::Project(_), ..]) => {
                needs.vars.push(var);
                true
            }
            _ => {
                needs.stuck = true;
                true
            }
        }
    }
}
