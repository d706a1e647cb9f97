//! Case trees, and running them on arguments.
//!
//! A tree works on numbered slots. Each argument, constructor field and projection that it takes fills the next one.

use num_traits::Zero;
use smallvec::SmallVec;

use crate::{Block, Elim, Env, GlobalId, Kind, Literal, Machine, Numeral, Spine, Term, Val, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Binds nothing: its value follows from the other patterns.
    Forced,
    /// The position of the variable in the clause's context.
    Bind(u32),
    Con(GlobalId, Vec<Pattern>),
    /// A record with η-equality, which any value matches.
    Fields(Vec<(GlobalId, Pattern)>),
    Lit(Literal),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Copattern {
    Apply(Pattern),
    Project(GlobalId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    pub patterns: Vec<Copattern>,
    /// The size of the body's context.
    pub variables: u32,
    /// An absurd clause has none.
    pub body: Option<Term>,
}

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

    /// Whether a clause that takes no projection is tried after some that do, so that the two may disagree.
    pub fn falls_back_from_copatterns(&self) -> bool {
        match self {
            Tree::Intro(_, rest) | Tree::Project(.., rest) => rest.falls_back_from_copatterns(),
            Tree::Cosplit(branches) => branches.iter().any(|(_, tree)| tree.falls_back_from_copatterns()),
            Tree::Split(_, branches, rest) => {
                branches.iter().map(|(_, tree)| tree).chain([&**rest]).any(Tree::falls_back_from_copatterns)
            }
            Tree::Leaf(..) => false,
            Tree::Alternatives(trees) => {
                matches!(trees[..], [Tree::Cosplit(_), _, ..]) || trees.iter().any(Tree::falls_back_from_copatterns)
            }
        }
    }

    /// Each leaf's slots and body.
    pub(crate) fn bodies(&self) -> Vec<(&[u32], &Term)> {
        match self {
            Tree::Intro(_, rest) | Tree::Project(.., rest) => rest.bodies(),
            Tree::Cosplit(branches) => branches.iter().flat_map(|(_, tree)| tree.bodies()).collect(),
            Tree::Split(_, branches, rest) => {
                branches.iter().map(|(_, tree)| tree).chain([&**rest]).flat_map(Tree::bodies).collect()
            }
            Tree::Leaf(slots, body) => vec![(slots, body)],
            Tree::Alternatives(trees) => trees.iter().flat_map(Tree::bodies).collect(),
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
            Tree::Alternatives(trees) => Tree::Alternatives(trees.iter().map(|tree| tree.map_bodies(map)).collect()),
        }
    }
}

pub(crate) enum Outcome<'a> {
    Reduced(Val<'a>),
    Stuck(Block<'a>),
    NoMatch,
}

pub(crate) type Slots<'a> = SmallVec<[Val<'a>; 24]>;

impl<'a> Machine<'a> {
    pub(crate) fn run_tree(&self, tree: &'a Tree, spine: Spine<'a>) -> Outcome<'a> {
        self.descend(tree, &mut Slots::new(), spine)
    }

    fn descend(&self, mut tree: &'a Tree, slots: &mut Slots<'a>, mut spine: Spine<'a>) -> Outcome<'a> {
        loop {
            tree = match tree {
                Tree::Intro(count, rest) => {
                    let Some((arguments, later)) = spine.split_at_checked(*count as usize) else {
                        let projected = spine.iter().any(|elim| elim.argument().is_none());
                        return if projected { Outcome::NoMatch } else { Outcome::Stuck(Block::Underapplied) };
                    };
                    slots.extend(arguments.iter().map(|elim| elim.argument().unwrap_or(self.unknown)));
                    spine = later;
                    rest
                }
                Tree::Cosplit(branches) => {
                    let [Elim::Project(field), later @ ..] = spine else { return Outcome::Stuck(Block::Underapplied) };
                    let Some((_, rest)) = branches.iter().find(|(known, _)| *known == field.id) else {
                        return Outcome::NoMatch;
                    };
                    spine = later;
                    rest
                }
                Tree::Project(slot, field, rest) => {
                    slots.push(self.project(slots[*slot as usize], self.global(*field)));
                    rest
                }
                Tree::Split(slot, branches, otherwise) => {
                    let (scrutinee, block) = self.reduce(slots[*slot as usize]);
                    if !matches!(scrutinee, Value::Con(..) | Value::Lit(_)) {
                        return Outcome::Stuck(if block.is_final() { Block::Rigid } else { block });
                    }
                    let taken = branches.iter().find_map(|(case, rest)| Some((self.fields_in(case, scrutinee)?, rest)));
                    let (fields, rest) = taken.unwrap_or((&[], otherwise));
                    slots.extend(fields.iter().filter_map(Elim::argument));
                    rest
                }
                Tree::Leaf(bound, body) => {
                    return Outcome::Reduced(self.eliminate(self.run_leaf(bound, body, slots), spine));
                }
                Tree::Alternatives(trees) => {
                    let filled = slots.len();
                    for tree in trees {
                        match self.descend(tree, slots, spine) {
                            Outcome::NoMatch => slots.truncate(filled),
                            outcome => return outcome,
                        }
                    }
                    return Outcome::NoMatch;
                }
            };
        }
    }

    pub(crate) fn run_leaf(&self, bound: &[u32], body: &'a Term, slots: &[Val<'a>]) -> Val<'a> {
        let value = |slot: &u32| slots.get(*slot as usize).copied().unwrap_or(self.unknown);
        self.run(bound.iter().fold(Env::default(), |env, slot| self.push(env, value(slot))), body)
    }

    /// The arguments of a constructor or literal, if it falls under this case.
    pub(crate) fn fields_in(&self, case: &Case, value: Val<'a>) -> Option<Spine<'a>> {
        match (case, value) {
            (Case::Con(id, arity), Value::Con(constructor, fields)) => {
                (constructor.id == *id && fields.len() == *arity as usize).then_some(fields)
            }
            (Case::Con(id, _), Value::Lit(literal)) => self.literal_fields(*id, literal),
            (Case::Lit(wanted), Value::Lit(literal)) => (wanted == *literal).then_some(&[]),
            _ => None,
        }
    }

    /// The arguments of `constructor` in a numeral, if that is how the numeral is built.
    pub fn literal_fields(&self, constructor: GlobalId, literal: &Literal) -> Option<Spine<'a>> {
        let (Kind::Constructor { numeral, .. }, Literal::Nat(number)) = (self.kind(self.global(constructor)), literal)
        else {
            return None;
        };
        match (numeral?, number.is_zero()) {
            (Numeral::Zero, true) => Some(&[]),
            (Numeral::Successor, false) => {
                Some(self.slice(&[Elim::Apply(self.literal(Literal::Nat(number - 1u8)), crate::Info::EXPLICIT)]))
            }
            _ => None,
        }
    }
}
