//! Errors in files that are not open, `--watch`, and the new database after many files.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::client::{Client, eventually, pulling, span};
use crate::project::{BITS, Project, codes};

const PUBLISH: &str = "textDocument/publishDiagnostics";

/// `User` reaches `low` through `Middle`.
fn chain() -> Project {
    Project::new(&[
        ("Bits.agda", BITS),
        ("Middle.agda", "module Middle where\nopen import Bits public\n"),
        ("User.agda", "module User where\nopen import Middle\nb = low\n"),
        ("Apart.agda", "module Apart where\nb = wrong\n"),
    ])
}

fn pushed(client: &mut Client, name: &str) -> Value {
    let mut params = client.next(PUBLISH);
    assert_eq!(params["uri"].as_str().unwrap().rsplit('/').next(), Some(name));
    params["diagnostics"].take()
}

#[test]
fn an_error_in_an_importer_shows_until_it_is_mended_or_opened() {
    let project = chain();
    let mut client = Client::start(&project);
    client.open("Bits.agda");
    for mend in ["edit", "close", "open"] {
        client.edit("Bits.agda", span(3, 2, 5), "off");
        assert_eq!(codes(&pushed(&mut client, "User.agda")), ["not-in-scope"]);
        match mend {
            "edit" => drop(client.edit("Bits.agda", span(3, 2, 5), "low")),
            "close" => {
                client.tell("textDocument/didClose", "Bits.agda", json!({}));
                client.open("Bits.agda");
            }
            _ => client.open("User.agda"),
        }
        assert_eq!(pushed(&mut client, "User.agda"), json!([]), "{mend}");
    }
    assert!(codes(&client.diagnostics("User.agda")).contains(&"not-in-scope"));
}

#[test]
fn a_setting_takes_the_errors_back_and_stops_the_checks() {
    let project = chain();
    let mut client = Client::start(&project);
    client.open("Bits.agda");
    client.edit("Bits.agda", span(3, 2, 5), "off");
    assert_ne!(pushed(&mut client, "User.agda"), json!([]));
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"lacuna": {"checkImporters": false}}}));
    assert_eq!(pushed(&mut client, "User.agda"), json!([]));
    client.edit("Bits.agda", span(3, 2, 5), "out");
    std::thread::sleep(Duration::from_millis(1500));
    client.goals("Bits.agda");
    assert!(client.backlog.iter().all(|it| it["method"] != PUBLISH));
}

#[test]
fn many_importers_are_checked_with_progress() {
    let project = chain();
    // Enough work for the client to take the token before it is done.
    let body: String = (0..200).map(|n| format!("b{n} = high\n")).collect();
    (0..60).for_each(|n| project.write(&format!("U{n}.agda"), format!("open import Bits\n{body}")));
    let mut capabilities = pulling();
    capabilities["window"] = json!({"workDoneProgress": true});
    let mut client = Client::with(&project, capabilities, json!({"compiler": "off"}));
    client.open("Bits.agda");
    client.tell("textDocument/didSave", "Bits.agda", json!({}));
    assert_eq!(client.next("$/progress")["value"]["message"], "0/62");
    client.wait_for(|it| it["params"]["value"]["kind"] == "end");
}

#[test]
fn buffers_and_the_watching_of_the_disk_outlast_a_new_database() {
    let project = chain();
    let mut client = Client::start(&project);
    client.open("Middle.agda");
    client.open_with("User.agda", "module User where\nopen import Middle\nb : Bit\nb = ?\n");
    for _ in 0..60 {
        client.open("Apart.agda");
        assert!(codes(&client.diagnostics("Apart.agda")).contains(&"not-in-scope"));
        client.tell("textDocument/didClose", "Apart.agda", json!({}));
    }
    assert_eq!(client.goals("User.agda")[0]["type"], "Bit");
    client.edit("User.agda", span(3, 4, 5), "low");
    assert_eq!(client.diagnostics("User.agda"), json!([]));
    project.write("Bits.agda", BITS.replace("low", "dim"));
    eventually("the change", || codes(&client.diagnostics("User.agda")).contains(&"not-in-scope"));
}

#[test]
fn watch_gives_a_verdict_after_each_change() {
    let project = chain();
    let mut command = project.command();
    let mut process =
        command.args(["verify", "--watch", "--json", "User.agda"]).stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(process.stdout.take().unwrap()).lines();
    let mut verdicts = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap()["verdict"].take());
    let mut seen = vec![verdicts.next().unwrap()];
    for text in [BITS.replace("low", "dim"), BITS.to_owned()] {
        project.write("Bits.agda", text);
        let last = seen.last().cloned();
        seen.extend(verdicts.find(|it| Some(it) != last.as_ref()));
    }
    process.kill().unwrap();
    process.wait().unwrap();
    assert_eq!(seen, ["verified", "refused", "verified"]);
}

#[test]
fn a_project_that_is_checked_in_waves_gets_every_verdict() {
    let project = chain();
    let padding = "-- A long comment.\n".repeat(10_000);
    for n in 1..6 {
        let import = if n == 1 { "Bits".to_owned() } else { format!("M{}", n - 1) };
        project.write(&format!("M{n}.agda"), format!("open import {import} public\n{padding}postulate p{n} : Bit\n"));
    }
    project.write("Top.agda", "open import M5\nwrong : Set\nwrong = p1\n");
    let report = project.run(&["verify", "--json", "Top.agda"]).reports().remove(0);
    assert_eq!(codes(&report["diagnostics"]), ["type-mismatch"]);
    assert_eq!(report["assumptions"].as_array().unwrap().len(), 5);
}
