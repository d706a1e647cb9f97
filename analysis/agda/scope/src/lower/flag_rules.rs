//! `OPTIONS` pragmas, and the features that need a flag.

use lacuna_base::{AgdaVersion, TextRange};
use lacuna_syntax::agda::AgdaKind as K;

use super::Lowerer;
use crate::{flags::is_known, tree::Syn};

fn is_options(statement: Syn) -> bool {
    statement.is(K::PragmaDecl)
        && statement.first().and_then(|it| it.words().next()).is_some_and(|it| it.0 == "OPTIONS")
}

impl Lowerer<'_> {
    pub(super) fn check_options(&mut self, root: Syn) {
        let leading: Vec<_> = root.nodes().take_while(|it| is_options(*it)).collect();
        let words = |pragma: &Syn<'_>| -> Vec<_> {
            pragma.first().into_iter().flat_map(Syn::words).map(|(word, range)| (word.to_owned(), range)).collect()
        };
        let words: Vec<_> = leading.iter().map(words).collect();
        for pair in words.iter().flat_map(|words| words.windows(2)) {
            let is_retired = pair[1].0.ends_with("subtyping") && !self.options.may_predate(AgdaVersion::V2_6_3);
            if is_retired || !is_known(&pair[0].0, &pair[1].0) {
                self.error("unknown-option", pair[1].1, format!("Agda has no option `{}` for a pragma", pair[1].0));
            }
        }
        let place = |flag: &str| words.iter().flatten().find(|it| it.0 == flag).map(|it| it.1);
        for flag in self.options.unsafe_flags().filter(|_| self.options.safe) {
            let range = place(flag).or(place("--safe")).unwrap_or_default();
            self.error("unsafe", range, format!("`--safe` does not allow `{flag}` here"));
        }
        let timed = ["--profile=internal", "--profile=modules", "--profile=definitions"].into_iter().filter_map(place);
        if let Some(second) = timed.into_iter().nth(1) {
            self.error("unknown-option", second, "Agda can time only one of `internal`, `modules` and `definitions`");
        }
        if crate::source::mentions_of_options(self.db, self.file) > leading.len() {
            // One may stand in a body, which the skeleton otherwise does not depend on.
            crate::statements::statements(self.db, self.file);
            for late in root.descendants(K::PragmaDecl).into_iter().skip(leading.len()).filter(|it| is_options(*it)) {
                let message = "`OPTIONS` can only stand at the start of the file";
                match self.options.may_reach(AgdaVersion::V2_7) {
                    true => self.warn("no-effect", late.range(), message),
                    false => self.error("misplaced-declaration", late.range(), message),
                }
            }
        }
    }

    /// For a feature that needs `flag` from this version on.
    pub(super) fn require_flag(&mut self, is_on: bool, flag: &str, since: AgdaVersion, range: TextRange) {
        let is_excused = since > AgdaVersion::V2_6_2 && self.options.may_predate(since);
        if !is_on && !is_excused && !self.file.is_embedded(self.db) {
            self.error("missing-option", range, format!("this needs `{flag}`"));
        }
    }
}
