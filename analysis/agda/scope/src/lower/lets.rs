//! `let`, and record expressions.

use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Lowerer,
    bindings::Marks,
    items::{self, Item, Section},
    lhs::Head,
};
use crate::{
    env::{Found, Local},
    hir::{
        Arg, Binder, Binding, Decl, DeclKind, Expr, ExprKind, FieldValue, Let, Modality, Modifiers, Pattern,
        PatternKind, RecordModule,
    },
    tree::Syn,
};

impl Lowerer<'_> {
    pub(super) fn let_in(&mut self, syn: Syn) -> Expr {
        let lets = syn.find(K::Block).map_or(Vec::new(), |block| self.lets(block));
        if !syn.has(K::InKw) {
            self.malformed(syn.range(), "this `let` has no `in`");
        }
        let body = self.part(syn, syn.after(K::InKw));
        self.make(syn.range(), ExprKind::Let(lets, Box::new(body)))
    }

    /// Lowers the block of a `let`, and leaves its names in scope.
    pub(super) fn lets(&mut self, block: Syn) -> Vec<Let> {
        let items = self.flatten(block.nodes(), &Default::default());
        let styles = self.collect_styles(&items);
        let outer = std::mem::replace(&mut self.styles, styles);
        let lets = self.let_items(&items, false);
        self.styles = outer;
        lets
    }

    /// In a record, each signature generalises by itself.
    pub(super) fn let_items(&mut self, items: &[Item], in_record: bool) -> Vec<Let> {
        let (plan, mut lets) = (items::plan(items, &self.styles), Vec::new());
        for step in &plan.steps {
            let item = &items[step.items.start];
            let syn = item.syn;
            self.statement(syn, |this| match syn.kind() {
                _ if item.flags.section != Section::Plain => this.not_in_let(item),
                _ if item.flags.is_abstract && !in_record => this.not_in_let(item),
                K::Signature | K::Fixity | K::Notation | K::PragmaDecl => {}
                K::Data if syn.has(K::Underscore) && syn.descendants(K::Signature).is_empty() => {}
                K::Clause => {
                    if step.items.len() > 1
                        || [K::With, K::Rewrite, K::Where].into_iter().any(|kind| syn.has(kind))
                        || !syn.has(K::Equals)
                    {
                        this.error("invalid-let", syn.range(), "a `let` defines each name by one plain equation");
                    }
                    let signature = step.defines.last().map(|it| (&items[plan.steps[it.step].items.start], it.name));
                    lets.push(this.let_clause(item, signature, in_record));
                }
                K::Import if !in_record && !this.options.may_reach(lacuna_base::AgdaVersion::V2_8) => {
                    this.not_in_let(item)
                }
                K::Open | K::ModuleAlias | K::Import => {
                    this.env.push(true);
                    let flags = this.inherited.clone();
                    lets.extend(this.opening(syn, &flags).into_iter().map(Let::Decl));
                }
                _ => this.not_in_let(item),
            });
        }
        for missing in plan.undefined {
            self.error(
                "missing-definition",
                missing.name.range(),
                format!("`{}` is declared, but never defined", missing.name.text()),
            );
            let local = self.new_local(missing.name.text(), missing.name.range());
            self.bind(local);
        }
        lets
    }

    fn not_in_let(&mut self, item: &Item) {
        self.error("invalid-let", item.syn.range(), "this declaration cannot stand in a `let`");
        self.env.push(true);
        self.doubt(item.syn.descendants(K::Name), &item.flags);
    }

    /// The function that a clause without a signature defines, unless its left-hand side is a pattern.
    fn let_function<'a>(&self, clause: Syn<'a>) -> Option<Syn<'a>> {
        let atoms = clause.find(K::Lhs)?.first()?.atoms();
        let name = atoms
            .first()
            .copied()
            .filter(|it| matches!(it.kind(), K::Name | K::Underscore) && !it.text().contains('.'))?;
        if atoms.len() == 1 {
            return Some(name);
        }
        let parses = self.parse_run(&atoms, super::operators::Grammar::Pattern);
        let is_pattern = parses.terms.iter().any(|term| self.is_pattern(term, &parses.operators));
        // An unknown constructor may make it one.
        let is_doubted = atoms.iter().any(|it| it.is(K::Name) && self.env.doubts_about(it.text()));
        (!is_pattern && !is_doubted).then_some(name)
    }

    fn let_clause(&mut self, item: &Item, signature: Option<(&Item, Syn)>, in_record: bool) -> Let {
        let syn = item.syn;
        let lhs = syn.find(K::Lhs).unwrap_or(syn);
        let Some(name) = signature.map(|it| it.1).or_else(|| self.let_function(syn)) else {
            let value = self.part(syn, syn.after(K::Equals));
            let pattern = self.bound_pattern(&lhs.first().map_or(Vec::new(), Syn::atoms));
            if matches!(pattern.kind, PatternKind::Absurd | PatternKind::Dot(_) | PatternKind::Literal(_)) {
                self.error("invalid-let", lhs.range(), "a `let` can only match on records");
            }
            return Let::Pattern { pattern, value };
        };
        let local = Local { style: self.style(name.text()), ..self.new_local(name.text(), name.range()) };
        let owner = signature.map_or(syn, |it| it.0.syn);
        let dot = owner.find(K::Dotted).and_then(Syn::first).filter(|_| signature.is_some());
        let marks = Marks { modality: self.modality(owner, dot), ..Marks::default() };
        let binder = self.binder(&local, name.range(), marks);
        let ty = signature.map(|_| {
            let ty = owner.after(K::Colon);
            self.statement(owner, |this| if in_record { this.generalized(owner, ty) } else { this.part(owner, ty) })
        });
        let head = Head { name: local.name.clone(), style: local.style.clone(), site: signature.map(|_| local.site) };
        let value = self.scoped(|this| {
            let arguments = this.lhs(lhs, &head).patterns.unwrap_or_default();
            let bindings: Vec<_> =
                arguments.into_iter().filter_map(|argument| this.let_argument(lhs, argument)).collect();
            let body = this.part(syn, syn.after(K::Equals));
            if bindings.is_empty() { body } else { this.make(syn.range(), ExprKind::Lambda(bindings, Box::new(body))) }
        });
        self.bind(local);
        let is_instance = item.flags.is_instance || signature.is_some_and(|it| it.0.flags.is_instance);
        Let::Value { binder, is_instance, ty, value }
    }

    fn let_argument(&mut self, lhs: Syn, argument: Arg<Pattern>) -> Option<Binding> {
        let Arg::Value { hiding, label, value } = argument else {
            self.error("invalid-let", lhs.range(), "a `let` cannot define by copatterns");
            return None;
        };
        let node = value.node;
        let (local, name, pattern) = match value.kind {
            PatternKind::Var(local, name) => (local, name, None),
            PatternKind::As(local, name, inner) => (local, name, Some(inner)),
            PatternKind::Wildcard => (self.new_local("_", lhs.range()).id, "_".into(), None),
            PatternKind::Absurd | PatternKind::Dot(_) | PatternKind::Literal(_) => {
                self.error("invalid-let", lhs.range(), "a `let` can only match on records");
                return None;
            }
            _ => (self.new_local("_", lhs.range()).id, "_".into(), Some(Box::new(value))),
        };
        let binder = Binder { node, local, name, label, hiding, modality: Modality::default(), pattern };
        Some(Binding::Bind { binders: vec![binder], ty: None })
    }

    pub(super) fn record_expr(&mut self, syn: Syn) -> Expr {
        self.refer_to_labels(syn);
        let base = syn.children().nth(1).filter(|it| !it.is(K::LBrace)).map(|base| Box::new(self.expr(base)));
        let (mut fields, mut modules) = (Vec::<FieldValue<Expr>>::new(), Vec::new());
        for assignment in syn.all(K::FieldAssignment) {
            let Some(name) = assignment.find(K::Name) else { continue };
            if !assignment.has(K::Equals) {
                modules.extend(self.record_module(assignment, name));
                continue;
            }
            let node = self.node(name.range());
            fields.push(FieldValue {
                node,
                name: name.text().into(),
                value: self.part(assignment, assignment.after(K::Equals)),
            });
        }
        self.make(syn.range(), ExprKind::Record { base, fields, modules })
    }

    fn record_module(&mut self, syn: Syn, name: Syn) -> Option<RecordModule> {
        let mut view = self.resolve_module(name)?;
        let arguments = super::modules::module_arguments(syn, name);
        let apply = (!arguments.is_empty()).then(|| {
            let (def, node) = (self.fresh(name.range()), self.node(name.range()));
            let (args, instance) = self.module_application(&arguments);
            let kind = DeclKind::Apply { def, params: Vec::new(), module: view.name(), args, instance };
            view = view.through(&[def].into());
            Decl { node, modifiers: Modifiers::default(), kind }
        });
        let contents = self.directive(syn, &view).select(&view.module);
        self.is_broken |= contents.doubt != Default::default();
        let mut names: Vec<_> = contents.names.into_iter().collect();
        names.sort_by(|a, b| a.0.cmp(&b.0));
        let mut defaults = Vec::new();
        for (field, entries) in names {
            let found = Found { entries: entries.iter().map(|it| it.through(&view.via)).collect(), ..Found::default() };
            let is_value = !found.is_ambiguous()
                && !found.is_synonym()
                && !matches!(entries[0].kind(), crate::DefKind::Variable(_));
            if is_value {
                let value = self.meaning(&field, name.range(), &found);
                defaults.push(FieldValue { node: value.node, name: field, value });
            }
        }
        Some(RecordModule { apply, defaults })
    }
}
