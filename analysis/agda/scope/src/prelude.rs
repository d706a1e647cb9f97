//! `Agda.Primitive` and `Agda.Builtin.*`, which ship inside the binary. They declare what any of the supported versions
//! of Agda does. Each file under `prelude/` holds several modules, one after another.

use lacuna_base::{Db, File};

const BUNDLES: [&str; 4] = [
    include_str!("../prelude/basic.modules"),
    include_str!("../prelude/machine.modules"),
    include_str!("../prelude/reflection.modules"),
    include_str!("../prelude/cubical.modules"),
];

const HEADER: &str = "module Agda.";

/// Each module's name and text.
fn modules() -> impl Iterator<Item = (&'static str, &'static str)> {
    BUNDLES.into_iter().flat_map(|bundle| {
        bundle.match_indices(HEADER).filter_map(move |(start, _)| {
            let rest = &bundle[start..];
            let text = rest[1..].find(HEADER).map_or(rest, |next| &rest[..next]);
            Some((text.split_whitespace().nth(1)?, text))
        })
    })
}

pub(crate) fn find(db: &dyn Db, module: &str) -> Option<File> {
    if !module.starts_with("Agda.") {
        return None;
    }
    let (_, text) = modules().find(|(name, _)| *name == module)?;
    Some(db.embedded(&format!("agda/{}.agda", module.replace('.', "/")), text))
}

pub fn builtin_modules(db: &dyn Db) -> Vec<File> {
    modules().filter_map(|(name, _)| find(db, name)).collect()
}
