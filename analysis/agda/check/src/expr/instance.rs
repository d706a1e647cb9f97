//! Instance arguments.

use lacuna_core::Var;
use std::rc::Rc;

use crate::signature::entry::{def_id, global_id};
use crate::state::caches::InstanceTable;
use crate::state::frame::Function;
use lacuna_agda_scope::hir::{Name, NodeId};
use lacuna_agda_scope::{has_pragma, instances, scope_at};
use lacuna_base::AgdaVersion;
use lacuna_core::Conversion;
use lacuna_core::Restriction;
use lacuna_core::{
    Block, Clause, Copattern, Elim, GlobalId, Hiding, Kind, Meta, MetaKind, MissingCase, Relevance, Term, Val, Value,
};

use crate::state::checker::{Checker, Purpose};
use crate::state::frame::{Frame, Instance};
use crate::state::pending::{Postponed, Task};

/// How deeply the searches for an instance's own instance arguments may nest.
const DEEPEST_SEARCH: u32 = 100;

/// How deep to look into records for instance fields.
const FIELD_DEPTH: u32 = 6;

#[derive(Clone, Copy)]
struct Candidate<'a> {
    value: Val<'a>,
    ty: Val<'a>,
    overlap: Overlap,
}

/// What may stand beside an instance.
#[derive(Clone, Copy, Default)]
struct Overlap {
    /// A field that is marked `overlap`: any of several such will do.
    is_shared: bool,
    yields: bool,
    prevails: bool,
    is_incoherent: bool,
}

impl<'a> Candidate<'a> {
    fn local(value: Val<'a>, ty: Val<'a>) -> Self {
        Candidate { value, ty, overlap: Overlap::default() }
    }
}

/// An instance goal, under the arguments that it takes.
#[derive(Clone, Copy)]
struct Search<'a> {
    frame: Frame<'a>,
    node: NodeId,
    wanted: Val<'a>,
    depth: u32,
}

impl<'a> Checker<'a> {
    pub fn instance_meta(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) -> &'a Meta<'a> {
        self.nested_instance_meta(frame, node, ty, 0)
    }

    fn nested_instance_meta(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>, depth: u32) -> &'a Meta<'a> {
        self.at(frame, node, Purpose::Other);
        let meta = self.m.new_meta(frame.context, ty, MetaKind::Whole);
        self.postponed.push(Postponed { frame, node, meta, task: Task::Instance(depth), tried_at: None });
        meta
    }

    fn open_search(&self, outer: Frame<'a>, node: NodeId, meta: &'a Meta<'a>, depth: u32) -> (Search<'a>, Block<'a>) {
        let mut search = Search { frame: outer, node, wanted: meta.ty, depth };
        loop {
            match self.m.reduce(search.wanted) {
                (Value::Pi(param, domain, codomain), _) => {
                    let var;
                    (var, search.wanted) = self.m.open(param, domain, *codomain);
                    search.frame = self.with_variable(search.frame, var);
                }
                (wanted, block) => return (Search { wanted, ..search }, block),
            }
        }
    }

    /// False if the choice must wait.
    pub fn search_instance(&mut self, frame: Frame<'a>, node: NodeId, meta: &'a Meta<'a>, depth: u32) -> bool {
        // Later versions search even where unification has found the argument.
        if meta.is_solved() && self.options.may_predate(AgdaVersion::V2_6_4) {
            return true;
        }
        // Agda may put the search off until the macro has ended.
        self.library.saw_loose_term.set(self.library.saw_loose_term.get() || self.macros.depth > 0);
        let (search, block) = self.open_search(frame, node, meta, depth);
        if matches!(block, Block::Meta(_)) {
            return false;
        }
        if depth > DEEPEST_SEARCH || !block.is_final() {
            self.m.assign(meta, Term::unknown());
            self.give_up("an instance search in it could not be finished");
            return true;
        }
        if matches!(search.wanted, Value::Sort(..)) {
            let failure =
                self.wrong_shape(frame, node, meta.ty, "no-instance", "Instance search needs a named type, and not");
            self.m.assign(meta, failure);
            return true;
        }
        // A variable whose type is not known yet may turn out to be a candidate, and is not made one.
        let is_open =
            |var: &Var<'a>| var.info().hiding == Hiding::Instance && matches!(self.m.whnf(var.ty), Value::Meta(..));
        if frame.context.vars.iter().any(is_open) {
            return false;
        }
        let (fitting, is_complete) = self.fitting_candidates(search);
        match fitting[..] {
            [] => {
                let message = |this: &Self| {
                    format!("No instance of this type is in scope:\n  {}", this.show_indented(frame, node, meta.ty, 2))
                };
                let failure = if is_complete {
                    self.error(frame, node, "no-instance", message)
                } else {
                    self.give_up("an instance that it needs was not checked")
                };
                self.m.assign(meta, failure);
            }
            [only] => {
                if let Some(value) = self.use_candidate(search, only) {
                    let arguments: Vec<_> =
                        search.frame.context.vars[frame.context.vars.len()..].iter().map(|var| var.elim()).collect();
                    let forced = self.m.eliminate(self.m.meta_value(meta), &arguments);
                    self.require(search.frame, node, Purpose::Types { found: value, expected: forced });
                }
            }
            _ => return false,
        }
        true
    }

    /// Settles one goal that still has metavariables, where any of its candidates will do.
    pub fn choose_instance(&mut self) -> bool {
        self.is_last_resort = true;
        let chosen = (0..self.postponed.len()).find(|at| {
            let (m, Postponed { frame, node, meta, task: Task::Instance(depth), .. }) = (self.m, self.postponed[*at])
            else {
                return false;
            };
            m.under(meta.refinements, || self.search_instance(frame, node, meta, depth))
        });
        self.is_last_resort = false;
        chosen.map(|at| self.postponed.remove(at)).is_some()
    }

    /// The candidates that fit and that none outranks, and whether every instance could be looked at.
    fn fitting_candidates(&mut self, search: Search<'a>) -> (Vec<Candidate<'a>>, bool) {
        let (m, (candidates, is_complete)) = (self.m, self.candidates(search));
        let mut fitting: Vec<(Candidate<'a>, Option<Val<'a>>)> = Vec::new();
        for candidate in candidates {
            if !fitting.iter().any(|(known, _)| m.same(known.value, candidate.value)) {
                fitting.extend(self.try_candidate(search, candidate).map(|result| (candidate, result)));
            }
        }
        if fitting.len() > 1 {
            let all: Vec<_> = fitting.iter().map(|it| it.0).collect();
            fitting.retain(|(candidate, _)| !all.iter().any(|other| self.outranks(search, *other, *candidate)));
        }
        // Which of several is taken decides the metavariables in the goal, so that waits for all else.
        if let [(_, first), _, ..] = fitting[..]
            && (self.is_last_resort || !m.has_metas(search.wanted))
        {
            let coherent: Vec<_> = fitting.iter().copied().filter(|it| !it.0.overlap.is_incoherent).collect();
            let is_any_as_good =
                search.frame.mode.relevance == Relevance::Irrelevant || fitting.iter().all(|it| it.0.overlap.is_shared);
            let is_same = |result: Option<Val<'a>>| {
                first.zip(result).is_some_and(|(a, b)| matches!(m.convert(a, b, search.wanted), Conversion::Equal))
            };
            if coherent.len() == 1 {
                fitting = coherent;
            } else if coherent.is_empty() || is_any_as_good || fitting.iter().all(|it| is_same(it.1)) {
                let finished = fitting.iter().position(|it| it.1.is_some()).unwrap_or(0);
                fitting = vec![fitting[finished]];
            }
        }
        (fitting.into_iter().map(|(candidate, _)| candidate).collect(), is_complete)
    }

    /// `None` if the candidate does not fit, and otherwise its value where that needs nothing more.
    fn try_candidate(&mut self, search: Search<'a>, candidate: Candidate<'a>) -> Option<Option<Val<'a>>> {
        let (m, checkpoint, known, problems) = (self.m, self.checkpoint(), self.m.meta_count(), self.problems.len());
        let waiting = std::mem::take(&mut self.postponed);
        let mut value = self.use_candidate(search, candidate).filter(|_| !m.has_failures());
        if value.is_some() && self.options.backtracking_instance_search {
            let trial = self.new_region(search.frame).region;
            self.postponed.iter_mut().for_each(|item| item.frame.region = trial);
            self.settle();
            value = value.filter(|_| self.problems.len() == problems);
        }
        let is_new = |part: Val<'a>| matches!(part, Value::Meta(meta, ..) if meta.id as usize >= known);
        let result = value.map(|value| {
            let value = if m.any_part(value, is_new) { m.normalise(value) } else { value };
            (!m.any_part(value, is_new)).then(|| m.zonker().zonk_solved(&m.quote(search.frame.context, value)))
        });
        self.rollback(checkpoint);
        self.postponed = waiting;
        result.map(|term| term.map(|term| self.eval(search.frame, &term)))
    }

    /// Whether `general` fits wherever `special` does.
    fn covers(&mut self, search: Search<'a>, general: Candidate<'a>, special: Candidate<'a>) -> bool {
        let (checkpoint, (vars, wanted)) = (self.checkpoint(), self.m.telescope(special.ty));
        let frame = vars.iter().fold(search.frame, |frame, var| self.with_variable(frame, var));
        let undecided = self.m.undecided();
        let fits = self.use_candidate(Search { frame, wanted, ..search }, general).is_some()
            && self.m.undecided() <= undecided;
        self.rollback(checkpoint);
        fits
    }

    fn is_more_specific(&mut self, search: Search<'a>, one: Candidate<'a>, other: Candidate<'a>) -> bool {
        self.covers(search, other, one) && !self.covers(search, one, other)
    }

    /// Whether a pragma lets `better` take the place of `worse`, whose type is strictly more general.
    fn outranks(&mut self, search: Search<'a>, better: Candidate<'a>, worse: Candidate<'a>) -> bool {
        (better.overlap.prevails || worse.overlap.yields) && self.is_more_specific(search, better, worse)
    }

    /// The instances that could solve a metavariable, each before those that are more general.
    pub fn instances_for(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        meta: &'a Meta<'a>,
    ) -> Result<Vec<Val<'a>>, Block<'a>> {
        let (search, block) = self.open_search(Frame { context: meta.context, ..frame }, node, meta, 0);
        let mut sorted: Vec<Candidate<'a>> = Vec::new();
        for candidate in block.is_final().then(|| self.candidates(search).0).ok_or(block)? {
            if !sorted.iter().any(|it| self.m.same(it.value, candidate.value))
                && self.try_candidate(search, candidate).is_some()
            {
                let at = sorted.iter().position(|other| self.is_more_specific(search, candidate, *other));
                sorted.insert(at.unwrap_or(sorted.len()), candidate);
            }
        }
        Ok(sorted.into_iter().map(|it| it.value).collect())
    }

    /// Solves the goal by the candidate, whose own instance arguments are postponed. `None` if it does not fit.
    fn use_candidate(
        &mut self,
        search: Search<'a>,
        Candidate { mut value, mut ty, .. }: Candidate<'a>,
    ) -> Option<Val<'a>> {
        let (m, Search { frame, node, .. }) = (self.m, search);
        while let Value::Pi(param, domain, codomain) = m.whnf(ty) {
            let meta = match param.info.hiding {
                Hiding::Instance => {
                    self.nested_instance_meta(frame.inside(self.m, param.info), node, domain, search.depth + 1)
                }
                _ => self.meta(frame, node, domain),
            };
            (value, ty) =
                (m.apply(value, m.meta_value(meta), param.info), m.instantiate(*codomain, m.meta_value(meta)));
        }
        self.at(frame, node, Purpose::Types { found: ty, expected: search.wanted });
        m.unify(ty, search.wanted).ok()?;

        m.wake();
        Some(value)
    }

    fn candidates(&mut self, Search { frame, node, wanted, .. }: Search<'a>) -> (Vec<Candidate<'a>>, bool) {
        let mut found = Vec::new();
        let locals = frame.locals.iter().filter(|local| local.is_instance);
        found.extend(locals.map(|local| Candidate::local(local.value, local.current_type())));
        let ambient = frame.locals.iter().filter_map(|local| local.variable()).filter(|var| var.ambient.get());
        let mut vars: Vec<_> = ambient.chain(frame.context.vars.iter().copied()).collect();
        vars.retain(|var| frame.mode.forbids(self.m, var) != Some(Restriction::Irrelevant));
        let bound = vars.iter().rev().filter(|var| var.info().hiding == Hiding::Instance);
        found.splice(0..0, bound.map(|var| Candidate::local(var.value(), var.ty)));
        vars.iter().for_each(|var| self.instance_fields(var.value(), var.ty, FIELD_DEPTH, &mut found));
        let table = self.instance_table();
        let head = if let Value::Global(head, ..) = wanted { Some(head.id) } else { None };
        let scope = (!self.options.qualified_instances).then(|| scope_at(self.db, self.library.unit, node));
        let is_visible = |name: &Name| {
            let spellings = scope.as_ref().map(|scope| scope.spellings(name.def)).unwrap_or_default();
            spellings.is_empty() || spellings.iter().any(|(text, _)| !text.contains('.'))
        };
        let outer = table
            .iter()
            .filter(|(name, known)| (known.is_none() || *known == head) && is_visible(name))
            .map(|(name, _)| self.reference(frame, name));
        let mut inner = Vec::new();
        for instance in frame.instances.iter() {
            match instance {
                Instance::Matched(var) => found.push(Candidate::local(var.value(), var.ty)),
                Instance::Declared(def) => inner.push(self.reference_to(frame, def, &[])),
                Instance::Opened(name) => inner.push(self.reference(frame, name)),
            }
        }
        let mut is_complete = true;
        for reference in inner.into_iter().chain(outer) {
            match reference.filter(|reference| !matches!(self.m.final_codomain(reference.ty).1, Block::Unknown)) {
                Some(reference)
                    if reference.resolved.entry.info.is_irrelevant() && frame.mode.relevance == Relevance::Relevant => {
                }
                Some(reference) if self.takes_no_visible_argument(reference.ty) => {
                    let has = |pragma| has_pragma(self.db, reference.resolved.def, pragma);
                    let (is_incoherent, both) = (has("INCOHERENT"), has("OVERLAPS") || has("INCOHERENT"));
                    let (yields, prevails) = (both || has("OVERLAPPABLE"), both || has("OVERLAPPING"));
                    let overlap =
                        Overlap { is_shared: reference.resolved.entry.overlaps, yields, prevails, is_incoherent };
                    found.push(Candidate { value: self.reference_value(&reference), ty: reference.ty, overlap });
                }
                Some(_) => {}
                None => is_complete = false,
            }
        }
        // With reflection at hand, a macro may have declared more.
        found.retain(|candidate| !matches!(self.m.final_codomain(candidate.ty).1, Block::Unknown));
        (found, is_complete && self.m.doubt().is_none() && self.library.named_builtin("AGDATCM").is_none())
    }

    fn takes_no_visible_argument(&self, ty: Val<'a>) -> bool {
        match self.m.whnf(ty) {
            Value::Pi(param, domain, codomain) => {
                !param.info.is_explicit() && self.takes_no_visible_argument(self.m.open(param, domain, *codomain).1)
            }
            _ => true,
        }
    }

    fn instance_fields(&self, record: Val<'a>, ty: Val<'a>, depth: u32, found: &mut Vec<Candidate<'a>>) {
        let ty = self.m.whnf(ty);
        let Value::Global(head, ..) = ty else { return };
        let Some((info, (_, fields))) =
            self.m.record(head).filter(|_| depth > 0).and_then(|info| Some((info, self.m.eta_fields(record)?)))
        else {
            return;
        };
        for (id, field) in info.fields.iter().zip(fields) {
            let (Elim::Apply(value, info), Some(ty)) = (field, self.m.field_type(self.m.global(*id), record, ty))
            else {
                continue;
            };
            if info.hiding == Hiding::Instance {
                let is_shared = self.library.entry(def_id(*id)).is_some_and(|entry| entry.overlaps);
                found.push(Candidate { value, ty, overlap: Overlap { is_shared, ..Overlap::default() } });
            }
            self.instance_fields(value, ty, depth - 1, found);
        }
    }

    fn instance_table(&mut self) -> Rc<InstanceTable> {
        let with_head = |name: Name| {
            let ty = self.m.global_type(self.m.global(global_id(name.def)));
            let head = match self.m.final_codomain(ty) {
                (Value::Global(head, ..), Block::Rigid) if matches!(self.m.kind(head), Kind::Type { .. }) => {
                    Some(head.id)
                }
                _ => None,
            };
            (name, head)
        };
        let table = self.instance_table.clone().unwrap_or_else(|| {
            let generated =
                self.library.generated_instances().into_iter().map(|def| Name { def, via: Default::default() });
            Rc::new(instances(self.db, self.library.unit).into_iter().chain(generated).map(with_head).collect())
        });
        self.instance_table.insert(table).clone()
    }

    /// The clauses that Agda adds for the instance fields, and those with a tactic, that a definition by copatterns leaves out.
    pub fn add_instance_fields(&mut self, function: Function<'a>, clauses: &mut Vec<Clause>) {
        let m = self.m;
        let is_instance = |field: GlobalId| {
            let (projection, info) = (m.global(field), m.modality(m.global(field)));
            let Kind::Projection { params, .. } = m.kind(projection) else { return false };
            let own_type = || (0..=params).fold(m.global_type(projection), |ty, _| m.codomain(ty, m.unknown));
            info.hiding == Hiding::Instance
                || (info.hiding == Hiding::Implicit && self.tactic_for(own_type()).is_some())
        };
        let has_instance_sibling = |pattern: &Copattern| {
            let Copattern::Project(field) = pattern else { return false };
            matches!(m.kind(m.global(*field)), Kind::Projection { of, .. } if m.record(m.global(of)).is_some_and(|it| it.fields.iter().copied().any(is_instance)))
        };
        if !clauses.iter().flat_map(|clause| &clause.patterns).any(has_instance_sibling) {
            return;
        }
        let mut missing =
            m.coverage(m.global_value(global_id(function.def)), function.frame.context, function.ty, clauses).missing;
        missing.retain(|case| matches!(case.patterns.last(), Some(Copattern::Project(field)) if is_instance(*field)));
        for MissingCase { context, patterns, ty, refinements, .. } in missing {
            let body = m.under(refinements, || {
                let hiding = if self.tactic_for(ty).is_some() { Hiding::Implicit } else { Hiding::Instance };
                let param = lacuna_core::Param::new("_", lacuna_core::Info { hiding, ..Default::default() });
                self.hidden_argument(Frame { context, ..function.frame }, function.node, &param, ty).0
            });
            clauses.push(Clause { patterns, variables: context.vars.len() as u32, body: Some(body), late: Vec::new() });
        }
    }
}
