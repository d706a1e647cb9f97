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
