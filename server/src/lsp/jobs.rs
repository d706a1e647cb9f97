//! Runs work on snapshots: requests first, and checking that nobody asked for only when there are none.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use futures::channel::oneshot;
use lacuna_base::{File, panic_message};
use salsa::{CancellationToken, Cancelled, Database as _};
use serde_json::Value;
use tower_lsp_server::jsonrpc::{Error, Id, Response, Result};

use super::snapshot::Snapshot;
use super::{Event, Events};

/// Enough for a quick request to overtake slow ones.
const MAX_RUNNING: usize = 4;

pub type Work = Arc<dyn Fn(&Snapshot) -> Result<Value> + Send + Sync>;

pub struct Job {
    pub work: Work,
    pub purpose: Purpose,
}

pub enum Purpose {
    Request {
        id: Id,
        reply: oneshot::Sender<Response>,
        /// The buffer that the request's positions refer to.
        pinned: Option<File>,
    },
    Publish(File),
    CheckImports(File, super::import_marks::Found),
    CheckImporters(super::importers::Step),
}

pub struct Finished {
    ticket: u64,
    /// `None` where the work was cancelled.
    outcome: Option<Result<Value>>,
}

struct Running {
    ticket: u64,
    token: CancellationToken,
    /// `None` once nobody waits for the result.
    job: Option<Job>,
}

pub struct Jobs {
    waiting: VecDeque<Job>,
    running: Vec<Running>,
    last_ticket: u64,
    events: Events,
}

impl Job {
    /// Answers a request; has no effect on other jobs.
    pub fn answer(self, result: Result<Value>) {
        if let Purpose::Request { id, reply, .. } = self.purpose {
            let _ = reply.send(Response::from_parts(id, result));
        }
    }
}

impl Jobs {
    pub fn new(events: Events) -> Self {
        Self { waiting: VecDeque::new(), running: Vec::new(), last_ticket: 0, events }
    }

    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.running.is_empty()
    }

    /// Whether anybody still waits for a job. Those that were withdrawn may still be running.
    pub fn is_awaited(&self) -> bool {
        !self.waiting.is_empty() || self.running.iter().any(|it| it.job.is_some())
    }

    /// Whether a request with positions in `file` is still to be answered.
    pub fn pins(&self, file: File) -> bool {
        let mut jobs = self.waiting.iter().chain(self.running.iter().filter_map(|running| running.job.as_ref()));
        jobs.any(|job| matches!(job.purpose, Purpose::Request { pinned, .. } if pinned == Some(file)))
    }

    pub fn has_request(&self, wanted: &Id) -> bool {
        let mut jobs = self.waiting.iter().chain(self.running.iter().filter_map(|running| running.job.as_ref()));
        jobs.any(|job| matches!(&job.purpose, Purpose::Request { id, .. } if id == wanted))
    }

    pub fn push(&mut self, job: Job) {
        self.waiting.push_back(job);
    }

    /// The next job, if there is room to [`start`](Self::start) it.
    pub fn next(&mut self) -> Option<Job> {
        if self.running.len() < MAX_RUNNING { self.waiting.pop_front() } else { None }
    }

    pub fn start(&mut self, job: Job, snapshot: Snapshot) {
        self.last_ticket += 1;
        let (ticket, work, events) = (self.last_ticket, job.work.clone(), self.events.clone());
        self.running.push(Running { ticket, token: snapshot.db.cancellation_token(), job: Some(job) });
        tokio::task::spawn_blocking(move || {
            let outcome = attempt(&work, &snapshot);
            drop(snapshot);
            events.send(Event::Finished(Finished { ticket, outcome })).is_ok()
        });
    }

    /// The job and its outcome, unless it was withdrawn.
    pub fn finish(&mut self, finished: Finished) -> Option<(Job, Option<Result<Value>>)> {
        let index = self.running.iter().position(|running| running.ticket == finished.ticket)?;
        Some((self.running.remove(index).job?, finished.outcome))
    }

    /// Takes out the jobs that `is_meant` picks, and tells those that are running to stop.
    pub fn withdraw(&mut self, is_meant: impl Fn(&Purpose) -> bool) -> Vec<Job> {
        let (mut taken, kept): (Vec<_>, Vec<_>) = self.waiting.drain(..).partition(|job| is_meant(&job.purpose));
        self.waiting = kept.into();
        for running in &mut self.running {
            if let Some(job) = running.job.take_if(|job| is_meant(&job.purpose)) {
                running.token.cancel();
                taken.push(job);
            }
        }
        taken
    }
}

fn attempt(work: &Work, snapshot: &Snapshot) -> Option<Result<Value>> {
    let payload = match catch_unwind(AssertUnwindSafe(|| work(snapshot))) {
        Ok(result) => return Some(result),
        Err(payload) => payload,
    };
    // A query that we waited for was cancelled or failed on another thread. Trying again finds out which.
    if payload.is::<Cancelled>() {
        return None;
    }
    let message = format!("internal error: {}", panic_message(&*payload));
    eprintln!("lacuna: {message}");
    Some(Err(Error { message: message.into(), ..Error::internal_error() }))
}
