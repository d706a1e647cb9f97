//! `lacuna doctor`: what Lacuna finds on this machine.

mod libraries;

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use lacuna_base::{Database, Db};
use lacuna_ide::LANGUAGES;

use crate::check::{printable, source_at};
use crate::{ProjectOptions, absolute, compiler};

#[derive(Args)]
pub struct Options {
    /// The file to look from. Without one, a new file of each language in the current folder
    file: Option<PathBuf>,
    /// The Agda to try: `auto`, `off` or a path
    #[arg(long, value_name = "PATH", default_value = "auto")]
    compiler: String,
    #[command(flatten)]
    project: ProjectOptions,
}

pub fn run(options: &Options) -> Result<i32, String> {
    let mut db = Database::new();
    db.set_settings(options.project.settings()?);
    let paths = match &options.file {
        Some(path) => vec![path.clone()],
        None => LANGUAGES.iter().map(|language| format!("New.{}", language.extensions()[0]).into()).collect(),
    };
    let mut lines = vec![format!("lacuna {}", env!("CARGO_PKG_VERSION"))];
    for path in paths {
        if options.file.is_none() {
            db.set_text(&absolute(&path), "");
        }
        if let Some(error) = db.file(&absolute(&path)).error(&db) {
            return Err(format!("{}: {error}", path.display()));
        }
        let source = source_at(&db, &path)?;
        let facts = source.language.environment(&db, source.file);
        lines.push(source.language.name().to_owned());
        lines.extend(facts.iter().map(|(label, value)| format!("  {label}: {value}")));
        if compiler::knows(source) {
            let in_use = source.language.search_path(&db, source.file);
            lines.extend(libraries::advice(&in_use).iter().map(|line| format!("  {line}")));
            lines.push(format!("  compiler: {}", describe_compiler(&options.compiler)));
        }
    }
    writeln!(std::io::stdout(), "{}", printable(&lines.join("\n"))).map_err(|error| error.to_string())?;
    Ok(0)
}

fn describe_compiler(setting: &str) -> String {
    match compiler::find(setting) {
        Some(program) => match compiler::version(&program) {
            Ok(version) => format!("{} ({version})", program.display()),
            Err(why) => why,
        },
        None if setting == "off" => "off".to_owned(),
        None => "no agda on PATH; Lacuna works without one".to_owned(),
    }
}
