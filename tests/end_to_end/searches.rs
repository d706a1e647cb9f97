//! The long search as an editor sees it: progress, cancelling, typing meanwhile, and its time.

use serde_json::{Value, json};

use crate::client::{Client, pulling, span};
use crate::project::Project;

/// Nothing proves this, and there is much to try.
const FALSE: &str = "module Main where
open import Agda.Builtin.Nat
open import Agda.Builtin.Equality
postulate
  step : ∀ {m n} k → m + k ≡ n + k → m ≡ n
  join : ∀ {m n} (k : Nat) → m * k ≡ k → k ≡ n → m ≡ n
wrong : ∀ a b c d → suc (a * b) ≡ c * d
wrong = ?
";

fn searching(project: &Project, seconds: f64) -> (Client<'_>, i64) {
    let mut capabilities = pulling();
    capabilities["window"] = json!({"workDoneProgress": true});
    capabilities["textDocument"]["codeAction"] = json!({"codeActionLiteralSupport": {}, "disabledSupport": true});
    let mut client = Client::with(project, capabilities, json!({"solveTimeout": seconds}));
    client.open_with("Main.agda", FALSE);
    let params = json!({"range": span(7, 8, 8), "context": {"only": ["refactor.rewrite.solve"]}});
    let id = client.begin("textDocument/codeAction", client.about("Main.agda", params));
    (client, id)
}

fn progress(client: &mut Client, kind: &str) -> Value {
    client.wait_for(|it| it["method"] == "$/progress" && it["params"]["value"]["kind"] == kind)["params"].clone()
}

#[test]
fn a_search_shows_its_progress_and_can_be_cancelled_there() {
    let project = Project::sample();
    let (mut client, id) = searching(&project, 600.0);
    let begin = progress(&mut client, "begin");
    assert_eq!((&begin["value"]["title"], &begin["value"]["cancellable"]), (&json!("Solve"), &json!(true)));
    assert_eq!(begin["value"]["message"], "searching for up to 600 s");
    client.notify("window/workDoneProgress/cancel", json!({"token": begin["token"]}));
    assert_eq!(client.response(id)["error"]["code"], -32800);
    assert_eq!(progress(&mut client, "end")["token"], begin["token"]);
}

#[test]
fn typing_ends_a_search() {
    let project = Project::sample();
    let (mut client, id) = searching(&project, 600.0);
    progress(&mut client, "begin");
    client.edit("Main.agda", span(7, 5, 5), " a b c d");
    assert_eq!(client.response(id)["error"]["code"], -32801);
    assert_eq!(client.goals("Main.agda")[0]["type"], "suc (a * b) ≡ c * d");
}

#[test]
fn a_search_stops_after_the_time_that_is_set() {
    let project = Project::sample();
    let (mut client, id) = searching(&project, 0.25);
    assert_eq!(client.response(id)["result"][0]["disabled"]["reason"], "The search found nothing in 0.25 s");
}
