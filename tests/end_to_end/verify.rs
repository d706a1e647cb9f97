//! `lacuna verify`, and the marks on imports in the editor.

use expect_test::expect;
use serde_json::{Value, json};

use crate::client::{Client, eventually, span};
use crate::project::{BITS, MAIN, Project, codes};

fn verify(project: &Project, name: &str) -> Value {
    let run = project.run(&["verify", "--json", name]);
    let report = run.reports().remove(0);
    assert_eq!(run.status, i32::from(report["verdict"] != "verified"), "{report}");
    report
}

fn assumed(report: &Value) -> Vec<String> {
    let words = |it: &Value| ["kind", "name", "subject"].map(|key| it[key].as_str().unwrap_or_default()).join(" ");
    report["assumptions"].as_array().unwrap().iter().map(|it| words(it).trim().to_owned()).collect()
}

#[test]
fn a_verdict_passes_through_a_chain_of_imports() {
    let project = Project::new(&[
        ("Top.agda", "module Top where\nimport Middle\n"),
        ("Middle.agda", "module Middle where\nmodule Inner where\n  open import Base\n"),
    ]);
    for (body, verdict, marks) in [
        ("A = Set", "verified", vec![]),
        ("A = ?", "incomplete", vec!["incomplete-import"]),
        ("A = _", "incomplete", vec!["incomplete-import"]),
        ("A = Set₁\nB : Set\nB = ?", "refused", vec!["error-in-import"]),
    ] {
        project.write("Base.agda", format!("module Base where\nA : Set₁\n{body}\n"));
        let report = verify(&project, "Top.agda");
        assert_eq!(report["verdict"], verdict, "{body}");
        let on_import = report["diagnostics"].as_array().unwrap().iter().filter(|it| it["code"] != "unused-import");
        let on_import: Value = on_import.cloned().collect();
        assert_eq!(codes(&on_import), marks, "{body}");
        assert!(on_import.as_array().unwrap().iter().all(|it| it["range"] == span(1, 7, 13)));
        assert_eq!(project.run(&["check", "Top.agda"]).status, 0);
        for flag in ["--deny-unchecked", "--deny-unsolved"] {
            assert_eq!(project.run(&["check", flag, "Top.agda"]).status, i32::from(verdict != "verified"), "{body}");
        }
        let is_marked = project.run(&["check", "Top.agda"]).stdout.contains("incomplete-import");
        assert_eq!(is_marked, body.contains('?'), "{body}");
    }
}

#[test]
fn every_language_answers_for_its_imports() {
    for (end, main, good, open, bad) in [
        ("ny", "import \"lib\"\n", "def A : Type ≔ sig ()", "def A : Type ≔ ?", "def A : Type ≔ b"),
        ("tra", "import lib\n", "a : Integer\na = 1", "a : Integer\na = <! !>", "a : Integer\na = \"\""),
        ("cogent", "include \"lib.cogent\"\n", "a : U8\na = 1", "a : U8\na = ?", "a : U8\na = True"),
        ("m31", "#include_once \"lib.m31\"\n", "let a = Type", "let a = <! !>", "let a = b"),
    ] {
        let project = Project::new(&[(&format!("main.{end}"), main)]);
        for (text, verdict) in [(good, "verified"), (open, "incomplete"), (bad, "refused")] {
            project.write(&format!("lib.{end}"), format!("{text}\n"));
            assert_eq!(verify(&project, &format!("main.{end}"))["verdict"], verdict, "{end}: {text}");
        }
    }
}

#[test]
fn what_is_unchecked_in_an_import_leaves_the_file_undecided() {
    let endless = "let rec spin x = spin x\ndo spin ()\n";
    let project = Project::new(&[("main.m31", "#include \"lib.m31\"\n"), ("lib.m31", endless)]);
    let report = verify(&project, "main.m31");
    assert_eq!((&report["verdict"], codes(&report["diagnostics"])), (&json!("undecided"), vec!["unchecked"]));
}

#[test]
fn assumptions_come_from_all_imports_but_the_built_in_ones() {
    let axioms = "{-# OPTIONS --type-in-type #-}\nmodule Axioms where\nopen import Agda.Builtin.String\n\
        module Logic where\n  postulate\n    A B : Set\n    instance a : A\n\
        {-# TERMINATING #-}\nloop : Set\nloop = loop\n  where postulate hidden : Set\n";
    let project = Project::new(&[("Axioms.agda", axioms), ("Main.agda", "import Axioms\nimport Axioms as Again\n")]);
    let report = verify(&project, "Main.agda");
    let expected = [
        "option --type-in-type",
        "postulate Axioms.Logic.A",
        "postulate Axioms.Logic.B",
        "postulate Axioms.Logic.a",
        "pragma TERMINATING Axioms.loop",
        "postulate Axioms.hidden",
    ];
    assert_eq!(assumed(&report), expected);
    assert_eq!(report["assumptions"][2]["location"]["range"], span(5, 6, 7));

    let project = Project::new(&[("a.ny", "axiom A : Type\n"), ("b.m31", "constant B : Type\n")]);
    assert_eq!(assumed(&verify(&project, "a.ny")), ["axiom A"]);
    assert_eq!(assumed(&verify(&project, "b.m31")), ["axiom B"]);
}

#[test]
fn people_get_a_summary() {
    let user = "module User where\nopen import Main public\npostulate X : Set\n";
    let project = Project::new(&[("Bits.agda", BITS), ("Main.agda", MAIN), ("User.agda", user)]);
    expect![[r#"
        warning[incomplete-import]: Main.agda is not finished. Line 6: Goal: Bit
         --> User.agda:2:13
          |
        2 | open import Main public
          |             ^^^^
          |
         ::: Main.agda:6:10
          |
        6 | keep b = ?
          |          - Goal: Bit

        verified    Bits.agda
        incomplete  User.agda
                      it imports Main.agda:6:10: Goal: Bit

        Assumed:
          postulate User.X  (User.agda:3:11)

        2 files and 1 import checked: 1 verified, 1 incomplete; 1 assumption.
    "#]]
    .assert_eq(&project.run(&["verify", "Bits.agda", "User.agda"]).stdout);
}

#[test]
fn wrong_usage_is_status_2() {
    let project = Project::sample();
    assert_eq!(project.run(&["verify", "Absent.agda"]).status, 2);
    for (version, status) in [("2.6.2", 0), ("2.7", 0), ("2.7.0.1", 0), ("2.6", 2), ("2.70", 2), ("2.8.x", 2)] {
        assert_eq!(project.run(&["verify", "--agda-version", version, "Bits.agda"]).status, status, "{version}");
    }
}

#[test]
fn the_editor_marks_an_import_until_it_is_mended() {
    let project = Project::sample();
    project.write("User.agda", "module User where\nopen import Main public\n");
    let mut client = Client::start(&project);
    client.open("User.agda");
    eventually("the hole shows", || codes(&client.diagnostics("User.agda")) == ["incomplete-import"]);
    client.edit("User.agda", span(0, 0, 0), "\n");
    assert_eq!(client.diagnostics("User.agda")[0]["range"], span(2, 12, 16));

    client.open("Main.agda");
    client.edit("Main.agda", span(5, 9, 10), "Set");
    eventually("the error shows", || codes(&client.diagnostics("User.agda")) == ["error-in-import"]);
    client.edit("Main.agda", span(5, 9, 12), "b");
    assert_eq!(client.diagnostics("User.agda"), json!([]));
}

#[test]
fn a_mark_is_pushed_after_the_file_s_own_diagnostics() {
    let project = Project::sample();
    project.write("User.agda", "module User where\nopen import Main public\n");
    let mut client = Client::with(&project, json!({}), json!({"agdaVersion": "2.7"}));
    client.open("User.agda");
    for expected in [vec![], vec!["incomplete-import"]] {
        assert_eq!(codes(&client.next("textDocument/publishDiagnostics")["diagnostics"]), expected);
    }
}

#[test]
fn the_cogent_compiler_s_flags_change_the_verdict() {
    let project = Project::new(&[("m.cogent", "type H\nfresh : () -> H take (..)\n")]);
    assert_eq!(assumed(&verify(&project, "m.cogent")), ["postulate fresh"]);
    assert_eq!(project.run(&["verify", "m.cogent"]).status, 1);
    assert_eq!(project.run(&["verify", "--flax-take-put", "m.cogent"]).status, 0);
    assert_eq!(project.run(&["verify", "--cogent-flags", "-g --flax-take-put", "m.cogent"]).status, 0);
    let mut client = Client::with(&project, crate::client::pulling(), json!({"cogentFlags": ["--flax-take-put"]}));
    client.open("m.cogent");
    assert_eq!(client.diagnostics("m.cogent"), json!([]));
}

#[test]
fn without_a_version_the_built_in_modules_are_those_that_the_code_fits() {
    let old = "module Old where\nopen import Agda.Builtin.Float\nopen import Agda.Builtin.Word\n\
        bits : Float → Word64\nbits = primFloatToWord64\n";
    let project = Project::new(&[
        ("Old.agda", old),
        ("Neither.agda", &old.replace("Old", "Neither").replace("→ Word64", "→ Float")),
    ]);
    assert_eq!(verify(&project, "Old.agda")["verdict"], "verified");
    assert_eq!(verify(&project, "Neither.agda")["verdict"], "undecided");
    assert!(
        project.run(&["verify", "--agda-version", "2.7", "--json", "Old.agda"]).reports()[0]["verdict"] == "refused"
    );

    let mut client = Client::start(&project);
    client.open("Old.agda");
    eventually("the editor finds it too", || client.diagnostics("Old.agda") == json!([]));
}
