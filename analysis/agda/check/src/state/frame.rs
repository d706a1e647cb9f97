//! What is bound at one place in a unit. Cheap to copy, so a postponed problem simply keeps its frame.

use lacuna_agda_scope::hir::Modifiers;
use lacuna_agda_scope::hir::{self, DefId, Name, NodeId};
use lacuna_core::Domain;
use lacuna_core::{Context, Hiding, Info, Machine, Relevance, Spine, Val, Value, Var};
use lacuna_core::{Global, List, Mode, Polarity, Refinements};
use smol_str::SmolStr;

use crate::signature::entry::{Key, Link};
use crate::signature::member::Waived;

#[derive(Clone, Copy)]
pub(crate) struct Local<'a> {
    pub key: Key,
    pub name: &'a str,
    pub value: Val<'a>,
    pub ty: Val<'a>,
    pub is_instance: bool,
    pub source: Source,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Binder,
    /// A variable pattern of a clause, which can be split.
    Pattern(NodeId),
    Let,
}

impl<'a> Local<'a> {
    pub fn of(key: Key, name: &'a str, var: Var<'a>) -> Local<'a> {
        Local { key, name, value: var.value(), ty: var.ty, is_instance: false, source: Source::Binder }
    }

    pub fn variable(&self) -> Option<Var<'a>> {
        last_variable(self.value).filter(|_| self.source != Source::Let)
    }

    pub fn current_type(&self) -> Val<'a> {
        self.variable().map_or(self.ty, |var| var.ty)
    }
}

/// The last variable that a value has stood for. A `with` gives a variable a new type by refining it to a new one.
pub(crate) fn last_variable(value: Val<'_>) -> Option<Var<'_>> {
    let bare = |value| if let &Value::Var(var, []) = value { Some(var) } else { None };
    std::iter::successors(bare(value), |var| bare(var.refinement()?)).last()
}

/// A module that this place is inside of, with the values of all its parameters.
#[derive(Clone, Copy)]
pub(crate) struct Section<'a> {
    pub module: DefId,
    pub args: Spine<'a>,
    pub is_named: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Instance<'a> {
    /// An instance argument that has been matched on, and so is no longer in the context.
    Matched(Var<'a>),
    Declared(DefId),
    Opened(&'a Name),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Frame<'a> {
    pub context: Context<'a>,
    pub locals: List<'a, Local<'a>>,
    pub sections: List<'a, Section<'a>>,
    /// Those that came into scope inside this unit.
    pub instances: List<'a, Instance<'a>>,
    pub mode: Mode<'a>,
    /// Inside an erased definition, where all that is defined is erased too.
    pub erases_definitions: bool,
    /// Inside what a macro has written, all of which has one node.
    pub is_generated: bool,
    pub waived: Waived,
    /// One error is reported for each clause or signature, since a second may follow from the first.
    pub region: u32,
    /// The innermost clause.
    pub clause: Option<(&'a hir::Clause, &'a Lhs<'a>)>,
}

impl<'a> Frame<'a> {
    /// The frame for an argument that is passed like this.
    pub fn inside(self, m: &Machine<'a>, info: Info) -> Frame<'a> {
        Frame { mode: self.mode.inside(m, info), ..self }
    }

    /// The frame for a definition that is declared like this.
    pub fn defining(self, m: &Machine<'a>, info: Info) -> Frame<'a> {
        Frame { mode: self.mode.defining(m, info), erases_definitions: self.erases_definitions || info.erased, ..self }
    }

    /// The frame for the type of an argument that is passed like this.
    pub fn in_domain(self, m: &Machine<'a>, info: Info) -> Frame<'a> {
        Frame { mode: self.mode.in_domain(m, info), ..self }
    }

    pub fn for_type(self, m: &Machine<'a>) -> Frame<'a> {
        Frame { mode: self.mode.for_type(m), ..self }
    }

    /// Termination is judged for a whole block, so a pragma under a `where` does not waive it.
    pub fn waived_after(&self, pragmas: &[smol_str::SmolStr]) -> Waived {
        let waived = self.waived.and(pragmas);
        Waived {
            termination: if self.clause.is_some() { self.waived.termination } else { waived.termination },
            ..waived
        }
    }

    /// A pattern lambda is a definition, which exists at run time wherever it stands.
    pub fn for_lambda(mut self) -> Frame<'a> {
        self.mode.erased = self.erases_definitions;
        self
    }

    pub fn local(&self, key: Key) -> Option<Local<'a>> {
        self.locals.iter().find(|local| local.key == key)
    }

    pub fn chain(&self) -> Vec<Link> {
        let link = |section: Section| Link {
            module: section.module,
            via: Vec::new(),
            params: section.args.len() as u32,
            is_named: section.is_named,
        };
        self.sections.oldest_first().into_iter().map(link).collect()
    }

    pub fn own_arguments(&self, m: &Machine<'a>) -> Spine<'a> {
        m.slice(&self.context.vars.iter().map(|var| var.captured()).collect::<Vec<_>>())
    }

    /// Inside a module whose parameters are all the variables so far.
    pub fn in_section(mut self, m: &Machine<'a>, module: DefId, is_named: bool) -> Frame<'a> {
        self.sections.push(m, Section { module, args: self.own_arguments(m), is_named });
        self
    }
}

pub(crate) fn hiding(hiding: hir::Hiding) -> Hiding {
    match hiding {
        hir::Hiding::Explicit => Hiding::Explicit,
        hir::Hiding::Implicit => Hiding::Implicit,
        hir::Hiding::Instance => Hiding::Instance,
    }
}

pub(crate) fn info(written: hir::Hiding, modality: hir::Modality) -> Info {
    let relevance = match modality {
        _ if modality.irrelevant => Relevance::Irrelevant,
        _ if modality.shape_irrelevant => Relevance::Shape,
        _ => Relevance::Relevant,
    };
    let polarity = match modality.polarity {
        Some(hir::Polarity::Unused) => Polarity::Unused,
        Some(hir::Polarity::Strict) => Polarity::Strict,
        Some(hir::Polarity::Positive) => Polarity::Positive,
        Some(hir::Polarity::Negative) => Polarity::Negative,
        Some(hir::Polarity::Mixed) | None => Polarity::Mixed,
    };
    Info {
        hiding: hiding(written),
        relevance,
        erased: modality.erased,
        flat: modality.flat,
        polarity,
        domain: if modality.lock { Domain::Tick } else { Domain::Ordinary },
    }
}

/// How a parameter is passed to a constructor or projection.
pub(crate) fn hidden(info: Info) -> Info {
    if info.is_explicit() { Info { hiding: Hiding::Implicit, ..info } } else { info }
}

/// A function that first takes the variables of `frame`, and then has the type `ty`.
#[derive(Clone, Copy)]
pub(crate) struct Function<'a> {
    pub def: DefId,
    pub node: NodeId,
    pub last_clause: NodeId,
    pub frame: Frame<'a>,
    pub ty: Val<'a>,
    /// Whether its clauses may call it, and each has its own error.
    pub is_named: bool,
    /// The variables of its frame that it takes as a path does.
    pub paths: &'a [Var<'a>],
}

/// One step from a function towards the right-hand side of its clause.
#[derive(Clone, Copy)]
pub(crate) enum Given<'a> {
    Argument(Var<'a>),
    Projection(&'a Global<'a>),
}

impl<'a> Given<'a> {
    pub fn variable(&self) -> Option<Var<'a>> {
        if let Given::Argument(var) = self { Some(var) } else { None }
    }
}

/// A checked left-hand side.
#[derive(Clone, Copy)]
pub(crate) struct Lhs<'a> {
    pub frame: Frame<'a>,
    pub refinements: Refinements<'a>,
    pub target: Val<'a>,
    /// The call that it stands for.
    pub call: Val<'a>,
    /// What the user's function is applied to, which `with` clauses match again.
    pub given: &'a [Given<'a>],
    /// The results of the `with`s so far.
    pub scrutinees: &'a [Var<'a>],
    pub is_absurd: bool,
    /// As in `lacuna_core::Clause`.
    pub late: &'a [u32],
    /// The locals around the user's function, before any of its patterns.
    pub outer_locals: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct TypeHead<'a> {
    pub modifiers: &'a Modifiers,
    pub name: &'a SmolStr,
    /// Inside the parameters.
    pub frame: Frame<'a>,
    /// Those of the frame's variables that the user wrote.
    pub written: &'a [Var<'a>],
}
