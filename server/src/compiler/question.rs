//! Asks Agda to load one file.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use lacuna_base::{Goal, Library, TextEdit, TextRange, TextSize, apply_edits};
use lacuna_ide::Source;

use super::replies::Replies;
use super::{Stop, Verdict, process};

const COPY_MODULE: &str = "LacunaCopy";

/// Holds nothing of the database, which may change while Agda works.
pub struct Question {
    path: PathBuf,
    text: String,
    include_dirs: Vec<PathBuf>,
    copy: Option<Copy>,
}

/// Agda does not know `<! !>`, so it gets a copy with `{! !}`, in which every letter keeps its line and column.
struct Copy {
    text: String,
    /// The name that the copy gives up, since Agda would find it twice.
    module: String,
    /// An `.agda-lib` with the dependencies and flags of the file's library.
    manifest: Option<String>,
}

impl Question {
    pub fn new(source: Source, goals: &[Goal]) -> Self {
        let Source { db, file, language } = source;
        let (path, text) = (file.path(db), source.text());
        let library = language.library(db, file);
        let copy = Copy::new(source, goals, &library);
        // Agda finds libraries by itself, in the files for its own version, but not the root of a lone file or a copy.
        let mut include_dirs = if library.manifest.is_none() || copy.is_some() { library.folders } else { Vec::new() };
        include_dirs.extend_from_slice(&db.settings().include_dirs);
        include_dirs.retain(|folder| folder.is_dir());
        Self { path: path.to_owned(), text: text.to_owned(), include_dirs, copy }
    }

    /// Blocks until Agda has answered, telling `on_progress` what it is working on.
    pub fn ask(
        &self,
        program: &Path,
        patience: Duration,
        stop: &Stop,
        mut on_progress: impl FnMut(&str),
    ) -> Result<Verdict, String> {
        let written = self.copy.as_ref().map(|copy| copy.write(&self.path)).transpose();
        let written = written.map_err(|error| format!("Cannot write a temporary copy for Agda: {error}"))?;
        let path = written.as_ref().map_or(&self.path, |(_, path)| path);
        let options = self.include_dirs.iter().map(|it| haskell_string(&format!("--include-path={}", it.display())));
        let (quoted, options) = (haskell_string(&path.to_string_lossy()), options.collect::<Vec<_>>().join(", "));
        let load = format!("IOTCM {quoted} None Direct (Cmd_load {quoted} [{options}])\n");

        let mut command = Command::new(program);
        command.arg("--interaction-json").current_dir(path.parent().unwrap_or(path));
        if cfg!(target_os = "linux") {
            // Otherwise Agda cannot open a path with a letter outside ASCII.
            command.env("LC_ALL", "C.UTF-8");
        }
        let mut replies = Replies::new(path, &self.text);
        process::converse(&mut command, &load, patience, stop, |line| replies.read(line, &mut on_progress))?;
        let mut verdict = replies.verdict;
        if let Some(copy) = &self.copy {
            for message in verdict.diagnostics.iter_mut().map(|it| &mut it.message) {
                let named = message.replace(&*path.to_string_lossy(), &self.path.to_string_lossy());
                *message = named.replace(COPY_MODULE, &copy.module);
            }
        }
        Ok(verdict)
    }
}

impl Copy {
    fn new(source: Source, goals: &[Goal], library: &Library) -> Option<Self> {
        let text = source.text();
        let mut edits = Vec::new();
        for hole in goals.iter().map(|goal| goal.range).filter(|&hole| text[hole].starts_with("<!")) {
            // The draft is blanked, so that no bracket or comment mark in it can end the hole early.
            let inside = text[hole].strip_prefix("<!")?.strip_suffix("!>")?;
            let blank: String = inside.chars().map(|c| if c.is_whitespace() { c } else { ' ' }).collect();
            edits.push(TextEdit::replace(hole, format!("{{!{blank}!}}")));
        }
        if edits.is_empty() {
            return None;
        }
        let path = source.file.path(source.db);
        let stem = path.file_name()?.to_str()?.split('.').next()?;
        let header = module_header(source, stem);
        let module = header.map_or(stem, |header| &text[header]).to_owned();
        edits.extend(header.map(|header| TextEdit::replace(header, format!("{:1$}", "_", module.chars().count()))));
        let field = |name: &str, words: &[String]| match words {
            [] => String::new(),
            _ => format!("{name}: {}\n", words.join(" ")),
        };
        let fields = field("depend", &library.depends) + &field("flags", &library.flags);
        let manifest = library.manifest.is_some().then(|| format!("include: .\n{fields}"));
        Some(Self { text: apply_edits(text, &edits), module, manifest })
    }

    fn write(&self, original: &Path) -> std::io::Result<(tempfile::TempDir, PathBuf)> {
        let folder = tempfile::Builder::new().prefix("lacuna-").tempdir()?;
        let name = original.file_name().unwrap_or_default().to_string_lossy();
        let path = folder.path().join(format!("{COPY_MODULE}.{}", name.split_once('.').unwrap_or_default().1));
        std::fs::write(&path, &self.text)?;
        if let Some(manifest) = &self.manifest {
            std::fs::write(folder.path().join("copy.agda-lib"), manifest)?;
        }
        Ok((folder, path))
    }
}

/// The name after the first `module` keyword, if it is the file's own.
fn module_header(source: Source, stem: &str) -> Option<TextRange> {
    let text = source.text();
    let after = source.keywords().find(|&keyword| &text[keyword] == "module")?.end();
    let rest = text[after.into()..].trim_start();
    let name = rest.split(|c| c != '.' && !source.language.is_name_char(c)).next()?;
    let range = TextRange::at(TextSize::of(text) - TextSize::of(rest), TextSize::of(name));
    (name.rsplit('.').next() == Some(stem)).then_some(range)
}

/// Agda reads its commands as Haskell, so nothing in a path may end the string or the line.
fn haskell_string(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            ' '..='~' if c != '"' && c != '\\' => quoted.push(c),
            _ => drop(write!(quoted, "\\{}\\&", u32::from(c))),
        }
    }
    quoted + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_stays_one_string() {
        assert_eq!(haskell_string("é1\"\n\\"), r#""\233\&1\34\&\10\&\92\&""#);
    }
}
