//! The buffers that the client has open.

use std::path::PathBuf;
use std::sync::Arc;

use lacuna_base::{Database, Db, File};
use lacuna_ide::{Encoding, ImportFlaws, Lines, language_named, language_of, lines};
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types::TextDocumentContentChangeEvent;

use crate::compiler::Verdict;
use crate::uri;
use crate::wire::span_in;

#[derive(Clone)]
pub struct Document {
    /// As the client spells it.
    pub uri: String,
    pub version: i64,
    pub file: File,
    /// Kept here too, because the database holds no text for a buffer past the size limit.
    pub text: Arc<str>,
    /// What Agda said of this very text.
    pub verdict: Option<Arc<Verdict>>,
    pub import_flaws: Arc<ImportFlaws>,
}

/// By the path that the URI decodes to. Cheap to clone.
#[derive(Clone, Default)]
pub struct Documents(Arc<FxHashMap<PathBuf, Document>>);

impl Documents {
    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.0.get(&uri::to_path(uri))
    }

    pub fn of_file(&self, file: File) -> Option<&Document> {
        self.iter().find(|document| document.file == file)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Document> {
        self.0.values()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Document> {
        Arc::make_mut(&mut self.0).values_mut()
    }

    pub fn open(&mut self, db: &mut Database, uri: &str, language_id: &str, version: i64, text: &str) -> File {
        let (key, text) = (uri::to_path(uri), Arc::<str>::from(text));
        let mut path = key.clone();
        if let (None, Some(language)) = (language_of(&path), language_named(language_id)) {
            if path.as_os_str().to_string_lossy().ends_with('/') {
                path.push("Untitled");
            }
            path.add_extension(language.extensions()[0]);
        }
        let file = uri::embedded_original(db, &path).unwrap_or_else(|| db.set_text(&path, text.clone()));
        Arc::make_mut(&mut self.0).insert(
            key,
            Document { uri: uri.to_owned(), version, file, text, verdict: None, import_flaws: Arc::default() },
        );
        file
    }

    pub fn change(
        &mut self,
        db: &mut Database,
        uri: &str,
        version: i64,
        changes: Vec<TextDocumentContentChangeEvent>,
        encoding: Encoding,
    ) -> Option<File> {
        let document = Arc::make_mut(&mut self.0).get_mut(&uri::to_path(uri))?;
        let mut text = document.text.to_string();
        let mut known = (*document.text == *document.file.text(db)).then(|| lines(db, document.file));
        for change in changes {
            let known = known.take();
            let span = |range| match known {
                Some(lines) => span_in(&text, lines, range, encoding),
                None => span_in(&text, &Lines::new(&text), range, encoding),
            };
            match change.range.map(span) {
                Some(span) => text.replace_range(std::ops::Range::<usize>::from(span), &change.text),
                None => text = change.text,
            }
        }
        document.version = version;
        if *document.text != text {
            (document.text, document.verdict) = (text.into(), None);
            let path = document.file.path(db).to_owned();
            db.set_text(&path, document.text.clone());
        }
        Some(document.file)
    }

    pub fn close(&mut self, db: &mut Database, uri: &str) -> Option<Document> {
        let document = Arc::make_mut(&mut self.0).remove(&uri::to_path(uri))?;
        db.close(document.file);
        Some(document)
    }

    /// Opens each buffer of `old` in `new`.
    pub fn move_over(&mut self, old: &Database, new: &mut Database) {
        for (path, document) in Arc::make_mut(&mut self.0) {
            let embedded = uri::embedded_original(new, path);
            document.file = embedded.unwrap_or_else(|| new.set_text(document.file.path(old), document.text.clone()));
            document.import_flaws = Arc::default();
        }
    }

    /// The open buffer at `uri`, or else the file on disk.
    pub fn file(&self, db: &dyn Db, uri: &str) -> File {
        let path = uri::to_path(uri);
        let open = self.0.get(&path).map(|document| document.file);
        open.or_else(|| uri::embedded_original(db, &path)).unwrap_or_else(|| db.file(&path))
    }
}
