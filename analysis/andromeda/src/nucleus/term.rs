//! Fully annotated terms. With equality reflection a term can rest on assumptions that it does not mention, so each
//! node lists those that it needs.

use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

/// Bound variables are kept as bits of one word.
pub const MAX_BINDERS: u32 = 127;
/// Larger parts are remembered during a substitution, since annotations share them many times over.
const SHARED_SIZE: u32 = 24;

thread_local!(static NODES: Cell<u64> = const { Cell::new(0) });

/// How many nodes this thread has built: a measure of both time and memory.
pub fn nodes_built() -> u64 {
    NODES.get()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    pub id: u32,
    pub name: SmolStr,
}

#[derive(Clone, Debug)]
pub enum Head {
    Type,
    Atom(Atom),
    Bound(u32),
    /// Its part is its type, as for a hole.
    Constant(SmolStr),
    Hole(u32),
    /// The domain and the codomain.
    Product(SmolStr),
    /// The domain, the codomain and the body.
    Lambda(SmolStr),
    /// The domain, the codomain, the function and the argument.
    Apply(SmolStr),
    /// The type and the two sides.
    Equality,
    /// The type and the term.
    Refl,
}

impl Head {
    fn binds_in(&self, part: usize) -> bool {
        matches!((self, part), (Self::Product(_) | Self::Lambda(_) | Self::Apply(_), 1) | (Self::Lambda(_), 2))
    }
}

#[derive(Debug)]
pub struct TermData {
    pub head: Head,
    pub parts: Vec<Term>,
    /// The atoms that it needs, in order.
    pub(super) atoms: Vec<u32>,
    /// The bound variables that it needs.
    bound: u128,
    /// The bound variables that it mentions.
    mentioned: u128,
    /// Equal for terms that differ only in names and assumptions.
    fingerprint: u128,
    size: u32,
    pub(super) depth: u32,
    pub(super) binders: u32,
    pub has_hole: bool,
    pub mentions_atom: bool,
}

#[derive(Clone, Debug)]
pub struct Term(Arc<TermData>);

impl std::ops::Deref for Term {
    type Target = TermData;

    fn deref(&self) -> &TermData {
        &self.0
    }
}

/// α-equality.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

fn bit(index: u32) -> u128 {
    1 << index.min(MAX_BINDERS)
}

fn union(mut atoms: Vec<u32>, more: &[u32]) -> Vec<u32> {
    for atom in more {
        if let Err(at) = atoms.binary_search(atom) {
            atoms.insert(at, *atom);
        }
    }
    atoms
}

fn fingerprint(head: &Head, parts: &[Term]) -> u128 {
    let mut hasher = DefaultHasher::new();
    std::mem::discriminant(head).hash(&mut hasher);
    match head {
        Head::Atom(Atom { id, .. }) | Head::Bound(id) | Head::Hole(id) => id.hash(&mut hasher),
        Head::Constant(name) => name.hash(&mut hasher),
        _ => {}
    }
    parts.iter().for_each(|part| part.fingerprint.hash(&mut hasher));
    let low = hasher.finish();
    hasher.write_u8(1);
    u128::from(hasher.finish()) << 64 | u128::from(low)
}

/// What a rewrite replaces. `None` stands for the outermost bound variable.
struct Rewrite<'a> {
    from: Option<u32>,
    to: Option<&'a Term>,
    done: FxHashMap<(*const TermData, u32), Term>,
}

impl Term {
    pub(super) fn new(head: Head, parts: Vec<Term>) -> Self {
        let (atoms, bound) = match &head {
            Head::Atom(atom) => (vec![atom.id], 0),
            Head::Bound(index) => (Vec::new(), bit(*index)),
            _ => parts.iter().enumerate().fold((Vec::new(), 0), |(atoms, bound), (at, part)| {
                (union(atoms, &part.atoms), bound | part.bound >> u32::from(head.binds_in(at)))
            }),
        };
        Self::needing(head, parts, atoms, bound)
    }

    fn needing(head: Head, parts: Vec<Term>, atoms: Vec<u32>, bound: u128) -> Self {
        NODES.set(NODES.get() + 1 + atoms.len() as u64 / 32);
        let mut mentioned = if let Head::Bound(index) = head { bit(index) } else { 0 };
        let (mut size, mut depth, mut binders, mut has_hole) = (1u32, 0, 0, matches!(head, Head::Hole(_)));
        for (at, part) in parts.iter().enumerate() {
            let under = u32::from(head.binds_in(at));
            mentioned |= part.mentioned >> under;
            (size, depth) = (size.saturating_add(part.size), depth.max(part.depth + 1));
            (binders, has_hole) = (binders.max(part.binders + under), has_hole || part.has_hole);
        }
        let binders = if matches!(head, Head::Constant(_)) { 0 } else { binders };
        let mentions_atom = matches!(head, Head::Atom(_)) || parts.iter().any(|it| it.mentions_atom);
        let fingerprint = fingerprint(&head, &parts);
        Self(Arc::new(TermData {
            head,
            parts,
            atoms,
            bound,
            mentioned,
            fingerprint,
            size,
            depth,
            binders,
            has_hole,
            mentions_atom,
        }))
    }

    pub fn mentions_its_variable(&self) -> bool {
        self.mentioned & 1 == 1
    }

    pub(super) fn needs(&self, atom: u32) -> bool {
        self.atoms.binary_search(&atom).is_ok()
    }

    /// The same term, resting also on what `other` rests on.
    pub(super) fn resting_on(&self, other: &Term) -> Self {
        if other.bound & !self.bound == 0 && other.atoms.iter().all(|it| self.needs(*it)) {
            return self.clone();
        }
        Self::needing(
            self.head.clone(),
            self.parts.clone(),
            union(self.atoms.clone(), &other.atoms),
            self.bound | other.bound,
        )
    }

    pub(super) fn instantiate(&self, value: &Term) -> Self {
        Rewrite { from: None, to: Some(value), done: FxHashMap::default() }.term(self, 0)
    }

    pub(super) fn abstracted(&self, atom: u32) -> Self {
        Rewrite { from: Some(atom), to: None, done: FxHashMap::default() }.term(self, 0)
    }

    pub(super) fn substitute(&self, atom: u32, value: &Term) -> Self {
        Rewrite { from: Some(atom), to: Some(value), done: FxHashMap::default() }.term(self, 0)
    }
}

impl Rewrite<'_> {
    fn term(&mut self, term: &Term, depth: u32) -> Term {
        if !self.from.map_or(term.bound & bit(depth) != 0, |atom| term.needs(atom)) {
            return term.clone();
        }
        let key = (Arc::as_ptr(&term.0), depth);
        if let Some(done) = self.done.get(&key) {
            return done.clone();
        }
        let (mut atoms, mut bound) = (term.atoms.clone(), term.bound);
        match self.from {
            Some(atom) => atoms.retain(|it| *it != atom),
            None => bound &= !bit(depth),
        }
        match self.to {
            Some(value) => atoms = union(atoms, &value.atoms),
            None => bound |= bit(depth),
        }
        let is_the_variable = match &term.head {
            Head::Atom(atom) => self.from == Some(atom.id),
            Head::Bound(index) => self.from.is_none() && *index == depth,
            _ => false,
        };
        let new = match self.to {
            Some(value) if is_the_variable && bound == 0 && atoms == value.atoms => value.clone(),
            Some(value) if is_the_variable => Term::needing(value.head.clone(), value.parts.clone(), atoms, bound),
            None if is_the_variable => Term::needing(Head::Bound(depth), Vec::new(), atoms, bound),
            _ => {
                let parts = term
                    .parts
                    .iter()
                    .enumerate()
                    .map(|(at, it)| self.term(it, depth + u32::from(term.head.binds_in(at))));
                Term::needing(term.head.clone(), parts.collect(), atoms, bound)
            }
        };
        if term.size > SHARED_SIZE {
            self.done.insert(key, new.clone());
        }
        new
    }
}
