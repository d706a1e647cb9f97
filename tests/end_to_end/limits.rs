//! Extreme inputs end in a report, with a message where they pass a limit.

use serde_json::Value;

use crate::project::Project;

/// Past the limit of every language.
const DEPTH: usize = 6_500;

/// For each language: a file's name, what precedes an expression, a valid leaf, and an infix operator.
const FRAMES: &[(&str, &str, &str, &str)] = &[
    ("Deep.agda", "open import Agda.Builtin.Nat\nx : Nat\nx = ", "1", "+"),
    ("deep.ny", "def x : Type ≔ ", "Type", "→"),
    ("deep.tra", "import prelude\nx : Integer\nx = ", "1", "+"),
    ("deep.cogent", "x : U32\nx = ", "1", "+"),
    ("deep.m31", "let x = ", "Type", "→"),
];

/// Checks the expression in every language, with 2 GiB of address space where the system can enforce that.
fn check_everywhere(expression: impl Fn(&str, &str) -> String, judge: impl Fn(&str, &Value)) {
    for language in lacuna_ide::LANGUAGES {
        let (name, head, leaf, operator) = FRAMES.iter().find(|it| it.0.ends_with(language.extensions()[0])).unwrap();
        let project = Project::new(&[(name, &format!("{head}{}\n", expression(leaf, operator)))]);
        let run = project.run_capped(&["check", "--json", name]);
        assert!(run.status < 2, "{name}: {}", run.stderr);
        judge(name, &run.reports()[0]);
    }
}

fn has_a_message(name: &str, report: &Value) {
    assert!(!report["diagnostics"].as_array().unwrap().is_empty(), "{name}");
}

/// Text that is past a limit may be right.
fn has_only_hints(name: &str, report: &Value) {
    let diagnostics = report["diagnostics"].as_array().unwrap();
    let is_brief = (1..=3).contains(&diagnostics.len());
    assert!(is_brief && diagnostics.iter().all(|it| it["code"] == "unchecked"), "{name}: {report}");
}

fn is_checked(name: &str, report: &Value) {
    assert!(report["diagnostics"].as_array().unwrap().is_empty(), "{name}: {report}");
}

#[test]
fn ordinary_nesting_is_checked() {
    check_everywhere(|leaf, _| format!("{}{leaf}{}", "(".repeat(50), ")".repeat(50)), is_checked);
    check_everywhere(|leaf, operator| [leaf; 50].join(&format!(" {operator} ")), is_checked);
}

#[test]
fn very_deep_nesting_gets_a_message() {
    check_everywhere(|leaf, _| format!("{}{leaf}{}", "(".repeat(DEPTH), ")".repeat(DEPTH)), has_only_hints);
    for opening in ["(", "{", "[", "<! "] {
        check_everywhere(|_, _| opening.repeat(DEPTH), has_a_message);
    }
}

#[test]
fn a_very_long_operator_chain_is_checked_or_gets_a_message() {
    check_everywhere(
        |leaf, operator| vec![leaf; 50_000].join(&format!(" {operator} ")),
        |name, report| {
            let has_message = report["diagnostics"][0].is_object();
            assert!(has_message || report["declarations"]["unchecked"] == 0, "{name}: {report}");
        },
    );
}
