//! The language server.
//!
//! The [`Session`] owns the database and takes the client's messages strictly in order. It hands requests to workers
//! with a snapshot. An edit waits only for earlier requests with positions in its buffer, and cancels the rest.
//! It shares one thread with the
//! transport, because waking another thread takes about as long as a small edit does.

mod capabilities;
mod documents;
mod import_marks;
mod importers;
mod intake;
mod jobs;
mod markup;
mod progress;
mod requests;
mod searches;
mod second_opinion;
mod session;
mod settings;
mod snapshot;
mod stdio;
mod transport;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use futures::channel::oneshot;
use lacuna_base::{Database, STACK_BYTES, Watcher};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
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

type Events = UnboundedSender<Event>;

/// Returns the exit status.
pub fn serve(count_queries: bool) -> Result<i32, String> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_all().thread_stack_size(STACK_BYTES).build().map_err(|error| error.to_string())?;
    let status = runtime.block_on(runtime.spawn(run(count_queries)));
    // Dropping the runtime would wait for the workers, and for a read of standard input.
    runtime.shutdown_background();
    status.map_err(|error| error.to_string())
}

async fn run(count_queries: bool) -> i32 {
    let (events, inbox) = unbounded_channel();
    let (client, flushed) = transport::start(events.clone());
    let db = if count_queries { Database::with_query_log() } else { Database::new() };
    let (watcher, changes) = (db.watcher(), events.clone());
    std::thread::spawn(move || watch(&watcher, &changes));

    let mut session = Session::new(db, client, events);
    let status = session.run(inbox).await;
    let _ = tokio::time::timeout(Duration::from_millis(500), flushed).await;
    // Freeing the queries' results would only delay the exit.
    std::mem::forget(session);
    status
}

fn watch(watcher: &Watcher, events: &Events) {
    loop {
        let started = Instant::now();
        let changed = watcher.poll();
        if !changed.is_empty() && events.send(Event::DiskChanged(changed)).is_err() {
            return;
        }
        std::thread::sleep((100 * started.elapsed()).clamp(POLL_INTERVAL, 12 * POLL_INTERVAL));
    }
}
