//! Case trees: built from clauses, and run on arguments.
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
    Split(u32, Vec<(Case, Tree)>),
    Project(u32, GlobalId, Box<Tree>),
    /// The slots that make the body's environment, outermost first.
    Leaf(Box<[u32]>, Term),
    /// The first that matches. With none, nothing matches.
    Alternatives(Vec<Tree>),
}

/// One test on the way to a clause's body.
enum Test {
    Intro(u32),
    Cosplit(GlobalId),
    Split(u32, Case),
    Project(u32, GlobalId),
}

struct Path {
    tests: Vec<Test>,
    bound: Vec<u32>,
    slots: u32,
}

impl Path {
    fn take_slots(&mut self, count: usize) -> u32 {
        self.slots += count as u32;
        self.slots - count as u32
    }

    fn follow(&mut self, slot: u32, pattern: &Pattern) {
        match pattern {
            Pattern::Forced => {}
            Pattern::Bind(position) => self.bound[*position as usize] = slot,
            Pattern::Lit(literal) => self.tests.push(Test::Split(slot, Case::Lit(literal.clone()))),
            Pattern::Con(constructor, args) => {
                self.tests.push(Test::Split(slot, Case::Con(*constructor, args.len() as u32)));
                let first = self.take_slots(args.len());
                (first..).zip(args).for_each(|(slot, arg)| self.follow(slot, arg));
            }
            Pattern::Fields(fields) => {
                for (field, pattern) in fields {
                    self.tests.push(Test::Project(slot, *field));
                    let slot = self.take_slots(1);
                    self.follow(slot, pattern);
                }
            }
        }
    }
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

    /// Adds a clause that applies where no earlier one does.
    pub fn add(&mut self, clause: &Clause) {
        let Some(body) = &clause.body else { return };
        let mut path = Path { tests: Vec::new(), bound: vec![u32::MAX; clause.variables as usize], slots: 0 };
        let both_arguments =
            |a: &Copattern, b: &Copattern| matches!((a, b), (Copattern::Apply(_), Copattern::Apply(_)));
        for run in clause.patterns.chunk_by(both_arguments) {
            if let [Copattern::Project(field)] = run {
                path.tests.push(Test::Cosplit(*field));
                continue;
            }
            path.tests.push(Test::Intro(run.len() as u32));
            for (slot, argument) in (path.take_slots(run.len())..).zip(run) {
                if let Copattern::Apply(pattern) = argument {
                    path.follow(slot, pattern);
                }
            }
        }
        let leaf = Tree::Leaf(path.bound.into(), body.clone());
        self.merge(path.tests.into_iter().rfold(leaf, |rest, test| match test {
            Test::Intro(count) => Tree::Intro(count, Box::new(rest)),
            Test::Cosplit(field) => Tree::Cosplit(vec![(field, rest)]),
            Test::Split(slot, case) => Tree::Split(slot, vec![(case, rest)]),
            Test::Project(slot, field) => Tree::Project(slot, field, Box::new(rest)),
        }));
    }

    fn starts_like(&self, other: &Tree) -> bool {
        match (self, other) {
            (Tree::Intro(a, _), Tree::Intro(b, _)) | (Tree::Split(a, _), Tree::Split(b, _)) => a == b,
            (Tree::Project(a, f, _), Tree::Project(b, g, _)) => (a, f) == (b, g),
            (Tree::Cosplit(_), Tree::Cosplit(_)) => true,
            _ => false,
        }
    }

    fn merge(&mut self, later: Tree) {
        fn merge_branches<K: PartialEq>(branches: &mut Vec<(K, Tree)>, later: Vec<(K, Tree)>) {
            for (key, tree) in later {
                match branches.iter_mut().find(|(known, _)| *known == key) {
                    Some((_, earlier)) => earlier.merge(tree),
                    None => branches.push((key, tree)),
                }
            }
        }
        let alike = self.starts_like(&later);
        match (&mut *self, later) {
            (Tree::Intro(_, rest), Tree::Intro(_, later)) | (Tree::Project(.., rest), Tree::Project(.., later))
                if alike =>
            {
                rest.merge(*later);
            }
            (Tree::Split(_, branches), Tree::Split(_, later)) if alike => merge_branches(branches, later),
            (Tree::Cosplit(branches), Tree::Cosplit(later)) => merge_branches(branches, later),
            (Tree::Alternatives(trees), later) => match trees.last_mut() {
                None => *self = later,
                Some(last) if last.starts_like(&later) => last.merge(later),
                Some(_) => trees.push(later),
            },
            (_, later) => *self = Tree::Alternatives(vec![std::mem::take(self), later]),
        }
    }

    pub fn map_bodies(&self, map: &mut impl FnMut(&Term) -> Term) -> Tree {
        match self {
            Tree::Intro(count, rest) => Tree::Intro(*count, Box::new(rest.map_bodies(map))),
            Tree::Project(slot, field, rest) => Tree::Project(*slot, *field, Box::new(rest.map_bodies(map))),
            Tree::Cosplit(branches) => {
                Tree::Cosplit(branches.iter().map(|(f, tree)| (*f, tree.map_bodies(map))).collect())
            }
            Tree::Split(slot, branches) => {
                Tree::Split(*slot, branches.iter().map(|(case, tree)| (case.clone(), tree.map_bodies(map))).collect())
            }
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
                Tree::Split(slot, branches) => {
                    let (scrutinee, block) = self.reduce(slots[*slot as usize]);
                    if !matches!(scrutinee, Value::Con(..) | Value::Lit(_)) {
                        return Outcome::Stuck(if block.is_final() { Block::Rigid } else { block });
                    }
                    let taken = branches.iter().find_map(|(case, rest)| Some((self.fields_in(case, scrutinee)?, rest)));
                    let Some((fields, rest)) = taken else { return Outcome::NoMatch };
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
