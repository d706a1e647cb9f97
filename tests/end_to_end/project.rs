//! A temporary folder of source files, and `lacuna` run in it.

use std::path::{Path, PathBuf};
use std::process::Command;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::Value;

pub const BITS: &str = "module Bits where\n\ndata Bit : Set where\n  low high : Bit\n";
pub const MAIN: &str = "module Main where\n\nopen import Bits\n\nkeep : Bit → Bit\nkeep b = ?\n";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub struct Project {
    pub root: PathBuf,
    folder: tempfile::TempDir,
}

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_no_panic(&stderr);
        Self { status: output.status.code().unwrap_or_else(|| panic!("{}: {stderr}", output.status)), stdout, stderr }
    }

    pub fn reports(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

pub fn assert_no_panic(log: &str) {
    assert!(!log.contains("panicked") && !log.contains("internal error"), "{log}");
}

/// The codes of a list of diagnostics.
pub fn codes(diagnostics: &Value) -> Vec<&str> {
    diagnostics.as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect()
}

impl Project {
    /// Every project lives under a name that needs escaping.
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let project = Self { root: folder.path().canonicalize().unwrap().join("a é#%20"), folder };
        std::fs::create_dir(&project.root).unwrap();
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// [`MAIN`], with its hole, and [`BITS`], which it imports.
    pub fn sample() -> Self {
        Self::new(&[("Bits.agda", BITS), ("Main.agda", MAIN)])
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.root.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.root.join(name)).unwrap()
    }

    /// `name` may be a URI already.
    pub fn uri(&self, name: &str) -> String {
        const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'%');
        let path = self.root.join(name).display().to_string();
        if name.contains(':') { name.to_owned() } else { format!("file://{}", utf8_percent_encode(&path, ESCAPED)) }
    }

    /// The binary, with a home of its own and nothing on `PATH`.
    pub fn command(&self) -> Command {
        self.isolated(env!("CARGO_BIN_EXE_lacuna"))
    }

    fn isolated(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.root).env_clear().env("HOME", self.folder.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command().args(arguments))
    }

    /// On Linux, with 2 GiB of address space.
    pub fn run_capped(&self, arguments: &[&str]) -> Run {
        if !cfg!(target_os = "linux") {
            return self.run(arguments);
        }
        let script = ["-c", r#"ulimit -v 2097152 && exec "$0" "$@""#, env!("CARGO_BIN_EXE_lacuna")];
        Run::of(self.isolated("/bin/sh").args(script).args(arguments))
    }
}
