//! Systems, and clauses that take a point of a path.

use lacuna_agda_scope::hir::{Expr, NodeId};
use lacuna_core::{Clause, Domain, Splitter, Val};
use lacuna_core::{Info, Param, Step, Term, Value, Var};

use crate::clauses::lhs::Failure;
use crate::signature::entry::global_id;
use crate::state::checker::Checker;
use crate::state::frame::{Frame, Function, last_variable};

impl<'a> Checker<'a> {
    /// Puts the variables at the ends that `(i = i0) (j = i1)` says. `proof` is the argument that this stands for.
    pub fn assume_faces(
        &mut self,
        splitter: &mut Splitter<'a, 'a>,
        frame: Frame<'a>,
        node: NodeId,
        equations: &'a [(Expr, Expr)],
        proof: Val<'a>,
    ) -> Result<(), Failure> {
        let m = self.m;
        let mut side = |expr: &'a Expr| {
            let term = self.check(frame.for_type(m), expr, m.interval());
            self.eval(frame, &term)
        };
        let sides: Vec<_> = equations.iter().map(|(point, end)| (side(point), side(end))).collect();
        let ends: Option<Vec<_>> = sides.iter().map(|(point, end)| Some((*point, m.end(end).ok()?))).collect();
        let complaint = match ends.map(|ends| m.all_at(ends)).map(|face| (face, m.faces(face))) {
            _ if last_variable(proof).is_none_or(|var| var.info().domain != Domain::Face) => {
                "Only a partial element can be defined by faces"
            }
            None => "A face sets a point to `i0` or `i1`",
            Some((_, Err(_))) => return Err(self.fail("a face in it could not be determined")),
            Some((_, Ok(faces))) if faces.is_empty() => "This face is empty",
            Some((face, Ok(faces))) if faces.len() == 1 && m.on_face(&faces[0], || m.end(face).is_ok()) => {
                faces[0].iter().for_each(|(var, end)| splitter.assume(var, *end));
                return Ok(());
            }
            Some(_) => "One clause can hold on only one face, so this cannot be a disjunction",
        };
        self.error(frame, node, "invalid-face", |_| complaint.into());
        Err(Failure::Final)
    }

    /// Runs as soon as the function is defined, since agreeing on a face may be what solves a metavariable.
    pub fn check_boundaries(&mut self, function: Function<'a>, clauses: &[Clause], nodes: &[NodeId]) {
        let (m, id) = (self.m, global_id(function.def));
        let place = |at: usize| nodes.get(at).copied().unwrap_or(function.node);
        if clauses.iter().any(Clause::is_face) {
            return self.check_system(function, clauses, &place);
        }
        let (context, ty) = match function.paths {
            [] => (function.frame.context, function.ty),
            _ => (Default::default(), m.global_type(m.global(id))),
        };
        for leaf in m.coverage(m.global_value(id), context, ty, clauses).leaves {
            let frame = Frame { context: leaf.context, ..function.frame };
            let frame = if function.is_named { self.new_region(frame) } else { frame };
            m.under(leaf.refinements, || {
                let title = "This clause does not meet its boundary";
                self.require_on_boundary(frame, place(leaf.clause), title, |rules| {
                    rules.respects_boundary(m, id, clauses, &leaf)
                });
            });
        }
    }

    /// The closed type of a function that takes `vars` and gives `target`, as a path in each variable that has `ends`.
    pub fn type_with_boundary(&self, vars: &[Var<'a>], target: Val<'a>, ends: &[(Var<'a>, [Val<'a>; 2])]) -> Term {
        let (m, telescope) = (self.m, self.telescope(vars));
        let ends_of = |at: usize| ends.iter().find(|it| it.0 == vars[at]).map(|it| it.1);
        let param =
            |at: usize| if ends_of(at).is_some() { vars[at].param.get().clone() } else { telescope[at].0.clone() };
        (0..vars.len()).rfold(m.quote_in(vars, target), |rest, at| {
            let Some(ends) = ends_of(at) else { return Term::pi(param(at), telescope[at].1.clone(), rest) };
            let others = [&vars[..at], &vars[at + 1..]].concat();
            let end = |value| {
                (at + 1..vars.len()).rfold(m.quote_in(&others, value), |body, later| Term::lam(param(later), body))
            };
            let sort = m.sort_of(m.eval(m.context(Default::default(), &vars[..=at]).env, &rest));
            let (Ok(Value::Sort(_, level)), Some(path)) = (sort, self.library.named_builtin("PATHP")) else {
                return Term::unknown();
            };
            let visible = [Term::lam(Param::new("i", Info::EXPLICIT), rest), end(ends[0]), end(ends[1])]
                .map(|it| Step::Apply(it, Info::EXPLICIT));
            Term::global(path)
                .app([Step::Apply(m.quote_in(&vars[..at], level), Info::IMPLICIT)].into_iter().chain(visible).collect())
        })
    }

    fn check_system(&mut self, function: Function<'a>, clauses: &[Clause], place: &dyn Fn(usize) -> NodeId) {
        let m = self.m;
        let Some(extent) = m.extent(function.frame.context, function.ty, clauses) else {
            self.error(function.frame, function.node, "invalid-face", |_| {
                "A system can match on nothing but faces".into()
            });
            return;
        };
        let (frame, covered) =
            (Frame { context: extent.context, ..function.frame }, m.any_of(extent.faces.iter().copied()));
        if !m.entails(extent.declared, covered) || !m.entails(covered, extent.declared) {
            let title = "The faces of this system are not those of its type";
            self.require_on_boundary(frame, function.node, title, |rules| rules.equal(covered, extent.declared));
        }
        for pair in (0..clauses.len()).flat_map(|second| (0..second).map(move |first| [first, second])) {
            let title = "This clause does not agree with an earlier one";
            self.require_on_boundary(frame, place(pair[1]), title, |rules| rules.agree(m, &extent, clauses, pair));
        }
    }
}
