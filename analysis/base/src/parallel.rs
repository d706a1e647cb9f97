//! Runs queries on all cores.
//!
//! A work-stealing pool will not do: a thread that waits inside one query would start another on a different
//! database handle, which salsa forbids. Helpers are plain threads instead, started only while a core is free.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crate::Db;

/// The stack of every thread that runs queries. Only the pages that are used take memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Starting a helper, and warming its memory, costs about as much as this.
const HELPER_COST: Duration = Duration::from_millis(5);

/// Below zero for a moment when a thread has lent its core and takes it back.
static SPARE_CORES: LazyLock<AtomicIsize> =
    LazyLock::new(|| AtomicIsize::new(thread::available_parallelism().map_or(0, |cores| cores.get() as isize - 1)));

thread_local! {
    /// Set inside [`on_this_thread`].
    static WORKS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` with no helpers for [`parallel_map`], so that a tracked function may call what uses it.
pub fn on_this_thread<R>(work: impl FnOnce() -> R) -> R {
    let before = WORKS_ALONE.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    WORKS_ALONE.set(before);
    outcome.unwrap_or_else(|why| resume_unwind(why))
}

struct Core;

impl Core {
    fn take() -> Option<Self> {
        SPARE_CORES.fetch_update(Relaxed, Relaxed, |spare| (spare > 0).then(|| spare - 1)).ok().map(|_| Self)
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        SPARE_CORES.fetch_add(1, Relaxed);
    }
}

/// Maps `work` over `items`, in order, on this thread and on any free cores. Calls may nest.
///
/// Salsa does not record what the helpers read. Inside a tracked function, use this only to warm up queries and then
/// call them again; and `work` must never need a query that this thread is in the middle of, or both wait for ever.
pub fn parallel_map<T: Sync, R: Send>(db: &dyn Db, items: &[T], work: impl Fn(&dyn Db, &T) -> R + Sync) -> Vec<R> {
    map_with_helpers(db, items, Duration::ZERO, work)
}

/// The same, for many items that are mostly known already: helpers start only if the work turns out to be slow.
pub fn parallel_map_if_slow<T: Sync, R: Send>(
    db: &dyn Db,
    items: &[T],
    work: impl Fn(&dyn Db, &T) -> R + Sync,
) -> Vec<R> {
    map_with_helpers(db, items, HELPER_COST, work)
}

fn map_with_helpers<T: Sync, R: Send>(
    db: &dyn Db,
    items: &[T],
    delay: Duration,
    work: impl Fn(&dyn Db, &T) -> R + Sync,
) -> Vec<R> {
    let (next, started) = (AtomicUsize::new(0), Instant::now());
    let drain = |db: &dyn Db, before_each: &mut dyn FnMut()| {
        let mut done = Vec::new();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            while let index = next.fetch_add(1, Relaxed)
                && let Some(item) = items.get(index)
            {
                before_each();
                done.push((index, work(db, item)));
            }
        }));
        outcome.map(|()| done).inspect_err(|_| next.store(items.len(), Relaxed))
    };
    let outcomes = thread::scope(|scope| {
        let mut helpers = Vec::new();
        let own = drain(db, &mut || {
            while next.load(Relaxed) + helpers.len() < items.len()
                && !WORKS_ALONE.get()
                && SPARE_CORES.load(Relaxed) > 0
                && started.elapsed() >= delay
                && let Some(core) = Core::take()
            {
                let (fork, drain) = (db.database().clone(), &drain);
                let helper = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                    let _core = core;
                    drain(&fork, &mut || {})
                });
                let Ok(helper) = helper else { break };
                helpers.push(helper);
            }
        });
        // While this thread waits, a helper with a long item may use its core.
        let lent = isize::from(!helpers.is_empty());
        SPARE_CORES.fetch_add(lent, Relaxed);
        let outcomes: Vec<_> = std::iter::once(own).chain(helpers.into_iter().map(|it| it.join().flatten())).collect();
        SPARE_CORES.fetch_sub(lent, Relaxed);
        outcomes
    });
    let mut results: Vec<_> = outcomes.into_iter().flat_map(|it| it.unwrap_or_else(|why| resume_unwind(why))).collect();
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs `work` on a thread with a stack of [`STACK_BYTES`].
pub fn with_big_stack<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        thread.expect("the system refused to start a thread").join().unwrap_or_else(|why| resume_unwind(why))
    })
}
