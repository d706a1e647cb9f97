//! The options in force for a file.

mod known;
mod rules;

use lacuna_base::{AgdaVersion, Db, File};
use smol_str::SmolStr;

pub(crate) use self::known::is_known;
use crate::{libraries::project, prelude, source::header};

/// Each flag with some that it turns on.
const IMPLIED: &[(&str, &[&str])] = &[
    ("--cubical", &["--cubical-compatible", "--without-K", "--two-level"]),
    ("--erased-cubical", &["--cubical-compatible", "--without-K", "--two-level"]),
    ("--cubical-compatible", &["--without-K"]),
    ("--no-load-primitives", &["--no-import-sorts"]),
    ("--flat-split", &["--cohesion"]),
    ("--erase-record-parameters", &["--erasure"]),
    ("--erased-matches", &["--erasure"]),
    ("--experimental-lossy-unification", &["--lossy-unification"]),
    ("--overlapping-instances", &["--backtracking-instance-search"]),
];

/// Declares each switch with its flag, and its value where no flag speaks of it.
macro_rules! switches {
    ($($(#[$doc:meta])* $name:ident: $flag:literal = $default:literal,)*) => {
        /// What the flags of the file's library, and then those of its `OPTIONS` pragmas, come to.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        pub struct Options {
            flags: Vec<SmolStr>,
            /// `None` accepts what any version does.
            pub version: Option<AgdaVersion>,
            pub termination_depth: u8,
            /// Some of Agda's warnings are errors.
            pub warnings_are_errors: bool,
            $($(#[$doc])* pub $name: bool,)*
        }

        impl Options {
            fn read_switches(&mut self) {
                $(self.$name = self.given($flag).unwrap_or($default);)*
            }
        }
    };
}

switches! {
    safe: "--safe" = false,
    without_k: "--without-K" = false,
    cubical_compatible: "--cubical-compatible" = false,
    /// Also with `--erased-cubical`.
    cubical: "--cubical" = false,
    erased_cubical: "--erased-cubical" = false,
    guarded: "--guarded" = false,
    two_level: "--two-level" = false,
    postfix_projections: "--postfix-projections" = true,
    prop: "--prop" = false,
    type_in_type: "--type-in-type" = false,
    omega_in_omega: "--omega-in-omega" = false,
    cumulativity: "--cumulativity" = false,
    subtyping: "--subtyping" = false,
    level_universe: "--level-universe" = false,
    universe_polymorphism: "--universe-polymorphism" = true,
    large_indices: "--large-indices" = false,
    forcing: "--forcing" = true,
    forced_argument_recursion: "--forced-argument-recursion" = true,
    injective_type_constructors: "--injective-type-constructors" = false,
    irrelevant_projections: "--irrelevant-projections" = false,
    experimental_irrelevance: "--experimental-irrelevance" = false,
    erasure: "--erasure" = false,
    erased_matches: "--erased-matches" = false,
    erase_record_parameters: "--erase-record-parameters" = false,
    cohesion: "--cohesion" = false,
    flat_split: "--flat-split" = false,
    polarity: "--polarity" = false,
    guardedness: "--guardedness" = false,
    sized_types: "--sized-types" = false,
    rewriting: "--rewriting" = false,
    confluence_check: "--confluence-check" = false,
    local_confluence_check: "--local-confluence-check" = false,
    termination_check: "--termination-check" = true,
    positivity_check: "--positivity-check" = true,
    allow_unsolved_metas: "--allow-unsolved-metas" = false,
    allow_incomplete_matches: "--allow-incomplete-matches" = false,
    exact_split: "--exact-split" = false,
    eta_equality: "--eta-equality" = true,
    copatterns: "--copatterns" = true,
    pattern_matching: "--pattern-matching" = true,
    infer_absurd_clauses: "--infer-absurd-clauses" = true,
    hidden_argument_puns: "--hidden-argument-puns" = false,
    import_sorts: "--import-sorts" = true,
load_primitives: "--load-primitives" = true,
    auto_inline: "--auto-inline" = false,
    lossy_unification: "--lossy-unification" = false,
    require_unique_meta_solutions: "--require-unique-meta-solutions" = true,
    backtracking_instance_search: "--backtracking-instance-search" = false,
    qualified_instances: "--qualified-instances" = true,
}

impl Options {
    fn new(flags: Vec<SmolStr>, version: Option<AgdaVersion>) -> Options {
        let mut options = Options { flags, version, ..Options::default() };
        options.read_switches();
        options.cubical |= options.erased_cubical;
        // `--with-K` wins over a `--without-K` that is only implied, in whichever order they stand.
        options.without_k &= options.flags.iter().rfind(|it| it.ends_with("-K")).is_none_or(|it| it != "--with-K");
        let is_old = options.may_predate(AgdaVersion::V2_6_4);
        options.large_indices |= is_old && !options.without_k;
        options.erased_matches = options.given("--erased-matches").unwrap_or(is_old || !options.without_k);
        options.flat_split = options.given("--flat-split").unwrap_or(options.may_predate(AgdaVersion::V2_6_3));
        let depth = options.values_of("--termination-depth").last().and_then(|depth| depth.parse::<u32>().ok());
        options.termination_depth = depth.map_or(0, |depth| depth.saturating_sub(1).min(u8::MAX.into()) as u8);
        let modes = options.values_of("--warning").chain(options.values_of("--warn")).chain(options.values_of("-W"));
        options.warnings_are_errors = modes.filter(|mode| matches!(*mode, "error" | "noerror")).last() == Some("error");
        options
    }

    /// The values of `--flag=value`, `-Fvalue` and `--flag value`.
    fn values_of<'o>(&'o self, flag: &'o str) -> impl Iterator<Item = &'o str> {
        self.flags.iter().enumerate().filter_map(move |(at, given)| match given.strip_prefix(flag)? {
            "" => self.flags.get(at + 1).map(SmolStr::as_str),
            value => Some(value.trim_start_matches('=')),
        })
    }

    fn given(&self, flag: &str) -> Option<bool> {
        self.flags.iter().rev().find_map(|given| {
            let implied = IMPLIED.iter().filter(|(by, _)| given == by).flat_map(|(_, implied)| *implied);
            let mut meant = std::iter::once(given.as_str()).chain(implied.copied());
            meant.find_map(|it| if it == flag { Some(true) } else { are_opposites(it, flag).then_some(false) })
        })
    }

    /// Whether Agda gives the warning of this name.
    pub fn warns_of(&self, name: &str) -> bool {
        let modes = self.values_of("--warning").chain(self.values_of("--warn")).chain(self.values_of("-W"));
        let verdict = |mode: &str| match mode {
            "ignore" => Some(false),
            "all" | "warn" => Some(true),
            _ => (mode.strip_prefix("no").unwrap_or(mode) == name).then_some(mode == name),
        };
        modes.filter_map(verdict).last().unwrap_or(true)
    }

    /// Whether `flag` is given or implied, and no later flag takes it back.
    pub fn has(&self, flag: &str) -> bool {
        self.given(flag).unwrap_or(false)
    }

    pub fn forbids_k(&self) -> bool {
        self.without_k
    }

    /// Whether what only the versions before this one accept is to be accepted.
    pub fn may_predate(&self, version: AgdaVersion) -> bool {
        self.version.is_none_or(|chosen| chosen < version)
    }

    /// Whether what only this version and later ones accept is to be accepted.
    pub fn may_reach(&self, version: AgdaVersion) -> bool {
        self.version.is_none_or(|chosen| chosen >= version)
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
    let header = header(db, file);
    if file.is_embedded(db) {
        return Options::new(prelude::flags(header.name.as_deref().unwrap_or_default()), None);
    }
    Options::new(project(db, file).flags.iter().chain(&header.flags).cloned().collect(), db.settings().agda_version)
}
