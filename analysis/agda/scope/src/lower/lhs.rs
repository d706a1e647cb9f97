//! Left-hand sides: the function's name, as a prefix or an operator, under any copatterns.

use std::rc::Rc;

use lacuna_base::{Role, SymbolKind};
use lacuna_syntax::agda::AgdaKind as K;
use smol_str::SmolStr;

use super::{
    Lowerer,
    expressions::{explicit, hiding},
    operators::{Grammar, LONGEST_RUN, Operator, first_word, operands},
    patterns::{Gathered, join_faces, may_be_absurd},
};
use crate::{
    env::{Found, Local},
    hir::{Arg, DefId, Hiding, LocalId, Pattern},
    mixfix::{Shape, Term},
    names::DefKind,
    notation::Style,
    tree::Syn,
};

/// The function that clauses define.
pub(super) struct Head {
    pub name: SmolStr,
    pub style: Style,
    /// `None` where the clause itself introduces the name.
    pub site: Option<DefId>,
}

/// A left-hand side as it is read from the function outwards.
#[derive(Clone)]
enum Piece<'a> {
    Ellipsis,
    Name(Syn<'a>),
    /// The function as an operator, with its operands.
    Operator(Rc<[Operator]>, usize, Vec<Rc<Term<'a>>>),
    Argument(Rc<[Operator]>, Rc<Term<'a>>),
    Projection(Syn<'a>, Hiding),
    ProjectionOperator(Rc<[Operator]>, usize, Vec<Rc<Term<'a>>>),
    With(Syn<'a>),
}

#[derive(Default)]
pub(super) struct Lhs {
    pub patterns: Option<Vec<Arg<Pattern>>>,
    pub with_patterns: Vec<Pattern>,
    pub trailing: Vec<Arg<Pattern>>,
    pub has_absurd: bool,
}

impl Lowerer<'_> {
    /// Every way to read `syn` as a left-hand side of `head`.
    fn readings<'a>(&self, syn: Syn<'a>, head: &Head) -> Vec<Vec<Piece<'a>>> {
        match syn.kind() {
            K::Ellipsis => vec![vec![Piece::Ellipsis]],
            K::Name | K::Underscore if syn.text() == head.name => vec![vec![Piece::Name(syn)]],
            K::Paren => syn.inner().map_or(Vec::new(), |inner| self.readings(inner, head)),
            K::WithApp => {
                let mut readings = syn.first().map_or(Vec::new(), |first| self.readings(first, head));
                for reading in &mut readings {
                    reading.extend(syn.children().skip(1).filter(|it| !it.is(K::Bar)).map(Piece::With));
                }
                readings
            }
            K::App | K::Name if syn.children().count() <= LONGEST_RUN => {
                let parses = self.parse_run(&syn.atoms(), Grammar::Lhs(head));
                let operators: Rc<[Operator]> = parses.operators.into();
                let compound = parses.terms.iter().filter(|term| term.as_atom().is_none());
                compound.flat_map(|term| self.term_readings(term, &operators, head)).take(4).collect()
            }
            _ => Vec::new(),
        }
    }

    fn term_readings<'a>(&self, term: &Rc<Term<'a>>, operators: &Rc<[Operator]>, head: &Head) -> Vec<Vec<Piece<'a>>> {
        let (function, mut arguments) = term.spine();
        let is_field = |found: &Found| found.entries.iter().any(|entry| entry.kind() == DefKind::Field);
        let mut readings = match &function.shape {
            Shape::Atom(atom) if atom.is(K::Name) && atom.text() != head.name => {
                if !is_field(&self.lookup_in(Grammar::Lhs(head), atom.text())) {
                    return Vec::new();
                }
                // After `open R {{...}}` the record is an instance argument.
                let (mut readings, mut passed) = (Vec::new(), Hiding::Explicit);
                while readings.is_empty() && !arguments.is_empty() {
                    let subject = arguments.remove(0);
                    passed = subject.as_atom().map_or(Hiding::Explicit, hiding);
                    let Some(braces) = subject.as_atom().filter(|_| passed != Hiding::Explicit) else {
                        readings = self.term_readings(&subject, operators, head);
                        break;
                    };
                    let value =
                        braces.inner().and_then(|it| if it.is(K::Equation) { it.after(K::Equals) } else { Some(it) });
                    readings = value.map_or(Vec::new(), |value| self.readings(value, head));
                }
                readings.iter_mut().for_each(|reading| reading.push(Piece::Projection(*atom, passed)));
                readings
            }
            Shape::Atom(atom) if atom.is(K::Name) => vec![vec![Piece::Name(*atom)]],
            Shape::Atom(atom) => self.readings(*atom, head),
            Shape::Operator(index, terms) => {
                let Operator { notation, found, .. } = &operators[*index];
                let mut given: Vec<_> = operands(notation, terms).into_iter().flatten().cloned().collect();
                if found.is_empty() && given.iter().all(|term| self.is_pattern(term, operators)) {
                    vec![vec![Piece::Operator(operators.clone(), *index, terms.clone())]]
                } else if is_field(found) && !given.is_empty() {
                    let mut readings = self.term_readings(&given.remove(0), operators, head);
                    let projection = Piece::ProjectionOperator(operators.clone(), *index, terms.clone());
                    readings.iter_mut().for_each(|reading| reading.push(projection.clone()));
                    arguments.splice(0..0, given);
                    readings
                } else {
                    Vec::new()
                }
            }
            Shape::App(..) => Vec::new(),
        };
        if !arguments.iter().all(|argument| self.is_pattern(argument, operators)) {
            return Vec::new();
        }
        for reading in &mut readings {
            reading.extend(arguments.iter().map(|argument| Piece::Argument(operators.clone(), argument.clone())));
        }
        readings
    }

    /// Lowers the `Lhs` node of a clause, and brings its variables into scope.
    pub(super) fn lhs(&mut self, node: Syn, head: &Head) -> Lhs {
        let mut gathered = Gathered::default();
        let mut readings = node.first().map_or(Vec::new(), |syn| self.readings(syn, head));
        let mut lhs = match readings.pop().filter(|_| readings.is_empty()) {
            Some(pieces) => self.pieces(pieces, head, &mut gathered),
            None => {
                let first = node.first().map(|it| if it.is(K::WithApp) { it.first().unwrap_or(it) } else { it });
                let atoms = first.map_or(Vec::new(), Syn::atoms);
                let operators = self.parse_run(&atoms[..atoms.len().min(LONGEST_RUN)], Grammar::Lhs(head)).operators;
                self.unparsable(&atoms, node.range(), readings.len(), &operators, true);
                let failed = self.failed_pattern(node.range(), &[node], &mut gathered);
                gathered.variables.retain(|variable| variable.name != head.name);
                Lhs { patterns: Some(vec![explicit(failed)]), ..Lhs::default() }
            }
        };
        self.finish_lhs(&mut lhs, gathered);
        lhs
    }

    /// The patterns of a lambda's clause, which has no name before them.
    pub(super) fn lambda_lhs(&mut self, node: Syn) -> Lhs {
        let (atoms, mut gathered): (Vec<_>, _) = (node.children().collect(), Gathered::default());
        let stand_in = lacuna_syntax::agda::parse_expression("()");
        let run: Vec<Syn> =
            Syn::new(stand_in.green(), node.range().start()).first().into_iter().chain(atoms.iter().copied()).collect();
        let mut parses = self.parse_run(&run[..run.len().min(LONGEST_RUN)], Grammar::Pattern);
        parses.terms.retain(|term| term.spine().0.as_atom().is_some() && self.is_pattern(term, &parses.operators));
        let patterns = match &parses.terms[..] {
            [term] => {
                term.spine().1.iter().map(|it| self.pattern_argument(it, &parses.operators, &mut gathered)).collect()
            }
            terms => {
                self.unparsable(&atoms, node.range(), terms.len(), &parses.operators, true);
                vec![explicit(self.failed_pattern(node.range(), &atoms, &mut gathered))]
            }
        };
        let mut lhs = Lhs { patterns: Some(patterns), ..Lhs::default() };
        self.finish_lhs(&mut lhs, gathered);
        lhs
    }

    fn finish_lhs(&mut self, lhs: &mut Lhs, mut gathered: Gathered) {
        // A variable of this very left-hand side hides no field from its copatterns.
        lhs.patterns.iter_mut().flatten().chain(&mut lhs.trailing).for_each(|arg| self.read_copattern(arg, &gathered));
        self.bind_gathered(&mut gathered);
        lhs.patterns.iter_mut().flatten().for_each(|arg| self.fill_argument(arg, &gathered));
        lhs.with_patterns.iter_mut().for_each(|pattern| self.fill_dots(pattern, &gathered));
        lhs.trailing.iter_mut().for_each(|arg| self.fill_argument(arg, &gathered));
        lhs.patterns.iter_mut().chain([&mut lhs.trailing]).for_each(join_faces);
        let args = lhs.patterns.iter().flatten().chain(&lhs.trailing);
        let values = args.filter_map(|arg| if let Arg::Value { value, .. } = arg { Some(value) } else { None });
        lhs.has_absurd = values.chain(&lhs.with_patterns).any(may_be_absurd);
    }

    fn pieces<'a>(&mut self, pieces: Vec<Piece<'a>>, head: &Head, gathered: &mut Gathered<'a>) -> Lhs {
        let mut lhs = Lhs { patterns: Some(Vec::new()), ..Lhs::default() };
        for piece in pieces {
            let args = match piece {
                Piece::Ellipsis => {
                    lhs.patterns = None;
                    continue;
                }
                Piece::Name(name) => {
                    if let Some(site) = head.site {
                        self.refer(name.range(), name.text(), SymbolKind::Function, Role::Use, [site]);
                    }
                    continue;
                }
                Piece::With(syn) => {
                    // The patterns between two `with`s have no place of their own.
                    self.is_broken |= !lhs.trailing.is_empty();
                    self.with_pattern(syn, &mut lhs, gathered);
                    continue;
                }
                Piece::Operator(operators, index, terms) => {
                    self.note_head_operator(&operators[index], &terms, head);
                    self.operator_patterns(&operators[index], &terms, &operators, gathered)
                }
                Piece::Argument(operators, term) => vec![self.pattern_argument(&term, &operators, gathered)],
                Piece::Projection(name, passed) => {
                    let found = self.env.lookup(name.text()).only(|kind| kind == DefKind::Field);
                    self.note_use(name, name.text(), &found);
                    vec![Arg::Project { node: self.node(name.range()), fields: found.names(), prefix: Some(passed) }]
                }
                Piece::ProjectionOperator(operators, index, terms) => {
                    let operator = &operators[index];
                    let found = operator.found.clone().only(|kind| kind == DefKind::Field);
                    self.note_operator(operator, &terms, &found);
                    vec![Arg::Project {
                        node: self.node(first_word(&operator.notation, &terms)),
                        fields: found.names(),
                        prefix: None,
                    }]
                }
            };
            match &mut lhs.patterns {
                Some(patterns) if lhs.with_patterns.is_empty() => patterns.extend(args),
                _ => lhs.trailing.extend(args),
            }
        }
        lhs
    }

    fn with_pattern<'a>(&mut self, syn: Syn<'a>, lhs: &mut Lhs, gathered: &mut Gathered<'a>) {
        if hiding(syn) != Hiding::Explicit {
            if let Arg::Value { value, .. } = self.pattern_argument(&Term::atom(syn), &[], gathered) {
                // The patterns after `|` are all taken to be visible.
                self.is_broken = true;
                lhs.with_patterns.push(value);
            }
            return;
        }
        lhs.with_patterns.push(self.pattern(syn, gathered));
    }

    fn note_head_operator(&mut self, operator: &Operator, terms: &[Rc<Term>], head: &Head) {
        let Some(site) = head.site else { return };
        let local = Local { name: head.name.clone(), id: LocalId(0), site, style: Style::default(), time: 0 };
        let first = self.out.references.len();
        self.note_operator(operator, terms, &Found { local: Some(local), ..Found::default() });
        self.out.references[first..].iter_mut().for_each(|reference| reference.kind = SymbolKind::Function);
    }
}
