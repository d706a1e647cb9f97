//! Agda from text to [`hir`]: projects, modules, names and operators.
//!
//! A file's *skeleton* is what its declarations bring into scope, and when. It is built without reading a body and
//! holds no offset, so typing in a body leaves it equal. Each *unit* is then lowered on demand against the skeleton.

mod asked;
mod env;
mod file;
mod flags;
pub mod hir;
mod import_graph;
mod libraries;
mod lower;
mod mixfix;
mod names;
mod notation;
mod prelude;
mod scope;
mod source;
mod statements;
pub mod tree;
mod unit_queries;

pub use file::{
    builtin, builtin_before, builtin_of, diagnostics, exports, has_pragma, has_rewrite_rules, import_closure,
    inlines_constructors, knows_all_imports, pragma_arguments, rewriters_before, unit_at, units, units_at,
    unused_imports,
};
pub use flags::{Options, options};
pub use import_graph::{imported, imports, warm_up};
pub use libraries::{Project, module_name_from, project};
pub use lower::notation_words;
pub use names::{DefKind, Synonym, Template, exported_definition};
pub use notation::{Argument, Associativity, Fixity, Notation, Part};
pub use prelude::{builtin_module_with, builtin_modules};
pub use scope::{Meaning, Scope, expression_at, scope_at, scope_at_end, scope_at_offset};
pub use source::{holes, parse, plain_parse};
pub use unit_queries::{
    SourceMap, UnitId, def_location, instances, occurrences, qualified_name, source_map, unit, unit_range,
    unit_signature, unquotes_before,
};

/// See [`lacuna_base::Language::release`]. Skeletons stay, and so do the trees of the files that are `unchecked`.
pub fn release(db: &mut dyn lacuna_base::Db, unchecked: &[lacuna_base::File]) {
    source::release(db, unchecked);
    statements::release(db);
    file::release(db);
    unit_queries::release(db);
}
