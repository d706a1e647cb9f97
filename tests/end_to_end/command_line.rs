//! `lacuna check` and `lacuna doctor`.

use expect_test::expect;
use serde_json::json;

use crate::client::span;
use crate::files::project_of_examples;
use crate::project::{MAIN, Project};

#[test]
fn the_examples_have_goals_and_no_errors() {
    let run = project_of_examples().run(&["check", "--json", "."]);
    assert_eq!(run.status, 0, "{}", run.stdout);
    assert!(run.reports().iter().any(|report| report["goals"][0]["type"].is_string()));
}

#[test]
fn json_has_the_documented_fields() {
    let run = Project::sample().run(&["check", "--json", "Main.agda"]);
    let range = span(5, 9, 10);
    let expected = json!({
        "file": "Main.agda",
        "diagnostics": [{"range": range, "severity": 3, "code": "goal", "source": "lacuna", "message": "Goal: Bit"}],
        "goals": [{"range": range, "type": "Bit", "context": [{"name": "b", "type": "Bit"}]}],
        "declarations": {"checked": 1, "unchecked": 0},
        "output": "",
    });
    assert_eq!((run.status, run.reports()), (0, vec![expected]));
}

#[test]
fn people_get_snippets() {
    expect![[r#"
        info[goal]: a hole to fill
         --> ./Main.agda:6:10
          |
        6 | keep b = ?
          |          ^
          |
          = Goal: Bit
            ────────────────────────
            b : Bit

        2 files: 0 errors, 0 warnings, 1 goal; 2 declarations type-checked, 0 unchecked.
    "#]]
    .assert_eq(&Project::sample().run(&["check", "."]).stdout);
}

#[test]
fn the_exit_status_tells_errors_from_misuse() {
    let project = Project::sample();
    project.write("Wrong.agda", MAIN.replace("Main", "Wrong").replace('?', "Bit"));
    project.write("notes/todo.txt", "");
    let status = |arguments: &[&str]| project.run(&[&["check"], arguments].concat()).status;
    assert_eq!([status(&["Main.agda", "--deny-unchecked"]), status(&["Main.agda", "Wrong.agda"])], [0, 1]);
    for misuse in [&[][..], &["--what"], &["Absent.agda"], &["notes/todo.txt"], &["notes"], &[".", "--prelude", "x"]] {
        assert_eq!(status(misuse), 2, "{misuse:?}");
    }
}

#[test]
fn unchecked_declarations_can_be_denied() {
    let text = "{-# OPTIONS --cubical #-}\nmodule M where\nopen import Agda.Builtin.Cubical.Id\nf : {A : Set} {x y : A} → Id x y → A\nf {x = x} reflId = x\n";
    let project = Project::new(&[("M.agda", text)]);
    assert_eq!(project.run(&["check", "M.agda"]).status, 0);
    assert_eq!(project.run(&["check", "M.agda", "--deny-unchecked"]).status, 1);
}

#[test]
fn source_text_cannot_steer_the_terminal() {
    let project = Project::sample();
    project.write("Main.agda", MAIN.replace('?', "{- \x1b[2J\x07 -} unknown"));
    let shown = project.run(&["check", "Main.agda"]).stdout;
    assert!(shown.contains("␛[2J␇") && !shown.contains('\x1b'), "{shown}");
}

#[test]
fn the_doctor_names_what_it_finds() {
    let project = Project::sample();
    project.write("bits.agda-lib", "name: bits\ninclude: .\n");
    let shown = project.run(&["doctor", "Main.agda"]).stdout;
    assert!(shown.contains("bits.agda-lib") && shown.contains("no agda on PATH"), "{shown}");
}

#[test]
fn the_doctor_says_how_to_register_a_library() {
    let project = Project::sample();
    project.write("home/src/agda-sets/sets.agda-lib", "name: sets\ninclude: .\n");
    let doctor = || {
        let output =
            project.command().env("HOME", project.root.join("home")).env_remove("AGDA_DIR").arg("doctor").output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let shown = doctor();
    assert!(shown.contains("not registered: sets\n") && shown.contains("sets.agda-lib` to "), "{shown}");
    project.write("home/.agda/libraries", "~/src/agda-sets/sets.agda-lib\n");
    assert!(!doctor().contains("not registered: sets"));
}
