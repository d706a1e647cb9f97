//! Values as patterns: constructors stay, each new variable is named once, and the rest is `_`.

use lacuna_core::{Elim, Hiding, Kind, Val, Value, Var};

use super::Printer;
use super::layout::{Doc, Shown, bracket, word};
use crate::signature::entry::{Shape, def_id};

impl<'a> Printer<'_, 'a> {
    /// `name_for` gives the name to start from for a variable that is to be bound here.
    pub fn pattern(&mut self, value: Val<'a>, name_for: &impl Fn(Var<'a>) -> Option<String>) -> Shown {
        let m = self.checker.m;
        match m.force(value) {
            Value::Var(var, []) if !self.names.contains_key(&var.id) => {
                Shown::atom(name_for(var).map_or("_".into(), |hint| self.bind(var, &hint)))
            }
            Value::Con(constructor, fields) => match (m.kind(constructor), m.signature(constructor)) {
                (Kind::Constructor { of, .. }, Some(signature))
                    if signature.name.is_empty() || !self.can_name(constructor) && m.record(m.global(of)).is_some() =>
                {
                    let patterns =
                        fields.iter().filter_map(Elim::argument).map(|field| self.pattern(field, name_for)).collect();
                    self.record_of(of, patterns)
                }
                _ => {
                    let name = self.constructor_name(constructor);
                    let params =
                        if let Kind::Constructor { params, .. } = m.kind(constructor) { params as usize } else { 0 };
                    let ty = m.codomain_at(
                        m.global_type(constructor),
                        &vec![Elim::Apply(m.unknown, Default::default()); params],
                    );
                    self.applied_patterns(&name, ty, fields, name_for)
                }
            },
            // A path constructor keeps its parameters, which a pattern does not write.
            Value::Global(constructor, spine, _) if let Kind::Constructor { params, .. } = m.kind(constructor) => {
                let (name, (params, fields)) =
                    (self.constructor_name(constructor), spine.split_at(spine.len().min(params as usize)));
                self.applied_patterns(&name, m.codomain_at(m.global_type(constructor), params), fields, name_for)
            }
            literal @ Value::Lit(_) => self.value(literal),
            _ => Shown::atom("_"),
        }
    }

    /// A hidden argument is written only where it is matched on.
    fn applied_patterns(
        &mut self,
        name: &str,
        mut ty: Val<'a>,
        spine: &[Elim<'a>],
        name_for: &impl Fn(Var<'a>) -> Option<String>,
    ) -> Shown {
        let m = self.checker.m;
        let (mut parts, mut visible): (Vec<Doc>, Vec<Shown>) = (Vec::new(), Vec::new());
        for elim in spine {
            let label = if let Value::Pi(param, ..) = m.whnf(ty) { param.name.as_str() } else { "_" };
            ty = m.codomain_at(ty, &[*elim]);
            match elim {
                Elim::Project(field) => parts.push(word(format!(".{}", self.field_name(field).0))),
                Elim::Apply(argument, info) if info.is_explicit() => {
                    visible.push(self.pattern(argument, name_for));
                    parts.extend(visible.last().cloned().map(Shown::into_argument));
                }
                Elim::Apply(argument, info) if self.shows_hidden && matches!(m.force(argument), Value::Con(..)) => {
                    let (open, close) = if info.hiding == Hiding::Instance { ("⦃ ", " ⦄") } else { ("{", "}") };
                    let label = if label == "_" { String::new() } else { format!("{label} = ") };
                    parts.push(bracket(open, word(label).append(self.pattern(argument, name_for).doc), close));
                }
                Elim::Apply(..) => {}
            }
        }
        let is_plain =
            |notation: &lacuna_agda_scope::Notation| notation.arguments.iter().all(|it| *it == Default::default());
        match self
            .scope
            .notation(name)
            .filter(|it| is_plain(it) && it.arguments.len() == visible.len() && parts.len() == visible.len())
        {
            Some(notation) => Shown::mixfix(&notation, &visible, &[]),
            None => Shown::atom(name).applied_to(parts),
        }
    }

    /// The left-hand side for a call of a function that first takes `captured` variables.
    pub fn left_hand_side(&mut self, call: Val<'a>, captured: usize) -> Shown {
        let m = self.checker.m;
        let Value::Global(function, spine, _) = m.force(call) else { return Shown::atom("_") };
        let Some(entry) = self.checker.library.entry(def_id(function.id)) else { return Shown::atom("_") };
        let (outer, own) = spine.split_at(captured.min(spine.len()));
        let name_for = |var: Var<'a>| Some(var.param.get().name.to_string());
        self.shows_hidden = true;
        match &entry.shape {
            Shape::With { parent, scrutinees, .. } => {
                self.is_faithful = false;
                let env =
                    outer.iter().filter_map(Elim::argument).fold(Default::default(), |env, value| m.push(env, value));
                let subjects = outer
                    .iter()
                    .filter_map(Elim::argument)
                    .take(scrutinees.end as usize)
                    .skip(scrutinees.start as usize);
                let mut text = self.line(m.eval(env, parent));
                subjects.for_each(|subject| text += &format!(" | {}", self.pattern(subject, &name_for).line()));
                Shown::atom(text)
            }
            shape => {
                self.is_faithful &= *shape == Shape::Plain;
                self.applied_patterns(
                    &entry.signature.name,
                    m.codomain_at(m.global_type(function), outer),
                    own,
                    &name_for,
                )
            }
        }
    }
}
