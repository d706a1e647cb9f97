//! Errors, and the reasons for holding one back.

use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::{has_rewrite_rules, qualified_name};
use lacuna_core::{Block, Mismatch, Term, Val, Value};

use crate::checker::{Checker, Purpose, Site};
use crate::frame::Frame;

pub(crate) struct Problem {
    pub node: NodeId,
    pub region: u32,
    pub code: &'static str,
    pub message: String,
}

/// Why a unit is unchecked.
#[derive(Clone)]
pub(crate) struct Reason {
    /// Completes the sentence "Not checked, because …".
    pub text: String,
    /// Where the checker was at the time.
    pub place: Option<NodeId>,
}

/// The steps for reaching the remaining holes of a unit that cannot be checked.
const FUEL_FOR_GOALS: u32 = 1_000_000;
/// In one unit.
const MOST_ERRORS: usize = 100;

/// Options that change which terms are equal.
const FOREIGN_OPTIONS: [(&str, &str); 12] = [
    ("--rewriting", "rewrite rules"),
    ("--experimental-irrelevance", "experimental irrelevance"),
    ("--irrelevant-projections", "irrelevant projections"),
    ("--cubical", "cubical type theory"),
    ("--erased-cubical", "cubical type theory"),
    ("--guarded", "guarded type theory"),
    ("--two-level", "two-level type theory"),
    ("--cumulativity", "cumulativity"),
    ("--subtyping", "subtyping"),
    ("--injective-type-constructors", "injective type constructors"),
    ("--lossy-unification", "lossy unification"),
    ("--experimental-lossy-unification", "lossy unification"),
];

/// Built-in types that bring rules of their own.
const FOREIGN_BUILTINS: [(&str, &str); 2] = [("INTERVAL", "cubical type theory"), ("PATHP", "cubical type theory")];

impl<'a> Checker<'a> {
    /// Leaves the unit unchecked.
    pub fn give_up(&mut self, reason: impl Into<String>) -> Term {
        let place = self.site(self.m.origin()).node;
        // Without fuel everything fails, and none of that is the cause.
        if !self.m.is_exhausted() {
            self.unchecked.get_or_insert_with(|| Reason { text: reason.into(), place: Some(place) });
        }
        Term::unknown()
    }

    pub fn rest_on_unchecked(&mut self) -> Term {
        if self.unchecked.is_some() {
            return Term::unknown();
        }
        match self.library.culprit.get().map(|def| qualified_name(self.db, def)).filter(|name| name != "_") {
            Some(name) => self.give_up(format!("it rests on `{name}`, which was not checked")),
            None if self.problems.is_empty() => self.give_up("it rests on something that was not checked"),
            None => self.give_up("part of it rests on the error"),
        }
    }

    /// Gives up, and trusts no mismatch from here on.
    pub fn tolerate(&mut self, reason: impl Into<String>) -> Term {
        self.tolerant = true;
        self.give_up(reason)
    }

    pub fn unsupported(&mut self, feature: &str) -> Term {
        self.give_up(format!("it uses {feature}, which Lacuna does not check"))
    }

    /// A feature in play under whose rules Agda may accept more than Lacuna does.
    pub fn foreign_feature(&self) -> Option<&'static str> {
        let by_option = FOREIGN_OPTIONS.iter().find(|(option, _)| self.has_option(option));
        let is_met = |name: &str| self.library.named_builtin(name).is_some_and(|id| self.m.has_met(id));
        let found =
            by_option.or_else(|| FOREIGN_BUILTINS.iter().find(|(name, _)| is_met(name))).map(|(_, feature)| *feature);
        found.or_else(|| has_rewrite_rules(self.db, self.library.unit.file(self.db)).then_some("rewrite rules"))
    }

    /// Reports an error, unless there is reason to doubt it.
    pub fn error(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        code: &'static str,
        message: impl FnOnce(&Self) -> String,
    ) -> Term {
        if let Some(feature) = self.foreign_feature() {
            // The verdict is settled, and under the wrong rules comparisons tend to unfold for ever.
            self.m.ration(FUEL_FOR_GOALS);
            return self.unsupported(feature);
        }
        if self.tolerant || self.m.has_guessed() || self.library.met_guess.get() || self.m.is_exhausted() {
            return self.undecided(message);
        }
        if self.problems.len() >= MOST_ERRORS {
            return self.give_up("it has too many errors");
        }
        if !self.problems.iter().any(|problem| problem.region == frame.region) {
            let message = message(self);
            self.problems.push(Problem { node, region: frame.region, code, message });
        }
        Term::unknown()
    }

    /// Printing is dear, so only the first reason is put into words.
    fn undecided(&mut self, message: impl FnOnce(&Self) -> String) -> Term {
        if self.unchecked.is_some() {
            Term::unknown()
        } else {
            self.give_up(format!("Lacuna could not decide this: {}", message(self)))
        }
    }

    /// An error that holds only if the type, which has the wrong shape, will keep that shape.
    pub fn wrong_shape(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        ty: Val<'a>,
        code: &'static str,
        complaint: &str,
    ) -> Term {
        match self.m.reduce(ty).1 {
            Block::Rigid => self
                .error(frame, node, code, |this| format!("{complaint}\n  {}", this.show_indented(frame, node, ty, 2))),
            Block::Unknown => self.rest_on_unchecked(),
            _ => self.give_up("a type in it could not be determined"),
        }
    }

    pub fn report_mismatch(&mut self, Site { node, frame, purpose }: Site<'a>, mismatch: Mismatch<'a>) {
        let of_sorts = matches!((mismatch.left, mismatch.right), (Value::Sort(..), Value::Sort(..)));
        if self.has_option("--type-in-type")
            || (of_sorts && ["--omega-in-omega", "--level-universe"].iter().any(|option| self.has_option(option)))
        {
            self.tolerate("an option changes the rules for universes");
        }
        if of_sorts && self.m.has_met_sizes() {
            self.tolerate("sizes have a universe of their own, whose rules Lacuna does not check");
        }
        let message = |this: &Self| {
            let show = |value| this.show_indented(frame, node, value, 12);
            let (title, found, expected) = match purpose {
                Purpose::Types { found, expected } => ("Type mismatch", found, expected),
                Purpose::Values { written, forced } => {
                    ("The dot pattern is not the value that the other patterns force", written, forced)
                }
                Purpose::Sort { ty, sort } => {
                    ("This type lives in another universe", this.m.sort_of(ty, false).unwrap_or(mismatch.left), sort)
                }
                _ => ("Mismatch", mismatch.left, mismatch.right),
            };
            let (found, expected) = (show(found), show(expected));
            let (left, right) = (show(mismatch.left), show(mismatch.right));
            let parts = if [&left, &right] == [&found, &expected] || left == right {
                String::new()
            } else {
                format!("\n  because   {left}\n  is not    {right}")
            };
            format!("{title}\n  expected  {expected}\n  found     {found}{parts}")
        };
        if mismatch.certain {
            self.error(frame, node, if of_sorts { "universe-mismatch" } else { "type-mismatch" }, message);
        } else if let Some(feature) = self.foreign_feature() {
            self.unsupported(feature);
        } else {
            self.undecided(message);
        }
    }
}
