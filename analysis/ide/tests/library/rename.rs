use lacuna_base::{File, Role};

use crate::{Library, Outcome, for_each_case};

const RENAMED: &str = "renamed";

/// The reasons that docs/features.md states.
const REASONS: [(&str, &str); 4] = [
    ("takes its name from its file", "refused: a file's own module"),
    ("Cannot tell which", "refused: an overloaded use that types did not settle"),
    ("in a declaration that does not check", "refused: a label in an unchecked declaration"),
    ("stands for it by its spelling", "refused: `do`, idiom brackets or `record { M }` need the spelling"),
];

#[test]
fn a_rename_to_a_fresh_name_changes_no_verdict() {
    for_each_case(RENAMED, rename);
}

fn rename(library: &mut Library, file: File) -> Outcome {
    let mut names = library.source(file).language.occurrences(&library.db, file);
    names.retain(|it| it.role == Role::Definition && it.name != "_");
    let Some(name) = library.random.choice(names) else { return Ok("the file defines nothing") };
    let word = |word: &str| if word.is_empty() { String::new() } else { format!("{word}ǂ") };
    let fresh = name.name.split('_').map(word).collect::<Vec<_>>().join("_");
    let changes = match library.source(file).rename(name.range.start(), &fresh) {
        Ok(changes) => changes,
        Err(why) => return REASONS.iter().find(|it| why.contains(it.0)).map(|it| it.1).ok_or(why),
    };
    // A file that imports an edited one may be broken without an edit of its own.
    let edited: Vec<File> = changes.iter().map(|it| it.0).collect();
    let mut files = edited.clone();
    if name.kind != lacuna_base::SymbolKind::Variable || edited.len() > 1 {
        let all = lacuna_base::files_under(&library.db, &library.root)
            .into_iter()
            .filter(|it| it.extension().is_some_and(|it| it == "agda"));
        let all = all.map(|path| lacuna_base::Db::file(&library.db, &path));
        let mut importers: Vec<File> =
            all.filter(|it| lacuna_agda_scope::imports(&library.db, *it).contains(&file)).collect();
        library.random.shuffle(&mut importers);
        files.extend(importers.into_iter().take(2));
    }
    let codes = |library: &Library, file| library.doubts(file).iter().map(|it| it.code).collect::<Vec<_>>();
    let before: Vec<_> = files.iter().map(|&file| codes(library, file)).collect();
    changes.iter().for_each(|(file, edits)| library.apply(*file, edits));
    for (file, before) in files.into_iter().zip(before) {
        if codes(library, file) != before {
            let findings: Vec<_> = library.doubts(file).iter().map(|it| library.describe(file, it)).collect();
            return Err(format!(
                "{}: {} had {before:?}, and has {findings:#?}",
                name.name,
                file.path(&library.db).display()
            ));
        }
    }
    Ok(RENAMED)
}
