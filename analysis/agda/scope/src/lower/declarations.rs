//! Runs through the declarations of a unit or a block, and lowers signatures and functions.

use std::sync::Arc;

use lacuna_base::{Role as Use, TextRange};
use lacuna_syntax::agda::AgdaKind as K;
use smol_str::SmolStr;

use super::{
    Flags, Lowerer, Task,
    items::{self, Declared, INNER_OPAQUE, Item, Section, Step},
    lhs::Head,
    types::TypeHead,
};
use crate::{
    file::skeleton,
    hir::{Decl, DeclKind, DefId, ExprKind, Modality, Modifiers, Polarity, Role, Scheme},
    names::{DefKind, Definition, Doubt, Entry},
    tree::Syn,
};

/// The state of one run through a block.
#[derive(Default)]
pub(super) struct Run {
    pub decls: Vec<Decl>,
    /// The functions with a signature, by the range of their name in it.
    functions: Vec<(TextRange, DefId, Modifiers)>,
    pub types: Vec<TypeHead>,
    /// The only declaration of a unit, whose members are units of their own.
    pub is_split: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    Whole,
    Head,
    Body,
}

/// In a `mutual` block the signatures come first. In an interleaved one only the clauses wait.
fn schedule(items: &[Item], steps: &[Step]) -> Vec<(usize, Phase)> {
    let (mut order, mut waiting) = (Vec::new(), Vec::new());
    for (index, step) in steps.iter().enumerate() {
        let item = &items[step.items.start];
        if !item.flags.is_mutual || item.flags.starts_mutual {
            order.append(&mut waiting);
        }
        let waits = match item.syn.kind() {
            _ if !item.flags.is_mutual => false,
            K::Clause => true,
            _ if item.flags.is_interleaved => false,
            K::Data | K::Record => item.syn.has(K::Block),
            K::Unquote => item.syn.has(K::UnquoteDefKw),
            kind => matches!(kind, K::PatternSynonym | K::PragmaDecl | K::Fixity | K::Notation),
        };
        if waits && (item.is_whole_type() || item.syn.is(K::Clause)) && step.defines.is_empty() {
            order.push((index, Phase::Head));
            waiting.push((index, Phase::Body));
        } else {
            (if waits { &mut waiting } else { &mut order }).push((index, Phase::Whole));
        }
    }
    order.extend(waiting);
    order
}

/// The `x` of `x = e`, which needs no signature.
fn alias_name(clause: Syn<'_>) -> Option<Syn<'_>> {
    items::sole_name(clause).filter(|_| clause.has(K::Equals) && !clause.has(K::With) && !clause.has(K::Rewrite))
}

impl Lowerer<'_> {
    pub(super) fn unit(&mut self, items: &[Item]) -> Vec<Decl> {
        // Most units are one function, of which the skeleton needs only the name.
        let is_plain =
            |it: &Item| it.syn.is(K::Clause) && it.syn.children().last().is_none_or(|last| !last.has(K::ModuleKw));
        // A definition with no signature may stand between a signature and its clauses.
        let is_declared = |name: Syn| items[0].syn.declared_names().iter().any(|(it, _)| it.text() == name.text());
        let is_function = self.skips_bodies()
            && items.len() > 1
            && items.iter().all(|it| !it.flags.is_mutual)
            && items[0].is_function_signature()
            && items[1..].iter().all(|it| is_plain(it) && items::sole_name(it.syn).is_none_or(is_declared));
        let mut run = Run { is_split: items.len() == 1 && !items[0].flags.is_mutual, ..Run::default() };
        match items {
            [signature, ..] if self.task == Task::Signature || is_function => self.signatures(signature, &mut run),
            _ => self.run(items, &mut run),
        }
        run.decls
    }

    /// The members of a module that is inside a unit.
    pub(super) fn members(&mut self, statements: Vec<Syn>, flags: &Flags) -> Vec<Decl> {
        let items = self.flatten(statements, flags);
        let styles = self.collect_styles(&items);
        let outer = std::mem::replace(&mut self.styles, styles);
        let mut run = Run::default();
        self.run(&items, &mut run);
        self.styles = outer;
        run.decls
    }

    fn run(&mut self, items: &[Item], run: &mut Run) {
        let plan = items::plan(items, &self.styles);
        self.check_mutual_bounds(items, &plan);
        let outer = self.inherited.clone();
        let mut merged = Vec::new();
        for (index, phase) in schedule(items, &plan.steps) {
            let step = &plan.steps[index];
            let item = &items[step.items.start];
            self.inherited = item.flags.inherited();
            self.check_placement(item);
            match (item.syn.kind(), &step.defines[..]) {
                (K::Clause, [function]) if merged.contains(&function.name.range()) => {}
                (K::Clause, [function]) => {
                    let is_own =
                        |it: &&Step| matches!(it.defines[..], [own] if own.name.range() == function.name.range());
                    let own = plan.steps[index..].iter().filter(is_own).flat_map(|it| &items[it.items.clone()]);
                    self.function(function.name, &own.cloned().collect::<Vec<_>>(), run);
                    merged.push(function.name.range());
                }
                (K::Clause, []) if let Some(name) = alias_name(item.syn) => self.alias(item, name, phase, run),
                (K::Clause, _) if phase == Phase::Head => {}
                (K::Clause, candidates) => self.stray_clauses(&items[step.items.clone()], candidates),
                _ => self.declaration(item, &step.defines, phase, run),
            }
        }
        self.inherited = outer;
        for Declared { name, step, .. } in plan.undefined {
            let message = format!("`{}` is declared, but never defined", name.text());
            let is_broken = items[plan.steps[step].items.start].syn.is_broken();
            self.muted_if(is_broken, |this| this.error("missing-definition", name.range(), message));
        }
    }

    fn declaration(&mut self, item: &Item, defines: &[Declared], phase: Phase, run: &mut Run) {
        let syn = item.syn;
        match syn.kind() {
            K::Signature if item.flags.section == Section::Field => self.field(item),
            K::Signature if item.flags.section == Section::Constructor => self.loose_constructor(item, defines, run),
            K::Signature => self.signatures(item, run),
            K::Data | K::Record => self.type_declaration(item, defines, phase, run),
            K::Module => self.module(item, run),
            K::ModuleAlias | K::Open | K::Import => {
                let decls = self.statement(syn, |this| this.opening(syn, &item.flags));
                run.decls
                    .extend(decls.into_iter().filter(|it| !run.is_split || !matches!(it.kind, DeclKind::Instances(_))));
            }
            K::PatternSynonym => self.statement(syn, |this| this.pattern_synonym(item)),
            K::PragmaDecl => run.decls.extend(self.pragma(item)),
            K::Unquote => run.decls.extend(self.statement(syn, |this| this.unquote(item))),
            K::Unfolding => self.unfolding(item),
            K::Fixity | K::Notation => self.refer_to_styled(syn),
            K::RecordDirective => {}
            _ => {
                self.is_broken = true;
                self.doubt(syn.descendants(K::Name), &item.flags);
            }
        }
    }

    /// Notes that a declaration which is not understood may declare these names.
    pub(super) fn doubt(&mut self, names: Vec<Syn>, flags: &Flags) {
        let mut doubt = Doubt::default();
        names.iter().for_each(|name| doubt.add(name.text()));
        let stamp = self.env.stamp(flags.private, None);
        self.env.add_doubt(doubt, stamp);
    }

    pub(super) fn modifiers(&self, flags: &Flags, modality: Modality) -> Modifiers {
        Modifiers {
            modality,
            is_abstract: flags.is_abstract,
            is_instance: flags.is_instance,
            is_macro: flags.is_macro,
            opaque: flags.opaque.map(|block| self.unfoldable(block)),
            pragmas: flags.pragmas.clone(),
        }
    }

    fn unfoldable(&self, block: u32) -> Arc<[DefId]> {
        let (mut blocks, mut defs, mut next) = (vec![(self.file, block)], Vec::new(), 0);
        while let Some(&(file, index)) = blocks.get(next).filter(|_| self.recorder.is_none()) {
            next += 1;
            let Some(block) = skeleton(self.db, file).facts.opaque_blocks.get(index as usize) else { continue };
            defs.extend(block.defs.iter().filter(|def| def.unit != self.counters.unit));
            let new: Vec<_> = block.unfolds.iter().filter(|it| !blocks.contains(it)).copied().collect();
            blocks.extend(new);
        }
        defs.into()
    }

    pub(super) fn entry(&mut self, name: &str, def: DefId, kind: DefKind, flags: &Flags) -> Entry {
        let opaque = flags.opaque.filter(|&block| block != INNER_OPAQUE && kind == DefKind::Function);
        if let Some(block) = opaque.and_then(|block| self.facts.opaque_blocks.get_mut(block as usize)) {
            block.defs.push(def);
        }
        let definition = Definition { id: def, kind, is_instance: flags.is_instance, opaque, synonym: None };
        Entry { definition: Arc::new(definition), via: Arc::default(), style: self.style(name), site: def }
    }

    /// Brings a definition into scope in the current module.
    pub(super) fn declare(&mut self, name: &str, range: TextRange, entry: Entry, private: bool) {
        if name != "_" && !self.is_muted {
            let (found, _) = self.lookup(name);
            let is_bound = found.local.is_some() && entry.kind() != DefKind::Constructor;
            if is_bound || found.entries.iter().any(|other| !other.kind().overloads(entry.kind())) {
                self.error(
                    "clashing-definition",
                    range,
                    format!("`{name}` is already in scope, and cannot be defined again"),
                );
            }
        }
        if name != "_" || entry.definition.is_instance {
            let stamp = self.env.stamp(private || name == "_", None);
            self.env.add_name(self.env.module_frame(), &name.into(), entry, stamp);
        }
    }

    pub(super) fn declare_as(&mut self, name: Syn, def: DefId, kind: DefKind, flags: &Flags) -> Entry {
        let entry = self.entry(name.text(), def, kind, flags);
        self.declare(name.text(), name.range(), entry.clone(), flags.private);
        entry
    }

    /// The declarations of `f g : A`, each with a copy of the type. None is in scope yet.
    pub(super) fn signature<'a>(&mut self, item: &Item<'a>, role: Role, kind: DefKind) -> Vec<(Syn<'a>, DefId, Decl)> {
        let syn = item.syn;
        let lower = |this: &mut Self, (name, atom): (Syn<'a>, Syn<'a>)| {
            let def = this.define(name, kind.symbol());
            let node = this.node(name.range());
            if role != Role::Variable && matches!(atom.kind(), K::Implicit | K::Instance) || syn.has(K::OverlapKw) {
                this.malformed(atom.range(), "only a field or a `variable` can be declared in braces");
            }
            let modality = this.modality(syn, atom.first().filter(|_| atom.is(K::Dotted)));
            if modality.polarity.is_some_and(|it| it != Polarity::Mixed)
                && !matches!(role, Role::Constructor | Role::Variable)
            {
                this.malformed(atom.range(), "only a bound variable can have a polarity");
            }
            let mut modifiers = this.modifiers(&item.flags, modality);
            modifiers.is_instance |= atom.is(K::Instance);
            let ty = this.scheme(syn, syn.after(K::Colon));
            (name, def, Decl { node, modifiers, kind: DeclKind::Signature { def, name: name.text().into(), ty, role } })
        };
        self.statement(syn, |this| syn.declared_names().into_iter().map(|name| lower(this, name)).collect())
    }

    fn signatures(&mut self, item: &Item, run: &mut Run) {
        let (role, kind) = match item.flags.section {
            Section::Postulate => (Role::Postulate, DefKind::Postulate),
            Section::Primitive => (Role::Primitive, DefKind::Postulate),
            Section::Variable => (Role::Variable, DefKind::Variable(0)),
            _ => (Role::Function, if item.flags.is_macro { DefKind::Macro } else { DefKind::Function }),
        };
        if role == Role::Postulate && self.options.safe && !self.file.is_embedded(self.db) {
            self.error("unsafe", item.syn.range(), "`--safe` does not allow postulates");
        }
        for (name, def, decl) in self.signature(item, role, kind) {
            let kind = if role == Role::Variable { DefKind::Variable(self.env.time) } else { kind };
            let flags = Flags { is_instance: item.flags.is_instance && role != Role::Variable, ..item.flags.clone() };
            let entry = self.declare_as(name, def, kind, &flags);
            if role == Role::Primitive && (self.options.cubical || self.options.guarded) {
                // The rules of one cubical primitive call the others.
                self.facts.builtins.push((name.text().into(), entry.name()));
                self.facts.binders.push(self.counters.unit);
            }
            run.functions.push((name.range(), def, decl.modifiers.clone()));
            run.decls.push(decl);
        }
    }

    fn function(&mut self, name: Syn, clauses: &[Item], run: &mut Run) {
        let Some((_, def, modifiers)) = run.functions.iter().find(|it| it.0 == name.range()).cloned() else {
            return;
        };
        let own = self.modifiers(&clauses[0].flags, modifiers.modality);
        let modifiers = Modifiers {
            is_abstract: own.is_abstract,
            opaque: own.opaque.or(modifiers.opaque),
            pragmas: modifiers.pragmas.into_iter().chain(own.pragmas).collect(),
            ..modifiers
        };
        let node = self.node(name.range());
        let is_alias = clauses[0].syn.range().contains_range(name.range());
        let head = Head { name: name.text().into(), style: self.style(name.text()), site: (!is_alias).then_some(def) };
        let clauses = self.clauses(&head, clauses);
        run.decls.push(Decl { node, modifiers, kind: DeclKind::Clauses { def, clauses } });
    }

    fn alias(&mut self, item: &Item, name: Syn, phase: Phase, run: &mut Run) {
        let Item { syn, flags } = item;
        if phase != Phase::Body {
            let kind = if flags.is_macro { DefKind::Macro } else { DefKind::Function };
            let def = self.define(name, kind.symbol());
            let modality = self.modality(*syn, None);
            let (node, modifiers) = (self.node(name.range()), self.modifiers(flags, modality));
            let ty = Scheme { variables: Vec::new(), ty: self.make(name.range(), ExprKind::Meta) };
            let is_doubted = self.env.doubts_about_declared(name.text());
            self.muted_if(is_doubted, |this| this.declare_as(name, def, kind, flags));
            run.functions.push((name.range(), def, modifiers.clone()));
            let kind = DeclKind::Signature { def, name: name.text().into(), ty, role: Role::Function };
            run.decls.push(Decl { node, modifiers, kind });
        }
        if phase != Phase::Head {
            self.function(name, std::slice::from_ref(item), run);
        }
    }

    /// Clauses that fit no signature, or several.
    fn stray_clauses(&mut self, clauses: &[Item], candidates: &[Declared]) {
        let Item { syn, flags } = &clauses[0];
        let lhs = syn.find(K::Lhs).unwrap_or(*syn);
        let mut names = Vec::new();
        items::lhs_tokens(*syn, |token| names.extend(matches!(token.kind(), K::Name | K::Ellipsis).then_some(token)));
        let follows_error =
            syn.is_broken() || names.first().is_some_and(|it| self.env.doubts_about_declared(it.text()));
        self.muted_if(follows_error, |this| match candidates {
            [] => this.error("missing-signature", lhs.range(), "this clause belongs to no signature"),
            _ => {
                let names: Vec<_> = candidates.iter().map(|it| format!("`{}`", it.name.text())).collect();
                this.error("ambiguous-clause", lhs.range(), format!("this clause could define {}", names.join(" or ")));
            }
        });
        names.retain(|name| self.env.lookup(name.text()).is_empty());
        names.truncate(2);
        self.doubt(names, flags);
        let head = Head { name: SmolStr::default(), style: Default::default(), site: None };
        self.muted_if(true, |this| this.clauses(&head, clauses));
    }

    /// The names in a fixity or `syntax` declaration, which may be defined further down.
    fn refer_to_styled(&mut self, syn: Syn) {
        if self.task != Task::References {
            return;
        }
        let names = syn.all(K::Name).take(if syn.is(K::Notation) { 1 } else { usize::MAX });
        for name in names {
            let entries = self.env.declared_in_module(name.text());
            if let Some(first) = entries.first() {
                self.refer(
                    name.range(),
                    name.text(),
                    first.kind().symbol(),
                    Use::Use,
                    entries.iter().map(|it| it.site),
                );
            }
        }
    }
}
