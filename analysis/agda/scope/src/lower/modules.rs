//! Modules: defining, importing, applying and opening them.

use lacuna_base::{File, Role, SymbolKind, TextRange};
use lacuna_syntax::agda::AgdaKind as K;
use smol_str::SmolStr;

use super::{Flags, Lowerer, declarations::Run, items::Item, styles::fixity};
use crate::{
    file::top_module,
    hir::{Binding, Decl, DeclKind, DefId, Modifiers, Name},
    import_graph::{Refusal, resolved_imports},
    names::{Contents, Directive, Entries, Module, Renaming, View},
    tree::Syn,
};

/// The arguments after a module's name.
pub(super) fn module_arguments<'a>(syn: Syn<'a>, module: Syn<'a>) -> Vec<Syn<'a>> {
    let after = syn.children().skip_while(|it| it.range() != module.range()).skip(1);
    after
        .take_while(|it| !matches!(it.kind(), K::AsKw | K::Using | K::Hiding | K::Renaming | K::PublicKw | K::Error))
        .collect()
}

impl Lowerer<'_> {
    /// Lowers a module's telescope, and leaves its binders in scope.
    pub(super) fn parameters(&mut self, header: Syn) -> (Vec<Name>, Vec<Binding>) {
        let (params, variables) =
            self.statement(header, |this| this.generalizing(|this| this.bindings(header.all(K::Binding))));
        self.env.place.variables.extend(variables.iter().cloned());
        if header.is_broken() {
            let unread = header.all(K::Error).flat_map(|it| it.descendants(K::Name)).collect();
            self.env.push(true);
            self.doubt(unread, &Flags { private: true, ..Flags::default() });
        }
        (variables, params)
    }

    pub(super) fn check_module_name(&mut self, name: Syn) {
        if name.text().contains('.') {
            self.error("qualified-module", name.range(), "only a file's own module can have a qualified name");
        } else if name.is(K::Name) && !self.is_muted && !self.env.modules(name.text()).is_empty() {
            let message = format!("a module `{}` is already in scope, and cannot be defined again", name.text());
            self.error("clashing-module", name.range(), message);
        }
    }

    /// The members and exports of a module. Where the members are units of their own, only the skeleton has any.
    pub(super) fn module_body(
        &mut self,
        def: DefId,
        statements: Vec<Syn>,
        flags: &Flags,
        is_split: bool,
    ) -> (Vec<Decl>, Contents) {
        let outer = self.env.place.frame;
        let frame = self.env.push(false);
        let mut members = Vec::new();
        if !is_split {
            members = self.members(statements, flags);
        } else if self.recorder.is_some() {
            self.split_members(Some(def), statements, flags);
        }
        self.env.place.frame = outer;
        (members, self.env.exports(frame))
    }

    pub(super) fn module(&mut self, item: &Item, run: &mut Run) {
        let syn = item.syn;
        let Some(name) = syn.name().or(syn.first()) else { return };
        let text = if name.is(K::Name) { name.text() } else { "_" };
        let def = self.define_word(text, name.range(), SymbolKind::Module);
        let node = self.node(name.range());
        self.check_module_name(name);
        let inner_path = self.qualify(text);
        let (path, fields) = (std::mem::replace(&mut self.path, inner_path), std::mem::take(&mut self.fields));
        let (variables, params, (members, contents)) = self.scoped(|this| {
            let (variables, params) = this.parameters(syn);
            let statements = syn.find(K::Block).into_iter().flat_map(Syn::nodes).collect();
            // `opaque` does not reach into a module, as `abstract` does.
            let flags = Flags { opaque: None, ..item.flags.inherited() };
            (variables, params, this.module_body(def, statements, &flags, run.is_split))
        });
        (self.path, self.fields) = (path, fields);
        self.bind_module(text, name.range(), View::new(Module::new(def, contents)), item.flags.private);
        let modality = self.modality(syn, None);
        if modality.erased {
            self.check_erased_module(syn);
        }
        let kind = DeclKind::Module { def, name: text.into(), variables, params, members };
        run.decls.push(Decl { node, modifiers: self.modifiers(&item.flags, modality), kind });
    }

    /// An anonymous module is opened instead.
    pub(super) fn bind_module(&mut self, name: &str, range: TextRange, view: View, private: bool) {
        if name == "_" {
            if !private {
                self.reporting(|this| this.check_exports(range, &view, &Directive::default()));
            }
            let stamp = self.env.stamp(private, None);
            self.env.open(&view, &Directive::default(), stamp);
        } else {
            let stamp = self.env.stamp(private, None);
            self.env.add_module(self.env.place.frame, &name.into(), view, stamp);
        }
    }

    pub(super) fn imported(&self, name: &str) -> Result<View, Option<Refusal>> {
        let (_, found) = resolved_imports(self.db, self.file).iter().find(|it| it.0 == name).ok_or(None)?;
        Ok(View::new(top_module(self.db, found.clone().map_err(Some)?).clone()))
    }

    /// Lowers an `open`, an `import` or a `module M = …`.
    pub(super) fn opening(&mut self, syn: Syn, flags: &Flags) -> Vec<Decl> {
        let is_alias = syn.is(K::ModuleAlias);
        let Some(module) = (if is_alias { syn.after(K::Equals) } else { syn.name() }).filter(|it| it.is(K::Name))
        else {
            self.doubt(syn.name().into_iter().collect(), flags);
            return Vec::new();
        };
        let alias = if is_alias { syn.name() } else { syn.after(K::AsKw) };
        let alias_site = alias.map(|alias| self.define(alias, SymbolKind::Module));
        let mut arguments = module_arguments(syn, module);
        // Agda ignores an `as` that no name follows.
        if syn.is(K::Import)
            && matches!(arguments[..], [.., word, last] if word.text() == "as" && last.is_node())
            && !syn.has(K::OpenKw)
        {
            arguments.truncate(arguments.len() - 2);
        }
        let is_applied = is_alias || !arguments.is_empty();
        let (is_open, origin) = (syn.has(K::OpenKw), Some(self.counters.unit));
        if let Some(alias) = alias.filter(|_| is_applied) {
            self.check_module_name(alias);
        }
        let mut decls = Vec::new();
        let mut view = self.scoped(|this| {
            let params = this.inside(|this| this.bindings(syn.all(K::Binding)));
            let view = if syn.is(K::Import) { this.import(module) } else { this.resolve_module(module) };
            let def = is_applied.then(|| alias_site.unwrap_or_else(|| this.fresh(module.range())));
            let Some(view) = view else {
                this.muted_if(true, |this| this.module_application(&arguments));
                return View::new(Module::unknown(DefId { unit: this.counters.unit, index: u32::MAX }));
            };
            let Some(def) = def else { return view };
            let node = this.node(alias.unwrap_or(module).range());
            let (args, instance) = this.module_application(&arguments);
            let kind = DeclKind::Apply { def, params, module: view.name(), args, instance };
            let modality = this.modality(syn, None);
            decls.push(Decl { node, modifiers: this.modifiers(flags, modality), kind });
            view.through(&[def].into())
        });
        view.site = alias_site.unwrap_or(view.site);
        if syn.is(K::Import) && is_applied && !is_open && alias.is_none() {
            self.malformed(syn.range(), "an import with arguments needs `open` or `as`");
        }
        let mut directive = self.directive(syn, &view);
        if syn.is_broken() {
            // The rest of the line may have listed more.
            directive.has_using = false;
            self.doubt(syn.descendants(K::Name), flags);
        }
        if is_applied {
            self.check_copied_primitives(module.range(), &view, &directive);
        }
        let name =
            alias.or((syn.is(K::Import) && !is_applied).then_some(module)).map(Syn::text).filter(|it| *it != "_");
        let bound = if is_open { view.clone() } else { directive.restrict(&view) };
        let mut instances: Vec<Name> = Vec::new();
        if let Some(name) = name {
            instances.extend(bound.instances());
            let stamp = self.env.stamp(flags.private || syn.is(K::Import), origin);
            self.env.add_module(self.env.place.frame, &name.into(), bound, stamp);
        }
        let is_public = is_open && syn.has(K::PublicKw);
        if is_open {
            if is_public && !self.env.is_transparent() {
                self.check_exports(syn.range(), &view, &directive);
            }
            if name.is_none() && !view.module.instances.is_empty() {
                instances.extend(directive.restrict(&view).instances());
            }
            let stamp = self.env.stamp(!is_public, origin);
            self.env.open(&view, &directive, stamp);
        }
        if syn.is(K::Import) && !is_public && instances.is_empty() && self.skips_bodies() {
            self.note_private_import(module.text());
        }
        if !instances.is_empty() {
            let node = self.node(module.range());
            decls.push(Decl { node, modifiers: Modifiers::default(), kind: DeclKind::Instances(instances) });
        }
        decls
    }

    fn note_private_import(&mut self, name: &str) {
        let found = resolved_imports(self.db, self.file).iter().find(|it| it.0 == name);
        if let Some((name, Ok(file))) = found.filter(|_| self.counters.unit.name(self.db).starts_with("Import ")) {
            self.facts.private_imports.push((self.counters.unit, name.clone(), *file));
        }
    }

    fn import(&mut self, module: Syn) -> Option<View> {
        match self.imported(module.text()) {
            Ok(view) => {
                self.refer(module.range(), module.text(), SymbolKind::Module, Role::Import, [view.site]);
                self.check_imported_options(module, view.module.def.unit.file(self.db));
                return Some(view);
            }
            Err(Some(Refusal { code, message })) => self.error(code, module.range(), message),
            Err(None) => self.is_broken = true,
        }
        None
    }

    fn check_imported_options(&mut self, module: Syn, imported: File) {
        let (name, mut options) = (module.text(), crate::options(self.db, imported).clone());
        if self.file.is_embedded(self.db) {
            return;
        } else if imported.is_embedded(self.db) {
            // The built-in modules suit either choice.
            options.level_universe = true;
            options.universe_polymorphism = false;
            if name == "Agda.Primitive.Cubical" {
                (options.cubical, options.two_level) = (false, false);
            }
        }
        if self.options.safe && !options.safe {
            let message = format!("`--safe` does not allow `{name}`, which is not `--safe` itself");
            self.error("unsafe", module.range(), message);
        } else if let Some(clash) = self.options.clash_with_import(&options) {
            if self.options.version.is_some() {
                return self.error("flag-mismatch", module.range(), format!("`{name}` cannot be imported: {clash}"));
            }
            let message = format!("Agda refuses to import `{name}` unless its command line has the flag: {clash}");
            self.warn("flag-mismatch", module.range(), message);
            self.is_broken = true;
        }
    }

    /// A module cannot export two things under one name, unless they are overloads.
    fn check_exports(&mut self, range: TextRange, view: &View, directive: &Directive) {
        if self.is_muted {
            return;
        }
        let Contents { names, modules, .. } = directive.select(&view.module);
        let is_double = |entries: &Entries| entries.iter().skip(1).any(|it| !it.kind().overloads(entries[0].kind()));
        let doubles = names.iter().filter(|(name, entries)| *name != "_" && is_double(entries));
        let mut clashes: Vec<(&'static str, SmolStr)> =
            doubles.map(|it| ("clashing-definition", it.0.clone())).collect();
        for (frame, cutoff) in self.env.current_module() {
            for (name, entries) in names.iter().filter(|(name, _)| *name != "_") {
                let own = frame.names.get(name).into_iter().flatten().filter(|it| it.0.time <= cutoff && !it.0.private);
                let mut pairs = own.flat_map(|(_, own)| entries.iter().map(move |new| (own, new.through(&view.via))));
                if pairs.any(|(own, new)| !own.is_same(&new) && !own.kind().overloads(new.kind())) {
                    clashes.push(("clashing-definition", name.clone()));
                }
            }
            for (name, views) in &modules {
                let mut own =
                    frame.modules.get(name).into_iter().flatten().filter(|it| it.0.time <= cutoff && !it.0.private);
                if own.any(|(_, own)| views.iter().any(|new| !own.is_same(&new.through(&view.via)))) {
                    clashes.push(("clashing-module", name.clone()));
                }
            }
        }
        if let Some((code, name)) = clashes.into_iter().min() {
            self.error(
                code,
                range,
                format!("this exports `{name}`, which the module already exports with another meaning"),
            );
        }
    }

    pub(super) fn directive(&mut self, syn: Syn, view: &View) -> Directive {
        let mut directive = Directive { has_using: syn.has(K::Using), ..Directive::default() };
        let contents = &view.module.contents;
        let mut targets: Vec<(bool, &str)> = Vec::new();
        for list in syn.children().filter(|it| matches!(it.kind(), K::Using | K::Hiding | K::Renaming)) {
            for imported in list.all(K::Imported) {
                let mut names = imported.all(K::Name);
                let (Some(from), to, is_module) = (names.next(), names.next(), imported.has(K::ModuleKw)) else {
                    continue;
                };
                let entries = contents.names.get(from.text()).filter(|_| !is_module).map_or(&[][..], |it| it);
                let views = contents.modules.get(from.text()).filter(|_| is_module).map_or(&[][..], |it| it);
                let kind = entries.first().map_or(SymbolKind::Module, |entry| entry.kind().symbol());
                if !entries.is_empty() || !views.is_empty() {
                    let sites = entries.iter().map(|it| it.site).chain(views.iter().map(|it| it.site));
                    self.refer(from.range(), from.text(), kind, Role::Import, sites);
                }
                let target = (is_module, to.unwrap_or(from).text());
                let is_known = !entries.is_empty() || !views.is_empty();
                let is_certain = !contents.doubt.covers(from.text());
                if !is_known && is_certain && !syn.is_broken() && self.options.warns_of("ModuleDoesntExport") {
                    self.warn("not-exported", from.range(), format!("the module does not export `{}`", from.text()));
                }
                if list.is(K::Renaming) && is_known && targets.contains(&target) {
                    self.error(
                        "duplicate-import",
                        imported.range(),
                        format!("this brings a second `{}` into scope", target.1),
                    );
                }
                targets.extend((!list.is(K::Hiding) && is_known).then_some(target));
                if to.is_some() && !is_module && directive.names.used.iter().any(|it| it == from.text()) {
                    self.error(
                        "duplicate-import",
                        imported.range(),
                        format!("`{}` is both used and renamed", from.text()),
                    );
                }
                let site = to.map(|to| self.define(to, kind));
                // A name takes the module of the same name along.
                let has_module = !entries.is_empty() && contents.modules.contains_key(from.text());
                let is_listed_too = || {
                    let all = syn.children().flat_map(|list| list.all(K::Imported));
                    all.filter(|it| it.has(K::ModuleKw))
                        .any(|it| it.name().is_some_and(|name| name.text() == from.text()))
                };
                let takes_module = is_module || has_module && !is_listed_too();
                let selections =
                    [(!is_module).then_some(&mut directive.names), takes_module.then_some(&mut directive.modules)];
                for selection in selections.into_iter().flatten() {
                    let from = from.text().into();
                    match (to.zip(site), list.kind()) {
                        (Some((to, site)), _) => selection.renamed.push(Renaming {
                            from,
                            to: to.text().into(),
                            fixity: fixity(imported),
                            site,
                        }),
                        (None, K::Using) => selection.used.push(from),
                        (None, _) => selection.hidden.push(from),
                    }
                }
            }
        }
        directive
    }
}
