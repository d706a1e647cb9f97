//! What the fuzz targets assert. In a fixture no safety net catches a panic.

use lacuna_base::{Fixture, with_big_stack};
use lacuna_ide::{LANGUAGES, Source, language_named};

/// The tree prints back to the text, and is the same when it is reached by an edit.
pub fn parse(language: &str, text: &str) {
    let language = language_named(language).expect("the language is registered");
    let extensions = language.extensions();
    let path = format!("Main.{}", extensions[text.len() % extensions.len()]);
    let last_tree = |texts: &[&str]| {
        let mut fixture = Fixture::new(&path, "");
        let trees = texts.iter().map(|&text| {
            fixture.set_text(text);
            let tree = language.tree(&fixture.db, fixture.file).expect("the language has a tree");
            // Where carriage returns are the only line ends, the database has made them line feeds.
            assert_eq!((tree.to_string().as_str(), fixture.text().len()), (fixture.text(), text.len()));
            tree
        });
        trees.collect::<Vec<_>>().pop().expect("there is a text")
    };
    with_big_stack(|| {
        let middle = text.floor_char_boundary(text.len() / 2);
        let earlier = [&text[..middle], &text[text.ceil_char_boundary(middle + 3)..]].concat();
        assert!(last_tree(&[&earlier, text]) == last_tree(&[text]), "an edit gave another tree");
    });
}

/// Checking the text in each language ends, and reports only ranges of the text.
pub fn check(text: &str) {
    with_big_stack(|| {
        for &language in LANGUAGES {
            let mut fixture = Fixture::new(&format!("Main.{}", language.extensions()[0]), "");
            fixture.set_text(text);
            for diagnostic in (Source { db: &fixture.db, file: fixture.file, language }).report().diagnostics {
                assert!(text.get(std::ops::Range::<usize>::from(diagnostic.range)).is_some(), "{diagnostic:?}");
            }
        }
    });
}
