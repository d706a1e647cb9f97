//! The kernel's findings, in words.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::kernel::{Call, Link, Position, Recursion, Refusal};
use lacuna_core::{GlobalId, Param, Restriction, Value};

use super::error;
use crate::report::verdict::{Finding, PRINTING_FUEL};
use crate::signature::entry::{Shape, Tables, def_id};
use crate::signature::member::Part;
use crate::state::checker::Checker;
use crate::state::frame::Frame;

impl<'a> Checker<'a> {
    fn name_of(&self, id: GlobalId) -> &'a str {
        self.m.signature(self.m.global(id)).map_or("_", |signature| &signature.name)
    }

    /// Names the calls that the user has written, and points at the first.
    pub(super) fn explain_loop(&self, tables: &Tables, calls: &[Call<'a>]) -> Option<Finding> {
        self.m.refuel(PRINTING_FUEL);
        let is_written =
            |call: &&Call| tables.entries.get(&def_id(call.callee)).is_some_and(|it| it.shape == Shape::Plain);
        let place = |call: &Call<'a>| {
            let caller =
                tables.members.iter().find(|it| it.def == def_id(call.caller) && it.part != Part::Signature)?;
            let clause = caller.place(Some(call.clause));
            let names = tables.variable_names.iter().filter(|it| it.0 == clause).flat_map(|it| &it.1);
            for (name, value) in names.zip(call.env.outermost_first()) {
                if let (Some(name), Value::Var(var, [])) = (name, value) {
                    var.param.set(self.m.param(Param::new(name.clone(), var.info())));
                }
            }
            let mentions = tables.mentions.iter().filter(|it| it.clause == clause && it.def == def_id(call.callee));
            Some(mentions.take(call.rank + 1).last().map_or(clause, |it| it.node))
        };
        let mut written: Vec<_> =
            calls.iter().filter(is_written).filter_map(|call| Some((place(call)?, call))).collect();
        written.sort_by_key(|(node, _)| *node);
        written.dedup_by_key(|(node, _)| *node);
        let show = |(node, call): &(NodeId, &Call<'a>)| {
            let frame = Frame { context: call.context, ..Frame::default() };
            format!("\n  {}", self.m.under(call.refinements, || self.show_indented(frame, *node, call.value, 2)))
        };
        let (node, first) = written.first().copied().or_else(|| Some((place(calls.first()?)?, calls.first()?)))?;
        let (name, these) = (self.name_of(first.callee), if written.len() > 1 { "these calls" } else { "this call" });
        let shown: String = written.iter().map(show).collect();
        Some(error(
            node,
            "non-terminating",
            format!("`{name}` may not terminate, since no argument gets smaller in {these}:{shown}"),
        ))
    }

    pub(super) fn explain_recursion(&self, Recursion { links, .. }: &Recursion) -> String {
        let step = |position: &Position| match *position {
            Position::Constructor(id) => format!("in the type of the constructor `{}`", self.name_of(id)),
            Position::Index(id) => format!("in an index that the constructor `{}` builds", self.name_of(id)),
            Position::LeftOfArrow => "to the left of an arrow".into(),
            Position::Argument(id, at) => format!("in argument {} of `{}`", at + 1, self.name_of(id)),
            Position::Declared(_) => "in an argument with a declared polarity".into(),
            Position::ArgumentOfVariable => "in an argument of a variable".into(),
            Position::Matched => "in an argument that is matched on".into(),
        };
        let link = |Link { owner, path, .. }: &Link| {
            let steps: String = path.iter().map(|position| format!("\n  {}", step(position))).collect();
            format!("{steps}\n  in the definition of `{}`", self.name_of(*owner))
        };
        let name = links.first().map_or("_", |link| self.name_of(link.owner));
        let route: Vec<_> = links.iter().rev().map(link).collect();
        format!("`{name}` is not strictly positive, because it occurs{}", route.join(", which occurs"))
    }

    /// Completes the sentence "Not checked, because …".
    pub(super) fn explain_refusal(&self, node: NodeId, refusal: Refusal<'a>) -> String {
        if self.m.is_exhausted() {
            return "it takes more steps, memory or depth than Lacuna allows one declaration".into();
        } else if let Some(def) = self.library.culprit.get().filter(|def| def.unit != self.library.unit) {
            return format!("it rests on `{}`, which was not checked", lacuna_agda_scope::qualified_name(self.db, def));
        }
        self.m.refuel(PRINTING_FUEL);
        let show = |value| self.show(Frame::default(), node, value);
        let complaint = match refusal {
            Refusal::Unknown => return "it rests on something that was not checked".into(),
            Refusal::Mismatch(mismatch) => format!("`{}` is not `{}`", show(mismatch.left), show(mismatch.right)),
            Refusal::Malformed(complaint, value) => format!("{complaint}: `{}`", show(value)),
            Refusal::Unusable(Restriction::Irrelevant, value) => format!("it uses the irrelevant `{}`", show(value)),
            Refusal::Unusable(Restriction::Erased, value) => format!("it uses the erased `{}`", show(value)),
            Refusal::Unusable(_, value) => format!("it uses `{}` against its modality", show(value)),
        };
        format!("the kernel does not accept what Lacuna made of it: {complaint}")
    }
}
