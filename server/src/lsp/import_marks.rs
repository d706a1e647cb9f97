//! Checks what the open files import, while the server has nothing else to do.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use lacuna_base::{File, on_this_thread};
use lacuna_ide::{ImportFlaws, ImportGraph, Source, fitting_version};

use super::documents::Documents;
use super::jobs::{Job, Jobs, Purpose};
use super::snapshot::Snapshot;

/// The pause in typing and in requests after which the work starts, or goes on.
const PAUSE: Duration = Duration::from_millis(200);

pub struct ImportMarks {
    /// The buffers whose imports are still to be looked at. The first may be under way.
    pending: VecDeque<File>,
    start_at: Instant,
    /// The files for which other versions of the built-in modules were tried, which is too slow to do after each edit.
    refitted: Arc<Mutex<Vec<File>>>,
}

/// Where a job leaves its result.
pub type Found = Arc<Mutex<ImportFlaws>>;

impl ImportMarks {
    pub fn new() -> Self {
        Self { pending: VecDeque::new(), start_at: Instant::now(), refitted: Arc::default() }
    }

    /// Starts afresh after a change. Only the marks of an `edited` buffer are sure to hold still, so the others go.
    pub fn invalidate(&mut self, edited: Option<File>, documents: &mut Documents, jobs: &mut Jobs) -> bool {
        self.give_way(jobs);
        self.pending = edited.into_iter().collect();
        let mut changed = false;
        for document in documents.iter_mut().filter(|document| Some(document.file) != edited) {
            self.pending.push_back(document.file);
            changed |= *std::mem::take(&mut document.import_flaws) != ImportFlaws::default();
        }
        changed
    }

    /// Stops for now. The declarations that are checked stay checked.
    pub fn give_way(&mut self, jobs: &mut Jobs) {
        jobs.withdraw(|purpose| matches!(purpose, Purpose::CheckImports(..)));
        self.start_at = Instant::now() + PAUSE;
    }

    pub fn stop(&mut self, jobs: &mut Jobs) {
        self.give_way(jobs);
        self.pending.clear();
    }

    pub fn due_at(&self) -> Option<Instant> {
        (!self.pending.is_empty()).then_some(self.start_at)
    }

    /// It answers with the version of Agda whose built-in modules fit better, if there is one.
    pub fn due_job(&self) -> Option<Job> {
        let file = *self.pending.front().filter(|_| Instant::now() >= self.start_at)?;
        let found = Found::default();
        let (purpose, refitted) = (Purpose::CheckImports(file, found.clone()), self.refitted.clone());
        let work = Arc::new(move |snapshot: &Snapshot| {
            let source = Source::new(&snapshot.db, file);
            // In a new database this spares the next keystroke the wait.
            on_this_thread(|| source.map(Source::report));
            let flaws = source.map(Source::import_flaws).unwrap_or_default();
            *found.lock().unwrap() = flaws;
            let graph = ImportGraph::new(&snapshot.db, &[file]);
            let mut misfits = on_this_thread(|| graph.misfits(&snapshot.db, &graph.files_to_check(&snapshot.db)));
            misfits.retain(|it| !refitted.lock().unwrap().contains(it));
            let version = on_this_thread(|| fitting_version(&snapshot.db, &misfits));
            refitted.lock().unwrap().extend(misfits.iter().filter(|_| version.is_none()));
            Ok(version.map(|it| it.name()).into())
        });
        Some(Job { work, purpose })
    }

    /// Tells whether the diagnostics of `file` have changed.
    pub fn finish(&mut self, file: File, found: &Found, documents: &mut Documents) -> bool {
        self.pending.retain(|&other| other != file);
        let flaws = Arc::new(std::mem::take(&mut *found.lock().unwrap()));
        let document = documents.iter_mut().find(|document| document.file == file && document.import_flaws != flaws);
        document.map(|document| document.import_flaws = flaws).is_some()
    }
}
