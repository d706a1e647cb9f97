//! The state of checking one unit, and the small steps that every rule uses.

use crate::state::pending::Macros;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use lacuna_agda_scope::Options;
use lacuna_agda_scope::hir::{DefId, Expr, Modifiers, NodeId};
use lacuna_agda_scope::options;
use lacuna_base::Db;
use lacuna_core::{Block, Definition, Meta, MetaKind, Origin, Param, Refinements, Term, Val, Var};
use lacuna_unify::Snapshot;
use lacuna_unify::{Unified, Unifier};
use rustc_hash::FxHashMap;

use crate::signature::entry::{Entry, global_id};
use crate::signature::member::{Member, Part};
use crate::state::caches::InstanceTable;
use crate::state::frame::Frame;
use crate::state::frame::TypeHead;
use crate::state::pending::Deferred;

use crate::signature::library::{Clearance, Library};
use crate::state::caches::{Resolved, ViewKey};
use crate::state::pending::Postponed;

pub(crate) struct Problem {
    pub node: NodeId,
    pub region: u32,
    pub code: &'static str,
    pub message: String,
}

/// Why a unit is unchecked.
#[derive(Clone)]
pub(crate) struct Reason {
    /// Completes the sentence "Not checked, because …".
    pub text: String,
    /// Where the checker was at the time.
    pub place: Option<NodeId>,
}

/// A place that has made a constraint or a metavariable.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub node: NodeId,
    pub frame: Frame<'a>,
    pub purpose: Purpose<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    Types {
        found: Val<'a>,
        expected: Val<'a>,
    },
    /// The value of a dot pattern.
    Values {
        written: Val<'a>,
        forced: Val<'a>,
    },
    /// The type that must lie in the sort.
    Sort {
        ty: Val<'a>,
        sort: Val<'a>,
    },
    /// Two things that must agree on a face, and what to say if they do not.
    Boundary(&'static str),
    /// An `_` that the user wrote.
    Underscore,
    /// What a macro is to fill in.
    Expansion,
    Hole,
    Other,
}

/// The type that a name or binder has where it stands.
#[derive(Clone, Copy)]
pub(crate) struct Typing<'a> {
    pub node: NodeId,
    pub frame: Frame<'a>,
    pub refinements: Refinements<'a>,
    pub ty: Val<'a>,
}

#[derive(Clone)]
pub(crate) struct Hole<'a> {
    pub node: NodeId,
    pub frame: Frame<'a>,
    pub meta: &'a Meta<'a>,
    pub draft: Option<&'a Expr>,
    pub clearance: Clearance,
}

pub(crate) struct Checker<'a> {
    pub db: &'a dyn Db,
    pub m: &'a Unifier<'a>,
    pub library: &'a Library<'a>,
    pub options: &'a Options,
    pub sites: Vec<Site<'a>>,
    pub problems: Vec<Problem>,
    /// What Agda only warns of.
    pub warnings: Vec<Problem>,
    /// The first reason why the unit is unchecked.
    pub unchecked: Option<Reason>,
    /// The first place that was given up on for want of a solution.
    pub left_open: Option<NodeId>,
    /// Those that a definition has solved although it may not: an `abstract` body must not show through its signature.
    pub frozen: Vec<&'a Meta<'a>>,
    /// Set where Agda may accept what looks like an error.
    pub tolerant: bool,
    /// Set while instance search may choose where a goal still has metavariables.
    pub is_last_resort: bool,
    /// The hidden arguments to infer although they are written.
    pub overruled: Vec<NodeId>,
    /// Whether `with` leaves transports and compositions as they are.
    pub suspends_kan: bool,
    pub macros: Macros,
    pub holes: Vec<Hole<'a>>,
    pub postponed: Vec<Postponed<'a>>,
    pub deferred: Vec<(Site<'a>, Refinements<'a>, Deferred<'a>)>,
    pub regions: u32,
    /// The metavariables before this one have had the bounds on their sizes required.
    pub bounded_metas: usize,
    /// By the id of a variable that is being generalised over.
    pub first_mentions: FxHashMap<u32, NodeId>,
    /// The constructors and fields that a type has picked among several, at the nodes that name them.
    pub choices: Vec<(NodeId, DefId)>,

    /// Kept only in a session.
    pub typings: Option<Vec<Typing<'a>>>,
    /// The left-hand sides that the clauses at a node lack, where they can be written, and the last clause.
    pub missing_cases: FxHashMap<NodeId, (Vec<String>, NodeId)>,
    /// At the start of the unit.
    pub module_frame: Frame<'a>,
    pub type_heads: FxHashMap<DefId, TypeHead<'a>>,
    /// The records that have η-equality only by default, each with whether it is declared with `pattern`.
    pub inferred_eta: Vec<(DefId, bool)>,
    pub modifiers: FxHashMap<DefId, &'a Modifiers>,
    /// The enclosing module's parameters, with the terms of their types.
    pub module_telescope: Vec<(Var<'a>, Term)>,
    pub resolved: RefCell<FxHashMap<ViewKey, Option<Rc<Resolved<'a>>>>>,
    pub instance_table: Option<Rc<InstanceTable>>,
}

/// Where to go back to after trying something out.
pub(crate) struct Checkpoint<'a> {
    machine: Snapshot<'a>,
    refinements: Refinements<'a>,
    problems: usize,
    unchecked: Option<Reason>,
    left_open: Option<NodeId>,
    pub holes: usize,
    postponed: Vec<Postponed<'a>>,
    deferred: usize,
    bounded_metas: usize,
}

impl<'a> Checker<'a> {
    pub fn new(db: &'a dyn Db, m: &'a Unifier<'a>, library: &'a Library<'a>) -> Self {
        library.size_names().into_iter().for_each(|names| m.enable_sizes(names));

        Checker {
            db,
            m,
            library,
            options: options(db, library.unit.file(db)),
            warnings: Vec::new(),
            sites: vec![Site { node: NodeId::default(), frame: Frame::default(), purpose: Purpose::Other }],
            problems: Vec::new(),
            unchecked: None,
            left_open: None,
            frozen: Vec::new(),
            tolerant: false,
            is_last_resort: false,
            suspends_kan: false,
            overruled: Vec::new(),
            macros: Macros::default(),
            holes: Vec::new(),
            postponed: Vec::new(),
            deferred: Vec::new(),
            regions: 0,
            bounded_metas: 0,
            first_mentions: FxHashMap::default(),
            choices: Vec::new(),

            typings: None,
            missing_cases: FxHashMap::default(),
            module_frame: Frame::default(),
            type_heads: FxHashMap::default(),
            inferred_eta: Vec::new(),
            modifiers: FxHashMap::default(),
            module_telescope: Vec::new(),
            resolved: RefCell::default(),
            instance_table: None,
        }
    }

    pub fn checkpoint(&self) -> Checkpoint<'a> {
        self.m.spend(self.postponed.len());
        Checkpoint {
            machine: self.m.snapshot(),
            refinements: self.m.refinements(),
            problems: self.problems.len(),
            unchecked: self.unchecked.clone(),
            left_open: self.left_open,
            holes: self.holes.len(),
            postponed: self.postponed.clone(),
            deferred: self.deferred.len(),
            bounded_metas: self.bounded_metas,
        }
    }

    pub fn rollback(&mut self, checkpoint: Checkpoint<'a>) {
        self.m.rollback(checkpoint.machine);
        self.m.restore(checkpoint.refinements);
        self.bounded_metas = checkpoint.bounded_metas;
        self.problems.truncate(checkpoint.problems);
        self.unchecked = checkpoint.unchecked;
        self.left_open = checkpoint.left_open;
        self.holes.truncate(checkpoint.holes);
        self.postponed = checkpoint.postponed;
        self.deferred.truncate(checkpoint.deferred);
    }

    pub fn new_region(&mut self, frame: Frame<'a>) -> Frame<'a> {
        self.regions += 1;
        Frame { region: self.regions, ..frame }
    }

    /// The constraints and metavariables made from now on belong to this place.
    pub fn at(&mut self, frame: Frame<'a>, node: NodeId, purpose: Purpose<'a>) -> Site<'a> {
        let site = Site { node, frame, purpose };
        self.m.set_origin(Origin(self.sites.len() as u32));
        self.m.is_in_irrelevant.set(frame.mode.relevance == lacuna_core::Relevance::Irrelevant);
        self.sites.push(site);
        site
    }

    pub fn site(&self, origin: Origin) -> Site<'a> {
        self.sites[origin.0 as usize]
    }

    pub fn meta(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) -> &'a Meta<'a> {
        self.at(frame, node, Purpose::Other);
        self.m.new_meta(frame.context, ty, MetaKind::Plain)
    }

    pub fn type_meta(&mut self, frame: Frame<'a>, node: NodeId) -> Val<'a> {
        let meta = self.meta(frame.for_type(self.m), node, self.m.any_sort);
        self.m.meta_value(meta)
    }

    pub fn eval(&self, frame: Frame<'a>, term: &Term) -> Val<'a> {
        self.m.eval(frame.context.env, term)
    }

    pub fn quote(&self, frame: Frame<'a>, value: Val<'a>) -> Term {
        self.m.quote(frame.context, value)
    }

    pub fn with_variable(&self, frame: Frame<'a>, var: Var<'a>) -> Frame<'a> {
        Frame { context: self.m.extend(frame.context, var), ..frame }
    }

    /// Reduces a type whose shape decides what to do next, after solving what can be solved.
    pub fn inspect(&mut self, ty: Val<'a>) -> (Val<'a>, Block<'a>) {
        match self.m.reduce(ty) {
            (ty, Block::Meta(_)) if self.settle() => self.m.reduce(ty),
            reduced => reduced,
        }
    }

    /// Equates the two sides of a site. False if that is reported as wrong.
    pub fn require(&mut self, frame: Frame<'a>, node: NodeId, purpose: Purpose<'a>) -> bool {
        let site = self.at(frame, node, purpose);
        let outcome = match purpose {
            Purpose::Types { found, expected } => self.m.unify(found, expected),
            Purpose::Values { written, forced } => self.m.unify(written, forced),
            Purpose::Sort { ty, sort } => self.m.require_sort(ty, sort),
            Purpose::Boundary(_) | Purpose::Underscore | Purpose::Expansion | Purpose::Hole | Purpose::Other => {
                return true;
            }
        };
        self.conclude(site, outcome)
    }

    /// Reports a comparison that failed, and goes on with those that waited for it. False if it failed.
    pub fn conclude(&mut self, site: Site<'a>, outcome: Unified<'a>) -> bool {
        if let Err(mismatch) = outcome {
            self.report_mismatch(site, mismatch);
        }
        self.wake();
        outcome.is_ok()
    }

    pub fn wake(&mut self) {
        self.m.wake();
        for failure in self.m.take_failures() {
            let m = self.m;
            m.under(failure.refinements, || self.report_mismatch(self.site(failure.origin), failure.mismatch));
        }
    }

    /// Each variable's binder and the term of its type, in the context of those before it.
    pub fn telescope(&self, vars: &[Var<'a>]) -> Vec<(Param, Term)> {
        let known = self.module_telescope.iter().zip(vars).take_while(|((known, _), var)| known == *var).count();
        let ty = |at: usize| {
            if at < known { self.module_telescope[at].1.clone() } else { self.m.quote_in(&vars[..at], vars[at].ty) }
        };
        (0..vars.len())
            .map(|at| (Param::new(vars[at].param.get().name.clone(), vars[at].info().captured()), ty(at)))
            .collect()
    }

    /// A type in the frame's context, as a closed function type.
    pub fn close(&self, frame: Frame<'a>, ty: Term) -> Term {
        pi_over(self.telescope(frame.context.vars), ty)
    }

    pub fn declare(&mut self, def: DefId, entry: Entry) {
        if self.library.own.borrow_mut().entries.insert(def, Arc::new(entry)).is_some() {
            self.resolved.borrow_mut().clear();
        }
        self.m.reload(global_id(def));
    }

    pub fn define(&mut self, def: DefId, definition: Definition) {
        self.library.own.borrow_mut().definitions.insert(def, Arc::new(definition));
        self.m.reload(global_id(def));
    }

    /// Hands a signature or definition to the kernel. It first takes the variables of `frame`.
    pub fn enlist(&mut self, frame: Frame<'a>, def: DefId, node: NodeId, part: Part) {
        let (captured, clearance) = (frame.context.vars.len() as u32, self.library.clearance.borrow().clone());
        let members = &mut self.library.own.borrow_mut().members;
        members.retain(|it| it.def != def || (it.part == Part::Signature) != (part == Part::Signature));
        members.push(Member { def, node, captured, clearance, waived: frame.waived, part });
    }
}

pub(crate) fn pi_over(telescope: Vec<(Param, Term)>, codomain: Term) -> Term {
    telescope.into_iter().rfold(codomain, |codomain, (param, domain)| Term::pi(param, domain, codomain))
}
