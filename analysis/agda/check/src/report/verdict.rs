//! What the user is told about a unit.

use lacuna_agda_scope::hir::{Decl, DeclKind, DefId, NodeId, Role, Unit};
use lacuna_base::{Binding, Counts, Face, Severity, codes};
use lacuna_core::{Doubt, Meta, MetaKind};

use crate::signature::entry::Tables;
use crate::state::checker::Reason;
use crate::state::checker::Site;
use crate::state::checker::{Checker, Hole, Purpose};

/// The steps allowed for printing goals, however many the check itself has used.
pub(crate) const PRINTING_FUEL: u32 = 2_000_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Checked {
    pub findings: Vec<Finding>,
    pub goals: Vec<HoleGoal>,
    pub declarations: Counts,
    /// What each overloaded constructor, field or label means, at a node that holds its name. Empty after an error.
    pub choices: Vec<(NodeId, DefId)>,
    /// Whether a macro has stood for a term in it.
    pub has_expansions: bool,
    pub(crate) tables: Tables,
    /// Whether its clauses are as Agda would read them, so that their calls and occurrences can be judged.
    pub(crate) is_faithful: bool,
}

/// A diagnostic, at a place in the unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub node: NodeId,
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    /// For an unchecked declaration, where the checker gave up.
    pub cause: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HoleGoal {
    pub node: NodeId,
    pub ty: Option<String>,
    pub context: Vec<Binding>,
    pub boundary: Vec<Face>,
    pub square: Option<lacuna_base::Square>,
}

/// The named definitions, at any depth of modules. A local one goes with its parent.
fn definitions(decls: &[Decl], found: &mut Vec<NodeId>) {
    for decl in decls {
        match &decl.kind {
            DeclKind::Signature { role: Role::Function | Role::Postulate | Role::Primitive, .. }
            | DeclKind::TypeSignature { .. } => found.push(decl.node),
            DeclKind::Unquote { defs, declares: true, .. } => found.extend(defs.iter().map(|_| decl.node)),
            DeclKind::Unsupported { defs, .. } => found.extend(defs.iter().map(|_| decl.node)),
            DeclKind::Module { members, .. } => definitions(members, found),
            DeclKind::Record(record) => definitions(&record.members, found),
            _ => {}
        }
    }
}

impl Checked {
    /// The verdict on a unit, before its errors and goals are added.
    pub(crate) fn new(unit: &Unit, unchecked: Option<Reason>) -> Checked {
        let mut nodes = Vec::new();
        definitions(&unit.decls, &mut nodes);
        let count = nodes.len() as u32;
        let Some(reason) = unchecked else {
            return Checked { declarations: Counts { checked: count, unchecked: 0 }, ..Checked::default() };
        };
        if nodes.is_empty() {
            nodes.extend(unit.decls.first().map(|decl| decl.node));
        }
        nodes.dedup();
        let finding = |node| Finding {
            node,
            severity: Severity::Hint,
            code: codes::UNCHECKED,
            message: format!("Not checked, because {}", reason.text),
            cause: reason.place,
        };
        Checked {
            findings: nodes.into_iter().map(finding).collect(),
            declarations: Counts { checked: 0, unchecked: count },
            ..Checked::default()
        }
    }

    pub(crate) fn abandoned(unit: &Unit, reason: String) -> Checked {
        Checked::new(unit, Some(Reason { text: reason, place: None }))
    }
}

impl<'a> Checker<'a> {
    /// Why the unit counts as unchecked, once `finish` has run.
    fn reason_for_doubt(&mut self) -> Option<Reason> {
        let (m, doubt) = (self.m, self.m.doubt());
        m.refuel(PRINTING_FUEL);
        match (doubt, m.first_undecided()) {
            (None | Some(Doubt::Unknown), _) if self.left_open.is_some() && self.is_stuck_for_good() => return None,
            (None, _) if self.left_open.is_some() && self.problems.is_empty() => match self.holes.is_empty() {
                true => self.give_up("a type in it could not be determined"),
                false => self.give_up("part of it waits for a hole to be filled"),
            },
            (Some(Doubt::Exhausted), _) => {
                self.give_up("it takes more steps, memory or depth than Lacuna allows one declaration")
            }
            (Some(Doubt::Unknown), _) => self.rest_on_unchecked(),

            (None, None) => return self.unchecked.take(),
            (None, Some(_)) if self.is_stuck_for_good() => return None,
            (None, Some((origin, left, right, refinements))) => {
                m.set_origin(origin);
                let site = self.site(origin);
                let is_unknown = |side| matches!(m.reduce(side).1, lacuna_core::Block::Unknown);
                m.under(refinements, || match self.foreign_feature() {
                    _ if !self.holes.is_empty() => self.give_up("part of it waits for a hole to be filled"),
                    Some(feature) => self.unsupported(feature),
                    None if self.unchecked.is_some() || is_unknown(left) || is_unknown(right) => {
                        self.rest_on_unchecked()
                    }
                    None => {
                        let [left, right] = [left, right].map(|side| self.show(site.frame, site.node, side));
                        self.give_up(format!("Lacuna could not decide whether `{left}` is `{right}`"))
                    }
                })
            }
        };
        self.unchecked.take()
    }

    fn stored_tables(&mut self) -> Tables {
        let mut tables = self.library.own.take();
        tables.is_guessed = self.m.has_guessed() || self.library.saw_loose_term.get();
        tables.zonk(&mut self.m.zonker());
        tables
    }

    /// Whether the constraints that are left wait only for metavariables, which are then reported as unsolved.
    fn is_stuck_for_good(&self) -> bool {
        let is_whole = self.unchecked.is_none() && self.problems.is_empty() && self.library.culprit.get().is_none();
        is_whole && self.holes.is_empty() && self.foreign_feature().is_none() && !self.undetermined().is_empty()
    }

    /// The tables, if there is nothing at all to tell the user.
    pub fn flawless_tables(&mut self) -> Option<Tables> {
        let is_flawless = !self.m.has_guessed()
            && self.problems.is_empty()
            && self.holes.is_empty()
            && self.reason_for_doubt().is_none()
            && self.m.unsolved_metas(0).is_empty();
        is_flawless.then(|| self.stored_tables())
    }

    /// The metavariables that nothing determines, not even a hole once it is filled. One for each place.
    fn undetermined(&self) -> Vec<&'a Meta<'a>> {
        let mut in_goals = Vec::new();
        for hole in &self.holes {
            self.m.under(hole.meta.refinements, || {
                let types = hole
                    .frame
                    .context
                    .vars
                    .iter()
                    .map(|var| var.ty)
                    .chain([hole.meta.ty, self.m.meta_value(hole.meta)]);
                types.for_each(|ty| self.m.metas_in(ty, &mut in_goals));
            });
        }
        let mut next = 0;
        while let Some(meta) = in_goals.get(next).copied() {
            self.m.metas_in(meta.ty, &mut in_goals);
            next += 1;
        }
        let mut metas = [self.m.unsolved_metas(0), self.frozen.clone()].concat();
        metas.retain(|meta| !in_goals.contains(meta) && !matches!(self.site(meta.origin).purpose, Purpose::Hole));
        metas.sort_by_key(|meta| (self.site(meta.origin).node, std::cmp::Reverse(meta.id)));
        metas.dedup_by_key(|meta| self.site(meta.origin).node);
        metas
    }

    /// Gives up where Agda may solve what Lacuna has not.
    fn doubts_undetermined(&mut self, meta: &'a Meta<'a>) -> bool {
        self.m.set_origin(meta.origin);
        if let Some(feature) = self.foreign_feature() {
            self.unsupported(feature);
        } else if !self.options.allow_unsolved_metas
            && (self.m.has_guessed() || self.library.saw_loose_term.get() || self.met_paths())
        {
            let Site { frame, node, .. } = self.site(meta.origin);
            let ty = self.m.under(meta.refinements, || self.show(frame, node, meta.ty));
            self.give_up(format!(
                "a hidden argument of type `{ty}` in it could not be determined{}",
                self.first_constraint().unwrap_or_default()
            ));
        }
        self.unchecked.is_some()
    }

    /// Under paths, Agda may solve what Lacuna does not. Neither runs a function backwards into a higher inductive type.
    fn met_paths(&self) -> bool {
        let (m, equations) = (self.m, self.m.equations());
        let is_point =
            |side| matches!(m.whnf(side), lacuna_core::Value::Con(constructor, []) if m.builds_higher(constructor));
        let is_call = |side| matches!(m.whnf(side), lacuna_core::Value::Global(..));
        let is_hopeless = !equations.is_empty()
            && equations.iter().all(|&(a, b, _)| (is_point(a) && is_call(b)) || (is_point(b) && is_call(a)));
        self.options.cubical && !is_hopeless && self.library.named_builtin("PATHP").is_some_and(|id| m.has_met(id))
    }

    pub fn goal_of(&self, &Hole { node, frame, meta, .. }: &Hole<'a>) -> HoleGoal {
        self.m.refuel(PRINTING_FUEL);
        self.m.under(meta.refinements, || {
            let mut printer = self.printer(frame, node);
            let ty = (!matches!(self.m.force(meta.ty), lacuna_core::Value::Unknown)).then(|| printer.text(meta.ty));
            let (boundary, square) = self.boundary_of(frame, node, meta);
            HoleGoal { node, ty, context: printer.context(), boundary, square }
        })
    }

    /// What unification is stuck on, to go at the end of a message.
    fn first_constraint(&self) -> Option<String> {
        let (origin, left, right, refinements) = self.m.first_undecided()?;
        let site = self.site(origin);
        let [left, right] =
            self.m.under(refinements, || [left, right].map(|it| self.show_indented(site.frame, site.node, it, 4)));
        Some(format!("\nUnification is stuck on\n    {left}\n  = {right}"))
    }

    pub fn verdict(&mut self, unit: &Unit) -> Checked {
        let mut reason = self.reason_for_doubt();
        let mut undetermined =
            if reason.is_none() && self.problems.is_empty() { self.undetermined() } else { Vec::new() };
        if undetermined.first().is_some_and(|meta| self.doubts_undetermined(meta)) {
            undetermined.clear();
            reason = self.unchecked.take();
        }
        let mut checked = Checked::new(unit, reason);
        checked.has_expansions = self.sites.iter().any(|site| matches!(site.purpose, Purpose::Expansion));
        if !self.problems.is_empty() && checked.findings.len() == 1 {
            // The error says enough, though what lies behind it still does not count as checked.
            checked.findings.clear();
        }
        let mut waiting = self.first_constraint();
        for meta in undetermined {
            let site = self.site(meta.origin);
            let ty = self.m.under(meta.refinements, || self.show_indented(site.frame, site.node, meta.ty, 2));
            let what =
                if matches!(site.purpose, Purpose::Underscore) { "this `_`" } else { "a hidden argument or type here" };
            let message = match meta.kind {
                MetaKind::Whole => format!("No single instance can be chosen here, of type\n  {ty}"),
                _ => format!("Nothing determines {what}, of type\n  {ty}"),
            };
            let message = message + &waiting.take().unwrap_or_default();
            checked.findings.push(Finding {
                node: site.node,
                severity: Severity::Warning,
                code: codes::UNSOLVED_META,
                message,
                cause: None,
            });
        }
        if checked.findings.is_empty() && self.problems.is_empty() {
            checked.choices = std::mem::take(&mut self.choices);
        }
        let errors = self.problems.drain(..).map(|it| Finding {
            node: it.node,
            severity: Severity::Error,
            code: it.code,
            message: it.message,
            cause: None,
        });
        checked.findings.extend(errors);
        let warnings = self.warnings.drain(..);
        checked.findings.extend(warnings.map(|it| Finding {
            node: it.node,
            severity: Severity::Warning,
            code: it.code,
            message: it.message,
            cause: None,
        }));
        checked.is_faithful = !self.tolerant && !self.m.has_guessed() && self.foreign_feature().is_none();
        checked.goals = self.holes.iter().map(|hole| self.goal_of(hole)).collect();
        checked.tables = self.stored_tables();
        checked
    }
}
