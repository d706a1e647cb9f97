//! The flags that some version of Agda takes in an `OPTIONS` pragma.

/// Each also has a `--no-` form.
const SWITCHES: &str = "allow-exec allow-incomplete-matches allow-unsolved-metas auto-inline backtracking-instance-search \
    caching call-by-name cohesion confluence-check copatterns count-clusters cubical-compatible cumulativity double-check \
    erase-record-parameters erased-matches erasure eta-equality exact-split experimental-irrelevance \
    experimental-lazy-instances fast-reduce flat-split forced-argument-recursion forcing guarded guardedness \
    hidden-argument-puns import-sorts infer-absurd-clauses injective-type-constructors irrelevant-projections \
    keep-covering-clauses keep-pattern-variables large-indices level-universe load-primitives lossy-unification main \
    omega-in-omega overlapping-instances pattern-matching polarity positivity-check postfix-projections \
    print-pattern-synonyms projection-like prop qualified-instances require-unique-meta-solutions rewriting save-metas \
    show-identity-substitutions show-implicit show-irrelevant sized-types subtyping syntactic-equality \
    termination-check two-level type-in-type unicode universe-polymorphism";

const OTHERS: &str = "--safe --with-K --without-K --cubical --erased-cubical --local-confluence-check \
    --experimental-lossy-unification";

/// These take a value, after `=` or as the next word.
const VALUED: &str = "--termination-depth --instance-search-depth --inversion-max-depth --verbose --warning --profile \
    --syntactic-equality -v -W";

const PROFILED: &str =
    "internal modules definitions sharing serialize constraints metas interactive conversion instances sections all";

/// Whether Agda takes `word` after `previous`.
pub(crate) fn is_known(previous: &str, word: &str) -> bool {
    if let Some(part) = word.strip_prefix("--profile=") {
        return PROFILED.split(' ').any(|known| known == part);
    }
    // The start of a long flag stands for it, unless another starts the same way.
    let flag = word.split('=').next().unwrap_or(word);
    let all =
        || VALUED.split(' ').chain(OTHERS.split(' ')).filter_map(|it| it.strip_prefix("--")).chain(SWITCHES.split(' '));
    let is_abbreviation = word.contains('=')
        && flag.strip_prefix("--").is_some_and(|start| all().filter(|it| it.starts_with(start)).count() == 1);
    let has = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    let switch = word.strip_prefix("--no-").or(word.strip_prefix("--"));
    switch.is_some_and(|switch| has(SWITCHES, switch))
        || is_abbreviation
        || has(OTHERS, word)
        || has(VALUED, word.split('=').next().unwrap_or(word))
        || (has(VALUED, previous) && !word.starts_with('-'))
        || word.starts_with("-v")
        || word.starts_with("-W")
}
