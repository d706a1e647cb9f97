//! Errors, and the reasons for holding one back.

use crate::signature::entry::{def_id, global_id};
use lacuna_agda_scope::Options;
use lacuna_agda_scope::exported_definition;
use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::qualified_name;
use lacuna_core::{Block, Mismatch, Term, Val, Value};

use crate::state::checker::{Checker, Purpose, Site};
use crate::state::checker::{Problem, Reason};
use crate::state::frame::Frame;

/// The steps for reaching the remaining holes of a unit that cannot be checked.
const FUEL_FOR_GOALS: u32 = 1_000_000;
/// In one unit.
const MOST_ERRORS: usize = 100;

type Switch = fn(&Options) -> bool;

/// Options that change which terms are equal.
const FOREIGN_OPTIONS: [(Switch, &str); 1] = [(|it| it.subtyping, "subtyping")];

/// What the versions of Agda give different types, each with a `BUILTIN` of its module.
const VERSIONED: [(&str, &str); 7] = [
    ("FLOAT", "primFloatToWord64"),
    ("AGDATCM", "data-cons"),
    ("AGDATCM", "defineData"),
    ("AGDATCM", "getContext"),
    ("AGDATCM", "extendContext"),
    ("AGDATCM", "inContext"),
    ("AGDATCM", "withReconstructed"),
];

/// With no more metavariables than this in a declaration, the order of solving them has not been seen to matter.
const FEW_METAS: usize = 24;

/// Built-in types that bring rules of their own.
const FOREIGN_BUILTINS: [(&str, &str); 2] =
    [("INTERVAL", "the interval without `--cubical`"), ("PATHP", "paths without `--cubical`")];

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

    /// Gives up on something that only waits for a metavariable, which is then reported as unsolved.
    pub fn leave_open(&mut self) -> Term {
        self.left_open.get_or_insert(self.site(self.m.origin()).node);
        Term::unknown()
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
        let by_option = FOREIGN_OPTIONS.iter().find(|(is_on, _)| is_on(self.options)).map(|it| it.1);
        let is_met =
            |name: &str| !self.options.cubical && self.library.named_builtin(name).is_some_and(|id| self.m.has_met(id));
        by_option.or_else(|| FOREIGN_BUILTINS.iter().find(|(name, _)| is_met(name)).map(|it| it.1))
    }

    /// A built-in that the unit has met, and whose type is only assumed.
    fn versioned_builtin(&self) -> Option<&'static str> {
        let is_met = |(builtin, name): &(&str, &'static str)| {
            let file = self.library.named_builtin(builtin).map(|id| def_id(id).unit.file(self.db));
            file.and_then(|file| exported_definition(self.db, file, name))
                .is_some_and(|def| self.m.has_met(global_id(def)))
        };
        VERSIONED.into_iter().filter(|_| self.db.settings().agda_version.is_none()).find(is_met).map(|it| it.1)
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
        if let Some(name) = self.versioned_builtin() {
            return self.give_up(format!("the type of `{name}` {}", lacuna_base::AgdaVersion::NOT_SET));
        }
        // A macro may catch the error. If it does not, that comes here again.
        let is_loose = self.macros.depth == 0 && (self.library.saw_loose_term.get() || self.library.met_guess.get());
        if is_loose || self.tolerant || self.m.has_guessed() || self.m.is_exhausted() {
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
            Block::Meta(_) => self.leave_open(),
            _ => self.give_up("a type in it could not be determined"),
        }
    }

    /// Another choice of a size might have done better.
    fn rests_on_chosen_size(&self, Mismatch { left, right, .. }: Mismatch<'a>) -> bool {
        let m = self.m;
        (m.is_size(left) || m.is_size(right)) && m.metas().iter().any(|meta| m.size_type(meta.ty).is_some())
    }

    /// A metavariable may be unable to take a variable only because Lacuna has solved others in another order than Agda.
    fn rests_on_order(&self, Mismatch { left, right, .. }: Mismatch<'a>) -> bool {
        let sides = [left, right].map(|side| self.m.force(side));
        matches!(sides, [Value::Meta(..), Value::Var(_, [])] | [Value::Var(_, []), Value::Meta(..)])
            && self.m.meta_count() > FEW_METAS
    }

    /// For what Agda only warns of.
    pub fn warn(&mut self, node: NodeId, code: &'static str, message: String) {
        if !self.tolerant && self.foreign_feature().is_none() && self.warnings.iter().all(|it| it.node != node) {
            self.warnings.push(Problem { node, region: 0, code, message });
        }
    }

    pub fn report_mismatch(&mut self, Site { node, frame, purpose }: Site<'a>, mismatch: Mismatch<'a>) {
        let of_sorts = matches!((mismatch.left, mismatch.right), (Value::Sort(..), Value::Sort(..)));
        let mismatch = Mismatch {
            certain: mismatch.certain
                && !self.rests_on_chosen_size(mismatch)
                && (self.macros.depth > 0
                    || !(self.may_agree_in_agda(mismatch, purpose) || self.rests_on_order(mismatch))),
            ..mismatch
        };
        let message = |this: &Self| {
            let face = mismatch.face.map(|face| this.describe_face(frame, node, face)).filter(|it| !it.is_empty());
            let under = mismatch.face.unwrap_or(this.m.refinements());
            let show = |value| this.m.under(under, || this.show_indented(frame, node, value, 12));
            let (title, found, expected) = match purpose {
                Purpose::Types { found, expected } => ("Type mismatch", found, expected),
                Purpose::Values { written, forced } => {
                    ("The dot pattern is not the value that the other patterns force", written, forced)
                }
                Purpose::Sort { ty, sort } => {
                    ("This type lives in another universe", this.m.sort_of(ty).unwrap_or(mismatch.left), sort)
                }
                Purpose::Boundary(title) => (title, mismatch.left, mismatch.right),
                _ => ("Mismatch", mismatch.left, mismatch.right),
            };
            let (found, expected) = (show(found), show(expected));
            let is_numeral = |it| matches!(this.m.force(it), Value::Lit(lacuna_core::Literal::Nat(_)));
            let side = |value, other| match is_numeral(other) {
                true => this
                    .m
                    .under(under, || this.printer(frame, node).computed_numeral(value))
                    .unwrap_or_else(|| show(value)),
                false => show(value),
            };
            let (left, right) = (side(mismatch.left, mismatch.right), side(mismatch.right, mismatch.left));
            let parts = if [&left, &right] == [&found, &expected] || left == right {
                String::new()
            } else {
                format!("\n  because   {left}\n  is not    {right}")
            };
            let face = face.map(|it| format!(", where {it}")).unwrap_or_default();
            format!("{title}{face}\n  expected  {expected}\n  found     {found}{parts}")
        };
        if mismatch.certain {
            let code = match purpose {
                Purpose::Boundary(_) => "boundary-mismatch",
                _ if of_sorts => "universe-mismatch",
                _ => "type-mismatch",
            };
            self.error(frame, node, code, message);
        } else if let Some(feature) = self.foreign_feature() {
            self.unsupported(feature);
        } else {
            self.undecided(message);
        }
    }
}
