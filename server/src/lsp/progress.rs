//! Work that the client shows as going on.

use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Id, Response};

use super::markup;
use super::transport::Client;

pub struct Progress {
    token: String,
    /// Until the client has taken the token: our request for that, and how the work is to begin.
    offer: Option<(Id, Value)>,
}

impl Progress {
    pub fn offer(client: &mut Client, token: String, title: &str, message: &str) -> Self {
        let id = client.request("window/workDoneProgress/create", Some(json!({"token": token})));
        Self { token, offer: Some((id, json!({"kind": "begin", "title": title, "message": markup::message(message)}))) }
    }

    pub fn on_answer(&mut self, answer: &Response, client: &Client) {
        if let Some((_, begin)) = self.offer.take_if(|(id, _)| id == answer.id() && answer.is_ok()) {
            self.send(client, begin);
        }
    }

    pub fn report(&self, client: &Client, message: &str) {
        self.send(client, json!({"kind": "report", "message": markup::message(message)}));
    }

    pub fn end(self, client: &Client) {
        self.send(client, json!({"kind": "end"}));
    }

    fn send(&self, client: &Client, value: Value) {
        if self.offer.is_none() {
            client.notify("$/progress", json!({"token": self.token, "value": value}));
        }
    }
}
