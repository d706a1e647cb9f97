//! The type of a new function that would fill a hole.

use lacuna_agda_scope::hir::{Arg, ExprKind, NodeId};
use lacuna_base::Presentation;
use lacuna_core::{Hiding, Info, Param, Val, Value, Var};

use super::Session;
use crate::expr::application::Ending;
use crate::state::checker::{Checker, Hole};
use crate::state::frame::hiding;

impl<'a> Checker<'a> {
    /// Adds the variables of `own` that `ty` needs to `bound` as hidden ones, each after those that it needs in turn.
    fn bind_needed(&self, ty: Val<'a>, own: &[Var<'a>], bound: &mut Vec<(Var<'a>, Hiding)>) {
        let mut needed = Vec::new();
        self.m.free_variables(ty, &mut needed);
        for var in own.iter().filter(|var| needed.contains(var)) {
            if !bound.iter().any(|(other, _)| other == var) {
                self.bind_needed(var.ty, own, bound);
                bound.push((var, if var.info().is_explicit() { Hiding::Implicit } else { var.info().hiding }));
            }
        }
    }

    /// The function type from `bound` to `result`, as it is written outside the clause, and whether it can be.
    fn signature_over(
        &self,
        hole: &Hole<'a>,
        bound: &[(Var<'a>, Hiding)],
        result: Val<'a>,
        how: Presentation,
    ) -> (String, bool) {
        let (m, outer, names) = (self.m, self.module_frame, self.printer(hole.frame, hole.node));
        let rebind = |(var, hiding): &(Var<'a>, Hiding)| {
            let param = Param::new(names.name_of(var).0.replace('.', "-"), Info { hiding: *hiding, ..var.info() });
            (*var, var.param.replace(m.param(param)))
        };
        let (vars, params): (Vec<_>, Vec<_>) = bound.iter().map(rebind).unzip();
        let ty = self.eval(outer, &self.quantify(outer, &vars, result));
        vars.iter().zip(params).for_each(|(var, param)| var.param.set(param));
        let mut printer = self.printer(outer, NodeId(0));
        printer.how = how;
        (printer.text(ty), printer.is_faithful)
    }
}

impl Session<'_, '_> {
    /// For a function that could fill the hole: its type over the variables of the clause, and those to pass it.
    pub fn helper(&mut self, hole: NodeId) -> Option<(String, Vec<String>)> {
        self.at_hole(hole, |checker, hole| {
            let own = hole.frame.context.vars.strip_prefix(checker.module_frame.context.vars)?;
            let printer = checker.printer(hole.frame, hole.node);
            let mut needed = Vec::new();
            own.iter().map(|var| var.ty).chain([hole.meta.ty]).for_each(|ty| checker.m.free_variables(ty, &mut needed));
            let (mut bound, mut passed) = (Vec::new(), Vec::new());
            for var in own {
                match printer.name_of(var) {
                    (name, true) => {
                        bound.push((*var, Hiding::Explicit));
                        passed.push(name.to_string());
                    }
                    _ if var.info().hiding == Hiding::Instance => bound.push((*var, Hiding::Instance)),
                    _ => bound.extend(needed.contains(var).then_some((*var, Hiding::Implicit))),
                }
            }
            let one_line = Presentation { width: 1 << 30, ..Presentation::default() };
            let (text, is_faithful) = checker.signature_over(hole, &bound, hole.meta.ty, one_line);
            is_faithful.then_some((text, passed))
        })?
    }

    /// The type that the head of the draft needs. An argument that is no variable is generalised over, as by `with`.
    pub(super) fn helper_type(&mut self, hole: NodeId, how: Presentation) -> Result<String, String> {
        self.with_draft(hole, |checker, hole, draft| {
            let (m, problems) = (checker.m, checker.problems.len());
            let own = hole.frame.context.vars.strip_prefix(checker.module_frame.context.vars).unwrap_or_default();
            let written = if let ExprKind::App(_, arguments) = &draft.kind { &arguments[..] } else { &[] };
            let mut arguments = Vec::new();
            for argument in written {
                let Arg::Value { hiding: passed, value, .. } = argument else {
                    return Err("A helper takes no projection".into());
                };
                let (term, ty) = checker.infer(hole.frame, value, Ending::AsWritten);
                arguments.push((checker.eval(hole.frame, &term), ty, hiding(*passed)));
            }
            checker.objection(problems)?;
            let (mut bound, mut general) = (Vec::<(Var, Hiding)>::new(), Vec::<(Val, Var)>::new());
            let generalise = |ty, general: &[_]| {
                general.iter().fold(ty, |ty, &(term, var)| m.abstract_over(ty, term, var).unwrap_or(ty))
            };
            for (value, ty, hiding) in arguments {
                let ty = generalise(ty, &general);
                checker.bind_needed(ty, own, &mut bound);
                match m.force(value) {
                    Value::Var(var, []) if own.contains(var) && !bound.iter().any(|(other, _)| other == var) => {
                        checker.bind_needed(var.ty, own, &mut bound);
                        bound.push((var, hiding));
                    }
                    _ => {
                        let var = m.variable(m.param(Param::new("w", Info::EXPLICIT)), ty);
                        general.push((value, var));
                        bound.push((var, hiding));
                    }
                }
            }
            // The variables that only the goal needs go first, where they do not depend on an argument.
            let (result, explicit) = (generalise(hole.meta.ty, &general), bound.len());
            checker.bind_needed(result, own, &mut bound);
            let is_free = |var| !bound[..explicit].iter().any(|it| m.mentions(var, it.0));
            if bound[explicit..].iter().map(|it| it.0.ty).all(is_free) {
                bound.rotate_left(explicit);
            }
            Ok(checker.signature_over(hole, &bound, result, how).0)
        })
    }
}
