//! Running a case tree on arguments.

use num_traits::Zero;
use smallvec::SmallVec;

use super::{Block, Elim, Env, Global, Machine, Spine, Val, Value};
use crate::syntax::{Case, Clause, Definition, GlobalId, Info, Kind, Literal, Numeral, Term, Tree};

pub(crate) enum Outcome<'a> {
    Reduced(Val<'a>),
    Stuck(Block<'a>),
    /// It has to match on this composition in a higher inductive type.
    Composed(Val<'a>),
    /// It has to match on this transport in an inductive family.
    Transported(Val<'a>),
    NoMatch,
}

pub type Slots<'a> = SmallVec<[Val<'a>; 24]>;

impl<'a> Machine<'a> {
    pub(crate) fn run_tree(&self, tree: &'a Tree, spine: Spine<'a>) -> Outcome<'a> {
        self.descend(tree, &mut Slots::new(), spine)
    }

    /// One step by the clauses of a function, even where it has fast arithmetic.
    pub fn unfold_by_clauses(&self, function: &'a Global<'a>, spine: Spine<'a>) -> Option<Val<'a>> {
        let (Definition::Cases(tree) | Definition::Primitive(_, Some(tree))) = self.definition(function) else {
            return None;
        };
        if let Outcome::Reduced(value) = self.run_tree(tree, spine) { Some(value) } else { None }
    }

    /// Whether the arguments match the tree, or may come to.
    pub(crate) fn may_match(&self, tree: Tree, spine: Spine<'a>) -> bool {
        !matches!(self.run_tree(self.keep_tree(tree), spine), Outcome::NoMatch)
    }

    /// What one clause gives for these arguments, if it matches them.
    pub fn run_clause(&self, clause: &Clause, spine: &[Elim<'a>]) -> Option<Val<'a>> {
        let tree = self.keep_tree(Tree::compile(std::slice::from_ref(clause))?);
        if let Outcome::Reduced(value) = self.run_tree(tree, self.slice(spine)) { Some(value) } else { None }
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
                    if !self.is_canonical(scrutinee) || matches!(block, Block::Meta(_)) {
                        return match block {
                            Block::Rigid if self.is_formal_composition(scrutinee) => Outcome::Composed(scrutinee),
                            Block::Rigid if self.is_formal_transport(scrutinee) => Outcome::Transported(scrutinee),
                            _ => Outcome::Stuck(if block.is_final() { Block::Rigid } else { block }),
                        };
                    }
                    let taken = branches.iter().find_map(|(case, rest)| Some((self.fields_in(case, scrutinee)?, rest)));
                    let (fields, rest) = taken.unwrap_or((&[], otherwise));
                    slots.extend(fields.iter().filter_map(Elim::argument));
                    rest
                }
                Tree::Leaf(bound, body) => {
                    return Outcome::Reduced(self.eliminate(self.run_leaf(bound, body, slots), spine));
                }
                Tree::System(trees) => {
                    let mut block = Block::Rigid;
                    for tree in trees {
                        match self.descend(tree, &mut Slots::new(), spine) {
                            reduced @ Outcome::Reduced(_) => return reduced,
                            Outcome::Stuck(other) if block.is_final() && !matches!(other, Block::Rigid) => {
                                block = other
                            }
                            _ => {}
                        }
                    }
                    return Outcome::Stuck(block);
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

    pub fn run_leaf(&self, bound: &[u32], body: &'a Term, slots: &[Val<'a>]) -> Val<'a> {
        let value = |slot: &u32| slots.get(*slot as usize).copied().unwrap_or(self.unknown);
        self.run(bound.iter().fold(Env::default(), |env, slot| self.push(env, value(slot))), body)
    }

    /// Whether the value is a literal, or is built by a constructor.
    #[inline]
    pub fn is_canonical(&self, value: Val<'a>) -> bool {
        match value {
            Value::Con(..) | Value::Lit(_) => true,
            Value::Global(head, ..) => self.theory.cubical && matches!(self.kind(head), Kind::Constructor { .. }),
            _ => false,
        }
    }

    /// The arguments of a constructor or literal, if it falls under this case.
    pub fn fields_in(&self, case: &Case, value: Val<'a>) -> Option<Spine<'a>> {
        match (case, value) {
            (Case::Con(id, arity), Value::Con(constructor, fields)) => {
                (constructor.id == *id && fields.len() == *arity as usize).then_some(fields)
            }
            (Case::Con(id, arity), Value::Global(constructor, spine, _)) if constructor.id == *id => {
                spine.get(spine.len().checked_sub(*arity as usize)?..)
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
                Some(self.slice(&[Elim::Apply(self.literal(Literal::Nat(number - 1u8)), Info::EXPLICIT)]))
            }
            _ => None,
        }
    }
}
