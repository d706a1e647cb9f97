//! Names as text: where one starts and ends, and how well it matches what was typed.

use lacuna_base::{TextRange, TextSize};

use crate::Source;

impl<'db> Source<'db> {
    /// The part of a name that ends at `offset`.
    pub(crate) fn word_before(self, offset: TextSize) -> TextRange {
        let before = self.text()[..offset.into()].trim_end_matches(|c| self.language.is_name_char(c));
        TextRange::new(TextSize::of(before), offset)
    }

    /// Whether the text has `part` as a name of its own or as a piece of an operator. A cheap way to rule a file out.
    pub(crate) fn spells(self, part: &str) -> bool {
        self.places_that_spell(part).next().is_some()
    }

    pub(crate) fn places_that_spell(self, part: &str) -> impl Iterator<Item = TextSize> {
        // Hole brackets and lambdas may touch a name.
        let joins = move |c: char| self.language.is_name_char(c) && !"_!\\".contains(c);
        let text = self.text();
        text.match_indices(part).filter_map(move |(at, _)| {
            let runs_in = part.starts_with(joins) && text[..at].ends_with(joins);
            let runs_on = part.ends_with(joins) && text[at + part.len()..].starts_with(joins);
            (!runs_in && !runs_on).then(|| TextSize::of(&text[..at]))
        })
    }

    /// The `A.B` of `A.B.c`, where `c` starts at `offset`.
    pub(crate) fn qualifier_before(self, offset: TextSize) -> Option<&'db str> {
        let before = self.text()[..offset.into()].strip_suffix('.')?;
        let start = before.trim_end_matches(|c| c == '.' || self.language.is_name_char(c)).len();
        Some(before[start..].trim_start_matches('.')).filter(|qualifier| !qualifier.is_empty())
    }
}

/// The pieces between the `_`s of an operator, or a plain name whole.
pub(crate) fn parts(name: &str) -> impl Iterator<Item = &str> {
    name.split('_').filter(|part| !part.is_empty())
}

/// Lower is better; `None` where `name` does not have the letters of `typed` in order.
pub(crate) fn match_rank(typed: &str, name: &str) -> Option<u8> {
    let lower = |text: &'_ str| text.to_lowercase();
    if name == typed {
        Some(0)
    } else if name.starts_with(typed) || name.trim_start_matches('_').starts_with(typed) {
        Some(1)
    } else if name.contains(typed) {
        Some(2)
    } else {
        let name = lower(name);
        let mut letters = name.chars();
        lower(typed).chars().all(|wanted| letters.any(|c| c == wanted)).then_some(3)
    }
}
