//! A blocking LSP client. Dropping it fails the test if the server has logged a panic.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::project::{Project, assert_no_panic};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client<'a> {
    pub project: &'a Project,
    pub process: Child,
    /// What `initialize` answered.
    pub capabilities: Value,
    messages: Receiver<Value>,
    /// Messages that came while another was awaited.
    pub backlog: VecDeque<Value>,
    log: Option<JoinHandle<String>>,
    counter: i64,
}

pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "never saw {what}");
        thread::sleep(Duration::from_millis(20));
    }
}

pub fn at(line: u32, character: u32) -> Value {
    json!({"line": line, "character": character})
}

pub fn span(line: u32, start: u32, end: u32) -> Value {
    json!({"start": at(line, start), "end": at(line, end)})
}

/// The UTF-16 position of a byte offset.
pub fn position(text: &str, offset: usize) -> Value {
    let before = &text[..offset];
    let line = before.rsplit('\n').next().unwrap();
    at(before.matches('\n').count() as u32, line.encode_utf16().count() as u32)
}

pub fn pulling() -> Value {
    json!({
        "textDocument": {"diagnostic": {}, "codeAction": {"codeActionLiteralSupport": {}}},
        "workspace": {"diagnostics": {"refreshSupport": true}},
    })
}

pub fn frame(mut message: Value) -> String {
    message["jsonrpc"] = "2.0".into();
    format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
}

pub fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&length| length > 0)?;
    }
    let mut body = vec![0; header.strip_prefix("Content-Length:").unwrap().trim().parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

impl<'a> Client<'a> {
    /// Starts the server, and says nothing to it.
    pub fn spawn(project: &'a Project) -> Self {
        let mut command = project.command();
        let piped = command.arg("--stdio").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = piped.spawn().unwrap();
        let (mut output, log) = (BufReader::new(process.stdout.take().unwrap()), process.stderr.take().unwrap());
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it)));
        let log = Some(thread::spawn(move || std::io::read_to_string(log).unwrap()));
        Self { project, process, capabilities: Value::Null, messages, backlog: VecDeque::new(), log, counter: 0 }
    }

    pub fn start(project: &'a Project) -> Self {
        Self::with(project, pulling(), json!({"compiler": "off"}))
    }

    pub fn with(project: &'a Project, capabilities: Value, options: Value) -> Self {
        let mut client = Self::spawn(project);
        let params =
            json!({"rootUri": project.uri(""), "capabilities": capabilities, "initializationOptions": options});
        client.capabilities = client.request("initialize", params)["result"]["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn send_body(&mut self, body: &[u8]) {
        let frame = [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
        self.process.stdin.as_ref().unwrap().write_all(&frame).unwrap();
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.send_body(message.to_string().as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"method": method, "params": params}));
    }

    /// Sends a request without waiting, and returns its id.
    pub fn begin(&mut self, method: &str, params: Value) -> i64 {
        self.counter += 1;
        self.send(json!({"id": self.counter, "method": method, "params": params}));
        self.counter
    }

    /// The first message that `is_wanted` picks. The server's own requests get a null result.
    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.backlog.iter().position(&is_wanted) {
            return self.backlog.remove(index).unwrap();
        }
        loop {
            let message = self.messages.recv_timeout(PATIENCE).unwrap_or_else(|it| panic!("{it}: {:?}", self.backlog));
            if is_wanted(&message) {
                return message;
            }
            if message.get("method").is_some() && message.get("id").is_some() {
                self.send(json!({"id": message["id"], "result": null}));
            }
            self.backlog.push_back(message);
        }
    }

    pub fn response(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        self.wait_for(|message| message.get("method").is_none() && message["id"] == id)
    }

    /// The parameters of the next message with this method.
    pub fn next(&mut self, method: &str) -> Value {
        self.wait_for(|message| message["method"] == method)["params"].take()
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.begin(method, params);
        self.response(id)
    }

    pub fn about(&self, name: &str, mut params: Value) -> Value {
        params["textDocument"]["uri"] = self.project.uri(name).into();
        params
    }

    /// The result of a request about a document, which must succeed.
    pub fn ask(&mut self, method: &str, name: &str, params: Value) -> Value {
        let mut response = self.request(method, self.about(name, params));
        assert!(response.get("error").is_none(), "{method}: {response}");
        response["result"].take()
    }

    pub fn tell(&mut self, method: &str, name: &str, params: Value) {
        self.notify(method, self.about(name, params));
    }

    pub fn open(&mut self, name: &str) {
        self.open_with(name, &self.project.read(name));
    }

    pub fn open_with(&mut self, name: &str, text: &str) {
        self.tell(
            "textDocument/didOpen",
            name,
            json!({"textDocument": {"languageId": "agda", "version": 0, "text": text}}),
        );
    }

    /// Returns the new version.
    pub fn edit(&mut self, name: &str, range: Value, text: &str) -> i64 {
        self.counter += 1;
        let changes = json!([{"range": range, "text": text}]);
        let params = json!({"textDocument": {"version": self.counter}, "contentChanges": changes});
        self.tell("textDocument/didChange", name, params);
        self.counter
    }

    pub fn diagnostics(&mut self, name: &str) -> Value {
        self.ask("textDocument/diagnostic", name, json!({}))["items"].take()
    }

    pub fn goals(&mut self, name: &str) -> Value {
        self.ask("lacuna/goals", name, json!({}))
    }

    pub fn exit_status(&mut self) -> i32 {
        eventually("the server exit", || self.process.try_wait().unwrap().is_some());
        self.process.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
        let log = self.log.take().unwrap().join().unwrap();
        if thread::panicking() { eprintln!("{log}") } else { assert_no_panic(&log) }
    }
}
