//! The owner of the database: the life cycle, edits, and the order of work.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::channel::oneshot;
use lacuna_base::{Database, Db, File, STACK_BYTES};
use lacuna_ide::Source;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use tokio::sync::mpsc::UnboundedReceiver;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Id, Request, Response, Result};

use super::capabilities::Capabilities;
use super::documents::Documents;
use super::import_marks::ImportMarks;
use super::importers::{Importers, Step};
use super::jobs::{Finished, Job, Jobs, Purpose};
use super::searches::Searches;
use super::second_opinion::SecondOpinion;
use super::settings::Config;
use super::snapshot::{Snapshot, parameter};
use super::transport::Client;
use super::{Event, Events, requests};
use crate::uri;

/// Pushed diagnostics wait this long after an edit, so that the requests which follow it go first.
const PUBLISH_DELAY: Duration = Duration::from_millis(5);

/// Salsa keeps all that it has ever worked out. So once this many files have been closed, or checked as importers, the
/// next closing of a file starts a new database, which holds only what the open files need.
const MOST_FILES_LEFT_BEHIND: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Starting,
    Serving,
    ShutDown,
}

pub struct Session {
    db: Database,
    documents: Documents,
    capabilities: Arc<Capabilities>,
    config: Config,
    stage: Stage,
    client: Client,
    jobs: Jobs,
    searches: Searches,
    compiler: SecondOpinion,
    import_marks: ImportMarks,
    importers: Importers,
    files_left_behind: usize,
    /// The buffers whose diagnostics are still to be pushed, and from when.
    unpublished: VecDeque<File>,
    publish_at: Instant,
    published: FxHashMap<File, Value>,
    settings_request: Option<Id>,
    /// An edit that would move the positions of an earlier request, and the messages after it, until that is answered.
    held: VecDeque<(Request, oneshot::Sender<Response>)>,
}

impl Session {
    pub fn new(db: Database, client: Client, events: Events) -> Self {
        Self {
            db,
            documents: Documents::default(),
            capabilities: Arc::default(),
            config: Config::default(),
            stage: Stage::Starting,
            client,
            searches: Searches::default(),
            jobs: Jobs::new(events.clone()),
            compiler: SecondOpinion::new(events),
            import_marks: ImportMarks::new(),
            importers: Importers::new(),
            files_left_behind: 0,
            unpublished: VecDeque::new(),
            publish_at: Instant::now(),
            published: FxHashMap::default(),
            settings_request: None,
            held: VecDeque::new(),
        }
    }

    /// Serves until `exit` or the end of input, and returns the exit status.
    pub async fn run(&mut self, mut inbox: UnboundedReceiver<Event>) -> i32 {
        loop {
            let event = match inbox.try_recv() {
                Ok(event) => Some(event),
                Err(_) => self.work_and_wait(&mut inbox).await,
            };
            match event {
                Some(Event::Message(message, _)) if message.method() == "exit" => break,
                Some(Event::Disconnected) => break,
                Some(Event::Message(message, reply)) if message.method() == "$/cancelRequest" => {
                    self.on_message(message, reply);
                }
                Some(Event::Message(message, reply)) => {
                    self.searches.on_message(&message, &mut self.jobs);
                    self.held.push_back((message, reply));
                }
                Some(Event::Answer(answer)) => {
                    self.searches.on_answer(&answer, &self.client);
                    self.on_answer(answer);
                }
                Some(Event::Finished(finished)) => self.on_finished(finished),
                Some(Event::DiskChanged(paths)) => self.reload(&paths),
                Some(Event::Compiler(news)) => {
                    if news.is_verdict() {
                        self.reload(&self.db.watcher().poll());
                    }
                    let changed = self.compiler.on_news(news, &mut self.documents, &mut self.client);
                    if changed {
                        self.refresh();
                    }
                }
                None => {}
            }
            while self.held.front().is_some_and(|(message, _)| !self.must_wait(message))
                && let Some((message, reply)) = self.held.pop_front()
            {
                self.on_message(message, reply);
                // A search that had to wait may have an edit behind it.
                self.held.iter().for_each(|(later, _)| self.searches.on_message(later, &mut self.jobs));
            }
            self.searches.forget_answered(&self.jobs);
        }
        self.compiler.stop_all(&self.client);
        self.jobs.withdraw(|_| true).into_iter().for_each(|job| job.answer(Err(Error::request_cancelled())));
        (self.stage != Stage::ShutDown).into()
    }

    /// Gives nothing when it is time to push diagnostics.
    async fn work_and_wait(&mut self, inbox: &mut UnboundedReceiver<Event>) -> Option<Event> {
        self.start_jobs();
        let due_at = (!self.unpublished.is_empty()).then_some(self.publish_at);
        let due_at = due_at.or(self.import_marks.due_at()).or(self.importers.due_at());
        let Some(due_at) = due_at.filter(|_| self.jobs.is_idle()) else { return inbox.recv().await };
        tokio::time::timeout_at(due_at.into(), inbox.recv()).await.ok().flatten()
    }

    /// Whether the message changes a buffer in which an unanswered request has positions.
    fn must_wait(&self, message: &Request) -> bool {
        let is_edit =
            matches!(message.method(), "textDocument/didChange" | "textDocument/didOpen" | "textDocument/didClose");
        let uri = message.params().filter(|_| is_edit).and_then(|params| params["textDocument"]["uri"].as_str());
        uri.and_then(|uri| self.documents.get(uri)).is_some_and(|document| self.jobs.pins(document.file))
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot { db: self.db.clone(), documents: self.documents.clone(), client: self.capabilities.clone() }
    }

    fn on_message(&mut self, message: Request, reply: oneshot::Sender<Response>) {
        let (method, id, params) = message.into_parts();
        let params = params.unwrap_or_default();
        let Some(id) = id else {
            if self.stage == Stage::Serving
                && let Err(error) = self.on_notification(&method, &params)
            {
                eprintln!("lacuna: ignoring {method}: {}", error.message);
            }
            return;
        };
        let result = match (self.stage, &*method) {
            (Stage::Starting, "initialize") => self.initialize(&params),
            (Stage::Starting, _) => Err(Error {
                message: "The server has not been initialized".into(),
                ..Error::new(ErrorCode::ServerError(-32002))
            }),
            (Stage::ShutDown, _) | (_, "initialize") => Err(Error::invalid_request()),
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                self.unpublished.clear();
                self.import_marks.stop(&mut self.jobs);
                self.importers.stop(&mut self.jobs, &self.client);
                self.compiler.stop_all(&self.client);
                Ok(Value::Null)
            }
            (_, "workspace/executeCommand") if params["command"] == requests::APPLY_EDIT => {
                self.client.request("workspace/applyEdit", Some(json!({"edit": params["arguments"][0]})));
                Ok(Value::Null)
            }
            _ => match requests::handler(&method) {
                Some(handler) => return self.queue_request(&method, handler, id, params, reply),
                None => Err(Error::method_not_found()),
            },
        };
        let _ = reply.send(Response::from_parts(id, result));
    }

    fn initialize(&mut self, params: &Value) -> Result<Value> {
        if !params.is_object() {
            return Err(Error::invalid_params("initialize takes an object"));
        }
        self.capabilities = Arc::new(Capabilities(params["capabilities"].clone()));
        self.config.roots = paths_in(&params["workspaceFolders"]);
        if self.config.roots.is_empty() {
            let root = params["rootUri"].as_str().map(uri::to_path);
            self.config.roots.extend(root.or(params["rootPath"].as_str().map(PathBuf::from)));
        }
        self.configure(&params["initializationOptions"]);
        self.stage = Stage::Serving;
        Ok(self.capabilities.initialize_result())
    }

    fn on_notification(&mut self, method: &str, params: &Value) -> Result<()> {
        let uri = || parameter::<String>(params, "/textDocument/uri");
        let version = params["textDocument"]["version"].as_i64().unwrap_or_default();
        let not_open = || Error::invalid_params("the document is not open");
        match method {
            "textDocument/didOpen" => {
                let text: String = parameter(params, "/textDocument/text")?;
                let language = params["textDocument"]["languageId"].as_str().unwrap_or_default();
                let file = self.documents.open(&mut self.db, &uri()?, language, version, &text);
                self.published.remove(&file);
                self.importers.on_open(file.path(&self.db), &self.client);
                self.invalidate(Some(file));
            }
            "textDocument/didChange" => {
                let (changes, encoding) = (parameter(params, "/contentChanges")?, self.capabilities.encoding().1);
                let file = self.documents.change(&mut self.db, &uri()?, version, changes, encoding);
                self.note_change(file.ok_or_else(not_open)?);
                self.invalidate(file);
            }
            "textDocument/didClose" => {
                let document = self.documents.close(&mut self.db, &uri()?).ok_or_else(not_open)?;
                self.compiler.forget(document.file, &self.client);
                if self.published.remove(&document.file).is_some() {
                    let cleared = json!({"uri": document.uri, "diagnostics": []});
                    self.client.notify("textDocument/publishDiagnostics", cleared);
                }
                if *document.text != *document.file.text(&self.db) {
                    self.note_change(document.file);
                }
                self.invalidate(None);
                self.files_left_behind += 1;
                self.renew_database();
            }
            "textDocument/didSave" => {
                let file = self.documents.get(&uri()?).ok_or_else(not_open)?.file;
                self.reload(&self.db.watcher().poll());
                self.drop_verdicts(Some(file));
                self.compiler.on_save(file, &self.client);
                self.note_change(file);
                self.importers.invalidate(&mut self.jobs);
            }
            "workspace/didChangeWatchedFiles" => {
                let named = paths_in(&params["changes"]);
                let with_listings = named.iter().flat_map(|path| path.ancestors()).map(PathBuf::from);
                self.reload(&with_listings.chain(self.db.watcher().poll()).collect::<Vec<_>>());
            }
            "workspace/didChangeWorkspaceFolders" => {
                let removed = paths_in(&params["event"]["removed"]);
                self.config.roots.retain(|root| !removed.contains(root));
                self.config.roots.extend(paths_in(&params["event"]["added"]));
                self.apply_settings();
            }
            "workspace/didChangeConfiguration" => match params["settings"].get("lacuna") {
                Some(section) => self.configure(section),
                None if self.capabilities.has("/workspace/configuration") => {
                    let items = json!({"items": [{"section": "lacuna"}]});
                    self.settings_request = Some(self.client.request("workspace/configuration", Some(items)));
                }
                None => {}
            },
            "$/cancelRequest" => {
                let meant: Id = parameter(params, "/id")?;
                let jobs = self.jobs.withdraw(|it| matches!(it, Purpose::Request { id, .. } if *id == meant));
                jobs.into_iter().for_each(|job| job.answer(Err(Error::request_cancelled())));
                let held = self.held.iter().position(|(message, _)| message.id() == Some(&meant));
                if let Some((_, reply)) = held.and_then(|at| self.held.remove(at)) {
                    let _ = reply.send(Response::from_error(meant, Error::request_cancelled()));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn note_change(&mut self, file: File) {
        if self.config.checks_importers {
            self.importers.note_change(file.path(&self.db));
        }
    }

    /// Waits for another occasion while a request or Agda is at work on the files of the old one.
    fn renew_database(&mut self) {
        if self.files_left_behind < MOST_FILES_LEFT_BEHIND || self.jobs.is_awaited() || !self.compiler.is_idle() {
            return;
        }
        let successor = self.db.successor();
        let old = std::mem::replace(&mut self.db, successor);
        self.documents.move_over(&old, &mut self.db);
        let moved = |(file, params): (File, Value)| Some((self.db.loaded(file.path(&old))?, params));
        self.published = std::mem::take(&mut self.published).into_iter().filter_map(moved).collect();
        self.unpublished.clear();
        self.files_left_behind = 0;
        self.invalidate(None);
        let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| drop(old));
    }

    fn on_answer(&mut self, answer: Response) {
        if self.settings_request.take_if(|id| id == answer.id()).is_some() {
            self.configure(answer.result().map_or(&Value::Null, |sections| &sections[0]));
        } else {
            self.compiler.on_answer(&answer, &self.client);
            self.importers.on_answer(&answer, &self.client);
        }
    }

    fn configure(&mut self, section: &Value) {
        let compiler = self.config.compiler.clone();
        self.config.update(section).iter().for_each(|complaint| self.client.warn(complaint));
        if compiler != self.config.compiler {
            self.compiler.stop_all(&self.client);
            self.drop_verdicts(None);
        }
        if !self.config.checks_importers {
            self.importers.stop(&mut self.jobs, &self.client);
        }
        self.apply_settings();
    }

    fn apply_settings(&mut self) {
        if self.config.settings() != *self.db.settings() {
            self.db.set_settings(self.config.settings());
            self.refresh();
        }
    }

    fn reload(&mut self, paths: &[PathBuf]) {
        let (mut changed, mut sources_changed) = (false, false);
        for path in paths.iter().filter(|path| self.db.reload(path)) {
            changed = true;
            // Agda's own interface files change listings, and must not undo its verdict.
            sources_changed |= !path.is_dir();
        }
        if sources_changed {
            self.compiler.restart(&self.client);
            self.drop_verdicts(None);
        }
        if changed {
            self.refresh();
        }
    }

    /// A verdict may rest on any file that Agda read.
    fn drop_verdicts(&mut self, except: Option<File>) {
        let others = self.documents.iter_mut().filter(|document| Some(document.file) != except);
        if others.filter_map(|document| document.verdict.take()).count() > 0 {
            self.refresh();
        }
    }

    /// Has the client ask again, after a change that it did not make.
    fn refresh(&mut self) {
        if self.stage != Stage::Serving {
            return;
        }
        self.invalidate(None);
        if self.documents.iter().next().is_none() {
            return;
        }
        for (feature, method) in [
            ("diagnostics", "workspace/diagnostic/refresh"),
            ("inlayHint", "workspace/inlayHint/refresh"),
            ("semanticTokens", "workspace/semanticTokens/refresh"),
        ] {
            if self.capabilities.has(&format!("/workspace/{feature}/refreshSupport")) {
                self.client.request(method, None);
            }
        }
    }

    /// Schedules the diagnostics of every buffer, `first` before the others.
    fn invalidate(&mut self, first: Option<File>) {
        self.importers.invalidate(&mut self.jobs);
        let lost_marks = self.import_marks.invalidate(first, &mut self.documents, &mut self.jobs);
        if self.capabilities.pulls_diagnostics() {
            if lost_marks {
                self.ask_to_pull_again();
            }
            return;
        }
        self.jobs.withdraw(|purpose| matches!(purpose, Purpose::Publish(_)));
        let others = self.documents.iter().map(|document| document.file).filter(|&file| Some(file) != first);
        self.unpublished = first.into_iter().chain(others).collect();
        self.publish_at = Instant::now() + PUBLISH_DELAY;
    }

    fn ask_to_pull_again(&mut self) {
        if self.capabilities.has("/workspace/diagnostics/refreshSupport") {
            self.client.request("workspace/diagnostic/refresh", None);
        }
    }

    fn queue_request(
        &mut self,
        method: &str,
        handler: requests::Handler,
        id: Id,
        params: Value,
        reply: oneshot::Sender<Response>,
    ) {
        // A client that asks again and again for diagnostics must get the marks in the end.
        if method != "textDocument/diagnostic" {
            self.import_marks.give_way(&mut self.jobs);
            self.importers.give_way(&mut self.jobs);
        }
        if method == "lacuna/goals" {
            for job in self.jobs.withdraw(|purpose| matches!(purpose, Purpose::Publish(_))) {
                if let Purpose::Publish(file) = job.purpose {
                    self.unpublished.push_front(file);
                }
            }
        }
        let client = self.capabilities.has("/window/workDoneProgress").then_some(&mut self.client);
        self.searches.on_request(&id, method, &params, lacuna_base::proof::time_allowed(&self.db), client);
        // A request without positions is answered for the newest text.
        let place = params.pointer("/arguments/0").unwrap_or(&params);
        let has_positions = ["position", "positions", "range"].iter().any(|key| place.get(key).is_some());
        let document = place["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get(uri));
        let pinned = document.filter(|_| has_positions).map(|document| document.file);
        let work = Arc::new(move |snapshot: &Snapshot| handler.call(snapshot, &params));
        self.jobs.push(Job { work, purpose: Purpose::Request { id, reply, pinned } });
    }

    fn start_jobs(&mut self) {
        while let Some(job) = self.jobs.next() {
            self.jobs.start(job, self.snapshot());
        }
        if self.jobs.is_idle()
            && Instant::now() >= self.publish_at
            && let Some(file) = self.unpublished.pop_front()
        {
            let work = Arc::new(move |snapshot: &Snapshot| {
                Ok(Source::new(&snapshot.db, file).map(|source| snapshot.diagnostics(source)).unwrap_or_default())
            });
            self.jobs.start(Job { work, purpose: Purpose::Publish(file) }, self.snapshot());
        }
        if self.jobs.is_idle()
            && self.unpublished.is_empty()
            && let Some(job) = if self.import_marks.due_at().is_some() {
                self.import_marks.due_job()
            } else {
                self.importers.due_job()
            }
        {
            self.jobs.start(job, self.snapshot());
        }
        if self.compiler.is_due() {
            self.compiler.start_next(self.snapshot(), &self.config, &mut self.client);
        }
    }

    fn on_finished(&mut self, finished: Finished) {
        let Some((job, outcome)) = self.jobs.finish(finished) else { return };
        match (&job.purpose, outcome) {
            (_, None) => self.jobs.push(job),
            (&Purpose::Publish(file), Some(Ok(diagnostics))) => self.publish(file, diagnostics),
            (Purpose::CheckImports(..), Some(Ok(Value::String(version)))) => {
                self.config.fitted_version = version.parse().ok();
                self.apply_settings();
            }
            (Purpose::CheckImports(file, found), _) => {
                match self.import_marks.finish(*file, found, &mut self.documents) {
                    true if self.capabilities.pulls_diagnostics() => self.ask_to_pull_again(),
                    true => self.unpublished.push_back(*file),
                    false => {}
                }
            }
            (Purpose::CheckImporters(step), Some(result)) => {
                self.files_left_behind += usize::from(matches!(step, Step::Check(_)));
                let shows_progress = self.capabilities.has("/window/workDoneProgress");
                self.importers.finish(step, result.unwrap_or_default(), shows_progress, &mut self.client);
                if self.jobs.is_idle() && self.compiler.is_idle() {
                    // Frees the results that were replaced, which would otherwise be left to the next keystroke.
                    salsa::Database::trigger_lru_eviction(&mut self.db);
                }
            }
            (_, Some(result)) => job.answer(result),
        }
    }

    fn publish(&mut self, file: File, diagnostics: Value) {
        let Some(document) = self.documents.of_file(file).filter(|_| diagnostics.is_array()) else { return };
        let params = json!({"uri": document.uri, "version": document.version, "diagnostics": diagnostics});
        if self.published.insert(file, params.clone()).as_ref() != Some(&params) {
            self.client.notify("textDocument/publishDiagnostics", params);
        }
    }
}

fn paths_in(list: &Value) -> Vec<PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|entry| entry["uri"].as_str()).map(uri::to_path).collect()
}
