//! The real Agda as a second opinion, and stand-ins for one that misbehaves.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::client::{Client, eventually, pulling, span};
use crate::project::{MAIN, Project, codes};

/// Writes a shell script through another process: had we the file open, a test that forks could keep it from running.
fn stand_in(project: &Project, script: &str) -> String {
    let path = project.root.join("stand-in").display().to_string();
    let script = format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n");
    let write = ["-c", "printf %s \"$1\" >\"$0\" && chmod +x \"$0\"", &path, &script];
    assert!(Command::new("sh").args(write).status().unwrap().success());
    path
}

const HANG: &str = "sleep 600 & echo $! >>pids; wait";
const REFUSE: &str = r#"echo 'JSON> {"kind":"DisplayInfo","info":{"kind":"Error","error":{"message":"No."}}}'"#;

fn sleepers(project: &Project) -> Vec<bool> {
    let pids = std::fs::read_to_string(project.root.join("pids")).unwrap_or_default();
    let is_alive = |pid: &str| std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|it| !it.contains(") Z"));
    pids.lines().map(is_alive).collect()
}

fn save(client: &mut Client) {
    client.tell("textDocument/didSave", "Main.agda", json!({}));
}

fn start<'a>(project: &'a Project, options: Value) -> Client<'a> {
    let mut capabilities = pulling();
    capabilities["window"] = json!({"workDoneProgress": true});
    let mut client = Client::with(project, capabilities, options);
    client.open("Main.agda");
    client
}

#[test]
fn a_hanging_agda_delays_nothing_and_is_never_left_behind() {
    let project = Project::sample();
    let mut client = start(&project, json!({"compiler": stand_in(&project, HANG)}));
    save(&mut client);
    assert_eq!(client.next("$/progress")["value"]["kind"], "begin");
    eventually("Agda start", || sleepers(&project) == [true]);
    assert_eq!(codes(&client.diagnostics("Main.agda")), ["goal"]);
    save(&mut client);
    eventually("the newer save take over", || sleepers(&project) == [false, true]);
    drop(client.process.stdin.take());
    client.exit_status();
    eventually("the last Agda end", || sleepers(&project) == [false, false]);
}

#[test]
fn a_failure_is_told_once() {
    for (script, told) in [(None, "Cannot run"), (Some("echo heap >&2"), "answer: heap"), (Some(HANG), "after 2 s")] {
        let project = Project::sample();
        let compiler = script.map_or("/no/such/agda".into(), |script| stand_in(&project, script));
        let seconds = if script == Some(HANG) { 2 } else { 600 };
        let mut client = start(&project, json!({"compiler": compiler, "compilerTimeout": seconds}));
        save(&mut client);
        let message = client.next("window/showMessage")["message"].take();
        assert!(message.as_str().unwrap().contains(told), "{message}");
        assert_eq!(codes(&client.diagnostics("Main.agda")), ["goal"]);
        if script == Some(HANG) {
            save(&mut client);
            client.wait_for(|it| it["params"] == json!({"token": "lacuna/agda/2", "value": {"kind": "end"}}));
            client.goals("Main.agda");
            assert!(client.backlog.iter().all(|it| it["method"] != "window/showMessage"));
        }
        let run = project.run(&["check", ".", "--compiler", &compiler, "--compiler-timeout", &seconds.to_string()]);
        assert!(run.status == 2 && run.stderr.matches(told).count() == 1 && run.stdout.contains("Goal: Bit"));
    }
}

#[test]
fn a_verdict_lasts_until_the_next_edit() {
    let project = Project::sample();
    let mut client = start(&project, json!({"compiler": stand_in(&project, REFUSE)}));
    save(&mut client);
    eventually("the verdict", || codes(&client.diagnostics("Main.agda")) == ["agda-error", "goal"]);
    client.next("workspace/diagnostic/refresh");
    client.edit("Main.agda", span(1, 0, 0), "-- ");
    assert_eq!(codes(&client.diagnostics("Main.agda")), ["goal"]);
}

#[test]
fn a_verdict_on_an_older_text_is_dropped() {
    let project = Project::sample();
    let slow = format!("until [ -e ../go ]; do sleep 0.05; done; {REFUSE}");
    let mut client = start(&project, json!({"compiler": stand_in(&project, &slow)}));
    save(&mut client);
    client.next("$/progress");
    client.edit("Main.agda", span(1, 0, 0), "-- ");
    client.goals("Main.agda");
    project.write("../go", "");
    assert_eq!(client.next("$/progress")["value"]["kind"], "end");
    assert_eq!(codes(&client.diagnostics("Main.agda")), ["goal"]);
}

#[test]
fn agda_fills_in_a_goal_that_lacuna_does_not_know() {
    let project = Project::sample();
    project.write("Main.agda", MAIN.replace("open import Bits", "open import Absent"));
    let range = json!([{"start": {"line": 6, "col": 10}, "end": {"line": 6, "col": 11}}]);
    let goals = json!([{"constraintObj": {"range": range}, "type": "Theirs"}]);
    let reply = json!({"info": {"kind": "AllGoalsWarnings", "visibleGoals": goals}});
    let mut client = start(&project, json!({"compiler": stand_in(&project, &format!("echo '{reply}'"))}));
    assert_eq!(client.goals("Main.agda")[0]["type"], Value::Null);
    save(&mut client);
    eventually("Agda's goal", || client.goals("Main.agda")[0]["type"] == "Theirs");
    let hover = client.ask("textDocument/hover", "Main.agda", json!({"position": span(5, 9, 9)["start"]}));
    assert!(hover["contents"]["value"].as_str().unwrap().starts_with("Goal: Theirs"));
    let diagnostics = client.diagnostics("Main.agda");
    let sources: Vec<_> =
        diagnostics.as_array().unwrap().iter().filter(|it| it["code"] == "goal").map(|it| &it["source"]).collect();
    assert_eq!(sources, ["agda"]);
}

#[test]
fn a_change_on_disk_restarts_the_run() {
    let project = Project::sample();
    let mut client = start(&project, json!({"compiler": stand_in(&project, HANG)}));
    client.diagnostics("Main.agda");
    save(&mut client);
    eventually("Agda start", || sleepers(&project) == [true]);
    project.write("Bits.agda", project.read("Bits.agda") + "-- mended\n");
    eventually("a new run take over", || sleepers(&project) == [false, true]);
    drop(client.process.stdin.take());
    client.exit_status();
}

#[test]
fn a_locked_compiler_ignores_later_settings() {
    let project = Project::sample();
    let mut client = start(&project, json!({"compiler": "/no/such/agda", "lockCompiler": true}));
    let settings = json!({"settings": {"lacuna": {"compiler": stand_in(&project, "echo chosen")}}});
    client.notify("workspace/didChangeConfiguration", settings);
    save(&mut client);
    assert!(client.next("window/showMessage")["message"].as_str().unwrap().contains("/no/such/agda"));
}

#[test]
#[ignore = "needs the programs that LACUNA_TEST_AGDAS lists, separated by colons"]
fn real_versions_of_agda() {
    for agda in std::env::var("LACUNA_TEST_AGDAS").unwrap().split(':') {
        assert!(Path::new(agda).is_file(), "{agda}");
        let check = |text: &str| {
            let project = Project::sample();
            project.write("Main.agda", text);
            let run = project.run(&["check", "--json", "--compiler", agda, "Main.agda"]);
            assert_eq!((project.read("Main.agda").as_str(), run.stderr.as_str()), (text, ""), "{agda}");
            let diagnostics = run.reports()[0]["diagnostics"].as_array().unwrap().clone();
            let brief = |it: &Value| json!([it["source"], it["severity"], it["range"]["start"]["line"]]);
            (run.status, diagnostics.iter().map(brief).collect::<Value>())
        };
        assert_eq!(check(MAIN), (0, json!([["lacuna", 3, 5]])), "{agda}: one goal");
        assert_eq!(check(&MAIN.replace('?', "Bit")), (1, json!([["lacuna", 1, 5]])), "{agda}: one type error");
        // Lacuna does not read what a `DISPLAY` pragma says.
        let unread = "{-# DISPLAY absent = Bit #-}\n";
        let wrong = MAIN.replace('?', "<! 𝕩 !} !>") + "\n" + unread;
        assert_eq!(check(&wrong), (1, json!([["lacuna", 3, 5], ["agda", 1, 7]])), "{agda}: an error of its own");

        let after_breaks = MAIN.to_owned() + "-- a\x0C-- b\u{2028}\n" + unread;
        assert_eq!(check(&after_breaks).1[1][2], 7, "{agda}: more line ends than editors have");
        let stuck = MAIN.replace('?', "b") + "postulate f : {F : Set → Set} → F Bit → Bit\nb = f low\n";
        let (_, found) = check(&stuck);
        assert!(found.as_array().unwrap().iter().all(|it| it[2] == 7) && found[0].is_array(), "{agda}: {found}");

        let project = Project::sample();
        project.write("a.agda-lib", "include: .\nflags : --no-eta-equality\n-- a comment\n  --type-in-type\n");
        project.write("Main.agda", MAIN.replace('?', "<! !>") + "Big : Set\nBig = Set\n");
        assert_eq!(project.run(&["check", "--compiler", agda, "Main.agda"]).status, 0, "{agda}: the library's flags");
        project.write("Main.agda", MAIN.replace('?', "_"));
        let status = |option| project.run(&["check", option, "--compiler", agda, "Main.agda"]).status;
        assert_eq!([status("--deny-unchecked"), status("--deny-unsolved")], [0, 1], "{agda}: a metavariable");

        let project = Project::sample();
        project.write("Main.agda", MAIN.to_owned() + "{- 𝕩 -} \n" + unread);
        let mut client = start(&project, json!({"compiler": agda}));
        save(&mut client);
        eventually("the verdict", || codes(&client.diagnostics("Main.agda")) == ["goal", "agda-error"]);
        assert!(client.diagnostics("Main.agda")[1]["message"].as_str().unwrap().contains("absent"));
    }
}
