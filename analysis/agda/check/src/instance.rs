//! Instance arguments.

use std::rc::Rc;

use crate::clause::Function;
use crate::entry::{def_id, global_id};
use lacuna_agda_scope::hir::{Name, NodeId};
use lacuna_agda_scope::instances;
use lacuna_core::{
    Block, Clause, Copattern, Elim, GlobalId, Guess, Hiding, Kind, Meta, MetaKind, MissingCase, Relevance, Term, Val,
    Value,
};

use crate::checker::{Checker, Purpose};
use crate::frame::{Frame, Instance};
use crate::postponed::{Postponed, Task};

/// How deeply the searches for an instance's own instance arguments may nest.
const DEEPEST_SEARCH: u32 = 100;
/// The same where the choice is a guess.
const DEEPEST_GUESS: u32 = 4;
/// How deep to look into records for instance fields.
const FIELD_DEPTH: u32 = 6;

/// The instances in scope at the start of the unit, each with the head of its type where that is a name.
pub(crate) type InstanceTable = Vec<(Name, Option<GlobalId>)>;

#[derive(Clone, Copy)]
struct Candidate<'a> {
    value: Val<'a>,
    ty: Val<'a>,
}

/// An instance goal, under the arguments that it takes.
#[derive(Clone, Copy)]
struct Search<'a> {
    outer: Frame<'a>,
    frame: Frame<'a>,
    node: NodeId,
    meta: &'a Meta<'a>,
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
        let mut search = Search { outer, frame: outer, node, meta, wanted: meta.ty, depth };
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
        if meta.is_solved() {
            return true;
        }
        let (search, block) = self.open_search(frame, node, meta, depth);
        if matches!(block, Block::Meta(_)) {
            return false;
        }
        if depth > DEEPEST_SEARCH || !block.is_final() {
            self.m.assign(meta, Term::unknown());
            self.give_up("an instance search in it could not be finished");
            return true;
        }
        if self.has_option("--no-qualified-instances") {
            self.give_up("Lacuna does not check which instances `--no-qualified-instances` rules out");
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
                self.use_candidate(search, only);
            }
            _ => return false,
        }
        true
    }

    /// The candidates that fit, without those that give an equal result, and whether every instance could be looked at.
    fn fitting_candidates(&mut self, search: Search<'a>) -> (Vec<Candidate<'a>>, bool) {
        let (candidates, is_complete) = self.candidates(search);
        let mut fitting: Vec<(Candidate<'a>, Option<Term>)> = Vec::new();
        for candidate in candidates {
            let checkpoint = self.checkpoint();
            let outcome = self.use_candidate(search, candidate).filter(|_| !self.m.has_failures());
            let result = outcome
                .map(|value| (!self.m.has_metas(value)).then(|| self.quote(search.frame, self.m.normalise(value))));
            self.rollback(checkpoint);
            let is_repeat = |(known, term): &(Candidate<'a>, Option<Term>)| {
                self.m.same(known.value, candidate.value) || (term.is_some() && Some(term) == result.as_ref())
            };
            if !fitting.iter().any(is_repeat) {
                fitting.extend(result.map(|result| (candidate, result)));
            }
        }
        let are_all_equal = || {
            search.frame.relevance == Relevance::Irrelevant || self.m.is_singleton(search.wanted, true) == Some(true)
        };
        if fitting.len() > 1 && are_all_equal() && !self.m.has_metas(search.wanted) {
            fitting
                .iter()
                .position(|(_, result)| result.is_some())
                .into_iter()
                .for_each(|at| fitting = vec![fitting.swap_remove(at)]);
        }
        (fitting.into_iter().map(|(candidate, _)| candidate).collect(), is_complete)
    }

    /// Solves the goal by the candidate, whose own instance arguments are postponed. `None` if it does not fit.
    fn use_candidate(&mut self, search: Search<'a>, Candidate { mut value, mut ty }: Candidate<'a>) -> Option<Val<'a>> {
        let (m, Search { frame, node, .. }) = (self.m, search);
        while let Value::Pi(param, domain, codomain) = m.whnf(ty) {
            let meta = match param.info.hiding {
                Hiding::Instance => self.nested_instance_meta(frame.inside(param.info), node, domain, search.depth + 1),
                _ => self.meta(frame, node, domain),
            };
            (value, ty) =
                (m.apply(value, m.meta_value(meta), param.info), m.instantiate(*codomain, m.meta_value(meta)));
        }
        self.at(frame, node, Purpose::Types { found: ty, expected: search.wanted });
        m.unify(ty, search.wanted).ok()?;
        let arguments: Vec<Elim<'a>> =
            frame.context.vars[search.outer.context.vars.len()..].iter().map(|var| var.elim()).collect();
        m.unify(m.eliminate(m.meta_value(search.meta), &arguments), value).ok()?;
        m.wake();
        Some(value)
    }

    fn candidates(&mut self, Search { frame, wanted, .. }: Search<'a>) -> (Vec<Candidate<'a>>, bool) {
        let mut found = Vec::new();
        let locals = frame.locals.iter().filter(|local| local.is_instance);
        found.extend(locals.map(|local| Candidate { value: local.value, ty: local.current_type() }));
        let ambient = frame.locals.iter().filter_map(|local| local.variable()).filter(|var| var.ambient.get());
        for var in frame
            .context
            .vars
            .iter()
            .rev()
            .copied()
            .chain(ambient)
            .filter(|var| var.info().relevance <= frame.relevance)
        {
            if var.info().hiding == Hiding::Instance {
                found.push(Candidate { value: var.value(), ty: var.ty });
            }
            self.instance_fields(var.value(), var.ty, FIELD_DEPTH, &mut found);
        }
        let table = self.instance_table();
        let head = if let Value::Global(head, ..) = wanted { Some(head.id) } else { None };
        let outer = table
            .iter()
            .filter(|(_, known)| known.is_none() || *known == head)
            .map(|(name, _)| self.reference(frame, name));
        let mut inner = Vec::new();
        for instance in frame.instances.iter() {
            match instance {
                Instance::Matched(var) => found.push(Candidate { value: var.value(), ty: var.ty }),
                Instance::Declared(def) => inner.push(self.reference_to(frame, def, &[])),
                Instance::Opened(name) => inner.push(self.reference(frame, name)),
            }
        }
        let mut is_complete = true;
        for reference in inner.into_iter().chain(outer) {
            match reference.filter(|reference| !matches!(self.m.final_codomain(reference.ty).1, Block::Unknown)) {
                Some(reference)
                    if reference.resolved.entry.info.is_irrelevant() && frame.relevance == Relevance::Relevant => {}
                Some(reference) if self.takes_no_visible_argument(reference.ty) => {
                    found.push(Candidate { value: self.reference_value(&reference), ty: reference.ty });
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
                found.push(Candidate { value, ty });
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
        let table = self
            .instance_table
            .clone()
            .unwrap_or_else(|| Rc::new(instances(self.db, self.library.unit).into_iter().map(with_head).collect()));
        self.instance_table.insert(table).clone()
    }

    /// Where several instances fit, takes the one with which all else can be solved that was waiting for it.
    pub fn guess_instance(&mut self) -> bool {
        let m = self.m;
        let mut waiting: Vec<_> =
            self.postponed.iter().copied().filter(|item| matches!(item.task, Task::Instance(_))).collect();
        waiting.sort_by_cached_key(|item| m.has_metas(item.meta.ty));
        waiting.into_iter().any(|item| m.under(item.meta.refinements, || self.guess_candidate(item)))
    }

    fn guess_candidate(&mut self, Postponed { frame, node, meta, task, .. }: Postponed<'a>) -> bool {
        let Task::Instance(depth @ ..DEEPEST_GUESS) = task else { return false };
        let (search, Block::Rigid) = self.open_search(frame, node, meta, depth) else { return false };
        let (problems, metas) = (self.problems.len(), self.m.meta_count());
        let mut viable = self.fitting_candidates(search).0;
        viable.retain(|candidate| {
            let checkpoint = self.checkpoint();
            self.use_candidate(search, *candidate);
            self.settle();
            let is_own = |item: &Postponed<'a>| item.meta.id as usize >= metas && self.m.has_metas(item.meta.ty);
            let is_viable =
                self.problems.len() == problems && self.unchecked.is_none() && !self.postponed.iter().any(is_own);
            self.rollback(checkpoint);
            is_viable
        });
        // Superclass fields are meant to overlap. Between other instances, Agda refuses to choose.
        let is_field = |candidate: &Candidate<'a>| {
            let mut value = self.m.force(candidate.value);
            while let Value::Lam(param, body) = value {
                value = self.m.force(self.m.open(param, self.m.unknown, *body).1);
            }
            matches!(self.m.split_last(value), Some((_, Elim::Project(_))))
        };
        viable.sort_by_key(is_field);
        let is_chosen = viable.get(1).is_none_or(is_field);
        viable.first().filter(|_| is_chosen).is_some_and(|candidate| {
            self.m.note_guess(Guess::Customary);
            self.use_candidate(search, *candidate).is_some()
        })
    }

    /// The clauses that Agda adds for the instance fields that a definition by copatterns leaves out.
    pub fn add_instance_fields(&mut self, function: Function<'a>, clauses: &mut Vec<Clause>) {
        let m = self.m;
        let is_instance = |field: GlobalId| {
            self.library.entry(def_id(field)).is_some_and(|entry| entry.info.hiding == Hiding::Instance)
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
                self.instance_meta(Frame { context, ..function.frame }, function.node, ty).term()
            });
            clauses.push(Clause { patterns, variables: context.vars.len() as u32, body: Some(body) });
        }
    }
}
