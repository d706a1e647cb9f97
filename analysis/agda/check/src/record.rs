//! Record declarations: the constructor, the projections and the record module.

use lacuna_agda_scope::hir::{Decl, Record};
use lacuna_core::{Definition, Info, Kind, Param, RecordInfo, Term, Value, Var};

use crate::checker::{Checker, pi_over};
use crate::entry::{Entry, Shape, global_id};
use crate::frame::{Frame, hidden};

impl<'a> Checker<'a> {
    pub fn check_record(&mut self, outer: Frame<'a>, decl: &Decl, record: &'a Record) {
        let Some(head) = self.reopen_head(outer, decl.node, record.def, record.params.as_deref()) else { return };
        let (m, id, frame) = (self.m, global_id(record.def), head.frame);
        let (inside, telescope) = self.check_telescope(frame, &record.telescope);
        self.settle();
        let Some(telescope) = telescope.filter(|telescope| telescope.len() == record.fields.len() && !self.tolerant)
        else {
            self.give_up("its fields could not be checked");
            return self.define(record.def, Definition::Unknown);
        };
        let (params, fields) = inside.context.vars.split_at(frame.context.vars.len());
        let ty = m.eliminate(m.global_value(id), frame.own_arguments(m));
        self.require_fit(inside, decl.node, [head.modifiers, &decl.modifiers], fields, ty);

        let kind = Kind::Constructor { of: id, params: params.len() as u32, arity: fields.len() as u32, numeral: None };
        let constructor_type = pi_over(self.hidden_params(frame), pi_over(telescope, self.quote(inside, ty)));
        let name = record.constructor_name.clone().unwrap_or_default();
        self.declare(record.constructor, Entry::new(name, constructor_type, kind, outer.chain(), Shape::Plain));

        let coinductive = record.coinductive == Some(true);
        // With η-equality, a record that holds itself directly could be expanded for ever.
        let holds_itself =
            |field: &Var<'a>| matches!(m.final_codomain(field.ty).0, Value::Global(found, ..) if found.id == id);
        // In a mutual block, the pragma on one declaration counts for all.
        let block = lacuna_agda_scope::unit(self.db, self.library.unit).decls.iter().map(|it| &it.modifiers);
        let mut pragmas = block.chain([head.modifiers, &decl.modifiers]).flat_map(|it| &it.pragmas);
        let is_exempt = pragmas.any(|it| it == "NO_POSITIVITY_CHECK") || self.has_option("--no-positivity-check");
        if record.coinductive.is_none() && !is_exempt && fields.iter().any(holds_itself) {
            self.error(frame, decl.node, "recursive-record", |_| {
                "A record that holds itself must be declared `inductive` or `coinductive`".into()
            });
        }
        let is_unguarded = || fields.iter().any(holds_itself);
        let by_default = || !(coinductive || self.has_option("--no-eta-equality") || is_unguarded());
        let eta = record.eta.unwrap_or_else(by_default) || lacuna_agda_scope::has_pragma(self.db, record.def, "ETA");
        let info = RecordInfo {
            constructor: global_id(record.constructor),
            fields: record.fields.iter().copied().map(global_id).collect(),
            eta,
            coinductive,
            matchable: eta || (record.allows_patterns && !coinductive),
        };

        // The record module hides every parameter, and takes the record after them.
        let shown: Vec<_> = params.iter().map(|var| var.param.get()).collect();
        params
            .iter()
            .zip(&shown)
            .for_each(|(var, param)| var.param.set(m.param(Param::new(param.name.clone(), hidden(param.info)))));
        let whole = m.variable(m.param(Param::new("r", Info::EXPLICIT)), ty);
        let members = Frame { relevance: outer.relevance, erased: outer.erased, ..self.with_variable(frame, whole) };
        let members = self.declare_module(members, record.module, head.name, record.members.is_empty());
        self.declare_projections(members, record, fields, whole);
        self.define(record.def, Definition::Record(info));
        self.check_decls(members, &record.members);
        params.iter().zip(shown).for_each(|(var, param)| var.param.set(param));
    }

    fn declare_projections(&mut self, frame: Frame<'a>, record: &Record, fields: &[Var<'a>], whole: Var<'a>) {
        let (m, telescope) = (self.m, self.telescope(frame.context.vars));
        let before = m.refinements();
        for (index, (def, field)) in record.fields.iter().zip(fields).enumerate() {
            let kind =
                Kind::Projection { of: global_id(record.def), params: telescope.len() as u32 - 1, index: index as u32 };
            let ty: Term = pi_over(telescope.clone(), self.quote(frame, field.ty));
            let entry = Entry::new(field.param.get().name.clone(), ty, kind, frame.chain(), Shape::Plain);
            self.declare(*def, Entry { info: field.info(), ..entry });
            m.refine(field, m.project(whole.value(), m.global(global_id(*def))));
        }
        m.restore(before);
    }
}
