//! Terms: the stored, shareable form, with de Bruijn indices.

use std::cell::RefCell;
use std::sync::Arc;

use num_bigint::BigUint;
use smol_str::SmolStr;

use super::{GlobalId, Info, SortKind};

/// What a binder says about its variable, apart from the type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Param {
    /// Also the label by which a caller may pass it.
    pub name: SmolStr,
    pub info: Info,
}

impl Param {
    pub fn new(name: impl Into<SmolStr>, info: Info) -> Param {
        Param { name: name.into(), info }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    Nat(BigUint),
    Word(u64),
    /// The bits of an `f64`.
    Float(u64),
    Char(char),
    String(SmolStr),
    /// A definition, as data.
    Name(GlobalId),
    /// A metavariable as data: the owner of its machine, and its number there.
    Meta(GlobalId),
}

/// One elimination in a term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Apply(Term, Info),
    Project(GlobalId),
}

/// The environment of a subterm, in terms of the surrounding one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subst {
    /// The same, without its innermost entries.
    Drop(u32),
    /// Outermost first.
    Explicit(Box<[Term]>),
}

#[derive(Debug, PartialEq, Eq)]
pub enum TermKind {
    Var(u32),
    /// A machine's variable that no binder of this term binds. Never stored.
    Free(u32),
    Global(GlobalId),
    /// Takes no parameters, only its own arguments.
    Con(GlobalId),
    App(Term, Box<[Step]>),
    Lam(Param, Term),
    Pi(Param, Term, Term),
    Sort(SortKind, Term),
    /// The greatest of a numeral and some levels, each raised by a numeral.
    Level(u32, Box<[(u32, Term)]>),
    Lit(Literal),
    /// Never stored.
    Meta(u32, Subst),
    /// The body of a lambda that a rule of the machine has built, by its number there. Never stored.
    Native(u32),
    /// Evaluated only on demand, which keeps the solutions of metavariables shared.
    Subst(Term, Subst),
    /// What remains of a function type after these arguments.
    Instantiate(Term, Box<[Term]>),
    /// Stands for whatever could not be checked. Nothing is certain about it.
    Unknown,
}

/// Marks a term that mentions a `Meta` or `Free`.
const TRANSIENT: u8 = 1;
const HAS_UNKNOWN: u8 = 2;

#[derive(Debug, PartialEq, Eq)]
struct Node {
    marks: u8,
    kind: TermKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term(Arc<Node>);

fn marks_of<'t>(terms: impl IntoIterator<Item = &'t Term>) -> u8 {
    terms.into_iter().fold(0, |marks, term| marks | term.0.marks)
}

const SHARED_LEAVES: usize = 1024;

thread_local! {
    /// The newest variables and names, by a hash. Most nodes are such leaves, and the same few over and over.
    static LEAVES: RefCell<[Option<Term>; SHARED_LEAVES]> = const { RefCell::new([const { None }; SHARED_LEAVES]) };
}

impl Term {
    pub fn new(kind: TermKind) -> Term {
        let slot = match kind {
            TermKind::Var(index) => index as usize,
            TermKind::Global(id) | TermKind::Con(id) => {
                (id.owner as usize).wrapping_mul(31).wrapping_add(id.index as usize)
            }
            _ => return Term::allocate(kind),
        };
        LEAVES.with_borrow_mut(|leaves| match &mut leaves[slot % SHARED_LEAVES] {
            Some(known) if *known.kind() == kind => known.clone(),
            slot => slot.insert(Term::allocate(kind)).clone(),
        })
    }

    fn allocate(kind: TermKind) -> Term {
        let marks = match &kind {
            TermKind::Free(_) | TermKind::Meta(..) | TermKind::Native(_) => TRANSIENT,
            TermKind::Unknown => HAS_UNKNOWN,
            TermKind::Var(_) | TermKind::Global(_) | TermKind::Con(_) | TermKind::Lit(_) => 0,
            TermKind::App(head, steps) => {
                head.0.marks
                    | marks_of(
                        steps.iter().filter_map(|step| if let Step::Apply(arg, _) = step { Some(arg) } else { None }),
                    )
            }
            TermKind::Lam(_, body) | TermKind::Sort(_, body) | TermKind::Subst(body, Subst::Drop(_)) => body.0.marks,
            TermKind::Pi(_, domain, codomain) => marks_of([domain, codomain]),
            TermKind::Level(_, atoms) => marks_of(atoms.iter().map(|(_, atom)| atom)),
            TermKind::Subst(body, Subst::Explicit(terms)) | TermKind::Instantiate(body, terms) => {
                body.0.marks | marks_of(terms)
            }
        };
        Term(Arc::new(Node { marks, kind }))
    }

    pub fn has_unknown(&self) -> bool {
        self.0.marks & HAS_UNKNOWN != 0
    }

    pub fn kind(&self) -> &TermKind {
        &self.0.kind
    }

    /// Tells this very term from equal ones, for as long as it lives.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Calls `visit` with each definition that the term names, and looks into a shared part only once.
    pub fn visit_names(&self, visit: &mut impl FnMut(GlobalId)) {
        let (mut waiting, mut seen) = (vec![self], rustc_hash::FxHashSet::default());
        while let Some(term) = waiting.pop() {
            match term.kind() {
                TermKind::Global(id) | TermKind::Con(id) => visit(*id),
                TermKind::App(head, steps) => {
                    waiting.push(head);
                    for step in steps {
                        match step {
                            Step::Apply(argument, _) => waiting.push(argument),
                            Step::Project(field) => visit(*field),
                        }
                    }
                }
                TermKind::Lam(_, body) | TermKind::Sort(_, body) => waiting.push(body),
                TermKind::Pi(_, domain, codomain) => waiting.extend([domain, codomain]),
                TermKind::Level(_, atoms) => waiting.extend(atoms.iter().map(|(_, atom)| atom)),
                TermKind::Subst(body, Subst::Drop(_)) => waiting.extend(seen.insert(body.address()).then_some(body)),
                TermKind::Subst(body, Subst::Explicit(terms)) | TermKind::Instantiate(body, terms) => {
                    waiting.extend(seen.insert(body.address()).then_some(body).into_iter().chain(terms))
                }
                TermKind::Var(_)
                | TermKind::Free(_)
                | TermKind::Lit(_)
                | TermKind::Meta(..)
                | TermKind::Native(_)
                | TermKind::Unknown => {}
            }
        }
    }

    /// Whether it mentions anything that dies with the machine.
    pub fn is_transient(&self) -> bool {
        self.0.marks & TRANSIENT != 0
    }

    pub fn var(index: usize) -> Term {
        Term::new(TermKind::Var(index as u32))
    }

    pub fn global(id: GlobalId) -> Term {
        Term::new(TermKind::Global(id))
    }

    pub fn con(id: GlobalId) -> Term {
        Term::new(TermKind::Con(id))
    }

    pub fn literal(literal: Literal) -> Term {
        Term::new(TermKind::Lit(literal))
    }

    pub fn unknown() -> Term {
        Term::new(TermKind::Unknown)
    }

    pub fn level(numeral: u32) -> Term {
        Term::new(TermKind::Level(numeral, Box::new([])))
    }

    pub fn sort(kind: SortKind, level: Term) -> Term {
        Term::new(TermKind::Sort(kind, level))
    }

    pub fn lam(param: Param, body: Term) -> Term {
        Term::new(TermKind::Lam(param, body))
    }

    pub fn pi(param: Param, domain: Term, codomain: Term) -> Term {
        Term::new(TermKind::Pi(param, domain, codomain))
    }

    pub fn app(self, steps: Vec<Step>) -> Term {
        if steps.is_empty() { self } else { Term::new(TermKind::App(self, steps.into())) }
    }

    /// The same term under `count` more binders.
    pub fn weaken(self, count: usize) -> Term {
        self.substitute(Subst::Drop(count as u32))
    }

    pub fn substitute(self, subst: Subst) -> Term {
        match (self.kind(), &subst) {
            (_, Subst::Drop(0))
            | (TermKind::Global(_) | TermKind::Con(_) | TermKind::Lit(_) | TermKind::Unknown, _) => self,
            (TermKind::Var(index), Subst::Drop(count)) => Term::new(TermKind::Var(index + count)),
            (TermKind::Var(index), Subst::Explicit(terms)) => {
                terms.iter().rev().nth(*index as usize).cloned().unwrap_or_else(Term::unknown)
            }
            (TermKind::Level(_, atoms), _) if atoms.is_empty() => self,
            _ => Term::new(TermKind::Subst(self, subst)),
        }
    }
}
