//! The type theory of a file. Narya takes it from its command line, which users record in a comment for Emacs.

use lacuna_base::{Db, File};
use lacuna_syntax::narya::{NaryaKind, segments, token_at};
use smol_str::SmolStr;

use crate::theory::modes::Modes;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Flags {
    pub parametric: bool,
    pub arity: u8,
    pub external: bool,
    /// The older, strict discreteness of datatypes.
    pub discreteness: bool,
    pub modes: Modes,
    /// The letter of a degeneracy.
    pub direction: char,
    /// The names of reflexivity: for terms, for types and for functions.
    pub reflexivity: Vec<SmolStr>,
    /// The names for variables that have none.
    pub variables: Vec<SmolStr>,
    /// Why nothing can be decided under these flags.
    pub excuse: Option<&'static str>,
}

/// One name, with no period.
pub(crate) fn is_identifier(text: &str) -> bool {
    token_at(text) == (NaryaKind::Name, text.len(), None) && segments(text).count() == 1
}

/// A command line. A file is checked under its own, and again under that of each file that imports it.
#[salsa::interned(unsafe(no_lifetime), revisions = usize::MAX, debug)]
pub(crate) struct Options {
    arguments: Vec<SmolStr>,
}

/// Those in the file's own comment.
#[salsa::tracked(returns(copy))]
pub(crate) fn options(db: &dyn Db, file: File) -> Options {
    let line = file.text(db).lines().take(2).find_map(|line| line.split_once("narya-prog-args:"));
    let arguments = line.map_or("", |(_, rest)| rest).split('"').skip(1).step_by(2).filter(|it| {
        !matches!(
            *it,
            "-proofgeneral" | "-v" | "-verbose" | "-unicode" | "-ascii" | "-no-reformat" | "-source-only" | "-use-ansi"
        ) && !it.starts_with("-show-")
            && !it.starts_with("-hide-")
    });
    Options::new(db, arguments.map(SmolStr::new).collect::<Vec<_>>())
}

#[salsa::tracked(returns(ref))]
pub(crate) fn flags(db: &dyn Db, options: Options) -> Flags {
    let list = |text: &str| text.split(',').map(SmolStr::new).collect::<Vec<_>>();
    let mut flags = Flags {
        parametric: false,
        arity: 2,
        external: false,
        discreteness: false,
        modes: Modes::default(),
        direction: 'e',
        reflexivity: list("refl,Id,ap"),
        variables: list("𝑥,𝑦,𝑧,𝑤,𝑢,𝑣"),
        excuse: None,
    };
    let (mut theories, mut renamings) = (Vec::new(), Vec::new());
    let mut arguments = options.arguments(db).iter().map(SmolStr::as_str);
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().unwrap_or("");
        match argument {
            "-parametric" => flags.parametric = true,
            "-hott" => flags.parametric = false,
            "-arity" => flags.arity = value().parse().unwrap_or(u8::MAX),
            "-external" => flags.external = true,
            "-internal" => flags.external = false,
            "-discreteness" | "-deprecated-discreteness" => flags.discreteness = true,
            "-direction" => {
                flags.reflexivity = list(value());
                flags.direction = flags.reflexivity.remove(0).parse().unwrap_or('?');
            }
            "-dtt" => {
                (flags.parametric, flags.arity, flags.external) = (true, 1, true);
                (flags.direction, flags.reflexivity) = ('d', Vec::new());
                theories.push("discrete-tconn");
            }
            "-variables" => flags.variables = list(value()),
            "-modes" | "-modalities" | "-modalcells" => renamings.push((argument, list(value()))),
            _ => theories.extend(argument.strip_prefix('-')),
        }
    }
    for theory in &theories {
        match Modes::named(theory, flags.external) {
            Some(modes) => flags.modes = modes,
            None => flags.excuse = Some("the file names a flag that is not known"),
        }
    }
    let mut is_refused = !flags.is_consistent(&theories);
    for (flag, names) in renamings {
        is_refused |= flag == "-modalcells" && !flags.modes.can_rename_cells();
        is_refused |=
            !names.iter().all(|name| is_identifier(name) && names.iter().filter(|it| *it == name).count() == 1);
        let old = match flag {
            "-modes" => &mut flags.modes.mode_names,
            "-modalities" => &mut flags.modes.generator_names,
            _ => &mut flags.modes.cell_names,
        };
        is_refused |= old.len() != names.len();
        old.iter_mut().zip(names).for_each(|(old, new)| *old = new);
    }
    is_refused |= flags.modes.cell_names.iter().any(|name| !name.is_empty() && flags.modes.parse(name).is_some());
    flags.excuse = flags.excuse.or(is_refused.then_some("Narya's manual does not allow these flags together"));
    flags.arity = flags.arity.min(9);
    flags
}

impl Flags {
    fn is_consistent(&self, theories: &[&str]) -> bool {
        let is_any = |names: &[&str]| theories.iter().any(|it| names.contains(it));
        let is_discrete = theories.iter().any(|it| it.starts_with("discrete-"));
        let needs_unary = self.discreteness
            || is_any(&["discrete-cospatial", "discrete-tconn", "discrete-ambiflector", "discrete-ambiflection"])
            || self.external && is_any(&["discrete-coreflector", "discrete-coreflection"]);
        theories.len() <= 1
            && self.arity <= 9
            && self.direction.is_ascii_lowercase()
            && (self.parametric || self.arity == 2 && !self.external && !is_discrete)
            && (!needs_unary || self.arity == 1)
            && (!self.external || self.modes.locker.is_some())
    }
}
