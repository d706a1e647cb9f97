//! Builds a file's skeleton, and lowers its top-level module.

use std::sync::Arc;

use lacuna_base::{Db, Diagnostic, File, SymbolKind};
use lacuna_syntax::agda::AgdaKind as K;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::{
    Counters, Flags, Lowerer, Task,
    items::{self, Item},
};
use crate::{
    UnitId,
    env::Env,
    file::{Context, Members, Outline, Skeleton, Start},
    hir::{Decl, DeclKind, DefId, Modifiers},
    import_graph::{PRIMITIVE, imports_sorts},
    names::{Directive, Module, Selection},
    source::stem,
    statements::Statements,
    tree::{Syn, TopLevel},
};

#[derive(Default)]
pub(super) struct Recorder {
    pub is_between_units: bool,
    units: Vec<UnitId>,
    starts: FxHashMap<UnitId, Start>,
    statements: Option<Arc<Statements>>,
    members: FxHashMap<UnitId, Members>,
    repeats: FxHashMap<(SmolStr, SmolStr), u32>,
    /// The named modules around the current unit, without the file's own.
    module: SmolStr,
}

pub(crate) fn outline(db: &dyn Db, file: File, statements: Arc<Statements>) -> Outline {
    let green = &statements.root;
    let TopLevel { before, header, members, stray } = TopLevel::new(Syn::root(green));
    let top = UnitId::new(db, file, SmolStr::default(), SmolStr::default(), 0);
    let mut lowerer = Lowerer::new(db, Counters::new(top, 0), Env::new(), Task::Whole);
    lowerer.recorder = Some(Recorder { statements: Some(statements.clone()), ..Recorder::default() });
    lowerer.check_options(Syn::root(green));
    lowerer.import_sorts(before.iter().chain(members.iter().filter(|_| header.is_none())).copied());
    lowerer.split_members(None, before, &Flags::default());
    lowerer.env.push(true);

    let context = lowerer.context(None);
    let items: Vec<_> = header.map(|syn| Item { syn, flags: Flags::default() }).into_iter().collect();
    lowerer.record_unit(top, &context, &items, true);
    let (_, def) = lowerer.muted_if(true, |lowerer| lowerer.top_header(header));
    let frame = lowerer.env.push(false);
    if let Some(stray) = stray {
        lowerer.error(
            "misplaced-declaration",
            stray.range(),
            "this is outside the file's module: indent it like the rest",
        );
    }
    if header.is_none() {
        lowerer.check_late_header(&members);
    }
    let context = lowerer.split_members(Some(def), members, &Flags::default());

    let top = Module::new(def, lowerer.env.exports(frame));
    let Lowerer { recorder, env, facts, out, .. } = lowerer;
    let Recorder { units, starts, members, .. } = recorder.unwrap_or_default();
    let end = Start { context, time: env.time };
    let skeleton = Skeleton { frames: env.own.into(), units, starts, end, top, facts };
    Outline { skeleton: Arc::new(skeleton), members, asked: Arc::default(), errors: out.errors }
}

/// The name under which a unit is known.
fn key(item: &Item) -> SmolStr {
    let syn = item.syn;
    match syn.kind() {
        K::Module if syn.name().is_none_or(|name| name.is(K::Underscore)) => {
            let mut first = None;
            syn.find(K::Block).into_iter().flat_map(Syn::nodes).find(|it| !it.is(K::Open)).inspect(|member| {
                member.walk(&mut |it| {
                    first = first.or(it.is(K::Name).then(|| it.text()));
                    first.is_none()
                });
            });
            format!("module _ {}", first.unwrap_or_default()).into()
        }
        K::Signature => syn.declared_names().first().map(|it| it.0.text()).unwrap_or_default().into(),
        K::Clause => items::sole_name(syn).map(Syn::text).unwrap_or_default().into(),
        K::Data | K::Record | K::PatternSynonym | K::Module => syn.name().map(Syn::text).unwrap_or_default().into(),
        kind => format!("{kind:?} {}", syn.name().map(Syn::text).unwrap_or_default()).into(),
    }
}

impl Lowerer<'_> {
    /// The file's own `open import Agda.Primitive` takes the place of the silent one, if it comes first.
    fn import_sorts<'a>(&mut self, mut leading: impl Iterator<Item = Syn<'a>>) {
        let first = leading.find(|it| !it.is(K::PragmaDecl));
        let is_explicit = first.is_some_and(|it| {
            it.is(K::Import) && it.has(K::OpenKw) && it.name().is_some_and(|name| name.text() == PRIMITIVE)
        });
        let Some(view) = self.imported(PRIMITIVE).ok().filter(|_| imports_sorts(self.db, self.file)) else { return };
        let stamp = self.env.stamp(true, None);
        self.env.add_module(self.env.place.frame, &PRIMITIVE.into(), view.clone(), stamp);
        let sorts = [("Set", true), ("Prop", self.options.prop), ("SSet", self.options.two_level)];
        let mut used: Vec<SmolStr> = sorts.into_iter().filter(|it| it.1).map(|it| it.0.into()).collect();
        if is_explicit {
            let renamed = first.into_iter().flat_map(|it| it.all(K::Renaming).chain(it.all(K::Hiding)));
            let listed: Vec<_> = renamed.flat_map(|it| it.descendants(K::Name)).map(Syn::text).collect();
            used.retain(|sort| !listed.contains(&sort.as_str()));
        }
        let names = Selection { used, ..Selection::default() };
        self.env.open(&view, &Directive { has_using: true, names, ..Directive::default() }, stamp);
    }

    fn check_late_header(&mut self, members: &[Syn]) {
        let first = members.iter().find(|it| it.is(K::Module)).and_then(|it| it.name());
        if let Some(name) = first.filter(|name| name.text().rsplit('.').next() == Some(stem(self.db, self.file).0)) {
            let message = "only pragmas, imports and openings can stand before the file's module";
            self.out.errors.push(Diagnostic::error(
                "misplaced-declaration",
                members[0].range().cover(name.range()),
                message,
            ));
        }
    }

    pub(super) fn top_header(&mut self, header: Option<Syn>) -> (Vec<Decl>, DefId) {
        let stem = stem(self.db, self.file).0;
        let written = header.and_then(Syn::name).filter(|name| name.is(K::Name));
        let range = header.and_then(|it| it.name().or(it.first())).map(Syn::range).unwrap_or_default();
        let name = written.map_or(stem, Syn::text);
        let def = self.define_word(written.map_or("_", Syn::text), range, SymbolKind::Module);
        self.out.paths = vec![(def.index, name.into())];
        let node = self.node(range);
        let folders = self.file.path(self.db).ancestors().skip(1).map(|it| it.file_name().and_then(|it| it.to_str()));
        let mut on_disk = [Some(stem)].into_iter().chain(folders);
        if written.is_some()
            && !self.file.is_unsaved(self.db)
            && !name.rsplit('.').all(|segment| on_disk.next() == Some(Some(segment)))
        {
            let message = format!("the module `{name}` must be in a file named {}.agda", name.replace('.', "/"));
            self.out.errors.extend((!self.is_muted).then(|| Diagnostic::error("module-name-mismatch", range, message)));
        }
        if written.is_none()
            && !self.file.is_unsaved(self.db)
            && (stem.chars().all(|c| c == '_')
                || stem.contains(char::is_whitespace)
                || stem.contains(['(', ')', '{', '}', '@', ';', '"']))
        {
            let message = format!("a module cannot be named `{stem}`, as this file is");
            self.out.errors.extend((!self.is_muted).then(|| Diagnostic::error("module-name-mismatch", range, message)));
        }
        let (variables, params) = header.map(|header| self.parameters(header)).unwrap_or_default();
        self.path = name.into();
        let kind = DeclKind::Module { def, name: name.into(), variables, params, members: Vec::new() };
        let modality = header.map(|header| self.modality(header, None)).unwrap_or_default();
        (vec![Decl { node, modifiers: Modifiers { modality, ..Modifiers::default() }, kind }], def)
    }

    fn context(&self, parent: Option<DefId>) -> Arc<Context> {
        let (path, place, styles) = (self.path.clone(), self.env.place.clone(), self.styles.clone());
        Arc::new(Context { parent, path, place, next_local: self.counters.local, styles })
    }

    fn record_unit(&mut self, id: UnitId, context: &Arc<Context>, items: &[Item], is_top: bool) {
        self.counters = Counters::new(id, context.next_local);
        if let Some(recorder) = &mut self.recorder {
            recorder.is_between_units = false;
            recorder.units.push(id);
            recorder.starts.insert(id, Start { context: context.clone(), time: self.env.time });
            let place = |item: &Item| Some((recorder.statements.as_ref()?.index_of(item.syn)?, item.flags.clone()));
            recorder
                .members
                .insert(id, Members { items: super::tight(items.iter().filter_map(place).collect()), is_top });
        }
    }

    /// Records each member of the current module as a unit, and declares what it declares.
    pub(super) fn split_members(&mut self, parent: Option<DefId>, statements: Vec<Syn>, flags: &Flags) -> Arc<Context> {
        let (counters, was_muted) = (self.counters, std::mem::replace(&mut self.is_muted, false));
        let module = self.recorder.as_mut().map(|recorder| {
            recorder.is_between_units = true;
            recorder.module.clone()
        });
        let items = self.flatten(statements, flags);
        let styles = self.collect_styles(&items);
        let outer_styles = std::mem::replace(&mut self.styles, styles);
        let context = self.context(parent);
        self.is_muted = true;
        for range in items::units(&items, &items::plan(&items, &self.styles)) {
            let (items, Some(recorder), Some(module)) = (&items[range], &mut self.recorder, &module) else { break };
            let name = key(&items[0]);
            let repeat = recorder.repeats.entry((module.clone(), name.clone())).or_default();
            *repeat += 1;
            let id = UnitId::new(self.db, self.file, module.clone(), name.clone(), *repeat);
            let has_members = matches!(items[0].syn.kind(), K::Module | K::Record) && !name.starts_with("module _");
            recorder.module = if has_members { format!("{module}.{name}").into() } else { module.clone() };
            self.record_unit(id, &context, items, false);
            self.unit(items);
        }
        (self.counters, self.is_muted, self.styles) = (counters, was_muted, outer_styles);
        context
    }
}
