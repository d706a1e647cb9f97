//! Case trees.
//!
//! A tree works on numbered slots. Each argument, constructor field and projection that it takes fills the next one.

use super::{GlobalId, Literal, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Case {
    Con(GlobalId, u32),
    Lit(Literal),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tree {
    /// Takes this many arguments.
    Intro(u32, Box<Tree>),
    /// Takes a projection.
    Cosplit(Vec<(GlobalId, Tree)>),
    /// The last tree is for the values that fall under none of the cases.
    Split(u32, Vec<(Case, Tree)>, Box<Tree>),
    Project(u32, GlobalId, Box<Tree>),
    /// The slots that make the body's environment, outermost first.
    Leaf(Box<[u32]>, Term),
    /// The first that matches. With none, nothing matches.
    Alternatives(Vec<Tree>),
    /// Any that matches, even where one before it is stuck. They agree where they overlap.
    System(Vec<Tree>),
}

impl Default for Tree {
    fn default() -> Tree {
        Tree::Alternatives(Vec::new())
    }
}

impl Tree {
    /// A function of `arity` arguments that inspects none of them.
    pub fn plain(arity: u32, body: Term) -> Tree {
        Tree::Intro(arity, Box::new(Tree::Leaf((0..arity).collect(), body)))
    }

    /// Each leaf's slots and body.
    pub fn bodies(&self) -> Vec<(&[u32], &Term)> {
        match self {
            Tree::Intro(_, rest) | Tree::Project(.., rest) => rest.bodies(),
            Tree::Cosplit(branches) => branches.iter().flat_map(|(_, tree)| tree.bodies()).collect(),
            Tree::Split(_, branches, rest) => {
                branches.iter().map(|(_, tree)| tree).chain([&**rest]).flat_map(Tree::bodies).collect()
            }
            Tree::Leaf(slots, body) => vec![(slots, body)],
            Tree::Alternatives(trees) | Tree::System(trees) => trees.iter().flat_map(Tree::bodies).collect(),
        }
    }

    pub fn map_bodies(&self, map: &mut impl FnMut(&Term) -> Term) -> Tree {
        match self {
            Tree::Intro(count, rest) => Tree::Intro(*count, Box::new(rest.map_bodies(map))),
            Tree::Project(slot, field, rest) => Tree::Project(*slot, *field, Box::new(rest.map_bodies(map))),
            Tree::Cosplit(branches) => {
                Tree::Cosplit(branches.iter().map(|(f, tree)| (*f, tree.map_bodies(map))).collect())
            }
            Tree::Split(slot, branches, rest) => Tree::Split(
                *slot,
                branches.iter().map(|(case, tree)| (case.clone(), tree.map_bodies(map))).collect(),
                Box::new(rest.map_bodies(map)),
            ),
            Tree::Leaf(slots, body) => Tree::Leaf(slots.clone(), map(body)),
            Tree::System(trees) => Tree::System(trees.iter().map(|tree| tree.map_bodies(map)).collect()),
            Tree::Alternatives(trees) => Tree::Alternatives(trees.iter().map(|tree| tree.map_bodies(map)).collect()),
        }
    }
}
