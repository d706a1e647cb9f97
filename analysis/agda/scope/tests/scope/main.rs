mod errors;
mod incremental;
mod operators;
mod projects;
mod scopes;

use expect_test::Expect;
use lacuna_base::{Db, File, Fixture};

fn fixture(source: &str) -> Fixture {
    Fixture::new("Main.agda", source)
}

fn errors_in(db: &dyn Db, file: File) -> String {
    let describe = |error: lacuna_base::Diagnostic| {
        format!("{} at `{}`: {}\n", error.code, &file.text(db)[error.range], error.message)
    };
    lacuna_agda_scope::diagnostics(db, file).into_iter().map(describe).collect()
}

fn errors(source: &str) -> String {
    let fixture = fixture(source);
    errors_in(&fixture.db, fixture.file)
}

#[track_caller]
fn accepts(source: &str) {
    assert_eq!(errors(source), "");
}

#[track_caller]
fn check_errors(source: &str, expected: Expect) {
    expected.assert_eq(&errors(source));
}
