//! What checking a file yields.

use std::ops::AddAssign;

use lacuna_syntax::SyntaxError;
use text_size::TextRange;

use crate::Location;

/// The diagnostic codes that mean the same in every language.
pub mod codes {
    pub const GOAL: &str = "goal";
    pub const UNCHECKED: &str = "unchecked";
    pub const UNSOLVED_META: &str = "unsolved-meta";
    /// With exactly the unknown name as its range, this gets the fixes "did you mean" and "import it".
    pub const NOT_IN_SCOPE: &str = "not-in-scope";
    pub const SYNTAX_ERROR: &str = "syntax-error";
    pub const IMPORT_NOT_FOUND: &str = "import-not-found";
    pub const CYCLIC_IMPORT: &str = "cyclic-import";
    /// On an import: that file, or one that it imports, has an error.
    pub const ERROR_IN_IMPORT: &str = "error-in-import";
    /// On an import: that file, or one that it imports, has a hole or an unsolved metavariable.
    pub const INCOMPLETE_IMPORT: &str = "incomplete-import";
    pub const UNREADABLE_FILE: &str = "unreadable-file";
    pub const UNUSED_IMPORT: &str = "unused-import";
}

/// The numbers are LSP's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// The language's own implementation would certainly refuse this.
    Error = 1,
    Warning = 2,
    Information = 3,
    Hint = 4,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Diagnostic {
    pub range: TextRange,
    pub severity: Severity,
    /// A stable kebab-case name.
    pub code: &'static str,
    /// Plain text.
    pub message: String,
    pub related: Vec<(Location, String)>,
    /// Editors dim the range.
    pub faded: bool,
    /// The program that found this, where it was not Lacuna.
    pub source: Option<&'static str>,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: &'static str, range: TextRange, message: impl Into<String>) -> Self {
        Self { range, severity, code, message: message.into(), related: Vec::new(), faded: false, source: None }
    }

    pub fn error(code: &'static str, range: TextRange, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, range, message)
    }

    pub fn warning(code: &'static str, range: TextRange, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, range, message)
    }

    pub fn unsolved_meta(range: TextRange, message: impl Into<String>) -> Self {
        Self::warning(codes::UNSOLVED_META, range, message)
    }

    pub fn unchecked(range: TextRange, reason: impl Into<String>) -> Self {
        Self::new(Severity::Hint, codes::UNCHECKED, range, reason)
    }

    /// Text that has no effect, such as a branch that the preprocessor drops.
    pub fn faded(code: &'static str, range: TextRange, message: impl Into<String>) -> Self {
        Self { faded: true, ..Self::new(Severity::Hint, code, range, message) }
    }

    pub fn with_related(mut self, location: Location, message: impl Into<String>) -> Self {
        self.related.push((location, message.into()));
        self
    }
}

impl From<&SyntaxError> for Diagnostic {
    fn from(error: &SyntaxError) -> Self {
        match error.is_limit() {
            true => Self::unchecked(error.range, &error.message),
            false => Self::error(codes::SYNTAX_ERROR, error.range, &error.message),
        }
    }
}

/// A hole. Build one with `..Goal::default()`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Goal {
    /// The whole hole, with its brackets.
    pub range: TextRange,
    pub ty: Option<String>,
    /// The type's normal form, where it differs. Only [`Language::goal_at`](crate::Language::goal_at) need give it.
    pub normal_form: Option<String>,
    /// The type of the draft inside the hole. Only [`Language::goal_at`](crate::Language::goal_at) need give it.
    pub draft_type: Option<String>,
    /// Outermost first.
    pub context: Vec<Binding>,
    /// What the hole must equal on the faces of a cube.
    pub boundary: Vec<Face>,
    /// Where the boundary is a square. Its faces are then the top, the bottom, the left and the right, in that order.
    pub square: Option<Square>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Square {
    /// The variable that runs from the top to the bottom.
    pub down: String,
    /// The one that runs from left to right.
    pub across: String,
    /// The top row, then the bottom row.
    pub corners: [[String; 2]; 2],
}

/// On `face`, such as `i = i0`, the hole must be `term`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Face {
    pub face: String,
    pub term: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Binding {
    pub name: String,
    pub ty: String,
    /// A short remark, such as "not in scope" or "still to be consumed".
    pub note: Option<String>,
}

impl Binding {
    pub fn new(name: impl Into<String>, ty: impl Into<String>) -> Self {
        Self { name: name.into(), ty: ty.into(), note: None }
    }
}

/// Named definitions. One is *checked* only when all of it was type-checked, whatever the verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Counts {
    pub checked: u32,
    pub unchecked: u32,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.checked += other.checked;
        self.unchecked += other.unchecked;
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// In any order, and without the goals: the IDE layer sorts them, and adds one for each goal.
    pub diagnostics: Vec<Diagnostic>,
    pub goals: Vec<Goal>,
    pub declarations: Counts,
    /// What the file's own commands print.
    pub output: String,
}
