//! `Agda.Primitive` and `Agda.Builtin.*`, which ship inside the binary. They declare what any of the supported versions
//! of Agda does. Where those disagree, a line ends in `-- since 2.7` or `-- before 2.7`. Each file under `prelude/`
//! holds several modules, one after another.

use lacuna_base::{AgdaVersion, Db, File};
use smol_str::SmolStr;

const BUNDLES: [&str; 4] = [
    include_str!("../prelude/basic.modules"),
    include_str!("../prelude/machine.modules"),
    include_str!("../prelude/reflection.modules"),
    include_str!("../prelude/cubical.modules"),
];

const ASSUMED_VERSION: AgdaVersion = AgdaVersion::V2_6_4;
const HEADER: &str = "module Agda.";

/// The primitives that Agda knows, but none of its modules declares. Nothing can import this.
const UNEXPORTED: (&str, &str) = ("Unexported", include_str!("../prelude/unexported.module"));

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

/// The module as the version in the settings has it, or else as `ASSUMED_VERSION` does.
fn embed(db: &dyn Db, module: &str, text: &'static str) -> File {
    let path = format!("{}.agda", module.replace('.', "/"));
    if !text.contains(" -- since ") {
        return db.embedded(&format!("agda/{path}"), text);
    }
    let version = db.settings().agda_version.or(db.settings().fitted_version).unwrap_or(ASSUMED_VERSION);
    let bound =
        |line: &str, word| line.rsplit_once(word).and_then(|it: (&str, &str)| it.1.trim().parse::<AgdaVersion>().ok());
    let holds = |line: &&str| {
        bound(line, " -- since ").is_none_or(|it| it <= version)
            && bound(line, " -- before ").is_none_or(|it| version < it)
    };
    db.embedded(
        &format!("agda/{}/{path}", version.folder()),
        &text.split_inclusive('\n').filter(holds).collect::<String>(),
    )
}

pub(crate) fn find(db: &dyn Db, module: &str) -> Option<File> {
    if !module.starts_with("Agda.") {
        return None;
    }
    let (_, text) = modules().find(|(name, _)| *name == module)?;
    Some(embed(db, module, text))
}

pub fn builtin_modules(db: &dyn Db) -> Vec<File> {
    modules().filter_map(|(name, _)| find(db, name)).collect()
}

/// The flags that Agda's own copy of a built-in module has, as far as they matter to who may import it.
pub(crate) fn flags(module: &str) -> Vec<SmolStr> {
    let flags = match module.trim_start_matches("Agda.Builtin.") {
        "Equality.Erase" => "--safe --with-K ",
        "TrustMe" => "--with-K ",
        "Equality.Rewrite" => "--cubical-compatible --rewriting ",
        "Size" => "--cubical-compatible --sized-types ",
        "Coinduction" => "--safe --cubical-compatible --guardedness ",
        "Cubical.Glue" => "--safe --cubical",
        _ if module.contains(".Cubical") => "--safe --erased-cubical ",
        _ => "--safe --cubical-compatible ",
    };
    flags.split(' ').map(SmolStr::from).collect()
}

/// The built-in module that binds this `BUILTIN`, or declares this primitive.
pub fn builtin_module_with(db: &dyn Db, name: &str) -> Option<File> {
    let declares = |text: &str| match name.starts_with("prim") {
        true => text.lines().any(|line| {
            line.split(" : ").next().is_some_and(|it| line.contains(" : ") && it.split(' ').any(|word| word == name))
        }),
        false => text.contains(&format!("BUILTIN {name} ")),
    };
    let (module, text) = modules().chain([UNEXPORTED]).find(|(_, text)| declares(text))?;
    Some(embed(db, module, text))
}
