//! Hands a query on an open file what it left last time, so that it can reuse what an edit did not touch.
//!
//! Salsa does not see that, so the query's result must mean the same with it as without it.

use std::any::Any;
use std::sync::Arc;

use crate::{Db, File};

/// `None` for a file that is not open, and `Some(None)` if nothing of this type was left.
pub fn recall<T: Any + Send + Sync>(db: &dyn Db, file: File) -> Option<Option<Arc<T>>> {
    db.database().remembered(file, |all| all.iter().find_map(|it| it.clone().downcast().ok()))
}

/// Keeps `value` for [`recall`] while the file stays open.
pub fn remember<T: Any + Send + Sync>(db: &dyn Db, file: File, value: T) {
    db.database().remembered(file, |all| {
        all.retain(|it| !it.is::<T>());
        all.push(Arc::new(value));
    });
}

/// Calls `parse` with the file's text and, for an open file, the text and result of the previous call.
pub fn with_previous<T: Clone + Send + Sync + 'static>(
    db: &dyn Db,
    file: File,
    parse: impl FnOnce(&str, Option<(&str, &T)>) -> T,
) -> T {
    let text = file.text(db);
    let Some(previous) = recall::<(String, T)>(db, file) else { return parse(text, None) };
    let parsed = parse(text, previous.as_deref().map(|(text, parsed)| (text.as_str(), parsed)));
    remember(db, file, (text.to_owned(), parsed.clone()));
    parsed
}
