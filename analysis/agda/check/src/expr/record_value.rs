//! `record { x = e }` and `record r { x = e }`.

use lacuna_agda_scope::hir::{Expr, ExprKind, FieldValue, NodeId, RecordModule};
use lacuna_core::{Block, RecordInfo, Step, Term, Val, Value};

use crate::expr::application::Ending;
use crate::signature::entry::{def_id, global_id};
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Frame;
use crate::state::pending::Task;
use lacuna_agda_scope::{DefKind, Meaning, scope_at};

impl<'a> Checker<'a> {
    /// `None` until the type is known.
    pub fn check_record_value(
        &mut self,
        mut frame: Frame<'a>,
        node: NodeId,
        base: Option<&'a Expr>,
        fields: &'a [FieldValue<Expr>],
        modules: &'a [RecordModule],
        ty: Val<'a>,
    ) -> Option<Term> {
        let m = self.m;
        // An update has the type of the record that it starts from.
        if let (Some(base), (Value::Meta(..), _)) = (base, self.inspect(ty)) {
            let checkpoint = self.checkpoint();
            let found = self.infer(frame, base, Ending::Saturated).1;
            let found = Some(self.quote(frame, found)).filter(|it| !it.is_transient());
            self.rollback(checkpoint);
            if let Some(found) = found {
                self.require(frame, node, Purpose::Types { found: self.eval(frame, &found), expected: ty });
            }
        }
        let (shape, block) = self.inspect(ty);
        if matches!(block, Block::Meta(_)) {
            return None;
        }
        let record = if let Value::Global(head, ..) = shape { m.record(head) } else { None };
        let Some((record, (mut rest, _))) =
            record.and_then(|record| Some((record, m.constructor_type(m.global(record.constructor), shape)?)))
        else {
            let failure = if self.is_undefined_type(shape) {
                self.rest_on_unchecked()
            } else {
                self.wrong_shape(frame, node, ty, "not-a-record", "A record cannot have the type")
            };
            base.into_iter().chain(fields.iter().map(|field| &field.value)).for_each(|part| self.skim(frame, part));
            return Some(failure);
        };
        self.check_usable(frame, node, m.global(record.constructor));
        for apply in modules.iter().filter_map(|module| module.apply.as_ref()) {
            frame = self.check_local_decl(frame, apply);
        }
        let base = base.map(|base| self.check(frame, base, ty)).map(|term| self.eval(frame, &term));
        let mut unused: Vec<_> = fields.iter().collect();
        let mut steps = Vec::new();
        for field in record.fields.iter().map(|id| m.global(*id)) {
            let (Value::Pi(param, domain, codomain), Some(signature)) = (m.whnf(rest), m.signature(field)) else {
                return Some(self.rest_on_unchecked());
            };
            let written = unused.iter().position(|it| it.name == signature.name).map(|at| unused.remove(at));
            self.choices.extend(written.map(|it| (it.node, def_id(field.id))));
            let mut exported =
                modules.iter().flat_map(|module| &module.defaults).filter(|it| it.name == signature.name);
            let given = written.or_else(|| exported.next());
            if written.is_none() && exported.next().is_some() {
                self.error(frame, node, "ambiguous-name", |_| {
                    format!("More than one module gives the field `{}`", signature.name)
                });
            }
            let term = match (given, base) {
                (Some(given), _) => self.check(frame.inside(self.m, param.info), &given.value, domain),
                (None, Some(base)) if param.info.is_explicit() => {
                    let found = m.field_type(field, base, shape).unwrap_or(m.unknown);
                    self.coerce(frame, node, self.quote(frame, m.project(base, field)), found, domain)
                }
                (None, _) => self.hidden_argument(frame, node, param, domain).0,
            };
            rest = m.instantiate(*codomain, m.delay(frame.context.env, &term));
            steps.push(Step::Apply(term, param.info));
        }
        for extra in unused {
            let message = format!("The field `{}` is unknown or given twice, so this is ignored", extra.name);
            self.warn(extra.node, "unknown-field", message);
            let checkpoint = self.checkpoint();
            self.skim(frame, &extra.value);
            if self.holes.len() == checkpoint.holes {
                self.rollback(checkpoint);
            }
        }
        Some(Term::con(record.constructor).app(steps))
    }

    /// Gives a record value whose type nothing determines the only record type in scope that has its fields.
    pub fn assume_record_type(&mut self) -> bool {
        let m = self.m;
        let guess = self.postponed.iter().find_map(|item| {
            let Task::Check(Expr { kind: ExprKind::Record { base: None, fields, .. }, .. }) = item.task else {
                return None;
            };
            let has_field = |record: &RecordInfo, name| {
                record.fields.iter().any(|id| m.signature(m.global(*id)).is_some_and(|it| it.name == name))
            };
            let types =
                scope_at(self.db, self.library.unit, item.node).names().into_iter().filter_map(|(_, meaning)| {
                    match meaning {
                        Meaning::Global(DefKind::Record, names) => Some(m.global(global_id(names.first()?.def))),
                        _ => None,
                    }
                });
            let mut fitting: Vec<_> = types
                .filter(|ty| {
                    m.record(ty).is_some_and(|record| fields.iter().all(|field| has_field(record, field.name.as_str())))
                })
                .collect();
            fitting.dedup();
            let is_open = m.under(item.meta.refinements, || matches!(m.reduce(item.meta.ty).1, Block::Meta(_)));
            (is_open && fitting.len() <= 1).then(|| (*item, fitting.first().copied()))
        });
        guess.is_some_and(|(item, record)| {
            let Some(record) = record else {
                self.error(item.frame, item.node, "not-a-record", |_| {
                    "No record type in scope has these fields".into()
                });
                return false;
            };
            m.under(item.meta.refinements, || {
                let found = self.fresh_instance_of(item.frame, item.node, record);
                self.require(item.frame, item.node, Purpose::Types { found, expected: item.meta.ty })
                    && !matches!(m.reduce(item.meta.ty).1, Block::Meta(_))
            })
        })
    }

    /// Whether `ty` is a data or record type whose definition is not at hand.
    pub fn is_undefined_type(&self, ty: Val<'a>) -> bool {
        use lacuna_core::Definition::{Pending, Unknown};
        matches!(ty, Value::Global(head, ..) if matches!(self.m.definition(head), Unknown | Pending(_)))
    }
}
