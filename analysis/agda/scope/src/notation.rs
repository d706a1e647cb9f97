//! How a name may be written as an operator.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::hir::Hiding;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Associativity {
    None,
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fixity {
    /// The bits of an `f64`.
    level: u64,
    pub associativity: Associativity,
}

impl Default for Fixity {
    fn default() -> Self {
        Self::new(20.0, Associativity::None)
    }
}

impl Fixity {
    pub fn new(level: f64, associativity: Associativity) -> Self {
        Self { level: (level + 0.0).to_bits(), associativity }
    }

    /// Higher binds tighter.
    pub fn level(self) -> f64 {
        f64::from_bits(self.level)
    }

    /// What the declared fixities of a name's overloads come to. `None` where their levels differ.
    pub(crate) fn merge(mut declared: impl Iterator<Item = Fixity>) -> Option<Self> {
        let first = declared.next().unwrap_or_default();
        declared.try_fold(first, |merged, next| {
            let associativity = if merged == next { next.associativity } else { Associativity::None };
            (merged.level == next.level).then_some(Self { associativity, ..merged })
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Word(SmolStr),
    /// The argument with this index, or the body of its lambda.
    Hole(usize),
    /// A variable that the lambda of an argument binds.
    Binder {
        argument: usize,
        position: usize,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Argument {
    pub hiding: Hiding,
    pub label: Option<SmolStr>,
    /// How many variables its lambda binds: none where it is no lambda.
    pub binders: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notation {
    pub fixity: Fixity,
    pub parts: Vec<Part>,
    pub arguments: Vec<Argument>,
}

/// What a `syntax` declaration says.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Syntax {
    pub parts: Vec<Part>,
    pub arguments: Vec<Argument>,
}

impl Syntax {
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(Part::word)
    }
}

/// What the fixity and `syntax` declarations of a block say of one name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Style {
    pub fixity: Option<Fixity>,
    pub syntax: Option<Arc<Syntax>>,
}

impl Style {
    /// The first word of each way to write `name` as an operator.
    pub fn first_words<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let own = words(name).next().filter(|word| word.len() < name.len());
        own.into_iter().chain(self.syntax.as_ref().and_then(|syntax| syntax.words().next()))
    }
}

impl Part {
    pub fn word(&self) -> Option<&str> {
        if let Part::Word(word) = self { Some(word) } else { None }
    }
}

pub(crate) fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split('_').filter(|word| !word.is_empty())
}

impl Notation {
    /// The notation that a name's underscores give it.
    pub(crate) fn of_name(name: &str, fixity: Fixity) -> Option<Self> {
        let mut notation = Self { fixity, parts: Vec::new(), arguments: Vec::new() };
        for (index, word) in name.split('_').enumerate() {
            if index > 0 {
                notation.parts.push(Part::Hole(index - 1));
                notation.arguments.push(Argument::default());
            }
            if !word.is_empty() {
                notation.parts.push(Part::Word(word.into()));
            }
        }
        (notation.parts.len() > 1).then_some(notation)
    }

    pub(crate) fn of_syntax(syntax: &Syntax, fixity: Fixity) -> Self {
        Self { fixity, parts: syntax.parts.clone(), arguments: syntax.arguments.clone() }
    }

    /// With `qualifier`, if there is one, before its first word.
    pub(crate) fn qualified(mut self, qualifier: &str) -> Self {
        let first = self.parts.iter_mut().find(|part| part.word().is_some());
        if let Some(Part::Word(word)) = first.filter(|_| !qualifier.is_empty()) {
            *word = format!("{qualifier}.{word}").into();
        }
        self
    }

    pub fn starts_with_hole(&self) -> bool {
        matches!(self.parts.first(), Some(Part::Hole(_)))
    }

    pub fn ends_with_hole(&self) -> bool {
        matches!(self.parts.last(), Some(Part::Hole(_)))
    }

    /// Its sections: `_+` and `+_` of `_+_`. The holes that they write as `_` have no part.
    pub(crate) fn sections(&self) -> Vec<Notation> {
        if self.arguments.len() > 10 || self.arguments.iter().any(|it| it.binders > 0) {
            return Vec::new();
        }
        let proper_subsets = 1..(1_u32 << self.arguments.len()) - 1;
        proper_subsets.map(|left_out| Notation { parts: self.section(left_out), ..self.clone() }).collect()
    }

    fn section(&self, left_out: u32) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        for part in &self.parts {
            let text = match part {
                Part::Word(word) => word.as_str(),
                Part::Hole(argument) if left_out >> argument & 1 == 1 => "_",
                _ => {
                    parts.push(part.clone());
                    continue;
                }
            };
            match parts.last_mut() {
                Some(Part::Word(last)) if text == "_" || last.ends_with('_') => *last = format!("{last}{text}").into(),
                _ => parts.push(Part::Word(text.into())),
            }
        }
        parts
    }
}
