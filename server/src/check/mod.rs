//! `lacuna check` and `lacuna verify`.

mod render;
mod verify;
mod watch;

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use lacuna_base::{Counts, Database, Db, File, Report, Settings, Severity, codes, files_under, parallel_map};
use lacuna_ide::{
    Encoding, ImportGraph, LANGUAGES, Source, Verdict, add_import_marks, fitting_version, language_of, own_assumptions,
};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database as _;
use serde_json::{Value, json};

pub use self::render::printable;
use crate::wire::Wire;
use crate::{ProjectOptions, absolute, compiler, uri};

/// After so much source text, what only its files needed is dropped.
const WAVE_BYTES: usize = 300_000;

#[derive(Args)]
pub struct Options {
    /// Files and folders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print one JSON object a line, one for each file
    #[arg(long)]
    json: bool,
    /// Also ask this Agda for its verdict; without it no other program is started
    #[arg(long, value_name = "PATH")]
    compiler: Option<String>,
    /// Give up on Agda after it has been silent for this long
    #[arg(long, value_name = "SECONDS", default_value_t = compiler::DEFAULT_PATIENCE.as_secs())]
    compiler_timeout: u64,
    /// Check the imports too, and exit 1 if any declaration is left unchecked
    #[arg(long)]
    deny_unchecked: bool,
    /// Check the imports too, and exit 1 if a hole or a metavariable is left unsolved, as Agda does
    #[arg(long)]
    deny_unsolved: bool,
    /// Check again whenever a file changes, until interrupted
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    project: ProjectOptions,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The named files alone.
    Check,
    /// With all that they import.
    Verify,
}

/// A file, under the name that the user knows it by.
struct Checked {
    name: PathBuf,
    file: File,
    report: Report,
    standing: Option<verify::Standing>,
}

pub fn complain(message: &str) {
    eprintln!("lacuna: {}", printable(message));
}

pub fn source_at<'db>(db: &'db dyn Db, path: &Path) -> Result<Source<'db>, String> {
    let file = db.file(&absolute(path));
    Source::new(db, file).ok_or_else(|| {
        let endings: Vec<_> = LANGUAGES.iter().flat_map(|it| it.extensions()).map(|it| format!(".{it}")).collect();
        let unknown = format!("not a source file; Lacuna knows {}", endings.join(" "));
        format!("{}: {}", path.display(), file.error(db).map_or(unknown, ToString::to_string))
    })
}

/// What one look at the files has to say.
#[derive(PartialEq)]
struct Outcome {
    output: String,
    failures: Vec<String>,
    status: i32,
}

impl Outcome {
    /// Tells whether anybody still reads the output.
    fn print(&self) -> Result<bool, String> {
        let mut out = std::io::stdout().lock();
        let written = out.write_all(self.output.as_bytes()).and_then(|()| out.flush());
        self.failures.iter().for_each(|failure| complain(failure));
        match written {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot print: {error}")),
            written => Ok(written.is_ok()),
        }
    }
}

pub fn run(options: &Options, mode: Mode) -> Result<i32, String> {
    let roots = options.paths.iter().filter(|path| path.is_dir()).map(|path| absolute(path)).collect();
    let settings = Settings { roots, ..options.project.settings()? };
    if options.watch {
        return watch::run(options, mode, settings);
    }
    // Freeing the queries' results would only delay the exit.
    let outcome = check_once(Box::leak(Box::new(Database::frozen(settings))), options, mode)?;
    outcome.print().map(|_| outcome.status)
}

fn check_once(db: &mut Database, options: &Options, mode: Mode) -> Result<Outcome, String> {
    let mut failures = Vec::new();
    let names = gather(db, &options.paths, &mut failures);

    let files = parallel_map(db, &names, |db, name| source_at(db, name).map(|source| source.file));
    let named = names.into_iter().zip(files);
    let (names, files): (Vec<_>, Vec<_>) =
        named.filter_map(|(name, file)| Some((name, file.map_err(|why| failures.push(why)).ok()?))).unzip();

    let progress = ProgressBar::new(files.len() as u64);
    progress.set_style(ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}").map_err(|it| it.to_string())?);
    progress.set_message("Finding the imports");
    let graph = ImportGraph::new(db, &files);
    let checks_imports = mode == Mode::Verify || options.deny_unchecked || options.deny_unsolved;
    let holes = (!checks_imports).then(|| graph.holes(db));
    let (named, mut all) = (FxHashSet::from_iter(&files), graph.files_to_check(db));
    all.retain(|file| checks_imports || named.contains(file));
    if let fitted_version @ Some(_) = fitting_version(db, &graph.misfits(db, &all)) {
        progress.finish_and_clear();
        let settings = Settings { fitted_version, ..db.settings().clone() };
        if options.watch {
            db.set_settings(settings);
        } else {
            *db = Database::frozen(settings);
        }
        return check_once(db, options, mode);
    }
    let reports = check_all(db, &graph, &all, options, mode, &progress);
    let db = &*db;
    let by_file: FxHashMap<File, &Report> = reports.iter().map(|(file, report)| (*file, report)).collect();
    let to_checked = |(name, &file)| Checked { name, file, report: by_file[&file].clone(), standing: None };
    let mut checked: Vec<Checked> = names.into_iter().zip(&files).map(to_checked).collect();
    if let Some(setting) = &options.compiler {
        failures.extend(ask_compiler(db, setting, options.compiler_timeout, &mut checked, &progress).err());
    }
    let flaws = holes.unwrap_or_else(|| verify::own_flaws(&reports, &checked));
    let judgment = graph.judge(flaws);
    checked.iter_mut().for_each(|it| add_import_marks(&mut it.report, judgment.import_marks(db, it.file)));
    if mode == Mode::Verify {
        verify::judge(db, &graph, &judgment, &mut checked);
    }
    progress.finish_and_clear();

    let summary = || match mode {
        Mode::Check => render::summary(&checked),
        Mode::Verify => verify::summary(db, &checked, all.len() - named.len()),
    };
    let output = render_all(db, &checked, options.json, summary);
    let mut unreadable = checked.iter().filter_map(|it| Some((it.name.display(), it.file.error(db)?))).peekable();
    let is_incomplete = unreadable.peek().is_some() || !failures.is_empty();
    if options.json {
        failures.extend(unreadable.map(|(name, error)| format!("{name}: {error}")));
    }
    let is_wrong = |Checked { report, standing, .. }: &Checked| {
        let has = |codes: &[&str]| report.diagnostics.iter().any(|it| codes.contains(&it.code));
        standing.as_ref().is_some_and(|it| it.verdict() != Verdict::Verified)
            || report.diagnostics.iter().any(|it| it.severity == Severity::Error)
            || (options.deny_unchecked
                && (report.declarations.unchecked > 0 || has(&[codes::UNCHECKED, codes::INCOMPLETE_IMPORT])))
            || (options.deny_unsolved && has(&[codes::GOAL, codes::UNSOLVED_META, codes::INCOMPLETE_IMPORT]))
    };
    Ok(Outcome { output, failures, status: if is_incomplete { 2 } else { checked.iter().any(is_wrong).into() } })
}

/// `files` has each after its imports, so that no later one needs the trees of an earlier one.
fn check_all(
    db: &mut Database,
    graph: &ImportGraph,
    files: &[File],
    options: &Options,
    mode: Mode,
    progress: &ProgressBar,
) -> Vec<(File, Report)> {
    progress.set_length(files.len() as u64);
    let check = |db: &dyn Db, &file: &File| {
        progress.set_message(printable(&render::from_here(file.path(db)).to_string_lossy()));
        // An import whose name belongs to no language must not pass for checked.
        let unknown = || Report { declarations: Counts { checked: 0, unchecked: 1 }, ..Report::default() };
        let report = Source::new(db, file).map_or_else(unknown, Source::report);
        if mode == Mode::Verify {
            own_assumptions(db, file);
        }
        progress.inc(1);
        (file, report)
    };
    let mut bytes = 0;
    let waves: Vec<_> = files
        .split_inclusive(|file| {
            bytes += file.text(db).len();
            (bytes > WAVE_BYTES).then(|| bytes = 0).is_some()
        })
        .collect();
    if options.watch || waves.len() < 2 {
        return parallel_map(db, files, check);
    }
    let (mut reports, mut unchecked) = (Vec::new(), graph.files());
    for wave in waves {
        for language in LANGUAGES {
            let is_own = |file: &File| language_of(file.path(db)).is_some_and(|it| it.name() == language.name());
            let own: Vec<_> = unchecked.iter().copied().filter(is_own).collect();
            language.release(db, &own);
        }
        db.trigger_lru_eviction();
        reports.extend(parallel_map(db, wave, check));
        unchecked.retain(|file| !wave.contains(file));
    }
    reports
}

fn gather(db: &dyn Db, paths: &[PathBuf], failures: &mut Vec<String>) -> Vec<PathBuf> {
    let mut names = Vec::new();
    for path in paths {
        if !path.is_dir() {
            names.push(path.clone());
            continue;
        }
        let (root, before) = (absolute(path), names.len());
        let sources = files_under(db, &root).into_iter().filter(|found| language_of(found).is_some());
        names.extend(sources.filter_map(|found| Some(path.join(found.strip_prefix(&root).ok()?))));
        if names.len() == before {
            failures.push(format!("{}: no source file was found in this folder", path.display()));
        }
    }
    let mut seen = FxHashSet::default();
    names.retain(|name| seen.insert(name.clone()));
    names
}

/// Stops at the first failure, which the next file would only repeat.
fn ask_compiler(
    db: &dyn Db,
    setting: &str,
    seconds: u64,
    checked: &mut [Checked],
    progress: &ProgressBar,
) -> Result<(), String> {
    if setting == "off" {
        return Ok(());
    }
    let program = compiler::find(setting).ok_or("there is no agda on PATH")?;
    progress.reset();
    progress.set_length(checked.len() as u64);
    for Checked { name, file, report, .. } in checked {
        progress.set_message(format!("Agda: {}", printable(&name.to_string_lossy())));
        if let Some(source) = Source::new(db, *file).filter(|&it| it.is_readable() && compiler::knows(it)) {
            let question = compiler::Question::new(source, &report.goals);
            let verdict = question.ask(&program, Duration::from_secs(seconds), &compiler::Stop::default(), |_| {})?;
            verdict.merge_into(report, source.text());
        }
        progress.inc(1);
    }
    Ok(())
}

fn render_all(db: &dyn Db, checked: &[Checked], as_json: bool, summary: impl Fn() -> String) -> String {
    let mut out = String::new();
    let wire = Wire { db, encoding: Encoding::Utf16, uri: &|file| uri::of_file(db, file) };
    for checked @ Checked { name, file, report, standing } in checked {
        if !as_json {
            out += &render::report(db, checked);
            continue;
        }
        let mut line = json!({
            "file": name.to_string_lossy(),
            "diagnostics": report.diagnostics.iter().map(|it| wire.diagnostic(*file, it)).collect::<Value>(),
            "goals": report.goals.iter().map(|it| wire.goal(*file, it)).collect::<Value>(),
            "declarations": {"checked": report.declarations.checked, "unchecked": report.declarations.unchecked},
            "output": report.output,
        });
        if let Some(standing) = standing {
            standing.add_to(&mut line, wire);
        }
        out += &format!("{line}\n");
    }
    if !as_json && !checked.is_empty() {
        out += &(summary() + "\n");
    }
    out
}
