//! Where irrelevant and erased variables and definitions may be used.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{Elim, Info, Relevance, Val, Value};

use crate::checker::Checker;
use crate::entry::def_id;
use crate::frame::Frame;

impl<'a> Checker<'a> {
    /// A use that the user wrote.
    pub fn check_usable(&mut self, frame: Frame<'a>, node: NodeId, info: Info, name: &str) {
        if info.is_irrelevant() && self.has_option("--irrelevant-projections") {
            self.unsupported("irrelevant projections");
        } else if info.relevance > frame.relevance {
            if info.relevance == Relevance::Shape || self.has_option("--prop") {
                self.give_up(format!("Lacuna could not decide whether the irrelevant `{name}` may be used here"));
            } else {
                self.error(frame, node, "irrelevant-use", |_| {
                    format!("`{name}` is irrelevant, so it cannot be used here")
                });
            }
        } else if info.erased && (!frame.erased || self.m.forbids_k()) {
            // Without K, Agda also limits what the types of constructors and of matched functions may mention.
            self.give_up(format!("Lacuna could not decide whether the erased `{name}` may be used here"));
        }
    }

    /// The uses that unification wrote, which knows nothing of modalities.
    pub fn check_inferred_uses(&mut self) {
        let m = self.m;
        let is_restricted = |info: Info| info.erased || info.is_irrelevant();
        for meta in m.metas() {
            let frame = self.site(meta.origin).frame;
            let is_at_risk =
                self.library.met_restricted.get() || meta.context.vars.iter().any(|var| is_restricted(var.info()));
            if is_at_risk && !m.under(meta.refinements, || self.is_usable(frame, m.meta_value(meta))) {
                m.set_origin(meta.origin);
                self.give_up("an argument that is inferred in it may use something irrelevant or erased");
                return;
            }
        }
    }

    fn is_usable(&self, frame: Frame<'a>, value: Val<'a>) -> bool {
        let m = self.m;
        let allows = |info: Info| {
            (!info.is_irrelevant() || frame.relevance == Relevance::Irrelevant) && (!info.erased || frame.erased)
        };
        let arguments = |spine: &[Elim<'a>]| {
            spine.iter().all(|elim| match elim {
                Elim::Apply(argument, info) => self.is_usable(frame.inside(*info), argument),
                Elim::Project(_) => true,
            })
        };
        let is_usable = match m.force(value) {
            _ if frame.relevance == Relevance::Irrelevant || !m.tick() => true,
            Value::Var(var, spine) => allows(var.info()) && arguments(spine),
            Value::Global(global, spine, _) => {
                self.library.entry(def_id(global.id)).is_none_or(|entry| allows(entry.info)) && arguments(spine)
            }
            Value::Con(_, spine) => arguments(spine),
            Value::Lam(param, body) => self.is_usable(frame, m.open(param, m.unknown, *body).1),
            Value::Pi(param, domain, codomain) => {
                self.is_usable(frame.inside(param.info), domain)
                    && self.is_usable(frame, m.open(param, domain, *codomain).1)
            }
            _ => true,
        };
        is_usable
            || matches!(m.force(value), Value::Global(global, spine, _) if m.unfold(global, spine).is_ok_and(|next| self.is_usable(frame, next)))
    }
}
