//! Hands a parse query its previous result, so that it can reuse what an edit did not touch.

use crate::{Db, File};

/// Calls `parse` with the file's text and, for an open file, the text and result of the previous call.
///
/// Salsa does not see the previous result, so `parse` must return the same with it as without it.
pub fn with_previous<T: Clone + Send + Sync + 'static>(
    db: &dyn Db,
    file: File,
    parse: impl FnOnce(&str, Option<(&str, &T)>) -> T,
) -> T {
    let text = file.text(db);
    let previous = db.database().remembered(file, Option::take).flatten();
    let previous = previous.as_ref().and_then(|any| any.downcast_ref::<(String, T)>());
    let parsed = parse(text, previous.map(|(text, parsed)| (text.as_str(), parsed)));
    db.database().remembered(file, |slot| *slot = Some(Box::new((text.to_owned(), parsed.clone()))));
    parsed
}
