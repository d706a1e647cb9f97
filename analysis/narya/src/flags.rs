//! The type theory of a file. Narya takes it from its command line, which users record in a comment for Emacs.

use lacuna_base::{Db, File};
use smol_str::SmolStr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Flags {
    pub parametric: bool,
    /// Identity types have two ends, and no further rules.
    pub binary: bool,
    /// A mode theory is in force, which adds universes and rules of its own.
    pub modal: bool,
    /// The letter of a degeneracy.
    pub direction: SmolStr,
    /// The names of reflexivity: for terms, for types and for functions.
    pub reflexivity: Vec<SmolStr>,
}

#[salsa::tracked(returns(ref))]
pub(crate) fn flags(db: &dyn Db, file: File) -> Flags {
    let reflexivity = ["refl", "Id", "ap"].map(SmolStr::new).to_vec();
    let mut flags = Flags { parametric: false, binary: true, modal: false, direction: "e".into(), reflexivity };
    let line = file.text(db).lines().take(2).find_map(|line| line.split_once("narya-prog-args:"));
    let mut arguments = line.map_or("", |(_, rest)| rest).split('"').skip(1).step_by(2);
    while let Some(argument) = arguments.next() {
        match argument {
            "-parametric" => flags.parametric = true,
            "-arity" => flags.binary &= arguments.next() == Some("2"),
            "-external" | "-discreteness" | "-deprecated-discreteness" => flags.binary = false,
            "-direction" => {
                let mut names = arguments.next().unwrap_or("e").split(',').map(SmolStr::new);
                flags.direction = names.next().unwrap_or_default();
                flags.reflexivity = names.collect();
            }
            "-dtt" => {
                (flags.parametric, flags.binary, flags.modal) = (true, false, true);
                (flags.direction, flags.reflexivity) = ("d".into(), Vec::new());
            }
            "-proofgeneral" | "-v" | "-verbose" | "-unicode" | "-ascii" | "-no-reformat" | "-source-only" => {}
            "-internal" | "-hott" | "-variables" => {}
            _ if argument.starts_with("-show-") || argument.starts_with("-hide-") => {}
            _ => flags.modal |= argument.starts_with('-'),
        }
    }
    flags
}
