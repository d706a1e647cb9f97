use std::path::Path;

use lacuna_base::{Database, Db, File, Fixture, files_under, guard, parallel_map, with_previous};

/// The length of the file that this one names.
#[salsa::tracked(returns(copy))]
fn linked_length(db: &dyn Db, file: File) -> Option<usize> {
    let linked = db.file(Path::new(file.text(db).trim()));
    linked.exists(db).then(|| linked.text(db).len())
}

#[test]
fn a_file_that_appears_or_vanishes_is_noticed() {
    let mut fixture = Fixture::new("main", "/dir/../dir/other");
    assert_eq!(linked_length(&fixture.db, fixture.file), None);
    assert_eq!(files_under(&fixture.db, Path::new("/")), [Path::new("/main")]);
    fixture.write("/dir/other", Some("abc"));
    assert_eq!(linked_length(&fixture.db, fixture.file), Some(3));
    assert_eq!(files_under(&fixture.db, Path::new("/")), [Path::new("/dir/other"), Path::new("/main")]);
    fixture.write("/dir/other", None);
    assert_eq!(linked_length(&fixture.db, fixture.file), None);
}

#[test]
fn an_open_buffer_wins_until_it_is_closed() {
    let mut fixture = Fixture::new("main", "//- /other\nab\n//- /main\n/other");
    let other = fixture.db.set_text(Path::new("/other"), "buffer");
    fixture.write("/other", Some("disk"));
    assert_eq!(linked_length(&fixture.db, fixture.file), Some(6));
    fixture.db.close(other);
    assert_eq!(linked_length(&fixture.db, fixture.file), Some(4));
}

#[test]
fn only_a_real_change_reruns_a_query() {
    let mut fixture = Fixture::new("main", "/a$0");
    let mut runs_after = |text: &str| {
        fixture.count_executions("linked_length", |fixture| {
            fixture.set_text(text);
            linked_length(&fixture.db, fixture.file);
        })
    };
    assert_eq!([runs_after("/a"), runs_after("/a"), runs_after("/b")], [1, 0, 1]);
}

#[test]
fn a_parser_sees_its_previous_result() {
    let mut fixture = Fixture::new("main", "a");
    let parse = |f: &Fixture| with_previous(&f.db, f.file, |text, old: Option<(_, &String)>| format!("{text} {old:?}"));
    assert_eq!(parse(&fixture), "a None");
    fixture.set_text("b");
    assert_eq!(parse(&fixture), r#"b Some(("a", "a None"))"#);
}

#[test]
fn nested_parallel_maps_keep_their_order() {
    let numbers: Vec<u32> = (0..50).collect();
    let sums = parallel_map(&Database::new(), &numbers, |db, n| parallel_map(db, &[1, 2], |_, m| n * m));
    assert_eq!(sums, numbers.iter().map(|&n| vec![n, 2 * n]).collect::<Vec<_>>());
}

#[test]
fn a_panic_becomes_a_reason_but_fails_a_fixture() {
    assert_eq!(guard(&Database::new(), || panic!("on purpose")), Err::<(), _>("internal error: on purpose".into()));
    assert!(std::panic::catch_unwind(|| guard(&Fixture::new("main", "").db, || panic!("on purpose"))).is_err());
}
