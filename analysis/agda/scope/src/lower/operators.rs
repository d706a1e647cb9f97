//! Finds the operators that a run of atoms may use, and has it parsed against them.

use std::rc::Rc;

use lacuna_base::TextRange;
use lacuna_syntax::agda::AgdaKind as K;
use rustc_hash::FxHashSet;
use smol_str::{SmolStr, format_smolstr};

use super::{Lowerer, lhs::Head};
use crate::{
    env::Found,
    mixfix::{self, Term, Use},
    names::DefKind,
    notation::{Fixity, Notation, Part, Style, words},
    tree::Syn,
};

/// Beyond this many atoms a run with operators is left unchecked, since its tree would be too deep for the stack.
pub(super) const LONGEST_RUN: usize = 20_000;

pub(super) struct Operator {
    pub name: SmolStr,
    pub notation: Notation,
    /// Empty for the function that is being defined.
    pub found: Found,
}

pub(super) struct Parses<'a> {
    pub terms: Vec<Rc<Term<'a>>>,
    pub operators: Vec<Operator>,
}

#[derive(Clone, Copy)]
pub(super) enum Grammar<'h> {
    Expression,
    Pattern,
    /// Patterns, fields, and the function that is being defined.
    Lhs(&'h Head),
}

impl Grammar<'_> {
    fn admits(self, kind: DefKind) -> bool {
        match self {
            Grammar::Expression => true,
            Grammar::Pattern => kind.is_pattern(),
            Grammar::Lhs(_) => kind.is_pattern() || kind == DefKind::Field,
        }
    }
}

/// The notations of a name, each with the indices of the `styles` that have it. Overloads at different levels are
/// different operators.
fn notations(name: &str, styles: &[&Style]) -> Vec<(Notation, Vec<usize>)> {
    let name = name.rsplit('.').next().unwrap_or(name);
    let by_level = |indices: Vec<usize>| match Fixity::merge(indices.iter().filter_map(|&index| styles[index].fixity)) {
        Some(fixity) => vec![(fixity, indices)],
        None => indices.into_iter().map(|index| (styles[index].fixity.unwrap_or_default(), vec![index])).collect(),
    };
    let own = by_level((0..styles.len()).collect()).into_iter();
    let mut found: Vec<_> =
        own.filter_map(|(fixity, indices)| Some((Notation::of_name(name, fixity)?, indices))).collect();
    for (index, syntax) in styles.iter().enumerate().filter_map(|(index, it)| Some((index, it.syntax.as_ref()?))) {
        let sharing: Vec<_> = (0..styles.len()).filter(|&it| styles[it].syntax.as_ref() == Some(syntax)).collect();
        if sharing[0] == index {
            found.extend(by_level(sharing).into_iter().map(|(fixity, it)| (Notation::of_syntax(syntax, fixity), it)));
        }
    }
    found
}

impl Lowerer<'_> {
    pub(super) fn lookup_in(&self, grammar: Grammar, name: &str) -> Found {
        match grammar {
            Grammar::Expression => self.lookup(name).0,
            _ => self.env.lookup(name).only(|kind| grammar.admits(kind)),
        }
    }

    /// A name may also be the start or end of a longer operator, as `_+` is of `_+_`.
    fn may_be_section(&self, text: &str) -> bool {
        let mut longer = Vec::new();
        words(text).take(1).for_each(|word| self.env.operators(word, &mut longer));
        longer.iter().any(|name| name.strip_prefix('_') == Some(text) || name.strip_suffix('_') == Some(text))
            || self.env.lookup(text).is_empty()
    }

    /// A word of a constructor or field can name no variable in a pattern, even where its other words are absent.
    fn is_reserved(&self, atom: Syn) -> bool {
        let (word, mut names) = (atom.text(), Vec::new());
        if atom.is(K::Name) {
            self.env.operators(word, &mut names);
            self.env.operators(&format_smolstr!("_{word}"), &mut names);
        }
        let in_patterns =
            |name: &str| !self.env.lookup(name).only(|kind| kind.is_pattern() || kind == DefKind::Field).is_empty();
        names.iter().any(|name| words(name).any(|it| it == word) && in_patterns(name))
            && !in_patterns(word)
            && self.env.lookup(word).local.is_none()
    }

    /// The names of the operators that may start with one of these words, and whether a word may be a section.
    fn operator_names(&self, present: &FxHashSet<&str>, grammar: Grammar) -> (Vec<SmolStr>, bool) {
        let (mut names, mut has_section) = (Vec::new(), false);
        for &text in present {
            let (qualifier, last) = text.rsplit_once('.').unwrap_or(("", text));
            if last.contains('_') {
                if !matches!(grammar, Grammar::Expression) || !self.may_be_section(text) {
                    continue;
                }
                has_section = true;
            }
            let Some(word) = words(last).next() else { continue };
            if qualifier.is_empty() {
                self.env.operators(word, &mut names);
            } else {
                for (view, _) in self.env.modules(qualifier) {
                    names.extend(view.module.operators(word).iter().map(|name| format_smolstr!("{qualifier}.{name}")));
                }
            }
        }
        names.sort_unstable();
        names.dedup();
        (names, has_section)
    }

    fn operators(&self, atoms: &[Syn], grammar: Grammar) -> Vec<Operator> {
        let present: FxHashSet<&str> = atoms.iter().filter(|it| it.is(K::Name)).map(|it| it.text()).collect();
        let occurs = |word: &str| present.contains(word);
        let (mut names, has_section) = self.operator_names(&present, grammar);
        let mut operators = Vec::new();
        let mut add = |name: &SmolStr, notation: Notation, found: Found| {
            let qualifier = name.rsplit_once('.').map_or("", |it| it.0);
            let sections = if has_section { notation.sections() } else { Vec::new() };
            let forms = sections.into_iter().chain([notation]).map(|form| form.qualified(qualifier));
            let forms = forms.filter(|form| form.parts.iter().filter_map(Part::word).all(occurs));
            operators.extend(forms.map(|notation| Operator { name: name.clone(), notation, found: found.clone() }));
        };
        if let Grammar::Lhs(head) = grammar {
            names.retain(|name| *name != head.name);
            notations(&head.name, &[&head.style]).into_iter().for_each(|it| add(&head.name, it.0, Found::default()));
        }
        for name in &names {
            let found = self.lookup_in(grammar, name);
            let styles: Vec<_> = match &found.local {
                Some(local) => vec![&local.style],
                None => found.entries.iter().map(|entry| &entry.style).collect(),
            };
            for (notation, indices) in notations(name, &styles).into_iter().filter(|_| !found.is_empty()) {
                let mut found = found.clone();
                if found.local.is_none() && indices.len() < found.entries.len() {
                    found.entries = indices.iter().map(|&index| found.entries[index].clone()).collect();
                }
                add(name, notation, found);
            }
        }
        operators
    }

    fn use_of(&self, atom: Syn, operators: &[Operator], grammar: Grammar) -> Use {
        let is_word =
            |operator: &&Operator| operator.notation.parts.iter().any(|part| part.word() == Some(atom.text()));
        let is_head = matches!(grammar, Grammar::Lhs(head) if head.name == atom.text());
        match (atom.kind(), grammar) {
            (K::Implicit | K::Instance, _) | (K::Dotted, Grammar::Expression) => Use::Argument,
            (K::Name, Grammar::Expression) if operators.iter().any(|it| is_word(&it)) => {
                if self.lookup(atom.text()).0.is_empty() { Use::Nothing } else { Use::Function }
            }
            (_, Grammar::Expression) | (K::Paren | K::Ellipsis | K::QuoteKw | K::Dotted, _) => Use::Function,
            (K::Name, _) if is_head || !self.lookup_in(grammar, atom.text()).is_empty() => Use::Function,
            (K::Name, _) if atom.text().contains('.') => Use::Nothing,
            // The words of the function's own name may also name its arguments.
            (K::Name, _) if operators.iter().filter(is_word).any(|it| !it.found.is_empty()) => Use::Nothing,
            _ => Use::Operand,
        }
    }

    pub(super) fn parse_run<'a>(&self, atoms: &[Syn<'a>], grammar: Grammar) -> Parses<'a> {
        let operators = self.operators(atoms, grammar);
        let is_reserved = |atom: &Syn| !matches!(grammar, Grammar::Expression) && self.is_reserved(*atom);
        if operators.is_empty() && !atoms.iter().any(is_reserved) {
            let term = atoms.iter().copied().map(Term::atom).reduce(Term::apply);
            return Parses { terms: term.into_iter().collect(), operators };
        }
        let uses: Vec<_> = atoms
            .iter()
            .map(|atom| if is_reserved(atom) { Use::Nothing } else { self.use_of(*atom, &operators, grammar) })
            .collect();
        let notations: Vec<_> = operators.iter().map(|operator| &operator.notation).collect();
        let limit = if matches!(grammar, Grammar::Expression) { 2 } else { 8 };
        Parses { terms: mixfix::parse(atoms, &uses, &notations, limit), operators }
    }

    /// Reports that a run has no parse or several, unless an unknown operator might explain that.
    pub(super) fn unparsable(
        &mut self,
        atoms: &[Syn],
        range: TextRange,
        parses: usize,
        operators: &[Operator],
        is_pattern: bool,
    ) {
        let is_doubted = atoms.iter().any(|atom| atom.is(K::Name) && self.env.doubts_about(atom.text()));
        let describe = |operator: &Operator| {
            let Notation { fixity, .. } = operator.notation;
            let keyword = match fixity.associativity {
                crate::Associativity::None => "infix",
                crate::Associativity::Left => "infixl",
                crate::Associativity::Right => "infixr",
            };
            if operator.notation.starts_with_hole() || operator.notation.ends_with_hole() {
                format!("`{}` ({keyword} {})", operator.name, fixity.level())
            } else {
                format!("`{}`", operator.name)
            }
        };
        let what = if is_pattern { "pattern" } else { "expression" };
        let (code, mut message) = match parses {
            0 if is_pattern && operators.is_empty() => {
                ("no-parse", "this is not a pattern: only constructors take arguments".into())
            }
            0 => ("no-parse", format!("this {what} cannot be parsed")),
            _ => ("ambiguous-parse", format!("this {what} can be parsed in more than one way")),
        };
        if !operators.is_empty() {
            message +=
                &format!(" with the operators {}", operators.iter().map(describe).collect::<Vec<_>>().join(", "));
        }
        self.muted_if(is_doubted, |this| this.error(code, range, message));
    }

    /// Records the words of an operator as uses of it.
    pub(super) fn note_operator(&mut self, operator: &Operator, terms: &[Rc<Term>], found: &Found) {
        for (part, term) in operator.notation.parts.iter().zip(terms) {
            if let (Part::Word(_), Some(word)) = (part, term.as_atom()) {
                self.note_use(word, &operator.name, found);
            }
        }
    }
}

/// The terms for an operator's arguments, in order. A section leaves some out.
pub(super) fn operands<'t, 'a>(notation: &Notation, terms: &'t [Rc<Term<'a>>]) -> Vec<Option<&'t Rc<Term<'a>>>> {
    let find =
        |argument| notation.parts.iter().position(|part| *part == Part::Hole(argument)).map(|index| &terms[index]);
    (0..notation.arguments.len()).map(find).collect()
}

/// The range of an operator's first word.
pub(super) fn first_word(notation: &Notation, terms: &[Rc<Term>]) -> TextRange {
    terms[notation.parts.iter().position(|part| part.word().is_some()).unwrap_or(0)].range
}
