//! What checking a unit leaves behind for other units.

use std::sync::Arc;

use lacuna_agda_scope::UnitId;
use lacuna_agda_scope::hir::{DefId, LocalId, Name, NodeId};
use lacuna_core::Tree;
use lacuna_core::{Definition, GlobalId, Info, Kind, Signature, Term};
use lacuna_unify::Zonker;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::member::{Member, Mention, Part};

/// Marks the index of a definition that the checker makes up. The rest is the node that it is made for.
const AUXILIARY: u32 = 1 << 31;
/// Marks the index of the section that holds the variables around a local module application.
const SURROUNDINGS: u32 = 1 << 30;

pub(crate) fn global_id(def: DefId) -> GlobalId {
    GlobalId { owner: def.unit.to_bits(), index: def.index }
}

pub(crate) fn def_id(id: GlobalId) -> DefId {
    DefId { unit: UnitId::from_bits(id.owner), index: id.index }
}

pub(crate) fn auxiliary(unit: UnitId, node: NodeId) -> DefId {
    DefId { unit, index: AUXILIARY | node.0 }
}

/// A definition that a macro has made up.
pub(crate) fn generated(unit: UnitId, serial: u32) -> DefId {
    DefId { unit, index: AUXILIARY | SURROUNDINGS >> 1 | serial }
}

pub(crate) fn surroundings(application: DefId) -> DefId {
    DefId { index: application.index | SURROUNDINGS, ..application }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    /// A module's type is its telescope, ending in a sort that means nothing.
    pub signature: Arc<Signature>,
    /// The modules around it, outermost first. A module's ends with itself.
    pub chain: Vec<Link>,
    pub shape: Shape,
    /// Whether it is irrelevant or erased.
    pub info: Info,
    pub secrecy: Secrecy,
    /// A field that is marked `overlap`.
    pub overlaps: bool,
    /// Its type may rest on a guess, so that no mismatch with it is certain.
    pub is_guessed: bool,
}

/// A module, as seen through applications, and how many parameters it has with those around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub module: DefId,
    pub via: Vec<DefId>,
    pub params: u32,
    pub is_named: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Secrecy {
    pub is_abstract: bool,
    pub is_opaque: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Plain,
    Macro,
    /// The `♯` of musical coinduction.
    Sharp,
    /// Declared by `variable`. After the modules' parameters, its type takes this many variables of its own.
    Variable {
        nested: u32,
    },
    /// What its members find bound, in the context of its telescope, oldest first.
    Module(Vec<Bound>),
    /// All the arguments of `module`, in the context of the application's telescope.
    Application {
        module: Name,
        args: Vec<(Term, Info)>,
    },
    /// A pattern lambda, which first takes this many variables.
    Lambda {
        captured: u32,
    },
    /// The function behind a `with`. In the context of its first `arity` arguments, `parent` is the call that it goes on
    /// from, and the arguments in `scrutinees` are the new ones.
    With {
        arity: u32,
        parent: Term,
        scrutinees: std::ops::Range<u32>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Local(LocalId),
    /// A `variable` that a telescope has been generalised over.
    Variable(DefId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Bound {
    pub key: Key,
    pub name: SmolStr,
    pub value: Term,
    /// `None` for a parameter, whose type is in the telescope.
    pub ty: Option<Term>,
    pub is_instance: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tables {
    pub entries: FxHashMap<DefId, Arc<Entry>>,
    pub definitions: FxHashMap<DefId, Arc<Definition>>,
    /// In the order of checking.
    pub members: Vec<Member>,
    pub rules: Vec<lacuna_core::Rule>,
    /// Those that it binds to `BUILTIN REWRITE`.
    pub relations: Vec<GlobalId>,
    /// How many definitions its macros have made up.
    pub generated: u32,
    /// The instances that its macros have declared.
    pub instances: Vec<DefId>,
    pub mentions: Vec<Mention>,
    /// For each clause with a mention, or that a macro could read, what the user calls its variables.
    pub variable_names: Vec<(NodeId, Vec<Option<SmolStr>>)>,
    /// The definitions may hold a guess, so that no mismatch with their unfoldings is certain.
    pub is_guessed: bool,
}

impl Entry {
    pub fn new(name: impl Into<SmolStr>, ty: Term, kind: Kind, chain: Vec<Link>, shape: Shape) -> Entry {
        let signature = Arc::new(Signature { name: name.into(), ty, kind });
        Entry {
            signature,
            chain,
            shape,
            info: Info::EXPLICIT,
            secrecy: Secrecy::default(),
            overlaps: false,
            is_guessed: false,
        }
    }

    fn zonk(&mut self, zonker: &mut Zonker) {
        if self.signature.ty.is_transient() {
            Arc::make_mut(&mut self.signature).ty = zonker.zonk(&self.signature.ty);
        }
        match &mut self.shape {
            Shape::Module(bound) => {
                let terms = bound.iter_mut().flat_map(|bound| std::iter::once(&mut bound.value).chain(&mut bound.ty));
                terms.for_each(|term| *term = zonker.zonk(term));
            }
            Shape::Application { args, .. } => args.iter_mut().for_each(|(arg, _)| *arg = zonker.zonk(arg)),
            Shape::With { parent, .. } => *parent = zonker.zonk(parent),
            Shape::Plain | Shape::Macro | Shape::Sharp | Shape::Variable { .. } | Shape::Lambda { .. } => {}
        }
    }
}

impl Tables {
    /// Makes them fit to be stored.
    pub fn zonk(&mut self, zonker: &mut Zonker) {
        self.entries.values_mut().for_each(|entry| Arc::make_mut(entry).zonk(zonker));
        self.rules.iter_mut().for_each(|rule| rule.sides = zonker.zonk(&rule.sides));
        for member in &mut self.members {
            let Part::Clauses(clauses, _) = &mut member.part else { continue };
            let mut bodies = clauses.iter_mut().filter_map(|clause| clause.body.as_mut()).peekable();
            if bodies.peek().is_none() {
                continue;
            }
            bodies.for_each(|body| *body = zonker.zonk(body));
            // The tree is built from the very clauses that the kernel will see.
            let Some(definition) = self.definitions.get_mut(&member.def) else { continue };
            *definition = Arc::new(match &**definition {
                Definition::Cases(_) => Tree::compile(clauses).map_or(Definition::Unknown, Definition::Cases),
                Definition::Primitive(primitive, Some(_)) => Definition::Primitive(*primitive, Tree::compile(clauses)),
                _ => continue,
            });
        }
        let unfinished = self.definitions.values_mut().filter(|it| matches!(***it, Definition::Pending(_)));
        unfinished.for_each(|definition| *definition = Arc::new(Definition::Unknown));
    }
}
