//! Runs queries on all cores.
//!
//! A work-stealing pool will not do: a thread that waits inside one query would start another on a different
//! database handle, which salsa forbids. Helpers are plain threads instead, started only while a core is free.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use crate::Db;

/// The stack of every thread that runs queries. Only the pages that are used take memory.
pub const STACK_BYTES: usize = 256 << 20;

static SPARE_CORES: LazyLock<AtomicUsize> =
    LazyLock::new(|| AtomicUsize::new(thread::available_parallelism().map_or(0, |cores| cores.get() - 1)));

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
        SPARE_CORES.fetch_update(Relaxed, Relaxed, |spare| spare.checked_sub(1)).ok().map(|_| Self)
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
    let next = AtomicUsize::new(0);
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
        std::iter::once(own).chain(helpers.into_iter().map(|helper| helper.join().flatten())).collect::<Vec<_>>()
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
