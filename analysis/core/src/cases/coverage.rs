//! Whether clauses cover every case, and which they miss.

use super::boundary::Leaf;
use super::split::{Split, Splitter};
use crate::eval::{Context, Elim, Machine, Refinements, Val, Value, Var};
use crate::syntax::{Case, Clause, Copattern, Domain, GlobalId, Kind, Pattern};

/// More missing cases than this are not looked for.
const MOST_MISSING: usize = 64;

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
    /// Why some case could not be split far enough to tell.
    pub impasse: Option<Impasse<'a>>,
    /// For each clause, whether some call reaches it.
    pub reached: Vec<bool>,
    /// Whether some case has no clause, and needs none only because one of its variables has an empty type.
    pub omits_absurd: bool,
    /// The cases that have a boundary.
    pub leaves: Vec<Leaf<'a>>,
}

#[derive(Clone, Copy)]
pub enum Impasse<'a> {
    /// Whether a constructor needs a clause depends on an equation that unification cannot decide.
    Indices(GlobalId, Val<'a>, Val<'a>, Context<'a>, Refinements<'a>),
    /// A clause without a copattern comes after some with one.
    CatchAll,
    /// The clauses tell the values of this erased variable apart.
    Erased(Var<'a>),
    Undecided,
}

/// A set of calls that the clauses must cover.
#[derive(Clone)]
struct Call<'m, 'a> {
    splitter: Splitter<'m, 'a>,
    arguments: Vec<Elim<'a>>,
    ty: Val<'a>,
    /// Whether these calls never happen at run time.
    is_erased: bool,
}

impl Call<'_, '_> {
    /// Whether a variable, or an argument that is still to come, has an empty type.
    fn is_absurd(&self) -> bool {
        let mut splitter = self.splitter.clone();
        splitter.m.cube(self.ty).0.into_iter().for_each(|var| splitter.introduce(var));
        splitter.is_contradictory()
    }
}

/// What must be known before a clause either matches a call or does not.
#[derive(Default)]
struct Needs<'a> {
    /// The clause's position.
    clause: usize,
    /// Variables to split, each with the constructor that the clause has there.
    vars: Vec<(Var<'a>, Option<GlobalId>)>,
    /// An argument or a projection.
    more: bool,
    /// Something that no split will give.
    stuck: bool,
    /// A literal, of which no list is complete.
    literal: bool,
}

struct Checker<'m, 'a> {
    m: &'m Machine<'a>,
    function: Val<'a>,
    outer: &'a [Var<'a>],
    clauses: &'m [Clause],
    coverage: Coverage<'a>,
}

impl<'a> Machine<'a> {
    /// `function` takes the variables of `context` first, and then has the type `ty`.
    pub fn coverage(&self, function: Val<'a>, context: Context<'a>, ty: Val<'a>, clauses: &[Clause]) -> Coverage<'a> {
        let call = Call {
            is_erased: matches!(function, Value::Global(it, ..) if self.modality(it).erased),
            splitter: Splitter::new(self, context),
            arguments: context.vars.iter().map(|var| var.captured()).collect(),
            ty,
        };
        let coverage = Coverage { reached: vec![false; clauses.len()], ..Coverage::default() };
        let mut checker = Checker { m: self, function, outer: context.vars, clauses, coverage };
        if clauses.iter().any(Clause::is_face) {
            // What a system covers is a face, which `Machine::extent` tells.
            return Coverage { reached: vec![true; clauses.len()], ..checker.coverage };
        }
        self.locally(|| checker.cover(call, &(0..clauses.len()).collect::<Vec<_>>()));
        if self.is_exhausted() {
            checker.coverage.impasse = Some(Impasse::Undecided);
        }
        checker.coverage
    }
}

impl<'m, 'a> Checker<'m, 'a> {
    fn cover(&mut self, call: Call<'m, 'a>, clauses: &[usize]) {
        if self.coverage.missing.len() >= MOST_MISSING || !self.m.tick() {
            return;
        }
        let mut needs: Vec<_> = clauses.iter().filter_map(|at| self.match_clause(*at, &call.arguments)).collect();
        let catch_all = needs.iter().position(|need| need.vars.is_empty() && !need.more && !need.stuck);
        needs.truncate(catch_all.map_or(needs.len(), |at| at + 1));
        let Some(first) = needs.first() else { return self.uncovered(call, None) };
        if catch_all == Some(0) {
            self.note_leaf(&call, first.clause);
            return self.coverage.reached[first.clause] = true;
        }
        let candidates: Vec<_> = needs.iter().map(|need| need.clause).collect();
        let wants_argument = needs.iter().any(|need| need.more) && matches!(self.m.as_function(call.ty), Value::Pi(..));
        let is_copattern = |need: &Needs<'a>| need.more || need.vars.is_empty();
        let wants_projection = first.more && catch_all.is_none() && needs.iter().all(|need| need.more);
        if (wants_argument || wants_projection) && self.cover_result(&call, &candidates) {
            return;
        }
        // A variable for which the clauses name every possible constructor goes before one for which they do not.
        let mut impasse = None;
        for is_complete in [true, false] {
            for (at, (var, _)) in first.vars.iter().enumerate() {
                let is_complete = is_complete && at + 1 < first.vars.len();
                let named = |need: &Needs<'a>| need.vars.iter().find(|(other, _)| other == var).and_then(|it| it.1);
                let named: Option<Vec<_>> = needs.iter().map(named).collect();
                match self.cover_split(&call, var, named.filter(|_| is_complete), &candidates) {
                    Ok(()) => return,
                    Err(why) => impasse = impasse.or(why),
                }
            }
        }
        if first.more && catch_all.is_some() && needs.iter().all(is_copattern) {
            impasse = Some(Impasse::CatchAll);
        } else if first.more && self.cover_result(&call, &candidates) {
            return;
        } else if first.stuck && first.vars.is_empty() && candidates.len() > 1 {
            // A forced pattern is not split on: the clauses after it must do without it.
            self.coverage.reached[first.clause] = true;
            return self.cover(call, &candidates[1..]);
        }
        self.uncovered(call, impasse.or(Some(Impasse::Undecided)));
    }

    fn uncovered(&mut self, call: Call<'m, 'a>, impasse: Option<Impasse<'a>>) {
        let Call { splitter, arguments, ty, .. } = call.clone();
        let vars = [splitter.vars(), &self.m.telescope(ty).0].concat();
        if matches!(impasse, None | Some(Impasse::Undecided)) && call.is_absurd() {
            return self.coverage.omits_absurd = true;
        }
        let is_open = |var: &Var<'a>| !self.m.reduce(var.ty).1.is_final() || self.m.has_metas(var.ty);
        let Some(context) = splitter.context().filter(|_| impasse.is_none() && !vars.iter().any(is_open)) else {
            self.coverage.impasse = self.coverage.impasse.or(impasse).or(Some(Impasse::Undecided));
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

    fn note_leaf(&mut self, call: &Call<'m, 'a>, clause: usize) {
        let m = self.m;
        let mut points = call.splitter.vars().to_vec();
        points.retain(|var| var.info().domain == Domain::Path && !self.outer.contains(var));
        if !points.is_empty() && self.clauses[clause].body.is_some() {
            let (context, refinements) = (m.context(Context::default(), call.splitter.vars()), m.refinements());
            self.coverage.leaves.push(Leaf {
                clause,
                arguments: call.arguments.clone(),
                ty: call.ty,
                points,
                context,
                refinements,
            });
        }
    }

    /// Goes on with one more argument, or with each projection.
    fn cover_result(&mut self, call: &Call<'m, 'a>, clauses: &[usize]) -> bool {
        let m = self.m;
        match m.as_function(call.ty) {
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
                    call.is_erased |= m.modality(field).erased;
                    self.cover(call, clauses);
                }
                true
            }),
            _ => false,
        }
    }

    /// Goes on with each constructor of `var`, unless unification is stuck on one, or a possible one is not among `named`.
    fn cover_split(
        &mut self,
        call: &Call<'m, 'a>,
        var: Var<'a>,
        named: Option<Vec<GlobalId>>,
        clauses: &[usize],
    ) -> Result<(), Option<Impasse<'a>>> {
        let Ok(constructors) = call.splitter.constructors(var) else { return Err(None) };
        let before = self.m.refinements();
        let mut branches = Vec::new();
        for constructor in constructors {
            let mut branch = call.clone();
            let outcome = branch.splitter.split(var, constructor);
            branch.is_erased |= self.m.modality(constructor).erased;
            let is_unnamed = named.as_ref().is_some_and(|named| !named.contains(&constructor.id));
            let is_left_out = is_unnamed && matches!(outcome, Split::Possible) && !branch.is_absurd();
            let refinements = self.m.refinements();
            self.m.restore(before);
            match outcome {
                Split::Possible if is_left_out => {
                    return Err(None);
                }
                Split::Possible => branches.push((branch, refinements)),
                Split::Impossible(..) => {}
                Split::Stuck(left, right) => {
                    let context = self.m.context(Context::default(), branch.splitter.vars());
                    return Err(Some(Impasse::Indices(constructor.id, left, right, context, refinements)));
                }
            }
        }
        if var.info().erased && !call.is_erased && !self.may_match_erased(var, branches.len()) {
            return Err(Some(Impasse::Erased(var)));
        }
        for (branch, refinements) in branches {
            self.m.restore(refinements);
            self.cover(branch, clauses);
        }
        self.m.restore(before);
        Ok(())
    }

    fn may_match_erased(&self, var: Var<'a>, cases: usize) -> bool {
        let (m, Value::Global(ty, arguments, _)) = (self.m, self.m.whnf(var.ty)) else { return false };
        let has_indices = m.kind(ty) != Kind::Type { params: arguments.len() as u32 };
        let is_free = m.record(ty).is_some_and(|record| record.eta) || m.is_proposition(var.ty);
        cases == 0 || is_free || (cases == 1 && m.theory.erased_matches && !(has_indices && m.theory.without_k))
    }

    /// `None` if the clause matches none of these calls.
    fn match_clause(&mut self, at: usize, arguments: &[Elim<'a>]) -> Option<Needs<'a>> {
        let clause = &self.clauses[at];
        let mut needs = Needs { clause: at, more: clause.patterns.len() > arguments.len(), ..Needs::default() };
        let matches = clause.patterns.iter().zip(arguments).all(|pair| match pair {
            (Copattern::Apply(pattern), Elim::Apply(value, _)) => self.may_match(pattern, value, &mut needs),
            (Copattern::Project(wanted), Elim::Project(field)) => *wanted == field.id,
            _ => false,
        });
        self.coverage.reached[at] |= matches && needs.literal;
        (matches && !needs.literal).then_some(needs)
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
            Pattern::End(id) => (Case::Con(*id, 0), &[][..]),
            Pattern::Con(constructor, args) => (Case::Con(*constructor, args.len() as u32), &args[..]),
            Pattern::Lit(literal) => (Case::Lit(literal.clone()), &[][..]),
        };
        match m.whnf(value) {
            known if m.is_canonical(known) => m.fields_in(&case, known).is_some_and(|fields| {
                args.iter()
                    .zip(fields.iter().filter_map(Elim::argument))
                    .all(|(arg, field)| self.may_match(arg, field, needs))
            }),
            _ if matches!(case, Case::Lit(_)) => {
                needs.literal = true;
                true
            }
            Value::Var(var, spine @ ([] | [Elim::Project(_), ..])) => {
                needs.vars.push((var, if let (Case::Con(id, _), []) = (case, spine) { Some(id) } else { None }));
                true
            }
            _ => {
                needs.stuck = true;
                true
            }
        }
    }
}
