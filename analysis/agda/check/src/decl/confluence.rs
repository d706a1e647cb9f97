//! The confluence checks: wherever a new rule overlaps a rule or a clause, both must lead to one result.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{Case, Elim, Global, Kind, Machine, OpenRule, Rule, Spine, Val, Value, Var};
use lacuna_core::{Definition, GlobalId};

use crate::signature::entry::def_id;
use crate::state::checker::Checker;
use crate::state::frame::Frame;

fn call_of(value: Val<'_>) -> Option<(&Global<'_>, Spine<'_>)> {
    if let Value::Global(head, spine, _) | Value::Con(head, spine) = value { Some((head, spine)) } else { None }
}

/// The call with other arguments.
fn with_spine<'a>(m: &Machine<'a>, call: Val<'a>, spine: &[Elim<'a>]) -> Val<'a> {
    match call {
        Value::Con(head, _) => m.construct(head, spine),
        Value::Global(head, ..) => m.eliminate(m.global_value(head.id), spine),
        _ => call,
    }
}

/// Makes two values the same as written, by refining `vars`. `None` where that takes more than first-order unification.
fn unify<'a>(m: &Machine<'a>, vars: &[Var<'a>], left: Val<'a>, right: Val<'a>) -> Option<bool> {
    unify_unless(m, vars, &|_, _| false, left, right)
}

/// Whether some choice of `vars` may give two different values a type with just one element.
fn may_collapse<'a>(m: &Machine<'a>, vars: &[Var<'a>], left: Val<'a>, right: Val<'a>) -> bool {
    let is_open = |ty: Val<'a>| match m.whnf(ty) {
        Value::Var(var, _) => vars.contains(var),
        call @ Value::Global(head, ..) => {
            matches!(m.definition(head), Definition::Cases(_)) && vars.iter().any(|var| m.mentions(call, var))
        }
        _ => false,
    };
    let is_flexible = |side: Val<'a>| matches!(side, Value::Var(var, _) if vars.contains(var));
    let is_bound = |side: Val<'a>| matches!(side, Value::Var(var, []) if matches!(var.ty, Value::Unknown));
    (is_bound(left) || is_bound(right) || !(is_flexible(left) || is_flexible(right)))
        && [left, right].into_iter().filter_map(|it| m.type_of(it)).any(is_open)
}

/// The same, where the parts that `is_excused` count as the same already.
fn unify_unless<'a>(
    m: &Machine<'a>,
    vars: &[Var<'a>],
    is_excused: &dyn Fn(Val<'a>, Val<'a>) -> bool,
    left: Val<'a>,
    right: Val<'a>,
) -> Option<bool> {
    let (left, right) = (m.force(left), m.force(right));
    let spines = |a: Spine<'a>, b: Spine<'a>| {
        let pair = |pair: (&Elim<'a>, &Elim<'a>)| match pair {
            (Elim::Apply(_, info), _) if info.is_irrelevant() => Some(true),
            (Elim::Apply(x, _), Elim::Apply(y, _)) => unify_unless(m, vars, is_excused, x, y),
            (Elim::Project(f), Elim::Project(g)) => Some(f == g),
            _ => Some(false),
        };
        let all: Vec<_> = a.iter().zip(b).map(pair).collect();
        if a.len() != b.len() || all.contains(&Some(false)) {
            Some(false)
        } else {
            all.iter().all(Option::is_some).then_some(true)
        }
    };
    let is_flexible = |value: Val<'a>| {
        matches!(value, Value::Var(var, _) if vars.contains(var)) || matches!(value, Value::Level(..) | Value::Lam(..))
    };
    match (left, right) {
        _ if !m.tick() => None,
        _ if m.same(left, right) || is_excused(left, right) => Some(true),
        (Value::Var(var, []), other) | (other, Value::Var(var, [])) if vars.contains(var) => {
            let fits = !m.mentions(other, var);
            if fits {
                m.refine(var, other);
            }
            Some(fits)
        }
        (Value::Lam(param, body), other) | (other, Value::Lam(param, body)) => {
            let (var, body) = m.open(param, m.unknown, *body);
            unify_unless(m, vars, is_excused, body, m.eliminate(other, &[var.elim()]))
                .filter(|fits| !fits || !vars.iter().any(|it| m.mentions(it.value(), var)))
        }
        _ if is_flexible(left) || is_flexible(right) => None,
        (Value::Con(head, fields), other) | (other, Value::Con(head, fields)) => {
            match m.fields_in(&Case::Con(head.id, fields.len() as u32), other) {
                Some(found) => spines(fields, found),
                None => m.eta_record_of(head).is_none().then_some(false),
            }
        }
        (Value::Global(f, a, _), Value::Global(g, b, _)) if f == g => spines(a, b),
        (Value::Pi(..), Value::Pi(..)) | (Value::Sort(..), Value::Sort(..)) => None,
        _ => Some(false),
    }
}

/// What is wrong with an overlap.
enum Flaw<'a> {
    /// The term, and the two that it rewrites to.
    Diverges([Val<'a>; 3]),
    Ambiguous([Val<'a>; 3]),
    /// Two left sides that are one at a type with just one element.
    MayOverlap([Val<'a>; 2]),
    Undecided,
}

struct Overlaps<'m, 'a> {
    m: &'m Machine<'a>,
    rules: Vec<Rule>,
    is_global: bool,
}

impl<'a> Overlaps<'_, 'a> {
    /// Refines the variables that are the parameters of a module around this place, and leaves them out.
    fn open(&self, rule: &Rule) -> OpenRule<'a> {
        let (m, mut open) = (self.m, self.m.open_rule(rule));
        let fixed = m.modules.borrow().iter().find(|it| Some(it.0) == rule.module).map_or(&[][..], |it| it.1);
        open.vars
            .iter()
            .zip(fixed.iter().filter_map(Elim::argument))
            .for_each(|(var, parameter)| m.refine(var, parameter));
        open.vars = open.vars.get(fixed.len()..).unwrap_or_default();
        open
    }

    /// Whether `inner` may apply to `part` of the left side of `outer`, with what must hold for that in force.
    fn overlap(
        &self,
        outer: &OpenRule<'a>,
        inner: &OpenRule<'a>,
        part: Val<'a>,
    ) -> Result<Option<Spine<'a>>, Flaw<'a>> {
        let (m, vars, wanted) =
            (self.m, [outer.vars, inner.vars].concat(), call_of(inner.left).map_or(0, |it| it.1.len()));
        let Some((taken, rest)) = call_of(part).and_then(|it| it.1.split_at_checked(wanted)) else { return Ok(None) };
        let (call, before) = (with_spine(m, part, taken), m.refinements());
        let outcome = unify(m, &vars, call, inner.left);
        if outcome == Some(true) {
            return Ok(Some(rest));
        }
        m.restore(before);
        let in_arguments = |a: Val<'a>, b: Val<'a>| !std::ptr::eq(a, call) && may_collapse(m, &vars, a, b);
        if m.locally(|| unify_unless(m, &vars, &in_arguments, call, inner.left)) == Some(true) {
            return Err(Flaw::MayOverlap([call, inner.left]));
        }
        outcome.map(|_| None).ok_or(Flaw::Undecided)
    }

    /// Rewrites `part` of the left side of `outer` by `inner`, and then the parts inside it. `plug` puts a part back.
    fn within(
        &self,
        outer: &OpenRule<'a>,
        inner: &Rule,
        part: Val<'a>,
        plug: &dyn Fn(Val<'a>) -> Val<'a>,
        skips_root: bool,
        report: &mut dyn FnMut(Flaw<'a>),
    ) {
        let (m, part) = (self.m, self.m.force(part));
        let Some((head, spine)) = call_of(part) else {
            // What lies under a binder cannot be put back.
            let overlaps = |it| m.locally(|| !matches!(self.overlap(outer, &self.open(inner), it), Ok(None)));
            if m.any_part(part, |it| call_of(it).is_some_and(|(head, _)| head.id == inner.head) && overlaps(it)) {
                report(Flaw::Undecided);
            }
            return;
        };
        if head.id == inner.head && !skips_root {
            m.locally(|| {
                let inner = self.open(inner);
                match self.overlap(outer, &inner, part) {
                    Ok(rest) => rest
                        .and_then(|rest| self.judge([outer.left, outer.right, plug(m.eliminate(inner.right, rest))]))
                        .into_iter()
                        .for_each(&mut *report),
                    Err(flaw) => report(flaw),
                }
            });
        }
        for (at, elim) in spine.iter().enumerate() {
            let Elim::Apply(argument, info) = *elim else { continue };
            let replaced =
                |new| plug(with_spine(m, part, &[&spine[..at], &[Elim::Apply(new, info)], &spine[at + 1..]].concat()));
            self.within(outer, inner, argument, &replaced, false, report);
        }
    }

    fn judge(&self, peak @ [whole, first, second]: [Val<'a>; 3]) -> Option<Flaw<'a>> {
        let m = self.m;
        if unify(m, &[], first, second) == Some(true) {
            return None;
        } else if !self.is_global {
            let mismatch = m.converter(None).equal(first, second).err()?;
            return Some(if mismatch.certain { Flaw::Diverges(peak) } else { Flaw::Undecided });
        }
        // The overlap must be the left side of a rule, whose right side both results reach in one parallel step.
        let mut own = Vec::new();
        m.free_variables(whole, &mut own);
        let is_renaming = |rule: &&Rule| m.locally(|| unify(m, &own, whole, self.open(rule).left) == Some(true));
        let mut exact =
            self.rules.iter().filter(is_renaming).filter(|rule| self.by_rule(rule, whole, &|_| true)).peekable();
        if exact.peek().is_none() {
            return Some(Flaw::Ambiguous(peak));
        }
        let closes = exact.any(|rule| {
            self.by_rule(rule, whole, &|end| self.reaches(first, end, true) && self.reaches(second, end, true))
        });
        (!closes).then(|| {
            if m.converter(None).equal(first, second).is_err_and(|it| it.certain) {
                Flaw::Diverges(peak)
            } else {
                Flaw::Undecided
            }
        })
    }

    fn by_rule(&self, rule: &Rule, term: Val<'a>, accepts: &dyn Fn(Val<'a>) -> bool) -> bool {
        let m = self.m;
        call_of(m.force(term)).is_some_and(|it| it.0.id == rule.head)
            && m.locally(|| {
                let rule = self.open(rule);
                unify(m, rule.vars, rule.left, term) == Some(true) && accepts(rule.right)
            })
    }

    /// Whether one parallel step leads from `term` to `end`.
    fn reaches(&self, term: Val<'a>, end: Val<'a>, at_root: bool) -> bool {
        let m = self.m;
        let inside = |((f, a), (g, b)): ((&Global<'a>, Spine<'a>), (&Global<'a>, Spine<'a>))| {
            f == g
                && a.len() == b.len()
                && a.iter()
                    .zip(b)
                    .all(|(x, y)| x.argument().zip(y.argument()).is_none_or(|(x, y)| self.reaches(x, y, at_root)))
        };
        unify(m, &[], term, end) == Some(true)
            || call_of(m.force(term)).zip(call_of(m.force(end))).is_some_and(inside)
            || (at_root
                && self.rules.iter().any(|rule| self.by_rule(rule, term, &|next| self.reaches(next, end, false))))
    }
}

impl<'a> Checker<'a> {
    /// The clauses of a function, as rules.
    fn clause_rules(&self, id: GlobalId) -> Vec<Rule> {
        let m = self.m;
        let clauses = self.library.clauses(def_id(id)).filter(|_| !lacuna_core::Host::is_concealed(self.library, id));
        let rule = |clause: &lacuna_core::Clause| {
            let open = m.open_clause(id, clause)?;
            let left = m.eliminate(m.global_value(id), &open.arguments);
            self.rule_of(open.splitter.context()?.vars, left, m.eval(open.env, clause.body.as_ref()?))
        };
        clauses.iter().flatten().filter_map(|clause| m.locally(|| rule(clause))).collect()
    }

    /// The clauses of the functions that the left side of a rule mentions.
    fn clauses_in(&self, rule: &Rule) -> Vec<Rule> {
        let (m, mut functions) = (self.m, Vec::new());
        m.any_part(m.open_rule(rule).left, |part| {
            functions.extend(
                call_of(part)
                    .map(|it| it.0)
                    .filter(|it| m.kind(it) == Kind::Function && !functions.contains(&it.id))
                    .map(|it| it.id),
            );
            false
        });
        functions.into_iter().flat_map(|id| self.clause_rules(id)).collect()
    }

    fn overlaps(&self) -> Option<Overlaps<'a, 'a>> {
        let is_global = self.options.confluence_check;
        (is_global || self.options.local_confluence_check).then(|| {
            let mut rules = self.library.all_rules();
            rules.extend(rules.iter().flat_map(|rule| self.clauses_in(rule)).collect::<Vec<_>>());
            Overlaps { m: self.m, rules, is_global }
        })
    }

    pub(super) fn check_confluence(&mut self, frame: Frame<'a>, node: NodeId, new: &Rule) {
        let (m, Some(overlaps)) = (self.m, self.overlaps()) else { return };
        let mut others = [self.library.all_rules(), self.clauses_in(new)].concat();
        if let Kind::Constructor { of, .. } = m.kind(m.global(new.head)) {
            if def_id(of).unit.file(self.db) != self.library.unit.file(self.db) {
                self.give_up("Lacuna cannot tell whether its rule is confluent with the functions of other files that match on the constructor");
            }
            // Matching reduces a pattern by the new rule too, which would hide the overlap.
            let is_new = |part: Val<'a>| matches!(part, Value::Con(head, _) if head.id == new.head);
            if others.iter().any(|other| other.head != new.head && m.any_part(m.open_rule(other).left, is_new)) {
                self.give_up(
                    "Lacuna cannot tell whether its rule is confluent with the rules that match on the constructor",
                );
            }
            others.extend(self.library.functions_matching(new.head).into_iter().flat_map(|id| self.clause_rules(id)));
            let rule = m.open_rule(new);
            for field in m.record(m.global(of)).iter().flat_map(|it| &it.fields) {
                let [first, second] = [rule.left, rule.right].map(|it| m.project(it, m.global(*field)));
                if !m.convertible(first, second) {
                    self.report_overlap(
                        frame,
                        node,
                        Flaw::Diverges([m.at(m.global_value(*field), rule.left), first, second]),
                    );
                }
            }
        }
        for other in &others {
            self.check_overlap(frame, node, &overlaps, [new, other]);
            self.check_overlap(frame, node, &overlaps, [other, new]);
        }
    }

    /// A function that matches on a constructor must respect the rules for it.
    pub fn check_clauses_confluent(&mut self, frame: Frame<'a>, node: NodeId, function: GlobalId) {
        let mut rules = self.library.all_rules();
        rules.retain(|rule| matches!(self.m.kind(self.m.global(rule.head)), Kind::Constructor { .. }));
        let Some(overlaps) = (!rules.is_empty()).then(|| self.overlaps()).flatten() else { return };
        for clause in self.clause_rules(function) {
            rules.iter().for_each(|rule| self.check_overlap(frame, node, &overlaps, [&clause, rule]));
        }
    }

    fn check_overlap(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        overlaps: &Overlaps<'a, 'a>,
        [outer, inner]: [&Rule; 2],
    ) {
        self.m.locally(|| {
            let open = overlaps.open(outer);
            overlaps.within(&open, inner, open.left, &|whole| whole, outer == inner, &mut |flaw| {
                self.report_overlap(frame, node, flaw)
            });
        });
    }

    fn report_overlap(&mut self, frame: Frame<'a>, node: NodeId, flaw: Flaw<'a>) {
        let show = |value| self.show(frame, node, value);
        let both = |peak: [Val<'a>; 3], complaint| {
            let [whole, first, second] = peak.map(show);
            format!("`{whole}` rewrites both to `{first}` and to `{second}`, {complaint}")
        };
        let message = match flaw {
            Flaw::Diverges(peak) => both(peak, "which are not equal"),
            Flaw::Ambiguous(peak) => both(peak, "and no rule has just this left side"),
            Flaw::MayOverlap([one, other]) => {
                format!("`{}` and `{}` overlap at a type that has just one element", show(one), show(other))
            }
            Flaw::Undecided => return drop(self.give_up("Lacuna could not decide whether its rules are confluent")),
        };
        self.error(frame, node, "not-confluent", |_| message);
    }
}
