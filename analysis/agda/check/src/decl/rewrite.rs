//! `REWRITE` pragmas: reading a rule off the type of a proof, where Agda allows one.

use lacuna_agda_scope::hir::{Name, NodeId};
use lacuna_base::AgdaVersion;
use lacuna_core::{Definition, Elim, Info, Kind, Param, Rule, Term, Val, Value, Var};
use lacuna_unify::Guess;

use crate::signature::entry::global_id;
use crate::state::checker::Checker;
use crate::state::frame::Frame;

/// Why there is no rule. `None` where that is not known.
type Illegal = Option<String>;

impl<'a> Checker<'a> {
    pub fn check_rules(&mut self, frame: Frame<'a>, node: NodeId, names: &[Name]) {
        let relations = self.library.relations();
        if relations.is_empty()
            && names
                .iter()
                .any(|it| self.library.entry(it.def).is_some_and(|entry| entry.signature.kind == Kind::Function))
        {
            self.error(frame, node, "no-builtin", |_| {
                "A rewrite rule needs a relation with a `BUILTIN REWRITE` pragma".into()
            });
            return;
        }
        self.fix_parameters(frame);
        self.settle();
        // The rules of one pragma may need each other to be confluent, and none may reduce another's left side.
        let read: Vec<_> = names.iter().map(|name| self.read_rule(frame, node, name, &relations)).collect();
        let known = self.library.own.borrow().rules.len();
        read.into_iter().for_each(|rule| self.add_rule(frame, node, rule));
        self.m.reload_definitions();
        self.m.wake_all();
        let added = self.library.own.borrow().rules[known..].to_vec();
        added.iter().for_each(|rule| self.check_confluence(frame, node, rule));
    }

    /// Inside its module, a rule holds only at the module's own parameters.
    pub fn fix_parameters(&self, frame: Frame<'a>) {
        self.m
            .modules
            .borrow_mut()
            .extend(frame.sections.iter().filter(|_| self.options.rewriting).map(|it| (global_id(it.module), it.args)));
    }

    fn add_rule(&mut self, frame: Frame<'a>, node: NodeId, rule: Result<Rule, Illegal>) {
        match rule {
            Ok(rule) if self.library.all_rules().contains(&rule) => {}
            Ok(rule) => self.library.own.borrow_mut().rules.push(rule),
            Err(Some(why)) if self.options.may_reach(AgdaVersion::V2_7) => {
                self.warn(node, "invalid-rule", format!("This is no rewrite rule, because {why}"))
            }
            Err(Some(why)) => {
                drop(self.error(frame, node, "invalid-rule", |_| format!("This is no rewrite rule, because {why}")))
            }
            Err(None) => {
                // No later mismatch is certain without the rule.
                self.m.note_guess(Guess::Customary);
                self.give_up("a rewrite rule in it could not be read");
            }
        }
    }

    pub(super) fn rule_of(&self, vars: &[Var<'a>], left: Val<'a>, right: Val<'a>) -> Option<Rule> {
        let (m, Value::Global(head, ..) | Value::Con(head, _)) = (self.m, left) else { return None };
        let sides =
            Term::pi(Param::new("_", Info::EXPLICIT), m.quote_in(vars, left), m.quote_in(vars, right).weaken(1));
        Some(Rule { head: head.id, variables: vars.len() as u32, module: None, sides: m.pi_over(vars, 0, sides) })
    }

    fn read_rule(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        name: &Name,
        relations: &[lacuna_core::GlobalId],
    ) -> Result<Rule, Illegal> {
        let (m, proof) = (self.m, self.m.global(global_id(name.def)));
        let (mut ty, mut vars) = (self.reference(frame, name).ok_or(None)?.ty, frame.context.vars.to_vec());
        if m.any_part(ty, |part| matches!(part, Value::Meta(..) | Value::Unknown)) {
            return Err(None);
        } else if m.kind(proof) == Kind::Function && matches!(m.definition(proof), Definition::Pending(_)) {
            return Err(Some("its proof is not defined yet".into()));
        }
        let (left, right) = loop {
            ty = match m.force(ty) {
                Value::Global(head, [.., Elim::Apply(left, _), Elim::Apply(right, _)], _)
                    if relations.contains(&head.id) =>
                {
                    break (m.force(left), *right);
                }
                Value::Pi(param, domain, codomain) => {
                    let (var, rest) = m.open(param, domain, *codomain);
                    vars.push(var);
                    rest
                }
                Value::Global(head, spine, _) if let Ok(next) = m.unfold(head, spine) => next,
                _ if m.reduce(ty).1.is_final() => return Err(Some("its type ends in no rewrite relation".into())),
                _ => return Err(None),
            };
        };
        let left = if matches!(left, Value::Lam(..)) { m.force(m.eta_contract(left).unwrap_or(left)) } else { left };
        let (Value::Global(head, spine, _) | Value::Con(head, spine)) = left else {
            return Err(Some("its left side is no call of a definition or constructor".into()));
        };
        // The global confluence check may need rules that hold already.
        let (reduct, block) = m.reduce(left);
        if matches!(m.kind(head), Kind::Type { .. }) {
            return Err(Some("its left side is a data or record type".into()));
        } else if !std::ptr::eq(reduct, left) && !m.same(reduct, left) && !self.options.has("--confluence-check") {
            return Err(Some(format!(
                "its left side reduces to `{}`",
                self.show(
                    vars.iter().skip(frame.context.vars.len()).fold(frame, |it, var| self.with_variable(it, var)),
                    node,
                    reduct
                )
            )));
        } else if !block.is_final() {
            return Err(None);
        }
        let normal = |elim: &Elim<'a>| {
            if let Elim::Apply(it, info) = elim { Elim::Apply(m.normalise(it), *info) } else { *elim }
        };
        let bare = if matches!(left, Value::Con(..)) { m.construct(head, &[]) } else { m.global_value(head.id) };
        let left = m.eliminate(bare, &spine.iter().map(normal).collect::<Vec<_>>());
        let rule = self.rule_of(&vars, left, right).ok_or(None)?;
        let binds = m.binds(&m.open_rule(&rule), &m.open_rule(&rule));
        let usage = m.usage(proof).filter(|_| name.via.is_empty());
        for (at, var) in vars.iter().enumerate().filter(|(at, _)| !binds[*at]) {
            let is_written = m.mentions(left, var) || m.mentions(right, var);
            // A constructor does not store its parameters, nor does a projection.
            let is_parameter = vars.iter().any(|other| m.mentions(other.ty, var)) || m.mentions(ty, var);
            let is_unused = at < frame.context.vars.len()
                || usage.is_some_and(|it| it.occurrences.get(at) == Some(&lacuna_core::Polarity::Unused));
            if is_written && is_parameter && matches!(left, Value::Con(..)) && !m.mentions(left, var) {
                return Err(None);
            } else if is_written || !(is_parameter || is_unused) {
                return Err(Some(format!("its left side does not bind `{}`", var.param.get().name)));
            }
        }
        Ok(Rule { module: frame.sections.iter().next().map(|it| global_id(it.module)), ..rule })
    }
}
