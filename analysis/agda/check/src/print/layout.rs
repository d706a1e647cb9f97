//! Parentheses and line breaks.

use lacuna_agda_scope::{Associativity, Fixity, Notation, Part};
use lacuna_base::{LONGEST_ANSWER, bounded};
use pretty::RcDoc;

/// Narrower than this, a type would be all line breaks.
const LEAST_WIDTH: usize = 20;

pub(crate) type Doc = RcDoc<'static>;

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tightness {
    Atom,
    Application,
    /// With whether it starts and ends with an argument.
    Operator {
        fixity: Fixity,
        open: (bool, bool),
    },
    Arrow,
    Lambda,
}

#[derive(Clone)]
pub(crate) struct Shown {
    pub doc: Doc,
    pub tightness: Tightness,
}

pub(crate) fn word(text: impl Into<String>) -> Doc {
    RcDoc::text(text.into())
}

/// The parts with spaces between them, which become line breaks where a line is full.
pub(crate) fn fill(parts: impl IntoIterator<Item = Doc>) -> Doc {
    RcDoc::intersperse(parts.into_iter().map(RcDoc::group), RcDoc::softline())
}

pub(crate) fn bracket(open: &str, doc: Doc, close: &str) -> Doc {
    word(open).append(doc.nest(open.chars().count() as isize)).append(word(close)).group()
}

impl Shown {
    pub fn atom(text: impl Into<String>) -> Shown {
        Shown { doc: word(text), tightness: Tightness::Atom }
    }

    /// On one line where the indentation alone would make it too long.
    pub fn render(&self, width: usize) -> String {
        let mut page = vec![0; LONGEST_ANSWER.min(64 * self.line().len())];
        let (size, mut rest) = (page.len(), &mut page[..]);
        if self.doc.render(width.max(LEAST_WIDTH), &mut rest).is_err() {
            return bounded(self.line());
        }
        let written = size - rest.len();
        String::from_utf8_lossy(&page[..written]).into_owned()
    }

    pub fn line(&self) -> String {
        self.doc.pretty(1 << 30).to_string()
    }

    fn within(self, fits: bool) -> Doc {
        if fits { self.doc } else { bracket("(", self.doc, ")") }
    }

    pub fn into_argument(self) -> Doc {
        let fits = self.tightness == Tightness::Atom;
        self.within(fits)
    }

    pub fn into_domain(self) -> Doc {
        let fits = !matches!(self.tightness, Tightness::Arrow | Tightness::Lambda);
        self.within(fits)
    }

    /// As the argument at the left or right edge of an operator.
    pub fn into_operand(self, outer: Fixity, outer_open: (bool, bool), on_left: bool) -> Doc {
        let fits = match self.tightness {
            Tightness::Atom | Tightness::Application => true,
            Tightness::Operator { fixity, .. } if fixity.level() != outer.level() => fixity.level() > outer.level(),
            Tightness::Operator { fixity, open } => {
                let (side, one_sided) =
                    if on_left { (Associativity::Left, (true, false)) } else { (Associativity::Right, (false, true)) };
                let leans =
                    |fixity: Fixity, open| open == one_sided || (open == (true, true) && fixity.associativity == side);
                leans(fixity, open) && leans(outer, outer_open)
            }
            Tightness::Arrow | Tightness::Lambda => false,
        };
        self.within(fits)
    }

    pub fn applied_to(self, arguments: Vec<Doc>) -> Shown {
        if arguments.is_empty() {
            return self;
        }
        let fits = matches!(self.tightness, Tightness::Atom | Tightness::Application);
        Shown {
            doc: fill(std::iter::once(self.within(fits)).chain(arguments)).nest(2),
            tightness: Tightness::Application,
        }
    }

    pub fn record(fields: Vec<(String, Shown)>) -> Shown {
        let is_empty = fields.is_empty();
        let assignments = fields.into_iter().map(|(name, value)| fill([word(format!("{name} =")), value.doc]).nest(2));
        let body =
            RcDoc::line().append("{ ").append(RcDoc::intersperse(assignments, RcDoc::line().append("; "))).append(" }");
        Shown {
            doc: if is_empty { word("record {}") } else { word("record").append(body.nest(2)).group() },
            tightness: Tightness::Application,
        }
    }

    /// An operator with its arguments, and the variables that each of those binds.
    pub fn mixfix(notation: &Notation, arguments: &[Shown], binders: &[Vec<String>]) -> Shown {
        let (open, fixity) = ((notation.starts_with_hole(), notation.ends_with_hole()), notation.fixity);
        let part = |(at, part): (usize, &Part)| match part {
            Part::Word(text) => word(text.as_str()),
            Part::Binder { argument, position } => {
                word(binders.get(*argument).and_then(|names| names.get(*position)).map_or("_", |name| name))
            }
            Part::Hole(argument) => {
                let shown = arguments.get(*argument).cloned().unwrap_or_else(|| Shown::atom("_"));
                if at == 0 || at + 1 == notation.parts.len() {
                    shown.into_operand(fixity, open, at == 0)
                } else {
                    shown.into_domain()
                }
            }
        };
        let tightness = if open == (false, false) { Tightness::Atom } else { Tightness::Operator { fixity, open } };
        Shown { doc: fill(notation.parts.iter().enumerate().map(part)), tightness }
    }
}
