//! Closing a unit: termination, positivity, and the kernel, on a fresh machine that meets no metavariable.

mod explain;

use std::sync::Arc;

use lacuna_agda_scope::hir::{DefId, NodeId, Unit};
use lacuna_base::{Counts, Severity, codes};
use lacuna_core::Usage;
use lacuna_core::kernel::{self, Kernel, Occurrences, Termination, Waivers};
use rustc_hash::FxHashMap;

use crate::report::verdict::{Checked, Finding};
use crate::signature::entry::{Tables, def_id, global_id};
use crate::signature::member::{Member, Part, Waived};
use crate::state::checker::{Checker, Reason};

/// All that there is to say of a unit, its goals aside.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Certified {
    pub findings: Vec<Finding>,
    pub declarations: Counts,
}

impl From<Checked> for Certified {
    fn from(Checked { findings, declarations, .. }: Checked) -> Certified {
        Certified { findings, declarations }
    }
}

fn error(node: NodeId, code: &'static str, message: String) -> Finding {
    Finding { node, severity: Severity::Error, code, message, cause: None }
}

fn projects(call: lacuna_core::Val<'_>) -> bool {
    matches!(call, lacuna_core::Value::Global(_, spine, _) if spine.iter().any(|it| it.argument().is_none()))
}

impl<'a> Checker<'a> {
    pub(crate) fn certify(&mut self, unit: &Unit, checked: &'a Checked) -> Certified {
        let (tables, mut findings) = (&checked.tables, checked.findings.clone());
        self.adopt_finished(tables);
        // In a mutual block, the pragma on one declaration counts for all.
        let waived = Waived::default().and(unit.decls.iter().flat_map(|decl| &decl.modifiers.pragmas));
        if checked.is_faithful {
            // A function that loops would unfold for ever in the type of a constructor.
            findings.extend(
                self.check_termination(tables, waived)
                    .map_or_else(|| self.check_positivity(tables, waived), |it| vec![it]),
            );
        }
        let is_flaw = |it: &Finding| it.severity != Severity::Warning || it.code == codes::UNSOLVED_META;
        if findings.iter().any(is_flaw) || !checked.goals.is_empty() {
            return Certified { findings, declarations: checked.declarations };
        }
        if !checked.is_faithful {
            self.doubt_faithfulness(tables, waived);
        }
        if self.options.warnings_are_errors {
            self.doubt_at(None, "its options make errors of warnings, and Lacuna does not give all of Agda's".into());
        }
        self.run_kernel(tables);
        let mut certified = Certified::from(Checked::new(unit, self.unchecked.take()));
        certified.findings.extend(findings);
        certified
    }

    /// The unit may not be what Agda would make of it, so what is wrong with it is no error, but still no proof.
    fn doubt_faithfulness(&mut self, tables: &'a Tables, waived: Waived) {
        if let Some(feature) = self.foreign_feature().filter(|_| !self.library.unit.file(self.db).is_embedded(self.db))
        {
            self.unsupported(feature);
        }
        let flaw = self.check_termination(tables, waived).or_else(|| self.check_positivity(tables, waived).pop());
        if let Some(Finding { node, message, .. }) = flaw {
            self.doubt_at(Some(node), format!("Lacuna could not decide this: {message}"));
        }
    }

    fn adopt_finished(&self, tables: &Tables) {
        let Tables { entries, definitions, rules, .. } = tables;
        self.library.own.replace(Tables {
            entries: entries.clone(),
            definitions: definitions.clone(),
            rules: rules.clone(),
            ..Tables::default()
        });
    }

    fn doubt_at(&mut self, place: Option<NodeId>, text: String) {
        self.unchecked.get_or_insert(Reason { text, place });
    }

    /// Lets the `abstract` and `opaque` definitions unfold that did where the member was written.
    fn enter(&self, member: &Member) {
        if *self.library.clearance.borrow() != member.clearance {
            self.library.clearance.replace(member.clearance.clone());
            self.m.reload_definitions();
        }
    }

    fn check_termination(&mut self, tables: &'a Tables, waived: Waived) -> Option<Finding> {
        if waived.termination || !self.options.termination_check {
            return None;
        }
        let functions =
            || tables.members.iter().filter(|it| matches!(it.part, Part::Clauses(..)) && !it.waived.termination);
        let block: Vec<_> = functions().filter_map(Member::definition).collect();
        let enter = |id| functions().filter(|it| it.def == def_id(id)).for_each(|it| self.enter(it));
        match self.m.termination(&block, &enter) {
            Termination::Terminates => None,
            // A field that a local function uses is one that Agda may have unfolded before it looks at the calls.
            Termination::MayLoop(calls) if calls.iter().any(|it| it.caller != it.callee && projects(it.value)) => {
                self.doubt_at(None, "Lacuna could not decide whether it terminates".into());
                None
            }
            Termination::MayLoop(calls) => self.explain_loop(tables, &calls),
            Termination::Undecided => {
                self.doubt_at(None, "Lacuna could not decide whether it terminates".into());
                None
            }
        }
    }

    fn check_positivity(&mut self, tables: &'a Tables, waived: Waived) -> Vec<Finding> {
        let is_type = |it: &&Member| matches!(it.part, Part::Data | Part::Record { .. }) && !it.waived.positivity;
        let Some(first) =
            tables.members.iter().find(is_type).filter(|_| !waived.positivity && self.options.positivity_check)
        else {
            return Vec::new();
        };
        self.enter(first);
        let block: Vec<kernel::Member> = tables.members.iter().filter_map(Member::definition).collect();
        let occurrences = Occurrences::of(self.m, &block);
        let judge = |member: &Member| {
            let recursion = occurrences.recursion(global_id(member.def))?;
            if !recursion.is_strictly_positive() {
                return Some(error(member.node, "not-strictly-positive", self.explain_recursion(&recursion)));
            }
            let message = "A record that holds itself must be declared `inductive` or `coinductive`";
            (member.part == Part::Record { says_induction: false })
                .then(|| error(member.node, "recursive-record", message.into()))
        };
        let findings = tables.members.iter().filter(is_type).filter_map(judge).collect();
        // What was not checked may use its arguments in any way, or in none.
        if self.library.culprit.get().is_some() || self.m.is_exhausted() {
            self.doubt_at(Some(first.node), "Lacuna could not decide whether it is strictly positive".into());
            return Vec::new();
        }
        findings
    }

    fn run_kernel(&mut self, tables: &'a Tables) {
        let (m, mut kernel) = (self.m, Kernel::new(self.m));
        for member in tables.members.iter().take_while(|_| self.unchecked.is_none()) {
            self.enter(member);
            let Waived { coverage, universes, .. } = member.waived;
            let waivers = Waivers { coverage: coverage || self.options.allow_incomplete_matches, universes };
            let accepted = match member.definition() {
                None => kernel.check_signature(global_id(member.def), member.captured as usize),
                Some(definition) => kernel.check_definition(definition, member.captured as usize, waivers),
            };
            if let Some(refusal) = accepted.err().or(m.is_exhausted().then_some(kernel::Refusal::Unknown)) {
                let node = member.place(kernel.clause);
                let reason = self.explain_refusal(node, refusal);
                return self.doubt_at(Some(node), reason);
            }
        }
    }

    /// How each definition of the unit uses its arguments.
    pub(crate) fn usages(&mut self, Checked { tables, .. }: &'a Checked) -> FxHashMap<DefId, Arc<Usage>> {
        self.adopt_finished(tables);
        tables.members.last().into_iter().for_each(|member| self.enter(member));
        let block: Vec<_> = tables.members.iter().filter_map(Member::definition).collect();
        let occurrences = Occurrences::of(self.m, &block);
        let is_known = |member: &&kernel::Member| !self.m.definition(self.m.global(member.id)).has_unknown();
        block
            .iter()
            .filter(is_known)
            .filter_map(|it| Some((def_id(it.id), Arc::new(occurrences.usage(it.id)?))))
            .collect()
    }
}
