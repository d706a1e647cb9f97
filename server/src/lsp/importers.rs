//! Checks the files that import an edited one, while the server has nothing else to do, and pushes their errors.
//!
//! Files are known by their paths here, which outlast the database.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use lacuna_base::{Db, Severity, on_this_thread};
use lacuna_ide::{Source, importers};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Response;

use super::jobs::{Job, Jobs, Purpose};
use super::progress::Progress;
use super::snapshot::Snapshot;
use super::transport::Client;

/// The pause in typing and in requests after which the work starts, or goes on.
const PAUSE: Duration = Duration::from_millis(500);
/// Fewer files than this are done before anyone could read about it.
const FEWEST_WITH_PROGRESS: usize = 5;

pub enum Step {
    /// Finds the importers, and leaves them here.
    List(Arc<Mutex<VecDeque<PathBuf>>>),
    Check(PathBuf),
}

pub struct Importers {
    /// The files whose importers have not all been checked since they changed.
    changed: BTreeSet<PathBuf>,
    /// `None` while the files to check are still to be listed.
    pending: Option<VecDeque<PathBuf>>,
    /// What the client was last told of each file that has a problem.
    shown: BTreeMap<PathBuf, Value>,
    total: usize,
    start_at: Instant,
    progress: Option<Progress>,
    rounds: u64,
}

impl Importers {
    pub fn new() -> Self {
        let (changed, shown, total, progress, rounds) = Default::default();
        Self { changed, pending: Some(VecDeque::new()), shown, total, start_at: Instant::now(), progress, rounds }
    }

    /// Call [`Self::invalidate`] afterwards.
    pub fn note_change(&mut self, path: &Path) {
        self.changed.insert(path.to_owned());
    }

    /// Starts afresh. Any change may mend what is shown.
    pub fn invalidate(&mut self, jobs: &mut Jobs) {
        self.give_way(jobs);
        if !self.changed.is_empty() || !self.shown.is_empty() || self.due_at().is_some() {
            self.pending = None;
        }
    }

    /// Stops for now. The declarations that are checked stay checked.
    pub fn give_way(&mut self, jobs: &mut Jobs) {
        jobs.withdraw(|purpose| matches!(purpose, Purpose::CheckImporters(_)));
        self.start_at = Instant::now() + PAUSE;
    }

    /// Takes back all that was shown.
    pub fn stop(&mut self, jobs: &mut Jobs, client: &Client) {
        self.give_way(jobs);
        self.pending = Some(VecDeque::new());
        self.end_round(client);
        std::mem::take(&mut self.shown).values().for_each(|params| clear(client, params));
    }

    /// From now on the file has diagnostics of its own.
    pub fn on_open(&mut self, path: &Path, client: &Client) {
        self.shown.remove(path).iter().for_each(|params| clear(client, params));
    }

    pub fn on_answer(&mut self, answer: &Response, client: &Client) {
        self.progress.iter_mut().for_each(|it| it.on_answer(answer, client));
    }

    pub fn due_at(&self) -> Option<Instant> {
        self.pending.as_ref().is_none_or(|it| !it.is_empty()).then_some(self.start_at)
    }

    pub fn due_job(&self) -> Option<Job> {
        self.due_at().filter(|at| Instant::now() >= *at)?;
        Some(self.pending.as_ref().and_then(VecDeque::front).map_or_else(|| self.listing(), |path| check(path.clone())))
    }

    fn listing(&self) -> Job {
        let (changed, shown): (_, Vec<_>) = (self.changed.clone(), self.shown.keys().cloned().collect());
        let found = Arc::<Mutex<VecDeque<PathBuf>>>::default();
        let purpose = Purpose::CheckImporters(Step::List(found.clone()));
        let work = Arc::new(move |Snapshot { db, documents, .. }: &Snapshot| {
            let changed: Vec<_> = changed.iter().map(|path| db.file(path)).collect();
            let closed = importers(db, &changed).into_iter().filter(|&file| documents.of_file(file).is_none());
            let others = closed.map(|file| file.path(db).to_owned()).filter(|path| shown.binary_search(path).is_err());
            // An error that is gone should go first.
            let paths = shown.iter().cloned().chain(others).collect();
            *found.lock().unwrap() = paths;
            Ok(Value::Null)
        });
        Job { work, purpose }
    }

    /// `result` is null for a step that failed.
    pub fn finish(&mut self, step: &Step, result: Value, shows_progress: bool, client: &mut Client) {
        let pending = self.pending.get_or_insert_default();
        match step {
            Step::List(found) => {
                *pending = std::mem::take(&mut found.lock().unwrap());
                self.total = pending.len();
            }
            Step::Check(_) => drop(pending.pop_front()),
        }
        let left = pending.len();
        if let Step::Check(path) = step {
            self.show(path, result, client);
        }
        let message = format!("{}/{}", self.total - left, self.total);
        match &self.progress {
            _ if left == 0 => self.end_round(client),
            Some(progress) => progress.report(client, &message),
            None if shows_progress && self.total >= FEWEST_WITH_PROGRESS => {
                let token = format!("lacuna/importers/{}", self.rounds);
                self.progress = Some(Progress::offer(client, token, "Checking importers", &message));
            }
            None => {}
        }
    }

    fn show(&mut self, path: &Path, params: Value, client: &Client) {
        if params["diagnostics"].as_array().is_none_or(Vec::is_empty) {
            self.shown.remove(path).iter().for_each(|params| clear(client, params));
        } else if self.shown.insert(path.to_owned(), params.clone()).as_ref() != Some(&params) {
            client.notify("textDocument/publishDiagnostics", params);
        }
    }

    fn end_round(&mut self, client: &Client) {
        self.changed.clear();
        self.rounds += 1;
        self.progress.take().into_iter().for_each(|it| it.end(client));
    }
}

fn clear(client: &Client, params: &Value) {
    client.notify("textDocument/publishDiagnostics", json!({"uri": params["uri"], "diagnostics": []}));
}

/// Gives the file's errors and warnings, as the parameters that publish them.
fn check(path: PathBuf) -> Job {
    let purpose = Purpose::CheckImporters(Step::Check(path.clone()));
    let work = Arc::new(move |snapshot: &Snapshot| {
        let file = snapshot.db.file(&path);
        let Some(source) = Source::new(&snapshot.db, file).filter(|it| it.is_readable()) else {
            return Ok(Value::Null);
        };
        let mut report = on_this_thread(|| source.report());
        report.diagnostics.retain(|it| it.severity <= Severity::Warning);
        Ok(json!({"uri": snapshot.uri(file), "diagnostics": snapshot.to_diagnostics(source, report)}))
    });
    Job { work, purpose }
}
