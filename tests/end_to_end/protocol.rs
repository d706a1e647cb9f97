//! The server against the LSP 3.17 specification.

use serde_json::{Value, json};

use crate::client::{Client, at, frame, pulling, span};
use crate::project::{MAIN, Project, codes};

#[test]
fn the_life_cycle_is_enforced() {
    let project = Project::sample();
    let mut client = Client::spawn(&project);
    let error =
        |client: &mut Client, method| client.request(method, json!({"capabilities": {}}))["error"]["code"].take();
    assert_eq!(error(&mut client, "shutdown"), -32002);
    assert_eq!(error(&mut client, "initialize"), Value::Null);
    assert_eq!(error(&mut client, "initialize"), -32600);
    assert_eq!(error(&mut client, "no/such"), -32601);
    assert_eq!(error(&mut client, "$/noSuch"), -32601);
    assert_eq!(error(&mut client, "textDocument/hover"), -32602);
    assert_eq!(error(&mut client, "shutdown"), Value::Null);
    assert_eq!(error(&mut client, "lacuna/unicode"), -32600);
    client.send(json!({"method": "exit"}));
    assert_eq!(client.exit_status(), 0);
}

#[test]
fn leaving_without_a_shutdown_is_a_failure() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    client.send(json!({"method": "exit"}));
    assert_eq!(client.exit_status(), 1);

    let mut client = Client::start(&project);
    drop(client.process.stdin.take());
    assert_eq!(client.exit_status(), 1);
}

#[test]
fn malformed_messages_are_answered_and_survived() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    for (body, id, code) in [
        (&b"{not json"[..], Value::Null, -32700),
        (b"", Value::Null, -32700),
        (b"\xFF\xFE", Value::Null, -32700),
        (b"[1]", Value::Null, -32600),
        (br#"{"jsonrpc": "2.0", "id": "x", "method": 5}"#, "x".into(), -32600),
    ] {
        client.send_body(body);
        assert_eq!(client.response(id)["error"]["code"], code);
    }
    client.notify("no/such", json!({}));
    client.notify("textDocument/didOpen", json!({"textDocument": 5}));
    client.edit("Bits.agda", span(0, 0, 1), "never opened");
    client.send(json!({"id": 999, "result": null}));
    assert_eq!(codes(&client.diagnostics("Main.agda")), ["goal"]);
}

#[test]
fn half_a_surrogate_pair_keeps_the_text_in_step() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    client.open("Main.agda");
    let change = json!({"textDocument": {"version": 1}, "contentChanges": [{"range": span(5, 9, 9), "text": "{-X-}"}]});
    let message =
        json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": client.about("Main.agda", change)});
    client.send_body(message.to_string().replace("{-X-}", r"{-\ud835\ud835\udd38-}").as_bytes());
    assert_eq!(client.goals("Main.agda")[0]["range"], span(5, 16, 17));
}

#[test]
fn columns_follow_the_agreed_encoding() {
    let project = Project::sample();
    for (encoding, width) in [("utf-8", 4), ("utf-16", 2), ("utf-32", 1)] {
        let mut client = Client::with(&project, json!({"general": {"positionEncodings": ["x", encoding]}}), json!({}));
        assert_eq!(client.capabilities["positionEncoding"], encoding);
        client.open_with("Main.agda", &MAIN.replace("keep b = ?", "keep 𝕓 = 𝕓"));
        client.edit("Main.agda", span(5, 8 + width, 8 + 2 * width), "?");
        let goal =
            json!({"range": span(5, 8 + width, 9 + width), "type": "Bit", "context": [{"name": "𝕓", "type": "Bit"}]});
        assert_eq!(client.goals("Main.agda"), json!([goal]));
    }
}

#[test]
fn positions_past_the_end_stop_at_it() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    client.open("Main.agda");
    client.edit("Main.agda", span(5, 9, 500), "b");
    client.edit("Main.agda", span(70, 3, 4), "x : Bit\nx = ?\n");
    assert_eq!(client.goals("Main.agda")[0]["range"], span(7, 4, 5));
    assert_eq!(client.ask("textDocument/hover", "Main.agda", json!({"position": at(900, 900)})), Value::Null);
}

#[test]
fn diagnostics_are_pushed_unless_the_client_can_pull_and_refresh() {
    let project = Project::sample();
    let mut client = Client::with(&project, json!({"textDocument": {"diagnostic": {}}}), json!({}));
    assert!(client.capabilities.get("diagnosticProvider").is_none());
    client.open("Main.agda");
    assert_eq!(codes(&client.next("textDocument/publishDiagnostics")["diagnostics"]), ["goal"]);
    let version = client.edit("Main.agda", span(5, 9, 10), "b");
    let pushed = client.next("textDocument/publishDiagnostics");
    assert_eq!(pushed, json!({"uri": project.uri("Main.agda"), "version": version, "diagnostics": []}));

    client.open_with("Bits.agda", "module Bits where\n");
    client.wait_for(|it| {
        it["params"]["diagnostics"].as_array().is_some_and(|all| all.iter().any(|it| it["severity"] == 1))
    });
    client.backlog.clear();
    client.tell("textDocument/didClose", "Main.agda", json!({}));
    client.wait_for(|it| it["params"] == json!({"uri": project.uri("Main.agda"), "diagnostics": []}));

    let mut client = Client::start(&project);
    client.open("Main.agda");
    client.diagnostics("Main.agda");
    client.request("shutdown", Value::Null);
    assert!(client.backlog.is_empty());
}

/// A file that takes a while to check.
fn long_file() -> String {
    (0..3000).fold(MAIN.to_owned(), |text, n| text + &format!("\nf{n} : Bit → Bit\nf{n} b = keep (keep b)\n"))
}

/// Sends the messages in one write, so that the server has the last before it has answered the first.
fn send_together(client: &mut Client, messages: &[Value]) {
    let frames: String = messages.iter().cloned().map(frame).collect();
    std::io::Write::write_all(&mut client.process.stdin.as_ref().unwrap(), frames.as_bytes()).unwrap();
}

#[test]
fn a_request_is_answered_for_the_text_before_a_later_edit_unless_it_is_cancelled() {
    let project = Project::sample();
    let mut client = Client::start(&project);
    client.open_with("Main.agda", &long_file());
    let request = |id: &str, method: &str, params| json!({"id": id, "method": method, "params": client.about("Main.agda", params)});
    let change = json!({"textDocument": {"version": 1}, "contentChanges": [{"range": span(5, 9, 10), "text": "b"}, {"range": span(1, 0, 0), "text": "\n"}]});
    let messages = [
        request("cancelled", "textDocument/diagnostic", json!({})),
        request("placed", "textDocument/references", json!({"position": at(4, 1)})),
        json!({"method": "$/cancelRequest", "params": {"id": "cancelled"}}),
        json!({"method": "textDocument/didChange", "params": client.about("Main.agda", change)}),
        request("behind", "textDocument/diagnostic", json!({})),
        request("dropped", "textDocument/diagnostic", json!({})),
        json!({"method": "$/cancelRequest", "params": {"id": "dropped"}}),
    ];
    send_together(&mut client, &messages);
    assert_eq!(client.response("cancelled")["error"]["code"], -32800);
    assert_eq!(client.response("dropped")["error"]["code"], -32800);
    assert_eq!(client.response("placed")["result"][0]["range"], span(4, 0, 4));
    assert_eq!(client.response("behind")["result"]["items"], json!([]));
}

#[test]
fn edits_carry_their_version_where_the_client_takes_one() {
    let project = Project::sample();
    let mut capabilities = pulling();
    capabilities["workspace"] = json!({"workspaceEdit": {"documentChanges": true}});
    let mut client = Client::with(&project, capabilities, json!({}));
    client.open("Main.agda");
    let version = client.edit("Main.agda", span(5, 9, 10), "{! b !}");
    let params = json!({"range": span(5, 12, 12), "context": {"only": ["refactor.rewrite.give"]}});
    let actions = client.ask("textDocument/codeAction", "Main.agda", params);
    let document = json!({"uri": project.uri("Main.agda"), "version": version});
    let edits = json!([{"range": span(5, 9, 16), "newText": "b"}]);
    assert_eq!(actions[0]["edit"], json!({"documentChanges": [{"textDocument": document, "edits": edits}]}));
}

#[test]
fn a_client_that_knows_only_commands_gets_its_edit() {
    let project = Project::sample();
    let mut client = Client::with(&project, json!({"workspace": {"applyEdit": true}}), json!({}));
    client.open_with("Main.agda", &MAIN.replace('?', "{! b !}"));
    let params = json!({"range": span(5, 12, 12), "context": {"only": ["refactor.rewrite.give"]}});
    let command = client.ask("textDocument/codeAction", "Main.agda", params)[0].take();
    client.begin("workspace/executeCommand", command);
    assert_eq!(client.next("workspace/applyEdit")["edit"]["changes"][project.uri("Main.agda")][0]["newText"], "b");
}

#[test]
fn settings_can_change_later() {
    let project = Project::new(&[("lib/Bits.agda", crate::project::BITS), ("src/Main.agda", MAIN)]);
    let mut client = Client::with(&project, pulling(), json!({"includeDirs": 5}));
    assert!(client.next("window/showMessage")["message"].as_str().unwrap().contains("includeDirs"));
    assert_eq!(client.diagnostics("src/Main.agda")[0]["severity"], 1);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"lacuna": {"includeDirs": ["lib"]}}}));
    assert_eq!(codes(&client.diagnostics("src/Main.agda")), ["goal"]);
    for removed in [json!({}), json!({"includeDirs": null})] {
        for (section, severity) in [(removed, 1), (json!({"includeDirs": ["lib"]}), 3)] {
            client.notify("workspace/didChangeConfiguration", json!({"settings": {"lacuna": section}}));
            assert_eq!(client.diagnostics("src/Main.agda")[0]["severity"], severity);
        }
    }
}

#[test]
fn no_message_makes_a_link_of_what_the_user_wrote() {
    const LINK: &str = "[Repair](command:x)";
    let project = Project::sample();
    let mut capabilities = pulling();
    capabilities["textDocument"]["codeAction"]["disabledSupport"] = true.into();
    let mut client = Client::with(&project, capabilities, json!({"compilerTimeout": LINK}));
    client.open_with("Main.agda", &MAIN.replace('?', &format!("{{! {LINK} !}}")));
    let split = json!({"range": span(5, 12, 12), "context": {"only": ["refactor.rewrite.split"]}});
    let rename = client.about("Main.agda", json!({"position": at(4, 1), "newName": LINK}));
    for message in [
        client.next("window/showMessage")["message"].take(),
        client.request("textDocument/rename", rename)["error"]["message"].take(),
        client.ask("textDocument/codeAction", "Main.agda", split)[0]["disabled"]["reason"].take(),
    ] {
        assert!(message.as_str().unwrap().contains("[Repair] (command:x)"), "{message}");
    }
}

#[test]
fn parameters_are_marked_in_a_way_that_the_client_reads_rightly() {
    let project = Project::sample();
    let text = "postulate\n  ℕ B : Set\n  f : ℕ → B → ℕ\n  g : ℕ → ℕ → B\n  n : ℕ\nx = f n ?\ny = g n ?\n";
    for (encoding, second) in [("utf-8", [12, 15]), ("utf-16", [8, 9])] {
        let offsets = json!({"signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}}});
        let capabilities =
            json!({"general": {"positionEncodings": [encoding]}, "textDocument": {"signatureHelp": offsets}});
        let mut client = Client::with(&project, capabilities, json!({}));
        client.open_with("Main.agda", text);
        let mut label = |line| {
            let mut help = client.ask("textDocument/signatureHelp", "Main.agda", json!({"position": at(line, 8)}));
            help["signatures"][0]["parameters"][1]["label"].take()
        };
        assert_eq!([label(5), label(6)], [json!("B"), json!(second)]);
    }
}
