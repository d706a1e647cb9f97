//! The safety net under each declaration's check.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use salsa::Cancelled;

use crate::Db;
use crate::disk::Disk;

/// Runs `check`, and turns a panic into a log entry and the reason to give for an *unchecked* declaration.
///
/// Cancellation passes through. So does every panic in a [`Fixture`](crate::Fixture), which fails the test; tests of
/// the binary fail on the log entry.
pub fn guard<T>(db: &dyn Db, check: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(check)).map_err(|payload| {
        let cancelled = payload.downcast_ref().is_some_and(|why| !matches!(why, Cancelled::PropagatedPanic));
        if cancelled || matches!(db.database().disk(), Disk::Memory { .. }) {
            resume_unwind(payload);
        }
        db.unwind_if_revision_cancelled();
        // What the failed queries read is lost, so the caller must rerun after any change.
        db.report_untracked_read();
        let reason = format!("internal error: {}", panic_message(&*payload));
        eprintln!("lacuna: {reason}");
        reason
    })
}

pub fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a query failed on another thread")
}
