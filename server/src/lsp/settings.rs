//! The user's settings.

use std::path::{Path, PathBuf};
use std::time::Duration;

use lacuna_base::{AgdaVersion, Settings, normalize};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{compiler, parse_define};

#[derive(Clone, PartialEq)]
pub struct Config {
    pub compiler: String,
    /// Set by a client whose later settings may come from a file in the workspace.
    compiler_is_locked: bool,
    pub compiler_timeout: Duration,
    pub checks_importers: bool,
    pub roots: Vec<PathBuf>,
    include_dirs: Vec<PathBuf>,
    defines: Vec<String>,
    cogent_flags: Vec<String>,
    prelude: PathBuf,
    agda_version: Option<AgdaVersion>,
    /// Found by the server, and no setting.
    pub fitted_version: Option<AgdaVersion>,
    solve_time: Option<Duration>,
    /// The `initializationOptions`.
    first: Option<Value>,
}

impl Default for Config {
    fn default() -> Self {
        let (compiler_is_locked, roots, include_dirs, defines, cogent_flags, prelude, agda_version, first) =
            Default::default();
        let (compiler, compiler_timeout) = ("auto".to_owned(), compiler::DEFAULT_PATIENCE);
        Self {
            compiler,
            compiler_is_locked,
            compiler_timeout,
            checks_importers: true,
            fitted_version: None,
            roots,
            include_dirs,
            defines,
            cogent_flags,
            prelude,
            agda_version,
            solve_time: None,
            first,
        }
    }
}

impl Config {
    /// Takes `section` for all the settings: one that is null or left out has its default. Returns a complaint for each
    /// that it cannot use.
    pub fn update(&mut self, section: &Value) -> Vec<String> {
        let section = section.get("lacuna").unwrap_or(section);
        let first = self.first.get_or_insert_with(|| section.clone()).clone();
        // Clients that have no settings say so just after they start.
        let mut section = if section.is_object() { section.clone() } else { first.clone() };
        // Silence does not start a program that the user has turned off.
        if first["compiler"] == "off" && section.get("compiler").is_none() {
            section["compiler"] = "off".into();
        }
        let old = std::mem::take(self);
        (self.roots, self.first, self.compiler_is_locked) = (old.roots, old.first, old.compiler_is_locked);
        if self.compiler_is_locked {
            self.compiler = old.compiler;
        }
        self.take_all(&section)
    }

    fn take_all(&mut self, section: &Value) -> Vec<String> {
        fn take<T: DeserializeOwned>(section: &Value, key: &str, slot: &mut T) -> Option<String> {
            let value = section.get(key).filter(|value| !value.is_null())?;
            let failure = T::deserialize(value).map(|value| *slot = value).err()?;
            Some(format!("Lacuna ignores the setting {key}: {failure}"))
        }
        let mut seconds = self.compiler_timeout.as_secs();
        let takes_compiler = !self.compiler_is_locked || section["compiler"] == "off";
        self.compiler_is_locked |= section["lockCompiler"] == true;
        let complaints = [
            takes_compiler.then(|| take(section, "compiler", &mut self.compiler)).flatten(),
            take(section, "compilerTimeout", &mut seconds),
            take(section, "checkImporters", &mut self.checks_importers),
            take(section, "includeDirs", &mut self.include_dirs),
            take(section, "defines", &mut self.defines),
            take(section, "cogentFlags", &mut self.cogent_flags),
            take(section, "prelude", &mut self.prelude),
            self.take_agda_version(&section["agdaVersion"]),
            self.take_solve_time(&section["solveTimeout"]),
        ];
        self.compiler_timeout = Duration::from_secs(seconds);
        complaints.into_iter().flatten().collect()
    }

    /// An empty text, like `"any"`, takes an earlier choice back.
    fn take_agda_version(&mut self, value: &Value) -> Option<String> {
        let version = match value {
            Value::Null => return None,
            Value::String(text) if text.is_empty() || text == "any" => Ok(None),
            Value::String(text) => text.parse().map(Some),
            other => other.to_string().parse().map(Some),
        };
        let failure = version.map(|version| self.agda_version = version).err()?;
        Some(format!("Lacuna ignores the setting agdaVersion: {failure}"))
    }

    fn take_solve_time(&mut self, seconds: &Value) -> Option<String> {
        self.solve_time =
            seconds.as_f64().and_then(|it| Duration::try_from_secs_f64(it).ok()).filter(|it| !it.is_zero());
        let is_refused = self.solve_time.is_none() && !seconds.is_null();
        is_refused.then(|| "Lacuna ignores the setting solveTimeout: it must be a number of seconds above 0".into())
    }

    /// Relative paths start from the first workspace folder.
    pub fn settings(&self) -> Settings {
        let resolve =
            |path: &Path| self.roots.first().map_or_else(|| crate::absolute(path), |it| normalize(&it.join(path)));
        Settings {
            include_dirs: self.include_dirs.iter().map(|path| resolve(path)).collect(),
            defines: self.defines.iter().map(|define| parse_define(define)).collect(),
            prelude: (self.prelude != Path::new("")).then(|| resolve(&self.prelude)),
            cogent_flags: self.cogent_flags.clone(),
            roots: self.roots.clone(),
            agda_version: self.agda_version,
            fitted_version: self.fitted_version,
            solve_time: self.solve_time,
        }
    }
}
