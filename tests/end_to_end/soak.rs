//! Seeded edits through LSP. `LACUNA_SOAK_EDITS`, `LACUNA_SOAK_SEED` and `LACUNA_SOAK_FILES` (absolute paths,
//! separated by colons) make a longer run than the usual one on `examples/`.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::client::{Client, position};
use crate::files::{examples, project_of_examples};

const FRAGMENTS: &[&str] =
    &["?", "_", " ", "\n", "\n  ", "(", ")", "{", "}", "<! ", " !>", "→", ":", "=", "𝕩", "\"", "-- "];

const REQUESTS: &[&str] = &[
    "lacuna/goals",
    "lacuna/goalView",
    "textDocument/codeAction",
    "textDocument/completion",
    "textDocument/definition",
    "textDocument/diagnostic",
    "textDocument/documentHighlight",
    "textDocument/documentSymbol",
    "textDocument/foldingRange",
    "textDocument/hover",
    "textDocument/inlayHint",
    "textDocument/selectionRange",
    "textDocument/semanticTokens/full",
    "textDocument/signatureHelp",
];

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |value| value.parse().unwrap())
}

struct Buffer {
    name: String,
    original: String,
    text: String,
}

/// Both tests type the same texts, so the one that waits for every answer meets whatever the other could.
struct Typist {
    random: Rng,
    buffers: Vec<Buffer>,
}

impl Typist {
    fn new(client: &mut Client) -> Self {
        let read = |path: &str| (path.to_owned(), std::fs::read_to_string(path).unwrap());
        let files = std::env::var("LACUNA_SOAK_FILES").map_or(examples(), |it| it.split(':').map(read).collect());
        let buffers = files.into_iter().map(|(name, text)| Buffer { name, original: text.clone(), text }).collect();
        let typist = Self { random: Rng::with_seed(setting("LACUNA_SOAK_SEED", 1)), buffers };
        typist.open_all(client);
        typist
    }

    fn open_all(&self, client: &mut Client) {
        self.buffers.iter().for_each(|buffer| client.open_with(&buffer.name, &buffer.text));
    }

    /// Makes one edit, and returns the parameters for any request about its place.
    fn edit(&mut self, client: &mut Client) -> (String, Value) {
        let random = &mut self.random;
        let index = random.usize(..self.buffers.len());
        let Buffer { name, original, text } = &mut self.buffers[index];
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let word_end = text[start..].find([' ', '\n', ')']).map_or(text.len(), |length| start + length);
        let (range, new) = match random.u8(..10) {
            // Mending the text now and then keeps it deep enough to reach the type checker.
            0 | 1 => (0..text.len(), original.as_str()),
            2 => (start..text.floor_char_boundary(start + random.usize(..30)), ""),
            3..6 => (start..word_end, random.choice(original.split_whitespace().collect::<Vec<_>>()).unwrap()),
            6 => (start..word_end, "?"),
            _ => (start..start, *random.choice(FRAGMENTS).unwrap()),
        };
        client.edit(name, json!({"start": position(text, range.start), "end": position(text, range.end)}), new);
        text.replace_range(range, new);
        let place = position(text, text.floor_char_boundary(start));
        let params = json!({"position": place, "positions": [place], "range": {"start": place, "end": place}});
        (name.clone(), params)
    }

    fn assert_like_a_fresh_start(&self, client: &mut Client, names: &[&str]) {
        let mut fresh = Client::start(client.project);
        self.open_all(&mut fresh);
        for Buffer { name, text, .. } in self.buffers.iter().filter(|it| names.contains(&it.name.as_str())) {
            assert_eq!(client.diagnostics(name), fresh.diagnostics(name), "{name}:\n{text}");
        }
    }
}

#[test]
fn after_any_edits_the_diagnostics_equal_a_fresh_start() {
    let project = project_of_examples();
    let mut client = Client::start(&project);
    let mut typist = Typist::new(&mut client);
    for step in 0..setting("LACUNA_SOAK_EDITS", 300) {
        let (name, params) = typist.edit(&mut client);
        for method in REQUESTS {
            let response = client.request(method, client.about(&name, params.clone()));
            let text = &typist.buffers.iter().find(|it| it.name == name).unwrap().text;
            assert!(response.get("error").is_none(), "{method} {params}: {response}\n{text}");
        }
        if step % 3 == 0 {
            typist.assert_like_a_fresh_start(&mut client, &[&name]);
        }
    }
}

#[test]
fn every_request_in_flight_is_answered() {
    let project = project_of_examples();
    let mut client = Client::start(&project);
    let mut typist = Typist::new(&mut client);
    let (edits, mut random) = (setting("LACUNA_SOAK_EDITS", 300), Rng::with_seed(2));
    let (mut in_flight, mut memory) = (Vec::new(), Vec::new());
    for step in 1..=edits {
        let (name, params) = typist.edit(&mut client);
        for method in random.choose_multiple(REQUESTS, 3) {
            in_flight.push(client.begin(method, client.about(&name, params.clone())));
        }
        if random.bool() {
            client.notify("$/cancelRequest", json!({"id": random.choice(&in_flight)}));
        }
        if random.u8(..4) == 0 || step == edits {
            for id in in_flight.drain(..) {
                let response = client.response(id);
                assert!(matches!(response["error"]["code"].as_i64(), None | Some(-32800 | -32801)), "{response}");
            }
        }
        if step % (edits / 10).max(1) == 0 {
            memory.extend(resident_megabytes(client.process.id()));
        }
    }
    let names: Vec<&str> = typist.buffers.iter().map(|it| it.name.as_str()).collect();
    typist.assert_like_a_fresh_start(&mut client, &names);
    println!("resident MB after each tenth of the edits: {memory:?}");
    if let (Some(early), Some(last)) = (memory.iter().take(5).max(), memory.last()) {
        assert!(*last <= early + early / 4 + 100, "memory keeps growing: {memory:?}");
    }
}

/// Known on Linux only.
fn resident_megabytes(pid: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    Some(status.split("VmRSS:").nth(1)?.split_whitespace().next()?.parse::<u64>().ok()? / 1024)
}
