//! Record declarations: the constructor, the projections and the record module.

use lacuna_agda_scope::hir::{Binding, Decl, Record};
use lacuna_core::Polarity;
use lacuna_core::kernel::Occurrences;
use lacuna_core::{Definition, Info, Kind, Param, RecordInfo, Term, Value, Var};
use lacuna_core::{Relevance, Val};

use crate::signature::entry::{Entry, Shape, global_id};
use crate::signature::member::{Member, Part};
use crate::state::checker::{Checker, pi_over};
use crate::state::frame::{Frame, hidden};

impl<'a> Checker<'a> {
    pub fn check_record(&mut self, outer: Frame<'a>, decl: &Decl, record: &'a Record) {
        let Some(head) = self.reopen_head(outer, decl.node, record.def, record.params.as_deref()) else { return };
        let (m, id, frame) = (self.m, global_id(record.def), head.frame);
        let (inside, telescope) = self.check_domains(frame.for_type(m), &record.telescope);
        let inside = Frame { mode: frame.mode, ..inside };
        self.settle();
        let Some(telescope) = telescope.filter(|telescope| telescope.len() == record.fields.len() && !self.tolerant)
        else {
            self.give_up("its fields could not be checked");
            return self.define(record.def, Definition::Unknown);
        };
        let (params, fields) = inside.context.vars.split_at(frame.context.vars.len());
        let ty = m.eliminate(m.global_value(id), frame.own_arguments(m));
        self.require_fit(inside, decl.node, fields, ty);

        let kind = Kind::Constructor { of: id, params: params.len() as u32, arity: fields.len() as u32, numeral: None };
        let constructor_type = pi_over(self.hidden_params(frame, false), pi_over(telescope, self.quote(inside, ty)));
        let name = record.constructor_name.clone().unwrap_or_default();
        let entry = Entry::new(name, constructor_type, kind, outer.chain(), Shape::Plain);
        self.declare(record.constructor, Entry { info: frame.mode.modality(), ..entry });
        self.enlist(frame, record.constructor, decl.node, Part::Signature);
        self.enlist(frame, record.def, decl.node, Part::Record { says_induction: record.coinductive.is_some() });

        let coinductive = record.coinductive == Some(true);
        // With η-equality, a record that holds itself directly could be expanded for ever.
        let holds_itself =
            |field: &Var<'a>| matches!(m.final_codomain(field.ty).0, Value::Global(found, ..) if found.id == id);
        let lacks_pragma =
            coinductive && record.eta == Some(true) && !lacuna_agda_scope::has_pragma(self.db, record.def, "ETA");
        if lacks_pragma {
            let message = "A coinductive record can have η-equality only by an `ETA` pragma";
            if self.options.may_reach(lacuna_base::AgdaVersion::V2_7) && !self.options.safe {
                self.warn(decl.node, "coinductive-eta", message.into());
            } else {
                self.error(frame, decl.node, "coinductive-eta", |_| message.into());
            }
        }
        let is_unguarded = || fields.iter().any(holds_itself);
        let by_default = || !(coinductive || !self.options.eta_equality || is_unguarded());
        let eta = (record.eta.unwrap_or_else(by_default) && !lacks_pragma)
            || lacuna_agda_scope::has_pragma(self.db, record.def, "ETA");
        if eta && record.eta.is_none() && !coinductive {
            self.inferred_eta.push((record.def, record.allows_patterns));
        }
        let info = RecordInfo {
            constructor: global_id(record.constructor),
            fields: record.fields.iter().copied().map(global_id).collect(),
            eta,
            coinductive,
            matchable: eta || (record.allows_patterns && !coinductive),
        };

        // The record module hides every parameter, and takes the record after them.
        let as_member =
            |info: Info| Info { erased: info.erased || self.options.erase_record_parameters, ..hidden(info) };
        let shown: Vec<_> = params.iter().map(|var| var.param.get()).collect();
        params
            .iter()
            .zip(&shown)
            .for_each(|(var, param)| var.param.set(m.param(Param::new(param.name.clone(), as_member(param.info)))));
        let is_squashed = self.options.irrelevant_projections
            && !fields.is_empty()
            && fields.iter().all(|it| it.info().is_irrelevant());
        let relevance = if is_squashed && eta { Relevance::Irrelevant } else { Relevance::Relevant };
        let whole = m.variable(m.param(Param::new("r", Info { relevance, ..Info::EXPLICIT })), ty);
        let members = self.with_variable(frame, whole);
        let members = self.declare_module(members, record.module, head.name, record.members.is_empty());
        self.declare_projections(members, record, fields, whole);
        self.define(record.def, Definition::Record(info.clone()));
        self.check_decls(members, &record.members);
        // The rest of a mutual block may still make the record recursive, so it cannot count on η-equality.
        let block = &lacuna_agda_scope::unit(self.db, self.library.unit).decls;
        if self.inferred_eta.last().is_some_and(|it| it.0 == record.def)
            && block.split_last().is_some_and(|(_, it)| it.iter().any(|it| std::ptr::eq(it, decl)))
        {
            self.define(record.def, Definition::Record(RecordInfo { eta: false, ..info }));
        }
        params.iter().zip(shown).for_each(|(var, param)| var.param.set(param));
    }

    /// Whether this record type lacks η-equality only until its mutual block is closed.
    pub fn awaits_eta(&self, ty: Val<'a>) -> bool {
        matches!(self.m.whnf(ty), Value::Global(head, ..) if self.inferred_eta.iter().any(|it| global_id(it.0) == head.id))
    }

    /// A record has η-equality by default unless it turns out to hold itself outside any constructor.
    pub fn close_records(&mut self) {
        let members = if self.inferred_eta.is_empty() { Vec::new() } else { self.library.own.borrow().members.clone() };
        let may_recur =
            |member: &Member| member.part == Part::Record { says_induction: true } || member.waived.positivity;
        let block: Vec<_> = members.iter().filter_map(Member::definition).collect();
        let occurrences = members.iter().any(may_recur).then(|| Occurrences::of(self.m, &block));
        for (def, allows_patterns) in std::mem::take(&mut self.inferred_eta) {
            let recursion = occurrences.as_ref().and_then(|it| it.recursion(global_id(def)));
            let eta = recursion.is_none_or(|it| it.polarity <= Polarity::Guarded);
            if let Some(record) =
                self.m.record(self.m.global(global_id(def))).filter(|record| record.eta != eta || !eta)
            {
                self.define(
                    def,
                    Definition::Record(RecordInfo { eta, matchable: eta || allows_patterns, ..record.clone() }),
                );
            }
        }
    }

    fn declare_projections(&mut self, frame: Frame<'a>, record: &Record, fields: &[Var<'a>], whole: Var<'a>) {
        let (m, mut telescope) = (self.m, self.telescope(frame.context.vars));
        telescope.iter_mut().rev().skip(1).for_each(|(param, _)| param.info.erased |= self.options.erasure);
        let before = m.refinements();
        let mut binders = record
            .telescope
            .iter()
            .flat_map(|it| if let Binding::Bind { binders, .. } = it { &binders[..] } else { &[] });
        for (index, (def, field)) in record.fields.iter().zip(fields).enumerate() {
            let kind =
                Kind::Projection { of: global_id(record.def), params: telescope.len() as u32 - 1, index: index as u32 };
            let ty: Term = pi_over(telescope.clone(), self.quote(frame, field.ty));
            let entry = Entry::new(field.param.get().name.clone(), ty, kind, frame.chain(), Shape::Plain);
            self.declare(
                *def,
                Entry {
                    info: field.info().within(frame.mode.modality()),
                    overlaps: binders.next().is_some_and(|it| it.modality.overlap),
                    ..entry
                },
            );
            m.refine(field, m.project(whole.value(), m.global(global_id(*def))));
        }
        m.restore(before);
    }
}
