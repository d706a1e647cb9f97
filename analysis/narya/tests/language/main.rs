//! Source text in; output, diagnostics, goals and edits out.

mod checking;
mod editing;
mod names;
mod notations;

use lacuna_base::{Fixture, Language};
use lacuna_narya::Narya;

const BASE: &str = "def N : Type ≔ data [ zero. | suc. (n : N) ]\n\
    axiom A : Type\naxiom a : A\naxiom b : A\naxiom c : A\naxiom f : A → A\naxiom g : A → A → A\n";

/// The source after [`BASE`], unless it names its own files.
fn fixture(source: &str) -> Fixture {
    Fixture::new("main.ny", &if source.starts_with("//-") { source.to_owned() } else { format!("{BASE}{source}") })
}

#[track_caller]
fn check(source: &str, expected: &str) {
    let it = fixture(source);
    assert_eq!(it.findings(&Narya), expected, "{source}\n{}", it.messages(&Narya));
}

#[track_caller]
fn says(source: &str, expected: &str) {
    assert_eq!(fixture(source).messages(&Narya), expected, "{source}");
}

/// The program is right, and its `echo` and `synth` commands print this.
#[track_caller]
fn prints(source: &str, expected: &str) {
    check(source, "");
    let it = fixture(source);
    let output = Narya.report(&it.db, it.file).output;
    assert_eq!(output.trim().replace("\n\n", "; ").replace("\n ", ""), expected, "{source}");
}
