//! The conditions on cubical terms that their types do not state.

use crate::signature::entry::{Shape, def_id};
use lacuna_agda_scope::hir::NodeId;
use lacuna_base::{Face, Square};
use lacuna_core::{Compared, Converter, Cubical, Refinements, Term, TermKind, Val, Value};
use lacuna_core::{Meta, Mismatch, Var};

use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Frame;

/// A face of a hole's boundary.
struct Side<'a> {
    /// The interval variables that are at an end there, by name.
    ends: Vec<(String, bool)>,
    /// What each interval variable is there.
    points: Vec<(String, Val<'a>)>,
    term: Val<'a>,
    refinements: Refinements<'a>,
}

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
            Cubical::IdIn => "The path is not constant on the face that it is paired with",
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

    /// Agda matches on `reflId`, which is no constructor and would pass for a variable here.
    pub fn is_identity_pattern(&self, name: &str, node: NodeId) -> bool {
        let is_it = |reflexivity| {
            let meaning = lacuna_agda_scope::scope_at(self.db, self.library.unit, node).resolve(name);
            matches!(meaning, Some(lacuna_agda_scope::Meaning::Global(_, names)) if names[0].def == def_id(reflexivity))
        };
        self.options.cubical && self.library.named_builtin("REFLID").is_some_and(is_it)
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

    /// What a hole must be on each face, as the equations that wait for it say, and the square that four faces make.
    pub fn boundary_of(&self, frame: Frame<'a>, node: NodeId, hole: &'a Meta<'a>) -> (Vec<Face>, Option<Square>) {
        let m = self.m;
        let is_point = |var: &&Var<'a>| m.convertible(var.ty, m.interval());
        let name = |var: Var<'a>| m.under(hole.refinements, || self.show(frame, node, var.value()));
        let side_of = |own: Val<'a>, term: Val<'a>| {
            let Value::Meta(meta, env, [], _) = m.force(own) else { return None };
            let given: Vec<_> = hole.context.vars.iter().zip(env.outermost_first()).filter(|_| *meta == hole).collect();
            let points = given.iter().filter(|it| is_point(&it.0));
            let ends: Vec<_> = points.filter_map(|(var, point)| Some((name(var), m.end(point).ok()?))).collect();
            // The equation has variables of its own, which the user knows under the hole's names.
            let refinements = m.locally(|| {
                for (var, value) in given.iter().filter(|it| !it.0.is_refined()) {
                    if let Value::Var(other, []) = m.force(value)
                        && !hole.context.vars.contains(other)
                    {
                        m.refine(other, var.value());
                    }
                }
                m.refinements()
            });
            let points = given.iter().filter(|it| is_point(&it.0)).map(|(var, point)| (name(var), *point)).collect();
            (!ends.is_empty()).then_some(Side { ends, points, term, refinements })
        };
        let equations = m.equations().into_iter().filter(|_| self.options.cubical);
        let mut sides: Vec<Side> = equations
            .filter_map(|(left, right, refinements)| {
                m.under(refinements, || side_of(left, right).or_else(|| side_of(right, left)))
            })
            .collect();
        sides.sort_by(|a, b| a.ends.cmp(&b.ends));
        sides.dedup_by(|a, b| a.ends == b.ends);
        let face = |side: &Side<'a>| {
            let ends: Vec<_> = side.ends.iter().map(|(name, end)| format!("{name} = i{}", u8::from(*end))).collect();
            Face { face: ends.join(", "), term: m.under(side.refinements, || self.show(frame, node, side.term)) }
        };
        (sides.iter().map(face).collect(), self.square(frame, node, &sides))
    }

    /// `sides` are sorted.
    fn square(&self, frame: Frame<'a>, node: NodeId, sides: &[Side<'a>]) -> Option<Square> {
        let (m, [top, bottom, left, right]) = (self.m, sides.first_chunk().filter(|_| sides.len() == 4)?);
        let axis = |low: &Side, high: &Side| match (&low.ends[..], &high.ends[..]) {
            ([(name, false)], [(same, true)]) if name == same => Some(name.clone()),
            _ => None,
        };
        let (down, across) = (axis(top, bottom)?, axis(left, right)?);
        let corner = |side: &Side<'a>, end| {
            m.under(side.refinements, || {
                let Value::Var(var, []) = m.force(side.points.iter().find(|it| it.0 == across)?.1) else { return None };
                Some(m.on_face(&[(*var, end)].into_iter().collect(), || self.show(frame, node, m.whnf(side.term))))
            })
        };
        let corners = [[corner(top, false)?, corner(top, true)?], [corner(bottom, false)?, corner(bottom, true)?]];
        Some(Square { down, across, corners })
    }

    /// Whether Agda may see no mismatch: its Kan operations give other terms, its `with` abstracts from other normal
    /// forms, and on a face it solves other metavariables.
    pub fn may_agree_in_agda(&self, Mismatch { left, right, face, .. }: Mismatch<'a>, purpose: Purpose<'a>) -> bool {
        let m = self.m;
        let is_kan = |value| matches!(m.whnf(value), Value::Global(head, ..) if [Cubical::HComp, Cubical::Transp, Cubical::Glue, Cubical::GlueOut, Cubical::BoxOut].iter().any(|it| m.is(head, *it)));
        // Until a rule has been used, the terms are those that were written. No rule makes a data type of a composition.
        let is_data = |value| matches!(m.whnf(value), Value::Global(head, ..) if matches!(m.kind(head), lacuna_core::Kind::Type { .. }));
        let is_kan = |value| m.has_used_kan_rule() && is_kan(value) && !is_data(left) && !is_data(right);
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
