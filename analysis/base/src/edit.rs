//! Changes to a text, and the actions that offer them.

use text_size::{TextRange, TextSize};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TextEdit {
    pub range: TextRange,
    /// Write line breaks as `\n`: the IDE layer gives them the file's own ending.
    pub text: String,
}

impl TextEdit {
    pub fn replace(range: TextRange, text: impl Into<String>) -> Self {
        Self { range, text: text.into() }
    }

    pub fn insert(offset: TextSize, text: impl Into<String>) -> Self {
        Self::replace(TextRange::empty(offset), text)
    }

    pub fn delete(range: TextRange) -> Self {
        Self::replace(range, "")
    }
}

/// Applies edits that do not overlap, whose ranges all refer to `text`.
pub fn apply_edits(text: &str, edits: &[TextEdit]) -> String {
    let mut sorted: Vec<&TextEdit> = edits.iter().collect();
    sorted.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
    let (mut result, mut copied) = (String::with_capacity(text.len()), 0);
    for edit in sorted {
        result.push_str(&text[copied..edit.range.start().into()]);
        result.push_str(&edit.text);
        copied = edit.range.end().into();
    }
    result + &text[copied..]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ActionKind {
    Give,
    Refine,
    Intro,
    Split,
    Solve,
    /// Fills the hole, or outside holes every one, with what unification alone has found.
    SolveConstraints,
    /// Refines with a lemma of the project or its libraries, and imports that.
    UseLemma,
    /// Writes the clauses for a bare signature.
    AddClauses,
    AddMissingCases,
    /// Moves a hole into a helper with its type.
    ExtractHelper,
    AddWith,
    QuickFix,
}

impl ActionKind {
    pub const ALL: [Self; 12] = [
        Self::Give,
        Self::Refine,
        Self::Intro,
        Self::Split,
        Self::Solve,
        Self::SolveConstraints,
        Self::UseLemma,
        Self::AddClauses,
        Self::AddMissingCases,
        Self::ExtractHelper,
        Self::AddWith,
        Self::QuickFix,
    ];

    /// The kind's name in LSP.
    pub fn name(self) -> &'static str {
        match self {
            Self::Give => "refactor.rewrite.give",
            Self::Refine => "refactor.rewrite.refine",
            Self::Intro => "refactor.rewrite.intro",
            Self::Split => "refactor.rewrite.split",
            Self::Solve => "refactor.rewrite.solve",
            Self::SolveConstraints => "refactor.rewrite.constraints",
            Self::UseLemma => "refactor.rewrite.lemma",
            Self::AddClauses => "refactor.rewrite.clauses",
            Self::AddMissingCases => "quickfix.cases",
            Self::ExtractHelper => "refactor.extract.helper",
            Self::AddWith => "refactor.rewrite.with",
            Self::QuickFix => "quickfix",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    pub kind: ActionKind,
    pub title: String,
    /// Edits to the file that was asked about, or the reason why the action does not apply here.
    pub edits: Result<Vec<TextEdit>, String>,
}

impl Action {
    pub fn new(kind: ActionKind, title: impl Into<String>, edits: Vec<TextEdit>) -> Self {
        Self { kind, title: title.into(), edits: Ok(edits) }
    }

    /// Tells a user who asked for this very action why it does not apply, such as the draft's type error.
    pub fn refused(kind: ActionKind, title: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { kind, title: title.into(), edits: Err(reason.into()) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct ActionRequest {
    /// The cursor or selection.
    pub range: TextRange,
    /// The LSP kinds that the user asked for, or none for all.
    pub only: Vec<String>,
}

impl ActionRequest {
    pub fn at(offset: TextSize) -> Self {
        Self { range: TextRange::empty(offset), only: Vec::new() }
    }

    /// Whether to compute actions of this kind at all.
    pub fn wants(&self, kind: ActionKind) -> bool {
        let covers = |only: &String| {
            kind.name().strip_prefix(only.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.only.is_empty() || self.only.iter().any(covers)
    }

    /// Whether the user asked for this very kind, and so will wait for a longer search. Editors list all actions at
    /// each move of the cursor, and that must take milliseconds.
    pub fn insists_on(&self, kind: ActionKind) -> bool {
        self.only.iter().any(|only| only == kind.name())
    }
}
