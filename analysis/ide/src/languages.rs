//! The registry of languages.

use std::path::Path;

use lacuna_base::Language;

/// A new language takes one line here.
#[rustfmt::skip]
pub static LANGUAGES: &[&dyn Language] = &[
    &lacuna_agda::Agda,
    &lacuna_cogent::Cogent,
    &lacuna_narya::Narya,
    &lacuna_transfer::Transfer,
    &lacuna_andromeda::Andromeda,
];

pub fn language_of(path: &Path) -> Option<&'static dyn Language> {
    let name = path.file_name()?.to_str()?;
    let matches = |extension: &&str| name.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'));
    LANGUAGES.iter().copied().find(|language| language.extensions().iter().any(matches))
}

/// The language that an editor's identifier, such as `agda` or `agda2`, stands for.
pub fn language_named(id: &str) -> Option<&'static dyn Language> {
    LANGUAGES.iter().copied().find(|language| id.to_lowercase().contains(&language.name().to_lowercase()))
}
