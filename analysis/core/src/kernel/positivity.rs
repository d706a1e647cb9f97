//! Strict positivity: a data or record type may hold itself, but never to the left of an arrow.

use rustc_hash::FxHashSet;

use super::occurrence::{Item, Position};
use super::polarity::Occurrences;
use crate::syntax::{GlobalId, Polarity};

/// `member` occurs in the definition of `owner`, at these positions, innermost first.
#[derive(Clone, Debug)]
pub struct Link {
    pub member: GlobalId,
    pub owner: GlobalId,
    pub path: Vec<Position>,
}

/// The worst way in which a type holds itself.
pub struct Recursion {
    pub polarity: Polarity,
    /// From the type's own definition to the occurrence.
    pub links: Vec<Link>,
}

impl Recursion {
    pub fn is_strictly_positive(&self) -> bool {
        self.polarity <= Polarity::Strict
    }
}

impl Occurrences<'_, '_> {
    /// `None` if the type does not occur in its own definition, not even through other members.
    pub fn recursion(&self, ty: GlobalId) -> Option<Recursion> {
        let (mut routes, mut seen) = (vec![(ty, Polarity::Strict, Vec::new())], FxHashSet::default());
        let mut worst: Option<Recursion> = None;
        let mut next = 0;
        while let Some((owner, so_far, links)) = routes.get(next).cloned() {
            next += 1;
            for (item, path) in self.found.iter().filter(|(id, _)| *id == owner).flat_map(|(_, found)| found) {
                let Item::Member(member) = *item else { continue };
                let polarity = so_far.times(self.polarity(*path));
                if polarity == Polarity::Unused || !seen.insert((member, polarity as u8)) {
                    continue;
                }
                let links = [&links[..], &[Link { member, owner, path: path.iter().collect() }]].concat();
                if member != ty {
                    routes.push((member, polarity, links));
                } else if worst.as_ref().is_none_or(|known| known.polarity < polarity) {
                    worst = Some(Recursion { polarity, links });
                }
            }
        }
        worst
    }
}
