//! Contexts: sets of atoms, whose types say which depend on which.

use std::sync::Arc;

use super::term::{Atom, Term};
use super::{Refusal, Ruled};

#[derive(Clone, Debug, Default)]
pub struct Context(Arc<[(Atom, Term)]>);

impl Context {
    fn index(&self, atom: u32) -> Option<usize> {
        self.0.binary_search_by_key(&atom, |it| it.0.id).ok()
    }

    pub(super) fn get(&self, atom: u32) -> Option<&(Atom, Term)> {
        self.index(atom).map(|at| &self.0[at])
    }

    pub(super) fn single(atom: Atom, ty: Term) -> Self {
        Self([(atom, ty)].into())
    }

    pub(super) fn join(&self, other: &Self) -> Ruled<Self> {
        let mut added = Vec::new();
        for entry in other.0.iter() {
            match self.get(entry.0.id) {
                Some((atom, ty)) if *ty != entry.1 => {
                    return Err(Refusal::TwoTypes(atom.clone(), ty.clone(), entry.1.clone()));
                }
                Some(_) => {}
                None => added.push(entry.clone()),
            }
        }
        if added.is_empty() {
            return Ok(self.clone());
        }
        added.extend(self.0.iter().cloned());
        added.sort_by_key(|it| it.0.id);
        Ok(Self(added.into()))
    }

    /// The part that `terms` need.
    pub(super) fn restricted(&self, terms: [&Term; 2]) -> Self {
        let mut pending: Vec<u32> = terms.iter().flat_map(|it| &it.atoms).copied().collect();
        let mut kept = vec![false; self.0.len()];
        while let Some(atom) = pending.pop() {
            if let Some(at) = self.index(atom).filter(|&at| !std::mem::replace(&mut kept[at], true)) {
                pending.extend(&self.0[at].1.atoms);
            }
        }
        if kept.contains(&false) {
            Self(self.0.iter().zip(kept).filter(|it| it.1).map(|it| it.0.clone()).collect())
        } else {
            self.clone()
        }
    }

    /// Discharges `atom`, on which nothing else may depend.
    pub(super) fn without(&self, atom: &Atom, ty: &Term) -> Ruled<Self> {
        let Some((_, own)) = self.get(atom.id) else { return Ok(self.clone()) };
        if own != ty {
            return Err(Refusal::TwoTypes(atom.clone(), own.clone(), ty.clone()));
        }
        match self.0.iter().find(|it| it.1.needs(atom.id)) {
            Some((other, _)) => Err(Refusal::Needed(atom.clone(), other.clone())),
            None => Ok(Self(self.0.iter().filter(|it| it.0.id != atom.id).cloned().collect())),
        }
    }

    pub(super) fn substitute(&self, atom: u32, value: &Term) -> Self {
        Self(
            self.0
                .iter()
                .filter(|it| it.0.id != atom)
                .map(|(other, ty)| (other.clone(), ty.substitute(atom, value)))
                .collect(),
        )
    }

    /// Each atom after those that it depends on, and otherwise the oldest first or the newest first.
    pub fn sorted(&self, newest_first: bool) -> Vec<&(Atom, Term)> {
        let (mut sorted, mut seen) = (Vec::new(), vec![false; self.0.len()]);
        let mut pending: Vec<(usize, bool)> = (0..self.0.len()).map(|at| (at, false)).collect();
        if !newest_first {
            pending.reverse();
        }
        while let Some((at, ready)) = pending.pop() {
            if ready {
                sorted.push(&self.0[at]);
            } else if !std::mem::replace(&mut seen[at], true) {
                pending.push((at, true));
                pending.extend(self.0[at].1.atoms.iter().rev().filter_map(|it| Some((self.index(*it)?, false))));
            }
        }
        sorted
    }
}
