//! Projects in which symbolic links give one file several paths.

use std::os::unix::fs::symlink;

use serde_json::json;

use crate::client::{Client, at};
use crate::project::{BITS, MAIN, Project};

/// The files that renaming `Bit` at its definition edits, each with the number of its edits.
fn renamed(project: &Project, from: &str) -> Vec<(String, usize)> {
    let mut client = Client::start(project);
    client.open(from);
    let edit = client.ask("textDocument/rename", from, json!({"position": at(2, 6), "newName": "Binary"}));
    let name = |uri: &str| uri.rsplit_once("%2520/").unwrap().1.to_owned();
    let mut files: Vec<_> = edit["changes"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(uri, edits)| (name(uri), edits.as_array().unwrap().len()))
        .collect();
    files.sort();
    files
}

#[test]
fn a_linked_file_is_edited_once() {
    let project = Project::new(&[("shared/Bits.agda", BITS), ("src/Main.agda", MAIN)]);
    symlink("../shared/Bits.agda", project.root.join("src/Bits.agda")).unwrap();
    for from in ["shared/Bits.agda", "src/Bits.agda"] {
        assert_eq!(renamed(&project, from), [(from.into(), 2), ("src/Main.agda".into(), 2)]);
    }
}

#[test]
fn rename_reaches_the_users_of_a_library_that_is_registered_through_a_link() {
    let project = Project::new(&[
        ("lib/lib.agda-lib", "name: lib\ninclude: ."),
        ("lib/Bits.agda", BITS),
        ("main/main.agda-lib", "depend: lib\ninclude: ."),
        ("main/Main.agda", MAIN),
        ("../.agda/libraries", "~/link/lib.agda-lib"),
    ]);
    symlink(project.root.join("lib"), project.root.join("../link")).unwrap();
    symlink("user@host.1234", project.root.join("main/.#main.agda-lib")).unwrap();
    assert_eq!(renamed(&project, "lib/Bits.agda"), [("lib/Bits.agda".into(), 2), ("main/Main.agda".into(), 2)]);
}
