//! Files as people save them, and as they change on disk.

use serde_json::json;

use crate::client::{Client, at, eventually};
use crate::project::{BITS, MAIN, Project, codes, repository};

/// The name and text of each file directly in `examples/`.
pub fn examples() -> Vec<(String, String)> {
    let paths = std::fs::read_dir(repository().join("examples")).unwrap().map(|entry| entry.unwrap().path());
    let read =
        |path: std::path::PathBuf| Some((path.file_name()?.to_str()?.into(), std::fs::read_to_string(&path).ok()?));
    let mut examples: Vec<_> = paths.filter(|path| lacuna_ide::language_of(path).is_some()).filter_map(read).collect();
    examples.sort();
    examples
}

pub fn project_of_examples() -> Project {
    Project::new(&examples().iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>())
}

#[test]
fn marks_and_line_endings_change_nothing() {
    let project = project_of_examples();
    for (name, text) in examples() {
        let clean = project.run(&["check", "--json", &name]).stdout;
        let mixed = text.split_inclusive('\n').enumerate().map(|(n, it)| it.replace('\n', ["\r\n", "\n"][n % 2]));
        let [windows, old_mac] = ["\r\n", "\r"].map(|ending| text.replace('\n', ending));
        for saved in [format!("\u{feff}{text}"), windows, old_mac, mixed.collect(), text.trim_end().into()] {
            project.write(&name, &saved);
            assert_eq!(project.run(&["check", "--json", &name]).stdout, clean, "{name}: {saved:?}");
        }
        let mut client = Client::start(&project);
        let on_disk = client.diagnostics(&name);
        client.open_with(&name, &format!("\u{feff}{text}"));
        assert_eq!(codes(&client.diagnostics(&name)), codes(&on_disk), "{name} in a buffer with a byte-order mark");
        project.write(&name, "");
        // The Cogent compiler refuses an empty file, so that gets a hint.
        let empty = project.run(&["check", "--json", &name]).reports()[0]["diagnostics"].clone();
        assert!(empty.as_array().unwrap().iter().all(|it| it["severity"] == json!(4)), "empty {name}: {empty}");
        project.write(&name, text);
    }
}

#[test]
fn an_undecodable_file_names_its_cause() {
    let project = Project::sample();
    let utf16: Vec<u8> = format!("\u{feff}{BITS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, cause) in [(&utf16[..], "UTF-16"), (b"-- caf\xE9\n", "Latin-1")] {
        project.write("Bits.agda", bytes);
        let run = project.run(&["check", "Bits.agda"]);
        assert!(run.status == 2 && run.stdout.contains(cause), "{}", run.stdout);
        let importer = project.run(&["check", "Main.agda"]);
        assert!(importer.status == 1 && importer.stdout.contains(cause), "{}", importer.stdout);
    }
}

#[test]
fn changes_on_disk_are_noticed_without_the_client() {
    let project = Project::new(&[("Main.agda", MAIN)]);
    let mut client = Client::start(&project);
    client.open("Main.agda");
    let mut is_fine = || codes(&client.diagnostics("Main.agda")) == ["goal"];
    assert!(!is_fine());
    project.write("Bits.agda", BITS);
    eventually("the new file", &mut is_fine);
    project.write("Bits.agda", BITS.replace("Bit ", "Bot ").replace("Bit\n", "Bot\n"));
    eventually("the change", || !is_fine());
    std::fs::remove_file(project.root.join("Bits.agda")).unwrap();
    project.write("lib/Bits.agda", BITS);
    project.write("new.agda-lib", "include: . lib\n");
    eventually("the new library file", &mut is_fine);
    std::fs::rename(project.root.join("lib"), project.root.join("moved")).unwrap();
    eventually("the move", || !is_fine());
}

#[test]
fn an_open_buffer_wins_over_the_disk() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    client.open("Bits.agda");
    project.write("Bits.agda", "module Bits where\n");
    client
        .notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": project.uri("Bits.agda"), "type": 2}]}));
    assert_eq!(codes(&client.diagnostics("Main.agda")), ["goal"]);
    client.tell("textDocument/didClose", "Bits.agda", json!({}));
    assert!(codes(&client.diagnostics("Main.agda")).contains(&"not-in-scope"));
}

#[cfg(unix)]
#[test]
fn a_buffer_wins_under_each_of_its_names() {
    let project = Project::new(&[("real/Bits.agda", "module Bits where\n"), ("real/Main.agda", MAIN)]);
    std::os::unix::fs::symlink("real", project.root.join("link")).unwrap();
    std::os::unix::fs::symlink("..", project.root.join("real/loop")).unwrap();
    let mut client = Client::start(&project);
    assert_ne!(codes(&client.diagnostics("real/Main.agda")), ["goal"]);
    client.open_with("link/Bits.agda", BITS);
    assert_eq!(codes(&client.diagnostics("real/Main.agda")), ["goal"]);
    assert_eq!(codes(&client.diagnostics("link/Main.agda")), ["goal"]);
    assert_eq!(project.run(&["check", "--json", "real"]).reports().len(), 2);
}

#[test]
fn a_buffer_need_not_have_a_file() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    client.open_with("New.agda", &MAIN.replace("Main", "New"));
    assert_eq!(codes(&client.diagnostics("New.agda")), ["goal"]);
    client.open_with("untitled:Untitled-1", "module Draft where\npostulate A : Set\na : A\na = ?\n");
    assert_eq!(codes(&client.diagnostics("untitled:Untitled-1")), ["goal"]);
    let found = client.ask("textDocument/definition", "untitled:Untitled-1", json!({"position": at(2, 4)}));
    assert_eq!(found[0]["uri"], "untitled:Untitled-1");
}

#[test]
fn a_built_in_definition_can_be_opened() {
    let project = Project::new(&[("N.agda", "module N where\nopen import Agda.Builtin.Nat\nn = zero\n")]);
    let mut client = Client::start(&project);
    let found = client.ask("textDocument/definition", "N.agda", json!({"position": at(2, 5)}))[0].take();
    let uri = found["uri"].as_str().unwrap();
    let text = std::fs::read_to_string(uri.strip_prefix("file://").unwrap()).unwrap();
    assert!(text.lines().nth(found["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap().contains("zero"));
    client.open_with(uri, &text);
    assert!(client.diagnostics(uri).as_array().unwrap().iter().all(|it| it["severity"] != 1));
}

#[test]
fn a_file_past_the_size_limit_is_refused_and_can_come_back() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    client.open_with("Main.agda", &format!("{MAIN}-- {}", "x".repeat(lacuna_base::MAX_FILE_BYTES)));
    assert!(client.diagnostics("Main.agda")[0]["message"].as_str().unwrap().contains("16 MiB"));
    client.edit("Main.agda", json!({"start": at(6, 0), "end": at(7, 0)}), "");
    assert_eq!(codes(&client.diagnostics("Main.agda")), ["goal"]);
}
