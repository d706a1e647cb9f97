//! Where variables and definitions with a modality may be used.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{Global, Info, Kind, Mode, Polarity, Relevance, Restriction, Val, Value, Var};
use lacuna_core::{Step, Term, TermKind};

use crate::expr::reference::Reference;
use crate::state::checker::Checker;
use crate::state::frame::Frame;

fn is_restricted(info: Info) -> bool {
    info.erased || info.relevance != Relevance::Relevant || info.polarity != Polarity::Mixed
}

impl<'a> Checker<'a> {
    fn report_misuse(&mut self, frame: Frame<'a>, node: NodeId, (restriction, name): (Restriction, &str), place: &str) {
        let (code, what) = match restriction {
            Restriction::Irrelevant => ("irrelevant-use", "is irrelevant"),
            Restriction::Erased => ("erased-use", "is erased"),
            Restriction::NotCrisp => ("cohesion-mismatch", "is not declared `@♭`"),
            Restriction::Polarity => ("polarity-mismatch", "is declared with another polarity"),
        };
        self.error(frame, node, code, |_| format!("`{name}` {what}, so it cannot be used {place}"));
    }

    /// A definition that the user has named.
    pub fn check_usable(&mut self, frame: Frame<'a>, node: NodeId, global: &'a Global<'a>) {
        let (info, Some(signature)) = (self.m.modality(global), self.m.signature(global)) else { return };
        // Projecting an irrelevant field recovers a witness that was meant to be forgotten.
        let is_squashed = info.is_irrelevant() && matches!(signature.kind, Kind::Projection { .. });
        let squashed = (is_squashed && !self.options.irrelevant_projections).then_some(Restriction::Irrelevant);
        if let Some(restriction) = squashed.or(frame.mode.forbids_definition(info)) {
            self.report_misuse(frame, node, (restriction, &signature.name), "here");
        }
    }

    pub fn check_view_usable(&mut self, frame: Frame<'a>, node: NodeId, Reference { resolved, .. }: &Reference<'a>) {
        if resolved.is_erased && !frame.mode.erased {
            self.report_misuse(frame, node, (Restriction::Erased, &resolved.entry.signature.name), "here");
        }
    }

    /// The field that a name stands for, under the lambdas for its parameters.
    pub fn projection_in(&self, mut head: &Term) -> Option<&'a Global<'a>> {
        while let TermKind::Lam(_, body) = head.kind() {
            head = body;
        }
        let TermKind::App(_, steps) = head.kind() else { return None };
        if let [Step::Project(field)] = steps[..] { Some(self.m.global(field)) } else { None }
    }

    /// Agda does not let an irrelevant field of a constructor show what it holds, but Lacuna's evaluation would.
    pub fn check_unsquashing(&mut self, field: &'a Global<'a>, record: Val<'a>) {
        if self.m.modality(field).is_irrelevant() && matches!(self.m.whnf(record), Value::Con(..)) {
            self.tolerate("it projects an irrelevant field from a constructor, which Lacuna does not check");
        }
    }

    /// A variable that the user has named. One that patterns have solved is as usable as its solution.
    pub fn check_variable_usable(&mut self, frame: Frame<'a>, node: NodeId, value: Val<'a>, name: &str) {
        let misuse = match value {
            Value::Var(var, []) if !var.is_refined() => frame.mode.forbids(self.m, var),
            _ if self.may_misuse(frame) => self.m.misuse_in(frame.mode, value, true).map(|it| it.0),
            _ => None,
        };
        if let Some(restriction) = misuse {
            self.report_misuse(frame, node, (restriction, name), "here");
        }
    }

    fn may_misuse(&self, frame: Frame<'a>) -> bool {
        self.library.met_restricted.get()
            || self.options.cohesion
            || self.options.erasure
            || self.options.erased_cubical
            || frame.erases_definitions
            || frame.context.vars.iter().any(|var| is_restricted(var.info()))
    }

    /// Without K a value may have to be transported at run time, which takes its type.
    pub fn check_transportable(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>, place: &str) {
        if self.options.without_k
            && self.options.erasure
            && !frame.mode.erased
            && let Some(misuse @ (Restriction::Erased, _)) = self.m.misuse_in(frame.mode, ty, true)
        {
            self.report_misuse(frame, node, misuse, place);
        }
    }

    /// A parameter must occur in the fields as its polarity says.
    pub fn check_polarities(&mut self, frame: Frame<'a>, node: NodeId, fields: &[Var<'a>]) {
        let mode = Mode::default().inside(self.m, Info { erased: true, polarity: Polarity::Strict, ..Info::EXPLICIT });
        for field in fields.iter().filter(|_| self.options.polarity) {
            if let Some(misuse @ (Restriction::Polarity, _)) = self.m.misuse_in(mode, field.ty, true) {
                self.report_misuse(frame, node, misuse, "in this field");
            }
        }
    }

    /// The uses that unification wrote, which knows nothing of modalities.
    pub fn check_inferred_uses(&mut self) {
        let m = self.m;
        // The metavariables that solve parts of another are seen through that one.
        let mut origins = rustc_hash::FxHashSet::default();
        for meta in m.metas().into_iter().filter(|meta| origins.insert(meta.origin) && meta.is_solved()) {
            let (site, value) = (self.site(meta.origin), m.meta_value(meta));
            if !self.may_misuse(site.frame) || meta.context.vars != site.frame.context.vars {
                continue;
            }
            m.under(meta.refinements, || {
                let mode = site.frame.mode.at_type(m, meta.ty);
                if self.m.misuse_in(mode, value, false).is_none() {
                    return;
                }
                match self.m.misuse_in(mode, value, true) {
                    // Before the flag was needed, a constructor's parameters were always erased.
                    Some((Restriction::Erased, name)) if !self.options.erasure => {
                        self.give_up(format!("Lacuna could not decide whether the erased `{name}` may be used here"));
                    }
                    // Agda chooses a size without regard to its modality, which the kernel would not accept.
                    Some((_, name)) if m.size_type(meta.ty).is_some() => {
                        drop(self.give_up(format!("the size `{name}` is chosen where its modality forbids it")))
                    }
                    Some(misuse) => match self.site(meta.solved_by.get()) {
                        other if other.frame.region != site.frame.region => self.report_misuse(
                            other.frame,
                            other.node,
                            misuse,
                            "in the solution that this gives an earlier `_`",
                        ),
                        _ => self.report_misuse(site.frame, site.node, misuse, "in what is inferred here"),
                    },
                    None => m.assign(meta, m.quote(meta.context, m.normalise(value))),
                }
            });
        }
    }
}
