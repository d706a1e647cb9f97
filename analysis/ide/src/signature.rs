//! Signature help.

use std::ops::Range;

use lacuna_base::{Call, TextSize};

use crate::Source;
use crate::type_text::{atoms, is_closing, is_opening, one_line, parameters};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// `name : type`
    pub label: String,
    /// Byte ranges of `label`.
    pub parameters: Vec<Range<usize>>,
    /// The index of the argument at the cursor. It may lie past the parameters.
    pub active: usize,
    pub comment: Option<String>,
}

impl Source<'_> {
    /// One signature for each overload of the function whose arguments are being written.
    pub fn signatures(self, offset: TextSize) -> Vec<Signature> {
        let call = self.language.call_at(self.db, self.file, offset).or_else(|| self.call_in_text(offset));
        let head = call.and_then(|call| self.language.occurrence_at(self.db, self.file, call.head));
        let (Some(call), Some(head)) = (call, head) else { return Vec::new() };
        let descriptions = self.language.describe(self.db, self.file, &head).into_iter();
        descriptions
            .filter_map(|description| {
                let ty = one_line(&description.ty?);
                let label = format!("{} : {ty}", description.name);
                let start = label.len() - ty.len();
                let parameters: Vec<_> = parameters(&ty).iter().map(|it| start + it.start..start + it.end).collect();
                let takes_any = !parameters.is_empty();
                takes_any.then_some(Signature {
                    label,
                    parameters,
                    active: call.argument,
                    comment: description.comment,
                })
            })
            .collect()
    }

    /// Reads `f a b` off the cursor's line: the run of names and bracketed groups after the last keyword or operator.
    fn call_in_text(self, offset: TextSize) -> Option<Call> {
        let before = &self.text()[..offset.into()];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let mut depth = 0usize;
        let unclosed = before[line_start..].char_indices().rev().find(|&(_, c)| {
            depth += usize::from(is_closing(c));
            is_opening(c) && depth.checked_sub(1).map(|outer| depth = outer).is_none()
        });
        let start = line_start + unclosed.map_or(0, |(at, c)| at + c.len_utf8());
        let (text, mut call) = (&before[start..], None::<Call>);
        for atom in atoms(text) {
            let (word, is_finished) = (&text[atom.clone()], atom.end < text.len());
            let last_letter = TextSize::new((start + text.floor_char_boundary(atom.end - 1)) as u32);
            let name = self.language.occurrence_at(self.db, self.file, last_letter);
            let is_name = name.is_some_and(|name| name.part.is_none()) && !word.starts_with(is_opening);
            let is_literal = word.starts_with(|c: char| c.is_ascii_digit() || "([\"'?_".contains(c));
            call = match call {
                Some(call) if !is_finished || word.starts_with(['{', '⦃']) => Some(call),
                Some(call) if is_name || is_literal => Some(Call { argument: call.argument + 1, ..call }),
                None if is_name && is_finished => Some(Call { head: last_letter, argument: 0 }),
                _ => None,
            };
        }
        call
    }
}
