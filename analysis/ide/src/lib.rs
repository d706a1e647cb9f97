//! Each editor feature, written once over [`Language`]. Positions are byte offsets and text is plain: nothing here
//! knows LSP, and only `languages.rs` names a language.

mod actions;
mod change;
mod commands;
mod completion;
mod diagnostics;
mod fixes;
mod goals;
mod highlighting;
mod hover;
mod interaction;
mod languages;
mod positions;
mod project;
mod references;
mod rename;
mod signature;
mod structure;
mod type_text;
pub mod unicode;
mod verify;
mod versions;
mod words;

use lacuna_base::{Db, File, Language};

pub use commands::Command;
pub use completion::{Completion, Completions};
pub use diagnostics::{goal_diagnostic, sort_diagnostics};
pub use goals::goal_text;
pub use highlighting::Highlight;
pub use hover::{Block, HoverText};
pub use interaction::{INTERACTIONS, Interaction, Line, Reply, Role, Situation, Span, Step, Style};
pub use languages::{LANGUAGES, language_named, language_of};
pub use positions::{Encoding, LineColumn, Lines, lines};
pub use project::{WorkspaceSymbol, importers, workspace_symbols};
pub use signature::Signature;
pub use structure::Fold;
pub use verify::{Flaw, ImportFlaws, ImportGraph, Judgment, Verdict, add_import_marks, own_assumptions};
pub use versions::fitting_version;

/// A file in its language. The features are its methods.
#[derive(Clone, Copy)]
pub struct Source<'db> {
    pub db: &'db dyn Db,
    pub file: File,
    pub language: &'static dyn Language,
}

impl<'db> Source<'db> {
    /// `None` where the file's name belongs to no language.
    pub fn new(db: &'db dyn Db, file: File) -> Option<Self> {
        Some(Self { db, file, language: language_of(file.path(db))? })
    }

    pub fn text(self) -> &'db str {
        self.file.text(self.db)
    }

    /// Of an unreadable file, ask for nothing but its [`report`](Self::report).
    pub fn is_readable(self) -> bool {
        self.file.error(self.db).is_none()
    }
}
