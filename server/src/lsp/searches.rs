//! The requests that may search for seconds. Each shows its progress, and none makes an edit wait.

use std::time::{Duration, Instant};

use lacuna_base::ActionKind;
use serde_json::{Value, json};
use tokio::task::JoinHandle;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};

use super::jobs::{Jobs, Purpose};
use super::transport::Client;

/// A search that is over sooner shows nothing, so that the editor does not flicker.
const REPORT_INTERVAL: Duration = Duration::from_millis(200);

struct Search {
    request: Id,
    uri: Value,
    token: Value,
    title: &'static str,
    /// The time that it may take, if it has a limit.
    limit: Option<Duration>,
    start: Instant,
    /// Our request for the token, until the client has answered it.
    offer: Option<Id>,
    reports: Option<Reports>,
}

/// The task that reports progress. Once it is dropped, it ends what it has begun.
struct Reports(JoinHandle<()>);

impl Drop for Reports {
    fn drop(&mut self) {
        self.0.abort();
    }
}

struct Shown {
    client: Client,
    token: Value,
}

impl Shown {
    fn send(&self, value: Value) {
        self.client.notify("$/progress", json!({"token": self.token, "value": value}));
    }
}

impl Drop for Shown {
    fn drop(&mut self) {
        self.send(json!({"kind": "end"}));
    }
}

impl Search {
    fn show(&mut self, client: &Client) {
        let (client, token, title, limit, start) =
            (client.clone(), self.token.clone(), self.title, self.limit, self.start);
        self.reports = Some(Reports(tokio::spawn(async move {
            tokio::time::sleep(REPORT_INTERVAL).await;
            let (shown, mut value) = (Shown { client, token }, json!({"kind": "begin", "title": title}));
            loop {
                value["cancellable"] = true.into();
                if let Some(limit) = limit {
                    value["message"] = format!("searching for up to {} s", limit.as_secs_f32()).into();
                    value["percentage"] = ((100.0 * start.elapsed().div_duration_f32(limit)) as u32).min(100).into();
                }
                shown.send(std::mem::replace(&mut value, json!({"kind": "report"})));
                tokio::time::sleep(REPORT_INTERVAL).await;
            }
        })));
    }
}

#[derive(Default)]
pub struct Searches {
    running: Vec<Search>,
    count: u64,
}

impl Searches {
    /// Does nothing for a request that is no search.
    pub fn on_request(
        &mut self,
        id: &Id,
        method: &str,
        params: &Value,
        limit: Duration,
        mut client: Option<&mut Client>,
    ) {
        let asks_for = |kind: ActionKind, command: &str| match method {
            "textDocument/codeAction" => {
                params["context"]["only"].as_array().is_some_and(|it| it.contains(&kind.name().into()))
            }
            _ => method == "lacuna/interact" && params["command"] == command,
        };
        let is_about = params["command"] == "searchAbout" || params["command"] == "lacuna.searchAbout";
        let (title, limit) = match () {
            _ if asks_for(ActionKind::Solve, "solve") => ("Solve", Some(limit)),
            _ if asks_for(ActionKind::UseLemma, "lemma") || is_about => ("Searching for lemmas", None),
            _ => return,
        };
        self.count += 1;
        let token = json!(format!("lacuna/search/{}", self.count));
        let offer =
            client.as_mut().map(|it| it.request("window/workDoneProgress/create", Some(json!({"token": token}))));
        let uri = params.pointer("/arguments/0").unwrap_or(params)["textDocument"]["uri"].clone();
        self.running.push(Search {
            request: id.clone(),
            uri,
            token,
            title,
            limit,
            start: Instant::now(),
            offer,
            reports: None,
        });
    }

    pub fn on_answer(&mut self, answer: &Response, client: &Client) {
        let offered = self.running.iter_mut().find(|it| it.offer.as_ref() == Some(answer.id()));
        offered.into_iter().filter(|_| answer.is_ok()).for_each(|search| search.show(client));
    }

    /// Ends the searches that this message cancels, or whose text it changes.
    pub fn on_message(&mut self, message: &Request, jobs: &mut Jobs) {
        let Some(params) = message.params() else { return };
        for search in &self.running {
            let error = match message.method() {
                "window/workDoneProgress/cancel" if params["token"] == search.token => Error::request_cancelled(),
                "textDocument/didChange" | "textDocument/didOpen" | "textDocument/didClose"
                    if params["textDocument"]["uri"] == search.uri =>
                {
                    Error::content_modified()
                }
                _ => continue,
            };
            let withdrawn = jobs.withdraw(|it| matches!(it, Purpose::Request { id, .. } if *id == search.request));
            withdrawn.into_iter().for_each(|job| job.answer(Err(error.clone())));
        }
    }

    pub fn forget_answered(&mut self, jobs: &Jobs) {
        self.running.retain(|search| jobs.has_request(&search.request));
    }
}
