//! The real Agda as a second opinion: one process for each question, through `agda --interaction-json`.

mod process;
mod question;
mod replies;
mod verdict;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use lacuna_ide::Source;

pub use self::process::Stop;
pub use self::question::Question;
pub use self::verdict::Verdict;

/// How long Agda may stay silent. It speaks whenever it starts on another module.
pub const DEFAULT_PATIENCE: Duration = Duration::from_secs(600);

/// Whether Agda can be asked about this file.
pub fn knows(source: Source) -> bool {
    source.language.name() == "Agda"
}

/// The program that the `compiler` setting names.
///
/// Relative entries of `PATH` are passed over: they would let a file in the workspace choose the program.
pub fn find(setting: &str) -> Option<PathBuf> {
    let on_path = |name: &str| {
        let name = with_suffix(name, std::env::consts::EXE_SUFFIX);
        let folders = std::env::split_paths(&std::env::var_os("PATH")?).collect::<Vec<_>>();
        folders.iter().filter(|it| it.is_absolute()).map(|folder| folder.join(&name)).find(|it| it.is_file())
    };
    match setting {
        "off" => None,
        "auto" | "" => on_path("agda"),
        name if !name.contains(std::path::is_separator) => on_path(name).or_else(|| Some(name.into())),
        path => {
            match (path.strip_prefix('~').filter(|it| it.starts_with(std::path::is_separator)), std::env::home_dir()) {
                (Some(rest), Some(home)) => Some(home.join(&rest[1..])),
                _ => Some(crate::absolute(Path::new(path))),
            }
        }
    }
}

fn with_suffix(name: &str, suffix: &str) -> String {
    if name.to_lowercase().ends_with(suffix) { name.to_owned() } else { format!("{name}{suffix}") }
}

pub fn version(program: &Path) -> Result<String, String> {
    let mut version = String::new();
    let first_line = |line: &str| {
        line.clone_into(&mut version);
        true
    };
    let patience = Duration::from_secs(10);
    process::converse(Command::new(program).arg("--version"), "", patience, &Stop::default(), first_line)?;
    Ok(version)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_has_one_suffix() {
        assert_eq!(
            ["agda", "agda.exe", "Agda.EXE"].map(|it| with_suffix(it, ".exe")),
            ["agda.exe", "agda.exe", "Agda.EXE"]
        );
        assert_eq!(with_suffix("agda-2.7", ""), "agda-2.7");
    }
}
