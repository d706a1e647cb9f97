//! Finding the cases of a split that the function's other clauses cover. The checker is asked which it cannot reach.

use lacuna_agda_check::checked;
use lacuna_agda_scope::source_map;
use lacuna_base::{Severity, TextEdit, TextRange, TextSize};
use lacuna_syntax::agda::AgdaKind as K;

use super::clause::Clause;
use super::site::Site;
use crate::typed::owner_at;

const UNREACHABLE: &str = "unreachable-clause";

pub(super) struct Siblings<'s, 'db> {
    site: &'s Site<'db>,
    clause: Clause<'db>,
    /// The later clauses that count too: those before the one that would catch all that this clause does.
    later: Vec<Clause<'db>>,
}

impl<'s, 'db> Siblings<'s, 'db> {
    /// `None` where the clause is its function's only one.
    pub fn of(site: &'s Site<'db>, clause: Clause<'db>) -> Option<Self> {
        let is_sibling = |it: &Clause| {
            !it.asks() && it.answers_with() == clause.answers_with() && it.lhs.first().is_some_and(|it| it.is_node())
        };
        let is_sibling = |it: &Clause| it.syn.is(K::LambdaClause) || is_sibling(it);
        let mut siblings = Self { site, clause, later: clause.later().take_while(is_sibling).collect() };
        let own = site.text[clause.syn.range()].to_owned();
        while !siblings.later.is_empty() && siblings.reachable(std::slice::from_ref(&own)) != Some(vec![true]) {
            siblings.later.pop();
        }
        let earlier = clause.parent.nodes().take_while(|it| it.range().start() < clause.syn.range().start()).last();
        (!siblings.later.is_empty() || earlier.is_some_and(|it| !it.is(K::Signature))).then_some(siblings)
    }

    /// Whether each of these clauses could be reached in place of the split one, after its siblings. `None` where that
    /// order has more errors than the file.
    pub fn reachable(&self, clauses: &[String]) -> Option<Vec<bool>> {
        let (site, own) = (self.site, self.clause.syn.range());
        let separator = self.clause.separator(site);
        let mut text: String = self.later.iter().map(|it| site.text[it.syn.range()].to_owned() + &separator).collect();
        let mut ranges = Vec::new();
        for (at, clause) in clauses.iter().enumerate() {
            text += if at > 0 { &separator } else { "" };
            ranges.push(TextRange::at(own.start() + TextSize::of(&text), TextSize::of(clause)));
            text += clause;
        }
        let replaced = self.later.last().map_or(own, |last| own.cover(last.syn.range()));
        let known_errors =
            checked(site.db, site.unit).findings.iter().filter(|it| it.severity == Severity::Error).count();
        site.after(&site.laid_out(vec![TextEdit::replace(replaced, text)]), |db, file| {
            let unit = owner_at(db, file, own.start())?;
            let (findings, map) = (&checked(db, unit).findings, source_map(db, unit));
            let unreachable = || findings.iter().filter(|it| it.code == UNREACHABLE).map(|it| map.range(it.node));
            let is_reachable = |clause: &TextRange| {
                !unreachable().any(|it| clause.contains(it.start()) && !Self::is_inner(file.text(db), *clause, it))
            };
            let is_sound = findings.iter().filter(|it| it.severity == Severity::Error).count() <= known_errors;
            (is_sound && !lacuna_agda_scope::unit(db, unit).broken).then(|| ranges.iter().map(is_reachable).collect())
        })
    }

    /// Whether `found` is a clause inside the right-hand side of `clause`.
    fn is_inner(text: &str, clause: TextRange, found: TextRange) -> bool {
        let before = &text[TextRange::new(clause.start(), found.start())];
        before.split_whitespace().any(|word| matches!(word, "=" | "→" | "->"))
    }
}
