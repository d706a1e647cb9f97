//! Search by type.

use crate::TextEdit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LemmaQuery<'a> {
    /// Those whose conclusion has this form, in which `_` stands for anything.
    Pattern(&'a str),
    /// Those that fit the goal of the hole at the cursor.
    Goal,
    /// The best few of those, each with its edits.
    Edits,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lemma {
    pub name: String,
    /// As its author wrote it, on one line.
    pub ty: String,
    pub module: String,
    /// It is an equation that fits the other way round.
    pub is_flipped: bool,
    /// They refine the hole with it, and import it where that is needed.
    pub edits: Option<Vec<TextEdit>>,
}

impl Lemma {
    pub fn line(&self) -> String {
        let flipped = if self.is_flipped { ", the other way round" } else { "" };
        format!("{} : {}  ({}{flipped})", self.name, self.ty, self.module)
    }
}
