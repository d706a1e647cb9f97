//! The confluence checks: wherever a new rule overlaps a rule or a clause, both must lead to one result.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{Case, Elim, Global, Kind, Machine, OpenRule, Rule, Spine, Val, Value, Var};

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
    let (left, right) = (m.force(left), m.force(right));
    let spines = |a: Spine<'a>, b: Spine<'a>| {
        let pair = |pair: (&Elim<'a>, &Elim<'a>)| match pair {
            (Elim::Apply(_, info), _) if info.is_irrelevant() => Some(true),
            (Elim::Apply(x, _), Elim::Apply(y, _)) => unify(m, vars, x, y),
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
        _ if m.same(left, right) => Some(true),
        (Value::Var(var, []), other) | (other, Value::Var(var, [])) if vars.contains(var) => {
            let fits = !m.mentions(other, var);
            if fits {
                m.refine(var, other);
            }
            Some(fits)
        }
        (Value::Lam(param, body), other) | (other, Value::Lam(param, body)) => {
            let (var, body) = m.open(param, m.unknown, *body);
            unify(m, vars, body, m.eliminate(other, &[var.elim()]))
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
    Undecided,
}

struct Overlaps<'m, 'a> {
    m: &'m Machine<'a>,
    rules: Vec<Rule>,
    is_global: bool,
}

impl<'a> Overlaps<'_, 'a> {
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
            if m.any_part(part, |it| call_of(it).is_some_and(|(head, _)| head.id == inner.head)) {
                report(Flaw::Undecided);
            }
            return;
        };
        if head.id == inner.head && !skips_root {
            m.locally(|| {
                let inner = m.open_rule(inner);
                let wanted = call_of(inner.left).map_or(0, |it| it.1.len());
                let Some((taken, rest)) = spine.split_at_checked(wanted) else { return };
                match unify(m, &[outer.vars, inner.vars].concat(), with_spine(m, part, taken), inner.left) {
                    Some(true) => self
                        .judge([outer.left, outer.right, plug(m.eliminate(inner.right, rest))])
                        .into_iter()
                        .for_each(&mut *report),
                    Some(false) => {}
                    None => report(Flaw::Undecided),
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
        let is_renaming = |rule: &&Rule| m.locally(|| unify(m, &own, whole, m.open_rule(rule).left) == Some(true));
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
                let rule = m.open_rule(rule);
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
    /// The clauses of the functions that the left side of a rule mentions, as rules.
    fn clauses_in(&self, rule: &Rule) -> Vec<Rule> {
        let (m, mut functions, mut rules) = (self.m, Vec::new(), Vec::new());
        m.any_part(m.open_rule(rule).left, |part| {
            functions.extend(
                call_of(part)
                    .map(|it| it.0)
                    .filter(|it| m.kind(it) == Kind::Function && !functions.contains(&it.id))
                    .map(|it| it.id),
            );
            false
        });
        for id in functions.into_iter().filter(|id| !lacuna_core::Host::is_concealed(self.library, *id)) {
            rules.extend(self.library.clauses(def_id(id)).iter().flatten().filter_map(|clause| {
                m.locally(|| {
                    let open = m.open_clause(id, clause)?;
                    let left = m.eliminate(m.global_value(id), &open.arguments);
                    self.rule_of(open.splitter.context()?.vars, left, m.eval(open.env, clause.body.as_ref()?))
                })
            }));
        }
        rules
    }

    pub(super) fn check_confluence(&mut self, frame: Frame<'a>, node: NodeId, new: &Rule) {
        let has = |flag: &str| self.options.has(flag);
        let (m, is_global) = (self.m, has("--confluence-check"));
        if !is_global && !has("--local-confluence-check") {
            return;
        }
        if matches!(m.kind(m.global(new.head)), Kind::Constructor { .. }) {
            self.give_up(
                "Lacuna cannot tell whether a rule for a constructor is confluent with the functions that match on it",
            );
        }
        let (rules, clauses) = (self.library.all_rules(), self.clauses_in(new));
        let known = rules.iter().flat_map(|rule| self.clauses_in(rule));
        let overlaps = Overlaps { m, rules: rules.iter().cloned().chain(known).collect(), is_global };
        let mut flaws = Vec::new();
        for other in rules.iter().chain(&clauses) {
            for (outer, inner) in [(new, other), (other, new)] {
                let open = m.open_rule(outer);
                overlaps.within(&open, inner, open.left, &|whole| whole, outer == inner, &mut |flaw| {
                    flaws.push((flaw, m.refinements()))
                });
            }
        }
        for (flaw, refinements) in flaws {
            let (peak, complaint) = match flaw {
                Flaw::Diverges(peak) if frame.context.vars.is_empty() => (peak, "which are not equal"),
                Flaw::Ambiguous(peak) if frame.context.vars.is_empty() => (peak, "and no rule has just this left side"),
                // Two rules of one module share its parameters, which the search for overlaps does not know.
                _ => {
                    self.give_up("Lacuna could not decide whether its rules are confluent");
                    continue;
                }
            };
            m.under(refinements, || {
                self.error(frame, node, "not-confluent", |this| {
                    let [whole, first, second] = peak.map(|it| this.show(frame, node, it));
                    format!("`{whole}` rewrites both to `{first}` and to `{second}`, {complaint}")
                })
            });
        }
    }
}
