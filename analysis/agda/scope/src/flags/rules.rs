//! Which options go together, in one file and across an import.

use lacuna_base::AgdaVersion;

use super::Options;

type Rule = (&'static str, fn(&Options) -> bool);

/// A module that has one of these can be imported only by one that has it too.
const INFECTIVE: &[Rule] = &[
    ("--cubical", |it| it.cubical),
    ("--guardedness", |it| it.guardedness),
    ("--sized-types", |it| it.sized_types),
    ("--rewriting", |it| it.rewriting),
    ("--prop", |it| it.prop),
    ("--erasure", |it| it.erasure),
    ("--erased-matches", |it| it.erasure && it.erased_matches && it.has("--erased-matches")),
    ("--guarded", |it| it.guarded),
    ("--cohesion", |it| it.cohesion),
    ("--flat-split", |it| it.has("--flat-split")),
    ("--polarity", |it| it.polarity),
    ("--two-level", |it| it.two_level),
];

/// A module that has one of these can import only those that have it too.
const COINFECTIVE: &[Rule] = &[
    ("--without-K", |it| it.has("--without-K") && (it.without_k || it.cubical_compatible)),
    ("--cubical-compatible", |it| it.cubical_compatible),
    ("--no-universe-polymorphism", |it| !it.universe_polymorphism),
    ("--level-universe", |it| it.level_universe),
];

/// What `--safe` forbids, because it turns a check off or can prove falsehood.
const UNSAFE: &[Rule] = &[
    ("--type-in-type", |it| it.type_in_type),
    ("--omega-in-omega", |it| it.omega_in_omega),
    ("--no-termination-check", |it| !it.termination_check),
    ("--no-positivity-check", |it| !it.positivity_check),
    ("--allow-unsolved-metas", |it| it.allow_unsolved_metas),
    ("--allow-incomplete-matches", |it| it.allow_incomplete_matches),
    ("--injective-type-constructors", |it| it.injective_type_constructors),
    ("--irrelevant-projections", |it| it.irrelevant_projections),
    ("--experimental-irrelevance", |it| it.experimental_irrelevance),
    ("--sized-types", |it| it.sized_types),
    ("--rewriting", |it| it.rewriting),
    ("--cumulativity", |it| it.cumulativity),
    ("--allow-exec", |it| it.has("--allow-exec")),
    ("--no-load-primitives", |it| !it.load_primitives),
    ("--with-K", |it| it.has("--with-K") && it.cubical_compatible),
    ("--flat-split", |it| it.has("--flat-split") && it.without_k),
    ("--large-indices", |it| it.has("--large-indices") && (it.without_k || it.forced_argument_recursion)),
];

impl Options {
    /// The flags in force that `--safe` forbids.
    pub fn unsafe_flags(&self) -> impl Iterator<Item = &'static str> {
        UNSAFE.iter().filter(|(_, holds)| holds(self)).map(|(flag, _)| *flag)
    }

    /// Why Agda would refuse to import a module with these other options, unless its command line evens them out.
    pub(crate) fn clash_with_import(&self, imported: &Options) -> Option<String> {
        if let Some((flag, _)) = INFECTIVE.iter().find(|(_, holds)| holds(imported) && !holds(self)) {
            return Some(format!("it uses `{flag}`, and this file does not"));
        }
        // Before 2.6.3 the two flags were one.
        let is_one = |flag: &str| flag == "--cubical-compatible" && self.version == Some(AgdaVersion::V2_6_2);
        let (flag, _) = COINFECTIVE.iter().find(|(flag, holds)| {
            holds(self)
                && (self.without_k || !flag.contains('K') && !flag.contains("cubical"))
                && !holds(imported)
                && !is_one(flag)
        })?;
        Some(format!("this file uses `{flag}`, and it does not"))
    }
}
