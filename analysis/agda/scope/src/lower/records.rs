//! Records. The declarations up to the last field are read twice: as a telescope, and as members of the module.

use std::sync::Arc;

use lacuna_base::{Role, SymbolKind};
use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Flags, Lowerer, Task,
    items::{Item, Section},
    placement::without_directives,
    types::TypeHead,
};
use crate::{
    file::{import_closure, records},
    hir::{Binder, Binding, Decl, DeclKind, DefId, Hiding, Modality, Record},
    names::{DefKind, Module, View},
    tree::Syn,
};

fn is_field(item: &Item) -> bool {
    item.flags.section == Section::Field && item.syn.is(K::Signature)
}

fn field_hiding(item: &Item, mut atom: Syn) -> Hiding {
    while let Some(inner) = atom.inner().filter(|_| atom.is(K::Dotted)) {
        atom = inner;
    }
    match atom.kind() {
        K::Instance => Hiding::Instance,
        _ if item.flags.is_instance => Hiding::Instance,
        K::Implicit => Hiding::Implicit,
        _ => Hiding::Explicit,
    }
}

impl Lowerer<'_> {
    pub(super) fn record_body(
        &mut self,
        item: &Item,
        name: Syn,
        head: &TypeHead,
        params: Option<Vec<Binding>>,
        is_split: bool,
    ) -> Decl {
        let statements: Vec<_> = item.syn.find(K::Block).into_iter().flat_map(Syn::nodes).collect();
        let (node, flags) = (self.node(name.range()), Flags { opaque: None, ..item.flags.inherited() });
        self.check_module_name(name);
        let (items, styles) = self.muted_if(true, |this| {
            let items = this.flatten(statements.iter().copied(), &flags);
            let styles = this.collect_styles(&items);
            (items, styles)
        });
        let directives = || items.iter().filter(|it| it.syn.is(K::RecordDirective));
        self.is_broken |= directives().any(|it| it.syn.is_broken());
        let says = |keyword| directives().any(|it| it.syn.has(keyword));
        let named = directives().find_map(|it| Some((it.syn.find(K::Name)?, it.flags.is_instance)));
        let module = self.fresh(head.range);
        let constructor = match named {
            Some((name, _)) => self.define(name, SymbolKind::Constructor),
            None => self.fresh(head.range),
        };
        let inner_path = self.qualify(&head.name);
        let path = std::mem::replace(&mut self.path, inner_path);
        self.out.paths.push((module.index, self.path.clone()));
        let names = items.iter().filter(|it| is_field(it)).flat_map(|it| it.syn.declared_names());
        let fields: Vec<(Syn, DefId)> = names.map(|(name, _)| (name, self.define(name, SymbolKind::Field))).collect();

        for (index, (name, _)) in fields.iter().enumerate().filter(|(_, it)| it.0.is(K::Name)) {
            if fields[..index].iter().any(|it| it.0.text() == name.text()) {
                self.error(
                    "clashing-definition",
                    name.range(),
                    format!("`{}` has two fields named `{}`", head.name, name.text()),
                );
            }
        }
        self.facts.records.push(fields.iter().map(|(name, def)| (name.text().into(), *def)).collect());
        let first_free = self.counters.local;
        let outer_styles = std::mem::replace(&mut self.styles, styles.clone());
        let telescope = if self.skips_bodies() {
            Vec::new()
        } else {
            self.inside(|this| this.scoped(|this| this.telescope(&items, &fields)))
        };
        self.styles = outer_styles;
        if is_split {
            self.counters.local = first_free;
        }

        let outer_fields = std::mem::replace(&mut self.fields, fields.iter().map(|it| it.1).rev().collect());
        let (members, mut contents) = self.module_body(module, without_directives(statements), &flags, is_split);
        (self.path, self.fields) = (path, outer_fields);

        let text = named.map_or("constructor", |(name, _)| name.text());
        let instance_constructor = named.is_some_and(|(_, is_instance)| is_instance);
        let mut entry =
            self.entry(text, constructor, DefKind::Constructor, &Flags { is_instance: instance_constructor, ..flags });
        if let Some(inner) = styles.get(text) {
            entry.style.fixity = inner.fixity.or(entry.style.fixity);
            entry.style.syntax = inner.syntax.clone().or(entry.style.syntax);
        }
        contents.constructor = Some(entry.clone());
        let view = View { module: Module::new(module, contents), via: Arc::default(), site: head.def };
        let stamp = self.env.stamp(head.private, None);
        self.env.add_module(self.env.module_frame(), &head.name, view, stamp);
        if let Some((name, _)) = named {
            self.declare(text, name.range(), entry, head.private);
        }
        // Of two directives that disagree, the first counts.
        let choice = |yes, no| directives().find(|it| it.syn.has(yes) || it.syn.has(no)).map(|it| it.syn.has(yes));
        let record = Record {
            def: head.def,
            module,
            constructor,
            constructor_name: named.map(|(name, _)| name.text().into()),
            instance_constructor,
            params,
            eta: choice(K::EtaKw, K::NoEtaKw),
            coinductive: choice(K::CoinductiveKw, K::InductiveKw),
            allows_patterns: says(K::PatternKw),
            telescope,
            fields: fields.into_iter().map(|it| it.1).collect(),
            members,
        };
        Decl {
            node,
            modifiers: self.modifiers(&item.flags, Modality::default()),
            kind: DeclKind::Record(Box::new(record)),
        }
    }

    fn telescope(&mut self, items: &[Item], fields: &[(Syn, DefId)]) -> Vec<Binding> {
        let end = items.iter().rposition(is_field).map_or(0, |last| last + 1);
        let mut telescope = Vec::new();
        for run in items[..end].chunk_by(|a, b| is_field(a) == is_field(b)) {
            if is_field(&run[0]) {
                for item in run {
                    telescope.extend(self.statement(item.syn, |this| this.field_binders(item, fields)));
                }
                continue;
            }
            let is_let = |it: &&Item| !matches!(it.syn.kind(), K::RecordDirective | K::PragmaDecl | K::Notation);
            let lets: Vec<_> = run.iter().filter(is_let).cloned().collect();
            for item in &lets {
                let has_body = item
                    .syn
                    .find(K::Where)
                    .and_then(|it| it.find(K::Block))
                    .is_some_and(|it| it.nodes().next().is_some());
                if item.is_type()
                    || item.flags.section == Section::Postulate
                    || item.syn.is(K::Module)
                    || item.syn.has(K::With)
                    || has_body
                {
                    self.error(
                        "misplaced-declaration",
                        item.syn.range(),
                        "only what a `let` allows can stand before a field",
                    );
                }
            }
            // Their errors, holes and names are those of the members.
            let (holes, references) = (self.out.holes.len(), self.out.references.len());
            let lets = self.muted_if(true, |this| this.let_items(&lets, true));
            self.out.holes.truncate(holes);
            self.out.references.truncate(references);
            telescope.extend((!lets.is_empty()).then_some(Binding::Let(lets)));
        }
        telescope
    }

    fn field_binders(&mut self, item: &Item, fields: &[(Syn, DefId)]) -> Vec<Binding> {
        let syn = item.syn;
        if item.flags.private {
            self.error("misplaced-declaration", syn.range(), "a field cannot be private");
        }

        let (mut bindings, mut locals) = (Vec::new(), Vec::new());
        for (name, atom) in syn.declared_names() {
            let (node, hiding) = (self.node(name.range()), field_hiding(item, atom));
            if syn.has(K::OverlapKw) && hiding != Hiding::Instance {
                self.malformed(syn.range(), "`overlap` is only for instance fields");
            }
            let dot = atom.descendants(K::Dotted).into_iter().find(|it| it.range().contains_range(name.range()));
            let mut modality =
                Modality { overlap: syn.has(K::OverlapKw), ..self.modality(syn, dot.and_then(Syn::first)) };
            if modality.flat && !self.options.may_reach(lacuna_base::AgdaVersion::V2_8) {
                self.malformed(syn.range(), "a field cannot be `@♭`");
            }
            let mut ty = self.generalized(syn, syn.after(K::Colon));
            if modality.other
                && hiding == Hiding::Implicit
                && let Some(marked) = self.with_tactic(syn, Some(&ty))
            {
                (ty, modality.other) = (marked, false);
            }
            let mut local = self.new_local("_", name.range());
            (local.name, local.style) = (name.text().into(), self.style(name.text()));
            local.site = fields.iter().find(|it| it.0.range() == name.range()).map_or(local.site, |it| it.1);
            let binder = Binder {
                node,
                local: local.id,
                name: local.name.clone(),
                label: None,
                hiding,
                modality,
                pattern: None,
            };
            bindings.push(Binding::Bind { binders: vec![binder], ty: Some(ty) });
            locals.push(local);
        }
        locals.into_iter().for_each(|local| self.bind(local));
        bindings
    }

    /// Records the labels of `record { … }` as uses of fields. Only types can tell whose they are, so they lead to each
    /// record that has just these fields, or failing that to each that has them all.
    pub(super) fn refer_to_labels(&mut self, record: Syn) {
        if self.task != Task::References {
            return;
        }
        let labels: Vec<Syn> =
            record.all(K::FieldAssignment).filter(|it| it.has(K::Equals)).filter_map(Syn::first).collect();
        let imported = import_closure(self.db, self.file).iter().flat_map(|&file| records(self.db, file));
        let mut owners: Vec<_> = imported
            .chain(&self.facts.records)
            .filter(|fields| labels.iter().all(|label| fields.iter().any(|it| it.0 == label.text())))
            .cloned()
            .collect();
        let is_complete =
            record.all(K::FieldAssignment).count() == labels.len() && record.inner().is_some_and(|it| it.is(K::LBrace));
        if is_complete && owners.iter().any(|fields| fields.len() == labels.len()) {
            owners.retain(|fields| fields.len() == labels.len());
        }
        for label in labels.iter().filter(|_| !owners.is_empty()) {
            let sites = owners.iter().flatten().filter(|it| it.0 == label.text()).map(|it| it.1);
            self.refer(label.range(), label.text(), SymbolKind::Field, Role::Use, sites);
        }
    }

    /// Declares fields as members of the record's module. Their ids and types are the record's.
    pub(super) fn field(&mut self, item: &Item) {
        for (name, atom) in item.syn.declared_names() {
            let flags = Flags { is_instance: field_hiding(item, atom) == Hiding::Instance, ..item.flags.clone() };
            match self.fields.pop() {
                Some(def) => drop(self.reporting(|this| this.declare_as(name, def, DefKind::Field, &flags))),
                None if self.recorder.is_some() || self.is_inner => {
                    let message = "`field` can only stand in a record";
                    self.reporting(|this| this.error("misplaced-declaration", name.range(), message));
                    self.doubt(vec![name], &flags);
                }
                None => {}
            }
        }
    }
}
