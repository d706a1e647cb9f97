//! Definitions that lead back to themselves.
//!
//! Only checking a definition tells a global name from a local one. So the words of all definitions first pick the
//! few that may lie on a cycle, and just those are checked.

use std::collections::VecDeque;

use lacuna_base::{Db, File};
use lacuna_syntax::cogent::CogentKind as K;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::check::{Definition, check_definition, definition_at};
use crate::outcome::{Namespace, Target};
use crate::program::{Place, program};
use crate::project::source;
use crate::tree::name_of;

#[salsa::tracked(returns(ref))]
fn words<'db>(db: &'db dyn Db, definition: Definition<'db>) -> Vec<SmolStr> {
    let nodes = definition.item(db).node().descendants();
    let uses = nodes.filter(|it| it.kind() == K::Variable || it.kind() == K::Field && it.first_child().is_none());
    let mut words: Vec<SmolStr> = uses.filter_map(|it| Some(name_of(&it)?.text().into())).collect();
    words.retain(|it| program(db, definition.root(db)).schemes.contains_key(&(Namespace::Value, it.clone())));
    words.sort();
    words.dedup();
    words
}

/// Each definition's name and index, and the global names that it spells.
#[salsa::tracked(returns(ref))]
fn words_in(db: &dyn Db, root: File, file: File) -> Vec<(SmolStr, usize, Vec<SmolStr>)> {
    let definitions = source(db, file).items.iter().enumerate().filter(|it| it.1.1.kind == K::Definition);
    definitions
        .filter_map(|(at, it)| Some((it.1.name.clone(), at, words(db, definition_at(db, root, file, at)?).clone())))
        .collect()
}

/// The definitions that may lead to a cycle, other than that of a function which calls itself.
#[salsa::tracked(returns(ref))]
fn suspects(db: &dyn Db, root: File) -> FxHashMap<SmolStr, Place> {
    let program = program(db, root);
    let files = program.included.values().copied().chain([root]);
    let definitions =
        files.flat_map(|file| words_in(db, root, file).iter().map(move |it| (&it.0, ((file, it.1), &it.2))));
    let mut left: FxHashMap<&SmolStr, _> = definitions.collect();
    loop {
        let counts = |name: &SmolStr, used: &SmolStr| {
            left.contains_key(used) && (used != name || program.constants.contains_key(name))
        };
        let edges = left
            .iter()
            .flat_map(|(&name, it)| it.1.iter().filter(move |used| counts(name, used)).map(move |used| (name, used)));
        let (users, used): (FxHashSet<&SmolStr>, FxHashSet<&SmolStr>) = edges.unzip();
        let before = left.len();
        left.retain(|name, _| users.contains(name) && used.contains(name));
        if left.len() == before {
            return left.into_iter().map(|(name, it)| (name.clone(), it.0)).collect();
        }
    }
}

/// The shortest chain of uses from `name` back to it, with `name` at both ends. A function may call itself.
pub fn cycle_through(db: &dyn Db, root: File, name: &SmolStr) -> Option<Vec<SmolStr>> {
    let (suspects, is_constant) = (suspects(db, root), program(db, root).constants.contains_key(name));
    let (mut pending, mut reached_from) = (VecDeque::from([name]), FxHashMap::<&SmolStr, &SmolStr>::default());
    while let Some(user) = pending.pop_front() {
        let Some(definition) = suspects.get(user).and_then(|it| definition_at(db, root, it.0, it.1)) else { continue };
        let globals =
            check_definition(db, definition).names.iter().filter(|it| it.target == Target::Global(Namespace::Value));
        // The first is the definition's own name.
        for used in globals.skip(1).map(|it| &it.text) {
            if used == name && (is_constant || user != name) {
                let back = std::iter::successors(Some(user), |it| reached_from.get(it).copied());
                let mut cycle: Vec<SmolStr> = [name].into_iter().chain(back).cloned().collect();
                cycle.reverse();
                return Some(cycle);
            }
            if used != name && !reached_from.contains_key(used) {
                reached_from.insert(used, user);
                pending.push_back(used);
            }
        }
    }
    None
}
