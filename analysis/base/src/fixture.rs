//! In-memory projects for tests.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, RwLock};

use text_size::TextSize;

use crate::disk::Disk;
use crate::{ActionKind, ActionRequest, Database, Db, File, Language, Settings, apply_edits};

/// A database that sees only the files of one text:
///
/// ```text
/// //- env HOME=/home
/// //- /Library.ext
/// one = 1
/// //- /Main.ext
/// two = one + $0one
/// ```
///
/// Text before the first header is the file at the default path. `$0` marks a cursor, and is removed.
pub struct Fixture {
    pub db: Database,
    /// The file with the first cursor, or else the last one. It is open.
    pub file: File,
    pub files: Vec<File>,
    pub cursors: Vec<(File, TextSize)>,
}

impl Fixture {
    pub fn new(default_path: &str, source: &str) -> Self {
        let mut texts: Vec<(PathBuf, String)> = vec![(Path::new("/").join(default_path), String::new())];
        let mut env = BTreeMap::new();
        for line in source.split_inclusive('\n') {
            let header = line.strip_prefix("//- ").map(str::trim);
            if let Some((name, value)) = header.and_then(|header| header.strip_prefix("env ")?.split_once('=')) {
                env.insert(name.to_owned(), value.to_owned());
            } else if let Some(path) = header {
                texts.push((Path::new("/").join(path), String::new()));
            } else if let Some((_, text)) = texts.last_mut() {
                text.push_str(line);
            }
        }
        if texts.len() > 1 && texts[0].1.trim().is_empty() {
            texts.remove(0);
        }
        let on_disk = texts.iter().map(|(path, text)| (path.clone(), text.replace("$0", "").into())).collect();
        let mut db = Database::over(Arc::new(Disk::Memory { files: RwLock::new(on_disk), env }), true);
        db.set_settings(Settings { roots: vec!["/".into()], ..Settings::default() });
        let files: Vec<File> = texts.iter().map(|(path, _)| db.file(path)).collect();
        let mut cursors = Vec::new();
        for (&file, (_, text)) in files.iter().zip(&texts) {
            let offsets = text.match_indices("$0").enumerate().map(|(earlier, (at, _))| at - 2 * earlier);
            cursors.extend(offsets.map(|offset| (file, TextSize::new(offset as u32))));
        }
        let file = cursors.first().map_or(files[files.len() - 1], |cursor| cursor.0);
        let mut fixture = Self { db, file, files, cursors };
        fixture.set_text(fixture.text().to_owned());
        fixture
    }

    /// The first cursor.
    pub fn offset(&self) -> TextSize {
        self.cursors.first().expect("the fixture has no `$0`").1
    }

    pub fn text(&self) -> &str {
        self.file.text(&self.db)
    }

    /// Edits [`Self::file`].
    pub fn set_text(&mut self, text: impl Into<Arc<str>>) {
        let path = self.file.path(&self.db).to_owned();
        self.db.set_text(&path, text);
    }

    /// Edits [`Self::file`], at the first place where `old` stands.
    pub fn replace(&mut self, old: &str, new: &str) {
        assert!(self.text().contains(old), "the file has no `{old}`");
        self.set_text(self.text().replacen(old, new, 1));
    }

    /// Writes a file on the made-up disk, or with `None` deletes it.
    pub fn write(&mut self, path: &str, text: Option<&str>) {
        if let Disk::Memory { files, .. } = self.db.disk() {
            match text {
                Some(text) => files.write().unwrap().insert(path.into(), text.into()),
                None => files.write().unwrap().remove(Path::new(path)),
            };
        }
        for path in Path::new(path).ancestors() {
            self.db.reload(path);
        }
    }

    /// Each diagnostic of [`Self::file`] as its code and the text that it covers.
    pub fn findings(&self, language: &dyn Language) -> String {
        let diagnostics = language.report(&self.db, self.file).diagnostics;
        diagnostics.iter().map(|it| format!("{} {}", it.code, &self.text()[it.range])).collect::<Vec<_>>().join("; ")
    }

    /// The messages of those diagnostics, one a line.
    pub fn messages(&self, language: &dyn Language) -> String {
        let diagnostics = language.report(&self.db, self.file).diagnostics;
        diagnostics.into_iter().map(|it| it.message).collect::<Vec<_>>().join("\n")
    }

    /// The text after the first action of this kind at the cursor, or why the action is refused.
    pub fn act(&self, language: &dyn Language, kind: ActionKind) -> Result<String, String> {
        let request = ActionRequest { only: vec![kind.name().into()], ..ActionRequest::at(self.offset()) };
        let action = language.actions(&self.db, self.file, &request).into_iter().find(|action| action.kind == kind);
        Ok(apply_edits(self.text(), &action.ok_or("it is not offered")?.edits?))
    }

    /// How often the query of this name runs during `action`.
    pub fn count_executions(&mut self, query: &str, action: impl FnOnce(&mut Self)) -> usize {
        self.db.take_executed();
        action(self);
        self.db.take_executed().iter().filter(|name| *name == query).count()
    }
}
