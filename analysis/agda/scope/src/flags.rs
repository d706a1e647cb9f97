//! The flags in force for a file.

use lacuna_base::{Db, File};
use smol_str::SmolStr;

use crate::{libraries::project, source::header};

/// Each flag with some that it turns on.
const IMPLIED: &[(&str, &[&str])] = &[
    ("--cubical", &["--cubical-compatible", "--without-K", "--two-level"]),
    ("--erased-cubical", &["--cubical-compatible", "--without-K", "--two-level"]),
    ("--cubical-compatible", &["--without-K"]),
    ("--no-load-primitives", &["--no-import-sorts"]),
    ("--flat-split", &["--cohesion"]),
    ("--erase-record-parameters", &["--erasure"]),
    ("--erased-matches", &["--erasure"]),
];

/// A module that has one of these can be imported only by one that has it too.
const NEEDED_BY_IMPORTERS: &[&str] =
    &["--guardedness", "--sized-types", "--rewriting", "--prop", "--erasure", "--guarded", "--cohesion", "--two-level"];

/// The flags of the file's library, and then those of its `OPTIONS` pragmas.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    flags: Vec<SmolStr>,
}

impl Options {
    /// Whether `flag` is given or implied, and no later flag takes it back.
    pub fn has(&self, flag: &str) -> bool {
        let verdict = self.flags.iter().rev().find_map(|given| {
            let implies = IMPLIED.iter().any(|(by, implied)| given == by && implied.contains(&flag));
            if given == flag || implies { Some(true) } else { are_opposites(given, flag).then_some(false) }
        });
        verdict.unwrap_or(false)
    }

    /// `--with-K` wins over a `--without-K` that is only implied, in whichever order they stand.
    pub fn forbids_k(&self) -> bool {
        self.has("--without-K") && !self.has("--with-K")
    }

    /// Why Agda would refuse to import a module with these other options, unless its command line evens them out.
    pub(crate) fn clash_with_import(&self, imported: &Options) -> Option<String> {
        let is_cubical = |options: &Options| options.has("--cubical") || options.has("--erased-cubical");
        let lacking = (is_cubical(imported) && !is_cubical(self))
            .then_some(&"--cubical")
            .or_else(|| NEEDED_BY_IMPORTERS.iter().find(|flag| imported.has(flag) && !self.has(flag)));
        if let Some(flag) = lacking {
            return Some(format!("it uses `{flag}`, and this file does not"));
        }
        let flag = ["--without-K", "--cubical-compatible"]
            .into_iter()
            .find(|flag| self.forbids_k() && self.has(flag) && !imported.has(flag))?;
        Some(format!("this file uses `{flag}`, and it does not"))
    }

    pub fn flags(&self) -> &[SmolStr] {
        &self.flags
    }
}

fn are_opposites(a: &str, b: &str) -> bool {
    let negates = |no: &str, yes: &str| {
        no.strip_prefix("--no-").is_some_and(|rest| yes.strip_prefix("--") == Some(rest))
            || (no, yes) == ("--without-K", "--with-K")
    };
    negates(a, b) || negates(b, a)
}

#[salsa::tracked(returns(ref))]
pub fn options(db: &dyn Db, file: File) -> Options {
    Options { flags: project(db, file).flags.iter().chain(&header(db, file).flags).cloned().collect() }
}
