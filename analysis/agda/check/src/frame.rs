//! What is bound at one place in a unit. Cheap to copy, so a postponed problem simply keeps its frame.

use lacuna_agda_scope::hir::{self, DefId, Name, NodeId};
use lacuna_core::{Context, Hiding, Info, Machine, Relevance, Spine, Val, Value, Var};

use crate::entry::{Key, Link};
use crate::lhs::Lhs;

/// Newest first.
pub(crate) struct List<'a, T>(Option<&'a (T, List<'a, T>)>);

impl<T> Clone for List<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for List<'_, T> {}

impl<T> Default for List<'_, T> {
    fn default() -> Self {
        List(None)
    }
}

impl<'a, T: Copy> List<'a, T> {
    pub fn push(&mut self, m: &Machine<'a>, item: T) {
        *self = List(Some(m.alloc((item, *self))));
    }

    pub fn iter(self) -> impl Iterator<Item = T> {
        std::iter::successors(self.0, |node| node.1.0).map(|node| node.0)
    }

    pub fn oldest_first(self) -> Vec<T> {
        let mut items: Vec<_> = self.iter().collect();
        items.reverse();
        items
    }
}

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
    /// Variables up to this relevance may be used.
    pub relevance: Relevance,
    /// Whether erased variables may be used.
    pub erased: bool,
    /// One error is reported for each clause or signature, since a second may follow from the first.
    pub region: u32,
    /// The innermost clause.
    pub clause: Option<(&'a hir::Clause, &'a Lhs<'a>)>,
}

impl<'a> Frame<'a> {
    /// The frame for an argument that is passed like this.
    pub fn inside(self, info: Info) -> Frame<'a> {
        Frame { relevance: self.relevance.max(info.relevance), erased: self.erased || info.erased, ..self }
    }

    pub fn for_type(self) -> Frame<'a> {
        self.inside(Info { relevance: Relevance::Shape, erased: true, ..Info::EXPLICIT })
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
        m.slice(&self.context.vars.iter().map(|var| var.elim()).collect::<Vec<_>>())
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
    Info { hiding: hiding(written), relevance, erased: modality.erased }
}

/// How a parameter is passed to a constructor or projection.
pub(crate) fn hidden(info: Info) -> Info {
    if info.is_explicit() { Info { hiding: Hiding::Implicit, ..info } } else { info }
}
