//! The conditions on cubical terms that their types do not state.

use crate::signature::entry::{Shape, def_id};
use lacuna_agda_scope::hir::NodeId;
use lacuna_base::Face;
use lacuna_core::{Compared, Converter, Cubical, Refinements, Term, TermKind, Val, Value};
use lacuna_core::{Meta, Mismatch};

use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Frame;

impl<'a> Checker<'a> {
    /// Runs a comparison on a boundary, and reports it under this title if it fails.
    pub fn require_on_boundary(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        title: &'static str,
        compare: impl FnOnce(Converter<'_, 'a>) -> Compared<'a>,
    ) -> bool {
        let site = self.at(frame, node, Purpose::Boundary(title));
        self.conclude(site, self.m.compare(compare))
    }

    /// `ty` is the path type of the lambda `path`.
    pub fn check_path_ends(&mut self, frame: Frame<'a>, node: NodeId, path: &Term, ty: Val<'a>) {
        let path = self.eval(frame, path);
        for (is_one, title) in [
            (false, "This path does not start where its type says"),
            (true, "This path does not end where its type says"),
        ] {
            self.require_on_boundary(frame, node, title, |rules| rules.ends_as_declared(path, ty, is_one));
        }
    }

    /// Checks the side condition of `term`, if it is a call of an operation that has one.
    pub fn check_side_condition(&mut self, frame: Frame<'a>, node: NodeId, term: &Term) {
        let mut head = term;
        while let TermKind::App(inner, _) = head.kind() {
            head = inner;
        }
        let TermKind::Global(id) = head.kind() else { return };
        let Some(constant) = self.m.conditional(self.m.global(*id)) else { return };
        let Value::Global(_, spine, _) = self.eval(frame, term) else { return };
        let title = match constant {
            Cubical::Transp => "The line of types is not constant where the transport must do nothing",
            Cubical::HComp | Cubical::Comp => "The base of this box does not meet its side",
            Cubical::Either => "The two partial elements do not agree",
            _ => "The element of the base is not the image of the partial one",
        };
        if spine.len() < constant.checked_arity() {
            self.error(frame, node, "not-a-function", |_| "This operation must be given all its arguments".into());
        } else {
            self.require_on_boundary(frame, node, title, |rules| rules.side_condition(constant, spine));
        }
    }

    pub fn check_tick(&mut self, frame: Frame<'a>, node: NodeId, function: Val<'a>, tick: Val<'a>) {
        match self.m.tick_flaw(function, tick) {
            None => {}
            Some(_) if self.m.has_metas(tick) => {}
            Some(None) => {
                drop(self.error(frame, node, "tick-misuse", |_| "This argument mentions no `@tick` variable".into()))
            }
            // A metavariable seems to mention all that it may, so that is left to the kernel.
            Some(Some(var)) if !self.m.mentions_rigidly(function, var) && self.m.has_metas(function) => {}
            Some(Some(var)) => drop(self.error(frame, node, "tick-misuse", |this| {
                format!(
                    "What this tick is given to mentions `{}`, which is not bound before the tick",
                    this.show(frame, node, var.value())
                )
            })),
        }
    }

    /// The variables of the frame that `face` puts at an end, as in `i = i0, j = i1`.
    pub fn describe_face(&self, frame: Frame<'a>, node: NodeId, face: Refinements<'a>) -> String {
        let m = self.m;
        let vars = frame.context.vars.iter().filter(|var| !var.is_refined() && m.convertible(var.ty, m.interval()));
        let ends = vars.filter_map(|var| Some((var, m.under(face, || m.end(var.value()).ok())?)));
        let equations: Vec<_> = ends
            .map(|(var, end)| [var.value(), m.endpoint(end)].map(|it| self.show(frame, node, it)).join(" = "))
            .collect();
        equations.join(", ")
    }

    /// What a hole must be on each face, as the equations that wait for it say.
    pub fn boundary_of(&self, frame: Frame<'a>, node: NodeId, hole: &'a Meta<'a>) -> Vec<Face> {
        let m = self.m;
        let face_of = |side: Val<'a>, other: Val<'a>| {
            let Value::Meta(meta, env, [], _) = m.force(side) else { return None };
            let given = hole.context.vars.iter().zip(env.outermost_first()).filter(|_| *meta == hole);
            let ends = given
                .filter(|(var, _)| m.convertible(var.ty, m.interval()))
                .filter_map(|(var, value)| Some((var, m.end(value).ok()?)));
            let equations: Vec<_> = ends
                .map(|(var, end)| {
                    format!(
                        "{} = i{}",
                        m.under(hole.refinements, || self.show(frame, node, var.value())),
                        u8::from(end)
                    )
                })
                .collect();
            (!equations.is_empty()).then(|| Face { face: equations.join(", "), term: self.show(frame, node, other) })
        };
        let equations = m.equations().into_iter().filter(|_| self.options.cubical);
        let mut faces: Vec<_> = equations
            .filter_map(|(left, right, refinements)| {
                m.under(refinements, || face_of(left, right).or_else(|| face_of(right, left)))
            })
            .collect();
        faces.sort_by(|a, b| a.face.cmp(&b.face));
        faces.dedup_by(|a, b| a.face == b.face);
        faces
    }

    /// Whether Agda may see no mismatch: its Kan operations give other terms, its `with` abstracts from other normal
    /// forms, and on a face it solves other metavariables.
    pub fn may_agree_in_agda(&self, Mismatch { left, right, face, .. }: Mismatch<'a>, purpose: Purpose<'a>) -> bool {
        let m = self.m;
        let is_kan = |value| matches!(m.whnf(value), Value::Global(head, ..) if [Cubical::HComp, Cubical::Transp, Cubical::Glue, Cubical::GlueOut, Cubical::BoxOut].iter().any(|it| m.is(head, *it)));
        let is_with = |part: Val<'a>| matches!(part, Value::Global(head, ..) if self.library.entry(def_id(head.id)).is_some_and(|it| matches!(it.shape, Shape::With { .. })));
        let is_point = |value| matches!(m.whnf(value), Value::Con(constructor, _) if m.builds_higher(constructor));
        // A later clause matches, and Agda may split in an order that reaches it.
        let is_overtaken = |value| matches!(m.whnf(value), Value::Global(head, spine, _) if !lacuna_core::Host::is_concealed(self.library, head.id) && self.library.clauses(def_id(head.id)).iter().flatten().any(|it| m.run_clause(it, spine).is_some()));
        let has_with = |whole| m.any_part(whole, is_with);
        self.options.cubical
            && ([left, right]
                .into_iter()
                .any(|side| is_kan(side) || is_overtaken(side) || matches!(m.whnf(side), Value::Meta(..)))
                || [left, right].into_iter().all(is_point)
                || match purpose {
                    Purpose::Types { found, expected } => {
                        [found, expected, left, right].into_iter().any(has_with) || m.has_pruned()
                    }
                    _ => m.has_pruned() || (m.theory.lossy_unification && face.is_some()),
                })
    }
}
