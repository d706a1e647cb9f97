//! How a user wants types and terms shown, and what they can ask about a hole.

/// No goal, answer or message has more characters. The rest becomes `…`.
pub const LONGEST_ANSWER: usize = 100_000;

/// How far a type is computed before it is shown. The examples are of `double (suc n) + 0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reduction {
    #[default]
    None,
    /// Only the calls whose arguments match a constructor: `suc (suc (double n + 0))`.
    Simplified,
    /// Until the outermost form is known: `suc (suc (double n) + 0)`.
    HeadNormal,
    Normal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Presentation {
    pub reduction: Reduction,
    pub shows_hidden: bool,
    /// In characters.
    pub width: usize,
}

impl Default for Presentation {
    fn default() -> Self {
        Self { reduction: Reduction::None, shows_hidden: false, width: 80 }
    }
}

/// A question about a text, in the scope of a hole or of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    Infer,
    Normalize,
    /// The term that it becomes when it is checked against the goal.
    Elaborate,
    /// The signature that the function at its head would need, for it to fill the hole.
    HelperType,
}

/// `text`, cut to [`LONGEST_ANSWER`].
pub fn bounded(mut text: String) -> String {
    if text.len() > LONGEST_ANSWER
        && let Some((cut, _)) = text.char_indices().nth(LONGEST_ANSWER - 1)
    {
        text.replace_range(cut.., "…");
    }
    text
}
