//! The language server.
//!
//! One thread, the [`Session`], owns the database and takes the client's messages strictly in order. It applies each
//! edit at once, which cancels whatever is running, and hands requests to workers with a snapshot.

mod capabilities;
mod documents;
mod intake;
mod jobs;
mod markup;
mod requests;
mod second_opinion;
mod session;
mod settings;
mod snapshot;
mod transport;

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use futures::channel::oneshot;
use lacuna_base::{Database, STACK_BYTES, Watcher};
use tower_lsp_server::jsonrpc::{Request, Response};

use self::session::Session;

/// The disk is polled this often, or less often where that would take more than a hundredth of a core.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// Everything that the session reacts to.
enum Event {
    /// A request or notification, and the way back for its answer.
    Message(Request, oneshot::Sender<Response>),
    /// The client's answer to a request of ours.
    Answer(Response),
    Finished(jobs::Finished),
    DiskChanged(Vec<PathBuf>),
    Compiler(second_opinion::News),
    /// The client's input has ended.
    Disconnected,
}

/// Returns the exit status.
pub fn serve(count_queries: bool) -> Result<i32, String> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_time().thread_stack_size(STACK_BYTES).build().map_err(|error| error.to_string())?;
    let (events, inbox) = mpsc::channel();
    let workers = runtime.handle().clone();
    let (client, flushed) = transport::start(runtime, events.clone());
    let db = if count_queries { Database::with_query_log() } else { Database::new() };
    let (watcher, changes) = (db.watcher(), events.clone());
    std::thread::spawn(move || watch(&watcher, &changes));

    let mut session = Session::new(db, client, events, workers);
    let status = session.run(&inbox);
    drop(inbox);
    let _ = flushed.recv_timeout(Duration::from_millis(500));
    // Freeing the queries' results would only delay the exit.
    std::mem::forget(session);
    Ok(status)
}

fn watch(watcher: &Watcher, events: &mpsc::Sender<Event>) {
    loop {
        let started = Instant::now();
        let changed = watcher.poll();
        if !changed.is_empty() && events.send(Event::DiskChanged(changed)).is_err() {
            return;
        }
        std::thread::sleep((100 * started.elapsed()).clamp(POLL_INTERVAL, 12 * POLL_INTERVAL));
    }
}
