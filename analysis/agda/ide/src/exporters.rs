//! Which module to import a name from: the one that people do import.

use std::cmp::Reverse;

use lacuna_agda_scope::{self as scope, hir::DefId, tree::Syn};
use lacuna_base::{Db, Export, File};
use lacuna_syntax::agda::AgdaKind as K;
use rustc_hash::{FxHashMap, FxHashSet};

/// The modules that a text seems to import. Reading a whole library this way takes no parse.
fn mentioned_imports(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices("import ").filter_map(|(at, word)| text[at + word.len()..].split_whitespace().next())
}

/// The names with `word` in them that the file gives with `renaming`.
fn renamings(db: &dyn Db, file: File, word: &str) -> Vec<Export> {
    let text = file.text(db);
    let is_new_name = |(at, _)| text[..at].trim_end_matches('_').trim_end().ends_with(" to");
    if !text.match_indices(word).any(is_new_name) {
        return Vec::new();
    }
    let entries = Syn::root(scope::plain_parse(db, file).green()).descendants(K::Imported).into_iter();
    let names = entries.filter(|it| it.has(K::ToKw)).filter_map(|it| it.children().last()).map(Syn::text);
    names.filter(|name| *name == word || name.split('_').any(|part| part == word)).map(|it| (file, it.into())).collect()
}

struct Offer {
    file: File,
    module: String,
    name: String,
    meaning: DefId,
}

pub(crate) fn ranked(db: &dyn Db, from: File, word: &str, mut found: Vec<Export>, project: &[File]) -> Vec<Export> {
    let mut importers: FxHashMap<&str, Vec<File>> = FxHashMap::default();
    for &file in project {
        mentioned_imports(file.text(db)).for_each(|module| importers.entry(module).or_default().push(file));
        found.extend(renamings(db, file, word));
    }
    let importers_of = |module: &str| importers.get(module).map_or(&[][..], Vec::as_slice);

    // A module that exports the name may have importers that pass it on.
    let (mut offers, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some((file, name)) = found.pop() {
        if seen.insert((file, name.clone()))
            && let Some(module) = scope::module_name_from(db, from, file)
            && let Some(meaning) = scope::exported_definition(db, file, &name)
        {
            let passing = importers_of(&module).iter().filter(|it| it.text(db).contains("public"));
            found.extend(passing.map(|&importer| (importer, name.clone())));
            offers.push(Offer { file, module, name, meaning });
        }
    }

    let own_folders = scope::project(db, from).own_library().folders;
    let is_own = |file: &&File| own_folders.iter().any(|folder| file.path(db).starts_with(folder));
    let imported_here: FxHashSet<&str> = mentioned_imports(from.text(db)).collect();
    let same_name = |offer: &'_ Offer, other: &Offer| other.meaning == offer.meaning && other.name == offer.name;
    let key = |offer: &Offer| {
        let kin = || offers.iter().filter(|other| same_name(offer, other));
        // Whoever imports `A.Base` for this name speaks for `A` too, if that passes it on.
        let is_below = |other: &&Offer| format!("{}.", other.module).starts_with(&format!("{}.", offer.module));
        let family: usize = kin().filter(is_below).map(|it| importers_of(&it.module).len()).sum();
        let own_uses = importers_of(&offer.module).iter().filter(is_own).count();
        let is_deprecated = offer.file.text(db).contains("WARNING_ON_IMPORT");
        let uses = (imported_here.contains(&*offer.module), own_uses, is_own(&&offer.file), family);
        (is_deprecated, offer.name.split('_').filter(|it| !it.is_empty()).count(), Reverse(uses), offer.module.len())
    };
    let mut order: Vec<&Offer> = offers.iter().collect();
    order.sort_by_cached_key(|offer| (key(offer), &offer.module, &offer.name));
    // The best module for each meaning comes before the second best for any.
    let is_repeat = |at: usize| order[..at].iter().any(|earlier| same_name(order[at], earlier));
    let mut places: Vec<usize> = (0..order.len()).collect();
    places.sort_by_cached_key(|&at| is_repeat(at));
    places.into_iter().map(|at| (order[at].file, order[at].name.clone())).collect()
}
