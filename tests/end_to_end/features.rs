//! Each feature once through LSP, for the shape of its answer. The IDE layer's tests cover the behaviour.

use serde_json::{Value, json};

use crate::client::{Client, at, pulling, span};
use crate::project::{MAIN, Project};

fn opened<'a>(project: &'a Project, text_document: Value) -> Client<'a> {
    let mut capabilities = pulling();
    capabilities["textDocument"].as_object_mut().unwrap().extend(text_document.as_object().unwrap().clone());
    let mut client = Client::with(project, capabilities, json!({}));
    client.open("Main.agda");
    client
}

#[test]
fn hover_is_in_the_clients_format() {
    let project = Project::sample();
    let hover = |capabilities| {
        opened(&project, capabilities).ask("textDocument/hover", "Main.agda", json!({"position": at(5, 9)}))
    };
    let text = format!("Goal: Bit\n{}\nb : Bit", "─".repeat(24));
    assert_eq!(hover(json!({})), json!({"contents": {"kind": "plaintext", "value": text}, "range": span(5, 9, 10)}));
    assert_eq!(
        hover(json!({"hover": {"contentFormat": ["markdown"]}}))["contents"]["value"],
        format!("```agda\n{text}\n```")
    );
}

#[test]
fn navigation_crosses_files() {
    let project = Project::sample();
    let mut client = opened(&project, json!({}));
    let mut ask = |method: &str, mut params: Value| {
        params["position"] = at(4, 8);
        client.ask(&format!("textDocument/{method}"), "Main.agda", params)
    };
    assert_eq!(ask("definition", json!({})), json!([{"uri": project.uri("Bits.agda"), "range": span(2, 5, 8)}]));
    let mut count =
        |with: bool| ask("references", json!({"context": {"includeDeclaration": with}})).as_array().unwrap().len();
    assert_eq!([count(true), count(false)], [4, 3]);
    assert_eq!(ask("documentHighlight", json!({}))[1], json!({"range": span(4, 13, 16), "kind": 2}));
    assert_eq!(ask("prepareRename", json!({})), json!({"range": span(4, 7, 10), "placeholder": "Bit"}));
    let renamed = ask("rename", json!({"newName": "B"}));
    assert_eq!(renamed["changes"][project.uri("Bits.agda")][0], json!({"range": span(2, 5, 8), "newText": "B"}));
    let clash = client.about("Main.agda", json!({"position": at(4, 8), "newName": "low"}));
    assert_eq!(client.request("textDocument/rename", clash)["error"]["code"], -32803);
}

#[test]
fn symbols_are_flat_unless_the_client_takes_a_tree() {
    let project = Project::sample();
    let symbols =
        |capabilities| opened(&project, capabilities).ask("textDocument/documentSymbol", "Bits.agda", json!({}));
    let tree = symbols(json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}));
    assert!(tree.to_string().contains(r#""children":[{"#) && !tree.to_string().contains("location"), "{tree}");
    let found = opened(&project, json!({})).request("workspace/symbol", json!({"query": "high"}))["result"][0].take();
    assert_eq!((&found["containerName"], &found["location"]["range"]), (&json!("Bit"), &span(3, 6, 10)));
    assert!(symbols(json!({})).as_array().unwrap().contains(&found));
}

#[test]
fn structure_and_hints() {
    let project = Project::sample();
    let mut client = opened(&project, json!({}));
    let folds = client.ask("textDocument/foldingRange", "Main.agda", json!({}));
    assert!(folds.as_array().unwrap().contains(&json!({"startLine": 4, "endLine": 5})), "{folds}");
    let selection = client.ask("textDocument/selectionRange", "Main.agda", json!({"positions": [at(4, 8)]}));
    assert_eq!((&selection[0]["range"], &selection[0]["parent"]["range"]), (&span(4, 7, 10), &span(4, 7, 16)));
    let hints = client.ask("textDocument/inlayHint", "Main.agda", json!({"range": span(5, 0, 99)}));
    assert_eq!(hints, json!([{"position": at(5, 10), "label": ": Bit", "paddingLeft": true}]));
    let data = client.ask("textDocument/semanticTokens/full", "Main.agda", json!({}))["data"].take();
    let legend = client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"].as_array().unwrap();
    let keyword = legend.iter().position(|name| name == "keyword").unwrap();
    assert_eq!(json!(data.as_array().unwrap()[..5]), json!([0, 0, 6, keyword, 0]));
}

#[test]
fn help_while_typing() {
    let project = Project::sample();
    let mut client = opened(&project, json!({}));
    client.open_with("Main.agda", &(MAIN.replace('?', "keep lo") + "-- \\to"));
    let mut first =
        |place| client.ask("textDocument/completion", "Main.agda", json!({"position": place}))["items"][0].take();
    assert_eq!(first(at(6, 6))["textEdit"], json!({"range": span(6, 3, 6), "newText": "→"}));
    assert_eq!(first(at(5, 16))["textEdit"], json!({"range": span(5, 14, 16), "newText": "low"}));
    client.edit("Main.agda", span(5, 16, 16), "w");
    let help = client.ask("textDocument/signatureHelp", "Main.agda", json!({"position": at(5, 14)}));
    assert_eq!(help["signatures"], json!([{"label": "keep : Bit → Bit", "parameters": [{"label": "Bit"}]}]));
    assert_eq!(client.request("lacuna/unicode", json!({}))["result"]["bN"], "ℕ");
}

#[test]
fn commands_answer_in_the_scope_of_a_hole() {
    let project = Project::sample();
    let mut client = opened(&project, json!({}));
    let mut run = |command: &str, text: &str| {
        let argument = client.about("Main.agda", json!({"position": at(5, 9), "text": text}));
        client.request("workspace/executeCommand", json!({"command": command, "arguments": [argument]}))
    };
    assert_eq!(run("lacuna.infer", "keep b")["result"], "Bit");
    assert_eq!(run("lacuna.normalize", "(λ (x : Bit) → x) b")["result"], "b");
    assert_eq!(run("lacuna.whyInScope", "nothing")["error"]["message"], "nothing is not in scope");
}

#[test]
fn a_refused_action_gives_its_reason_to_clients_that_show_it() {
    let project = Project::sample();
    let give = |capabilities| {
        let mut client = opened(&project, capabilities);
        client.edit("Main.agda", span(5, 9, 10), "{! keep !}");
        let params = json!({"range": span(5, 12, 12), "context": {"only": ["refactor.rewrite.give"]}});
        client.ask("textDocument/codeAction", "Main.agda", params)
    };
    assert_eq!(give(json!({})), json!([]));
    let refused = give(json!({"codeAction": {"codeActionLiteralSupport": {}, "disabledSupport": true}}));
    assert!(refused[0]["disabled"]["reason"].as_str().unwrap().contains("Bit"), "{refused}");
}
