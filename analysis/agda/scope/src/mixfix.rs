//! Parses a flat run of atoms against the operators that occur in it.
//!
//! A memoised recogniser with one rule for each precedence level. It keeps a few parses of each span, enough to see
//! ambiguity, and drops those that the next atom cannot follow, which keeps long chains linear.

use std::rc::Rc;

use lacuna_syntax::{TextRange, agda::AgdaKind as K};
use rustc_hash::FxHashMap;

use crate::{
    notation::{Associativity, Notation, Part},
    tree::Syn,
};

pub(crate) struct Term<'a> {
    pub range: TextRange,
    pub shape: Shape<'a>,
}

pub(crate) enum Shape<'a> {
    Atom(Syn<'a>),
    App(Rc<Term<'a>>, Rc<Term<'a>>),
    /// The index of a notation, and a term for each of its parts.
    Operator(usize, Vec<Rc<Term<'a>>>),
}

impl<'a> Term<'a> {
    pub fn atom(atom: Syn<'a>) -> Rc<Self> {
        Rc::new(Self { range: atom.range(), shape: Shape::Atom(atom) })
    }

    pub fn apply(function: Rc<Self>, argument: Rc<Self>) -> Rc<Self> {
        Rc::new(Self { range: function.range.cover(argument.range), shape: Shape::App(function, argument) })
    }

    pub fn as_atom(&self) -> Option<Syn<'a>> {
        if let Shape::Atom(atom) = self.shape { Some(atom) } else { None }
    }

    /// The head, which is no application, and the arguments.
    pub fn spine(self: &Rc<Self>) -> (Rc<Self>, Vec<Rc<Self>>) {
        let (mut head, mut arguments) = (self, Vec::new());
        while let Shape::App(function, argument) = &head.shape {
            arguments.push(argument.clone());
            head = function;
        }
        arguments.reverse();
        (head.clone(), arguments)
    }
}

/// What an atom may be, beside a word of an operator.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Use {
    Nothing,
    Argument,
    /// Also an expression by itself.
    Operand,
    /// Also the head of an application.
    Function,
}

type Parses<'a> = Vec<(usize, Rc<Term<'a>>)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rule {
    /// The operators of a level, or anything tighter.
    Level(usize),
    /// The prefix and right-associative operators of a level.
    Right(usize),
    Application,
    Closed,
}

const TOP: Rule = Rule::Level(0);

struct Level {
    precedence: f64,
    operators: Vec<usize>,
    tighter: Rule,
}

struct Chart<'a, 'r> {
    atoms: &'r [Syn<'a>],
    uses: &'r [Use],
    notations: &'r [&'r Notation],
    levels: Vec<Level>,
    /// For each position, the loosest operator that can go on from there. `None` where an operand may just end.
    follow: Vec<Option<f64>>,
    limit: usize,
    memo: FxHashMap<(Rule, usize), Rc<Parses<'a>>>,
}

/// Up to `limit` parses of all of `atoms`.
pub(crate) fn parse<'a>(atoms: &[Syn<'a>], uses: &[Use], notations: &[&Notation], limit: usize) -> Vec<Rc<Term<'a>>> {
    let follow = atoms.iter().map(|atom| follow(atom.text(), notations)).chain([None]).collect();
    let mut chart =
        Chart { atoms, uses, notations, levels: levels(notations), follow, limit, memo: FxHashMap::default() };
    chart.rule(TOP, 0).iter().filter(|(end, _)| *end == atoms.len()).map(|(_, term)| term.clone()).collect()
}

fn follow(text: &str, notations: &[&Notation]) -> Option<f64> {
    let mut loosest = f64::INFINITY;
    for notation in notations {
        for (index, pair) in notation.parts.windows(2).enumerate() {
            match pair {
                [Part::Hole(_), Part::Word(word)] if word != text => {}
                [Part::Hole(_), _] if index == 0 => loosest = loosest.min(notation.fixity.level()),
                [Part::Hole(_), _] => return None,
                _ => {}
            }
        }
    }
    Some(loosest)
}

fn levels(notations: &[&Notation]) -> Vec<Level> {
    let mut open: Vec<usize> = (0..notations.len()).collect();
    open.retain(|&index| notations[index].starts_with_hole() || notations[index].ends_with_hole());
    let precedence = |index: &usize| notations[*index].fixity.level();
    open.sort_by(|a, b| precedence(a).total_cmp(&precedence(b)));
    let groups: Vec<_> = open.chunk_by(|a, b| precedence(a) == precedence(b)).collect();
    let level = |(index, operators): (usize, &&[usize])| {
        let precedence = precedence(&operators[0]);
        let tighter = if index + 1 < groups.len() { Rule::Level(index + 1) } else { Rule::Application };
        Level { precedence, operators: operators.to_vec(), tighter }
    };
    groups.iter().enumerate().map(level).collect()
}

impl<'a> Chart<'a, '_> {
    fn rule(&mut self, rule: Rule, at: usize) -> Rc<Parses<'a>> {
        if let Some(known) = self.memo.get(&(rule, at)) {
            return known.clone();
        }
        let parses = Rc::new(match rule {
            _ if at >= self.atoms.len() => Vec::new(),
            TOP if self.levels.is_empty() => self.application(at),
            Rule::Level(level) => {
                let mut parses = self.rule(self.levels[level].tighter, at).to_vec();
                self.own(level, at, &mut parses);
                parses
            }
            Rule::Right(level) => self.right(level, at),
            Rule::Application => self.application(at),
            Rule::Closed => self.closed(at),
        });
        self.memo.insert((rule, at), parses.clone());
        parses
    }

    fn add(&self, parses: &mut Parses<'a>, end: usize, term: Rc<Term<'a>>) {
        // Only the latest are compared, which bounds the work where an application has very many prefixes.
        if parses.iter().rev().take(64).filter(|(other, _)| *other == end).count() < self.limit {
            parses.push((end, term));
        }
    }

    fn may_end(&self, end: usize, precedence: f64) -> bool {
        self.follow[end].is_none_or(|next| next < precedence)
    }

    /// The level's operators that have a hole at the start and end as given, and where both, this associativity.
    fn operators(&self, level: usize, holes: (bool, bool), associativity: Associativity) -> Vec<usize> {
        let fits = |index: &usize| {
            let notation = self.notations[*index];
            let own = (notation.starts_with_hole(), notation.ends_with_hole());
            if own == (true, true) { notation.fixity.associativity == associativity } else { own == holes }
        };
        self.levels[level].operators.iter().copied().filter(fits).collect()
    }

    /// Adds the parses whose outermost operator is of this level.
    fn own(&mut self, level: usize, at: usize, parses: &mut Parses<'a>) {
        let Level { precedence, tighter, .. } = self.levels[level];
        let operands = self.rule(tighter, at);
        let mut found = self.rule(Rule::Right(level), at).to_vec();
        for operator in self.operators(level, (true, true), Associativity::None) {
            for (end, left) in operands.iter() {
                self.complete(operator, Some(left), *end, &[tighter], &mut found);
            }
        }
        let operators = self.operators(level, (true, false), Associativity::Left);
        let (mut lefts, mut next) = (operands.to_vec(), 0);
        while let Some((end, left)) = lefts.get(next).cloned() {
            next += 1;
            for &operator in &operators {
                self.complete(operator, Some(&left), end, &[tighter], &mut lefts);
            }
        }
        for (end, term) in found.into_iter().chain(lefts.drain(operands.len()..)) {
            if self.may_end(end, precedence) {
                self.add(parses, end, term);
            }
        }
    }

    fn right(&mut self, level: usize, at: usize) -> Parses<'a> {
        let Level { precedence, tighter, .. } = self.levels[level];
        let last = [Rule::Right(level), tighter];
        let mut parses = Vec::new();
        for operator in self.operators(level, (false, true), Associativity::Right) {
            if self.notations[operator].starts_with_hole() {
                for (end, left) in self.rule(tighter, at).iter() {
                    self.complete(operator, Some(left), *end, &last, &mut parses);
                }
            } else {
                self.complete(operator, None, at, &last, &mut parses);
            }
        }
        parses.retain(|(end, _)| self.may_end(*end, precedence));
        parses
    }

    /// Matches an operator from `at`, after its `left` operand. A hole at its end is parsed by the rules of `last`.
    fn complete(
        &mut self,
        operator: usize,
        left: Option<&Rc<Term<'a>>>,
        at: usize,
        last: &[Rule],
        out: &mut Parses<'a>,
    ) {
        let parts = &self.notations[operator].parts;
        let skipped = usize::from(left.is_some());
        let text = |at: usize| self.atoms.get(at).map(|atom| atom.text());
        if parts.get(skipped).and_then(Part::word).is_some_and(|word| text(at) != Some(word)) {
            return;
        }
        let mut states: Vec<(usize, Vec<Rc<Term<'a>>>)> = vec![(at, left.cloned().into_iter().collect())];
        for (index, part) in parts.iter().enumerate().skip(skipped) {
            let mut advanced = Vec::new();
            for (at, terms) in states {
                let Some(&atom) = self.atoms.get(at) else { continue };
                let choices: Parses = match part {
                    Part::Word(word) if atom.text() == word => vec![(at + 1, Term::atom(atom))],
                    Part::Binder { .. } if is_binder(atom) => vec![(at + 1, Term::atom(atom))],
                    Part::Hole(_) => {
                        let rules = if index + 1 == parts.len() { last } else { &[TOP] };
                        rules.iter().flat_map(|&rule| self.rule(rule, at).to_vec()).collect()
                    }
                    _ => continue,
                };
                for (end, term) in choices {
                    if advanced.iter().filter(|(other, _)| *other == end).count() < self.limit {
                        advanced.push((end, terms.iter().cloned().chain([term]).collect()));
                    }
                }
            }
            states = advanced;
        }
        for (end, terms) in states {
            let range = terms[0].range.cover(terms[terms.len() - 1].range);
            self.add(out, end, Rc::new(Term { range, shape: Shape::Operator(operator, terms) }));
        }
    }

    fn closed(&mut self, at: usize) -> Parses<'a> {
        let mut parses = Vec::new();
        if self.uses[at] >= Use::Argument {
            parses.push((at + 1, Term::atom(self.atoms[at])));
        }
        for (operator, notation) in self.notations.iter().enumerate() {
            if !notation.starts_with_hole() && !notation.ends_with_hole() {
                self.complete(operator, None, at, &[], &mut parses);
            }
        }
        parses
    }

    fn application(&mut self, at: usize) -> Parses<'a> {
        let mut parses = self.rule(Rule::Closed, at).to_vec();
        parses.retain(|(_, head)| head.as_atom().is_none() || self.uses[at] >= Use::Operand);
        let mut next = 0;
        while let Some((middle, function)) = parses.get(next).cloned() {
            next += 1;
            if function.as_atom().is_none() || self.uses[at] == Use::Function {
                for (end, argument) in self.rule(Rule::Closed, middle).iter() {
                    self.add(&mut parses, *end, Term::apply(function.clone(), argument.clone()));
                }
            }
        }
        parses.retain(|(end, _)| self.may_end(*end, f64::INFINITY));
        parses
    }
}

fn is_binder(atom: Syn) -> bool {
    match atom.kind() {
        K::Name => !atom.text().contains('.'),
        kind => matches!(kind, K::Underscore | K::Paren | K::AsPattern),
    }
}
