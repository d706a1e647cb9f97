//! The preprocessor's output, and the map from it back to the user's text.

use lacuna_base::{Diagnostic, Location, TextRange, TextSize};
use smol_str::SmolStr;

use super::pieces::Piece;

#[derive(Clone, Debug, PartialEq, Eq)]
struct Segment {
    output: TextSize,
    origin: TextRange,
    /// Whether the output is the very text of `origin`.
    verbatim: bool,
    /// See [`Piece::in_macro`].
    in_macro: Option<TextRange>,
}

/// A `#define` that was carried out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defined {
    pub name: SmolStr,
    pub location: Location,
    /// The whole directive.
    pub text: String,
    /// From where on the file that is being expanded knows it.
    pub since: TextSize,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Expansion {
    pub text: String,
    segments: Vec<Segment>,
    pub diagnostics: Vec<Diagnostic>,
    /// Some text is missing, so a name that is not found may yet exist.
    pub incomplete: bool,
    /// In order, those of included headers too.
    pub macros: Vec<Defined>,
    /// Where the file names one of them: in code, in directives, and in the branches that are left out.
    pub mentions: Vec<(TextRange, SmolStr)>,
}

impl Expansion {
    fn segment(&self, offset: TextSize) -> Option<&Segment> {
        self.segments[..self.segments.partition_point(|it| it.output <= offset)].last()
    }

    /// Where the user wrote `range` of the output, or the macro that made it.
    pub fn origin(&self, range: TextRange) -> TextRange {
        let place = |probe: TextSize, offset: TextSize| match self.segment(probe) {
            Some(it) if it.verbatim => {
                TextRange::empty((it.origin.start() + (offset - it.output)).min(it.origin.end()))
            }
            Some(it) => it.origin,
            None => TextRange::default(),
        };
        let last = range.end().checked_sub(1.into()).unwrap_or_default().max(range.start());
        place(range.start(), range.start()).cover(place(last, range.end()))
    }

    /// The same, but only if the user wrote that very text there.
    pub fn written(&self, range: TextRange) -> Option<TextRange> {
        let origin = self.origin(range);
        (self.segment(range.start())?.verbatim && origin.len() == range.len()).then_some(origin)
    }

    /// Where the file spells a word of the output: in its place, or in the body of a macro.
    pub fn spelled(&self, word: TextRange) -> Option<TextRange> {
        self.written(word).or_else(|| self.segment(word.start())?.in_macro.filter(|it| it.len() == word.len()))
    }

    /// The definition of `name` that holds at `offset`, or else the first.
    pub fn macro_at(&self, name: &str, offset: TextSize) -> Option<&Defined> {
        let mut named = self.macros.iter().filter(|it| it.name == name);
        named.clone().rfind(|it| it.since <= offset).or_else(|| named.next())
    }

    pub(super) fn push(&mut self, piece: &Piece) {
        let Piece { origin, verbatim, in_macro, .. } = *piece;
        let continues = |last: &&mut Segment| {
            (last.verbatim, last.in_macro, in_macro) == (verbatim, None, None)
                && if verbatim { last.origin.end() == origin.start() } else { last.origin == origin }
        };
        match self.segments.last_mut().filter(continues) {
            Some(last) => last.origin = last.origin.cover(origin),
            None => self.segments.push(Segment { output: TextSize::of(&self.text), origin, verbatim, in_macro }),
        }
        self.text.push_str(&piece.text);
    }
}
