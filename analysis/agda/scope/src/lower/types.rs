//! Data types, and the heads that they share with records.

use lacuna_base::{AgdaVersion, Role as Use, SymbolKind, TextRange};
use lacuna_syntax::agda::AgdaKind as K;
use smol_str::SmolStr;

use super::{
    Flags, Lowerer,
    declarations::{Phase, Run},
    items::{Declared, Item, Section},
};
use crate::{
    env::Place,
    hir::{Binding, Decl, DeclKind, DefId, Role},
    names::{Contents, DefKind, Module, View},
    tree::Syn,
};

#[derive(Clone)]
pub(super) struct TypeHead {
    pub def: DefId,
    pub name: SmolStr,
    pub range: TextRange,
    pub private: bool,
    /// With its parameters in scope.
    place: Place,
    /// Where its constructors are among the run's declarations, once it has any.
    body: Option<usize>,
}

impl Lowerer<'_> {
    pub(super) fn type_declaration(&mut self, item: &Item, defines: &[Declared], phase: Phase, run: &mut Run) {
        let syn = item.syn;
        let Some(name) = syn.name() else { return self.doubt(syn.descendants(K::Name), &item.flags) };
        if name.is(K::Underscore) {
            let flags = Flags { section: Section::Constructor, ..item.flags.clone() };
            for constructor in self.flatten(syn.find(K::Block).into_iter().flat_map(Syn::nodes), &flags) {
                self.loose_constructor(&constructor, defines, run);
            }
            return;
        }
        let earlier = defines.first().filter(|it| it.kind == syn.kind());
        if !defines.is_empty() && earlier.is_none() {
            self.error(
                "clashing-definition",
                name.range(),
                format!("`{}` was declared as another kind of type", name.text()),
            );
        }
        if earlier.is_some() && syn.has(K::Colon) {
            let message = format!("`{}` has a signature already: leave out the `:` and the type here", name.text());
            self.statement(syn, |this| this.error("clashing-definition", name.range(), message));
        }
        if phase != Phase::Body {
            self.statement(syn, |this| this.check_type_parameters(syn));
        }
        if earlier.is_none() && phase != Phase::Body {
            self.statement(syn, |this| this.type_head(item, name, run));
        }
        let declared_at = earlier.map_or(name, |it| it.name).range();
        let Some(index) = run.types.iter().position(|it| it.range == declared_at) else { return };
        if phase == Phase::Head || !syn.has(K::Block) {
            return;
        }
        let (head, outer) = (run.types[index].clone(), self.env.place.clone());
        let params = if earlier.is_some() && (syn.has(K::Binding) || !item.flags.is_interleaved) {
            let kind = if syn.is(K::Data) { SymbolKind::Type } else { SymbolKind::Record };
            self.refer(name.range(), name.text(), kind, Use::Use, [head.def]);
            let is_modality = |it: &Syn| matches!(it.kind(), K::Attribute | K::Dot | K::DotDot | K::Dotted);
            let marks =
                syn.all(K::Binding).flat_map(|it| it.children().take_while(|it| !it.is(K::Colon))).filter(is_modality);
            let marks = syn.all(K::Attribute).chain(marks.filter(|_| !self.options.may_predate(AgdaVersion::V2_6_3)));
            for mark in marks.collect::<Vec<_>>() {
                self.malformed(mark.range(), "a modality belongs in the signature");
            }
            Some(self.statement(syn, |this| this.inside(|this| this.bindings(syn.all(K::Binding)))))
        } else {
            self.env.place = head.place.clone();
            None
        };
        if syn.is(K::Data) {
            let flags = Flags { section: Section::Constructor, private: head.private, ..item.flags.inherited() };
            let members = self.flatten(syn.find(K::Block).into_iter().flat_map(Syn::nodes), &flags);
            self.data_body(item, name, index, params, &members, run);
        } else {
            let decl = self.record_body(item, name, &head, params, run.is_split);
            run.decls.push(decl);
        }
        self.env.place = outer;
    }

    fn type_head(&mut self, item: &Item, name: Syn, run: &mut Run) {
        let syn = item.syn;
        let kind = if syn.is(K::Data) { DefKind::Data } else { DefKind::Record };
        if !syn.has(K::Colon) {
            self.error(
                "missing-signature",
                name.range(),
                format!("`{}` needs a type, here or in an earlier signature", name.text()),
            );
        }
        let def = self.define(name, kind.symbol());
        let modality = self.modality(syn, None);
        let (node, modifiers) = (self.node(name.range()), self.modifiers(&item.flags, modality));
        let outer = self.env.place.clone();
        let ((params, ty), variables) = self.generalizing(|this| {
            let params = this.bindings(syn.all(K::Binding));
            (params, this.part(syn, syn.after(K::Colon)))
        });
        self.env.place.variables.extend(variables.iter().cloned());
        let place = std::mem::replace(&mut self.env.place, outer);
        self.declare_as(name, def, kind, &Flags { is_instance: false, ..item.flags.clone() });
        let (range, name) = (name.range(), SmolStr::from(name.text()));
        run.types.push(TypeHead { def, name: name.clone(), range, private: item.flags.private, place, body: None });
        run.decls.push(Decl {
            node,
            modifiers,
            kind: DeclKind::TypeSignature { def, is_record: kind == DefKind::Record, name, variables, params, ty },
        });
    }

    fn data_body(
        &mut self,
        item: &Item,
        name: Syn,
        index: usize,
        params: Option<Vec<Binding>>,
        members: &[Item],
        run: &mut Run,
    ) {
        let head = run.types[index].clone();
        let node = self.node(name.range());
        if head.body.is_none() {
            self.check_module_name(name);
        }
        let inner_path = self.qualify(&head.name);
        let path = std::mem::replace(&mut self.path, inner_path);
        let (mut contents, mut constructors) = (Contents::default(), Vec::new());
        let mut seen: Vec<Syn> = Vec::new();
        for member in members {
            if !member.syn.is(K::Signature) {
                if !member.syn.is(K::PragmaDecl)
                    || !member
                        .syn
                        .first()
                        .and_then(|it| it.words().next())
                        .is_some_and(|it| it.0.starts_with("OVERLAP") || it.0 == "INCOHERENT")
                {
                    let message = "only constructors can stand in a data type";
                    self.statement(member.syn, |this| this.error("misplaced-declaration", member.syn.range(), message));
                    self.doubt(member.syn.descendants(K::Name).into_iter().take(1).collect(), &member.flags);
                }
                continue;
            }
            for (name, def, decl) in self.signature(member, Role::Constructor, DefKind::Constructor) {
                if let Some(first) = seen.iter().find(|it| it.text() == name.text() && it.is(K::Name)) {
                    let message = format!("`{}` has two constructors named `{}`", head.name, name.text());
                    self.error("clashing-definition", first.range(), message);
                }
                seen.push(name);
                let flags =
                    Flags { is_instance: member.flags.is_instance || item.flags.is_instance, ..member.flags.clone() };
                contents.add_name(&name.text().into(), self.declare_as(name, def, DefKind::Constructor, &flags));
                constructors.push(decl);
            }
        }
        self.path = path;
        let stamp = self.env.stamp(head.private, None);
        self.env.add_module(self.env.module_frame(), &head.name, View::new(Module::new(head.def, contents)), stamp);

        run.types[index].body = Some(run.decls.len());
        let modifiers = self.modifiers(&item.flags, Default::default());
        run.decls.push(Decl { node, modifiers, kind: DeclKind::Data { def: head.def, params, constructors } });
    }

    /// A constructor under `data _ where`, which belongs to the type that its result names.
    pub(super) fn loose_constructor(&mut self, item: &Item, candidates: &[Declared], run: &mut Run) {
        let mut result = item.syn.after(K::Colon);
        while let Some(function) = result.filter(|it| matches!(it.kind(), K::Pi | K::Function)) {
            result = function.after(K::Arrow);
        }
        let written: Vec<_> = result.into_iter().flat_map(Syn::atoms).map(Syn::text).collect();
        let is_named = |it: &&Declared| {
            written.contains(&it.name.text())
                || crate::notation::words(it.name.text()).all(|word| written.contains(&word))
        };
        let owners: Vec<_> = candidates.iter().filter(is_named).collect();
        let index = owners.first().and_then(|owner| run.types.iter().position(|it| it.range == owner.name.range()));
        match (&owners[..], index) {
            ([owner], Some(index)) => {
                let outer = std::mem::replace(&mut self.env.place, run.types[index].place.clone());
                self.data_body(item, owner.name, index, None, std::slice::from_ref(item), run);
                self.env.place = outer;
            }
            _ => {
                let message = "cannot tell which data type of the `interleaved mutual` block this constructs";
                self.statement(item.syn, |this| {
                    if item.flags.is_interleaved {
                        this.error("ambiguous-constructor", item.syn.range(), message);
                    } else {
                        this.warn(
                            "no-effect",
                            item.syn.range(),
                            "this declares a constructor only in `interleaved mutual`",
                        );
                    }
                });
                self.doubt(item.syn.declared_names().into_iter().map(|it| it.0).collect(), &item.flags);
            }
        }
    }
}
