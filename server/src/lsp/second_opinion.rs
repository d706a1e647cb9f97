//! Asks the real Agda about saved files, one at a time and in the background.

use std::collections::VecDeque;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::thread::JoinHandle;

use lacuna_base::{File, STACK_BYTES};
use lacuna_ide::Source;

use tower_lsp_server::jsonrpc::Response;

use super::documents::Documents;
use super::progress::Progress;
use super::settings::Config;
use super::snapshot::Snapshot;
use super::transport::Client;
use super::{Event, Events};
use crate::compiler::{self, Question, Stop, Verdict};

/// What a run's thread tells the session.
pub struct News {
    run: u64,
    content: Content,
}

impl News {
    pub fn is_verdict(&self) -> bool {
        matches!(self.content, Content::Done(Ok(_)))
    }
}

enum Content {
    Progress(String),
    Done(Result<Verdict, String>),
    /// An edit came while the question was being put together.
    Interrupted,
}

struct Run {
    number: u64,
    file: File,
    text: Arc<str>,
    stop: Stop,
    thread: JoinHandle<()>,
    progress: Option<Progress>,
}

pub struct SecondOpinion {
    /// Saved files that wait their turn.
    queue: VecDeque<File>,
    current: Option<Run>,
    /// Runs that were told to stop.
    ending: Vec<JoinHandle<()>>,
    runs: u64,
    /// So that the user hears of a failure once, and not at every save.
    last_failure: Option<String>,
    events: Events,
}

impl SecondOpinion {
    pub fn new(events: Events) -> Self {
        Self { queue: VecDeque::new(), current: None, ending: Vec::new(), runs: 0, last_failure: None, events }
    }

    /// A run on another file starts afresh afterwards, since that file may import this one.
    pub fn on_save(&mut self, file: File, client: &Client) {
        let interrupted = self.end_current(client);
        for file in interrupted.into_iter().chain([file]) {
            self.queue.retain(|queued| *queued != file);
            self.queue.push_front(file);
        }
    }

    /// Starts the current run afresh, since a file that it may have read has changed.
    pub fn restart(&mut self, client: &Client) {
        if let Some(file) = self.end_current(client) {
            self.queue.push_front(file);
        }
    }

    pub fn forget(&mut self, file: File, client: &Client) {
        self.queue.retain(|queued| *queued != file);
        if self.current.as_ref().is_some_and(|run| run.file == file) {
            self.end_current(client);
        }
    }

    /// Returns once no process is left.
    pub fn stop_all(&mut self, client: &Client) {
        self.queue.clear();
        self.end_current(client);
        self.ending.drain(..).for_each(|thread| drop(thread.join()));
    }

    fn end_current(&mut self, client: &Client) -> Option<File> {
        let run = self.current.take()?;
        run.stop.stop();
        run.progress.into_iter().for_each(|it| it.end(client));
        self.ending.retain(|thread| !thread.is_finished());
        self.ending.push(run.thread);
        Some(run.file)
    }

    pub fn is_due(&self) -> bool {
        self.current.is_none() && !self.queue.is_empty()
    }

    pub fn is_idle(&self) -> bool {
        self.current.is_none() && self.queue.is_empty()
    }

    pub fn start_next(&mut self, snapshot: Snapshot, config: &Config, client: &mut Client) {
        let Some(program) = compiler::find(&config.compiler) else { return self.queue.clear() };
        let next = std::iter::from_fn(|| self.queue.pop_front()).find_map(|file| saved_text(&snapshot, file));
        let Some((file, text)) = next else { return };
        self.runs += 1;
        let (number, stop, patience) = (self.runs, Stop::default(), config.compiler_timeout);
        let name = file.path(&snapshot.db).file_name().unwrap_or_default().display().to_string();
        let shows_progress = snapshot.client.has("/window/workDoneProgress");
        let (events, stopped) = (self.events.clone(), stop.clone());
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let tell = |content| drop(events.send(Event::Compiler(News { run: number, content })));
            let question = salsa::Cancelled::catch(AssertUnwindSafe(|| {
                Source::new(&snapshot.db, file).map(|source| Question::new(source, &source.goals()))
            }));
            drop(snapshot);
            let on_progress = |step: &str| tell(Content::Progress(step.to_owned()));
            tell(match question {
                Ok(Some(question)) => Content::Done(question.ask(&program, patience, &stopped, on_progress)),
                _ => Content::Interrupted,
            });
        });
        let Ok(thread) = thread else { return };
        let progress = shows_progress.then(|| Progress::offer(client, format!("lacuna/agda/{number}"), "Agda", &name));
        self.current = Some(Run { number, file, text, stop, thread, progress });
    }

    pub fn on_answer(&mut self, answer: &Response, client: &Client) {
        self.current.iter_mut().flat_map(|run| &mut run.progress).for_each(|it| it.on_answer(answer, client));
    }

    /// Tells whether a buffer has a new verdict.
    pub fn on_news(&mut self, news: News, documents: &mut Documents, client: &mut Client) -> bool {
        let Some(run) = self.current.as_ref().filter(|run| run.number == news.run) else { return false };
        if let Content::Progress(step) = news.content {
            run.progress.iter().for_each(|it| it.report(client, &step));
            return false;
        }
        let (file, text) = (run.file, run.text.clone());
        self.end_current(client);
        match news.content {
            Content::Done(Ok(verdict)) => {
                self.last_failure = None;
                let unchanged = documents.iter_mut().find(|document| document.file == file && document.text == text);
                return unchanged.map(|document| document.verdict = Some(Arc::new(verdict))).is_some();
            }
            Content::Done(Err(failure)) if self.last_failure.as_ref() != Some(&failure) => {
                client.warn(&format!("{failure}. Lacuna goes on without Agda's verdict; see the setting `compiler`."));
                self.last_failure = Some(failure);
            }
            Content::Interrupted => self.queue.push_front(file),
            _ => {}
        }
        false
    }
}

/// The buffer's text, if it is one for Agda and the same as Agda will read from the disk.
fn saved_text(snapshot: &Snapshot, file: File) -> Option<(File, Arc<str>)> {
    let (document, path) = (snapshot.documents.of_file(file)?, file.path(&snapshot.db));
    Source::new(&snapshot.db, file).filter(|&source| compiler::knows(source))?;
    let on_disk = std::fs::read_to_string(path).ok()?;
    let [saved, open] = [&on_disk, &*document.text].map(|text| text.trim_start_matches('\u{feff}').lines());
    saved.eq(open).then(|| (file, document.text.clone()))
}
