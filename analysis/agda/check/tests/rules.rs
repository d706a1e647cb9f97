//! One small file for each rule. Those in `succeed` must be checked whole. What is said of those in `fail` stands in a
//! `.txt` beside each.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use expect_test::expect_file;
use lacuna_agda_check::certified;
use lacuna_agda_scope::{diagnostics, source_map, units};
use lacuna_base::{AgdaVersion, Fixture};

fn files(folder: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder);
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "agda")).collect()
}

/// Each diagnostic with the text that it marks.
fn findings(path: &Path) -> String {
    let mut fixture =
        Fixture::new(path.file_name().unwrap().to_str().unwrap(), &std::fs::read_to_string(path).unwrap());
    fixture.db.set_settings(lacuna_base::Settings { agda_version: Some(AgdaVersion::V2_7), ..Default::default() });
    let (db, mut out) = (&fixture.db, String::new());
    let mut found: Vec<_> =
        diagnostics(db, fixture.file).into_iter().map(|it| (it.code.to_string(), it.range, it.message)).collect();
    for &unit in units(db, fixture.file) {
        let own = certified(db, unit).findings.iter();
        found.extend(own.map(|it| (it.code.to_owned(), source_map(db, unit).range(it.node), it.message.clone())));
    }
    for (code, range, message) in found {
        writeln!(out, "{code} at `{}`: {message}", &fixture.text()[range]).unwrap();
    }
    out
}

#[test]
fn valid_files_pass_the_kernel() {
    for path in files("succeed") {
        assert_eq!(findings(&path), "", "{}", path.display());
    }
}

#[test]
fn wrong_files_are_told_why() {
    for path in files("fail") {
        let said = findings(&path);
        assert!(
            said.lines().any(|line| !line.starts_with("unchecked") && line.contains(" at `")),
            "{}",
            path.display()
        );
        expect_file![path.with_extension("txt")].assert_eq(&said);
    }
}
