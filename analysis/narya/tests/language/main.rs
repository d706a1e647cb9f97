//! Source text in; output, diagnostics, goals and edits out.

mod checking;
mod dimensions;
mod editing;
mod modalities;
mod names;
mod notations;
mod parametricity;
mod transport;

use lacuna_base::{Fixture, Language};
use lacuna_narya::Narya;

const BASE: &str = "def N : Type ≔ data [ zero. | suc. (n : N) ]\n\
    axiom A : Type\naxiom a : A\naxiom b : A\naxiom c : A\naxiom f : A → A\naxiom g : A → A → A\n";

/// The source after [`BASE`], unless it names its own files.
fn fixture(source: &str) -> Fixture {
    Fixture::new("main.ny", &if source.starts_with("//-") { source.to_owned() } else { format!("{BASE}{source}") })
}

/// The comment that gives a file these flags.
fn flag_line(flags: &str) -> String {
    let quoted: Vec<_> = flags.split(' ').map(|flag| format!("\"{flag}\"")).collect();
    format!("{{` -*- narya-prog-args: ({}) -*- `}}\n", quoted.join(" "))
}

/// A file of its own, without [`BASE`].
fn under(flags: &str, source: &str) -> String {
    format!("//- /main.ny\n{}{source}", flag_line(flags))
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
