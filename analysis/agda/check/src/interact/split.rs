//! Case splitting: which patterns replace a clause's variables.

use lacuna_agda_scope::hir::{Arg, NodeId};
use lacuna_core::{Emptiness, Hiding, Split, Splitter, Val, Value, Var};

use super::{Session, Snippet};
use crate::clauses::pattern::{Fit, fit};
use crate::print::Shown;
use crate::state::checker::{Checker, Hole};
use crate::state::frame::{Given, Lhs, Source};

/// Where a variable is bound in its clause, or would be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    Pattern(NodeId),
    /// A hidden argument that is not written, and would follow this many that are.
    Hidden {
        label: String,
        is_instance: bool,
        after: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Splittable {
    pub name: String,
    pub place: Place,
}

/// One of the clauses that replace the split one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Case {
    pub patterns: Vec<(Splittable, Snippet)>,
    /// What follows the last pattern: more variables, or a projection.
    pub ending: Option<String>,
    pub is_absurd: bool,
    /// Another variable has an empty type here, so Agda needs no clause.
    pub is_vacuous: bool,
}

/// What stays the same through all the cases of one split.
#[derive(Clone, Copy)]
struct Splitting<'s, 'a> {
    hole: &'s Hole<'a>,
    lhs: &'s Lhs<'a>,
    /// Names that no new variable may take.
    reserved: &'s [&'s str],
}

type Variable<'a> = (Splittable, Val<'a>);

impl<'a> Checker<'a> {
    /// The variables that the hole's clause binds or could bind.
    pub(super) fn clause_variables(
        &self,
        hole: &Hole<'a>,
        lhs: &Lhs<'a>,
        written: Option<&'a [Arg<lacuna_agda_scope::hir::Pattern>]>,
    ) -> Vec<Variable<'a>> {
        let printer = self.printer(lhs.frame, hole.node);
        let mut variables: Vec<Variable<'a>> = Vec::new();
        for local in lhs.frame.locals.oldest_first().into_iter().skip(lhs.outer_locals) {
            if let Source::Pattern(node) = local.source
                && printer.is_in_scope(&local)
            {
                variables.push((Splittable { name: local.name.into(), place: Place::Pattern(node) }, local.value));
            }
        }
        let mut after = 0;
        for given in lhs.given.iter().filter(|_| written.is_some()) {
            match given {
                Given::Argument(var)
                    if matches!(fit(written.and_then(|args| args.get(after)), var.param.get()), Fit::Skips) =>
                {
                    let label = &var.param.get().name;
                    if let Value::Var(current, []) = self.m.force(var.value())
                        && let (name, false) = printer.name_of(current)
                        && label != "_"
                        && !label.contains('.')
                    {
                        let place = Place::Hidden {
                            label: label.to_string(),
                            is_instance: var.info().hiding == Hiding::Instance,
                            after,
                        };
                        variables.push((Splittable { name: name.into(), place }, var.value()));
                    }
                }
                _ => after += 1,
            }
        }
        variables
    }

    /// Adds the cases for `variables[done..]`, under the splits so far.
    fn split_variables(
        &self,
        splitting: Splitting<'_, 'a>,
        splitter: &Splitter<'a, 'a>,
        variables: &[Variable<'a>],
        done: usize,
        cases: &mut Vec<Case>,
    ) -> Result<(), String> {
        let (m, Splitting { hole, lhs, .. }) = (self.m, splitting);
        let Some((Splittable { name, .. }, value)) = variables.get(done) else {
            return self.case(splitting, splitter, variables, false).map(|case| cases.push(case));
        };
        let Value::Var(var, []) = m.whnf(value) else {
            return if done == 0 {
                Err(format!("The other patterns determine `{name}`"))
            } else {
                self.split_variables(splitting, splitter, variables, done + 1, cases)
            };
        };
        let constructors =
            splitter.constructors(var).map_err(|_| format!("The type of `{name}` has no constructors to match on"))?;
        if matches!(splitter.emptiness(var), Emptiness::Empty) {
            return self.case(splitting, splitter, &variables[..=done], true).map(|case| cases.push(case));
        }
        for constructor in constructors {
            if m.eta_record_of(constructor).is_none() {
                let record = if let Value::Global(head, ..) = m.whnf(var.ty) { m.record(head) } else { None };
                if var.info().is_irrelevant()
                    || var.info().erased
                    || m.is_proposition(var.ty)
                    || record.is_some_and(|it| !it.matchable)
                {
                    return Err(format!("`{name}` may not be matched on here"));
                }
            }
            let mut branch = splitter.clone();
            m.under(m.refinements(), || match branch.split(var, constructor) {
                Split::Stuck(left, right) if m.theory.without_k && m.convertible(left, right) => {
                    Err(format!("Splitting `{name}` needs the K rule"))
                }
                Split::Possible => self.split_variables(splitting, &branch, variables, done + 1, cases),
                Split::Impossible(..) => Ok(()),
                Split::Stuck(left, right) => {
                    let show = |value| self.show(lhs.frame, hole.node, value);
                    Err(format!("To split `{name}`, one must know whether `{}` can be `{}`", show(left), show(right)))
                }
            })?;
        }
        Ok(())
    }

    fn case(
        &self,
        splitting: Splitting<'_, 'a>,
        splitter: &Splitter<'a, 'a>,
        variables: &[Variable<'a>],
        is_absurd: bool,
    ) -> Result<Case, String> {
        let (m, Splitting { hole, lhs, reserved }) = (self.m, splitting);
        let mut printer = self.printer(lhs.frame, hole.node);
        reserved.iter().for_each(|name| printer.reserve(name));
        variables.iter().for_each(|(variable, _)| printer.release(&variable.name));
        let mut patterns = Vec::new();
        for (at, (variable, value)) in variables.iter().enumerate() {
            let head = |ty: Val<'a>| if let Value::Global(head, ..) = m.whnf(ty) { Some(head.id) } else { None };
            let own_type = if let Value::Var(var, _) = value { head(var.ty) } else { None };
            // A part of the same type as the whole takes over its name.
            let name_for = |var: Var<'a>| {
                let inherits = own_type.is_some() && head(var.ty) == own_type;
                splitter
                    .vars()
                    .contains(&var)
                    .then(|| if inherits { variable.name.clone() } else { var.param.get().name.to_string() })
            };
            let shown = if is_absurd && at + 1 == variables.len() {
                Shown::atom("()")
            } else {
                printer.pattern(value, &name_for)
            };
            patterns.push((variable.clone(), shown.into()));
        }
        let mut whole = splitter.clone();
        m.telescope(lhs.target).0.into_iter().for_each(|var| whole.introduce(var));
        let is_vacuous = !is_absurd && self.options.infer_absurd_clauses && whole.is_contradictory();
        if printer.is_faithful {
            Ok(Case { patterns, ending: None, is_absurd, is_vacuous })
        } else {
            Err("A constructor for it is not in scope".into())
        }
    }

    fn split_result(&self, hole: &Hole<'a>, lhs: &Lhs<'a>) -> Option<Vec<Case>> {
        let (m, mut printer) = (self.m, self.printer(lhs.frame, hole.node));
        let ending = |text: String| Case { ending: Some(text), ..Case::default() };
        let (mut ty, mut names) = (lhs.target, Vec::new());
        while let Value::Pi(param, domain, codomain) = m.as_function(ty) {
            let var;
            (var, ty) = m.open(param, domain, *codomain);
            names.extend(param.info.is_explicit().then(|| printer.bind(var, &param.name)));
        }
        if !names.is_empty() {
            return Some(vec![ending(names.join(" "))]);
        }
        let Value::Global(head, ..) = m.whnf(ty) else { return None };
        let fields = m.record(head)?.fields.iter().map(|id| printer.field_name(m.global(*id)).0);
        let cases: Vec<_> = fields.map(|name| ending(format!(".{name}"))).collect();
        (printer.is_faithful && !cases.is_empty()).then_some(cases)
    }
}

impl<'a> Session<'_, 'a> {
    /// Runs `work` on the clause whose right-hand side holds the hole.
    fn at_clause<T>(
        &mut self,
        hole: NodeId,
        work: impl FnOnce(&Checker<'a>, &Hole<'a>, &Lhs<'a>, Vec<Variable<'a>>) -> T,
    ) -> Option<T> {
        self.at_hole(hole, |checker, hole| {
            let (clause, lhs) = hole.frame.clause?;
            matches!(&clause.rhs, lacuna_agda_scope::hir::Rhs::Expr(_)).then(|| {
                checker.m.restore(lhs.refinements);
                work(checker, hole, lhs, checker.clause_variables(hole, lhs, clause.patterns.as_deref()))
            })
        })?
    }

    /// The variables of the hole's clause.
    pub fn variables(&mut self, hole: NodeId) -> Vec<Splittable> {
        self.at_clause(hole, |_, _, _, variables| variables.into_iter().map(|(variable, _)| variable).collect())
            .unwrap_or_default()
    }

    /// Splits the variables one after the other, and leaves out the impossible cases. No new variable gets one of the
    /// `reserved` names.
    pub fn split(&mut self, hole: NodeId, names: &[&str], reserved: &[&str]) -> Result<Vec<Case>, String> {
        let outcome = self.at_clause(hole, |checker, hole, lhs, variables| {
            let find = |name: &&str| {
                variables
                    .iter()
                    .rfind(|(it, _)| it.name == *name)
                    .cloned()
                    .ok_or_else(|| format!("`{name}` is not a variable of this clause"))
            };
            let (chosen, mut cases) = (names.iter().map(find).collect::<Result<Vec<_>, _>>()?, Vec::new());
            checker.split_variables(
                Splitting { hole, lhs, reserved },
                &Splitter::new(checker.m, lhs.frame.context),
                &chosen,
                0,
                &mut cases,
            )?;
            if cases.is_empty() { Err("No case is possible, but not obviously so".into()) } else { Ok(cases) }
        });
        outcome.unwrap_or_else(|| Err("The patterns of the clause around this hole were not checked".into()))
    }

    /// One more round of arguments, or a clause for each field.
    pub fn split_result(&mut self, hole: NodeId) -> Option<Vec<Case>> {
        self.at_clause(hole, |checker, hole, lhs, _| checker.split_result(hole, lhs))?
    }
}
