//! Missing, unreachable and absurd cases.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{Block, Clause, Definition, Emptiness, Impasse, Splitter, Val, Var};

use crate::state::checker::Checker;
use crate::state::frame::{Frame, Function};

/// The most missing cases that one message lists.
const MOST_CASES_SHOWN: usize = 12;

impl<'a> Checker<'a> {
    pub fn check_coverage(&mut self, function: Function<'a>, clauses: &[Clause], nodes: &[NodeId]) {
        let (m, Function { frame, node, def, .. }) = (self.m, function);
        let head = m.global_value(crate::signature::entry::global_id(def));
        let coverage = m.coverage(head, frame.context, function.ty, clauses);
        if coverage.impasse.is_none() && coverage.missing.is_empty() && !m.has_metas(function.ty) {
            let is_reached = |node: &NodeId| nodes.iter().zip(&coverage.reached).any(|it| it.0 == node && *it.1);
            for node in nodes.iter().filter(|node| !is_reached(node) && self.options.warns_of("UnreachableClauses")) {
                self.warn(*node, "unreachable-clause", "The clauses before this one match all that it does".into());
            }
        }
        if let Some(Impasse::Indices(constructor, left, right, context, refinements)) = coverage.impasse {
            let name = m.signature(m.global(constructor)).map_or("", |signature| &signature.name);
            let (frame, question) = (Frame { context, ..frame }, format!("`{name}` needs a clause"));
            m.under(refinements, || self.report_stuck_indices(frame, node, &question, [left, right]));
        } else if let Some(Impasse::Erased(var)) = coverage.impasse {
            self.wrong_shape(
                frame,
                node,
                var.ty,
                "erased-use",
                "An erased argument cannot be matched on, as this one is:",
            );
        } else if let Some(Impasse::CatchAll) = coverage.impasse {
            self.error(frame, node, "missing-cases", |_| {
                "A clause without a copattern cannot follow those with one".into()
            });
        } else if coverage.omits_absurd && !self.options.infer_absurd_clauses {
            self.error(frame, node, "missing-cases", |_| {
                "An absurd clause is missing, which `--no-infer-absurd-clauses` asks for".into()
            });
        } else if coverage.impasse.is_some() && m.has_metas(function.ty) {
            self.leave_open();
        } else if coverage.impasse.is_some() {
            self.give_up("Lacuna could not decide whether its clauses cover every case");
        } else if !coverage.missing.is_empty() && !self.options.allow_incomplete_matches {
            let show = |case: &lacuna_core::MissingCase<'a>| {
                let mut printer = self.printer(frame, node);
                let text = m.under(case.refinements, || {
                    printer.left_hand_side(m.eliminate(head, &case.arguments), frame.context.vars.len()).line()
                });
                (text, printer.is_faithful)
            };
            let (cases, faithful): (Vec<String>, Vec<bool>) = coverage.missing.iter().map(show).unzip();
            if !faithful.contains(&false) {
                self.missing_cases.insert(node, (cases.clone(), function.last_clause));
            }
            let more = if cases.len() > MOST_CASES_SHOWN { "\n  …" } else { "" };
            let message = format!(
                "These cases are missing:\n  {}{more}",
                cases[..cases.len().min(MOST_CASES_SHOWN)].join("\n  ")
            );
            self.error(frame, node, "missing-cases", |_| message);
            self.define(def, Definition::Unknown);
        }
    }

    pub fn check_empty(&mut self, frame: Frame<'a>, node: NodeId, var: Var<'a>) {
        let splitter = Splitter::new(self.m, frame.context);
        match splitter.emptiness(var) {
            Emptiness::Empty => {}
            Emptiness::Inhabited(constructor) if !self.m.has_metas(var.ty) => {
                let name = self.m.signature(constructor).map_or("", |signature| &signature.name);
                self.error(frame, node, "not-empty", |this| {
                    format!(
                        "An absurd pattern needs an empty type, but `{name}` builds a value of\n  {}",
                        this.show_indented(frame, node, var.ty, 2)
                    )
                });
            }
            _ if matches!(splitter.constructors(var), Err(Block::Rigid)) => {
                self.wrong_shape(frame, node, var.ty, "not-empty", "An absurd pattern needs an empty data type, not");
            }
            _ if self.m.has_metas(var.ty) => drop(self.leave_open()),
            _ if self.is_all_known(var.ty)
                && !self.options.allow_unsolved_metas
                && splitter.constructors(var).is_ok() =>
            {
                self.wrong_shape(
                    frame,
                    node,
                    var.ty,
                    "not-empty",
                    "An absurd pattern needs a type that unification shows to be empty, not",
                );
            }
            _ => drop(
                self.give_up(format!("Lacuna could not decide whether `{}` is empty", self.show(frame, node, var.ty))),
            ),
        }
    }

    /// Unification of indices can neither solve nor refute this equation, on which `question` depends.
    pub fn report_stuck_indices(&mut self, frame: Frame<'a>, node: NodeId, question: &str, sides: [Val<'a>; 2]) {
        let m = self.m;

        let [left, right] = sides.map(|side| self.show(frame, node, side));
        // The newest Agda solves a crisp variable in more cases.
        let is_crisp = |side: &Val<'a>| matches!(m.force(side), lacuna_core::Value::Var(var, []) if var.info().flat);
        let may_be_solved = sides.iter().any(is_crisp) && self.options.version.is_none();
        if may_be_solved || !sides.iter().all(|side| self.is_all_known(side)) {
            self.give_up(format!("Lacuna could not decide whether `{left}` can be `{right}`"));
        } else if self.options.without_k && m.convertible(sides[0], sides[1]) {
            self.error(frame, node, "needs-k", |_| {
                format!("Matching here drops the equation `{left} = {right}`, which takes the K rule")
            });
        } else {
            self.error(frame, node, "unification-stuck", |_| {
                format!(
                    "Whether {question} depends on an equation that unification cannot solve:\n  {left}\n  = {right}"
                )
            });
        }
    }

    fn is_all_known(&self, value: Val<'a>) -> bool {
        !self.m.any_part(self.m.normalise(value), |part| !self.m.reduce(part).1.is_final())
    }
}
