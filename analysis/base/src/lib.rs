//! What every language stands on: the database and its files, diagnostics and goals, and [`Language`], the one
//! interface through which the editor features reach a language.
//!
//! Queries see the outside world through [`Db`] alone, so that salsa knows what to rerun when it changes.

mod agda_version;
mod cycle;
mod database;
mod disk;
mod edit;
mod file;
mod fixture;
mod foundations;
mod guard;
pub mod induction;
mod language;
mod layout;
mod lemmas;
mod names;
mod parallel;
mod presentation;
pub mod proof;
mod reparse;
mod report;
mod scratch;
pub mod sketch;
mod watcher;

pub use agda_version::AgdaVersion;
pub use cycle::{cycle_text, import_path};
pub use database::{Database, Db, Settings};
pub use disk::{MAX_FILE_BYTES, ReadError, normalize};
pub use edit::{Action, ActionKind, ActionRequest, TextEdit, apply_edits};
pub use file::{EMBEDDED_ROOT, Entry, File, Folder, Location, UNSAVED_ROOT, files_near, files_under};
pub use fixture::Fixture;
pub use foundations::{Assumption, AssumptionKind, Import};
pub use guard::{guard, panic_message};
pub use language::{
    Call, Evaluation, Export, Hover, InlayHint, Language, Library, SpellingSite, TokenClass, UnusedImport,
};
pub use layout::keep_layout;
pub use lemmas::{Lemma, LemmaQuery};
pub use names::{Description, Occurrence, Role, ScopeEntry, Symbol, SymbolKind};
pub use parallel::{STACK_BYTES, on_this_thread, parallel_map, parallel_map_if_slow, with_big_stack};
pub use presentation::{LONGEST_ANSWER, Presentation, Question, Reduction, bounded};
pub use reparse::{recall, remember, with_previous};
pub use report::{Binding, Counts, Diagnostic, Face, Goal, Report, Severity, Square, codes};
pub use scratch::with_texts;
pub use text_size::{TextRange, TextSize};
pub use watcher::Watcher;
