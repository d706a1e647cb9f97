//! Source text in; diagnostics, values, goals and edits out.

mod classes;
mod declarations;
mod editing;
mod expressions;
mod patterns;

use lacuna_base::{Evaluation, Fixture, Language, TextSize};
use lacuna_transfer::Transfer;

const BASE: &str = "import prelude\ndata Nat : Type where\n  Z : Nat\n  S : Nat -> Nat\n\
    data Vec : Nat -> Type where\n  End : Vec Z\n  More : (n : Nat) -> String -> Vec n -> Vec (S n)\n";

/// The source after [`BASE`], unless it names its own files.
fn fixture(source: &str) -> Fixture {
    Fixture::new("main.tra", &if source.starts_with("//-") { source.to_owned() } else { format!("{BASE}{source}") })
}

#[track_caller]
fn check(source: &str, expected: &str) {
    let it = fixture(source);
    assert_eq!(it.findings(&Transfer), expected, "{source}\n{}", it.messages(&Transfer));
}

#[track_caller]
fn says(source: &str, expected: &str) {
    assert_eq!(fixture(source).messages(&Transfer), expected);
}

/// The program is right, and in it `expression` evaluates to `expected`.
#[track_caller]
fn value(source: &str, expression: &str, expected: &str) {
    check(source, "");
    let it = fixture(source);
    let found = Transfer.evaluate(&it.db, it.file, TextSize::new(0), expression, Evaluation::Normalize);
    assert_eq!(found.as_deref(), Ok(expected), "{expression}");
}
